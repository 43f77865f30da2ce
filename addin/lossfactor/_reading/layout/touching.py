"""Tables that stand side by side with no empty column between them."""

from dataclasses import replace

from lossfactor._reading.core.grid import CellGrid, Objects
from lossfactor._reading.core.table import Heading
from lossfactor._reading.layout.canvas import Canvas, Patch
from lossfactor._reading.layout.headings import heading_of
from lossfactor._reading.layout.row_kinds import term_of
from lossfactor._reading.text.cells import squeezed, text_of
from lossfactor._reading.text.headers import (
    COST_FIELDS,
    TIME_FIELDS,
    field_name,
    fields_of,
    header_of,
)
from lossfactor._reading.text.numbers import is_figure, is_words
from lossfactor._reading.text.vocabulary import Kind

# The fields that a table's first column may have.
_FIRST: dict[Kind, tuple[str, ...]] = {
    "Units": ("unit",),
    "Periods": (*TIME_FIELDS, "hours", "demand"),
    "Buses": ("bus",),
    "Branches": ("branch", "from"),
}
_MOST_TRIED = 12


def areas_at(grid: CellGrid, patch: Patch) -> dict[str, int]:
    """The Excel tables and named ranges that begin with a patch, and their last columns."""
    row, column = grid.rows[patch.top], grid.columns[patch.left]
    return {
        name: right
        for name, (top, left, _, right) in grid.sheet.areas.items()
        if top in (row, row + 1)
        and left in (column, column + 1)
        # A header or labels may stand before a range, but no figures.
        and ((top, left) == (row, column) or not is_figure(grid.cells[patch.top, patch.left]))
    }


def first_table_of(canvas: Canvas, patch: Patch) -> Patch:
    """A patch without any second table on its right."""
    header = canvas.row(patch.top, patch.columns)
    width = _repeat(header) or _named_width(canvas, patch) or _seam(canvas, patch, header)
    return replace(patch, right=patch.left + width) if width else patch


def _repeat(header: list[object]) -> int:
    """The width of a long table that print has cut into parts, each under the same header."""
    width = header.index(header[0], 1) if header[0] in header[1:] else 0
    repeated = header[:width] == header[width : 2 * width] and all(map(is_words, header))
    return width if width > 1 and repeated else 0


def _named_width(canvas: Canvas, patch: Patch) -> int:
    """The width of an Excel table or named range, if another starts where it ends."""
    grid = canvas.grid
    starts = {
        area[:2] for name, area in grid.sheet.areas.items() if area[3] > area[1] or term_of(name)
    }
    for right in areas_at(grid, patch).values():
        if (grid.rows[patch.top], right + 1) in starts:
            end = int(grid.columns.searchsorted(right + 1))
            if canvas.free[patch.top, patch.left : end].any():
                return min(end, patch.right) - patch.left
    return 0


def _seam(canvas: Canvas, patch: Patch, header: list[object]) -> int:
    """The width at which one header row falls into two tables that cannot be one."""
    if len(header) < 4 or not all(map(is_words, header[:3])):
        return 0
    seams = [at for at in range(2, len(header) - 1) if _may_start(header[at])][:_MOST_TRIED]
    rows = [canvas.row(patch.top + step, patch.columns) for step in range(4 if seams else 0)]
    free = canvas.free[patch.top : patch.bottom, patch.left : patch.right]
    for at in seams:
        left = heading_of([row[:at] for row in rows], None)
        if left is None:
            continue
        if list(map(squeezed, header[at : at + 2])) == ["setting", "value"]:
            return at
        right = heading_of([row[at:] for row in rows], None)
        if right is None or left.kind == right.kind or not _starts(right, header[at]):
            continue
        spare = int(free[:, :at].any(axis=1).sum() - free[:, at:].any(axis=1).sum())
        keys = canvas.grid.cells[patch.top + 1 : patch.bottom, [patch.left, patch.left + at]]
        if _stands_alone(left, keys[:, 0], spare) and _stands_alone(right, keys[:, 1], -spare):
            return at
    return 0


def _may_start(cell: object) -> bool:
    if not is_words(cell):
        return False
    header = header_of(text_of(cell))
    fields = (field_name(kind, header) in first for kind, first in _FIRST.items())
    return squeezed(cell) == "setting" or any(fields)


def _starts(heading: Heading, cell: object) -> bool:
    field = field_name(heading.kind, header_of(text_of(cell)))
    return field in _FIRST.get(heading.kind, ())


def _stands_alone(heading: Heading, first: Objects, spare: int) -> bool:
    """Whether these are no mere further columns of the other table.

    `first` is their first column, and `spare` the number of rows that they have beyond the other's.
    """
    fields = heading.fields.keys()
    keys = [cell for cell in first.tolist() if cell != ""]
    distinct = len(set(keys)) == len(keys)
    if heading.kind == "Units":
        # A row for each unit and period is one table.
        return distinct and bool(fields & (COST_FIELDS | {"pmin", "pmax"}))
    if fields_of("Units", heading.headers).keys() & {"c0", "c1", "c2", "pmin", "pmax"}:
        return False
    # One row more or less may be a row of totals.
    if heading.kind == "Periods":
        # Units may well have a Year, or a Date, and a Load.
        timed = distinct and bool(fields & {"period", "time"})
        return spare > 1 or ("demand" in fields and (timed or spare < -1))
    if heading.kind == "Buses":
        return fields >= {"type", "pd"} and (abs(spare) > 1 or "qd" in fields)
    return heading.kind == "Branches"
