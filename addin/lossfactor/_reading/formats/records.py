"""What the operators' meter files share: records of mixed kinds, and readings to tabulate."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from lossfactor._model import Floats, Integers, Place
from lossfactor._model.findings import refusal
from lossfactor._reading.cells import quoted
from lossfactor._reading.figures import ORDINARY
from lossfactor._reading.files.text import encoding_of
from lossfactor._reading.grid import CellGrid, Sheet


def line_of(file: str, line: int) -> Place:
    return Place(file, cells=f"line {line}")


def records(content: bytes, file: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with its line. A spreadsheet may have saved the file with another separator."""
    text = io.TextIOWrapper(io.BytesIO(content), encoding_of(content) or "utf-8-sig", "replace")
    separator = re.search("[,;\t]", text.read(1000))
    text.seek(0)
    reader = csv.reader(text, delimiter=separator[0] if separator else ",", skipinitialspace=True)
    try:
        for record in reader:
            if record and (record[0] or any(record)):
                yield reader.line_num, record
    except csv.Error as error:
        message = "A quotation mark is never closed, or the file is damaged. Get it again."
        raise refusal("file-unreadable", message, line_of(file, reader.line_num)) from error


def number_of(text: str, name: str, file: str, line: int) -> float:
    """A reading, NaN if blank. These formats have no thousands, so a comma marks decimals."""
    try:
        value = float(text.replace(",", "."))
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
) -> CellGrid:
    """A table over time: the columns `times`, then `values` (intervals × names; NaN is blank).

    `lines` holds the file's line for the header and for each interval's first reading, and
    `column` the place of a reading within its line, from 1.
    """
    cells = np.empty((len(values) + 1, len(times) + len(names)), dtype=object)
    cells[0] = [*times, *names]
    for position, entries in enumerate(times.values()):
        cells[1:, position] = entries
    readings = cells[1:, len(times) :]
    readings[:] = values
    readings[np.isnan(values)] = ""
    sheet = Sheet(where.file, where.sheet, cells, market_wide=True)
    return CellGrid(sheet, cells, lines, np.full(cells.shape[1], column))
