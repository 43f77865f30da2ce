"""What each checked figure comes to in money, over the periods that are audited."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lossfactor._audit.settlement import Settlement
from lossfactor._audit.stated.comparing import Check
from lossfactor._model import Booleans

# Where several wrong figures cover the same energy, the one nearest the bill says what was paid.
_NEAREST_THE_BILL = ("charge", "loss factor", "TLM", "MLF", "penalty factor")


def with_money(settled: Settlement, checks: Sequence[Check]) -> list[Check]:
    """Each difference is priced on the audited energy that no other figure has accounted for.

    An invoice, right or wrong, says what was paid for its energy. One for a longer time is in error
    only by what the shorter ones within it do not explain.
    """
    is_audited = np.isin(np.arange(len(settled.source.whole.periods)), settled.usable)
    checks = [_audited_part(check, is_audited[check.scope.periods]) for check in checks]
    volumes, value = settled.ledger.volumes, settled.ledger.value_by_period
    if value is None:
        return [
            replace(check, overcharge=check.billed - (check.computed or 0.0))
            if check.billed is not None
            else check
            for check in checks
        ]
    is_open, overpaid, priced = np.ones(value.shape, dtype=np.bool_), np.zeros(value.shape), {}
    row_of = np.cumsum(is_audited) - 1
    rank = _NEAREST_THE_BILL.index
    for check in sorted(checks, key=lambda each: (rank(each.stated.kind), len(each.scope.periods))):
        rows = row_of[check.scope.periods[is_audited[check.scope.periods]]]
        line = volumes.account_of(check.stated.unit, check.stated.direction)
        left = rows[is_open[rows, line]]
        if check.billed is None or check.computed is None:
            own = float(value[left, line].sum())
            money = check.difference * check.share * own if own else 0.0
            priced[check] = replace(check, value=own, overcharge=money)
        else:
            money = check.billed - check.computed - float(overpaid[rows, line].sum())
            left = left if left.size else rows
            overpaid[left, line] += 0.0 if check.agrees else money / max(len(left), 1)
            priced[check] = replace(check, overcharge=money)
        if check.invoice or not check.agrees:
            is_open[rows, line] = False
    return [priced[check] for check in checks]


def _audited_part(check: Check, is_audited: Booleans) -> Check:
    """A charge for a longer time is shared out at its own factor, by the value of the energy."""
    invoice = check.invoice
    if invoice is None or (value := invoice.ledger.value_by_period) is None:
        return check
    if is_audited.all():
        return replace(check, billed=invoice.billed, computed=invoice.computed, value=invoice.value)
    ledger, own = invoice.ledger, value[is_audited][:, invoice.accounts]
    by_period = ledger.steps[-1].by_period
    factors = ledger.final[invoice.accounts]
    if by_period is not None:
        factors = ledger.volumes.by_account(by_period)[is_audited][:, invoice.accounts]
    computed = float((own * (factors + ledger.billing.calibration)).sum())
    excess = (invoice.billed - invoice.computed) * float(is_audited.mean())
    if np.isfinite(check.difference) and own.size:
        excess = check.difference * float(own[:, 0].sum())
    return replace(check, billed=computed + excess, computed=computed, value=float(own.sum()))


def nested_charges(checks: Sequence[Check]) -> Iterator[tuple[Check, bool]]:
    """The charges for energy that a longer charge is for too.

    Each comes with whether the longer one is the total of it and its like. They must make it up,
    and every unit on the bill must have a charge for that time.
    """
    by_unit = defaultdict[str, list[Check]](list)
    for check in checks:
        if check.invoice:
            by_unit[check.stated.unit].append(check)
    for own in (each for each in by_unit.values() if len(each) > 1):
        owner: dict[tuple[int, str], Check] = {}
        inside = defaultdict[Check, dict[Check, set[tuple[int, str]]]](dict)
        covered = {check: _energy_of(check) for check in own}
        for check in sorted(own, key=lambda each: -len(covered[each])):
            if longer := next((owner[each] for each in covered[check] if each in owner), None):
                inside[longer][check] = covered[check]
            else:
                owner |= dict.fromkeys(covered[check], check)
        for longer, parts in inside.items():
            is_total = set().union(*parts.values()) == covered[longer] and all(
                any(np.array_equal(check.scope.periods, longer.scope.periods) for check in each)
                for each in by_unit.values()
            )
            yield from ((check, is_total) for check in parts)


def _energy_of(check: Check) -> set[tuple[int, str]]:
    """The periods and directions in which the unit has energy that this charge is for."""
    assert check.invoice is not None
    energy = check.invoice.ledger.volumes.energy_mwh[:, check.invoice.accounts]
    periods, accounts = np.nonzero(energy)
    ways = np.where(energy[periods, accounts] > 0, "generating", "consuming")
    return set(zip(check.scope.periods[periods].tolist(), ways.tolist(), strict=True))
