"""The user's meanings, applied to a sheet as if its headers and names were retyped.

The search for tables is given a copy of the sheet, in which each cell that is said to be a field
is retyped, so that its table is found. Whatever the search finds gets its own cells back, and the
headers alone carry the meanings. Units' names are changed last, once every sheet is searched.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lossfactor._model.wording import listed
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.meanings import Meanings, Rule, Rules, as_meant, loose
from lossfactor._reading.core.remarks import Remarks
from lossfactor._reading.core.table import Entry, Piece, Table
from lossfactor._reading.layout.entries import KEY_HEADERS
from lossfactor._reading.layout.headings import stacked
from lossfactor._reading.layout.row_kinds import is_setting, key_of
from lossfactor._reading.text.cells import squeezed, text_of
from lossfactor._reading.text.headers import Header, field_in, header_of
from lossfactor._reading.text.numbers import is_figure, is_words
from lossfactor._reading.text.vocabulary import VOCABULARY, table_named

AS_ASKED = "ignored, as asked"
_IGNORED = "(left out as asked)"
_NAME_FIELDS = ("unit", "element", "outage")


class _Change(NamedTuple):
    typed: object
    rule: Rule


class RetypedSheet:
    """`grid` is the copy to search. The methods take what was found on it, and restore that."""

    def __init__(self, grid: CellGrid, meanings: Meanings, remarks: Remarks) -> None:
        self.grid, self._meanings, self._remarks = grid, meanings, remarks
        # For each text that was put in, the cells that it replaced, by their row and column.
        self._changes: dict[str, dict[tuple[int, int], _Change]] = {}
        if rules := meanings.covering(grid.sheet, None):
            self.grid = replace(grid, cells=grid.cells.copy())
            self._retype(grid, rules)

    def _retype(self, grid: CellGrid, rules: Rules) -> None:
        starts = tuple(rules.by_header)
        texts = (cell for cell in set(grid.cells.ravel().tolist()) if _may_be_header(cell))
        # A number is a header only in the first row.
        candidates = [*(text for text in texts if loose(text).startswith(starts)), *grid.cells[0]]
        headers = [header_of(text_of(cell)) for cell in candidates]
        for cell, header, rule in zip(candidates, headers, rules.of_headers(headers), strict=True):
            if rule and (rule.ignores or _is_field(rule.meaning)):
                text = _IGNORED if rule.ignores else as_meant(header, rule.meaning).text
                changes = self._changes.setdefault(text, {})
                for row, column in np.argwhere(grid.cells[: None if is_words(cell) else 1] == cell):
                    if not _is_setting_key(grid, row, column):
                        self.grid.cells[row, column] = text
                        changes[_address(grid, row, column)] = _Change(cell, rule)

    def _changes_in(self, part: CellGrid) -> dict[tuple[int, int], _Change]:
        """The retyped cells of a part of the copy, by their positions in that part."""
        return {
            (row, column): change
            for text, changes in self._changes.items()
            for row, column in np.argwhere(part.cells == text).tolist()
            if (change := changes.get(_address(part, row, column)))
        }

    def _as_typed(self, part: CellGrid) -> CellGrid:
        if changes := self._changes_in(part):
            part = replace(part, cells=part.cells.copy())
            for position, change in changes.items():
                part.cells[position] = change.typed
        return part

    def table(self, found: Table) -> Table:
        """A table with its own cells, and with the fields that the user names."""
        if self._changes:
            retyped = {column for _, column in self._changes_in(found.top)}
            found = replace(found, top=self._as_typed(found.top), body=self._as_typed(found.body))
            typed = _typed_headers(found)
            headers = [typed[at] if at in retyped else h for at, h in enumerate(found.headers)]
            found = found.with_headers(headers)
        return with_fields_meant(found, self._meanings, self._remarks)

    def piece(self, found: Piece) -> Piece | None:
        """Numbers without the rows and columns that are to be ignored. None if that is all."""
        if not self._changes:
            return found
        grid = found.grid
        # The corner of bare numbers heads its column if words follow it, and else its row.
        heads_column = grid.width == 1 or any(map(is_words, grid.cells[0, 1:].tolist()))
        bare = found.term == "bare"
        columns = self._columns_kept(grid, with_first=bare and heads_column)
        rows = self._columns_kept(grid.transposed(), with_first=bare and not heads_column)
        grid = grid.part(rows, columns)
        if grid.cells.size < found.grid.cells.size and not any(map(is_figure, grid.cells.flat)):
            return None
        labels = self._as_typed(found.labels) if found.labels else None
        return replace(found, grid=self._as_typed(grid), labels=labels)

    def _columns_kept(self, grid: CellGrid, *, with_first: bool) -> list[int]:
        kept = list(range(grid.width))
        for (_, at), change in sorted(self._changes_in(grid.part([0])).items()):
            if change.rule.ignores and (at or with_first):
                self._remarks.matched.add(change.rule)
                self._remarks.leave_out(grid.part(columns=[at]), text_of(change.typed), AS_ASKED)
                kept.remove(at)
        return kept

    def entry(self, found: Entry) -> Entry | None:
        """A setting, unless it is to be ignored."""
        for rule in self._meanings.covering(found.value.sheet, None).by_header.values():
            if found.label.text.startswith(_IGNORED if rule.ignores else rule.meaning):
                self._remarks.matched.add(rule)
        if self._changes and found.label.text.startswith(_IGNORED):
            self._remarks.leave_out(found.value, "A setting", AS_ASKED)
            return None
        return replace(found, value=self._as_typed(found.value))


def _address(grid: CellGrid, row: int, column: int) -> tuple[int, int]:
    """A cell's row and column on its sheet."""
    numbers = grid.rows.item(row), grid.columns.item(column)
    return (numbers[1], numbers[0]) if grid.turned else numbers


def _may_be_header(cell: object) -> bool:
    return isinstance(cell, str) and not cell.lstrip("-").replace(".", "").isdigit()


def _is_setting_key(grid: CellGrid, row: int, column: int) -> bool:
    """What is said of a column Price or Limit must leave the setting of that name alone."""
    beside = grid.cells[row, column : column + 3].tolist()
    if key_of(beside[0]) is None:
        return False
    above = map(squeezed, grid.cells[max(0, row - 40) : row, column].tolist())
    keys = KEY_HEADERS - {"name"}
    in_list = table_named(grid.sheet.name) == "Settings" or not keys.isdisjoint(above)
    return in_list or (is_setting(beside) and any(map(is_figure, beside)))


def _is_field(meaning: str) -> bool:
    return any(field_in(kind, header_of(meaning)) for kind in VOCABULARY)


def _typed_headers(table: Table) -> tuple[Header, ...]:
    return stacked(tuple(tuple(map(text_of, row)) for row in table.top.cells.tolist()))


def with_fields_meant(table: Table, meanings: Meanings, remarks: Remarks) -> Table:
    """A table with the fields that the user names, and without the columns to be ignored."""
    if not meanings.rules:
        return table
    kind, typed = table.kind, _typed_headers(table)
    headers, kept = list(table.headers), []
    rules = meanings.covering(table.top.sheet, kind)
    for at, rule in enumerate(_rules_of(typed, table.top, rules)):
        if rule and (rule.ignores or field_in(kind, header_of(rule.meaning))):
            remarks.matched.add(rule)
            # Over time, a header such as H or T may as well be a unit's name.
            if kind != "Periods" or (len(rule.meaning) > 1 and not rule.ignores):
                remarks.of_columns.add(rule)
            headers[at] = as_meant(typed[at], rule.meaning)
        if rule and rule.ignores:
            remarks.leave_out(table.outline(at), typed[at].text, AS_ASKED)
        else:
            kept.append(at)
    return table.with_headers(headers, kept)


def _rules_of(headers: Sequence[Header], top: CellGrid, rules: Rules) -> list[Rule | None]:
    """A header of several rows is also known by any one of its cells."""
    return [
        rule or next(filter(None, map(rules.of, top.cells[:, at])), None)
        for at, rule in enumerate(rules.of_headers(headers))
    ]


def with_names_meant(table: Table, meanings: Meanings, remarks: Remarks) -> Table:
    """A table with units' names as the user means them, and without the rows of ignored ones.

    This waits until every sheet is searched: only then is it known which rules name columns.
    """
    if not meanings.rules:
        return table
    headers = list(table.headers)
    rules = meanings.covering(table.top.sheet, table.kind)
    for at, rule in enumerate(_rules_of(headers, table.top, rules)):
        if rule and not rule.ignores and rule not in meanings.of_columns and not headers[at].typed:
            remarks.matched.add(rule)
            headers[at] = as_meant(headers[at], rule.meaning)
    if tuple(headers) != table.headers:
        table = table.with_headers(headers)
    for column in _name_columns(table):
        table = _with_rows_renamed(table, column, meanings, remarks)
    return replace(table, meanings=meanings)


def _name_columns(table: Table) -> list[int]:
    """The columns whose headers say that they hold units' names."""
    columns = [at for name in _NAME_FIELDS for at in table.heading.fields.get(name, ())]
    if not columns and table.kind == "Units" and table.headers:
        columns = [] if field_in("Units", table.headers[0]) else [0]
    return [at for at in columns if at < table.body.width]


def _with_rows_renamed(table: Table, column: int, meanings: Meanings, remarks: Remarks) -> Table:
    body = table.body
    names = body.cells[:, column].tolist()
    rules = meanings.of_names(names, body.sheet, table.kind)
    remarks.matched.update(rules.values())
    if meant := {name: rule.meaning for name, rule in rules.items() if not rule.ignores}:
        body = replace(body, cells=body.cells.copy())
        body.cells[:, column] = [meant.get(name, name) for name in names]
        table = replace(table, body=body)
    if (ignored := rules.keys() - meant) and column not in table.heading.fields.get("outage", ()):
        left_out = np.array([name in ignored for name in names])
        subject = f"The rows of {listed(sorted(map(text_of, ignored)))}"
        remarks.leave_out(body.part(np.flatnonzero(left_out)), subject, AS_ASKED)
        table = table.with_rows(np.flatnonzero(~left_out))
    return table


class MeantNames(NamedTuple):
    """None stands for a name that is to be ignored. `matched` is for `Log.matched`."""

    names: list[str | None]
    matched: frozenset[Rule]


def names_as_meant(table: Table, column: int) -> MeantNames:
    """A column of names as the user means them, whatever its header."""
    if column < table.body.width:
        cells = table.body.cells[:, column].tolist()
    else:
        assert table.figures is not None
        values = table.figures.values[:, column - table.body.width].tolist()
        cells = ["" if np.isnan(value) else value for value in values]
    # The long form of a table over time repeats each name thousands of times.
    known = {cell: text_of(cell) for cell in set(cells) if isinstance(cell, str)}
    texts = [known.get(cell) or text_of(cell) for cell in cells]
    if table.meanings is None or column in _name_columns(table):
        return MeantNames(list(texts), frozenset())
    rules = table.meanings.of_names(texts, table.body.sheet, table.kind)
    meant = {text: None if rule.ignores else rule.meaning for text, rule in rules.items()}
    return MeantNames([meant.get(text, text) for text in texts], frozenset(rules.values()))
