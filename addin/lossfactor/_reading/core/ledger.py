"""What has become of each cell of a study. Reading marks it, and `unused` reports the rest."""

from collections.abc import Iterable
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from lossfactor._model import Booleans, Integers
from lossfactor._reading.core.grid import CellGrid, Sheet
from lossfactor._reading.core.table import Table


class Use(IntEnum):
    """A cell keeps the highest mark that it is given. A `KEY` only names a row or a column."""

    OPEN = 0
    SET_ASIDE = 1
    READ = 2
    KEY = 3


class Account:
    """One sheet's marks, by the numbers of its rows and columns.

    Cells that a format took from one place in its file have the same numbers, and share a mark.
    `reason` says why the sheet is not searched, if it is not.
    """

    def __init__(self, grid: CellGrid) -> None:
        self.grid = grid
        self.reason = ""
        self.tables: list[Table] = []
        self._rows, self._columns = np.unique(grid.rows), np.unique(grid.columns)
        self._marks = np.zeros((len(self._rows), len(self._columns)), dtype=np.int8)

    def mark(self, part: CellGrid, use: Use) -> None:
        if use == Use.KEY and self._marks.shape != self.grid.cells.shape:
            # The readings beside a timestamp may share its mark.
            use = Use.READ
        where = self._positions(part)
        self._marks[where] = np.maximum(self._marks[where], use)

    def marks_of(self, part: CellGrid) -> NDArray[np.int8]:
        """In the part's own shape."""
        return self._marks[self._positions(part)]

    def _positions(self, part: CellGrid) -> tuple[Integers, Integers]:
        rows, columns = (part.columns, part.rows) if part.turned else (part.rows, part.columns)
        down = np.minimum(self._rows.searchsorted(rows), len(self._rows) - 1)
        across = np.minimum(self._columns.searchsorted(columns), len(self._columns) - 1)
        return (down[None, :], across[:, None]) if part.turned else (down[:, None], across[None, :])


class Ledger:
    """Cells of a sheet that was never entered, such as a function's argument, are not tracked."""

    def __init__(self) -> None:
        self.accounts: dict[Sheet, Account] = {}

    def enter(self, grid: CellGrid, reason: str = "") -> Account:
        """Open an account for a whole sheet, or start its list of tables afresh."""
        account = self.accounts.get(grid.sheet)
        if account is None or account.grid.cells.shape != grid.cells.shape:
            account = self.accounts[grid.sheet] = Account(grid)
        account.reason, account.tables = reason, []
        return account

    def read(self, cells: CellGrid) -> None:
        self.mark(cells, Use.READ)

    def set_aside(self, cells: CellGrid) -> None:
        """For cells that are reported already, or that the user has said to ignore."""
        self.mark(cells, Use.SET_ASIDE)

    def mark(self, cells: CellGrid, use: Use) -> None:
        if cells.sheet in self.accounts and cells.cells.size:
            self.accounts[cells.sheet].mark(cells, use)

    def marked(self, cells: CellGrid, least: Use = Use.SET_ASIDE) -> Booleans:
        """Which of these cells have at least this mark."""
        return np.asarray(self.accounts[cells.sheet].marks_of(cells) >= least)

    def gave_anything(self, sheets: Iterable[Sheet]) -> bool:
        """Whether more was read from these sheets than names and timestamps."""
        accounts = (self.accounts[sheet] for sheet in sheets if sheet in self.accounts)
        read = (each.grid.cells[each.marks_of(each.grid) == Use.READ] for each in accounts)
        return any(cell != "" for cells in read for cell in cells)
