"""Output against λ: the curves of the graphical dispatch (El-Maghraby, 1977)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lossfactor._model import Floats, LossFactorError, LossFormula, Unit
from lossfactor._solver.balance import Balance
from lossfactor._solver.continuous import Problem, solve
from lossfactor._solver.cost_segments import CostSegments, places_of
from lossfactor._solver.dispatching import dispatch
from lossfactor._solver.feasible_range import FeasibleRange, feasible_range
from lossfactor._solver.fleet import Fleet, check_size
from lossfactor._solver.unit_curve import UNLIMITED_MW, convex_segments

_MOST_POINTS = 10_000
# λ grows without bound towards a peak of delivered power, and would flatten the rest of a chart.
_SHARE_OF_PEAK = 0.99
_SPAN_WITHOUT_LIMIT_MW = 500.0


@dataclass(frozen=True, eq=False)
class Curve:
    """A row for each of some optimal schedules, in order of rising demand."""

    system_lambda: Floats
    output_mw: Floats
    loss_mw: Floats
    demand_mw: Floats


@np.errstate(all="ignore")
def lambda_curve(
    units: Sequence[Unit],
    losses: LossFormula | None = None,
    points: int = 50,
    *,
    through_mw: float | None = None,
) -> Curve:
    """The optimum at demands spread evenly over the range that can be served.

    A unit without a limit counts for 500 MW, and the curve stops 1% short of a peak of delivered
    power, but it always takes in a servable `through_mw`.
    """
    if not (2 <= points <= _MOST_POINTS and points == int(points)):
        raise LossFactorError(
            f"A curve cannot have {points:g} points. "
            f"Give a whole number from 2 to {_MOST_POINTS:,}."
        )
    fleet = Fleet(units)
    check_size(losses, units)
    balance = Balance.of(losses, len(units))
    feasible = feasible_range(balance, fleet.lower[:, 0], fleet.upper[:, 0])
    demand = np.linspace(*_ends(fleet, balance, feasible, through_mw), int(points))
    if fleet.zoned:
        demand = _clear_of_zones(fleet, balance, feasible, demand)
    schedule = dispatch(units, demand, losses)
    return Curve(schedule.system_lambda, schedule.output_mw, schedule.loss_mw, schedule.demand_mw)


def _ends(
    fleet: Fleet, balance: Balance, feasible: FeasibleRange, through_mw: float | None
) -> tuple[float, float]:
    lower, upper = fleet.lower[:, 0], fleet.upper[:, 0]
    span = max(_SPAN_WITHOUT_LIMIT_MW, 1.5 * abs(through_mw or 0.0) / len(lower))
    lower = np.where(lower > -UNLIMITED_MW, lower, np.minimum(upper, 0.0) - span)
    upper = np.where(upper < UNLIMITED_MW, upper, np.maximum(lower, 0.0) + span)
    shown = feasible_range(balance, lower, upper)
    least, most = max(shown.least_mw, feasible.least_mw), min(shown.most_mw, feasible.most_mw)
    if feasible.is_peak:
        most = min(most, least + _SHARE_OF_PEAK * (feasible.most_mw - least))
    if through_mw is not None and feasible.least_mw <= through_mw <= feasible.most_mw:
        return min(least, through_mw), max(most, through_mw)
    return least, most


def _clear_of_zones(
    fleet: Fleet, balance: Balance, feasible: FeasibleRange, demand: Floats
) -> Floats:
    """Nearby demands with no unit crossing a zone: they can be served, and λ keeps rising."""
    curves = zip(fleet.costs, fleet.spans, strict=True)
    table = CostSegments([places_of(convex_segments(cost, spans, 0.0)) for cost, spans in curves])
    output = solve(Problem(table, balance, feasible), demand, thorough=False).output
    for position in fleet.zoned:
        edges = np.array(fleet.spans[position]).T[:, :, None]
        allowed = np.clip(output[position], edges[0], edges[1])
        nearest = np.abs(allowed - output[position]).argmin(0)
        output[position] = allowed[nearest, np.arange(len(demand))]
    served = [balance.at(schedule)[0] for schedule in output.T]
    return np.sort(np.maximum(served, feasible.least_mw))
