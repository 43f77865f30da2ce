"""The optimum as a power series in the demand, which holds until a unit changes its place.

With x the added demand in MW, P(x) = ΣP_k·x^k and λ(x) = Σλ_k·x^k. The series tells exactly where
the next breakpoint is, so the next one can start there without a solve (parametric continuation).
"""

from typing import NamedTuple

import numpy as np

from lossfactor._model import Booleans, Floats, Integers
from lossfactor._solver.balance import Balance
from lossfactor._solver.cost_segments import CostSegments, Point
from lossfactor._solver.newton import (
    Solver,
    balance_precision,
    excess_cost,
    is_negligible,
    jacobian_solver,
)

_ORDER = 10
_TRUNCATION_MW = 1e-9
_TRUNCATION_OF_LAMBDA = 1e-12
_LOOK_AHEAD = 1.1
_LAGS = np.subtract.outer(np.arange(_ORDER + 1), np.arange(_ORDER + 1))
_IS_EARLIER = np.tri(_ORDER + 1)


class Breakpoint(NamedTuple):
    """Where a series ends. With a `demand_mw`, `point` should be that demand's optimum; without,
    it is only a start for the next demand."""

    point: Point
    demand_mw: float | None = None


class _Series(NamedTuple):
    """A row for each power of the added demand, with a column for each unit and one for λ.

    A free unit's column is its output, and a held one's is its price, λ·(1 − s). The series holds
    up to `reach_mw`, as long as each unit's column stays between its `bounds`.
    """

    terms: Floats
    bounds: Floats
    is_free: Booleans
    reach_mw: float


def follow(
    table: CostSegments,
    balance: Balance,
    start: Breakpoint,
    demand_mw: Floats,
    output: Floats,
    lambdas: Floats,
) -> tuple[int, Breakpoint]:
    """Carry an optimum on to higher demands, given in rising order.

    Fills the first columns of `output` (units × demands) and of `lambdas`, and returns how many.
    """
    point, origin = start
    series = None if origin is None else _expand(table, balance, point, origin, demand_mw[-1])
    if origin is None or series is None:
        return 0, Breakpoint(point)
    count = int(demand_mw.searchsorted(origin + series.reach_mw, "right"))
    ahead = demand_mw[: count + 1] - origin
    if count < len(ahead):
        ahead[count] = series.reach_mw
    values = series.terms.T.dot(_powers(ahead, len(series.terms)))
    has_left = (values[:-1] < series.bounds[0][:, None]) | (values[:-1] > series.bounds[1][:, None])
    is_beyond = has_left.any(0)
    last = int(is_beyond.argmax())
    if is_beyond[last]:
        count = last
    else:
        last = len(ahead) - 1
    output[:, :count] = np.where(
        series.is_free[:, None], values[:-1, :count], point.output[:, None]
    )
    lambdas[:count] = values[-1, :count]
    end, place, reached = values[:, last], point.place, float(ahead[last])
    leavers = has_left[:, last].nonzero()[0].tolist()
    if leavers:
        reached, unit, way = min(_crossing(series, unit, end[unit], reached) for unit in leavers)
        end, place = (reached ** np.arange(len(series.terms))).dot(series.terms), place.copy()
        end[unit], place[unit] = series.bounds[max(way, 0), unit], place[unit] + way
    following = Point(np.where(series.is_free, end[:-1], point.output), float(end[-1]), place)
    if not 0 < reached <= ahead[last]:
        return count, Breakpoint(point)
    return count, Breakpoint(following, origin + reached)


def _expand(
    table: CostSegments, balance: Balance, point: Point, origin_mw: float, last_mw: float
) -> _Series | None:
    """The series about an optimum; None if the point is none, or if no unit is free to follow."""
    places = table.at(point.place)
    is_free = places.is_segment
    free = is_free.nonzero()[0]
    output, system_lambda = point.output, point.system_lambda
    delivered, delivery = balance.at(output)
    own, own_delivery = table.at(point.place[free]), delivery[free]
    excess, curvature, size = excess_cost(own, output[free], system_lambda, own_delivery)
    is_balanced = abs(delivered - origin_mw) <= 10 * balance_precision(output)
    if not (len(free) and is_balanced and is_negligible(excess, size)):
        return None
    try:
        solve = jacobian_solver(balance, free, system_lambda, curvature, own_delivery)
    except np.linalg.LinAlgError:
        return None
    bounds = np.where(is_free, (places.low, places.high), (places.floor, places.ceiling))
    expansion = _Expansion(balance, point, free, delivery, own.bend, solve)
    now, rate = expansion.terms()[:, :-1]
    room = (np.where(rate > 0, bounds[1], bounds[0]) - now) / rate
    wanted = min(
        _LOOK_AHEAD * float(room.min(where=rate != 0, initial=np.inf)), last_mw - origin_mw
    )
    if not wanted > 0:
        return None
    reach = min(1.000001 * wanted, expansion.extend_to(wanted))
    return _Series(expansion.terms(), bounds, is_free, reach) if reach > 0 else None


class _Expansion:
    """Equal powers in C′(P) = λ·(1 − s) and in the balance give Newton's equations again at each
    order, with the products of the lower orders on the right-hand side."""

    def __init__(
        self,
        balance: Balance,
        point: Point,
        free: Integers,
        delivery: Floats,
        bend: Floats,
        solve: Solver,
    ) -> None:
        self._free, self._solve, self._order = free, solve, 0
        self._bend = bend if np.count_nonzero(bend) else None
        self._coupling = None if balance.coupling is None else -balance.coupling.take(free, 0)
        self._changes = np.zeros((_ORDER + 1, len(free) + 1))
        self._changes[0, :-1], self._changes[0, -1] = point.output[free], point.system_lambda
        self._delivery = np.zeros((_ORDER + 1, len(delivery)))
        self._delivery[0] = delivery
        self._sides = np.zeros(len(free) + 1)
        self._sides[-1] = 1.0
        self._add_term()

    def extend_to(self, wanted_mw: float) -> float:
        """Add terms until the last is negligible at `wanted_mw`; returns how far it is so."""
        if self._coupling is None and self._bend is None:
            return np.inf
        mw, lambdas = self._changes[:, :-1], self._changes[:, -1]
        negligible = _TRUNCATION_OF_LAMBDA * (abs(lambdas[0]) + abs(lambdas[1])) + 1e-300
        for order in range(2, _ORDER + 1):
            earlier = self._delivery[order - 1 : 0 : -1].take(self._free, 1)
            self._sides[:-1] = lambdas[1:order].dot(earlier)
            self._sides[-1] = -0.5 * np.vdot(mw[1:order], earlier)
            if self._bend is not None:
                self._sides[:-1] -= self._bend * (mw[1:order] * mw[order - 1 : 0 : -1]).sum(0)
            self._add_term()
            size = abs(lambdas[order]) / negligible
            if order == _ORDER or (order > 2 and size * wanted_mw**order < 1):
                size = max(size, np.abs(mw[order]).max() / _TRUNCATION_MW)
                if size * wanted_mw**order < 1:
                    break
        return float(size ** (-1 / self._order))

    def terms(self) -> Floats:
        count = self._order + 1
        lambdas = self._changes[:, -1]
        terms = np.empty((count, self._delivery.shape[1] + 1))
        # The product of two series, λ and the delivery factors.
        lagged = lambdas.take(_LAGS[:count, :count]) * _IS_EARLIER[:count, :count]
        terms[:, :-1], terms[:, -1] = lagged.dot(self._delivery[:count]), lambdas[:count]
        terms[:, self._free] = self._changes[:count, :-1]
        return terms

    def _add_term(self) -> None:
        self._order += 1
        change = self._changes[self._order] = self._solve(self._sides)
        if self._coupling is not None:
            change[:-1].dot(self._coupling, out=self._delivery[self._order])


def _crossing(series: _Series, unit: int, value: float, beyond_mw: float) -> tuple[float, int, int]:
    """The added demand at which a unit meets the bound that it passed, the unit, and its way."""
    is_above = bool(value > series.bounds[1, unit])
    terms = series.terms[::-1, unit].tolist()
    terms[-1] -= float(series.bounds[int(is_above), unit])
    mw = beyond_mw
    for _ in range(4):
        height = slope = 0.0
        for term in terms:
            height, slope = height * mw + term, slope * mw + height
        mw -= height / slope if slope else 0.0
    return mw, unit, 1 if is_above else -1


def _powers(values: Floats, terms: int) -> Floats:
    powers = np.empty((terms, len(values)))
    powers[0], powers[1] = 1.0, values
    for order in range(2, terms):
        np.multiply(powers[order - 1], values, out=powers[order])
    return powers
