"""Stated figures that differ from ours, in words that an owner can take to the biller."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lossfactor._audit.stated.checking import Check
from lossfactor._model import Finding, Severity, StatedFactor, Study
from lossfactor._model.wording import amount, counted, listed


def stated_findings(
    study: Study, checks: Sequence[Check], unchecked: Mapping[StatedFactor, str]
) -> Iterator[Finding]:
    """One finding for each unit and cause, however many periods it is wrong in."""
    grouped: dict[tuple[str, str, bool], list[Check]] = defaultdict(list)
    for check in checks:
        if not check.agrees:
            code = check.cause.code if check.cause else "stated-differs"
            grouped[check.stated.unit, code, check.stated.period is None].append(check)
    for (unit, code, _), alike in grouped.items():
        worst = max(alike, key=lambda check: (bool(check.overcharge), abs(check.difference)))
        sums = [check.overcharge for check in alike if check.overcharge is not None]
        money = sum(sums) if sums and np.isfinite(sums).all() else None
        message = _evidence(worst, study)
        if len(alike) > 1:
            message += f" The same holds for {counted(len(alike) - 1, 'more stated figure')}."
        if money:
            paid = amount(abs(money), study.settings.currency)
            when = "" if worst.is_overall else " in the periods audited"
            message += (
                f" As stated, {unit} pays {paid} too {'much' if money > 0 else 'little'}{when}."
            )
        at_stake = None if money is None else abs(money)
        yield Finding(code, "error", message, worst.stated.where, unit, at_stake)
    yield from _not_checked(unchecked, bool(checks))


def _evidence(check: Check, study: Study) -> str:
    stated, currency = check.stated, study.settings.currency
    opening = (
        f"{check.account}'s stated {stated.kind}{f' for {stated.period}' if stated.period else ''}"
    )
    cause = f" Likely cause: {check.cause.words}." if check.cause else ""
    gap = f"by {check.difference:+.5f}, beyond the tolerance of {study.settings.tolerance:g}"
    if check.our_charge is not None:
        figures = (
            f"{amount(stated.value, currency)}, and ours is {amount(check.our_charge, currency)}"
        )
        return f"{opening} is {figures}.{cause}"
    meaning = "a loss factor" if stated.kind == "TLM" else "an incremental loss"
    converted = "" if stated.kind == "loss factor" else f", {meaning} of {check.factor:.5f}"
    return (
        f"{opening} is {stated.value:.6g}{converted}, and its {check.against} is "
        f"{check.ours:.5f}. They differ {gap}.{cause}"
    )


def _not_checked(unchecked: Mapping[StatedFactor, str], others_checked: bool) -> Iterator[Finding]:
    if unpriced := [stated for stated, lacking in unchecked.items() if lacking == "price"]:
        message = (
            "The stated charges were not checked, as there is no price to work ours from. Give "
            "prices with --with prices=FILE or a Price column, or add a setting 'price'."
        )
        yield Finding("stated-not-checked", "warning", message, unpriced[0].where)
    if uneven := [stated for stated, lacking in unchecked.items() if lacking == "hours"]:
        periods = list(dict.fromkeys(str(stated.period) for stated in uneven))
        message = (
            f"The charges stated for {listed(periods)} were not checked: the study's solved "
            "periods do not cover just that time. Give the meters for all of it."
        )
        yield Finding("stated-not-checked", "warning", message, uneven[0].where)
    if unmatched := [stated for stated, lacking in unchecked.items() if lacking == "period"]:
        periods = list(dict.fromkeys(str(stated.period) for stated in unmatched))
        message = (
            f"The figures stated for {listed(periods)} were "
            "not checked: the study has no such period. To check one, name it in Periods or in "
            "the setting 'period'."
        )
        # A published table has a column for every year, and only one of them is the study's.
        is_expected = others_checked and all(stated.span is not None for stated in unmatched)
        severity: Severity = "info" if is_expected else "warning"
        yield Finding("stated-not-checked", severity, message, unmatched[0].where)
