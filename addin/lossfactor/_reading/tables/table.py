"""A table's columns by field, with a record of how each was taken."""

import re
from collections import Counter
from dataclasses import replace
from math import isclose

import numpy as np

from lossfactor._model import Floats, Place
from lossfactor._reading.cells import (
    error_of,
    error_problem,
    plain,
    quoted,
    says_nothing,
    text_of,
    truth_of,
)
from lossfactor._reading.figures import Wanted, figures
from lossfactor._reading.grid import CellGrid
from lossfactor._reading.layout.blocks import Block, span_of
from lossfactor._reading.layout.extent import TOTAL
from lossfactor._reading.layout.headers import TIME_FIELDS, Header, field_in
from lossfactor._reading.layout.overruled import with_names_meant
from lossfactor._reading.ledger import Use
from lossfactor._reading.log import Log
from lossfactor._reading.measures import Quantity, factor_of
from lossfactor._reading.numbers import is_figure, rough_value

__all__ = ["Table", "span_of"]

_KEYS = ("unit", *TIME_FIELDS)
_SURELY_TOTAL = re.compile(r"((grand|sub|system)[ -]?)?(totals?|sum|summe|gesamt|σ|∑) ?:?")
_MAYBE_TOTAL = re.compile(rf"^(?:{TOTAL.pattern}|system|fleet|all( units)?|overall)$|\btotals?\b")


class Table:
    """`body` leaves out rows of totals, and a blank column counts as an absent one."""

    def __init__(self, block: Block, log: Log) -> None:
        self.block = block = with_names_meant(block, log)
        self.log = log
        self.kind = block.heading.kind
        self.headers = list(block.heading.headers)
        self.body = self._without_totals(block.body)
        self.fields = {
            field: used
            for field, columns in block.heading.fields.items()
            if (used := [column for column in columns if not self.is_blank(column)])
        }
        self._taken: set[int] = set()

    def __len__(self) -> int:
        return self.body.height

    def __contains__(self, field: str) -> bool:
        return field in self.fields

    @property
    def where(self) -> Place:
        return span_of(self.block)

    def is_blank(self, column: int) -> bool:
        return all(cell == "" for cell in self.body.cells[:, column])

    def column(self, field: str | int) -> int:
        """A field's column. Two that spell it equally well and differ are a problem."""
        if isinstance(field, int):
            return field
        first, *others = self.fields[field]
        self.fields[field] = [first]
        for other in others:
            if (self.body.cells[:, first] != self.body.cells[:, other]).any():
                kept, spare = (self.typed(at) for at in (first, other))
                # An option could not tell two columns with the same header apart.
                remedy = self.log.remedy("" if plain(kept) == plain(spare) else spare, "ignore")
                message = (
                    f"The columns {quoted(kept)} and {quoted(spare)} mean the same, but differ. "
                    f"If the second is the wrong one, {remedy}."
                )
                self.log.problem("duplicate-column", message, self.head(other))
            self.log.ledger.set_aside(self.body.part(columns=[other]))
        return first

    def header(self, field: str | int) -> Header:
        return self.headers[self.column(field)]

    def typed(self, field: str | int) -> str:
        """A header as the sheet has it, whatever it is said to mean."""
        header = self.header(field)
        return header.typed or header.text

    def head(self, field: str | int) -> Place:
        return self.block.top.place(0, self.column(field))

    def cells(self, field: str | int) -> CellGrid:
        column = self.column(field)
        return self.body.part(columns=slice(column, column + 1))

    def place(self, row: int, field: str | int) -> Place:
        return self.body.place(row, self.column(field))

    def take(self, field: str | int, meaning: str) -> CellGrid:
        """A column's cells, which now count as used. `meaning` says what they were taken as."""
        cells, column = self.cells(field), self.column(field)
        if self.log.explains and column not in self._taken:
            self.log.understood(cells.span(), self.typed(column) or "no header", meaning)
        is_key = any(column in self.fields.get(key, ()) for key in _KEYS)
        self.log.ledger.mark(cells, Use.KEY if is_key else Use.READ)
        self._taken.add(column)
        return cells

    def numbers(self, field: str | int, meaning: str, wanted: Wanted) -> Floats:
        """A column in our units of measure."""
        header = self.header(field)
        factor = wanted.factor * self.factor(field, wanted.quantity)
        scaled = "" if factor == 1 else f"; multiplied by {factor:.6g}"
        cells = self.take(field, meaning + scaled)
        wanted = replace(wanted, name=header.text or wanted.name, factor=factor)
        return figures(cells, wanted, self.log)[:, 0]

    def optional(self, field: str, meaning: str, quantity: Quantity | None, blank: float) -> Floats:
        """A column that may be left out, or hold blanks and dashes."""
        if field not in self:
            return np.full(len(self), blank)
        return self.numbers(field, meaning, Wanted(field, quantity, blank=blank, dashes=True))

    def factor(self, field: str | int, quantity: Quantity | None) -> float:
        """What the header's measure and power of ten multiply a column by."""
        header = self.header(field)
        factor = factor_of(header.measure, quantity) if quantity else 1.0
        if factor is None:
            message = (
                f"The column {quoted(header.text)} is not in a unit of measure that it can have. "
                "Convert it, or correct the header."
            )
            self.log.problem("wrong-measure", message, self.head(field))
        exponent = header.exponent or 0
        # Print has both `c2 (×10⁻³)` and `c2 × 10³` for the same small numbers.
        return (factor or 1.0) * 10.0 ** (-abs(exponent) if quantity in ("c2", "c3") else exponent)

    def texts(self, field: str | int, meaning: str) -> list[str]:
        cells = self.take(field, meaning).cells[:, 0].tolist()
        # The long form of a table over time repeats each name and time thousands of times.
        distinct = set(cells)
        known = {cell: text_of(cell) for cell in distinct if isinstance(cell, str)}
        for row, cell in enumerate(cells if any(map(error_of, distinct)) else ()):
            if error := error_of(cell):
                self.log.problem(*error_problem(error), self.place(row, field))
        return [known.get(cell) or text_of(cell) for cell in cells]

    def truths(self, field: str, meaning: str, blank: bool) -> list[bool]:
        found = []
        for row, text in enumerate(self.texts(field, meaning)):
            truth = blank if text == "" else truth_of(text)
            if truth is None and not error_of(text):
                message = (
                    f"{self.header(field).text} cannot be {quoted(text)}. Type 1 or 0, yes or no."
                )
                self.log.problem("bad-value", message, self.place(row, field))
            found.append(blank if truth is None else truth)
        return found

    def names(self, field: str | int, thing: str, hint: str = "") -> list[str]:
        """A column of names, none of them blank or repeated. `hint` ends the message if any is."""
        names = self.texts(field, f"the {thing}'s name")
        self.log.ledger.mark(self.cells(field), Use.KEY)
        seen: dict[str, int] = {}
        for row, name in enumerate(names):
            first = seen.setdefault(name.casefold(), row)
            if not name:
                message = f"This {thing} has no name. Type one, or clear the row."
                self.log.problem("blank-cell", message, self.place(row, field))
            elif first != row and not error_of(name):
                message = (
                    f"The name {name} is a duplicate of {self.place(first, field)}. "
                    f"Give each {thing} its own name.{hint}"
                )
                self.log.problem("duplicate-name", message, self.place(row, field))
        return names

    def require(self, **spellings: str) -> bool:
        """Whether these fields all have a column. Those that have none are a problem."""
        missing = [spelling for field, spelling in spellings.items() if field not in self]
        if missing:
            message = (
                f"The {self.kind} table has nothing under {' or '.join(missing)}. "
                "Add what is missing, with that header."
            )
            unknown = [at for at in self.untaken() if not field_in(self.kind, self.headers[at])]
            for name in filter(None, map(self.typed, unknown[:3] if len(missing) == 1 else ())):
                remedy = self.log.remedy(name, missing[0])
                message += f" If that is the column {quoted(name)}, {remedy}."
            self.log.problem("missing-column", message, self.block.top.span())
        return not missing

    def untaken(self) -> list[int]:
        """The columns that hold something and have not been read."""
        return [
            column
            for column in range(self.body.width)
            if column not in self._taken and not all(map(says_nothing, self.body.cells[:, column]))
        ]

    def _without_totals(self, body: CellGrid) -> CellGrid:
        lead = body.cells[:, :2]
        labels = np.where(lead[:, 0] == "", lead[:, -1], lead[:, 0]).tolist() if lead.size else []
        counts = Counter(labels)
        words = {label for label in counts if isinstance(label, str) and not label[:1].isdigit()}
        totals = [
            row
            for row, label in enumerate(labels)
            if label in words and _is_total(label, body, row, counts[label])
        ]
        if body.height > 2 and _adds_up(body):
            totals.append(body.height - 1)
        for row in set(totals):
            self.log.understood(body.span(row, 0, row, -1), "A row of totals or dashes", "not used")
            self.log.ledger.set_aside(body.part([row]))
        return body.part(np.delete(np.arange(body.height), totals)) if totals else body


def _is_total(label: str, body: CellGrid, row: int, repeats: int) -> bool:
    if not label.strip("-=_") and _is_rule(body.cells[row].tolist()):
        return True
    if not _MAYBE_TOTAL.search(plain(label)):
        return False
    # A name that comes again and again is a metered unit's.
    if _SURELY_TOTAL.fullmatch(plain(label)) or (repeats == 1 and _sums(body, row)):
        return True
    # A plant may be called `Total Gas 1`, but its row then has most of the figures of the first.
    own, first = (sum(map(is_figure, body.cells[at].tolist())) for at in (row, 0))
    return bool(TOTAL.fullmatch(plain(label))) and 0 < 2 * own <= first


def _is_rule(cells: list[object]) -> bool:
    return all(isinstance(cell, str) and not cell.strip("-=_") for cell in cells)


def _adds_up(body: CellGrid) -> bool:
    """Whether the last row has no label, and holds the sums of those above."""
    return body.cells[-1, 0] == "" != body.cells[-2, 0] and _sums(body, body.height - 1)


def _sums(body: CellGrid, row: int) -> bool:
    """Whether each of a row's figures is the sum, or the mean, of those above it."""
    pairs = (
        (total, sum(rough_value(cell) or 0 for cell in body.cells[:row, column].tolist()))
        for column, total in enumerate(map(rough_value, body.cells[row].tolist()))
        if total is not None
    )
    fits = [(isclose(a, b, rel_tol=1e-3), isclose(a * row, b, rel_tol=1e-3)) for a, b in pairs]
    # Among identical units, each is the mean of the others.
    averaged = TOTAL.fullmatch(plain(text_of(body.cells[row, 0]))) and not _is_copy(body, row)
    return row > 1 and bool(fits) and all(added or (mean and averaged) for added, mean in fits)


def _is_copy(body: CellGrid, row: int) -> bool:
    return bool((body.cells[row, 1:] == body.cells[row - 1, 1:]).all())
