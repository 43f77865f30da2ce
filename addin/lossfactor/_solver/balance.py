"""The power delivered, ΣP − P_L, as the solvers need it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lossfactor._model import Floats, Integers, LossFormula


@dataclass(frozen=True, eq=False)
class Balance:
    """Kron's loss formula as MW delivered: share·P − ½·PᵀKP − constant.

    K = 2B, in 1/MW, is `coupling`, or None if B is 0. `share` is 1 − B0, and the constant is B00.
    """

    coupling: Floats | None
    share: Floats
    constant_mw: float = 0.0

    @classmethod
    def of(cls, losses: LossFormula | None, count: int) -> "Balance":
        if losses is None:
            return cls(None, np.ones(count))
        return cls(2 * losses.b if np.count_nonzero(losses.b) else None, 1 - losses.b0, losses.b00)

    def at(self, output: Floats) -> tuple[float, Floats]:
        """The MW that one schedule delivers, and each unit's delivery factor, 1 − s."""
        if self.coupling is None:
            return float(self.share.dot(output)) - self.constant_mw, self.share
        delivery = self.share - self.coupling.dot(output)
        return 0.5 * float((delivery + self.share).dot(output)) - self.constant_mw, delivery

    def among(self, units: Integers) -> Floats:
        """A new array of K's rows and columns for these units."""
        if self.coupling is None:
            return np.zeros((len(units), len(units)))
        return self.coupling.take(units, 0).take(units, 1)

    def bend(self, direction: Floats) -> float:
        """½·dᵀKd: what a step delivers less than its delivery factors promise."""
        if self.coupling is None:
            return 0.0
        return 0.5 * float(self.coupling.dot(direction).dot(direction))

    def step_to(self, shortfall_mw: float, delivery: Floats, direction: Floats) -> float | None:
        """The least positive multiple of `direction` that makes up a shortfall, if any does.

        It is a root t of t·(delivery·d) − t²·½·dᵀKd = shortfall, all in MW.
        """
        sign = math.copysign(1.0, shortfall_mw)
        slope = sign * float(delivery.dot(direction))
        discriminant = slope * slope - 4 * self.bend(direction) * shortfall_mw
        if discriminant < 0:
            return None
        denominator = slope + math.sqrt(discriminant)
        return 2 * abs(shortfall_mw) / denominator if denominator > 0 else None

    @cached_property
    def is_concave(self) -> bool:
        """Whether B is positive semidefinite."""
        return self.coupling is None or is_semidefinite(self.coupling, 0.0)


def is_semidefinite(matrix: Floats, added_diagonal: Floats | float) -> bool:
    """Whether `matrix` plus a diagonal is positive semidefinite, to within rounding."""
    shifted = matrix.copy()
    rounding = 1e-12 * np.abs(matrix.diagonal()).max(initial=0.0) + 1e-300
    shifted.reshape(-1)[:: len(matrix) + 1] += added_diagonal + rounding
    try:
        np.linalg.cholesky(shifted)
    except np.linalg.LinAlgError:
        return False
    return True
