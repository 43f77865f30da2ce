"""Newton's method on the optimality conditions: quick from a fair start, but free to give up."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from lossfactor._model import Floats, Integers
from lossfactor._solver.balance import Balance
from lossfactor._solver.cost_segments import CostSegments, Places, Point, lambda_bounds

Solver: TypeAlias = Callable[[Floats], Floats]

PRICE_PRECISION = 1e-13
_MOST_STEPS = 40
_MOST_SETBACKS = 4


def balance_precision(output: Floats) -> float:
    """The MW by which a converged schedule may miss the balance."""
    return 1e-10 + 4e-15 * math.sqrt(len(output) * output.dot(output))


def newton(table: CostSegments, balance: Balance, demand_mw: float, start: Point) -> Point | None:
    """A point that meets the optimality conditions, or None if the steps do not close in on one.

    Before each step every unit that has overrun its place moves to the next one (a primal-dual
    active-set method: Hintermüller, Ito and Kunisch, 2002). With d = 1 − s and K = 2B, the step in
    MW for the units on segments solves

        (diag C″ + λK)·ΔP − d·Δλ = λ·d − C′,        d·ΔP = demand − delivered.
    """
    output, system_lambda, place = start
    places, free, segments = _standing(table, place)
    fewest_moves, setbacks = len(place) + 1, 0
    for step in range(_MOST_STEPS):
        delivered, delivery = balance.at(output)
        move = _moves(places, output, system_lambda, delivery)
        moves = int(np.count_nonzero(move))
        if moves:
            setbacks += moves >= fewest_moves
            fewest_moves = min(moves, fewest_moves)
            if setbacks > _MOST_SETBACKS:
                return None
            place = place + move
            places, free, segments = _standing(table, place)
            output = np.minimum(np.maximum(output, places.low), places.high)
            delivered, delivery = balance.at(output)
        shortfall = demand_mw - delivered
        is_balanced = abs(shortfall) <= balance_precision(output)
        if not len(free):
            if is_balanced and not moves:
                return Point(output, system_lambda, place)
            system_lambda, place = _next_in_merit(places, place, delivery, shortfall)
            if not math.isfinite(system_lambda):
                return None
            places, free, segments = _standing(table, place)
            continue
        delivery = delivery[free]
        excess, curvature, size = excess_cost(segments, output[free], system_lambda, delivery)
        if step and is_balanced and not moves and is_negligible(excess, size):
            return Point(output, system_lambda, place)
        try:
            change, lambda_change = _step(
                balance, free, system_lambda, curvature, delivery, -excess, shortfall
            )
        except np.linalg.LinAlgError:
            return None
        output = output.copy()
        output[free] += change
        system_lambda += lambda_change
    return None


def _standing(table: CostSegments, place: Integers) -> tuple[Places, Integers, Places]:
    """Every unit's place, the units that are on segments, and those segments."""
    places = table.at(place)
    free = places.is_segment.nonzero()[0]
    return places, free, places if len(free) == len(place) else table.at(place[free])


def excess_cost(
    places: Places, output: Floats, system_lambda: float, delivery: Floats
) -> tuple[Floats, Floats, Floats]:
    """C′ − λ·(1 − s) and C″ on segments, and the size of the terms, to judge rounding by.

    The first and last are per MWh, and C″ is per MWh per MW.
    """
    base, bend = places.base, places.bend
    offset = output - places.origin
    bent = bend * offset
    rise = places.rise + bent
    # The tilt of a tie survives only if the large terms cancel first.
    excess = (base - system_lambda * delivery) + rise * offset
    return excess, rise + bent, np.abs(base) + abs(system_lambda)


def is_negligible(excess: Floats, size: Floats) -> bool:
    return not np.count_nonzero(np.abs(excess) > PRICE_PRECISION * size)


def _moves(places: Places, output: Floats, system_lambda: float, delivery: Floats) -> Integers:
    price = system_lambda * delivery
    slack = PRICE_PRECISION * abs(system_lambda)
    up = (output > places.high) | (price - slack > places.ceiling)
    down = (output < places.low) | (price + slack < places.floor)
    move: Integers = np.subtract(up, down, dtype=np.intp)
    return move


def _next_in_merit(
    places: Places, place: Integers, delivery: Floats, shortfall_mw: float
) -> tuple[float, Integers]:
    """With every unit on a knot, λ jumps to the first that can go the way the balance needs."""
    least, greatest = lambda_bounds(places.floor, places.ceiling, delivery)
    bounds, way = (greatest, 1) if shortfall_mw > 0 else (least, -1)
    system_lambda = way * float((way * bounds).min())
    return system_lambda, place + (bounds == system_lambda) * np.where(delivery > 0, way, -way)


def _jacobian(
    balance: Balance, free: Integers, system_lambda: float, curvature: Floats, delivery: Floats
) -> Floats:
    count = len(free)
    matrix = np.zeros((count + 1, count + 1))
    np.multiply(balance.among(free), system_lambda, out=matrix[:count, :count])
    matrix.reshape(-1)[: -1 : count + 2] += curvature
    matrix[count, :count] = delivery
    matrix[:count, count] = -delivery
    return matrix


def _step(
    balance: Balance,
    free: Integers,
    system_lambda: float,
    curvature: Floats,
    delivery: Floats,
    cost_side: Floats,
    shortfall_mw: float,
) -> tuple[Floats, float]:
    sides = np.empty(len(free) + 1)
    sides[:-1], sides[-1] = cost_side, shortfall_mw
    if balance.coupling is None:
        change = _uncoupled_solver(curvature, delivery)(sides)
    else:
        jacobian = _jacobian(balance, free, system_lambda, curvature, delivery)
        change = np.asarray(np.linalg.solve(jacobian, sides), dtype=np.float64)
    return change[:-1], float(change[-1])


def jacobian_solver(
    balance: Balance, free: Integers, system_lambda: float, curvature: Floats, delivery: Floats
) -> Solver:
    """Newton's equations, ready for many right-hand sides: the free units, then the balance."""
    if balance.coupling is None:
        return _uncoupled_solver(curvature, delivery)
    return np.linalg.inv(_jacobian(balance, free, system_lambda, curvature, delivery)).dot


def _uncoupled_solver(curvature: Floats, delivery: Floats) -> Solver:
    response = delivery / curvature
    total = response.dot(delivery)

    def solve(sides: Floats) -> Floats:
        lambda_change = (sides[-1] - response.dot(sides[:-1])) / total
        return np.append((sides[:-1] + lambda_change * delivery) / curvature, lambda_change)

    return solve
