"""The time columns of a table over time: each row's label, start and length."""

import datetime
import re
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

import numpy as np

from lossfactor._model import Floats, Integers
from lossfactor._model.clock_changes import DAY, wall_clock
from lossfactor._model.dates import month_number
from lossfactor._reading.plan.over_time.stamps import Stamps, iso_labels, moment_of, read_stamps
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.text.cells import quoted, text_of
from lossfactor._reading.text.headers import TIME_FIELDS
from lossfactor._reading.text.numbers import is_figure, is_whole, rough_value
from lossfactor._reading.time_series.lengths import hours_between, typed_hours

_Cell = TypeVar("_Cell")
_Cells: TypeAlias = dict[str, list[object]]

_RANGE = re.compile(r"(\d\d?:\d\d) ?[-–] ?(\d\d?:\d\d)|(.+) (?:[-–]|to) (.+?)(?: \(.*\))?")
_MIDNIGHT = re.compile(r"(?:^|[ T])(24|0?0):00(?::00)?$")
# The most intervals in a day, a clock change included, and their length in seconds.
_INTERVALS = ((25, 3600), (50, 1800), (100, 900), (300, 300))


@dataclass(frozen=True, eq=False)
class Timeline:
    """A table's periods as written, an entry for each. `stamps` are their ends if `ending`.

    `typed_hours` come from a column Hours, and `ranged_hours` from a start and an end. `rows` are
    positions in the table's body.
    """

    labels: list[str]
    stamps: Stamps | None
    ending: bool
    typed_hours: Floats | None
    ranged_hours: Floats | None
    rows: Integers

    def __len__(self) -> int:
        return len(self.labels)

    def take(self, kept: Integers) -> "Timeline":
        return Timeline(
            [self.labels[position] for position in kept.tolist()],
            self.stamps and self.stamps.take(kept),
            self.ending,
            None if self.typed_hours is None else self.typed_hours[kept],
            None if self.ranged_hours is None else self.ranged_hours[kept],
            self.rows[kept],
        )


def read_timeline(table: TableReader, date_order: str | None, *, is_long: bool) -> Timeline:
    """An entry for each row. In the long form, a period has a row for each unit, bus or link."""
    _take_index_as_labels(table)
    columns = {field: table.fields[field][0] for field in TIME_FIELDS if field in table}
    texts = [table.texts(column, "the period") for column in columns.values()]
    # A pivot table gives a period only on the first of its units' rows.
    pivot = is_long and any(2 * column.count("") >= len(column) for column in texts)
    texts = [_filled_down(column) if pivot else column for column in texts]
    parts = zip(*texts, strict=True) if texts else [()] * len(table)
    labels = texts[0] if len(texts) == 1 else [" ".join(filter(None, part)) for part in parts]
    if is_long and any(labels) and not all(labels):
        message = "This reading has no period. Type it, or clear the row."
        table.log.problem(
            "blank-cell", message, table.place(labels.index(""), min(columns.values()))
        )
    labels = [label or str(row + 1) for row, label in enumerate(labels)]
    cells = {field: table.body.cells[:, column].tolist() for field, column in columns.items()}
    _split_ranges(cells, columns)
    _join_hour_and_part(table, cells, columns)
    for field in cells:
        # Beside a time, a date is often written only where it changes.
        if pivot or (len(cells) > 1 and field in ("date", "month", "year")):
            cells[field] = _filled_down(cells[field])
    stamps, end, ending = _stamps(table, columns, cells, date_order)
    if stamps and stamps.dated:
        ending = ending or (end is None and any(map(_runs_to_24, texts)))
        labels = iso_labels(stamps)
        if ending:
            table.log.understood(table.where, "The timestamps", "the ends of their periods")
    typed = typed_hours(table, is_long=is_long) if "hours" in table else None
    ranged = hours_between(stamps, end) if stamps and end else None
    return Timeline(labels, stamps, ending, typed, ranged, np.arange(len(table)))


def as_whole_day(table: TableReader, timeline: Timeline) -> Timeline:
    """One date has no spacing to give its length. With no time of day, it is the whole day."""
    stamps = timeline.stamps
    columns = [table.fields[field][0] for field in TIME_FIELDS if field in table]
    if len(timeline) > 1 or len(columns) != 1 or not stamps or not stamps.dated or stamps.months:
        return timeline
    cell = table.body.cells[0, columns[0]]
    is_date = ":" not in text_of(cell) or table.headers[columns[0]].name in ("date", "day")
    is_day = is_date and not stamps.seconds[0] % DAY and not timeline.ending
    return replace(timeline, ranged_hours=np.array([24.0])) if is_day else timeline


def _runs_to_24(texts: list[str]) -> bool:
    """A day that has 24:00 and no 00:00 is stamped with its periods' ends."""
    midnights = {match[1] for text in set(texts) if (match := _MIDNIGHT.search(text))}
    return midnights == {"24"}


def _take_index_as_labels(table: TableReader) -> None:
    """A column headed Hours that counts 1, 2, 3, … may only number the periods."""
    if "hours" not in table or len(table) < 3:
        return
    # Only rows that share their date need another label.
    for field in table.fields.keys() & set(TIME_FIELDS):
        first, second = table.body.cells[:2, table.fields[field][0]].tolist()
        if field not in ("date", "month", "year") or second not in (first, "") or "unit" in table:
            return
    if _counts_up(table.cells("hours").cells[:, 0].tolist()):
        message = (
            "Hours counts up the rows, so it is taken as the periods' times. "
            "If these are their lengths, add a column Period."
        )
        report = table.log.note if len(table) >= 12 else table.log.warn
        report("hours-assumed", message, table.head("hours"))
        table.fields["time"] = table.fields.pop("hours")


def _counts_up(cells: list[object]) -> bool:
    """Whether numbers rise by 1, or times of day by one step, but for a few gaps or new days."""
    if numbers := _whole(cells):
        return bool(np.mean(np.diff(numbers) == 1) > 0.75)
    clocks = [moment_of(cell) if ":" in text_of(cell) else None for cell in cells]
    steps = np.diff([clock.seconds for clock in clocks if clock])
    return all(clocks) and steps[0] > 0 and bool(np.mean(steps == steps[0]) > 0.75)


def _join_hour_and_part(table: TableReader, cells: _Cells, columns: dict[str, int]) -> None:
    """An hour and a minute, or an hour and the number of an interval within it, as one time."""
    fields = ("time", "ending", "minute")
    found = {at: field for field in fields for at in table.fields.get(field, ())}
    if len(found) != 2 or "date" not in cells:
        return
    hour, part = sorted(found)
    hours, parts = (_whole(table.body.cells[:, at].tolist()) for at in (hour, part))
    if not hours or not parts or max(hours) > 24:
        return
    if found[part] == "minute" and max(hours) < 24:
        minutes = [60 * h + m for h, m in zip(hours, parts, strict=True)]
    elif found[part] != "minute" and min(parts) == 1 and max(parts) in (2, 4, 6, 12):
        first, length = min(1, *hours), 60 // max(parts)
        minutes = [60 * (h - first) + length * (n - 1) for h, n in zip(hours, parts, strict=True)]
    else:
        return
    for at in found:
        table.take(at, "the period")
    cells.pop("ending", None)
    cells["time"], columns["time"] = [datetime.timedelta(minutes=m) for m in minutes], hour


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
    table: TableReader, columns: dict[str, int], cells: _Cells, order: str | None
) -> tuple[Stamps | None, Stamps | None, bool]:
    """The timestamps, the periods' ends if given too, and whether the former are the ends."""
    read = _calendar(cells)
    calendar = ("year", "month") if read else ()
    for field in [field for field in cells if not read or field not in ("year", "month", *read)]:
        if stamps := read_stamps(table, columns[field], cells[field], order, table.log):
            read[field] = stamps
    end = read.pop("ending") if "ending" in read and read.keys() & {"period", "time"} else None
    dated = [field for field, stamps in read.items() if stamps.dated]
    if not dated:
        return next(iter(read.values()), None), end, False
    field = max(dated, key=lambda each: len(np.unique(read[each].seconds)))
    base = read[field]
    if base.months or (base.seconds % DAY).any():
        _report_spare(table, columns, cells, {field, *calendar})
        return base, end, field == "ending"
    for other in (each for each in ("time", "period", "ending") if each in cells and each != field):
        if other in read and not read[other].dated:
            clock = read[other]
            whole = Stamps(base.seconds + clock.seconds, clock.offsets, zoned=clock.zoned)
            _report_spare(table, columns, cells, {field, other, *calendar})
            return whole, end, other == "ending"
        if numbers := _whole(cells[other]):
            _report_spare(table, columns, cells, {field, other, *calendar})
            return _with_intervals(table, base, numbers, columns[other]), None, False
    _report_spare(table, columns, cells, {field, *calendar})
    # A bare date names its own day, but a lone midnight still ends an interval.
    is_lone = np.ptp(base.seconds) == 0 and ":" in text_of(cells[field][0])
    return base, end, field == "ending" and (is_lone or table.body.sheet.market_wide)


def _report_spare(
    table: TableReader, columns: dict[str, int], cells: _Cells, used: set[str]
) -> None:
    for field in (field for field in cells if field not in used and is_figure(cells[field][0])):
        name = quoted(table.typed(columns[field]))
        message = f"The column {name} is not needed, as the other columns give the times."
        table.log.note("column-unused", message, table.head(columns[field]))


def _whole(cells: list[object]) -> list[int] | None:
    bare = {c: c.removeprefix("HE").strip() if isinstance(c, str) else c for c in set(cells)}
    values = {cell: int(rough_value(each) or 0) for cell, each in bare.items() if is_whole(each)}
    if len(values) < len(bare) or not all(0 <= value < 3000 for value in values.values()):
        return None
    return [values[cell] for cell in cells]


def _calendar(cells: _Cells) -> dict[str, Stamps]:
    """Columns of the year, the month and perhaps the day, as one."""
    if not {"year", "month"} <= cells.keys():
        return {}
    years, days = _whole(cells["year"]), _whole(cells.get("date", [""]))
    names = [month_number(text_of(cell)) or 0 for cell in cells["month"]]
    months = np.array(_whole(cells["month"]) or names)
    if not years or min(years) < 1900 or months.min() < 1 or months.max() > 12:
        return {}
    first = (12 * (np.array(years) - 1970) + months - 1).astype("datetime64[M]")
    seconds = first.astype("datetime64[s]").astype(np.intp)
    if days and max(days) <= 31:
        return {"date": Stamps(seconds + DAY * (np.array(days) - 1), months * 0)}
    return {"month": Stamps(seconds, months * 0, months=1)}


def _with_intervals(table: TableReader, days: Stamps, numbers: list[int], column: int) -> Stamps:
    """A date with the number of its hour or half-hour, or with a time such as 1330."""
    if max(numbers) > max(100, 2 * len(set(numbers))) and all(n % 100 < 60 for n in numbers):
        hours, minutes = np.divmod(numbers, 100)
        return replace(days, seconds=days.seconds + 3600 * hours + 60 * minutes)
    repeated = len(set(days.seconds.tolist())) < len(numbers)
    if not repeated or max(numbers) > _INTERVALS[-1][0]:
        return days
    name = table.headers[column].name
    halves = "settlement" in name or "trading" in name or "half" in name
    step = next(step for most, step in _INTERVALS[halves:] if max(numbers) <= most)
    first = min(1, *numbers)
    taken_as = f"intervals of {step // 60} minutes, number {first} starting at midnight"
    table.log.understood(table.cells(column).span(), table.headers[column].text, taken_as)
    clock = wall_clock(days.seconds, step * (np.array(numbers) - first), step)
    return replace(days, seconds=days.seconds + clock)
