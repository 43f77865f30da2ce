"""Every unit's segments in one table, and the merit order over them."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lossfactor._model import Booleans, Floats, Integers
from lossfactor._solver.unit_curve import Segment, least_curvature

# A flat incremental cost is made to rise by this fraction over its segment. That makes the
# optimum unique, and shares a tie in proportion to the widths, whatever the units' order.
TILT = 1e-9
TILT_OF_ZERO = 1e-15
WIDEST_TILT_MW = 1e4
_MOST_TILTS = 50


class Point(NamedTuple):
    """One schedule, its λ, and each unit's place in the table."""

    output: Floats
    system_lambda: float
    place: Integers


class Places(NamedTuple):
    """Where units can stand, each on a knot or a segment. Outputs are in MW, prices per MWh.

    On a segment the output may run from `low` to `high`, and with x = P − origin the incremental
    cost is base + rise·x + bend·x². On a knot the output is held at `low` = `high`, and λ·(1 − s)
    may run from `floor` to `ceiling`, the incremental costs on either side.
    """

    low: Floats
    high: Floats
    floor: Floats
    ceiling: Floats
    origin: Floats
    base: Floats
    rise: Floats
    bend: Floats

    @property
    def is_segment(self) -> Booleans:
        return self.low < self.high


class CostSegments:
    """Every unit's places in order of output: a knot, a segment, a knot, and so on.

    `owner` is each place's unit, and `first` each unit's first place.
    """

    def __init__(self, columns: Sequence[list[float]]) -> None:
        """`columns` holds `places_of` each unit."""
        flat: list[float] = []
        ends = [0]
        for unit in columns:
            flat += unit
            ends.append(len(flat) // _FIELDS)
        fields = np.fromiter(flat, np.float64, len(flat)).reshape(-1, _FIELDS).T.copy()
        edges = np.array(ends)
        self._rows, self._least_curvature = fields[:-1], fields[-1]
        self.places = Places._make(self._rows)
        self.first, self._after = edges[:-1], edges[1:]
        self.owner = np.arange(len(columns)).repeat(self._after - self.first)
        self.lower: Floats = self.places.low[self.first]
        self.upper: Floats = self.places.low[self._after - 1]

    @cached_property
    def curvature(self) -> Floats:
        """Each unit's least C″; −∞ if it has a corner that bends down, +∞ if it cannot move."""
        return np.minimum.reduceat(self._least_curvature, self.first)

    @cached_property
    def is_tilted(self) -> Booleans:
        """For each place, whether it is a flat segment that was made to rise."""
        return np.asarray((self.places.bend == 0) & (self.places.rise > self._least_curvature))

    def at(self, place: Integers) -> Places:
        """The places at these positions."""
        return Places._make(self._rows.take(place, 1))

    def locate(self, output: Floats) -> Integers:
        """The places of outputs that are within their limits."""
        low, high = self.places.low, self.places.high
        mw = output[self.owner]
        passed = (mw >= high) & (mw > low)
        place: Integers = self.first + np.add.reduceat(passed, self.first, dtype=np.intp)
        return place

    def merit_order(
        self, weight: Floats, total: float, around: Floats, stiffness: Floats | None = None
    ) -> Point:
        """The outputs with Σ weight·P = total at equal C′/weight, for positive weights.

        `stiffness` adds stiffness·(P − around) to each C′. Cubics are expanded about `around`.
        """
        moving = self.places.is_segment.nonzero()[0]
        if not len(moving):
            return Point(self.lower, 0.0, self.first)
        low, high, _, _, origin, base, rise, bend = self.at(moving)
        owner = self.owner[moving]
        centre, scale = around[owner], weight[owner]
        if np.count_nonzero(bend):
            near = np.minimum(np.maximum(centre, low), high)
            base, rise = base - bend * near * near, rise + 2 * bend * near
        rise = np.maximum(rise, 1e-14 * np.abs(base) + 1e-20)
        start = base + rise * (low - origin)
        if stiffness is not None:
            added = stiffness[owner]
            start, rise = start + added * (low - centre), rise + added
        start, rate, width = start / scale, scale / rise, high - low
        price = _clearing_price(
            start, start + width / rate, rate * scale, total - weight.dot(self.lower)
        )
        reached = np.minimum(np.maximum(low + (price - start) * rate, low), high)
        output = self.lower.copy()
        np.maximum.at(output, owner, np.where(reached > low, reached, -np.inf))
        return Point(output, price, self.locate(output))


def _clearing_price(start: Floats, end: Floats, rate: Floats, amount: float) -> float:
    """The price at which offers that rise at `rate` from `start` to `end` add up to `amount`."""
    prices = np.concatenate((start, end))
    order = prices.argsort()
    prices = prices[order]
    rates = np.maximum(np.concatenate((rate, -rate))[order].cumsum()[:-1], 0.0)
    supplied = np.zeros(len(prices))
    (rates * (prices[1:] - prices[:-1])).cumsum(out=supplied[1:])
    return float(np.interp(amount, supplied, prices))


_FIELDS = len(Places._fields) + 1


def places_of(segments: Iterable[Segment]) -> list[float]:
    """One unit's places in a flat list: the fields of `Places`, and then the least C″, of each."""
    inf = math.inf
    columns: list[float] = []
    floor, top = -inf, 0.0
    for segment in segments:
        low, top, _, base, c2, c3, _ = segment
        if low == top:
            continue
        origin, rise, bend = 0.0, 2 * c2, 3 * c3
        width = top - low
        tilt = (TILT * abs(base) + TILT_OF_ZERO) / min(width, WIDEST_TILT_MW)
        if not c3 and 0 <= rise < tilt:
            origin = low if abs(low) < WIDEST_TILT_MW * 100 else min(top, 0.0)
            base, rise = base + rise * origin, tilt
        ceiling = base + (low - origin) * (rise + bend * low)
        if 0 < floor - ceiling <= _MOST_TILTS * (TILT * abs(floor) + TILT_OF_ZERO):
            # Go on from where the tilt before left off, or the curve would saw up and down.
            base, ceiling = base + floor - ceiling, floor
        corner = inf if ceiling >= floor else -inf
        curvature = 2 * least_curvature(segment, low, top) if c3 else 2 * c2
        columns += (low, low, floor, ceiling, 0.0, 0.0, 0.0, 0.0, corner)
        columns += (low, top, -inf, inf, origin, base, rise, bend, curvature)
        floor = base + (top - origin) * (rise + bend * top)
    columns += (top, top, floor, inf, 0.0, 0.0, 0.0, 0.0, inf)
    return columns


def lambda_bounds(floor: Floats, ceiling: Floats, delivery: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest λ with floor ≤ λ·delivery ≤ ceiling, for each unit."""
    divisor = np.where(delivery == 0, 1e-300, delivery)
    one, other = floor / divisor, ceiling / divisor
    return np.where(divisor > 0, one, other), np.where(divisor > 0, other, one)
