"""Choosing some of a study's periods: from one date to another, or each month, quarter or year."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from lossfactor._model import Integers, LossFactorError, Periods, Study, Times
from lossfactor._model.dates import month_number
from lossfactor._model.names import Names
from lossfactor._model.spans import TimeSpan, financial_year, first_month_of_year, possible_spans
from lossfactor._model.wording import listed

Interval: TypeAlias = Literal["month", "quarter", "year"]

_MONTHS: dict[Interval, int] = {"month": 1, "quarter": 3, "year": 12}


@dataclass(frozen=True, eq=False)
class Span:
    """`kept` holds positions among the periods."""

    label: str
    kept: Integers


def between(study: Study, first: str | None, last: str | None) -> Integers:
    """The study's periods, with both ends included: `last` as 2026-03 takes in all of March."""
    periods = study.periods
    assert periods is not None
    if not (first or last):
        return np.arange(len(periods))
    if periods.start is None:
        begin = _labelled(periods, first)[0] if first else 0
        end = _labelled(periods, last)[-1] + 1 if last else len(periods)
        kept = np.arange(begin, end)
    else:
        inside = np.ones(len(periods), dtype=np.bool_)
        if first:
            inside &= periods.start >= _time_named(study, periods.start, first)[0]
        if last:
            inside &= periods.start < _time_named(study, periods.start, last)[1]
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


def running_in(periods: Periods, span: TimeSpan) -> Integers:
    """The periods that start in the span or, if none does, the one within which it starts."""
    start = periods.start
    if start is None:
        return np.zeros(0, dtype=np.intp)
    if (inside := np.flatnonzero((start >= span[0]) & (start < span[1]))).size:
        return inside
    elapsed_hours = (span[0] - start) / np.timedelta64(1, "h")
    return np.flatnonzero((elapsed_hours > 0) & (elapsed_hours < periods.hours))[-1:]


def named(study: Study, text: str) -> Integers:
    """The study's periods of one label or date, or the one that holds that time."""
    periods = study.periods
    if periods is not None and periods.start is not None:
        found = running_in(periods, _time_named(study, periods.start, text))
        if found.size:
            return found
    return between(study, text, text)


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
    found = Names(periods.labels).find_all(label.strip())
    if not found:
        raise LossFactorError(
            f"The periods have no dates, and none is called '{label}'. Give a period's label, or "
            "put dates in the Period column.",
            periods.where,
        )
    return found


def _time_named(study: Study, start: Times, text: str) -> TimeSpan:
    """The time that an option names, read as the same text in a sheet would be."""
    text, order = text.strip(), study.settings.date_order
    spans = possible_spans(text, order, _first_month(study)) or _months_named(start, text)
    if len(spans) == 1:
        return spans[0]
    if not spans:
        unless = f" with date_order {order}" if possible_spans(text) else ""
        raise LossFactorError(
            f"'{text}' is not a date{unless}. Write it like 2026, 2026-Q1, 2026-03, FY26, "
            "2026-03-31 or '2026-03-31 23:30'."
        )
    if month_number(text):
        months = listed([str(span[0].astype("datetime64[M]")) for span in spans])
        raise LossFactorError(f"The study has '{text}' more than once. Choose from {months}.")
    day_first, month_first = (span[0].astype("datetime64[D]") for span in spans)
    raise LossFactorError(
        f"'{text}' could have the day or the month first. Write the year first, as {day_first} or "
        f"{month_first}, or add --set date_order=day-first or --set date_order=month-first."
    )


def _months_named(start: Times, text: str) -> list[TimeSpan]:
    """For a month with no year, each such month in which a period starts."""
    months = np.unique(start.astype("datetime64[M]"))
    return [(month, month + 1) for month in months if _month_of(month) == month_number(text)]


def _month_of(moment: np.datetime64) -> int:
    return int(moment.astype("datetime64[M]").astype(np.intp)) % 12 + 1


def _first_month(study: Study) -> int:
    """Financial years start when those of the stated figures do, or else as the scheme's would."""
    for text, span in dict.fromkeys(
        (stated.period, stated.span) for stated in (*study.stated, *study.published)
    ):
        if text and span and financial_year(text, _month_of(span[0]), is_sure=True) == span:
            return _month_of(span[0])
    return first_month_of_year("TLM" if study.settings.scheme == "zonal" else "MLF")
