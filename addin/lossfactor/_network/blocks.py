"""Periods split into blocks that share a topology, and run on every core."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from lossfactor._model import Booleans, Floats, Integers, LossFactorError, Outage, Periods
from lossfactor._model.as_run import bus_loads, link_flows, on_outage
from lossfactor._model.network import without_branches
from lossfactor._model.wording import listed
from lossfactor._network.batch_newton import points_per_batch
from lossfactor._network.demand import unusable_demands
from lossfactor._network.grid import Conditions, Grid
from lossfactor._network.library import lightsim

_Result = TypeVar("_Result")

# Less work than this, in seconds, does not repay starting threads or processes.
_WORTH_THREADS, _WORTH_PROCESSES = 0.1, 4.0
_IMPORT_SECONDS = 1.0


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
) -> list[Block]:
    """Periods of like load go together, so that each starts near its solution.

    The blocks depend on the periods alone, so the results do not depend on the workers.
    """
    refused = unusable_demands(base.network, periods)
    blocks = [Block(error, np.array([period])) for period, error in refused.items()]
    order = np.argsort(_rough_demand(periods), kind="stable")
    order = order[~np.isin(order, list(refused))]
    cannot_close = on_outage(base.units, periods) & (balance == "slack")
    for branches, members in _by_branches_out(base, periods.outages, order):
        absent = np.zeros(len(base.units), dtype=np.bool_)
        for grid, alike in _by_sources(
            base, branches, absent, members, holds_voltage, cannot_close
        ):
            count = -(-len(alike) // (most_periods or points_per_batch(base)))
            blocks += [Block(grid, np.sort(part)) for part in np.array_split(alike, count)]
    return blocks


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

    Without `workers`, every core is used if that pays. `progress` gets each count of periods done.
    """
    blocks = split(base, periods, holds_voltage, balance=balance, most_periods=most_periods)
    conditions = conditions_of(base, periods, holds_voltage)

    def task(block: Block) -> Callable[[], _Result | LossFactorError]:
        rows = (column[block.positions] for column in columns)
        return partial(_attempt, work, block.grid, conditions(block.positions), *rows)

    results = _results(map(task, blocks), len(blocks), in_threads, workers)
    for block, result in zip(blocks, results, strict=True):
        if progress is not None:
            progress(len(block.positions))
        yield block.positions, result


def _attempt(
    work: Callable[..., _Result], grid: Grid | LossFactorError, *arguments: object
) -> _Result | LossFactorError:
    if isinstance(grid, LossFactorError):
        return grid
    # Once glibc has freed one large array it keeps memory for others, which saves page faults.
    np.empty(30_000_000, dtype=np.uint8)
    try:
        return work(grid, *arguments)
    except LossFactorError as error:
        return error.with_traceback(None)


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


def _by_sources(
    base: Grid,
    branches_out: frozenset[str],
    absent: Booleans,
    members: Integers,
    holds_voltage: Booleans,
    cannot_close: Booleans,
) -> Iterator[Block]:
    """Most stopped units leave the topology alone. Two kinds are `absent` from their periods' grid.

    One is a slack unit that is on outage, so that another closes. The other is every regulating
    unit of an island in which none of them runs, so that the island may go dead.
    """
    grid = base
    if branches_out or absent.any():
        try:
            grid = Grid(without_branches(base.network, branches_out), base.units, absent)
        except LossFactorError as error:
            yield Block(error, members)
            return
    leaving = np.zeros((len(members), len(absent)), dtype=np.bool_)
    for island in grid.islands:
        holding = island.units[(grid.holds_voltage & grid.regulated[grid.unit_bus])[island.units]]
        leaving[np.ix_(~holds_voltage[members][:, holding].any(1), holding)] = True
        leaving[:, island.slack_unit] |= cannot_close[members, island.slack_unit]
    is_changed = leaving.any(1)
    if not is_changed.all():
        yield Block(grid, members[~is_changed])
    kinds, kind_of = np.unique(leaving[is_changed], axis=0, return_inverse=True)
    for kind, more in enumerate(kinds):
        alike = members[is_changed][kind_of == kind]
        yield from _by_sources(
            base, branches_out, absent | more, alike, holds_voltage, cannot_close
        )


def _results(
    tasks: Iterator[Callable[[], _Result]], count: int, in_threads: bool, workers: int | None
) -> Iterator[_Result]:
    # With one BLAS thread everywhere, sums are taken in the same order by any number of workers.
    with _thread_pools().limit(limits=1):
        seconds: list[float] = []
        expected = 0.0
        for left in range(count, 0, -1):
            is_long = expected > (_WORTH_THREADS if in_threads else _WORTH_PROCESSES)
            if left > 1 and (is_long if workers is None else workers > 1):
                yield from _in_parallel(tasks, left, in_threads, workers)
                return
            started = time.perf_counter()
            result = next(tasks)()
            seconds.append(time.perf_counter() - started)
            yield result
            # The first block's time is mostly imports and plans, unless it is long.
            each = np.mean(seconds[1:] or [seconds[0] - _IMPORT_SECONDS])
            expected = float(each) * (left - 1)


@lru_cache(maxsize=1)
def _thread_pools() -> Any:
    """Finding the libraries takes milliseconds. SciPy's BLAS is loaded first, to be among them."""
    import scipy.sparse.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _in_parallel(
    tasks: Iterable[Callable[[], _Result]], count: int, in_threads: bool, workers: int | None
) -> Iterator[_Result]:
    from joblib import Parallel, cpu_count, delayed, parallel_config

    # Loaded here, once, so that threads do not meet in the middle of its import.
    lightsim()

    options = (
        {"backend": "threading"} if in_threads else {"backend": "loky", "inner_max_num_threads": 1}
    )
    with parallel_config(**options):
        pool = Parallel(
            min(workers or cpu_count(), count), return_as="generator", max_nbytes=None, batch_size=1
        )
    yield from pool(delayed(task)() for task in tasks)
