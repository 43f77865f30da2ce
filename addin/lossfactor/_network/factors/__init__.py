"""The table of factor methods. A new method is one function and one row."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from lossfactor._model import Finding, Floats, LossFactorError, NoSolutionError
from lossfactor._model.wording import listed
from lossfactor._network.factors import brownlee, loss_matrix, removal, sensitivity, tudor
from lossfactor._network.flow import Flow
from lossfactor._network.reference import reference_weights, referred


@dataclass(frozen=True)
class FactorMethod:
    """`compute` gives a raw sensitivity by bus, or if `averaged` the factors by unit.

    An `averaged` factor is a mean over the unit's whole output, so it cannot steer a dispatch.
    """

    name: str
    summary: str
    compute: Callable[[Flow], Floats]
    uses_reference: bool = True
    averaged: bool = False
    holds_power_factor: bool = False

    def factors(self, flow: Flow, weights: Floats) -> Floats:
        """Incremental losses by unit, for a reference with these weights by bus."""
        factors = self.compute(flow)
        if self.uses_reference:
            factors = referred(flow.grid, factors, weights)
        elif not self.averaged:
            factors = factors[flow.grid.unit_bus]
        if lacking := [flow.units[unit].name for unit in np.flatnonzero(~np.isfinite(factors))]:
            raise NoSolutionError(
                f"The {self.name} method gives no finite factor for {listed(lacking)} at this "
                "operating point. Choose another method."
            )
        return factors


FACTOR_METHODS: Mapping[str, FactorMethod] = {
    method.name: method
    for method in (
        FactorMethod("exact", "The true slope of the AC losses", sensitivity.exact),
        FactorMethod(
            "constant-voltage",
            "The slope with every voltage magnitude held",
            sensitivity.constant_voltage,
        ),
        FactorMethod(
            "admittance",
            "Tudor: the unit's own angle moves and all others are held",
            tudor.admittance,
            uses_reference=False,
        ),
        FactorMethod(
            "phase-angle",
            "Brownlee: from the angle and the X/R between the unit and the slack bus",
            brownlee.phase_angle,
        ),
        FactorMethod(
            "r-uncorrected",
            "The loss matrix R with every power factor held",
            loss_matrix.uncorrected,
            holds_power_factor=True,
        ),
        FactorMethod(
            "r-corrected",
            "The loss matrix R with every Mvar injection made a shunt",
            loss_matrix.corrected,
        ),
        FactorMethod(
            "gradient-uncorrected",
            "The gradient 2RP of the uncorrected R, with no reference",
            loss_matrix.uncorrected,
            uses_reference=False,
            holds_power_factor=True,
        ),
        FactorMethod(
            "gradient-corrected",
            "The gradient 2RP of the corrected R, with no reference",
            loss_matrix.corrected,
            uses_reference=False,
        ),
        FactorMethod(
            "removal",
            "The change in losses per MW when the unit is replaced up the merit order",
            removal.removal,
            uses_reference=False,
            averaged=True,
        ),
    )
}


def factor_method(name: str) -> FactorMethod:
    if name not in FACTOR_METHODS:
        message = (
            f'"{name}" is not a method for a network. Give one of {", ".join(FACTOR_METHODS)}.'
        )
        raise LossFactorError([Finding("unknown-method", "error", message)])
    return FACTOR_METHODS[name]


def loss_factors(flow: Flow, method: str = "exact", reference: str = "load") -> Floats:
    """Each unit's incremental loss. `reference` is `load`, `slack` or the name of a bus."""
    return factor_method(method).factors(flow, reference_weights(flow.grid, reference))
