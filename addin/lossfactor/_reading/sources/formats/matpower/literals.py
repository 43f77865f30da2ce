"""A table written out between brackets, read row by row so that each row keeps its line."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator

import numpy as np

from lossfactor._model import Floats
from lossfactor._reading.sources.formats.matpower.expressions import Lookup, evaluate
from lossfactor._reading.sources.formats.matpower.matrices import check_entries
from lossfactor._reading.sources.formats.matpower.statements import CONTINUED, ScriptError

_PLAIN_ROW = re.compile(r"[-+0-9.eEInf \t\v,]*+")
_EMPTY_CELL = re.compile(r",\s*,")
_TEXT = r"'(?:[^']|'')*+'|\"(?:[^\"]|\"\")*+\""
_TEXT_ROW = re.compile(rf"(?:(?:{_TEXT})[ \t\v,]*+)++")
_TEXT_CELLS = re.compile(rf"[{{\[]((?:{_TEXT}|[\s,;])*+)[}}\]]'?")


def text_rows(text: str) -> list[list[str]] | None:
    """The rows of a table of texts, such as `{'a' 'b'; 'c' 'd'}`. None for anything else."""
    cells = _TEXT_CELLS.fullmatch(text)
    if cells is None:
        return None
    return [
        [cell[1:-1].replace(2 * cell[0], cell[0]) for cell in re.findall(_TEXT, row)]
        for row in _TEXT_ROW.findall(cells[1])
    ]


def is_literal(text: str) -> bool:
    return text[:1] == "[" and text[-1] == "]" and text.count("[") == 1


def rows_of(text: str, line: int) -> Iterator[tuple[int, str]]:
    """The line and the text of each row of a table that opens on `line`."""
    for piece in text[1:-1].split("\n"):
        for row in piece.split(";"):
            cells = row.lstrip()
            if cells:
                yield line + row.count(CONTINUED, 0, len(row) - len(cells)), cells
            line += row.count(CONTINUED)
        line += 1


def read_literal(text: str, line: int, lookup: Lookup) -> tuple[Floats, list[int]]:
    """The table, and the line of each of its rows."""
    numbers = array("d")
    lines: list[int] = []
    widths: list[int] = []
    for number, row in rows_of(text, line):
        for cells in _cells(row, number, lookup):
            numbers.extend(cells)
            lines.append(number)
            widths.append(len(cells))
        check_entries(len(numbers))
    usual = Counter(widths).most_common(1)[0][0] if widths else 0
    for number, width in zip(lines, widths, strict=True):
        if width != usual:
            raise ScriptError(f"this row has {width} numbers where others have {usual}", number)
    return np.array(numbers).reshape(len(lines), usual), lines


def _cells(row: str, line: int, lookup: Lookup) -> list[list[float]]:
    """One row of numbers, or several where the row names another table."""
    if _PLAIN_ROW.fullmatch(row) and not _EMPTY_CELL.search(row):
        try:
            return [list(map(float, row.replace(",", " ").split()))]
        except ValueError:
            pass  # Arithmetic such as `1 - 2`.
    try:
        return list(evaluate(f"[{row}]", lookup).tolist())
    except ScriptError as error:
        raise ScriptError(error.reason, error.line or line) from None
