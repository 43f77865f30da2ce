"""How the system ran in each period: outputs, incremental losses and losses."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lossfactor._audit.methods import Choice
from lossfactor._model import Booleans, Finding, Floats, Integers, Periods


@dataclass(frozen=True, eq=False)
class Operation:
    """Arrays of periods, or of periods × units. A period in `failures` counts for nothing.

    `system_lambda` is set where the periods were dispatched and not metered. `price` is per MWh,
    and `excess_cost` is per hour above the optimum, NaN where that was not checked.
    """

    choice: Choice
    periods: Periods
    output_mw: Floats
    incremental_loss: Floats
    loss_mw: Floats
    failures: Mapping[int, str]
    findings: tuple[Finding, ...] = ()
    system_lambda: Floats | None = None
    price: Floats | None = None
    excess_cost: Floats | None = None
    is_priced_at_lambda: bool = False

    @property
    def is_metered(self) -> bool:
        return self.system_lambda is None

    @property
    def delivered_mw(self) -> Floats:
        return np.asarray(self.output_mw.sum(axis=1) - self.loss_mw)

    @property
    def is_solved(self) -> Booleans:
        solved = np.ones(len(self.periods), dtype=np.bool_)
        solved[list(self.failures)] = False
        return solved

    @property
    def model_loss_mwh(self) -> float:
        return float((self.periods.hours * self.loss_mw)[self.is_solved].sum())

    def take(self, kept: Integers) -> "Operation":
        """The periods at these positions."""
        if len(kept) == len(self.periods):
            return self
        arrays: dict[str, Any] = {
            name: column[kept]
            for name, column in vars(self).items()
            if isinstance(column, np.ndarray)
        }
        failures = {
            position: self.failures[period]
            for position, period in enumerate(kept.tolist())
            if period in self.failures
        }
        return replace(self, periods=self.periods.take(kept), failures=failures, **arrays)

    def solved(self) -> "Operation":
        return self.take(np.flatnonzero(self.is_solved))
