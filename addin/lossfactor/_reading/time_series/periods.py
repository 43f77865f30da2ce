"""One table over time, wide or long, as series."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lossfactor._model import Outage
from lossfactor._reading.core.limits import MOST_PERIODS, check_size
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.time_series.choices import outages_in, sets_in
from lossfactor._reading.time_series.columns import Columns
from lossfactor._reading.time_series.long import agreed, long_columns, read_long
from lossfactor._reading.time_series.naming import report_unknown
from lossfactor._reading.time_series.quantities import QUANTITIES, is_in_mwh, read_series
from lossfactor._reading.time_series.series import SYSTEM, Quantity, Series, TimeTable
from lossfactor._reading.time_series.timeline import as_whole_day, read_timeline
from lossfactor._reading.time_series.wide import read_wide, wide_naming

_SYSTEM_FIELDS: tuple[Quantity, ...] = ("demand", "price", "losses")
# What a lone column of MW or of values is, in these tables.
_LONE: dict[str, Quantity] = {"Loads": "demand", "Prices": "price"}


@dataclass
class References:
    """What the tables may refer to. `choices` numbers the sets of B and the outages they name."""

    elements: Elements
    sets: list[str]
    date_order: str | None
    choices: dict[str | Outage, int] = field(default_factory=dict)


def read_time_table(columns: Columns, role: str, references: References) -> TimeTable:
    table, quantity = columns.table, QUANTITIES[role]
    long = long_columns(columns, role, references.elements)
    if long is None:
        check_size(len(table), MOST_PERIODS, "periods", table.where)
        naming = wide_naming(columns, role, references.elements)
        series = read_wide(columns, naming, quantity)
        timeline = read_timeline(table, references.date_order, is_long=False)
        series += _system_series(columns, role, references)
    else:
        rows = read_timeline(table, references.date_order, is_long=True)
        naming, timeline, series, period_of = read_long(
            columns, *long, role, rows, references.elements
        )
        series += [agreed(columns, s, period_of) for s in _system_series(columns, role, references)]
    report_unknown(naming, table.fields.keys())
    if all(each.quantity in ("price", "available", "flow") for each in series) and series:
        timeline = as_whole_day(table, timeline)
    if quantity == "available":
        _refuse_negative(series, columns)
    table.log.understood(table.where, role, f"{len(timeline):,} periods")
    sheet_rows = None if table.body.turned else table.body.rows[timeline.rows]
    return TimeTable(role, timeline, series, table.where, sheet_rows, doubts=columns.doubts[:1])


def _system_series(columns: Columns, role: str, references: References) -> list[Series]:
    """The columns that hold for the whole system, with a value for each row of the table."""
    table = columns.table
    found = {name: table.column(name) for name in _SYSTEM_FIELDS if name in table}
    lone = _LONE.get(role)
    if lone and lone not in found and "mw" in table:
        found[lone] = table.column("mw")
    series = [
        read_series(columns, [column], name, [SYSTEM], is_in_mwh(columns, column, name))
        for name, column in found.items()
        if column not in columns.taken
    ]
    if "b" in table:
        series.append(_coded(columns, "B", sets_in(table, references.sets), references))
    if "outage" in table:
        series.append(_coded(columns, "outage", outages_in(table, references.elements), references))
    return series


def _coded(
    columns: Columns,
    quantity: Quantity,
    chosen: Sequence[str | Outage | None],
    references: References,
) -> Series:
    codes, column = references.choices, columns.table.column(quantity.lower())
    values = [np.nan if each is None else codes.setdefault(each, len(codes)) for each in chosen]
    return Series(
        quantity,
        [SYSTEM],
        np.array(values, dtype=np.float64)[:, None],
        [columns.table.head(column)],
        lambda row, _: columns.table.place(row, column),
    )


def _refuse_negative(series: list[Series], columns: Columns) -> None:
    for each in (each for each in series if each.quantity == "available"):
        for row, at in np.argwhere(each.values < 0)[:10].tolist():
            message = (
                f"{each.subjects[at].name}'s availability is {each.values[row, at]:g}. Give the "
                "most MW that it can give, or 0 if it is off."
            )
            columns.log.problem("bad-value", message, each.place(row, at), each.subjects[at].name)
