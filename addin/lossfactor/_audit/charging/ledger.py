"""A scheme's result: each account's energy, its factor step by step, and its money."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lossfactor._audit.charging.accounts import Account, Volumes
from lossfactor._audit.charging.steps import Billing, Step
from lossfactor._model import Floats


@dataclass(frozen=True, eq=False)
class Ledger:
    """Arrays have an entry for each account. Money is None if some energy has no price.

    charge = (final + calibration) × value + timing
    """

    billing: Billing
    steps: tuple[Step, ...]

    @property
    def volumes(self) -> Volumes:
        return self.billing.volumes

    @property
    def accounts(self) -> tuple[Account, ...]:
        return self.volumes.accounts

    @cached_property
    def energy_mwh(self) -> Floats:
        return np.asarray(self.volumes.energy_mwh.sum(axis=0))

    @property
    def weighted(self) -> Floats:
        return self.steps[0].factors

    @property
    def shifted(self) -> Floats:
        """The factors before any limit."""
        return next(step for step in self.steps[::-1] if "limit" not in step.parameters).factors

    @property
    def final(self) -> Floats:
        return self.steps[-1].factors

    @property
    def loss_mwh(self) -> Floats:
        return self._final_or_nothing * self.energy_mwh

    @property
    def share(self) -> float:
        return self._parameter("share") or 1.0

    @property
    def shift(self) -> float:
        return self._parameter("shift") or 0.0

    @property
    def limit(self) -> float | None:
        return self._parameter("limit")

    @property
    def offset(self) -> float:
        return self._parameter("offset") or 0.0

    @property
    def target_mwh(self) -> float | None:
        """The losses to recover, or None if no step sees to that."""
        return self._parameter("loss_mwh")

    @property
    def is_by_period(self) -> bool:
        """Whether each period is charged at a factor of its own."""
        return self.steps[-1].by_period is not None

    @cached_property
    def value_by_period(self) -> Floats | None:
        """Hours × MW × price, periods × accounts."""
        if self.billing.price is None:
            return None
        energy = self.volumes.energy_mwh
        value = energy * self.volumes.by_account(self.billing.price)
        value[energy == 0] = 0.0
        return value

    @cached_property
    def value(self) -> Floats | None:
        """Σ hours × MW × price."""
        return None if self.value_by_period is None else self.value_by_period.sum(axis=0)

    @cached_property
    def timing(self) -> Floats | None:
        """Σ h·P·π·(f − final): what charging each period's own factor f adds. None if it is not."""
        by_period = self.steps[-1].by_period
        if by_period is None or self.value_by_period is None:
            return None
        departures = self.volumes.by_account(by_period) - self._final_or_nothing
        return np.asarray(np.einsum("pa,pa->a", self.value_by_period, departures))

    @cached_property
    def charge(self) -> Floats | None:
        if self.value is None:
            return None
        at_final = (self._final_or_nothing + self.billing.calibration) * self.value
        return at_final if self.timing is None else at_final + self.timing

    @cached_property
    def mean_price(self) -> Floats | None:
        """Each period's price: the units' mean by output, where theirs differ."""
        price = self.billing.price
        if price is None:
            return None
        weights, is_priced = abs(self.volumes.output_mw) + 1e-12, ~np.isnan(price)
        total = np.maximum(weights.sum(axis=1, where=is_priced), 1e-300)
        weights *= price
        return np.asarray(weights.sum(axis=1, where=is_priced) / total)

    @property
    def cost_of_losses(self) -> float | None:
        """Σ h·L·π, with the model's losses. None if there are no prices or no model."""
        if self.mean_price is None or np.isnan(self.billing.loss_mw).all():
            return None
        return float(self.mean_price @ (self.volumes.hours * self.billing.loss_mw))

    @property
    def surplus(self) -> float | None:
        """The charges, less the cost of the losses."""
        if self.charge is None or self.cost_of_losses is None:
            return None
        return float(self.charge.sum()) - self.cost_of_losses

    @property
    def calibration_to_recover(self) -> float | None:
        """The calibration with which the charges would equal the cost of the losses."""
        if self.surplus is None or self.value is None or not self.value.sum():
            return None
        return self.billing.calibration - self.surplus / float(self.value.sum())

    def direction_of(self, account: int) -> str:
        """`generating` or `consuming`, also for a unit that ran one way only."""
        return "consuming" if self.energy_mwh[account] < 0 else "generating"

    def money(self, account: int, change_in_final: float) -> float | None:
        """What a change in an account's final factor does to its charge."""
        return None if self.value is None else float(change_in_final * self.value[account])

    @property
    def _final_or_nothing(self) -> Floats:
        """An account with no energy needs no published factor, and is charged nothing."""
        return np.where(np.isnan(self.final) & (self.energy_mwh == 0), 0.0, self.final)

    def _parameter(self, name: str) -> float | None:
        return next((s.parameters[name] for s in self.steps[::-1] if name in s.parameters), None)
