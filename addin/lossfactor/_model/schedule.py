"""What a dispatch returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lossfactor._model.arrays import Booleans, Floats
from lossfactor._model.operating_points import OperatingPoints

# What holds a unit where it is. `Schedule.limit` stores positions in this tuple.
LIMITS = (None, "min", "max", "fixed", "ramp down", "ramp up", "zone", "corner")


@dataclass(frozen=True, eq=False)
class Schedule(OperatingPoints):
    """Operating points that were dispatched, with what each costs.

    `system_lambda` is the cost of one more MWh delivered, and `unit_cost` is per hour. `proven`
    is true where the optimum is known to be global.
    """

    system_lambda: Floats
    incremental_cost: Floats
    unit_cost: Floats
    limit: NDArray[np.int8]
    proven: Booleans

    @property
    def cost(self) -> Floats:
        """Money per hour, for each period."""
        return np.asarray(self.unit_cost.sum(axis=-1))
