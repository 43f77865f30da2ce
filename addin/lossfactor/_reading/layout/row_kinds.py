"""What a row of cells looks like: a setting, a row of B0, or the top of a labelled matrix."""

import re
from collections.abc import Sequence
from itertools import islice

from lossfactor._reading.layout.canvas import Canvas
from lossfactor._reading.text.cells import squeezed, text_of
from lossfactor._reading.text.headers import field_in, header_of
from lossfactor._reading.text.numbers import is_figure, is_whole, is_words, may_be_figure
from lossfactor._reading.text.vocabulary import b_named


def filled(row: Sequence[object]) -> list[int]:
    """The positions of the cells that hold something."""
    return [position for position, cell in enumerate(row) if cell != ""]


def key_of(cell: object) -> str | None:
    """The setting that a cell names."""
    found = field_in("Settings", header_of(text_of(cell))) if is_words(cell) else None
    return found[0] if found else None


def is_setting(row: Sequence[object]) -> bool:
    """A key and one value, with nothing after them but words or further settings."""
    cells = [cell for cell in row if cell not in ("", "=", ":")]
    if len(cells) < 2 or key_of(cells[0]) is None:
        return False
    figures = [position for position, cell in enumerate(cells) if is_figure(cell)]
    return all(position > 0 and key_of(cells[position - 1]) for position in figures)


def term_of(cell: object) -> str | None:
    """`B`, `B0` or `B00` if a cell is such a label."""
    named = b_named(cell) if isinstance(cell, str) else None
    return named[0] if named else None


def is_term_row(row: Sequence[object]) -> bool:
    """`B0` or `B00`, and then its figures."""
    cells = [cell for cell in row if cell != ""]
    return len(cells) > 1 and term_of(cells[0]) in ("B0", "B00") and any(map(is_figure, cells[1:]))


def is_matrix_top(canvas: Canvas, row: int, columns: Sequence[int]) -> bool:
    """Whether the labels across this row come again down the first column."""
    corner, *across = canvas.row(row, columns)
    labels = [cell for cell in across if cell != ""]
    if is_figure(corner) or not labels or not all(is_words(c) or is_whole(c) for c in labels):
        return False
    keys = set(map(label_key, labels))
    below = list(islice(canvas.used_rows(row + 1, columns), len(labels) + 1))
    down = {label_key(canvas.row(each, columns[:1])[0]) for each in below}
    shared = len(keys & down)
    if not shared or 2 * shared < len(keys):
        return False
    inner = [
        cell
        for each in below[:3]
        for cell in canvas.row(each, columns[1:])
        if cell not in ("", "-")
    ]
    # A header merged down over two rows repeats its words too, but has no figures under them.
    return 2 * sum(map(may_be_figure, inner)) >= len(inner) > 0


def label_key(cell: object) -> str:
    """What must agree for two labels of a matrix to be the same."""
    return squeezed(re.sub(r"[.,]0+$", "", text_of(cell))) or text_of(cell)
