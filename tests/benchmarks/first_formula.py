"""The first formula after Python starts, beside the imports that any xlwings function pays for."""

import subprocess
import sys

from tests.benchmarks.measure import Row, best_time, within
from tests.hosts.cases import CALLS, THREE

FORMULA = (
    f"from lossfactor._hosts.excel import udfs; print(udfs.ED_COST(*{CALLS['ED_COST']})[0][0])"
)


def fresh_python(script):
    return best_time(lambda: subprocess.check_output([sys.executable, "-c", script]), repeats=7)


def measure():
    seconds, cost = fresh_python(FORMULA)
    floor, _ = fresh_python("import numpy, xlwings")
    gap = abs(float(cost) - THREE["expected"]["cost"])
    work, peer = "The first formula after Python starts", "importing numpy and xlwings"
    return [Row(work, seconds, peer, floor, within("costs", gap, 0.01))]
