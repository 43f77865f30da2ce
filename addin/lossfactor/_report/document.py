"""What a report says, apart from how HTML, PDF, xlsx or a terminal shows it."""

import base64
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, TypeAlias

Cell: TypeAlias = str | float | None
# One unit, branch or other thing as the templates see it.
Row: TypeAlias = Mapping[str, Any]

# Python's format specifications. The xlsx writer turns them into Excel's.
TEXT = ""
COUNT = ",.0f"
MW = ",.2f"
LOSS_MW = ",.3f"
MWH = ",.1f"
MONEY = ",.2f"
PRICE = ",.4f"
FACTOR = ".5f"
CHANGE = "+.5f"
PERCENT = ".2%"
COEFFICIENT = ".6e"


def shown(value: Cell, style: str) -> str:
    """A blank for what is missing, and no sign on what rounds to zero."""
    if value is None or isinstance(value, str):
        return value or ""
    if not math.isfinite(value):
        return ""
    text = format(value, style or "g")
    return text if text.strip("+-0.,%") else text.lstrip("+-")


class Column(NamedTuple):
    heading: str
    style: str = TEXT


@dataclass(frozen=True)
class Table:
    """`sheet` names its sheet in the xlsx. Pages show the first `most_shown` rows of a long one.

    `money` holds the rows and columns of cells that are money, in a column of other figures.
    """

    kind: ClassVar[str] = "table"
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    total: Sequence[Cell] | None = None
    note: str = ""
    sheet: str = ""
    most_shown: int = 2_000
    sortable: bool = True
    money: frozenset[tuple[int, int]] = frozenset()

    @property
    def is_short(self) -> bool:
        """Whether it should move to the next page whole, and not be broken."""
        rows = self.rows[: min(16, self.most_shown)]
        prose = sum(len(cell) for row in rows for cell in row if isinstance(cell, str))
        return len(rows) < 16 and prose < 900

    @property
    def is_wide(self) -> bool:
        return len(self.columns) > 8

    def in_strips(self, most_columns: int = 12) -> Iterator["Table"]:
        """A wide table as several that fit a page, each with the first column."""
        for start in range(1, len(self.columns), most_columns):
            kept = [0, *range(start, min(start + most_columns, len(self.columns)))]
            yield replace(
                self,
                title=self.title if start == 1 else f"{self.title}, continued",
                columns=[self.columns[column] for column in kept],
                rows=[[row[column] for column in kept] for row in self.rows],
                total=self.total and [self.total[column] for column in kept],
                note=self.note if start + most_columns >= len(self.columns) else "",
            )


@dataclass(frozen=True)
class Chart:
    kind: ClassVar[str] = "chart"
    title: str
    caption: str
    svg: bytes

    @property
    def address(self) -> str:
        return f"data:image/svg+xml;base64,{base64.b64encode(self.svg).decode()}"


@dataclass(frozen=True)
class Prose:
    """A section's own HTML between its other blocks.

    `kind`, `lead` and `small` are what a user's copy of an earlier blocks.html asks for.
    """

    kind: ClassVar[str] = "paragraph"
    lead: ClassVar[str] = ""
    small: ClassVar[bool] = False
    text: str


class Figure(NamedTuple):
    label: str
    value: float | None
    style: str
    unit: str = ""


@dataclass(frozen=True)
class Figures:
    """The few numbers that answer the question."""

    kind: ClassVar[str] = "figures"
    figures: Sequence[Figure]


Block: TypeAlias = Table | Chart | Prose | Figures


@dataclass(frozen=True)
class Section:
    """`name` is its template's, and `anchor` is its own. `xlsx_tables` are not on the pages."""

    name: str
    anchor: str
    title: str
    subtitle: str
    blocks: Sequence[Block]
    xlsx_tables: Sequence[Table] = ()

    @property
    def is_statement(self) -> bool:
        return self.name == "statements" and bool(self.title)


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    sections: Sequence[Section]

    def sheets(self) -> list[Table]:
        """The tables that the xlsx has. Two come last, so that the others keep their places."""
        blocks = (each for part in self.sections for each in (*part.blocks, *part.xlsx_tables))
        tables = [block for block in blocks if isinstance(block, Table) and block.sheet]
        return sorted(tables, key=lambda t: (t.sheet == "Bill", t.sheet == "Control totals"))


def rows_of(*columns: Iterable[Cell]) -> list[list[Cell]]:
    return [list(row) for row in zip(*columns, strict=True)]


def in_money(heading: str, currency: str | None, per: str = "") -> str:
    """`Cost (EUR/h)`, or `Cost (per h)` if the study names no currency."""
    if currency:
        return f"{heading} ({currency}{f'/{per}' if per else ''})"
    return f"{heading} (per {per})" if per else heading
