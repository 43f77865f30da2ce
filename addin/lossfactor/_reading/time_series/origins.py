"""The file and the row that each period's figures came from, for findings to cite."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from lossfactor._model import Integers, Origin, Place
from lossfactor._reading.plan.over_time.lookup import Lookup
from lossfactor._reading.plan.over_time.plans import Stacking, TimeTable
from lossfactor._reading.time_series.series import Source


def origins_of(lookups: Mapping[Source, Lookup], leading: str) -> list[Origin]:
    """Added tables come first, as their figures win."""
    sources = sorted(lookups, key=lambda source: not source.plan.is_added)
    return [each for source in sources for each in _origins(source, lookups[source], leading)]


def _origins(source: Source, lookup: Lookup, leading: str) -> Iterator[Origin]:
    periods, first = np.unique(lookup.period, return_index=True)
    rows, plan = lookup.row[first], source.plan
    gives = {"period"} if plan.role == leading else set()
    gives |= {series.quantity for series in source.series}
    units: dict[str, Integers | None] = {
        s.name: None for series in source.series for s in series.subjects if s.kind == "unit"
    }
    is_one_sheet = (
        len(source.intervals) == len(plan.timeline) and not plan.table.body.sheet.market_wide
    )
    if is_one_sheet:
        lines = 0 * rows if plan.rows is None else plan.rows[rows]
        yield Origin(
            plan.where, frozenset(gives), units | _rows_of_units(plan, rows), periods, lines
        )
        return
    by_sheet: dict[Place, list[tuple[int, int]]] = {}
    for period, row in zip(periods.tolist(), rows.tolist(), strict=True):
        where = source.place(row)
        line = re.search(r"\d+", where.cells)
        sheet = Place(where.file, where.sheet)
        by_sheet.setdefault(sheet, []).append((period, int(line[0]) if line else 0))
    for sheet, pairs in by_sheet.items():
        own, lines = np.array(pairs, dtype=np.intp).T
        yield Origin(sheet, frozenset(gives), units, own, lines)


def _rows_of_units(plan: TimeTable, periods: Integers) -> dict[str, Integers | None]:
    """In the long form, the sheet's row of each unit's reading in these of the table's periods."""
    found: dict[str, Integers | None] = {}
    body = plan.table.body
    for series in plan.series:
        if series.stacking and series.quantity == "output" and not body.turned:
            stacking = Stacking(series.stacking.period, series.stacking.subject)
            numbers = np.broadcast_to(body.rows[:, None].astype(float), stacking.period.shape)
            rows = stacking.spread(numbers, (len(plan.timeline), len(series.subjects)))[periods]
            names = (subject.name for subject in series.subjects)
            found |= dict(zip(names, np.nan_to_num(rows).astype(np.intp).T, strict=True))
    return found
