"""One unit's cost curve as smooth segments: as it is, or bridged so that it is convex."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from lossfactor._model import CostCurve, PiecewiseCost, PolynomialCost

Span: TypeAlias = tuple[float, float]

# Stands for "no limit". Sums of this size still resolve the 1e-6 MW of the balance.
UNLIMITED_MW = 1e8
# Slopes that differ by less than this fraction are one straight line, written with rounding.
_SAME_SLOPE = 1e-11


class Segment(NamedTuple):
    """c0 + c1·P + c2·P² + c3·P³ from `low` to `high` MW. A bridge lies below the true cost."""

    low: float
    high: float
    c0: float
    c1: float
    c2: float = 0.0
    c3: float = 0.0
    is_bridge: bool = False


def allowed_spans(low: float, high: float, zones: Sequence[Span]) -> list[Span]:
    """What open zones leave of [low, high], in rising order. A span may be a single point."""
    spans = []
    for start, end in sorted(zones):
        if start < end and start < high and end > low:
            if start >= low:
                spans.append((low, start))
            low = end
    return [*spans, (low, high)] if low <= high else spans


def least_curvature(cost: PolynomialCost | Segment, low: float, high: float) -> float:
    """The least C″/2 between two outputs."""
    return cost.c2 + 3 * cost.c3 * (low if cost.c3 > 0 else high)


def true_segments(cost: CostCurve, low: float, high: float) -> list[Segment]:
    """The curve itself, between two outputs."""
    if isinstance(cost, PolynomialCost):
        return [Segment(low, high, cost.c0, cost.c1, cost.c2, cost.c3)]
    segments: list[Segment] = []
    points = list(zip(cost.points_mw, cost.points_cost, strict=True))
    for position, (left, right) in enumerate(itertools.pairwise(points)):
        start = low if position == 0 else max(low, left[0])
        end = high if position == len(points) - 2 else min(high, right[0])
        line = _line(left, right)
        if start < end or (start == end and low == high and not segments):
            if segments and abs(line.c1 - segments[-1].c1) <= _SAME_SLOPE * abs(line.c1):
                segments[-1] = segments[-1]._replace(high=end)
            else:
                segments.append(Segment(start, end, line.c0, line.c1))
    return segments


def convex_segments(cost: CostCurve, spans: Sequence[Span], kept_curvature: float) -> list[Segment]:
    """A convex curve that is nowhere above the cost on `spans`, and bridges the gaps between them.

    A bridge over a polynomial's zone is straight, but for up to `kept_curvature` of its C″/2.
    """
    low, high = spans[0][0], spans[-1][1]
    if low == high:
        return true_segments(cost, low, high)
    if isinstance(cost, PiecewiseCost):
        return _lower_hull([part for span in spans for part in true_segments(cost, *span)])
    if least_curvature(cost, low, high) < 0:
        return _over_concave_part(cost, low, high)
    segments = true_segments(cost, *spans[0])
    for (_, start), (end, top) in itertools.pairwise(spans):
        curvature = min(kept_curvature, least_curvature(cost, start, end))
        segments += [_bridge(cost, start, end, curvature), *true_segments(cost, end, top)]
    return [segment for segment in segments if segment.low < segment.high]


def _line(left: Span, right: Span) -> Segment:
    slope = (right[1] - left[1]) / (right[0] - left[0])
    return Segment(left[0], right[0], left[1] - slope * left[0], slope)


def _bridge(cost: PolynomialCost, low: float, high: float, curvature: float = 0.0) -> Segment:
    """The parabola with this C″/2 that meets the curve at both ends."""
    bend = cost.c2 - curvature
    c1 = cost.c1 + bend * (low + high) + cost.c3 * (low * low + low * high + high * high)
    c0 = cost.c0 - low * high * (bend + cost.c3 * (low + high))
    return Segment(low, high, c0, c1, curvature, 0.0, True)


def _over_concave_part(cost: PolynomialCost, low: float, high: float) -> list[Segment]:
    """A line from a cubic's concave end touches it half as far again beyond its inflection."""
    if cost.c3 != 0:
        concave_end = low if cost.c3 > 0 else high
        touch = (-cost.c2 / cost.c3 - concave_end) / 2
        if low < touch < high:
            if cost.c3 > 0:
                return [_bridge(cost, low, touch), *true_segments(cost, touch, high)]
            return [*true_segments(cost, low, touch), _bridge(cost, touch, high)]
    return [_bridge(cost, low, high)]


def _lower_hull(lines: Sequence[Segment]) -> list[Segment]:
    hull: list[Segment] = []
    reached = lines[0].low, lines[0].c0 + lines[0].c1 * lines[0].low
    for line in lines:
        start, end = ((mw, line.c0 + line.c1 * mw) for mw in (line.low, line.high))
        if line.low > reached[0]:
            _extend_hull(hull, _line(reached, start)._replace(is_bridge=True))
        if line.high > line.low:
            _extend_hull(hull, line)
        reached = end
    return hull


def _extend_hull(hull: list[Segment], line: Segment) -> None:
    end = line.high, line.c0 + line.c1 * line.high
    while hull and line.c1 <= hull[-1].c1 + _SAME_SLOPE * abs(line.c1):
        last = hull.pop()
        line = _line((last.low, last.c0 + last.c1 * last.low), end)._replace(is_bridge=True)
    hull.append(line)
