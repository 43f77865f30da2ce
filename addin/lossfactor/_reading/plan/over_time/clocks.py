"""A table's clock: its columns, its zone, and whether it starts or ends the periods."""

import re
from dataclasses import dataclass, replace

import numpy as np

from lossfactor._model import Settings
from lossfactor._model.clock_changes import DAY
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.choices import Candidate, Choice
from lossfactor._reading.plan.over_time.clock_columns import (
    ClockColumns,
    clock_columns,
)
from lossfactor._reading.plan.over_time.plans import Clock, Timeline
from lossfactor._reading.plan.over_time.shapes import Shape
from lossfactor._reading.plan.over_time.timeline import RowTimes, row_times
from lossfactor._reading.plan.over_time.zones import in_zone, stated_zone, zone_after, zone_columns
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import quoted, text_of
from lossfactor._reading.text.time_zones import TimeZone, zone_named

_MEANINGS = {"ending": "the period's end"}


@dataclass(frozen=True, eq=False)
class RowClock:
    """The time of each row. A zone is applied only once each period has one entry."""

    columns: ClockColumns
    times: RowTimes
    stated_zone: tuple[TimeZone, str] | None
    own_zone: TimeZone | None

    @property
    def zone(self) -> TimeZone | None:
        return self.stated_zone[0] if self.stated_zone else self.own_zone

    @property
    def keys(self) -> dict[int, str]:
        """What each of the clock's columns is."""
        columns = self.columns
        keys = dict.fromkeys((*columns.spare, *columns.rivals), "other times; not used")
        keys |= dict.fromkeys(self.times.columns, "the period")
        keys |= {at: _MEANINGS.get(field, "the period") for field, at in columns.parts.items()}
        keys |= {} if columns.utc is None else {columns.utc: "the period, in UTC"}
        keys |= {} if columns.hours is None else {columns.hours: "the period's length, in hours"}
        return dict(sorted(keys.items()))


def clock_of_rows(
    table: PlannedTable, shape: Shape, figures: list[int], settings: Settings, log: Log
) -> RowClock:
    """The clock, among the columns that hold neither the names nor the `figures`."""
    names = [] if shape.names is None else [shape.names]
    columns = clock_columns(table, [*names, *figures], log)
    own = zone_named(settings.time_zone) if settings.time_zone else None
    stated = stated_zone(table, list(columns.parts.values()), own)
    zone = stated[0] if stated else own
    rules = zone.changing if zone else None
    times = row_times(table, columns, settings.date_order, rules, log, is_long=bool(names))
    return RowClock(columns, _with_row_zones(table, times), stated, own)


def _with_row_zones(table: PlannedTable, times: RowTimes) -> RowTimes:
    """Each row may name its own zone, after its time or in a column: EST, and later EDT."""
    stamps = times.timeline.stamps
    if stamps is None or not stamps.dated or stamps.zoned:
        return times
    for column in zone_columns(table, times.columns):
        cells = table.listed(column)
        offsets = {cell: _offset_in(cell) for cell in set(cells)}
        if len(set(offsets.values())) > 1 and None not in offsets.values():
            given = np.array([offsets[cell] for cell in cells], dtype=np.intp)
            zoned = replace(stamps, offsets=given, zoned=True)
            return replace(times, timeline=replace(times.timeline, stamps=zoned))
    return times


def _offset_in(cell: object) -> int | None:
    zone = zone_named(zone_after(cell))
    offset = zone.rules.utcoffset(None) if zone else None
    return None if offset is None else int(offset.total_seconds())


def settled_clock(
    table: PlannedTable, rows: RowClock, timeline: Timeline, log: Log
) -> tuple[Timeline, Clock, list[Choice]]:
    """The timeline in its zone, the clock in words, and the choices that were made."""
    columns, stamps = rows.columns, timeline.stamps
    if stamps is None or not stamps.dated:
        return timeline, Clock(), []
    header = _as_typed(table, rows.times.columns[0])
    utc = "" if columns.utc is None else _as_typed(table, columns.utc)
    zone = f"the offsets from {quoted(utc)}" if utc else "its own offsets from UTC"
    rivals = tuple(_as_typed(table, at) for at in columns.rivals)
    meaning = "Interval ending" if timeline.are_ends else "Period"
    clock = Clock(header, meaning, zone if stamps.zoned else "", rivals)
    if utc and rows.times.choices and not re.search("(?i)start|begin|end", utc):
        clock = replace(
            clock, zone_doubt=f"{quoted(utc)} is taken as each numbered interval's start."
        )
    timeline, clock = in_zone(table, timeline, clock, rows.stated_zone, rows.own_zone, log)
    choices = list(rows.times.choices)
    has_times = bool((stamps.seconds % DAY).any())
    if timeline.are_ends or (has_times and timeline.ranged_hours is None and not choices):
        is_one_column = len(rows.times.columns) == 1
        choices.append(_ends_or_starts(table, timeline, header if is_one_column else "", log))
    if clock.zone:
        choices.append(Choice(table.where, "The time zone", clock.zone))
    return timeline, clock, choices


def _as_typed(table: PlannedTable, column: int) -> str:
    return " ".join(filter(None, map(text_of, table.top.cells[:, column])))


def _ends_or_starts(table: PlannedTable, timeline: Timeline, header: str, log: Log) -> Choice:
    taken, other = ("ends", "starts") if timeline.are_ends else ("starts", "ends")
    remedy = log.remedy(header, "Period" if timeline.are_ends else "Interval ending")
    if (
        not timeline.are_ends
        and not _is_said_to_start(table, header)
        and _closes_at_midnight(timeline)
    ):
        message = (
            "These times run from one period after midnight up to midnight, as the ends of periods "
            f"do, but they are taken as the starts. If they are the ends, {remedy}; if not, "
            f"{log.remedy(header, 'Period start')}."
        )
        log.warn("clock-assumed", message, table.where)
    others = (Candidate(f"the {other}", remedy),) if header else ()
    return Choice(table.where, "The timestamps", f"the {taken} of their periods", others=others)


def _is_said_to_start(table: PlannedTable, header: str) -> bool:
    texts = (header, *(each.text for each in table.headers[: table.body.width] if each.typed))
    return any(word in text.lower() for text in texts for word in ("start", "begin", "from"))


def _closes_at_midnight(timeline: Timeline) -> bool:
    times = np.unique(timeline.stamps.seconds if timeline.stamps else 0)
    return len(times) > 5 and times[-1] % DAY == 0 and times[0] % DAY == times[1] - times[0]
