"""The cells of a sheet that hold results of the add-in's own worksheet functions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lossfactor._model import Booleans
from lossfactor._reading.core.grid import Area, CellGrid, Objects, Sheet
from lossfactor._reading.text.cells import is_not_available
from lossfactor._reading.text.formulas import GIVES, Gives


class Result(NamedTuple):
    """The cell, or the whole range of an array formula, that a function fills."""

    function: str
    area: Area


@dataclass(eq=False)
class SheetWithResults(Sheet):
    """A worksheet whose file says that some of its formulas call our functions."""

    results: Sequence[Result] = ()


def results_on(sheet: Sheet) -> Sequence[Result]:
    return sheet.results if isinstance(sheet, SheetWithResults) else ()


def positions_of(area: Area, grid: CellGrid) -> tuple[slice, slice]:
    """The rows and columns that an area takes up in the grid of its whole sheet."""
    top, left, bottom, right = area
    return (
        slice(*grid.rows.searchsorted((top, bottom + 1)).tolist()),
        slice(*grid.columns.searchsorted((left, right + 1)).tolist()),
    )


def is_computed(part: CellGrid, gives: Gives) -> bool:
    """Whether any of these cells is filled by a function that gives this."""
    rows, columns = (part.columns, part.rows) if part.turned else (part.rows, part.columns)
    return any(
        ((top <= rows) & (rows <= bottom)).any() and ((left <= columns) & (columns <= right)).any()
        for function, (top, left, bottom, right) in results_on(part.sheet)
        if GIVES[function] == gives
    )


def note_results(grid: CellGrid, results: Sequence[Result]) -> None:
    """Tell a sheet that was just read where its results are, and clear their padding.

    Calc and older Excel fill the spare rows and columns of an array formula with #N/A. A range
    that is #N/A throughout has failed, and stays so.
    """
    if results:
        grid.sheet = SheetWithResults(**vars(grid.sheet), results=results)
    for result in (each for each in results if each.area[:2] != each.area[2:]):
        cells = grid.cells[positions_of(result.area, grid)]
        rows, columns = np.nonzero(~cells_that(is_not_available, cells))
        if rows.size:
            cells[rows.max() + 1 :] = cells[:, columns.max() + 1 :] = ""


def cells_that(test: Callable[[object], bool], cells: Objects) -> Booleans:
    return np.fromiter(map(test, cells.flat), np.bool_, cells.size).reshape(cells.shape)
