"""Power flows and loss factors together, for many operating points of one grid."""

from dataclasses import dataclass

import numpy as np

from lossfactor._model import Floats, LossFactorError
from lossfactor._network import rules
from lossfactor._network.batch import Batch
from lossfactor._network.demand import bad_demand
from lossfactor._network.factors import FACTOR_METHODS, FactorMethod
from lossfactor._network.flow import Flow
from lossfactor._network.grid import Grid

EXACT = FACTOR_METHODS["exact"]


@dataclass(frozen=True)
class Rules:
    """How operating points are solved and their factors found."""

    method: FactorMethod
    reference: str
    q_limits: bool

    def assess(self, grid: Grid, output_mw: Floats, scale: Floats) -> tuple["Scaled", Floats]:
        """The flows, and incremental losses by point and unit that are NaN where a point failed."""
        plain = rules.Rules(self.method.name, self.reference, self.q_limits)
        is_bad = ~(scale >= 0)
        conditions = grid.conditions(np.where(is_bad, np.nan, scale))
        batch, factors = rules.assess(grid, conditions, output_mw, plain)
        for point in np.flatnonzero(is_bad).tolist():
            batch.fail(point, LossFactorError(bad_demand(scale[point] * grid.load_mva.real.sum())))
        return Scaled(batch, scale), factors


class Scaled:
    """A batch whose points differ in the scale of the grid's loads."""

    def __init__(self, batch: Batch, scale: Floats) -> None:
        self._batch, self._scale, self.failures = batch, scale, batch.failures

    def flow(self, point: int) -> Flow:
        batch = self._batch
        solved = batch.voltage[point], batch.output_mw[point], batch.regulated[point]
        return Flow(batch.grid, float(self._scale[point]), *solved, batch.q_limits)
