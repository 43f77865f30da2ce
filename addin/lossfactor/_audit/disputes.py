"""Stated factors that differ from ours, in words that an owner can take to the biller."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from lossfactor._audit.causes import UNEXPLAINED
from lossfactor._audit.stated import Check
from lossfactor._model import Finding, Severity, StatedFactor, Study
from lossfactor._model.wording import amount, counted, listed


def stated_findings(study: Study, checks: Sequence[Check]) -> Iterator[Finding]:
    """One finding for each unit and cause, however many periods it is wrong in."""
    grouped: dict[tuple[str, str, bool], list[Check]] = defaultdict(list)
    for check in checks:
        if not check.agrees:
            code = check.cause.code if check.cause else UNEXPLAINED
            grouped[check.stated.unit, code, check.stated.period is None].append(check)
    for (unit, code, _), alike in grouped.items():
        worst = max(alike, key=lambda check: abs(check.difference))
        sums = [check.overcharge for check in alike if check.overcharge is not None]
        money = sum(sums) if sums and np.isfinite(sums).all() else None
        message = _evidence(worst, study.settings.tolerance)
        if len(alike) > 1:
            message += f" The same holds for {counted(len(alike) - 1, 'more stated figure')}."
        if money:
            paid = amount(abs(money), study.settings.currency)
            when = "" if worst.is_overall else " over that time"
            message += (
                f" As stated, {unit} pays {paid} too {'much' if money > 0 else 'little'}{when}."
            )
        at_stake = None if money is None else abs(money)
        yield Finding(code, "error", message, worst.stated.where, unit, at_stake)


def _evidence(check: Check, tolerance: float) -> str:
    stated = check.stated
    period = f" for {stated.period}" if stated.period else ""
    converted = (
        "" if stated.kind == "loss factor" else f", an incremental loss of {check.factor:.5f}"
    )
    cause = f" Likely cause: {check.cause.words}." if check.cause else ""
    return (
        f"{check.account}'s stated {stated.kind}{period} is {stated.value:.6g}{converted}, and its "
        f"{check.against} is {check.ours:.5f}. They differ by {check.difference:+.5f}, beyond the "
        f"tolerance of {tolerance:g}.{cause}"
    )


def unmatched_findings(unmatched: Sequence[StatedFactor], others_checked: bool) -> list[Finding]:
    if not unmatched:
        return []
    message = (
        f"The figures stated for {listed([str(stated.period) for stated in unmatched])} were not "
        "checked: the study has no such period. To check one, name it in Periods or in the "
        "setting 'period'."
    )
    # A published table has a column for every year, and only one of them is the study's.
    is_expected = others_checked and all(stated.span is not None for stated in unmatched)
    severity: Severity = "info" if is_expected else "warning"
    return [Finding("stated-not-checked", severity, message, unmatched[0].where)]
