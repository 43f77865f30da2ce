"""Stated figures beside the computed ones, under one meaning of their period."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from lossfactor._audit.charging import steps
from lossfactor._audit.charging.ledger import Ledger
from lossfactor._audit.charging.schemes import SCHEMES
from lossfactor._audit.settlement import Settlement
from lossfactor._audit.stated.causes import Basis, Cause, Claim, likely_causes
from lossfactor._audit.stated.figures import FACTOR_ROUNDING, factor_rounding, is_within_tolerance
from lossfactor._audit.stated.invoices import Invoice, invoices_of
from lossfactor._audit.stated.scopes import Scope
from lossfactor._model import Integers, NoSolutionError, Place, StatedFactor


@dataclass(frozen=True, eq=False)
class Check:
    """One stated figure as a loss factor, beside ours. `against` names ours.

    For a charge, `stated` is the sum of the lines of `invoice`. `share` is the part of the
    difference that reaches the unit's final factor.

    The money is for the periods that are audited. `billed` and `computed` are a charge's part in
    them. `overcharge` is what the figure makes the unit pay too much, leaving out what another
    figure has counted, and `value` is that of the energy on which it is worked out.
    """

    stated: StatedFactor
    account: str
    factor: float
    ours: float
    against: str
    is_overall: bool
    agrees: bool
    cause: Cause | None
    scope: Scope
    share: float
    invoice: Invoice | None = None
    billed: float | None = None
    computed: float | None = None
    value: float | None = None
    overcharge: float | None = None

    @property
    def difference(self) -> float:
        return self.factor - self.ours

    @property
    def is_for_both_ways(self) -> bool:
        """Whether it is one charge for what storage gave and took. `account` is then the first."""
        return self.invoice is not None and len(self.invoice.accounts) > 1

    @property
    def lines(self) -> tuple[StatedFactor, ...]:
        return self.invoice.lines if self.invoice else (self.stated,)

    @property
    def contradicts_itself(self) -> bool:
        """Whether it is a wrong charge that the factor beside it does not give."""
        invoice = self.invoice
        if self.agrees or invoice is None or invoice.factor is None:
            return False
        return not invoice.follows_own_factor()


class Comparer:
    def __init__(self, settled: Settlement) -> None:
        self._settled = settled
        self._longer_bill = cache(
            lambda periods: _settled_alone(settled, np.frombuffer(periods, np.intp)).ledger
        )
        # Where a scheme bills the marginal factor as it is, an MLF gives the charge too.
        ledger, self._is_published = settled.ledger, settled.scheme.is_published
        bills_marginal = self._is_published or np.array_equal(ledger.weighted, ledger.final)
        self._charged = {each.line for each in settled.study.stated if each.kind == "charge"}
        self._factors = defaultdict[Place, list[StatedFactor]](list)
        for stated in sorted(settled.study.stated, key=lambda each: not each.is_billed):
            if stated.line and stated.kind != "charge" and (stated.is_billed or bills_marginal):
                self._factors[stated.line].append(stated)

    def compare(self, batch: Sequence[StatedFactor], scope: Scope) -> list[Check]:
        """The figures are all charges or all factors, and the scope has a solved period."""
        settled, settings = self._settled, self._settled.study.settings
        is_overall = not scope.is_instant and np.array_equal(scope.periods, settled.usable)
        when = " over that time" if batch[0].period else " over the whole study"
        own, names, share = self._settle(scope, is_overall, "" if is_overall else when)
        invoices: dict[Claim, Invoice] = {}
        if batch[0].kind == "charge":
            invoices = {_implied(e): e for e in invoices_of(batch, self._factors, own.ledger)}
        claims = list(invoices) or [_claim(stated, own.ledger) for stated in batch]
        basis = (_published_basis if self._is_published else _basis)(own, invoices)
        agreed = {
            claim: invoices[claim].agrees(settings) if invoices else self._agrees(claim, basis, own)
            for claim in claims
        }
        wrong = [c for c in claims if not agreed[c] and not (invoices and invoices[c].repeated)]
        causes = likely_causes(wrong, len(claims), basis, settings.tolerance)
        return [
            Check(
                claim.stated,
                basis.names[claim.account],
                claim.factor,
                claim.ours(basis),
                names[claim.stated.is_billed],
                is_overall,
                agreed[claim],
                causes.get(claim),
                scope,
                share if claim.stated.is_billed else settled.ledger.share,
                invoices.get(claim),
            )
            for claim in claims
        ]

    def _agrees(self, claim: Claim, basis: Basis, own: Settlement) -> bool:
        """Beside a charge, which is checked too, may stand any published factor that applied."""
        right, by_period = np.array([claim.ours(basis)]), own.ledger.steps[-1].by_period
        if self._is_published and claim.stated.line in self._charged and by_period is not None:
            volumes = own.ledger.volumes
            applied = by_period[:, volumes.accounts[claim.account].position]
            right = np.append(right, applied[volumes.energy_mwh[:, claim.account] != 0])
        settings = own.study.settings
        return any(
            is_within_tolerance(claim.stated, each, settings) for each in set(right.tolist())
        )

    def _settle(
        self, scope: Scope, is_overall: bool, when: str
    ) -> tuple[Settlement, tuple[str, str], float]:
        """With the names of its marginal and billed factors, and the share billed of the latter."""
        settled, names = self._settled, (f"weighted factor{when}", f"final factor{when}")
        if self._is_published:
            own = settled if is_overall else settled.source.settle(scope.periods)
            return own, (f"published factor{when}",) * 2, 1.0
        if scope.part_of is not None:
            own = _as_a_line(settled, scope.periods, self._longer_bill(scope.part_of.tobytes()))
            return own, (names[0], "final factor in the whole bill"), 1.0
        if not scope.is_instant:
            return settled if is_overall else _settled_alone(settled, scope.periods), names, 1.0
        if settled.ledger.is_by_period:
            return settled.source.settle(scope.periods), ("incremental loss", "factor"), 1.0
        names = ("incremental loss", "incremental loss")
        return _unshifted(settled, scope.periods), names, settled.ledger.share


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
    return Claim(stated, account, stated.loss_factor, stated.rounding)


def _implied(invoice: Invoice) -> Claim:
    """A charge as a claim to the factor that gives it, which was likely a rounded one."""
    stated, rounding = invoice.stated, FACTOR_ROUNDING
    if invoice.factor and invoice.follows_own_factor():
        rounding = factor_rounding(invoice.factor)
    rounding += invoice.rounding / max(abs(invoice.value), 1.0)
    account = invoice.ledger.volumes.account_of(stated.unit, stated.direction)
    return Claim(stated, account, invoice.factor_for(invoice.billed), rounding)


def _basis(own: Settlement, invoices: dict[Claim, Invoice]) -> Basis:
    """With the reference at unit r, each period's 1 − s is divided by its 1 − s_r."""
    ledger, units = own.ledger, own.study.units
    volumes, delivered = ledger.volumes, 1 - own.solved.points.incremental_loss
    weighted = volumes.weights * volumes.by_account(delivered)
    referred = 1 - weighted.T @ (1 / np.maximum(delivered, 1e-9))
    references = [f"that of {u.name}" if u.bus is None else f"bus {u.bus}" for u in units]
    other_ledgers = cache(lambda: _other_ledgers(own))

    def other_schemes(claim: Claim) -> dict[str, float]:
        invoice = invoices.get(claim)
        return {
            name: float(other.final[claim.account])
            if invoice is None
            else invoice.factor_for(replace(invoice, ledger=other).computed)
            for name, other in other_ledgers().items()
        }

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


def _published_basis(own: Settlement, invoices: dict[Claim, Invoice]) -> Basis:
    """A published factor is billed as it is, whatever its kind."""

    def of_other_times(claim: Claim) -> dict[str, float]:
        stated, invoice = claim.stated, invoices.get(claim)
        factors = {
            each.period: each.loss_factor
            for each in own.study.published
            if each.period
            and each.unit == stated.unit
            and each.direction in (None, stated.direction)
        }
        if invoice is None:
            return factors
        return {time: invoice.factor_for(each * invoice.value) for time, each in factors.items()}

    names, final = [account.name for account in own.ledger.accounts], own.ledger.final
    return Basis(names, final, final, final, other_times=of_other_times)


def _other_ledgers(own: Settlement) -> dict[str, Ledger]:
    """Each other scheme by our method, and by its own if that differs."""
    ledgers = {}
    for name, scheme in SCHEMES.items() if own.scheme.name else ():
        for method in (own.choice.method, None) if name != own.scheme.name else ():
            if other := own.under(scheme, method):
                is_same = other.choice.method == own.choice.method
                ledgers[name if is_same else f"{name} by {other.choice.method}"] = other.ledger
    return ledgers
