"""Tables with their units or periods across the columns, and their headers down the side."""

from collections.abc import Sequence

from lossfactor._model.dates import month_number, parse_moment
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.remarks import Remarks
from lossfactor._reading.core.table import Heading, Table
from lossfactor._reading.layout.canvas import Canvas, Patch
from lossfactor._reading.layout.extent import body_rows
from lossfactor._reading.layout.headings import heading_of, is_dated
from lossfactor._reading.layout.row_kinds import (
    filled,
    is_setting,
    is_term_row,
    key_of,
    term_of,
)
from lossfactor._reading.text.cells import text_of
from lossfactor._reading.text.headers import TIME_FIELDS, field_in, header_of
from lossfactor._reading.text.numbers import is_figure, is_words
from lossfactor._reading.text.spellings.units import LETTERS

_MOST_FIELDS = 60


def turned_table(
    canvas: Canvas, patch: Patch, named: str | None, upright: Heading | None, remarks: Remarks
) -> tuple[Table, CellGrid] | None:
    """The table that a patch starts, if reading down its side shows more than `upright` does.

    With it come the cells beyond its last unit or period.
    """
    columns = list(patch.columns)
    first = canvas.row(patch.top, columns)
    if filled(first) == [0] or named == "B":
        return None
    if first[0] != "" and len(filled(first)) < len(filled(canvas.row(patch.top + 1, columns))):
        return None
    rows = _turned_rows(canvas, patch)
    if not rows:
        return None
    turned = canvas.grid.part(rows, columns).transposed()
    heading = heading_of(turned.cells[:3].tolist(), named)
    if heading is None and len(rows) == 1 and key_of(first[0]) == "demand":
        heading = heading_of(turned.cells[:1].tolist(), "Periods")
    is_timed = all(map(is_dated, first[1:])) and (named == "Periods" or ":" in text_of(first[-1]))
    if heading is None or (
        upright and not is_timed and _telling(heading, first) <= _telling(upright)
    ):
        return None
    if heading.kind != "Units" and turned.height - heading.depth < 2:
        return None
    turned = canvas.claim(rows, columns).transposed()
    body = body_rows(Canvas(turned), 0, list(range(turned.width)), heading, remarks)
    beyond = turned.part(slice(body[-1] + 1 if body else heading.depth, None))
    return Table(heading, turned.part(slice(heading.depth)), turned.part(body)), beyond


def _turned_rows(canvas: Canvas, patch: Patch) -> list[int]:
    rows: list[int] = []
    for row in canvas.used_rows(patch.top, patch.columns):
        cells = canvas.row(row, patch.columns)
        known = is_words(cells[0]) and field_in("Units", header_of(text_of(cells[0])))
        if is_term_row(cells) or (is_setting(cells) and not known and len(filled(cells)) < 4):
            break
        if rows and row > rows[-1] + 1:
            again = cells[0] in canvas.grid.cells[rows, patch.left].tolist()
            if not known or again or term_of(cells[0]) or not any(map(is_figure, cells)):
                break
        if len(rows) > _MOST_FIELDS:
            return []
        rows.append(row)
    return rows


def _telling(heading: Heading, first_row: Sequence[object] = ()) -> int:
    """The fields that show which way a table runs. A, B and C may as well be units' names.

    Under a `first_row` of names, words down the side such as Day or Month label periods.
    """
    fields = heading.fields.keys() - set(LETTERS)
    names = [cell for cell in first_row[1:] if is_words(cell) and not is_dated(cell)]
    are_names = bool(names) and not any(
        parse_moment(t) or month_number(t) for t in map(text_of, names)
    )
    if heading.kind == "Periods" and are_names:
        return len(fields - set(TIME_FIELDS)) + (not fields.isdisjoint(TIME_FIELDS))
    return len(fields)
