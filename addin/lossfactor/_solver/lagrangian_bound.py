"""Lower bounds on the cost for each total width of zones that the units have crossed.

Among nearly identical units it matters how many run above a zone, but hardly which. Bridging the
zones cannot see that, and branching alone would try every choice of them. For any λ ≥ 0 and any
schedule P°, with Δ = P − P° and B − diag(σ) positive semidefinite, a balanced schedule
costs at least

    Σ [C(P) − λ·(1 − s°)·Δ + λ·σ·Δ²] + λ·(demand − delivered°).

Costs are per hour and outputs in MW. This is Lagrangian relaxation of the balance.
Each unit has a term to itself, so the least sum for each total is a knapsack problem.
"""

import itertools
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from lossfactor._model import CostCurve, Floats
from lossfactor._solver.balance import Balance
from lossfactor._solver.fleet import Fleet
from lossfactor._solver.unit_curve import Span, true_segments

_MOST_TOTALS = 1000
_MOST_KEPT = 12
_WIDEST_MW = 1000.0
_STEPS = 0.5 ** np.arange(0, 14, 1.0)
_MULTIPLES_OF_LAMBDA = np.concatenate(([1.0, 4.0, 100.0], 1 + _STEPS, 1 - _STEPS))


class ZoneKnapsack:
    """The fleet's spans, each with the width of the zones below it as a whole number.

    A corner that bends down ends a span too, and counts as a zone as wide as its two lines.
    """

    def __init__(self, fleet: Fleet, balance: Balance) -> None:
        self._balance = balance
        self.spans, widths = zip(*map(_convex_spans, fleet.costs, fleet.spans), strict=True)
        self._own = _own_losses(balance)
        self.crossed = _crossed(widths)
        self.totals = sum(crossed[-1] for crossed in self.crossed) + 1
        parts = [
            (unit, position, low, high, c0, c1, c2, c3)
            for unit, (cost, spans) in enumerate(zip(fleet.costs, self.spans, strict=True))
            for position, span in enumerate(spans)
            for low, high, c0, c1, c2, c3, _ in true_segments(cost, *span)
        ]
        unit, span, *segments = np.array(parts).T
        self._unit, self._span = unit.astype(np.intp), span.astype(np.intp)
        self._segments = np.array(segments)[:, :, None]

    def terms(self, demand_mw: float, output: Floats, lambdas: Floats) -> Floats:
        """Each unit's least term within each of its spans: units × spans × λ."""
        delivered, delivery = self._balance.at(output)
        low, high, c0, c1, c2, c3 = self._segments
        centre, own = output[self._unit, None], self._own[self._unit, None] * lambdas
        price = delivery[self._unit, None] * lambdas
        slope, curvature = c1 - price - 2 * own * centre, c2 + own
        root = np.sqrt(curvature**2 - 3 * c3 * slope)
        lowest = np.where(curvature > 0, -slope / (root + curvature), (root - curvature) / (3 * c3))
        mw = np.clip(np.broadcast_arrays(low, high, np.nan_to_num(lowest)), low, high)
        shift = mw - centre
        least = (c0 + mw * (c1 + mw * (c2 + mw * c3)) + shift * (own * shift - price)).min(0)
        terms = np.full((len(output), self._span.max() + 1, len(lambdas)), np.inf)
        np.minimum.at(terms, (self._unit, self._span), least)
        terms[0] += lambdas * (demand_mw - delivered)
        return terms

    def stages(self, terms: Floats, within: Sequence[Span]) -> Iterator[Floats]:
        """The least sum for each total and λ: with no unit yet, then with one more at a time."""
        sums = np.zeros((1, terms.shape[2]))
        yield sums
        for unit, (low, high) in enumerate(within):
            crossed = self.crossed[unit]
            following = np.full((len(sums) + crossed[-1], terms.shape[2]), np.inf)
            for position, (start, end) in enumerate(self.spans[unit]):
                if start <= high and end >= low:
                    part = following[crossed[position] :][: len(sums)]
                    np.minimum(part, sums + terms[unit, position], out=part)
            sums = following
            yield sums


class LagrangianBound:
    """For one demand, the highest bound known for each total, and the terms that gave it."""

    def __init__(self, knapsack: ZoneKnapsack, demand_mw: float) -> None:
        self._knapsack, self._demand = knapsack, demand_mw
        self._everywhere = [(-np.inf, np.inf)] * len(knapsack.crossed)
        self._bound = np.full(knapsack.totals, -np.inf)
        self._source = np.zeros(knapsack.totals, dtype=np.intp)
        self._terms: list[Floats] = []
        self._proposed: set[tuple[int, int]] = set()

    def raise_at(self, output: Floats, system_lambda: float) -> None:
        """Add the bounds about a schedule, at its λ and at many others."""
        lambdas = abs(system_lambda) * _MULTIPLES_OF_LAMBDA
        terms = self._knapsack.terms(self._demand, output, lambdas)
        sums = self._sums(terms, self._everywhere)
        is_higher = sums.max(1) > self._bound
        self._bound[is_higher] = sums.max(1)[is_higher]
        self._source[is_higher] = len(self._terms) + sums.argmax(1)[is_higher]
        self._terms += list(terms.transpose(2, 0, 1))

    def proposal(self, to_beat: float) -> list[Span] | None:
        """Each unit's span in the most promising choice not yet tried, if any can beat a cost."""
        for total in self._open(to_beat):
            source = int(self._source[total])
            if (total, source) not in self._proposed:
                self._proposed.add((total, source))
                return self._choice(self._terms[source][:, :, None], total)
        return None

    def rules_out(self, within: Sequence[Span], to_beat: float) -> bool:
        """Whether no schedule within these bounds can cost less than `to_beat`."""
        totals = self._open(to_beat)
        if not totals:
            return True
        sources = list(dict.fromkeys(self._source[totals].tolist()))[:_MOST_KEPT]
        terms = np.stack([self._terms[source] for source in sources], axis=2)
        return bool((self._sums(terms, within)[totals].max(1) >= to_beat).all())

    def _open(self, to_beat: float) -> list[int]:
        totals = np.flatnonzero(self._bound < to_beat)
        return list(totals[self._bound[totals].argsort(kind="stable")].tolist())

    def _sums(self, terms: Floats, within: Sequence[Span]) -> Floats:
        return deque(self._knapsack.stages(terms, within), maxlen=1)[0]

    def _choice(self, terms: Floats, total: int) -> list[Span]:
        stages = list(self._knapsack.stages(terms, self._everywhere))
        spans = []
        for unit in reversed(range(len(terms))):
            before, crossed = stages[unit], self._knapsack.crossed[unit]
            _, position = min(
                (before[total - width, 0] + terms[unit, position, 0], position)
                for position, width in enumerate(crossed)
                if 0 <= total - width < len(before)
            )
            total -= crossed[position]
            spans.append(self._knapsack.spans[unit][position])
        return spans[::-1]


def _convex_spans(cost: CostCurve, spans: Sequence[Span]) -> tuple[list[Span], list[float]]:
    """One unit's spans, cut at corners that bend down, and the width of each break."""
    segments = [segment for span in spans for segment in true_segments(cost, *span)]
    cut, widths = [(segments[0].low, segments[0].high)], []
    for left, right in itertools.pairwise(segments):
        if left.high < right.low or left.c1 > right.c1:
            cut.append((right.low, right.high))
            widths.append(right.low - left.high or min(right.high - left.low, _WIDEST_MW))
        else:
            cut[-1] = cut[-1][0], right.high
    return cut, widths


def _crossed(widths: Sequence[Sequence[float]]) -> list[list[int]]:
    """Any whole numbers give true bounds; those in proportion to the widths give tight ones."""
    every = [width for own in widths for width in own]
    step = max(sum(every) / _MOST_TOTALS, max(every, default=0.0) / 12)
    return [[0, *itertools.accumulate(round(width / step) for width in own)] for own in widths]


def _own_losses(balance: Balance) -> Floats:
    """σ: the greatest multiple of B's diagonal, or else of 1, that leaves B semidefinite."""
    if balance.coupling is None:
        return np.zeros(len(balance.share))
    b = balance.coupling / 2
    scale = b.diagonal() if b.diagonal().min() > 0 else np.ones(len(b))
    return np.asarray(np.linalg.eigvalsh(b / np.sqrt(np.outer(scale, scale)))[0] * scale)
