"""The tables of a case saved in MATLAB's binary format, level 5 (`save -v6` and `-v7`).

SciPy's `loadmat` is not used: a damaged file can crash the interpreter inside it, and it sets no
bound on what it unpacks. The layout is that of MathWorks' "MAT-File Format".
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from lossfactor._model import Floats, Place
from lossfactor._model.wording import listed
from lossfactor._reading.core.limits import MOST_BUSES, MOST_BYTES, check_size
from lossfactor._reading.sources.formats.matpower.matrices import MOST_ENTRIES
from lossfactor._reading.sources.formats.matpower.tables import (
    LABELS,
    NEEDED,
    OPTIONAL,
    CaseTable,
    Contents,
    Labels,
    not_a_case,
)

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBER_TYPES |= {12: "i8", 13: "u8"}
_COMPRESSED = 15
_CELL_CLASS, _STRUCT_CLASS, _CHAR_CLASS, _OPAQUE_CLASS = 1, 2, 4, 17
_NUMBER_CLASSES = range(6, 16)
_ENCODINGS = {1: "latin-1", 2: "latin-1", 16: "utf-8", 4: "utf-16", 17: "utf-16", 18: "utf-32"}

_Element: TypeAlias = tuple[int, memoryview]


class _DamagedError(Exception):
    """The bytes do not follow the format."""


@dataclass(frozen=True)
class _Array:
    """One MATLAB array, with its contents not yet decoded."""

    name: str
    kind: int
    shape: tuple[int, ...]
    parts: list[_Element]


def is_mat_file(content: bytes) -> bool:
    return content.startswith((b"MATLAB 5", b"MATLAB 7", b"\x89HDF")) or _order(content) is not None


def read_mat_file(content: bytes, file: str) -> Contents:
    order = _order(content)
    if content.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise not_a_case("It is in MATLAB's v7.3 format; save it with the option -v7.", file)
    try:
        if order is None:
            raise _DamagedError
        fields = _case_fields(list(_variables(content, order, file)), order, file)
        tables = {
            name: _table(name, fields[name], order, file)
            for name in (*NEEDED, *OPTIONAL)
            if name in fields
        }
        others = [name for name in fields if name not in tables and _is_used(fields[name])]
        labels = {
            name: Labels(_text_rows(fields[name], order), Place(file, cells=name))
            for name in LABELS
            if name in others
        }
    except (_DamagedError, struct.error, zlib.error):
        raise not_a_case("It is damaged or has been cut short.", file) from None
    return Contents(tables, dict.fromkeys(others, Place(file)), labels=labels)


def _order(content: bytes) -> str | None:
    return _BYTE_ORDERS.get(content[_HEADER_BYTES - 4 : _HEADER_BYTES])


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        start = position + 8
        if kind >> 16:  # Up to four bytes are packed into the tag itself.
            kind, size, start = kind & 0xFFFF, kind >> 16, position + 4
        if kind == 0 or start + size > len(data):
            raise _DamagedError
        yield kind, data[start : start + size]
        padding = 0 if kind == _COMPRESSED else -(start + size - position) % 8
        position = start + size + padding


def _variables(content: bytes, order: str, file: str) -> Iterator[_Array]:
    total = 0
    for kind, data in _elements(memoryview(content)[_HEADER_BYTES:], order):
        if kind != _COMPRESSED:
            yield _array(data, order)
            continue
        unpacker = zlib.decompressobj()
        unpacked = unpacker.decompress(data, MOST_BYTES - total + 1)
        total += len(unpacked)
        check_size(total, MOST_BYTES, "bytes or more packed into this file", Place(file))
        if not unpacker.eof:
            raise _DamagedError
        for _, inner in _elements(memoryview(unpacked), order):
            yield _array(inner, order)


def _array(data: memoryview, order: str) -> _Array:
    if not data:
        return _Array("", _NUMBER_CLASSES[0], (0, 0), [])
    kind = struct.unpack_from(f"{order}I", data, 8)[0] & 0xFF
    if kind == _OPAQUE_CLASS:
        return _Array("", kind, (1, 1), [])
    parts = list(_elements(data, order))
    if len(parts) < 3:
        raise _DamagedError
    shape = struct.unpack(f"{order}{len(parts[1][1]) // 4}I", parts[1][1])
    return _Array(bytes(parts[2][1]).decode("latin-1"), kind, shape, parts[3:])


def _struct_fields(array: _Array, order: str) -> dict[str, _Array]:
    if array.kind != _STRUCT_CLASS or math.prod(array.shape) != 1 or len(array.parts) < 3:
        return {}
    (_, length), (_, names), *values = array.parts
    (width,) = struct.unpack(f"{order}I", length)
    if len(names) != width * len(values):
        raise _DamagedError
    fields = {}
    for position, (_, data) in enumerate(values):
        name = bytes(names[position * width : (position + 1) * width]).partition(b"\0")[0]
        fields[name.decode("latin-1")] = _array(data, order)
    return fields


def _case_fields(variables: list[_Array], order: str, file: str) -> dict[str, _Array]:
    """The struct `mpc`, else the only struct with a bus table, else the loose variables."""
    structs = {variable.name: _struct_fields(variable, order) for variable in variables}
    cases = {name: fields for name, fields in structs.items() if "bus" in fields}
    if "mpc" in cases or len(cases) == 1:
        return cases.get("mpc") or cases.popitem()[1]
    if cases:
        raise not_a_case(f"It holds several cases ({listed(list(cases))}); name one mpc.", file)
    return {variable.name: variable for variable in variables}


def _is_used(array: _Array) -> bool:
    if array.kind in _NUMBER_CLASSES:
        return any(np.frombuffer(data, np.uint8).any() for _, data in array.parts)
    return 0 not in array.shape


def _text_rows(array: _Array, order: str) -> list[list[str]] | None:
    """A cell array of texts, or a matrix of characters, row by row. Both are stored by column."""
    if len(array.shape) != 2 or array.shape[0] > MOST_BUSES:
        return None
    height = array.shape[0]
    if array.kind == _CHAR_CLASS:
        text = _text(array, order)
        return None if text is None else [[text[row::height]] for row in range(height)]
    if array.kind != _CELL_CLASS or len(array.parts) != math.prod(array.shape):
        return None
    cells = [_text(_array(data, order), order) for _, data in array.parts]
    if None in cells[:height]:
        return None
    return [[cell or "" for cell in cells[row::height]] for row in range(height)]


def _text(array: _Array, order: str) -> str | None:
    if 0 in array.shape:
        return ""
    if array.kind != _CHAR_CLASS or not array.parts or array.parts[0][0] not in _ENCODINGS:
        return None
    kind, data = array.parts[0]
    encoding = _ENCODINGS[kind]
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if order == "<" else "-be"
    return bytes(data).decode(encoding, errors="replace")


def _table(name: str, array: _Array, order: str, file: str) -> CaseTable:
    where = Place(file, cells=name)
    if 0 in array.shape:
        return CaseTable(name, np.zeros((0, 0)), where)
    if array.kind not in _NUMBER_CLASSES or len(array.shape) != 2:
        raise not_a_case(f"Its {name} is not a full table of numbers.", file)
    if name == "bus":
        check_size(array.shape[0], MOST_BUSES, "buses", where)
    check_size(math.prod(array.shape), MOST_ENTRIES, "numbers in this table", where)
    if not array.parts:
        raise _DamagedError
    real, *imaginary = (_numbers(part, array.shape, order) for part in array.parts[:2])
    if imaginary and imaginary[0].any():
        raise not_a_case(f"Its {name} holds complex numbers.", file)
    return CaseTable(name, real, where)


def _numbers(element: _Element, shape: tuple[int, ...], order: str) -> Floats:
    kind, data = element
    if kind not in _NUMBER_TYPES:
        raise _DamagedError
    stored = np.dtype(order + _NUMBER_TYPES[kind])
    if len(data) != math.prod(shape) * stored.itemsize:
        raise _DamagedError
    # Adding 0 quietens a signalling NaN, on which numpy would warn later.
    with np.errstate(invalid="ignore"):
        return np.frombuffer(data, stored).astype(np.float64).reshape(shape, order="F") + 0.0
