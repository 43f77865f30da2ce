"""A generating unit, tie or pump."""

import math
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np

from lossfactor._model.costs import CostCurve, PolynomialCost
from lossfactor._model.findings import NOWHERE, Place


@dataclass(frozen=True)
class Unit:
    """Powers are in MW and Mvar, negative when the unit consumes; `vset` is per unit.

    `mw` and `mvar` are the actual output. `p0` with `ramp_up` and `ramp_down` makes a ramp window.
    `zones` are open intervals in which the unit may not run. `label` is the name that reports
    show, if it is not `name`, and `aliases` are other names that mean the unit. The unit is off
    before the moment `commissioned`, and from the moment `retired` on.
    """

    name: str
    cost: CostCurve | None = None
    pmin: float = 0.0
    pmax: float = math.inf
    _: KW_ONLY
    in_service: bool = True
    owner: str | None = None
    mw: float | None = None
    mvar: float | None = None
    bus: str | None = None
    vset: float | None = None
    qmin: float = -math.inf
    qmax: float = math.inf
    p0: float | None = None
    ramp_up: float = math.inf
    ramp_down: float = math.inf
    zones: tuple[tuple[float, float], ...] = ()
    commissioned: np.datetime64 | None = field(default=None, repr=False)
    retired: np.datetime64 | None = field(default=None, repr=False)
    label: str | None = field(default=None, compare=False, repr=False)
    aliases: tuple[str, ...] = field(default=(), compare=False, repr=False)
    where: Place = field(default=NOWHERE, compare=False, repr=False)

    @property
    def shown_name(self) -> str:
        return self.label or self.name

    @property
    def window(self) -> tuple[float, float]:
        """The limits narrowed by the ramp window. The first exceeds the second if they miss."""
        if self.p0 is None:
            return self.pmin, self.pmax
        return max(self.pmin, self.p0 - self.ramp_down), min(self.pmax, self.p0 + self.ramp_up)


def stopped(unit: Unit) -> Unit:
    """The unit held at 0 MW and no cost, so that arrays keep their shape while it is out."""
    return replace(unit, cost=PolynomialCost(), pmin=0.0, pmax=0.0, p0=None, zones=())
