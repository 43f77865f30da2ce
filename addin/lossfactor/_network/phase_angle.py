"""Brownlee's incremental loss, from the angle across a line and its X/R."""

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import Floats, LossFactorError


def phase_angle_loss(angle_deg: ArrayLike, x_over_r: ArrayLike, sections: int = 1) -> Floats:
    """∂L/∂P at the end that leads by θ, with K = X/R and the voltages held.

    One line: 2·tanθ/(K + tanθ). Two equal sections: 4K·t/(K + t)² with t = tan(θ/2).
    """
    angle, ratio = np.asarray(angle_deg, dtype=np.float64), np.asarray(x_over_r, dtype=np.float64)
    if sections not in (1, 2):
        raise LossFactorError(f"sections is {sections}. Give 1 or 2.")
    if not ((ratio > 0) & np.isfinite(ratio)).all():
        raise LossFactorError("X/R must be a number above 0, such as 4.")
    if not (abs(angle) < 90 * sections).all():
        raise LossFactorError(
            f"The angle must lie between −{90 * sections} and {90 * sections} degrees."
        )
    tangent = np.tan(np.radians(angle) / sections)
    if not (ratio + tangent > 1e-12).all():
        raise LossFactorError(
            "The lag is at or past that at which the line delivers the most it can, so there is "
            "no incremental loss. Check the angle and X/R."
        )
    if sections == 1:
        return np.asarray(2 * tangent / (ratio + tangent))
    return np.asarray(4 * ratio * tangent / (ratio + tangent) ** 2)
