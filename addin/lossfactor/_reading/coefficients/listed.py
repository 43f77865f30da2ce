"""Loss coefficients as a list: a row for each pair of units, or entries such as B12."""

from collections.abc import Sequence

import numpy as np

from lossfactor._model import Place
from lossfactor._model.findings import refusal
from lossfactor._reading.coefficients.matrix import Term, Typed
from lossfactor._reading.core.figures import Wanted, figures
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.limits import MOST_UNITS, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.layout.listed_coefficients import subscripted, subscripts
from lossfactor._reading.layout.row_kinds import label_key, term_of
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.text.cells import text_of


def read_list(table: TableReader) -> Typed:
    """A table with the columns From, To and Coefficient."""
    if not table.require(**{"from": "From", "to": "To", "value": "Coefficient"}):
        table.log.raise_problems()
    ends = table.texts("from", "the row's unit"), table.texts("to", "the column's unit")
    values = table.take("value", "the coefficient")
    typed = _typed(list(zip(*ends, strict=True)), values, table.where, table.log)
    typed.headings.append(table.header("value").text)
    return typed


def read_entries(grid: CellGrid, log: Log) -> Typed:
    """A list with no header: labels such as B12, or two names, beside each value."""
    if lines := subscripted(grid):
        pairs = [subscripts(cell) or ("", "") for cell in lines.cells[:, 0]]
        return _typed(pairs, lines.part(columns=[1]), lines.span(), log)
    log.ledger.read(grid)
    pairs = [(text_of(first), text_of(second)) for first, second, _ in grid.cells.tolist()]
    return _typed(pairs, grid.part(columns=[2]), grid.span(), log)


def read_diagonal(column: CellGrid, log: Log) -> Typed:
    """A column of Bii, with 0 off the diagonal."""
    values = figures(column, Wanted("B"), log)[:, 0]
    return Typed(np.diag(values), lambda row, _: column.place(row, 0), column.span())


def _typed(pairs: Sequence[tuple[str, str]], cells: CellGrid, where: Place, log: Log) -> Typed:
    """A pair given once holds both ways, and one that is left out is 0."""
    values = figures(cells, Wanted("B"), log)[:, 0].tolist()
    rows = _rows(pairs, cells, log)
    labels = list(dict.fromkeys(name for pair in rows for name in pair if name not in ("", "B0")))
    check_size(len(labels), MOST_UNITS, "units in B", where)
    if not labels:
        raise refusal(
            "b-size", "This list has no entry of B. Add a row for each pair of units.", where
        )
    positions = {label: at for at, label in enumerate(labels)}
    b = np.zeros((len(labels), len(labels)))
    for (first, second), row in rows.items():
        if first in positions:
            b[positions[first], positions[second]] = values[row]
            b[positions[second], positions[first]] = values[rows.get((second, first), row)]

    def place(first: str, second: str) -> Place:
        row = rows.get((first, second), rows.get((second, first)))
        return where if row is None else cells.place(row, 0)

    typed = Typed(b, lambda i, j: place(labels[i], labels[j]), where, labels=labels)
    typed.label_place = lambda at: place(labels[at], labels[at])
    if any(first == "B0" for first, _ in rows):
        linear = [values[rows["B0", label]] if ("B0", label) in rows else 0.0 for label in labels]
        typed.b0 = Term(np.array(linear), lambda at: place("B0", labels[at]))
    if ("", "") in rows:
        typed.b00 = Term(np.array([values[rows["", ""]]]), lambda _: place("", ""))
    if missing := [label for label in labels if (label, label) not in rows]:
        message = f"The list has no entry from {missing[0]} to itself, so that is taken as 0."
        log.warn("b-entry-missing", message, where)
    return typed


def _rows(
    pairs: Sequence[tuple[str, str]], cells: CellGrid, log: Log
) -> dict[tuple[str, str], int]:
    """Each entry's row. B0's entries are keyed (`B0`, unit), and B00 by two blanks."""
    spellings: dict[str, str] = {}
    rows: dict[tuple[str, str], int] = {}
    for row, pair in enumerate(pairs):
        terms = ["B0" if name == "0" else term_of(name) for name in pair]
        units = [
            spellings.setdefault(label_key(name), name)
            for name, term in zip(pair, terms, strict=True)
            if name and term not in ("B0", "B00")
        ]
        if "B00" in terms or terms == ["B0", "B0"]:
            key = ("", "")
        elif len(units) == 2 or (units and "B0" in terms):
            key = (units[0], units[1]) if len(units) == 2 else ("B0", units[0])
        else:
            message = "This entry lacks a unit. Give both of its units' names."
            log.problem("blank-cell", message, cells.place(row, 0))
            continue
        if rows.setdefault(key, row) != row:
            message = f"This entry is also in {cells.place(rows[key], 0)}. Keep one."
            log.problem("duplicate-name", message, cells.place(row, 0))
    return rows
