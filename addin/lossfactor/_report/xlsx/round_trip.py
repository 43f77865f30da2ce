"""A user's workbook through openpyxl and back, with its saved values kept and its losses named."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree
from xml.sax.saxutils import escape

import openpyxl
from openpyxl.utils.datetime import to_excel
from openpyxl.utils.indexed_list import IndexedList
from openpyxl.workbook.views import BookView

from lossfactor._model import LossFactorError
from lossfactor._reading.core.grid import area_of, letters
from lossfactor._reading.sources.files import grids_in

# openpyxl holds every cell as an object, those under a merged cell too.
_MOST_CELLS = 2_000_000
_SHEETS = r"xl/worksheets/[^/]+\.xml"
_DRAWINGS = r"xl/drawings/[^/]+\.xml"
# What a workbook may hold: the parts that have it, and its tag if a part may have several.
_CONTENTS: dict[str, tuple[str, str | None]] = {
    "macros": (r"xl/vbaproject\.bin|xl/macrosheets/[^/]+", None),
    "charts": (r"xl/charts/chart(ex)?\d*\.xml", None),
    "pictures": (_DRAWINGS, "pic"),
    "pictures in cells": (r"xl/richdata/richvaluerel\.xml", None),
    "pictures in headers and backgrounds": (_SHEETS, "legacyDrawingHF|picture"),
    "shapes and text boxes": (_DRAWINGS, "sp|cxnSp"),
    "buttons and other controls": (
        r"xl/drawings/[^/]+\.vml",
        'ClientData ObjectType="(?!Note)\\w+"',
    ),
    "embedded objects": (r"xl/embeddings/.+", None),
    "pivot tables": (r"xl/pivottables/[^/]+", None),
    "slicers and timelines": (r"xl/(slicers|timelines)/[^/]+", None),
    "queries and data connections": (r"xl/connections\.xml|xl/model/.+", None),
    "sparklines": (_SHEETS, "sparklineGroup"),
    "conditional formats": (_SHEETS, "cfRule"),
    "validation rules": (_SHEETS, "dataValidation"),
    "protected ranges": (_SHEETS, "protectedRange"),
    "formatting within a cell's text": (rf"xl/sharedstrings\.xml|{_SHEETS}", "rPr"),
    "threads of comments, which become notes": (r"xl/threadedcomments/[^/]+", None),
    "spilling, as formulas keep their present size": (
        r"xl/metadata\.xml",
        "dynamicArrayProperties",
    ),
    "digital signatures": (r"_xmlsignatures/[^/]+\.xml", None),
}
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z\d:]+)""")
# A number or a formula as openpyxl writes it: address, style, formula.
_WRITTEN = re.compile(
    rb'<c r="(\w+)"( s="\d+")?(?: t="\w+")?>(<f\b[^>]*/>|<f\b[^>]*>[^<]*</f>)?'
    rb"(?:<v ?/>|<v>[^<]*</v>)</c>"
)


class NotCopiedError(Exception):
    """The workbook cannot be copied. `str()` says why, as the end of a sentence."""


@contextmanager
def editing() -> Iterator[None]:
    """openpyxl meets what it does not know with any exception, and that must not hide a result."""
    try:
        yield
    except (NotCopiedError, OSError):
        raise
    except Exception as error:
        cause = f"it holds something that openpyxl cannot handle ({type(error).__name__})"
        raise NotCopiedError(f"{cause}. Save it again from Excel or LibreOffice") from error


class RoundTrip:
    """`book` is the openpyxl workbook, to be edited before `saved` is called, within `editing`."""

    def __init__(self, content: bytes, name: str) -> None:
        self._content, self._name = content, name
        self._parts = _parts(content, name)
        self.book = _loaded(content)
        _relink_styles(self.book, self._parts.get("xl/styles.xml", b"<none/>"))
        self._values = self._values_to_restore()
        self.book.template = False
        self.book.views = self.book.views or [BookView()]
        if self.book.calculation is not None:
            # Unasked, this would turn add-in functions into #NAME? where there is no add-in.
            asked = re.search(rb'fullCalcOnLoad="(1|true)"', self._parts["xl/workbook.xml"])
            self.book.calculation.fullCalcOnLoad = bool(asked)
        for sheet in self.book.worksheets:
            _detach_queries(sheet)

    def saved(self) -> bytes:
        written, copy = io.BytesIO(), io.BytesIO()
        self.book.save(written)
        values = {sheet.path[1:]: self._values.get(sheet.title) for sheet in self.book.worksheets}
        with (
            zipfile.ZipFile(written) as old,
            zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as new,
        ):
            for part in old.namelist():
                new.writestr(part, _with_values(old.read(part), values.get(part)))
        return copy.getvalue()

    def shortfalls(self, copy: bytes) -> Iterator[str]:
        """A sentence for each way in which this copy is less than the original."""
        parts = _unpacked(copy)
        counts = {
            what: (_count(self._parts, *sign), _count(parts, *sign))
            for what, sign in _CONTENTS.items()
        }
        lost = [
            f"{'some ' if kept else ''}{what}" for what, (had, kept) in counts.items() if kept < had
        ]
        if lost:
            yield f"The copy lacks these parts of {self._name}: {'; '.join(lost)}."
        if counts["charts"][1]:
            yield "The copy's charts are drawn afresh, and may lose some formatting."
        if changed := self._changed_cell(copy):
            yield f"Some values differ in the copy, the first at {changed}. Audit the original."

    def _values_to_restore(self) -> dict[str, dict[bytes, bytes]]:
        """By sheet and address. openpyxl drops a formula's value, and a number's 17th digit."""
        found: dict[str, dict[bytes, bytes]] = {}
        calculated = None
        for sheet in self.book.worksheets:
            values = found[sheet.title] = {}
            for cell in stored_cells(sheet):
                if cell.data_type == "f":
                    calculated = calculated or _loaded(self._content, data_only=True)
                    cell = calculated[sheet.title][cell.coordinate]
                elif not isinstance(cell.value, float) or float(f"{cell.value:.16g}") == cell.value:
                    continue
                if (text := _value_xml(cell, self.book.epoch)) is not None:
                    values[cell.coordinate.encode()] = text.encode()
        return found

    def _changed_cell(self, copy: bytes) -> str | None:
        """The first place in which the study's reader finds the two to differ."""
        before, after = (_as_read(each, self._name) for each in (self._content, copy))
        for sheet, cells in before.items():
            others = after.get(sheet, {})
            places = [at for at in cells.keys() | others.keys() if cells.get(at) != others.get(at)]
            if places:
                row, column = min(places)
                return f"{sheet}!{letters(column)}{row}"
        return None


def stored_cells(sheet: Any) -> list[Any]:
    """`iter_rows` would make every cell up to the furthest one."""
    return list(sheet._cells.values())


def _loaded(content: bytes, *, data_only: bool = False) -> Any:
    with warnings.catch_warnings():
        # What it drops is found by comparing the files.
        warnings.simplefilter("ignore")
        return openpyxl.load_workbook(io.BytesIO(content), data_only=data_only)


def _unpacked(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name.lower(): archive.read(name) for name in archive.namelist()}


def _parts(content: bytes, name: str) -> dict[str, bytes]:
    other_kind = "it is not an xlsx or xlsm workbook"
    if not content.startswith(b"PK"):
        raise NotCopiedError(other_kind)
    try:
        # The reader refuses what is damaged, protected or unpacks to too much.
        grids_in(content, name)
    except LossFactorError as error:
        raise NotCopiedError("it cannot be read") from error
    parts = _unpacked(content)
    if "xl/workbook.xml" not in parts:
        raise NotCopiedError(other_kind)
    if b"/spreadsheetml/2006/main" not in parts["xl/workbook.xml"]:
        raise NotCopiedError("it is saved as Strict Open XML")
    merged = (area_of(ref.decode()) for part in parts.values() for ref in _MERGED.findall(part))
    covered = sum((a[2] - a[0] + 1) * (a[3] - a[1] + 1) for a in merged if a)
    if covered + _count(parts, _SHEETS, "c") > _MOST_CELLS:
        raise NotCopiedError(f"it has over {_MOST_CELLS:,} cells")
    return parts


def _count(parts: dict[str, bytes], names: str, tag: str | None) -> int:
    chosen = [content for name, content in parts.items() if re.fullmatch(names, name)]
    if tag is None:
        return len(chosen)
    opening = re.compile(rf"<(?:\w+:)?(?:{tag})[\s>/]".encode())
    return sum(len(opening.findall(content)) for content in chosen)


def _relink_styles(book: Any, styles: bytes) -> None:
    """openpyxl numbers the named styles afresh, and leaves the cells with the former numbers."""
    position = {name: at for at, name in enumerate(book.named_styles)}
    renumbered = {
        int(style.get("xfId", 0)): position.get(style.get("name"), 0)
        for style in ElementTree.fromstring(styles).iterfind("{*}cellStyles/{*}cellStyle")
    }
    formats = {id(each): each for each in book._cell_styles}
    for sheet in book.worksheets:
        lines = (*sheet.row_dimensions.values(), *sheet.column_dimensions.values())
        formats |= {id(s._style): s._style for s in (*stored_cells(sheet), *lines) if s._style}
    for each in formats.values():
        each.xfId = renumbered.get(each.xfId, 0)
    book._cell_styles = IndexedList(book._cell_styles)


def _detach_queries(sheet: Any) -> None:
    """The queries are dropped, so their tables must not refer to them."""
    for table in sheet.tables.values():
        table.tableType = table.connectionId = None
        for column in table.tableColumns:
            column.queryTableFieldId = column.uniqueName = None


def _value_xml(cell: Any, epoch: datetime.datetime) -> str | None:
    """A cell's type and its saved value, with a space between them."""
    value = cell.value
    if value is None:
        return "str " if cell.data_type == "str" else None
    if isinstance(value, bool):
        return f"b {value:d}"
    if isinstance(value, str):
        return f"{'e' if cell.data_type == 'e' else 'str'} {escape(value)}"
    if not isinstance(value, int | float):
        value = to_excel(value, epoch)  # type: ignore[no-untyped-call]
    return f"n {value!r}"


def _with_values(sheet: bytes, values: dict[bytes, bytes] | None) -> bytes:
    if not values:
        return sheet

    def restored(match: re.Match[bytes]) -> bytes:
        address, style, formula = match.groups(b"")
        if address not in values:
            return match[0]
        kind, _, value = values[address].partition(b" ")
        return b'<c r="%b"%b t="%b">%b<v>%b</v></c>' % (address, style, kind, formula, value)

    return _WRITTEN.sub(restored, sheet)


def _as_read(content: bytes, name: str) -> dict[str, dict[tuple[int, int], object]]:
    return {
        grid.sheet.name: {
            (row, column): cell
            for row, cells in zip(grid.rows.tolist(), grid.cells.tolist(), strict=True)
            for column, cell in zip(grid.columns.tolist(), cells, strict=True)
            if cell != ""
        }
        for grid in grids_in(content, name)
    }
