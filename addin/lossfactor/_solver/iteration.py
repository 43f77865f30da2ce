"""The classical λ-iteration of Kothari and Nagrath, Modern Power System Analysis, chapter 7."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lossfactor._model import (
    Finding,
    Floats,
    LossFactorError,
    LossFormula,
    NoSolutionError,
    PolynomialCost,
    Schedule,
    Unit,
)
from lossfactor._solver.balance import Balance
from lossfactor._solver.convexity import is_convex
from lossfactor._solver.dispatching import dispatch, servable_range
from lossfactor._solver.fleet import TOLERANCE_MW, Fleet
from lossfactor._solver.kkt import priced, settle_and_check
from lossfactor._solver.unit_curve import UNLIMITED_MW

_MOST_STEPS = 200
_MOST_SWEEPS = 1_000
_SPARE_UNIT_UPDATES = 500_000
_SETTLED_MW = 1e-10
_REMEDY = "Use the default dispatch method, which has no such limit."


@dataclass(frozen=True, eq=False)
class Trace:
    """A row for each trial λ. `error_mw` is ΣP − P_L − demand; `schedule` is the last row's."""

    system_lambda: Floats
    output_mw: Floats
    loss_mw: Floats
    error_mw: Floats
    schedule: Schedule


@np.errstate(all="ignore")
def lambda_iteration(
    units: Sequence[Unit], demand_mw: float, losses: LossFormula | None = None
) -> Trace:
    """Start at the lossless λ, settle the outputs for it, and correct λ by the balance error.

    For a trial λ the units are swept in order, each clipped to its limits, until they settle:
    P_i = (1 − c1_i/λ − B0_i − 2·Σ_{j≠i} B_ij·P_j) / (2·c2_i/λ + 2·B_ii).
    """
    fleet = Fleet(units)
    # This refuses a demand that no method can serve, and is the yardstick at the end.
    optimum = dispatch(units, demand_mw, losses)
    if len(optimum.demand_mw) != 1:
        raise LossFactorError("The λ-iteration is for one demand at a time. Give a single number.")
    demand, balance = float(optimum.demand_mw[0]), Balance.of(losses, len(units))
    sweeper = _Sweeper(fleet, balance)
    lambdas, outputs, errors = _iterate(sweeper, demand, _lossless_start(fleet, demand))
    last = np.array(lambdas[-1:])
    curvature = np.where(fleet.lower[:, 0] < fleet.upper[:, 0], sweeper.rise, np.inf)
    proven = is_convex(balance, curvature, last)
    schedule = priced(fleet, losses, optimum.demand_mw, outputs[-1][:, None], last, proven)
    _check_outcome(fleet, schedule, optimum)
    output, error = np.array(outputs), np.array(errors)
    loss = np.zeros(len(error)) if losses is None else losses.loss(output)
    return Trace(np.array(lambdas), output, loss, error, schedule)


class _Sweeper:
    """The coordination equations for a trial λ, multiplied through by λ so that 0 is no bar."""

    def __init__(self, fleet: Fleet, balance: Balance) -> None:
        count = len(fleet.units)
        self.fleet, self.balance = fleet, balance
        self._coupling = balance.among(np.arange(count))
        self._own = self._coupling.diagonal().copy()
        np.fill_diagonal(self._coupling, 0.0)
        terms = [_quadratic_terms(fleet, unit, self._own[unit]) for unit in range(count)]
        self._base, self.rise = np.array(terms).T
        self._updates_left = _MOST_SWEEPS * count + _SPARE_UNIT_UPDATES

    def settle(self, system_lambda: float, start: Floats) -> Floats:
        lower, upper = self.fleet.lower[:, 0], self.fleet.upper[:, 0]
        divisor = np.where(lower < upper, self.rise + system_lambda * self._own, 1.0)
        if divisor.min() <= 0:
            raise _not_converged(f"at λ = {system_lambda:.6g} a unit's divisor is not above 0")
        alone = (system_lambda * self.balance.share - self._base) / divisor
        rows = list(
            zip(
                alone.tolist(),
                self._coupling * (system_lambda / divisor)[:, None],
                lower.tolist(),
                upper.tolist(),
                strict=True,
            )
        )
        output = start.copy()
        while self._updates_left > 0:
            self._updates_left -= len(output) + 10
            before = output.copy()
            for unit, (mw, row, low, high) in enumerate(rows):
                output[unit] = min(max(mw - row.dot(output), low), high)
            if np.abs(output - before).max() <= _SETTLED_MW + 1e-14 * np.abs(output).max():
                return output
        raise _not_converged(f"at λ = {system_lambda:.6g} the outputs do not settle")

    def response(self, system_lambda: float, output: Floats) -> float:
        """The MW delivered for one more unit of λ, taking each free unit by itself."""
        is_free = (output > self.fleet.lower[:, 0]) & (output < self.fleet.upper[:, 0])
        delivery = self.balance.at(output)[1]
        return float((delivery**2 / (self.rise + system_lambda * self._own))[is_free].sum())


def _iterate(
    sweeper: _Sweeper, demand: float, start: Schedule
) -> tuple[list[float], list[Floats], list[float]]:
    """The first correction is by the units' response, the later ones by the secant."""
    trial, output = float(start.system_lambda[0]), start.output_mw[0]
    lambdas: list[float] = []
    outputs: list[Floats] = []
    errors: list[float] = []
    low, high = -math.inf, math.inf
    for step in range(_MOST_STEPS):
        output = sweeper.settle(trial, output)
        error = sweeper.balance.at(output)[0] - demand
        slope = (
            (error - errors[-1]) / (trial - lambdas[-1])
            if step
            else sweeper.response(trial, output)
        )
        lambdas.append(trial)
        outputs.append(output)
        errors.append(error)
        if abs(error) <= 0.9 * TOLERANCE_MW:
            return lambdas, outputs, errors
        low, high = (trial, high) if error < 0 else (low, trial)
        is_slow = step > 2 and abs(error) > abs(errors[-3]) / 2
        trial = _next_lambda(trial, error, slope, (low, high), is_slow)
        if not low < trial < high:
            break
    raise _not_converged(
        f"after {len(errors)} steps the balance is still out by {errors[-1]:.6g} MW"
    )


def _next_lambda(
    trial: float, error: float, slope: float, bracket: tuple[float, float], is_slow: bool
) -> float:
    low, high = bracket
    size = abs(trial) or 1.0
    change = (
        -error / slope if slope > 0 else -math.copysign(size * (0.5 if is_slow else 0.05), error)
    )
    if math.isinf(high - low):
        # A positive λ comes down by halves at most, since losses turn the divisors at λ < 0.
        return trial + min(max(change, -size / 2 if trial > 1e-3 else -1 - size), 1 + size)
    return trial + change if low < trial + change < high and not is_slow else (low + high) / 2


def _lossless_start(fleet: Fleet, demand: float) -> Schedule:
    unbroken = [
        Unit(unit.name, unit.cost, spans[0][0], spans[-1][1])
        for unit, spans in zip(fleet.units, fleet.spans, strict=True)
    ]
    least, most = servable_range(unbroken)
    return dispatch(unbroken, min(max(demand, least), most, UNLIMITED_MW))


def _quadratic_terms(fleet: Fleet, position: int, own_coupling: float) -> tuple[float, float]:
    """c1 and 2·c2, if the unit's coordination equation can be solved for its output."""
    unit, cost = fleet.units[position], fleet.costs[position]
    if fleet.lower[position] == fleet.upper[position]:
        return 0.0, 0.0
    if not isinstance(cost, PolynomialCost):
        fault = "a piecewise-linear cost"
    elif cost.c3:
        fault = "a cubic cost"
    elif cost.c2 <= 0 and own_coupling <= 0:
        fault = "neither c2 nor its own B coefficient above 0, so λ does not fix its output"
    else:
        return cost.c1, 2 * cost.c2
    raise _not_applicable(
        f"needs a rising quadratic cost for each unit, and {unit.name} has {fault}", unit
    )


def _check_outcome(fleet: Fleet, schedule: Schedule, optimum: Schedule) -> None:
    for position in fleet.zoned:
        unit, mw = fleet.units[position], float(schedule.output_mw[0, position])
        if not any(low <= mw <= high for low, high in fleet.spans[position]):
            raise _not_applicable(
                f"knows no prohibited zones, and puts {unit.name} in one at {mw:.2f} MW", unit
            )
    if not settle_and_check(fleet, schedule)[0]:
        raise _not_converged("its outputs do not meet the optimality conditions")
    excess = float(schedule.cost[0] - optimum.cost[0])
    allowance = (
        2 * TOLERANCE_MW * abs(schedule.system_lambda[0]) + 1e-7 * np.abs(optimum.unit_cost).sum()
    )
    if excess > allowance:
        raise _not_converged(f"it stops at a schedule that costs {excess:.4g} per hour too much")


def _not_applicable(reason: str, unit: Unit) -> LossFactorError:
    message = f"The λ-iteration {reason}. {_REMEDY}"
    return LossFactorError(
        [Finding("iteration-not-applicable", "error", message, unit.where, unit.name)]
    )


def _not_converged(reason: str) -> NoSolutionError:
    message = f"The λ-iteration does not reach the optimum here: {reason}. {_REMEDY}"
    return NoSolutionError([Finding("iteration-not-converged", "error", message)])
