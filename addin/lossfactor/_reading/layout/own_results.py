"""Taking the results of the add-in's own formulas off a sheet, unless they are meant as input.

A result is input where the user has built it into the input: a column of Units or Periods, a
setting, the figures of a table that is named Stated, a fitted cost curve, or a matrix B. Any
other result only looks like input, and so does a whole table of results.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lossfactor._model import Booleans, Finding, Integers, Understanding
from lossfactor._model.wording import listed
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.remarks import Remarks
from lossfactor._reading.core.results import Result, cells_that, positions_of, results_on
from lossfactor._reading.core.table import Found, Piece, Table
from lossfactor._reading.layout.row_kinds import term_of
from lossfactor._reading.text.cells import error_of, is_formula
from lossfactor._reading.text.formulas import GIVES, function_called
from lossfactor._reading.text.headers import TIME_FIELDS
from lossfactor._reading.text.numbers import is_figure, is_words, rough_value
from lossfactor._reading.text.roles import over_time_named

_MOST_LINES = 10
_LARGEST_FACTOR = 2
_KEYS = ("unit", "bus", "from", "to", *TIME_FIELDS)


def without_results(
    grid: CellGrid, named: str | None, search: Callable[[CellGrid], Found], remarks: Remarks
) -> CellGrid:
    """A sheet with blanks for the results that are not input, and for their headers and labels.

    `named` is the kind of table that the sheet should hold, and `search` finds what stands on it.
    """
    if not results_on(grid.sheet):
        return grid
    sheet = _Sorting(grid)
    # A sheet Stated that holds nothing but computed charges was made to be audited.
    if named != "Stated" or sheet.typed.any():
        sheet.cleared |= sheet.reports
    # Text that spells out a formula is its caption here, and no formula that lost its value.
    sheet.cleared |= cells_that(_is_caption, grid.cells)
    found = search(sheet.rest())
    for table in found.tables:
        sheet.sort_table(table, found.tables)
    for piece in found.pieces:
        sheet.sort_piece(piece)
    for entry in found.entries:
        sheet.kept[sheet.at(entry.value)] = True
    sheet.cleared |= sheet.computed & ~sheet.kept
    _explain(grid, sheet.cleared, remarks)
    return sheet.rest()


class _Sorting:
    """Masks over a sheet's cells, which are sorted into the `kept` and the `cleared`.

    `computed` are the results, among them `reports` and `factors`, and `typed` the other figures.
    Fitted costs and derived coefficients count as typed: they are made to be used.
    """

    def __init__(self, grid: CellGrid) -> None:
        self.grid = grid
        self.computed, self.reports, self.factors, self.kept, self.cleared = np.zeros(
            (5, *grid.cells.shape), dtype=np.bool_
        )
        for result in results_on(grid.sheet):
            where = positions_of(result.area, grid)
            self.computed[where] = GIVES[result.function] not in ("costs", "coefficients")
            self.reports[where] = _is_report(result, grid)
            self.factors[where] = GIVES[result.function] == "factors"
        self.computed &= grid.cells != ""
        self.typed = cells_that(is_figure, grid.cells) & ~self.computed

    def rest(self) -> CellGrid:
        return replace(self.grid, cells=np.where(self.cleared, "", self.grid.cells))

    def at(self, part: CellGrid) -> tuple[Integers, Integers]:
        """The index of a part's cells in the masks, in the part's own shape."""
        rows, columns = (part.columns, part.rows) if part.turned else (part.rows, part.columns)
        down, across = self.grid.rows.searchsorted(rows), self.grid.columns.searchsorted(columns)
        return (down[None, :], across[:, None]) if part.turned else (down[:, None], across[None, :])

    def _clear(self, *parts: CellGrid) -> None:
        for part in parts:
            self.cleared[self.at(part)] = True

    def _has_own_data(self, table: Table) -> bool:
        """Whether a table holds more than names, times and results. A cost may be typed as text."""
        fields, body = table.heading.fields, self.at(table.body)
        keys = [at for key in _KEYS for at in fields.get(key, ())]
        known = [at for columns in fields.values() for at in columns]
        own = self.typed[body]
        own[:, known] = ((table.body.cells != "") & ~self.computed[body])[:, known]
        return bool(np.delete(own, keys, axis=1).any())

    def sort_table(self, table: Table, on_sheet: list[Table]) -> None:
        body = self.at(table.body)
        computed, typed = self.computed[body], self.typed[body]
        if not computed.any():
            return
        if not self._has_own_data(table):
            rivals = [each for each in on_sheet if self._has_own_data(each)]
            if not _is_named(table) or any(_stands_for(each, table) for each in rivals):
                self._clear(table.top, table.body)
                return
        elif table.kind in ("Units", "Buses", "Branches"):
            # A line such as `Lambda, =ED_LAMBDA(…)` straight under the table is none of its rows.
            among_typed = (computed & typed.any(axis=0)).any(axis=1)
            self._clear(table.body.part(np.flatnonzero(among_typed & ~typed.any(axis=1))))
        if not (table.kind == "Stated" and table.named):
            # Factors are input only as stated ones. Under units' names they would pass for meters.
            called = np.flatnonzero(self.factors[body].any(axis=0) & ~typed.any(axis=0)).tolist()
            columns = [at for at in called if _holds_factors(table, at)]
            self._clear(table.top.part(columns=columns), table.body.part(columns=columns))
        self.kept[body] = self.kept[self.at(table.top)] = True

    def sort_piece(self, piece: Piece) -> None:
        """Results near a matrix would pass for its B0 or B00, or for further rows of it."""
        where = self.at(piece.grid)
        computed, typed = self.computed[where], self.typed[where]
        if piece.term != "bare" and (piece.term != "B" or not typed.any()):
            self.kept[where] = True
        elif computed.any() and not typed.any():
            self._clear(piece.grid)
        else:
            self.kept[where] = piece.term == "B"
            self._clear_lines(piece.grid)
            self._clear_lines(piece.grid.transposed())

    def _clear_lines(self, matrix: CellGrid) -> None:
        """The rows that hold results alone, unless they are labelled as a term."""
        where = self.at(matrix)
        is_result = self.computed[where].any(axis=1) & ~self.typed[where].any(axis=1)
        rows = np.flatnonzero(is_result).tolist()
        self._clear(matrix.part([row for row in rows if not term_of(matrix.cells[row, 0])]))


def _is_caption(cell: object) -> bool:
    return is_formula(cell) and function_called(str(cell)) is not None


def _is_report(result: Result, grid: CellGrid) -> bool:
    """INDEX may pick plain figures out of a report. The whole has a header, or has failed."""
    top = grid.cells[positions_of(result.area, grid)][:1].ravel().tolist()
    is_whole = len(top) > 1 and all(is_words(cell) or error_of(cell) for cell in top[:2])
    return GIVES[result.function] == "report" and is_whole


def _holds_factors(table: Table, column: int) -> bool:
    """A formula may call for a factor only to work out a cost, a price or an output from it."""
    if table.kind == "Stated":
        return True
    sizes = (abs(rough_value(cell) or 0) for cell in table.body.cells[:, column].tolist())
    is_field = any(column in columns for columns in table.heading.fields.values())
    return not is_field and max(sizes) < _LARGEST_FACTOR


def _is_named(table: Table) -> bool:
    sheet = table.top.sheet
    names = (sheet.role, sheet.name, *table.titles) if table.kind == "Periods" else ()
    return table.named or any(map(over_time_named, names))


def _stands_for(typed: Table, computed: Table) -> bool:
    """Whether a typed table is the one that the sheet's name announces, and leaves no gap."""
    if typed.kind != computed.kind or typed.kind != "Periods":
        return typed.kind == computed.kind
    return not {h.name for h in typed.headers[1:]}.isdisjoint(h.name for h in computed.headers[1:])


def _explain(grid: CellGrid, cleared: Booleans, remarks: Remarks) -> None:
    """A line for each function whose results were taken off, and one note for the sheet."""
    by_function: dict[str, list[CellGrid]] = {}
    for function, area in results_on(grid.sheet):
        where = positions_of(area, grid)
        if (grid.cells[where][cleared[where]] != "").any():
            by_function.setdefault(function, []).append(grid.part(*where))
    for function, parts in by_function.items():
        for part in parts[:_MOST_LINES]:
            line = Understanding(part.span(), function, "a formula's result; not used")
            remarks.understanding.append(line)
    if by_function:
        message = (
            f"The results of {listed(list(by_function))} on this sheet are not used. If they are "
            "meant as input, paste them as values."
        )
        first = next(iter(by_function.values()))[0]
        remarks.findings.append(Finding("cells-unread", "info", message, first.span()))
