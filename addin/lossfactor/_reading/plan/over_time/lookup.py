"""Finding a table's rows for the study's periods, by time or by label."""

from dataclasses import dataclass

import numpy as np

from lossfactor._model import Booleans, Floats, Integers, Place
from lossfactor._model.clock_changes import DAY, HOUR, may_go_back, may_go_forward
from lossfactor._model.spelling import plain
from lossfactor._reading.core.limits import MOST_CELLS, check_size
from lossfactor._reading.plan.over_time.plans import Intervals
from lossfactor._reading.plan.stamps import Stamps, occurrences, repeats

_BLOCK_CELLS = 2**20


@dataclass(frozen=True, eq=False)
class Lookup:
    """Pairs of a period and a row, in the periods' order, with the row's `weight` in the period.

    A period is `found` if rows cover it whole, and only then has pairs. A pair `is_same` where
    the row is that very period. `rivals` pairs periods with rows that repeat one of theirs.
    """

    period: Integers
    row: Integers
    weight: Floats
    is_same: Booleans
    found: Booleans
    rivals: tuple[Integers, Integers]
    covers_in_part: bool = False

    @property
    def is_direct(self) -> bool:
        """Whether every period has exactly one row."""
        return len(self.row) == len(self.found) and bool(self.found.all())

    def first_row(self, period: int) -> int:
        return int(self.row[self.period.searchsorted(period)])

    def blocks(self, width: int) -> list[tuple[Integers, slice, Integers]]:
        """Some periods at a time: their positions, their pairs, and each one's first pair."""
        periods, firsts = np.unique(self.period, return_index=True)
        size = max(1, _BLOCK_CELLS * len(periods) // max(1, width * len(self.row)))
        ends = np.append(firsts, len(self.row))
        return [
            (
                periods[at : at + size],
                slice(firsts[at], ends[min(at + size, len(periods))]),
                firsts[at : at + size] - firsts[at],
            )
            for at in range(0, len(periods), size)
        ]


def look_up(periods: Intervals, rows: Intervals, where: Place) -> Lookup:
    """A coarser row serves each period within it, and finer rows are averaged over theirs."""
    if periods.starts and rows.starts and periods.starts.dated == rows.starts.dated:
        return _by_time(periods, periods.starts, rows, rows.starts, where)
    return _by_label(periods.labels, rows.labels)


def label_codes(*labels: list[str]) -> list[Integers]:
    """A number for each label, the same in every list. Case counts only within one list."""
    is_exact = any(len(set(map(plain, each))) < len(set(each)) for each in labels)
    codes: dict[str, int] = {}
    return [
        np.array([codes.setdefault(x if is_exact else plain(x), len(codes)) for x in each], np.intp)
        for each in labels
    ]


def _by_label(wanted: list[str], given: list[str]) -> Lookup:
    asked, held = label_codes(wanted, given)
    keys = [zip(c.tolist(), occurrences(c).tolist(), strict=True) for c in (asked, held)]
    rows = {key: row for row, key in enumerate(keys[1])}
    row = np.array([rows.pop(key, -1) for key in keys[0]], dtype=np.intp)
    found = row >= 0
    period_of = dict(zip(asked.tolist(), range(len(asked)), strict=True))
    spare = [(period_of[code], at) for (code, _), at in rows.items() if code in period_of]
    rivals = np.array(spare, dtype=np.intp).reshape(-1, 2)
    count = int(found.sum())
    same = np.ones(count, dtype=np.bool_)
    return Lookup(
        np.flatnonzero(found), row[found], np.ones(count), same, found, (rivals[:, 0], rivals[:, 1])
    )


def _by_time(
    periods: Intervals, asked: Stamps, rows: Intervals, held: Stamps, where: Place
) -> Lookup:
    in_utc = asked.zoned and held.zoned
    begin, start = (each.instants if in_utc else each.seconds for each in (asked, held))
    period, row, overlap = _overlaps(begin, periods.length, start, rows.length, where)
    period_turn, row_turn = repeats(asked, in_utc)[period], repeats(held, in_utc)[row]
    wanted, given = periods.length[period], rows.length[row]
    is_same = (begin[period] == start[row]) & (
        (given == wanted) | (rows.step[row] == periods.step[period])
    )
    is_turn = period_turn == row_turn
    # A stretch of more than an hour holds both turns of the hour that the clock repeats.
    is_within = (given > np.maximum(wanted, HOUR)) & (row_turn == 0)
    is_extra = (wanted > np.maximum(given, HOUR)) & (row_turn == 1) & may_go_back(held.seconds)[row]
    # Where a row is the period itself, its neighbours have no say.
    is_alone = np.zeros(len(periods), dtype=np.bool_)
    is_alone[period[is_same & is_turn]] = True
    is_kept = np.where(is_alone[period], is_same & is_turn, is_turn | is_within | is_extra)
    covered = np.bincount(period, overlap * (is_kept & ~is_extra), len(periods))
    found = is_alone | (covered >= periods.length - _skipped(asked, periods.length, in_utc))
    is_used = np.zeros(len(rows), dtype=np.bool_)
    is_used[row[is_kept]] = True
    is_rival = (row_turn > period_turn) & ~is_used[row] & found[period]
    rivals = period[is_rival], row[is_rival]
    is_kept &= found[period]
    period, overlap = period[is_kept], overlap[is_kept]
    weight = overlap / np.bincount(period, overlap, len(periods))[period]
    return Lookup(
        period, row[is_kept], weight, is_same[is_kept], found, rivals, bool(covered[~found].any())
    )


def _overlaps(
    begin: Integers, wanted: Integers, start: Integers, given: Integers, where: Place
) -> tuple[Integers, Integers, Integers]:
    """Each period and row that share some time, and its seconds."""
    order = np.argsort(start, kind="stable")
    first = np.maximum.accumulate((start + given)[order]).searchsorted(begin, side="right")
    counts = np.maximum(start[order].searchsorted(begin + wanted) - first, 0)
    check_size(int(counts.sum()), MOST_CELLS // 4, "overlaps between rows and periods", where)
    period = np.repeat(np.arange(len(begin)), counts)
    row = order[np.arange(len(period)) + (first - np.cumsum(counts) + counts)[period]]
    end = np.minimum((begin + wanted)[period], (start + given)[row])
    overlap = end - np.maximum(begin[period], start[row])
    return period[overlap > 0], row[overlap > 0], overlap[overlap > 0]


def _skipped(starts: Stamps, length: Integers, in_utc: bool) -> Integers:
    """The seconds of each period of a day or more that the clock may skip: an hour each spring."""
    if in_utc or not starts.dated or length.max() < DAY:
        return 0 * length
    first, end = starts.seconds // DAY, (starts.seconds + length) // DAY
    days = np.arange(first.min(), end.max() + 1)
    before = np.concatenate(([0], np.cumsum(may_go_forward(days * DAY))))
    has_change = before[end - days[0]] > before[first - days[0]]
    return np.asarray(HOUR * has_change * (length >= DAY) * -(-length // (366 * DAY)))
