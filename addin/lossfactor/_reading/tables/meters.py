"""Metered outputs: a column for each unit, or a row for each period and unit."""

import math
import re
from collections import Counter

import numpy as np

from lossfactor._model import Floats, Integers
from lossfactor._model.wording import listed
from lossfactor._reading.cells import plain, quoted, text_of
from lossfactor._reading.figures import Wanted
from lossfactor._reading.layout.extent import TOTAL
from lossfactor._reading.layout.headers import Header, field_in
from lossfactor._reading.limits import MOST_CELLS, check_size
from lossfactor._reading.measures import factor_of
from lossfactor._reading.names import by_number
from lossfactor._reading.numbers import is_figure
from lossfactor._reading.tables.elements import Elements
from lossfactor._reading.tables.table import Table

_WORDS = r"(?:metered|actual|net|output|generation|power|energy|unit|[kmg]wh?|pg?)s?"
_AROUND = re.compile(rf"^(?:{_WORDS}[ _:(-]+)+|(?:[ _:(-]+{_WORDS}\)?)+$|\)$")
_ENERGY = re.compile(r"(?<![/a-z])([kmg]wh?)(?![a-z])")
_MEASURE_NOTE = re.compile(r"\b(in|are|units?:?) [kmg]wh?\b")


def power(table: Table, column: str | int, meaning: str, hours: Floats) -> Floats:
    """A column in MW, though it may be typed as each period's energy. A blank is NaN."""
    header = table.header(column)
    if column == "mw" and not header.measure and (beside := _measure_column(table)) is not None:
        return _by_row(table, beside, meaning, hours)
    measure = header.measure or _measure_elsewhere(table, column)
    energy = factor_of(measure, "energy") if measure else None
    own = 1.0 if header.measure else energy or factor_of(measure, "power") or 1.0
    wanted = Wanted(meaning, "energy" if energy else "power", own, math.nan, dashes=True)
    if not energy:
        return table.numbers(column, f"{meaning}, in MW", wanted)
    values = table.numbers(column, f"{meaning}, in MWh, divided by the hours", wanted)
    return np.asarray(values / np.where(hours > 0, hours, np.inf))


def _measure_column(table: Table) -> int | None:
    """A column that gives each reading's unit of measure, whatever its header."""
    first = map(plain, map(str, table.body.cells[0].tolist()))
    found = (at for at, text in enumerate(first) if _ENERGY.fullmatch(text))
    return next((at for at in found if table.fields["unit"] != [at]), None)


def _by_row(table: Table, column: int, meaning: str, hours: Floats) -> Floats:
    measures = np.array(list(map(plain, table.texts(column, "the reading's unit of measure"))))
    wanted = Wanted(meaning, blank=math.nan, dashes=True)
    values = table.numbers("mw", f"{meaning}; energy is divided by the hours", wanted)
    for measure in dict.fromkeys(measures[~np.isnan(values)].tolist()):
        rows = measures == measure
        if not _ENERGY.fullmatch(measure):
            message = (
                f"A reading cannot be in {quoted(measure)}. Give MW or MWh, or remove its row."
            )
            table.log.problem("wrong-measure", message, table.place(int(rows.argmax()), column))
        elif energy := factor_of(measure, "energy"):
            values[rows] *= energy / np.where(hours > 0, hours, np.inf)[rows]
        else:
            values[rows] *= factor_of(measure, "power") or 1.0
    return values


def _measure_elsewhere(table: Table, column: str | int) -> str:
    """A measure in the column's own cells, or one that the table's title states for them all."""
    texts = [str(table.body.cells[0, table.column(column)])]
    notes = [note for note in table.block.notes if _MEASURE_NOTE.search(plain(note))]
    texts += [*reversed(table.block.titles), *notes, table.body.sheet.name]
    for text in texts:
        if len(found := set(_ENERGY.findall(plain(text[:200])))) == 1:
            return str(found.pop())
    return "mwh" if re.search("energy|volume", table.header(column).name) else ""


def unit_columns(table: Table, elements: Elements) -> dict[int, int]:
    """Each column that a unit's name heads, and so no other field, with that unit's position."""
    found = {}
    for column, header in enumerate(table.headers):
        position = _unit_of(header, elements)
        numeric = table.is_blank(column) or any(map(is_figure, table.body.cells[:50, column]))
        if position is not None and (field_in("Periods", header) is None or (numeric and column)):
            found[column] = position
            if elements.units.find(header.text) is not None:
                # A unit may be called H or Block MW: its name is no measure.
                table.headers[column] = Header(header.text, header.text, header.keys)
    if not found:
        others = [at for at, h in enumerate(table.headers) if h.text and not field_in("Periods", h)]
        numbered = by_number([table.headers[at].name for at in others], elements.units.names)
        found = {at: position or 0 for at, position in zip(others, numbered or (), strict=False)}
    for field, columns in list(table.fields.items()):
        table.fields[field] = [column for column in columns if column not in found]
        if not table.fields[field]:
            del table.fields[field]
    return found


def _unit_of(header: Header, elements: Elements) -> int | None:
    if "var" in header.measure or not header.text:
        return None
    spellings = (
        header.text,
        header.name,
        _AROUND.sub("", plain(header.text)),
        _AROUND.sub("", header.name),
    )
    return next((at for at in map(elements.units.find, spellings) if at is not None), None)


def wide_outputs(
    table: Table, columns: dict[int, int], elements: Elements, hours: Floats
) -> Floats | None:
    outputs = np.full((len(table), len(elements.columns)), np.nan)
    seen: dict[int, int] = {}
    for column, position in columns.items():
        name = elements.listed[position].name
        if seen.setdefault(position, column) != column:
            message = f"{name} has another column, in {table.head(seen[position])}. Keep one."
            table.log.problem("duplicate-name", message, table.head(column))
        values = power(table, column, f"{name}'s output", hours)
        if position in elements.columns:
            outputs[:, elements.columns[position]] = values
        elif np.nan_to_num(values).any():
            _tell_idle(table, name, column)
    return None if np.isnan(outputs).all() else outputs


def _tell_idle(table: Table, name: str, column: str | int) -> None:
    message = f"{name} is out of service, so its metered output is left out. Check its Status."
    table.log.warn("idle-unit-metered", message, table.head(column), name)


def check_other_columns(table: Table, columns: dict[int, int], elements: Elements) -> None:
    """A column of numbers under an unknown name is a problem if some unit may be meant by it."""
    lacking = [elements.listed[at].name for at in elements.columns if at not in columns.values()]
    for column in table.untaken():
        header = table.headers[column]
        if not any(map(is_figure, table.body.cells[:50, column])) or TOTAL.fullmatch(header.name):
            continue
        if "var" in header.measure or field_in("Periods", header) or not column:
            continue
        message = f"The column {quoted(header.text)} names no unit, so it is not used."
        if lacking and (columns or not {"demand", "mw"} & table.fields.keys()):
            message = (
                f"The column {quoted(header.text)} names no unit, and there is none for "
                f"{listed(lacking)}. Correct its header, or remove it."
            )
            table.log.problem("unknown-name", message, table.head(column))
        else:
            table.log.warn("column-unknown", message, table.head(column))


def _known(table: Table, column: int, elements: Elements) -> tuple[int, bool]:
    """How many units a column names, and whether its header is the clean one."""
    names = set(map(text_of, set(table.body.cells[:, column].tolist())))
    count = sum(elements.units.find(name) is not None for name in names)
    return count, table.headers[column].name == "unit"


def long_outputs(
    table: Table, labels: list[str], elements: Elements, hours: Floats
) -> tuple[Floats, Integers]:
    """Periods × units, and each row's period. A unit's second row at one time starts a repeat."""
    # Beside Generator, a column Unit may hold the measure, and one headed Meter a serial number.
    table.fields["unit"] = [max(table.fields["unit"], key=lambda at: _known(table, at, elements))]
    names = table.texts("unit", "the unit's name")
    values = power(table, "mw", "the unit's output", hours)
    positions = {name: elements.units.find(name) for name in dict.fromkeys(names)}
    for name in (name for name, position in positions.items() if position is None):
        where = table.place(names.index(name), "unit")
        table.log.unknown(name, "unit", elements.units.choices(name), where)
    seen: Counter[tuple[str, int | None]] = Counter()
    periods: dict[tuple[str, int], int] = {}
    period_of = np.empty(len(table), dtype=np.intp)
    for row, (label, name) in enumerate(zip(labels, names, strict=True)):
        seen[label, positions[name]] += 1
        period_of[row] = periods.setdefault((label, seen[label, positions[name]]), len(periods))
    places = {
        name: elements.columns.get(-1 if at is None else at, -1) for name, at in positions.items()
    }
    column_of = np.array([places[name] for name in names], dtype=np.intp)
    check_size(len(periods) * len(elements.columns), 2 * MOST_CELLS, "meter readings", table.where)
    outputs = np.full((len(periods), len(elements.columns)), np.nan)
    running = column_of >= 0
    outputs[period_of[running], column_of[running]] = values[running]
    for name in {names[row] for row in np.flatnonzero(~running & (np.nan_to_num(values) != 0))}:
        if positions[name] is not None:
            _tell_idle(table, name, "unit")
    return outputs, period_of
