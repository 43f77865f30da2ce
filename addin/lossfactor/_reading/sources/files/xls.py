"""Excel 97 to 2003 workbooks, through xlrd, which keeps their error cells."""

import io

import xlrd
from xlrd.biffh import XLRDError

from lossfactor._reading.core.grid import CellGrid, fill_merged, sparse_grid
from lossfactor._reading.text.cells import ERROR_CODES


def read_xls(content: bytes, file: str) -> list[CellGrid] | None:
    """None if a password protects it."""
    try:
        book = xlrd.open_workbook(
            file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
        )
    except XLRDError as error:
        if "encrypted" in str(error):
            return None
        raise
    grids = []
    for sheet in book.sheets():
        found = {
            (row + 1, column + 1): value
            for row in range(sheet.nrows)
            for column, pair in enumerate(
                zip(sheet.row_types(row), sheet.row_values(row), strict=True)
            )
            if (value := _value(*pair, book.datemode)) != ""
        }
        grid = sparse_grid(file, sheet.name, found)
        merged = sheet.merged_cells
        fill_merged(
            grid, [(top + 1, left + 1, bottom, right) for top, bottom, left, right in merged]
        )
        grid.sheet.hidden = bool(sheet.visibility)
        grids.append(grid)
    return grids


def _value(kind: int, value: float | str, date_mode: int) -> object:
    if isinstance(value, str):
        return value.strip()
    if kind == xlrd.XL_CELL_ERROR:
        return ERROR_CODES.get(int(value), "#ERROR!")
    if kind == xlrd.XL_CELL_DATE and 0 <= value < 2_900_000:
        moment = xlrd.xldate_as_datetime(value, 1 if date_mode else 0)
        return moment.time() if value < 1 else moment
    return bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value
