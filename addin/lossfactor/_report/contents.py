"""The kinds of report: each one's context for the templates, its sections and its JSON."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial

from lossfactor._audit.auditing import Audit
from lossfactor._audit.comparison import Comparison
from lossfactor._audit.textbook.analysis import Analysis
from lossfactor._model import Finding, Study, Unit
from lossfactor._model.findings import in_order
from lossfactor._report import outline, payloads, report_json
from lossfactor._report.context import charges, comparisons, losses, textbook
from lossfactor._report.context.bill import bill_row, stated_rows
from lossfactor._report.context.rows import as_in_json
from lossfactor._report.context.statement import Statements
from lossfactor._report.context.study import finding_rows, first_few, input_row, study_row
from lossfactor._report.document import Document, Row, Section
from lossfactor._report.html import Lazy, Templates
from lossfactor._report.payloads import Payload

Context = Mapping[str, object]

# Past this, the statements would bury the report, and are left to be asked for.
_MOST_STATEMENTS = 100
# In letters: what leaves room for the rest of page one, and of a statement.
_ROOM_ON_PAGE_ONE, _ROOM_ON_A_STATEMENT = 1_300, 600
_CHANGES_TAKE, _VERDICT_TAKES = 350, 250
_TEXTBOOK: Mapping[str, Callable[[Analysis], object]] = {
    "dispatch": textbook.dispatch_row,
    "factors": textbook.factors_row,
    "point": textbook.point_row,
    "schedules": textbook.schedules_row,
    "b_sets": textbook.b_sets_row,
    "classical": textbook.classical_row,
    "methods": textbook.methods_row,
    "scenarios": textbook.scenario_rows,
}
_NOTHING = dict.fromkeys(
    [
        *_TEXTBOOK,
        *("audit", "period", "rule", "ran", "stopped", "stopped_by_factor", "owners", "owner"),
        *("reconciliation", "stated", "previous", "grid", "losses", "comparison", "statement"),
        "bill",
    ]
)


@dataclass(frozen=True, eq=False)
class Contents:
    """`audit` gives the xlsx its live formulas; with `units`, they are those units' alone.

    Sections and JSON are made only for a format that needs them.
    """

    templates: Templates
    context: Context
    sections: Callable[[], Sequence[Section]]
    payload: Callable[[], Payload]
    findings: Sequence[Finding]
    audit: Audit | None = None
    units: Sequence[Unit] | None = None

    @property
    def heading(self) -> tuple[str, str]:
        return str(self.context["title"]), str(self.context["subtitle"])

    @property
    def verdict(self) -> str:
        """That on the bill in words, if there is one."""
        bill = self.context["bill"]
        return f"{bill['headline']} {bill['words']}" if isinstance(bill, dict) else ""

    @cached_property
    def document(self) -> Document:
        return Document(*self.heading, self.sections())

    @property
    def readings(self) -> int:
        return self.audit.solved.billed_mw.size if self.audit and self.units is None else 0

    def html(self) -> str:
        return self.templates.report(self.document, self.context)


@dataclass(frozen=True, eq=False)
class Reports:
    """The reports on one span of a study. `audit` is None if the study has no loss model.

    `span` and `previous_span` are labels such as 2026-03, where the study's own would mislead.
    `is_selection` is true of a part of the study that has no such label.
    """

    templates: Templates
    study: Study
    audit: Audit | None
    span: str = ""
    since: Comparison | None = None
    previous_span: str = ""
    is_selection: bool = False

    def full(
        self,
        analysis: Callable[[], Analysis],
        asked: Sequence[str] = (),
        *,
        with_statements: bool = True,
    ) -> Contents:
        audit, is_periodic = self.audit, self._shared["period"] is not None
        names = outline.outline(
            asked,
            self.templates.section_names(),
            is_periodic=is_periodic,
            with_statements=with_statements and len(self.study.units) <= _MOST_STATEMENTS,
        )

        audited = audit.findings if audit else ()
        if self.since is not None:
            audited = in_order(
                [*audited, *comparisons.doubts(self.since, self._previous_name or "")]
            )

        def every_finding() -> tuple[Finding, ...]:
            """The audit has seen every period, so its findings stand for the base case's."""
            told = {(found.code, found.unit) for found in audited}
            others = (f for f in analysis().findings if (f.code, f.unit) not in told)
            return in_order([*audited, *others])

        has_scenarios = "scenarios" in names and bool(self.study.scenarios)
        shows_base_case = not is_periodic or has_scenarios or set(names) & set(outline.TEXTBOOK)
        findings = every_finding() if shows_base_case else audited
        context = {
            **self._shared,
            **{name: _once_named(row, analysis) for name, row in _TEXTBOOK.items()},
            **({} if self.study.scenarios else {"scenarios": []}),
            **self._of_the_audit,
            **self._with_findings(findings),
            "kind": "study",
            "section_names": names,
        }
        context = self.templates.headed(context)
        return Contents(
            self.templates,
            context,
            partial(self._sections, names, context),
            lambda: report_json.of_study(
                self.study, analysis(), audit, self.since, every_finding()
            ),
            findings,
            audit,
        )

    def of_unit(self, unit: Unit) -> Contents:
        """The statement by itself: its heading lines become the report's."""
        audit, context = self._audited, self._statement_context(unit)
        page = self.templates.section(outline.STATEMENTS, context)
        if page is not None and page.title:
            context = {**context, "title": page.title, "subtitle": page.subtitle}
        body = [replace(page, title="", subtitle="")] if page else []
        payload = partial(report_json.of_units, str(context["title"]), audit, [unit])
        findings = audit.findings_for(unit.name)
        return Contents(self.templates, context, lambda: body, payload, findings, audit, [unit])

    def of_owner(self, name: str, units: Sequence[Unit]) -> Contents:
        audit = self._audited
        own = charges.with_details(as_in_json(report_json.audit_of(audit, units)), self._details)
        names = [unit.name for unit in units]
        findings = audit.findings_for(*names)
        context = {
            **self._shared,
            **self._with_findings(findings),
            "kind": "owner",
            "bill": bill_row(audit, audit.bill_for(names)),
            "audit": own,
            "owner": {"name": name, **charges.totals(own["units"])},
        }
        context = self.templates.headed(context)
        sections = partial(self._sections, ["owner", outline.STATEMENTS], context, units)
        payload = partial(report_json.of_units, str(context["title"]), audit, units)
        return Contents(self.templates, context, sections, payload, findings, audit, units)

    def of_changes(self) -> Contents:
        """What moved since the previous study."""
        since = self.since
        assert since is not None
        context = {
            **self._shared,
            **self._of_the_audit,
            **self._with_findings(since.findings),
            "kind": "comparison",
            "section_names": outline.OF_A_COMPARISON,
        }
        context = self.templates.headed(context)
        return Contents(
            self.templates,
            context,
            partial(self._sections, outline.OF_A_COMPARISON, context),
            partial(payloads.compare_payload, since),
            since.findings,
        )

    @property
    def _audited(self) -> Audit:
        assert self.audit is not None
        return self.audit

    @cached_property
    def _shared(self) -> Context:
        """What any reader may see, since none of it is one unit's."""
        audit, settings = self.audit, self.study.settings
        return {
            **_NOTHING,
            "study": study_row(self.study, self.span, is_selection=self.is_selection),
            "currency": settings.currency,
            "issued": settings.issued or date.today().isoformat(),
            "period": audit and charges.period_row(audit),
            "rule": audit and charges.rule_row(audit),
        }

    @cached_property
    def _previous_name(self) -> str | None:
        return comparisons.previous_name(self.since, self.previous_span) if self.since else None

    @cached_property
    def _details(self) -> Mapping[str, Row]:
        return charges.account_details(self._audited, self.since)

    @property
    def _of_the_audit(self) -> Context:
        audit, since, read = self.audit, self.since, {"input": Lazy(partial(input_row, self.study))}
        if audit is None:
            return read
        row = charges.with_details(as_in_json(payloads.audit_payload(audit)), self._details)
        stopped = [account for account in row["units"] if not account["ran"]]
        return {
            **read,
            "audit": row,
            "ran": [account for account in row["units"] if account["ran"]],
            "stopped": stopped,
            "stopped_by_factor": charges.by_factor(stopped),
            "owners": charges.owner_rows(row["units"]),
            "reconciliation": charges.reconciliation_row(audit),
            "bill": bill_row(audit, audit.bill),
            "stated": Lazy(partial(stated_rows, audit, audit.bill)),
            "previous": since and comparisons.previous_row(since, self._previous_name or ""),
            "grid": Lazy(partial(losses.grid_row, audit)),
            "losses": Lazy(partial(losses.losses_row, audit)),
            "comparison": Lazy(partial(comparisons.comparison_row, audit, row["units"])),
        }

    def _with_findings(self, findings: Sequence[Finding]) -> Context:
        rows = finding_rows(self.study, findings)
        grave = [row for row in rows if row["severity"] != "info"]
        taken = _CHANGES_TAKE * bool(self.since) + 2 * len(self.study.settings.title or "")
        taken += _VERDICT_TAKES * bool(self.audit and self.audit.bill)
        return {"findings": rows, "gravest": first_few(grave, _ROOM_ON_PAGE_ONE - taken)}

    @cached_property
    def _statements(self) -> Statements:
        ranked = sum(row["ran"] for row in self._details.values())
        return Statements(self._audited, ranked, self._previous_name)

    def _statement_context(self, unit: Unit) -> Context:
        audit = self._audited
        own = charges.with_details(as_in_json(report_json.audit_of(audit, [unit])), self._details)
        findings = finding_rows(self.study, audit.findings_for(unit.name))
        context = {
            **self._shared,
            "kind": "statement",
            "bill": bill_row(audit, audit.bill_for([unit.name])),
            "audit": own,
            "statement": self._statements.row(unit, own["units"]),
            "findings": findings,
            "gravest": first_few(findings, _ROOM_ON_A_STATEMENT),
        }
        return self.templates.headed(context)

    def _sections(
        self, names: Sequence[str], context: Context, units: Sequence[Unit] | None = None
    ) -> list[Section]:
        """The contents are made last, as they list the others."""
        made = {name: self._section(name, context, units) for name in names if name != "contents"}
        if "contents" in names:
            others = [section for sections in made.values() for section in sections]
            made["contents"] = self._section("contents", {**context, "sections": others}, units)
        return [section for name in names for section in made[name]]

    def _section(self, name: str, context: Context, units: Sequence[Unit] | None) -> list[Section]:
        if name != outline.STATEMENTS:
            pages = [self.templates.section(name, context)]
        else:
            pages = [
                self.templates.section(name, self._statement_context(unit), f"statement-{number}")
                for number, unit in enumerate(units or self.study.units, start=1)
                if self.audit is not None
            ]
        return [page for page in pages if page is not None]


def _once_named(row: Callable[[Analysis], object], analysis: Callable[[], Analysis]) -> Lazy:
    return Lazy(lambda: row(analysis()))
