"""Reading a table's figures by its plan, into the one form that every table over time has."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lossfactor._model import Floats, Place
from lossfactor._reading.core.figures import Wanted, figures
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.over_time.plans import (
    SYSTEM,
    Intervals,
    Quantity,
    SeriesPlan,
    Stacking,
    Subject,
    TimedTable,
    TimeTable,
)
from lossfactor._reading.plan.over_time.stacking import agreed
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.time_series.choices import References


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
class Source:
    """A table that has been read, or several end to end. `place` gives a period's row."""

    timed: TimedTable
    series: list[Series]
    place: Callable[[int], Place]

    @property
    def plan(self) -> TimeTable:
        return self.timed.plan

    @property
    def intervals(self) -> Intervals:
        return self.timed.intervals

    @property
    def hours(self) -> Floats:
        return self.timed.hours


def read_source(timed: TimedTable, references: References, log: Log) -> Source:
    plan = timed.plan
    series = [_read(plan.table, each, len(plan.timeline), references, log) for each in plan.series]
    for each in (each for each in series if each.quantity == "available"):
        _refuse_negative(each, log)
    return Source(timed, series, plan.place)


def _read(
    table: PlannedTable, plan: SeriesPlan, count: int, references: References, log: Log
) -> Series:
    columns, stacking = plan.columns, plan.stacking
    if plan.quantity in ("B", "outage"):
        values = references.codes(table, columns[0], plan.quantity, log)[:, None]
    else:
        values = _figures(table, plan, log)
    if stacking and len(columns) == 1 and plan.subjects == [SYSTEM] and stacking.factor is None:
        values = agreed(table, columns[0], values[:, 0], stacking.period[:, 0], log)[:, None]
    elif stacking:
        values = stacking.spread(values, (count, len(plan.subjects)))
    if plan.reversed:
        values = values * [-1 if subject in plan.reversed else 1 for subject in plan.subjects]

    def place(period: int, subject: int) -> Place:
        row, column = _cell_of(stacking, period, subject) if stacking else (period, subject)
        return table.place(row, columns[column])

    return Series(plan.quantity, plan.subjects, values, plan.heads, place, plan.is_energy)


def _cell_of(stacking: Stacking, period: int, subject: int) -> tuple[int, int]:
    """The row and column of a subject's figure, or of the period's first if it has none."""
    rows, columns = np.nonzero(stacking.period == period)
    at = int((stacking.subject[rows] == subject).argmax())
    return int(rows[at]), int(columns[at])


def _figures(table: PlannedTable, plan: SeriesPlan, log: Log) -> Floats:
    """Rows × columns in MW, MWh or money per MWh. A large table's own array is not copied."""
    factors, width = np.array([each.factor for each in plan.measures]), table.body.width
    if table.figures and min(plan.columns) >= width:
        stored, values = [column - width for column in plan.columns], table.figures.values
        if stored != list(range(values.shape[1])):
            values = values.take(stored, axis=1)
        return values if (factors == 1).all() else values * factors
    values = np.empty((len(table), len(plan.columns)))
    for at, (column, factor) in enumerate(zip(plan.columns, factors.tolist(), strict=True)):
        name = table.headers[column].text
        wanted = Wanted(name, _measured_as(plan), factor, math.nan, dashes=True)
        values[:, at] = figures(table.cells(column), wanted, log)[:, 0]
    return values


def _measured_as(plan: SeriesPlan) -> Literal["c1", "energy", "power"]:
    return "c1" if plan.quantity == "price" else "energy" if plan.is_energy else "power"


def _refuse_negative(available: Series, log: Log) -> None:
    for row, at in np.argwhere(available.values < 0)[:10].tolist():
        name = available.subjects[at].name
        message = (
            f"{name}'s availability is {available.values[row, at]:g}. Give the most MW that it can "
            "give, or 0 if it is off."
        )
        log.problem("bad-value", message, available.place(row, at), name)
