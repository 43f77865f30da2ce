"""Loss coefficients as a list: a row for each pair of units."""

import numpy as np

from lossfactor._model import Place
from lossfactor._reading.coefficients.matrix import Term, Typed
from lossfactor._reading.figures import Wanted, figures
from lossfactor._reading.layout.signs import label_key, term_of
from lossfactor._reading.limits import MOST_UNITS, check_size
from lossfactor._reading.tables.table import Table

_Entries = dict[tuple[str, str], tuple[float, int]]


def read_list(table: Table) -> Typed:
    """A pair given once holds both ways, and one that is left out is 0."""
    if not table.require(**{"from": "From", "to": "To", "value": "Coefficient"}):
        table.log.raise_problems()
    entries = _entries(table)
    names = dict.fromkeys(name for pair in entries for name in pair if name not in ("", "B0"))
    check_size(len(names), MOST_UNITS, "units in B", table.where)
    labels = list(names)
    positions = {label: at for at, label in enumerate(labels)}
    b = np.zeros((len(labels), len(labels)))
    for (first, second), (value, _) in entries.items():
        if first in positions and second in positions:
            b[positions[first], positions[second]] = value
            if (second, first) not in entries:
                b[positions[second], positions[first]] = value

    def place(first: str, second: str) -> Place:
        found = entries.get((first, second)) or entries.get((second, first))
        return table.place(found[1], "value") if found else table.where

    headings = [table.header("value").text]
    typed = Typed(b, lambda i, j: place(labels[i], labels[j]), table.where, headings, labels)
    typed.label_place = lambda at: place(labels[at], labels[at])
    if any(first == "B0" for first, _ in entries):
        linear = np.array([entries.get(("B0", label), (0.0, 0))[0] for label in labels])
        typed.b0 = Term(linear, lambda at: place("B0", labels[at]))
    if ("", "") in entries:
        typed.b00 = Term(np.array([entries["", ""][0]]), lambda _: place("", ""))
    if missing := [label for label in labels if (label, label) not in entries]:
        message = f"The list has no entry from {missing[0]} to itself, so that is taken as 0."
        table.log.warn("b-entry-missing", message, table.where)
    table.finish()
    return typed


def _entries(table: Table) -> _Entries:
    """B0's entries are keyed (`B0`, unit), and B00 by two blanks."""
    ends = table.texts("from", "the row's unit"), table.texts("to", "the column's unit")
    values = figures(table.take("value", "the coefficient"), Wanted("B"), table.log)[:, 0].tolist()
    spellings: dict[str, str] = {}
    entries: _Entries = {}
    for row, pair in enumerate(zip(*ends, strict=True)):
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
            table.log.unknown("", "unit", "", table.place(row, "to" if pair[0] else "from"))
            continue
        if key in entries:
            message = f"This entry is also in {table.place(entries[key][1], 'value')}. Keep one."
            table.log.problem("duplicate-name", message, table.place(row, "value"))
        entries[key] = values[row], row
    return entries
