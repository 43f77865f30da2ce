"""The dispatch of one demand on the network, and the true cost of a schedule."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import Floats, LossFactorError, Network, NoSolutionError, Schedule, Unit
from lossfactor._model.wording import listed
from lossfactor._network.assessment import EXACT, Rules
from lossfactor._network.demand import with_demand
from lossfactor._network.dispatch.proof import is_global
from lossfactor._network.dispatch.schedules import schedule_of
from lossfactor._network.dispatch.search import Search, settle
from lossfactor._network.factors import factor_method
from lossfactor._network.flow import Flow, power_flow, stated_outputs
from lossfactor._network.grid import Grid
from lossfactor._network.reference import reference_weights
from lossfactor._solver import dispatch

LOSSLESS = "lossless"


def dispatch_on_network(
    network: Network,
    units: Sequence[Unit],
    demand_mw: float | None = None,
    *,
    method: str = "exact",
    reference: str = "load",
    q_limits: bool = False,
) -> Schedule:
    """The schedule at which C′/(1 − s) is equal for the free units, with s by `method`.

    It covers the AC losses, so its cost is the true one. `exact` gives the AC optimum at the
    voltage set-points. `lossless` gives equal incremental costs, and reports the exact factors.
    """
    grid = Grid(network if demand_mw is None else with_demand(network, demand_mw), units)
    rules = dispatch_rules(grid, method, reference, q_limits)
    search = opened(grid, 1.0, rules, lossless=method == LOSSLESS)
    return finish(search, rules, prove=method == EXACT.name)


def price_schedule(
    network: Network, units: Sequence[Unit], output_mw: ArrayLike, *, q_limits: bool = False
) -> tuple[Flow, float]:
    """The power flow with the slack unit closing the balance, and its cost per hour."""
    flow = power_flow(network, units, output_mw, q_limits=q_limits)
    if lacking := [unit for unit in units if unit.cost is None]:
        raise LossFactorError(
            f"There is no cost curve for {listed([unit.name for unit in lacking])}, so the "
            "schedule cannot be priced. Give the costs.",
            lacking[0].where,
        )
    pairs = zip(units, flow.output_mw.tolist(), strict=True)
    return flow, sum(float(unit.cost.cost(mw)) for unit, mw in pairs if unit.cost)


def dispatch_rules(grid: Grid, method: str, reference: str, q_limits: bool) -> Rules:
    """Raises LossFactorError for whatever would stop the dispatch of any demand."""
    chosen = EXACT if method == LOSSLESS else factor_method(method)
    if chosen.averaged:
        raise LossFactorError(
            f"The {method} method averages over a unit's whole output, so it cannot steer a "
            "dispatch. Choose another, such as exact."
        )
    reference_weights(grid, reference)
    # With no demands the solver only checks the costs and limits.
    dispatch(grid.units, [])
    return Rules(chosen, reference, q_limits)


def finish(search: Search, rules: Rules, *, prove: bool) -> Schedule:
    """Run one search to its schedule. Raises NoSolutionError."""
    settle([search], rules)
    if search.answer is None:
        raise NoSolutionError(search.failure or "", search.grid.units[0].where)
    schedule = schedule_of([search], search.grid.units)
    is_priced = all(step.system_lambda[0] > 0 for step in search.steps)
    flow, factors = search.answer
    is_priced &= bool((factors[search.grid.slack_units] < 1).all())
    return replace(schedule, proven=np.array([prove and is_priced and is_global(flow, schedule)]))


def opened(
    grid: Grid, scale: float, rules: Rules, *, lossless: bool, near: Search | None = None
) -> Search:
    """A search with no solved neighbour on either side to start between.

    An approximate method can settle on several schedules, so it starts from the true optimum.
    """
    starts = cold_starts(grid, scale if 0 <= scale < np.inf else 1.0)
    if rules.method.name != EXACT.name:
        optimum = Search(grid, scale, starts, lossless=False, near=near)
        settle([optimum], replace(rules, method=EXACT))
        if optimum.answer is not None:
            starts, near = [optimum.trial], optimum
    return Search(grid, scale, starts, lossless=lossless, near=near)


def cold_starts(grid: Grid, scale: float) -> list[Floats]:
    """Schedules that the network is likely to carry, the likeliest first."""
    stated = np.nan_to_num(stated_outputs(grid.units))
    loads = scale * grid.load_mva.real
    ranges = np.clip([unit.window[1] for unit in grid.units], 0, max(abs(loads.sum()), 1))
    starts = []
    for shares in [stated, ranges] if stated.any() else [ranges]:
        start = np.zeros(len(shares))
        for island in grid.islands:
            if (total := shares[island.units].sum()) > 0:
                start[island.units] = (
                    shares[island.units] * 1.02 * loads[island.buses].sum() / total
                )
        starts.append(start)
    return [*starts, scale * stated]
