"""Dispatch over unbroken ranges, for any number of demands."""

from typing import NamedTuple

import numpy as np

from lossfactor._model import Booleans, Floats
from lossfactor._solver.balance import Balance
from lossfactor._solver.continuation import Breakpoint, follow
from lossfactor._solver.convexity import is_convex, is_held_by_knots
from lossfactor._solver.cost_segments import CostSegments, Point
from lossfactor._solver.descent import descend, rebalance
from lossfactor._solver.feasible_range import FeasibleRange
from lossfactor._solver.newton import excess_cost, newton
from lossfactor._solver.unit_curve import UNLIMITED_MW

_MOST_RESTARTS = 24
# Where several units change place between two demands, it is quicker to solve the second.
_MOST_SKIPPED_BREAKPOINTS = 1


class Solution(NamedTuple):
    """Outputs as units × demands. Where a demand was not served, they and λ are NaN."""

    output: Floats
    system_lambda: Floats
    is_global: Booleans


class Problem(NamedTuple):
    table: CostSegments
    balance: Balance
    feasible: FeasibleRange


def solve(
    problem: Problem, demand_mw: Floats, guess: Floats | None = None, *, thorough: bool = True
) -> Solution:
    """The optimum for each of some rising demands. `guess` is a schedule near the first one's.

    Where the optimum is not certain it is sought afresh, so that no answer depends on the other
    demands; if `thorough`, from several starts.
    """
    output, lambdas, is_global = solve_locally(problem, demand_mw, guess)
    if not is_global.all():
        target = problem.feasible.targets(demand_mw)
        for period in np.flatnonzero(~is_global & (target == target)).tolist():
            point, is_global[period] = _search(problem, float(target[period]), thorough)
            output[:, period], lambdas[period] = point.output, point.system_lambda
    return Solution(output, lambdas, is_global)


def solve_locally(problem: Problem, demand_mw: Floats, guess: Floats | None = None) -> Solution:
    """A point that meets the optimality conditions for each of some rising demands."""
    table, balance, feasible = problem
    target = feasible.targets(demand_mw)
    output = np.full((len(table.lower), len(target)), np.nan)
    lambdas = np.full(len(target), np.nan)
    served = (target == target).nonzero()[0]
    if len(served):
        part = slice(served[0], served[-1] + 1)
        _trace(problem, target[part], output[:, part], lambdas[part], guess)
    is_global = is_convex(balance, table.curvature, lambdas)
    for period in served[~is_global[served]].tolist():
        is_global[period] = is_held_by_knots(table, balance, output[:, period], lambdas[period])
    return Solution(output, lambdas, is_global)


def _trace(
    problem: Problem, demand_mw: Floats, output: Floats, lambdas: Floats, guess: Floats | None
) -> None:
    """Solve the lowest demand, follow its series as far as that holds, and so on."""
    table, balance, _ = problem
    done, last_break, skipped = 0, None, 0
    while done < len(demand_mw):
        if (
            last_break is None
            or last_break.demand_mw is None
            or skipped > _MOST_SKIPPED_BREAKPOINTS
        ):
            demand = float(demand_mw[done])
            point = None if last_break is None else newton(table, balance, demand, last_break.point)
            if point is None:
                point = _optimum(
                    problem, demand, guess if last_break is None else last_break.point.output
                )
            output[:, done], lambdas[done] = point.output, point.system_lambda
            done, last_break, skipped = done + 1, Breakpoint(point, demand), 0
        else:
            count, last_break = follow(
                table, balance, last_break, demand_mw[done:], output[:, done:], lambdas[done:]
            )
            done, skipped = done + count, 0 if count else skipped + 1


def _optimum(problem: Problem, demand_mw: float, guess: Floats | None) -> Point:
    table, balance, _ = problem
    start = _merit_start(problem, demand_mw, guess)
    return newton(table, balance, demand_mw, start) or descend(
        table, balance, demand_mw, _balanced(problem, demand_mw, start.output)
    )


def _merit_start(problem: Problem, demand_mw: float, guess: Floats | None) -> Point:
    """The merit order with the losses linearised about a guess, each unit feeling its own B."""
    table, balance, _ = problem
    if guess is None:
        near = np.minimum(np.maximum(demand_mw / len(table.lower), table.lower), table.upper)
    else:
        near = np.minimum(np.maximum(guess, table.lower), table.upper)
    delivered, delivery = balance.at(near)
    weight = np.maximum(delivery, 0.05)
    total = demand_mw - delivered + float(weight.dot(near))
    point = table.merit_order(weight, total, near)
    if balance.coupling is None:
        return point
    own = np.abs(point.system_lambda * balance.coupling.diagonal())
    if (table.curvature > own).all():
        return point
    return table.merit_order(weight, total, near, own)


def _balanced(problem: Problem, demand_mw: float, output: Floats) -> Floats:
    """A balanced schedule near `output`, with as many units as may be left on their knots."""
    table, balance, feasible = problem
    places = table.at(table.locate(output))
    for bounds in ((places.low, places.high), (table.lower, table.upper)):
        balanced = rebalance(balance, demand_mw, output, *bounds)
        if balanced is not None:
            return balanced
    # The straight line to an end of the range must cross the demand.
    delivered, delivery = balance.at(output)
    direction = (feasible.top if demand_mw > delivered else table.lower) - output
    step = balance.step_to(demand_mw - delivered, delivery, direction)
    output = np.clip(output + min(step or 1.0, 1.0) * direction, table.lower, table.upper)
    balanced = rebalance(balance, demand_mw, output, table.lower, table.upper)
    return output if balanced is None else balanced


def _search(problem: Problem, demand_mw: float, thorough: bool) -> tuple[Point, bool]:
    """The best local optimum found by sending one unit at a time to a limit and descending."""
    table, balance, _ = problem
    start = _merit_start(problem, demand_mw, None).output
    best = descend(table, balance, demand_mw, _balanced(problem, demand_mw, start))
    restarts = _restarts(problem, best) if thorough else []
    while not (is_global := is_held_by_knots(table, balance, *best[:2])) and restarts:
        previous = best
        for unit, limit in restarts:
            lower, upper, start = table.lower.copy(), table.upper.copy(), best.output.copy()
            lower[unit] = upper[unit] = start[unit] = limit
            balanced = rebalance(balance, demand_mw, start, lower, upper)
            if balanced is None:
                balanced = _balanced(problem, demand_mw, start)
            point = descend(table, balance, demand_mw, balanced)
            if _is_cheaper(table, point.output, best.output):
                best = point
        restarts = [] if best is previous else _restarts(problem, best)
    return best, is_global


def _restarts(problem: Problem, point: Point) -> list[tuple[int, float]]:
    """Units with a limit to send each to; those that lose least by going there come first."""
    table, balance, _ = problem
    places = table.at(point.place)
    price = point.system_lambda * balance.at(point.output)[1]
    hold = np.where(
        places.is_segment, 0.0, np.minimum(places.ceiling - price, price - places.floor)
    )
    moves = [
        (unit, float(limit[unit]))
        for unit in hold.argsort(kind="stable").tolist()
        for limit in (table.lower, table.upper)
        if limit[unit] != point.output[unit] and abs(limit[unit]) < UNLIMITED_MW
    ]
    return moves[:_MOST_RESTARTS]


def _is_cheaper(table: CostSegments, output: Floats, other: Floats) -> bool:
    """Integrates the incremental costs from one schedule to the other, by Simpson's rule."""
    low, high = table.places.low, table.places.high
    start, end = (np.clip(mw[table.owner], low, high) for mw in (other, output))
    slopes = [excess_cost(table.places, mw, 0.0, mw)[0] for mw in (start, (start + end) / 2, end)]
    added = (end - start) * (slopes[0] + 4 * slopes[1] + slopes[2]) / 6
    return bool(added.sum() < -1e-9 * (1 + np.abs(added).sum()))
