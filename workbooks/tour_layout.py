"""The tour's look, and placing its tables and formulas on a sheet."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_cell_to_rowcol, xl_range

INK = "#1F3A5F"
GREY = "#666666"


@dataclass(frozen=True)
class Block:
    """A rectangle of cells. `str()` gives its address, and `far` that with the sheet's name."""

    sheet: str
    top: int
    left: int
    rows: int
    columns: int

    def __str__(self) -> str:
        bottom, right = self.top + self.rows - 1, self.left + self.columns - 1
        return str(xl_range(self.top, self.left, bottom, right))

    @property
    def far(self) -> str:
        return f"{self.sheet}!{self}"

    def part(self, row: int, column: int, rows: int = 1, columns: int = 1) -> "Block":
        return Block(self.sheet, self.top + row, self.left + column, rows, columns)

    def column(self, column: int) -> "Block":
        """Without its heading."""
        return self.part(1, column, self.rows - 1)


class Page:
    """A sheet. Each thing is placed by the cell of its title."""

    def __init__(self, book: Any, name: str, title: str, note: str, columns: int = 15) -> None:
        self.book, self.name = book, name
        self.sheet = book.add_worksheet(name)
        self.sheet.hide_gridlines(2)
        self.sheet.set_column(0, columns - 1, 12)
        self.sheet.set_landscape()
        self.sheet.set_paper(9)
        self.sheet.fit_to_pages(1, 1)
        self.text("A1", title, bold=True, font_size=16, font_color=INK)
        self.text("A2", note, font_color=GREY)

    def style(self, **properties: object) -> Any:
        return self.book.add_format({"font_name": "Arial", "font_size": 10, **properties})

    def heading_style(self, **properties: object) -> Any:
        return self.style(bold=True, bottom=1, font_color=INK, **properties)

    def text(self, at: str, text: str, **properties: object) -> None:
        self.sheet.write_string(at, text, self.style(**properties))

    def digits(self, block: Block, digits: str) -> None:
        """Another number format for a column of a result."""
        for row in range(block.rows):
            self.sheet.write_blank(block.top + row, block.left, None, self._result_style(digits))

    def formula(self, cell: Block, formula: str, digits: str = "General") -> None:
        """A formula of the spreadsheet's own, with no value saved."""
        self.sheet.write_formula(str(cell), formula, self._result_style(digits), "")

    def _result_style(self, digits: str, align: str = "right") -> Any:
        return self.style(num_format=digits, bg_color="#EEF3F9", align=align)

    def inputs(
        self, at: str, title: str, rows: Sequence[Sequence[object]], digits: str = "General"
    ) -> Block:
        """A first row of nothing but text is a heading."""
        self.text(at, title, bold=True, font_color=INK)
        top, left = xl_cell_to_rowcol(at)
        block = Block(self.name, top + 1, left, len(rows), max(map(len, rows)))
        body = self.style(
            bg_color="#FFF8E1", font_color="#0000CC", align="right", num_format=digits
        )
        for position, row in enumerate(rows):
            heading = not position and all(isinstance(cell, str) for cell in row)
            style = self.heading_style(align="right") if heading else body
            self.sheet.write_row(block.top + position, left, row, style)
        return block

    def result(
        self,
        at: str,
        title: str,
        formula: str,
        shape: tuple[int, int] = (1, 1),
        digits: str = "0.00",
        *,
        headed: bool = False,
        align: str = "right",
    ) -> Block:
        """The formula is shown above its result. No value is saved with it."""
        top, left = xl_cell_to_rowcol(at)
        self.text(at, title, bold=True, font_color=INK)
        self.sheet.write_string(top + 1, left, formula, self.style(font_color=GREY, font_size=9))
        block = Block(self.name, top + 2, left, *shape)
        body = self._result_style(digits, align)
        first = self.heading_style(align=align) if headed else body
        if shape == (1, 1):
            self.sheet.write_formula(str(block), formula, body, "")
            return block
        # Else Excel would put an @ before the name, and show the first cell alone.
        self.sheet.write_dynamic_array_formula(str(block), formula, first, "")
        for position in range(1, block.rows * block.columns):
            row, column = divmod(position, block.columns)
            self.sheet.write_blank(block.top + row, left + column, None, body if row else first)
        return block
