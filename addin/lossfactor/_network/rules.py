"""How operating points are solved and their factors found."""

from dataclasses import dataclass
from typing import Literal

from lossfactor._model import Complexes, Floats
from lossfactor._network.batch import Batch, solve_batch
from lossfactor._network.factors import FactorMethod, Sensitivities, factor_method
from lossfactor._network.grid import Conditions, Grid
from lossfactor._network.reference import Reference


@dataclass(frozen=True)
class Rules:
    """The settings of the same names."""

    method: str = "exact"
    reference: str = "load"
    q_limits: bool = False
    balance: Literal["slack", "loads"] = "slack"

    @property
    def factor_method(self) -> FactorMethod:
        return factor_method(self.method)

    def solve(
        self, grid: Grid, conditions: Conditions, output_mw: Floats, start: Complexes | None = None
    ) -> Batch:
        return solve_batch(
            grid, conditions, output_mw, q_limits=self.q_limits, balance=self.balance, start=start
        )

    def sensitivities(self, batch: Batch) -> Sensitivities:
        return self.factor_method.sensitivities(batch, Reference(batch.grid, self.reference))


def assess(
    grid: Grid,
    conditions: Conditions,
    output_mw: Floats,
    rules: Rules,
    start: Complexes | None = None,
) -> tuple[Batch, Floats]:
    """The flows, and incremental losses by point and unit that are NaN where a point failed.

    `start` holds voltages near the solutions: a row for each point, or one for all.
    """
    batch = rules.solve(grid, conditions, output_mw, start)
    return batch, rules.sensitivities(batch).by_unit
