"""What every benchmark shares."""

import time
from dataclasses import dataclass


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
