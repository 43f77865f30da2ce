"""The table of factor methods. A new method is one function and one row."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lossfactor._model import Complexes, Finding, Floats, LossFactorError, NoSolutionError
from lossfactor._model.wording import listed
from lossfactor._network.batch import Batch
from lossfactor._network.factors import brownlee, dc, loss_matrix, removal, sensitivity, tudor
from lossfactor._network.flow import Flow
from lossfactor._network.reference import Reference


class Sensitivities(NamedTuple):
    """Incremental losses by unit and by bus, and ∂L/∂Q by bus. Points run down the rows.

    What the method does not give is None or NaN. So is a dead bus, though a unit on it has 0.
    """

    by_unit: Floats
    by_bus: Floats | None = None
    mvar_by_bus: Floats | None = None


@dataclass(frozen=True)
class FactorMethod:
    """`compute` gives a raw sensitivity, points × buses, or if `averaged` the factors by unit.

    A complex one has ∂L/∂Q as its imaginary part. `compute` may leave a point among several NaN.
    Given that point alone, it solves it with more care or raises the reason.

    An `averaged` factor is a mean over the unit's whole output, so it cannot steer a dispatch.
    """

    name: str
    summary: str
    compute: Callable[[Batch], Floats | Complexes]
    uses_reference: bool = True
    averaged: bool = False
    holds_power_factor: bool = False

    def sensitivities(self, batch: Batch, reference: Reference) -> Sensitivities:
        """Referred by s = (g − wᵀg)/(1 − wᵀg). A point that has none fails in the batch."""
        solved, parts = batch.solved, []
        if len(solved) > 1:
            with suppress(LossFactorError):
                together = self._referred(batch.take(solved), reference)
                is_lacking = ~np.isfinite(together.by_unit).all(1)
                if len(solved) == len(batch) and not is_lacking.any():
                    return together
                parts.append((solved, together))
                solved = solved[is_lacking]
        for point in solved[:, None]:
            try:
                parts.append((point, self.alone(batch.take(point), reference)))
            except LossFactorError as error:
                batch.fail(int(point[0]), error)
        by_bus, mvar_by_bus = np.full((2, *batch.voltage.shape), np.nan)
        whole = np.full(batch.output_mw.shape, np.nan), by_bus, mvar_by_bus
        for points, part in parts:
            for column, values in zip(whole, part, strict=True):
                column[points] = np.nan if values is None else values
        for column in whole:
            column[list(batch.errors)] = np.nan
        return Sensitivities(*whole)

    def alone(self, batch: Batch, reference: Reference) -> Sensitivities:
        """The same for a batch of one point. Raises LossFactorError."""
        found = self._referred(batch, reference)
        if len(lacking := np.flatnonzero(~np.isfinite(found.by_unit))):
            raise NoSolutionError(
                f"The {self.name} method gives no finite factor for "
                f"{listed([batch.grid.units[unit].name for unit in lacking])} at this "
                "operating point. Choose another method."
            )
        return found

    @np.errstate(divide="ignore", invalid="ignore")
    def _referred(self, batch: Batch, reference: Reference) -> Sensitivities:
        grid, raw = batch.grid, self.compute(batch)
        if self.averaged:
            return Sensitivities(raw.real)
        by_bus, mvar_by_bus = raw.real, raw.imag if np.iscomplexobj(raw) else None
        if self.uses_reference:
            mean = reference.mean(by_bus, batch.conditions.load_mva.real)
            by_bus = (by_bus - mean) / (1 - mean)
            mvar_by_bus = None if mvar_by_bus is None else mvar_by_bus / (1 - mean)
        by_unit = by_bus[:, grid.unit_bus]
        by_unit[:, ~grid.live[grid.unit_bus]] = 0.0
        by_bus[:, ~grid.live] = np.nan
        if mvar_by_bus is not None:
            mvar_by_bus[:, ~grid.live] = np.nan
        return Sensitivities(by_unit, by_bus, mvar_by_bus)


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
        FactorMethod("dc", "The slope of ΣR·F² over the branch flows of a DC power flow", dc.dc),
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
    """Each unit's incremental loss. `reference` is `load`, `slack`, a bus or a bus in each area."""
    found = factor_method(method).alone(flow.batch, Reference(flow.grid, reference))
    return np.asarray(found.by_unit[0])


def bus_factors(
    flow: Flow, method: str = "exact", reference: str = "load"
) -> tuple[Floats, Floats]:
    """By bus, the MW lost for 1 MW and for 1 Mvar injected, with the reference taking up the rest.

    Both are NaN at a dead bus and where the method has none: only `exact` has the second, which is
    0 at a bus that holds its voltage, and `removal` has neither.
    """
    chosen, referred = factor_method(method), Reference(flow.grid, reference)
    found = (None, None) if chosen.averaged else chosen.alone(flow.batch, referred)[1:]
    mw, mvar = (np.full(flow.grid.size, np.nan) if each is None else each[0] for each in found)
    return mw, mvar + 0.0
