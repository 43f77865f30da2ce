"""Economic dispatch for scripts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lossfactor import _solver
from lossfactor._model import (
    LIMITS,
    Booleans,
    CostCurve,
    Floats,
    LossFactorError,
    LossFormula,
    Unit,
)
from lossfactor._model.units import stopped


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The first four have the demand's shape. The others add a last axis for the units.

    Costs are per hour, and `system_lambda` and `incremental_cost` per MWh. `proven` is true where
    the optimum is known to be global. `limit` names what holds a unit, or is None.
    """

    loss_mw: Floats
    cost: Floats
    system_lambda: Floats
    proven: Booleans
    output_mw: Floats
    incremental_cost: Floats
    incremental_loss: Floats
    penalty_factor: Floats
    limit: NDArray[np.object_]


def dispatch(
    units: Sequence[Unit], demand_mw: ArrayLike, losses: LossFormula | None = None
) -> Dispatch:
    """The cheapest outputs that serve each demand and its losses, within the units' limits.

    `losses` lists the units in the same order. A unit that is out of service gets 0 MW. Raises
    `NoSolutionError` if a demand cannot be served, and `LossFactorError` for other bad input.
    """
    if not isinstance(losses, LossFormula | None):
        raise LossFactorError("losses must be a LossFormula, such as LossFormula(b), or None.")
    for unit in units:
        _check(unit)
    running = [unit if unit.in_service else stopped(unit) for unit in units]
    schedule = _solver.dispatch(running, demand_mw, losses)
    shape = np.shape(demand_mw)
    by_unit = (*shape, len(units))
    return Dispatch(
        loss_mw=schedule.loss_mw.reshape(shape)[()],
        cost=schedule.cost.reshape(shape)[()],
        system_lambda=schedule.system_lambda.reshape(shape)[()],
        proven=schedule.proven.reshape(shape)[()],
        output_mw=schedule.output_mw.reshape(by_unit),
        incremental_cost=schedule.incremental_cost.reshape(by_unit),
        incremental_loss=schedule.incremental_loss.reshape(by_unit),
        penalty_factor=schedule.penalty_factor.reshape(by_unit),
        limit=np.array(LIMITS, dtype=object)[schedule.limit].reshape(by_unit),
    )


def _check(unit: Unit) -> None:
    """What the reader would refuse in a sheet."""
    figures = [unit.pmin, unit.pmax, unit.ramp_up, unit.ramp_down, unit.p0 or 0.0]
    if not all(isinstance(figure, Real) and not math.isnan(figure) for figure in figures):
        raise LossFactorError(f"{unit.name}: pmin, pmax, p0 and the ramps must be numbers.")
    if not isinstance(unit.cost, CostCurve | None):
        raise LossFactorError(f"{unit.name}: cost must be a PolynomialCost or a PiecewiseCost.")
    if not all(np.shape(zone) == (2,) and zone[0] < zone[1] for zone in unit.zones):
        raise LossFactorError(
            f"{unit.name}: zones must be pairs of rising MW, such as [(80, 120)]."
        )
