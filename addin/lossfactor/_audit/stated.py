"""Stated factors held against ours."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lossfactor._audit import base_case
from lossfactor._audit.causes import UNEXPLAINED, Basis, Cause, Claim, likely_causes
from lossfactor._audit.ledger import Account, Ledger, energies, ledger_of, weights
from lossfactor._audit.operation import Operation
from lossfactor._audit.spans import within
from lossfactor._model import Finding, Floats, Integers, Severity, StatedFactor, Study
from lossfactor._model.wording import amount, counted, listed


@dataclass(frozen=True)
class Check:
    """One stated figure as a loss factor, beside ours. `against` names ours.

    `overcharge` is what the stated figure would charge the unit more than ours does.
    """

    stated: StatedFactor
    account: str
    factor: float
    ours: float
    against: str
    is_overall: bool
    agrees: bool
    cause: Cause | None
    overcharge: float | None

    @property
    def difference(self) -> float:
        return self.factor - self.ours


def check_stated(
    study: Study, whole: Operation, kept: Integers, ledger: Ledger
) -> tuple[list[Check], list[Finding]]:
    """Check the figures that bear on the periods `kept`, whose ledger is given."""
    batches: dict[str | None, list[StatedFactor]] = defaultdict(list)
    for stated in study.stated:
        batches[stated.period].append(stated)
    checks = _overall(study, whole, ledger, batches.pop(None, []))
    positions: dict[str, list[int]] = defaultdict(list)
    for period, label in enumerate(whole.periods.labels if batches else ()):
        positions[label.casefold()].append(period)
    is_wanted = np.zeros(len(whole.periods), dtype=np.bool_)
    is_wanted[kept] = True
    is_solved, unmatched = whole.is_solved, []
    for named, batch in batches.items():
        periods = _periods_named(study, whole, batch[0], positions)
        if not periods.size:
            unmatched.append(batch[0])
        elif (is_wanted & is_solved)[periods].any():
            is_one = study.periods is not None and str(named).casefold() in positions
            periods = periods[is_solved[periods]]
            checks += _for_periods(study, whole, ledger, batch, periods, is_one)
    return checks, [*_findings(study, checks), *_unmatched(unmatched, bool(checks))]


def _periods_named(
    study: Study, whole: Operation, stated: StatedFactor, positions: dict[str, list[int]]
) -> Integers:
    label, start = str(stated.period).casefold(), whole.periods.start
    if label in positions:
        return np.array(positions[label], dtype=np.intp)
    if stated.span is not None and start is not None:
        return within(start, stated.span)
    is_the_study = label == (study.settings.period or "").casefold()
    return np.arange(len(whole.periods) if is_the_study else 0)


def _overall(
    study: Study, whole: Operation, ledger: Ledger, batch: Sequence[StatedFactor]
) -> list[Check]:
    """A figure with no period is for the span or for the whole study: whichever fits more."""
    checks = _against_ledger(study, ledger, batch, "", True)
    if (
        all(check.agrees for check in checks)
        or len(ledger.operation.periods) == whole.is_solved.sum()
    ):
        return checks
    wider = _against_ledger(study, ledger_of(study, whole), batch, " over the whole study", False)
    return max(checks, wider, key=lambda each: sum(check.agrees for check in each))


def _for_periods(
    study: Study,
    whole: Operation,
    ledger: Ledger,
    batch: Sequence[StatedFactor],
    periods: Integers,
    is_one: bool,
) -> list[Check]:
    if not is_one:
        own = ledger_of(study, whole, periods)
        is_overall = own.operation.periods.labels == ledger.operation.periods.labels
        return _against_ledger(study, own, batch, "", is_overall)
    operation = whole.take(periods)
    accounts = [Account(unit, position) for position, unit in enumerate(study.units)]
    factors = (weights(accounts, operation) * operation.incremental_loss).sum(axis=0)
    basis = _basis(study, accounts, operation, factors, factors, factors)
    value = None if operation.price is None else operation.price @ energies(accounts, operation)
    lines = {unit.name: position for position, unit in enumerate(study.units)}
    claims = [Claim(stated, lines[stated.unit]) for stated in batch]
    share = ledger.allocation.share
    return [
        _check(claim, basis, cause, agrees, "incremental loss", False, value, share)
        for claim, agrees, cause in _judged(claims, basis, study.settings.tolerance)
    ]


def _against_ledger(
    study: Study, ledger: Ledger, batch: Sequence[StatedFactor], scope: str, is_overall: bool
) -> list[Check]:
    if not batch:
        return []
    allocation = ledger.allocation
    figures = (ledger.weighted, allocation.shifted, allocation.final)
    basis = _basis(study, ledger.accounts, ledger.operation, *figures)
    claims = [Claim(stated, ledger.main_account(stated.unit)) for stated in batch]
    checks = []
    for claim, agrees, cause in _judged(claims, basis, study.settings.tolerance):
        against, share = ("weighted", allocation.share) if claim.is_marginal else ("final", 1.0)
        against += f" factor{scope}"
        checks.append(_check(claim, basis, cause, agrees, against, is_overall, ledger.value, share))
    return checks


def _judged(
    claims: Sequence[Claim], basis: Basis, tolerance: float
) -> Iterator[tuple[Claim, bool, Cause | None]]:
    # The margin keeps a difference of exactly the tolerance from failing by a rounding error.
    agreed = [abs(claim.factor - claim.ours(basis)) <= tolerance + 1e-12 for claim in claims]
    wrong = [claim for claim, agrees in zip(claims, agreed, strict=True) if not agrees]
    causes = likely_causes(wrong, len(claims), basis, tolerance)
    return (
        (claim, agrees, causes.get(claim)) for claim, agrees in zip(claims, agreed, strict=True)
    )


def _check(
    claim: Claim,
    basis: Basis,
    cause: Cause | None,
    agrees: bool,
    against: str,
    is_overall: bool,
    value: Floats | None,
    share: float,
) -> Check:
    ours = claim.ours(basis)
    money = None if value is None else float((claim.factor - ours) * share * value[claim.account])
    name = basis.names[claim.account]
    return Check(claim.stated, name, claim.factor, ours, against, is_overall, agrees, cause, money)


def _basis(
    study: Study,
    accounts: Sequence[Account],
    operation: Operation,
    weighted: Floats,
    shifted: Floats,
    final: Floats,
) -> Basis:
    """With the reference at unit r, each period's 1 − s is divided by its 1 − s_r."""
    delivered = 1 - operation.incremental_loss
    own = delivered[:, [account.position for account in accounts]]
    referred = 1 - (weights(accounts, operation) * own).T @ (1 / np.maximum(delivered, 1e-9))
    references = [
        f"that of {unit.name}" if unit.bus is None else f"bus {unit.bus}" for unit in study.units
    ]
    slack = next(iter(base_case.closing_units(study)), None)
    names = [account.name for account in accounts]
    return Basis(names, weighted, shifted, final, references, referred, slack)


def _findings(study: Study, checks: Sequence[Check]) -> Iterator[Finding]:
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
            message += f" {counted(len(alike) - 1, 'more stated figure')} differ in the same way."
        if money:
            paid = amount(abs(money), study.settings.currency)
            message += f" As stated, {unit} pays {paid} too {'much' if money > 0 else 'little'}."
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
        f"{stated.unit}'s stated {stated.kind}{period} is {stated.value:.6g}{converted}, and its "
        f"{check.against} is {check.ours:.5f}. They differ by {check.difference:+.5f}, beyond the "
        f"tolerance of {tolerance:g}.{cause}"
    )


def _unmatched(unmatched: Sequence[StatedFactor], others_checked: bool) -> list[Finding]:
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
