"""Turning each kind of stated factor into a loss factor, and back."""

import math

from lossfactor._model import StatedFactor


def as_factor(kind: str, value: float) -> float:
    """A stated figure as a fraction of the energy that is lost."""
    if kind == "penalty factor":
        return 1 - 1 / value if value else -math.inf
    return 1 - value if kind in ("MLF", "TLM") else value


def as_kind(kind: str, factor: float) -> float:
    """A loss factor as a figure of this kind."""
    if kind == "penalty factor":
        return 1 / (1 - factor) if factor != 1 else math.inf
    return 1 - factor if kind in ("MLF", "TLM") else factor


def factor_rounding(stated: StatedFactor) -> float:
    """How far the printed digits leave a stated figure's loss factor in doubt."""
    is_inverse = stated.kind == "penalty factor" and stated.value
    return stated.rounding / stated.value**2 if is_inverse else stated.rounding
