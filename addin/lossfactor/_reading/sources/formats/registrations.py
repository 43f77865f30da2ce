"""AEMO's register of units, DUDETAILSUMMARY: each unit's loss factors, and whether it is a load.

A load's meter counts what it takes as positive. The register may come in another file than the
meters, so `sign_loads` is applied once all of a study's files are open.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from lossfactor._model import Booleans, Place
from lossfactor._model.findings import refusal
from lossfactor._model.wording import listed
from lossfactor._reading.core.grid import Sheet, letters, numbered
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.table import Figures, Found, Table
from lossfactor._reading.sources.formats.records import line_of, number_of, tabulated
from lossfactor._reading.text.cells import quoted

FACTOR_COLUMN = "TRANSMISSIONLOSSFACTOR"
COLUMNS = ("DUID", "START_DATE", "END_DATE", FACTOR_COLUMN)
# The general parser of dates takes no year as late as 2999, which AEMO writes for "no end".
STAMP = re.compile(r"(\d{4})[/-](\d\d)[/-](\d\d)(?: (\d\d):(\d\d)(?::(\d\d))?)?")


class Registration(NamedTuple):
    """A row of the register. It holds from `start` until `end`, when the unit's next one starts."""

    duid: str
    start: datetime
    end: datetime
    is_load: bool
    factor: float
    file: str
    line: int


@dataclass(eq=False)
class AemoSheet(Sheet):
    """A table of an AEMO report, with the register that came in the same file."""

    registrations: Sequence[Registration] = ()


@dataclass
class Register:
    """The rows of DUDETAILSUMMARY, in the order of the files."""

    header_line: int
    columns: dict[str, int]
    rows: list[Registration] = field(default_factory=list)
    sheet: str = "Stated"
    value_column: str = FACTOR_COLUMN

    def begin(self, columns: dict[str, int], file: str) -> None:
        self.columns = columns

    def add(self, record: list[str], file: str, line: int) -> None:
        given = {name: record[at].strip() for name, at in self.columns.items()}
        kind = given.get("DISPATCHTYPE", "").upper()
        # A battery's first factor is for charging.
        both_ways = kind == "BIDIRECTIONAL" and given.get("SECONDARY_TLF")
        column = "SECONDARY_TLF" if both_ways else FACTOR_COLUMN
        factor = number_of(given[column], column, file, line)
        start, end = (_moment(given[name], line_of(file, line)) for name in COLUMNS[1:3])
        self.rows.append(
            Registration(given["DUID"], start, end, kind == "LOAD", factor, file, line)
        )

    def _with_factors(self) -> list[Registration]:
        lasting = (row for row in self.rows if row.start.date() < row.end.date())
        return [row for row in lasting if not np.isnan(row.factor)]

    def __len__(self) -> int:
        return len(self._with_factors())

    def table(self, sheet: Sheet, name: str) -> Table:
        """The marginal loss factors, each with the first and last day on which it holds."""
        rows, columns = self._with_factors(), numbered(self.columns[each] + 1 for each in COLUMNS)
        keys: dict[str, Sequence[object]] = {
            "Unit": [row.duid for row in rows],
            "Effective from": [row.start.date() for row in rows],
            "Effective to": [row.end.date() - timedelta(days=1) for row in rows],
        }

        def place(row: int, column: int) -> Place:
            return Place(rows[row].file, sheet.name, f"{letters(columns.item(-1))}{rows[row].line}")

        factors = Figures(np.array([[row.factor] for row in rows]), place)
        lines = numbered([self.header_line, *(row.line for row in rows)])
        return tabulated(sheet, "Stated", keys, ["MLF"], factors, lines, columns)


def _moment(text: str, where: Place) -> datetime:
    try:
        if stamp := STAMP.fullmatch(text):
            year, month, day, hour, minute, second = map(int, stamp.groups("0"))
            clock = timedelta(hours=hour, minutes=minute, seconds=second)
            return datetime(year, month, day) + clock
    except (ValueError, OverflowError):
        pass
    message = f"{quoted(text)} is no date such as 2026/07/01. Use the file as it was published."
    raise refusal("bad-value", message, where)


def sign_loads(layers: Sequence[Found], log: Log) -> None:
    """In every AEMO table of meters, count what a registered load takes as a negative output."""
    sheets = (table.top.sheet for found in layers for table in found.tables)
    registered: dict[str, list[Registration]] = defaultdict(list)
    for row in (r for sheet in sheets if isinstance(sheet, AemoSheet) for r in sheet.registrations):
        registered[row.duid].append(row)
    loads = {duid: rows for duid, rows in registered.items() if any(row.is_load for row in rows)}
    for found in layers:
        found.tables = [_with_loads_negative(table, loads, log) for table in found.tables]


def _with_loads_negative(table: Table, loads: dict[str, list[Registration]], log: Log) -> Table:
    sheet, figures = table.top.sheet, table.figures
    if not isinstance(sheet, AemoSheet) or sheet.name != "Meters" or figures is None:
        return table
    duids = table.top.cells[0, table.body.width :].tolist()
    metered = {column: duid for column, duid in enumerate(duids) if duid in loads}
    if not metered:
        return table
    values = figures.values.copy()
    for column, duid in metered.items():
        is_load = _is_load(table, loads[duid])
        values[is_load, column] = 0.0 - values[is_load, column]
    log.understood(
        Place(sheet.file, sheet.name),
        f"The readings of {listed(list(metered.values()))}",
        "consumption, and so a negative output, wherever DUDETAILSUMMARY gives the type LOAD",
    )
    return replace(table, figures=Figures(values, figures.place))


def _is_load(meters: Table, rows: list[Registration]) -> Booleans:
    """For each interval, by the unit's latest registration, or by its first if none has begun."""
    if all(row.is_load for row in rows):
        return np.ones(meters.body.height, dtype=np.bool_)
    rows = sorted(rows, key=lambda row: row.start)
    stamps = enumerate(meters.body.cells[:, 0])
    ends = np.array([_moment(stamp, meters.body.place(at, 0)) for at, stamp in stamps], "M8[s]")
    begun = np.array([row.start for row in rows], "M8[s]").searchsorted(ends)
    return np.array([row.is_load for row in rows])[np.maximum(begun - 1, 0)]
