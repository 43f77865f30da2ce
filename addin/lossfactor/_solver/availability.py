"""Units whose limits change from period to period, dispatched for many periods at once."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import (
    Booleans,
    Floats,
    Integers,
    LossFactorError,
    PolynomialCost,
    Schedule,
    Unit,
)
from lossfactor._model.units import stopped
from lossfactor._solver.active_set import ActiveSet, Balances, Optima
from lossfactor._solver.balance import Balance
from lossfactor._solver.convexity import is_convex
from lossfactor._solver.cost_segments import CostSegments, places_of
from lossfactor._solver.fleet import TOLERANCE_MW, Fleet
from lossfactor._solver.kkt import priced_with, settle_and_check
from lossfactor._solver.unit_curve import UNLIMITED_MW, convex_segments, least_curvature


def as_available(available_mw: ArrayLike, periods: int, units: int) -> Floats:
    """Periods × units of MW. Raises LossFactorError if they are anything else."""
    available = np.asarray(available_mw, dtype=np.float64)
    if available.shape != (periods, units):
        raise LossFactorError(f"Give an availability for {units} units in {periods} periods.")
    if not (available >= 0).all():
        raise LossFactorError("Each availability must be a number of MW, 0 or more.")
    return available


def available_unit(unit: Unit, available_mw: float) -> Unit:
    """The unit with the range that `output_range` gives it: its own for inf, and off for 0."""
    if available_mw == math.inf:
        return unit
    if available_mw == 0:
        return stopped(unit)
    if available_mw <= unit.window[0]:
        return replace(unit, pmin=available_mw, pmax=available_mw, p0=None, zones=())
    return replace(unit, pmax=available_mw, ramp_up=math.inf)


class AvailableFleet:
    """Units with an availability in MW for each of some periods, as `could_have_run` gives it.

    Zones and costs that bend down are bridged by convex curves, which cost no more than the true
    ones. So an optimum on those curves is the true one if no unit stands on a bridge.
    """

    def __init__(self, units: Sequence[Unit], available_mw: Floats) -> None:
        self._units, self._available = units, available_mw
        is_given = np.isfinite(available_mw)
        most = np.where(is_given, available_mw, 0.0).max(0, initial=0.0)
        own = np.array([max(unit.window[1], 0.0) for unit in units])
        most[available_mw.any(0) & (most <= own)] = np.inf
        # Each unit over the widest range that it has in any period.
        widest = Fleet(list(map(available_unit, units, most.tolist())))
        self._fleet = widest.within(units, available_mw)
        curves = [
            convex_segments(cost, spans, 0.0)
            for cost, spans in zip(self._fleet.costs, self._fleet.spans, strict=True)
        ]
        self._table = CostSegments([places_of(curve) for curve in curves])
        self._active_set = ActiveSet(self._table)
        self._true_curvature = np.array(
            [
                2 * least_curvature(cost, curve[0].low, curve[-1].high)
                if isinstance(cost, PolynomialCost)
                else 0.0
                for cost, curve in zip(self._fleet.costs, curves, strict=True)
            ]
        )
        self._true_curvature[self._table.lower == self._table.upper] = np.inf
        self._bridges = [
            (unit, segment.low, segment.high)
            for unit, curve in enumerate(curves)
            for segment in curve
            if segment.is_bridge
        ]

    def units_in(self, period: int) -> list[Unit]:
        return list(map(available_unit, self._units, self._available[period].tolist()))

    @np.errstate(all="ignore")
    def solve(self, periods: Integers, balances: Balances, start: Optima | None = None) -> Optima:
        """Points that meet the optimality conditions, for the periods at these positions.

        λ is NaN where none was found, or where a unit stands on a bridge.
        """
        lower, upper = self._fleet.lower.T[periods], self._fleet.upper.T[periods]
        optima = self._active_set.solve(lower, upper, balances, start)
        is_astray = np.abs(optima.output).max(1) >= UNLIMITED_MW / 2
        for unit, low, high in self._bridges:
            mw = optima.output[:, unit]
            is_astray |= (mw > low) & (mw < high) & (lower[:, unit] < upper[:, unit])
        optima.system_lambda[is_astray] = np.nan
        return optima

    def nearest_limits(self, periods: Integers, balances: Balances) -> tuple[Floats, Booleans]:
        """Where a demand is plainly out of range, the limits that come nearest, periods × units.

        B must be positive semidefinite. Also gives which periods those are.
        """
        lower, upper = self._fleet.lower.T[periods], self._fleet.upper.T[periods]
        shortfall, delivery = balances.at(upper)
        is_high = (shortfall > TOLERANCE_MW) & (delivery > 0).all(1)
        is_low = balances.at(lower)[0] < -TOLERANCE_MW
        # An availability may end inside a zone, and a unit may have no limit.
        is_plain = (np.abs([lower, upper]) < UNLIMITED_MW).all((0, 2)) & (not self._fleet.zoned)
        return np.where(is_low[:, None], lower, upper), (is_low | is_high) & is_plain

    @np.errstate(all="ignore")
    def checked(
        self,
        periods: Integers,
        optima: Optima,
        *,
        demand_mw: Floats,
        loss_mw: Floats,
        incremental_loss: Floats,
    ) -> tuple[Schedule, Booleans]:
        """The schedule, and where it meets the optimality conditions with these losses."""
        fleet = self._fleet.take(periods)
        output, lambdas = np.ascontiguousarray(optima.output.T), optima.system_lambda.copy()
        slopes, proven = np.ascontiguousarray(incremental_loss.T), np.zeros(len(periods), np.bool_)
        schedule = priced_with(fleet, demand_mw, output, loss_mw, slopes, lambdas, proven)
        return schedule, np.isfinite(optima.system_lambda) & settle_and_check(fleet, schedule)

    @np.errstate(all="ignore")
    def prove(
        self, periods: Integers, schedule: Schedule, balance: Balance, is_good: Booleans
    ) -> Booleans:
        """Set `proven`, and tell which of the good periods are global optima.

        Those may pass only the sharper test of `is_held_by_knots`, which is not reported.
        """
        lambdas = np.where(is_good, schedule.system_lambda, np.nan)
        convex, true = self._table.curvature, self._true_curvature
        is_global = is_convex(balance, convex, lambdas)
        schedule.proven[:] = is_global & is_convex(balance, true, lambdas)
        doubtful = np.flatnonzero(is_good & ~schedule.proven)
        if not len(doubtful):
            return is_global
        fleet = self._fleet.take(periods)
        output, price = schedule.output_mw.T, (1 - schedule.incremental_loss.T) * lambdas
        hold = np.fmin(
            np.abs(fleet.incremental_cost(output, TOLERANCE_MW) - price) / (fleet.upper - output),
            np.abs(price - schedule.incremental_cost.T) / (output - fleet.lower),
        )
        hold[[unit for unit, _, _ in self._bridges]] = 0.0
        fixed = np.where(fleet.lower < fleet.upper, 0.0, np.inf)
        for period in doubtful.tolist():
            own = lambdas[period : period + 1]
            is_global[period] |= is_convex(
                balance, convex + 2 * np.nan_to_num(hold[:, period]) + fixed[:, period], own
            )[0]
            schedule.proven[period] = is_convex(balance, true + fixed[:, period], own)[0]
        return is_global
