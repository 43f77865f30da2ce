"""What the operators' meter files share: records of mixed kinds, and readings to tabulate."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from lossfactor._model import Floats, Integers, Place
from lossfactor._model.findings import refusal
from lossfactor._reading.core.figures import ORDINARY
from lossfactor._reading.core.grid import CellGrid, Sheet, blank_grid
from lossfactor._reading.core.table import Figures, Heading, Table
from lossfactor._reading.sources.files.text import encoding_of
from lossfactor._reading.text.cells import quoted
from lossfactor._reading.text.headers import fields_of, header_of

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
    where: Place,
    times: dict[str, Sequence[object]],
    names: Sequence[str],
    values: Floats,
    lines: Integers,
    column: int,
) -> Table:
    """A table over time: the columns `times`, then `values` (intervals × names; NaN is blank).

    `lines` holds the file's line for the header and for each interval's first reading, and
    `column` the place of a reading within its line, from 1.
    """
    texts = [*times, *names]
    sheet = Sheet(where.file, where.sheet, np.array([texts], dtype=object), market_wide=True)
    columns = np.full(len(texts), column)
    headers = tuple(map(header_of, texts))
    heading = Heading("Periods", 1, headers, fields_of("Periods", headers[: len(times)]))
    clocks = np.array(list(times.values()), dtype=object).T
    return Table(
        heading,
        CellGrid(sheet, sheet.cells, lines[:1], columns),
        CellGrid(sheet, clocks, lines[1:], columns[: len(times)]),
        named=True,
        figures=Figures(values, blank_grid(sheet, lines[1:], columns[len(times) :]).place),
    )
