"""Periods split into jobs that share a network, and run on every core."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from lossfactor._model import Floats, Integers, LossFactorError, Outage
from lossfactor._model.network import without_branches
from lossfactor._model.wording import listed
from lossfactor._network.grid import Grid
from lossfactor._network.library import lightsim

_Result = TypeVar("_Result")

# A job's size depends on the number of periods alone, so the results do not depend on the workers.
_LEAST_PERIODS, _MOST_PERIODS, _JOBS_WANTED = 24, 512, 16
# Less work than this does not repay starting threads (periods × buses) or processes (seconds).
_WORTH_THREADS, _WORTH_PROCESSES = 300_000, 4.0
_IMPORT_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class Job:
    """Periods with the same outage, by rising load. `running` are the units that are not out."""

    base: Grid
    outage: Outage
    running: Integers
    periods: Integers
    scale: Floats
    output_mw: Floats | None

    def grid(self) -> Grid:
        """Raises LossFactorError if the outage leaves a load with no source."""
        if self.outage == Outage():
            return self.base
        units = [self.base.units[unit] for unit in self.running]
        return Grid(without_branches(self.base.network, self.outage.branches), units)


def split(
    base: Grid, scale: Floats, outages: Sequence[Outage] | None, output_mw: Floats | None = None
) -> list[Job]:
    """Periods of like load go together, so that each starts near its solution."""
    if outages is not None and len(outages) != len(scale):
        raise LossFactorError(f"There are {len(outages)} outages for {len(scale)} periods.")
    order = np.argsort(scale, kind="stable").tolist()
    groups: defaultdict[Outage, list[int]] = defaultdict(list)
    if outages is not None:
        for period in order:
            groups[outages[period]].append(period)
    elif order:
        groups[Outage()] = order
    _check_names(base, list(groups))
    size = min(max(len(scale) // _JOBS_WANTED, _LEAST_PERIODS), _MOST_PERIODS)
    jobs = []
    for outage, members in groups.items():
        running = np.flatnonzero([unit.name not in outage.units for unit in base.units])
        for periods in np.array_split(np.array(members), -(-len(members) // size)):
            output = None if output_mw is None else output_mw[np.ix_(periods, running)]
            jobs.append(Job(base, outage, running, periods, scale[periods], output))
    return jobs


def run(
    work: Callable[[Job], _Result],
    jobs: Sequence[Job],
    *,
    in_threads: bool,
    workers: int | None,
    progress: Callable[[int], None] | None,
) -> Iterator[tuple[Job, _Result]]:
    """Each job with its result, in order. Without `workers`, every core is used if it pays."""
    for job, result in zip(jobs, _results(work, jobs, in_threads, workers), strict=True):
        if progress is not None:
            progress(len(job.periods))
        yield job, result


def _results(
    work: Callable[[Job], _Result], jobs: Sequence[Job], in_threads: bool, workers: int | None
) -> Iterator[_Result]:
    from threadpoolctl import threadpool_limits

    # With one BLAS thread everywhere, sums are taken in the same order by any number of workers.
    with threadpool_limits(1):
        size = sum(len(job.periods) * job.base.size for job in jobs)
        is_long, seconds = in_threads and size > _WORTH_THREADS, []
        for done, job in enumerate(jobs):
            if len(jobs) - done > 1 and (is_long if workers is None else workers > 1):
                yield from _in_parallel(work, jobs[done:], in_threads, workers)
                return
            started = time.perf_counter()
            result = work(job)
            seconds.append(time.perf_counter() - started)
            yield result
            # The first job's time is mostly imports, unless it is long.
            each = sum(seconds[1:]) / done if done else seconds[0] - _IMPORT_SECONDS
            is_long = not in_threads and each * (len(jobs) - done - 1) > _WORTH_PROCESSES


def _in_parallel(
    work: Callable[[Job], _Result], jobs: Sequence[Job], in_threads: bool, workers: int | None
) -> Iterator[_Result]:
    from joblib import Parallel, cpu_count, delayed, parallel_config

    # Loaded here, once, so that threads do not meet in the middle of its import.
    lightsim()

    options = (
        {"backend": "threading"} if in_threads else {"backend": "loky", "inner_max_num_threads": 1}
    )
    with parallel_config(**options):
        pool = Parallel(
            min(workers or cpu_count(), len(jobs)), return_as="generator", max_nbytes=None
        )
    yield from pool(delayed(work)(job) for job in jobs)


def _check_names(base: Grid, outages: Sequence[Outage]) -> None:
    """A unit that is never in service may be named too, so only branches can be told wrong."""
    named = {name for outage in outages for name in outage.branches}
    if unknown := sorted(named.difference(base.network.branches.names)):
        raise LossFactorError(f"No branch has the name given for an outage: {listed(unknown)}.")
