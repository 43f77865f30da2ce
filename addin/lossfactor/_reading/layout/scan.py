"""Finding the tables on a sheet, wherever they stand.

Empty rows and columns cut the sheet into patches. The first row of each is tried as the start of
everything that we know; what it starts is claimed, and the rest of the patch is cut again.
"""

from dataclasses import dataclass, replace

from lossfactor._model import Finding
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.limits import MOST_BLOCKS, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.meanings import NO_MEANINGS, Meanings
from lossfactor._reading.core.remarks import Remarks
from lossfactor._reading.core.table import Entry, Found, Heading, Piece, Table
from lossfactor._reading.layout.beside import taken_apart
from lossfactor._reading.layout.canvas import Canvas, Patch
from lossfactor._reading.layout.entries import settings_across, settings_in_row, settings_table
from lossfactor._reading.layout.extent import body_rows
from lossfactor._reading.layout.headings import heading_of
from lossfactor._reading.layout.overruled import RetypedSheet
from lossfactor._reading.layout.own_results import without_results
from lossfactor._reading.layout.pieces import (
    bare_numbers,
    labelled_matrix,
    term_row,
    with_notes,
    written_out,
)
from lossfactor._reading.layout.row_kinds import (
    filled,
    is_matrix_top,
    is_setting,
    key_of,
    term_of,
)
from lossfactor._reading.layout.touching import areas_at, first_table_of
from lossfactor._reading.layout.turned import turned_table
from lossfactor._reading.text.cells import is_formula, text_of
from lossfactor._reading.text.headers import Header, field_in, header_of
from lossfactor._reading.text.numbers import is_figure
from lossfactor._reading.text.vocabulary import table_named


@dataclass(frozen=True, eq=False)
class Scan:
    """What stands on a sheet, and what the search has to say about it."""

    grid: CellGrid
    found: Found
    remarks: Remarks
    is_ignored: bool = False

    def record(self, log: Log) -> Found:
        """Open the sheet's account in the ledger and report the remarks. Gives what was found."""
        account = log.ledger.enter(self.grid, "ignored" if self.is_ignored else "")
        account.tables += self.found.tables
        log.record(self.remarks)
        return self.found


def scan(grid: CellGrid, named: str | None = None, meanings: Meanings = NO_MEANINGS) -> Scan:
    """Everything on a sheet. `named` is the kind of table that it should hold, if that is known."""
    if rules := meanings.ignoring(grid.sheet):
        return Scan(grid, Found(), Remarks(matched=rules), is_ignored=True)
    remarks, named = Remarks(), named or table_named(grid.sheet.name)
    grid = without_results(
        grid, named, lambda rest: _search(rest, named, meanings, Remarks()), remarks
    )
    return Scan(grid, _search(grid, named, meanings, remarks), remarks)


def _search(grid: CellGrid, named: str | None, meanings: Meanings, remarks: Remarks) -> Found:
    sheet = RetypedSheet(grid, meanings, remarks)
    found = _Scanner(sheet, named, remarks).run()
    found.pieces = [meant for each in found.pieces if (meant := sheet.piece(each))]
    found.entries = [kept for each in found.entries if (kept := sheet.entry(each))]
    return found


class _Scanner:
    def __init__(self, sheet: RetypedSheet, named: str | None, remarks: Remarks) -> None:
        self.sheet = sheet
        self.canvas = Canvas(sheet.grid)
        self.remarks = remarks
        self.named = named
        self.found = Found()
        self.texts: list[tuple[int, int, str]] = []

    def run(self) -> Found:
        grid = self.canvas.grid
        if key_of(grid.sheet.name) == "demand" and self.canvas.free.sum() == 1:
            value = grid.part(*self.canvas.free.nonzero())
            if is_figure(value.cells[0, 0]):
                return Found(
                    entries=[Entry("demand", _head(grid.sheet.name), value, value.span(), False)]
                )
        waiting = self.canvas.patches(Patch(0, 0, grid.height, grid.width))[::-1]
        steps = 0
        while waiting:
            patch = waiting.pop()
            parts = self.canvas.patches(patch)
            if parts == [patch]:
                steps += 1
                if steps > MOST_BLOCKS and self.named is None:
                    message = (
                        f"After {MOST_BLOCKS:,} separate notes and tables, the rest of this sheet "
                        "was not searched. Give any table that is needed its own sheet."
                    )
                    where = grid.span(patch.top)
                    self.remarks.findings.append(Finding("cells-unread", "warning", message, where))
                    self.remarks.set_aside.append(grid.part(slice(patch.top, None)))
                    break
                check_size(steps, MOST_BLOCKS, "or more separate notes and tables", grid.span())
                self._start(first_table_of(self.canvas, patch))
                parts = self.canvas.patches(patch)
            waiting.extend(reversed(parts))
        self.found.pieces = with_notes(self.found.pieces, self.texts, grid)
        self.found.tables = [replace(each, notes=self._notes(each)) for each in self.found.tables]
        return self.found

    def _notes(self, table: Table) -> tuple[str, ...]:
        """The words just under a table that head no other."""
        grid = self.canvas.grid
        body = table.body.transposed() if table.body.turned else table.body
        if not body.cells.size:
            return ()
        end = int(grid.rows.searchsorted(body.rows[-1]))
        others: list[Table | Piece] = [*self.found.tables, *self.found.pieces]
        titles = {title for other in others for title in other.titles}
        return tuple(
            text[:200]
            for row, column, text in self.texts
            if end < row <= end + 4
            and body.columns[0] - 1 <= grid.columns[column] <= body.columns[-1]
            and text not in titles
        )

    def _start(self, patch: Patch) -> None:
        """Claim at least the first row of a patch."""
        canvas, row, found = self.canvas, patch.top, self.found
        titles = self._titles(patch)
        named = next(filter(None, map(table_named, reversed(titles))), self.named)
        named = self.named if named == "prose" else named
        # Periods 1, 2, 3 under buses 1, 2, 3 look like a matrix.
        over_time = named == "Periods" and _is_numbered(canvas.row(row, patch.columns))
        if not over_time and (piece := labelled_matrix(canvas, row, patch, titles)):
            found.pieces.append(piece)
        elif (entries := settings_table(canvas, row, patch.columns)) is not None or (
            entries := settings_across(canvas, row, patch)
        ):
            found.entries += entries
        elif table := self._table(patch, named):
            self.remarks.set_aside.append(table.top)
            table = replace(table, titles=titles, named=table.heading.kind == named)
            table = self.sheet.table(table)
            found.extend(taken_apart(table) if table.heading.kind == "Units" else Found([table]))
        elif piece := term_row(canvas, row, patch) or written_out(canvas, row, patch):
            found.pieces.append(piece)
        elif entries := settings_in_row(canvas, row, patch, named == "Settings"):
            found.entries += entries
        elif entry := self._named_cell(patch):
            found.entries.append(entry)
        elif piece := self._bare(patch, titles):
            found.pieces.append(piece)
        else:
            self._keep_words(row, patch)

    def _named_cell(self, patch: Patch) -> Entry | None:
        """A lone number needs no label if its cell is named Demand or BaseMVA."""
        if len(patch.columns) == 1 and is_figure(self.canvas.row(patch.top, patch.columns)[0]):
            for name in areas_at(self.canvas.grid, patch) if patch.bottom == patch.top + 1 else ():
                if (key := key_of(name)) in ("demand", "base_mva"):
                    value = self.canvas.claim([patch.top], patch.columns)
                    return Entry(key, _head(name), value, value.span(), False)
        return None

    def _keep_words(self, row: int, patch: Patch) -> None:
        line = self.canvas.claim([row], patch.columns)
        cells = line.cells[0].tolist()
        if self.found.pieces and all(is_formula(cells[at]) for at in filled(cells)):
            # Under a matrix, these may be a B0 or B00 that was never worked out.
            self.found.pieces.append(Piece("bare", line))
        self.texts += [(row, patch.left + at, text_of(cells[at])) for at in filled(cells)]

    def _bare(self, patch: Patch, titles: tuple[str, ...]) -> Piece | None:
        below = [self.canvas.row(patch.top + step, patch.columns) for step in (1, 2, 3)]
        # `Exported, 2026` straight above a header is a title, and must not swallow the table.
        if heading_of(below, self.named) or is_matrix_top(
            self.canvas, patch.top + 1, patch.columns
        ):
            patch = replace(patch, bottom=patch.top + 1)
        return bare_numbers(self.canvas, patch.top, patch, titles)

    def _titles(self, patch: Patch) -> tuple[str, ...]:
        """Names of ranges, then the words just above a patch or before it on its first row."""
        near = [
            text
            for row, column, text in self.texts[-12:]
            if patch.top - 4 <= row <= patch.top + 1
            and patch.left - 2 <= column < patch.right
            and not self._figures_between(row, patch)
        ]
        return (*areas_at(self.canvas.grid, patch), *near)

    def _figures_between(self, row: int, patch: Patch) -> bool:
        between = self.canvas.grid.cells[row + 1 : patch.top, patch.left : patch.right]
        return any(map(is_figure, between.ravel().tolist()))

    def _table(self, patch: Patch, named: str | None) -> Table | None:
        """A table with its header along the first row, or down the first column."""
        cells = self.canvas.row(patch.top, patch.columns)
        if named == "Settings" and (key_of(cells[0]) or len(cells) <= 2):
            return None
        columns = self._columns(patch, named)
        upright = self._heading(patch.top, columns, named)
        if upright and upright.kind == "Periods" and is_setting(cells) and named != "Periods":
            below = self.canvas.row(patch.top + 1, patch.columns)
            upright = None if is_setting(below) or patch.bottom == patch.top + 1 else upright
        if turned := turned_table(self.canvas, patch, named, upright, self.remarks):
            if any(map(is_figure, turned[1].cells.flat)):
                self.found.unread.append(turned[1])
            return turned[0]
        if upright is None:
            return None
        rows = body_rows(self.canvas, patch.top, columns, upright, self.remarks)
        top = self.canvas.claim(range(patch.top, patch.top + upright.depth), columns)
        return Table(upright, top, self.canvas.claim(rows, columns))

    def _heading(self, row: int, columns: list[int], named: str | None) -> Heading | None:
        rows = [self.canvas.row(row + step, columns) for step in range(4)]
        alone = filled(rows[0]) == [0] and (len(columns) > 1 or rows[1] == [""])
        is_entry = is_setting(rows[0]) and any(map(is_figure, rows[0])) and len(columns) <= 3
        # `Period, 4` over figures heads the column of bus 4.
        heads = named == "Periods" and is_figure(rows[1][-1]) and not is_setting(rows[1])
        if alone or (is_entry and not heads):
            return None
        heading = heading_of(rows, named)
        if heading and heading.depth == 1 and heading_of(rows[1:], named):
            # Export details such as `Date, today` may stand straight above the real header.
            return None if len(filled(rows[0])) < len(filled(rows[1])) else heading
        if heading and heading.depth > 1 and is_matrix_top(self.canvas, row + 1, columns):
            return None
        return heading

    def _columns(self, patch: Patch, named: str | None) -> list[int]:
        """The patch's columns, and those past an empty one that carry the same header on."""
        canvas, row = self.canvas, patch.top
        columns = list(patch.columns)
        if patch.bottom == row + 1 and patch.left > 0 and canvas.row(row + 2, [patch.left - 1])[0]:
            columns.insert(0, patch.left - 1)
        while (more := canvas.run_after(row, columns[-1] + 1)) and more[0] > columns[-1] + 1:
            beyond = canvas.row(row, more)
            wider = range(more[0] - 1, more[-1] + 1)
            if is_setting(beyond) and len(beyond) > 1 and not field_in("Periods", _head(beyond[1])):
                break
            if is_matrix_top(canvas, row, more) or is_matrix_top(canvas, row, wider):
                break
            if term_of(beyond[0]) and len(canvas.run_after(row + 1, more[0])) > len(more):
                break
            joined = self._heading(row, [*columns, *more], named)
            own = self._heading(row, list(more), None)
            if joined is None or not _joins(joined, own, len(columns)):
                break
            columns += more
        return columns


def _is_numbered(cells: list[object]) -> bool:
    return not term_of(cells[0]) and all(map(is_figure, cells[1:]))


def _head(cell: object) -> Header:
    return header_of(text_of(cell))


def _joins(joined: Heading, own: Heading | None, width: int) -> bool:
    """Whether the columns from `width` on add to a header, and are no table of their own."""
    added = {field for field, columns in joined.fields.items() if columns[-1] >= width}
    repeated = any(joined.fields[field][0] < width for field in added - {"zones", "emission"})
    if repeated or (own and (own.kind != joined.kind or "unit" in own.fields)):
        return False
    return bool(added) or (joined.kind == "Periods" and own is None)
