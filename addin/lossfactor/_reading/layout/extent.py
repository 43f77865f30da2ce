"""How far down a table runs, past blank rows and notes."""

import re
from collections.abc import Sequence

from lossfactor._model import Finding, Understanding
from lossfactor._model.dates import parse_moment
from lossfactor._model.spelling import plain
from lossfactor._reading.core.remarks import Remarks
from lossfactor._reading.core.table import Heading
from lossfactor._reading.layout.canvas import Canvas
from lossfactor._reading.layout.headings import heading_of
from lossfactor._reading.layout.row_kinds import (
    filled,
    is_matrix_top,
    is_setting,
    is_term_row,
    term_of,
)
from lossfactor._reading.text.cells import is_formula, quoted, text_of
from lossfactor._reading.text.numbers import is_figure, is_whole, is_words
from lossfactor._reading.text.vocabulary import TOTAL, table_named

_NOTE = re.compile(r"(notes?|sources?|remarks?|nb|n\.b\.)\b|[*†(]|# |//|```")


def body_rows(
    canvas: Canvas, top: int, columns: list[int], heading: Heading, remarks: Remarks
) -> list[int]:
    """The rows of data under a header. Notes and repeated headers among them are claimed too."""
    header = canvas.row(top, columns)
    start = top + heading.depth
    patterns = canvas.free[start:, columns]
    unchanged = [False, *(patterns[1:] == patterns[:-1]).all(axis=1).tolist()]
    rows: list[int] = []
    notes: list[int] = []
    anchor = None
    for row in canvas.used_rows(start, columns):
        adjoins = row - 1 == (rows[-1] if rows else start - 1)
        steady = adjoins and unchanged[row - start] and anchor is not None
        if steady and is_figure(canvas.grid.cells[row, anchor]):
            rows.append(row)
            continue
        cells = canvas.row(row, columns)
        last = canvas.row(rows[-1], columns) if rows else None
        if cells == header:
            remarks.set_aside.append(canvas.claim([row], columns))
        elif adjoins and heading.kind == "Periods" and _is_time(cells[0]):
            rows.append(row)
        elif _is_note(cells, last, adjoins):
            if _heads_another(cells, adjoins):
                break
            notes.append(row)
        elif _belongs(canvas, row, columns, heading, last, adjoins):
            rows.append(row)
            figures = [
                column for column, cell in zip(columns, cells, strict=True) if is_figure(cell)
            ]
            anchor = figures[-1] if figures else None
        else:
            break
    _report_notes(canvas, notes, rows, columns, remarks)
    return rows


def _is_time(cell: object) -> bool:
    """A period with only blanks or `n/a` is neither a note nor the next table's header."""
    return not is_figure(cell) and parse_moment(text_of(cell)) is not None


def _is_note(cells: Sequence[object], last: Sequence[object] | None, adjoins: bool) -> bool:
    used = filled(cells)
    first = cells[used[0]]
    if not all(is_words(cells[position]) for position in used):
        return False
    if _NOTE.match(plain(text_of(first))):
        return True
    if len(used) > 1 or (len(cells) == 1 and adjoins):
        return False
    # A lone `G4` under `G3` is a row left unfinished.
    return last is None or _shape(first) != _shape(last[used[0]])


def _shape(cell: object) -> str:
    return re.sub(r"\d+", "0", plain(text_of(cell)))


def _heads_another(cells: Sequence[object], adjoins: bool) -> bool:
    title = text_of(cells[filled(cells)[0]])
    return not adjoins and table_named(title) not in (None, "prose")


def _belongs(
    canvas: Canvas,
    row: int,
    columns: list[int],
    heading: Heading,
    last: Sequence[object] | None,
    adjoins: bool,
) -> bool:
    cells = canvas.row(row, columns)
    first = cells[filled(cells)[0]]
    alike = last is not None and list(map(_sort, cells)) == list(map(_sort, last))
    if heading.kind == "B list" and term_of(first) in ("B0", "B00"):
        return not is_figure(cells[1]) or is_whole(cells[1])
    if adjoins and (alike or (last is None and any(map(is_figure, cells)))):
        return True
    if is_setting(cells) or (is_term_row(cells) and not alike):
        return False
    if not alike and _starts_table(canvas, row, columns):
        return False
    if adjoins or last is None or TOTAL.fullmatch(plain(text_of(first))):
        return True
    # The units' names start again at the rows of B.
    above = canvas.grid.cells[:row, columns[0]]
    again = (
        heading.kind == "Units" and not alike and cells[0] in above[canvas.free[:row, columns[0]]]
    )
    return not again and _resembles(cells, last)


def _starts_table(canvas: Canvas, row: int, columns: list[int]) -> bool:
    own = columns[int(canvas.free[row : row + 2, columns].any(axis=0).argmax()) :]
    below = [canvas.row(each, columns) for each in range(row, row + 3)]
    return is_matrix_top(canvas, row, own) or heading_of(below, None) is not None


def _sort(cell: object) -> str:
    return "" if cell == "" else "figure" if is_figure(cell) else "other"


def _resembles(cells: Sequence[object], last: Sequence[object]) -> bool:
    """Whether a row after a gap carries on from the last one, though some cells may be bad."""
    lead = filled(last)[0]
    if _sort(cells[lead]) != _sort(last[lead]) or is_whole(cells[lead]) != is_whole(last[lead]):
        return False
    pairs = [(a, b) for a, b in zip(cells, last, strict=True) if a != "" or b != ""]
    alike = sum(_sort(a) == _sort(b) or is_formula(a) for a, b in pairs)
    return 2 * alike >= len(pairs) or len(filled(cells)) == 1


def _report_notes(
    canvas: Canvas, notes: list[int], rows: list[int], columns: list[int], remarks: Remarks
) -> None:
    end = rows[-1] + 1 if rows else -1
    for row in (row for row in notes if row <= end):
        cells = canvas.row(row, columns)
        position = filled(cells)[0]
        text, where = text_of(cells[position]), canvas.grid.place(row, columns[position])
        # The last may be the next table's title, or a setting written in one cell.
        if row < end:
            canvas.claim([row], columns)
        elif table_named(text) or "=" in text:
            continue
        if len(text.split()) <= 2 and not _NOTE.match(plain(text)) and not re.search("[:=]", text):
            message = (
                f"{quoted(text)} has no figures beside it, so it was taken as a note. "
                "If it is a row of the table, fill it in."
            )
            remarks.findings.append(Finding("row-skipped", "warning", message, where))
        elif row < end:
            remarks.understanding.append(Understanding(where, quoted(text), "a note; not used"))
