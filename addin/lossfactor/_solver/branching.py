"""Branch and bound over prohibited zones and over costs that bend down.

Each node dispatches on convex curves that bridge the gaps, which bounds its cost from below, and
is split where a unit lands on a bridge. Demands share the nodes that they have in common, but each
walks the tree in the order in which it would alone.
"""

import itertools
from typing import NamedTuple

import numpy as np

from lossfactor._model import Floats, Integers, PolynomialCost
from lossfactor._solver.balance import Balance
from lossfactor._solver.continuous import Problem, Solution, solve
from lossfactor._solver.fleet import Fleet
from lossfactor._solver.reach import UNLIMITED_MW, reach_of
from lossfactor._solver.segments import (
    Segment,
    Span,
    convex_segments,
    least_curvature,
    true_segments,
)
from lossfactor._solver.stack import Stack, columns_of
from lossfactor._solver.twins import twins_of

_GAP = 1e-9
_MOST_NODES = 20_000


class _Relaxed(NamedTuple):
    """One unit within a node's bounds."""

    spans: list[Span]
    segments: list[Segment]
    columns: list[float]


class _Node(NamedTuple):
    units: list[_Relaxed]
    periods: Integers
    bound: Floats
    guess: Floats | None


class _Split(NamedTuple):
    """The unit runs at `below` MW or less, or else at `above` MW or more."""

    unit: int
    below: float
    above: float


class Search:
    """The best schedule for each of some rising demands.

    For a demand with none, `nearest` holds the closest that can be served, below it and above it.
    """

    def __init__(self, fleet: Fleet, balance: Balance, demand_mw: Floats) -> None:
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
        self._kept_curvature = _curvature_to_keep(fleet, balance)
        self._twins = twins_of(fleet, balance)
        self._known: dict[tuple[int, float, float], _Relaxed | None] = {}
        root = [self._relax(unit, -np.inf, self._ceiling(unit)) for unit in range(len(fleet.units))]
        self.root = [unit for unit in root if unit is not None]

    def run(self) -> Solution:
        count = len(self._demand)
        pending = [_Node(self.root, np.arange(count), np.full(count, -np.inf), None)]
        while pending:
            node = pending.pop()
            periods = node.periods[node.bound < self._to_beat[node.periods]]
            self._visits[periods] += 1
            is_spent = self._visits[periods] > _MOST_NODES
            self.solution.is_global[periods[is_spent]] = False
            if not is_spent.all():
                pending += self._visit(node, periods[~is_spent])
        return self.solution

    def _visit(self, node: _Node, periods: Integers) -> list[_Node]:
        stack = Stack([unit.columns for unit in node.units])
        reach = reach_of(self._balance, stack.lower, stack.upper)
        demand = self._demand[periods]
        output, lambdas, is_global = solve(
            Problem(stack, self._balance, reach), demand, node.guess, thorough=node.guess is None
        )
        is_served = lambdas == lambdas
        if not is_served.all():
            np.maximum.at(self.nearest[0], periods[demand > reach.most_mw], reach.most_mw)
            np.minimum.at(self.nearest[1], periods[demand < reach.least_mw], reach.least_mw)
            periods, output = periods[is_served], output[:, is_served]
            lambdas, is_global = lambdas[is_served], is_global[is_served]
        if not len(periods):
            return []
        self.solution.is_global[periods] &= is_global
        unit_cost = self._fleet.unit_cost(output)
        cost = unit_cost.sum(0)
        understated, is_prohibited = _on_bridges(node.units, output, unit_cost)
        is_better = ~is_prohibited.any(0) & (cost < self._to_beat[periods])
        better = periods[is_better]
        self.solution.output[:, better] = output[:, is_better]
        self.solution.system_lambda[better] = lambdas[is_better]
        self._to_beat[better] = (cost - _GAP * np.abs(unit_cost).sum(0))[is_better]
        bound = cost - understated.sum(0)
        urgency = np.where(is_prohibited, np.abs(understated) + 1e-12, understated)
        is_open = (bound < self._to_beat[periods]) & (urgency.max(0) > 0)
        open_node = _Node(node.units, periods[is_open], bound[is_open], None)
        return self._children(open_node, output[:, is_open], urgency.argmax(0)[is_open])

    def _children(self, node: _Node, output: Floats, chosen: Integers) -> list[_Node]:
        """Both sides of each demand's split; the nearer side last, so that it is visited first."""
        groups: dict[tuple[_Split, bool], list[int]] = {}
        for column, unit in enumerate(chosen.tolist()):
            mw = float(output[unit, column])
            split = self._split(unit, node.units[unit], mw)
            groups.setdefault((split, 2 * mw > split.below + split.above), []).append(column)
        children = []
        for (split, is_nearer_above), columns in groups.items():
            for units in self._sides(node.units, split)[:: 1 if is_nearer_above else -1]:
                children.append(
                    _Node(units, node.periods[columns], node.bound[columns], output[:, columns[0]])
                )
        return children

    def _split(self, unit: int, relaxed: _Relaxed, mw: float) -> _Split:
        gaps = [(end, start) for (_, end), (start, _) in itertools.pairwise(relaxed.spans)]
        low, high = next((part.low, part.high) for part in relaxed.segments if part.high >= mw)
        for below, above in gaps:
            if below < mw < above:
                return _Split(unit, below, above)
        corners = [
            (piece.low, piece.low)
            for piece in self._fleet.pieces.get(unit, ())
            if low < piece.low < high
        ]
        cuts = corners + [gap for gap in gaps if low <= gap[0] < high] or [((low + high) / 2,) * 2]
        return _Split(unit, *min(cuts, key=lambda cut: abs(cut[0] + cut[1] - low - high)))

    def _sides(self, units: list[_Relaxed], split: _Split) -> list[list[_Relaxed]]:
        """Twins run in rising order, so a bound on one binds those before or after it too."""
        twins = [
            twin
            for twin in self._twins[split.unit]
            if units[twin].spans[0][0] < split.above and units[twin].spans[-1][1] > split.below
        ]
        middle = len(twins) // 2
        sides = []
        for bounded, low, high in (
            (twins[: middle + 1], -np.inf, split.below),
            (twins[middle:], split.above, np.inf),
        ):
            side = list(units)
            for twin in bounded:
                spans = units[twin].spans
                relaxed = self._relax(twin, max(low, spans[0][0]), min(high, spans[-1][1]))
                if relaxed is None:
                    break
                side[twin] = relaxed
            else:
                sides.append(side)
        return sides

    def _relax(self, unit: int, low: float, high: float) -> _Relaxed | None:
        key = unit, low, high
        if key not in self._known:
            spans = [
                (max(start, low), min(end, high))
                for start, end in self._fleet.spans[unit]
                if start <= high and end >= low
            ]
            segments = (
                convex_segments(self._fleet.costs[unit], spans, self._kept_curvature)
                if spans
                else []
            )
            self._known[key] = _Relaxed(spans, segments, columns_of(segments)) if spans else None
        return self._known[key]

    def _ceiling(self, unit: int) -> float:
        """A cost that bends down without limit would pay for burning power, so stop where s = 1."""
        cost, (low, high) = self._fleet.costs[unit], self._fleet.spans[unit][-1]
        coupling = self._balance.coupling
        if high < UNLIMITED_MW or coupling is None or coupling[unit, unit] <= 0:
            return high
        if isinstance(cost, PolynomialCost) and least_curvature(cost, high, high) < 0:
            return max(low, float(self._balance.share[unit] / coupling[unit, unit]))
        return high


def _on_bridges(
    units: list[_Relaxed], output: Floats, unit_cost: Floats
) -> tuple[Floats, np.ndarray]:
    """By how much a bridge understates each unit's cost, and whether the unit is in a zone."""
    understated, is_prohibited = np.zeros(output.shape), np.zeros(output.shape, dtype=bool)
    least, most = output.min(1).tolist(), output.max(1).tolist()
    for position, unit in enumerate(units):
        for low, high, c0, c1, c2, _, is_bridge in unit.segments:
            if is_bridge and low < most[position] and high > least[position]:
                mw = output[position]
                is_on = (mw > low) & (mw < high)
                understated[position] += is_on * (unit_cost[position] - c0 - mw * (c1 + c2 * mw))
        for (_, low), (high, _) in itertools.pairwise(unit.spans):
            if low < most[position] and high > least[position]:
                is_prohibited[position] |= (output[position] > low) & (output[position] < high)
    return understated, is_prohibited


def _curvature_to_keep(fleet: Fleet, balance: Balance) -> float:
    """The C″/2 that a bridge needs to outweigh an indefinite B at any likely λ."""
    if balance.coupling is None or balance.is_concave:
        return 0.0
    dearest = np.abs(fleet.incremental_cost(fleet.upper)).max()
    return float(-np.linalg.eigvalsh(balance.coupling)[0] * dearest)


def true_stack(fleet: Fleet, spans: list[Span]) -> Stack:
    """The units' own curves, each over one span."""
    return Stack(
        [
            columns_of(true_segments(cost, *span))
            for cost, span in zip(fleet.costs, spans, strict=True)
        ]
    )
