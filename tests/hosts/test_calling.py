import dataclasses
import math
import subprocess
import sys

import pytest

from lossfactor._hosts.calling import call
from lossfactor._hosts.catalogue import DECLARATIONS


@pytest.mark.parametrize(
    ("function", "error"),
    [(lambda: [[1.0, math.nan]], "#NUM!"), (lambda: math.inf, "#NUM!"), (lambda: 1 / 0, "#VALUE!")],
)
def test_a_fault_in_a_function_becomes_an_error_value(monkeypatch, function, error):
    faulty = dataclasses.replace(DECLARATIONS["ED_COST"], call=function)
    monkeypatch.setitem(DECLARATIONS, "ED_COST", faulty)
    assert call("ED_COST", []).error == error


def test_the_first_formula_loads_no_heavy_library():
    script = (
        "import sys, numpy, xlwings; before = set(sys.modules)\n"
        "from lossfactor._hosts.excel import udfs\n"
        "assert udfs.ED_LAMBDA([['Unit', 'c0', 'c1', 'c2'], ['G1', 0, 7, 0]], 5.0) == [[7]]\n"
        "print(*{name.partition('.')[0] for name in set(sys.modules) - before})"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert set(loaded) - sys.stdlib_module_names == {"lossfactor"}
