"""Reading factors and charges that someone else published or billed."""

import math

from lossfactor._model import StatedFactor
from lossfactor._reading.core.figures import Wanted
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.stated.figures import FigureColumn, StatedPlan
from lossfactor._reading.tables.reader import TableReader


def read_stated(plan: StatedPlan, log: Log) -> list[StatedFactor]:
    """A figure for each cell that holds one and is for a unit of the study."""
    table = TableReader.of(plan.table, log)
    if plan.lacks_names:
        table.require(unit="Unit")
    for key, meaning in plan.keys.items():
        table.texts(key, meaning)
    return [stated for column in plan.columns for stated in _read_column(table, column)]


def _read_column(table: TableReader, planned: FigureColumn) -> list[StatedFactor]:
    kind, column = planned.kind, planned.column
    wanted = Wanted(
        kind, "c0" if kind == "charge" else "ratio", planned.scale, math.nan, dashes=True
    )
    values = table.numbers(column, f"a stated {kind}", wanted).tolist()
    rows = enumerate(zip(values, planned.parties, planned.whens, strict=True))
    return [
        StatedFactor(unit, kind, value, *when, table.place(row, column), direction)
        for row, (value, (unit, direction), when) in rows
        if unit and not math.isnan(value)
    ]
