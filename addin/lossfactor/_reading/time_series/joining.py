"""The tables over time as one timeline: one gives the periods, and all are looked up on them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lossfactor._model import Floats, Unit
from lossfactor._model.as_run import outside_service
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.over_time.intervals import TYPED
from lossfactor._reading.plan.over_time.lookup import Lookup, look_up
from lossfactor._reading.plan.over_time.plans import Quantity
from lossfactor._reading.time_series.caveats import (
    refuse_strangers,
    report_clocks,
    report_hours,
    report_lookup,
)
from lossfactor._reading.time_series.gathering import Gathered, Missing, Part, gather
from lossfactor._reading.time_series.series import Source
from lossfactor._reading.time_series.union import Union, end_to_end, union_of


@dataclass(frozen=True, eq=False)
class Joined:
    """`lookups` says for each table which of its rows serve which of the study's periods."""

    periods: Union
    hours: Floats
    quantities: dict[Quantity, Gathered]
    missing: Missing
    lookups: dict[Source, Lookup]
    leading: str


def join(sources: Sequence[Source], leading: str, units: Sequence[Unit], log: Log) -> Joined:
    """The tables of the `leading` role give the periods. `units` are all that the study lists."""
    leaders = [source for source in sources if source.plan.role == leading]
    periods = union_of(leaders, log)
    report_clocks([source.plan for source in sources], leaders[0].plan, log)
    lookups = {s: look_up(periods.intervals, s.intervals, s.plan.where) for s in sources}
    # A period may have some of its rows in each of two tables.
    cut = [s for s in sources if lookups[s].covers_in_part and s.plan.role != leading]
    lookups = {source: lookup for source, lookup in lookups.items() if source not in cut}
    lookups |= {s: look_up(periods.intervals, s.intervals, s.plan.where) for s in end_to_end(cut)}
    hours = _hours(periods, lookups, leading, log)
    parts: dict[Quantity, list[Part]] = defaultdict(list)
    for source, lookup in lookups.items():
        leads = source.plan.role == leading
        if not leads:
            report_lookup(source, lookup, periods, log)
        # Over one hour, MW and MWh are the same.
        is_hourly = (source.hours == 1).all() and (hours[lookup.period[lookup.is_same]] == 1).all()
        for doubt in () if is_hourly else source.plan.doubts:
            log.warn("measure-assumed", doubt, source.plan.where)
        for series in source.series:
            parts[series.quantity].append(Part(series, source, lookup, leads))
    refuse_strangers(lookups, periods, log)
    missing, starts = Missing(periods.intervals.labels), periods.intervals.starts
    has_dates = any(unit.commissioned is not None or unit.retired is not None for unit in units)
    outside = (
        outside_service(units, starts.times) if has_dates and starts and starts.dated else None
    )
    quantities = {name: gather(each, hours, missing, outside, log) for name, each in parts.items()}
    return Joined(periods, hours, quantities, missing, lookups, leading)


def _hours(periods: Union, lookups: dict[Source, Lookup], role: str, log: Log) -> Floats:
    """Typed hours win, in whichever table has those very periods."""
    hours = np.full(len(periods.hours), np.nan)
    for is_added in (True, False):
        is_final = ~np.isnan(hours)
        for source, lookup in lookups.items():
            if source.timed.basis != TYPED or source.plan.is_added != is_added:
                continue
            period, row = lookup.period[lookup.is_same], lookup.row[lookup.is_same]
            differs = (abs(hours[period] - source.hours[row]) > 1e-9) & ~is_final[period]
            for at in row[differs][:1].tolist():
                message = "Another table gives this period other Hours. Make them agree."
                log.problem("duplicate-table", message, source.place(at))
            hours[period] = np.where(is_final[period], hours[period], source.hours[row])
    for source, lookup in lookups.items():
        is_inferred = np.isnan(hours[lookup.period]).any()
        if source.timed.basis != TYPED and (is_inferred or not lookup.is_same.all()):
            report_hours(source.timed, source.plan.role == role, log)
    return np.where(np.isnan(hours), periods.hours, hours)
