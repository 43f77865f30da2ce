"""Each stated figure beside ours, over the periods that it is for."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from lossfactor._audit.charging import steps
from lossfactor._audit.charging.accounts import Volumes
from lossfactor._audit.charging.ledger import Ledger
from lossfactor._audit.charging.schemes import SCHEMES
from lossfactor._audit.settlement import Settlement
from lossfactor._audit.spans import within
from lossfactor._audit.stated.causes import Basis, Cause, Claim, as_factor, likely_causes
from lossfactor._model import Floats, Integers, NoSolutionError, StatedFactor

# Where several wrong figures cover the same energy, the one nearest the bill says what was paid.
_NEAREST_THE_BILL = ("charge", "loss factor", "TLM", "MLF", "penalty factor")
_HALF_A_CENT = 0.005


@dataclass(frozen=True, eq=False)
class Check:
    """One stated figure as a loss factor, beside ours. `against` names ours.

    `periods` are those that it is for, as positions in the whole study, and `hours` their length.
    `in_charge` is what the difference adds to the unit's final factor. `our_charge` is set if the
    figure is a charge.
    `overcharge` is what it makes the unit pay too much in the periods that are audited, leaving
    out what another stated figure has counted.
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
    hours: float
    our_charge: float | None = None
    overcharge: float | None = None

    @property
    def difference(self) -> float:
        return self.factor - self.ours


def check_stated(settled: Settlement) -> tuple[list[Check], dict[StatedFactor, str]]:
    """The checks of the figures that bear on the span, and why any other could not be checked."""
    whole = settled.source.whole
    batches = defaultdict[tuple[str | None, bool], list[StatedFactor]](list)
    for stated in settled.study.stated:
        batches[stated.period, stated.kind == "charge"].append(stated)
    checks, unchecked = [], {}
    positions = defaultdict[str, list[int]](list)
    for period, label in enumerate(whole.periods.labels if batches else ()):
        positions[label.casefold()].append(period)
    is_solved, is_audited = whole.points.is_solved, np.zeros(len(whole.periods), dtype=np.bool_)
    is_audited[settled.usable] = True
    for (stated_period, is_money), batch in batches.items():
        if stated_period is None:
            checks += _undated(settled, batch)
            continue
        meanings = list(_meanings(settled, batch, positions))
        if not meanings:
            unchecked[batch[0]] = "period"
        checks += _best_fitting(
            _compared(
                settled, batch, periods[is_solved[periods]], is_instant=is_instant and not is_money
            )
            for periods, is_instant in meanings
            if is_audited[periods].any()
        )
    unchecked |= {check.stated: "price" for check in checks if np.isnan(check.factor)}
    return _with_money(settled, [c for c in checks if not np.isnan(c.factor)]), unchecked


def _meanings(
    settled: Settlement, batch: Sequence[StatedFactor], positions: dict[str, list[int]]
) -> Iterator[tuple[Integers, bool]]:
    """The periods of each thing that a stated period may mean, and whether that is one instant."""
    stated, periods = batch[0], settled.source.whole.periods
    label = str(stated.period).casefold()
    if stated.span and periods.start is not None and within(periods.start, stated.span).size:
        yield within(periods.start, stated.span), False
        # A spreadsheet keeps a day and its midnight alike.
        midnight = positions.get(f"{label} 00:00")
        is_bill = any(each.kind not in ("MLF", "penalty factor") for each in batch)
        if midnight and not (is_bill and all(each.span for each in settled.study.stated)):
            yield np.array(midnight), True
    elif label in positions:
        yield np.array(positions[label]), not (periods.is_base_case or stated.span)
        if periods.is_base_case:
            yield np.array(positions[label]), True
    elif label == (settled.study.settings.period or "").casefold():
        yield np.arange(len(periods)), False


def _undated(settled: Settlement, batch: Sequence[StatedFactor]) -> list[Check]:
    """A figure with no period is for the span or for the whole study: whichever fits better."""
    readings = [_compared(settled, batch, settled.usable)]
    everything = np.flatnonzero(settled.source.whole.points.is_solved)
    if len(settled.usable) < len(everything) and not all(check.agrees for check in readings[0]):
        readings.append(_compared(settled, batch, everything))
    return _best_fitting(readings)


def _best_fitting(readings: Iterable[list[Check]]) -> list[Check]:
    """The first under which most figures agree, or else have a known cause."""
    return max(
        readings,
        key=lambda checks: (sum(c.agrees for c in checks), sum(bool(c.cause) for c in checks)),
        default=[],
    )


def _compared(
    settled: Settlement,
    batch: Sequence[StatedFactor],
    periods: Integers,
    *,
    is_instant: bool = False,
) -> list[Check]:
    """At an instant there is no bill to shift, so a factor is compared with that period's own."""
    is_overall = np.array_equal(periods, settled.usable)
    if is_instant:
        own, is_overall = _instant(settled, periods), False
        names = ("incremental loss", "factor" if len(own.ledger.steps) > 1 else "incremental loss")
    else:
        own = settled if is_overall else _settled_alone(settled, periods)
        scope = (
            "" if is_overall else " over that time" if batch[0].period else " over the whole study"
        )
        names = (f"weighted factor{scope}", f"final factor{scope}")
    ledger, tolerance = own.ledger, settled.study.settings.tolerance
    basis = _basis(own)
    claims = [_claim(stated, ledger) for stated in batch]
    # The margin keeps a difference of exactly the tolerance from failing by a rounding error.
    wrong = [c for c in claims if abs(c.factor - c.ours(basis)) > tolerance + 1e-12]
    causes = likely_causes(wrong, len(claims), basis, tolerance)
    checks = []
    for claim in claims:
        ours = claim.ours(basis)
        is_billed = len(ledger.steps) > 1 or not is_instant
        share = 1.0 if is_billed and not claim.is_marginal else settled.ledger.share
        checks.append(
            Check(
                claim.stated,
                basis.names[claim.account],
                claim.factor,
                ours,
                names[not claim.is_marginal],
                is_overall,
                claim not in wrong,
                causes.get(claim),
                periods,
                share * (claim.factor - ours),
                float(own.solved.periods.hours.sum()),
                _our_charge(claim.stated, ledger),
            )
        )
    return checks


def _settled_alone(settled: Settlement, periods: Integers) -> Settlement:
    """A limit that is too small for these periods must not stop the audit of others."""
    with suppress(NoSolutionError):
        return settled.source.settle(periods)
    rules = tuple(rule for rule in settled.scheme.rules if rule is not steps.limit)
    return settled.source.settle(periods, replace(settled.scheme, rules=rules))


def _instant(settled: Settlement, periods: Integers) -> Settlement:
    """With the scheme's steps if it charges each period's own factor, and else with none."""
    rules = settled.scheme.rules if settled.ledger.steps[-1].by_period is not None else ()
    return settled.source.settle(periods, replace(settled.scheme, rules=rules))


def _claim(stated: StatedFactor, ledger: Ledger) -> Claim:
    account = _account(ledger.volumes, stated)
    if stated.kind != "charge":
        return Claim(stated, account, as_factor(stated.kind, stated.value))
    return Claim(stated, account, _factor_for(stated.value, stated, ledger))


def _our_charge(stated: StatedFactor, ledger: Ledger) -> float | None:
    """What a stated charge is compared with. One invoice for storage covers both directions."""
    if stated.kind != "charge" or ledger.charge is None:
        return None
    if stated.direction:
        return float(ledger.charge[_account(ledger.volumes, stated)])
    return float(ledger.charge[[each.unit.name == stated.unit for each in ledger.accounts]].sum())


def _factor_for(charge: float, stated: StatedFactor, ledger: Ledger) -> float:
    """The final factor that would give this charge: NaN with no price, and ±inf with no energy."""
    ours, account = _our_charge(stated, ledger), _account(ledger.volumes, stated)
    if ours is None or ledger.value is None:
        return np.nan
    excess, value = charge - ours, float(ledger.value[account])
    if abs(excess) <= _HALF_A_CENT:
        return float(ledger.final[account])
    return float(ledger.final[account]) + (excess / value if value else excess * np.inf)


def _basis(own: Settlement) -> Basis:
    """With the reference at unit r, each period's 1 − s is divided by its 1 − s_r."""
    ledger, units = own.ledger, own.study.units
    volumes, delivered = ledger.volumes, 1 - own.solved.points.incremental_loss
    weighted = volumes.weights * volumes.by_account(delivered)
    referred = 1 - weighted.T @ (1 / np.maximum(delivered, 1e-9))
    references = [f"that of {u.name}" if u.bus is None else f"bus {u.bus}" for u in units]
    other_ledgers = cache(lambda: _other_ledgers(own))

    def other_schemes(claim: Claim) -> dict[str, float]:
        line, others = claim.account, other_ledgers()
        if claim.stated.kind != "charge":
            return {name: float(other.final[line]) for name, other in others.items()}
        charges = {name: _our_charge(claim.stated, each) or 0.0 for name, each in others.items()}
        return {name: _factor_for(each, claim.stated, ledger) for name, each in charges.items()}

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
    for name, scheme in SCHEMES.items() if own.scheme in SCHEMES.values() else ():
        for method in (own.choice.method, None) if scheme != own.scheme else ():
            if other := own.under(scheme, method):
                is_same = other.choice.method == own.choice.method
                ledgers[name if is_same else f"{name} by {other.choice.method}"] = other.ledger
    return ledgers


def _with_money(settled: Settlement, checks: list[Check]) -> list[Check]:
    """Each wrong figure's difference, priced on the audited energy that no other has claimed."""
    ledger, value = settled.ledger, settled.ledger.value_by_period
    if value is None:
        return checks
    uncounted, money = value.copy(), {}
    row_of = np.full(len(settled.source.whole.periods), -1)
    row_of[settled.usable] = np.arange(len(settled.usable))
    for check in sorted(
        checks, key=lambda c: (_NEAREST_THE_BILL.index(c.stated.kind), len(c.periods))
    ):
        rows = row_of[check.periods]
        cells = rows[rows >= 0], _account(ledger.volumes, check.stated)
        money[check] = _priced(check, value[cells] if check.agrees else uncounted[cells])
        if not check.agrees:
            uncounted[cells] = 0.0
    return [replace(check, overcharge=money[check]) for check in checks]


def _account(volumes: Volumes, stated: StatedFactor) -> int:
    return volumes.account_of(stated.unit, stated.direction)


def _priced(check: Check, value: Floats) -> float:
    if check.our_charge is not None and np.isinf(check.in_charge):
        return check.stated.value - check.our_charge
    return check.in_charge * float(value.sum())
