"""A table with its columns settled: which field each one is, and which rows are data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from lossfactor._model import Finding, Floats, Place
from lossfactor._model.names import Names
from lossfactor._model.spelling import plain
from lossfactor._reading.core.figures import Wanted, numbers_in
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.table import Table
from lossfactor._reading.layout.totals import total_rows
from lossfactor._reading.plan.choices import Choice
from lossfactor._reading.text.cells import quoted
from lossfactor._reading.text.headers import Header
from lossfactor._reading.text.measures import Quantity, factor_of


@dataclass(frozen=True, eq=False, kw_only=True)
class PlannedTable(Table):
    """`fields` gives each field's columns, where `heading.fields` has those that only spell it.

    A blank column counts as an absent one. `body` leaves out the rows of `totals`, and `extent`
    takes them in. `choices` and `findings` are reported if the table is read. Most methods take a
    field's name or a column's position alike.
    """

    fields: Mapping[str, tuple[int, ...]]
    extent: Place
    totals: tuple[CellGrid, ...] = ()
    choices: tuple[Choice, ...] = field(default=())
    findings: tuple[Finding, ...] = ()

    def __len__(self) -> int:
        return self.body.height

    def __contains__(self, field: str) -> bool:
        return field in self.fields

    @property
    def where(self) -> Place:
        return self.extent

    @property
    def field_columns(self) -> set[int]:
        """The columns that any field has."""
        return {at for columns in self.fields.values() for at in columns}

    def column(self, field: str | int) -> int:
        return field if isinstance(field, int) else self.fields[field][0]

    def header(self, field: str | int) -> Header:
        return self.headers[self.column(field)]

    def typed(self, field: str | int) -> str:
        """A header as the sheet has it, whatever it is said to mean."""
        header = self.header(field)
        return header.typed or header.text

    def head(self, field: str | int) -> Place:
        return self.top.place(0, self.column(field))

    def cells(self, field: str | int) -> CellGrid:
        column = self.column(field)
        grid = self.outline(column)
        if self.figures is None or column < self.body.width:
            return grid
        values = self.figures.values[:, [column - self.body.width]]
        cells = np.where(np.isnan(values), grid.cells, values.astype(object))
        return CellGrid(grid.sheet, cells, grid.rows, grid.columns)

    def place(self, row: int, field: str | int) -> Place:
        column = self.column(field)
        if self.figures and column >= self.body.width:
            return self.figures.place(row, column - self.body.width)
        return self.body.place(row, column)

    def listed(self, field: str | int) -> list[object]:
        """A column's cells, from the top down."""
        column = self.column(field)
        is_plain = column < self.body.width
        cells = self.body.cells[:, column] if is_plain else self.cells(column).cells[:, 0]
        return list(cells.tolist())

    def scale(self, field: str | int, quantity: Quantity | None) -> float:
        """What the header's power of ten, and its measure if that fits, multiply a column by."""
        header = self.header(field)
        factor = factor_of(header.measure, quantity) if quantity else None
        exponent = header.exponent or 0
        # Print has both `c2 (×10⁻³)` and `c2 × 10³` for the same small numbers.
        return (factor or 1.0) * 10.0 ** (-abs(exponent) if quantity in ("c2", "c3") else exponent)

    def values(self, field: str | int, wanted: Wanted) -> Floats:
        """A column in our units of measure, as evidence for a decision. A bad cell is NaN."""
        wanted = replace(wanted, factor=wanted.factor * self.scale(field, wanted.quantity))
        return numbers_in(self.cells(field), wanted)[0][:, 0]

    def with_fields(self, **columns: Sequence[int]) -> Self:
        """The table with these columns for these fields. A field with none is absent."""
        fields = {**self.fields, **columns}
        return replace(self, fields={name: tuple(at) for name, at in fields.items() if at})


def planned(table: Table, units: Names | None = None) -> PlannedTable:
    """The decisions that every table needs: the totals and the blank columns.

    The row of one of the known `units` is never a total.
    """
    extent, body = table.where, table.body
    totals = [] if table.figures else total_rows(body, table.kind, units)
    if totals:
        table = table.with_rows(np.delete(np.arange(body.height), totals))
    fields = {
        field: tuple(used)
        for field, columns in table.heading.fields.items()
        if (used := [column for column in columns if not table.is_blank(column)])
    }
    found: dict[str, Any] = vars(table)
    return PlannedTable(
        **found, fields=fields, extent=extent, totals=tuple(body.part([row]) for row in totals)
    )


def refuse_rivals(table: PlannedTable, field: str, log: Log) -> None:
    """Two columns that spell a field equally well must agree."""
    first, *others = table.fields[field]
    for other in others:
        if (table.cells(first).cells != table.cells(other).cells).any():
            kept, spare = table.typed(first), table.typed(other)
            # An option could not tell two columns with the same header apart.
            is_same = plain(kept) == plain(spare)
            remedy = log.remedy("" if is_same else spare, "ignore")
            remedy += "" if is_same else f"; if the first is, {log.remedy(kept, 'ignore')}"
            message = (
                f"The columns {quoted(kept)} and {quoted(spare)} mean the same, but differ. "
                f"If the second is the wrong one, {remedy}."
            )
            log.problem("duplicate-column", message, table.head(other))
        log.ledger.set_aside(table.outline(other))
