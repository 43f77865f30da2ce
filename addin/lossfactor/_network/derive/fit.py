"""Every coefficient of the loss formula by least squares on observed outputs and losses."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import Finding, Floats, Integers
from lossfactor._model.findings import refusal
from lossfactor._model.wording import listed
from lossfactor._network.derive.least_squares import moving_units, solve, verdict
from lossfactor._network.derive.observations import fitted
from lossfactor._network.derive.result import Derived, Observations, about
from lossfactor._network.derive.samples import Samples
from lossfactor._network.flow import Flow

# The terms grow with the square of the units, and the work with the terms' cube.
_MOST_UNITS = 70
_LARGEST_MW = 1e9


def term_count(units: int) -> int:
    """The distinct entries of B, B0 and B00."""
    if units > _MOST_UNITS:
        raise refusal(
            "fit-too-many-units",
            f"A full fit takes at most {_MOST_UNITS} units, and there are {units:,}. Add up the "
            "units of each plant, or derive B from the network with taylor or kirchmayer.",
        )
    return (units + 1) * (units + 2) // 2


def fit(flow: Flow, observations: Observations | None) -> Derived:
    """`fit_losses` on the observations, or else on power flows about this one."""

    def fitter(samples: Samples, units: Integers, loss_mw: Floats) -> Derived:
        names = [flow.units[unit].name for unit in units]
        return fit_losses(samples.output_mw[:, units], loss_mw, names)

    terms = max(term_count(len(island.units)) for island in flow.grid.islands)
    return fitted(flow, observations, terms, fitter)


def fit_metered(observations: Observations | None) -> Derived:
    """`fit_losses` with no network: on the metered losses, or else on generation less demand."""
    if observations is not None:
        output_mw, names = observations.output_mw, observations.names
        if observations.is_metered:
            return fit_losses(output_mw, np.asarray(observations.loss_mw), names)
        if observations.demand_mw is not None:
            derived = fit_losses(output_mw, output_mw.sum(axis=1) - observations.demand_mw, names)
            message = "No losses are given, so B was fitted to the generation less the demand."
            source = Finding("fit-source", "info", message)
            return replace(derived, findings=(source, *derived.findings))
    raise refusal(
        "derive-needs-network",
        "There is nothing to fit. Add a Periods sheet with each unit's MW and a Losses column, "
        "or Buses and Branches sheets.",
    )


def fit_losses(
    output_mw: ArrayLike, loss_mw: ArrayLike, names: Sequence[str] | None = None
) -> Derived:
    """Minimise Σ(PᵀBP + B0ᵀP + B00 − P_L)² over observations × units of MW.

    Outputs are centred and scaled first, since the raw columns are nearly parallel. Rows with a
    NaN are left out. A finding above `info` means that the factors are not to be relied on.
    """
    outputs, losses, findings = _complete_rows(output_mw, loss_mw)
    labels = np.array(names or [f"unit {place + 1}" for place in range(outputs.shape[1])])
    moving = moving_units(outputs)
    count = int(moving.sum())
    _require_enough(len(losses), count)
    centre, span = outputs.mean(axis=0), outputs[:, moving].std(axis=0)
    scaled = (outputs - centre)[:, moving] / span
    first, second = np.triu_indices(count)

    def design(rows: slice) -> Floats:
        block = scaled[rows]
        return np.column_stack([np.ones(len(block)), block, block[:, first] * block[:, second]])

    solution = solve(design, losses)
    linear, places = np.arange(1, count + 1), np.flatnonzero(moving)
    slope, b = np.zeros(len(centre)), np.zeros((len(centre), len(centre)))
    slope[places] = solution.coefficients[linear] / span
    b[places[first], places[second]] = solution.coefficients[count + 1 :] / (
        span[first] * span[second]
    )
    findings += verdict(solution, losses, labels[moving].tolist(), linear, span)
    findings += _steady_findings(labels[~moving].tolist())
    formula = about(centre, float(solution.coefficients[0]), slope, (b + b.T) / 2)
    return Derived("fit", formula, tuple(findings))


def _complete_rows(
    output_mw: ArrayLike, loss_mw: ArrayLike
) -> tuple[Floats, Floats, list[Finding]]:
    outputs = np.asarray(output_mw, dtype=np.float64)
    losses = np.asarray(loss_mw, dtype=np.float64).ravel()
    if outputs.ndim != 2 or len(outputs) != len(losses):
        message = "Give a row of the units' outputs, and one loss, for each observation."
        raise refusal("fit-bad-observations", message)
    table = np.column_stack([outputs, losses])
    if (np.abs(table) > _LARGEST_MW).any():
        message = f"An observation is above {_LARGEST_MW:,.0f}. Give outputs and losses in MW."
        raise refusal("fit-bad-observations", message)
    complete = ~np.isnan(table).any(axis=1)
    if not complete.any():
        message = "No observation is complete. Give every unit's MW and the losses in each."
        raise refusal("fit-too-few", message)
    if complete.all():
        return outputs, losses, []
    message = (
        f"{np.sum(~complete):,} of {len(losses):,} observations have a blank and are left out."
    )
    return outputs[complete], losses[complete], [Finding("fit-rows-left-out", "info", message)]


def _require_enough(observations: int, units: int) -> None:
    terms = term_count(units)
    if observations < terms:
        raise refusal(
            "fit-too-few",
            f"{observations:,} observations cannot settle the {terms:,} coefficients of {units} "
            f"units. Give at least {terms + 1:,}, and better {2 * terms:,}.",
        )


def _steady_findings(steady: Sequence[str]) -> list[Finding]:
    message = (
        f"The output of {listed(steady)} never changes, so its incremental loss cannot be "
        "fitted. Its coefficients are left at 0, and the formula holds at that output only. Add "
        "observations in which it moves, or leave it out."
    )
    return [Finding("fit-steady-unit", "warning", message, unit=name) for name in steady[:1]]
