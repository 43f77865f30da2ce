"""Economic dispatch for scripts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lossfactor import _solver
from lossfactor._audit.conditions import stopped
from lossfactor._model import LIMITS, Booleans, Floats, LossFormula, Unit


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
    idle = frozenset(unit.name for unit in units if not unit.in_service)
    schedule = _solver.dispatch(stopped(tuple(units), idle), demand_mw, losses)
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
