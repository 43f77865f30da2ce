"""A bill's verdict in words, and its money by unit. Every output opens with these."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

from lossfactor._model import Settings
from lossfactor._model.wording import amount, counted
from lossfactor._report.document import Row

if TYPE_CHECKING:
    from lossfactor._audit.auditing import Audit
    from lossfactor._audit.stated.bill import Bill

_HEADLINES = {
    "agrees": "The bill agrees.",
    "differs": "The bill differs.",
    "not checked": "The bill was not checked in full.",
}


def headline(bill: "Bill") -> str:
    if bill.verdict == "not checked" and not bill.checks:
        return "The bill was not checked."
    return _HEADLINES[bill.verdict]


def in_words(bill: "Bill", settings: Settings) -> str:
    """What follows the headline."""
    currency = settings.currency
    return " ".join((*_money(bill, currency), *_grounds(bill, currency), *_leeway(bill, settings)))


def _leeway(bill: "Bill", settings: Settings) -> Iterator[str]:
    """The tolerance of a factor is wider than that of a charge, which a reader may not expect."""
    passed = (check.invoice for check in bill.checks if check.agrees and check.invoice)
    if count := sum(not invoice.is_near_computed(settings) for invoice in passed):
        yield (
            f"For {counted(count, 'charge')}, agreement rests on a stated factor that is within "
            f"{settings.tolerance:g} of the computed one."
        )


def _money(bill: "Bill", currency: str | None) -> Iterator[str]:
    total = bill.total
    if total.billed is None:
        yield from ["It states factors and no charges."] * bool(bill.checks and not bill.unread)
    elif total.computed is None or total.difference is None:
        yield f"Billed {amount(total.billed, currency)}."
    else:
        gap = amount(abs(total.difference), currency)
        more = f"{gap} {'more' if total.difference > 0 else 'less'} was billed"
        yield (
            f"Billed {amount(total.billed, currency)}, computed {amount(total.computed, currency)}"
            f"{f', so {more}' if abs(total.difference) >= 0.005 else ''}."
        )
        if any(check.invoice and check.billed != check.invoice.billed for check in bill.checks):
            yield "That is the audited periods' part of charges for a longer time."


def _grounds(bill: "Bill", currency: str | None) -> Iterator[str]:
    wrong = [check for check in bill.checks if not check.agrees]
    units, differing = (len({c.stated.unit for c in each}) for each in (bill.checks, wrong))
    if bill.misfit:
        yield "This study's model is likely not the operator's, so no one unit is faulted."
    elif wrong and units > 1:
        yield f"{differing:,} of {counted(units, 'unit')} differ{'s' * (differing == 1)}."
    elif bill.checks and not wrong:
        which = "that was compared " * bool(bill.unchecked or bill.unread)
        yield f"Every line {which}is within the tolerance."
    excess = sum(check.overcharge or 0.0 for check in wrong)
    if bill.total.billed is None and excess and not bill.misfit:
        way = "much" if excess > 0 else "little"
        yield f"At the stated factors, {amount(abs(excess), currency)} too {way} is charged."
    if bill.wrong_totals:
        yield "Its total is not the sum of its lines."
    if bill.unchecked or bill.unread:
        what = "A part of it" if bill.checks else "It"
        yield f"{what} could not be compared: the findings say why."


def labels_on(audit: "Audit", bill: "Bill") -> dict[str, str]:
    """By account. Storage that has one charge for both directions goes by its plain name."""
    whole = {check.account for check in bill.checks if check.is_for_both_ways}
    return {
        each.name: each.unit.shown_name if each.name in whole else each.shown_name
        for each in audit.ledger.accounts
    }


def account_rows(audit: "Audit", bill: "Bill") -> list[Row]:
    """The accounts on the bill, in the study's order. `overcharge` counts wrong factors too."""
    labels = labels_on(audit, bill)
    excess = defaultdict[str, float](float)
    for check in () if bill.misfit else bill.checks:
        if not check.agrees and check.overcharge:
            excess[check.account] += check.overcharge
    return [
        {"name": name, "label": labels[name], **own._asdict(), "difference": own.difference}
        | {"overcharge": excess.get(name)}
        for name, own in bill.accounts.items()
    ]
