"""The time zone of a table's clock, and the offsets from UTC that follow from it."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lossfactor._model import Booleans, Integers
from lossfactor._model.clock_changes import DAY, HOUR
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.over_time.clock_columns import MARKET_STAMPS, header_text
from lossfactor._reading.plan.over_time.plans import Clock, Timeline, TimeTable
from lossfactor._reading.plan.stamps import Stamps, repeats
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import quoted, squeezed, text_of
from lossfactor._reading.text.time_zones import TimeZone, zone_in, zone_named

# Europe's publishers write these for their clock in summer too.
_ALL_YEAR = ("CET", "EET", "WET", "MEZ")
_HEADERS = ("timezone", "tz", "utcoffset", "zeitzone")
_ZONE_IN_TITLE = re.compile(
    r"(?i)\b(times?(stamps?)? (are |in |zone)|timezone|zeitzone).*|\([^()]{2,32}\)"
)
# What looks like a zone in a header, though it is none that we know.
_LIKE_A_ZONE = re.compile(r"[(\[_ ]([A-Z]{1,3}T|\w+/\w+|UTC.*)[)\]]?$")
_EASTERN_AUSTRALIA = re.compile("Australia/(?!Perth|West|Darwin|Eucla)")
# The years 1900 to 2200, within which the zones' rules are asked.
_EARLIEST, _LATEST = -70 * 365 * DAY, 230 * 365 * DAY


def stated_zone(
    table: PlannedTable, columns: list[int], own: TimeZone | None
) -> tuple[TimeZone, str] | None:
    """The zone that a table names for these columns of times, and where it does so."""
    for column in columns:
        header = table.headers[column]
        as_typed = " ".join(map(str, table.top.cells[:, column]))
        if zone := zone_in(header.text, own) or zone_in(as_typed, own):
            return zone, "its header"
    for column in zone_columns(table, columns):
        names = set(map(zone_after, set(table.listed(column))))
        if len(names) == 1 and (zone := zone_in(names.pop().upper(), own)):
            return zone, "its cells"
    for title in (*reversed(table.titles), *table.notes):
        # The time of an export is in the exporter's zone.
        named = None if re.search(r"\d:\d\d", title) else _ZONE_IN_TITLE.search(title)
        if named and (zone := zone_in(named[0], own)):
            return zone, f"the title {quoted(title)}"
    is_market = any(header_text(table, at).startswith(MARKET_STAMPS) for at in columns)
    if is_market and own and _EASTERN_AUSTRALIA.match(own.name) and (zone := zone_named("AEST")):
        return zone, "the Australian market's header"
    return None


def zone_columns(table: PlannedTable, clock: list[int]) -> list[int]:
    """The columns whose cells end in a zone: one headed Time zone, or the clock's own."""
    headed = [at for at in range(table.body.width) if squeezed(header_text(table, at)) in _HEADERS]
    given = (at for at in (*headed, *clock) if at < table.body.width)
    return [at for at in given if zone_named(zone_after(table.body.cells[0, at]))]


def zone_after(cell: object) -> str:
    return text_of(cell).rpartition(" ")[2].strip("()")


def in_zone(
    table: PlannedTable,
    timeline: Timeline,
    clock: Clock,
    stated: tuple[TimeZone, str] | None,
    own: TimeZone | None,
    log: Log,
) -> tuple[Timeline, Clock]:
    """Give bare timestamps their offsets, by the `stated` zone or else the study's `own`."""
    stamps = timeline.stamps
    found = stated or (own and (own, "the setting time_zone"))
    if stamps is None or not stamps.dated or stamps.zoned or not found:
        return timeline, clock
    zone, source = found
    rules, doubt = _rules_kept(zone, stamps, timeline.are_ends)
    offsets, is_skipped = offsets_of_wall_clock(stamps, rules, are_ends=timeline.are_ends)
    if is_skipped.any():
        period = int(is_skipped.argmax())
        standard = _offset_named(offsets[period])
        message = (
            f"There is no {timeline.labels[period]} in {zone.name}, as its clocks go forward then. "
            "Remove the row. Or, if this clock keeps standard time all year, "
            f"{log.remedy(clock.header, f'{clock.meaning} ({standard})')}."
        )
        where = table.body.span(int(timeline.rows[period]), 0, int(timeline.rows[period]), 0)
        if stated is None:
            log.problem("bad-date", message, where)
        else:
            log.warn("time-zone-assumed", f"{message} Until then no zone is applied.", where)
        return timeline, clock
    if _lacks_the_repeat(stamps, offsets):
        message = (
            f"The clocks go back in {zone.name} within this table, but no hour comes twice, so one "
            "is taken as missing. If this clock keeps standard time all year, "
            f"{log.remedy(clock.header, f'{clock.meaning} ({_offset_named(offsets.min())})')}."
        )
        log.warn("time-zone-assumed", message, table.where)
    if (
        stated is None
        and _LIKE_A_ZONE.search(clock.header)
        and not re.search("(?i)yy|mm", clock.header)
    ):
        message = (
            f"{quoted(clock.header)} may name a time zone, but it is taken as {zone.name}. If that "
            f"is wrong, {log.remedy(clock.header, f'{clock.meaning} (UTC+1)')}, with its own zone."
        )
        log.warn("time-zone-assumed", message, table.where)
    if source.startswith("the title"):
        doubt = doubt or f"Only {source} says that these times are in {zone.name}."
    elif stated and zone.is_shared and not (own and own.rules in (zone.rules, zone.other)):
        doubt = (
            doubt
            or f"{zone.name} is taken as {_offset_named(offsets[0])}, but several countries "
            "use that name."
        )
    zoned = replace(stamps, offsets=offsets, zoned=True)
    name = zone.name if rules == zone.rules else f"{zone.name} with summer time"
    elsewhere = () if own else zone.offsets_elsewhere
    clock = replace(
        clock, zone=f"{name}, from {source}", zone_doubt=doubt, offsets_elsewhere=elsewhere
    )
    return replace(timeline, stamps=zoned, zone=rules), clock


def in_the_same_country(table: TimeTable, tables: Sequence[TimeTable]) -> TimeTable:
    """CST is China's time beside a table whose times are eight hours ahead of UTC."""
    stamps, clock = table.timeline.stamps, table.clock
    if stamps is None or not clock.offsets_elsewhere:
        return table
    sure = (each.timeline.stamps for each in tables if not each.clock.offsets_elsewhere)
    given = {at for each in sure if each and each.zoned for at in np.unique(each.offsets).tolist()}
    shared = given.intersection(clock.offsets_elsewhere) - {0}
    if len(shared) != 1 or given - shared - {0}:
        return table
    offset = shared.pop()
    name = _offset_named(offset)
    timeline = replace(
        table.timeline,
        stamps=replace(stamps, offsets=np.full_like(stamps.offsets, offset)),
        zone=datetime.timezone(datetime.timedelta(seconds=offset)),
    )
    doubt = f"{quoted(clock.header)} is taken as {name}, which another table's times are in."
    zone = f"{name}, from its abbreviation and another table's offsets"
    choices = [replace(c, taken=zone) if c.taken == clock.zone else c for c in table.choices]
    clock = replace(clock, zone=zone, zone_doubt=doubt)
    return replace(table, timeline=timeline, clock=clock, choices=tuple(choices))


def _offset_named(seconds: int) -> str:
    return str(datetime.timezone(datetime.timedelta(seconds=int(seconds))))


def _lacks_the_repeat(stamps: Stamps, offsets: Integers) -> bool:
    """Whether hours or shorter periods run on evenly over the night when the clocks go back."""
    order = np.argsort(stamps.seconds, kind="stable")
    steps = np.diff(stamps.seconds[order])
    goes_back = np.diff(offsets[order]) < 0
    return bool(goes_back.any() and ((steps[goes_back] > 0) & (steps[goes_back] <= HOUR)).any())


def _rules_kept(zone: TimeZone, stamps: Stamps, are_ends: bool) -> tuple[datetime.tzinfo, str]:
    """Whether a clock called EST or CET goes on to summer time. Its rows may show it."""
    if zone.other is None:
        return zone.rules, ""
    changing, is_skipped = offsets_of_wall_clock(stamps, zone.other, are_ends=are_ends)
    fixed = offsets_at(stamps.seconds, zone.rules)
    if is_skipped.any() or (changing == fixed).all():
        return zone.rules, ""
    if np.ptp(changing):
        # The right clock leaves no gap and no repeat at the change.
        steps = [
            len(np.unique(np.diff(np.sort(stamps.seconds - each)))) for each in (fixed, changing)
        ]
        if steps[0] != steps[1]:
            return (zone.rules if steps[0] < steps[1] else zone.other), ""
    all_year = zone.name in _ALL_YEAR
    taken = "to follow summer time" if all_year else "as the same offset from UTC all year"
    return zone.other if all_year else zone.rules, f"{zone.name} is taken {taken}."


def offsets_at(instants: Integers, rules: datetime.tzinfo) -> Integers:
    """The seconds by which a zone's clock is ahead of UTC, at each of these moments."""

    def offset(instant: int) -> int:
        utc = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC) + datetime.timedelta(
            seconds=instant
        )
        return int((utc.astimezone(rules).utcoffset() or datetime.timedelta()).total_seconds())

    instants = np.clip(instants, _EARLIEST, _LATEST)
    days, day_of = np.unique(instants // DAY, return_inverse=True)
    first, last = (
        np.array([offset(DAY * day) for day in (days + n).tolist()], np.intp) for n in (0, 1)
    )
    offsets = first[day_of]
    changing = np.flatnonzero((first != last)[day_of])
    offsets[changing] = [offset(instant) for instant in instants[changing].tolist()]
    return np.asarray(offsets)


def offsets_of_wall_clock(
    stamps: Stamps, rules: datetime.tzinfo, *, are_ends: bool = False
) -> tuple[Integers, Booleans]:
    """Each wall-clock time's offset from UTC, and whether the zone's clock skips that time.

    Of a time that comes twice, the first is summer time's. A period that ends at the very moment
    of a change may be stamped by the old clock or by the new.
    """
    wall = stamps.seconds
    before, after = offsets_at(wall - DAY, rules), offsets_at(wall + DAY, rules)
    offsets, is_skipped = before.copy(), np.zeros(len(wall), dtype=np.bool_)
    near = np.flatnonzero(before != after)
    if not len(near):
        return offsets, is_skipped
    turn = repeats(replace(stamps, zoned=False), in_utc=False)[near]
    wall, before, after = wall[near], before[near], after[near]
    fits_old = offsets_at(wall - before, rules) == before
    fits_new = offsets_at(wall - after, rules) == after
    closes_old = are_ends & ~fits_old & (offsets_at(wall - before - 1, rules) == before)
    is_repeated = np.isin(wall, wall[turn > 0])
    # A clock that shows both 02:00 and 03:00 on a night that skips the hour did not change.
    is_doubled = np.isin(wall + HOUR, wall) & (after > before)
    is_old = (fits_old | (closes_old & is_repeated)) & (turn == 0)
    offsets[near] = np.where(is_old | ~fits_new, before, after)
    is_skipped[near] = ~fits_old & ~fits_new & (~closes_old | is_doubled)
    # A midnight that is skipped still names its day.
    return offsets, is_skipped & bool((stamps.seconds % DAY).any())
