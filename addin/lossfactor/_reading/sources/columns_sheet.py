"""The sheet Columns: what headers mean, kept with the study as `--map` would give it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from lossfactor._model.spelling import plain
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.meanings import OPTION, Rule, loose
from lossfactor._reading.text.cells import squeezed, text_of

_COLUMNS = {
    "table": ("table", "sheet", "file"),
    "header": ("header", "column", "heading"),
    "means": ("means", "meaning"),
}


def without_columns_sheets(grids: Iterable[CellGrid], log: Log) -> list[CellGrid]:
    """Learn the rules of any sheet headed Header, Means, and give back the other sheets."""
    return [grid for grid in grids if not _learn(grid, log)]


def _learn(grid: CellGrid, log: Log) -> bool:
    named = squeezed(grid.sheet.name) == "columns"
    for top, cells in enumerate(grid.cells[: 10 if named else 1, :20].tolist()):
        words = list(map(squeezed, cells))
        at = {key: words.index(w) for key, each in _COLUMNS.items() for w in each if w in words}
        # A glossary is headed Column, Meaning too.
        if at.keys() >= {"header", "means"} and (named or {"header", "means"} <= set(words)):
            log.ledger.enter(grid)
            log.ledger.read(grid)
            for row in range(top + 1, grid.height):
                _learn_row(grid, row, at, log)
            return True
    return False


def _learn_row(grid: CellGrid, row: int, at: Mapping[str, int], log: Log) -> None:
    given = {key: text_of(grid.cells[row, column]) for key, column in at.items()}
    where = grid.place(row, at["header"])
    rule = Rule(given["header"], given["means"], where, given.get("table", ""))
    if not rule.header and not rule.meaning:
        return
    if not rule.header or not rule.meaning:
        message = "This row needs both a Header and what it Means. Fill it in, or clear it."
        log.warn("meaning-unused", message, where)
        return
    for other in (other for other in log.meanings.rules if other.where.file != OPTION):
        same = (loose(other.header), plain(other.table)) == (
            loose(rule.header),
            plain(rule.table),
        )
        if same and plain(other.meaning) != plain(rule.meaning):
            message = f"{rule.header} means {other.meaning} in {other.where}. Keep one of them."
            log.problem("duplicate-name", message, where)
    log.meanings = replace(log.meanings, rules=(*log.meanings.rules, rule))
