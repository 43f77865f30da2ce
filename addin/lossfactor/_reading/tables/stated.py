"""Reading factors and charges that someone else published or billed."""

import math
import re
from collections.abc import Sequence
from statistics import median_high

from lossfactor._model import Floats, StatedFactor
from lossfactor._reading.core.figures import Wanted
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.stated.figures import FigureColumn, StatedPlan
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.text.measures import Quantity

_LAST_ZEROS = re.compile(r"[.,]\d*?(0+)(?![\d.,])")


def read_stated(plan: StatedPlan, log: Log) -> list[StatedFactor]:
    """A figure for each cell that holds one and is for a unit of the study."""
    table = TableReader.of(plan.table, log)
    if plan.lacks_names:
        table.require(unit="Unit")
    for key, meaning in plan.keys.items():
        table.texts(key, meaning)
    return [stated for column in plan.columns for stated in _read_column(table, column)]


def read_unmatched(plan: StatedPlan) -> list[StatedFactor]:
    """The figures for other names that keep a bill from passing, each under the name as typed."""
    found = []
    for planned in plan.columns:
        is_money = planned.kind == "charge"
        names = [p.stranger if is_money or p.is_misspelt else None for p in planned.parties]
        if any(names):
            values = plan.table.values(planned.column, _wanted(planned))
            found += _figures(plan.table, planned, names, values)
    return [each for each in found if each.value]


def _read_column(table: TableReader, planned: FigureColumn) -> list[StatedFactor]:
    values = table.numbers(planned.column, f"a stated {planned.kind}", _wanted(planned))
    return _figures(table, planned, [party.unit for party in planned.parties], values)


def _wanted(planned: FigureColumn) -> Wanted:
    quantity: Quantity = "c0" if planned.kind == "charge" else "ratio"
    return Wanted(planned.kind, quantity, planned.scale, math.nan, dashes=True)


def _figures(
    table: PlannedTable, planned: FigureColumn, names: Sequence[str | None], values: Floats
) -> list[StatedFactor]:
    rows = [row for row, name in enumerate(names) if name and not math.isnan(values[row])]
    cells = table.listed(planned.column)
    scale = table.scale(planned.column, "c0") if planned.kind == "charge" else 1.0
    decimals = [_decimals(float(values[row]) / scale, cells[row]) for row in rows]
    # A spreadsheet drops the zeros that end a figure, so it has at least its column's usual digits.
    usual = median_high(decimals or [0])
    return [
        StatedFactor(
            str(names[row]),
            planned.kind,
            float(values[row]),
            *planned.whens[row],
            table.place(row, planned.column),
            planned.parties[row].direction,
            0.5 * scale * 10.0 ** -max(own, usual),
            table.place(row, 0),
        )
        for row, own in zip(rows, decimals, strict=True)
    ]


def _decimals(value: float, cell: object) -> int:
    """How many a figure was printed with, as a fraction."""
    text = cell if isinstance(cell, str) else ""
    digits = f"{abs(value):.12f}".rstrip("0") if abs(value) < 1 else f"{abs(value):.13g}"
    # The zeros of 15,000 are no decimals.
    zeros = None if re.sub(r"\D", "", text) == digits else _LAST_ZEROS.search(text)
    return len(digits.partition(".")[2]) + (len(zeros[1]) if zeros else 0)
