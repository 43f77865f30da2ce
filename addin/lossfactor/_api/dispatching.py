"""Economic dispatch for scripts."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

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
    restricted,
)
from lossfactor._model.labels import is_pandas, positions_by_name
from lossfactor._model.units import stopped
from lossfactor._reading import read_units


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
    units: Sequence[Unit] | Any, demand_mw: ArrayLike, losses: LossFormula | None = None
) -> Dispatch:
    """The cheapest outputs that serve each demand and its losses, within the units' limits.

    `units` are `Unit`s, or a Units table as a DataFrame or as rows under a header. `losses` is
    matched to them by name if it has names, else by position; results are in the units' order. A
    unit that is out of service gets 0 MW. Raises `NoSolutionError` if a demand cannot be served,
    and `LossFactorError` for other bad input.
    """
    if not isinstance(losses, LossFormula | None):
        raise LossFactorError("losses must be a LossFormula, such as LossFormula(b), or None.")
    units = _units_of(units)
    names = [str(unit.name) for unit in units]
    if losses and (order := positions_by_name(names, losses.names, ("the units", "B"))):
        losses = restricted(losses, order)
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


def _units_of(given: Any) -> Sequence[Unit]:
    if not is_pandas(given) or given.ndim == 1:
        given = list(given)
        if not given or any(isinstance(each, Unit) for each in given):
            for unit in given:
                _check(unit)
            return tuple(given)
    table = read_units(given)
    for finding in table.findings:
        if finding.severity == "warning":
            warnings.warn(str(finding), stacklevel=3)
    return table.units


def _check(unit: object) -> None:
    """What the reader would refuse in a sheet."""
    if not isinstance(unit, Unit):
        raise LossFactorError(f"{unit!r} is not a Unit. Give Units alone, or a table of them.")
    figures = [unit.pmin, unit.pmax, unit.ramp_up, unit.ramp_down, unit.p0 or 0.0]
    if not all(isinstance(figure, Real) and not math.isnan(figure) for figure in figures):
        raise LossFactorError(f"{unit.name}: pmin, pmax, p0 and the ramps must be numbers.")
    if not isinstance(unit.cost, CostCurve | None):
        raise LossFactorError(f"{unit.name}: cost must be a PolynomialCost or a PiecewiseCost.")
    if not all(np.shape(zone) == (2,) and zone[0] < zone[1] for zone in unit.zones):
        raise LossFactorError(
            f"{unit.name}: zones must be pairs of rising MW, such as [(80, 120)]."
        )
