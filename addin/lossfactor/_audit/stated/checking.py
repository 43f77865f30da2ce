"""Each stated figure beside ours, over the periods that it is for."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from lossfactor._audit.charging import steps
from lossfactor._audit.charging.ledger import Ledger
from lossfactor._audit.charging.schemes import SCHEMES
from lossfactor._audit.settlement import Settlement
from lossfactor._audit.stated import invoices
from lossfactor._audit.stated.causes import Basis, Cause, Claim, as_factor, likely_causes
from lossfactor._audit.stated.scopes import Scope, Scopes
from lossfactor._model import Integers, NoSolutionError, StatedFactor

# Where several wrong figures cover the same energy, the one nearest the bill says what was paid.
_NEAREST_THE_BILL = ("charge", "loss factor", "TLM", "MLF", "penalty factor")


@dataclass(frozen=True, eq=False)
class Check:
    """One stated figure as a loss factor, beside ours. `against` names ours.

    `periods` are those that it is for, as positions in the whole study. `in_charge` is what the
    difference adds to the unit's final factor, and `our_charge` is set if the figure is a charge.
    `overcharge` is what it makes the unit pay too much in the periods that are audited, leaving out
    what another stated figure has counted.
    """

    stated: StatedFactor
    account: str
    factor: float
    ours: float
    against: str
    is_overall: bool
    agrees: bool
    cause: Cause | None
    periods: Integers
    in_charge: float
    our_charge: float | None = None
    overcharge: float | None = None

    @property
    def difference(self) -> float:
        return self.factor - self.ours


def check_stated(settled: Settlement) -> tuple[list[Check], dict[StatedFactor, str]]:
    """The checks of the figures that bear on the span, and those that could not be checked.

    Each of those comes with what it lacks: its `period`, a `price` or the rest of its `hours`.
    """
    batches = defaultdict[tuple[str | None, bool], list[StatedFactor]](list)
    for stated in settled.study.stated:
        batches[stated.period, stated.kind == "charge"].append(stated)
    hours = settled.source.whole.periods.hours
    is_audited = np.isin(np.arange(len(hours)), settled.usable)
    longer_bill = cache(lambda periods: _settled_alone(settled, np.frombuffer(periods, np.intp)))
    scopes, checks, unchecked = Scopes(settled), list[Check](), {}
    for batch in batches.values():
        if (meanings := scopes.of(batch)) is None:
            unchecked[batch[0]] = "period"
            continue
        checks += _best_fitting(
            _compared(settled, batch, scope, longer_bill)
            for scope in meanings
            if is_audited[scope.periods].any()
        )
    for check in (check for check in checks if check.stated.kind == "charge"):
        if check.our_charge is None:
            unchecked[check.stated] = "price"
        elif not check.agrees and invoices.is_for_other_hours(
            check.stated, check.our_charge, float(hours[check.periods].sum())
        ):
            unchecked[check.stated] = "hours"
    return _with_money(settled, [c for c in checks if c.stated not in unchecked]), unchecked


def _best_fitting(readings: Iterable[list[Check]]) -> list[Check]:
    """The first under which most figures agree, or else have a known cause.

    Of a figure with no period, the nearer reading is the likelier.
    """

    def fit(checks: list[Check]) -> tuple[int, int, float]:
        undated = [abs(check.difference) for check in checks if check.stated.period is None]
        return sum(c.agrees for c in checks), sum(bool(c.cause) for c in checks), -sum(undated)

    tried = []
    for checks in readings:
        if all(check.agrees for check in checks):
            return checks
        tried.append(checks)
    return max(tried, key=fit, default=[])


def _compared(
    settled: Settlement,
    batch: Sequence[StatedFactor],
    scope: Scope,
    longer_bill: Callable[[bytes], Settlement],
) -> list[Check]:
    is_overall = not scope.is_instant and np.array_equal(scope.periods, settled.usable)
    when = "" if is_overall else " over that time" if batch[0].period else " over the whole study"
    names, share = (f"weighted factor{when}", f"final factor{when}"), 1.0
    if scope.part_of is not None:
        own = _as_a_line(settled, scope.periods, longer_bill(scope.part_of.tobytes()).ledger)
        names = (names[0], "final factor in the whole bill")
    elif not scope.is_instant:
        own = settled if is_overall else _settled_alone(settled, scope.periods)
    elif settled.ledger.is_by_period:
        own, names = settled.source.settle(scope.periods), ("incremental loss", "factor")
    else:
        own, share = _unshifted(settled, scope.periods), settled.ledger.share
        names = ("incremental loss", "incremental loss")
    ledger, basis, tolerance = own.ledger, _basis(own), settled.study.settings.tolerance
    claims = [_claim(stated, ledger) for stated in batch]
    agreed = [
        invoices.agrees(claim.stated, ledger, tolerance)
        if claim.stated.kind == "charge"
        # The margin keeps a difference of exactly the tolerance from failing by a rounding error.
        else abs(claim.factor - claim.ours(basis)) <= tolerance + 1e-12
        for claim in claims
    ]
    wrong = [claim for claim, agrees in zip(claims, agreed, strict=True) if not agrees]
    causes = likely_causes(wrong, len(claims), basis, tolerance)
    return [
        Check(
            claim.stated,
            basis.names[claim.account],
            claim.factor,
            claim.ours(basis),
            names[claim.stated.is_billed],
            is_overall,
            agrees,
            causes.get(claim),
            scope.periods,
            (claim.factor - claim.ours(basis))
            * (share if claim.stated.is_billed else settled.ledger.share),
            invoices.our_charge(claim.stated, ledger),
        )
        for claim, agrees in zip(claims, agreed, strict=True)
    ]


def _settled_alone(settled: Settlement, periods: Integers) -> Settlement:
    """Periods for which the limit is too small, or with no energy, must not stop the others."""
    unlimited = tuple(rule for rule in settled.scheme.rules if rule is not steps.limit)
    for scheme in (settled.scheme, replace(settled.scheme, rules=unlimited)):
        with suppress(NoSolutionError):
            return settled.source.settle(periods, scheme)
    return _unshifted(settled, periods)


def _unshifted(settled: Settlement, periods: Integers) -> Settlement:
    return settled.source.settle(periods, replace(settled.scheme, name="", rules=()))


def _as_a_line(settled: Settlement, periods: Integers, bill: Ledger) -> Settlement:
    """These periods charged at the final factors of a longer bill."""
    own = _unshifted(settled, periods)
    lines = [
        bill.volumes.account_of(each.unit.name, own.ledger.direction_of(line))
        for line, each in enumerate(own.ledger.accounts)
    ]
    chain = (*own.ledger.steps, steps.Step("billed", bill.final[lines]))
    return replace(own, ledger=replace(own.ledger, steps=chain))


def _claim(stated: StatedFactor, ledger: Ledger) -> Claim:
    account = ledger.volumes.account_of(stated.unit, stated.direction)
    if stated.kind == "charge":
        return Claim(stated, account, invoices.factor_for(stated.value, stated, ledger))
    return Claim(stated, account, as_factor(stated.kind, stated.value))


def _basis(own: Settlement) -> Basis:
    """With the reference at unit r, each period's 1 − s is divided by its 1 − s_r."""
    ledger, units = own.ledger, own.study.units
    volumes, delivered = ledger.volumes, 1 - own.solved.points.incremental_loss
    weighted = volumes.weights * volumes.by_account(delivered)
    referred = 1 - weighted.T @ (1 / np.maximum(delivered, 1e-9))
    references = [f"that of {u.name}" if u.bus is None else f"bus {u.bus}" for u in units]
    other_ledgers = cache(lambda: _other_ledgers(own))

    def other_schemes(claim: Claim) -> dict[str, float]:
        stated, others = claim.stated, other_ledgers()
        if stated.kind != "charge":
            return {name: float(other.final[claim.account]) for name, other in others.items()}
        charges = {name: invoices.our_charge(stated, each) or 0.0 for name, each in others.items()}
        return {name: invoices.factor_for(each, stated, ledger) for name, each in charges.items()}

    return Basis(
        [account.name for account in ledger.accounts],
        ledger.weighted,
        ledger.shifted,
        ledger.final,
        references,
        referred,
        next(iter(own.solved.model.slack_units), None),
        other_schemes,
    )


def _other_ledgers(own: Settlement) -> dict[str, Ledger]:
    """Each other scheme by our method, and by its own if that differs."""
    ledgers = {}
    for name, scheme in SCHEMES.items() if own.scheme.name else ():
        for method in (own.choice.method, None) if name != own.scheme.name else ():
            if other := own.under(scheme, method):
                is_same = other.choice.method == own.choice.method
                ledgers[name if is_same else f"{name} by {other.choice.method}"] = other.ledger
    return ledgers


def _with_money(settled: Settlement, checks: list[Check]) -> list[Check]:
    """Each difference is priced on the audited energy that no other figure has accounted for.

    An invoice, right or wrong, says what was paid for its energy. One for a longer time is in error
    only by what the shorter ones within it do not explain.
    """
    volumes, value = settled.ledger.volumes, settled.ledger.value_by_period
    if value is None or not checks:
        return checks
    is_open, overpaid, money = np.ones(value.shape, dtype=np.bool_), np.zeros(value.shape), {}
    row_of = np.full(len(settled.source.whole.periods), -1)
    row_of[settled.usable] = np.arange(len(settled.usable))
    rank = _NEAREST_THE_BILL.index
    for check in sorted(checks, key=lambda each: (rank(each.stated.kind), len(each.periods))):
        rows = row_of[check.periods][row_of[check.periods] >= 0]
        line = volumes.account_of(check.stated.unit, check.stated.direction)
        left = rows[is_open[rows, line]]
        if check.our_charge is None or not left.size:
            money[check] = check.in_charge * float(value[left, line].sum()) if left.size else 0.0
        else:
            excess = (check.stated.value - check.our_charge) * len(rows) / len(check.periods)
            if len(rows) < len(check.periods) and np.isfinite(check.in_charge):
                excess = check.in_charge * float(value[rows, line].sum())
            money[check] = excess - float(overpaid[rows, line].sum())
            overpaid[left, line] = 0.0 if check.agrees else money[check] / len(left)
        if check.our_charge is not None or not check.agrees:
            is_open[rows, line] = False
    return [replace(check, overcharge=money[check]) for check in checks]
