"""The dispatch of many periods on the network."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import Floats, LossFactorError, Network, Outage, Schedule, Unit
from lossfactor._network import jobs
from lossfactor._network.assessment import Rules
from lossfactor._network.demand import load_scale
from lossfactor._network.dispatch.schedules import blank_schedule, schedule_of
from lossfactor._network.dispatch.search import Search, settle
from lossfactor._network.dispatch.single import LOSSLESS, dispatch_rules, opened
from lossfactor._network.grid import Grid
from lossfactor._network.sparse import blocks
from lossfactor._network.wording import reason_of

# The optimum is a path in the demand. Every 64th demand is solved first, then every 8th, then all.
_STRIDES = (64, 8, 1)
_COLUMNS = [column.name for column in fields(Schedule) if not column.kw_only]


def dispatch_sweep(
    network: Network,
    units: Sequence[Unit],
    demand_mw: ArrayLike,
    *,
    method: str = "exact",
    reference: str = "load",
    outages: Sequence[Outage] | None = None,
    q_limits: bool = False,
    progress: Callable[[int], None] | None = None,
    workers: int | None = None,
) -> Schedule:
    """`dispatch_on_network` for each period. One that fails has its reason in `failures`.

    A unit that is out has 0 in every column. No proof of a global optimum is sought.
    """
    base = Grid(network, units)
    rules = dispatch_rules(base, method, reference, q_limits)
    scale = load_scale(network, np.asarray(demand_mw, dtype=np.float64).ravel())
    whole = blank_schedule(len(scale), len(units))
    failures: dict[int, str] = {}
    work, solve = jobs.split(base, scale, outages), partial(_solve, rules, method == LOSSLESS)
    for job, part in jobs.run(solve, work, in_threads=False, workers=workers, progress=progress):
        for name in _COLUMNS:
            values = getattr(part, name)
            cells = job.periods if values.ndim == 1 else np.ix_(job.periods, job.running)
            getattr(whole, name)[cells] = values
        failures |= {int(job.periods[point]): why for point, why in part.failures.items()}
    for values in (getattr(whole, name) for name in _COLUMNS):
        values[list(failures)] = np.nan if values.dtype.kind == "f" else 0
    return replace(whole, failures=dict(sorted(failures.items())))


def _solve(rules: Rules, lossless: bool, job: jobs.Job) -> Schedule:
    try:
        grid = job.grid()
        scales, places = np.unique(job.scale, return_inverse=True)
        searches = _along_path(grid, scales, rules, lossless)
        return schedule_of([searches[place] for place in places.tolist()], grid.units)
    except LossFactorError as error:
        count = len(job.periods)
        failures = dict.fromkeys(range(count), reason_of(error))
        return replace(blank_schedule(count, len(job.running)), failures=failures)


def _along_path(grid: Grid, scales: Floats, rules: Rules, lossless: bool) -> dict[int, Search]:
    """A finished search for each of the rising scales, each started from those solved around it."""
    searches: dict[int, Search] = {}
    rounds = [[0], [len(scales) - 1], *(range(0, len(scales), stride) for stride in _STRIDES)]
    for places in rounds:
        solved = [searches[place] for place in sorted(searches) if searches[place].answer]
        known = np.array([search.scale for search in solved])
        fresh = {
            place: _started(grid, float(scales[place]), solved, known, rules, lossless)
            for place in places
            if place not in searches
        }
        for block in blocks(len(fresh), grid.size):
            settle(list(fresh.values())[block], rules)
        searches |= fresh
    return searches


def _started(
    grid: Grid, scale: float, solved: Sequence[Search], known: Floats, rules: Rules, lossless: bool
) -> Search:
    above = int(known.searchsorted(scale))
    if not 0 < above < len(solved):
        near = solved[min(above, len(solved) - 1)] if solved else None
        return opened(grid, scale, rules, lossless=lossless, near=near)
    low, high = solved[above - 1], solved[above]
    between = low.trial + (high.trial - low.trial) * (scale - low.scale) / (high.scale - low.scale)
    return Search(grid, scale, [between, low.trial], lossless=lossless, near=low)
