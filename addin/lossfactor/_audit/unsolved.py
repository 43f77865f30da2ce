"""Periods that could not be solved. They are left out of every total, and never filled in."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from lossfactor._audit.solving import SolvedPeriods
from lossfactor._model import Finding
from lossfactor._model.as_run import given_demand
from lossfactor._model.wording import counted, listed

# Reasons that start alike are of one kind, whatever buses or figures they go on to name.
_LETTERS_OF_A_KIND = 60


@dataclass(frozen=True)
class Unsolved:
    """`energy_mwh` is None if it is not known."""

    label: str
    hours: float
    energy_mwh: float | None
    reason: str


def unsolved_periods(span: SolvedPeriods) -> dict[int, Unsolved]:
    """By position."""
    periods, unsolved = span.periods, {}
    demand_mw = given_demand(span.study.network, periods) if span.points.failures else None
    for period, reason in sorted(span.points.failures.items()):
        known = [np.nan if demand_mw is None else demand_mw[period]]
        if periods.output_mw is not None:
            meters = periods.output_mw[period]
            known = [meters.sum(), *known, np.nansum(meters) or np.nan]
        hours = float(periods.hours[period])
        energy = next((float(mw) * hours for mw in known if np.isfinite(mw)), None)
        unsolved[period] = Unsolved(periods.labels[period], hours, energy, reason)
    return unsolved


def unsolved_findings(span: SolvedPeriods) -> list[Finding]:
    """One finding for each kind of reason, so that a bad month is not a thousand findings."""
    alike: dict[str, dict[int, Unsolved]] = defaultdict(dict)
    for period, each in unsolved_periods(span).items():
        alike["".join(filter(str.isalpha, each.reason))[:_LETTERS_OF_A_KIND]][period] = each
    findings = []
    for failed in alike.values():
        period, first = next(iter(failed.items()))
        energy = sum(each.energy_mwh or 0.0 for each in failed.values())
        amount = f"about {energy:,.1f} MWh" if energy else "an unknown energy"
        example = f"In {first.label}: " if len(failed) > 1 else ""
        message = (
            f"{counted(len(failed), 'period')} could not be solved, so {amount} in "
            f"{sum(each.hours for each in failed.values()):,g} h is left out of every total: "
            f"{listed([each.label for each in failed.values()])}. {example}{first.reason}"
        )
        missing = span.periods.missing and span.periods.missing[period]
        where = missing.where if missing else span.periods.place(period)
        findings.append(Finding("period-unsolved", "error", message, where))
    return findings
