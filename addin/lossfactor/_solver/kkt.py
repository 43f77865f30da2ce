"""The Karush–Kuhn–Tucker conditions, checked on every answer from the units' own curves.

With P in MW, and C′ and λ per MWh (Wood and Wollenberg, Power Generation, Operation, and Control):

    ΣP − P_L = demand,    C′ ≥ λ·(1 − s) if a unit can rise,    C′ ≤ λ·(1 − s) if it can fall.
"""

import numpy as np

from lossfactor._model import Booleans, Floats, LossFormula, Schedule
from lossfactor._solver.cost_segments import lambda_bounds
from lossfactor._solver.fleet import TOLERANCE_MW, Fleet, is_at_any

_RELATIVE_TOLERANCE = 1e-7
_PRICE_TOLERANCE = 1e-10
_BLOCK_CELLS = 2**14
_LEAST_BLOCK = 256
_LONG_BLOCK = 4096


def checked(
    fleet: Fleet,
    losses: LossFormula | None,
    demand_mw: Floats,
    output: Floats,
    lambdas: Floats,
    proven: Booleans,
) -> tuple[Schedule, Booleans]:
    """`priced`, then `settle_and_check`, in blocks of periods that fit the processor's cache."""
    count, periods = output.shape
    # Units with zones are taken one by one, which only pays in longer blocks.
    size = _LONG_BLOCK if fleet.zoned else max(_BLOCK_CELLS // count, _LEAST_BLOCK)
    if periods <= size:
        schedule = priced(fleet, losses, demand_mw, output, lambdas, proven)
        return schedule, settle_and_check(fleet, schedule)
    slope, incremental_loss, cost = np.empty((3, count, periods)).transpose(0, 2, 1)
    limit = np.empty((count, periods), dtype=np.int8).T
    loss, is_good = np.empty(periods), np.empty(periods, dtype=bool)
    for start in range(0, periods, size):
        at = slice(start, start + size)
        part = priced(fleet, losses, demand_mw[at], output[:, at].copy(), lambdas[at], proven[at])
        is_good[at] = settle_and_check(fleet, part)
        loss[at], slope[at], cost[at] = part.loss_mw, part.incremental_cost, part.unit_cost
        incremental_loss[at], limit[at] = part.incremental_loss, part.limit
    figures = demand_mw, output.T, loss, incremental_loss, lambdas, slope, cost
    return Schedule(*figures, limit, proven), is_good


def priced(
    fleet: Fleet,
    losses: LossFormula | None,
    demand_mw: Floats,
    output: Floats,
    lambdas: Floats,
    proven: Booleans,
) -> Schedule:
    """The schedule with these outputs, which are units × periods."""
    if losses is None:
        incremental_loss = 0.0 * np.abs(output)
        loss = incremental_loss[0].copy()
    else:
        incremental_loss = losses.b.dot(output)
        loss = np.einsum("ut,ut->t", incremental_loss, output) + losses.b0.dot(output) + losses.b00
        incremental_loss *= 2
        incremental_loss += losses.b0[:, None]
    return priced_with(fleet, demand_mw, output, loss, incremental_loss, lambdas, proven)


def priced_with(
    fleet: Fleet,
    demand_mw: Floats,
    output: Floats,
    loss: Floats,
    incremental_loss: Floats,
    lambdas: Floats,
    proven: Booleans,
) -> Schedule:
    """`priced`, where the losses and their slopes, units × periods, are known already."""
    return Schedule(
        demand_mw,
        output.T,
        loss,
        incremental_loss.T,
        lambdas,
        fleet.incremental_cost(output).T,
        fleet.unit_cost(output).T,
        fleet.binding(output).T,
        proven,
    )


def settle_and_check(fleet: Fleet, schedule: Schedule) -> Booleans:
    """Set each period's λ by the true curves, and tell which periods meet every condition.

    They are the balance, the limits and zones, and that no unit could deliver one more MWh for
    less than λ, or save more than λ by delivering one less.
    """
    output, lambdas = schedule.output_mw.T, schedule.system_lambda
    delivery = 1 - schedule.incremental_loss.T
    below = schedule.incremental_cost.T
    above = fleet.incremental_cost(output, TOLERANCE_MW) if fleet.pieces else below
    is_allowed, can_fall, can_rise = _freedom(fleet, output)
    is_free = schedule.limit.T == 0
    _settle_lambda(fleet, lambdas, is_free, delivery, (below, can_fall), (above, can_rise))
    if fleet.pieces:
        # Where a corner bends down, λ may be anywhere between its slopes.
        below, above = np.minimum(below, above), np.maximum(below, above)
    tolerance = _RELATIVE_TOLERANCE * np.abs(lambdas) + _PRICE_TOLERANCE
    price = np.multiply(delivery, lambdas, out=delivery)
    gain = price - above
    is_wrong = (gain > tolerance) & can_rise
    if fleet.pieces:
        gain = price - below
    is_wrong |= (gain < -tolerance) & can_fall
    is_wrong |= ~is_allowed
    imbalance = output.sum(0) - schedule.loss_mw - schedule.demand_mw
    return np.asarray((np.abs(imbalance) <= TOLERANCE_MW) & np.isfinite(lambdas) & ~is_wrong.any(0))


def _freedom(fleet: Fleet, output: Floats) -> tuple[Booleans, Booleans, Booleans]:
    """Whether each output is allowed, can fall, and can rise."""
    is_allowed = (output >= fleet.lower) & (output <= fleet.upper)
    can_fall, can_rise = output > fleet.lower + TOLERANCE_MW, output < fleet.upper - TOLERANCE_MW
    for position in fleet.zoned:
        mw = output[position]
        starts, ends = zip(*fleet.spans[position], strict=True)
        is_in_span = np.searchsorted(starts, mw, "right") > np.searchsorted(ends, mw)
        is_allowed[position] &= is_in_span | (fleet.lower[position] == fleet.upper[position])
        can_fall[position] &= ~is_at_any(mw, starts)
        can_rise[position] &= ~is_at_any(mw, ends)
    return is_allowed, can_fall, can_rise


def _settle_lambda(
    fleet: Fleet,
    lambdas: Floats,
    is_free: Booleans,
    delivery: Floats,
    falling: tuple[Floats, Booleans],
    rising: tuple[Floats, Booleans],
) -> None:
    """Where no unit is free, λ is the cost of the next MWh, or else of the last one."""
    (below, can_fall), (above, can_rise) = falling, rising
    if fleet.has_flat_costs:
        # This takes the tilt that shared the ties out of λ again.
        unit = (np.abs(delivery) * is_free).argmax(0), np.arange(len(lambdas))
        np.divide(
            below[unit], delivery[unit], out=lambdas, where=is_free[unit] & (delivery[unit] > 0.01)
        )
    held = np.flatnonzero(~is_free.any(0))
    if not len(held):
        return
    floor = np.where(can_fall[:, held], below[:, held], -np.inf)
    ceiling = np.where(can_rise[:, held], above[:, held], np.inf)
    least, greatest = lambda_bounds(floor, ceiling, delivery[:, held])
    following, last = greatest.min(0), least.max(0)
    dearest = (below[:, held] / np.where(delivery[:, held] > 0, delivery[:, held], np.inf)).max(0)
    lambdas[held] = np.where(
        np.isfinite(following), following, np.where(np.isfinite(last), last, dearest)
    )
