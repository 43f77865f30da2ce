"""Which lines each of a bill's totals adds up.

Its label and its place say which they may be. The amount only chooses among those.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from lossfactor._model import Booleans, Floats, Place, StatedTotal
from lossfactor._model.spans import TimeSpan
from lossfactor._model.spelling import plain
from lossfactor._reading.core.figures import Wanted, numbers_in
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.stated.figures import StatedPlan
from lossfactor._reading.plan.stated.loose_totals import Printed, amount_in
from lossfactor._reading.plan.stated.total_labels import (
    TAX,
    Label,
    Rank,
    is_total,
    label_of,
    read_label,
    tags_of,
    time_in,
)
from lossfactor._reading.text.cells import says_nothing, text_of
from lossfactor._reading.text.measures import factor_of

# A total that can be compared, or why one cannot and where it is.
Outcome: TypeAlias = StatedTotal | tuple[str, Place]

_MONEY = Wanted("charge", "c0", blank=np.nan, dashes=True)
_TAX_PERCENTAGES = (5, 7, 7.5, 7.7, 8, 8.1, 9, 10, 12, 13, 15, 16, 17, 18, *range(19, 26), 27)
_UNREADABLE = "This total is not a plain number. Type the number alone"
_NO_LINES = "This total has no charges to add up. Give each unit's in a column Charge"
_UNEXPLAINED = (
    "This total is not the sum of the bill's charges. If it should be, query it. If it takes in "
    "something else, such as tax or an earlier balance, delete it"
)


class Lines:
    """Every charge on the bill. `source` is the position of its plan, and `row` its sheet's."""

    def __init__(self, plans: Sequence[StatedPlan], elements: Elements) -> None:
        self.places: list[Place] = []
        self.tags = defaultdict[str, list[int]](list)
        self.scales = {1.0}
        figures, spans = list[tuple[float, ...]](), list[TimeSpan | tuple[None, None]]()
        for source, plan in enumerate(plans):
            table, charges = plan.table, [each for each in plan.columns if each.kind == "charge"]
            tags = tags_of(table, elements) if charges else {}
            for each in charges:
                for tag, rows in tags.items():
                    self.tags[tag] += [len(figures) + row for row in rows]
                values = np.nan_to_num(table.values(each.column, _MONEY))
                scale = table.scale(each.column, "c0")
                rounding = max(_rounding(values / scale) * scale, 0.005)
                for at, row in enumerate(table.body.rows.tolist()):
                    figures.append((values[at], rounding, source, each.column, row))
                    self.places.append(table.place(at, each.column))
                spans += [span or (None, None) for _, span in each.whens]
                self.scales.add(scale)
        columns = np.array(figures).reshape(-1, 5).T
        self.value, self.rounding, self.source, self.column, self.row = columns
        self.start, self.end = np.array(spans, dtype="datetime64[s]").reshape(-1, 2).T
        self.file = np.array([place.file for place in self.places], dtype=str)
        self.all = np.ones(len(figures), dtype=bool)
        self.is_tax = ~self.all
        for tag in filter(TAX.match, self.tags):
            self.is_tax[self.tags[tag]] = True

    def named_by(self, label: Label) -> Booleans | None:
        """The lines that a label allows. None if it gives a time that cannot be told from them."""
        chosen = ~self.is_tax if label.has_tax is False else self.all
        for tag in label.tags:
            chosen = chosen & np.isin(np.arange(len(chosen)), self.tags[tag])
        if label.time is None or np.isnat(self.start).all():
            return chosen
        if isinstance(label.time, int):
            first, last = (at.astype("datetime64[M]") for at in (self.start, self.end - 1))
            chosen = chosen & (first == last) & (first.astype(int) % 12 + 1 == label.time)
        else:
            chosen = chosen & (label.time[0] <= self.start) & (self.end <= label.time[1])
        return chosen if chosen.any() and not np.isnat(self.start).any() else None

    def nearest(self, total: "_Total", choices: Sequence[Booleans]) -> StatedTotal | None:
        given = [each for each in choices if each.any()]
        if not given:
            return None
        best = min(given, key=lambda each: abs(total.value - self.value[each].sum()))
        rounding = float(self.rounding[best].sum()) + total.rounding
        places = tuple(self.places[at] for at in np.flatnonzero(best))
        added = float(self.value[best].sum())
        return StatedTotal(total.value, added, rounding, places, total.where)


@dataclass(frozen=True)
class _Total:
    """`beside` are the tags in the rest of its row, which may be no more than remarks."""

    label: Label
    value: float
    rounding: float
    where: Place
    row: int = 0
    beside: tuple[str, ...] = ()

    def closes(self, later: Label) -> bool:
        """Whether the lines of a later total may start after this one."""
        is_partial = self.label.tags or self.label.time or self.beside
        rank = Rank.SUBTOTAL if is_partial else self.label.rank
        return rank >= later.rank or self.label.text == later.text


def judged(
    plans: Sequence[StatedPlan], loose: Sequence[Printed], elements: Elements
) -> Iterator[Outcome]:
    """The totals in the bill's tables, and then the `loose` ones."""
    if not loose and not any(plan.table.totals for plan in plans):
        return
    lines = Lines(plans, elements)
    labels = [read_label(each.label, lines.tags) for each in loose]
    taxes = [e.value for e, label in zip(loose, labels, strict=True) if TAX.search(label.rest)]
    for source, plan in enumerate(plans):
        for column in _charge_columns(plan):
            own = (lines.source == source) & (lines.column == column)
            totals = list(_totals_in(plan, column, lines))
            for total in totals:
                yield from _judge(total, _runs(total, totals, own, lines), taxes, lines)
    for each, label in zip(loose, labels, strict=True):
        if is_total(each.label) and not TAX.search(label.rest):
            yield from _judge_loose(each, label, taxes, lines)


def accounted_for(plan: StatedPlan) -> Iterator[CellGrid]:
    """The cells of a table in which no loose total is to be looked for."""
    table, charges = plan.table, _charge_columns(plan)
    headed = [at for at in range(table.body.width) if table.headers[at].text or at in plan.keys]
    yield table.tracked() if table.figures else table.body.part(columns=headed)
    factors = {0, *plan.keys, *(each.column for each in plan.columns)}
    for row in table.totals:
        # An amount that is not under the charges may have slipped under the factors.
        others = [at for at in headed if at not in factors and not _is_label(row.cells[0, at])]
        is_read = not all(says_nothing(row.cells[0, at]) for at in charges)
        yield row.part(columns=[0, *headed, *charges] if is_read else others)


def _is_label(cell: object) -> bool:
    return cell != "" and is_total(text_of(cell))


def _charge_columns(plan: StatedPlan) -> list[int]:
    """With no charges in its lines, a table may still have a total under their header."""
    table = plan.table
    used = [each.column for each in plan.columns if each.kind == "charge"]
    headed = table.heading.fields.get("charge", ())
    money = [at for at in headed if factor_of(table.headers[at].measure or "$", "c0")]
    return [at for at in used or money if at < table.body.width]


def _totals_in(plan: StatedPlan, column: int, lines: Lines) -> Iterator[_Total]:
    table, scale = plan.table, plan.table.scale(column, "c0")
    for row in sorted(table.totals, key=lambda row: int(row.rows[0])):
        text, cell = label_of(row), row.part(columns=[column])
        if not is_total(text) or says_nothing(cell.cells[0, 0]):
            continue
        value = float(numbers_in(cell, replace(_MONEY, factor=scale))[0][0, 0])
        if np.isnan(value) and (amount := amount_in(cell.cells[0, 0], row.sheet)) is not None:
            value = amount * scale
        label, texts = read_label(text, lines.tags), [plain(text_of(c)) for c in row.cells[0]]
        period = texts[table.column("period")] if "period" in table else ""
        time = time_in(period)
        # A day beside a total may be the invoice's date.
        is_day = isinstance(time, tuple) and time[1] - time[0] <= np.timedelta64(1, "D")
        if time and not is_day and period not in lines.tags:
            label = replace(label, time=time)
        elif period in lines.tags and not is_day:
            label = replace(label, tags=(*label.tags, period))
        beside = tuple(each for each in texts if each in lines.tags and each not in label.tags)
        rounding = _rounding(np.array([value / scale])) * scale
        yield _Total(label, value, rounding, cell.place(0, 0), int(row.rows[0]), beside)


def _runs(total: _Total, totals: Sequence[_Total], own: Booleans, lines: Lines) -> list[Booleans]:
    """The lines that a total may be of by its place, among its `own` column's."""
    ends = [other.row for other in totals if other.closes(total.label)]
    above = own & (lines.row < total.row)
    runs = [above & (lines.row > max((row for row in ends if row < total.row), default=0)), above]
    if not (own & (lines.row < totals[0].row)).any():
        # The totals head their lines.
        end = min((row for row in ends if row > total.row), default=np.inf)
        runs.append(own & (total.row < lines.row) & (lines.row < end))
    whole = [own, lines.file == total.where.file] if own.any() else [lines.all]
    if total.label.rank == Rank.GRAND:
        return [*whole, above]
    return runs + whole if total.label.rank == Rank.TOTAL or not own.any() else runs


def _judge(
    total: _Total, runs: list[Booleans], taxes: Sequence[float], lines: Lines, is_sure: bool = True
) -> Iterator[Outcome]:
    """A total is called wrong only if it `is_sure` to be meant as the sum of known lines."""
    label = total.label

    def nearest(*tags: str) -> StatedTotal | None:
        named = lines.named_by(replace(label, tags=(*label.tags, *tags)))
        return None if named is None else lines.nearest(total, [run & named for run in runs])

    if np.isnan(total.value):
        yield _UNREADABLE, total.where
        return
    named = nearest(*total.beside)
    found = named or lines.nearest(total, runs)
    if found is None:
        yield from [(_NO_LINES, total.where)] * bool(total.value)
    elif _fits(found):
        yield found
    elif label.has_tax is False or not any(_fits(found, tax) for tax in taxes):
        percentages = [*map(float, re.findall(r"(\d+(?:\.\d+)?) ?%", label.text))]
        rates = [each / 100 for each in percentages or _TAX_PERCENTAGES]
        is_taxed = label.has_tax is not False and any(_fits(found, r * found.added) for r in rates)
        is_unclear = not named or label.rest or (total.beside and _fits(nearest()))
        if is_sure and not (is_unclear or is_taxed or label.has_tax):
            yield found
        elif not (is_taxed and label.has_tax):
            yield _UNEXPLAINED, total.where


def _judge_loose(
    printed: Printed, label: Label, taxes: Sequence[float], lines: Lines
) -> Iterator[Outcome]:
    """It may take in more than the lines do, and need not be in their column's thousands."""
    # Beside bare factors, a total may well be of a cost or of the losses in MW.
    is_bare = label.text.strip(" :") in ("total", "grand total") and abs(printed.value) > 100
    if not (lines.places or printed.is_owed or is_bare):
        return
    runs = [lines.file == printed.where.file, lines.all]
    runs += [lines.source == source for source in set(lines.source)]
    runs = runs if printed.where.sheet in {place.sheet for place in lines.places} else runs[:2]
    rounding = _rounding(np.array([printed.value]))
    totals = (_Total(label, printed.value * s, rounding * s, printed.where) for s in lines.scales)
    outcomes = [list(_judge(total, runs, taxes, lines, is_sure=False)) for total in totals]
    yield from min(outcomes, key=lambda found: any(isinstance(each, tuple) for each in found))


def _fits(total: StatedTotal | None, tax: float = 0) -> bool:
    return total is not None and abs(total.value - total.added - tax) <= max(total.rounding, 0.5)


def _rounding(printed: Floats) -> float:
    """Half of the last digit that any of these figures shows."""
    fits = (n for n in range(9) if np.allclose(printed, printed.round(n), rtol=1e-13, atol=0))
    return 0.5 * 10.0 ** -next(fits, 9)
