"""A table that a script hands over, as a sheet: rows, records, columns, or a pandas object."""

import datetime
import hashlib
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from lossfactor._model import Place, Source
from lossfactor._model.findings import refusal
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.limits import SAMPLE_ROWS
from lossfactor._reading.core.log import Log
from lossfactor._reading.sources.arguments import argument_grid
from lossfactor._reading.sources.large import Large, Split, are_ordinary
from lossfactor._reading.text.headers import TIME_FIELDS, field_in, field_name, header_of
from lossfactor._reading.text.roles import Role

# The header of an index that has no name.
_INDEX = {"Periods": "Period", "Buses": "Bus", "Branches": "Branch", "Links": "Link", "B": ""}
_INDEX |= {"Settings": "Setting", "Scenarios": "Scenario"}
_LONE_COLUMN = {"Prices": "Price", "Loads": "Demand", "Periods": "Demand", "Settings": "Value"}


def sheet_of(given: Any, role: Role, log: Log) -> tuple[CellGrid, Large | None, Source]:
    """Of a large frame over time, the grid is only a sample."""
    file = f"{role.name.lower()} from Python"
    if isinstance(given, Mapping) and any(hasattr(column, "iloc") for column in given.values()):
        given = _aligned(given, file)
    if not hasattr(given, "iloc"):
        grid = _grid(_rows(given, file), file, role)
        return grid, None, Source(file, _digest(repr(grid.cells.tolist()).encode()))
    from pandas.util import hash_pandas_object

    header, frame = _flattened(given, role, log)
    content = hash_pandas_object(frame, index=False).to_numpy().tobytes()
    source = Source(file, _digest(repr(header).encode() + content))

    def grid_of(part: Any) -> CellGrid:
        return _grid([*header, *_cells(part)], file, role)

    if role.kind != "Periods" or len(frame) <= SAMPLE_ROWS:
        return grid_of(frame), None, source
    large = Large(partial(_split, frame, len(header)), lambda: [grid_of(frame)])
    return grid_of(frame.iloc[:SAMPLE_ROWS]), large, source


def _aligned(columns: Mapping[object, Any], file: str) -> Any:
    """Series are matched by their index."""
    import pandas as pd

    try:
        return pd.DataFrame(dict(columns))
    except (TypeError, ValueError) as error:
        message = "These columns do not make one table. Give them the same index."
        raise refusal("file-unreadable", message, Place(file)) from error


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _rows(given: Any, file: str) -> Sequence[Sequence[object]]:
    if isinstance(given, Mapping):
        columns = [list(c) if np.ndim(c) else [c] for c in given.values()]
        if len(set(map(len, columns))) == 1:
            return [list(given), *zip(*columns, strict=True)]
    elif isinstance(given, np.ndarray | list | tuple) and len(given):
        rows = given.tolist() if isinstance(given, np.ndarray) else given
        if all(isinstance(row, Mapping) for row in rows):
            keys = list(dict.fromkeys(key for row in rows for key in row))
            return [keys, *([row.get(key) for key in keys] for row in rows)]
        if all(isinstance(row, np.ndarray | list | tuple) for row in rows):
            return rows
    message = "This is no table. Give a path, a DataFrame, or a list of rows under a header row."
    raise refusal("file-unreadable", message, Place(file))


def _grid(rows: Sequence[Sequence[object]], file: str, role: Role) -> CellGrid:
    grid = argument_grid([list(map(_cell, row)) for row in rows], role.name)
    grid.sheet.file = file
    return grid


def _cell(cell: object) -> object:
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[s]").item()
    if isinstance(cell, datetime.datetime) and cell.tzinfo:
        return cell.isoformat(timespec="seconds")
    return "" if cell is None or (isinstance(cell, float) and np.isnan(cell)) else cell


def _cells(frame: Any) -> list[list[object]]:
    """Text for whatever only pandas knows, such as its Period."""
    import pandas as pd

    columns = []
    for _, column in frame.items():
        is_plain_time = column.dtype.kind == "M" and column.dt.tz is None
        if is_plain_time:
            cells = column.to_numpy().astype("datetime64[ms]").tolist()
        else:
            cells = [str(c) if isinstance(c, pd.Period) else c for c in column.tolist()]
        blanks = column.isna().tolist()
        columns.append(["" if blank else _cell(c) for c, blank in zip(cells, blanks, strict=True)])
    return [list(row) for row in zip(*columns, strict=True)]


def _flattened(given: Any, role: Role, log: Log) -> tuple[list[list[object]], Any]:
    """The header's rows, and a frame whose first columns are the index, if that says anything."""
    import pandas as pd

    frame = given
    if given.ndim == 1:
        frame = given.to_frame(
            _LONE_COLUMN.get(role.name, "MW") if given.name is None else given.name
        )
    header = [list(frame.columns.get_level_values(at)) for at in range(frame.columns.nlevels)]
    if len(header) == 1 and (kind := str(frame.columns.name).lower()) in ("bus", "area"):
        header = [
            [f"{kind} {n}" if str(n).isdigit() and role.kind == "Periods" else n for n in header[0]]
        ]
    if header[-1][:1] == ["index"] and role.kind == "Periods" and _needs_index(header[-1], role):
        header[-1][0] = "Period"  # as reset_index heads it
    index = frame.index.left if isinstance(frame.index, pd.IntervalIndex) else frame.index
    is_count = index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"
    if is_count and role.kind == "B" and isinstance(frame.columns, pd.RangeIndex):
        return [], frame
    if is_count and not _needs_index(header[-1], role):
        return header, frame
    if is_count and role.kind == "Periods" and len(index):
        if index.min() > 1:
            message = (
                f"The index starts at {index.min()}, so it may count the periods from 0 or from 1. "
                "Name it Period to take it as it is, or index the rows by their times."
            )
            log.warn("index-assumed", message, Place(f"{role.name.lower()} from Python"))
        index = index + int(index.min() == 0)
    levels = index.set_names(list(range(index.nlevels))).to_frame(index=False)
    names = [_index_header(index.get_level_values(at), at, role) for at in range(index.nlevels)]
    blanks: list[object] = [""] * len(names)
    tops = [names, *[blanks] * (len(header) - 1)]
    whole = pd.concat([levels, frame.reset_index(drop=True)], axis=1, ignore_index=True)
    return [[*top, *row] for top, row in zip(tops, header, strict=True)], whole


def _needs_index(columns: Sequence[object], role: Role) -> bool:
    """Whether an index of plain numbers is all that names the periods, or the buses."""
    if role.kind == "Periods":
        return not any(_is_time(name) for name in columns)
    buses = (field_in("Buses", header_of(str(name))) or ("",) for name in columns)
    return role.kind == "B" or (role.kind == "Buses" and all(f[0] != "bus" for f in buses))


def _is_time(name: object) -> bool:
    return field_name("Periods", header_of(str(name))) in TIME_FIELDS


def _index_header(level: Any, position: int, role: Role) -> object:
    if role.kind == "Periods" and (level.dtype.kind == "M" or position == 0):
        is_name = level.dtype.kind != "M" and field_in("Periods", header_of(str(level.name)))
        return level.name if _is_time(level.name) or is_name else "Period"
    return level.name or ("Unit" if position else _INDEX.get(role.kind, "Unit"))


def _split(frame: Any, depth: int, first: int, lead: int) -> Split | None:
    rest = frame.iloc[:, lead:]
    if first != depth + 1 or any(dtype.kind not in "iuf" for dtype in rest.dtypes):
        return None
    figures = np.array(rest.to_numpy(dtype=np.float64, na_value=np.nan), order="C")
    cells = np.array(_cells(frame.iloc[:, :lead]), dtype=object)
    return (cells, figures) if are_ordinary(figures) else None
