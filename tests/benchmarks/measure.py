"""What every benchmark shares."""

import re
import time
from dataclasses import dataclass

# The command, which then reports its peak memory where the system tells it (Linux).
COMMAND = """
import atexit, pathlib, runpy, sys
status = pathlib.Path("/proc/self/status")
atexit.register(lambda: status.exists() and print(status.read_text(), file=sys.stderr))
runpy.run_module("lossfactor", run_name="__main__")
"""


@dataclass(frozen=True)
class Row:
    """Our time beside a peer's for the same work. `agreement` says how close the answers were.

    The target is met when peer_seconds / seconds is at least `least_ratio`.
    """

    work: str
    seconds: float
    peer: str
    peer_seconds: float
    least_ratio: float
    agreement: str = ""


def best_time(work, repeats=5):
    """The shortest of several runs, in seconds, and the result of the last."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


def peak_megabytes(status):
    """From the text of a process's status on Linux; else NaN."""
    peak = re.search(r"VmHWM:\s*(\d+)", status)
    return int(peak[1]) / 1024 if peak else float("nan")
