"""Cost curves fitted to measured points."""

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model.arrays import Floats
from lossfactor._model.findings import LossFactorError


def fit_polynomial(mw: ArrayLike, cost: ArrayLike, degree: int = 2) -> Floats:
    """c0, c1, … that minimise Σ(c0 + c1·P + … − cost)², with P in MW and cost per hour."""
    outputs = np.asarray(mw, dtype=np.float64).ravel()
    costs = np.asarray(cost, dtype=np.float64).ravel()
    _check_points(outputs, costs, degree)
    # `fit` works on outputs mapped to [−1, 1], where their powers are far from collinear.
    fitted, (_, rank, _, _) = np.polynomial.Polynomial.fit(outputs, costs, int(degree), full=True)
    if np.asarray(rank) <= degree:
        raise LossFactorError(
            f"The outputs lie too close together to fix a curve of degree {degree:g}. "
            "Spread them over the unit's range, or lower the degree."
        )
    coefficients = np.asarray(fitted.convert().coef, dtype=np.float64)
    return np.pad(coefficients, (0, int(degree) + 1 - len(coefficients)))


def _check_points(outputs: Floats, costs: Floats, degree: int) -> None:
    if not (degree >= 1 and float(degree).is_integer()):
        raise LossFactorError(
            f"The degree is {degree:g}. Give a whole number from 1 up, such as 2 for a quadratic."
        )
    if len(outputs) != len(costs):
        raise LossFactorError(
            f"There are {len(outputs)} outputs and {len(costs)} costs. Give a cost for each output."
        )
    if not (np.isfinite(outputs).all() and np.isfinite(costs).all()):
        raise LossFactorError("Every output and cost to be fitted must be a finite number.")
    distinct = len(np.unique(outputs))
    if distinct <= degree:
        raise LossFactorError(
            f"A curve of degree {degree:g} needs points at {degree + 1:g} different outputs or "
            f"more, and there are {distinct}. Add points, or lower the degree."
        )
