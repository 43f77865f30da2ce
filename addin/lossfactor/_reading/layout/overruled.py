"""The user's meanings, applied to a sheet as if its headers and names were retyped.

Cells that are said to be a field are retyped before the search, so that their table is found.
Afterwards all are put back, and the headers alone carry the meanings.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lossfactor._model.wording import listed
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.meanings import Rule, Rules, as_meant, loose
from lossfactor._reading.core.table import Entry, Piece, Table
from lossfactor._reading.layout.entries import KEY_HEADERS
from lossfactor._reading.layout.headings import stacked
from lossfactor._reading.layout.row_kinds import is_setting, key_of
from lossfactor._reading.text.cells import squeezed, text_of
from lossfactor._reading.text.headers import Header, field_in, header_of
from lossfactor._reading.text.numbers import is_figure, is_words
from lossfactor._reading.text.vocabulary import VOCABULARY, table_named

_IGNORED = "(left out as asked)"
_NAME_FIELDS = ("unit", "element", "outage")


class _Retyped(str):
    """Stands in for the cell `typed` during the search."""

    __slots__ = ("rule", "typed")
    rule: Rule
    typed: object


def retyped(grid: CellGrid, log: Log) -> CellGrid:
    """A sheet with the meaning in place of each cell that is said to be a field, or ignored."""
    rules = log.meanings.covering(grid.sheet, None)
    if not rules:
        return grid
    starts = tuple(rules.by_header)
    texts = (cell for cell in set(grid.cells.ravel().tolist()) if _may_be_header(cell))
    # A number is a header only in the first row.
    candidates = [*(text for text in texts if loose(text).startswith(starts)), *grid.cells[0]]
    headers = [header_of(text_of(cell)) for cell in candidates]
    cells = grid.cells.copy()
    for cell, header, rule in zip(candidates, headers, rules.of_headers(headers), strict=True):
        if rule and (rule.ignores or _is_field(rule.meaning)):
            stand_in = _Retyped(_IGNORED if rule.ignores else as_meant(header, rule.meaning).text)
            stand_in.rule, stand_in.typed = rule, cell
            for row, column in np.argwhere(grid.cells[: None if is_words(cell) else 1] == cell):
                if not _is_setting_key(grid, row, column):
                    cells[row, column] = stand_in
    return replace(grid, cells=cells)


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


def _as_typed(grid: CellGrid) -> CellGrid:
    restore = np.frompyfunc(lambda cell: cell.typed if type(cell) is _Retyped else cell, 1, 1)
    return replace(grid, cells=restore(grid.cells))


def with_fields_meant(table: Table, log: Log) -> Table:
    """A table with the fields that the user names, and without the columns to be ignored."""
    if not log.meanings.rules:
        return table
    kind, top, body = table.heading.kind, _as_typed(table.top), _as_typed(table.body)
    typed = stacked(tuple(tuple(map(text_of, row)) for row in top.cells.tolist()))
    headers, kept = list(table.heading.headers), []
    for at, rule in enumerate(_rules_of(typed, top, log.meanings.covering(top.sheet, kind))):
        if any(type(cell) is _Retyped for cell in table.top.cells[:, at]):
            headers[at] = typed[at]
        if rule and (rule.ignores or field_in(kind, header_of(rule.meaning))):
            rule.matched = True
            # Over time, a header such as H or T may as well be a unit's name.
            rule.named_a_column |= kind != "Periods" or (len(rule.meaning) > 1 and not rule.ignores)
            headers[at] = as_meant(typed[at], rule.meaning)
        if rule and rule.ignores:
            _leave_out(table.outline(at), typed[at].text, log)
        else:
            kept.append(at)
    table = replace(table, top=top, body=body, meanings=log.meanings)
    return table.with_headers(headers, kept)


def _rules_of(headers: Sequence[Header], top: CellGrid, rules: Rules) -> list[Rule | None]:
    """A header of several rows is also known by any one of its cells."""
    return [
        rule or next(filter(None, map(rules.of, top.cells[:, at])), None)
        for at, rule in enumerate(rules.of_headers(headers))
    ]


def _leave_out(cells: CellGrid, subject: object, log: Log) -> None:
    log.ledger.set_aside(cells)
    log.understood(cells.span(), text_of(subject), "ignored, as asked")


def piece_as_meant(piece: Piece, log: Log) -> Piece | None:
    """Numbers without the rows and columns whose labels are to be ignored. None if that is all."""
    if not log.meanings.rules:
        return piece
    grid = piece.grid
    top, side = grid.cells[0].tolist(), grid.cells[:, 0].tolist()
    # The corner of bare numbers heads its column if words follow it, and else its row.
    heads_column = len(top) == 1 or any(map(is_words, top[1:]))
    bare = piece.term == "bare"
    columns = _not_ignored(grid, top, bare and heads_column, log)
    rows = _not_ignored(grid.transposed(), side, bare and not heads_column, log)
    grid = grid.part(rows, columns)
    labelled = _as_typed(piece.labels) if piece.labels else None
    if grid.cells.size < piece.grid.cells.size and not any(map(is_figure, grid.cells.flat)):
        return None
    return replace(piece, grid=_as_typed(grid), labels=labelled)


def _not_ignored(grid: CellGrid, labels: list[object], with_first: bool, log: Log) -> list[int]:
    kept = []
    for at, label in enumerate(labels):
        if type(label) is _Retyped and label.rule.ignores and (at or with_first):
            label.rule.matched = True
            _leave_out(grid.part(columns=[at]), label.typed, log)
        else:
            kept.append(at)
    return kept


def entry_as_meant(entry: Entry, log: Log) -> Entry | None:
    """A setting, unless it is to be ignored."""
    if not log.meanings.rules:
        return entry
    for rule in log.meanings.covering(entry.value.sheet, None).by_header.values():
        meant = _IGNORED if rule.ignores else rule.meaning
        rule.matched |= entry.label.text.startswith(meant)
    if entry.label.text.startswith(_IGNORED):
        _leave_out(entry.value, "A setting", log)
        return None
    return replace(entry, value=_as_typed(entry.value))


def with_names_meant(table: Table, log: Log) -> Table:
    """A table with units' names as the user means them, and without the rows of ignored ones.

    This waits until every sheet is searched: only then is it known which rules name columns.
    """
    if table.meanings is None:
        return table
    kind, sheet = table.heading.kind, table.top.sheet
    rules = table.meanings.covering(sheet, kind)
    headers = list(table.heading.headers)
    for at, rule in enumerate(_rules_of(headers, table.top, rules)):
        if rule and not rule.ignores and not rule.named_a_column and not headers[at].typed:
            rule.matched = True
            headers[at] = as_meant(headers[at], rule.meaning)
    if tuple(headers) != table.heading.headers:
        table = table.with_headers(headers)
    return replace(_with_rows_renamed(table, rules, log), meanings=None)


def _with_rows_renamed(table: Table, rules: Rules, log: Log) -> Table:
    heading = table.heading
    columns = [at for name in _NAME_FIELDS for at in heading.fields.get(name, ())]
    if not columns and heading.kind == "Units" and not field_in("Units", heading.headers[0]):
        columns = [0]
    for at in (at for at in columns if at < table.body.width):
        body = table.body
        names = body.cells[:, at].tolist()
        found = {name: rule for name in set(names) if (rule := rules.of(name))}
        found = {name: rule for name, rule in found.items() if not rule.named_a_column}
        for rule in found.values():
            rule.matched = True
        if meant := {name: rule.meaning for name, rule in found.items() if not rule.ignores}:
            body = replace(body, cells=body.cells.copy())
            body.cells[:, at] = [meant.get(name, name) for name in names]
            table = replace(table, body=body)
        if (ignored := found.keys() - meant) and at not in heading.fields.get("outage", ()):
            left_out = np.array([name in ignored for name in names])
            subject = f"The rows of {listed(sorted(map(text_of, ignored)))}"
            _leave_out(body.part(np.flatnonzero(left_out)), subject, log)
            table = table.with_rows(np.flatnonzero(~left_out))
    return table
