"""The units' curves made convex within bounds, and the ways to split those bounds."""

import itertools
from typing import NamedTuple

import numpy as np

from lossfactor._model import Booleans, Floats, PolynomialCost
from lossfactor._solver.balance import Balance
from lossfactor._solver.cost_segments import places_of
from lossfactor._solver.fleet import Fleet
from lossfactor._solver.symmetry import interchangeable_units
from lossfactor._solver.unit_curve import (
    UNLIMITED_MW,
    Segment,
    Span,
    convex_segments,
    least_curvature,
)


class Relaxed(NamedTuple):
    """One unit within a node's bounds."""

    spans: list[Span]
    segments: list[Segment]
    places: list[float]


class Split(NamedTuple):
    """The unit runs at `below` MW or less, or else at `above` MW or more."""

    unit: int
    below: float
    above: float


class Relaxation:
    """`root` is every unit over its whole range."""

    def __init__(self, fleet: Fleet, balance: Balance) -> None:
        self._fleet, self._balance = fleet, balance
        self._kept_curvature = _curvature_to_keep(fleet, balance)
        self._identical = interchangeable_units(fleet, balance)
        self._known: dict[tuple[int, float, float], Relaxed | None] = {}
        self.root = self.within(
            [(-np.inf, self._ceiling(unit)) for unit in range(len(fleet.units))]
        )

    def within(self, spans: list[Span]) -> list[Relaxed]:
        """Each unit within bounds that leave it somewhere to run."""
        units = (self._relax(unit, *span) for unit, span in enumerate(spans))
        return [unit for unit in units if unit is not None]

    def split(self, unit: int, relaxed: Relaxed, mw: float) -> Split:
        gaps = [(end, start) for (_, end), (start, _) in itertools.pairwise(relaxed.spans)]
        low, high = next((part.low, part.high) for part in relaxed.segments if part.high >= mw)
        for below, above in gaps:
            if below < mw < above:
                return Split(unit, below, above)
        corners = [
            (piece.low, piece.low)
            for piece in self._fleet.pieces.get(unit, ())
            if low < piece.low < high
        ]
        cuts = corners + [gap for gap in gaps if low <= gap[0] < high] or [((low + high) / 2,) * 2]
        return Split(unit, *min(cuts, key=lambda cut: abs(cut[0] + cut[1] - low - high)))

    def sides(self, units: list[Relaxed], split: Split) -> list[list[Relaxed]]:
        """Identical units run in rising order, so a bound on one binds others too."""
        identical = [
            other
            for other in self._identical[split.unit]
            if units[other].spans[0][0] < split.above and units[other].spans[-1][1] > split.below
        ]
        middle = len(identical) // 2
        sides = []
        for bounded, low, high in (
            (identical[: middle + 1], -np.inf, split.below),
            (identical[middle:], split.above, np.inf),
        ):
            side = list(units)
            for other in bounded:
                spans = units[other].spans
                relaxed = self._relax(other, max(low, spans[0][0]), min(high, spans[-1][1]))
                if relaxed is None:
                    break
                side[other] = relaxed
            else:
                sides.append(side)
        return sides

    def _relax(self, unit: int, low: float, high: float) -> Relaxed | None:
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
            self._known[key] = Relaxed(spans, segments, places_of(segments)) if spans else None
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


def on_bridges(units: list[Relaxed], output: Floats, unit_cost: Floats) -> tuple[Floats, Booleans]:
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
