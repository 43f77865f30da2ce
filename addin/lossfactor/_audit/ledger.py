"""From periods to charges: each unit's energy, weighted factor, final factor and money."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lossfactor._audit.allocation import AVERAGE_SHARE, Allocation, allocate
from lossfactor._audit.methods import Choice, setting_place
from lossfactor._audit.operation import Operation
from lossfactor._audit.placing import placed
from lossfactor._model import Floats, Integers, Settings, Study, Unit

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


@dataclass(frozen=True, eq=False)
class Ledger:
    """Arrays with an entry for each account, over the solved periods in `operation`.

    `value` is Σ hours × MW × price. `target_mwh` is the losses to recover, and None under a
    scheme with no shift.
    """

    operation: Operation
    accounts: tuple[Account, ...]
    energy_mwh: Floats
    value: Floats | None
    weighted: Floats
    target_mwh: float | None
    allocation: Allocation

    @property
    def loss_mwh(self) -> Floats:
        return self.allocation.final * self.energy_mwh

    @property
    def charge(self) -> Floats | None:
        return None if self.value is None else self.allocation.final * self.value

    def money(self, account: int, change_in_final: float) -> float | None:
        """What a change in an account's final factor does to its charge."""
        return None if self.value is None else float(change_in_final * self.value[account])

    def account_of(self, unit: str, direction: str | None = None) -> int:
        """The unit's account for that direction if it has one, else its first."""
        lines = [line for line, each in enumerate(self.accounts) if each.unit.name == unit]
        return next(
            (line for line in lines if self.accounts[line].direction == direction), lines[0]
        )


def ledger_of(study: Study, whole: Operation, kept: Integers | None = None) -> Ledger:
    """The ledger of some periods. A forecast for the whole is shared out by the model's losses."""
    operation = (whole if kept is None else whole.take(kept)).solved()
    accounts = _accounts(study.units, operation)
    energy = energies(accounts, operation)
    settings = study.settings
    target = operation.model_loss_mwh
    if settings.forecast_loss_mwh is not None:
        part = target / whole.model_loss_mwh if whole.model_loss_mwh else 1.0
        target = settings.forecast_loss_mwh * part
    weighted = weigh(accounts, operation, operation.incremental_loss)
    target_mwh = target if settings.scheme == "average" else None
    with placed(setting_place(study, "limit")):
        share = share_of(settings, operation.choice)
        allocation = allocate(weighted, energy.sum(axis=0), target_mwh, share, settings.limit)
    value = None if operation.price is None else operation.price @ energy
    return Ledger(operation, accounts, energy.sum(axis=0), value, weighted, target_mwh, allocation)


def share_of(settings: Settings, choice: Choice) -> float:
    return AVERAGE_SHARE if settings.scheme == "average" and not choice.is_averaged else 1.0


def energies(accounts: Sequence[Account], operation: Operation) -> Floats:
    """MWh, periods × accounts."""
    energy = operation.output_mw[:, [account.position for account in accounts]]
    for line, account in enumerate(accounts):
        if account.direction:
            keep = np.maximum if account.direction == "generating" else np.minimum
            energy[:, line] = keep(energy[:, line], 0.0)
    return energy * operation.periods.hours[:, None]


def weights(accounts: Sequence[Account], operation: Operation) -> Floats:
    """Periods × accounts, each column adding up to 1: by energy, or by hours if there is none."""
    energy, hours = energies(accounts, operation), operation.periods.hours
    energy[:, abs(energy.sum(axis=0)) <= 1e-9 * hours.sum()] = hours[:, None] if hours.any() else 1
    return np.asarray(energy / energy.sum(axis=0))


def weigh(accounts: Sequence[Account], operation: Operation, incremental_loss: Floats) -> Floats:
    """Σ h·P·s / Σ h·P for each account, from periods × units."""
    factors = incremental_loss[:, [account.position for account in accounts]]
    return np.asarray(np.einsum("pa,pa->a", weights(accounts, operation), factors))


def _accounts(units: Sequence[Unit], operation: Operation) -> tuple[Account, ...]:
    hours = operation.periods.hours
    generated = hours @ np.maximum(operation.output_mw, 0.0)
    consumed = hours @ np.maximum(-operation.output_mw, 0.0)
    lesser, greater = np.minimum(generated, consumed), np.maximum(generated, consumed)
    accounts = []
    for position, unit in enumerate(units):
        least = 0.0 if unit.pmin < 0 else _LEAST_TWO_WAY_SHARE * greater[position]
        if lesser[position] > max(least, 1e-6):
            accounts += [Account(unit, position, way) for way in ("generating", "consuming")]
        else:
            accounts.append(Account(unit, position))
    return tuple(accounts)
