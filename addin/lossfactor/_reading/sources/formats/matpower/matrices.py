"""MATLAB's rules for arithmetic, joining and indexing, on real 2-D arrays."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import Booleans, Floats, Integers
from lossfactor._reading.sources.formats.matpower.statements import ScriptError

Matrix: TypeAlias = Floats | Booleans
# None is a bare colon: the whole of that dimension.
Subscripts: TypeAlias = Sequence[Matrix | None]

# Room for the most branches that are read, with all 21 of their columns.
MOST_ENTRIES = 8_000_000

_OPERATORS: Mapping[str, np.ufunc] = {
    "+": np.add,
    "-": np.subtract,
    ".*": np.multiply,
    "./": np.divide,
    ".^": np.power,
    "==": np.equal,
    "~=": np.not_equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "&": np.logical_and,
    "&&": np.logical_and,
    "|": np.logical_or,
    "||": np.logical_or,
}

_ELEMENTWISE: Mapping[str, Callable[[Floats], ArrayLike]] = {
    "abs": np.abs,
    "acos": np.arccos,
    "asin": np.arcsin,
    "atan": np.arctan,
    "cos": np.cos,
    "exp": np.exp,
    "isinf": np.isinf,
    "isnan": np.isnan,
    "log": np.log,
    "sin": np.sin,
    "sqrt": np.sqrt,
    "tan": np.tan,
}

CONSTANTS: Mapping[str, float] = {
    "pi": math.pi,
    "Inf": math.inf,
    "inf": math.inf,
    "NaN": math.nan,
    "nan": math.nan,
    "true": True,
    "false": False,
    "nargin": 0,
}


def matrix(values: ArrayLike) -> Matrix:
    array = np.atleast_2d(values)
    return array if array.dtype == np.bool_ else array.astype(np.float64, copy=False)


def check_entries(*extents: float) -> None:
    if not (math.prod(extents) <= MOST_ENTRIES and max(extents) <= MOST_ENTRIES):
        raise ScriptError(f"it makes a table of more than {MOST_ENTRIES:,} numbers")


def scalar(value: Matrix | None) -> float:
    if value is None or value.size != 1:
        raise ScriptError("it has a table where one number is needed")
    return float(value.item())


def operate(operator: str, left: Matrix, right: Matrix) -> Matrix:
    if operator in ("*", "/", "^"):
        scalars = {"*": 1 in (left.size, right.size), "^": left.size == right.size == 1}
        if not scalars.get(operator, right.size == 1):
            raise ScriptError(f"it uses {operator} on whole matrices")
        operator = "." + operator
    if any(a != b and 1 not in (a, b) for a, b in zip(left.shape, right.shape, strict=True)):
        raise ScriptError(f"the two sides of {operator} differ in size")
    check_entries(*np.broadcast_shapes(left.shape, right.shape))
    with np.errstate(all="ignore"):
        return matrix(_OPERATORS[operator](left.astype(float), right.astype(float)))


def span(first: float, step: float, last: float) -> Matrix:
    """`first:step:last`."""
    steps = (last - first) / step if step else -1.0
    if not math.isfinite(steps):
        raise ScriptError("it has a range without an end")
    count = max(math.floor(steps + 1e-10) + 1, 0)
    check_entries(count)
    return matrix(first + step * np.arange(count))


def joined(parts: Sequence[Matrix], axis: int) -> Matrix:
    """`[a; b]` along axis 0, `[a, b]` along axis 1."""
    parts = [part for part in parts if part.size]
    if not parts:
        return np.zeros((0, 0))
    if len({part.shape[1 - axis] for part in parts}) > 1:
        raise ScriptError("it joins rows or columns of different lengths")
    check_entries(sum(part.size for part in parts))
    return matrix(np.concatenate(parts, axis=axis))


def call(name: str, arguments: Subscripts) -> Matrix:
    """One of the few functions that case files use."""
    first = arguments[0] if arguments else None
    if first is not None and len(arguments) == 1:
        if name in _ELEMENTWISE:
            with np.errstate(all="ignore"):
                return matrix(_ELEMENTWISE[name](first.astype(float)))
        if name == "find":
            found = matrix(np.flatnonzero(first.T) + 1)
            return found if len(first) == 1 else found.T
    if first is not None and len(arguments) == 2:
        if name == "size" and scalar(arguments[1]) in (1, 2):
            return matrix(first.shape[int(scalar(arguments[1])) - 1])
        if name in ("zeros", "ones") and all(scalar(extent) >= 0 for extent in arguments):
            check_entries(*map(scalar, arguments))
            return np.full([int(scalar(extent)) for extent in arguments], float(name == "ones"))
    raise ScriptError(f"it uses {name}, which this file does not define")


def picked(table: Matrix, subscripts: Subscripts) -> Matrix:
    """`table(rows, columns)`, or `table(positions)` counted down the columns."""
    if len(subscripts) != 1:
        return table[np.ix_(*_rows_and_columns(table, subscripts, growing=False))]
    subscript = subscripts[0]
    entries = table.ravel(order="F")[_positions(subscript, table.size, growing=False)]
    if subscript is None:
        return entries[:, None]
    if subscript.dtype != np.bool_ and not (_is_vector(table) and 1 in subscript.shape):
        return entries.reshape(subscript.shape, order="F")
    is_row = len(table if _is_vector(table) else subscript) == 1
    return entries[None, :] if is_row else entries[:, None]


def assigned(table: Matrix, subscripts: Subscripts, value: Matrix) -> Matrix:
    """The table after `table(rows, columns) = value`, grown with zeros if need be."""
    if len(subscripts) == 1 and _is_vector(table):
        subscripts = [None, subscripts[0]] if len(table) == 1 else [subscripts[0], None]
    rows, columns = _rows_and_columns(table, subscripts, growing=True)
    block = (len(rows), len(columns))
    if value.size != 1 and _extents(value.shape) != _extents(block):
        raise ScriptError("the two sides of = differ in size")
    shape = (
        max(table.shape[0], int(rows.max(initial=-1)) + 1),
        max(table.shape[1], int(columns.max(initial=-1)) + 1),
    )
    check_entries(*shape)
    result = np.zeros(shape, dtype=np.result_type(table, value))
    result[: table.shape[0], : table.shape[1]] = table
    result[np.ix_(rows, columns)] = value if value.size == 1 else value.reshape(block)
    return matrix(result)


def deleted(table: Matrix, subscripts: Subscripts) -> Matrix:
    """The table after `table(rows, :) = []` or `table(:, columns) = []`."""
    rows, columns = _rows_and_columns(table, subscripts, growing=False)
    if subscripts[1] is None:
        return matrix(np.delete(table, rows, axis=0))
    if subscripts[0] is None:
        return matrix(np.delete(table, columns, axis=1))
    raise ScriptError("it deletes part of a row")


def _is_vector(table: Matrix) -> bool:
    return 1 in table.shape and table.size != 1


def _extents(shape: Sequence[int]) -> list[int]:
    return [extent for extent in shape if extent != 1]


def _rows_and_columns(
    table: Matrix, subscripts: Subscripts, *, growing: bool
) -> tuple[Integers, Integers]:
    if len(subscripts) != 2:
        raise ScriptError("it needs a row and a column between its parentheses")
    rows = _positions(subscripts[0], table.shape[0], growing=growing)
    columns = _positions(subscripts[1], table.shape[1], growing=growing)
    check_entries(len(rows), len(columns))
    return rows, columns


def _positions(subscript: Matrix | None, extent: int, *, growing: bool) -> Integers:
    if subscript is None:
        return np.arange(extent)
    flat = subscript.ravel(order="F")
    counted = np.flatnonzero(flat) + 1.0 if flat.dtype == np.bool_ else flat.astype(float)
    last = MOST_ENTRIES if growing else extent
    if not np.all((counted >= 1) & (counted <= last) & (counted == np.floor(counted))):
        raise ScriptError("it names a row or column that is not there")
    return counted.astype(np.intp) - 1
