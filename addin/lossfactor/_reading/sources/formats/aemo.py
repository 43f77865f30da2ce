"""The reports of the Australian Energy Market Operator, alone or zipped.

A record starts with C (a comment), I (a table's header) or D (a row of that table). Its next
three fields name the table, and SETTLEMENTDATE is the end of an interval in market time.
"""

from array import array
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from lossfactor._model import LossFactorError, Place
from lossfactor._model.findings import refusal
from lossfactor._model.wording import listed
from lossfactor._reading.core.grid import Sheet
from lossfactor._reading.core.limits import MOST_CELLS, MOST_PERIODS, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.table import Figures, Found, Table
from lossfactor._reading.sources.files.archives import members
from lossfactor._reading.sources.formats.records import (
    MARKET_CLOCK,
    NO_CELLS,
    line_of,
    number_of,
    records,
    tabulated,
)
from lossfactor._reading.sources.formats.registrations import (
    COLUMNS,
    STAMP,
    AemoSheet,
    Register,
    sign_loads,
)

# A header and a row of one table; or the opening comment and a header, as a table may be empty.
SIGNATURE = (
    r'(?m)^ *"?I"? *([,;\t|]) *"?([A-Z_]{3,})"? *\1(?=.*[A-Z_]{4}).*\n\s*"?D"? *\1 *"?\2'
    r'|\A"?C"?[,;\t].*\n"?I"?[,;\t]"?[A-Z_]{3,}"?[,;\t]"?[A-Z_]*"?[,;\t]"?\d+"?[,;\t]"?[A-Z_]{4}'
)

# A series is known by the columns of its names and its values.
_SERIES = (
    ("Meters", "DUID", "SCADAVALUE"),
    ("Meters", "DUID", "INITIALMW"),
    ("Prices", "REGIONID", "RRP"),
)
_DISPATCH_HOURS = 5 / 60
_SNAPSHOTS = "snapshots at each interval's start, which are assumed to hold until its end"

_Columns: TypeAlias = dict[str, int]


@dataclass
class _Series:
    """The readings of one table, in the order of the files. Stamps and names are numbered."""

    sheet: str
    name_column: str
    value_column: str
    header_line: int
    columns: _Columns
    stamps: dict[str, int] = field(default_factory=dict)
    names: dict[str, int] = field(default_factory=dict)
    stamp_name_line: "array[int]" = field(default_factory=lambda: array("i"))
    values: "array[float]" = field(default_factory=lambda: array("d"))
    files: list[tuple[int, str]] = field(default_factory=list)

    def begin(self, columns: _Columns, file: str) -> None:
        self.columns = columns
        self.files.append((len(self.values), file))

    def add(self, record: list[str], file: str, line: int) -> None:
        at = self.columns
        # An interval with an intervention is solved twice, and the run without it sets the price.
        if "INTERVENTION" in at and record[at["INTERVENTION"]].strip() == "1":
            return
        stamp, name = record[at["SETTLEMENTDATE"]].strip(), record[at[self.name_column]].strip()
        if not stamp or not name:
            message = f"This row needs a SETTLEMENTDATE and a {self.name_column}. Fill them in."
            raise refusal("blank-cell", message, line_of(file, line))
        self.values.append(number_of(record[at[self.value_column]], self.value_column, file, line))
        row = self.stamps.setdefault(stamp, len(self.stamps))
        self.stamp_name_line.extend((row, self.names.setdefault(name, len(self.names)), line))

    def __len__(self) -> int:
        return len(self.values)

    def _place(self, reading: int) -> Place:
        file = self.files[bisect_right(self.files, reading, key=lambda pair: pair[0]) - 1][1]
        return line_of(file, self.stamp_name_line[3 * reading + 2])

    def table(self, sheet: Sheet, name: str) -> Table:
        stamps, where = list(self.stamps), Place(sheet.file, sheet.name)
        check_size(len(stamps), MOST_PERIODS, "intervals", where)
        check_size(len(stamps) * len(self.names), MOST_CELLS, "readings", where)
        rows, columns, lines = np.array(self.stamp_name_line).reshape(-1, 3).T
        given = np.array(self.values)
        values = np.full((len(stamps), len(self.names)), np.nan)
        known = ~np.isnan(given)
        values[rows[known], columns[known]] = given[known]
        for at in np.flatnonzero(known & (values[rows, columns] != given))[:1].tolist():
            message = (
                f"{list(self.names)[columns[at]]} has another {self.value_column} for "
                f"{stamps[rows[at]]} further on. Keep one."
            )
            raise refusal("bad-value", message, self._place(at))
        # A spreadsheet may have rewritten the stamps, and only the original ones sort as text.
        order = np.argsort(stamps) if all(map(STAMP.fullmatch, stamps)) else np.arange(len(stamps))
        times: dict[str, Sequence[object]] = {MARKET_CLOCK: [stamps[at] for at in order]}
        if len(stamps) == 1 and name.startswith("DISPATCH"):
            times["Hours"] = [_DISPATCH_HOURS]
        first = np.unique(rows, return_index=True)[1]
        # A unit that has no reading in an interval is cited at that interval's first row.
        readings = np.repeat(first.astype(np.int32)[:, None], len(self.names), axis=1)
        readings[rows[known], columns[known]] = np.flatnonzero(known)
        figures = Figures(values[order], lambda row, at: self._place(readings.item(order[row], at)))
        lines = np.concatenate(([self.header_line], lines[first[order]]))
        column = self.columns[self.value_column] + 1
        return tabulated(sheet, "Periods", times, list(self.names), figures, lines, column)


def read_aemo(content: bytes, file: str, log: Log) -> list[Table]:
    """Units' MW as Meters, regional prices as Prices, and loss factors as Stated."""
    tables: dict[str, _Series | Register | None] = {}
    counts: Counter[str] = Counter()
    for name, member in members(content, file):
        _gather(member, name, tables, counts, log)
    used: dict[str, tuple[str, _Series | Register]] = {}
    for name, table in sorted(tables.items(), key=lambda pair: "SCADA" not in pair[0]):
        if table:
            used.setdefault(table.sheet, (name, table))
    if not used:
        message = (
            f"This AEMO report holds {listed(list(counts)) or 'no rows'}, and none of the tables "
            "that are read. Give UNIT_SCADA or UNIT_SOLUTION for outputs, PRICE for prices, or "
            "DUDETAILSUMMARY for loss factors."
        )
        raise refusal("format-not-read", message, Place(file))
    for sheet, (name, table) in used.items():
        taken_as = f"{counts.pop(name):,} rows, for their {table.value_column}"
        taken_as += f", {_SNAPSHOTS}" if sheet == "Meters" else ""
        log.understood(Place(file, sheet), name, taken_as)
    if counts:
        message = f"These tables of the report are not used: {listed(list(counts))}."
        log.note("table-unused", message, Place(file))
    registered = [row for t in tables.values() if isinstance(t, Register) for row in t.rows]
    return [
        table.table(AemoSheet(file, sheet, NO_CELLS, registrations=registered), name)
        for sheet, (name, table) in used.items()
    ]


def finish_meters(layers: Sequence[Found], log: Log) -> None:
    """Give the loads among a study's AEMO meters their sign, and say once what is assumed."""
    sign_loads(layers, log)
    sheets = (table.top.sheet for found in layers for table in found.tables)
    meters = [sheet for sheet in sheets if isinstance(sheet, AemoSheet) and sheet.name == "Meters"]
    for sheet in meters[:1]:
        message = (
            f"AEMO's MW are {_SNAPSHOTS}. A unit's metered energy may differ, so use NEM12 data "
            "for a final bill."
        )
        log.note("measure-assumed", message, Place(sheet.file, sheet.name))


def _gather(
    content: bytes,
    file: str,
    tables: dict[str, _Series | Register | None],
    counts: Counter[str],
    log: Log,
) -> None:
    headed: dict[tuple[str, ...], tuple[str, int]] = {}
    opened = ended = False
    line = rows = 0
    for line, record in records(content, file):
        kind, key = record[0].strip(), tuple(map(str.strip, record[1:3]))
        ended = kind == "C" and rows > 0
        if kind == "D" and key in headed and len(record) >= headed[key][1]:
            name, rows = headed[key][0], rows + 1
            counts[name] += 1
            if (table := tables[name]) is not None:
                table.add(record, file, line)
        elif kind == "I" and len(record) > 4:
            columns = {text.strip(): at for at, text in enumerate(record) if at > 3 and text}
            name = " ".join(filter(None, key))
            headed[key] = name, max(columns.values(), default=0) + 1
            tables[name] = _continued(tables.get(name), columns, file, line)
        elif kind == "C":
            opened = True
        else:
            raise _stray(kind == "D" and key in headed, line_of(file, line))
        if rows > MOST_CELLS:
            check_size(rows, MOST_CELLS, "rows or more", Place(file))
    if opened and rows and not ended:
        message = "There is no END OF REPORT, so the file may have been cut short. Get it again."
        log.warn("file-cut-short", message, line_of(file, line))


def _continued(
    table: _Series | Register | None, columns: _Columns, file: str, line: int
) -> _Series | Register | None:
    """The table that a header begins, or carries on from an earlier file."""
    fresh: _Series | Register | None = None
    if columns.keys() >= set(COLUMNS):
        fresh = Register(line, columns)
    for sheet, names, values in _SERIES:
        if columns.keys() >= {"SETTLEMENTDATE", names, values}:
            fresh = _Series(sheet, names, values, line, columns)
    if table is not None and (fresh is None or fresh.value_column != table.value_column):
        message = "This table had other columns further up. Give the two parts as separate files."
        raise refusal("file-unreadable", message, line_of(file, line))
    table = fresh if table is None else table
    if table is not None:
        table.begin(columns, file)
    return table


def _stray(short: bool, where: Place) -> LossFactorError:
    fault = (
        "This row has fewer fields than its I row, so the file may have been cut short."
        if short
        else "This is no C row, I row, or D row under its own I row."
    )
    return refusal("file-unreadable", f"{fault} Get the report again.", where)
