"""Schedules that do not coordinate the losses: given penalty factors, or none at all."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import (
    Booleans,
    CostCurve,
    Floats,
    LossFactorError,
    LossFormula,
    PiecewiseCost,
    PolynomialCost,
    Schedule,
    Unit,
)
from lossfactor._solver.dispatching import as_demands, dispatch, servable_range
from lossfactor._solver.failures import NO_DEMAND
from lossfactor._solver.fleet import TOLERANCE_MW, Fleet, check_size
from lossfactor._solver.kkt import priced
from lossfactor._solver.schedules import with_failures
from lossfactor._solver.unit_curve import UNLIMITED_MW

_MOST_ROUNDS = 60


@np.errstate(all="ignore")
def dispatch_fixed(
    units: Sequence[Unit], demand_mw: ArrayLike, penalty_factors: ArrayLike, loss_mw: float = 0.0
) -> Schedule:
    """Outputs with L·C′ = λ for constant penalty factors L, and ΣP = demand + loss_mw.

    Powers are in MW and λ is per MWh. `proven` refers to that problem, in which each
    unit's cost is weighted by its factor.
    """
    fleet = Fleet(units)
    factors = _checked_factors(penalty_factors, len(units))
    if not np.isfinite(loss_mw):
        raise LossFactorError("The loss must be a finite number, in MW.")
    weighted = [
        replace(unit, cost=_scaled(cost, factor))
        for unit, cost, factor in zip(units, fleet.costs, factors.tolist(), strict=True)
    ]
    losses = LossFormula(np.zeros((len(units),) * 2), None, loss_mw) if loss_mw else None
    schedule = dispatch(weighted, demand_mw, losses)
    return replace(
        schedule,
        incremental_cost=fleet.incremental_cost(schedule.output_mw.T).T,
        incremental_loss=schedule.incremental_loss + (1 - 1 / factors),
        unit_cost=fleet.unit_cost(schedule.output_mw.T).T,
    )


@np.errstate(all="ignore")
def dispatch_ignoring_losses(
    units: Sequence[Unit],
    demand_mw: ArrayLike,
    losses: LossFormula | None,
    *,
    keep_going: bool = False,
) -> Schedule:
    """Outputs at equal incremental cost that cover the demand and their own losses.

    `system_lambda` is that common incremental cost. The schedule is no optimum, so never `proven`.
    """
    if losses is None:
        return dispatch(units, demand_mw, keep_going=keep_going)
    fleet = Fleet(units)
    check_size(losses, units)
    demand = as_demands(demand_mw)
    output, lambdas, beyond = _cover_losses(units, demand, losses)
    for period in np.flatnonzero(_misses(losses, demand, output) & np.isfinite(demand)).tolist():
        output[period], lambdas[period] = _across_jump(
            fleet, demand[period : period + 1], losses, (output[period], beyond[period])
        )
    schedule = priced(fleet, losses, demand, output.T, lambdas, np.zeros(len(demand), dtype=bool))
    failed = np.flatnonzero(_misses(losses, demand, output)).tolist()
    reasons = {period: _uncovered(float(demand[period])) for period in failed}
    return with_failures(schedule, reasons, keep_going)


def _cover_losses(
    units: Sequence[Unit], demand: Floats, losses: LossFormula
) -> tuple[Floats, Floats, Floats]:
    """Secant steps on the total output, kept within a bracket once there is one.

    Returns the outputs and λ that meet or last fell short of each demand, and the last outputs
    that exceeded it.
    """
    least, most = np.clip(servable_range(units), -UNLIMITED_MW / 10, UNLIMITED_MW / 10)
    short, beyond = np.full((2, len(demand), len(units)), np.nan)
    lambdas, last_total, last_error = np.full((3, len(demand)), np.nan)
    low, high = np.full(len(demand), -np.inf), np.full(len(demand), np.inf)
    total = np.clip(demand, least, most)
    left = np.flatnonzero(np.isfinite(demand))
    for round_ in range(_MOST_ROUNDS):
        if not len(left):
            break
        lossless = _nearest_lossless(units, total[left], least, most)
        output, tried = lossless.output_mw, lossless.output_mw.sum(1)
        error = tried - losses.loss(output) - demand[left]
        is_short, is_beyond = error <= TOLERANCE_MW / 10, error > TOLERANCE_MW / 10
        short[left[is_short]], beyond[left[is_beyond]] = output[is_short], output[is_beyond]
        lambdas[left[is_short]] = lossless.system_lambda[is_short]
        low[left[is_short]], high[left[is_beyond]] = total[left[is_short]], total[left[is_beyond]]
        slope = (error - last_error[left]) / (tried - last_total[left])
        step = tried - error / np.where(slope > 0, slope, 1.0)
        middle = (low[left] + high[left]) / 2
        is_inside = (step > low[left]) & (step < high[left]) & (round_ < 8)
        step = np.clip(np.where(is_inside | ~np.isfinite(middle), step, middle), least, most)
        is_going = (np.abs(error) > TOLERANCE_MW / 10) & (np.abs(step - total[left]) > 1e-9)
        last_total[left], last_error[left], total[left] = tried, error, step
        left = left[is_going]
    return short, lambdas, beyond


def _nearest_lossless(units: Sequence[Unit], total: Floats, least: float, most: float) -> Schedule:
    """The lossless dispatch of each total; in a gap between zones, of one a little to the side."""
    schedule = dispatch(units, total, keep_going=True)
    offsets = [way * (most - least) / 2**power for power in range(14, 0, -1) for way in (1, -1)]
    tried = total.copy()
    for offset in offsets:
        failed = list(schedule.failures)
        if not failed:
            break
        tried[failed] = np.clip(total[failed] + offset, least, most)
        schedule = dispatch(units, tried, keep_going=True)
    return schedule


def _across_jump(
    fleet: Fleet, demand: Floats, losses: LossFormula, sides: tuple[Floats, Floats]
) -> tuple[Floats | float, float]:
    """Where a unit jumps a zone, the losses jump too. Keep each unit on one side of its zones."""
    for side in sides:
        if np.isfinite(side).all():
            held = [
                replace(unit, pmin=low, pmax=high, p0=None, zones=())
                for unit, (low, high) in zip(fleet.units, fleet.spans_around(side), strict=True)
            ]
            output, lambdas, _ = _cover_losses(held, demand, losses)
            if not _misses(losses, demand, output)[0]:
                return output[0], float(lambdas[0])
    return np.nan, np.nan


def _misses(losses: LossFormula, demand: Floats, output: Floats) -> Booleans:
    return np.asarray(~(np.abs(output.sum(1) - losses.loss(output) - demand) <= TOLERANCE_MW))


def _uncovered(demand_mw: float) -> str:
    if not np.isfinite(demand_mw):
        return NO_DEMAND
    return (
        f"No schedule at equal incremental costs covers {demand_mw:.10g} MW and its own losses. "
        "Dispatch with the losses coordinated, or change the demand."
    )


def _checked_factors(penalty_factors: ArrayLike, count: int) -> Floats:
    factors = np.asarray(penalty_factors, dtype=np.float64).ravel()
    if len(factors) != count:
        raise LossFactorError(
            f"There are {len(factors)} penalty factors for {count} units in service. "
            "Give one for each."
        )
    wrong = np.flatnonzero(~((factors > 0) & np.isfinite(factors)))
    if len(wrong):
        raise LossFactorError(
            f"Penalty factor {wrong[0] + 1} is {factors[wrong[0]]:g}. Each must be above 0, and is "
            "usually near 1; for an incremental loss s, give 1/(1 − s)."
        )
    return factors


def _scaled(cost: CostCurve, factor: float) -> CostCurve:
    if isinstance(cost, PolynomialCost):
        return PolynomialCost(*(factor * term for term in (cost.c0, cost.c1, cost.c2, cost.c3)))
    return PiecewiseCost(cost.points_mw, tuple(factor * money for money in cost.points_cost))
