"""Many periods at once, each with its own limits and linear loss terms, on one matrix B.

A convex cost is a sum of segments, each of which may be filled by itself, so a period's problem has
only bounds and the balance. It is solved by a primal active-set method (as in Nocedal and
Wright, Numerical Optimization) with Newton steps on

    C′ = λ·(1 − s) for the free segments,        delivered = demand.

Powers are in MW and prices per MWh. Arrays are periods × segments unless they are named otherwise.
The method is free to give up.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lossfactor._model import Booleans, Floats, Integers
from lossfactor._solver.cost_segments import WIDEST_TILT_MW, CostSegments
from lossfactor._solver.fleet import TOLERANCE_MW
from lossfactor._solver.newton import PRICE_PRECISION

_MOST_STEPS = 150
# For this many steps, a mild overrun puts every segment that it takes too far on its bound at once.
_BOLD_STEPS, _MILD_OVERRUN = 6, 0.5
_MERIT_ORDERS = 3
_LEAST_DELIVERY = 0.05
_MATRIX_CELLS = 2**19


class Balances(NamedTuple):
    """In each period, share·P − ½·PᵀKP = `needed_mw`. K = 2B is `coupling`, or None if B is 0.

    `share` is 1 − B0, periods × units, and `needed_mw` is the demand plus B00.
    """

    coupling: Floats | None
    share: Floats
    needed_mw: Floats

    def take(self, periods: Integers | Booleans) -> "Balances":
        return Balances(self.coupling, self.share[periods], self.needed_mw[periods])

    def at(self, output: Floats) -> tuple[Floats, Floats]:
        """For outputs of periods × units, the MW still needed and the delivery factors, 1 − s."""
        delivery = self.share if self.coupling is None else self.share - output @ self.coupling
        return self.needed_mw - np.einsum("tu,tu->t", delivery + self.share, output) / 2, delivery


class Optima(NamedTuple):
    """Each period's outputs by unit, its λ, and the MW to which each segment is filled.

    λ is NaN where no optimum was found.
    """

    output: Floats
    system_lambda: Floats
    filled: Floats

    def take(self, periods: Integers | Booleans) -> "Optima":
        return Optima(*(values[periods] for values in self))


class _Bounds(NamedTuple):
    """The segments within a period's limits. `offset_mw` is by unit: P = offset + Σ filled."""

    high: Floats
    rise: Floats
    offset_mw: Floats

    def take(self, periods: Booleans) -> "_Bounds":
        return _Bounds(*(values[periods] for values in self))


class ActiveSet:
    """The segments of convex curves, over the widest range that each unit has in any period."""

    def __init__(self, table: CostSegments) -> None:
        kept = np.flatnonzero(table.places.is_segment)
        self._segments, self._owner = table.at(kept), table.owner[kept]
        self._is_tilted = table.is_tilted[kept]
        self._moving, self._first = np.unique(self._owner, return_index=True)
        self._is_one_each = len(kept) == len(self._moving) == len(table.lower)
        self._follows = self._owner[1:] == self._owner[:-1]
        self._sum_of_lows = np.bincount(self._owner, self._segments.low, len(table.lower))

    def solve(
        self, lower: Floats, upper: Floats, balances: Balances, start: Optima | None = None
    ) -> Optima:
        """The optimum within limits in MW of periods × units, from nearby optima if given.

        A unit's `lower` is its table's, unless it equals `upper`.
        """
        if not len(self._owner):
            return Optima(lower.copy(), np.full(len(lower), np.nan), np.empty((len(lower), 0)))
        bounds = self._bounds(lower, upper)
        filled, lambdas = np.empty(bounds.high.shape), np.full(len(lower), np.nan)
        if start is not None:
            filled = np.clip(start.filled, self._segments.low, bounds.high)
            lambdas[:] = start.system_lambda
        if (is_cold := np.isnan(lambdas)).any():
            filled[is_cold], lambdas[is_cold] = self._merit_start(
                lower[is_cold], upper[is_cold], bounds.take(is_cold), balances.take(is_cold)
            )
        filled, lambdas = self._iterate(bounds, balances, filled, lambdas)
        # No unit is run up only to burn power.
        lambdas[balances.at(lower)[0] < -TOLERANCE_MW] = np.nan
        # The sum is rounded, and a unit at a limit or a corner should be exactly there.
        output, top = self._output(bounds, filled), lower.copy()
        reached = np.where(filled > self._segments.low, filled, lower.take(self._owner, 1))
        top[:, self._moving] = np.maximum.reduceat(reached, self._first, axis=1)
        output = np.where(np.abs(output - top) < 1e-9, top, np.clip(output, lower, upper))
        return Optima(output, lambdas, filled)

    def _bounds(self, lower: Floats, upper: Floats) -> _Bounds:
        low, widest = self._segments.low, self._segments.high
        high = np.clip(np.where(lower < upper, upper, -np.inf).take(self._owner, 1), low, widest)
        # A tie is shared in proportion to the widths that the segments have in the period.
        narrowing = np.minimum(widest - low, WIDEST_TILT_MW) / np.clip(
            high - low, 1e-9, WIDEST_TILT_MW
        )
        rise = self._segments.rise * np.where(self._is_tilted, narrowing, 1.0)
        return _Bounds(high, rise, lower - self._sum_of_lows)

    def _output(self, bounds: _Bounds, filled: Floats) -> Floats:
        if self._is_one_each:
            return bounds.offset_mw + filled
        output = bounds.offset_mw.copy()
        output[:, self._moving] += np.add.reduceat(filled, self._first, axis=1)
        return output

    def _merit_start(
        self, lower: Floats, upper: Floats, bounds: _Bounds, balances: Balances
    ) -> tuple[Floats, Floats]:
        """Merit orders, each with the losses linearised about the one before.

        After the first, each unit feels its own B, which stops the outputs swinging.
        """
        segments, coupling = self._segments, balances.coupling
        room = np.minimum(upper - lower, np.abs(balances.needed_mw)[:, None] + 1)
        loading = (balances.needed_mw - lower.sum(1)) / (room.sum(1) + 1e-9)
        near = lower + np.clip(loading, 0, 1)[:, None] * room
        width, stiffness = bounds.high - segments.low, np.zeros(1)
        for _ in range(1 if coupling is None else _MERIT_ORDERS):
            shortfall, delivery = balances.at(near)
            delivery = np.maximum(delivery, _LEAST_DELIVERY)
            weight, centre = delivery.take(self._owner, 1), near.take(self._owner, 1)
            within = np.clip(centre, segments.low, bounds.high)
            rise = bounds.rise + 2 * segments.bend * within
            first = segments.base - segments.bend * within**2
            first += rise * (segments.low - segments.origin) + stiffness * (segments.low - centre)
            lambdas, share = _clear(
                first / weight,
                (rise + stiffness) * width / weight,
                width * weight,
                shortfall + np.einsum("tu,tu->t", delivery, near - lower),
            )
            filled = np.where(share < 1, segments.low + share * width, bounds.high)
            if coupling is not None:
                near = self._output(bounds, filled)
                stiffness = np.abs(np.outer(lambdas, coupling.diagonal()[self._owner]))
        return filled, lambdas

    def _iterate(
        self, bounds: _Bounds, balances: Balances, filled: Floats, lambdas: Floats
    ) -> tuple[Floats, Floats]:
        segments = self._segments
        found_filled, found_lambdas = filled.copy(), np.full(len(lambdas), np.nan)
        going, may_release = np.arange(len(lambdas)), np.zeros(len(lambdas), dtype=np.bool_)
        is_free = (filled > segments.low) & (filled < bounds.high)
        for step in range(_MOST_STEPS):
            output = self._output(bounds, filled)
            shortfall, delivery = balances.at(output)
            delivery = delivery if self._is_one_each else delivery.take(self._owner, 1)
            excess = self._excess_cost(bounds, filled, lambdas, delivery)
            noise = PRICE_PRECISION * (np.abs(segments.base) + np.abs(lambdas)[:, None])
            can_rise, can_fall = filled < bounds.high, filled > segments.low
            rises, falls = (excess < -noise) & can_rise, (excess > noise) & can_fall
            precision = 1e-10 + 4e-15 * output.shape[1] * np.abs(output).max(1)
            is_balanced = np.abs(shortfall) <= precision
            is_done = is_balanced & ~(rises | falls).any(1)
            found_filled[going[is_done]] = filled[is_done]
            found_lambdas[going[is_done]] = lambdas[is_done]
            # Only the segment next to where a unit stands is released.
            rises[:, 1:] &= ~(can_rise[:, :-1] & self._follows)
            falls[:, :-1] &= ~(can_fall[:, 1:] & self._follows)
            is_free |= (rises | falls) & may_release[:, None]
            held = np.flatnonzero(~is_free.any(1) & ~is_done)
            if len(held):
                is_movable = np.where(shortfall[held, None] > 0, can_rise[held], can_fall[held])
                is_free[held] = _next_in_merit(
                    excess[held], delivery[held], is_movable, shortfall[held]
                )
            kept = ~is_done & is_free.any(1) & np.isfinite(lambdas)
            if not kept.any():
                break
            if not kept.all():
                bounds, balances = bounds.take(kept), balances.take(kept)
                going, filled, lambdas, is_free = (
                    values[kept] for values in (going, filled, lambdas, is_free)
                )
                excess, delivery, shortfall = excess[kept], delivery[kept], shortfall[kept]
            lambdas, may_release = lambdas.copy(), np.empty(len(going), dtype=np.bool_)
            for rows, free in _groups(is_free):
                cells = rows[:, None], free
                is_used, mw, high = is_free[cells], filled[cells], bounds.high[cells]
                change, lambda_change = _newton_steps(
                    _matrices(balances.coupling, self._owner[free], lambdas[rows], is_used),
                    np.where(is_used, bounds.rise[cells] + 2 * segments.bend[free] * mw, 1.0),
                    delivery[cells] * is_used,
                    np.column_stack([-excess[cells] * is_used, shortfall[rows]]),
                )
                filled[cells], is_stopped, length = _advance(
                    mw, change, segments.low[free], high, step < _BOLD_STEPS
                )
                is_free[cells] = is_used & ~is_stopped
                lambdas[rows] += length * lambda_change
                may_release[rows] = length == 1
        return found_filled, found_lambdas

    def _excess_cost(
        self, bounds: _Bounds, filled: Floats, lambdas: Floats, delivery: Floats
    ) -> Floats:
        """C′ − λ·(1 − s). The tilt of a tie survives only if the large terms cancel first."""
        segments = self._segments
        offset = filled - segments.origin
        rise = bounds.rise + segments.bend * offset if segments.bend.any() else bounds.rise
        return np.asarray((segments.base - lambdas[:, None] * delivery) + rise * offset)


def _clear(
    first: Floats, span: Floats, size_mw: Floats, needed_mw: Floats
) -> tuple[Floats, Floats]:
    """The price at which offers add up to what is needed, and the share of each that is taken.

    An offer's price rises evenly from `first` to `first + span` over its size.
    """
    # An offer that is quite flat would swamp the running sum of the others' rates.
    span = np.maximum(span, 1e-7 * (np.abs(first) + 0.01))
    rate = size_mw / span
    prices = np.concatenate([first, first + span], axis=1)
    order = prices.argsort(1)
    order += np.arange(len(order))[:, None] * order.shape[1]
    prices = prices.take(order)
    rates = np.concatenate([rate, -rate], axis=1).take(order).cumsum(1)[:, :-1]
    supplied = (rates * np.diff(prices)).cumsum(1)
    last = np.minimum((supplied < needed_mw[:, None]).sum(1), rates.shape[1] - 1)
    at = np.arange(len(last)), last
    surplus = np.maximum(supplied[at] - needed_mw, 0)
    price = np.maximum(prices[:, 1:][at] - surplus / np.maximum(rates[at], 1e-300), prices[at])
    return price, np.clip((price[:, None] - first) / span, 0, 1)


def _next_in_merit(
    excess: Floats, delivery: Floats, is_movable: Booleans, shortfall_mw: Floats
) -> Booleans:
    """With no segment free, the first that can go the way that the balance needs."""
    way = np.where(shortfall_mw > 0, 1.0, -1.0)[:, None]
    is_movable = is_movable & (delivery > 0)
    premium = np.where(is_movable, way * excess / delivery, np.inf)
    return np.asarray(is_movable & (premium == premium.min(1, keepdims=True)))


def _groups(is_free: Booleans) -> Iterator[tuple[Integers, Integers]]:
    """Periods with about as many free segments, and for each its own and then some others."""
    counts = is_free.sum(1)
    size_class = np.sqrt(counts).astype(np.intp) // (1 if len(counts) > 100 else 4)
    order = np.argsort(~is_free, axis=1, kind="stable")
    for each in np.unique(size_class).tolist():
        rows = np.flatnonzero(size_class == each)
        width = int(counts[rows].max())
        step = max(_MATRIX_CELLS // width**2, 1)
        for first in range(0, len(rows), step):
            yield rows[first : first + step], order[rows[first : first + step], :width]


def _matrices(
    coupling: Floats | None, units: Integers, lambdas: Floats, is_used: Booleans
) -> Floats | None:
    """λ·K among these units, periods × free × free, with 0 for those that are not used."""
    if coupling is None:
        return None
    padded, units = np.pad(coupling, (0, 1)), np.where(is_used, units, len(coupling))
    among = padded.take(units[:, :, None] * len(padded) + units[:, None, :])
    among *= lambdas[:, None, None]
    return among


def _newton_steps(
    among: Floats | None, curvature: Floats, delivery: Floats, sides: Floats
) -> tuple[Floats, Floats]:
    """Solve (diag C″ + λK)·ΔP − d·Δλ = −excess and d·ΔP = shortfall, which are the `sides`."""
    count, width = delivery.shape
    if among is None:
        response = delivery / curvature
        # Eliminating the flattest segment first keeps a tie's tiny tilt from being rounded away.
        pivot = np.arange(count), np.abs(response).argmax(1)
        common = -sides[pivot] / delivery[pivot]
        rest = sides[:, :-1] + common[:, None] * delivery
        rest[pivot] = 0.0
        further = (sides[:, -1] - (response * rest).sum(1)) / (response * delivery).sum(1)
        return (rest + further[:, None] * delivery) / curvature, common + further
    matrix = np.zeros((count, width + 1, width + 1))
    matrix[:, :-1, :-1], matrix[:, -1, :-1], matrix[:, :-1, -1] = among, delivery, -delivery
    matrix.reshape(count, -1)[:, : -1 : width + 2] += curvature
    change = np.full(sides.shape, np.nan)
    with suppress(np.linalg.LinAlgError):
        change[:] = np.linalg.solve(matrix, sides[:, :, None])[:, :, 0]
    return change[:, :-1], change[:, -1]


def _advance(
    mw: Floats, change: Floats, low: Floats, high: Floats, is_bold: bool
) -> tuple[Floats, Booleans, Floats]:
    """Step as far as the first bound. Gives the MW, which are stopped, and the step's length."""
    bound = np.where(change > 0, high, low)
    room = np.where(change != 0, (bound - mw) / change, np.inf)
    length = np.minimum(room.min(1), 1.0)
    if is_bold:
        overrun = np.abs(change) - np.abs(bound - mw)
        length[(overrun <= _MILD_OVERRUN * (high - low)).all(1)] = 1.0
    # Identical units reach a bound together, but for rounding.
    is_stopped = room <= length[:, None] * (1 + 1e-9)
    return np.where(is_stopped, bound, mw + length[:, None] * change), is_stopped, length
