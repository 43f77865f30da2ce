"""A workbook written row by row, in which text always stays text."""

import io
import math
import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from itertools import chain, count
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from lossfactor._model import Floats, LossFactorError, Place
from lossfactor._report.document import MONEY, Cell, Column, Table

_HEADING = {
    "bold": True,
    "font_color": "white",
    "bg_color": "#1f4060",
    "text_wrap": True,
    "valign": "vcenter",
}
LOOKS: dict[str, dict[str, object]] = {
    "plain": {"valign": "top"},
    "prose": {"text_wrap": True, "valign": "top"},
    "title": {"bold": True, "font_size": 14, "font_color": "#1f4060"},
    "note": {"italic": True, "font_color": "#59626e", "indent": 1},
    "heading": _HEADING,
    "number heading": _HEADING | {"align": "right"},
    "total": {"bold": True, "top": 1},
    "input": {"font_color": "#0000c0", "bg_color": "#fff8e1"},
}
_WIDEST = 90
# Not every program fits a row to its wrapped text.
_LETTERS_IN_A_LINE = 80
# Stands for the row's number in a formula that runs down a column.
ROW = "#"


class Formula(NamedTuple):
    """A formula of ours, with its value for programs that do not calculate."""

    text: str
    value: float | str


def resolved(template: str, cells: Mapping[str, str]) -> str:
    """The formula with cells in place of its `{names}`, or "" if one is not in the workbook."""
    try:
        return template.format_map(cells)
    except KeyError:
        return ""


def workbook_bytes(fill: Callable[["Book"], None]) -> bytes:
    """The workbook that `fill` writes. Its rows wait in temporary files, to spare memory."""
    stream = io.BytesIO()
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            workbook = xlsxwriter.Workbook(stream, {"constant_memory": True, "tmpdir": folder})
            fill(Book(workbook))
            workbook.close()
    except (OSError, FileCreateError) as error:
        cause = error if isinstance(error, OSError) else error.args[0]
        raise LossFactorError(
            f"The xlsx cannot be made, as its temporary files cannot be written "
            f"({cause.strerror}). Free some space there, or set TMPDIR to another folder.",
            Place(tempfile.tempdir or ""),
        ) from error
    return stream.getvalue()


class Book:
    def __init__(self, workbook: Any) -> None:
        self._book = workbook
        self._formats: dict[tuple[str, str], Any] = {}

    def sheet(self, name: str, widths: Sequence[float]) -> "Sheet":
        """The name is made one that Excel takes, as a user's template may give any."""
        name = re.sub(r"[][:*?/\\]", " ", name)[:26].strip("' ") or "Table"
        taken = {sheet.name.casefold() for sheet in self._book.worksheets()}
        names = chain([name], (f"{name} {n}" for n in count(2)))
        free = next(each for each in names if each.casefold() not in taken)
        sheet = self._book.add_worksheet(free)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        return Sheet(self, sheet)

    def add_table(self, table: Table) -> None:
        widths = [
            _width(column, [row[place] for row in table.rows[:200]])
            for place, column in enumerate(table.columns)
        ]
        sheet = self.sheet(table.sheet, widths)
        sheet.append([table.title], "title")
        sheet.append([table.note], "note")
        sheet.headings(table.columns)
        styles = [column.style for column in table.columns]
        looks = ["prose" if width == _WIDEST else "plain" for width in widths]
        for at, row in enumerate(table.rows):
            own = [MONEY if (at, place) in table.money else e for place, e in enumerate(styles)]
            sheet.append(row, looks, own)
        if table.total:
            sheet.append(table.total, "total", styles)

    def format(self, look: str, style: str) -> Any:
        if (look, style) not in self._formats:
            properties = LOOKS[look] | {"num_format": number_format(style)}
            self._formats[look, style] = self._book.add_format(properties)
        return self._formats[look, style]


class Sheet:
    """`rows` is how many rows are written, and so the sheet's number for the last of them."""

    def __init__(self, book: Book, sheet: Any) -> None:
        self._book, self._sheet, self.rows = book, sheet, 0

    def headings(self, columns: Sequence[Column], *, frozen: bool = True) -> None:
        self._sheet.set_row(self.rows, 32)
        looks = ["number heading" if column.style else "heading" for column in columns]
        self.append([column.heading for column in columns], looks)
        if frozen:
            self._sheet.freeze_panes(self.rows, 1)

    def append(
        self,
        cells: Sequence[Cell | Formula],
        looks: str | Sequence[str] = "plain",
        styles: Sequence[str] = (),
    ) -> None:
        sheet, row = self._sheet, self.rows
        for column, cell in enumerate(cells):
            look = looks if isinstance(looks, str) else looks[column]
            shape = self._book.format(look, styles[column] if styles else "")
            if isinstance(cell, Formula):
                sheet.write_formula(row, column, cell.text, shape, cell.value)
            elif isinstance(cell, str) and cell:
                if look == "prose" and len(cell) > _LETTERS_IN_A_LINE:
                    sheet.set_row(row, 15 * math.ceil(len(cell) / _LETTERS_IN_A_LINE))
                # XlsxWriter takes a text of this shape for ready-made markup.
                sheet.write_string(
                    row, column, f"{cell} " if cell.endswith("</r>") else cell, shape
                )
            elif isinstance(cell, float | int) and math.isfinite(cell):
                sheet.write_number(row, column, cell, shape)
            else:
                sheet.write_blank(row, column, None, shape)
        self.rows += 1

    def allow_numbers(self, column: int, least: float, most: float) -> None:
        """Refuse whatever else is typed in this cell of the last row."""
        rule = {
            "validate": "decimal",
            "criteria": "between",
            "minimum": least,
            "maximum": most,
            "error_message": f"Type a number from {least:g} to {most:g}.",
        }
        self._sheet.data_validation(self.rows - 1, column, self.rows - 1, column, rule)

    def append_series(
        self, labels: Sequence[str], figures: Floats, styles: Sequence[str], formulas: Sequence[str]
    ) -> None:
        """Many rows of a label and numbers. The columns carry the formats, which is quicker.

        A column with a formula has the figures as its saved values.
        """
        for column, style in enumerate(styles, start=1):
            self._sheet.set_column(column, column, 16, self._book.format("plain", style))
        write, write_formula = self._sheet.write_number, self._sheet.write_formula
        for name, numbers in zip(labels, figures, strict=True):
            row = self.rows
            self.append([name])
            for column, (number, formula) in enumerate(
                zip(numbers.tolist(), formulas, strict=True), start=1
            ):
                if formula:
                    write_formula(row, column, formula.replace(ROW, str(row + 1)), None, number)
                elif math.isfinite(number):
                    write(row, column, number)


def number_format(style: str) -> str:
    """Excel's format for one of Python's, such as `+#,##0.00;-#,##0.00;#,##0.00` for `+,.2f`."""
    parts = re.fullmatch(r"(\+?)(,?)\.(\d)([f%e])", style)
    if parts is None:
        return "General"
    signed, grouped, decimals, kind = parts.groups()
    number = f"{'#,##0' if grouped else '0'}.{'0' * int(decimals)}".rstrip(".")
    number += {"f": "", "%": "%", "e": "E+00"}[kind]
    return f"+{number};-{number};{number}" if signed else number


def _width(column: Column, cells: Sequence[Cell]) -> float:
    longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
    return min(_WIDEST, max(17 if column.style else 12, longest + 2))
