"""The period to which each figure belongs, in the long form or with a row for each day."""

from dataclasses import replace

import numpy as np

from lossfactor._model import Booleans, Floats, Integers
from lossfactor._model.clock_changes import DAY, may_go_forward
from lossfactor._reading.core.limits import MOST_CELLS, MOST_PERIODS, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.choices import Choice
from lossfactor._reading.plan.over_time.clocks import RowClock
from lossfactor._reading.plan.over_time.lookup import label_codes
from lossfactor._reading.plan.over_time.numbered import with_intervals
from lossfactor._reading.plan.over_time.plans import Timeline
from lossfactor._reading.plan.stamps import Stamps, iso_labels, occurrences
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import says_nothing
from lossfactor._reading.text.day_parts import DayParts


def stacked_periods(
    table: PlannedTable, clock: RowClock, parts: DayParts | None, owner: Integers, log: Log
) -> tuple[Timeline, Integers, list[Choice]]:
    """The table's periods, and that of each figure as rows × columns. `owner` numbers the names."""
    rows, choices = clock.times.timeline, list[Choice]()
    is_given = np.ones((len(table), 1), dtype=np.bool_)
    if parts and rows.stamps:
        is_given = _hours_given(table, rows.stamps, parts)
        rows = _hours_of_days(table, rows, rows.stamps, parts, is_given, clock)
        first, last = (table.headers[parts.columns[at]].text for at in (0, -1))
        taken = "the times of each row's day"
        choices.append(Choice(table.where, f"The columns {first} to {last}", taken))
    elif parts:
        is_given = np.eye(1, len(parts.columns), dtype=np.bool_).repeat(len(table), axis=0)
    period_of = _periods_of(rows, owner[rows.rows])
    timeline = rows.take(np.unique(period_of, return_index=True)[1])
    check_size(len(timeline), MOST_PERIODS, "periods", table.where)
    check_size(len(timeline) * len(np.unique(owner)), 2 * MOST_CELLS, "readings", table.where)
    if rows.typed_hours is not None and clock.columns.hours is not None:
        hours = _agreed_hours(table, clock.columns.hours, rows.typed_hours, period_of, log)
        timeline = replace(timeline, typed_hours=hours)
    period = np.full(is_given.shape, -1)
    period[is_given] = period_of
    return timeline, period, choices


def _hours_given(table: PlannedTable, days: Stamps, parts: DayParts) -> Booleans:
    """Rows × columns: false for an hour that its day lacks, as the clocks change or do not."""
    cells = np.hstack([table.cells(column).cells for column in parts.columns])
    is_blank = np.vectorize(says_nothing, [np.bool_])(cells)
    _, day_of = np.unique(days.seconds, return_inverse=True)
    has_any = np.zeros((day_of.max() + 1, len(parts.columns)), dtype=np.bool_)
    np.logical_or.at(has_any, day_of, ~is_blank)
    count = len(set(parts.values))
    in_a_day = count * 24 // 25 if count % 25 == 0 else count
    is_extra = np.array(
        [
            at in parts.marked or (parts.are_numbers and value - parts.values[0] >= in_a_day)
            for at, value in zip(parts.columns, parts.values, strict=True)
        ]
    )
    return np.asarray(has_any[day_of] | ~(is_extra | may_go_forward(days.seconds)[:, None]))


def _hours_of_days(
    table: PlannedTable,
    rows: Timeline,
    days: Stamps,
    parts: DayParts,
    is_given: Booleans,
    clock: RowClock,
) -> Timeline:
    """An entry for each figure, in the order of reading."""
    row, column = np.nonzero(is_given)
    midnights, values = days.take(row), np.array(parts.values)[column]
    if parts.are_numbers:
        zone = clock.zone.changing if clock.zone else None
        stamps = with_intervals(table, parts.columns[0], midnights, values, zone)[0]
    else:
        stamps = replace(midnights, seconds=midnights.seconds // DAY * DAY + values)
    return Timeline(iso_labels(stamps), stamps, parts.are_ends, None, None, rows.rows[row])


def _periods_of(entries: Timeline, owner: Integers) -> Integers:
    """Periods in the order that they first come. A name's second entry at one time is a repeat."""
    stamps, size = entries.stamps, max(len(entries), int(owner.max(initial=0)) + 1)
    if stamps and stamps.dated:
        times = np.unique(stamps.instants, return_inverse=True)[1]
    else:
        times = label_codes(entries.labels)[0]
    turns = occurrences(times * size + owner)
    _, first, period_of = np.unique(times * size + turns, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[period_of]


def _agreed_hours(
    table: PlannedTable, column: int, hours: Floats, period_of: Integers, log: Log
) -> Floats:
    shared = agreed(table, column, hours, period_of, log)
    first = np.unique(period_of, return_index=True)[1]
    for row in first[np.isnan(shared)][:3].tolist():
        message = "None of this period's rows gives its Hours. Type them."
        log.problem("blank-cell", message, table.place(row, column))
    return shared


def agreed(
    table: PlannedTable, column: int, values: Floats, period_of: Integers, log: Log
) -> Floats:
    """A period's own figure may stand on any of its rows, but they must agree."""
    given = ~np.isnan(values)
    shared = np.full(period_of.max() + 1, np.nan)
    shared[period_of[given]] = values[given]
    for row in np.flatnonzero(given & (shared[period_of] != values))[:3].tolist():
        message = "The rows of one period differ here. Give each period one value."
        log.problem("bad-value", message, table.place(row, column))
    return shared
