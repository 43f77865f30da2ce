"""Page one: what was lost, what it cost, who is penalised most, and what looks wrong."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from lossfactor._audit.analysis import Analysis
from lossfactor._audit.auditing import Audit
from lossfactor._model import Finding, Floats, penalty_factor
from lossfactor._model.wording import amount, counted
from lossfactor._report import document as doc
from lossfactor._report.charts.factors import ranked
from lossfactor._report.document import (
    Alert,
    Alerts,
    Block,
    Chart,
    Figure,
    Figures,
    Paragraph,
    Section,
)

# In characters, counting a part-filled line for each finding.
_ROOM_FOR_ALERTS = 1_000


def section(analysis: Analysis, audit: Audit | None, findings: Sequence[Finding]) -> Section:
    is_periodic = audit is not None and audit.study.periods is not None
    *answers, evidence = _over_periods(audit) if audit and is_periodic else _at_a_point(analysis)
    return Section("Summary", [*answers, alerts("What looks wrong", findings), evidence])


def alerts(title: str, findings: Sequence[Finding], *, with_notes: bool = False) -> Alerts:
    """The first few findings: as many as leave room for the rest of the page."""
    grave = [found for found in findings if with_notes or found.severity != "info"]
    length = np.cumsum([len(found.message) + 100 for found in grave])
    most = max(1, int((length <= _ROOM_FOR_ALERTS).sum()))
    told = [
        Alert(found.severity, found.message + (f" ({found.where})" if str(found.where) else ""))
        for found in grave[:most]
    ]
    if len(grave) > most:
        told.append(
            Alert("more", f"The full report lists {counted(len(grave) - most, 'more finding')}.")
        )
    return Alerts(title, told or [Alert("ok", "No check raised an error or a warning.")])


def _at_a_point(analysis: Analysis) -> Iterator[Block]:
    currency, factors = analysis.study.settings.currency, analysis.factors
    names = [unit.name for unit in analysis.study.units]
    if analysis.dispatched is not None:
        schedule = analysis.dispatched.schedule
        demand, loss, cost = (
            float(a[0]) for a in (schedule.demand_mw, schedule.loss_mw, schedule.cost)
        )
        yield Figures(
            [
                Figure("Demand served", demand, doc.MW, "MW"),
                Figure("Losses at the optimum", loss, doc.MW, "MW"),
                Figure("Least cost", cost, doc.MONEY, f"{currency or ''} per hour"),
                Figure(
                    "λ", float(schedule.system_lambda[0]), doc.PRICE, f"{currency or ''} per MWh"
                ),
            ]
        )
        yield Paragraph(_cost_of_losses(analysis, loss, demand, cost), "What the losses cost.")
    elif factors is not None:
        generated = float(factors.output_mw.sum())
        yield Figures(
            [
                Figure("Generated", generated, doc.MW, "MW"),
                Figure("Losses", factors.loss_mw, doc.MW, "MW"),
                Figure("Delivered", generated - factors.loss_mw, doc.MW, "MW"),
                Figure(
                    "Share lost",
                    factors.loss_mw / generated if generated else None,
                    doc.PERCENT,
                    "of generation",
                ),
            ]
        )
    if factors is None:
        yield Paragraph(
            "The study has no B coefficients and no network, so every penalty factor is 1."
        )
        return
    where = "at the optimum" if factors.at_optimum else "at the actual outputs"
    penalties = penalty_factor(factors.incremental_loss)
    yield Paragraph(_extremes(names, penalties, where), "Who is penalised.")
    yield Chart(
        f"Penalty factors {where}, ranked",
        "Above 1, part of the unit's next MW is lost; below 1, it lowers the losses "
        f"({factors.choice}).",
        partial(ranked, names, penalties, 1.0, "Penalty factor"),
    )


def _cost_of_losses(analysis: Analysis, loss_mw: float, demand_mw: float, cost: float) -> str:
    currency = analysis.study.settings.currency
    text = f"The cheapest dispatch generates {demand_mw + loss_mw:,.2f} MW"
    if analysis.factors is not None and demand_mw + loss_mw > 0:
        text += f" and loses {loss_mw / (demand_mw + loss_mw):.2%} of it"
        if analysis.cost_without_losses is not None:
            text += f", which adds {amount(cost - analysis.cost_without_losses, currency)} per hour"
    verbs = {
        "Losses ignored": "Dispatching as if there were no losses would cost",
        "Actual outputs": "The actual outputs cost",
    }
    for each in analysis.alternatives[1:]:
        if np.isfinite(each.excess_cost):
            more = "more" if each.excess_cost > -0.005 else "less"
            text += (
                f". {verbs[each.name]} {amount(abs(each.excess_cost), currency)} per hour {more}"
            )
    return f"{text}."


def _extremes(names: Sequence[str], penalties: Floats, where: str) -> str:
    if np.isnan(penalties).any():
        return (
            f"{names[int(np.isnan(penalties).argmax())]} would deliver none of its next MW {where}."
        )
    most, least = int(penalties.argmax()), int(penalties.argmin())
    if penalties[most] - penalties[least] < 5e-5:
        return f"Every unit has a penalty factor of {penalties[most]:.4f} {where}."
    return (
        f"{names[most]} has the highest penalty factor {where}, {penalties[most]:.4f}: it must "
        f"generate that many MW for each one delivered. {names[least]} has the lowest, "
        f"{penalties[least]:.4f}."
    )


def _over_periods(audit: Audit) -> Iterator[Block]:
    ledger, currency = audit.ledger, audit.study.settings.currency
    names, final, charge = (
        [account.name for account in ledger.accounts],
        ledger.allocation.final,
        ledger.charge,
    )
    energy, lost = float(ledger.energy_mwh.sum()), ledger.operation.model_loss_mwh
    yield Figures(
        [
            Figure("Energy", energy, doc.COUNT, "MWh"),
            Figure("Losses", lost, doc.COUNT, "MWh"),
            Figure("Share lost", lost / energy if energy else None, doc.PERCENT, "of the energy"),
            Figure(
                "Net charges",
                None if charge is None else float(charge.sum()),
                doc.COUNT,
                "no price given" if charge is None else currency or "for losses",
            ),
        ]
    )
    text = (
        f"Over {ledger.operation.periods.hours.sum():,g} hours the network lost {lost:,.1f} MWh. "
        f"The final factors recover {ledger.loss_mwh.sum():,.1f} MWh under the scheme "
        f"{audit.study.settings.scheme}"
    )
    text += "." if charge is None else f", for {amount(float(charge.sum()), currency)}."
    yield Paragraph(text, "What was lost.")
    most, least = int(final.argmax()), int(final.argmin())
    text = f"{names[most]} has the highest final factor, {final[most]:.5f}"
    text += "." if most == least else f", and {names[least]} the lowest, {final[least]:.5f}."
    if charge is not None and charge.max() > 0:
        text += f" {names[int(charge.argmax())]} pays the most, {amount(charge.max(), currency)}."
    if charge is not None and charge.min() < 0:
        credit = amount(-charge.min(), currency)
        text += f" {names[int(charge.argmin())]} has the largest credit, {credit}."
    yield Paragraph(text, "Who is penalised.")
    stated = {
        name: c.factor
        for name, c in audit.overall_checks().items()
        if c.stated.kind == "loss factor" and not c.agrees
    }
    marks = " A cross marks a stated factor that differs." if stated else ""
    yield Chart(
        "Final loss factors, ranked",
        f"The fraction of its energy that each unit is charged, or below 0 credited.{marks}",
        partial(ranked, names, final, 0.0, "Final loss factor", stated),
    )
