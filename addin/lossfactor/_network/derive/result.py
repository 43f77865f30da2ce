"""What a derivation takes and gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lossfactor._model import Finding, Floats, LossFormula


@dataclass(frozen=True, eq=False)
class Observations:
    """Outputs as periods × units, with each period's losses and demand if known. Blanks are NaN.

    The periods must share one network. `names` are the units', for messages.
    """

    output_mw: Floats
    loss_mw: Floats | None = None
    demand_mw: Floats | None = None
    names: Sequence[str] | None = None

    @property
    def is_metered(self) -> bool:
        return self.loss_mw is not None and bool(np.isfinite(self.loss_mw).any())


@dataclass(frozen=True, eq=False)
class Derived:
    """A loss formula, with what its user should know about it."""

    method: str
    losses: LossFormula
    findings: tuple[Finding, ...] = ()


def about(centre_mw: Floats, value: float, slope: Floats, b: Floats) -> LossFormula:
    """value + slopeᵀΔ + ΔᵀbΔ, with Δ = P − centre, multiplied out. `b` is symmetric."""
    bent = b @ centre_mw
    return LossFormula(b, slope - 2 * bent, value + float(np.dot(bent - slope, centre_mw)))
