"""Choosing some of a study's periods: from one date to another, or each month, quarter or year."""

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from lossfactor._model import Integers, LossFactorError, Periods

Interval: TypeAlias = Literal["month", "quarter", "year"]

_MONTHS: dict[Interval, int] = {"month": 1, "quarter": 3, "year": 12}
_QUARTER = re.compile(r"(\d{4})[- ]?Q([1-4])", re.IGNORECASE)
_ISO = re.compile(r"\d{4}(-\d\d(-\d\d([ T]\d\d:\d\d(:\d\d)?)?)?)?")


@dataclass(frozen=True, eq=False)
class Span:
    """`kept` holds positions among the periods."""

    label: str
    kept: Integers


def between(periods: Periods, first: str | None, last: str | None) -> Integers:
    """Both ends are included: `last` as 2026-03 takes in all of March."""
    if not (first or last):
        return np.arange(len(periods))
    if periods.start is None:
        begin = _labelled(periods, first)[0] if first else 0
        end = _labelled(periods, last)[-1] + 1 if last else len(periods)
        kept = np.arange(begin, end)
    else:
        inside = np.ones(len(periods), dtype=np.bool_)
        if first:
            inside &= periods.start >= _bounds(first)[0]
        if last:
            inside &= periods.start < _bounds(last)[1]
        kept = np.flatnonzero(inside)
    if not kept.size:
        raise LossFactorError(
            f"No period lies from {first or 'the start'} to {last or 'the end'}. The study runs "
            f"from {extent(periods)}.",
            periods.where,
        )
    return kept


def every(periods: Periods, interval: Interval) -> list[Span]:
    if periods.start is None:
        raise LossFactorError(
            f"A report for every {interval} needs dates in the Period column, such as 2026-01-31 "
            "00:30.",
            periods.where,
        )
    size = _MONTHS[interval]
    number = periods.start.astype("datetime64[M]").astype(np.intp) // size
    return [
        Span(_label(int(each) * size, interval), np.flatnonzero(number == each))
        for each in np.unique(number)
    ]


def spans_of(periods: Periods, kept: Integers, interval: Interval) -> list[Span]:
    """Each month, quarter or year among the periods at these positions."""
    return [Span(span.label, kept[span.kept]) for span in every(periods.take(kept), interval)]


def running_in(periods: Periods, span: tuple[np.datetime64, np.datetime64]) -> Integers:
    """The periods that start in the span or, if none does, the one within which it starts."""
    start = periods.start
    if start is None:
        return np.zeros(0, dtype=np.intp)
    if (inside := np.flatnonzero((start >= span[0]) & (start < span[1]))).size:
        return inside
    elapsed_hours = (span[0] - start) / np.timedelta64(1, "h")
    return np.flatnonzero((elapsed_hours > 0) & (elapsed_hours < periods.hours))[-1:]


def named(periods: Periods, text: str) -> Integers:
    """The periods of one label or date, or the one that holds that time."""
    if periods.start is not None and (found := running_in(periods, _bounds(text))).size:
        return found
    return between(periods, text, text)


def extent(periods: Periods) -> str:
    """`2026-01-01 00:00 to 2026-03-31 23:00`: the first and last periods' labels."""
    first, last = (
        (0, -1) if periods.start is None else (periods.start.argmin(), periods.start.argmax())
    )
    labels = dict.fromkeys([periods.labels[first], periods.labels[last]])
    return " to ".join(labels)


def _label(months_since_1970: int, interval: Interval) -> str:
    year, month = 1970 + months_since_1970 // 12, months_since_1970 % 12
    names = {"month": f"-{month + 1:02}", "quarter": f"-Q{month // 3 + 1}", "year": ""}
    return f"{year}{names[interval]}"


def _labelled(periods: Periods, label: str) -> list[int]:
    wanted = label.strip().casefold()
    found = [position for position, each in enumerate(periods.labels) if each.casefold() == wanted]
    if not found:
        raise LossFactorError(
            f"The periods have no dates, and none is called '{label}'. Give a period's label, or "
            "put dates in the Period column.",
            periods.where,
        )
    return found


def _bounds(text: str) -> tuple[np.datetime64, np.datetime64]:
    """The start and the exclusive end of the year, quarter, month, day or minute named."""
    text = text.strip()
    refusal = LossFactorError(
        f"'{text}' is not a date. Write the year first: 2026, 2026-Q1, 2026-03, 2026-03-31 or "
        "'2026-03-31 23:30'."
    )
    if quarter := _QUARTER.fullmatch(text):
        month = np.datetime64(f"{quarter[1]}-{3 * int(quarter[2]) - 2:02}")
        return month, month + np.timedelta64(3, "M")
    if not _ISO.fullmatch(text):
        raise refusal
    try:
        start = np.datetime64(text.replace(" ", "T"))
    except ValueError as error:
        raise refusal from error
    return start, start + 1
