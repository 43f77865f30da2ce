"""Findings as comments and fills on the cells of an openpyxl workbook, and how to take them off."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from itertools import islice, product
from typing import Any

from openpyxl.cell.cell import MergedCell
from openpyxl.comments import Comment
from openpyxl.styles import NamedStyle, PatternFill
from openpyxl.styles.colors import Color
from openpyxl.utils.cell import range_boundaries

from lossfactor._model import Finding
from lossfactor._model.wording import printable
from lossfactor._report.xlsx.round_trip import stored_cells

COLOURS = {"error": "FFF8B4B4", "warning": "FFFFD98A", "info": "FFD3E5F7"}
_AUTHOR = "lossfactor"
_OUR_LINE = re.compile(r"\n*^lossfactor (?:(?:error|warning|info) \[[\w-]+\]|has more): .*", re.M)
# A marked cell's style is named after the fill that it had, as that follows it if it is moved.
_STYLE = "lossfactor over "
_FORMER_COLOUR = re.compile(r"(rgb|theme|indexed) ([\dA-Fa-f]+) (-?[\d.e-]+)")
_CELLS = re.compile(r"[A-Z]{1,3}\d+(:[A-Z]{1,3}\d+)?|\d+:\d+|[A-Z]{1,3}:[A-Z]{1,3}")
_MOST_FILLED = 20_000
_MOST_IN_A_COMMENT = 8
_MOST_LETTERS = 2_000


def unmark(book: Any) -> None:
    """Take off what an earlier run put on, and leave the user's own comments and fills."""
    for cell in (cell for sheet in book.worksheets for cell in stored_cells(sheet)):
        if cell.comment is not None:
            own = _OUR_LINE.sub("", cell.comment.text)
            own = own if own == cell.comment.text else own.strip("\n")
            cell.comment = _comment(own, cell.comment.author) if own.strip() else None
        if cell.has_style and cell.style.startswith(_STYLE):
            if getattr(getattr(cell.fill, "fgColor", None), "rgb", None) in COLOURS.values():
                cell.fill = _former_fill(cell.style)
            cell._style.xfId = 0


def mark(sheet: Any, findings: Sequence[Finding]) -> dict[Finding, str]:
    """Mark this sheet's findings, given with the gravest first. Returns each comment's address.

    A range is filled, and has the comment on its first cell.
    """
    used = [(cell.row, cell.column) for cell in stored_cells(sheet) if cell.value is not None]
    severities: dict[tuple[int, int], str] = {}
    commented: dict[str, list[Finding]] = defaultdict(list)
    for found in findings:
        cells = [_shown_at(sheet, *at) for at in _cells_of(found.where.cells, used)]
        for at in cells:
            severities.setdefault(at, found.severity)
        if cells:
            commented[sheet.cell(*cells[0]).coordinate].append(found)
    for at, severity in severities.items():
        _fill(sheet.cell(*at), COLOURS[severity])
    for address, here in commented.items():
        own = sheet[address].comment
        lines = [*([own.text] if own else []), *map(_line, here[:_MOST_IN_A_COMMENT])]
        if len(here) > _MOST_IN_A_COMMENT:
            lines.append("lossfactor has more: see the sheet of findings.")
        sheet[address].comment = _comment("\n\n".join(lines), own.author if own else _AUTHOR)
    return {found: address for address, here in commented.items() for found in here}


def as_text(text: str) -> str:
    """Without what XML cannot hold, or what Excel would take for a character's code."""
    return re.sub(r"_(?=x[\dA-Fa-f]{4}_)", "_x005F_", printable(text))


def _cells_of(place: str, used: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Whole rows and columns reach as far as they hold anything."""
    if not _CELLS.fullmatch(place):
        return []
    left, top, right, bottom = range_boundaries(place)
    if left is None or right is None:
        assert top is not None
        assert bottom is not None
        columns = [column for row, column in used if top <= row <= bottom] or [1]
        left, right = min(columns), max(columns)
    if top is None or bottom is None:
        rows = [row for row, column in used if left <= column <= right] or [1]
        top, bottom = min(rows), max(rows)
    return list(islice(product(range(top, bottom + 1), range(left, right + 1)), _MOST_FILLED))


def _shown_at(sheet: Any, row: int, column: int) -> tuple[int, int]:
    """A merged cell is shown by its top left corner."""
    cell = sheet.cell(row, column)
    if not isinstance(cell, MergedCell):
        return row, column
    merged = next(each for each in sheet.merged_cells.ranges if cell.coordinate in each)
    return merged.min_row, merged.min_col


def _line(found: Finding) -> str:
    message = " ".join(found.message.split())
    message = message if len(message) <= _MOST_LETTERS else f"{message[:_MOST_LETTERS]}…"
    within = f"{found.where.cells}: " if ":" in found.where.cells else ""
    money = "" if found.money_at_stake is None else f" At stake: {found.money_at_stake:,.2f}."
    return as_text(f"lossfactor {found.severity} [{found.code}]: {within}{message}{money}")


def _comment(text: str, author: str) -> Comment:
    """In a box that fits it: openpyxl does not keep the size that a box had."""
    lines = sum(math.ceil((len(line) + 1) / 56) for line in text.split("\n"))
    return Comment(text, author, height=min(20 + 18 * lines, 700), width=420)


def _fill(cell: Any, colour: str) -> None:
    book, name = cell.parent.parent, _STYLE + _described(cell.fill)
    if name not in book.named_styles:
        book.add_named_style(NamedStyle(name, font=copy(book._fonts[0]), hidden=True))
    cell.fill = PatternFill("solid", fgColor=colour)
    # Setting `cell.style` would also reset the font, the borders and the number format.
    cell._style.xfId = book.named_styles.index(name)


def _described(fill: Any) -> str:
    colour = fill.fgColor if getattr(fill, "patternType", None) else None
    if colour is None or colour.type == "auto":
        return "no fill"
    return f"{colour.type} {colour.value} {colour.tint}"


def _former_fill(style: str) -> PatternFill:
    described = _FORMER_COLOUR.match(style.removeprefix(_STYLE))
    if described is None:
        return PatternFill()
    kind, value, tint = described.groups()
    colour: dict[str, Any] = {kind: value if kind == "rgb" else int(value)}
    return PatternFill("solid", fgColor=Color(tint=float(tint), **colour))
