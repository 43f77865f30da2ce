"""Whether a study's commands would run, found by running them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from lossfactor._audit.auditing import audit_of
from lossfactor._audit.base_case import base_case, has_actual_outputs, has_base_case
from lossfactor._audit.cases import dispatch_case, factors_case
from lossfactor._audit.checks.timeline import timeline_findings
from lossfactor._audit.methods import choose_dispatch, choose_factors
from lossfactor._audit.settlement import solve_study
from lossfactor._model import Finding, LossFactorError, Study
from lossfactor._model.findings import in_order
from lossfactor._model.progress import Progress, quietly
from lossfactor._model.published import PUBLISHED

# A larger fleet's dispatch on a network takes too long to be tried unasked.
_MOST_UNITS_DISPATCHED = 300
_ABOUT_THE_INPUT = (
    "forecast-not-reduced",
    "no-price",
    "one-zone",
    "outage-not-modelled",
    "outputs-unbalanced",
    "period-unsolved",
    "price-partly-lambda",
    "published-one-way",
    "setting-unused",
    "stated-not-checked",
)


def check_study(study: Study, progress: Progress = quietly) -> tuple[Finding, ...]:
    """The reader's findings, and those of each command that the study has the data for."""
    findings = list(study.findings)
    if study.periods:
        findings += timeline_findings(study.periods, study.settings.time_zone)
    has_demand = study.settings.demand is not None or study.network is not None
    trials: list[Callable[[], Iterable[Finding]]] = []
    if study.has_loss_model and has_base_case(study):
        trials.append(lambda: factors_case(base_case(study), choose_factors(study)).findings)
    is_billable = study.has_loss_model or study.settings.scheme == PUBLISHED
    if is_billable and (study.periods or has_base_case(study)):
        trials.append(lambda: _of_the_audit(study, progress))
    has_any_cost = any(unit.cost is not None for unit in study.units)
    if has_any_cost and (has_demand or has_actual_outputs(study)):
        trials.append(lambda: _of_the_dispatch(study, is_all=not trials[1:]))
    if not trials or (study.periods and not is_billable):
        findings += _incomplete(study, has_any_cost)
    for trial in trials or [lambda: _of_the_method(study)]:
        try:
            findings += trial()
        except LossFactorError as error:
            findings += error.problems
    return in_order(findings)


def _of_the_audit(study: Study, progress: Progress) -> Iterator[Finding]:
    """Whatever says that the audit's input is not all usable. The bill is the audit's business."""
    for found in audit_of(solve_study(study, progress=progress).settle()).findings:
        if (
            found.code in _ABOUT_THE_INPUT
            and found.severity != "info"
            and (study.periods or found.code != "outputs-unbalanced")
        ):
            yield found


def _of_the_dispatch(study: Study, *, is_all: bool) -> Iterable[Finding]:
    """A dispatch that fails is only a warning where the study is good for something else."""
    choice = choose_dispatch(study)
    if study.network is not None and len(study.units) > _MOST_UNITS_DISPATCHED:
        message = f"With over {_MOST_UNITS_DISPATCHED} units, the dispatch was not tried."
        return [Finding("dispatch-not-tried", "info", message, study.where)]
    is_asked_for = study.network is None and study.settings.demand is not None and study.has_costs
    try:
        findings = dispatch_case(base_case(study), choice).findings
    except LossFactorError as error:
        if is_all or is_asked_for:
            raise
        return [
            replace(found, severity="warning", message=f"dispatch would not run. {found.message}")
            for found in error.problems
        ]
    return findings if is_all or is_asked_for else ()


def _of_the_method(study: Study) -> list[Finding]:
    choose_dispatch(study)
    return []


def _incomplete(study: Study, has_costs: bool) -> list[Finding]:
    if study.periods is not None:
        need = (
            "The periods need a loss model: add B coefficients or a network, or a table Published"
        )
    elif has_costs:
        need = "A dispatch needs a demand: add it to Settings, or pass --demand MW"
    elif has_actual_outputs(study):
        need = "Factors need a loss model: add B coefficients or a network"
    else:
        need = "The units need outputs or costs: add an MW column, meters, or c0, c1 and c2"
    message = f"The study is read, but is not enough by itself. {need}."
    return [Finding("study-incomplete", "warning", message, study.where)]
