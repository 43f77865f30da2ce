"""The periods of a study, and the factors that someone else stated for them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from lossfactor._model.arrays import Floats, Integers, Times
from lossfactor._model.findings import NOWHERE, Finding, Place


@dataclass(frozen=True)
class Outage:
    """The branches and units, by name, that are out in a period."""

    branches: frozenset[str] = frozenset()
    units: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class BusSeries:
    """Loads that vary by period, kept as they were given: a national year by bus is large.

    In period t, bus b has `values[row[t], column[b]] * share[b]`. A bus whose column is −1 is not
    covered. An area's buses have one column, and shares that add up to 1.
    """

    values: Floats
    row: Integers
    column: Integers
    share: Floats
    where: Place = NOWHERE

    def by_bus(self, periods: Integers | slice, uncovered: Floats) -> Floats:
        """Periods × buses, with `uncovered` for the buses that have no column."""
        given = self.values[self.row[periods]][:, self.column] * self.share
        return np.where(self.column >= 0, given, uncovered)


@dataclass(frozen=True, eq=False)
class Origin:
    """A sheet or file that `gives` some quantities, such as `output` or `price`, for some periods.

    It gives `period` if the study's periods are its rows. `periods` are rising positions in the
    study as it was read, each with its row in `rows`, or 0 if the periods run across the sheet.
    Each of its `units` has rows of its own too, if the table is in the long form.
    """

    where: Place
    gives: frozenset[str]
    units: Mapping[str, Integers | None]
    periods: Integers
    rows: Integers

    def place(self, period: int, unit: str | None = None) -> Place | None:
        at = int(self.periods.searchsorted(period))
        if at == len(self.periods) or self.periods[at] != period:
            return None
        own = self.units.get(unit or "")
        row = self.rows[at] if own is None or not own[at] else own[at]
        return replace(self.where, cells=f"{row}:{row}") if row else self.where


@dataclass(frozen=True, eq=False)
class Periods:
    """The one timeline: columns with an entry per period. An absent one is None, a blank NaN.

    `start` is the wall-clock time as written, in seconds, if the labels are timestamps. `rows` are
    the sheet's row numbers, from 1. `loss_set` holds keys of `Study.loss_sets`.

    `output_mw`, `available_mw` and `unit_price` are periods × the study's units, and `link_mw` is
    periods × the network's links. A unit or link with no column is NaN throughout. `unit_price` is
    the price at the unit's own bus or area, and wins over `price`.

    `missing` says for each period why it cannot be solved, such as a table that lacks it, or is
    None. In a base case, no unit is off for being at 0 MW, and ramp windows hold.

    `origins` are the tables that the figures came from, and `as_read` is each period's position
    before any were left out.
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
    load_mw: BusSeries | None = None
    load_mvar: BusSeries | None = None
    available_mw: Floats | None = None
    unit_price: Floats | None = None
    link_mw: Floats | None = None
    missing: tuple[Finding | None, ...] | None = None
    is_base_case: bool = False
    origins: list[Origin] | None = None
    as_read: Integers | None = None

    def __len__(self) -> int:
        return len(self.labels)

    def place(self, period: int, quantity: str = "period", unit: str | None = None) -> Place:
        """The row that gave a period, or that gave its `output`, `price` or other quantity."""
        as_read = period if self.as_read is None else int(self.as_read[period])
        for wanted in ((quantity, unit), (quantity, None), ("period", None)):
            for origin in self.origins or ():
                is_wanted = wanted[0] in origin.gives and wanted[1] in (None, *origin.units)
                if is_wanted and (where := origin.place(as_read, unit)):
                    return where
        if self.rows is None:
            return self.where
        return replace(self.where, cells=f"{self.rows[period]}:{self.rows[period]}")

    def table_of(self, quantity: str) -> Place:
        """The first table that gives a quantity, or else that of the periods."""
        return next(
            (each.where for each in self.origins or () if quantity in each.gives), self.where
        )

    def take(self, kept: Integers) -> "Periods":
        """The periods at these positions."""
        columns = dict(vars(self))
        for name, column in columns.items():
            if isinstance(column, np.ndarray):
                columns[name] = column[kept]
            elif isinstance(column, tuple):
                columns[name] = tuple(column[position] for position in kept.tolist())
            elif isinstance(column, BusSeries):
                columns[name] = replace(column, row=column.row[kept])
        return Periods(**columns)


@dataclass(frozen=True)
class StatedFactor:
    """A published or billed figure, as a fraction, or as money if it is a `charge`.

    `period` is the label of the period that it is for, if any. Where that names a year, quarter,
    month or day, `span` holds its start and its exclusive end, even if it is a period's label
    too. So it does for effective dates, which `period` then puts in words.

    `rounding` is half a unit in the last digit that was printed. A factor and a charge that stand
    in one row of a bill have the same `line`.
    """

    unit: str
    kind: Literal["penalty factor", "loss factor", "MLF", "TLM", "charge"]
    value: float
    period: str | None = None
    span: tuple[np.datetime64, np.datetime64] | None = None
    where: Place = NOWHERE
    direction: Literal["generating", "consuming"] | None = None
    rounding: float = 0.0
    line: Place | None = None

    @property
    def is_billed(self) -> bool:
        """Whether it is the outcome of a scheme, and no marginal factor."""
        return self.kind not in ("penalty factor", "MLF")

    @property
    def loss_factor(self) -> float:
        """The figure as a fraction of the energy: 1 − MLF, 1 − TLM or 1 − 1/penalty factor."""
        if self.kind == "penalty factor":
            return 1 - 1 / self.value if self.value else -np.inf
        return 1 - self.value if self.kind in ("MLF", "TLM") else self.value


@dataclass(frozen=True)
class StatedTotal:
    """A bill's total, and the sum of the charges at `lines`. Their `rounding` may part the two."""

    value: float
    added: float
    rounding: float
    lines: tuple[Place, ...]
    where: Place


@dataclass(frozen=True)
class StatedExtras:
    """What a bill holds besides the figures for the study's units.

    `unmatched` are charges for any other name, and factors for a name that seems to be misspelt.
    `unread` are places that may hold charges and were not read, each after its remedy in words.
    """

    totals: tuple[StatedTotal, ...] = ()
    unmatched: tuple[StatedFactor, ...] = ()
    unread: tuple[tuple[str, Place], ...] = ()
