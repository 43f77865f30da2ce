"""Every problem that can be found in a study without solving its periods."""

from lossfactor._audit import base_case
from lossfactor._audit.auditing import in_order
from lossfactor._audit.methods import choose_dispatch, choose_factors, has_loss_model
from lossfactor._audit.snapshot import dispatch_study, factors_of
from lossfactor._audit.timeline import timeline_findings
from lossfactor._model import Finding, LossFactorError, Study


def check_study(study: Study) -> tuple[Finding, ...]:
    """The reader's findings, the timeline's, and those of solving the base case if there is one."""
    findings = [*study.findings, *(timeline_findings(study.periods) if study.periods else ())]
    try:
        choice = choose_dispatch(study)
        if has_loss_model(study) and base_case.has_base_case(study):
            findings += factors_of(study, choose_factors(study)).findings
        if (
            study.network is None
            and study.settings.demand is not None
            and base_case.has_costs(study)
        ):
            findings += dispatch_study(study, choice).findings
    except LossFactorError as error:
        findings += error.problems
    return in_order(findings)
