"""xlsx and xlsb workbooks.

calamine reads the values, but it gives blanks for errors and unsaved formulas, and fills the whole
rectangle up to a far-off cell. So calamine reads a sanitised copy of each sheet.
"""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from lossfactor._model import Place
from lossfactor._reading.core.grid import Area, CellGrid, area_of, fill_merged, grid_of, numbered
from lossfactor._reading.core.limits import MOST_CELLS, check_size
from lossfactor._reading.core.results import note_results
from lossfactor._reading.sources.files import xlsb, xlsx
from lossfactor._reading.sources.files.archives import SanitisedSheet

_NEEDED = re.compile(
    r"xl/(_rels/)?(workbook|styles|sharedstrings)\.(xml|bin)(\.rels)?|_rels/\.rels"
)


class _Package:
    """A workbook's parts, by their names in any case."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def read(self, part: str) -> bytes:
        return self.archive.read(self.names[part.lower()])

    def related(self, part: str, kind: str) -> dict[str, str]:
        """The parts of one kind that a part refers to, by the reference's id."""
        folder, name = posixpath.split(part)
        links = f"{folder}/_rels/{name}.rels"
        if links.lower() not in self.names:
            return {}
        return {
            link.attrib["Id"]: posixpath.normpath(
                posixpath.join(folder, link.attrib["Target"])
            ).lstrip("/")
            for link in ElementTree.fromstring(self.read(links))
            if link.attrib["Type"].endswith(f"/{kind}")
        }


def read_excel(archive: zipfile.ZipFile, file: str) -> list[CellGrid]:
    package = _Package(archive)
    binary = "xl/workbook.bin" in package.names
    book = "xl/workbook.bin" if binary else "xl/workbook.xml"
    index, parts = package.read(book), package.related(book, "worksheet")
    ids = xlsb.sheet_ids(index) if binary else xlsx.sheet_ids(index)
    sheets = {name: parts[link] for name, link in ids.items() if link in parts}
    contents = {name: package.read(part) for name, part in sheets.items()}
    if binary:
        sanitised = {
            name: xlsb.sanitise(each, Place(file, name)) for name, each in contents.items()
        }
    else:
        uncalculated = xlsx.never_calculated(index, contents.values())
        sanitised = {
            name: xlsx.sanitise(each, uncalculated, Place(file, name))
            for name, each in contents.items()
        }
    results = {name: [] if binary else xlsx.results_in(each) for name, each in contents.items()}
    del contents
    check_size(sum(each.cells for each in sanitised.values()), 2 * MOST_CELLS, "cells", Place(file))
    grids = _values(_repacked(package, sheets, sanitised), sanitised, file)
    named = {} if binary else xlsx.named_ranges(index)
    for grid in grids:
        tables = {} if binary else _tables(package, sheets[grid.sheet.name])
        grid.sheet.areas = named.get(grid.sheet.name, {}) | tables
        note_results(grid, results[grid.sheet.name])
    return grids


def _repacked(
    package: _Package, sheets: dict[str, str], sanitised: dict[str, SanitisedSheet]
) -> io.BytesIO:
    copy = io.BytesIO()
    parts = {name: package.read(name) for name in package.names if _NEEDED.fullmatch(name)}
    with zipfile.ZipFile(copy, "w") as archive:
        for name, content in parts.items():
            archive.writestr(package.names[name], content)
        for name, part in sheets.items():
            archive.writestr(package.names[part.lower()], sanitised[name].content)
    copy.seek(0)
    return copy


def _values(copy: io.BytesIO, sanitised: dict[str, SanitisedSheet], file: str) -> list[CellGrid]:
    grids = []
    with CalamineWorkbook.from_filelike(copy) as workbook:
        for about in workbook.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet or about.name not in sanitised:
                continue
            sheet = sanitised[about.name]
            rows = workbook.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
            grid = grid_of(file, about.name, rows)
            if sheet.rows and sheet.columns:
                grid.rows = numbered(sheet.rows[: grid.height])
                grid.columns = numbered(sheet.columns[: grid.width])
            fill_merged(grid, sheet.merged)
            grid.sheet.hidden = about.visible != SheetVisibleEnum.Visible
            grids.append(grid)
    return grids


def _tables(package: _Package, sheet: str) -> dict[str, Area]:
    tables = [
        ElementTree.fromstring(package.read(p)) for p in package.related(sheet, "table").values()
    ]
    areas = {table.get("displayName", ""): area_of(table.get("ref", "")) for table in tables}
    return {name: area for name, area in areas.items() if area}
