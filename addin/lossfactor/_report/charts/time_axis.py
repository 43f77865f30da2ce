"""A span's periods in steps few enough to draw, and ticks that never overprint."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lossfactor._model import Floats, Integers, Periods
from lossfactor._report.charts.axes import Scale
from lossfactor._report.charts.drawing import shortened, text_width

_MOST_STEPS = 400
_GAP = 16


@dataclass(frozen=True, eq=False)
class TimeSteps:
    """`order` puts the periods in time order, and `firsts` are where in it each step begins.

    A step is `size` of the `unit`, which is `period` or `day`.
    """

    periods: Periods
    order: Integers
    firsts: Integers
    unit: str
    size: int

    def __len__(self) -> int:
        return len(self.firsts)

    @property
    def is_each_period(self) -> bool:
        return len(self.firsts) == len(self.order)

    @cached_property
    def edges(self) -> Floats:
        """Where on the axis each period in `order` begins, and then the last one's end."""
        count = len(self.order)
        return np.interp(np.arange(count + 1), [*self.firsts, count], np.arange(len(self) + 1))

    def mean(self, values: Floats) -> Floats:
        """By hours. Periods run along the first axis."""
        hours = np.maximum(self.periods.hours[self.order], 1e-12)
        weighted = np.add.reduceat(values[self.order].T * hours, self.firsts, axis=-1)
        return np.asarray((weighted / np.add.reduceat(hours, self.firsts)).T)

    def extremes(self, values: Floats) -> tuple[Floats, Floats]:
        ordered = values[self.order]
        return np.minimum.reduceat(ordered, self.firsts), np.maximum.reduceat(ordered, self.firsts)

    def scale(self, width: float) -> Scale:
        """For an axis of this width, on which step n runs from n to n + 1."""
        places, labels = self._candidates()
        room = (max(map(text_width, labels)) + _GAP) * len(self) / width
        spacing = float(np.median(np.diff(places))) if len(places) > 1 else room
        strides = (1, 2, 3, 4, 6, 7, 12, 14, math.ceil(room / spacing))
        stride = next(each for each in strides if each * spacing >= room - 1e-9)
        ticks: dict[float, str] = {}
        for place, label in zip(places[::stride].tolist(), labels[::stride], strict=True):
            if not ticks or place - next(reversed(ticks)) >= 0.9 * room:
                ticks[place] = label
        return Scale(0, len(self), ticks)

    def _candidates(self) -> tuple[Floats, list[str]]:
        """The starts of the years, else months, else days, if there are three; else the steps."""
        if self.periods.start is not None:
            start = self.periods.start[self.order]
            for unit in "YMD":
                dates, firsts = np.unique(start.astype(f"datetime64[{unit}]"), return_index=True)
                if len(dates) >= 3 and len(dates) < len(start):
                    whole = slice(int(start[0] > dates[0] and len(dates) > 3), None)
                    return self.edges[firsts][whole], [str(date) for date in dates[whole]]
        labels = [shortened(self.periods.labels[period], 18) for period in self.order[self.firsts]]
        return np.arange(0.5, len(self), dtype=float), labels


def time_steps(periods: Periods) -> TimeSteps:
    count, start = len(periods), periods.start
    order = np.arange(count) if start is None else start.argsort(kind="stable")
    if count > _MOST_STEPS and start is not None:
        days = start[order].astype("datetime64[D]").astype(np.intp)
        size = math.ceil((days[-1] - days[0] + 1) / _MOST_STEPS)
        firsts = np.unique((days - days[0]) // size, return_index=True)[1]
        if len(firsts) >= 20:
            return TimeSteps(periods, order, firsts, "day", size)
    size = math.ceil(count / _MOST_STEPS)
    return TimeSteps(periods, order, np.arange(0, count, size), "period", size)
