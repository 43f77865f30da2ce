"""A sheet while its cells are being claimed, and the groups of cells that are left."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lossfactor._model import Booleans
from lossfactor._reading.core.grid import CellGrid


@dataclass(frozen=True)
class Patch:
    """Positions in a grid; `bottom` and `right` are one past the end."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def columns(self) -> range:
        return range(self.left, self.right)


class Canvas:
    """`free` marks the cells that hold something and belong to no table yet."""

    def __init__(self, grid: CellGrid) -> None:
        self.grid = grid
        self.free: Booleans = grid.cells != ""

    def row(self, row: int, columns: Sequence[int]) -> list[object]:
        """The cells of a row, with those already claimed as blanks."""
        if not 0 <= row < self.grid.height:
            return [""] * len(columns)
        cells, free = self.grid.cells[row], self.free[row]
        return [cells[column] if free[column] else "" for column in columns]

    def claim(self, rows: Sequence[int], columns: Sequence[int]) -> CellGrid:
        """Take these cells. Any that were taken before come as blanks."""
        where = np.ix_(np.asarray(rows, dtype=np.intp), np.asarray(columns, dtype=np.intp))
        part = self.grid.part(rows, columns)
        part.cells[~self.free[where]] = ""
        self.free[where] = False
        return part

    def used_rows(self, start: int, columns: Sequence[int]) -> Iterator[int]:
        """The rows from `start` down that hold something in these columns."""
        size = 16
        while start < self.grid.height:
            used = self.free[start : start + size, list(columns)].any(axis=1)
            yield from (start + np.flatnonzero(used)).tolist()
            start, size = start + size, 2 * size

    def patches(self, within: Patch) -> list[Patch]:
        """Groups of free cells that empty rows or columns set apart, in reading order."""
        found, waiting = [], [within]
        while waiting:
            patch = waiting.pop()
            free = self.free[patch.top : patch.bottom, patch.left : patch.right]
            bands = _runs(np.asarray(free.any(axis=1)), patch.top)
            strips = _runs(np.asarray(free.any(axis=0)), patch.left)
            if len(bands) > 1:
                parts = [Patch(top, patch.left, bottom, patch.right) for top, bottom in bands]
            else:
                parts = [
                    Patch(top, left, bottom, right)
                    for top, bottom in bands
                    for left, right in strips
                ]
            if parts == [patch]:
                found.append(patch)
            else:
                waiting.extend(reversed(parts))
        return found

    def run_after(self, row: int, column: int) -> range:
        """The next unbroken run of free cells in a row, from this column on."""
        runs = _runs(self.free[row, column:], column) if row < self.grid.height else []
        return range(*runs[0]) if runs else range(0)


def _runs(used: Booleans, offset: int) -> list[tuple[int, int]]:
    padded = np.concatenate(([False], used, [False]))
    edges = (np.flatnonzero(padded[1:] != padded[:-1]) + offset).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
