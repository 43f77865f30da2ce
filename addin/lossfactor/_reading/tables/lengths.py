"""How long each period lasts: from a column Hours, from its two ends, or from the spacing."""

import re

import numpy as np

from lossfactor._model import Floats
from lossfactor._reading.dates import month_number
from lossfactor._reading.figures import Wanted
from lossfactor._reading.tables.stamps import DAY, Stamps
from lossfactor._reading.tables.table import Table

_DATE_LIKE = re.compile(r"\d[:/]\d|(?<!\d)(19|20)\d\d(?!\d)\D+\d|\d\D+(19|20)\d\d(?!\d)")


def given_hours(table: Table) -> Floats:
    header = table.header("hours")
    # By itself `min` is no measure, since it also heads a lower limit.
    minutes = not header.measure and re.search(r"\bmin(ute)?s?\b", header.text, re.IGNORECASE)
    factor = 1 / 60 if minutes else 1.0
    hours = table.numbers(
        "hours", "the period's length, in hours", Wanted("Hours", "hours", factor)
    )
    for row in np.flatnonzero((hours < 0) | (hours > 1e6))[:10].tolist():
        message = f"Hours is {hours[row]:g}. Give the period's length, from 0 up."
        table.log.problem("bad-value", message, table.place(row, "hours"))
    return np.clip(hours, 0, 1e6)


def hours_between(table: Table, start: Stamps, end: Stamps) -> Floats | None:
    """None if some period would end before it starts."""
    seconds = (end.seconds - end.offsets) - (start.seconds - start.offsets)
    if not (start.dated and end.dated):
        seconds = (seconds - 1) % DAY + 1
    elif not (end.seconds % DAY).any() and not np.isin(end.seconds, start.seconds[1:]).any():
        # 1 January to 31 January includes its last day; 1 January to 1 February does not.
        whole_months = (end.times == end.times.astype("datetime64[M]")).all()
        seconds = seconds + DAY * (not whole_months and not (start.seconds % DAY).any())
    if start.months or end.months or (seconds <= 0).any():
        return None
    table.log.understood(table.where, "Hours", "from each period's start to its end")
    return np.asarray(seconds / 3600, dtype=np.float64)


def default_hours(table: Table, stamps: Stamps | None, ending: bool, labels: list[str]) -> Floats:
    spaced = _spacing(table, stamps, ending) if stamps else None
    taken_as = "1 each" if spaced is None else "the timestamps' usual spacing"
    table.log.understood(table.where, "Hours", f"not given, so {taken_as}")
    if stamps is None and all(month_number(text) or _DATE_LIKE.search(text) for text in labels):
        message = (
            "These labels are not full dates, so each period is taken as 1 hour. Add a column "
            "Hours, or write them like 2026-01 or 2026-01-31 00:30."
        )
        table.log.warn("hours-assumed", message, table.where)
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
