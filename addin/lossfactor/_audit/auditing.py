"""The audit: the periods solved once, then any span of them turned into charges and findings."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lossfactor._audit import base_case
from lossfactor._audit.caveats import caveats
from lossfactor._audit.conduct import conduct_findings
from lossfactor._audit.disputes import stated_findings, unmatched_findings
from lossfactor._audit.ledger import Ledger, ledger_of
from lossfactor._audit.metering import metering_findings
from lossfactor._audit.methods import Choice
from lossfactor._audit.oddities import distortion_findings, outlier_findings
from lossfactor._audit.operating import operate
from lossfactor._audit.operation import Operation
from lossfactor._audit.peak import at_peak
from lossfactor._audit.pricing import priced
from lossfactor._audit.stated import Check, check_stated
from lossfactor._audit.timeline import timeline_findings
from lossfactor._model import Finding, Integers, NoSolutionError, Study
from lossfactor._model.progress import Progress, quietly
from lossfactor._model.wording import counted, listed

_SEVERITIES = ("error", "warning", "info")
_SHARED_BY_ALL = (
    "duplicate-period",
    "forecast-not-reduced",
    "metered-losses-differ",
    "negative-losses",
    "one-lambda-for-islands",
    "outputs-unbalanced",
    "period-gap",
    "period-unsolved",
)


@dataclass(frozen=True)
class LeftOut:
    """A period that could not be solved. `energy_mwh` is None if it is not known."""

    label: str
    hours: float
    energy_mwh: float | None
    reason: str


@dataclass(frozen=True, eq=False)
class Audit:
    """`operation` has all of the span's periods, and the ledger's only those solved."""

    study: Study
    operation: Operation
    ledger: Ledger
    checks: tuple[Check, ...]
    left_out: tuple[LeftOut, ...]
    findings: tuple[Finding, ...]

    @cached_property
    def slack_units(self) -> list[int]:
        """Positions of the units whose output closes the balance, whatever their meters say."""
        return base_case.closing_units(self.study) if self.operation.choice.on_network else []

    def overall_checks(self) -> dict[str, Check]:
        """By account, the figure stated for the whole span; of several, the furthest off."""
        overall = (check for check in self.checks if check.is_overall)
        return {c.account: c for c in sorted(overall, key=lambda check: abs(check.difference))}

    def findings_for(self, unit: str) -> list[Finding]:
        """The unit's own findings, and those about the periods and losses that all units share."""
        return [
            found
            for found in self.findings
            if found.unit == unit or (found.unit is None and found.code in _SHARED_BY_ALL)
        ]


@dataclass(frozen=True, eq=False)
class SolvedStudy:
    """Every period solved and priced."""

    study: Study
    operation: Operation

    def audit(self, kept: Integers | None = None) -> Audit:
        """The audit of the periods at these positions, or of all."""
        study, whole = self.study, self.operation
        kept = np.arange(len(whole.periods)) if kept is None else kept
        operation = whole.take(kept)
        left_out = _left_out(operation)
        failed = _failure_findings(operation, left_out)
        if not operation.is_solved.any():
            raise NoSolutionError(failed)
        ledger = ledger_of(study, whole, kept)
        checks, unmatched = check_stated(study, whole, kept, ledger)
        findings = [
            *failed,
            *stated_findings(study, checks),
            *unmatched_findings(unmatched, bool(checks)),
            *timeline_findings(operation.periods),
            *metering_findings(study, ledger.operation),
            *conduct_findings(study, ledger.operation),
            *outlier_findings(ledger),
            *caveats(study, whole, operation, ledger),
            *study.findings,
        ]
        if operation.choice.on_network:
            typical = study if study.periods is None else at_peak(study, ledger.operation)[0]
            findings += distortion_findings(typical, ledger)
        findings += operation.findings
        return Audit(study, operation, ledger, tuple(checks), left_out, in_order(findings))


def solve_study(study: Study, choice: Choice, progress: Progress = quietly) -> SolvedStudy:
    if not choice.on_network:
        study = base_case.with_loss_formula(study)
    return SolvedStudy(study, priced(study, operate(study, choice, progress), progress))


def in_order(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Each finding once: the gravest first, and among those the most money."""
    distinct: dict[Finding, Finding] = {}
    for finding in findings:
        distinct.setdefault(replace(finding, money_at_stake=None), finding)
    return tuple(
        sorted(
            distinct.values(),
            key=lambda each: (_SEVERITIES.index(each.severity), -(each.money_at_stake or 0.0)),
        )
    )


def _left_out(operation: Operation) -> tuple[LeftOut, ...]:
    periods = operation.periods
    left_out = []
    for period, reason in sorted(operation.failures.items()):
        known = [np.nan if periods.demand_mw is None else periods.demand_mw[period]]
        if periods.output_mw is not None:
            meters = periods.output_mw[period]
            known = [meters.sum(), *known, np.nansum(meters) or np.nan]
        hours = float(periods.hours[period])
        energy = next((float(mw) * hours for mw in known if np.isfinite(mw)), None)
        left_out.append(LeftOut(periods.labels[period], hours, energy, reason))
    return tuple(left_out)


def _failure_findings(operation: Operation, left_out: tuple[LeftOut, ...]) -> list[Finding]:
    """One finding for each kind of reason, so that a bad month is not a thousand findings."""
    alike: dict[str, list[tuple[int, LeftOut]]] = defaultdict(list)
    for period, each in zip(sorted(operation.failures), left_out, strict=True):
        alike["".join(filter(str.isalpha, each.reason))].append((period, each))
    findings = []
    for failed in alike.values():
        period, first = failed[0]
        energy = sum(each.energy_mwh or 0.0 for _, each in failed)
        amount = f"about {energy:,.1f} MWh" if energy else "an unknown energy"
        example = f"In {first.label}: " if len(failed) > 1 else ""
        message = (
            f"{counted(len(failed), 'period')} could not be solved, so {amount} in "
            f"{sum(each.hours for _, each in failed):,g} h is left out of every total: "
            f"{listed([each.label for _, each in failed])}. {example}{first.reason}"
        )
        where = operation.periods.place(period)
        findings.append(Finding("period-unsolved", "error", message, where))
    return findings
