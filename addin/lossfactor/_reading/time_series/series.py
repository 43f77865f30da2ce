"""The one form into which every table over time is read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from lossfactor._model import Floats, Integers, Place
from lossfactor._reading.time_series.timeline import Timeline

Quantity: TypeAlias = Literal[
    "output", "available", "load", "reactive load", "flow",
    "price", "demand", "losses", "B", "outage"
]  # fmt: skip


class Subject(NamedTuple):
    """What a column is about. `position` is among the listed units, the buses or the links.

    An area is known by its name alone, and so is a bus where there is no network.
    """

    kind: Literal["system", "unit", "bus", "area", "link"]
    name: str = ""
    position: int = -1


SYSTEM = Subject("system")


@dataclass(frozen=True, eq=False)
class Series:
    """One quantity, the table's periods × `subjects`, with NaN for a blank.

    If `is_energy`, the values are MWh, and become MW once the hours are settled. A set of B or an
    outage is a number that `References.choices` explains. `heads` gives the cell that names each
    subject, and `place` the cell of a value.
    """

    quantity: Quantity
    subjects: list[Subject]
    values: Floats
    heads: list[Place]
    place: Callable[[int, int], Place]
    is_energy: bool = False


@dataclass(frozen=True, eq=False)
class TimeTable:
    """`role` is Periods, Meters, Loads and so on. It is `declared` if the user said which.

    `rows` are the sheet's row numbers, where the periods run down it. `doubts` are reasons to
    think that figures taken in MW are in MWh.
    """

    role: str
    timeline: Timeline
    series: list[Series]
    where: Place
    rows: Integers | None
    is_added: bool = False
    declared: bool = False
    doubts: Sequence[str] = ()

    @property
    def quantities(self) -> set[Quantity]:
        return {series.quantity for series in self.series}

    def place(self, period: int) -> Place:
        """The row on which one of its periods stands."""
        if self.rows is None:
            return self.where
        return Place(self.where.file, self.where.sheet, f"{self.rows[period]}:{self.rows[period]}")
