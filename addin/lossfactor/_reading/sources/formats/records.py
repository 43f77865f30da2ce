"""What the operators' meter files share: records of mixed kinds, and readings to tabulate."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from lossfactor._model import Integers, Place
from lossfactor._model.findings import refusal
from lossfactor._reading.core.figures import ORDINARY
from lossfactor._reading.core.grid import CellGrid, Sheet
from lossfactor._reading.core.table import Figures, Heading, Table
from lossfactor._reading.sources.files.text import encoding_of
from lossfactor._reading.text.cells import quoted
from lossfactor._reading.text.headers import fields_of, header_of
from lossfactor._reading.text.vocabulary import Kind

# Australia's market keeps Eastern Standard Time all year, and stamps each interval with its end.
MARKET_CLOCK = "Interval ending (AEST)"
NO_CELLS = np.empty((0, 0), dtype=object)
# The I and 200 records open a file that has lost its first line.
_OPENING = re.compile(r'(?m)^ *"?(?:C|I|100|200)"? *([,;\t|])')


def line_of(file: str, line: int) -> Place:
    return Place(file, cells=f"line {line}")


def records(content: bytes, file: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with its line, from the first that opens a report, table or channel.

    A spreadsheet may have saved the file with another separator, and then with decimal commas.
    """
    text = io.TextIOWrapper(io.BytesIO(content), encoding_of(content) or "utf-8-sig", "replace")
    start = text.read(2**16)
    opening = _OPENING.search(start)
    separator, titles = (opening[1], start.count("\n", 0, opening.start())) if opening else (",", 0)
    text.seek(0)
    reader = csv.reader(islice(text, titles, None), delimiter=separator, skipinitialspace=True)
    try:
        for record in filter(any, reader):
            pointed = record if separator == "," else [cell.replace(",", ".") for cell in record]
            yield titles + reader.line_num, pointed
    except csv.Error as error:
        message = "A quotation mark is never closed, or the file is damaged. Get it again."
        where = line_of(file, titles + reader.line_num)
        raise refusal("file-unreadable", message, where) from error


def number_of(text: str, name: str, file: str, line: int) -> float:
    """A reading, NaN if blank."""
    try:
        value = float(text)
    except ValueError:
        if not text.strip():
            return math.nan
        value = math.inf
    if not abs(value) < ORDINARY or "_" in text:
        message = f"{name} needs a number, not {quoted(text)}. Correct it, or get the file again."
        raise refusal("not-a-number", message, line_of(file, line))
    return value


def tabulated(
    sheet: Sheet,
    kind: Kind,
    keys: dict[str, Sequence[object]],
    names: Sequence[str],
    figures: Figures,
    lines: Integers,
    columns: Integers | int,
) -> Table:
    """A finished table: the columns `keys`, and then the `figures` under their `names`.

    `lines` holds the file's line for the header and for each row's first figure, and `columns`
    each column's position within its line, from 1.
    """
    texts = [*keys, *names]
    sheet = replace(sheet, cells=np.array([texts], dtype=object), market_wide=True)
    columns = np.full(len(texts), columns)
    headers = tuple(map(header_of, texts))
    # Over time, a name that spells a field is still a name.
    fields = fields_of(kind, headers[: len(keys)] if kind == "Periods" else headers)
    cells = np.array(list(keys.values()), dtype=object).T
    return Table(
        Heading(kind, 1, headers, fields),
        CellGrid(sheet, sheet.cells, lines[:1], columns),
        CellGrid(sheet, cells, lines[1:], columns[: len(keys)]),
        named=True,
        figures=figures,
    )
