"""A schedule that someone else made, compared with the limits and the optimum."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import LossFactorError, LossFormula, Schedule, Unit
from lossfactor._solver.dispatching import dispatch
from lossfactor._solver.fleet import TOLERANCE_MW, Fleet, check_size


@dataclass(frozen=True, eq=False)
class ScheduleCheck:
    """`imbalance_mw` is ΣP − P_L − demand, and the costs are per hour.

    `optimum` serves what the outputs really deliver, so an imbalance does not pass for a saving.
    If that cannot be served within the limits, `optimum.failures[0]` says so and `excess_cost` is
    NaN. `violations` pairs a unit's position with a sentence.
    """

    loss_mw: float
    imbalance_mw: float
    cost: float
    optimum: Schedule
    excess_cost: float
    violations: tuple[tuple[int, str], ...]


@np.errstate(all="ignore")
def check_schedule(
    units: Sequence[Unit],
    output_mw: ArrayLike,
    demand_mw: float,
    losses: LossFormula | None = None,
    *,
    tolerance_mw: float = TOLERANCE_MW,
) -> ScheduleCheck:
    """Check one schedule's balance, limits, ramp windows, zones and cost."""
    fleet = Fleet(units)
    check_size(losses, units)
    output = np.asarray(output_mw, dtype=np.float64).ravel()
    if len(output) != len(units):
        raise LossFactorError(
            f"There are {len(output)} outputs for {len(units)} units in service. Give one for each."
        )
    if not (np.isfinite(output).all() and np.isfinite(demand_mw)):
        raise LossFactorError("Every output and the demand must be a finite number, in MW.")
    loss = 0.0 if losses is None else float(losses.loss(output))
    delivered = float(output.sum()) - loss
    cost = float(fleet.unit_cost(output[:, None]).sum())
    optimum = dispatch(units, delivered, losses, keep_going=True)
    violations = tuple(
        (position, f"{unit.name} runs at {mw:.10g} MW, {breach}.")
        for position, (unit, mw) in enumerate(zip(units, output.tolist(), strict=True))
        for breach in _breaches(unit, mw, tolerance_mw)
    )
    return ScheduleCheck(
        loss, delivered - demand_mw, cost, optimum, cost - float(optimum.cost[0]), violations
    )


def _breaches(unit: Unit, mw: float, tolerance: float) -> Iterator[str]:
    low, high = unit.window
    if mw < unit.pmin - tolerance:
        yield f"below its Pmin of {unit.pmin:g} MW"
    elif mw > unit.pmax + tolerance:
        yield f"above its Pmax of {unit.pmax:g} MW"
    elif mw < low - tolerance:
        yield f"below the {low:g} MW to which it can ramp down from {unit.p0:g} MW"
    elif mw > high + tolerance:
        yield f"above the {high:g} MW to which it can ramp up from {unit.p0:g} MW"
    for start, end in unit.zones:
        if start + tolerance < mw < end - tolerance:
            yield f"inside its prohibited zone from {start:g} to {end:g} MW"
