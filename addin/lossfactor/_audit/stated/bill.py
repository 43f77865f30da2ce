"""The verdict on a bill, and what was billed and computed for each account and in all."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from lossfactor._audit.settlement import Settlement
from lossfactor._audit.stated.checking import Unchecked, check_stated
from lossfactor._audit.stated.comparing import Check
from lossfactor._audit.stated.coverage import hours_invoiced_over_studied
from lossfactor._audit.stated.invoices import MONEY_ROUNDING
from lossfactor._audit.stated.model_fit import Misfit, misfit_of
from lossfactor._audit.stated.pricing import nested_charges, with_money
from lossfactor._model import Place, StatedFactor, StatedTotal

Verdict: TypeAlias = Literal["agrees", "differs", "not checked"]


class Amounts(NamedTuple):
    """`billed` is None if no charge is stated, and `computed` too if one could not be compared."""

    verdict: Verdict
    billed: float | None
    computed: float | None

    @property
    def difference(self) -> float | None:
        return None if self.billed is None or self.computed is None else self.billed - self.computed


@dataclass(frozen=True, eq=False)
class Bill:
    """All that is stated for the audited span, compared.

    `restated` are the checks of charges that a longer charge takes in, and `wrong_totals` the
    totals that are not the sum of their lines. `unread` and `elsewhere` are as in `StatedExtras`
    and `Checked`. `left_off` are units that ran and are not on it. `short` are charges that agree
    though the study has only a part of their time. `account_of` gives each unit's account by
    direction. A bill that `is_part` is for some units' eyes, and tells of no others.
    """

    checks: tuple[Check, ...]
    unchecked: tuple[Unchecked, ...]
    restated: frozenset[Check]
    wrong_totals: tuple[StatedTotal, ...]
    unread: tuple[tuple[str, Place], ...]
    elsewhere: tuple[StatedFactor, ...]
    left_off: tuple[str, ...]
    short: tuple[StatedFactor, ...]
    misfit: Misfit | None
    overall: tuple[Check, ...]
    account_of: dict[tuple[str, str | None], str]
    is_part: bool = False

    @property
    def verdict(self) -> Verdict:
        if self.wrong_totals or self.misfit or not all(check.agrees for check in self.checks):
            return "differs"
        return "not checked" if self.unchecked or self.unread else "agrees"

    @cached_property
    def accounts(self) -> dict[str, Amounts]:
        """Each account that is on the bill, by its name."""
        checks, unchecked = defaultdict[str, list[Check]](list), defaultdict[str, list[float]](list)
        for check in self.checks:
            checks[self.account_of[check.stated.unit, check.stated.direction]].append(check)
        for line, reason in self.unchecked:
            if reason != "unit":
                is_money = line.kind == "charge" and reason != "overlap"
                unchecked[self.account_of[line.unit, line.direction]] += [line.value] * is_money
        found = {}
        for name in dict.fromkeys(self.account_of.values()):
            if name in checks or name in unchecked:
                own = checks.get(name, [])
                counted = [check for check in own if check.invoice and check not in self.restated]
                verdict: Verdict = "not checked" if name in unchecked else "agrees"
                found[name] = Amounts(
                    verdict if all(check.agrees for check in own) else "differs",
                    _sum([*(check.billed for check in counted), *unchecked.get(name, ())]),
                    None if unchecked.get(name) else _sum(check.computed for check in counted),
                )
        return found

    @cached_property
    def total(self) -> Amounts:
        charged = [each for each in self.accounts.values() if each.billed is not None]
        billed, computed = _sum(e.billed for e in charged), _sum(e.computed for e in charged)
        return Amounts(self.verdict, billed, computed)

    @cached_property
    def places(self) -> frozenset[Place]:
        """The cells of its figures."""
        checked = (line for check in self.checks for line in check.lines)
        return frozenset(line.where for line in (*checked, *(e.stated for e in self.unchecked)))

    def of_units(self, names: Collection[str]) -> "Bill | None":
        """What these units' owner may see. Money that was not placed may be theirs."""
        own = replace(
            self,
            checks=tuple(check for name in names for check in self._checks_by_unit.get(name, ())),
            unchecked=tuple(
                each
                for each in self.unchecked
                if each.reason == "unit" or each.stated.unit in names
            ),
            elsewhere=(),
            left_off=(),
            short=tuple(each for each in self.short if each.unit in names),
            overall=tuple(check for check in self.overall if check.stated.unit in names),
            is_part=True,
        )
        totals = tuple(each for each in self.wrong_totals if own.places.intersection(each.lines))
        return replace(own, wrong_totals=totals) if own.places or own.unread else None

    @cached_property
    def _checks_by_unit(self) -> dict[str, list[Check]]:
        found = defaultdict[str, list[Check]](list)
        for check in self.checks:
            found[check.stated.unit].append(check)
        return found


def bill_of(settled: Settlement) -> Bill | None:
    """None if nothing is stated for the audited span."""
    study, ledger, extras = settled.study, settled.ledger, settled.study.stated_extras
    if not (study.stated or extras.unmatched or extras.unread):
        return None
    checked = check_stated(settled)
    checks = with_money(settled, checked.checks)
    nested = list(nested_charges(checks))
    checked.leave((line for c, is_total in nested if not is_total for line in c.lines), "overlap")
    if not (checks or checked.unchecked or extras.unread):
        return None
    on_it = {c.stated.unit for c in checks} | {each.stated.unit for each in checked.unchecked}
    ran = zip(ledger.accounts, abs(ledger.volumes.energy_mwh).sum(axis=0), strict=True)
    left_off = (account.unit.name for account, has_run in ran if has_run)
    account_of = dict[tuple[str, str | None], str]()
    for account in ledger.accounts:
        for way in (None, "generating", "consuming"):
            account_of.setdefault((account.unit.name, way), account.name)
        account_of[account.unit.name, account.direction] = account.name
    accepted = {check.stated for check in checks}
    bill = Bill(
        tuple(checks),
        tuple(checked.unchecked),
        frozenset(check for check, _ in nested),
        (),
        extras.unread,
        tuple(checked.elsewhere),
        tuple(dict.fromkeys(name for name in left_off if name not in on_it)),
        tuple(
            check.stated
            for check in checks
            if check.invoice and check.agrees and check.stated.span
            if hours_invoiced_over_studied(check, settled.source.whole.periods) > 1
        ),
        None if settled.scheme.is_published else misfit_of(study, checks),
        tuple(check for check in checked.overall if check.stated in accepted),
        account_of,
    )
    totals = (_counted_once(total, bill) for total in extras.totals)
    wrong = (t for t in totals if abs(t.value - t.added) > max(t.rounding, MONEY_ROUNDING))
    return replace(bill, wrong_totals=tuple(t for t in wrong if bill.places.intersection(t.lines)))


def _counted_once(total: StatedTotal, bill: Bill) -> StatedTotal:
    """A total that takes in a longer charge must leave out the lines that make that up."""
    within = set(total.lines) if bill.restated else set()
    own = [check for check in bill.checks if check.invoice and check.stated.where in within]
    whole = {check.stated.unit for check in own if check not in bill.restated}
    twice = (c.stated.value for c in own if c in bill.restated and c.stated.unit in whole)
    return replace(total, added=total.added - sum(twice))


def _sum(amounts: Iterable[float | None]) -> float | None:
    """None if there are none, or any is unknown."""
    given = list(amounts)
    known = [each for each in given if each is not None]
    return math.fsum(known) if known and len(known) == len(given) else None
