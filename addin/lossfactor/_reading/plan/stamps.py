"""A column of timestamps. Day or month first is settled by the whole column."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lossfactor._model import Integers, Times
from lossfactor._model.clock_changes import DAY
from lossfactor._model.dates import Day, Moment, parse_moment
from lossfactor._reading.core.figures import hours_of
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import error_of, quoted, text_of
from lossfactor._reading.text.day_parts import REPEAT_MARK
from lossfactor._reading.text.numbers import is_whole, rough_value

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_NUMBERED = re.compile(rf"^(?:he)? ?(\d+) ?{REPEAT_MARK}?$", re.IGNORECASE)
_MARKED = re.compile(rf"([ T]\d\d?|:\d\d) ?{REPEAT_MARK}((?::\d\d)*)$", re.IGNORECASE)
_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?", re.ASCII)


@dataclass(frozen=True, eq=False)
class Stamps:
    """Seconds on the wall clock, from 1970 or, if not `dated`, from midnight.

    `offsets` are from UTC if the stamps are `zoned`, and `months` is the length of each if they
    name months or years.
    """

    seconds: Integers
    offsets: Integers
    dated: bool = True
    months: int = 0
    zoned: bool = False

    @property
    def times(self) -> Times:
        return self.seconds.astype("datetime64[s]")

    @property
    def instants(self) -> Integers:
        """Seconds in UTC, where that is known."""
        return self.seconds - self.offsets

    def take(self, rows: Integers) -> "Stamps":
        return replace(self, seconds=self.seconds[rows], offsets=self.offsets[rows])


def together(parts: Sequence[Stamps]) -> Stamps:
    return Stamps(
        np.concatenate([part.seconds for part in parts]),
        np.concatenate([part.offsets for part in parts]),
        parts[0].dated,
        parts[0].months if len({part.months for part in parts}) == 1 else 0,
        all(part.zoned for part in parts),
    )


def occurrences(keys: Integers) -> Integers:
    """How many times each key has come before."""
    order = np.argsort(keys, kind="stable")
    counts = np.empty(len(keys), dtype=np.intp)
    counts[order] = np.arange(len(keys)) - keys[order].searchsorted(keys[order])
    return counts


def repeats(starts: Stamps, in_utc: bool) -> Integers:
    """0 the first time that the clock shows each start, and 1 the second, as it goes back."""
    if in_utc:
        return occurrences(starts.instants)
    order = np.arange(len(starts.seconds))
    if starts.zoned:
        order = np.argsort(starts.instants, kind="stable")
    elif np.sign(np.diff(starts.seconds)).sum() < -2:
        order = order[::-1]
    counts = np.empty_like(order)
    counts[order] = occurrences(starts.seconds[order])
    return counts


def whole_numbers(cells: list[object]) -> list[int] | None:
    """The numbers of years, hours or intervals, if that is all that these cells hold."""
    bare = {c: _NUMBERED.sub(r"\1", c) if isinstance(c, str) else c for c in set(cells)}
    values = {cell: int(rough_value(each) or 0) for cell, each in bare.items() if is_whole(each)}
    if len(values) < len(bare) or not all(0 <= value < 3000 for value in values.values()):
        return None
    return [values[cell] for cell in cells]


def moment_of(cell: object) -> Moment | None:
    if isinstance(cell, datetime.date):
        # Excel's fractions of a day often fall a hair short of the second.
        seconds = round(3600 * hours_of(cell.time())) if isinstance(cell, datetime.datetime) else 0
        return Moment(Day(cell.year, cell.month, cell.day), seconds)
    if isinstance(cell, datetime.time | datetime.timedelta):
        return Moment(None, round(3600 * hours_of(cell)))
    text = text_of(cell)
    moment = parse_moment(text) or parse_moment(_MARKED.sub(r"\1\2", text))
    serial = None if moment else rough_value(cell)
    if serial is not None and 25_569 <= serial < 73_051:  # 1970 to 2099, as Excel counts days
        days, seconds = divmod(round(serial * 1440) * 60, DAY)
        date = _EXCEL_EPOCH + datetime.timedelta(days)
        return Moment(Day(date.year, date.month, date.day), seconds)
    # Unix time, in seconds or milliseconds. From 1,990 million on it could be 1990010100.
    for unix in (serial, serial / 1000) if serial else ():
        if 1e9 <= unix < 1.99e9 and unix % 60 == 0:
            date = datetime.date.fromordinal(_EPOCH + int(unix) // DAY)
            return Moment(Day(date.year, date.month, date.day), int(unix) % DAY, offset=0)
    return moment


def iso_labels(stamps: Stamps) -> list[str]:
    """Each stamp as it is shown: 2026-01-31 00:30, or as much of that as any of them needs."""
    if stamps.months == 3:
        months = stamps.times.astype("datetime64[M]").astype(int).tolist()
        return [f"{1970 + month // 12}-Q{month % 12 // 3 + 1}" for month in months]
    times, position = np.unique(stamps.times, return_inverse=True)
    length = {12: 4, 1: 7}.get(stamps.months) or (
        19 if (stamps.seconds % 60).any() else 16 if (stamps.seconds % DAY).any() else 10
    )
    written = [text[:length].replace("T", " ") for text in np.datetime_as_string(times).tolist()]
    return [written[at] for at in position.tolist()]


def read_stamps(
    table: PlannedTable,
    column: int,
    cells: list[object],
    date_order: str | None,
    log: Log,
    beside: Sequence[object] = (),
) -> Stamps | None:
    """None if the column holds labels, or a problem was logged.

    The dates `beside` it help to show whether the day or the month comes first.
    """
    # The long form repeats each time for every unit.
    codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
    if stamps := _all_at_once(list(codes)):
        return stamps.take(np.array([codes[cell] for cell in cells], dtype=np.intp))
    known = {cell: moment_of(cell) for cell in codes}
    found = [moment for moment in known.values() if moment]
    months = {moment.day.months if moment.day else -1 for moment in found}
    numbered = months == {12} and len(found) > 60
    if 2 * len(found) <= len(known) or numbered or (len(months) > 1 and months != {0, -1}):
        return None
    month_first = _month_first(
        table, column, [*found, *filter(None, map(moment_of, set(beside)))], date_order, log
    )
    if month_first is None:
        return None
    seconds = {
        cell: _seconds(moment, month_first, dated=months != {-1}) for cell, moment in known.items()
    }
    bad = [row for row, cell in enumerate(cells) if seconds[cell] is None]
    for row in bad[:10]:
        if not error_of(cells[row]):
            held = quoted(cells[row]) if cells[row] != "" else "A blank"
            message = f"{held} is not a date like the others. Write it like 2026-01-31 00:30."
            log.problem("bad-date", message, table.place(row, column))
    if bad:
        return None
    offsets = {cell: moment.offset or 0 for cell, moment in known.items() if moment}
    return Stamps(
        np.array([seconds[cell] for cell in cells], dtype=np.intp),
        np.array([offsets[cell] for cell in cells], dtype=np.intp),
        dated=months != {-1},
        months=max(0, *months),
        zoned=all(moment.offset is not None for moment in found),
    )


def _all_at_once(cells: list[object]) -> Stamps | None:
    """Date cells, or ISO text with no offset."""
    is_iso = all(isinstance(cell, str) and _ISO.fullmatch(cell) for cell in cells)
    if not cells or not (is_iso or all(isinstance(cell, datetime.date) for cell in cells)):
        return None
    try:
        exact = np.array(cells, dtype="datetime64[ms]").astype(np.intp)
    except ValueError:
        return None
    return Stamps((exact + 500) // 1000, exact * 0)


def _seconds(moment: Moment | None, month_first: bool, *, dated: bool = True) -> int | None:
    if moment is None or moment.day is None:
        return moment.seconds if moment and not dated else None
    date = moment.day.date(month_first)
    return (date.toordinal() - _EPOCH) * DAY + moment.seconds if date else None


def _month_first(
    table: PlannedTable, column: int, moments: list[Moment], setting: str | None, log: Log
) -> bool | None:
    days = {moment.day for moment in moments if moment.day and moment.day.either}
    if all(day.day == day.month for day in days):
        return False
    header = table.headers[column].text.lower()
    failures = [sum(day.date(order) is None for day in days) for order in (False, True)]
    spans = [_span(moments, order) for order in (False, True)]
    if setting:
        month_first, evidence = setting == "month-first", "the setting date_order"
    elif failures[0] != failures[1] or failures[0]:
        month_first, evidence = failures[1] < failures[0], "its days above 12"
    elif "dd" in header and "mm" in header:
        month_first, evidence = header.index("mm") < header.index("dd"), "its header"
    elif len(moments) > 2 * len(days) > 2 and min(spans) <= len(days) * DAY < max(spans):
        month_first, evidence = spans[1] < spans[0], "the hours running on without a gap"
    elif "month" in header and 1 in (max(d.day for d in days), max(d.month for d in days)):
        month_first, evidence = max(d.month for d in days) == 1, "each being a month's first day"
    else:
        message = (
            "These dates could have the day or the month first. Set date_order to day-first or "
            "month-first, or write them like 2026-01-31."
        )
        log.problem("date-order-unknown", message, table.outline(column).span())
        return None
    taken_as = f"{'month' if month_first else 'day'} first, from {evidence}"
    log.understood(table.outline(column).span(), "The dates", taken_as)
    return month_first


def _span(moments: list[Moment], month_first: bool) -> int:
    seconds = [_seconds(moment, month_first) or 0 for moment in moments]
    return max(seconds) - min(seconds)
