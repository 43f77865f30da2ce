"""How long each period lasts: from a column Hours, from its two ends, or from the spacing."""

import math
import re

import numpy as np

from lossfactor._model import Floats
from lossfactor._model.clock_changes import DAY, HOUR
from lossfactor._model.dates import month_number
from lossfactor._reading.core.figures import Wanted
from lossfactor._reading.plan.over_time.stamps import Stamps
from lossfactor._reading.tables.reader import TableReader

_DATE_LIKE = re.compile(r"\d[:/]\d|(?<!\d)(19|20)\d\d(?!\d)\D+\d|\d\D+(19|20)\d\d(?!\d)")


def typed_hours(table: TableReader, *, is_long: bool) -> Floats:
    """In the long form a blank is NaN, since another of the period's rows may give its hours."""
    header = table.header("hours")
    # By itself `min` is no measure, since it also heads a lower limit.
    minutes = not header.measure and re.search(r"\bmin(ute)?s?\b", header.text, re.IGNORECASE)
    factor = 1 / 60 if minutes else 1.0
    wanted = Wanted("Hours", "hours", factor, math.nan if is_long else None)
    hours = table.numbers("hours", "the period's length, in hours", wanted)
    for row in np.flatnonzero((hours < 0) | (hours > 1e6))[:10].tolist():
        message = f"Hours is {hours[row]:g}. Give the period's length, from 0 up."
        table.log.problem("bad-value", message, table.place(row, "hours"))
    return np.clip(hours, 0, 1e6)


def hours_between(start: Stamps, end: Stamps) -> Floats | None:
    """None if some period would end before it starts."""
    seconds = end.instants - start.instants
    if not (start.dated and end.dated):
        seconds = (seconds - 1) % DAY + 1
    elif not (end.seconds % DAY).any() and not np.isin(end.seconds, start.seconds[1:]).any():
        # 1 January to 31 January includes its last day; 1 January to 1 February does not.
        whole_months = (end.times == end.times.astype("datetime64[M]")).all()
        seconds = seconds + DAY * (not whole_months and not (start.seconds % DAY).any())
    if start.months or end.months or (seconds <= 0).any():
        return None
    return np.asarray(seconds / HOUR, dtype=np.float64)


def spacing(stamps: Stamps, ending: bool, among: Stamps) -> tuple[Floats | None, bool]:
    """Each stamp's hours by the usual spacing `among` these, and whether that is uneven.

    So a gap or a clock change lengthens no period.
    """
    if stamps.dated and (months := stamps.months or _month_step(among)):
        first = stamps.times.astype("datetime64[M]")
        begins = bool((stamps.times == first).all())
        if not stamps.months and (ending or not begins):
            first = first - np.timedelta64(months - (not begins), "M")
        last = first + np.timedelta64(months, "M")
        hours = last.astype("datetime64[h]") - first.astype("datetime64[h]")
        return np.asarray(hours, np.float64), False
    steps = np.diff(np.unique(among.instants))
    if not len(steps):
        return None, False
    values, counts = np.unique(steps, return_counts=True)
    usual = values[counts.argmax()]
    is_short = (steps < usual - (HOUR if usual >= DAY else 0)).any()
    return np.full(len(stamps.seconds), usual / HOUR), is_short or 2 * counts.max() < len(steps)


def are_lengths(hours: Floats, stamps: Stamps, ending: bool) -> bool:
    """Whether typed hours fit between their stamps. If not, each period stands for many."""
    distinct, position = np.unique(stamps.instants, return_inverse=True)
    gaps = np.diff(distinct).astype(np.float64)
    room = np.insert(gaps, 0 if ending else len(gaps), np.inf)[position]
    return not stamps.months and bool((HOUR * hours <= room + np.where(room >= DAY, HOUR, 1)).all())


def look_like_dates(labels: list[str]) -> bool:
    return all(month_number(text) or _DATE_LIKE.search(text) for text in labels)


def are_month_ends(stamps: Stamps) -> bool:
    """Whether each is the last day of its month or quarter, and so stands for the whole of it."""
    return stamps.dated and bool(_month_step(stamps)) and stamps.times[0].item().day > 1


def _month_step(stamps: Stamps) -> int:
    """The months from one to the next, if all are the first, or all the last, of a month."""
    times = np.unique(stamps.times)
    for shifted in (times, times + np.timedelta64(1, "D")):
        months = shifted.astype("datetime64[M]")
        if len(times) > 1 and (shifted == months).all():
            values, counts = np.unique(np.diff(months.astype(int)), return_counts=True)
            return int(values[counts.argmax()])
    return 0
