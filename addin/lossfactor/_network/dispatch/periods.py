"""The dispatch of periods on the network. A base case is one period."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from lossfactor._model import Floats, LossFactorError, Network, Periods, Schedule, Unit, as_run
from lossfactor._network import blocks
from lossfactor._network.dispatch.search import Points, Search
from lossfactor._network.grid import Conditions, Grid
from lossfactor._network.reference import Reference, is_by_area
from lossfactor._network.rules import Rules, assess
from lossfactor._network.wording import reason_of
from lossfactor._solver.availability import AvailableFleet, as_available
from lossfactor._solver.schedules import blank_schedule, fill, with_failures

EXACT = "exact"


def dispatch_periods(
    network: Network,
    units: Sequence[Unit],
    periods: Periods,
    rules: Rules,
    *,
    available_mw: Floats | None = None,
    lossless: bool = False,
    prove: bool = False,
    progress: Callable[[int], None] | None = None,
    workers: int | None = None,
) -> Schedule:
    """For each period, the schedule at which C′/(1 − s) is equal for the free units.

    s is by the method of `rules`, and `exact` gives the AC optimum at the voltage set-points. With
    `lossless` the incremental costs are equal instead, and s is only reported. Either way the
    schedule covers the AC losses, so its cost is the true one.

    `available_mw` is periods × units, by default `could_have_run`. With `prove`, each `exact`
    optimum is tested for being global. A period that fails has its reason in `failures`. With a
    reference for each area, λ is at the load.
    """
    base = Grid(network, units)
    if available_mw is None:
        available_mw = as_run.could_have_run(units, periods)
    available = as_available(available_mw, len(periods), len(units))
    available = np.where(as_run.cannot_run(units, periods), 0.0, available)
    check_dispatchable(base, rules, available)
    whole = blank_schedule(*available.shape)
    failures: dict[int, str] = {}
    for positions, part in blocks.run(
        partial(_solve, rules, lossless, prove),
        base,
        periods,
        as_run.holds_voltage(units, periods, np.where(available == 0, 0.0, np.inf)),
        [available],
        workers=workers,
        progress=progress,
    ):
        if isinstance(part, LossFactorError):
            failures |= dict.fromkeys(positions.tolist(), reason_of(part))
        else:
            failures |= fill(whole, positions, part)
    failures |= {period: why.message for period, why in enumerate(periods.missing or ()) if why}
    return with_failures(whole, failures, keep_going=True)


def check_dispatchable(grid: Grid, rules: Rules, available_mw: Floats) -> None:
    """Raises LossFactorError for whatever would stop the dispatch of any period."""
    if rules.factor_method.averaged:
        raise LossFactorError(
            f"The {rules.method} method averages over a unit's whole output, so it cannot steer a "
            "dispatch. Choose another, such as exact."
        )
    Reference(grid, rules.reference)
    AvailableFleet(grid.units, available_mw.max(0, initial=0.0, keepdims=True))


def steering_rules(grid: Grid, rules: Rules) -> Rules:
    """A reference for each area scales their factors differently, and would bias a dispatch."""
    reference = "load" if is_by_area(grid.network, rules.reference) else rules.reference
    return replace(rules, reference=reference, balance="slack")


def with_factors(schedule: Schedule, points: Points, rules: Rules) -> Schedule:
    """The schedule with the factors of other rules than those that steered it."""
    solved = np.flatnonzero(schedule.is_solved)
    if not len(solved):
        return schedule
    conditions, output = points.conditions.take(solved), schedule.output_mw[solved]
    batch, factors = assess(points.grid, conditions, output, replace(rules, balance="slack"))
    schedule.incremental_loss[solved] = factors
    failures = {int(solved[point]): reason for point, reason in batch.failures.items()}
    return with_failures(schedule, {**schedule.failures, **failures}, keep_going=True)


def _solve(
    rules: Rules, lossless: bool, prove: bool, grid: Grid, conditions: Conditions, available: Floats
) -> Schedule:
    points = Points(grid, conditions, available)
    steering = steering_rules(grid, replace(rules, method=EXACT) if lossless else rules)
    schedule = _searched(points, steering, lossless, prove)
    if (steering.method, steering.reference) == (rules.method, rules.reference):
        return schedule
    return with_factors(schedule, points, rules)


def _searched(points: Points, rules: Rules, lossless: bool, prove: bool) -> Schedule:
    """All points together, and then by itself any that the shared curvature may have misled."""
    optimum = None
    if rules.method != EXACT:
        # An approximate method can settle on several schedules, so it starts from the optimum.
        optimum = Search(points, replace(rules, method=EXACT))
        optimum.run()
    search = Search(points, rules, lossless=lossless, near=optimum)
    schedule = search.run(prove=prove and not lossless and rules.method == EXACT)
    failures = dict(schedule.failures)
    for point in np.array(search.lost if len(schedule.loss_mw) > 1 else [])[:, None]:
        del failures[point[0]]
        failures |= fill(schedule, point, _searched(points.take(point), rules, lossless, prove))
    if rules.q_limits and search.unstarted:
        # The optimum without Mvar limits may have a power flow within them where no guess has.
        unstarted = np.sort(search.unstarted)
        unlimited = Search(points.take(unstarted), replace(rules, method=EXACT, q_limits=False))
        unlimited.run()
        again = Search(points.take(unstarted), rules, lossless=lossless, near=unlimited).run()
        failures = {point: why for point, why in failures.items() if point not in search.unstarted}
        failures |= fill(schedule, unstarted, again)
    return replace(schedule, failures=failures)
