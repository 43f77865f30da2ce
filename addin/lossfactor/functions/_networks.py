"""Functions of a network. They import the power flow when first used, as it is slow to load."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from lossfactor._model import Finding, LossFactorError, Unit, labelled_rows
from lossfactor._reading import read_network, read_numbers, read_text
from lossfactor.functions._arguments import (
    as_rows,
    is_empty,
    is_range,
    padded,
    same_length,
    scalar_or_rows,
    whole_number,
)
from lossfactor.functions._declaration import Cells, Rows, worksheet_function
from lossfactor.functions._names import in_order_of
from lossfactor.functions._warnings import note, warn

if TYPE_CHECKING:
    from lossfactor._network import Flow

_HELP = {
    "buses": "The buses' table with its header row: Bus, Type, Pd, Qd, and so on.",
    "branches": "The branches' table with its header row: From, To, R, X, and so on, per unit.",
    "units": "The units' table with its header row, including Bus, MW and Vset.",
    "base_mva": "The base of the branches' per-unit values. Left out: 100.",
}
_BUS_METHODS = (
    "exact (if left out), constant-voltage, admittance, phase-angle, r-uncorrected, r-corrected, "
    "gradient-uncorrected, gradient-corrected"
)
_REFERENCE_HELP = (
    'What takes up the extra MW: load (if left out), slack, a bus, or one for each area: "4,3,16".'
)


def _solve(
    buses: Cells, branches: Cells, units: Cells, base_mva: Cells
) -> tuple["Flow", tuple[Unit, ...]]:
    """The power flow, and every listed unit."""
    from lossfactor._audit.solving import base_flow
    from lossfactor._model import Study

    read = read_network(buses, branches, units, base_mva)
    running = tuple(unit for unit in read.units if unit.in_service)
    flow = base_flow(Study("", running, network=read.network))
    note(read.findings)
    _refuse(flow.findings, "set-point-missing")
    return flow, read.units


def _refuse(findings: Sequence[Finding], code: str) -> None:
    """A warning with this code would make the answer wrong, so it stops the function."""
    if grave := [found for found in findings if found.code == code]:
        raise LossFactorError(grave)
    note(findings)


@worksheet_function(example="=POWER_FLOW(A1:D6, F1:J8, A8:D11)", **_HELP)
def POWER_FLOW(buses: Cells, branches: Cells, units: Cells, base_mva: Cells = None) -> Rows:
    """An AC power flow: each bus's voltage, angle and net injection, as a table.

    The units run at their `MW`, or at the cheapest dispatch if there is no such column. The
    injections add up to the losses. Mvar limits are not enforced.
    """
    flow, _ = _solve(buses, branches, units, base_mva)
    voltage, injection = flow.voltage, flow.injection_mva
    figures = [abs(voltage), np.degrees(np.angle(voltage)), injection.real, injection.imag]
    rows = zip(flow.network.buses.names, as_rows(np.column_stack(figures)), strict=True)
    return [
        ["Bus", "Vm (pu)", "Va (deg)", "P (MW)", "Q (Mvar)"],
        *([name, *row] for name, row in rows),
    ]


@worksheet_function(
    example='=LOSS_FACTOR(A1:D6, F1:J8, A8:D11, "exact", "load")',
    method=f"{_BUS_METHODS}, dc or removal.",
    reference=_REFERENCE_HELP,
    **_HELP,
)
def LOSS_FACTOR(
    buses: Cells,
    branches: Cells,
    units: Cells,
    method: Cells = None,
    reference: Cells = None,
    base_mva: Cells = None,
) -> Rows:
    """Each unit's incremental loss on the AC network, in a column. Above 0, it is penalised.

    The operating point is that of `POWER_FLOW`. A unit that is out of service keeps its row,
    which says so.
    """
    from lossfactor._network import loss_factors

    flow, listed = _solve(buses, branches, units, base_mva)
    factors = iter(loss_factors(flow, *_chosen(method, reference)).tolist())
    return [[next(factors) if unit.in_service else "out of service"] for unit in listed]


@worksheet_function(
    example="=BUS_LOSS_FACTOR(A1:D6, F1:J8, A8:D11)",
    method=f"{_BUS_METHODS} or dc.",
    reference=_REFERENCE_HELP,
    **_HELP,
)
def BUS_LOSS_FACTOR(
    buses: Cells,
    branches: Cells,
    units: Cells,
    method: Cells = None,
    reference: Cells = None,
    base_mva: Cells = None,
) -> Rows:
    """The incremental loss of 1 MW injected at each bus, in a column in the buses' order.

    It is what a small new unit there would have; a load has the same with the sign reversed. The
    operating point is that of `POWER_FLOW`. A bus with no factor, such as one that is cut off,
    shows `none`.
    """
    from lossfactor._network import bus_factors

    flow, _ = _solve(buses, branches, units, base_mva)
    chosen = _chosen(method, reference)
    factors = bus_factors(flow, *chosen)[0]
    if np.isnan(factors).all():
        raise LossFactorError(f"The method {chosen[0]} gives factors for units only. Use exact.")
    return _beside(buses, [[each if np.isfinite(each) else "none"] for each in factors.tolist()])


def _beside(table: Cells, results: Rows) -> Rows:
    """With a blank wherever the table has a blank row among its own, so that the rows line up."""
    rows = table if is_range(table) else []
    filled = [at for at, row in enumerate(rows) if not all(map(is_empty, row))]
    if len(filled) != len(results) + 1:
        return results
    by_row = dict(zip(filled[1:], results, strict=True))
    return [by_row.get(at, [""]) for at in range(filled[0] + 1, filled[-1] + 1)]


def _chosen(method: Cells, reference: Cells) -> tuple[str, str]:
    from lossfactor._network.factors import FACTOR_METHODS

    name, given = (
        (read_text(method, "method") or "exact").lower(),
        read_text(reference, "reference"),
    )
    if given and name in FACTOR_METHODS and not FACTOR_METHODS[name].uses_reference:
        message = f"The method {name} has no reference, so {given} is not used."
        note([Finding("setting-unused", "warning", message)])
    return name, given or "load"


@worksheet_function(
    example='=B_FROM_NETWORK(A1:D6, F1:J8, A8:D11, "kron")',
    method="taylor (if left out), kron, zbus-fixed-load, distribution-factors, kirchmayer or fit.",
    **_HELP,
)
def B_FROM_NETWORK(
    buses: Cells, branches: Cells, units: Cells, method: Cells = None, base_mva: Cells = None
) -> Rows:
    """B, B0 and B00 derived from a network, labelled and in MW terms.

    The result can be given as `B`, without `base_mva`. It lists the units in service, at the
    operating point of `POWER_FLOW`.
    """
    from lossfactor._network.derive import derive

    flow, _ = _solve(buses, branches, units, base_mva)
    derived = derive(flow, (read_text(method, "method") or "taylor").lower())
    _refuse(derived.findings, "b-islands")
    return padded(labelled_rows(derived.losses, [unit.name for unit in flow.units]))


@worksheet_function(
    example="=PHASE_ANGLE_LOSS(A1:A3, 4)",
    angle_deg="How far the unit's voltage leads the far end's, in degrees. May be a range.",
    x_over_r="The line's X/R: one number, or one for each angle.",
    sections="1 for one line (if left out), 2 for two equal sections with the voltage held "
    "between.",
)
def PHASE_ANGLE_LOSS(angle_deg: Cells, x_over_r: Cells, sections: Cells = None) -> float | Rows:
    """Brownlee's incremental loss, from the angle across a line and its X/R."""
    from lossfactor._network import phase_angle_loss

    angles = read_numbers(angle_deg, "angle_deg")
    ratios = read_numbers(in_order_of(angle_deg, x_over_r, ("angle_deg", "x_over_r")), "x_over_r")
    if angles.size > 1 and ratios.size > 1:
        same_length(angle_deg=angles, x_over_r=ratios)
        if min(angles.shape) > 1 and ratios.shape != angles.shape:
            doubt = "x_over_r has another shape than angle_deg."
            if min(ratios.shape) > 1:
                raise LossFactorError(f"{doubt} Lay them out alike.")
            warn(f"{doubt} It is paired with the angles row by row.")
        ratios = ratios.reshape(angles.shape)
    count = whole_number(sections, "sections", default=1, least=1, most=2)
    return scalar_or_rows(np.asarray(phase_angle_loss(angles, ratios, count)))
