"""The cells that a token in a formula refers to."""

from __future__ import annotations

from typing import Any

from com.sun.star.sheet import ReferenceFlags

from .cells import error_text


def defined_name(document: Any, data: Any) -> Any:
    """The name that a token's data stands for, or None."""
    if not (hasattr(data, "Index") and hasattr(data, "Sheet")):
        return None
    scope = document if data.Sheet < 0 else document.Sheets.getByIndex(data.Sheet)
    return next((name for name in scope.NamedRanges if name.TokenIndex == data.Index), None)


def referred_cells(document: Any, cell: Any, data: Any) -> Any:
    """`data` is a name or a reference in `cell`'s formula. LookupError if it is neither."""
    name = defined_name(document, data)
    if name is not None and name.ReferredCells:
        return name.ReferredCells
    corners = (data.Reference1, data.Reference2) if hasattr(data, "Reference1") else (data, data)
    deleted = (
        ReferenceFlags.SHEET_DELETED | ReferenceFlags.COLUMN_DELETED | ReferenceFlags.ROW_DELETED
    )
    if any(getattr(corner, "Flags", deleted) & deleted for corner in corners):
        raise LookupError("no cells")
    (sheet, left, top), (_, right, bottom) = (_position(end, cell.CellAddress) for end in corners)
    return document.Sheets.getCellRangeByPosition(left, top, right, bottom, sheet)


def _position(corner: Any, origin: Any) -> list[int]:
    return [
        getattr(origin, axis) + getattr(corner, f"Relative{axis}")
        if corner.Flags & getattr(ReferenceFlags, f"{axis.upper()}_RELATIVE")
        else getattr(corner, axis)
        for axis in ("Sheet", "Column", "Row")
    ]


def error_within(cells: Any, values: Any) -> str | None:
    """An error cell's value is None."""
    for row, line in enumerate(values if isinstance(values, tuple) else [[values]]):
        if None in line:
            cell = cells.getCellByPosition(line.index(None), row)
            where, error = cell.AbsoluteName.replace("$", ""), error_text(cell.getError())
            return f"{where} shows the error {error}. Correct its formula, or type the value."
    return None


def used_values(cells: Any, written_as_range: bool) -> Any:
    """What Calc would hand a function, less the rows below the sheet's last one in use."""
    area = cells.RangeAddress
    width, height = area.EndColumn - area.StartColumn, area.EndRow - area.StartRow
    if not (width or height or written_as_range):
        value = cells.getDataArray()[0][0]
        return value if cells.getFormulaArray()[0][0] else 0.0
    end = cells.Spreadsheet.createCursor()
    end.gotoEndOfUsedArea(False)
    used = max(1, end.RangeAddress.EndRow - area.StartRow)
    return cells.getCellRangeByPosition(0, 0, width, min(height, used)).getDataArray()
