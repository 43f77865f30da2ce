"""The periods of a study, and the factors that someone else stated for them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lossfactor._model.arrays import Floats, Integers, Times
from lossfactor._model.findings import NOWHERE, Place


@dataclass(frozen=True)
class Outage:
    """The branches and units, by name, that are out in a period."""

    branches: frozenset[str] = frozenset()
    units: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Periods:
    """Columns with an entry per period. An absent column is None, and a blank cell NaN.

    `start` is the wall-clock time as written, in seconds, if the labels are timestamps.
    `output_mw` is periods × the study's units; a unit with no column is NaN throughout.
    `loss_set` holds keys of `Study.loss_sets`. `rows` are the sheet's row numbers, from 1.
    """

    labels: tuple[str, ...]
    hours: Floats
    start: Times | None = None
    demand_mw: Floats | None = None
    price: Floats | None = None
    metered_loss_mw: Floats | None = None
    output_mw: Floats | None = None
    loss_set: tuple[str, ...] | None = None
    outages: tuple[Outage, ...] | None = None
    rows: Integers | None = None
    where: Place = NOWHERE

    def __len__(self) -> int:
        return len(self.labels)

    def place(self, period: int) -> Place:
        """The row on which a period stands."""
        if self.rows is None:
            return self.where
        row = self.rows[period]
        return Place(self.where.file, self.where.sheet, f"{row}:{row}")

    def take(self, kept: Integers) -> "Periods":
        """The periods at these positions."""
        columns = dict(vars(self))
        for name, column in columns.items():
            if isinstance(column, np.ndarray):
                columns[name] = column[kept]
            elif isinstance(column, tuple):
                columns[name] = tuple(column[position] for position in kept.tolist())
        return Periods(**columns)


@dataclass(frozen=True)
class StatedFactor:
    """A published or billed figure, as a fraction.

    `period` is the label of the period that it is for, if any. Where that names a year, quarter,
    month or day instead of one period, `span` holds its start and its exclusive end.
    """

    unit: str
    kind: Literal["penalty factor", "loss factor", "MLF"]
    value: float
    period: str | None = None
    span: tuple[np.datetime64, np.datetime64] | None = None
    where: Place = NOWHERE
    direction: Literal["generating", "consuming"] | None = None
