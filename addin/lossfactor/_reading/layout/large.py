"""A large table over time, whose first rows alone are searched as a sheet."""

import re
from dataclasses import replace

import numpy as np

from lossfactor._model import Floats
from lossfactor._reading.core.grid import CellGrid, Objects, blank_grid
from lossfactor._reading.core.table import Figures, Found, Table
from lossfactor._reading.sources.large import Large
from lossfactor._reading.text.spellings.periods import PLACES

_NUMERIC_FIELDS = frozenset({"demand", "price", "losses", "mw"})
_DIGIT = re.compile(r"\d")


def whole_table(sample: CellGrid, found: Found, large: Large) -> Table | None:
    """The whole table, if the sample is the start of one over time and nothing else."""
    if len(found.tables) != 1 or found.pieces or found.unread:
        return None
    table = found.tables[0]
    body = table.body
    if table.heading.kind != "Periods" or body.turned or body.height < 2:
        return None
    first = int(body.rows[0])
    is_whole = sample.rows[-1] == sample.height and sample.columns[-1] == sample.width
    if not is_whole or not np.array_equal(body.rows, np.arange(first, first + body.height)):
        return None
    lead = _leading_columns(table, sample)
    is_last = not (sample.cells[body.rows[-1] :] != "").any()
    split = large.split(first, lead) if is_last and lead < sample.width else None
    if split is None or split[1].shape[1] != sample.width - lead:
        return None
    cells, figures = split
    kept = body.columns[body.columns <= lead]
    if not _are_all_periods(cells, figures, sample.cells[body.rows[0] - 2, :lead]):
        return None
    rows = np.arange(first, first + len(cells))
    stored = body.columns[body.columns > lead]
    if len(stored) < figures.shape[1]:
        figures = figures.take(stored - 1 - lead, axis=1)
    outline = blank_grid(body.sheet, rows, stored)
    leading = CellGrid(body.sheet, cells[:, kept - 1], rows, kept)
    return replace(table, body=leading, figures=Figures(figures, outline.place))


def _leading_columns(table: Table, sample: CellGrid) -> int:
    """How many of the sheet's columns hold the periods, names or any other text."""
    lead = [
        int(table.body.columns[column])
        for field, columns in table.heading.fields.items()
        for column in columns
        if field not in _NUMERIC_FIELDS or len(columns) > 1
    ]
    headers = zip(table.body.columns.tolist(), table.heading.headers, strict=True)
    lead += [at for at, header in headers if any(re.fullmatch(PLACES, k) for k in header.keys)]
    for column, cells in enumerate(sample.cells[table.body.rows[:5] - 1].T.tolist(), 1):
        try:
            [float(c.replace(",", ".") or 0) if isinstance(c, str) else float(c) for c in cells]
        except (TypeError, ValueError):
            lead.append(column)
    return max(1, *lead) if lead else 1


def _are_all_periods(cells: Objects, figures: Floats, header: Objects) -> bool:
    """No row may be a note, a total, a second header or a gap."""
    if any((cells == other).all(axis=1).any() for other in ("", header)):
        return False
    is_words = (isinstance(c, str) and c and not _DIGIT.search(c) for c in set(cells[:, 0]))
    return not any(is_words) and not np.isnan(figures[-1]).all()
