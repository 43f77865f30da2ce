"""Telling loss coefficients that are listed with no header, such as B12 beside its value."""

import re

from lossfactor._model.spelling import plain
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.text.cells import text_of
from lossfactor._reading.text.numbers import is_whole, is_words

_SUBSCRIPTS = re.compile(r"b[ _(\[]?(?:(\d)(\d)|(\d+)[ ,;_]+(\d+))[)\]]?(?: ?[=:]| \(.*\))?")


def subscripted(grid: CellGrid) -> CellGrid | None:
    """Labels such as B12 down the first column and their values in the second, if that is so."""
    for lines in (grid, grid.transposed()):
        labels = lines.cells[:, 0] if lines.width in (2, 3) else ()
        rows = [at for at, cell in enumerate(labels) if subscripts(cell)]
        if (
            rows
            and len(labels) - len(rows) == rows[0] <= 1
            and subscripts(labels[rows[0]]) != ("0", "0")
        ):
            return lines.part(rows)
    return None


def _is_headless_list(grid: CellGrid) -> bool:
    """Three columns, of which the first two hold the same names, again and again."""
    if grid.width != 3 or not all(is_words(c) or is_whole(c) for c in grid.cells[:, :2].ravel()):
        return False
    first, second = (set(grid.cells[:, at].tolist()) for at in (0, 1))
    return first == second and 1 < len(first) < grid.height and not is_whole(grid.cells[0, 2])


def is_entries(grid: CellGrid) -> bool:
    """Whether these cells are a list with no header."""
    return subscripted(grid) is not None or _is_headless_list(grid)


def subscripts(cell: object) -> tuple[str, str] | None:
    """The row and the column that a label such as B12 names."""
    match = _SUBSCRIPTS.fullmatch(plain(text_of(cell)))
    return (match[1] or match[3], match[2] or match[4]) if match else None
