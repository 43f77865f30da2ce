"""A bill's faults, and what could not be checked, in words to take to the biller."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from lossfactor._audit.stated.bill import Bill
from lossfactor._audit.stated.checking import Reason
from lossfactor._audit.stated.comparing import Check
from lossfactor._audit.stated.figures import tolerance_for
from lossfactor._audit.stated.model_fit import Misfit, common_ratio, has_ratio
from lossfactor._model import Finding, Place, StatedFactor, StatedTotal, Study
from lossfactor._model.wording import amount, counted, listed

_NOT_CHECKED: dict[Reason, str] = {
    "price": "The stated charges were not checked, as there is no price to work them out from. "
    "Give prices with --with prices=FILE or a Price column, or add a setting 'price'.",
    "factor": "The factors stated for {periods} were not checked where a unit has no published "
    "factor in effect. Add it to the table Published.",
    "hours": "The charges stated for {periods} were not checked: the study's solved periods do not "
    "cover just that time. Give the meters for all of it.",
    "unsolved": "The figures stated for {periods} were not checked in full, as some of that time "
    "could not be solved. Mend those periods.",
    "period": "The figures stated for {periods} were not checked: the study has no such period. "
    "To check one, name it in Periods or in the setting 'period'.",
    "date": "The figures dated {periods} were not checked: they fit neither that day nor any "
    "longer time that the study has. Give the month that they are for, in a column Period.",
    "overlap": "The charges for {periods} are for energy that a charge for a longer time covers "
    "too, so it may be billed twice. If they only repeat a part of that charge, take them out.",
    "unit": "The figures stated for {names} were not checked, as the study has no such unit in "
    "service. Correct the name, or say what it means or that it is to be ignored, with --map.",
}


def bill_findings(study: Study, bill: Bill | None) -> list[Finding]:
    if bill is None:
        return []
    # With another model than the operator's, only a line's own arithmetic can be faulted.
    wrong = [c for c in bill.checks if not c.agrees and (not bill.misfit or c.contradicts_itself)]
    return [
        *([_model_differs(bill.misfit, bill)] if bill.misfit else []),
        *_differences(study, wrong, bill),
        *(_wrong_total(study, total, bill) for total in bill.wrong_totals),
        *_not_checked(study, bill),
        *_notes(bill),
    ]


def _differences(study: Study, wrong: Sequence[Check], bill: Bill) -> Iterator[Finding]:
    """One finding for each unit and cause, however many periods it is wrong in."""
    grouped: dict[tuple[str, str, bool], list[Check]] = defaultdict(list)
    for check in wrong:
        code = check.cause.code if check.cause and not bill.misfit else "stated-differs"
        grouped[check.stated.unit, code, check.stated.period is None].append(check)
    ratio = common_ratio(wrong)
    for (unit, code, _), alike in grouped.items():
        worst = max(alike, key=lambda check: (bool(check.overcharge), abs(check.difference)))
        sums = [check.overcharge for check in alike if check.overcharge is not None]
        money = sum(sums) if sums and np.isfinite(sums).all() and not bill.misfit else None
        message = (
            _charge_evidence(worst, study, ratio) if worst.invoice else _evidence(worst, study)
        )
        if worst.cause and not bill.misfit:
            message += f" Likely cause: {cause_in_words(worst, bill)}."
        if len(alike) > 1:
            message += f" The same holds for {counted(len(alike) - 1, 'more stated figure')}."
        if money:
            paid = amount(abs(money), study.settings.currency)
            when = "" if worst.is_overall else " in the periods audited"
            message += (
                f" As stated, {unit} pays {paid} too {'much' if money > 0 else 'little'}{when}."
            )
        where = ((worst.invoice and worst.invoice.repeated) or worst.stated).where
        yield Finding(code, "error", message, where, unit, None if money is None else abs(money))


def cause_in_words(check: Check, bill: Bill) -> str | None:
    """Naming another unit would tell this one that unit's factor."""
    if check.cause is None or bill.misfit:
        return None
    return (bill.is_part and check.cause.discreet_words) or check.cause.words


def _opening(check: Check) -> str:
    stated = check.stated
    when = f" {'dated' if check.scope.invoiced else 'for'} {stated.period}" if stated.period else ""
    name = stated.unit if check.is_for_both_ways else check.account
    return f"{name}'s stated {stated.kind}{when}"


def _evidence(check: Check, study: Study) -> str:
    stated = check.stated
    meaning = (
        "a loss factor"
        if stated.kind == "TLM" or "published" in check.against
        else "an incremental loss"
    )
    converted = "" if stated.kind == "loss factor" else f", {meaning} of {check.factor:.5f}"
    return (
        f"{_opening(check)} is {stated.value:.6g}{converted}, and its {check.against} is "
        f"{check.ours:.5f}. They differ by {check.difference:+.5f}, beyond the tolerance of "
        f"{tolerance_for(stated, study.settings):.3g}."
    )


def _charge_evidence(check: Check, study: Study, ratio: float | None) -> str:
    invoice, currency = check.invoice, study.settings.currency
    assert invoice is not None
    lines = f" in {len(invoice.lines)} lines" if invoice.lines[1:] else ""
    words = (
        f"{_opening(check)} is {amount(invoice.billed, currency)}{lines}, and ours is "
        f"{amount(invoice.computed, currency)}."
    )
    if invoice.repeated:
        return f"{words} The line of {amount(invoice.repeated.value, currency)} is repeated."
    if check.contradicts_itself and invoice.factor and invoice.at_own_factor is not None:
        words += (
            f" Its own {invoice.factor.kind} of {invoice.factor.value:.6g} gives "
            f"{amount(invoice.at_own_factor, currency)} on energy worth "
            f"{amount(invoice.value, currency)}, so the charge rests on another factor, or on "
            "other meter readings or prices."
        )
    if ratio and not check.cause and has_ratio(invoice, ratio):
        words += f" Like most of the wrong charges, it is {ratio:.3f} times ours."
    return words


def _wrong_total(study: Study, total: StatedTotal, bill: Bill) -> Finding:
    if bill.is_part and not bill.places.issuperset(total.lines):
        message = "The bill's total, which takes in other units too, is not the sum of its lines."
        return Finding("stated-total-differs", "error", message, total.where)
    currency, excess = study.settings.currency, total.value - total.added
    message = (
        f"The bill's total is {amount(total.value, currency)}, but its lines add up to "
        f"{amount(total.added, currency)}{', with no time counted twice' * bool(bill.restated)}. "
        f"It is {amount(abs(excess), currency)} too "
        f"{'high' if excess > 0 else 'low'}."
    )
    return Finding("stated-total-differs", "error", message, total.where, None, abs(excess))


def _model_differs(misfit: Misfit, bill: Bill) -> Finding:
    message = (
        f"The stated figures differ for {misfit.differing:,} of {misfit.units:,} units, and no one "
        "cause explains them. So this study's model is likely not the operator's, and it cannot "
        "show any unit's figure to be wrong. "
    )
    if not bill.is_part:
        correlation = "no" if misfit.correlation is None else f"a {misfit.correlation:.2f}"
        by_area = [f"{bias:+.4f} in area {area}" for area, bias in misfit.bias.items()]
        message += (
            f"As loss factors, the stated and the computed ones have {correlation} correlation and "
            f"an RMS difference of {misfit.rms:.4f}. The bias, stated less computed, is "
            f"{misfit.mean:+.4f}{f' overall, and {listed(by_area, 20)}' if by_area[1:] else ''}. "
        )
    message += (
        "Use the operator's network, scheme and reference, or check the bill against the "
        "operator's own factors in a table Published."
    )
    return Finding("model-differs", "error", message, _sheet_of(bill))


def _not_checked(study: Study, bill: Bill) -> Iterator[Finding]:
    alike = defaultdict[Reason, list[StatedFactor]](list)
    for line, reason in bill.unchecked:
        alike[reason].append(line)
    for reason, lines in alike.items():
        names = "another name" if bill.is_part else listed(list({e.unit: 0 for e in lines}))
        message = _NOT_CHECKED[reason].format(periods=_periods(lines), names=names)
        money = sum(line.value for line in lines if line.kind == "charge")
        if reason == "unit" and money and not bill.is_part:
            message += f" Their charges come to {amount(money, study.settings.currency)}."
        yield Finding("stated-not-checked", "warning", message, lines[0].where)
    for remedy, where in bill.unread:
        message = f"The bill was not checked in full, as a part of it was not read. {remedy}."
        yield Finding("stated-not-checked", "warning", message, where)


def _notes(bill: Bill) -> Iterator[Finding]:
    if bill.short:
        message = (
            f"The study has only a part of {_periods(bill.short)}, and the charges agree with that "
            "part. If the units ran in the rest of it, the bill leaves that out: give its meters."
        )
        yield Finding("stated-time-not-covered", "warning", message, bill.short[0].where)
    overlapping = {line for line, reason in bill.unchecked if reason == "overlap"}
    parts = [c.lines[0] for c in bill.checks if c in bill.restated]
    if parts := [line for line in parts if line not in overlapping]:
        message = (
            f"The charges for {_periods(parts)} are taken for the items of a charge for a longer "
            "time, so their money is counted once. If both are to be paid, it is billed twice."
        )
        yield Finding("stated-itemised", "info", message, parts[0].where)
    if bill.elsewhere:
        message = _NOT_CHECKED["period"].format(periods=_periods(bill.elsewhere))
        yield Finding("stated-not-checked", "info", message, bill.elsewhere[0].where)
    if bill.left_off and bill.places:
        have = "is" if len(bill.left_off) == 1 else "are"
        message = (
            f"{listed(bill.left_off)} ran and {have} not on the bill. That is as it should be if "
            "the bill is for other units alone."
        )
        yield Finding("stated-unit-left-off", "info", message, _sheet_of(bill))


def _sheet_of(bill: Bill) -> Place:
    lines = [c.stated.where for c in bill.checks[:1]] + [e.stated.where for e in bill.unchecked]
    where = lines[0] if lines else bill.unread[0][1]
    return Place(where.file, where.sheet)


def _periods(lines: Sequence[StatedFactor]) -> str:
    return listed(list(dict.fromkeys(line.period or "the whole time" for line in lines)))
