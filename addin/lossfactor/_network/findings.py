"""What a power flow shows about the factors in use: distorted ones, and a B gone stale."""

import numpy as np

from lossfactor._model import Finding, Floats, LossFactorError, LossFormula
from lossfactor._network.factors import FACTOR_METHODS, loss_factors
from lossfactor._network.flow import Flow

_LOW_POWER_FACTOR = 0.85
_LEAST_DISTORTION = 0.01
_LEAST_OUTPUT_MW = 0.1
_MOST_TOLD = 10
# A B that was derived from the same network, at another dispatch, stays inside these.
_STALE_LOSS_SHARE, _STALE_FACTOR_ERROR = 0.1, 0.02


def power_factor_findings(
    flow: Flow, reference: str = "load", *, method: str = "exact"
) -> list[Finding]:
    """Units at a low power factor whose factor moves by 0.01 or more when that is held.

    It is a warning if `method`, the one in use, holds power factors, and otherwise a note.
    """
    power_factor = abs(flow.output_mw) / np.maximum(
        np.hypot(flow.output_mw, flow.output_mvar), 1e-9
    )
    is_low = (power_factor < _LOW_POWER_FACTOR) & (abs(flow.output_mw) >= _LEAST_OUTPUT_MW)
    if not is_low.any():
        return []
    try:
        exact, held, corrected = (
            loss_factors(flow, name, reference)
            for name in ("exact", "r-uncorrected", "r-corrected")
        )
    except LossFactorError:
        return []
    distortion = np.minimum(abs(held - corrected), abs(held - exact))
    is_in_use = method in FACTOR_METHODS and FACTOR_METHODS[method].holds_power_factor
    distorted = np.flatnonzero(is_low & (distortion >= _LEAST_DISTORTION))
    distorted = distorted[np.argsort(-abs((held - exact) * flow.output_mw)[distorted])]
    findings = []
    for position in np.sort(distorted if is_in_use else distorted[:_MOST_TOLD]).tolist():
        unit = flow.units[position]
        turn = _turned(exact[position], held[position], flow.output_mw[position])
        message = (
            f"{unit.name} at bus {unit.bus} runs at a power factor of {power_factor[position]:.2f} "
            f"({flow.output_mw[position]:.1f} MW, {flow.output_mvar[position]:.1f} Mvar). Holding "
            f"that power factor, as r-uncorrected does, moves its incremental loss by "
            f"{held[position] - exact[position]:+.4f}, from {exact[position]:+.4f} (exact) to "
            f"{held[position]:+.4f}{turn}. "
            "The methods exact and r-corrected are free of this."
        )
        findings.append(
            Finding(
                "low-power-factor",
                "warning" if is_in_use else "info",
                message,
                unit.where,
                unit.name,
            )
        )
    return findings


def _turned(exact: float, held: float, output_mw: float) -> str:
    if exact * held >= 0:
        return ""
    is_charged = held * output_mw > 0
    return ", so a credit becomes a charge" if is_charged else ", so a charge becomes a credit"


def stale_loss_findings(flow: Flow, losses: LossFormula, set_name: str = "B") -> list[Finding]:
    """A warning if the formula's losses or factors are far from the network's at these outputs."""
    predicted, actual = float(losses.loss(flow.output_mw)), flow.loss_mw
    evidence = []
    if abs(predicted - actual) > _STALE_LOSS_SHARE * abs(actual) + 1e-4 * abs(flow.demand_mw):
        evidence.append(
            f"it gives losses of {predicted:,.4g} MW where the power flow gives {actual:,.4g} MW"
        )
    errors = _factor_errors(flow, losses)
    weights = abs(flow.output_mw) + 1e-9
    if np.sqrt(np.average(errors**2, weights=weights)) > _STALE_FACTOR_ERROR:
        worst = int((errors**2 * weights).argmax())
        evidence.append(
            f"its incremental loss for {flow.units[worst].name} is off by {errors[worst]:+.4f}, "
            "whatever the reference"
        )
    if not evidence:
        return []
    subject = "B" if set_name == "B" else f"The B set {set_name}"
    message = (
        f"{subject} does not fit the network at a demand of {flow.demand_mw:,.6g} MW: "
        f"{', and '.join(evidence)}. Derive it afresh with lossfactor derive, or use exact."
    )
    return [Finding("stale-b", "warning", message, losses.where)]


def _factor_errors(flow: Flow, losses: LossFormula) -> Floats:
    """The formula's factors less the exact ones, under the reference that suits it best."""
    stated, exact = 1 - losses.incremental_loss(flow.output_mw), 1 - loss_factors(flow)
    for island in flow.grid.islands:
        units = island.units
        weighted = (abs(flow.output_mw[units]) + 1e-9) * exact[units]
        exact[units] *= (weighted @ stated[units]) / (weighted @ exact[units])
    return exact - stated
