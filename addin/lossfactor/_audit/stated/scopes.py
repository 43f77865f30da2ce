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

# A period this long is a month, a quarter or a year, with or without a change of the clocks.
_CALENDAR_HOURS = ((671, 745), (2159, 2209), (8759, 8785))


class Scope(NamedTuple):
    """Solved periods, as positions in the whole study.

    At an `instant`, a factor is that period's own and no final one. `part_of` are the periods of a
    longer bill, whose final factors apply to these as to its other lines.
    """

    periods: Integers
    is_instant: bool = False
    part_of: Integers | None = None


class Scopes:
    def __init__(self, settled: Settlement) -> None:
        self._settled, self._periods = settled, settled.source.whole.periods
        self._is_solved = settled.source.whole.points.is_solved
        self._everything = np.flatnonzero(self._is_solved)

    def of(self, batch: Sequence[StatedFactor]) -> list[Scope] | None:
        """For figures of one period that are all charges or all factors. None if it is unknown."""
        if batch[0].period is None:
            is_part = len(self._settled.usable) < len(self._everything)
            return [Scope(self._settled.usable), *([Scope(self._everything)] if is_part else [])]
        if not (named := list(self._named(batch))):
            return None
        scopes = [
            each._replace(periods=each.periods[self._is_solved[each.periods]]) for each in named
        ]
        if scopes[0].periods.size and any(stated.is_billed for stated in batch):
            scopes += self._as_a_line(batch[0], scopes[0].periods)
        return scopes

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

    def _as_a_line(self, stated: StatedFactor, periods: Integers) -> Iterator[Scope]:
        """A bill may be itemised. A month's factor, though, is that month's own."""
        if self._settled.ledger.is_by_period:
            return
        start, is_short = (
            self._periods.start,
            not self._is_calendar(str(stated.period), periods),
        )
        if stated.span:
            is_short = bool(stated.span[1] - stated.span[0] < np.timedelta64(28, "D"))
        if is_short and start is not None:
            month = start[periods[0]].astype("datetime64[M]")
            within = running_in(self._periods, (month, month + 1))
            yield Scope(periods, part_of=within[self._is_solved[within]])
        if is_short or stated.kind == "charge":
            yield Scope(periods, part_of=self._everything)
