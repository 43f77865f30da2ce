"""Whatever a spreadsheet or a script hands a function, as a grid."""

import datetime
from collections.abc import Sequence
from typing import Any, SupportsFloat, cast

import numpy as np

from lossfactor._model.labels import is_pandas, own_labels
from lossfactor._reading.core.grid import CellGrid, grid_of

_PLAIN = frozenset({float, int, bool})


def argument_grid(cells: object, argument: str) -> CellGrid:
    """Without trailing blank rows and columns, so a whole column costs one pass over it."""
    rows = _rows(cells)
    end = len(rows)
    blank = rows[-1] if rows and all(_cell(cell) == "" for cell in rows[-1]) else None
    while end and (rows[end - 1] == blank or all(_cell(cell) == "" for cell in rows[end - 1])):
        end -= 1
    kept = [
        row if _PLAIN.issuperset(map(type, row)) else list(map(_cell, row)) for row in rows[:end]
    ]
    grid = grid_of("", argument, kept)
    width = grid.width
    while width and (grid.cells[:, width - 1] == "").all():
        width -= 1
    return grid if width == grid.width else grid.part(columns=slice(width))


def frame_values(frame: Any) -> list[list[object]]:
    """A DataFrame's rows, or a Series as a column, without labels. A missing value is a blank."""
    values = frame.to_numpy(dtype=object, copy=True)
    values[frame.isna().to_numpy()] = None
    rows: list[list[object]] = (values[:, None] if values.ndim == 1 else values).tolist()
    return rows


def frame_table(frame: Any, index_header: str | None = None) -> list[list[object]]:
    """A DataFrame under its header row. An index is a column if it has a name or is given one."""
    if frame.ndim != 2:
        return frame_values(frame)
    if index_header:
        frame = frame.rename_axis(index_header)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    return [list(frame.columns), *frame_values(frame)]


def frame_matrix(frame: Any) -> list[list[object]]:
    """A DataFrame of coefficients with its labels. In a square, one side's labels serve both."""
    rows, side, top = frame_values(frame), own_labels(frame, 0), own_labels(frame, 1)
    if frame.ndim == 2 and len(frame) == len(frame.columns):
        side, top = side or top, top or side
    if side:
        rows = [[label, *row] for label, row in zip(side, rows, strict=True)]
    return [[*[frame.index.name] * bool(side), *top], *rows] if top else rows


def _rows(cells: object) -> Sequence[Sequence[object]]:
    if is_pandas(cells):
        return frame_values(cells)
    if isinstance(cells, np.ndarray):
        cells = cells.tolist()
    if not isinstance(cells, list | tuple | range):
        return [[cells]]
    kinds = set(map(type, cells))
    if kinds and kinds <= {list, tuple}:
        return cast("Sequence[Sequence[object]]", cells)
    if not kinds & {list, tuple, np.ndarray}:
        return [cells]
    return [_rows(row)[0] for row in cells]


def _cell(cell: object) -> object:
    if cell is None:
        return ""
    if type(cell) in _PLAIN:
        return cell
    if isinstance(cell, str):
        return str(cell).strip()
    if isinstance(cell, np.generic):
        return _cell(cell.item())
    if isinstance(cell, SupportsFloat) and not isinstance(cell, np.ndarray):
        # Excel hands over a cell formatted as currency as a Decimal.
        return float(cell)
    return (
        cell if isinstance(cell, datetime.date | datetime.time | datetime.timedelta) else str(cell)
    )
