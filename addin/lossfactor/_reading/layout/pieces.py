"""Finding loss coefficients: a matrix, a B0 or B00 beside its label, or bare numbers."""

import re
from dataclasses import replace

from lossfactor._model.spelling import plain
from lossfactor._reading.core.grid import CellGrid, grid_of
from lossfactor._reading.core.table import Piece
from lossfactor._reading.layout.canvas import Canvas, Patch
from lossfactor._reading.layout.headings import is_measures
from lossfactor._reading.layout.row_kinds import (
    filled,
    is_matrix_top,
    is_setting,
    is_term_row,
    label_key,
    term_of,
)
from lossfactor._reading.text.cells import text_of
from lossfactor._reading.text.measures import split_scale
from lossfactor._reading.text.numbers import is_figure, is_words
from lossfactor._reading.text.vocabulary import TOTAL

_WRITTEN = re.compile(r"([^=]{1,40}?) ?= ?(?:([^\[]*)\[([^\]]+)\](.*)|(.+))")


def labelled_matrix(
    canvas: Canvas, row: int, patch: Patch, titles: tuple[str, ...]
) -> Piece | None:
    """Labels across and down, with the rows B0 and B00 that follow, blank rows or not."""
    columns = list(patch.columns)
    if not is_matrix_top(canvas, row, columns):
        # With a blank corner and a blank row beneath, the labels stand by themselves.
        columns.insert(0, patch.left - 1)
        if patch.left == 0 or patch.bottom > row + 1 or not is_matrix_top(canvas, row, columns):
            return None
    last = max(filled(canvas.row(row, columns)))
    beside = [
        cell for at in range(row, patch.bottom) for cell in canvas.row(at, columns[last + 1 :])
    ]
    columns = columns if any(map(is_figure, beside)) else columns[: last + 1]
    waiting = {label_key(cell) for cell in canvas.row(row, columns[1:]) if cell != ""}
    rows = [row]
    for below in canvas.used_rows(row + 1, columns):
        label = canvas.row(below, columns[:1])[0]
        if label_key(label) in waiting:
            waiting.discard(label_key(label))
        elif TOTAL.fullmatch(plain(text_of(label))):
            canvas.claim([below], columns)
            continue
        elif below == row + 1 and is_measures(tuple(map(text_of, canvas.row(below, columns)))):
            rows.append(below)
            continue
        elif not _continues(canvas.row(below, columns), below == rows[-1] + 1):
            break
        rows.append(below)
    return Piece("B", canvas.claim(rows, columns), titles)


def _continues(cells: list[object], adjoins: bool) -> bool:
    if term_of(cells[0]) in ("B0", "B00"):
        return len(filled(cells)) > 1
    return adjoins and any(map(is_figure, cells[1:])) and not is_setting(cells)


def term_row(canvas: Canvas, row: int, patch: Patch) -> Piece | None:
    """`B0` or `B00` with its figures beside it, or a B0 with units' names above."""
    cells = canvas.row(row, patch.columns)
    labels = None
    if all(map(is_words, cells[1:])) and len(cells) > 2:
        below = canvas.row(row + 1, patch.columns)
        if term_of(below[0]) == "B0" and is_term_row(below) and patch.bottom <= row + 3:
            labels = canvas.claim([row], patch.columns).part(columns=slice(1, None))
            row, cells = row + 1, below
    used = [patch.left + position for position in filled(cells)]
    label = canvas.grid.cells[row, used[0]]
    if len(used) > 2 and term_of(label) and canvas.grid.cells[row, used[1]] in ("=", ":"):
        canvas.claim([row], used[:1])
        del used[0]
    if term_of(label) not in ("B0", "B00") or len(used) < 2:
        return None
    if not is_term_row(cells) and term_of(canvas.grid.cells[row, used[1]]):
        return None
    values = canvas.claim([row], range(used[0], used[-1] + 1)).part(columns=slice(1, None))
    return Piece("B0" if term_of(label) == "B0" else "B00", values, (text_of(label),), labels)


def written_out(canvas: Canvas, row: int, patch: Patch) -> Piece | None:
    """A whole term in one cell: `B00 = 0.03`, or `B = 1e-4 * [2 1; 1 3]`."""
    columns = [column for column in patch.columns if canvas.free[row, column]]
    match = _WRITTEN.fullmatch(text_of(canvas.grid.cells[row, columns[0]]))
    term = term_of(match[1]) if match else None
    if match is None or term is None or len(columns) > 1:
        return None
    heading, numbers = f"{match[1]} {match[2] or ''} {match[4] or ''}", match[3] or match[5]
    rows = [re.split(r",? |,(?=\d*\.)", line.strip()) for line in numbers.split(";")]
    if term == "B00" and not match[3]:
        rows = [[numbers]]
    if not all(is_figure(cell) for cells in rows for cell in cells):
        return None
    cell, cells = canvas.claim([row], columns), grid_of("", "", rows).cells
    grid = CellGrid(
        cell.sheet, cells, cell.rows.repeat(len(cells)), cell.columns.repeat(cells.shape[1])
    )
    return Piece("B0" if term == "B0" else "B00" if term == "B00" else "B", grid, (heading,))


def with_notes(
    pieces: list[Piece], texts: list[tuple[int, int, str]], grid: CellGrid
) -> list[Piece]:
    """A note of a scale or a base that heads nothing belongs to the matrix above or beside it."""
    titles = {title for piece in pieces for title in piece.titles}
    pieces = list(pieces)
    for row, column, text in texts:
        spelled = plain(text[:200])
        if text in titles or re.search(r"\bb ?[0o]", spelled):
            continue
        if split_scale(spelled)[1] is None and not re.search(
            r"mva|per.unit|\bp\.?u\b|/mw\b", spelled
        ):
            continue
        above = [
            at
            for at, piece in enumerate(pieces)
            if min(piece.grid.cells.shape) > 1
            and piece.grid.rows[0] <= grid.rows[row] <= piece.grid.rows[-1] + 6
            and piece.grid.columns[0] - 1 <= grid.columns[column] <= piece.grid.columns[-1] + 2
        ]
        if above:
            pieces[above[-1]] = replace(pieces[above[-1]], notes=(*pieces[above[-1]].notes, text))
    return pieces


def bare_numbers(canvas: Canvas, row: int, patch: Patch, titles: tuple[str, ...]) -> Piece | None:
    """Rows of figures, perhaps with a row of labels above them or a label before each."""
    cells = canvas.row(row, patch.columns)
    below = canvas.row(row + 1, patch.columns) if row + 1 < patch.bottom else []
    headed = len(filled(cells)) > 1 and _has_figures(below) and not is_setting(below)
    if not (_has_figures(cells) or (headed and not is_term_row(below))):
        return None
    end = row + 1
    while end < patch.bottom:
        cells = canvas.row(end, patch.columns)
        if not _has_figures(cells) or is_term_row(cells) or is_setting(cells):
            break
        end += 1
    columns = [column for column in patch.columns if canvas.free[row:end, column].any()]
    return Piece("bare", canvas.claim(range(row, end), columns), titles)


def _has_figures(cells: list[object]) -> bool:
    return any(map(is_figure, cells))
