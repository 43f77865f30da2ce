"""A rectangle of cells that knows where each of them came from."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from lossfactor._model import Integers, Place
from lossfactor._reading.core.limits import MOST_CELLS, check_size
from lossfactor._reading.text.numbers import Mark, decimal_mark

Objects: TypeAlias = NDArray[np.object_]
Selection: TypeAlias = slice | Sequence[int] | Integers
# The first row, first column, last row and last column, from 1.
Area: TypeAlias = tuple[int, int, int, int]
ALL = slice(None)


@dataclass(eq=False)
class Sheet:
    """A worksheet, a text file or, with no `file`, a function's argument.

    `areas` are its Excel tables and named ranges, and `separator` is a text file's. `role` is
    the table that the user says it holds. A `market_wide`
    one comes from an operator, and lists more units or regions than a study need have.
    """

    file: str
    name: str
    cells: Objects
    separator: str = ""
    areas: dict[str, Area] = field(default_factory=dict)
    hidden: bool = False
    role: str = ""
    market_wide: bool = False

    @cached_property
    def mark(self) -> Mark:
        cells = self.cells.ravel().tolist()
        return decimal_mark([cell for cell in cells if isinstance(cell, str)], self.separator)


@dataclass(eq=False, slots=True)
class CellGrid:
    """`rows` and `columns` are the sheet's numbers, from 1; in a `turned` grid they swap roles."""

    sheet: Sheet
    cells: Objects
    rows: Integers
    columns: Integers
    turned: bool = False

    @property
    def height(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return len(self.columns)

    def part(self, rows: Selection = ALL, columns: Selection = ALL) -> "CellGrid":
        down = rows if isinstance(rows, slice) else np.asarray(rows, dtype=np.intp)
        across = columns if isinstance(columns, slice) else np.asarray(columns, dtype=np.intp)
        cells = self.cells[down][:, across]
        return CellGrid(self.sheet, cells, self.rows[down], self.columns[across], self.turned)

    def transposed(self) -> "CellGrid":
        return CellGrid(self.sheet, self.cells.T, self.columns, self.rows, not self.turned)

    def place(self, row: int, column: int) -> Place:
        return self.span(row, column, row, column)

    def span(self, top: int = 0, left: int = 0, bottom: int = -1, right: int = -1) -> Place:
        """The place of the cells between two corners; by default, of them all."""
        sheet = self.sheet
        if not self.cells.size:
            return Place(sheet.file, sheet.name)
        rows = self.rows.item(top), self.rows.item(bottom)
        columns = self.columns.item(left), self.columns.item(right)
        if self.turned:
            rows, columns = columns, rows
        rows, columns = (min(rows), max(rows)), (min(columns), max(columns))
        if not sheet.file:
            return Place(cells=f"{sheet.name} {_run('row', *rows)}, {_run('column', *columns)}")
        first, last = f"{letters(columns[0])}{rows[0]}", f"{letters(columns[1])}{rows[1]}"
        return Place(sheet.file, sheet.name, first if first == last else f"{first}:{last}")


def _run(word: str, first: int, last: int) -> str:
    return f"{word} {first}" if first == last else f"{word}s {first} to {last}"


@lru_cache(maxsize=4096)
def letters(column: int) -> str:
    """1 gives A, and 27 AA."""
    before, last = divmod(column - 1, 26)
    return (letters(before) if before > 0 else "") + chr(ord("A") + last)


def column_number(name: str) -> int:
    """A gives 1, and AA 27."""
    number = 0
    for letter in name.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def area_of(reference: str) -> Area | None:
    """The rectangle that `$A$1:$C$4` or `B2` names."""
    match = re.fullmatch(
        r"([A-Z]{1,3})(\d{1,7})(?::([A-Z]{1,3})(\d{1,7}))?", reference.replace("$", "")
    )
    if match is None:
        return None
    left, top, right, bottom = match[1], match[2], match[3] or match[1], match[4] or match[2]
    return int(top), column_number(left), int(bottom), column_number(right)


def grid_of(
    file: str, name: str, rows: Sequence[Sequence[object]], separator: str = ""
) -> CellGrid:
    """Rows that start at A1. Short ones are filled out with blanks."""
    width = max(map(len, rows), default=0)
    check_size(len(rows) * width, MOST_CELLS, "cells", Place(file, name))
    whole = (row if len(row) == width else [*row, *[""] * (width - len(row))] for row in rows)
    cells = np.fromiter(chain.from_iterable(whole), object, len(rows) * width)
    cells = cells.reshape(len(rows), width)
    return whole_grid(Sheet(file, name, cells, separator))


def whole_grid(sheet: Sheet) -> CellGrid:
    height, width = sheet.cells.shape
    return CellGrid(sheet, sheet.cells, np.arange(1, height + 1), np.arange(1, width + 1))


def blank_grid(sheet: Sheet, rows: Integers, columns: Integers) -> CellGrid:
    """The places of cells whose contents are kept elsewhere. It takes no memory for them."""
    cells = np.broadcast_to(np.array("", dtype=object), (len(rows), len(columns)))
    return CellGrid(sheet, cells, rows, columns)


def closed_up(used: Iterable[int]) -> dict[int, int]:
    """Positions for the rows or columns in use, with each empty stretch shrunk to one."""
    kept = set(used)
    kept.update([number - 1 for number in kept if number > 1])
    return {number: position for position, number in enumerate(sorted(kept))}


def sparse_grid(file: str, name: str, found: Mapping[tuple[int, int], object]) -> CellGrid:
    """Cells by row and column, from 1. A far-off one costs no more than a near one."""
    rows, columns = closed_up(row for row, _ in found), closed_up(column for _, column in found)
    check_size(len(rows) * len(columns), MOST_CELLS, "cells", Place(file, name))
    cells = np.full((len(rows), len(columns)), "", dtype=object)
    for (row, column), cell in found.items():
        cells[rows[row], columns[column]] = cell
    return CellGrid(Sheet(file, name, cells), cells, numbered(rows), numbered(columns))


def numbered(numbers: Iterable[int]) -> Integers:
    return np.fromiter(numbers, dtype=np.intp)


def fill_merged(grid: CellGrid, merged: Iterable[Area]) -> None:
    """A cell merged down one column holds for each of its rows."""
    for top, left, bottom, right in merged:
        first, end = np.searchsorted(grid.rows, (top, bottom + 1)).tolist()
        column = int(np.searchsorted(grid.columns, left))
        stored = first < end and column < grid.width
        if left == right and stored and (grid.rows[first], grid.columns[column]) == (top, left):
            grid.cells[first:end, column] = grid.cells[first, column]
