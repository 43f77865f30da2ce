"""Ranges of MW: prohibited zones such as `210-240; 350-380`, and limits in one cell."""

from collections.abc import Mapping
from typing import TypeAlias

from lossfactor._reading.core.figures import Wanted
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.tables.units import Draft
from lossfactor._reading.text.cells import error_of, error_problem, quoted, says_nothing, text_of
from lossfactor._reading.text.mw_ranges import limits_in, ranges_in
from lossfactor._reading.text.numbers import is_figure

Zones: TypeAlias = tuple[tuple[float, float], ...]


def read_zones(table: TableReader) -> list[Zones]:
    """Each row's zones in MW, in order, with those that overlap joined."""
    columns = list(table.fields["zones"])
    for column in columns:
        table.take(column, "prohibited zones, in MW")
    factor = table.factor(columns[0], "power")
    return [
        _joined([(low * factor, high * factor) for low, high in _row(table, row, columns)])
        for row in range(len(table))
    ]


def read_zone_rows(
    table: TableReader, rows_of: Mapping[int, list[int]], drafts: list[Draft]
) -> None:
    """A table of its own, with a row for each zone. `rows_of` gives each draft's rows."""
    low, high = (
        table.numbers(end, f"a prohibited zone's {name} end, in MW", Wanted(end, "power"))
        for end, name in (("from", "lower"), ("to", "upper"))
    )
    for row in (low > high).nonzero()[0].tolist():
        message = "This zone ends below its start. Swap its two ends."
        table.log.problem("bad-zone", message, table.place(row, "to"))
    for position, rows in rows_of.items():
        draft = drafts[position]
        zones = [(float(low[row]), float(high[row])) for row in rows if low[row] < high[row]]
        draft.values["zones"] = _joined([*draft.values.get("zones", ()), *zones])
        draft.sources["zones"] = table, rows[0], "from"


def read_limits(table: TableReader) -> list[tuple[float, float] | None]:
    """Pmin and Pmax in one cell, as `10-85`."""
    factor = table.factor("limits", "power")
    limits: list[tuple[float, float] | None] = []
    for row, text in enumerate(table.texts("limits", "Pmin and Pmax, in MW")):
        pair = limits_in(text, table.body.sheet.mark)
        if pair is None and not error_of(text):
            message = f"{quoted(text)} is not a pair of limits. Write them like 10-85, as text."
            table.log.problem("bad-limits", message, table.place(row, "limits"))
        limits.append((pair[0] * factor, pair[1] * factor) if pair else None)
    return limits


def _row(table: TableReader, row: int, columns: list[int]) -> list[tuple[float, float]]:
    cells = {column: table.body.cells[row, column] for column in columns}
    cells = {column: cell for column, cell in cells.items() if not says_nothing(cell)}
    if all(text_of(cell) == "0" for cell in cells.values()):
        return []
    for column, cell in cells.items():
        if error := error_of(cell):
            table.log.problem(*error_problem(error), table.place(row, column))
            return []
    joint = " " if all(map(is_figure, cells.values())) else "; "
    text = joint.join(map(text_of, cells.values()))
    pairs = ranges_in(text, table.body.sheet.mark)
    if not pairs or any(low > high for low, high in pairs):
        message = (
            f"{quoted(text)} cannot be read as prohibited zones. Write them like 210-240; 350-380, "
            "the lower end first, in a cell formatted as text."
        )
        table.log.problem("bad-zone", message, table.place(row, next(iter(cells))))
        return []
    return [(low, high) for low, high in pairs if low < high]


def _joined(zones: list[tuple[float, float]]) -> Zones:
    joined: list[tuple[float, float]] = []
    for low, high in sorted(zones):
        if joined and low < joined[-1][1]:
            joined[-1] = (joined[-1][0], max(high, joined[-1][1]))
        else:
            joined.append((low, high))
    return tuple(joined)
