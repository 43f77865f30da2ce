"""Stated factors held against ours."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lossfactor._audit import base_case
from lossfactor._audit.causes import Basis, Cause, Claim, likely_causes
from lossfactor._audit.ledger import Account, Ledger, energies, ledger_of, weights
from lossfactor._audit.operation import Operation
from lossfactor._audit.spans import within
from lossfactor._model import Floats, Integers, NoSolutionError, StatedFactor, Study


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
) -> tuple[list[Check], list[StatedFactor]]:
    """Check the figures that bear on the periods `kept`, whose ledger is given.

    Also returns a figure for each stated period that the study lacks.
    """
    batches: dict[str | None, list[StatedFactor]] = defaultdict(list)
    for stated in study.stated:
        batches[stated.period].append(stated)
    checks = _overall(study, whole, ledger, batches.pop(None, []))
    positions: dict[str, list[int]] = defaultdict(list)
    for period, label in enumerate(whole.periods.labels if batches else ()):
        positions[label.casefold()].append(period)
    is_solved, unmatched = whole.is_solved, []
    is_wanted = is_solved & np.isin(np.arange(len(is_solved)), kept)
    for batch in batches.values():
        meanings = list(_meanings(study, whole, batch[0], positions))
        if not meanings:
            unmatched.append(batch[0])
        checks += _best_fitting(
            check(study, whole, ledger, batch, periods[is_solved[periods]])
            for check, periods in meanings
            if is_wanted[periods].any()
        )
    return checks, unmatched


def _meanings(
    study: Study, whole: Operation, stated: StatedFactor, positions: dict[str, list[int]]
) -> Iterator[tuple[Callable[..., list[Check]], Integers]]:
    """How to check a figure, and over which periods, for each thing that its period may mean."""
    label, start = str(stated.period).casefold(), whole.periods.start
    if label in positions:
        if study.periods is None:
            yield _for_span, np.array(positions[label])
        yield _for_period, np.array(positions[label])
    elif stated.span is not None and start is not None and within(start, stated.span).size:
        yield _for_span, within(start, stated.span)
        # A spreadsheet keeps a day and its midnight alike.
        if f"{label} 00:00" in positions:
            yield _for_period, np.array(positions[f"{label} 00:00"])
    elif label == (study.settings.period or "").casefold():
        yield _for_span, np.arange(len(whole.periods))


def _best_fitting(readings: Iterable[list[Check]]) -> list[Check]:
    """The first under which most figures agree, or else have a known cause."""
    return max(
        readings,
        key=lambda checks: (
            sum(c.agrees for c in checks),
            sum(c.cause is not None for c in checks),
        ),
        default=[],
    )


def _overall(
    study: Study, whole: Operation, ledger: Ledger, batch: Sequence[StatedFactor]
) -> list[Check]:
    """A figure with no period is for the span or for the whole study: whichever fits better."""
    readings = [_against_ledger(study, ledger, batch, "", True)]
    is_part = len(ledger.operation.periods) < whole.is_solved.sum()
    if is_part and not all(check.agrees for check in readings[0]):
        wider = _ledger_for(study, whole, None)
        readings.append(_against_ledger(study, wider, batch, " over the whole study", False))
    return _best_fitting(readings)


def _ledger_for(study: Study, whole: Operation, periods: Integers | None) -> Ledger:
    """A limit that is too small for these periods must not stop the audit of others."""
    try:
        return ledger_of(study, whole, periods)
    except NoSolutionError:
        unlimited = replace(study, settings=replace(study.settings, limit=None))
        return ledger_of(unlimited, whole, periods)


def _for_span(
    study: Study, whole: Operation, ledger: Ledger, batch: Sequence[StatedFactor], periods: Integers
) -> list[Check]:
    own = _ledger_for(study, whole, periods)
    is_overall = own.operation.periods.labels == ledger.operation.periods.labels
    return _against_ledger(study, own, batch, "" if is_overall else " over that time", is_overall)


def _for_period(
    study: Study, whole: Operation, ledger: Ledger, batch: Sequence[StatedFactor], periods: Integers
) -> list[Check]:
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
    claims = [Claim(stated, ledger.account_of(stated.unit, stated.direction)) for stated in batch]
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
