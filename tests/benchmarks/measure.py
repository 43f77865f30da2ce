"""What every benchmark shares."""

import json
import re
import subprocess
import sys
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
    """Our time, beside a peer's for the same work if there is one. `check` is what was verified."""

    work: str
    seconds: float
    peer: str = ""
    peer_seconds: float | None = None
    check: str = ""


@dataclass(frozen=True, order=True)
class Run:
    """A whole command in a new process. `megabytes` is that process's peak."""

    seconds: float
    megabytes: float
    printed: str

    @property
    def json(self):
        return json.loads(self.printed)

    @property
    def memory(self):
        return f"{self.megabytes:,.0f} MB"


def command(*arguments, repeats=1):
    """The quickest of several runs. Any status but 0 stops the benchmark."""

    def run():
        line = [sys.executable, "-c", COMMAND, *map(str, arguments)]
        seconds, done = best_time(
            lambda: subprocess.run(line, capture_output=True, encoding="utf-8", check=False), 1
        )
        assert done.returncode == 0, f"{arguments} ended with status {done.returncode}."
        return Run(seconds, peak_megabytes(done.stderr), done.stdout)

    return min(run() for _ in range(repeats))


def best_time(work, repeats=5):
    """The shortest of several runs, in seconds, and the result of the last."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


def within(subject, gap, most, unit=""):
    """Words for a difference from the peer's answer. One above `most` stops the benchmark."""
    assert gap <= most, f"The {subject} differ from the peer's by {gap:g}{unit}."
    return f"{subject} within {gap:.0e}{unit}"


def peak_megabytes(status):
    """From the text of a process's status on Linux; else NaN."""
    peak = re.search(r"VmHWM:\s*(\d+)", status)
    return int(peak[1]) / 1024 if peak else float("nan")
