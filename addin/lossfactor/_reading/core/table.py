"""What a file is found to hold: tables, pieces of a matrix, and settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from lossfactor._model import Booleans, Floats, Integers, Place
from lossfactor._reading.core.grid import CellGrid, blank_grid
from lossfactor._reading.core.limits import SAMPLE_ROWS
from lossfactor._reading.core.meanings import Meanings
from lossfactor._reading.text.headers import Fields, Header, fields_of
from lossfactor._reading.text.vocabulary import Kind


@dataclass(frozen=True)
class Heading:
    """The header of a whole table. `fields` gives each known field's columns, best first."""

    kind: Kind
    depth: int
    headers: tuple[Header, ...]
    fields: Fields


@dataclass(frozen=True, eq=False)
class Figures:
    """Columns that hold only numbers, with NaN for a blank. `place` gives the cell of each."""

    values: Floats
    place: Callable[[int, int], Place]

    @cached_property
    def is_blank(self) -> Booleans:
        """Which columns hold no number."""
        return np.asarray(np.isnan(np.fmax.reduce(self.values, axis=0, initial=np.nan)))

    def rows(self, kept: Integers) -> "Figures":
        place = self.place
        return Figures(self.values[kept], lambda row, column: place(int(kept[row]), column))

    def columns(self, kept: Sequence[int]) -> "Figures":
        place = self.place
        return Figures(self.values.take(kept, axis=1), lambda row, at: place(row, kept[at]))


@dataclass(frozen=True, eq=False)
class Table:
    """Columns under a header. `top` is the header's cells, and `body` the rows, without notes.

    In a large table, or one from an operator's format, `body` has only the leading columns, and
    the others are its `figures`. A table is `named` if its sheet, file, range or title says what
    it is. `notes` are the words just under it, such as `All values in MWh`. `meanings` are yet
    to be applied to its names.
    """

    heading: Heading
    top: CellGrid
    body: CellGrid
    titles: tuple[str, ...] = ()
    named: bool = False
    notes: tuple[str, ...] = ()
    meanings: Meanings | None = None
    figures: Figures | None = None

    @property
    def kind(self) -> Kind:
        return self.heading.kind

    @property
    def headers(self) -> tuple[Header, ...]:
        return self.heading.headers

    @property
    def where(self) -> Place:
        """The cells of the whole table, with its header."""
        top = self.top
        rows = np.concatenate((top.rows[:1], self.body.rows[-1:]))
        return CellGrid(top.sheet, top.cells, rows, top.columns, top.turned).span()

    def is_blank(self, column: int) -> bool:
        if self.figures and column >= self.body.width:
            return bool(self.figures.is_blank[column - self.body.width])
        return all(cell == "" for cell in self.body.cells[:, column])

    def outline(self, column: int) -> CellGrid:
        """A column's cells. Those that are kept as figures come as blanks, for their places."""
        if column < self.body.width:
            return self.body.part(columns=slice(column, column + 1))
        return blank_grid(self.body.sheet, self.body.rows, self.top.columns[[column]])

    def tracked(self) -> CellGrid:
        """The cells that the ledger knows: of a table with `figures`, those of its first rows."""
        if self.figures is None:
            return self.body
        return blank_grid(self.body.sheet, self.body.rows[:SAMPLE_ROWS], self.top.columns)

    def with_rows(self, kept: Integers) -> Self:
        figures = self.figures and self.figures.rows(kept)
        return replace(self, body=self.body.part(kept), figures=figures)

    def with_headers(self, headers: Sequence[Header], kept: Sequence[int] | None = None) -> Self:
        """The table with these headers in place of its own, cut down to the columns `kept`."""
        kept = range(len(headers)) if kept is None else kept
        left = tuple(headers[at] for at in kept)
        heading = replace(self.heading, headers=left, fields=fields_of(self.kind, left))
        if len(kept) == len(headers):
            return replace(self, heading=heading)
        width = self.body.width
        return replace(
            self,
            heading=heading,
            top=self.top.part(columns=kept),
            body=self.body.part(columns=[at for at in kept if at < width]),
            figures=self.figures
            and self.figures.columns([at - width for at in kept if at >= width]),
        )


@dataclass(frozen=True, eq=False)
class Piece:
    """A part of a set of loss coefficients, or bare numbers that may be one.

    `titles` are the texts that head it, the nearest last, and `notes` those that follow it.
    `labels` name a B0's entries.
    """

    term: Literal["B", "B0", "B00", "diagonal", "bare"]
    grid: CellGrid
    titles: tuple[str, ...] = ()
    labels: CellGrid | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Entry:
    """A setting as typed. `key` is None if unknown. It is `listed` if in a table of settings."""

    key: str | None
    label: Header
    value: CellGrid
    where: Place
    listed: bool


@dataclass
class Found:
    """`unread` holds figures that belong to nothing that we know."""

    tables: list[Table] = field(default_factory=list)
    pieces: list[Piece] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    unread: list[CellGrid] = field(default_factory=list)

    def extend(self, other: "Found") -> None:
        self.tables += other.tables
        self.pieces += other.pieces
        self.entries += other.entries
        self.unread += other.unread
