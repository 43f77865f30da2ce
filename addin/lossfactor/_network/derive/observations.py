"""What the two fits are fitted to: metered losses, else power flows."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from lossfactor._model import Finding, Floats, Integers, LossFormula
from lossfactor._network.demand import load_scale
from lossfactor._network.derive.result import Derived, Observations
from lossfactor._network.derive.samples import Samples, normal_outputs, scattered_flows
from lossfactor._network.flow import Flow

# Fits the formula of the units at these positions to their losses in each sample.
Fitter: TypeAlias = Callable[[Samples, Integers, Floats], Derived]

# Computed losses have no noise, so more flows than this add little but time.
_AMPLE_FLOWS = 1000
_SEED = 1


def fitted(flow: Flow, observations: Observations | None, terms: int, fitter: Fitter) -> Derived:
    """Fit `terms` unknowns to the observations if they suffice, else to scattered power flows."""
    wanted = max(2 * terms, min(20 * terms, _AMPLE_FLOWS))
    findings = []
    if observations is not None and observations.is_metered:
        samples, loss_mw = _metered(flow, observations)
        if len(loss_mw) >= terms and len(flow.grid.islands) == 1:
            return _with_source(fitter(samples, np.arange(len(flow.units)), loss_mw), samples)
        findings.append(_meters_unused(flow, len(loss_mw), terms))
    elif observations is not None:
        samples = _solved(flow, observations, max(wanted, _AMPLE_FLOWS))
        if len(samples.scale) >= 2 * terms and _all_move(samples):
            derived = _by_island(flow, samples, fitter)
            if all(found.severity == "info" for found in derived.findings):
                return derived
        message = "The periods are too few or too much alike to settle the terms, and are not used."
        findings.append(Finding("fit-periods-unused", "info", message))
    derived = _by_island(flow, scattered_flows(flow, wanted, _SEED, centred=True), fitter)
    # No observation is the user's here, and `derive` compares the factors with the true ones.
    findings += [found for found in derived.findings if found.code != "fit-uncertain"]
    return replace(derived, findings=tuple(findings))


def _metered(flow: Flow, observations: Observations) -> tuple[Samples, Floats]:
    """The complete periods. A slack unit with no meter makes up the demand and the losses."""
    output_mw, loss_mw = observations.output_mw.copy(), np.asarray(observations.loss_mw)
    slack = flow.grid.slack_units[0]
    if observations.demand_mw is not None:
        rest = observations.demand_mw + loss_mw - np.delete(output_mw, slack, axis=1).sum(axis=1)
        output_mw[:, slack] = np.where(np.isnan(output_mw[:, slack]), rest, output_mw[:, slack])
    scale = (output_mw.sum(axis=1) - loss_mw) / flow.grid.load_mva.real.sum()
    kept = np.isfinite(scale)
    description = f"the metered losses of {kept.sum():,} of the {len(kept):,} periods"
    return Samples(output_mw[kept], scale[kept], description), loss_mw[kept]


def _solved(flow: Flow, observations: Observations, most: int) -> Samples:
    grid, output_mw = flow.grid, observations.output_mw
    scale = np.full(len(output_mw), flow.scale)
    if observations.demand_mw is not None:
        scale = flow.scale * load_scale(flow.network, observations.demand_mw)
    metered = np.isfinite(np.delete(output_mw, grid.slack_units, axis=1)).all(axis=1)
    # At random, since every nth period could be the same hour of each day.
    chosen = np.random.default_rng(_SEED).permutation(np.flatnonzero(metered & (scale > 0)))[:most]
    closed = normal_outputs(flow, output_mw[chosen], scale[chosen])
    kept = np.isfinite(closed).all(1)
    description = f"the AC power flows of {kept.sum():,} of the {len(scale):,} periods"
    return Samples(closed[kept], scale[chosen[kept]], description)


def _all_move(samples: Samples) -> bool:
    return bool((np.ptp(samples.output_mw, axis=0) > 1e-6 * abs(samples.output_mw).max()).all())


def _by_island(flow: Flow, samples: Samples, fitter: Fitter) -> Derived:
    count = len(flow.units)
    b, b0, b00, findings = np.zeros((count, count)), np.zeros(count), 0.0, list[Finding]()
    for buses, units, *_ in flow.grid.islands:
        demand_mw = samples.scale * flow.grid.load_mva.real[buses].sum()
        part = fitter(samples, units, samples.output_mw[:, units].sum(axis=1) - demand_mw)
        b[np.ix_(units, units)], b0[units] = part.losses.b, part.losses.b0
        b00 += part.losses.b00
        findings += part.findings
    return _with_source(Derived(part.method, LossFormula(b, b0, b00), tuple(findings)), samples)


def _with_source(derived: Derived, samples: Samples) -> Derived:
    source = Finding("fit-source", "info", f"B was fitted to {samples.description}.")
    return replace(derived, findings=(source, *derived.findings))


def _meters_unused(flow: Flow, complete: int, terms: int) -> Finding:
    reason = (
        "they are not given island by island"
        if len(flow.grid.islands) > 1
        else f"only {complete:,} periods have every output and the losses, for {terms:,} terms"
    )
    message = f"The metered losses are not used, since {reason}. The network's own are used."
    return Finding("fit-meters-unused", "warning", message)
