"""The stretch of time that a text names, such as `Feb 2026`, `FY26` or `1/1/2026 to 31/3/2026`."""

import re
from typing import TypeAlias

import numpy as np

from lossfactor._model.clock_changes import DAY
from lossfactor._model.dates import Day, Moment, parse_moment
from lossfactor._model.spelling import plain

# The start and the exclusive end, in seconds on the wall clock.
TimeSpan: TypeAlias = tuple[np.datetime64, np.datetime64]

# Australia's MLF years start in July, Ireland's TLAF years in October, and Britain's in April.
_FIRST_MONTHS = {"mlf": 7, "tlaf": 10, "tlm": 4}
_USUAL_FIRST_MONTH = 7
_ISO = re.compile(r"[0-9]{4}(-\d\d(-\d\d([ t]\d\d:\d\d(:\d\d)?)?)?)?")
_BARE_MIDNIGHT = re.compile(r"(\d[-/.]\d+[-/.]\d+[ _t]|\d{8}[ _t]?)00([-h.]?00){0,2}$")
_FINANCIAL = r"(?:fye?|(?:financial|fiscal) year)[ _'’-]*"
_FINANCIAL_YEAR = re.compile(
    rf"(?P<before>{_FINANCIAL})?(?P<first>\d\d|(?:19|20)\d\d)"
    rf"(?:(?: ?[-/_] ?| to )(?:{_FINANCIAL})?(?P<second>\d\d|(?:19|20)\d\d))?(?P<after> ?fy)?"
)


def possible_spans(
    text: str, date_order: str | None = None, first_month: int = _USUAL_FIRST_MONTH
) -> list[TimeSpan]:
    """Each span that a text could name: none if it is no date, and two if it is ambiguous.

    The text names a second, minute, day, month, quarter, year or financial year, or a range from
    one of them through another. `03/04/2026` is ambiguous unless `date_order` is `day-first` or
    `month-first`. `2011-12` is a month, and `2025-26` a financial year that starts in
    `first_month`. A time with an offset from UTC names no span, as the wall clock's is not known.
    """
    text = plain(text)
    orders = (False, True) if date_order is None else (date_order == "month-first",)
    spans = (
        _range(text, month_first, first_month) or _single(text, month_first, first_month)
        for month_first in orders
    )
    return list(dict.fromkeys(span for span in spans if span))


def span_named(
    text: str, date_order: str | None = None, first_month: int = _USUAL_FIRST_MONTH
) -> TimeSpan | None:
    """The span that a text names, or None if it is no date or is ambiguous."""
    spans = possible_spans(text, date_order, first_month)
    return spans[0] if len(spans) == 1 else None


def span_of_day(day: Day, month_first: bool = False) -> TimeSpan | None:
    """The whole of a day, or of the months that it stands for. None if there is no such day."""
    date = day.date(month_first)
    if date is None:
        return None
    start = np.datetime64(date, "M" if day.months else "D")
    return _in_seconds(start, start + (day.months or 1))


def financial_year(
    text: str, first_month: int = _USUAL_FIRST_MONTH, *, is_sure: bool = False
) -> TimeSpan | None:
    """`2025-26`, `FY25/26` or `FY2026`, which is named by its end. If sure, `2026` too."""
    match = _FINANCIAL_YEAR.fullmatch(re.sub(r"^(fy ?(?!19|20)\d\d)(?=\d\d$)", r"\1-", plain(text)))
    if match is None:
        return None
    first = int(match["first"]) + 2000 * (len(match["first"]) == 2)
    is_sure = is_sure or bool(match["before"] or match["after"])
    if match["second"] is None:
        return span_of_day(Day(first - 1, first_month, months=12)) if is_sure else None
    follows = (first + 1) % 100 == int(match["second"]) % 100
    return span_of_day(Day(first, first_month, months=12)) if follows else None


def first_month_of_year(*hints: str) -> int:
    """The month in which a financial year starts, from the first text that names its factors."""
    for hint in hints:
        if found := re.search("|".join(_FIRST_MONTHS), plain(hint)):
            return _FIRST_MONTHS[found[0]]
    return _USUAL_FIRST_MONTH


def in_words(moment: np.datetime64) -> str:
    """`2026-03-31 00:00`."""
    return str(moment.astype("datetime64[m]")).replace("T", " ")


def _range(text: str, month_first: bool, first_month: int) -> TimeSpan | None:
    ends = re.split(" (?:-|to) ", text)
    if len(ends) != 2:
        return None
    first, last = (_single(end, month_first, first_month) for end in ends)
    return (first[0], last[1]) if first and last and first[0] < last[1] else None


def _single(text: str, month_first: bool, first_month: int) -> TimeSpan | None:
    if span := _iso(text):
        return span
    moment = parse_moment(text)
    span = _of_moment(moment, text, month_first) if moment else None
    return span or financial_year(text, first_month)


def _iso(text: str) -> TimeSpan | None:
    """In this spelling any year will do, such as 9999 for an open end."""
    try:
        start = np.datetime64(text.upper().replace(" ", "T")) if _ISO.fullmatch(text) else None
    except ValueError:
        return None
    return None if start is None else _in_seconds(start, start + 1)


def _of_moment(moment: Moment, text: str, month_first: bool) -> TimeSpan | None:
    whole = span_of_day(moment.day, month_first) if moment.day and moment.offset is None else None
    if whole is None or not (moment.seconds or ":" in text or _BARE_MIDNIGHT.search(text)):
        return whole
    start = whole[0] + np.timedelta64(moment.seconds, "s")
    if moment.seconds == DAY:
        # 24:00 ends its day, and takes in nothing of the next.
        return start, start
    return start, start + np.timedelta64(1 if moment.seconds % 60 else 60, "s")


def _in_seconds(start: np.datetime64, end: np.datetime64) -> TimeSpan:
    return start.astype("datetime64[s]"), end.astype("datetime64[s]")
