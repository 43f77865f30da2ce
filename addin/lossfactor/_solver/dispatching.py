"""Economic dispatch: least ΣC(P) with ΣP − P_L = demand, within every unit's operating limits."""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lossfactor._model import (
    Booleans,
    Floats,
    Integers,
    LossFactorError,
    LossFormula,
    NoSolutionError,
    Schedule,
    Unit,
)
from lossfactor._solver import failures
from lossfactor._solver.active_set import Balances
from lossfactor._solver.availability import AvailableFleet, as_available
from lossfactor._solver.balance import Balance
from lossfactor._solver.branching import BranchAndBound
from lossfactor._solver.continuous import Problem, Solution, solve, solve_locally
from lossfactor._solver.convexity import is_convex
from lossfactor._solver.cost_segments import CostSegments, places_of
from lossfactor._solver.descent import descend
from lossfactor._solver.feasible_range import feasible_range
from lossfactor._solver.fleet import Fleet, Limits, check_size
from lossfactor._solver.kkt import checked
from lossfactor._solver.schedules import blank_schedule, fill, with_failures
from lossfactor._solver.unit_curve import UNLIMITED_MW, Span, true_segments

_CHUNK_CELLS = 2**22
_BLOCK_CELLS = 2**15
_MOST_NODES = 10_000
# However long this search runs, its answer is reported as local.
_MOST_NODES_IF_CONCAVE = 2_000
_Scalar = TypeVar("_Scalar", bound=np.generic)


def dispatch(
    units: Sequence[Unit],
    demand_mw: ArrayLike,
    losses: LossFormula | None = None,
    *,
    available_mw: ArrayLike | None = None,
    keep_going: bool = False,
) -> Schedule:
    """The cheapest outputs of units in service, with a period for each demand in MW.

    At the optimum C′ = λ·(1 − s) for every unit that is not at a limit, with λ per MWh delivered.
    `available_mw` is periods × units: inf leaves a unit its own limits, 0 stops it at no cost, and
    any other figure replaces its Pmax.

    Every period is checked against the balance and the optimality conditions. One that cannot be
    served raises NoSolutionError, or with `keep_going` gets its reason in `Schedule.failures`.
    """
    if available_mw is not None:
        demand = as_demands(demand_mw)
        available = as_available(available_mw, len(demand), len(units))
        if np.isfinite(available).any():
            return with_failures(*_as_available(units, demand, losses, available), keep_going)
    return Dispatcher(units, losses).dispatch(demand_mw, keep_going=keep_going)


class Dispatcher:
    """Units and losses made ready once, for many calls of `dispatch`. It remembers no answer."""

    @np.errstate(all="ignore")
    def __init__(self, units: Sequence[Unit], losses: LossFormula | None = None) -> None:
        self._fleet, self._losses = Fleet(units), losses
        check_size(losses, units)
        balance = Balance.of(losses, len(units))
        spans = [(spans[0][0], spans[-1][1]) for spans in self._fleet.spans]
        table = _true_table(self._fleet, spans)
        self._problem = Problem(table, balance, feasible_range(balance, table.lower, table.upper))
        self._has_unlimited = max(table.upper.max(), -table.lower.min()) >= UNLIMITED_MW

    @np.errstate(all="ignore")
    def dispatch(self, demand_mw: ArrayLike, *, keep_going: bool = False) -> Schedule:
        fleet, losses, problem = self._fleet, self._losses, self._problem
        demand = as_demands(demand_mw)
        solution, nearest = _in_any_order(fleet, problem, demand)
        schedule, is_good = checked(fleet, losses, demand, *solution)
        if not is_good.all() and _polish(fleet, problem, demand, solution, ~is_good):
            schedule, is_good = checked(fleet, losses, demand, *solution)
        _withhold_proofs(problem, schedule)
        if self._has_unlimited:
            is_good &= np.abs(solution.output).max(0) < UNLIMITED_MW / 2
        if is_good.all():
            return schedule
        reasons = {
            period: _reason(fleet, problem, schedule, period, nearest)
            for period in np.flatnonzero(~is_good).tolist()
        }
        return with_failures(schedule, reasons, keep_going)


@np.errstate(all="ignore")
def servable_range(units: Sequence[Unit], losses: LossFormula | None = None) -> tuple[float, float]:
    """The least and the greatest demand in MW that the units can serve after losses."""
    limits = Limits(units)
    check_size(losses, units)
    feasible = feasible_range(
        Balance.of(losses, len(units)), limits.lower[:, 0], limits.upper[:, 0]
    )
    return failures.stated_range(limits, feasible)


def as_demands(demand_mw: ArrayLike) -> Floats:
    try:
        return np.array(demand_mw, dtype=np.float64).ravel()
    except (TypeError, ValueError) as error:
        raise LossFactorError("Each demand must be a number, in MW.") from error


@np.errstate(all="ignore")
def _as_available(
    units: Sequence[Unit], demand: Floats, losses: LossFormula | None, available: Floats
) -> tuple[Schedule, dict[int, str]]:
    """All periods together; then those that this leaves, by sets with the same availability."""
    check_size(losses, units)
    fleet, balance = AvailableFleet(units, available), Balance.of(losses, len(units))
    whole, is_good = blank_schedule(*available.shape), np.zeros(len(demand), dtype=np.bool_)
    sections = min(math.ceil(available.size / _BLOCK_CELLS), len(demand))
    for periods in np.array_split(np.arange(len(demand)), sections):
        share = np.broadcast_to(balance.share, (len(periods), len(units)))
        needed = demand[periods] + balance.constant_mw
        optima = fleet.solve(periods, Balances(balance.coupling, share, needed))
        part, is_met = fleet.checked(
            periods,
            optima,
            demand_mw=demand[periods],
            loss_mw=losses.loss(optima.output) if losses else np.zeros(len(periods)),
            incremental_loss=losses.incremental_loss(optima.output) if losses else 0 * share,
        )
        is_good[periods] = fleet.prove(periods, part, balance, is_met)
        fill(whole, periods, part)
    left = np.flatnonzero(~is_good)
    _, firsts, which = np.unique(available[left], return_index=True, return_inverse=True, axis=0)
    reasons: dict[int, str] = {}
    for position, first in enumerate(left[firsts].tolist()):
        periods = left[which.ravel() == position]
        try:
            own = Dispatcher(fleet.units_in(first), losses)
            reasons |= fill(whole, periods, own.dispatch(demand[periods], keep_going=True))
        except NoSolutionError as error:
            reason = " ".join(problem.message for problem in error.problems)
            reasons |= dict.fromkeys(periods.tolist(), reason)
    return whole, reasons


def _true_table(fleet: Fleet, spans: list[Span]) -> CostSegments:
    """The units' own curves, each over one span."""
    curves = zip(fleet.costs, spans, strict=True)
    return CostSegments([places_of(true_segments(cost, *span)) for cost, span in curves])


def _in_any_order(fleet: Fleet, problem: Problem, demand: Floats) -> tuple[Solution, Floats | None]:
    """Solve each distinct demand once, in rising order and a chunk at a time."""
    if len(demand) <= 1:
        return _rising(fleet, problem, demand)
    distinct, position = np.unique(demand, return_inverse=True)
    size = max(_CHUNK_CELLS // len(fleet.units), 1)
    solutions, gaps = zip(
        *(
            _rising(fleet, problem, distinct[at : at + size])
            for at in range(0, len(distinct), size)
        ),
        strict=True,
    )
    solution = Solution(*(_joined(parts, position) for parts in zip(*solutions, strict=True)))
    return solution, None if gaps[0] is None else _joined(gaps, position)


def _joined(chunks: Sequence[NDArray[_Scalar]], position: Integers) -> NDArray[_Scalar]:
    whole = chunks[0] if len(chunks) == 1 else np.concatenate(chunks, axis=-1)
    return whole.take(position, -1)


def _rising(fleet: Fleet, problem: Problem, demand: Floats) -> tuple[Solution, Floats | None]:
    least_curvature = problem.table.curvature.min()
    if fleet.zoned or least_curvature == -np.inf:
        search = BranchAndBound(fleet, problem.balance, demand, _MOST_NODES)
        return search.run(), search.nearest
    if least_curvature >= 0:
        return solve(problem, demand), None
    # Losses or a limit usually outweigh a slightly concave cost, which spares the search.
    solution = solve_locally(problem, demand)
    left = np.flatnonzero(~solution.is_global)
    if len(left):
        searched = BranchAndBound(
            fleet, problem.balance, demand[left], _MOST_NODES_IF_CONCAVE
        ).run()
        for whole, part in zip(solution, searched, strict=True):
            whole[..., left] = part
    return solution, None


def _polish(
    fleet: Fleet, problem: Problem, demand: Floats, solution: Solution, is_rough: Booleans
) -> bool:
    """Descend on the true curves from any schedules that missed the conditions; True if any."""
    periods = np.flatnonzero(is_rough & np.isfinite(solution.output).all(0)).tolist()
    target = problem.feasible.targets(demand)
    for period in periods:
        output = solution.output[:, period]
        table = _true_table(fleet, fleet.spans_around(output)) if fleet.zoned else problem.table
        output = np.clip(output, table.lower, table.upper)
        point = descend(table, problem.balance, float(target[period]), output)
        solution.output[:, period], solution.system_lambda[period] = point[:2]
    return bool(periods)


def _withhold_proofs(problem: Problem, schedule: Schedule) -> None:
    """Report `proven` only where diag(C″/2) + λB is positive semidefinite as well."""
    curvature = problem.table.curvature
    # Straight pieces have no curvature, and the search has dealt with the corners between them.
    curvature = np.where(curvature == -np.inf, 0.0, curvature)
    np.logical_and(
        schedule.proven,
        is_convex(problem.balance, curvature, schedule.system_lambda),
        out=schedule.proven,
    )


def _reason(
    fleet: Fleet, problem: Problem, schedule: Schedule, period: int, nearest: Floats | None
) -> str:
    demand = float(schedule.demand_mw[period])
    size = np.abs(schedule.output_mw[period])
    if not np.isfinite(demand):
        return failures.NO_DEMAND
    if np.isnan(problem.feasible.targets(np.array([demand]))[0]):
        return failures.out_of_range(fleet, problem.balance, problem.feasible, demand)
    if size.max() >= UNLIMITED_MW / 2:
        return failures.unbounded(fleet.units[int(size.argmax())].name)
    if nearest is not None and np.isnan(size[0]) and np.isfinite(nearest[:, period]).any():
        return failures.in_gap(demand, *nearest[:, period].tolist())
    return failures.unsolved(demand)
