"""Several tables of one kind as one: their rows end to end, or their periods together."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lossfactor._model import Floats, Integers, Place
from lossfactor._model.clock_changes import HOUR
from lossfactor._reading.core.limits import MOST_PERIODS, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.over_time.intervals import TYPED, until_next
from lossfactor._reading.plan.over_time.lookup import label_codes
from lossfactor._reading.plan.over_time.plans import Intervals
from lossfactor._reading.plan.stamps import iso_labels, occurrences, repeats, together
from lossfactor._reading.time_series.series import Series, Source


def end_to_end(sources: Sequence[Source]) -> list[Source]:
    """Tables of the same columns as one, since a period may have some of its rows in each."""
    groups: dict[object, list[Source]] = defaultdict(list)
    for source in sources:
        table, starts = source.plan, source.intervals.starts
        columns = tuple((s.quantity, s.is_energy, frozenset(s.subjects)) for s in source.series)
        groups[table.role, table.is_added, starts and starts.zoned, columns].append(source)
    return [_chained(group) if len(group) > 1 else group[0] for group in groups.values()]


def _chained(parts: list[Source]) -> Source:
    each = [part.intervals for part in parts]
    intervals = Intervals(
        [label for own in each for label in own.labels],
        together([own.starts for own in each if own.starts]),
        np.concatenate([own.length for own in each]),
        np.concatenate([own.step for own in each]),
    )
    series = [_stacked(own) for own in zip(*(part.series for part in parts), strict=True)]
    hours = np.concatenate([part.hours for part in parts])
    firsts = np.cumsum([0, *map(len, each)])

    def place(period: int) -> Place:
        at = int(firsts.searchsorted(period, side="right")) - 1
        return parts[at].place(period - int(firsts[at]))

    return Source(replace(parts[0].timed, intervals=intervals, hours=hours), series, place)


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


def union_of(parts: Sequence[Source], log: Log) -> Union:
    """Every period of these tables, once. Of two that start together, the shorter counts."""
    first = parts[0]
    whole = Union(first.intervals, first.hours, first.plan.where, first.plan.rows)
    is_dated = [bool(part.intervals.starts and part.intervals.starts.dated) for part in parts]
    if len(set(is_dated)) > 1:
        message = (
            f"There is another table of periods in {whole.where.with_file()}, and only one of "
            "them has dates. Give both dates, or remove one."
        )
        log.problem("duplicate-table", message, parts[is_dated.index(not is_dated[0])].plan.where)
    if len(parts) == 1 or len(set(is_dated)) > 1:
        return whole
    stamps = [part.intervals.starts for part in parts if part.intervals.starts]
    starts = together(stamps) if len(stamps) == len(parts) else None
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
    check_size(len(kept), MOST_PERIODS, "periods", parts[-1].plan.where)
    log.note("tables-joined", f"{len(parts)} tables of periods are taken as one.", whole.where)
    kept = (
        kept[np.lexsort((keys[kept], turns[kept], keys[kept] // HOUR))] if starts else np.sort(kept)
    )
    labels = [label for part in parts for label in part.intervals.labels]
    if starts and starts.dated:
        # A table that ends at midnight may have no time of day in its own labels.
        ends = all(part.plan.timeline.are_ends for part in parts)
        labels = iso_labels(replace(starts, seconds=starts.seconds + ends * length))
    step = np.concatenate([part.intervals.step for part in parts])
    starts, length, step = starts and starts.take(kept), length[kept], step[kept]
    hours = np.concatenate([part.hours for part in parts])[kept]
    if starts and starts.dated and all(part.timed.basis != TYPED for part in parts):
        # Each table's periods keep clear of one another, but not of another table's.
        room = until_next(starts if starts.zoned else replace(starts, offsets=0 * starts.offsets))
        is_cut = room < length
        length, step = (np.where(is_cut, room, each).astype(np.intp) for each in (length, step))
        hours = np.where(is_cut, length / HOUR, hours)
    intervals = Intervals([labels[at] for at in kept.tolist()], starts, length, step)
    return Union(intervals, hours, whole.where, None)
