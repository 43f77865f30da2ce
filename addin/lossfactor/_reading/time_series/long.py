"""The long form: a row for each period and unit, bus, area or link."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from lossfactor._model import Booleans, Floats, Integers, Place
from lossfactor._reading.core.limits import MOST_CELLS, MOST_PERIODS, check_size
from lossfactor._reading.plan.elements import Elements, names_in
from lossfactor._reading.text.cells import error_of, quoted, squeezed, text_of
from lossfactor._reading.text.headers import Header
from lossfactor._reading.text.measures import factor_of, respelled
from lossfactor._reading.text.spellings.periods import PLACES
from lossfactor._reading.time_series.columns import MEASURE, PRICE, Columns
from lossfactor._reading.time_series.lookup import label_codes, occurrences
from lossfactor._reading.time_series.naming import Naming, match_names
from lossfactor._reading.time_series.quantities import (
    QUANTITIES,
    REACTIVE,
    is_in_mwh,
    quantity_of,
    read_series,
)
from lossfactor._reading.time_series.series import SYSTEM, Quantity, Series, Subject
from lossfactor._reading.time_series.timeline import Timeline
from lossfactor._reading.time_series.wide import wide_naming

# The headers of the long form's names and figures, besides those that all tables over time know.
_NAME_HEADERS = {
    "load": PLACES,
    "reactive load": PLACES,
    "price": PLACES,
    "flow": "(dc|hvdc)?(link|line|branch|interconnector)(id|name)?",
}
_FIGURE_HEADERS = {
    "load": REACTIVE,
    "reactive load": REACTIVE,
    "available": "avail(able|ability)?(mw|capacity)?|p?max(mw|avail)?|capacity|forecast",
    "flow": "(mw)?flow",
}
_FIGURE_FIELDS = {
    "load": ("demand", "mw"),
    "reactive load": ("demand", "mw"),
    "price": ("price", "mw"),
}


def _headed(columns: Columns, pattern: str | None) -> list[int]:
    return [
        column
        for column, header in enumerate(columns.headers)
        if pattern and any(re.fullmatch(pattern, key) for key in header.keys)
    ]


def long_columns(columns: Columns, role: str, elements: Elements) -> tuple[int, list[int]] | None:
    """The column of names and those of figures, if the table has a row for each period and name."""
    table, quantity = columns.table, QUANTITIES[role]
    named = _headed(columns, _NAME_HEADERS.get(quantity)) or table.fields.get("unit", [])
    named = named or _headed(columns, "variable")  # as pandas' melt heads the names
    measures = (columns.measure_column(), columns.measure_column(PRICE))
    named = [at for at in named if at < columns.first_in_bulk and at not in measures]
    fields = [name for name in _FIGURE_FIELDS.get(quantity, ("mw",)) if name in table]
    others = _headed(columns, _FIGURE_HEADERS.get(quantity))
    if not named or not (fields or others):
        return None
    if quantity == "output" and wide_naming(columns, role, elements).subjects:
        return None
    figures = [table.column(name) for name in fields[:1]]
    figures = (
        list(dict.fromkeys(figures + others)) if quantity == "load" else (others or figures)[:1]
    )

    def known(column: int) -> tuple[int, bool]:
        """Beside Generator, a column Unit may hold the measure, and Meter a serial number."""
        names = elements.units if quantity in ("output", "available") else elements.buses
        texts = set(map(text_of, set(table.body.cells[:, column].tolist())))
        return sum(names.find(t) is not None for t in texts), table.headers[column].name == "unit"

    return named[0] if len(named) == 1 else max(named, key=known), figures


def read_long(
    columns: Columns, names: int, figures: list[int], role: str, rows: Timeline, elements: Elements
) -> tuple[Naming, Timeline, list[Series], Integers]:
    """Also returns the period of each of the `rows`."""
    naming, name_of = _long_naming(columns, names, role, elements)
    period_of = _periods_of_rows(rows, naming, name_of)
    timeline = _one_row_each(columns, rows, period_of)
    series = [
        each
        for column in figures
        for each in _long(columns, column, QUANTITIES[role], naming, name_of, period_of)
    ]
    return naming, timeline, series, period_of


def _long_naming(
    columns: Columns, column: int, role: str, elements: Elements
) -> tuple[Naming, Integers]:
    """The names, each by the first row that has it, and that row for every row."""
    table = columns.table
    texts = names_in(table, column, "the name")
    columns.taken.add(column)
    first: dict[str | None, int] = {}
    name_of = np.array([first.setdefault(text, row) for row, text in enumerate(texts)], np.intp)
    # Under the header Area, 1 is Area 1.
    kind = re.search("bus|node|area|region|zone", squeezed(table.headers[column].text))
    names = {
        row: Header(text, f"{kind[0]} {text}" if kind else "", ())
        for text, row in first.items()
        if text is not None and not error_of(text)
    }
    is_market_wide = table.body.sheet.market_wide
    place = partial(table.place, field=column)
    naming = Naming(role, names, list(names), place, True, is_market_wide, elements, table.log)
    match_names(naming, has_system_price=False)
    return naming, name_of


def _periods_of_rows(rows: Timeline, naming: Naming, name_of: Integers) -> Integers:
    """Periods in the order that they first come. A name's second row at one time is a repeat."""
    dated = rows.stamps if rows.stamps and rows.stamps.dated else None
    times = (
        np.unique(dated.instants, return_inverse=True)[1] if dated else label_codes(rows.labels)[0]
    )
    twins: dict[Subject, int] = {}
    same = np.arange(len(rows))
    for row, subject in naming.subjects.items():
        same[row] = twins.setdefault(subject, row)
    turns = occurrences(times * len(rows) + same[name_of])
    _, first, period_of = np.unique(
        times * len(rows) + turns, return_index=True, return_inverse=True
    )
    return np.argsort(np.argsort(first))[period_of]


def _one_row_each(columns: Columns, rows: Timeline, period_of: Integers) -> Timeline:
    table = columns.table
    timeline = rows.take(np.unique(period_of, return_index=True)[1])
    check_size(len(timeline), MOST_PERIODS, "periods", table.where)
    if rows.typed_hours is None:
        return timeline
    hours = _one_value_each(
        columns, rows.typed_hours, period_of, lambda row: table.place(row, "hours")
    )
    for row in timeline.rows[np.isnan(hours)][:3].tolist():
        message = "None of this period's rows gives its Hours. Type them."
        table.log.problem("blank-cell", message, table.place(row, "hours"))
    return replace(timeline, typed_hours=hours)


def _one_value_each(
    columns: Columns, values: Floats, period_of: Integers, place: Callable[[int], Place]
) -> Floats:
    """A period's own figure may stand on any of its rows, but they must agree."""
    given = ~np.isnan(values)
    shared = np.full(period_of.max() + 1, np.nan)
    shared[period_of[given]] = values[given]
    for row in np.flatnonzero(given & (shared[period_of] != values))[:3].tolist():
        message = "The rows of one period differ here. Give each period one value."
        columns.log.problem("bad-value", message, place(row))
    return shared


def agreed(columns: Columns, series: Series, period_of: Integers) -> Series:
    first = np.unique(period_of, return_index=True)[1]
    shared = _one_value_each(columns, series.values[:, 0], period_of, lambda r: series.place(r, 0))
    return replace(series, values=shared[:, None], place=lambda p, _: series.place(first[p], 0))


def _long(
    columns: Columns,
    column: int,
    quantity: Quantity,
    naming: Naming,
    name_of: Integers,
    period_of: Integers,
) -> list[Series]:
    """Periods × subjects. Readings in MW and readings in MWh make a series each."""
    quantity = quantity_of(columns, column, quantity)
    values, is_energy = _readings(columns, column, quantity)
    heads = {subject: naming.place(row) for row, subject in reversed(naming.subjects.items())}
    positions = {subject: at for at, subject in enumerate(heads)}
    subject_of = np.full(len(values), -1)
    subject_of[list(naming.subjects)] = [positions[each] for each in naming.subjects.values()]
    subject_of = subject_of[name_of]
    values = np.where(np.isin(name_of, list(naming.reversed_links)), -values, values)
    shape = int(period_of.max()) + 1, len(heads)
    check_size(shape[0] * shape[1], 2 * MOST_CELLS, "readings", columns.table.where)

    def place(period: int, at: int) -> Place:
        own = np.flatnonzero(period_of == period)
        return columns.table.place(int(own[(subject_of[own] == at).argmax()]), column)

    series = []
    for energy in np.unique(is_energy).tolist() if heads else ():
        rows = (subject_of >= 0) & (is_energy == energy)
        matrix = np.full(shape, np.nan)
        matrix[period_of[rows], subject_of[rows]] = values[rows]
        series.append(Series(quantity, list(heads), matrix, list(heads.values()), place, energy))
    return series


def _readings(columns: Columns, column: int, quantity: Quantity) -> tuple[Floats, Booleans]:
    """The long form's figures, and which are energies. A column may give each one's measure."""
    table = columns.table
    beside = columns.measure_column()
    if quantity == "price" or columns.headers[column].measure or beside is None:
        is_energy = is_in_mwh(columns, column, quantity)
        values = read_series(columns, [column], quantity, [SYSTEM], is_energy).values[:, 0]
        return values, np.full(len(values), is_energy)
    texts = table.texts(beside, "the reading's unit of measure")
    spelled = {text: respelled(text) for text in set(texts)}
    measures = np.array([spelled[text] for text in texts])
    values = columns.as_typed(column, f"the {quantity}; energy is divided by the hours")
    for measure in dict.fromkeys(measures[~np.isnan(values)].tolist()):
        rows = measures == measure
        if not MEASURE.fullmatch(measure):
            message = (
                f"A reading cannot be in {quoted(measure)}. Give MW or MWh, or remove its row."
            )
            table.log.problem("wrong-measure", message, table.place(int(rows.argmax()), beside))
        values[rows] *= factor_of(measure, "energy") or factor_of(measure, "power") or 1.0
    return values, np.char.endswith(measures, "h")
