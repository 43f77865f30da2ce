"""What a dispatch returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from lossfactor._model.arrays import Booleans, Floats
from lossfactor._model.losses import penalty_factor

# What holds a unit where it is. `Schedule.limit` stores positions in this tuple.
LIMITS = (None, "min", "max", "fixed", "ramp down", "ramp up", "zone", "corner")


@dataclass(frozen=True, eq=False)
class Schedule:
    """Arrays of periods, or of periods × units. A period in `failures` is NaN in all of them.

    `system_lambda` is the cost of one more MWh delivered, and `unit_cost` is per hour. `proven`
    is true where the optimum is known to be global.
    """

    demand_mw: Floats
    output_mw: Floats
    loss_mw: Floats
    system_lambda: Floats
    incremental_cost: Floats
    incremental_loss: Floats
    unit_cost: Floats
    limit: NDArray[np.int8]
    proven: Booleans
    failures: Mapping[int, str] = field(default_factory=dict)

    @property
    def cost(self) -> Floats:
        """Money per hour, for each period."""
        return np.asarray(self.unit_cost.sum(axis=-1))

    @property
    def penalty_factor(self) -> Floats:
        """1/(1 − s), periods × units."""
        return penalty_factor(self.incremental_loss)
