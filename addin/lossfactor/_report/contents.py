"""Which sections a report has, and the same results as JSON."""

from collections.abc import Sequence
from dataclasses import dataclass

from lossfactor._audit.analysis import Analysis
from lossfactor._audit.auditing import Audit, in_order
from lossfactor._audit.comparison import Comparison
from lossfactor._model import Finding
from lossfactor._report import payloads
from lossfactor._report.document import Document, Paragraph, Section
from lossfactor._report.payloads import Payload
from lossfactor._report.sections import appendix, changes, charges, dispatch, network, summary
from lossfactor._report.sections.headings import subtitle_of, title_of
from lossfactor._report.sections.statement import statement

_MOST_STATEMENTS = 100


@dataclass(frozen=True, eq=False)
class Contents:
    """`audit` gives the xlsx its live formulas; with `unit`, they are that unit's alone."""

    document: Document
    payload: Payload
    findings: Sequence[Finding]
    audit: Audit | None = None
    unit: str | None = None


def study_report(analysis: Analysis, audit: Audit | None, span: str = "") -> Contents:
    study = audit.study if audit else analysis.study
    findings = _findings(analysis, audit)
    point = [*dispatch.sections(analysis), *network.sections(analysis)]
    billing = list(charges.sections(audit)) if audit else []
    is_periodic = study.periods is not None
    sections = [
        summary.section(analysis, audit, findings),
        *([*billing, *point] if is_periodic else [*point, *billing]),
        *appendix.sections(study, findings),
        *(_statements(audit, span) if audit and is_periodic else ()),
    ]
    body: Payload = {
        "title": title_of(study),
        "dispatch": analysis.dispatched and payloads.dispatch_payload(analysis.dispatched),
        "factors": analysis.factors and payloads.factors_payload(analysis.factors),
        "audit": audit and payloads.audit_payload(audit),
        **_comparisons(analysis),
        "provenance": appendix.provenance_payload(study),
    }
    document = Document(title_of(study), subtitle_of(study, audit, span), sections)
    return Contents(document, payloads.enveloped(body, findings), findings, audit)


def unit_report(audit: Audit, unit: str, span: str = "") -> Contents:
    page = statement(audit, unit, span)
    body: Payload = {
        "title": page.title,
        "audit": payloads.audit_payload(audit, unit),
        "provenance": appendix.provenance_payload(audit.study),
    }
    document = Document(page.title, page.subtitle, [Section("", page.blocks)])
    findings = audit.findings_for(unit)
    return Contents(document, payloads.enveloped(body, findings), findings, audit, unit)


def comparison_report(comparison: Comparison) -> Contents:
    return Contents(
        changes.document(comparison), payloads.compare_payload(comparison), comparison.findings
    )


def _findings(analysis: Analysis, audit: Audit | None) -> tuple[Finding, ...]:
    """The audit has seen every period, so its word on a matter stands for the base case's."""
    audited = audit.findings if audit else ()
    told = {(found.code, found.unit) for found in audited}
    return in_order([*audited, *(f for f in analysis.findings if (f.code, f.unit) not in told)])


def _statements(audit: Audit, span: str) -> list[Section]:
    if len(audit.study.units) > _MOST_STATEMENTS:
        text = f"With over {_MOST_STATEMENTS} units, ask for each statement with --unit NAME."
        return [Section("Statements", [Paragraph(text)])]
    return [statement(audit, unit.name, span) for unit in audit.study.units]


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
