"""Finding loss coefficients: a matrix, a B0 or B00 beside its label, or bare numbers."""

from lossfactor._reading.cells import plain, text_of
from lossfactor._reading.layout.blocks import Piece
from lossfactor._reading.layout.canvas import Canvas, Patch
from lossfactor._reading.layout.extent import TOTAL
from lossfactor._reading.layout.signs import (
    filled,
    is_matrix_top,
    is_setting,
    is_term_row,
    label_key,
    term_of,
)
from lossfactor._reading.numbers import is_figure, is_words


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
    if term_of(label) not in ("B0", "B00") or len(used) < 2:
        return None
    if not is_term_row(cells) and term_of(canvas.grid.cells[row, used[1]]):
        return None
    values = canvas.claim([row], range(used[0], used[-1] + 1)).part(columns=slice(1, None))
    return Piece("B0" if term_of(label) == "B0" else "B00", values, (text_of(label),), labels)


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
