"""Dates and times typed as text, in the usual spellings."""

import datetime
import re
from dataclasses import dataclass
from functools import lru_cache

from lossfactor._model.spelling import plain

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan january januar janv", "feb february februar févr", "mar march mär mrz märz mars",
            "apr april avr", "may mai", "jun june juni juin", "jul july juli juil",
            "aug august août", "sep sept september", "oct october okt oktober", "nov november",
            "dec december dez dezember déc",
        ),
        1,
    )
    for name in names.split()
}  # fmt: skip
_CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
_TIME = re.compile(
    rf"(?:^|[t,_]|(?<= )|(?<=[a-z]\d{{4}}):){_CLOCK} ?"
    r"(?:(z|utc|gmt)?(?:([-+])([01]?\d):?([034][05])?)?|[a-z]{3,4})$"
)
_COMPACT = re.compile(r"((?:19|20)\d{6})[t_ ]?(\d\d)(\d\d)(\d\d)?")
_CLOCK_FIRST = re.compile(r"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (\d\S{5,9})$")
_POINTED_CLOCK = re.compile(r"(?<=\d)( \d\d?)\.(?=\d\d$)")
_BARE_CLOCK = re.compile(r"(\d{1,4}([-/.])\d\d?\2\d{2,4})[ _t](\d\d)(?:[-h.]?(\d\d))?")
_NAMED_ZONE = re.compile(r"(?<=:\d\d) \(([a-z]{3,4})\)$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")


@dataclass(frozen=True)
class Day:
    """A day, or the first of a stretch of `months`. If `either`, day and month may be swapped."""

    year: int
    month: int
    day: int = 1
    months: int = 0
    either: bool = False

    def date(self, month_first: bool = False) -> datetime.date | None:
        swap = self.either and month_first
        try:
            return datetime.date(
                self.year, *((self.day, self.month) if swap else (self.month, self.day))
            )
        except ValueError:
            return None


@dataclass(frozen=True)
class Moment:
    """`seconds` count from midnight on the wall clock, which is `offset` seconds ahead of UTC."""

    day: Day | None
    seconds: int = 0
    offset: int | None = None


def parse_moment(text: str) -> Moment | None:
    """A date, a time of day, both, or a month, quarter or year."""
    text = text.lower() if text.isascii() else plain(text)
    if compact := _COMPACT.fullmatch(text):
        text = f"{compact[1]} {compact[2]}:{compact[3]}:{compact[4] or '00'}"
    elif bare := _BARE_CLOCK.fullmatch(text):
        text = f"{bare[1]} {bare[3]}:{bare[4] or '00'}"
    elif text.endswith(")"):
        text = _NAMED_ZONE.sub(r" \1", text)
    elif ":" in text[:3] or text.count(".") == 3:
        text = _POINTED_CLOCK.sub(r"\1:", _CLOCK_FIRST.sub(r"\2 \1", text))
    time = _TIME.search(text) if ":" in text and len(text) < 60 else None
    if time is None:
        day = _day(text) if len(text) < 40 else None
        return Moment(day) if day else None
    hour, minute, second, half, zone, sign, offset_hours, offset_minutes = time.groups()
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + round(float((second or "0").replace(",", ".")))
    offset = 0 if zone else None
    if sign:
        offset = int(f"{sign}1") * (3600 * int(offset_hours) + 60 * int(offset_minutes or 0))
    rest = text[: time.start()].strip(" ,")
    day = _day(rest) if rest else None
    if seconds > 86_400 or int(minute) > 59 or (rest and (day is None or day.months)):
        return None
    return Moment(day, seconds, offset)


def month_number(text: str) -> int | None:
    return _MONTHS.get(plain(text).rstrip("."))


@lru_cache(maxsize=8192)
def _day(text: str) -> Day | None:
    text = _WEEKDAY.sub("", text.strip())
    if quarter := re.fullmatch(r"(\d{4})[ /-]?q([1-4])|q([1-4])[ /-]?(\d{4})", text):
        return Day(int(quarter[1] or quarter[4]), 3 * int(quarter[2] or quarter[3]) - 2, months=3)
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        return Day(int(compact[1]), int(compact[2]), int(compact[3]))
    if month := re.fullmatch(r"((?:19|20)\d\d)-?m?(0[1-9]|1[0-2])", text):
        return Day(int(month[1]), int(month[2]), months=1)
    if not re.fullmatch(r"[\w ./,-]+", text):
        return None
    parts = re.findall(r"[0-9]+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|[年月日]", " ", text))
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    words = [_MONTHS.get(part) for part in parts if part not in numbers]
    if len(words) == 1 and words[0]:
        return _with_month_name(words[0], numbers)
    return None if words else _all_numbers(numbers, dotted="." in text)


def _with_month_name(month: int, numbers: list[str]) -> Day | None:
    if len(numbers) == 1 and len(numbers[0]) in (2, 4):
        return Day(_year(numbers[0]), month, months=1)
    if len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return Day(_year(year), month, int(day)) if len(year) in (2, 4) and len(day) <= 2 else None


def _all_numbers(numbers: list[str], dotted: bool) -> Day | None:
    shape = "".join(
        "y" if len(n) == 4 and n[:2] in ("19", "20", "21") else "n" if len(n) <= 2 else "?"
        for n in numbers
    )
    values = list(map(int, numbers))
    if shape == "y":
        return Day(values[0], 1, months=12)
    if shape in ("yn", "ny"):
        return Day(max(values), min(values), months=1) if 1 <= min(values) <= 12 else None
    if shape == "ynn":
        return Day(values[0], values[1], values[2])
    if shape == "nny" or (shape == "nnn" and len(numbers[2]) == 2):
        # Nobody who writes dates with points puts the month first.
        return Day(_year(numbers[2]), values[1], values[0], either=not dotted)
    return None


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 70 else 1900)
