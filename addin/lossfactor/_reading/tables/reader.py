"""Reading a planned table's columns as numbers, names or truths."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lossfactor._model import Floats
from lossfactor._reading.core.figures import Wanted, figures
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.ledger import Use
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.choices import explain
from lossfactor._reading.plan.table import PlannedTable, refuse_rivals
from lossfactor._reading.text.cells import (
    error_of,
    error_problem,
    quoted,
    says_nothing,
    text_of,
    truth_of,
)
from lossfactor._reading.text.headers import TIME_FIELDS, field_in
from lossfactor._reading.text.measures import Quantity, factor_of

_KEYS = ("unit", *TIME_FIELDS)


@dataclass(frozen=True, eq=False, kw_only=True)
class TableReader(PlannedTable):
    """A planned table while its columns are read. `log` records how each was taken."""

    log: Log
    _taken: set[int]

    @classmethod
    def of(cls, table: PlannedTable, log: Log) -> "TableReader":
        for row in table.totals:
            log.understood(row.span(), "A row of totals or dashes", "not used")
            log.ledger.set_aside(row)
        explain(table.choices, log)
        log.add(table.findings)
        values: dict[str, Any] = vars(table) | {"log": log, "_taken": set()}
        return cls(**values)

    def take(self, field: str | int, meaning: str) -> CellGrid:
        """A column's cells, which now count as used. `meaning` says what they were taken as."""
        if isinstance(field, str) and self.column(field) not in self._taken:
            refuse_rivals(self, field, self.log)
        self.note(self.column(field), meaning)
        return self.cells(field)

    def note(self, column: int, meaning: str) -> None:
        """As `take`, for a column whose cells are not needed."""
        outline = self.outline(column)
        if self.log.explains and column not in self._taken:
            self.log.understood(outline.span(), self.typed(column) or "no header", meaning)
        is_key = any(column in self.fields.get(key, ()) for key in _KEYS)
        self.log.ledger.mark(self.tracked().part(columns=[column]), Use.KEY if is_key else Use.READ)
        self._taken.add(column)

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
        if quantity and factor_of(header.measure, quantity) is None:
            message = (
                f"The column {quoted(header.text)} is not in a unit of measure that it can have. "
                "Convert it, or correct the header."
            )
            self.log.problem("wrong-measure", message, self.head(field))
        return self.scale(field, quantity)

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
            self.log.problem("missing-column", message, self.top.span())
        return not missing

    def untaken(self) -> list[int]:
        """The columns that hold something and have not been read."""
        return [
            column
            for column in range(self.body.width)
            if column not in self._taken and not all(map(says_nothing, self.body.cells[:, column]))
        ]
