"""Each row's label, time and length, put together from a table's columns of times."""

import datetime
import re
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

import numpy as np

from lossfactor._model import Booleans, Integers
from lossfactor._model.clock_changes import DAY, HOUR
from lossfactor._model.dates import month_number
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.choices import Choice
from lossfactor._reading.plan.over_time.clock_columns import ClockColumns, ends_period
from lossfactor._reading.plan.over_time.evidence import texts_of
from lossfactor._reading.plan.over_time.lengths import start_and_hours, typed_hours
from lossfactor._reading.plan.over_time.numbered import with_intervals
from lossfactor._reading.plan.over_time.plans import Timeline
from lossfactor._reading.plan.stamps import (
    Stamps,
    iso_labels,
    moment_of,
    read_stamps,
    whole_numbers,
)
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import quoted, text_of
from lossfactor._reading.text.numbers import is_figure

_Cell = TypeVar("_Cell")
_Cells: TypeAlias = dict[str, list[object]]

_RANGE = re.compile(r"(\d\d?:\d\d) ?[-–] ?(\d\d?:\d\d)|(.+) (?:[-–]|to) (.+?)(?: \(.*\))?")
_MIDNIGHT = re.compile(r"(?:^|[ T])(24|0?0):00(?::00)?$")


@dataclass(frozen=True, eq=False)
class RowTimes:
    """A timeline with an entry for each row, and the `columns` that gave its stamps."""

    timeline: Timeline
    columns: list[int]
    choices: tuple[Choice, ...]


@dataclass(frozen=True, eq=False)
class _Told:
    """Timestamps, with the fields that tell them and the periods' ends if those are given too."""

    stamps: Stamps | None
    fields: tuple[str, ...] = ()
    end: Stamps | None = None
    are_ends: bool = False
    choice: Choice | None = None


def row_times(
    table: PlannedTable,
    clock: ClockColumns,
    date_order: str | None,
    zone: datetime.tzinfo | None,
    log: Log,
    *,
    is_long: bool,
) -> RowTimes:
    """In the long form, a period has a row for each unit, bus or link."""
    columns = dict(clock.parts)
    texts = {field: texts_of(table, column, log) for field, column in columns.items()}
    # A pivot table gives a period only on the first of its units' rows.
    is_pivot = is_long and any(2 * each.count("") >= len(each) for each in texts.values())
    texts = {field: _filled_down(each) if is_pivot else each for field, each in texts.items()}
    labels = _labels(table, list(texts.values()), columns, log, is_long=is_long)
    cells = {field: table.cells(column).cells[:, 0].tolist() for field, column in columns.items()}
    _split_ranges(cells, columns)
    joined = _join_hour_and_part(table, cells, columns)
    for field in cells:
        # Beside a time, a date is often written only where it changes.
        if is_pivot or (len(cells) > 1 and field in ("date", "month", "year")):
            cells[field] = _filled_down(cells[field])
    told = _stamps(table, columns, cells, date_order, zone, log)
    stamps, are_ends, ranged = told.stamps, told.are_ends, None
    if stamps and stamps.dated:
        _report_spare(table, columns, cells, told.fields, log)
        are_ends = are_ends or (told.end is None and any(map(_runs_to_24, texts.values())))
        if clock.utc is not None:
            stamps = _with_utc(table, stamps, clock.utc, date_order, log, are_ends=are_ends)
        own = [each for field, each in texts.items() if field not in (*told.fields, "ending")]
        # Periods that had labels keep them, so that a table with labels alone still matches.
        has_labels = (
            clock.is_unheaded and own and len(set(own[0])) == len(np.unique(stamps.instants))
        )
        labels = own[0] if has_labels else iso_labels(stamps)
    if stamps and told.end:
        stamps, ranged = start_and_hours(stamps, told.end)
    typed = None if clock.hours is None else typed_hours(table, clock.hours, log, is_long=is_long)
    timeline = Timeline(labels, stamps, are_ends, typed, ranged, np.arange(len(table)))
    used = [columns[field] for field in told.fields] or list(columns.values())
    return RowTimes(timeline, [*used, *joined], (told.choice,) if told.choice else ())


def _labels(
    table: PlannedTable, texts: list[list[str]], columns: dict[str, int], log: Log, *, is_long: bool
) -> list[str]:
    parts = zip(*texts, strict=True) if texts else [()] * len(table)
    labels = texts[0] if len(texts) == 1 else [" ".join(filter(None, part)) for part in parts]
    if is_long and any(labels) and not all(labels):
        message = "This reading has no period. Type it, or clear the row."
        log.problem("blank-cell", message, table.place(labels.index(""), min(columns.values())))
    return [label or str(row + 1) for row, label in enumerate(labels)]


def as_whole_day(table: PlannedTable, clock: ClockColumns, timeline: Timeline) -> Timeline:
    """One date has no spacing to give its length. With no time of day, it is the whole day."""
    stamps, columns = timeline.stamps, list(clock.parts.values())
    if len(timeline) > 1 or len(columns) != 1 or not stamps or not stamps.dated or stamps.months:
        return timeline
    cell = table.body.cells[0, columns[0]]
    is_date = ":" not in text_of(cell) or table.headers[columns[0]].name in ("date", "day")
    is_day = is_date and not stamps.seconds[0] % DAY and not timeline.are_ends
    return replace(timeline, ranged_hours=np.array([24.0])) if is_day else timeline


def _runs_to_24(texts: list[str]) -> bool:
    """A day that has 24:00 and no 00:00 is stamped with its periods' ends."""
    midnights = {match[1] for text in set(texts) if (match := _MIDNIGHT.search(text))}
    return midnights == {"24"}


def _join_hour_and_part(table: PlannedTable, cells: _Cells, columns: dict[str, int]) -> list[int]:
    """An hour and a minute, or an hour and the number of an interval within it, as one time."""
    fields = ("time", "ending", "minute")
    found = {at: field for field in fields for at in table.fields.get(field, ())}
    if len(found) != 2 or "date" not in cells:
        return []
    hour, part = sorted(found)
    hours, parts = (whole_numbers(table.cells(at).cells[:, 0].tolist()) for at in (hour, part))
    if not hours or not parts or max(hours) > 24:
        return []
    if found[part] == "minute" and max(hours) < 24:
        minutes = [60 * h + m for h, m in zip(hours, parts, strict=True)]
    elif found[part] != "minute" and min(parts) == 1 and max(parts) in (2, 4, 6, 12):
        first, length = min(1, *hours), 60 // max(parts)
        minutes = [60 * (h - first) + length * (n - 1) for h, n in zip(hours, parts, strict=True)]
    else:
        return []
    cells.pop("ending", None)
    cells["time"], columns["time"] = [datetime.timedelta(minutes=m) for m in minutes], hour
    return [part]


def _split_ranges(cells: _Cells, columns: dict[str, int]) -> None:
    """`00:00-06:00` is a start and an end."""
    for field in {"period", "time"} & cells.keys() if "ending" not in cells else ():
        if not isinstance(cells[field][0], str) or not _RANGE.fullmatch(text_of(cells[field][0])):
            continue
        ranges = [match for cell in cells[field] if (match := _RANGE.fullmatch(text_of(cell)))]
        pairs = [(match[1] or match[3], match[2] or match[4]) for match in ranges]
        if len(pairs) == len(cells[field]) and all(map(moment_of, pairs[0])):
            cells[field], cells["ending"] = ([pair[end] for pair in pairs] for end in (0, 1))
            columns["ending"] = columns[field]


def _filled_down(column: list[_Cell]) -> list[_Cell]:
    filled = column[:1]
    for cell in column[1:]:
        filled.append(filled[-1] if cell == "" else cell)
    return filled


def _stamps(
    table: PlannedTable,
    columns: dict[str, int],
    cells: _Cells,
    order: str | None,
    zone: datetime.tzinfo | None,
    log: Log,
) -> _Told:
    read = _calendar(cells)
    calendar = ("year", "month") if read else ()
    for field in [field for field in cells if not read or field not in ("year", "month", *read)]:
        if stamps := read_stamps(table, columns[field], cells[field], order, log):
            read[field] = stamps
    has_start = bool(read.keys() & {"period", "time"}) or (
        "date" in read and bool((read["date"].seconds % DAY).any())
    )
    end = read.pop("ending") if "ending" in read and has_start else None
    dated = [field for field, stamps in read.items() if stamps.dated]
    if not dated:
        return _Told(next(iter(read.values()), None), tuple(read)[:1], end)
    field = max(dated, key=lambda each: len(np.unique(read[each].seconds)))
    base, fields = read[field], (field, *calendar)
    if base.months or (base.seconds % DAY).any():
        return _Told(base, fields, end, field == "ending")
    for other in (each for each in ("time", "period", "ending") if each in cells and each != field):
        if other in read and not read[other].dated:
            clock = read[other]
            closes = _closes_its_day(base.seconds, clock.seconds) & (end is None)
            seconds = base.seconds + clock.seconds + DAY * closes
            whole = Stamps(seconds, clock.offsets, zoned=clock.zoned)
            is_end = end is None and (bool(closes.any()) or ends_period(table, columns[other]))
            return _Told(whole, (*fields, other), end, is_end)
        if numbers := whole_numbers(cells[other]):
            stamps, choice = with_intervals(table, columns[other], base, np.array(numbers), zone)
            return _Told(stamps, (*fields, other), choice=choice)
    # A bare date names its own day, but a lone midnight still ends an interval.
    is_lone = np.ptp(base.seconds) == 0 and ":" in text_of(cells[field][0])
    return _Told(base, fields, end, field == "ending" and (is_lone or table.body.sheet.market_wide))


def _closes_its_day(days: Integers, times: Integers) -> Booleans:
    """Where 00:00 follows the rising times of its own date, it is that day's 24:00."""
    is_new = np.append(True, (np.diff(days) != 0) | (np.diff(times) != 0))
    day, time = days[is_new], times[is_new]
    follows = (np.diff(day, prepend=-1) == 0) & (np.roll(time, 1) >= DAY - 2 * HOUR)
    is_last = (np.diff(day, append=-1) != 0) | (np.roll(time, -1) <= HOUR)
    closes = (time == 0) & follows & is_last
    return np.asarray((times == 0) & (closes.sum() == (time == 0).sum()))


def _report_spare(
    table: PlannedTable, columns: dict[str, int], cells: _Cells, used: tuple[str, ...], log: Log
) -> None:
    for field in (field for field in cells if field not in used and is_figure(cells[field][0])):
        name = quoted(table.typed(columns[field]))
        message = f"The column {name} is not needed, as the other columns give the times."
        log.note("column-unused", message, table.head(columns[field]))


def _calendar(cells: _Cells) -> dict[str, Stamps]:
    """Columns of the year, the month and perhaps the day, as one."""
    if not {"year", "month"} <= cells.keys():
        return {}
    years, days = whole_numbers(cells["year"]), whole_numbers(cells.get("date", [""]))
    names = [month_number(text_of(cell)) or 0 for cell in cells["month"]]
    months = np.array(whole_numbers(cells["month"]) or names)
    if not years or min(years) < 1900 or months.min() < 1 or months.max() > 12:
        return {}
    first = (12 * (np.array(years) - 1970) + months - 1).astype("datetime64[M]")
    seconds = first.astype("datetime64[s]").astype(np.intp)
    if days and max(days) <= 31:
        return {"date": Stamps(seconds + DAY * (np.array(days) - 1), months * 0)}
    return {"month": Stamps(seconds, months * 0, months=1)}


def _with_utc(
    table: PlannedTable, local: Stamps, column: int, order: str | None, log: Log, *, are_ends: bool
) -> Stamps:
    """Local times with the offsets that a column in UTC shows. If the two disagree, that column."""
    utc = read_stamps(table, column, table.cells(column).cells[:, 0].tolist(), order, log)
    if utc is None:
        return local
    steps = np.diff(np.unique(utc.instants))
    step = int(steps.min()) if len(steps) else HOUR
    instants = utc.instants + step * (are_ends - ends_period(table, column))
    offsets = local.seconds - instants
    if np.ptp(offsets) <= HOUR and abs(offsets).max() <= 14 * HOUR and not (offsets % 900).any():
        return replace(local, offsets=offsets, zoned=True)
    message = (
        f"The times under {quoted(table.typed(column))} are not those beside them in any time "
        f"zone, and they are used. To use the others, {log.remedy(table.typed(column), 'ignore')}."
    )
    log.warn("time-zone-assumed", message, table.head(column))
    return Stamps(instants, 0 * instants, zoned=True)
