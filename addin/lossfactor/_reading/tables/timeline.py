"""The time columns of a Periods table: each row's label, start and length."""

from dataclasses import dataclass, replace

import numpy as np

from lossfactor._model import Floats, Times
from lossfactor._reading.cells import text_of
from lossfactor._reading.dates import month_number
from lossfactor._reading.figures import Wanted
from lossfactor._reading.layout.headers import TIME_FIELDS
from lossfactor._reading.numbers import is_whole, rough_value
from lossfactor._reading.tables.stamps import DAY, Stamps, read_stamps
from lossfactor._reading.tables.table import Table

# The most intervals in a day, a clock change included, and their length in seconds.
_INTERVALS = ((25, 3600), (50, 1800), (100, 900), (300, 300))


@dataclass(frozen=True, eq=False)
class Timeline:
    """An entry for each row of the table."""

    labels: list[str]
    hours: Floats
    start: Times | None


def read_timeline(table: Table, date_order: str | None) -> Timeline:
    fields = [field for field in TIME_FIELDS if field in table]
    columns = {field: table.fields[field][0] for field in fields}
    if not columns and not table.headers[0].text and not table.is_blank(0):
        columns = {"period": 0}
    texts = {field: table.texts(column, "the period") for field, column in columns.items()}
    stamps, ending = _stamps(table, columns, date_order)
    hours = _hours(table, stamps, ending)
    if stamps is None or not stamps.dated:
        parts = zip(*texts.values(), strict=True) if texts else [()] * len(table)
        labels = [" ".join(filter(None, part)) or str(row + 1) for row, part in enumerate(parts)]
        return Timeline(labels, hours, None)
    start = stamps.times
    if ending:
        start = start - np.nan_to_num(3600 * hours).astype("timedelta64[s]")
        table.log.understood(table.where, "The timestamps", "the ends of their periods")
    return Timeline(iso_labels(stamps), hours, start)


def iso_labels(stamps: Stamps) -> list[str]:
    if stamps.months == 3:
        months = stamps.times.astype("datetime64[M]").astype(int).tolist()
        return [f"{1970 + month // 12}-Q{month % 12 // 3 + 1}" for month in months]
    written = np.datetime_as_string(stamps.times).tolist()
    length = {12: 4, 1: 7}.get(stamps.months) or (
        19 if (stamps.seconds % 60).any() else 16 if (stamps.seconds % DAY).any() else 10
    )
    return [text[:length].replace("T", " ") for text in written]


def _stamps(table: Table, columns: dict[str, int], order: str | None) -> tuple[Stamps | None, bool]:
    """The timestamps, from one column or from two, and whether they are the periods' ends."""
    if {"year", "month"} <= columns.keys() and (months := _months(table, columns)):
        read = {"month": months}
        if "date" in columns and (days := _whole(table, columns["date"])) and max(days) <= 31:
            seconds = months.seconds + DAY * (np.array(days) - 1)
            read = {"date": Stamps(seconds, months.offsets)}
        others = [field for field in columns if field not in ("year", "month", *read)]
    else:
        read, others = {}, list(columns)
    for field in others:
        if stamps := read_stamps(table, columns[field], order):
            read[field] = stamps
    dated = [field for field, stamps in read.items() if stamps.dated]
    if not dated:
        return next(iter(read.values()), None), False
    field = max(dated, key=lambda each: len(np.unique(read[each].seconds)))
    base = read[field]
    if base.months or (base.seconds % DAY).any():
        return base, field == "ending"
    for other in (
        each for each in ("time", "period", "ending") if each in columns and each != field
    ):
        if other in read and not read[other].dated:
            clock = read[other]
            return Stamps(base.seconds + clock.seconds, clock.offsets), other == "ending"
        if numbers := _whole(table, columns[other]):
            return _with_intervals(table, base, numbers, columns[other]), False
    return base, False


def _whole(table: Table, column: int) -> list[int] | None:
    cells = table.body.cells[:, column].tolist()
    values = {cell: int(rough_value(cell) or 0) for cell in set(cells) if is_whole(cell)}
    if len(values) < len(set(cells)) or not all(0 <= value < 3000 for value in values.values()):
        return None
    return [values[cell] for cell in cells]


def _months(table: Table, columns: dict[str, int]) -> Stamps | None:
    years = _whole(table, columns["year"])
    names = [month_number(text_of(cell)) or 0 for cell in table.body.cells[:, columns["month"]]]
    months = np.array(_whole(table, columns["month"]) or names)
    if not years or min(years) < 1900 or months.min() < 1 or months.max() > 12:
        return None
    first = (12 * (np.array(years) - 1970) + months - 1).astype("datetime64[M]")
    return Stamps(first.astype("datetime64[s]").astype(np.intp), months * 0, months=1)


def _with_intervals(table: Table, days: Stamps, numbers: list[int], column: int) -> Stamps:
    """A date with the number of its hour or half-hour."""
    repeated = len(set(days.seconds.tolist())) < len(numbers)
    if not repeated or max(numbers) > _INTERVALS[-1][0]:
        return days
    name = table.headers[column].name
    halves = "settlement" in name or "trading" in name or "half" in name
    step = next(step for most, step in _INTERVALS[halves:] if max(numbers) <= most)
    first = min(1, *numbers)
    taken_as = f"intervals of {step // 60} minutes, number {first} starting at midnight"
    table.log.understood(table.cells(column).span(), table.headers[column].text, taken_as)
    return replace(days, seconds=days.seconds + step * (np.array(numbers) - first))


def _hours(table: Table, stamps: Stamps | None, ending: bool) -> Floats:
    if "hours" in table:
        header = table.header("hours")
        factor = 1 / 60 if header.name == "minutes" else 1.0
        hours = table.numbers(
            "hours", "the period's length, in hours", Wanted("Hours", "hours", factor)
        )
        for row in np.flatnonzero((hours < 0) | (hours > 1e6))[:10].tolist():
            message = f"Hours is {hours[row]:g}. Give the period's length, from 0 up."
            table.log.problem("bad-value", message, table.place(row, "hours"))
        return np.clip(hours, 0, 1e6)
    spaced = _spacing(table, stamps, ending) if stamps else None
    taken_as = "1 each" if spaced is None else "the timestamps' usual spacing"
    table.log.understood(table.where, "Hours", f"not given, so {taken_as}")
    return np.ones(len(table)) if spaced is None else spaced


def _spacing(table: Table, stamps: Stamps, ending: bool) -> Floats | None:
    """The usual spacing, so that a gap or a clock change lengthens no period."""
    if stamps.dated and (months := stamps.months or _month_step(stamps)):
        first = stamps.times.astype("datetime64[M]")
        begins = bool((stamps.times == first).all())
        if not stamps.months and (ending or not begins):
            first = first - np.timedelta64(months - (not begins), "M")
        last = first + np.timedelta64(months, "M")
        return np.asarray(last.astype("datetime64[h]") - first.astype("datetime64[h]"), np.float64)
    steps = np.diff(np.unique(stamps.seconds - stamps.offsets))
    if not len(steps):
        return None
    values, counts = np.unique(steps, return_counts=True)
    usual = values[counts.argmax()]
    if (steps < usual - (3600 if usual >= DAY else 0)).any() or 2 * counts.max() < len(steps):
        message = (
            f"The timestamps are unevenly spaced, and every period is taken as {usual / 3600:g} h. "
            "If their lengths differ, add a column Hours."
        )
        table.log.warn("uneven-spacing", message, table.where)
    return np.full(len(table), usual / 3600)


def _month_step(stamps: Stamps) -> int:
    """The months from one to the next, if all are the first, or all the last, of a month."""
    times = np.unique(stamps.times)
    for shifted in (times, times + np.timedelta64(1, "D")):
        months = shifted.astype("datetime64[M]")
        if len(times) > 1 and (shifted == months).all():
            values, counts = np.unique(np.diff(months.astype(int)), return_counts=True)
            return int(values[counts.argmax()])
    return 0
