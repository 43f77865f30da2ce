"""Dispatch over unbroken ranges, for any number of demands."""

from typing import NamedTuple

import numpy as np

from lossfactor._model import Booleans, Floats
from lossfactor._solver.balance import Balance
from lossfactor._solver.convexity import is_convex, is_held_by_knots
from lossfactor._solver.descent import descend, rebalance
from lossfactor._solver.newton import excess_cost, newton
from lossfactor._solver.path import Turn, follow
from lossfactor._solver.reach import Reach
from lossfactor._solver.segments import UNLIMITED_MW
from lossfactor._solver.stack import Point, Stack

_MOST_RESTARTS = 24
# Where several units change place between two demands, it is quicker to solve the second.
_MOST_IDLE_TURNS = 1


class Solution(NamedTuple):
    """Outputs as units × demands. Where a demand was not served, they and λ are NaN."""

    output: Floats
    system_lambda: Floats
    is_global: Booleans


class Problem(NamedTuple):
    stack: Stack
    balance: Balance
    reach: Reach


def solve(
    problem: Problem, demand_mw: Floats, guess: Floats | None = None, *, thorough: bool = True
) -> Solution:
    """The optimum for each of some rising demands. `guess` is a schedule near the first one's.

    Where the optimum is not certain it is sought afresh, so that no answer depends on the other
    demands; if `thorough`, from several starts.
    """
    output, lambdas, is_global = solve_locally(problem, demand_mw, guess)
    if not is_global.all():
        target = problem.reach.targets(demand_mw)
        for period in np.flatnonzero(~is_global & (target == target)).tolist():
            point, is_global[period] = _search(problem, float(target[period]), thorough)
            output[:, period], lambdas[period] = point.output, point.system_lambda
    return Solution(output, lambdas, is_global)


def solve_locally(problem: Problem, demand_mw: Floats, guess: Floats | None = None) -> Solution:
    """A point that meets the optimality conditions for each of some rising demands."""
    stack, balance, reach = problem
    target = reach.targets(demand_mw)
    output = np.full((len(stack.lower), len(target)), np.nan)
    lambdas = np.full(len(target), np.nan)
    served = (target == target).nonzero()[0]
    if len(served):
        part = slice(served[0], served[-1] + 1)
        _trace(problem, target[part], output[:, part], lambdas[part], guess)
    is_global = is_convex(balance, stack.curvature, lambdas)
    for period in served[~is_global[served]].tolist():
        is_global[period] = is_held_by_knots(stack, balance, output[:, period], lambdas[period])
    return Solution(output, lambdas, is_global)


def _trace(
    problem: Problem, demand_mw: Floats, output: Floats, lambdas: Floats, guess: Floats | None
) -> None:
    """Solve the lowest demand, follow its series as far as that holds, and so on."""
    stack, balance, _ = problem
    done, turn, idle = 0, None, 0
    while done < len(demand_mw):
        if turn is None or turn.demand_mw is None or idle > _MOST_IDLE_TURNS:
            demand = float(demand_mw[done])
            point = None if turn is None else newton(stack, balance, demand, turn.point)
            if point is None:
                point = _optimum(problem, demand, guess if turn is None else turn.point.output)
            output[:, done], lambdas[done] = point.output, point.system_lambda
            done, turn, idle = done + 1, Turn(point, demand), 0
        else:
            count, turn = follow(
                stack, balance, turn, demand_mw[done:], output[:, done:], lambdas[done:]
            )
            done, idle = done + count, 0 if count else idle + 1


def _optimum(problem: Problem, demand_mw: float, guess: Floats | None) -> Point:
    stack, balance, _ = problem
    start = _merit_start(problem, demand_mw, guess)
    return newton(stack, balance, demand_mw, start) or descend(
        stack, balance, demand_mw, _balanced(problem, demand_mw, start.output)
    )


def _merit_start(problem: Problem, demand_mw: float, guess: Floats | None) -> Point:
    """The merit order with the losses linearised about a guess, each unit feeling its own B."""
    stack, balance, _ = problem
    if guess is None:
        near = np.minimum(np.maximum(demand_mw / len(stack.lower), stack.lower), stack.upper)
    else:
        near = np.minimum(np.maximum(guess, stack.lower), stack.upper)
    delivered, delivery = balance.at(near)
    weight = np.maximum(delivery, 0.05)
    total = demand_mw - delivered + float(weight.dot(near))
    point = stack.merit_order(weight, total, near)
    if balance.coupling is None:
        return point
    own = np.abs(point.system_lambda * balance.coupling.diagonal())
    if (stack.curvature > own).all():
        return point
    return stack.merit_order(weight, total, near, own)


def _balanced(problem: Problem, demand_mw: float, output: Floats) -> Floats:
    """A balanced schedule near `output`, with as many units as may be left on their knots."""
    stack, balance, reach = problem
    low, high = stack.table[:2].take(stack.locate(output), 1)
    for bounds in ((low, high), (stack.lower, stack.upper)):
        balanced = rebalance(balance, demand_mw, output, *bounds)
        if balanced is not None:
            return balanced
    # The straight line to an end of the range must cross the demand.
    delivered, delivery = balance.at(output)
    direction = (reach.top if demand_mw > delivered else stack.lower) - output
    step = balance.step_to(demand_mw - delivered, delivery, direction)
    output = np.clip(output + min(step or 1.0, 1.0) * direction, stack.lower, stack.upper)
    balanced = rebalance(balance, demand_mw, output, stack.lower, stack.upper)
    return output if balanced is None else balanced


def _search(problem: Problem, demand_mw: float, thorough: bool) -> tuple[Point, bool]:
    """The best local optimum found by sending one unit at a time to a limit and descending."""
    stack, balance, _ = problem
    start = _merit_start(problem, demand_mw, None).output
    best = descend(stack, balance, demand_mw, _balanced(problem, demand_mw, start))
    restarts = _restarts(problem, best) if thorough else []
    while not (is_global := is_held_by_knots(stack, balance, *best[:2])) and restarts:
        previous = best
        for unit, limit in restarts:
            lower, upper, start = stack.lower.copy(), stack.upper.copy(), best.output.copy()
            lower[unit] = upper[unit] = start[unit] = limit
            balanced = rebalance(balance, demand_mw, start, lower, upper)
            if balanced is None:
                balanced = _balanced(problem, demand_mw, start)
            point = descend(stack, balance, demand_mw, balanced)
            if _is_cheaper(stack, point.output, best.output):
                best = point
        restarts = [] if best is previous else _restarts(problem, best)
    return best, is_global


def _restarts(problem: Problem, point: Point) -> list[tuple[int, float]]:
    """Units with a limit to send each to; those that lose least by going there come first."""
    stack, balance, _ = problem
    columns = stack.table.take(point.place, 1)
    price = point.system_lambda * balance.at(point.output)[1]
    hold = np.where(
        columns[0] < columns[1], 0.0, np.minimum(columns[3] - price, price - columns[2])
    )
    moves = [
        (unit, float(limit[unit]))
        for unit in hold.argsort(kind="stable").tolist()
        for limit in (stack.lower, stack.upper)
        if limit[unit] != point.output[unit] and abs(limit[unit]) < UNLIMITED_MW
    ]
    return moves[:_MOST_RESTARTS]


def _is_cheaper(stack: Stack, output: Floats, other: Floats) -> bool:
    """Integrates the incremental costs from one schedule to the other, by Simpson's rule."""
    low, high = stack.table[:2]
    start, end = (np.clip(mw[stack.owner], low, high) for mw in (other, output))
    slopes = [excess_cost(stack.table, mw, 0.0, mw)[0] for mw in (start, (start + end) / 2, end)]
    added = (end - start) * (slopes[0] + 4 * slopes[1] + slopes[2]) / 6
    return bool(added.sum() < -1e-9 * (1 + np.abs(added).sum()))
