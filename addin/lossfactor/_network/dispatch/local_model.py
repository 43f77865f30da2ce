"""The loss formulas that stand in for the network near some operating points, and their optima.

In an island, all points share one B. Each has its own B0 and B00, which are its `terms`: a column
for each unit, and then one for each island.
"""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from lossfactor._model import (
    LIMITS,
    Booleans,
    Floats,
    Integers,
    LossFormula,
    NoSolutionError,
    Schedule,
    Unit,
)
from lossfactor._network.flow import Flow
from lossfactor._network.grid import Grid
from lossfactor._network.jacobian import Jacobian
from lossfactor._network.wording import reason_of
from lossfactor._solver import dispatch, servable_range
from lossfactor._solver.active_set import Balances, Optima
from lossfactor._solver.availability import AvailableFleet
from lossfactor._solver.schedules import blank_schedule

# The tilt that shares a tie among free units leaves λ this near to its true value of 0.
_ZERO_PRICE = 1e-12


class Steps(NamedTuple):
    """Optima on the formulas. Outputs in MW and the formulas' factors are points × units.

    By point and island, `is_served` is false where the optimum is for the nearest demand instead.
    """

    output_mw: Floats
    factors: Floats
    is_served: Booleans
    failures: dict[int, str]


class LocalModel:
    """`net_load_mw` is points × islands, and `available_mw` points × units."""

    def __init__(self, grid: Grid, net_load_mw: Floats, available_mw: Floats) -> None:
        self._islands = [island.units for island in grid.islands]
        self._load, self._width = net_load_mw, len(grid.units)
        # A unit on a dead bus is in no island.
        self.units = np.concatenate(self._islands)
        self._fleets = [
            AvailableFleet([grid.units[unit] for unit in units], available_mw[:, units])
            for units in self._islands
        ]
        self._b: list[Floats | None] = [None] * len(self._islands)
        self._optima: list[Optima | None] = [None] * len(self._islands)
        self._between_zones: dict[tuple[int, int], list[Unit]] = {}

    def branch(self, *, lossless: bool) -> Self:
        """A copy for another search, which starts from these optima."""
        other = copy.copy(self)
        other._b = [None if lossless else b for b in self._b]
        other._optima, other._between_zones = copy.deepcopy(self._optima), {}
        return other

    def fit_curvature(self, flow: Flow, factors: Floats) -> None:
        self._b = list(curvatures(flow, factors))

    def matched(self, points: Integers, output_mw: Floats, factors: Floats) -> Floats:
        """The terms that balance these outputs, with these factors there.

        B0 = s − 2BP and B00 = P_L + PᵀBP − sᵀP, where P_L is ΣP less the net load.
        """
        terms = np.zeros((len(points), self._width + len(self._islands)))
        for island, (units, b) in enumerate(zip(self._islands, self._b, strict=True)):
            mw, slopes = output_mw[:, units], factors[:, units]
            bent = 0.0 if b is None else mw @ b
            terms[:, units] = slopes - 2 * bent
            delivered = ((1 + bent - slopes) * mw).sum(1)
            terms[:, self._width + island] = delivered - self._load[points, island]
        return terms

    def misfit(self, change: Floats, output_mw: Floats) -> Floats:
        """What a change in the terms does to the factors, and to the losses per MW of output."""
        misfit, size = change.copy(), abs(output_mw).sum(1) + 1
        for column, units in enumerate(self._islands, self._width):
            misfit[:, column] += (change[:, units] * output_mw[:, units]).sum(1)
            misfit[:, column] /= size
        return misfit

    def step(self, points: Integers, terms: Floats) -> Steps:
        """The points are dispatched together, and any that this leaves are dispatched singly."""
        output, factors = np.zeros((2, len(points), self._width))
        steps = Steps(output, factors, np.ones((len(points), len(self._islands)), np.bool_), {})
        for island, (units, b) in enumerate(zip(self._islands, self._b, strict=True)):
            b0, b00 = terms[:, units], terms[:, self._width + island]
            load = self._load[points, island]
            balances = Balances(None if b is None else 2 * b, 1 - b0, load + b00)
            fleet, known = self._fleets[island], self._optima[island]
            optima = fleet.solve(points, balances, known and known.take(points))
            # B is positive semidefinite, so with λ ≥ 0 nothing on the formula is cheaper.
            is_global = optima.system_lambda >= (-np.inf if b is None else -_ZERO_PRICE)
            if self._between_zones:
                is_global &= ~np.isin(points, [point for point, _ in self._between_zones])
            if len(left := np.flatnonzero(~is_global)):
                limits, is_out = fleet.nearest_limits(points[left], balances.take(left))
                optima.output[left], steps.is_served[left, island] = limits, False
                left = left[~is_out]
            for row, point in zip(left.tolist(), points[left].tolist(), strict=True):
                matrix = np.zeros((len(units), len(units))) if b is None else b
                losses = LossFormula(matrix, b0[row], b00[row])
                try:
                    alone = _nearest(self._units(point, island), load[row], losses)
                except NoSolutionError as error:
                    steps.failures[point] = reason_of(error)
                    continue
                optima.output[row] = alone.output_mw[0]
                optima.system_lambda[row] = alone.system_lambda[0]
                steps.is_served[row, island] = alone.demand_mw[0] == load[row]
            self._remember(island, points, optima)
            output[:, units] = optima.output
            factors[:, units] = b0 if b is None else b0 + optima.output @ (2 * b)
        return steps

    def keep_sides(self, point: int, output_mw: Floats) -> None:
        """From now on, hold each unit between the zones where it now is."""
        for island, positions in enumerate(self._islands):
            units = self._units(point, island)
            if any(unit.zones for unit in units):
                held = map(_between_zones, units, output_mw[positions].tolist())
                self._between_zones[point, island] = list(held)

    def checked(self, points: Integers, factors: Floats) -> tuple[Schedule, Booleans, Booleans]:
        """The last optima, with the network's own factors and no demand or losses yet.

        Also gives whether each meets the optimality conditions with those factors, and whether λ is
        above 0 in all of its islands. One more MWh of demand is shared among the islands by load.
        """
        whole = blank_schedule(len(points), self._width)
        whole.limit[:] = LIMITS.index("fixed")
        is_optimal, is_priced = np.ones((2, len(points)), dtype=np.bool_)
        weights = np.maximum(self._load[points], 0)
        weights[~weights.any(1)] = 1.0
        weights /= weights.sum(1, keepdims=True)
        for island, (units, known) in enumerate(zip(self._islands, self._optima, strict=True)):
            assert known is not None
            optima, load = known.take(points), self._load[points, island]
            # The search has compared the balance with the power flow's.
            part, is_met = self._fleets[island].checked(
                points,
                optima,
                demand_mw=load,
                loss_mw=optima.output.sum(1) - load,
                incremental_loss=factors[:, units],
            )
            is_optimal &= is_met
            is_priced &= part.system_lambda > 0
            whole.system_lambda[:] += weights[:, island] * part.system_lambda
            whole.output_mw[:, units], whole.limit[:, units] = part.output_mw, part.limit
            whole.unit_cost[:, units] = part.unit_cost
            whole.incremental_cost[:, units] = part.incremental_cost
        return whole, is_optimal, is_priced

    def _units(self, point: int, island: int) -> list[Unit]:
        return self._between_zones.get((point, island)) or self._fleets[island].units_in(point)

    def _remember(self, island: int, points: Integers, optima: Optima) -> None:
        known = self._optima[island] or Optima(
            *(np.full((len(self._load), *values.shape[1:]), np.nan) for values in optima)
        )
        for whole, part in zip(known, optima, strict=True):
            whole[points] = part
        self._optima[island] = known


def curvatures(flow: Flow, factors: Floats) -> list[Floats]:
    """For each island, a positive semidefinite B in 1/MW that bends as the AC losses do.

    It is ½·∂²P_L/∂P² between balanced schedules, and sets how fast a dispatch settles, not where.
    """
    jacobian, result = Jacobian(flow), []
    for island in flow.grid.islands:
        delivery = np.maximum(1 - factors[island.units], 0.05)
        buses, places = np.unique(flow.grid.unit_bus[island.units], return_inverse=True)
        b = jacobian.loss_curvature(buses)[np.ix_(places, places)]
        b *= delivery[island.units == island.slack_unit]
        # Let all units take up a change together, so that B is not lopsided about the slack.
        shares = abs(flow.output_mw[island.units]) + 1
        shares /= shares @ delivery
        pull = b @ shares - (shares @ b @ shares) / 2 * delivery
        b -= np.outer(pull, delivery) + np.outer(delivery, pull)
        # Units on one bus have the same row, so the smaller matrix by bus is made semidefinite.
        firsts, weight = np.unique(places, return_index=True)[1], np.sqrt(np.bincount(places))
        values, vectors = np.linalg.eigh(b[np.ix_(firsts, firsts)] * np.outer(weight, weight))
        vectors /= weight[:, None]
        result.append(((vectors * abs(values)) @ vectors.T)[np.ix_(places, places)])
    return result


def _between_zones(unit: Unit, mw: float) -> Unit:
    low = max([unit.pmin, *(end for _, end in unit.zones if end <= mw + 1e-6)])
    high = min([unit.pmax, *(start for start, _ in unit.zones if start >= mw - 1e-6)])
    return replace(unit, pmin=low, pmax=high, zones=())


def _nearest(units: Sequence[Unit], load_mw: float, losses: LossFormula) -> Schedule:
    """The optimum; for a load out of range or in a gap between zones, that of one close by."""
    least, most = servable_range(units, losses)
    if not least <= load_mw <= most:
        return dispatch(units, min(max(load_mw, least), most), losses)
    schedule = dispatch(units, load_mw, losses, keep_going=True)
    if not schedule.failures:
        return schedule
    if any(unit.zones for unit in units):
        offsets = np.outer(np.geomspace(1e-4, 1, 14), [1, -1]).ravel() * max(load_mw, 1)
        tried = dispatch(units, load_mw + offsets, losses, keep_going=True)
        for served in tried.demand_mw[np.isfinite(tried.demand_mw)][:1]:
            return dispatch(units, served, losses)
    raise NoSolutionError(schedule.failures[0])
