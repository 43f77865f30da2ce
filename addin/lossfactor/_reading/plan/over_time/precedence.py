"""Which figures over time give way to others: to an added table's, or to the study's own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lossfactor._model import Finding, Floats
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.over_time.evidence import sample_of
from lossfactor._reading.plan.over_time.lookup import look_up
from lossfactor._reading.plan.over_time.plans import (
    NOT_USED,
    Quantity,
    SeriesPlan,
    TimedTable,
    TimeTable,
)
from lossfactor._reading.plan.verdicts import Verdict
from lossfactor._reading.text.cells import quoted

# The first of these that a study has gives it its periods. Prices alone make none.
LEADING = ("Periods", "Meters", "Loads", "Available", "Flows", "Loads Mvar")
# What a table of periods is chiefly for.
_MAIN: tuple[Quantity, ...] = ("output", "demand", "load")
# A study's demand is its generation less the losses, which are never this large a part.
_MOST_LOST = 0.2


def without_replaced(tables: Sequence[TimedTable]) -> tuple[list[TimedTable], list[Verdict]]:
    """The added tables and what is left of the study's own, with the verdicts on the latter."""
    added = [each for each in tables if each.plan.is_added]
    kept, verdicts = [], []
    for timed in (each for each in tables if not each.plan.is_added):
        own = timed.plan
        if successor := next((new.plan for new in added if _replaces(new, timed)), None):
            lost = own.quantities.difference(*(new.plan.quantities for new in added))
            message = f"This takes the place of {own.role} in {own.where.with_file()}."
            message += "".join(f" Its {quantity} is not used." for quantity in sorted(lost))
            why = Finding("table-replaced", "warning" if lost else "info", message, successor.where)
            verdicts.append(Verdict(own.table, own.role, "replaced", why))
            continue
        giving_way = [s for s in own.series if any(_gives_way(s, new.plan) for new in added)]
        left = _without(own, giving_way, "gives way to an added table")
        is_kept = left.series or own.role == "Periods" or own.timeline.typed_hours is not None
        kept += [replace(timed, plan=left)] if is_kept else []
        if shared := next(
            (new.plan for new in added if new.plan.quantities & own.quantities), None
        ):
            message = f"This takes the place of the same columns in {own.where.with_file()}."
            why = Finding("table-replaced", "info", message, shared.where)
            verdicts.append(Verdict(own.table, own.role, "used" if is_kept else "replaced", why))
    return kept + added, verdicts


def _without(plan: TimeTable, series: Sequence[SeriesPlan], reason: str) -> TimeTable:
    keys = {column: f"{reason}; {NOT_USED}" for each in series for column in each.columns}
    left = [each for each in plan.series if each not in series]
    return replace(plan, series=left, keys={**plan.keys, **keys})


def _gives_way(own: SeriesPlan, added: TimeTable) -> bool:
    """With no role, added meters or the very same columns only win cell by cell."""
    rivals = [series for series in added.series if series.quantity == own.quantity]
    subjects = {subject for series in rivals for subject in series.subjects}
    is_other = own.quantity != "output" and not subjects.issuperset(own.subjects)
    return bool(rivals) and (added.declared or is_other)


def _replaces(new: TimedTable, old: TimedTable) -> bool:
    """Whether an added table gives the study other periods, rather than more about the same."""
    added, own = new.plan, old.plan
    if added.declared and added.role == own.role:
        return True
    if added.timeline.labels == own.timeline.labels or own.role not in LEADING[:3]:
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


def _are_apart(new: TimedTable, old: TimedTable) -> bool:
    return not look_up(old.intervals, new.intervals, new.plan.where).found.any()


def without_market_demand(
    tables: Sequence[TimedTable], price_lists: Sequence[TimedTable], elements: Elements, log: Log
) -> list[TimedTable]:
    """Markets publish their own demand beside their prices. It is seldom the study's."""
    others = [each for each in tables if each not in price_lists]
    kept = []
    for timed in tables:
        plan = timed.plan
        demand = next((each for each in plan.series if each.quantity == "demand"), None)
        if demand and timed in price_lists and not plan.table.headers[demand.columns[0]].typed:
            name = plan.table.typed(demand.columns[0])
            if reason := _why_not_ours(timed, demand, others, elements):
                message = (
                    f"The column {quoted(name)} is taken for a market's demand, as {reason}, and "
                    f"is not used. If it is this study's, {log.remedy(name, 'Demand')}."
                )
                log.note("columns-not-needed", message, demand.heads[0])
                plan = replace(_without(plan, [demand], "a market's demand"), role="Prices")
        kept.append(replace(timed, plan=plan))
    return kept


def _why_not_ours(
    timed: TimedTable, demand: SeriesPlan, others: Sequence[TimedTable], elements: Elements
) -> str:
    level = _level(others, elements)
    is_by_region = demand.stacking is not None
    if is_by_region and (level is not None or len(timed.plan.table) > len(timed.intervals)):
        return "it is given by region"
    mw = _sample_mw(timed, demand)
    if not len(mw):
        return ""
    if mw.min() > sum(unit.pmax for unit in elements.listed):
        return "it is more than the units can give"
    if level is not None and not (
        mw.min() <= level.max() * (1 + _MOST_LOST) and mw.max() >= level.min() * (1 - _MOST_LOST)
    ):
        return "it is far from the study's meters or loads"
    return ""


def _level(tables: Sequence[TimedTable], elements: Elements) -> Floats | None:
    """Some periods' MW for the whole study: its demand, its loads, or all its units' meters."""
    running = {at for at, unit in enumerate(elements.listed) if unit.in_service}
    for timed in tables:
        for series in (each for each in timed.plan.series if each.quantity in _MAIN):
            is_whole = series.quantity != "output" or running <= {
                s.position for s in series.subjects
            }
            if is_whole and len(mw := _sample_mw(timed, series)):
                return mw
    return None


def _sample_mw(timed: TimedTable, series: SeriesPlan) -> Floats:
    figures = sample_of(timed.plan.table, series)
    sums = figures[~np.isnan(figures).any(axis=1)].sum(axis=1)
    return np.asarray(sums / (np.median(timed.hours) or 1) if series.is_energy else sums)
