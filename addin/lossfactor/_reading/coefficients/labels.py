"""The names around a matrix of loss coefficients: where they stand, and whether they agree."""

from collections.abc import Sequence

import numpy as np

from lossfactor._model.names import Names, by_number
from lossfactor._model.spelling import plain
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.log import Log
from lossfactor._reading.layout.headings import is_measures
from lossfactor._reading.layout.row_kinds import label_key, term_of
from lossfactor._reading.text.cells import error_of, error_problem, says_nothing, text_of
from lossfactor._reading.text.numbers import is_figure, is_whole, is_words, rough_value
from lossfactor._reading.text.vocabulary import TOTAL


def tidied(grid: CellGrid) -> tuple[CellGrid, list[str]]:
    """Without empty lines, with any labels on the left, and with a row of measures set apart."""
    used = grid.cells != ""
    grid = grid.part(np.flatnonzero(used.any(axis=1)), np.flatnonzero(used.any(axis=0)))
    if grid.height < 3:
        return grid, []
    captions = grid.cells[:, 0][grid.cells[:, 0] != ""].tolist()
    if len(captions) == 1 and term_of(captions[0]) == "B":
        # Print sets `B =` halfway down its matrix.
        return grid.part(columns=slice(1, None)), captions
    if (
        is_figure(grid.cells[1, 0])
        and all(map(is_words, grid.cells[1:, -1]))
        and _repeats(grid.cells[0, :-1].tolist(), grid.cells[1:, -1].tolist())
    ):
        grid = grid.part(columns=slice(None, None, -1))
    second = () if any(map(is_figure, grid.cells[1])) else tuple(map(text_of, grid.cells[1]))
    if second and is_measures(second):
        return grid.part([0, *range(2, grid.height)]), list(dict.fromkeys(second))
    return grid, []


def term_beside(label: object) -> str | None:
    """Beside a matrix, plain words name B0 and B00 too."""
    words = {"linear": "B0", "constant": "B00"}
    return term_of(label) or words.get(plain(text_of(label)).removesuffix(" term"))


def labelled_sides(grid: CellGrid) -> tuple[bool, bool]:
    """Whether the first row, and the first column, hold labels."""
    if grid.width == 1:
        return grid.height > 1 and is_words(grid.cells[0, 0]), False
    corner, *top = grid.cells[0].tolist()
    side = [cell for cell in grid.cells[1:, 0].tolist() if term_beside(cell) not in ("B0", "B00")]
    if is_figure(corner):
        numbers = [rough_value(cell) for cell in (corner, *top)]
        counted = numbers in (list(range(grid.width)), list(range(1, grid.width + 1)))
        numbered = [rough_value(cell) for cell in (corner, *side)] == list(range(1, grid.width))
        terms = len(side) < grid.height - 1
        return counted and grid.height > grid.width, terms or (numbered and not counted)
    if are_words(top):
        return True, corner == "" or are_words(side) or _repeats(top, side) or len(top) == len(side)
    if all(is_whole(cell) or is_words(cell) for cell in top) and (
        corner == "" or _repeats(top, side)
    ):
        return True, True
    return False, is_words(corner) and (not any(side) or are_words(side))


def is_remark(label: object, side: list[object], cells: list[object]) -> bool:
    """Whether a column beside the matrix holds words or totals, and is no unit's."""
    words = not any(map(is_figure, cells)) or TOTAL.fullmatch(plain(text_of(label)))
    return bool(words) and label_key(label) not in map(label_key, side)


def are_words(cells: Sequence[object]) -> bool:
    """Whether most of these cells are words."""
    return 2 * sum(is_words(cell) and not says_nothing(cell) for cell in cells) > len(cells)


def _repeats(top: Sequence[object], side: Sequence[object]) -> bool:
    return 2 * len(set(map(label_key, top)) & set(map(label_key, side))) > len(top)


def read_labels(grid: CellGrid, log: Log) -> list[str]:
    """A row of units' names, none of them blank or repeated."""
    labels = list(map(text_of, grid.cells[0].tolist()))
    seen: set[str] = set()
    for at, label in enumerate(labels):
        if error := error_of(label):
            log.problem(*error_problem(error), grid.place(0, at))
        elif not label:
            log.unknown(label, "unit", "", grid.place(0, at))
        elif label.casefold() in seen:
            message = f"The name {label} is a duplicate in B. Give each unit one row and column."
            log.problem("duplicate-name", message, grid.place(0, at))
        seen.add(label.casefold())
    return labels


def rows_in_order(grid: CellGrid, rows: list[int], columns: list[int], log: Log) -> list[int]:
    """The rows, in the order of the columns' labels."""
    top = [text_of(grid.cells[0, at + 1]) for at in columns]
    side = [text_of(grid.cells[at + 1, 0]) for at in rows]
    if top == side:
        return rows
    names = Names(side)
    found = by_number(top, side) or [names.find(label) for label in top]
    order = [rows[at] for at in found if at is not None]
    if len(set(order)) == len(rows):
        return order
    stray = next(at for at in range(len(rows)) if at not in found)
    across = next((label for label, at in zip(top, found, strict=True) if at is None), top[stray])
    message = (
        f"B has a row {side[stray] or 'with no name'} and a column {across or 'with no name'} "
        "that do not match. Give the rows and the columns the same names."
    )
    log.problem("unknown-name", message, grid.place(rows[stray] + 1, 0))
    return rows
