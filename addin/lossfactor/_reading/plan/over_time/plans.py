"""What is decided about a table over time, before any of its figures is read."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from lossfactor._model import Floats, Integers, Place
from lossfactor._reading.plan.choices import Choice
from lossfactor._reading.plan.stamps import Stamps
from lossfactor._reading.plan.table import PlannedTable

Quantity: TypeAlias = Literal[
    "output", "available", "load", "reactive load", "flow",
    "price", "demand", "losses", "B", "outage"
]  # fmt: skip

# What the named columns of each table hold.
QUANTITIES: dict[str, Quantity] = {
    "Periods": "output",
    "Meters": "output",
    "Available": "available",
    "Loads": "load",
    "Loads Mvar": "reactive load",
    "Prices": "price",
    "Flows": "flow",
}
NOT_USED = "not used"
WORDING: dict[Quantity, str] = {"available": "availability", "losses": "metered losses"}


class Subject(NamedTuple):
    """What a column is about. `position` is among the listed units, the buses or the links.

    An area is known by its name alone, and so is a bus where there is no network.
    """

    kind: Literal["system", "unit", "bus", "area", "link"]
    name: str = ""
    position: int = -1

    @property
    def title(self) -> str:
        return self.name if self.kind == "unit" else f"{self.kind} {self.name}".strip()


SYSTEM = Subject("system")


@dataclass(frozen=True)
class Measure:
    """A column's unit of measure. `factor` brings it to MW, MWh or money per MWh.

    `text` is empty if nothing states one. `title` is the title, note or sheet's name that does.
    """

    text: str = ""
    factor: float = 1.0
    is_energy: bool = False
    title: str = ""


@dataclass(frozen=True, eq=False)
class Stacking:
    """Where each figure belongs, in a table that has no row for each period and no more.

    `period` is rows × the series' columns, and `subject` has an entry for each row. A figure with
    −1 in either is left out. `factor` converts rows that give their own measure.
    """

    period: Integers
    subject: Integers
    factor: Floats | None = None

    def spread(self, figures: Floats, shape: tuple[int, int]) -> Floats:
        """Periods × subjects, from figures in the table's own shape."""
        figures = figures if self.factor is None else figures * self.factor[:, None]
        subject = np.broadcast_to(self.subject[:, None], figures.shape)
        kept = (self.period >= 0) & (subject >= 0) & ~np.isnan(figures)
        values = np.full(shape, np.nan)
        values[self.period[kept], subject[kept]] = figures[kept]
        return values


@dataclass(frozen=True, eq=False)
class SeriesPlan:
    """How to read one quantity for some subjects.

    With no `stacking`, each subject has one of the `columns`. `heads` are the cells that name the
    subjects, and the figures of those that are `reversed` change their sign.
    """

    quantity: Quantity
    subjects: list[Subject]
    heads: list[Place]
    columns: list[int]
    measures: list[Measure]
    stacking: Stacking | None = None
    reversed: frozenset[Subject] = frozenset()

    @property
    def is_energy(self) -> bool:
        return self.measures[0].is_energy


@dataclass(frozen=True, eq=False)
class Timeline:
    """A table's periods as it writes them. `stamps` are their ends if `are_ends`.

    `typed_hours` come from a column Hours, and `ranged_hours` from a start and an end. `rows` are
    positions in the table's body. `zone` gave the stamps their offsets, unless they bear their own.
    """

    labels: list[str]
    stamps: Stamps | None
    are_ends: bool
    typed_hours: Floats | None
    ranged_hours: Floats | None
    rows: Integers
    zone: tzinfo | None = None

    def __len__(self) -> int:
        return len(self.labels)

    def take(self, kept: Integers) -> "Timeline":
        return Timeline(
            [self.labels[position] for position in kept.tolist()],
            self.stamps and self.stamps.take(kept),
            self.are_ends,
            None if self.typed_hours is None else self.typed_hours[kept],
            None if self.ranged_hours is None else self.ranged_hours[kept],
            self.rows[kept],
            self.zone,
        )


@dataclass(frozen=True)
class Clock:
    """How a table tells the time, in words: the `header` of its times, and their `zone`.

    `meaning` is the clean header that says the same. `rivals` head other columns that could as
    well be the clock, and `zone_doubt` says why the zone may be another. `offsets_elsewhere` are
    those that its abbreviation stands for in other countries.
    """

    header: str = ""
    meaning: str = "Period"
    zone: str = ""
    rivals: tuple[str, ...] = ()
    zone_doubt: str = ""
    offsets_elsewhere: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class TimeTable:
    """The plan of one table. `role` is Periods, Meters, Loads and so on.

    It is `declared` if the user gave the role. `keys` says what each column that holds no
    figures is. `doubts` are reasons to think that MW and MWh may be confused, which matter unless
    the periods are hours.
    """

    table: PlannedTable
    role: str
    clock: Clock
    timeline: Timeline
    series: list[SeriesPlan]
    keys: Mapping[int, str]
    choices: tuple[Choice, ...] = ()
    doubts: tuple[str, ...] = ()
    is_added: bool = False
    declared: bool = False

    @property
    def where(self) -> Place:
        return self.table.where

    @property
    def quantities(self) -> set[Quantity]:
        return {series.quantity for series in self.series}

    @property
    def rows(self) -> Integers | None:
        """The sheet's row for each period, unless the periods run across it."""
        body = self.table.body
        return None if body.turned else body.rows[self.timeline.rows]

    def place(self, period: int) -> Place:
        """The row on which one of its periods stands."""
        table, where, at = self.table, self.where, int(self.timeline.rows[period])
        if table.figures and table.body.sheet.market_wide:
            # An operator's archive holds many files, which only its figures tell apart.
            return table.figures.place(at, 0)
        row = table.body.rows[at]
        return where if table.body.turned else Place(where.file, where.sheet, f"{row}:{row}")


@dataclass(frozen=True, eq=False)
class Intervals:
    """Periods with their extent settled. `starts` is None if they have only labels.

    `length` is the seconds that each covers. `step` is the seconds that the stamps alone suggest,
    which differ where Hours is typed.
    """

    labels: list[str]
    starts: Stamps | None
    length: Integers
    step: Integers

    def __len__(self) -> int:
        return len(self.labels)


@dataclass(frozen=True, eq=False)
class TimedTable:
    """A table's plan, with when each of its periods starts and how long it lasts.

    `hours` are typed, or else inferred as `basis` says. They are `uneven` if the spacing is.
    """

    plan: TimeTable
    intervals: Intervals
    hours: Floats
    basis: str
    is_uneven: bool = False
