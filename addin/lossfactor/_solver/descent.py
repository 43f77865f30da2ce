"""The sure method: from a balanced schedule, only steps that keep the balance and lower the cost.

It needs no convexity. Newton steps in the balance's tangent plane move the units that are on
segments; when they can gain no more, units leave the knots at which λ says that they should.
"""

from collections.abc import Iterator

import numpy as np

from lossfactor._model import Booleans, Floats, Integers
from lossfactor._solver.balance import Balance
from lossfactor._solver.cost_segments import CostSegments, Places, Point, lambda_bounds
from lossfactor._solver.newton import PRICE_PRECISION, balance_precision, excess_cost, is_negligible

_SNAP_MW = 1e-11


def descend(table: CostSegments, balance: Balance, demand_mw: float, output: Floats) -> Point:
    """The local optimum below a balanced schedule in MW, or as near to it as rounding allows.

    This is a reduced-gradient method: one unit's output is eliminated by (1 − s)·ΔP = 0.
    """
    system_lambda, is_stalled = 0.0, False
    place = table.locate(output)
    for _ in range(200 + 10 * len(table.owner)):
        places = table.at(place)
        delivery = balance.at(output)[1]
        free = (places.is_segment & (delivery != 0)).nonzero()[0]
        if len(free):
            system_lambda = _fitted_lambda(table.at(place[free]), output[free], delivery[free])
            excess, _, size = excess_cost(places, output, system_lambda, delivery)
            is_settled = is_stalled or is_negligible(excess * places.is_segment, size)
            move = _leavers(places, system_lambda, delivery) if is_settled else 0 * place
        else:
            is_settled = True
            system_lambda, move = _best_pair(places, delivery)
        if is_settled and not move.any():
            break
        better = _improve(
            table, balance, demand_mw, Point(output, system_lambda, place + move), move
        )
        is_stalled = better is None or np.abs(better - output).max() < _SNAP_MW
        if better is not None:
            output, place = better, table.locate(better)
        if is_stalled and is_settled:
            break
    return Point(output, system_lambda, place)


def rebalance(
    balance: Balance, demand_mw: float, output: Floats, low: Floats, high: Floats
) -> Floats | None:
    """A balanced schedule near `output` within bounds, moving units off a bound only if need be."""
    for _ in range(30):
        delivered, delivery = balance.at(output)
        shortfall = demand_mw - delivered
        if abs(shortfall) <= balance_precision(output):
            return output
        direction = delivery if shortfall > 0 else -delivery
        movable: Booleans = (output > low) & (output < high)
        if not movable.any():
            movable = np.where(direction > 0, output < high, output > low)
        direction = direction * movable
        step = balance.step_to(shortfall, delivery, direction)
        if step is None:
            return None
        output = np.minimum(np.maximum(output + step * direction, low), high)
    return None


def _fitted_lambda(places: Places, output: Floats, delivery: Floats) -> float:
    """Least squares, weighted so that a flat segment, which fixes λ most tightly, counts most."""
    incremental_cost, curvature, _ = excess_cost(places, output, 0.0, delivery)
    weight = delivery / (np.abs(curvature) + 1e-6 * np.abs(curvature).max() + 1e-100)
    return float(weight.dot(incremental_cost) / weight.dot(delivery))


def _leavers(places: Places, system_lambda: float, delivery: Floats) -> Integers:
    price = system_lambda * delivery
    slack = 4 * PRICE_PRECISION * abs(system_lambda)
    up = price - slack > places.ceiling
    return np.where(up, 1, np.where(price + slack < places.floor, -1, 0))


def _best_pair(places: Places, delivery: Floats) -> tuple[float, Integers]:
    """With every unit on a knot: λ, and the two units that gain most by trading output."""
    least, greatest = lambda_bounds(places.floor, places.ceiling, delivery)
    move = np.zeros(len(delivery), dtype=np.intp)
    giver, taker = int(least.argmax()), int(greatest.argmin())
    if giver == taker and len(delivery) > 1:
        # At a corner that bends down a unit heads both lists, but it cannot trade with itself.
        others = np.delete(np.arange(len(delivery)), giver)
        pairs = (giver, others[greatest[others].argmin()]), (others[least[others].argmax()], taker)
        giver, taker = max(pairs, key=lambda pair: least[pair[0]] - greatest[pair[1]])
    saving, cost = float(least[giver]), float(greatest[taker])
    if giver != taker and saving - cost > 4 * PRICE_PRECISION * abs(cost):
        move[giver], move[taker] = -np.sign(delivery[giver]), np.sign(delivery[taker])
        return (saving + cost) / 2, move
    return next((price for price in (saving, cost) if np.isfinite(price)), 0.0), move


def _improve(
    table: CostSegments, balance: Balance, demand_mw: float, point: Point, move: Integers
) -> Floats | None:
    """A cheaper balanced schedule with every unit still in its place, if one is found."""
    output, system_lambda, place = point
    places = table.at(place)
    delivery = balance.at(output)[1]
    excess, curvature, _ = excess_cost(places, output, system_lambda, delivery)
    free = places.is_segment.nonzero()[0]
    direction = np.zeros(len(output))
    while len(free):
        hessian = system_lambda * balance.among(free) + np.diag(curvature[free])
        change = _tangent_step(hessian, excess[free], delivery[free])
        is_backward = change * move[free] < 0
        if not is_backward.any():
            direction[free] = change
            break
        free = free[~is_backward]
    low, high = output.copy(), output.copy()
    low[free], high[free] = places.low[free], places.high[free]
    for step in _steps(direction, low - output, high - output):
        trial = output + step * direction
        trial = np.where(
            trial > high - _SNAP_MW, high, np.where(trial < low + _SNAP_MW, low, trial)
        )
        balanced = rebalance(balance, demand_mw, trial, low, high)
        if balanced is not None:
            # The change in cost, taken from the Lagrangian, where no large terms cancel.
            moved = balanced - output
            first = float(excess.dot(moved))
            second = (moved * moved).dot(curvature / 2 + places.bend * moved / 3)
            if first + second + system_lambda * balance.bend(moved) < 0.01 * min(first, 0.0):
                return balanced
    return None


def _steps(direction: Floats, room_below: Floats, room_above: Floats) -> Iterator[float]:
    """Multiples of the direction to try: past many bounds at once, up to the first, then less."""
    moving = direction.nonzero()[0]
    if not len(moving):
        return
    reach = np.where(direction > 0, room_above, room_below)[moving] / direction[moving]
    blocked = np.sort(reach[reach < 1])
    if 1 < len(blocked) < len(moving):
        yield 1.0
    count = len(blocked) // 2
    while count:
        yield float(blocked[count])
        count //= 3
    step = float(blocked[0]) * (1 + 1e-15) if len(blocked) else 1.0
    longest = float(np.abs(direction).max())
    yield step
    while step * longest > _SNAP_MW:
        step /= 4
        yield step


def _tangent_step(hessian: Floats, excess: Floats, delivery: Floats) -> Floats:
    """Newton's step with delivery·step = 0; a long one downhill where the cost bends down."""
    weight = delivery * delivery / (np.abs(hessian.diagonal()) + 1e-100)
    pivot = int(np.where(np.abs(delivery) >= 0.01 * np.abs(delivery).max(), weight, -1).argmax())
    change = np.zeros(len(delivery))
    others = np.delete(np.arange(len(delivery)), pivot)
    if not len(others) or not delivery[pivot]:
        return change
    ratio = delivery[others] / delivery[pivot]
    cross = np.outer(ratio, hessian[pivot, others] - ratio * (hessian[pivot, pivot] / 2))
    reduced = hessian.take(others, 0).take(others, 1) - cross - cross.T
    change[others] = -_solve_convexified(reduced, excess[others] - ratio * excess[pivot])
    change[pivot] = -ratio.dot(change[others])
    return change


def _solve_convexified(matrix: Floats, side: Floats) -> Floats:
    try:
        np.linalg.cholesky(matrix)
        return np.asarray(np.linalg.solve(matrix, side), dtype=np.float64)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(matrix)
    least = 1e-13 * np.abs(values).max() + 1e-100
    values = np.maximum(np.where(values > 0, values, -1e-3 * values), least)
    return np.asarray(vectors @ (side @ vectors / values), dtype=np.float64)
