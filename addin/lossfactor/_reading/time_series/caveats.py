"""What to say of how the tables over time fit together: their hours, rows and clocks."""

from collections.abc import Mapping, Sequence

import numpy as np

from lossfactor._model.clock_changes import DAY, HOUR, may_go_back, may_go_forward
from lossfactor._model.wording import listed
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.over_time.lengths import look_like_dates
from lossfactor._reading.plan.over_time.lookup import Lookup
from lossfactor._reading.plan.over_time.plans import TimedTable, TimeTable
from lossfactor._reading.text.cells import quoted
from lossfactor._reading.time_series.control_totals import lengths_in_words
from lossfactor._reading.time_series.series import Source
from lossfactor._reading.time_series.union import Union


def report_hours(timed: TimedTable, leads: bool, log: Log) -> None:
    table = timed.plan
    if leads:
        log.understood(table.where, "Hours", timed.basis)
    if timed.is_uneven:
        message = (
            "The timestamps are unevenly spaced. Each period lasts as long as those around it, or "
            f"until the next if that is sooner: {lengths_in_words(timed.hours)}. If that is wrong, "
            "add a column Hours."
        )
        log.warn("uneven-spacing", message, table.where)
    if leads and table.timeline.stamps is None and look_like_dates(table.timeline.labels):
        message = (
            "These labels are not full dates, so each period is taken as 1 hour. Add a column "
            "Hours, or write them like 2026-01 or 2026-01-31 00:30."
        )
        log.warn("hours-assumed", message, table.where)


def report_lookup(source: Source, lookup: Lookup, periods: Union, log: Log) -> None:
    table, used = source.plan, len(np.unique(lookup.row))
    how = "" if lookup.is_same.all() else ", each for the time that it covers"
    taken_as = f"{used:,} of {len(source.intervals):,} fall in the study's periods{how}"
    log.understood(table.where, f"The rows of {table.role}", taken_as)
    if "output" in table.quantities and 0 < used < len(source.intervals):
        message = (
            f"Only {used:,} of these {len(source.intervals):,} periods are billed: the study's "
            f"periods are those in {periods.where.with_file()}. To bill more, add them there."
        )
        log.note("periods-outside", message, table.where)
    _report_clock_change(source, lookup, periods, log)


def _report_clock_change(source: Source, lookup: Lookup, periods: Union, log: Log) -> None:
    """With no zone, two tables may not agree on which hour the clocks repeat or skip."""
    asked, own = periods.intervals.starts, source.intervals.starts
    if not (asked and own and asked.dated) or (asked.zoned and own.zoned):
        return
    lost = asked.seconds[~lookup.found]
    is_night = (may_go_back(lost) | may_go_forward(lost)) & (lost % DAY < 4 * HOUR)
    is_inside = (lost > own.seconds.min()) & (lost < own.seconds.max())
    if (is_night & is_inside).any():
        message = (
            f"This table and {periods.where.with_file()} disagree on a night when clocks change, "
            "so rows may be matched an hour out. Name the zone, as in "
            "--set time_zone=Europe/Berlin."
        )
        log.warn("time-zone-assumed", message, source.plan.where)


def report_clocks(tables: Sequence[TimeTable], leader: TimeTable, log: Log) -> None:
    """Doubts about a table's clock, which move money where it is matched with another's."""
    dated = [each for each in tables if each.timeline.stamps and each.timeline.stamps.dated]
    for table in dated:
        clock = table.clock
        others = [each.clock for each in dated if each.role != table.role]
        if clock.rivals:
            options = " Or ".join(
                f"to go by {quoted(kept)}, {log.remedy(spare, 'ignore')}."
                for kept, spare in (
                    (clock.header, clock.rivals[0]),
                    (clock.rivals[0], clock.header),
                )
            )
            names = listed(list(map(quoted, (clock.header, *clock.rivals))))
            message = (
                f"{names} hold different times, and either could be the clock. Say which: {options}"
            )
            if any(other.header != clock.header for other in others):
                log.problem("clock-assumed", message, table.where)
            else:
                log.warn("clock-assumed", f"{message} The first is used.", table.where)
        if clock.zone_doubt and any(other.zone not in ("", clock.zone) for other in others):
            remedy = log.remedy(clock.header, f"{clock.meaning} (ZONE)")
            message = (
                f"{clock.zone_doubt} If that is wrong, {remedy}, with a zone such as UTC+1 or "
                "Europe/Paris."
            )
            log.warn("time-zone-assumed", message, table.where)
        if leader in dated and bool(clock.zone) != bool(leader.clock.zone):
            _report_one_zone(table, leader, log)


def _report_one_zone(table: TimeTable, leader: TimeTable, log: Log) -> None:
    zoned = table.clock if table.clock.zone else leader.clock
    message = (
        f"Of this table and {leader.where.with_file()}, only one gives its times' offset from UTC, "
        f"so they are matched as written, by {quoted(zoned.header)}. If their clocks differ, name "
        "the other's zone, as in --set time_zone=Australia/Brisbane."
    )
    log.warn("time-zone-assumed", message, table.where)


def refuse_strangers(lookups: Mapping[Source, Lookup], periods: Union, log: Log) -> None:
    """A table with none of the periods is a mistake, unless another of its kind has some."""
    useful = {s.plan.role for s, each in lookups.items() if each.found.any()}
    asked, is_sound = periods.intervals.labels, not log.problems
    for source, lookup in lookups.items():
        table, given = source.plan, source.intervals.labels
        if not lookup.found.any() and is_sound:
            message = (
                f"This table covers none of the study's periods. It runs from {given[0]} to "
                f"{given[-1]}, and {periods.where.with_file()} from {asked[0]} to {asked[-1]}."
            )
            if table.role in useful:
                log.note("table-unused", message, table.where)
            else:
                report = log.problem if table.is_added else log.warn
                report("table-unused", f"{message} Give both the same times.", table.where)
