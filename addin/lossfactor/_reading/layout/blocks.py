"""The things that are found on a sheet."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from lossfactor._model import Place
from lossfactor._reading.grid import CellGrid
from lossfactor._reading.layout.headers import Header
from lossfactor._reading.layout.headings import Heading
from lossfactor._reading.meanings import Meanings


@dataclass(frozen=True, eq=False)
class Block:
    """A table with a header. `top` is the header's cells, and `body` its rows, without notes.

    It is `named` if its sheet, file, range or title says what it is. `notes` are the words
    just under it, such as `All values in MWh`. `meanings` are yet to be applied to its names.
    """

    heading: Heading
    top: CellGrid
    body: CellGrid
    titles: tuple[str, ...] = ()
    named: bool = False
    notes: tuple[str, ...] = ()
    meanings: Meanings | None = None


def span_of(block: Block) -> Place:
    """The cells of a whole table, with its header."""
    top, body = block.top, block.body
    rows = np.concatenate((top.rows[:1], body.rows[-1:]))
    return CellGrid(top.sheet, top.cells, rows, top.columns, top.turned).span()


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

    blocks: list[Block] = field(default_factory=list)
    pieces: list[Piece] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    unread: list[CellGrid] = field(default_factory=list)

    def extend(self, other: "Found") -> None:
        self.blocks += other.blocks
        self.pieces += other.pieces
        self.entries += other.entries
        self.unread += other.unread
