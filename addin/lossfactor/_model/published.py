"""Which of the published factors is in effect for each unit in each period."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from lossfactor._model.arrays import Booleans, Floats, Integers, Times
from lossfactor._model.findings import Finding, Place
from lossfactor._model.names import Names
from lossfactor._model.periods import Periods, StatedFactor
from lossfactor._model.spans import TimeSpan
from lossfactor._model.study import Study
from lossfactor._model.wording import counted

PUBLISHED = "published"

_SAME_FACTOR = 1e-9
# No market charges for half of a unit's energy. Such a figure is of another kind, or a percentage.
LARGEST_FACTOR = 0.5
_CLOCK_CHANGE = np.timedelta64(1, "h")
_MOST_UNITS_NAMED = 10


class FactorsInEffect:
    """A study's published factors laid over some periods and their outputs, periods × units.

    `factors` are loss factors, and NaN where there is none that can be used. `figure` is the
    position of each in `Study.published`.
    """

    def __init__(self, study: Study, periods: Periods, output_mw: Floats) -> None:
        self._study, self._periods = study, periods
        self._has_output = np.nan_to_num(output_mw) != 0
        # Each period's figure, and any that contradicts it, by position in the table or −1.
        self.figure, self._rival = np.full((2, *output_mw.shape), -1, dtype=np.int32)
        self._values = np.array([*(each.loss_factor for each in study.published), np.nan])
        timeline, rows = _Timeline(periods, study.settings.period), defaultdict(list)
        for row, published in enumerate(study.published):
            rows[published.unit, published.direction == "consuming"].append(row)
        for column, unit in enumerate(study.units):
            own = self._lay(rows[unit.name, False], timeline)
            # A factor under the plain name serves both directions, unless consuming has its own.
            plain = [at for at in rows[unit.name, False] if not study.published[at].direction]
            if (is_consuming := output_mw[:, column] < 0).any():
                own = np.where(
                    is_consuming, self._lay(rows[unit.name, True] or plain, timeline), own
                )
            self.figure[:, column], self._rival[:, column] = own

    @cached_property
    def factors(self) -> Floats:
        values = self._values[self.figure]
        return np.where((self._rival < 0) & (abs(values) < LARGEST_FACTOR), values, np.nan)

    @cached_property
    def is_unbillable(self) -> Booleans:
        """Periods × units: where there is output, and no factor to bill it at."""
        return np.asarray(self._has_output & np.isnan(self.factors))

    def problems(self, kept: Integers) -> list[Finding]:
        """An error for each unit with output that cannot be billed in these periods."""
        is_unbillable = self.is_unbillable[kept]
        columns = np.flatnonzero(is_unbillable.any(axis=0)).tolist()
        found = [
            self._problem(at, kept[is_unbillable[:, at]]) for at in columns[:_MOST_UNITS_NAMED]
        ]
        if rest := columns[_MOST_UNITS_NAMED:]:
            message = (
                f"The output of {counted(len(rest), 'more unit')} cannot be billed either. If the "
                "meters are a whole market's, list your own units in a table Units."
            )
            found.append(Finding("published-missing", "error", message, self._table))
        return found

    def _lay(self, rows: Sequence[int], timeline: "_Timeline") -> Integers:
        """For each period, the figure that holds throughout it, and any that differs from that."""
        first, rival = np.full((2, len(self._periods)), -1)
        figures = [self._study.published[row] for row in rows]
        for row, figure in zip(rows, figures, strict=True):
            touched = timeline.touched_by(figure)
            first[touched[first[touched] < 0]] = row
            is_same = np.isclose(self._values[first[touched]], self._values[row], 0, _SAME_FACTOR)
            rival[touched[~is_same]] = row
        return np.array([np.where(timeline.covered_by(figures) | (rival >= 0), first, -1), rival])

    @property
    def _table(self) -> Place:
        where = self._study.published[0].where if self._study.published else self._study.where
        return Place(where.file, where.sheet)

    def _problem(self, column: int, periods: Integers) -> Finding:
        published, name, first = self._study.published, self._study.units[column].name, periods[0]
        figure, rival = self.figure[first, column], self._rival[first, column]
        when = self._periods.labels[first]
        if len(periods) > 1:
            when += f", the first of {len(periods):,} periods that cannot be billed"
        if rival >= 0:
            message = (
                f"{name} has two different factors in effect in {when}: this "
                f"{_described(published[rival])}, and the {_described(published[figure])} in "
                f"{published[figure].where.with_file()}. Remove one, or correct its dates. If the "
                "factor changes within a period, give meters for shorter periods."
            )
            return Finding("published-conflict", "error", message, published[rival].where, name)
        if figure >= 0:
            message = (
                f"As this {_described(published[figure])} stands, {name} would be charged for "
                f"{self._values[figure]:.0%} of its energy in {when}. Head the column MLF if its "
                "figures are near 1, and add (%) to the header if they are percentages."
            )
            where = published[figure].where
            return Finding("published-implausible", "error", message, where, name)
        message = " ".join(self._why_missing(name, when))
        return Finding("published-missing", "error", message, self._table, name)

    def _why_missing(self, name: str, when: str) -> Iterator[str]:
        own = [each for each in self._study.published if each.unit == name]
        yield f"{name} has output and no published factor in effect in {when}."
        if not own:
            yield (
                f'Add a row for it. If Published names it otherwise, give --map "ITS NAME={name}". '
                f'If it is no unit, give --map "{name}=ignore", or "{name}=Price" for the price.'
            )
        elif self._periods.start is None and any(each.span for each in own):
            yield "Its factors have dates, and the periods have none. Date the periods."
        else:
            yield f"The last that is listed for it is the {_described(own[-1])}."
            yield "Add the factor for that time, or choose other periods with --from and --to."


def _described(published: StatedFactor) -> str:
    """`MLF of 0.979 (consuming, 2026-27)`."""
    terms = ", ".join(filter(None, (published.direction, published.period)))
    return f"{published.kind} of {published.value:g}{f' ({terms})' if terms else ''}"


class _Timeline:
    """Finds the periods that a figure is for. `name` is the study's own for all of them."""

    def __init__(self, periods: Periods, name: str | None) -> None:
        self._periods, self._labels = periods, Names(periods.labels)
        self._name = Names([name] if name else [])

    def touched_by(self, published: StatedFactor) -> Integers:
        """The periods in any part of which the figure holds."""
        if span := self._span_of(published):
            order, start, end = self._in_order
            return order[end.searchsorted(span[0], side="right") : start.searchsorted(span[1])]
        label = published.period
        touched = np.array(self._labels.find_all(label) if label else [], dtype=np.intp)
        is_for_all = label is None or (not touched.size and self._name.find(label) is not None)
        return np.arange(len(self._periods)) if is_for_all else touched

    def covered_by(self, figures: Sequence[StatedFactor]) -> Booleans:
        """Whether the figures between them hold for the whole of each period."""
        is_covered = np.zeros(len(self._periods), dtype=np.bool_)
        for figure in (each for each in figures if not self._span_of(each)):
            is_covered[self.touched_by(figure)] = True
        for since, until in _joined(filter(None, map(self._span_of, figures))):
            order, start, end = self._in_order
            is_covered[order[start.searchsorted(since) : end.searchsorted(until, "right")]] = True
        return is_covered

    def _span_of(self, published: StatedFactor) -> TimeSpan | None:
        """Periods with no dates can be found only by their labels."""
        return None if self._periods.start is None else published.span

    @cached_property
    def _in_order(self) -> tuple[Integers, Times, Times]:
        """The periods' positions, starts and ends, by time.

        Typed hours may be a weight, so a period ends at the latest when the next begins. One of a
        day or more may hold an hour that the clock repeats, which does not move its end.
        """
        assert self._periods.start is not None
        order = np.argsort(self._periods.start, kind="stable")
        start, hours = self._periods.start[order], self._periods.hours[order]
        end = start + np.maximum(3600 * hours, 1).round().astype("timedelta64[s]")
        end = np.where((hours > 24) & (hours % 24 == 1), end - _CLOCK_CHANGE, end)
        following = start.searchsorted(start, side="right")
        has_next = following < len(start)
        end[has_next] = np.minimum(end[has_next], start[following[has_next]])
        return order, start, np.maximum.accumulate(end)


def _joined(spans: Iterable[TimeSpan]) -> list[TimeSpan]:
    """Spans that meet or overlap, made into one."""
    joined: list[TimeSpan] = []
    for since, until in sorted(spans):
        if joined and since <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(until, joined[-1][1])
        else:
            joined.append((since, until))
    return joined
