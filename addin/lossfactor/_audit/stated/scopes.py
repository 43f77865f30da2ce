"""What a stated figure's period may mean, the likeliest meaning first."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lossfactor._audit.settlement import Settlement
from lossfactor._audit.spans import running_in
from lossfactor._model import Integers, StatedFactor
from lossfactor._model.dates import month_number
from lossfactor._model.names import Names
from lossfactor._model.spans import TimeSpan

# A period this long is a month, a quarter or a year, with or without a change of the clocks.
_CALENDAR_HOURS = ((671, 745), (2159, 2209), (8759, 8785))
_DAYS_OF_A_MONTH = 28
_MOST_DAYS_TO_INVOICE = 92
_NONE = np.zeros(0, dtype=np.intp)


class Scope(NamedTuple):
    """Periods, as positions in the whole study. `periods` are solved, and `unsolved` are not.

    At an `instant`, a factor is that period's own and no final one. `part_of` are the periods of a
    longer bill, whose final factors apply to these as to its other lines. `invoiced` is the time
    that an invoice is for, where the stated date is the invoice's own. A scope that `is_guess`
    holds only if the figures bear it out.
    """

    periods: Integers
    is_instant: bool = False
    part_of: Integers | None = None
    unsolved: Integers = _NONE
    invoiced: TimeSpan | None = None
    is_guess: bool = False


class Scopes:
    def __init__(self, settled: Settlement) -> None:
        self._settled, self._periods = settled, settled.source.whole.periods
        self._is_solved = settled.source.whole.points.is_solved
        self._everything = np.flatnonzero(self._is_solved)
        self._is_kept = np.isin(np.arange(len(self._periods)), settled.kept)

    def of(self, batch: Sequence[StatedFactor]) -> list[Scope]:
        """For figures of one period that are all charges or all factors. Empty if it is unknown."""
        if batch[0].period is None:
            whole = [] if self._is_kept.all() else [np.arange(len(self._periods))]
            return [self._solved(Scope(each)) for each in (self._settled.kept, *whole)]
        scopes = list(map(self._solved, self._named(batch)))
        if scopes and scopes[0].periods.size and any(stated.is_billed for stated in batch):
            scopes += self._as_a_line(batch[0], scopes[0])
        for scope in map(self._solved, self._as_an_invoice_date(batch[0])):
            is_itemised = scope.periods.size and not self._settled.ledger.is_by_period
            scopes += [scope, scope._replace(part_of=self._everything)] if is_itemised else [scope]
        return scopes

    def is_audited(self, scope: Scope) -> bool:
        """Whether any of its periods is in the span that is audited."""
        return bool(self._is_kept[scope.periods].any() or self._is_kept[scope.unsolved].any())

    def _solved(self, scope: Scope) -> Scope:
        is_solved = self._is_solved[scope.periods]
        return scope._replace(periods=scope.periods[is_solved], unsolved=scope.periods[~is_solved])

    @cached_property
    def _days_billed(self) -> set[np.datetime64]:
        study = self._settled.study
        days = map(_day_of, (*study.stated, *study.stated_extras.unmatched))
        return {day for day in days if day is not None}

    def _as_an_invoice_date(self, stated: StatedFactor) -> Iterator[Scope]:
        """An invoice is dated on the last day of the time that it is for, or in the weeks after.

        A bill with lines for days in a row is itemised by day.
        """
        day, start = _day_of(stated), self._periods.start
        if day is None or start is None or {day - 1, day + 1} & self._days_billed:
            return
        ended = (day + 1).astype("datetime64[M]") - 1
        for month in dict.fromkeys([ended, day.astype("datetime64[M]")]):
            span = month.astype("datetime64[s]"), (month + 1).astype("datetime64[s]")
            if (inside := running_in(self._periods, span)).size:
                yield Scope(inside, invoiced=span, is_guess=bool(month != ended))
        for periods in (self._settled.kept, np.arange(len(start))):
            last = periods[start[periods].argmax()]
            length = np.timedelta64(round(3600 * self._periods.hours[last]), "s")
            span = start[periods].min(), start[last] + length
            days_after = (day + 1 - span[1]) / np.timedelta64(1, "D")
            if span[0] <= day and days_after <= _MOST_DAYS_TO_INVOICE:
                yield Scope(periods, invoiced=span, is_guess=not 0 <= days_after < _DAYS_OF_A_MONTH)

    @cached_property
    def _labels(self) -> Names:
        return Names(self._periods.labels)

    @cached_property
    def _has_timestamps(self) -> bool:
        return any(each.period and not each.span for each in self._settled.study.stated)

    def _named(self, batch: Sequence[StatedFactor]) -> Iterator[Scope]:
        stated, periods = batch[0], self._periods
        label, is_money = str(stated.period), stated.kind == "charge"
        if stated.span and (inside := running_in(periods, stated.span)).size:
            yield Scope(inside)
            # A spreadsheet keeps a day and its midnight alike.
            midnight = self._labels.find_all(f"{label} 00:00")
            if midnight and (self._has_timestamps or not any(each.is_billed for each in batch)):
                yield Scope(np.array(midnight), not is_money)
        elif labelled := self._labels.find_all(label):
            own = np.array(labelled)
            is_bill = is_money or bool(stated.span) or self._is_calendar(label, own)
            if is_bill or periods.is_base_case:
                yield Scope(own)
            if not is_bill:
                yield Scope(own, True)
        elif Names([self._settled.study.settings.period or ""]).find(label) is not None:
            yield Scope(np.arange(len(periods)))

    def _is_calendar(self, label: str, periods: Integers) -> bool:
        hours = self._periods.hours[periods].sum()
        return bool(month_number(label)) or any(a <= hours <= b for a, b in _CALENDAR_HOURS)

    def _as_a_line(self, stated: StatedFactor, own: Scope) -> Iterator[Scope]:
        """A bill may be itemised. A month's factor, though, is that month's own."""
        if self._settled.ledger.is_by_period:
            return
        start, periods = self._periods.start, own.periods
        is_short = not self._is_calendar(str(stated.period), periods)
        if stated.span:
            is_short = bool(stated.span[1] - stated.span[0] < np.timedelta64(_DAYS_OF_A_MONTH, "D"))
        if is_short and start is not None:
            month = start[periods[0]].astype("datetime64[M]")
            within = running_in(self._periods, (month, month + 1))
            yield own._replace(is_instant=False, part_of=within[self._is_solved[within]])
        if is_short or stated.kind == "charge":
            yield own._replace(is_instant=False, part_of=self._everything)


def _day_of(stated: StatedFactor) -> np.datetime64 | None:
    """The date beside a charge, if that is a single day."""
    span = stated.span
    if stated.kind != "charge" or span is None or span[1] - span[0] != np.timedelta64(1, "D"):
        return None
    day: np.datetime64 = span[0].astype("datetime64[D]")
    return day
