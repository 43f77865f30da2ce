"""What calamine does not tell of an xlsb workbook, from its records ([MS-XLSB], section 2.3)."""

import struct
from collections.abc import Iterator

from lossfactor._model import Place
from lossfactor._reading.core.grid import Area, closed_up
from lossfactor._reading.core.limits import MOST_CELLS, check_size
from lossfactor._reading.sources.files.archives import SanitisedSheet
from lossfactor._reading.text.cells import ERROR_CODES

_ROW, _BLANK, _ERROR, _TEXT, _FORMULA_ERROR = 0, 1, 3, 6, 11
_DIMENSIONS, _SHEET, _MERGED = 148, 156, 176
_VALUES = frozenset({*range(2, 12), 62})


def sheet_ids(workbook: bytes) -> dict[str, str]:
    ids = {}
    for kind, body in _records(workbook):
        if kind == _SHEET:
            link, end = _wide_text(body, 8)
            ids[_wide_text(body, end)[0]] = link
    return ids


def sanitise(sheet: bytes, where: Place) -> SanitisedSheet:
    """Errors become text, and far-off cells are brought near."""
    rows, columns, merged = _survey(sheet)
    check_size(len(rows) * len(columns), MOST_CELLS, "cells", where)
    content = bytearray()
    for kind, body in _records(sheet):
        if kind in (_ERROR, _FORMULA_ERROR):
            error = ERROR_CODES.get(body[8], "#ERROR!")
            kind, body = _TEXT, body[:8] + struct.pack("<I", len(error)) + error.encode("utf-16-le")
        if kind == _ROW or kind in _VALUES:
            position = (rows if kind == _ROW else columns).get(_number(body) + 1)
            if position is None:
                continue
            body = struct.pack("<I", position) + body[4:]
        elif kind == _DIMENSIONS:
            body = struct.pack("<4I", 0, max(len(rows) - 1, 0), 0, max(len(columns) - 1, 0))
        if kind != _BLANK:
            content += _packed(kind) + _packed(len(body)) + body
    return SanitisedSheet(
        bytes(content), len(rows) * len(columns), merged, list(rows), list(columns)
    )


def _survey(sheet: bytes) -> tuple[dict[int, int], dict[int, int], list[Area]]:
    rows, columns, merged, row = set(), set(), [], 0
    for kind, body in _records(sheet):
        if kind == _ROW:
            row = _number(body)
        elif kind in _VALUES:
            rows.add(row + 1)
            columns.add(_number(body) + 1)
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            merged.append((top + 1, left + 1, bottom + 1, right + 1))
    return closed_up(rows), closed_up(columns), merged


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position < len(part):
        kind, position = _unpacked(part, position)
        size, position = _unpacked(part, position)
        yield kind, part[position : position + size]
        position += size


def _unpacked(part: bytes, position: int) -> tuple[int, int]:
    """A number in groups of seven bits, and where it ends."""
    value = 0
    for step in range(4):
        byte = part[position + step]
        value |= (byte & 0x7F) << 7 * step
        if byte < 0x80:
            break
    return value, position + step + 1


def _packed(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + _packed(value >> 7)


def _number(body: bytes) -> int:
    return int.from_bytes(body[:4], "little")


def _wide_text(body: bytes, position: int) -> tuple[str, int]:
    end = position + 4 + 2 * _number(body[position:])
    return body[position + 4 : end].decode("utf-16-le"), end
