"""What calamine does not tell of an xlsx workbook, found by searching its XML."""

import html
import re
from collections.abc import Iterable
from xml.etree import ElementTree

from lossfactor._model import Place
from lossfactor._reading.core.grid import Area, area_of, closed_up, column_number, letters
from lossfactor._reading.core.limits import MOST_CELLS, check_size
from lossfactor._reading.core.results import Result
from lossfactor._reading.sources.files.archives import SanitisedSheet
from lossfactor._reading.text.cells import UNSAVED
from lossfactor._reading.text.formulas import GIVES, function_called

_PREFIX = re.compile(rb"<(\w+):worksheet\b")
_FORMULA = re.compile(
    rb"<c\b([^<>]*)>\s*<f\b(?:[^<>]*/>|[^<>]*>[^<]*</f>)\s*"
    rb"(?:<v\b[^<>]*/>|<v\b[^<>]*>([^<]*)</v>)?\s*</c>"
)
_FORMULA_TEXT = re.compile(rb"<(?:\w+:)?c\b([^<>]*)>\s*<(?:\w+:)?f\b([^<>]*)>([^<]*)")
_ARRAY = re.compile(rb"""(?=.*\bt=["']array).*\bref=["']([^"']*)""", re.DOTALL)
_SHARED = re.compile(rb"""\bsi=["'](\d+)""")
# Each of our functions has an underscore in its name, which is quicker to search for.
_NAME_END = re.compile(
    "_(?i:{})".format("|".join({name.rpartition("_")[2] for name in GIVES})).encode()
)
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_ERROR_TYPE = re.compile(rb"""t=(?:"e"|'e')(?=[\s>])""")
_ADDRESS = re.compile(rb"""\br=["']([A-Za-z]+)(\d+)["']""")
_EMPTY_ROWS = re.compile(rb"<row\b[^<>]*(?:/>|>(?:\s*<c\b[^<>]*(?:/>|></c>))*+\s*</row>)")
_CELL_OR_ROW = re.compile(rb"<row\b([^<>]*)>|<c\b([^<>]*?)(?:/>|>(.*?)</c>)", re.DOTALL)
_MERGED = re.compile(rb"""<mergeCell\s+ref=["']([A-Z\d:]+)""")


def sheet_ids(workbook: bytes) -> dict[str, str]:
    return {
        sheet.attrib["name"]: value
        for sheet in ElementTree.fromstring(workbook).iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id")
    }


def named_ranges(workbook: bytes) -> dict[str, dict[str, Area]]:
    """Each sheet's named rectangles, without Excel's own names such as the print area."""
    found: dict[str, dict[str, Area]] = {}
    for name in ElementTree.fromstring(workbook).iterfind("{*}definedNames/{*}definedName"):
        sheet, _, cells = (name.text or "").rpartition("!")
        if (area := area_of(cells)) and not name.attrib["name"].startswith("_"):
            found.setdefault(sheet.strip("'").replace("''", "'"), {})[name.attrib["name"]] = area
    return found


def never_calculated(workbook: bytes, sheets: Iterable[bytes]) -> bool:
    """XlsxWriter saves 0 for every formula, and asks whoever opens the file to calculate it."""
    if not re.search(rb'fullCalcOnLoad="(1|true)"', workbook):
        return False
    formulas = (match for sheet in sheets if b"</f>" in sheet for match in _FORMULA.finditer(sheet))
    return all(match[2] in (None, b"", b"0") for match in formulas)


def results_in(sheet: bytes) -> list[Result]:
    """The cells and array ranges whose formulas call our functions."""
    results = []
    # A formula that was filled down is written out in its first cell alone.
    shared: dict[bytes, str | None] = {}
    for cell, about, text in _FORMULA_TEXT.findall(sheet) if _NAME_END.search(sheet) else ():
        function = function_called(html.unescape(text.decode(errors="replace")))
        if group := _SHARED.search(about):
            function = shared.setdefault(group[1], function)
        if function and (address := _ARRAY.match(about) or _ADDRESS.search(cell)):
            area = area_of(b"".join(address.groups()).decode(errors="replace").upper())
            results += [Result(function, area)] if area else []
    return results


def sanitise(sheet: bytes, uncalculated: bool, where: Place) -> SanitisedSheet:
    """Errors and unsaved formulas become text, and far-off cells are brought near."""
    if prefixed := _PREFIX.search(sheet[:2000]):
        sheet = sheet.replace(b"<%b:" % prefixed[1], b"<").replace(b"</%b:" % prefixed[1], b"</")
    start, end = sheet.find(b"<sheetData"), sheet.rfind(b"</sheetData>")
    if start < 0 or (end < 0 and not re.match(rb"<sheetData\s*/>", sheet[start : start + 40])):
        raise ValueError("The sheet's cells are missing or cut short.")
    areas = map(area_of, map(bytes.decode, _MERGED.findall(sheet, max(end, start))))
    merged = [area for area in areas if area]
    # Rows that are only formatted may follow the last value by the million.
    last = start
    for tag in (b"</v>", b"</is>", b"</f>"):
        last = max(last, sheet.rfind(tag, last, end))
    last = sheet.find(b"</row>", last) + len(b"</row>") if last > start and end > 0 else 0
    data = sheet[sheet.find(b">", start) + 1 : last]
    if b"f" in data:
        data = _FORMULA.sub(lambda match: _formula(match, uncalculated), data)
    if b"e" in data:
        data = _ERROR_TYPE.sub(b't="str"', data)
    size = _rectangle(data)
    if size is not None and size <= min(len(data) // 8 + 200_000, MOST_CELLS):
        return SanitisedSheet(_sheet(data), size, merged)
    check_size(data.count(b"</v>") + data.count(b"</is>"), MOST_CELLS, "cells", where)
    return _closed_up(data, merged, where)


def _sheet(data: bytes) -> bytes:
    return b"".join((b"<worksheet><sheetData>", data, b"</sheetData></worksheet>"))


def _formula(match: re.Match[bytes], uncalculated: bool) -> bytes:
    attributes, value = match.groups()
    if value and not (uncalculated and value == b"0"):
        return match[0]
    kind = _TYPE.search(attributes)
    if kind and kind[1] == b"str" and b"<v" in match[0] and not value:
        return match[0]
    return b'<c%b t="str"><v>%b</v></c>' % (_TYPE.sub(b"", attributes), UNSAVED.encode())


def _rectangle(data: bytes) -> int | None:
    """No fewer than the cells from A1 to the last row and column; None if some have no address."""
    last = _ADDRESS.search(data, max(data.rfind(b"<c "), 0))
    if last is None:
        return None if data else 0
    width, position = min(column_number(last[1].decode()), 2**14), 0
    # Each search runs on to the first cell beyond the columns seen so far.
    outside = rb'<c(?! r="%b\d{1,%d}")[ >]'
    while beyond := re.compile(outside % (_within(width), len(last[2]))).search(data, position):
        address = _ADDRESS.match(data, beyond.end())
        column = column_number(address[1].decode()) if address else 0
        if column <= width or column > 2**14:
            return None
        width, position = min(column + column // 8, 2**14), beyond.end()
    return int(last[2]) * width


def _within(width: int) -> bytes:
    """A pattern for the names of the columns up to this one."""
    name = letters(width)
    options = [name, f"[A-Z]{{1,{len(name) - 1}}}"] if len(name) > 1 else [name]
    options += [
        f"{name[:at]}[A-{chr(ord(letter) - 1)}]{'[A-Z]' * (len(name) - at - 1)}"
        for at, letter in enumerate(name)
        if letter != "A"
    ]
    return f"(?:{'|'.join(reversed(options))})".encode()


def _closed_up(data: bytes, merged: list[Area], where: Place) -> SanitisedSheet:
    found: dict[tuple[int, int], tuple[bytes, bytes]] = {}
    row = column = 0
    if not re.search(rb"<row(?![^<>]*\sr=)", data):
        data = _EMPTY_ROWS.sub(b"", data)
    for match in _CELL_OR_ROW.finditer(data):
        if match[2] is None:
            number = re.search(rb"""\sr=["'](\d+)""", match[1])
            row, column = int(number[1]) if number else row + 1, 0
            continue
        address = _ADDRESS.search(match[2])
        column = column_number(address[1].decode()) if address else column + 1
        if match[3]:
            found[int(address[2]) if address else row, column] = (
                _ADDRESS.sub(b"", match[2]),
                match[3],
            )
    rows, columns = closed_up(at for at, _ in found), closed_up(at for _, at in found)
    check_size(len(rows) * len(columns), MOST_CELLS, "cells", where)
    cells = [
        b'<c r="%b%d"%b>%b</c>' % (letters(columns[column] + 1).encode(), rows[row] + 1, *parts)
        for (row, column), parts in sorted(found.items())
    ]
    content = _sheet(b"<row>%b</row>" % b"".join(cells))
    return SanitisedSheet(content, len(rows) * len(columns), merged, list(rows), list(columns))
