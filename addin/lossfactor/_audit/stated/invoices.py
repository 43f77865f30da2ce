"""A bill that is stated in money: each unit's lines added up, and compared with its charge."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lossfactor._audit.charging.ledger import Ledger
from lossfactor._audit.stated.figures import FACTOR_ROUNDING, factor_rounding, is_within_tolerance
from lossfactor._model import Floats, Place, Settings, StatedFactor

# An invoice may be rounded to whole money.
MONEY_ROUNDING = 0.5
# A factor of 0.02 must not vouch for any charge from 0.015 to 0.025 of the energy's value.
_MOST_FACTOR_ROUNDING = 5e-4
# Where the user has set `tolerance`, a factor of this size or more gets the whole of it.
_USUAL_FACTOR = 0.02
# Keeps a difference of exactly the tolerance from failing by a rounding error.
_MARGIN = 1e-9


@dataclass(frozen=True, eq=False)
class Invoice:
    """All that one unit is billed for one time. `factor` is the one that its lines state.

    `accounts` are positions in the ledger: both of storage's, unless the lines name a direction.
    """

    lines: tuple[StatedFactor, ...]
    accounts: list[int]
    factor: StatedFactor | None
    ledger: Ledger

    @property
    def stated(self) -> StatedFactor:
        """The lines as one."""
        return replace(self.lines[-1], value=self.billed) if self.lines[1:] else self.lines[0]

    @property
    def billed(self) -> float:
        return math.fsum(line.value for line in self.lines)

    @property
    def computed(self) -> float:
        """NaN if there is no price."""
        return self._sum(self.ledger.charge)

    @property
    def value(self) -> float:
        """That of the energy."""
        return self._sum(self.ledger.value)

    @property
    def rounding(self) -> float:
        """How far its printed digits leave it in doubt: more than 0.50 if it is in thousands."""
        coarse = [line.rounding for line in self.lines if line.rounding > MONEY_ROUNDING]
        return sum(coarse) or MONEY_ROUNDING

    @property
    def repeated(self) -> StatedFactor | None:
        """A line that has the same amount as an earlier one."""
        counts = Counter(line.value for line in self.lines)
        return next((e for e in self.lines[::-1] if e.value and counts[e.value] > 1), None)

    @property
    def at_own_factor(self) -> float | None:
        """The charge that its stated factor gives."""
        if self.factor is None:
            return None
        return self.computed + (self.factor.loss_factor - self._final) * self.value

    def follows_own_factor(self, most_rounding: float = math.inf) -> bool:
        """Whether the charge is its factor times the energy's value, to the printed digits."""
        if self.factor is None or (expected := self.at_own_factor) is None:
            return False
        # Where each period has a factor of its own, a bill may still apply their mean.
        at_mean = (self.factor.loss_factor + self.ledger.billing.calibration) * self.value
        allowed = min(factor_rounding(self.factor), most_rounding) * abs(self.value)
        miss = min(abs(self.billed - expected), abs(self.billed - at_mean))
        return miss <= allowed + self.rounding + _MARGIN

    def agrees(self, settings: Settings) -> bool:
        """A factor that agrees vouches for the charge that it gives, and for no other."""
        if self.factor and is_within_tolerance(self.factor, self._final, settings):
            if self.follows_own_factor(_MOST_FACTOR_ROUNDING):
                return True
            if not self.follows_own_factor():
                return False
        return self.is_near_computed(settings)

    def is_near_computed(self, settings: Settings) -> bool:
        return abs(self.billed - self.computed) <= self._allowed(settings) + _MARGIN

    def factor_for(self, charge: float) -> float:
        """The final factor that would give this charge: NaN with no price, ±inf with no energy."""
        value, excess = self.ledger.value, charge - self.computed
        if value is None:
            return math.nan
        if self.accounts and value[self.accounts[0]]:
            return self._final + excess / float(value[self.accounts[0]])
        return self._final if abs(excess) <= MONEY_ROUNDING else excess * math.inf

    @property
    def _final(self) -> float:
        line = self.lines[0]
        return float(self.ledger.final[self.ledger.volumes.account_of(line.unit, line.direction)])

    def _sum(self, by_account: Floats | None) -> float:
        return math.nan if by_account is None else float(by_account[self.accounts].sum())

    def _allowed(self, settings: Settings) -> float:
        value, size = self.ledger.value_by_period, abs(self.computed)
        if value is None:
            return math.nan
        own = value[:, self.accounts]
        if "tolerance" in settings.places and "charge_tolerance" not in settings.places:
            # A small factor gets down to a tenth of it, or the unit could be billed double.
            gross = float(abs(own).sum())
            allowed = settings.tolerance * float(np.clip(size / _USUAL_FACTOR, gross / 10, gross))
        else:
            rounding = FACTOR_ROUNDING * float(abs(own.sum(axis=0)).sum())
            allowed = max(settings.charge_tolerance * size, rounding)
        return max(allowed, self.rounding)


def invoices_of(
    lines: Iterable[StatedFactor], factors: Mapping[Place, Sequence[StatedFactor]], ledger: Ledger
) -> list[Invoice]:
    """The charges of one time, by unit. `factors` are by the line of the bill that they are on."""
    accounts = defaultdict[str, list[int]](list)
    for at, account in enumerate(ledger.accounts):
        accounts[account.unit.name].append(at)
    alike = defaultdict[tuple[str, tuple[int, ...]], list[StatedFactor]](list)
    for line in lines:
        own = (a for a in accounts[line.unit] if line.direction in (None, ledger.direction_of(a)))
        alike[line.unit, tuple(own)].append(line)
    return [
        Invoice(
            tuple(each), list(own), _factor_of(each, factors) if len(own) == 1 else None, ledger
        )
        for (_, own), each in alike.items()
    ]


def _factor_of(
    lines: Sequence[StatedFactor], factors: Mapping[Place, Sequence[StatedFactor]]
) -> StatedFactor | None:
    """The one factor that these lines state, if they do."""
    found = [
        next((each for each in factors.get(line.line, ()) if each.period == line.period), None)
        for line in lines
        if line.line
    ]
    given = [each for each in found if each]
    return given[0] if len({(each.kind, each.value) for each in given}) == 1 else None
