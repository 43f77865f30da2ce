"""Everything that a report tells about one operating point of a study."""

from dataclasses import dataclass, replace

import numpy as np

from lossfactor._audit.base_case import base_case, has_base_case, has_periods
from lossfactor._audit.cases import Case, dispatch_case, factors_case
from lossfactor._audit.methods import LOSSLESS, Choice
from lossfactor._audit.settlement import Settlement
from lossfactor._audit.textbook.alternatives import (
    Alternative,
    SetResult,
    alternatives,
    compare_sets,
    cost_without_losses,
)
from lossfactor._audit.textbook.network_review import NetworkReview, review_network
from lossfactor._audit.textbook.peak import at_period
from lossfactor._model import (
    Finding,
    LossFactorError,
    LossFormula,
    OperatingPoints,
    Schedule,
    Study,
)
from lossfactor._solver import Curve, Trace, dispatch, lambda_curve, lambda_iteration

_CURVE_POINTS = 120


@dataclass(frozen=True, eq=False)
class Classical:
    """The textbook methods on a loss formula. `trace` is a sentence if the iteration can't run."""

    optimum: Schedule
    curve: Curve
    trace: Trace | str


@dataclass(frozen=True, eq=False)
class Analysis:
    """`study` is the base case. `peak` labels the period that stands in for one, if any does.

    Parts that don't apply are empty.
    """

    study: Study
    peak: str | None = None
    factors: Case[OperatingPoints] | None = None
    dispatched: Case[Schedule] | None = None
    cost_without_losses: float | None = None
    alternatives: tuple[Alternative, ...] = ()
    sets: tuple[SetResult, ...] = ()
    classical: Classical | None = None
    network: NetworkReview | None = None
    findings: tuple[Finding, ...] = ()


def analyse(study: Study, settled: Settlement | None) -> Analysis:
    """The base case, or the peak period where the study has periods and no base case.

    `study` is as it was read. `settled` is None if it has no loss model.
    """
    if settled is None:
        return _with_dispatch(_without_losses(study), Choice(LOSSLESS, None), required=True)
    if not study.has_loss_model:
        return Analysis(study)
    is_periodic, peak = has_periods(study), None
    if is_periodic and not has_base_case(study):
        solved = settled.solved
        period = int(solved.points.demand_mw.argmax())
        periods, output_mw = solved.one(period)
        periods = replace(periods, demand_mw=solved.points.demand_mw[[period]])
        study = at_period(solved.study, periods, output_mw if solved.is_metered else None)
        peak = periods.labels[0]
    try:
        return _analysed(study, peak, settled.choice, required=not is_periodic)
    except LossFactorError as error:
        if not is_periodic:
            raise
        return Analysis(study, peak, findings=(_left_out(study, "The base case", error),))


def _without_losses(study: Study) -> Analysis:
    periods = study.periods
    if periods is None:
        return Analysis(base_case(study))
    peak, point = None, "the base case"
    if not has_base_case(study) and periods.demand_mw is not None:
        period = int(np.nan_to_num(periods.demand_mw, nan=-np.inf).argmax())
        study, peak = (
            at_period(study, periods.take(np.array([period])), None),
            periods.labels[period],
        )
        point = f"the peak period, {peak}"
    message = (
        f"With no B coefficients and no network the periods have no losses to charge, so this "
        f"report is of {point} alone. Add a loss model to audit them."
    )
    told = Finding("periods-not-audited", "warning", message, periods.where)
    return Analysis(base_case(study), peak, findings=(told,))


def _analysed(study: Study, peak: str | None, choice: Choice, *, required: bool) -> Analysis:
    case = base_case(study)
    factors = factors_case(case, choice)
    network = None if study.network is None else review_network(study, choice)
    findings = (*factors.findings, *(network.findings if network else ()))
    analysis = Analysis(case, peak, factors, network=network, findings=findings)
    if not any(unit.cost is not None for unit in study.units):
        return analysis
    # The report's yardstick is the true optimum. The other methods' dispatches stand beside it.
    is_asked_for = study.network is None and study.settings.demand is not None
    return _with_dispatch(analysis, choice.for_optimum(), required=required and is_asked_for)


def _with_dispatch(analysis: Analysis, choice: Choice, *, required: bool) -> Analysis:
    study, factors = analysis.study, analysis.factors
    try:
        dispatched = dispatch_case(study, choice)
    except LossFactorError as error:
        if required:
            raise
        findings = (*analysis.findings, _left_out(study, "The dispatch", error))
        return replace(analysis, findings=findings)
    demand_mw = float(dispatched.points.demand_mw[0])
    losses = analysis.network.base_losses if analysis.network else study.losses
    assert study.periods is not None
    actual_mw = study.periods.output_mw
    if actual_mw is not None:
        actual_mw = (actual_mw if factors is None else factors.points.output_mw)[0]
    compared = list(alternatives(study, dispatched, actual_mw))
    return replace(
        analysis,
        dispatched=dispatched,
        cost_without_losses=cost_without_losses(study, dispatched),
        alternatives=tuple(compared) if len(compared) > 1 else (),
        sets=tuple(compare_sets(study, demand_mw)) if len(study.loss_sets) > 1 else (),
        classical=None if analysis.network and not losses else _classical(study, demand_mw, losses),
        # On a network the optimum's own power flow would only repeat the base case's findings.
        findings=(*analysis.findings, *(() if choice.on_network else dispatched.findings)),
    )


def _classical(study: Study, demand_mw: float, losses: LossFormula | None) -> Classical | None:
    trace: Trace | str
    try:
        optimum = dispatch(study.units, demand_mw, losses)
        curve = lambda_curve(study.units, losses, _CURVE_POINTS, through_mw=demand_mw)
    except LossFactorError:
        return None
    try:
        trace = lambda_iteration(study.units, demand_mw, losses)
    except LossFactorError as error:
        trace = error.problems[0].message
    return Classical(optimum, curve, trace)


def _left_out(study: Study, part: str, error: LossFactorError) -> Finding:
    problem = error.problems[0]
    message = f"{part} is left out of this report. {problem.message}"
    where = problem.where if problem.where.with_file() else study.where
    return Finding("part-left-out", "warning", message, where)
