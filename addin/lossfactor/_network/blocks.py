"""Periods split into blocks that share a topology, and run on every core."""

import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from lossfactor._model import Booleans, Floats, Integers, LossFactorError, Outage, Periods
from lossfactor._model.as_run import bus_loads, cannot_run, link_flows
from lossfactor._model.network import without_branches
from lossfactor._model.wording import listed
from lossfactor._network.batch_newton import points_per_batch
from lossfactor._network.demand import unusable_demands
from lossfactor._network.grid import Conditions, Grid
from lossfactor._network.newton import lightsim

_Result = TypeVar("_Result")

# Less work than this does not repay starting processes.
_WORTH_SHARING_SECONDS = 3.0
_IMPORT_SECONDS, _LEAST_TIMED_SECONDS = 1.0, 0.03
# More threads would mostly wait for the interpreter.
_MOST_THREADS = 2


class Block(NamedTuple):
    """Periods that are solved together: on a grid, or not at all for the reason given."""

    grid: Grid | LossFactorError
    positions: Integers


def split(
    base: Grid,
    periods: Periods,
    holds_voltage: Booleans,
    *,
    balance: str = "slack",
    most_periods: int | None = None,
) -> Iterator[Block]:
    """Periods of like load go together, so that each starts near its solution.

    The blocks depend on the periods alone, so the results do not depend on the workers.
    """
    refused = unusable_demands(base.network, periods)
    yield from (Block(error, np.array([period])) for period, error in refused.items())
    order = np.argsort(_rough_demand(periods), kind="stable")
    order = order[~np.isin(order, list(refused))]
    sources = _Sources(base, holds_voltage, cannot_run(base.units, periods), balance)
    for branches, members in _by_branches_out(base, periods.outages, order):
        for grid, alike in sources.grids(branches, np.zeros(len(base.units), np.bool_), members):
            count = -(-len(alike) // (most_periods or points_per_batch(base)))
            yield from (Block(grid, np.sort(part)) for part in np.array_split(alike, count))


def conditions_of(
    grid: Grid, periods: Periods, holds_voltage: Booleans
) -> Callable[[Integers], Conditions]:
    """What gives the conditions of some periods. Loads by bus are never held for all at once."""
    link_mw = link_flows(grid.network, periods)
    return lambda kept: Conditions(
        bus_loads(grid.network, periods, kept), link_mw[kept], holds_voltage[kept]
    )


def run(
    work: Callable[..., _Result],
    base: Grid,
    periods: Periods,
    holds_voltage: Booleans,
    columns: Sequence[NDArray[Any]] = (),
    *,
    balance: str = "slack",
    most_periods: int | None = None,
    in_threads: bool = False,
    workers: int | None = None,
    progress: Callable[[int], None] | None = None,
) -> Iterator[tuple[Integers, _Result | LossFactorError]]:
    """Each block's positions, with `work(grid, conditions, *its rows of columns)` or its error.

    Without `workers`, every core is used if that pays. Threads are slower than processes but take
    less memory. `progress` gets each count of periods done.
    """
    blocks = split(base, periods, holds_voltage, balance=balance, most_periods=most_periods)
    conditions = conditions_of(base, periods, holds_voltage)

    tasks = (
        partial(
            _attempt,
            work,
            block,
            conditions(block.positions),
            *(c[block.positions] for c in columns),
        )
        for block in blocks
    )
    for positions, result in _results(tasks, len(periods), in_threads, workers):
        if progress is not None:
            progress(len(positions))
        yield positions, result


def _attempt(
    work: Callable[..., _Result], block: Block, *arguments: object
) -> tuple[Integers, _Result | LossFactorError]:
    grid, positions = block
    if isinstance(grid, LossFactorError):
        return positions, grid
    # Once glibc has freed one large array it keeps memory for others, which saves page faults.
    np.empty(30_000_000, dtype=np.uint8)
    try:
        return positions, work(grid, *arguments)
    except LossFactorError as error:
        return positions, error.with_traceback(None)


def _rough_demand(periods: Periods) -> Floats:
    """Something that rises with the total load."""
    if periods.demand_mw is not None:
        return periods.demand_mw
    if periods.load_mw is not None:
        return np.asarray(periods.load_mw.values.sum(1)[periods.load_mw.row])
    return np.zeros(len(periods))


def _by_branches_out(
    base: Grid, outages: Sequence[Outage] | None, order: Integers
) -> list[tuple[frozenset[str], Integers]]:
    if outages is None:
        return [(frozenset(), order)] if len(order) else []
    groups = defaultdict(list)
    for period in order.tolist():
        groups[outages[period].branches].append(period)
    # A unit that is never in service may be named too, so only branches can be found wrong.
    if unknown := sorted(set().union(*groups).difference(base.network.branches.names)):
        raise LossFactorError(f"No branch has the name given for an outage: {listed(unknown)}.")
    return [(branches, np.array(members)) for branches, members in groups.items()]


class _Sources(NamedTuple):
    """Most stopped units leave the topology alone. Two kinds are `absent` from their periods' grid.

    One is a slack unit that would close the balance but cannot run, so that another closes. The
    other is every regulating unit of an island in which none of them runs, so that it may go dead.
    """

    base: Grid
    holds_voltage: Booleans
    is_out: Booleans
    balance: str

    def grids(
        self, branches_out: frozenset[str], absent: Booleans, members: Integers
    ) -> Iterator[Block]:
        grid = self.base
        if branches_out or absent.any():
            try:
                grid = Grid(without_branches(grid.network, branches_out), grid.units, absent)
            except LossFactorError as error:
                yield Block(error, members)
                return
        leaving = np.zeros((len(members), len(absent)), dtype=np.bool_)
        regulates, holds = (
            grid.holds_voltage & grid.regulated[grid.unit_bus],
            self.holds_voltage[members],
        )
        for island in grid.islands:
            units = island.units[regulates[island.units]]
            leaving[np.ix_(~holds[:, units].any(1), units)] = True
            if self.balance == "slack" or not grid.load_mva.real[island.buses].any():
                leaving[:, island.slack_unit] |= self.is_out[members, island.slack_unit]
        is_changed = leaving.any(1)
        if not is_changed.all():
            yield Block(grid, members[~is_changed])
        kinds, kind_of = np.unique(leaving[is_changed], axis=0, return_inverse=True)
        for kind, more in enumerate(kinds):
            alike = members[is_changed][kind_of.ravel() == kind]
            yield from self.grids(branches_out, absent | more, alike)


def _results(
    tasks: Iterator[Callable[[], tuple[Integers, _Result]]],
    periods: int,
    in_threads: bool,
    workers: int | None,
) -> Iterator[tuple[Integers, _Result]]:
    """Tasks are run here until their pace shows that the rest are worth sharing out.

    The pace is in processor time: on a busy machine, more processes would only add to the queue.
    """
    from threadpoolctl import threadpool_limits

    # With one BLAS thread everywhere, sums are taken in the same order by any number of workers.
    with threadpool_limits(1):
        counts, seconds = [], []
        is_shared = workers is not None and workers > 1
        while not is_shared and (task := next(tasks, None)):
            started = time.process_time()
            positions, result = task()
            counts.append(len(positions))
            seconds.append(time.process_time() - started)
            yield positions, result
            # The first block's time is mostly imports and plans, unless it is long.
            pace = sum(seconds[1:] or [seconds[0] - _IMPORT_SECONDS]) / sum(counts[1:] or counts)
            is_long = pace * (periods - sum(counts)) > _WORTH_SHARING_SECONDS
            is_long = is_long and sum(seconds) > _LEAST_TIMED_SECONDS
            # Threads cost nothing to start, once a first block has made the plans that they share.
            is_shared = workers is None and (in_threads or is_long)
        if is_shared:
            yield from (_in_threads if in_threads else _in_processes)(tasks, workers)


def _in_threads(tasks: Iterable[Callable[[], _Result]], workers: int | None) -> Iterator[_Result]:
    """Only a few tasks wait at a time, as each holds its loads by bus."""
    # Loaded here, once, so that threads do not meet in the middle of its import.
    lightsim()
    workers, waiting = workers or _MOST_THREADS, deque[Future[_Result]]()
    with ThreadPoolExecutor(workers) as pool:
        for task in tasks:
            waiting.append(pool.submit(task))
            if len(waiting) > 2 * workers:
                yield waiting.popleft().result()
        yield from (future.result() for future in waiting)


def _in_processes(tasks: Iterable[Callable[[], _Result]], workers: int | None) -> Iterator[_Result]:
    from joblib import Parallel, cpu_count, delayed, parallel_config

    with parallel_config(backend="loky", inner_max_num_threads=1):
        pool = Parallel(
            workers or cpu_count(), return_as="generator", max_nbytes=None, batch_size=1
        )
    yield from pool(delayed(task)() for task in tasks)
