"""Looking at a table's cells for evidence. No figure of a study comes from here."""

import numpy as np

from lossfactor._model import Floats, Integers
from lossfactor._reading.core.figures import Wanted, numbers_in
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.over_time.plans import SeriesPlan, Stacking
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import error_of, error_problem, text_of
from lossfactor._reading.text.numbers import is_figure

# So many periods, spread over the table, show what a column is.
_ENOUGH = 200


def holds_figures(table: PlannedTable, column: int, rows: int | None = None) -> bool:
    if column >= table.body.width:
        return not table.is_blank(column)
    return any(map(is_figure, table.body.cells[:rows, column]))


def texts_of(table: PlannedTable, column: int, log: Log) -> list[str]:
    """A column as text. A cell that shows an error is a problem."""
    cells = table.cells(column).cells[:, 0].tolist()
    # The long form repeats each name and time thousands of times.
    distinct = set(cells)
    for row, cell in enumerate(cells if any(map(error_of, distinct)) else ()):
        if error := error_of(cell):
            log.problem(*error_problem(error), table.place(row, column))
    known = {cell: text_of(cell) for cell in distinct if isinstance(cell, str)}
    return [known.get(cell) or text_of(cell) for cell in cells]


def sample_of(table: PlannedTable, series: SeriesPlan, most: int = _ENOUGH) -> Floats:
    """Some periods × the series' subjects, in our measures, with NaN for all but numbers."""
    factors = np.array([measure.factor for measure in series.measures])
    stacking = series.stacking
    if stacking is None:
        return np.asarray(_numbers(table, _spread_over(len(table), most), series.columns) * factors)
    count = int(stacking.period.max()) + 1
    periods = _spread_over(count, most)
    renumbered = np.full(count + 1, -1)
    renumbered[periods] = np.arange(len(periods))
    period = renumbered[stacking.period]
    rows = np.flatnonzero((period >= 0).any(axis=1) & (stacking.subject >= 0))
    factor = None if stacking.factor is None else stacking.factor[rows]
    part = Stacking(period[rows], stacking.subject[rows], factor)
    figures = _numbers(table, rows, series.columns) * factors
    return part.spread(figures, (len(periods), len(series.subjects)))


def _spread_over(count: int, most: int) -> Integers:
    return np.linspace(0, count - 1, min(count, most)).astype(np.intp)


def _numbers(table: PlannedTable, rows: Integers, columns: list[int]) -> Floats:
    width = table.body.width
    values = np.empty((len(rows), len(columns)))
    for at, column in enumerate(columns):
        if table.figures and column >= width:
            values[:, at] = table.figures.values[rows, column - width]
        else:
            cells = table.outline(column).part(rows)
            values[:, at] = numbers_in(cells, Wanted("", blank=np.nan, dashes=True))[0][:, 0]
    return values
