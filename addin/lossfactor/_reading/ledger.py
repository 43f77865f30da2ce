"""What has become of each cell of a study. Reading marks it, and `unused` reports the rest."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from lossfactor._model import Booleans, Integers
from lossfactor._reading.grid import Grid, Sheet
from lossfactor._reading.layout.blocks import Block


class Use(IntEnum):
    """A cell keeps the highest mark that it is given. A `KEY` only names a row or a column."""

    OPEN = 0
    SET_ASIDE = 1
    READ = 2
    KEY = 3


@dataclass(eq=False)
class Account:
    """One sheet's marks. `reason` says why the sheet is not searched, if it is not."""

    grid: Grid
    marks: NDArray[np.int8]
    reason: str = ""
    blocks: list[Block] = field(default_factory=list)

    def positions(self, part: Grid) -> tuple[Integers, Integers]:
        """An index into `marks` that gives them in the part's own shape."""
        rows, columns = (part.columns, part.rows) if part.turned else (part.rows, part.columns)
        down = np.minimum(self.grid.rows.searchsorted(rows), self.grid.height - 1)
        across = np.minimum(self.grid.columns.searchsorted(columns), self.grid.width - 1)
        return (down[None, :], across[:, None]) if part.turned else (down[:, None], across[None, :])


class Ledger:
    """Cells of a sheet that was never entered, such as a function's argument, are not tracked."""

    def __init__(self) -> None:
        self.accounts: dict[Sheet, Account] = {}

    def enter(self, grid: Grid, reason: str = "") -> Account:
        """Open an account for a whole sheet, or start its list of tables afresh."""
        old = self.accounts.get(grid.sheet)
        same = old is not None and old.marks.shape == grid.cells.shape
        marks = old.marks if old and same else np.zeros(grid.cells.shape, dtype=np.int8)
        self.accounts[grid.sheet] = Account(grid, marks, reason)
        return self.accounts[grid.sheet]

    def read(self, cells: Grid) -> None:
        self.mark(cells, Use.READ)

    def set_aside(self, cells: Grid) -> None:
        """For cells that are reported already, or that the user has said to ignore."""
        self.mark(cells, Use.SET_ASIDE)

    def mark(self, cells: Grid, mark: Use) -> None:
        account = self.accounts.get(cells.sheet)
        if account is not None and cells.cells.size:
            where = account.positions(cells)
            account.marks[where] = np.maximum(account.marks[where], mark)

    def marked(self, cells: Grid, least: Use = Use.SET_ASIDE) -> Booleans:
        """Which of these cells have at least this mark."""
        account = self.accounts[cells.sheet]
        return np.asarray(account.marks[account.positions(cells)] >= least)

    def gave_anything(self, sheets: Iterable[Sheet]) -> bool:
        """Whether more was read from these sheets than names and timestamps."""
        accounts = (self.accounts[sheet] for sheet in sheets if sheet in self.accounts)
        return any((each.grid.cells[each.marks == Use.READ] != "").any() for each in accounts)
