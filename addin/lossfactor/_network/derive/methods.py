"""The table of derivations. A new one is a function and a row here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from lossfactor._model import Finding, LossFormula
from lossfactor._model.findings import refusal
from lossfactor._model.wording import listed
from lossfactor._network.derive.distribution import distribution_factors
from lossfactor._network.derive.fit import fit, fit_metered
from lossfactor._network.derive.kirchmayer import kirchmayer
from lossfactor._network.derive.kron import fixed_load, kron
from lossfactor._network.derive.result import Derived, Observations
from lossfactor._network.derive.taylor import taylor
from lossfactor._network.derive.validation import worst_factor
from lossfactor._network.flow import Flow, solve_flow

# B is dense: at this size each copy of it takes 200 MB.
_MOST_UNITS = 5000
_WORST_FACTOR_ERROR = 0.01


@dataclass(frozen=True)
class Derivation:
    """One way to a loss formula. `fitted` ones use observations where there are any."""

    name: str
    summary: str
    run: Callable[[Flow, Observations | None], Derived]
    fitted: bool = False


DERIVATIONS: Mapping[str, Derivation] = {
    derivation.name: derivation
    for derivation in (
        Derivation(
            "taylor",
            "The AC losses to second order about the base case, with the loads following.",
            lambda flow, _: taylor(flow),
        ),
        Derivation(
            "kron",
            "Kron's formula: each load draws a fixed share of the total load current.",
            lambda flow, _: kron(flow),
        ),
        Derivation(
            "zbus-fixed-load",
            "Kron's transformation with the load currents held, for the base case's load only.",
            lambda flow, _: fixed_load(flow),
        ),
        Derivation(
            "distribution-factors",
            "Each branch's share of each unit's current, with one X/R throughout.",
            lambda flow, _: distribution_factors(flow),
        ),
        Derivation(
            "kirchmayer",
            "B from the series network, with one number of it, B0 and B00 by least squares.",
            kirchmayer,
            fitted=True,
        ),
        Derivation(
            "fit", "Every coefficient by least squares on outputs and losses.", fit, fitted=True
        ),
    )
}


def derive(
    flow: Flow | None,
    method: str = "taylor",
    *,
    observations: Observations | None = None,
    q_limits: bool = False,
) -> Derived:
    """A loss formula over the flow's units. Only `fit` can do without a flow, on metered losses.

    Mvar limits are enforced if `q_limits` is set or the flow was solved with them.
    """
    if method not in DERIVATIONS:
        message = f'"{method}" is not a derivation. Choose from {", ".join(DERIVATIONS)}.'
        raise refusal("unknown-derivation", message)
    if flow is None:
        if method == "fit":
            return fit_metered(observations)
        raise refusal(
            "derive-needs-network",
            f"The derivation {method} needs a network. Add Buses and Branches sheets, or use fit "
            "on periods with metered outputs and Losses.",
        )
    if q_limits and not flow.q_limits:
        flow = solve_flow(flow.grid, flow.output_mw, flow.scale, True, flow.voltage)
    _require_derivable(flow)
    derived = DERIVATIONS[method].run(flow, observations)
    doubts = [*_factor_findings(flow, derived.losses), *_island_findings(flow)]
    return replace(derived, findings=(*derived.findings, *doubts))


def _require_derivable(flow: Flow) -> None:
    if len(flow.units) > _MOST_UNITS:
        raise refusal(
            "derive-too-many-units",
            f"B can be derived for up to {_MOST_UNITS:,} units, and there are {len(flow.units):,}. "
            "Take the factors straight from the network, with the method exact.",
        )
    if cut_off := [flow.units[at] for at in np.flatnonzero(~flow.grid.live[flow.grid.unit_bus])]:
        raise refusal(
            "derive-no-load",
            f"{listed([unit.name for unit in cut_off])} is cut off from the network, and so can "
            "have no coefficients. Connect its bus, or leave out its meter and availability.",
            cut_off[0].where,
        )
    for island in flow.grid.islands:
        load = flow.load_mva.real[island.buses]
        if abs(load.sum()) <= 1e-9 * np.abs(load).sum():
            names = listed([flow.units[unit].name for unit in island.units])
            raise refusal(
                "derive-no-load",
                f"No load is connected to {names}, and a loss formula needs one to take up the "
                "outputs. Give the buses their Pd, or take what is cut off out of service.",
            )


def _factor_findings(flow: Flow, losses: LossFormula) -> list[Finding]:
    error, unit = worst_factor(flow, losses)
    if error <= _WORST_FACTOR_ERROR:
        return []
    message = (
        f"At the base case this B's incremental losses are up to {error:.2g} off the network's, "
        f"most for {unit.name}. Where the factors matter, use the derivation taylor."
    )
    return [Finding("b-factors-off", "warning", message, unit.where, unit.name)]


def _island_findings(flow: Flow) -> list[Finding]:
    if len(flow.grid.islands) == 1:
        return []
    message = (
        f"The network has {len(flow.grid.islands)} islands. B gives their losses and factors, but "
        "a dispatch on it would move power between them. Dispatch on the network instead."
    )
    return [Finding("b-islands", "warning", message, flow.network.buses.where)]
