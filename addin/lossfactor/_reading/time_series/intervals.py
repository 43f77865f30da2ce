"""Settling when each table's periods start and end, and which of them are the study's."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lossfactor._model import Floats, Integers, Place
from lossfactor._model.clock_changes import DAY, HOUR
from lossfactor._reading.core.limits import MOST_PERIODS, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.over_time.stamps import Stamps, iso_labels
from lossfactor._reading.time_series.lengths import are_lengths, are_month_ends, spacing
from lossfactor._reading.time_series.lookup import Intervals, label_codes, occurrences, repeats
from lossfactor._reading.time_series.series import Series, TimeTable


@dataclass(frozen=True, eq=False)
class Settled:
    """A table with its periods' extent. `hours` are typed, or else inferred, as `basis` says."""

    table: TimeTable
    intervals: Intervals
    hours: Floats
    basis: str
    is_uneven: bool


def settle(tables: Sequence[TimeTable]) -> list[Settled]:
    """A table's spacing is its own, unless it has one row or takes turns with another table."""
    stamps = [table.timeline.stamps for table in tables]
    columns = [{(s.quantity, who) for s in t.series for who in s.subjects} for t in tables]
    ranges = np.array([(s.instants.min(), s.instants.max()) if s else (0, 0) for s in stamps])
    settled = []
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
            among = _together([stamps[i] or own for i in (at, *parts)])
            if np.ptp(among.instants) == 0:
                parts = [i for i in others if tables[i].role in ("Periods", "Meters")]
                among = _together([stamps[i] or own for i in (at, *parts)])
        settled.append(_settled(table, among))
    return settled


def _are_alike(own: Stamps, other: Stamps | None) -> bool:
    return other is not None and (other.dated, other.zoned) == (own.dated, own.zoned)


def _together(parts: Sequence[Stamps]) -> Stamps:
    return Stamps(
        np.concatenate([part.seconds for part in parts]),
        np.concatenate([part.offsets for part in parts]),
        parts[0].dated,
        parts[0].months if len({part.months for part in parts}) == 1 else 0,
        all(part.zoned for part in parts),
    )


def _settled(table: TimeTable, among: Stamps | None) -> Settled:
    timeline = table.timeline
    stamps, typed = timeline.stamps, timeline.typed_hours
    step, is_uneven, basis = timeline.ranged_hours, False, "from each period's start to its end"
    if step is None and stamps and among:
        step, is_uneven = spacing(stamps, timeline.ending, among)
        basis = "not given, so the timestamps' usual spacing"
    if step is None:
        step, basis = np.ones(len(timeline)), "not given, so 1 each"
    length = step
    if typed is not None and stamps and are_lengths(typed, stamps, timeline.ending):
        length = typed
    seconds, steps = (np.maximum(1, np.rint(HOUR * np.nan_to_num(h))) for h in (length, step))
    if stamps and among and timeline.ranged_hours is None and are_month_ends(among):
        stamps = replace(stamps, seconds=stamps.seconds + DAY - steps.astype(np.intp))
    elif stamps and timeline.ending:
        stamps = replace(stamps, seconds=stamps.seconds - seconds.astype(np.intp))
    intervals = Intervals(timeline.labels, stamps, seconds.astype(np.intp), steps.astype(np.intp))
    if typed is None:
        return Settled(table, intervals, step, basis, is_uneven)
    return Settled(table, intervals, typed, "typed", is_uneven=False)


def end_to_end(sources: Sequence[Settled]) -> list[Settled]:
    """Tables of the same columns as one, since a period may have some of its rows in each."""
    groups: dict[object, list[Settled]] = defaultdict(list)
    for source in sources:
        table, starts = source.table, source.intervals.starts
        columns = tuple((s.quantity, s.is_energy, frozenset(s.subjects)) for s in table.series)
        groups[table.role, table.is_added, starts and starts.zoned, columns].append(source)
    return [_chained(group) if len(group) > 1 else group[0] for group in groups.values()]


def _chained(parts: list[Settled]) -> Settled:
    each = [part.intervals for part in parts]
    intervals = Intervals(
        [label for own in each for label in own.labels],
        _together([own.starts for own in each if own.starts]),
        np.concatenate([own.length for own in each]),
        np.concatenate([own.step for own in each]),
    )
    series = [_stacked(own) for own in zip(*(part.table.series for part in parts), strict=True)]
    table = replace(parts[0].table, series=series, rows=None)
    hours = np.concatenate([part.hours for part in parts])
    return replace(parts[0], table=table, intervals=intervals, hours=hours)


def _stacked(parts: Sequence[Series]) -> Series:
    positions = ({subject: at for at, subject in enumerate(part.subjects)} for part in parts)
    orders = [[own[subject] for subject in parts[0].subjects] for own in positions]
    firsts = np.cumsum([0, *(len(part.values) for part in parts)])

    def place(row: int, column: int) -> Place:
        at = int(firsts.searchsorted(row, side="right")) - 1
        return parts[at].place(row - int(firsts[at]), orders[at][column])

    blocks = [part.values.take(order, axis=1) for part, order in zip(parts, orders, strict=True)]
    return replace(parts[0], values=np.concatenate(blocks), place=place)


@dataclass(frozen=True, eq=False)
class Union:
    """The study's periods. `rows` are the sheet's, if one table has them all."""

    intervals: Intervals
    hours: Floats
    where: Place
    rows: Integers | None


def union_of(parts: Sequence[Settled], log: Log) -> Union:
    """Every period of these tables, once. Of two that start together, the shorter counts."""
    first = parts[0]
    whole = Union(first.intervals, first.hours, first.table.where, first.table.rows)
    is_dated = [bool(part.intervals.starts and part.intervals.starts.dated) for part in parts]
    if len(set(is_dated)) > 1:
        message = (
            f"There is another table of periods in {whole.where.with_file()}, and only one of "
            "them has dates. Give both dates, or remove one."
        )
        log.problem("duplicate-table", message, parts[is_dated.index(not is_dated[0])].table.where)
    if len(parts) == 1 or len(set(is_dated)) > 1:
        return whole
    stamps = [part.intervals.starts for part in parts if part.intervals.starts]
    starts = _together(stamps) if len(stamps) == len(parts) else None
    if starts:
        keys = starts.instants if starts.zoned else starts.seconds
        turns = np.concatenate([repeats(each, starts.zoned) for each in stamps])
    else:
        codes = label_codes(*(part.intervals.labels for part in parts))
        keys, turns = np.concatenate(codes), np.concatenate(list(map(occurrences, codes)))
    length = np.concatenate([part.intervals.length for part in parts])
    order = np.lexsort((length, turns, keys))
    kept = order[np.append(True, (np.diff(keys[order]) != 0) | (np.diff(turns[order]) != 0))]
    if kept.max() < len(first.intervals):
        return whole
    check_size(len(kept), MOST_PERIODS, "periods", parts[-1].table.where)
    log.note("tables-joined", f"{len(parts)} tables of periods are taken as one.", whole.where)
    kept = (
        kept[np.lexsort((keys[kept], turns[kept], keys[kept] // HOUR))] if starts else np.sort(kept)
    )
    labels = [label for part in parts for label in part.intervals.labels]
    if starts and starts.dated:
        # A table that ends at midnight may have no time of day in its own labels.
        ends = all(part.table.timeline.ending for part in parts)
        labels = iso_labels(replace(starts, seconds=starts.seconds + ends * length))
    step = np.concatenate([part.intervals.step for part in parts])
    intervals = Intervals(
        [labels[at] for at in kept.tolist()], starts and starts.take(kept), length[kept], step[kept]
    )
    return Union(intervals, np.concatenate([p.hours for p in parts])[kept], whole.where, None)
