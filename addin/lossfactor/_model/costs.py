"""Cost curves, in money per hour against MW."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model.arrays import Floats


@dataclass(frozen=True)
class PolynomialCost:
    """c0 + c1·P + c2·P² + c3·P³ per hour, with P in MW."""

    c0: float = 0.0
    c1: float = 0.0
    c2: float = 0.0
    c3: float = 0.0

    def cost(self, output_mw: ArrayLike) -> Floats:
        """Money per hour."""
        mw = np.asarray(output_mw, dtype=np.float64)
        return self.c0 + mw * (self.c1 + mw * (self.c2 + mw * self.c3))

    def incremental_cost(self, output_mw: ArrayLike) -> Floats:
        """Money per MWh."""
        mw = np.asarray(output_mw, dtype=np.float64)
        return self.c1 + mw * (2 * self.c2 + mw * 3 * self.c3)


@dataclass(frozen=True)
class PiecewiseCost:
    """Straight lines through two or more points of rising MW; the end lines run on outside them."""

    points_mw: tuple[float, ...]
    points_cost: tuple[float, ...]

    def cost(self, output_mw: ArrayLike) -> Floats:
        """Money per hour."""
        mw = np.asarray(output_mw, dtype=np.float64)
        beyond = mw - np.clip(mw, self.points_mw[0], self.points_mw[-1])
        within = np.interp(mw, self.points_mw, self.points_cost)
        return np.asarray(within + beyond * self.incremental_cost(mw))

    def incremental_cost(self, output_mw: ArrayLike) -> Floats:
        """Money per MWh. At a corner, the slope of the line below it."""
        slopes = np.diff(self.points_cost) / np.diff(self.points_mw)
        segment = np.searchsorted(self.points_mw[1:-1], np.asarray(output_mw, dtype=np.float64))
        return np.asarray(slopes[segment], dtype=np.float64)


CostCurve: TypeAlias = PolynomialCost | PiecewiseCost
