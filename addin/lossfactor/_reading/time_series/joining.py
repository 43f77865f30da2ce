"""The tables over time as one timeline: one gives the periods, and all are looked up on them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lossfactor._model import Floats
from lossfactor._reading.core.log import Log
from lossfactor._reading.time_series.gathering import Gathered, Missing, Part, gather
from lossfactor._reading.time_series.intervals import Settled, Union, end_to_end, settle, union_of
from lossfactor._reading.time_series.lengths import look_like_dates
from lossfactor._reading.time_series.lookup import Lookup, look_up
from lossfactor._reading.time_series.series import Quantity, Series, TimeTable

# The first of these that a study has gives it its periods. Prices alone make none.
_LEADING = ("Periods", "Meters", "Loads", "Available", "Flows", "Loads Mvar")
# What a table of periods is chiefly for.
_MAIN: tuple[Quantity, ...] = ("output", "demand", "load")


@dataclass(frozen=True, eq=False)
class Joined:
    periods: Union
    hours: Floats
    quantities: dict[Quantity, Gathered]
    missing: Missing


def join(tables: Sequence[TimeTable], log: Log) -> Joined | None:
    sources = _without_replaced(settle(tables), log)
    role = next((r for r in _LEADING if any(s.table.role == r for s in sources)), None)
    if role is None:
        for source in sources:
            message = "These prices are not used, as the study has no Periods, Meters or Loads."
            (log.problem if source.table.is_added else log.warn)(
                "table-unused", message, source.table.where
            )
        return None
    leading = [source for source in sources if source.table.role == role]
    periods = union_of(leading, log)
    found = {s: look_up(periods.intervals, s.intervals, s.table.where) for s in sources}
    cut = [s for s in sources if found[s].covers_in_part and s.table.role != role]
    sources = [s for s in sources if s not in cut] + end_to_end(cut)
    lookups = [
        found.get(s) or look_up(periods.intervals, s.intervals, s.table.where) for s in sources
    ]
    hours = _hours(periods, sources, lookups, role, log)
    parts: dict[Quantity, list[Part]] = defaultdict(list)
    for source, lookup in zip(sources, lookups, strict=True):
        leads = source.table.role == role
        if not leads:
            _report_lookup(source, lookup, periods, log)
        # Over one hour, MW and MWh are the same.
        is_hourly = (source.hours == 1).all() and (hours[lookup.period[lookup.is_same]] == 1).all()
        for doubt in () if is_hourly else source.table.doubts:
            message = (
                f"{doubt}, so it is taken in MW. To settle it, write (MW) or (MWh) in the columns' "
                "headers."
            )
            log.warn("measure-assumed", message, source.table.where)
        for series in source.table.series:
            parts[series.quantity].append(Part(series, source, lookup, leads))
    _refuse_strangers(sources, lookups, periods, log)
    missing = Missing(periods.intervals.labels)
    quantities = {name: gather(each, hours, missing, log) for name, each in parts.items()}
    return Joined(periods, hours, quantities, missing)


def _without_replaced(sources: list[Settled], log: Log) -> list[Settled]:
    """The added tables, and what is left of the study's own."""
    added = [source for source in sources if source.table.is_added]
    kept = []
    for source in (source for source in sources if not source.table.is_added):
        own = source.table
        successor = next((new for new in added if _replaces(new, source)), None)
        shared = next((new for new in added if new.table.quantities & own.quantities), None)
        if successor:
            lost = own.quantities.difference(*(new.table.quantities for new in added))
            message = f"This takes the place of {own.role} in {own.where.with_file()}."
            message += "".join(f" Its {quantity} is not used." for quantity in sorted(lost))
            (log.warn if lost else log.note)("table-replaced", message, successor.table.where)
            continue
        if shared:
            message = f"This takes the place of the same columns in {own.where.with_file()}."
            log.note("table-replaced", message, shared.table.where)
        series = [each for each in own.series if not any(_gives_way(each, s.table) for s in added)]
        if series or own.role == "Periods" or own.timeline.typed_hours is not None:
            kept.append(replace(source, table=replace(own, series=series)))
    return kept + added


def _gives_way(own: Series, added: TimeTable) -> bool:
    """With no role, added meters or the very same columns only win cell by cell."""
    rivals = [series for series in added.series if series.quantity == own.quantity]
    subjects = {subject for series in rivals for subject in series.subjects}
    is_other = own.quantity != "output" and not subjects.issuperset(own.subjects)
    return bool(rivals) and (added.declared or is_other)


def _replaces(new: Settled, old: Settled) -> bool:
    """Whether an added table gives the study other periods, rather than more about the same."""
    added, own = new.table, old.table
    if added.declared and added.role == own.role:
        return True
    if added.timeline.labels == own.timeline.labels or own.role not in _LEADING[:3]:
        return False
    main = next((quantity for quantity in _MAIN if quantity in own.quantities), None)
    gives_main = main in added.quantities
    if added.declared and not gives_main:
        return False
    if gives_main and (not added.declared or own.quantities == {main}):
        return own.timeline.typed_hours is None or not added.declared or _are_apart(new, old)
    if added.role == own.role == "Periods" and added.quantities & {"output", "demand"}:
        return True
    return bool(added.quantities & {"output", "demand"}) and _are_apart(new, old)


def _are_apart(new: Settled, old: Settled) -> bool:
    return not look_up(old.intervals, new.intervals, new.table.where).found.any()


def _hours(
    periods: Union, sources: list[Settled], lookups: list[Lookup], role: str, log: Log
) -> Floats:
    """Typed hours win, in whichever table has those very periods."""
    hours = np.full(len(periods.hours), np.nan)
    for is_added in (True, False):
        is_final = ~np.isnan(hours)
        for source, lookup in zip(sources, lookups, strict=True):
            if source.basis != "typed" or source.table.is_added != is_added:
                continue
            period, row = lookup.period[lookup.is_same], lookup.row[lookup.is_same]
            differs = (abs(hours[period] - source.hours[row]) > 1e-9) & ~is_final[period]
            for at in row[differs][:1].tolist():
                message = "Another table gives this period other Hours. Make them agree."
                log.problem("duplicate-table", message, source.table.place(at))
            hours[period] = np.where(is_final[period], hours[period], source.hours[row])
    for source, lookup in zip(sources, lookups, strict=True):
        is_inferred = np.isnan(hours[lookup.period]).any()
        if source.basis != "typed" and (is_inferred or not lookup.is_same.all()):
            _report_hours(source, source.table.role == role, log)
    return np.where(np.isnan(hours), periods.hours, hours)


def _report_hours(source: Settled, leads: bool, log: Log) -> None:
    table = source.table
    if leads:
        log.understood(table.where, "Hours", source.basis)
    if source.is_uneven:
        message = (
            "The timestamps are unevenly spaced, and every period is taken as "
            f"{source.hours[0]:g} h. If their lengths differ, add a column Hours."
        )
        log.warn("uneven-spacing", message, table.where)
    if leads and table.timeline.stamps is None and look_like_dates(table.timeline.labels):
        message = (
            "These labels are not full dates, so each period is taken as 1 hour. Add a column "
            "Hours, or write them like 2026-01 or 2026-01-31 00:30."
        )
        log.warn("hours-assumed", message, table.where)


def _report_lookup(source: Settled, lookup: Lookup, periods: Union, log: Log) -> None:
    table, used = source.table, len(np.unique(lookup.row))
    how = "" if lookup.is_same.all() else ", each for the time that it covers"
    taken_as = f"{used:,} of {len(source.intervals):,} fall in the study's periods{how}"
    log.understood(table.where, f"The rows of {table.role}", taken_as)
    if "output" in table.quantities and 0 < used < len(source.intervals):
        message = (
            f"Only {used:,} of these {len(source.intervals):,} periods are billed: the study's "
            f"periods are those in {periods.where.with_file()}. To bill more, add them there."
        )
        log.note("periods-outside", message, table.where)
    own, asked = source.intervals.starts, periods.intervals.starts
    if own and asked and own.zoned != asked.zoned:
        message = (
            f"Of this table and {periods.where.with_file()}, only one gives its times' offset from "
            "UTC, so they are matched as written. If their clocks differ, give both offsets."
        )
        log.warn("time-zone-assumed", message, table.where)


def _refuse_strangers(
    sources: list[Settled], lookups: list[Lookup], periods: Union, log: Log
) -> None:
    """A table with none of the periods is a mistake, unless another of its kind has some."""
    useful = {s.table.role for s, each in zip(sources, lookups, strict=True) if each.found.any()}
    asked, is_sound = periods.intervals.labels, not log.problems
    for source, lookup in zip(sources, lookups, strict=True):
        table, given = source.table, source.intervals.labels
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
