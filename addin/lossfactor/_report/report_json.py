"""report.json: the commands' own JSON under one roof. Keys are never renamed or dropped."""

from collections.abc import Sequence
from typing import Any

from lossfactor._audit.auditing import Audit
from lossfactor._audit.comparison import Comparison
from lossfactor._audit.textbook.analysis import Analysis
from lossfactor._model import Finding, Study, Unit
from lossfactor._report import payloads
from lossfactor._report.context.study import file_rows, settings_of
from lossfactor._report.payloads import Payload
from lossfactor._version import VERSION


def of_study(
    study: Study,
    analysis: Analysis,
    audit: Audit | None,
    since: Comparison | None,
    findings: Sequence[Finding],
) -> Payload:
    body: Payload = {
        "title": study.settings.title or study.name,
        "dispatch": analysis.dispatched and payloads.dispatch_payload(analysis.dispatched),
        "factors": analysis.factors and payloads.factors_payload(analysis.factors),
        "audit": audit and payloads.audit_payload(audit),
        "changes": since and payloads.compare_payload(since),
        **_comparisons(analysis),
        "provenance": _provenance(study),
        "control_totals": payloads.control_total_rows(study),
    }
    return payloads.enveloped(body, findings)


def of_units(title: str, audit: Audit, units: Sequence[Unit]) -> Payload:
    body = {"title": title, "audit": audit_of(audit, units), "provenance": _provenance(audit.study)}
    return payloads.enveloped(dict(body), _findings_for(audit, units))


def audit_of(audit: Audit, units: Sequence[Unit]) -> Payload:
    """The audit with these units' figures and findings alone."""
    own: list[dict[str, Any]] = [payloads.audit_payload(audit, unit.name) for unit in units]
    accounts = [account for each in own for account in each["units"]]
    bill = payloads.bill_payload(audit.bill_for([unit.name for unit in units]))
    body = {**own[0], "bill": bill, "units": accounts}
    return payloads.enveloped(body, _findings_for(audit, units))


def _findings_for(audit: Audit, units: Sequence[Unit]) -> Sequence[Finding]:
    return audit.findings_for(*(unit.name for unit in units))


def _provenance(study: Study) -> Payload:
    return {"version": VERSION, "files": file_rows(study), "settings": settings_of(study)}


def _comparisons(analysis: Analysis) -> Payload:
    review = analysis.network
    return {
        "schedules": [
            {
                "name": each.name,
                "output_mw": None if each.output_mw is None else each.output_mw.tolist(),
                "loss_mw": each.loss_mw,
                "cost": each.cost,
                "excess_cost": each.excess_cost,
                "note": each.note or None,
            }
            for each in analysis.alternatives
        ],
        "b_sets": [
            {
                "name": each.name,
                "output_mw": each.schedule and each.schedule.output_mw[0].tolist(),
                "loss_mw": each.schedule and each.schedule.loss_mw[0],
                "cost": each.schedule and each.schedule.cost[0],
                "failure": each.failure or None,
            }
            for each in analysis.sets
        ],
        "methods": [
            {
                "method": each.method,
                "reference": each.reference,
                "incremental_loss": None
                if each.incremental_loss is None
                else each.incremental_loss.tolist(),
                "cost": each.schedule and each.schedule.cost[0],
                "excess_cost": each.excess_cost,
                "failure": each.failure or each.dispatch_failure,
            }
            for each in (review.methods if review else ())
        ],
        "scenarios": [
            {
                "name": each.name,
                "ac_loss_mw": each.ac_loss_mw,
                "formula_loss_mw": each.formula_loss_mw,
                "cost": dict(each.cost),
                "failure": each.failure,
            }
            for each in (review.scenarios if review else ())
        ],
    }
