"""What is billed: each unit's account, its energy in each period, and means weighted by that."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from lossfactor._model import Floats, Integers, Unit

# A power station's own small draw while it stands still does not make it storage.
_LEAST_TWO_WAY_SHARE = 0.01


@dataclass(frozen=True)
class Account:
    """A unit, or one direction of a unit that both generates and consumes."""

    unit: Unit
    position: int
    direction: Literal["generating", "consuming"] | None = None

    @property
    def name(self) -> str:
        return f"{self.unit.name} ({self.direction})" if self.direction else self.unit.name

    @property
    def shown_name(self) -> str:
        return self.unit.shown_name + self.name.removeprefix(self.unit.name)


@dataclass(frozen=True, eq=False)
class Volumes:
    """The outputs that are billed, periods × units, with each period's hours."""

    accounts: tuple[Account, ...]
    hours: Floats
    output_mw: Floats

    @classmethod
    def of(cls, units: Sequence[Unit], hours: Floats, output_mw: Floats) -> "Volumes":
        """With an account for each unit, and two for storage."""
        generated = hours @ np.maximum(output_mw, 0.0)
        consumed = -(hours @ np.minimum(output_mw, 0.0))
        lesser, greater = np.minimum(generated, consumed), np.maximum(generated, consumed)
        accounts = []
        for position, unit in enumerate(units):
            # A unit that only its meter names has no Pmin to say that it is built to consume.
            least = 0.0 if -np.inf < unit.pmin < 0 else _LEAST_TWO_WAY_SHARE * greater[position]
            if lesser[position] > max(least, 1e-6):
                accounts += [Account(unit, position, way) for way in ("generating", "consuming")]
            else:
                accounts.append(Account(unit, position))
        return cls(tuple(accounts), hours, output_mw)

    def take(self, kept: Integers) -> "Volumes":
        """The same accounts over the periods at these positions."""
        return Volumes(self.accounts, self.hours[kept], self.output_mw[kept])

    @cached_property
    def energy_mwh(self) -> Floats:
        """Periods × accounts."""
        mw = self.by_account(self.output_mw)
        for line, account in enumerate(self.accounts):
            if account.direction:
                keep = np.maximum if account.direction == "generating" else np.minimum
                mw[:, line] = keep(mw[:, line], 0.0)
        return mw * self.hours[:, None]

    @cached_property
    def weights(self) -> Floats:
        """Periods × accounts, each column adding up to 1: by energy, or by hours if it has none."""
        is_idle = abs(self.energy_mwh.sum(axis=0)) <= 1e-9 * self.hours.sum()
        weights = np.where(is_idle, self.hours[:, None] if self.hours.any() else 1, self.energy_mwh)
        weights /= weights.sum(axis=0)
        return np.asarray(weights)

    def by_account(self, by_unit: Floats) -> Floats:
        """Periods × accounts, from periods × units. With no storage it is the same array."""
        if len(self.accounts) == by_unit.shape[1]:
            return by_unit
        return by_unit.take([account.position for account in self.accounts], axis=1)

    def weigh(self, factors: Floats) -> Floats:
        """Σ h·P·s / Σ h·P for each account, from s as periods × units."""
        return np.asarray(np.einsum("pa,pa->a", self.weights, self.by_account(factors)))

    def account_of(self, unit: str, direction: str | None = None) -> int:
        """The unit's account for that direction if it has one, else its first."""
        lines = [line for line, each in enumerate(self.accounts) if each.unit.name == unit]
        return next((at for at in lines if self.accounts[at].direction == direction), lines[0])
