"""Cells to numbers. Whatever is not one is a problem that names its cell."""

import datetime
import math
import re
from dataclasses import dataclass

import numpy as np

from lossfactor._model import Finding, Floats
from lossfactor._model.spelling import plain
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.log import Log
from lossfactor._reading.text.cells import (
    UNSAVED,
    error_of,
    error_problem,
    is_formula,
    quoted,
    says_nothing,
)
from lossfactor._reading.text.measures import Quantity, factor_of, rate_of
from lossfactor._reading.text.numbers import parse_number

NUMBER_TYPES = frozenset({float, int})
# Excel's error codes lie just beyond this, so the quick path never takes one for a number.
ORDINARY = 2e9
_LARGEST = 1e15
_UNLIMITED = frozenset({"inf", "infinity", "∞", "unlimited", "no limit"})
_MOST_REPORTED = 10


@dataclass(frozen=True)
class Wanted:
    """What some cells should hold. `factor` applies to numbers with no measure of their own.

    A blank gives `blank`, and is a problem if that is None. With `dashes`, so does `-` or `n/a`.
    An `unlimited` cell may be infinite. No `quantity` allows any measure that needs no factor.
    """

    name: str
    quantity: Quantity | None = None
    factor: float = 1.0
    blank: float | None = None
    dashes: bool = False
    unlimited: bool = False


class _NoFigureError(Exception):
    """Carries a finding's code and message."""


def figures(grid: CellGrid, wanted: Wanted, log: Log) -> Floats:
    """The numbers in the grid's shape, NaN where a problem was logged."""
    log.ledger.read(grid)
    values, problems = numbers_in(grid, wanted)
    for problem in problems:
        log.problem(problem.code, problem.message, problem.where)
    return values


def numbers_in(grid: CellGrid, wanted: Wanted) -> tuple[Floats, list[Finding]]:
    """The numbers in the grid's shape, and the problems. A cell with a problem gives NaN."""
    cells = grid.cells.ravel().tolist()
    values = _quickly(cells, grid)
    if values is not None:
        scaled = values if wanted.factor == 1 else values * wanted.factor
        return scaled.reshape(grid.cells.shape), []
    values = np.full(len(cells), np.nan)
    problems, failed = [], 0
    for position, cell in enumerate(cells):
        try:
            values[position] = _figure(cell, wanted, grid)
        except _NoFigureError as error:
            failed += 1
            if failed <= _MOST_REPORTED:
                where = grid.place(*divmod(position, grid.width))
                problems.append(Finding(error.args[0], "error", error.args[1], where))
    if failed > _MOST_REPORTED:
        message = f"{failed - _MOST_REPORTED:,} more cells of {wanted.name} hold no number either."
        problems.append(Finding("not-a-number", "error", message, grid.span()))
    return values.reshape(grid.cells.shape), problems


def _quickly(cells: list[object], grid: CellGrid) -> Floats | None:
    """All at once, if every cell is an ordinary number."""
    types = set(map(type, cells))
    if types == {str} and grid.sheet.mark != "?":
        text = "\n".join(map(str, cells))
        if "_" in text or (grid.sheet.mark == "," and "." in text):
            return None
        if grid.sheet.mark == "," and text.count("\n") == len(cells) - 1:
            cells = list(text.replace(",", ".").split("\n"))
    elif not types <= NUMBER_TYPES:
        return None
    try:
        values = np.array(cells, dtype=np.float64)
    except (ValueError, OverflowError):
        return None
    return values if not cells or np.abs(values).max() < ORDINARY else None


def _figure(cell: object, wanted: Wanted, grid: CellGrid) -> float:
    if isinstance(cell, float) and abs(cell) < ORDINARY:
        return cell * wanted.factor
    if cell == "" or (wanted.dashes and says_nothing(cell)):
        if wanted.blank is None:
            message = (
                f"This cell is blank, but {wanted.name} needs a number. Type it, or 0 for none."
            )
            raise _NoFigureError("blank-cell", message)
        return wanted.blank
    if error := UNSAVED if is_formula(cell) else error_of(cell):
        raise _NoFigureError(*error_problem(error))
    if isinstance(cell, str):
        clock = (
            re.fullmatch(r"(\d{1,4}):([0-5]\d)(?::00)?", cell)
            if wanted.quantity == "hours"
            else None
        )
        return int(clock[1]) + int(clock[2]) / 60 if clock else _typed(cell, wanted, grid)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return _in_range(cell, wanted) * wanted.factor
    if isinstance(cell, datetime.timedelta | datetime.time) and wanted.quantity == "hours":
        return hours_of(cell)
    dated = isinstance(cell, datetime.date | datetime.time | datetime.timedelta)
    remedy = "Format the cell as a number and type it again." if dated else "Type the number."
    held = f"the date or time {quoted(cell)}" if dated else quoted(cell)
    raise _NoFigureError("not-a-number", f"{wanted.name} needs a number, not {held}. {remedy}")


def hours_of(cell: datetime.timedelta | datetime.time) -> float:
    """A duration, or a time of day, in hours."""
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 3600
    return cell.hour + cell.minute / 60 + (cell.second + cell.microsecond / 1e6) / 3600


def _typed(text: str, wanted: Wanted, grid: CellGrid) -> float:
    if wanted.unlimited and plain(text).lstrip("+-") in _UNLIMITED:
        return -math.inf if plain(text).startswith("-") else math.inf
    typed = parse_number(text, grid.sheet.mark)
    if typed is None:
        message = (
            f"{wanted.name} needs a number, not the text {quoted(text)}. Type the number alone."
        )
        raise _NoFigureError("not-a-number", message)
    if typed.value is None:
        raise _NoFigureError(
            "ambiguous-number",
            f"In {quoted(text)} the separator could mark decimals or thousands. "
            "Leave out a thousands separator, or add a 0 after the decimals.",
        )
    factor = _own_factor(typed.measure, wanted)
    if factor is None:
        message = f"{quoted(text)} is not in a unit that {wanted.name} can have. Convert it."
        raise _NoFigureError("wrong-measure", message)
    return _in_range(typed.value, wanted) * factor


def _own_factor(measure: str, wanted: Wanted) -> float | None:
    if not measure:
        return wanted.factor
    if wanted.quantity is None:
        kinds: tuple[Quantity, ...] = ("power", "energy", "ratio", "angle", "c0", "c1")
        return next(filter(None, (factor_of(measure, kind) for kind in kinds)), None)
    rate, factor = rate_of(measure), factor_of(measure, wanted.quantity)
    if rate.of == "heat":
        return None
    # A bare currency sign says nothing about the MW or kW that the header may name.
    return wanted.factor if factor and rate.of == "money" and rate.degree is None else factor


def _in_range(value: float, wanted: Wanted) -> float:
    if abs(value) < _LARGEST:
        return float(value)
    if wanted.unlimited and abs(value) >= _LARGEST:
        return math.inf if value > 0 else -math.inf
    message = f"{wanted.name} needs a finite number of ordinary size. Type it again."
    raise _NoFigureError("not-a-number", message)
