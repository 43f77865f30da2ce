"""OpenDocument spreadsheets. calamine would hide their errors and spell out their repeats."""

import datetime
import re
import zipfile
from xml.etree.ElementTree import Element, iterparse

from lossfactor._model import Place
from lossfactor._reading.core.grid import Area, CellGrid, area_of, fill_merged, sparse_grid
from lossfactor._reading.core.limits import MOST_CELLS, check_size
from lossfactor._reading.core.results import Result, note_results
from lossfactor._reading.text.cells import UNSAVED, error_of
from lossfactor._reading.text.formulas import function_called

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


def read_ods(archive: zipfile.ZipFile, file: str) -> list[CellGrid]:
    grids: dict[str, CellGrid] = {}
    found: dict[tuple[int, int], object] = {}
    merged: list[Area] = []
    results: list[Result] = []
    row = 1
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            if cells := _cells(element, row, merged, results, file):
                check_size(len(found) + repeats * len(cells), MOST_CELLS // 4, "cells", Place(file))
                found |= {(row + step, at): cell for step in range(repeats) for at, cell in cells}
            row += repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            name = element.get(f"{_TABLE}name", "")
            grids[name] = sparse_grid(file, name, found)
            fill_merged(grids[name], merged)
            note_results(grids[name], results)
            found, merged, results, row = {}, [], [], 1
        elif element.tag in (f"{_TABLE}named-range", f"{_TABLE}database-range"):
            _name_area(element, grids)
    return list(grids.values())


def _cells(
    element: Element, row: int, merged: list[Area], results: list[Result], file: str
) -> list[tuple[int, object]]:
    """A row's cells by their columns. Any that are merged, or are results, are added to these."""
    cells: list[tuple[int, object]] = []
    column = 1
    for cell in element:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if cell.tag == f"{_TABLE}table-cell" and (value := _value(cell)) != "":
            check_size(column + repeats - 1, 2**14, "columns", Place(file))
            cells += [(column + step, value) for step in range(repeats)]
            down, across = (
                int(cell.get(f"{_TABLE}number-{s}-spanned", 1)) for s in ("rows", "columns")
            )
            if down > 1:
                merged.append((row, column, row + down - 1, column + across - 1))
        formula = cell.get(f"{_TABLE}formula")
        if formula and (function := function_called(formula)):
            spanned = cell.get(f"{_TABLE}number-matrix-rows-spanned")
            height = int(spanned or element.get(f"{_TABLE}number-rows-repeated") or 1)
            width = int(cell.get(f"{_TABLE}number-matrix-columns-spanned", repeats))
            results.append(Result(function, (row, column, row + height - 1, column + width - 1)))
        column += repeats
    return cells


def _value(cell: Element) -> object:
    kind = cell.get(f"{_OFFICE}value-type")
    if cell.get(f"{_CALC}value-type") == "error":
        return error_of(_text(cell)) or "#ERROR!"
    if kind in ("float", "percentage", "currency") and f"{_OFFICE}value" in cell.attrib:
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if kind == "time" and (parts := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        hours, minutes, seconds = map(float, parts.groups())
        return datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds)
    if f"{_TABLE}formula" in cell.attrib and kind != "string" and cell.find(f"{_TEXT}p") is None:
        return UNSAVED
    return _text(cell) or cell.get(f"{_OFFICE}string-value", "")


def _text(cell: Element) -> str:
    for gap in (*cell.iter(f"{_TEXT}s"), *cell.iter(f"{_TEXT}line-break")):
        gap.text = " "
    return " ".join("".join(line.itertext()) for line in cell.findall(f"{_TEXT}p")).strip()


def _name_area(element: Element, grids: dict[str, CellGrid]) -> None:
    address = element.get(f"{_TABLE}cell-range-address") or element.get(
        f"{_TABLE}target-range-address"
    )
    match = re.fullmatch(r"\$?'?(.+?)'?\.([$\w]+):.*\.([$\w]+)", address or "")
    name = element.get(f"{_TABLE}name", "_")
    area = area_of(f"{match[2]}:{match[3]}") if match else None
    if match and area and match[1] in grids and not name.startswith("_"):
        grids[match[1]].sheet.areas[name] = area
