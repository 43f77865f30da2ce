"""Arguments and results that several worksheet functions share."""

import gc
from collections.abc import Sequence

from lossfactor._model import Floats, LossFactorError
from lossfactor._reading import read_number, read_numbers
from lossfactor.functions._declaration import Cells, Rows

B_HELP = {
    "B": "The loss coefficients: a square range, bare or labelled with the units' names.",
    "B0": "The linear loss coefficients, one for each unit in B's order. Left out: 0, or B's own "
    "B0 row.",
    "B00": "The constant loss. Left out: 0, or B's own B00 row.",
    "base_mva": "The base, if B, B0 and B00 are per unit. Left out: B is in 1/MW and B00 in MW.",
}
UNITS_HELP = "The units' table with its header row: Unit, c0, c1, c2, Pmin, Pmax, and so on."


def required_number(cells: Cells, argument: str) -> float:
    number = read_number(cells, argument)
    if number is None:
        raise LossFactorError(f"{argument} is blank. Give a number.")
    return number


def whole_number(cells: Cells, argument: str, *, default: int, least: int, most: int) -> int:
    number = read_number(cells, argument)
    if number is None:
        return default
    if number != int(number) or not least <= number <= most:
        raise LossFactorError(
            f"{argument} is {number:g}. Give a whole number from {least} to {most}."
        )
    return int(number)


def line_of_numbers(cells: Cells, argument: str) -> Floats:
    """One row or one column, in its 2-D shape."""
    numbers = read_numbers(cells, argument)
    if min(numbers.shape) != 1:
        rows, columns = numbers.shape
        raise LossFactorError(f"{argument} is {rows} × {columns}. Give one row or one column.")
    return numbers


def require_incremental_losses(factors: Floats) -> None:
    """Penalty factors, MLFs and percentages would give charges too, and wrong ones."""
    if abs(factors).max() > 1 or factors.min() > 0.75:
        raise LossFactorError(
            f"factors go up to {abs(factors).max():.4g}, too large for incremental losses. Give "
            "fractions such as 0.04: 1 − 1/penalty factor, 1 − MLF, or a percentage over 100."
        )


def read_limit(cells: Cells) -> float | None:
    """From 100 it is no percentage, but a way to say that there is no limit."""
    limit = read_number(cells, "limit")
    if limit is not None and 1 < limit < 100:
        raise LossFactorError(f"limit is {limit:g}. Give a fraction, such as 0.12 for 12%.")
    return limit


def same_length(**lines: Floats) -> None:
    if len({line.size for line in lines.values()}) > 1:
        counts = " and ".join(f"{name} has {line.size}" for name, line in lines.items())
        raise LossFactorError(f"The counts of numbers differ: {counts}. Give ranges of one size.")


def as_rows(values: Floats) -> Rows:
    # Thousands of new lists set off the collector again and again, and none of them is garbage.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        rows: Rows = values.tolist()
    finally:
        if was_collecting:
            gc.enable()
    return rows


def scalar_or_rows(values: Floats) -> float | Rows:
    return float(values.item()) if values.size == 1 else as_rows(values)


def padded(rows: Sequence[Sequence[object]]) -> Rows:
    """A rectangle, since hosts refuse jagged rows. None becomes empty text, or Calc shows 0."""
    width = max(map(len, rows))
    return [
        ["" if cell is None else cell for cell in row] + [""] * (width - len(row)) for row in rows
    ]


def is_range(cells: Cells) -> bool:
    return isinstance(cells, list | tuple) and all(isinstance(row, list | tuple) for row in cells)


def is_left_out(cells: Cells) -> bool:
    """An omitted argument, or one blank cell."""
    while isinstance(cells, list | tuple) and len(cells) == 1:
        cells = cells[0]
    return is_empty(cells)


def is_empty(cell: Cells) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())
