"""What VBA does to reach Python: xlwings' DLL, then IDispatch. Windows only.

By ctypes, because pywin32 as the client turns every error value into "missing".
"""

import ctypes
from ctypes import POINTER, byref, c_double, c_long, c_uint, c_ushort, c_void_p, c_wchar_p

from tests.hosts.excel.simulation import COM_ERRORS, COM_MISSING

EMPTY, INT32, DOUBLE, TEXT, DISPATCH, ERROR, BOOLEAN, VARIANT, ARRAY = (
    0,
    3,
    5,
    8,
    9,
    10,
    11,
    12,
    0x2000,
)
_GET_IDS_OF_NAMES, _INVOKE = 5, 6
_NO_INTERFACE = bytes(16)


class _Value(ctypes.Union):
    _fields_ = (("long", c_long), ("double", c_double), ("pointer", c_void_p), ("_", c_void_p * 2))


class Variant(ctypes.Structure):
    _anonymous_ = ("value",)
    _fields_ = (("kind", c_ushort), ("_", c_ushort * 3), ("value", _Value))


class _Parameters(ctypes.Structure):
    _fields_ = (("given", POINTER(Variant)), ("names", c_void_p), ("count", c_uint), ("_", c_uint))


class _Exception(ctypes.Structure):
    _fields_ = (("code", c_uint), ("source", c_wchar_p), ("text", c_wchar_p), ("_", c_void_p * 5))


_automation = ctypes.WinDLL("oleaut32")
_automation.SysAllocString.restype = _automation.SafeArrayCreate.restype = c_void_p


def to_variant(value):
    """A list is VBA's Array(...), and a list of rows a range's values, counted from 1."""
    if value is None:
        return Variant(EMPTY)
    if isinstance(value, bool):
        return Variant(BOOLEAN, long=-value)
    if isinstance(value, int) and (value == COM_MISSING or 2000 <= value - COM_ERRORS < 2100):
        return Variant(ERROR, long=value)
    if isinstance(value, str):
        return Variant(TEXT, pointer=_automation.SysAllocString(value))
    if not isinstance(value, list):
        return Variant(DOUBLE, double=value)
    if not isinstance(value[0], list):
        return _line(value)
    cells = {(i, j): cell for i, row in enumerate(value, 1) for j, cell in enumerate(row, 1)}
    return _array([len(value), 1, len(value[0]), 1], cells)


def _line(values):
    return _array([len(values), 0], {(position,): each for position, each in enumerate(values)})


def _array(counts_and_starts, cells):
    array = _automation.SafeArrayCreate(
        VARIANT, len(counts_and_starts) // 2, _longs(counts_and_starts)
    )
    for position, cell in cells.items():
        failed = _automation.SafeArrayPutElement(
            c_void_p(array), _longs(position), byref(to_variant(cell))
        )
        assert not failed
    return Variant(ARRAY | VARIANT, pointer=array)


def _longs(numbers):
    return (c_long * len(numbers))(*numbers)


def from_variant(variant):
    if variant.kind == ARRAY | VARIANT:
        return _elements(c_void_p(variant.pointer), ())
    if variant.kind == TEXT:
        return ctypes.wstring_at(variant.pointer) if variant.pointer else ""
    return {DOUBLE: variant.double, INT32: variant.long, EMPTY: None}[variant.kind]


def _elements(array, position):
    if len(position) == _automation.SafeArrayGetDim(array):
        cell = Variant()
        _automation.SafeArrayGetElement(array, _longs(position), byref(cell))
        return from_variant(cell)
    first, last = c_long(), c_long()
    _automation.SafeArrayGetLBound(array, len(position) + 1, byref(first))
    _automation.SafeArrayGetUBound(array, len(position) + 1, byref(last))
    return [_elements(array, (*position, each)) for each in range(first.value, last.value + 1)]


class Server:
    """The Python that the DLL starts for a command. It ends with this process."""

    def __init__(self, library, command):
        ctypes.windll.ole32.CoInitialize(None)
        result = Variant()
        activate = ctypes.WinDLL(str(library)).XLPyDLLActivateAuto
        # VBA hands a DLL its text in the ANSI code page.
        if activate(byref(result), command.encode("mbcs"), 1):
            raise ConnectionError(from_variant(result))
        assert result.kind == DISPATCH
        self.this = c_void_p(result.pointer)
        self.call_udf_id = c_long()
        names = byref(c_wchar_p("CallUDF"))
        assert not self._call(
            _GET_IDS_OF_NAMES, _NO_INTERFACE, names, 1, 0, byref(self.call_udf_id)
        )

    def call_udf(self, module, name, arguments):
        last_first = (Variant * 3)(_line(arguments), to_variant(name), to_variant(module))
        result, raised = Variant(), _Exception()
        outcome = (byref(_Parameters(last_first, None, 3)), byref(result), byref(raised), None)
        status = self._call(_INVOKE, self.call_udf_id.value, _NO_INTERFACE, 0, 1, *outcome)
        assert not status, f"{status & 0xFFFFFFFF:#x}: {raised.text}"
        return from_variant(result)

    def _call(self, slot, *arguments):
        methods = ctypes.cast(self.this, POINTER(POINTER(c_void_p))).contents
        method = ctypes.WINFUNCTYPE(c_long, *[c_void_p] * (1 + len(arguments)))(methods[slot])
        return method(self.this, *arguments)
