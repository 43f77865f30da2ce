"""The units as arrays: their limits, their costs, and what holds each at a given output."""

import copy
import itertools
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lossfactor._model import (
    LIMITS,
    Booleans,
    CostCurve,
    Finding,
    Floats,
    Integers,
    LossFactorError,
    LossFormula,
    NoSolutionError,
    PiecewiseCost,
    PolynomialCost,
    Unit,
)
from lossfactor._model.as_run import output_range
from lossfactor._model.wording import listed
from lossfactor._solver.unit_curve import UNLIMITED_MW, Span, allowed_spans, true_segments

TOLERANCE_MW = 1e-6
_MIN, _MAX, _FIXED, _RAMP_DOWN, _RAMP_UP, _ZONE, _CORNER = (
    LIMITS.index(name) for name in ("min", "max", "fixed", "ramp down", "ramp up", "zone", "corner")
)


class _Lines:
    """The piecewise-linear curves of the units at `positions`, to be read all at once.

    Line k of a curve starts at `start_mw[k]` and `start_cost[k]`. The first runs on below it.
    """

    def __init__(self, curves: Mapping[int, Sequence[tuple[float, float, float]]]) -> None:
        """Each curve is a list of lines: the MW and the cost at which it starts, and its slope."""
        most, unused = max(map(len, curves.values())), (math.inf, 0.0, 0.0)
        lines = np.array([[*own, *[unused] * (most - len(own))] for own in curves.values()])
        self.positions = np.array(list(curves))
        self.start_mw, self.start_cost, self.slope = lines.reshape(-1, 3).T
        self._first = most * np.arange(len(curves))[:, None]
        self._corners = self.start_mw.reshape(-1, most).T[1:, :, None]

    def line_at(self, output: Floats) -> Integers:
        """For outputs of these units × periods, each one's line. At a corner, the one below it."""
        return np.asarray(self._first + (output > self._corners).sum(0))


class Limits:
    """Where the units may run. Outputs are MW, units × periods.

    `lower` and `upper` are columns, or units × periods in the copy that `within` gives.
    """

    is_off: Booleans | None = None

    def __init__(self, units: Sequence[Unit]) -> None:
        if not units:
            raise LossFactorError("No unit is in service. Give at least one.")
        self.units = units
        self.spans = [_spans(unit) for unit in units]
        if not all(self.spans):
            raise NoSolutionError(_nowhere_to_run(unit) for unit in units if not _spans(unit))
        ends = np.array([(spans[0][0], spans[-1][1]) for spans in self.spans], dtype=np.float64)
        self.lower, self.upper = ends[:, :1], ends[:, 1:]
        codes = np.array(list(map(_end_codes, units, self.spans)), dtype=np.int8)
        self._lower_code, self._upper_code = codes[:, :1], codes[:, 1:]
        self.zoned = [position for position, spans in enumerate(self.spans) if len(spans) > 1]
        self.pieces = {
            position: true_segments(unit.cost, *ends[position].tolist())
            for position, unit in enumerate(units)
            if isinstance(unit.cost, PiecewiseCost)
        }

    @cached_property
    def _lines(self) -> _Lines:
        """The curves between the limits, without the corners at which the slope stays the same."""
        return _Lines(
            {
                position: [(line.low, line.c0 + line.c1 * line.low, line.c1) for line in lines]
                for position, lines in self.pieces.items()
            }
        )

    def within(self, units: Sequence[Unit], available_mw: Floats) -> Self:
        """A copy for `units` whose availability, periods × units, keeps them within these."""
        least, most = (mw.T for mw in output_range(units, available_mw))
        narrowed = copy.copy(self)
        narrowed.is_off = available_mw.T == 0
        is_given = np.isfinite(available_mw.T)
        is_held = (least == most) & (is_given | (self.lower < self.upper))
        narrowed.lower = np.where(is_held, most, self.lower)
        narrowed.upper = np.where(is_held, most, np.minimum(most, self.upper))
        is_ramping = ~is_given & (most < np.array([[unit.pmax] for unit in units]))
        upper_code = np.where(
            most <= self.upper, np.where(is_ramping, _RAMP_UP, _MAX), self._upper_code
        )
        narrowed._lower_code = np.where(is_held, _FIXED, self._lower_code).astype(np.int8)
        narrowed._upper_code = np.where(is_held, _FIXED, upper_code).astype(np.int8)
        return narrowed

    def take(self, periods: Integers) -> Self:
        """Some periods of the copy that `within` gives."""
        part = copy.copy(self)
        for name in ("lower", "upper", "is_off", "_lower_code", "_upper_code"):
            setattr(part, name, getattr(self, name).take(periods, 1))
        return part

    def spans_around(self, output: Floats) -> list[Span]:
        """For one schedule, the span between zones in which each unit runs."""
        return [
            next((span for span in spans if mw <= span[1] + TOLERANCE_MW), spans[-1])
            for mw, spans in zip(output.tolist(), self.spans, strict=True)
        ]

    def binding(self, output: Floats) -> NDArray[np.int8]:
        """Positions in LIMITS. An output beyond a limit counts as at it."""
        at_lower = (output <= self.lower + TOLERANCE_MW) * self._lower_code
        limit: NDArray[np.int8] = np.maximum(
            at_lower, (output >= self.upper - TOLERANCE_MW) * self._upper_code
        )
        for position in self.zoned:
            edges = [edge for span in self.spans[position] for edge in span][1:-1]
            limit[position, is_at_any(output[position], edges) & (limit[position] == 0)] = _ZONE
        if self.pieces:
            lines = self._lines
            mw, held = output[lines.positions], limit[lines.positions]
            is_corner = lines.line_at(mw - TOLERANCE_MW) != lines.line_at(mw + TOLERANCE_MW)
            limit[lines.positions] = np.where(is_corner & (held == 0), _CORNER, held)
        return limit


class Fleet(Limits):
    """Units with costs."""

    def __init__(self, units: Sequence[Unit]) -> None:
        self.costs: list[CostCurve] = [unit.cost for unit in units if unit.cost is not None]
        if len(self.costs) < len(units):
            raise LossFactorError([_no_costs([unit for unit in units if unit.cost is None])])
        terms = np.array(list(map(_terms, self.costs)), dtype=np.float64).reshape(-1, 4)
        if not math.isfinite(terms.sum()):
            raise LossFactorError(
                _bad_cost(units[row]) for row in np.flatnonzero(~np.isfinite(terms.sum(1))).tolist()
            )
        super().__init__(units)
        self._c0, self._c1, self._c2, self._c3 = terms.T[:, :, None]
        self._is_cubic = np.count_nonzero(self._c3) > 0
        self.has_flat_costs = np.count_nonzero(self._c2) < len(units)

    @cached_property
    def _whole_lines(self) -> _Lines:
        """The curves as given: a schedule that is being checked may be beyond the limits."""
        return _Lines(
            {
                position: [
                    (mw, money, (next_money - money) / (next_mw - mw))
                    for (mw, money), (next_mw, next_money) in itertools.pairwise(
                        zip(cost.points_mw, cost.points_cost, strict=True)
                    )
                ]
                for position, cost in enumerate(self.costs)
                if isinstance(cost, PiecewiseCost)
            }
        )

    def unit_cost(self, output: Floats) -> Floats:
        """Money per hour."""
        cost: Floats = output * (self._c2 + output * self._c3 if self._is_cubic else self._c2)
        cost += self._c1
        cost *= output
        cost += self._c0
        if self.pieces:
            lines = self._whole_lines
            mw = output[lines.positions]
            line = lines.line_at(mw)
            added = lines.slope[line] * (mw - lines.start_mw[line])
            cost[lines.positions] = lines.start_cost[line] + added
        return cost if self.is_off is None else cost * ~self.is_off

    def incremental_cost(self, output: Floats, shift_mw: float = -TOLERANCE_MW) -> Floats:
        """Money per MWh. At a corner, the slope `shift_mw` from it, but within the limits."""
        slope: Floats = output * (
            2 * self._c2 + 3 * output * self._c3 if self._is_cubic else 2 * self._c2
        )
        slope += self._c1
        if self.pieces:
            lines = self._lines
            mw = output[lines.positions]
            slope[lines.positions] = lines.slope[lines.line_at(mw + shift_mw)] + 0 * mw
        if self.is_off is None:
            return slope
        if self.pieces:
            # An availability below Pmin holds a unit outside the limits.
            whole, is_held = self._whole_lines, (self.lower == self.upper)[lines.positions]
            slope[lines.positions] = np.where(
                is_held, whole.slope[whole.line_at(mw)], slope[lines.positions]
            )
        return slope * ~self.is_off


def limits_at(units: Sequence[Unit], output_mw: ArrayLike) -> NDArray[np.int8]:
    """What holds each unit at outputs of periods × units, as positions in LIMITS."""
    output = np.atleast_2d(np.asarray(output_mw, dtype=np.float64))
    return Limits(units).binding(output.T).T


def is_at_any(output: Floats, points: Sequence[float]) -> NDArray[np.bool_]:
    return np.asarray((np.abs(output - np.array(points)[:, None]) <= TOLERANCE_MW).any(0))


def check_size(losses: LossFormula | None, units: Sequence[Unit]) -> None:
    if losses is not None and len(losses.b0) != len(units):
        raise LossFactorError(
            f"B is for {len(losses.b0)} units, but {len(units)} are in service. "
            "Give B a row and a column for each unit.",
            losses.where,
        )


def _spans(unit: Unit) -> list[Span]:
    low, high = unit.window
    if 0 < low - high < 1e-9:
        # P0 ± ramp can miss a limit that it should just meet, by rounding.
        low = high = min(low, unit.pmax)
    low, high = max(low, -UNLIMITED_MW), min(high, UNLIMITED_MW)
    if unit.zones:
        return allowed_spans(low, high, unit.zones)
    return [(low, high)] if low <= high else []


def _end_codes(unit: Unit, spans: Sequence[Span]) -> tuple[int, int]:
    low, high = spans[0][0], spans[-1][1]
    if low == unit.pmin and high == unit.pmax:
        return (_FIXED, _FIXED) if low == high else (_MIN, _MAX)
    window = unit.window
    return (
        _MIN if low == unit.pmin else _RAMP_DOWN if low == window[0] else _ZONE,
        _MAX if high == unit.pmax else _RAMP_UP if high == window[1] else _ZONE,
    )


def _terms(cost: CostCurve) -> tuple[float, float, float, float]:
    """A polynomial's coefficients. Points give zeros, or NaN if they are no curve."""
    if isinstance(cost, PolynomialCost):
        return cost.c0, cost.c1, cost.c2, cost.c3
    mw = cost.points_mw
    is_curve = len(mw) == len(cost.points_cost) > 1 and list(mw) == sorted(set(mw))
    return 0 * (sum(mw) + sum(cost.points_cost)) if is_curve else math.nan, 0.0, 0.0, 0.0


def _no_costs(units: Sequence[Unit]) -> Finding:
    message = (
        f"A dispatch needs a cost curve for every unit in service, and there is none for "
        f"{listed([unit.name for unit in units])}. Give c0, c1 and c2, or points in a Costs table."
    )
    return Finding("missing-cost", "error", message, units[0].where, units[0].name)


def _bad_cost(unit: Unit) -> Finding:
    message = (
        f"The cost curve of {unit.name} cannot be used. Give finite coefficients, or two or more "
        "points in order of rising MW."
    )
    return Finding("bad-cost", "error", message, unit.where, unit.name)


def _nowhere_to_run(unit: Unit) -> Finding:
    low, high = unit.window
    if not unit.pmin <= unit.pmax:
        cause = f"its Pmin of {unit.pmin:g} MW is above its Pmax of {unit.pmax:g} MW. Correct them"
    elif low > high:
        cause = (
            f"from P0 = {unit.p0:g} MW it cannot ramp to between {unit.pmin:g} and {unit.pmax:g} "
            "MW. Correct P0 or the ramp limits, or take it out of service"
        )
    else:
        cause = (
            f"all of {low:g} to {high:g} MW is prohibited. Correct its zones or its limits, or "
            "take it out of service"
        )
    return Finding(
        "no-allowed-output",
        "error",
        f"{unit.name} has no output at which it may run: {cause}.",
        unit.where,
        unit.name,
    )
