"""A short cut for ranges in the clean form, which a sheet may recalculate thousands of times.

Each function gives None for anything out of the ordinary, and the full reader then decides.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from lossfactor._model import Floats, Place, PolynomialCost, Unit
from lossfactor._reading.coefficients.matrix import Term, Typed
from lossfactor._reading.core.figures import NUMBER_TYPES, ORDINARY
from lossfactor._reading.core.limits import MOST_UNITS
from lossfactor._reading.text.vocabulary import TOTAL

_HEADER = ["Unit", "c0", "c1", "c2", "Pmin", "Pmax"]


def clean_units(cells: object) -> tuple[Unit, ...] | None:
    rows = _rows(cells)
    if not rows or list(rows[0]) != _HEADER or _numbers([row[1:] for row in rows[1:]]) is None:
        return None
    units = []
    for number, (name, c0, c1, c2, pmin, pmax) in enumerate(rows[1:], 2):
        if not _is_name(name) or pmin > pmax or abs(c2) > 1:
            return None
        cost = PolynomialCost(float(c0), float(c1), float(c2))
        where = Place(cells=f"units row {number}, column 1")
        units.append(Unit(name, cost, float(pmin), float(pmax), where=where))
    return tuple(units) if len({unit.name.lower() for unit in units}) == len(units) else None


def clean_numbers(cells: object) -> Floats | None:
    """A number, a list of them, or a rectangle."""
    if type(cells) in NUMBER_TYPES:
        return _numbers([[cells]])
    if type(cells) is not list or not cells:
        return None
    return _numbers([cells] if type(cells[0]) in NUMBER_TYPES else cells)


def clean_coefficients(b: object, b0: object, b00: object) -> Typed | None:
    """A bare square of numbers, with any B0 and B00 as numbers too."""
    matrix, linear, constant = clean_numbers(_rows(b)), clean_numbers(b0), clean_numbers(b00)
    if matrix is None or len(matrix) != matrix.shape[1]:
        return None
    whole = f"B rows 1 to {len(matrix)}, columns 1 to {len(matrix)}"
    typed = Typed(matrix, lambda i, j: _place("B", i, j), Place(cells=whole))
    if linear is not None and 1 in linear.shape:
        down = len(linear) > 1
        typed.b0 = Term(linear.ravel(), lambda at: _place("B0", at * down, at * (not down)))
    if constant is not None and constant.size == 1:
        typed.b00 = Term(constant.ravel(), lambda _: _place("B00", 0, 0))
    complete = (b0 is None or typed.b0) and (b00 is None or typed.b00)
    return typed if complete else None


def _place(argument: str, row: int, column: int) -> Place:
    return Place(cells=f"{argument} row {row + 1}, column {column + 1}")


def _rows(cells: object) -> list[Sequence[Any]] | None:
    """The rows of a rectangle with two or more of them."""
    if not isinstance(cells, list | tuple) or not 1 < len(cells) <= MOST_UNITS:
        return None
    even = set(map(type, cells)) <= {list, tuple} and len(set(map(len, cells))) == 1
    return list(cells) if even else None


def _numbers(rows: Sequence[Sequence[object]]) -> Floats | None:
    if not set(map(type, rows)) <= {list, tuple} or len(set(map(len, rows))) != 1:
        return None
    cells = list(chain.from_iterable(rows))
    if not cells or not NUMBER_TYPES.issuperset(map(type, cells)):
        return None
    try:
        values = np.fromiter(cells, np.float64, len(cells)).reshape(len(rows), -1)
    except OverflowError:
        return None
    return values if np.abs(values).max() < ORDINARY else None


def _is_name(name: object) -> bool:
    if type(name) is not str or not name.isascii() or not name[:1].isalpha():
        return False
    return name.replace(" ", "", 1).isalnum() and name[-1] != " " and not TOTAL.match(name.lower())
