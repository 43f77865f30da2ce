"""When each of a table's periods starts, and how long it lasts."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from lossfactor._model import Floats, Integers
from lossfactor._model.clock_changes import DAY, HOUR, may_go_back, may_go_forward
from lossfactor._reading.plan.over_time.lengths import are_lengths, are_month_ends, spacing
from lossfactor._reading.plan.over_time.plans import Intervals, TimedTable, TimeTable
from lossfactor._reading.plan.over_time.zones import offsets_at, offsets_of_wall_clock
from lossfactor._reading.plan.stamps import Stamps, repeats, together

TYPED = "typed"


def timed(tables: Sequence[TimeTable]) -> list[TimedTable]:
    """A table's spacing is its own, unless it has one row or takes turns with another table."""
    stamps = [table.timeline.stamps for table in tables]
    columns = [{(s.quantity, who) for s in t.series for who in s.subjects} for t in tables]
    ranges = np.array([(s.instants.min(), s.instants.max()) if s else (0, 0) for s in stamps])
    found = []
    for at, (table, own) in enumerate(zip(tables, stamps, strict=True)):
        among = own
        if own is not None:
            first, last = ranges[at]
            near = (ranges[:, 0] < last) & (ranges[:, 1] > first) | (first == last)
            others = [i for i in np.flatnonzero(near).tolist() if _are_alike(own, stamps[i])]
            parts = [
                i
                for i in others
                if tables[i].role == table.role and not columns[i].isdisjoint(columns[at])
            ]
            among = together([stamps[i] or own for i in (at, *parts)])
            if np.ptp(among.instants) == 0:
                parts = [i for i in others if tables[i].role in ("Periods", "Meters")]
                among = together([stamps[i] or own for i in (at, *parts)])
        found.append(_timed(table, among))
    return found


def _are_alike(own: Stamps, other: Stamps | None) -> bool:
    return other is not None and (other.dated, other.zoned) == (own.dated, own.zoned)


def _timed(table: TimeTable, among: Stamps | None) -> TimedTable:
    timeline = table.timeline
    stamps, typed, hours = timeline.stamps, timeline.typed_hours, timeline.ranged_hours
    is_uneven, basis = False, "from each period's start to its end"
    if hours is not None and stamps and stamps.dated:
        room = until_next(stamps) / HOUR
        hours, is_uneven = np.minimum(hours, room), bool((hours > 1.1 * room).any())
    elif hours is None and stamps and among:
        hours, is_uneven = spacing(stamps, timeline.are_ends, among)
        basis = "not given, so the timestamps' usual spacing"
    if hours is None:
        hours, basis = np.ones(len(timeline)), "not given, so 1 each"
    is_typed_length = typed is not None and stamps and are_lengths(typed, stamps, timeline.are_ends)
    length, step = (
        _seconds(typed if is_typed_length and typed is not None else hours),
        _seconds(hours),
    )
    if stamps and among and timeline.ranged_hours is None and are_month_ends(among):
        stamps = replace(stamps, seconds=stamps.seconds + DAY - step)
    elif stamps and timeline.are_ends:
        stamps = replace(stamps, seconds=stamps.seconds - length + _old_clock(stamps, length))
    if stamps and timeline.zone and not is_typed_length:
        stamps, length = _by_the_zone(stamps, length, timeline.zone)
        hours, step = length / HOUR, length
    elif stamps and timeline.zone:
        stamps = _by_the_zone(stamps, length, timeline.zone)[0]
    intervals = Intervals(timeline.labels, stamps, length, step)
    if typed is None:
        return TimedTable(table, intervals, hours, basis, is_uneven)
    return TimedTable(table, intervals, typed, TYPED)


def _old_clock(ends: Stamps, length: Integers) -> Integers:
    """The seconds to add to the start of a period that ends just as the clocks change.

    With no zone, the rows show where its end is stamped by the new clock: 03:00 follows 01:30, or
    01:00 comes again. Among whole hours in Europe, that could be Britain's old clock, and is left.
    """
    wall, hour = ends.seconds, ends.seconds % DAY / HOUR
    if ends.zoned or not ends.dated or length.max() > HOUR:
        return 0 * length
    is_europes = (length == HOUR) & np.isin(
        ends.times.astype("datetime64[M]").astype(int) % 12, (2, 9)
    )
    is_europes &= (ends.times - ends.times.astype("datetime64[M]")) >= np.timedelta64(24, "D")
    skips = (
        np.isin(wall - length - HOUR, wall)
        & ~np.isin(wall - length, wall)
        & ~np.isin(wall - HOUR, wall)
    )
    forward = may_go_forward(wall) & skips & ((hour == 2) | ((hour == 3) & ~is_europes))
    again = repeats(ends, in_utc=False) > 0
    is_first = again & ~np.isin(wall - length, wall[again])
    is_november = ends.times.astype("datetime64[M]").astype(int) % 12 == 10
    is_old_clock = is_europes | (is_november & (length == HOUR))
    back = may_go_back(wall) & is_first & ((hour == 1) | ((hour == 2) & ~is_old_clock))
    return np.asarray(HOUR * (back.astype(np.intp) - forward))


def until_next(starts: Stamps) -> Floats:
    """The seconds from each start to the next later one, and inf for the last."""
    distinct, position = np.unique(starts.instants, return_inverse=True)
    return np.asarray(np.append(np.diff(distinct), np.inf)[position])


def _seconds(hours: Floats) -> Integers:
    return np.maximum(1, np.rint(HOUR * np.nan_to_num(hours))).astype(np.intp)


def _by_the_zone(starts: Stamps, length: Integers, zone: tzinfo) -> tuple[Stamps, Integers]:
    """The starts as the zone's clock shows them. A day on which it changes is no 24 hours."""
    days = DAY * np.rint(length / DAY).astype(np.intp)
    if not days.all() or (abs(length - days) > HOUR).any():
        offsets = offsets_at(starts.instants, zone)
        return replace(starts, seconds=starts.instants + offsets, offsets=offsets), length
    wall = starts.seconds - (days - length) * ((starts.seconds - days + length) % DAY == 0)
    first, last = (
        offsets_of_wall_clock(replace(starts, seconds=each), zone)[0]
        for each in (wall, wall + days)
    )
    return replace(starts, seconds=wall, offsets=first), days + first - last
