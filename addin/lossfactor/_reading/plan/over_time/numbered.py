"""A date with the number of an hour, a half-hour or another interval, as a time."""

from dataclasses import replace
from datetime import tzinfo

import numpy as np

from lossfactor._model import Integers
from lossfactor._model.clock_changes import DAY, HOUR, may_go_forward, wall_clock
from lossfactor._model.wording import listed
from lossfactor._reading.plan.choices import Choice
from lossfactor._reading.plan.over_time.zones import offsets_at, offsets_of_wall_clock
from lossfactor._reading.plan.stamps import Stamps
from lossfactor._reading.plan.table import PlannedTable

# The intervals' lengths in seconds, and the words of a header that rule out the longer ones.
_STEPS = {3600: "", 1800: "settlement trading half", 900: "quarter", 600: "", 300: ""}


def with_intervals(
    table: PlannedTable, column: int, days: Stamps, numbers: Integers, zone: tzinfo | None
) -> tuple[Stamps, Choice | None]:
    """The intervals' starts. Numbers such as 1330 are times of day instead."""
    most = int(numbers.max())
    if most > max(100, 2 * len(np.unique(numbers))) and (numbers % 100 < 60).all():
        hours, minutes = np.divmod(numbers, 100)
        return replace(days, seconds=days.seconds + HOUR * hours + 60 * minutes), None
    distinct, day_of = np.unique(days.seconds, return_inverse=True)
    if len(distinct) == len(numbers) or most > (DAY + HOUR) // min(_STEPS):
        return days, None
    first = min(1, int(numbers.min()))
    numbers = _with_repeat_in_place(day_of, numbers) if most == 25 else numbers
    steps = _steps_of_days(table.headers[column].name, day_of, numbers - first + 1, most)[day_of]
    clock = np.empty(len(numbers), dtype=np.intp)
    for step in np.unique(steps).tolist():
        own = steps == step
        clock[own] = _clock(
            days.take(np.flatnonzero(own)), step * (numbers[own] - first), step, zone
        )
    lengths = listed([str(step // 60) for step in np.unique(steps).tolist()])
    taken = f"intervals of {lengths} minutes, number {first} starting at midnight"
    choice = Choice(table.outline(column).span(), table.headers[column].text, taken)
    return replace(days, seconds=days.seconds + clock), choice


def _with_repeat_in_place(day_of: Integers, numbers: Integers) -> Integers:
    """Some markets call the hour that comes twice 25, and list it where it fell: 1, 2, 25, 3."""
    is_early = (numbers[:-1] == 25) & np.isin(numbers[1:], (3, 4)) & (np.diff(day_of) == 0)
    follows = np.full(day_of.max() + 1, 25)
    follows[day_of[1:][is_early]] = numbers[1:][is_early]
    return np.where(numbers == 25, follows[day_of], numbers + (numbers >= follows[day_of]))


def _steps_of_days(header: str, day_of: Integers, counts: Integers, most: int) -> Integers:
    """The longest interval that fits the numbers. A market may have gone over to a shorter one."""
    longest = min(
        step
        for step, words in _STEPS.items()
        if step == HOUR or any(w in header for w in words.split())
    )
    usual = next(step for step in _STEPS if step <= longest and most * step <= DAY + HOUR)
    last = np.zeros(day_of.max() + 1, dtype=np.intp)
    np.maximum.at(last, day_of, counts)
    steps = np.full(len(last), usual)
    # Days before the first of the usual length are whole ones, if they are alike.
    before = last[: int((last * usual >= DAY - HOUR).argmax())]
    if len(before) and DAY / np.median(before) in _STEPS and DAY / np.median(before) <= longest:
        steps[: len(before)] = DAY // np.median(before)
    return steps


def _clock(days: Stamps, elapsed: Integers, step: int, zone: tzinfo | None) -> Integers:
    """Seconds since midnight on the wall clock."""
    keys = days.seconds + elapsed
    is_american = may_go_forward(days.seconds) & (
        days.times - days.times.astype("datetime64[M]") < np.timedelta64(15, "D")
    )
    is_american &= days.times.astype("datetime64[M]").astype(int) % 12 == 2
    # Some number the hour that ends as the clocks go forward by the new clock: 1, 3, 4.
    is_early = is_american & (step == HOUR) & (elapsed == 2 * HOUR) & ~np.isin(keys - HOUR, keys)
    if zone is not None:
        is_early &= offsets_at(days.seconds + DAY, zone) > offsets_at(days.seconds - DAY, zone)
    elapsed = elapsed - HOUR * is_early
    clock = wall_clock(days.seconds, elapsed, step)
    if zone is None:
        return clock
    # Where a day has the length that the zone gives it, the zone knows which hour changes.
    midnight, next_midnight = (
        offsets_of_wall_clock(replace(days, seconds=days.seconds + n), zone)[0] for n in (0, DAY)
    )
    _, day_of = np.unique(days.seconds, return_inverse=True)
    length = np.zeros(day_of.max() + 1, dtype=np.intp)
    np.maximum.at(length, day_of, elapsed + step)
    change = offsets_at(days.seconds - midnight + elapsed, zone) - midnight
    return np.where(length[day_of] == DAY + midnight - next_midnight, elapsed + change, clock)
