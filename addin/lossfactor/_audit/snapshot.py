"""One operating point of a study: its dispatch, and its loss factors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lossfactor._audit import base_case
from lossfactor._audit.methods import (
    EXACT,
    LAMBDA_ITERATION,
    LOAD,
    LOSSLESS,
    Choice,
    has_loss_model,
    setting_place,
    whole,
)
from lossfactor._audit.placing import placed
from lossfactor._model import (
    Finding,
    Floats,
    LossFactorError,
    NoSolutionError,
    Schedule,
    Study,
    Unit,
)
from lossfactor._network import (
    Flow,
    dispatch_on_network,
    loss_factors,
    power_factor_findings,
    power_flow,
    stale_loss_findings,
)
from lossfactor._solver import dispatch, lambda_iteration

_MOST_ROUNDS = 30
_BALANCED_MW = 1e-6


@dataclass(frozen=True, eq=False)
class Dispatched:
    """`schedule` has one period."""

    choice: Choice
    units: tuple[Unit, ...]
    schedule: Schedule
    findings: tuple[Finding, ...]


@dataclass(frozen=True, eq=False)
class Factors:
    """`at_optimum` is false where the outputs are the `MW` column's."""

    choice: Choice
    units: tuple[Unit, ...]
    output_mw: Floats
    incremental_loss: Floats
    loss_mw: float
    at_optimum: bool
    findings: tuple[Finding, ...]


def dispatch_study(study: Study, choice: Choice) -> Dispatched:
    if choice.on_network or (choice.method == LOSSLESS and study.network is not None):
        return _dispatch_on_network(study, choice)
    is_derived = study.network is not None and study.losses is None
    if choice.method != LOSSLESS:
        study = base_case.with_loss_formula(study)
    losses = None if choice.method == LOSSLESS else study.losses
    demand, findings = base_case.base_demand(study, study.losses)

    def solve(demand_mw: float) -> Schedule:
        if choice.method == LAMBDA_ITERATION:
            return lambda_iteration(study.units, demand_mw, losses).schedule
        return dispatch(study.units, demand_mw, losses)

    with placed(setting_place(study, "demand")):
        schedule = _balanced_on_network(study, solve, demand) if is_derived else solve(demand)
    if not has_loss_model(study):
        message = "There are no B coefficients and no network, so the losses are taken as 0."
        findings.append(Finding("no-loss-model", "info", message, whole(study)))
    if losses is not None:
        findings += _formula_findings(study, schedule.output_mw[0])
    return Dispatched(choice, study.units, schedule, (*study.findings, *findings))


def factors_of(study: Study, choice: Choice) -> Factors:
    """The factors at the `MW` column's outputs, else at the optimum."""
    at_optimum = not base_case.has_actual_outputs(study)
    if choice.on_network:
        return _network_factors(study, choice, at_optimum)
    study = base_case.with_loss_formula(study)
    losses = study.loss_sets[next(iter(study.loss_sets))]
    output_mw = base_case.formula_outputs(study)
    if output_mw is None:
        base_case.require_costs(study)
        dispatched = dispatch_study(study, choice)
        output_mw, findings = dispatched.schedule.output_mw[0], dispatched.findings
    else:
        findings = (*study.findings, *_formula_findings(study, output_mw))
        findings += _demand_unused(study, float(output_mw.sum() - losses.loss(output_mw)))
    loss_mw, incremental = float(losses.loss(output_mw)), losses.incremental_loss(output_mw)
    if loss_mw > abs(output_mw).sum() > 0:
        raise LossFactorError(
            f"These losses are impossible: {loss_mw:,.6g} MW of the {output_mw.sum():,.6g} MW "
            "generated. If B is per unit, set base_mva (usually 100); else check its scale.",
            losses.where,
        )
    findings += undeliverable(study.units, incremental)
    return Factors(choice, study.units, output_mw, incremental, loss_mw, at_optimum, findings)


def flow_findings(study: Study, flow: Flow, choice: Choice) -> list[Finding]:
    """What the power flow shows: broken limits, distorted factors, and a B that no longer fits."""
    findings = [
        *flow.findings,
        *power_factor_findings(flow, choice.reference or LOAD, method=choice.method),
    ]
    for name, losses in study.loss_sets.items():
        findings += stale_loss_findings(flow, losses, name)
    return findings


def _balanced_on_network(
    study: Study, solve: Callable[[float], Schedule], demand_mw: float
) -> Schedule:
    """The MW that a derived B misses are dispatched as extra demand, so the cost is true."""
    network, missed_mw = base_case.base_network(study), 0.0
    for _ in range(_MOST_ROUNDS):
        schedule = solve(demand_mw + missed_mw)
        flow = power_flow(
            network, study.units, schedule.output_mw[0], q_limits=study.settings.q_limits
        )
        closing_mw = flow.output_mw - schedule.output_mw[0]
        missed_mw += float(closing_mw.sum())
        if abs(closing_mw).max() <= _BALANCED_MW:
            loss_mw = schedule.output_mw.sum(axis=1) - demand_mw
            return replace(
                schedule, demand_mw=np.array([demand_mw]), loss_mw=loss_mw, proven=np.array([False])
            )
    raise NoSolutionError(
        "The dispatch on B derived from this network does not balance on it, as when it has "
        f"islands. Use the method {EXACT}."
    )


def _dispatch_on_network(study: Study, choice: Choice) -> Dispatched:
    network, q_limits = base_case.base_network(study), study.settings.q_limits
    with placed(whole(study)):
        schedule = dispatch_on_network(
            network,
            study.units,
            method=choice.method,
            reference=choice.reference or LOAD,
            q_limits=q_limits,
        )
        flow = power_flow(network, study.units, schedule.output_mw[0], q_limits=q_limits)
    return Dispatched(choice, study.units, schedule, (*study.findings, *flow.findings))


def _network_factors(study: Study, choice: Choice, at_optimum: bool) -> Factors:
    with placed(whole(study)):
        flow = base_case.base_flow(study)
        incremental = loss_factors(flow, choice.method, choice.reference or LOAD)
    findings = (
        *study.findings,
        *flow_findings(study, flow, choice),
        *undeliverable(study.units, incremental),
    )
    return Factors(
        choice, study.units, flow.output_mw, incremental, flow.loss_mw, at_optimum, findings
    )


def _formula_findings(study: Study, output_mw: Floats) -> list[Finding]:
    name, losses = next(iter(study.loss_sets.items()))
    findings = []
    if len(study.loss_sets) > 1:
        message = f"Of the {len(study.loss_sets)} sets of B, the base case uses the first: {name}."
        findings.append(Finding("first-b-set", "info", message, losses.where))
    if (loss_mw := float(losses.loss(output_mw))) < -1e-9:
        message = (
            f"B gives losses of {loss_mw:,.4g} MW at these outputs, and no network gains power. "
            "Check the signs of B, B0 and B00, and the outputs that they were made for."
        )
        findings.append(Finding("negative-losses", "warning", message, losses.where))
    if study.network is not None:
        findings += _held_against_network(study, output_mw)
    return findings


def _demand_unused(study: Study, delivered_mw: float) -> tuple[Finding, ...]:
    demand = study.settings.demand
    if (
        demand is None
        or study.network is not None
        or abs(demand - delivered_mw) <= 0.01 * abs(demand)
    ):
        return ()
    message = (
        f"The factors are at the MW column's outputs, which deliver {delivered_mw:,.2f} MW, and "
        f"not at the demand of {demand:,g} MW. For that, see the dispatch."
    )
    return (Finding("factors-at-outputs", "info", message, setting_place(study, "demand")),)


def _held_against_network(study: Study, output_mw: Floats) -> list[Finding]:
    name, losses = next(iter(study.loss_sets.items()))
    try:
        network = base_case.base_network(study)
        flow = power_flow(network, study.units, output_mw, q_limits=study.settings.q_limits)
    except LossFactorError as error:
        message = f"B could not be held against the network. {error.problems[0].message}"
        return [Finding("b-unchecked", "warning", message, losses.where)]
    return list(stale_loss_findings(flow, losses, name))


def undeliverable(units: Sequence[Unit], incremental: Floats) -> tuple[Finding, ...]:
    return tuple(
        Finding(
            "no-penalty-factor",
            "warning",
            f"{units[position].name} has an incremental loss of {incremental[position]:.4g}: one "
            "more MW would deliver nothing, so it has no penalty factor. Check its output and "
            "the loss model.",
            units[position].where,
            units[position].name,
        )
        for position in np.flatnonzero(incremental >= 1).tolist()
    )
