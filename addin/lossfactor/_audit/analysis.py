"""Everything that a report tells about one operating point of a study."""

from dataclasses import dataclass, replace

from lossfactor._audit import base_case
from lossfactor._audit.alternatives import (
    Alternative,
    SetResult,
    alternatives,
    compare_sets,
    cost_without_losses,
)
from lossfactor._audit.auditing import Audit
from lossfactor._audit.methods import LOSSLESS, Choice, whole
from lossfactor._audit.network_review import NetworkReview, review_network
from lossfactor._audit.peak import at_peak
from lossfactor._audit.snapshot import Dispatched, Factors, dispatch_study, factors_of
from lossfactor._model import Finding, LossFactorError, LossFormula, Schedule, Study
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
    """`peak` labels the period that stands in for a base case. Parts that don't apply are empty."""

    study: Study
    peak: str | None = None
    factors: Factors | None = None
    dispatched: Dispatched | None = None
    cost_without_losses: float | None = None
    alternatives: tuple[Alternative, ...] = ()
    sets: tuple[SetResult, ...] = ()
    classical: Classical | None = None
    network: NetworkReview | None = None
    findings: tuple[Finding, ...] = ()


def analyse(study: Study, audit: Audit | None) -> Analysis:
    """The base case, or the audit's peak period where the study has periods and no base case."""
    if audit is None:
        return _with_dispatch(Analysis(study), Choice(LOSSLESS, None), required=True)
    study, peak = audit.study, None
    if study.periods is not None and not base_case.has_base_case(study):
        study, peak = at_peak(study, audit.ledger.operation)
    choice = audit.operation.choice
    try:
        return _analysed(Analysis(study, peak), choice, required=audit.study.periods is None)
    except LossFactorError as error:
        if audit.study.periods is None:
            raise
        return Analysis(study, peak, findings=(_left_out(study, "The base case", error),))


def _analysed(analysis: Analysis, choice: Choice, *, required: bool) -> Analysis:
    study = analysis.study
    factors = factors_of(study, choice)
    network = None if study.network is None else review_network(study, choice)
    findings = (*factors.findings, *(network.findings if network else ()))
    analysis = replace(analysis, factors=factors, network=network, findings=findings)
    if not any(unit.cost is not None for unit in study.units):
        return analysis
    # The report's yardstick is the true optimum. The other methods' dispatches stand beside it.
    optimum = choice.for_optimum()
    is_asked_for = study.network is None and study.settings.demand is not None
    return _with_dispatch(analysis, optimum, required=required and is_asked_for)


def _with_dispatch(analysis: Analysis, choice: Choice, *, required: bool) -> Analysis:
    study = analysis.study
    try:
        dispatched = dispatch_study(study, choice)
    except LossFactorError as error:
        if required:
            raise
        findings = (*analysis.findings, _left_out(study, "The dispatch", error))
        return replace(analysis, findings=findings)
    demand_mw = float(dispatched.schedule.demand_mw[0])
    losses = analysis.network.base_losses if analysis.network else study.losses
    compared = list(alternatives(study, dispatched))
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
    where = problem.where if problem.where.with_file() else whole(study)
    return Finding("part-left-out", "warning", message, where)
