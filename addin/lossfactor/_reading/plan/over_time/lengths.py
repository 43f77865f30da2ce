"""How long each period lasts: from a column Hours, from its two ends, or from the spacing."""

import math
import re
from dataclasses import replace

import numpy as np

from lossfactor._model import Booleans, Floats, Integers
from lossfactor._model.clock_changes import DAY, HOUR, may_go_back, may_go_forward
from lossfactor._model.dates import month_number
from lossfactor._reading.core.figures import Wanted, figures
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.over_time.measures import header_factor
from lossfactor._reading.plan.stamps import Stamps
from lossfactor._reading.plan.table import PlannedTable

_DATE_LIKE = re.compile(r"\d[:/]\d|(?<!\d)(19|20)\d\d(?!\d)\D+\d|\d\D+(19|20)\d\d(?!\d)")
_MINUTE = 60
# A logger's stamps may stray by this part of its interval.
_JITTER = 0.1
# So many equal steps in a row show another interval, and not a run of missing readings: at the
# table's start or end, within it, and where they are longer than an hour.
_RUN_AT_AN_END, _RUN_WITHIN, _RUN_OF_HOURS = 3, 6, 12


def typed_hours(table: PlannedTable, column: int, log: Log, *, is_long: bool) -> Floats:
    """In the long form a blank is NaN, since another of the period's rows may give its hours."""
    header = table.headers[column]
    # By itself `min` is no measure, since it also heads a lower limit.
    minutes = not header.measure and re.search(r"\bmin(ute)?s?\b", header.text, re.IGNORECASE)
    factor = 1 / 60 if minutes else header_factor(table, column, "hours", log)
    wanted = Wanted(header.text, "hours", factor, math.nan if is_long else None)
    hours = figures(table.cells(column), wanted, log)[:, 0]
    for row in np.flatnonzero((hours < 0) | (hours > 1e6))[:10].tolist():
        message = f"Hours is {hours[row]:g}. Give the period's length, from 0 up."
        log.problem("bad-value", message, table.place(row, column))
    return np.clip(hours, 0, 1e6)


def start_and_hours(start: Stamps, end: Stamps) -> tuple[Stamps, Floats | None]:
    """Periods that give both their ends. The hours are None if some would end before it starts."""
    seconds = (
        end.instants - start.instants if start.zoned == end.zoned else end.seconds - start.seconds
    )
    if not (start.dated and end.dated):
        seconds = (seconds - 1) % DAY + 1
    elif not (end.seconds % DAY).any() and not np.isin(end.seconds, start.seconds[1:]).any():
        # 1 January to 31 January includes its last day; 1 January to 1 February does not.
        whole_months = (end.times == end.times.astype("datetime64[M]")).all()
        seconds = seconds + DAY * (not whole_months and not (start.seconds % DAY).any())
    usual = _commonest(seconds)
    if start.dated and usual <= HOUR:
        # On the wall clock, the period that spans a change seems an hour longer or shorter.
        forward = may_go_forward(start.seconds) & (seconds == usual + HOUR)
        seconds = np.where(
            forward | (may_go_back(start.seconds) & (seconds == usual - HOUR)), usual, seconds
        )
    if start.months or end.months or (seconds <= 0).any():
        return start, None
    gap = _small_gap(start, seconds)
    is_late = (start.seconds % (5 * _MINUTE) == gap) & (
        (start.seconds + seconds) % (5 * _MINUTE) == 0
    )
    return replace(start, seconds=start.seconds - gap * is_late), (seconds + gap) / HOUR


def _small_gap(start: Stamps, seconds: Integers) -> Integers:
    """The second or minute by which periods such as 06:00 to 06:14 fall short of the next."""
    distinct, position = np.unique(start.instants, return_inverse=True)
    gaps = np.append(np.diff(distinct), 0)[position] - seconds
    is_small = (gaps > 0) & (gaps <= _MINUTE)
    if 2 * is_small.sum() >= len(seconds):
        return np.asarray(np.where(is_small, gaps, _commonest(gaps[is_small]) * (gaps != 0)))
    # With no next period to go by, only a round length or the day's end shows it.
    is_last = (position == len(distinct) - 1) & (len(distinct) == 1)
    is_last |= (start.seconds + seconds) % DAY >= DAY - _MINUTE
    short = np.where(
        seconds % _MINUTE == _MINUTE - 1, 1, _MINUTE * (seconds % 300 == 300 - _MINUTE)
    )
    return np.asarray(short * is_last)


def _commonest(values: Integers) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def spacing(stamps: Stamps, are_ends: bool, among: Stamps) -> tuple[Floats | None, bool]:
    """Each stamp's hours by the spacing `among` these, and whether that is uneven."""
    if stamps.dated and (months := stamps.months or _month_step(among)):
        first = stamps.times.astype("datetime64[M]")
        begins = bool((stamps.times == first).all())
        if not stamps.months and (are_ends or not begins):
            first = first - np.timedelta64(months - (not begins), "M")
        last = first + np.timedelta64(months, "M")
        hours = last.astype("datetime64[h]") - first.astype("datetime64[h]")
        return np.asarray(hours, np.float64), False
    distinct = np.unique(among.instants)
    if len(distinct) < 2:
        return None, False
    way = -1 if are_ends else 1
    lengths, is_uneven = _lengths(np.diff(distinct)[::way])
    return lengths[::way][distinct.searchsorted(stamps.instants)] / HOUR, is_uneven


def _lengths(steps: Integers) -> tuple[Integers, bool]:
    """The seconds of each period, from the steps between their starts, and whether they vary.

    A period lasts for the interval in force, so a gap lengthens none. It is cut short where the
    next starts sooner, so none overlaps another.
    """
    usual, median = _commonest(steps), int(np.median(steps))
    if (steps == usual).mean() < 0.5 < (abs(steps - median) <= _JITTER * median).mean():
        usual = _MINUTE * round(median / _MINUTE) or median
    is_usual = abs(steps - usual) <= _JITTER * usual
    interval = np.where(is_usual, usual, steps * _is_other_interval(steps, usual))
    shown = np.flatnonzero(interval)
    latest = np.maximum(shown.searchsorted(np.arange(len(steps) + 1), side="right") - 1, 0)
    in_force = interval[shown[latest]]
    lengths = np.where(is_usual, steps, np.minimum(steps, in_force[:-1]))
    is_uneven = (in_force != usual).any() or ((steps < usual) & ~is_usual).any()
    return np.append(lengths, in_force[-1]), bool(is_uneven or is_usual.mean() < 0.5)


def _is_other_interval(steps: Integers, usual: int) -> Booleans:
    firsts = np.flatnonzero(np.diff(steps, prepend=0))
    sizes = np.diff(firsts, append=len(steps))
    least = np.full(len(sizes), _RUN_WITHIN)
    least[[0, -1]] = _RUN_AT_AN_END
    least[steps[firsts] > HOUR] = _RUN_OF_HOURS
    # No missing reading makes a step shorter.
    least[steps[firsts] < usual] = 2
    return np.asarray(np.repeat(sizes >= least, sizes) & (DAY % steps == 0) & (steps < DAY))


def are_lengths(hours: Floats, stamps: Stamps, are_ends: bool) -> bool:
    """Whether typed hours fit between their stamps. If not, each period stands for many."""
    distinct, position = np.unique(stamps.instants, return_inverse=True)
    gaps = np.diff(distinct).astype(np.float64)
    room = np.insert(gaps, 0 if are_ends else len(gaps), np.inf)[position]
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
