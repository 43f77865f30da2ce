"""What a loss model gives for some periods: the one type that carries outputs and factors."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Self

import numpy as np

from lossfactor._model.arrays import Booleans, Floats, Integers
from lossfactor._model.findings import Finding
from lossfactor._model.losses import penalty_factor


@dataclass(frozen=True, eq=False)
class Excesses:
    """An entry for each period and element that is beyond a limit, and by how much."""

    period: Integers
    element: Integers
    amount: Floats

    def take(self, new_position: Integers) -> "Excesses":
        """`new_position` is each period's place among those kept, or −1."""
        period = new_position[self.period]
        kept = period >= 0
        return Excesses(period[kept], self.element[kept], self.amount[kept])


@dataclass(frozen=True, eq=False)
class NetworkDetail:
    """What the power flows showed besides the units' factors.

    `overloads` are MVA above the branches' ratings, and `mvar_excesses` are by unit. `notes` are
    findings worded for one power flow, each with the periods in which it arose.

    The rest are periods × buses or periods × branches, kept only on request, and in single
    precision if they are large. `bus_load_mw` is as the flow was closed. `bus_incremental_loss` is
    for 1 MW injected, and NaN where the method has none.
    """

    overloads: Excesses
    mvar_excesses: Excesses
    notes: Mapping[Finding, Integers]
    bus_load_mw: Floats | None = None
    bus_incremental_loss: Floats | None = None
    branch_loss_mw: Floats | None = None

    def take(self, kept: Integers, new_position: Integers) -> "NetworkDetail":
        notes = {note: new_position[periods] for note, periods in self.notes.items()}
        return replace(
            self,
            overloads=self.overloads.take(new_position),
            mvar_excesses=self.mvar_excesses.take(new_position),
            notes={note: at[at >= 0] for note, at in notes.items() if (at >= 0).any()},
            **_rows_of(self, kept),
        )


@dataclass(frozen=True, eq=False)
class OperatingPoints:
    """Arrays of periods, or of periods × units. A period in `failures` is NaN in all of them.

    `demand_mw` is the load that is served, so the outputs add up to it and `loss_mw`. A unit that
    is off has its bus's incremental loss.
    """

    demand_mw: Floats
    output_mw: Floats
    loss_mw: Floats
    incremental_loss: Floats
    _: KW_ONLY
    failures: Mapping[int, str] = field(default_factory=dict)
    network: NetworkDetail | None = None

    @property
    def penalty_factor(self) -> Floats:
        """1/(1 − s), periods × units."""
        return penalty_factor(self.incremental_loss)

    @property
    def is_solved(self) -> Booleans:
        solved = np.ones(len(self.loss_mw), dtype=np.bool_)
        solved[list(self.failures)] = False
        return solved

    def take(self, kept: Integers) -> Self:
        """The periods at these rising positions."""
        if len(kept) == len(self.loss_mw):
            return self
        new_position = np.full(len(self.loss_mw), -1)
        new_position[kept] = np.arange(len(kept))
        failures = {
            int(new_position[period]): reason
            for period, reason in self.failures.items()
            if new_position[period] >= 0
        }
        network = self.network and self.network.take(kept, new_position)
        return replace(self, failures=failures, network=network, **_rows_of(self, kept))


def _rows_of(table: object, kept: Integers) -> dict[str, Any]:
    return {name: each[kept] for name, each in vars(table).items() if isinstance(each, np.ndarray)}
