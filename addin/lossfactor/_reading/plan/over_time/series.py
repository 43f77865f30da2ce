"""The series that a table's columns make: for which subjects, and in which measure."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from lossfactor._model import Integers
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.over_time.measures import (
    measure_column,
    measure_of_column,
    measures_by_row,
    quantity_of,
)
from lossfactor._reading.plan.over_time.naming import Naming
from lossfactor._reading.plan.over_time.plans import (
    QUANTITIES,
    SYSTEM,
    Measure,
    Quantity,
    SeriesPlan,
    Stacking,
    Subject,
)
from lossfactor._reading.plan.over_time.shapes import Shape
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import says_nothing
from lossfactor._reading.text.headers import Header
from lossfactor._reading.text.measures import factor_of
from lossfactor._reading.text.vocabulary import TOTAL

NO_HEADER = Header("", "", ())
_SYSTEM_FIELDS: tuple[Quantity, ...] = ("demand", "price", "losses")
# What figures that name no subject are, in these tables.
_LONE: dict[str, Quantity] = {"Loads": "demand", "Prices": "price"}


def header_beyond_name(table: PlannedTable, column: int, elements: Elements) -> Header:
    """A column's header, or none if it is only a name: no part of that is a measure."""
    header = table.headers[column]
    known = (elements.units, elements.buses, elements.areas, elements.links)
    return NO_HEADER if any(names.find(header.text) is not None for names in known) else header


def wide_series(
    table: PlannedTable, naming: Naming, elements: Elements, log: Log
) -> list[SeriesPlan]:
    """A series for each quantity, and apart from it one for the columns that are in MWh."""
    groups: dict[tuple[Quantity, bool], dict[int, Measure]] = defaultdict(dict)
    seen: dict[tuple[Quantity, Subject], int] = {}
    for column, subject in naming.subjects.items():
        header = header_beyond_name(table, column, elements)
        quantity = _for(subject, quantity_of(table, column, header, QUANTITIES[naming.role]))
        first = seen.setdefault((quantity, subject), column)
        if first != column:
            message = f"{subject.title} has another column, in {table.head(first)}. Keep one."
            log.problem("duplicate-name", message, table.head(column))
        elif quantity != "output" or not table.is_blank(column):
            measure = measure_of_column(table, column, header, quantity, log)
            groups[quantity, measure.is_energy][column] = measure
    backwards = frozenset(naming.subjects[at] for at in naming.reversed_links)
    return [
        SeriesPlan(
            quantity,
            [naming.subjects[column] for column in measures],
            [table.head(column) for column in measures],
            list(measures),
            list(measures.values()),
            reversed=backwards,
        )
        for (quantity, _), measures in groups.items()
    ]


def _for(subject: Subject, quantity: Quantity) -> Quantity:
    return "demand" if (subject, quantity) == (SYSTEM, "load") else quantity


def stacked_series(
    table: PlannedTable, shape: Shape, naming: Naming, name_of: Integers, period: Integers, log: Log
) -> Iterator[SeriesPlan]:
    """`name_of` gives each row's name in `naming`, and `period` each figure's period."""
    first_rows = {subject: row for row, subject in reversed(naming.subjects.items())}
    if not first_rows:
        return
    subjects = list(first_rows)
    positions = {subject: at for at, subject in enumerate(subjects)}
    subject_of = np.full(len(table), -1)
    subject_of[list(naming.subjects)] = [positions[each] for each in naming.subjects.values()]
    subject_of = subject_of[name_of]
    names = shape.figures[0] if shape.names is None else shape.names
    heads = [table.place(row, names) for row in first_rows.values()]
    # A link may be named by its ends both ways round, so the sign goes by the row.
    signs = np.where(np.isin(name_of, list(naming.reversed_links)), -1.0, 1.0)
    for columns in [list(shape.figures)] if shape.day_parts else [[at] for at in shape.figures]:
        header = table.headers[columns[0]]
        if (
            shape.day_parts
            and not factor_of(header.measure, "power")
            and not factor_of(header.measure, "energy")
        ):
            # A day's total may be the only column that says what the figures are in.
            totals = (
                h for h in table.headers if TOTAL.fullmatch(h.name) and h.measure.endswith("wh")
            )
            header = next(totals, NO_HEADER)
        quantity = _for(
            subjects[0], quantity_of(table, columns[0], header, QUANTITIES[naming.role])
        )
        beside = None if header.measure or quantity == "price" else measure_column(table, quantity)
        if beside is None:
            measures = [measure_of_column(table, columns[0], header, quantity, log)] * len(columns)
            yield SeriesPlan(
                quantity, subjects, heads, columns, measures, Stacking(period, subject_of, signs)
            )
            continue
        is_read = np.array([not says_nothing(cell) for cell in table.cells(columns[0]).cells[:, 0]])
        factors, is_energy = measures_by_row(table, beside, is_read, log)
        for energy in np.unique(is_energy).tolist():
            stacking = Stacking(
                period, np.where(is_energy == energy, subject_of, -1), signs * factors
            )
            measure = Measure("mwh" if energy else "mw", is_energy=energy)
            yield SeriesPlan(quantity, subjects, heads, columns, [measure] * len(columns), stacking)


def system_series(
    table: PlannedTable, role: str, taken: set[int], period: Integers | None, log: Log
) -> list[SeriesPlan]:
    """The columns that hold for the whole system. `period` gives each row's, in the long form."""
    fields: dict[Quantity, str] = {name: name for name in _SYSTEM_FIELDS if name in table}
    if (lone := _LONE.get(role)) and lone not in fields and "mw" in table:
        fields[lone] = "mw"
    choices: tuple[Quantity, ...] = ("B", "outage")
    fields |= {name: name.lower() for name in choices if name.lower() in table}
    stacking = None if period is None else Stacking(period, np.zeros(len(table), dtype=np.intp))
    found = []
    for quantity, field in fields.items():
        column = table.column(field)
        is_priced = (role, quantity) == ("Prices", "losses") and _is_part_of_price(table, column)
        if column in taken or is_priced:
            continue
        header, measure = table.headers[column], Measure()
        if quantity not in choices:
            measure = measure_of_column(table, column, header, quantity, log)
        found.append(
            SeriesPlan(quantity, [SYSTEM], [table.head(column)], [column], [measure], stacking)
        )
    return found


def _is_part_of_price(table: PlannedTable, column: int) -> bool:
    """A nodal price is published with its parts for energy, congestion and losses."""
    header = table.headers[column]
    has_congestion = any("congest" in each.name for each in table.headers)
    return not header.typed and ("/" in header.measure or (has_congestion and not header.measure))
