"""The user's meanings, applied to a sheet as if its headers and names were retyped.

Cells that are said to be a field are retyped before the search, so that their table is found.
Afterwards all are put back, and the headers alone carry the meanings.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lossfactor._reading.cells import quoted, text_of
from lossfactor._reading.grid import Grid
from lossfactor._reading.layout.blocks import Block, Entry, Piece
from lossfactor._reading.layout.headers import Header, field_in, fields_of, header_of
from lossfactor._reading.layout.headings import stacked
from lossfactor._reading.layout.vocabulary import VOCABULARY
from lossfactor._reading.log import Log
from lossfactor._reading.meanings import Rule, Rules, as_meant
from lossfactor._reading.numbers import is_words

_IGNORED = "(left out as asked)"
_NAME_FIELDS = ("unit", "element", "outage")


class _Retyped(str):
    """Stands in for the cell `typed` during the search."""

    __slots__ = ("rule", "typed")
    rule: Rule
    typed: object


def retyped(grid: Grid, log: Log) -> Grid:
    """A sheet with the meaning in place of each cell that is said to be a field, or ignored."""
    rules = log.meanings.covering(grid.sheet, None)
    if not rules:
        return grid
    # A number is a header only in the first row.
    candidates = [*filter(_may_be_header, set(grid.cells.ravel().tolist())), *grid.cells[0]]
    headers = [header_of(text_of(cell)) for cell in candidates]
    cells = grid.cells.copy()
    for cell, header, rule in zip(candidates, headers, rules.of_headers(headers), strict=True):
        if rule and (rule.ignores or _is_field(rule.meaning)):
            stand_in = _Retyped(_IGNORED if rule.ignores else as_meant(header, rule.meaning).text)
            stand_in.rule, stand_in.typed = rule, cell
            for row, column in np.argwhere(grid.cells[: None if is_words(cell) else 1] == cell):
                cells[row, column] = stand_in
    return replace(grid, cells=cells)


def _may_be_header(cell: object) -> bool:
    return (
        isinstance(cell, str) and not cell.lstrip("-").replace(".", "").isdigit() and is_words(cell)
    )


def _is_field(meaning: str) -> bool:
    return any(field_in(kind, header_of(meaning)) for kind in VOCABULARY)


def _as_typed(grid: Grid) -> Grid:
    restore = np.frompyfunc(lambda cell: cell.typed if type(cell) is _Retyped else cell, 1, 1)
    return replace(grid, cells=restore(grid.cells))


def with_fields_meant(block: Block, log: Log) -> Block:
    """A table with the fields that the user names, and without the columns to be ignored."""
    if not log.meanings.rules:
        return block
    kind, top, body = block.heading.kind, _as_typed(block.top), _as_typed(block.body)
    typed = stacked(tuple(tuple(map(text_of, row)) for row in top.cells.tolist()))
    headers, kept = list(block.heading.headers), []
    for at, rule in enumerate(_rules_of(typed, top, log.meanings.covering(top.sheet, kind))):
        if any(type(cell) is _Retyped for cell in block.top.cells[:, at]):
            headers[at] = typed[at]
        if rule and (rule.ignores or field_in(kind, header_of(rule.meaning))):
            rule.matched = True
            # In a table over time, a header may as well be a unit's name.
            rule.named_a_column |= kind != "Periods" or (len(rule.meaning) > 1 and not rule.ignores)
            headers[at] = as_meant(typed[at], rule.meaning)
        if rule and rule.ignores:
            _leave_out(body.part(columns=[at]), typed[at].text, log)
        else:
            kept.append(at)
    block = replace(block, top=top, body=body, meanings=log.meanings)
    return with_headers(block, headers, kept)


def with_headers(block: Block, headers: Sequence[Header], kept: Sequence[int]) -> Block:
    """A table with these headers in place of its own, cut down to the columns `kept`."""
    left = tuple(headers[at] for at in kept)
    heading = replace(block.heading, headers=left, fields=fields_of(block.heading.kind, left))
    if len(kept) == len(headers):
        return replace(block, heading=heading)
    top, body = block.top.part(columns=kept), block.body.part(columns=kept)
    return replace(block, heading=heading, top=top, body=body)


def _rules_of(headers: Sequence[Header], top: Grid, rules: Rules) -> list[Rule | None]:
    """A header of several rows is also known by any one of its cells."""
    return [
        rule or next(filter(None, map(rules.of, top.cells[:, at])), None)
        for at, rule in enumerate(rules.of_headers(headers))
    ]


def _leave_out(cells: Grid, subject: object, log: Log) -> None:
    log.ledger.set_aside(cells)
    log.understood(cells.span(), text_of(subject), "ignored, as asked")


def piece_as_meant(piece: Piece, log: Log) -> Piece | None:
    """Numbers without the rows and columns whose labels are to be ignored. None if that is all."""
    if not log.meanings.rules:
        return piece
    grid = piece.grid
    for _ in ("columns", "rows"):
        labels = grid.cells[0].tolist() if grid.height else []
        ignored = [
            at
            for at, cell in enumerate(labels)
            if type(cell) is _Retyped and cell.rule.ignores and (at or piece.term == "bare")
        ]
        for at in ignored:
            labels[at].rule.matched = True
            # The corner of bare numbers names its row if figures follow it.
            across = not at and not grid.turned and not any(map(is_words, labels[1:]))
            if across and len(labels) > 1:
                ignored = ignored[1:]
            else:
                _leave_out(grid.part(columns=[at]), labels[at].typed, log)
        grid = grid.part(columns=[at for at in range(grid.width) if at not in ignored]).transposed()
    labelled = _as_typed(piece.labels) if piece.labels else None
    if all(cell == "" or is_words(cell) for cell in grid.cells.ravel().tolist()):
        return None
    return replace(piece, grid=_as_typed(grid), labels=labelled)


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


def with_names_meant(block: Block, log: Log) -> Block:
    """A table with units' names as the user means them, and without the rows of ignored ones.

    This waits until every sheet is searched: only then is it known which rules name columns.
    """
    if block.meanings is None:
        return block
    kind, sheet = block.heading.kind, block.top.sheet
    rules = block.meanings.covering(sheet, kind)
    headers = list(block.heading.headers)
    for at, rule in enumerate(_rules_of(headers, block.top, rules)):
        if rule and not rule.ignores and not rule.named_a_column and not headers[at].typed:
            rule.matched = True
            headers[at] = as_meant(headers[at], rule.meaning)
    if tuple(headers) != block.heading.headers:
        block = with_headers(block, headers, range(len(headers)))
    fields = block.heading.fields
    columns = [at for name in _NAME_FIELDS for at in fields.get(name, ())]
    if not columns and kind == "Units" and not field_in(kind, headers[0]):
        columns = [0]
    body = replace(block.body, cells=block.body.cells.copy()) if columns else block.body
    kept = np.ones(body.height, dtype=np.bool_)
    for at in columns:
        cells = block.body.cells[:, at]
        for cell in set(cells.tolist()):
            if (rule := rules.of(cell)) is None or rule.named_a_column:
                continue
            if not rule.ignores:
                rule.matched, body.cells[cells == cell, at] = True, rule.meaning
            elif at not in fields.get("outage", ()):
                rule.matched, kept[cells == cell] = True, False
                _leave_out(body.part(np.flatnonzero(cells == cell)), quoted(cell), log)
    return replace(block, body=body.part(np.flatnonzero(kept)), meanings=None)
