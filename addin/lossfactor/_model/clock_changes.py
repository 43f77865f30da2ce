"""The nights on which clocks change, known without a time zone."""

import numpy as np

from lossfactor._model import Booleans, Integers

HOUR = 3_600
DAY = 86_400
_SUNDAY = 3  # 1 January 1970 was a Thursday.


def _calendar(seconds: Integers) -> tuple[Booleans, Integers, Integers]:
    """Whether each moment is on a Sunday, its month and its day of the month."""
    days = (seconds // DAY).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    is_sunday = seconds // DAY % 7 == _SUNDAY
    return is_sunday, months.astype(np.intp) % 12 + 1, (days - months).astype(np.intp) + 1


def may_go_back(seconds: Integers) -> Booleans:
    """Whether each wall-clock time is in the small hours of an autumn Sunday, north or south."""
    is_sunday, month, _ = _calendar(seconds)
    return np.asarray(is_sunday & np.isin(month, (4, 10, 11)) & (seconds % DAY < 4 * HOUR))


def may_go_forward(seconds: Integers) -> Booleans:
    """Whether each moment's day loses an hour in America, Europe, New Zealand or Australia."""
    is_sunday, month, day = _calendar(seconds)
    march = (month == 3) & (((day >= 8) & (day <= 14)) | (day >= 25))
    return np.asarray(
        is_sunday & (march | ((month == 9) & (day >= 24)) | ((month == 10) & (day <= 7)))
    )


def wall_clock(days: Integers, elapsed: Integers, step: int) -> Integers:
    """Seconds since midnight on the clock, for numbered intervals of `step` seconds.

    `days` are their midnights and `elapsed` the time since then. A day of 25 hours repeats one
    and a day of 23 skips one: that from 01:00 in Britain and in an American autumn, else that
    from 02:00.
    """
    distinct, day_of = np.unique(days, return_inverse=True)
    length = np.zeros(len(distinct), dtype=np.intp)
    np.maximum.at(length, day_of, elapsed + step)
    _, month, day = _calendar(distinct)
    is_british = (step == HOUR // 2) & np.isin(month, (3, 10)) & (day >= 25)
    change = np.where(is_british | (month == 11), HOUR, 2 * HOUR)[day_of]
    is_long = (length > DAY)[day_of]
    is_short = ((length == DAY - HOUR) & may_go_forward(distinct))[day_of]
    forward, back = is_short & (elapsed >= change), is_long & (elapsed >= change + HOUR)
    return np.asarray(elapsed + HOUR * forward - HOUR * back)
