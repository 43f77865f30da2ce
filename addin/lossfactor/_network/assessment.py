"""Power flows and loss factors together, for many operating points of one grid."""

from dataclasses import dataclass

import numpy as np

from lossfactor._model import Floats, LossFactorError
from lossfactor._network.batch import Batch
from lossfactor._network.factors import FACTOR_METHODS, FactorMethod
from lossfactor._network.grid import Grid
from lossfactor._network.reference import reference_weights, referred
from lossfactor._network.wording import reason_of

EXACT = FACTOR_METHODS["exact"]


@dataclass(frozen=True)
class Rules:
    """How operating points are solved and their factors found."""

    method: FactorMethod
    reference: str
    q_limits: bool

    @property
    def is_compiled(self) -> bool:
        """Whether the sweep does all the work, which leaves Python free for other threads."""
        return self.method.name == EXACT.name and not self.q_limits

    def assess(self, grid: Grid, output_mw: Floats, scale: Floats) -> tuple[Batch, Floats]:
        """The flows, and incremental losses by point and unit that are NaN where a point failed."""
        weights = reference_weights(grid, self.reference)
        is_exact = self.method.name == EXACT.name
        batch = Batch(grid, output_mw, scale, self.q_limits, differentiate=is_exact)
        factors = np.full(output_mw.shape, np.nan)
        if is_exact and batch.is_swept.any():
            factors = referred(grid, batch.sensitivity, weights)
            factors[~batch.is_swept] = np.nan
        for point in np.flatnonzero(~np.isfinite(factors).all(1)).tolist():
            if point not in batch.failures:
                try:
                    factors[point] = self.method.factors(batch.flow(point), weights)
                except LossFactorError as error:
                    factors[point] = np.nan
                    batch.fail(point, reason_of(error))
        return batch, factors
