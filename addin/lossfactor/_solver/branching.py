"""Branch and bound over prohibited zones and over costs that bend down.

Each node dispatches on convex curves that bridge the gaps, which bounds its cost from below, and
is split where a unit lands on a bridge. Demands share the nodes that they have in common, but each
walks the tree in the order in which it would alone.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from lossfactor._model import Booleans, Floats, Integers
from lossfactor._solver.balance import Balance
from lossfactor._solver.continuous import Problem, Solution, solve
from lossfactor._solver.cost_segments import CostSegments
from lossfactor._solver.feasible_range import feasible_range
from lossfactor._solver.fleet import Fleet
from lossfactor._solver.lagrangian_bound import LagrangianBound, ZoneKnapsack
from lossfactor._solver.relaxation import Relaxation, Relaxed, Split, on_bridges

_GAP = 1e-9
# A demand that is still open after this many nodes is worth the dearer Lagrangian bounds.
_NODES_BEFORE_KNAPSACK = 100
_MOST_PROPOSALS = 20


class _Node(NamedTuple):
    units: list[Relaxed]
    periods: Integers
    bound: Floats
    guess: Floats | None


class BranchAndBound:
    """The best schedule for each of some rising demands.

    For a demand with none, `nearest` holds the closest that can be served, below it and above it;
    NaN if the search was cut short.
    """

    def __init__(self, fleet: Fleet, balance: Balance, demand_mw: Floats, most_nodes: int) -> None:
        self._most_nodes = most_nodes
        self._fleet, self._balance, self._demand = fleet, balance, demand_mw
        count = len(demand_mw)
        self.solution = Solution(
            np.full((len(fleet.units), count), np.nan),
            np.full(count, np.nan),
            np.ones(count, dtype=bool),
        )
        self.nearest = np.array([[-np.inf], [np.inf]]).repeat(count, 1)
        self._to_beat = np.full(count, np.inf)
        self._visits = np.zeros(count, dtype=np.intp)
        self._relaxation = Relaxation(fleet, balance)
        self._bounds: dict[int, LagrangianBound] = {}

    def run(self) -> Solution:
        count = len(self._demand)
        pending = [_Node(self._relaxation.root, np.arange(count), np.full(count, -np.inf), None)]
        while pending:
            node = pending.pop()
            periods = self._worth_visiting(node)
            if len(periods):
                pending += self._visit(node, periods)
        self.nearest[:, self._visits > self._most_nodes] = np.nan
        return self.solution

    def _worth_visiting(self, node: _Node) -> Integers:
        periods = node.periods[node.bound < self._to_beat[node.periods]]
        self._visits[periods] += 1
        visits = self._visits[periods]
        is_worth = visits <= self._most_nodes
        self.solution.is_global[periods[~is_worth]] = False
        for position in np.flatnonzero(is_worth & (visits > _NODES_BEFORE_KNAPSACK)).tolist():
            is_worth[position] = not self._is_ruled_out(node, int(periods[position]))
        return periods[is_worth]

    @cached_property
    def _knapsack(self) -> ZoneKnapsack:
        return ZoneKnapsack(self._fleet, self._balance)

    def _is_ruled_out(self, node: _Node, period: int) -> bool:
        if self._knapsack.totals == 1 or self._to_beat[period] == np.inf:
            return False
        if period not in self._bounds:
            self._bounds[period] = self._lagrangian_bound(period)
        within = [(unit.spans[0][0], unit.spans[-1][1]) for unit in node.units]
        return self._bounds[period].rules_out(within, self._to_beat[period])

    def _lagrangian_bound(self, period: int) -> LagrangianBound:
        """Dispatch what the bounds favour, and raise them about each answer."""
        bound = LagrangianBound(self._knapsack, float(self._demand[period]))
        bound.raise_at(self.solution.output[:, period], self.solution.system_lambda[period])
        for _ in range(_MOST_PROPOSALS):
            spans = bound.proposal(self._to_beat[period])
            if spans is None:
                break
            units = self._relaxation.within(spans)
            served, (output, lambdas, _) = self._solve(units, np.array([period]), None)
            if len(served):
                self._keep_better(served, output, lambdas, self._fleet.unit_cost(output), True)
                bound.raise_at(output[:, 0], lambdas[0])
        return bound

    def _solve(
        self, units: list[Relaxed], periods: Integers, guess: Floats | None
    ) -> tuple[Integers, Solution]:
        """The periods that these units can serve, and how."""
        table = CostSegments([unit.places for unit in units])
        feasible = feasible_range(self._balance, table.lower, table.upper)
        demand = self._demand[periods]
        problem = Problem(table, self._balance, feasible)
        solution = solve(problem, demand, guess, thorough=guess is None)
        is_served = solution.system_lambda == solution.system_lambda
        if is_served.all():
            return periods, solution
        np.maximum.at(self.nearest[0], periods[demand > feasible.most_mw], feasible.most_mw)
        np.minimum.at(self.nearest[1], periods[demand < feasible.least_mw], feasible.least_mw)
        output, lambdas, is_global = solution
        served = Solution(output[:, is_served], lambdas[is_served], is_global[is_served])
        return periods[is_served], served

    def _keep_better(
        self,
        periods: Integers,
        output: Floats,
        lambdas: Floats,
        unit_cost: Floats,
        is_allowed: Booleans | bool,
    ) -> None:
        cost = unit_cost.sum(0)
        is_better = is_allowed & (cost < self._to_beat[periods])
        better = periods[is_better]
        self.solution.output[:, better] = output[:, is_better]
        self.solution.system_lambda[better] = lambdas[is_better]
        self._to_beat[better] = (cost - _GAP * np.abs(unit_cost).sum(0))[is_better]

    def _visit(self, node: _Node, periods: Integers) -> list[_Node]:
        periods, (output, lambdas, is_global) = self._solve(node.units, periods, node.guess)
        if not len(periods):
            return []
        self.solution.is_global[periods] &= is_global
        unit_cost = self._fleet.unit_cost(output)
        understated, is_prohibited = on_bridges(node.units, output, unit_cost)
        self._keep_better(periods, output, lambdas, unit_cost, is_prohibited.sum(0) == 0)
        bound = (unit_cost - understated).sum(0)
        # Rounding must not choose the unit, or a tie would be settled by the other demands.
        urgency = np.where(is_prohibited, np.maximum(np.abs(understated), 1e-6), understated)
        is_open = (bound < self._to_beat[periods]) & (urgency.max(0) > 0)
        open_node = _Node(node.units, periods[is_open], bound[is_open], None)
        return self._children(open_node, output[:, is_open], urgency.argmax(0)[is_open])

    def _children(self, node: _Node, output: Floats, chosen: Integers) -> list[_Node]:
        """Both sides of each demand's split; the nearer side last, so that it is visited first."""
        groups: dict[tuple[Split, bool], list[int]] = {}
        for column, unit in enumerate(chosen.tolist()):
            mw = float(output[unit, column])
            split = self._relaxation.split(unit, node.units[unit], mw)
            groups.setdefault((split, 2 * mw > split.below + split.above), []).append(column)
        children = []
        for (split, is_nearer_above), columns in groups.items():
            for units in self._relaxation.sides(node.units, split)[:: 1 if is_nearer_above else -1]:
                children.append(
                    _Node(units, node.periods[columns], node.bound[columns], output[:, columns[0]])
                )
        return children
