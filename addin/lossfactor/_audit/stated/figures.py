"""A stated factor's kind and printed digits, and how far it may be from the computed one."""

import math

from lossfactor._model import Settings, StatedFactor
from lossfactor._model.published import PUBLISHED

# An invoice may be worked from a factor with four decimals.
FACTOR_ROUNDING = 5e-5


def as_kind(kind: str, factor: float) -> float:
    """A loss factor as a figure of this kind."""
    if kind == "penalty factor":
        return 1 / (1 - factor) if factor != 1 else math.inf
    return 1 - factor if kind in ("MLF", "TLM") else factor


def factor_rounding(stated: StatedFactor) -> float:
    """How far the printed digits leave a stated figure's loss factor in doubt."""
    is_inverse = stated.kind == "penalty factor" and stated.value
    return stated.rounding / stated.value**2 if is_inverse else stated.rounding


def tolerance_for(stated: StatedFactor, settings: Settings) -> float:
    """A published factor is exact, so unless `tolerance` is set only rounding may part the two."""
    if settings.scheme == PUBLISHED and "tolerance" not in settings.places:
        return min(settings.tolerance, max(factor_rounding(stated), FACTOR_ROUNDING))
    return settings.tolerance


def is_within_tolerance(stated: StatedFactor, ours: float, settings: Settings) -> bool:
    # The margin keeps a difference of exactly the tolerance from failing by a rounding error.
    return abs(stated.loss_factor - ours) <= tolerance_for(stated, settings) + 1e-12
