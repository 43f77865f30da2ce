"""Time zones as people name them: Australia/Brisbane, UTC+10, AEST or EPT."""

import datetime
import re
from dataclasses import dataclass
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from lossfactor._model.spelling import plain

# Each place's abbreviations, with their hours ahead of UTC. None follows the place's summer time.
_PLACES: dict[str, dict[str, float | None]] = {
    "": {
        "utc": 0, "gmt": 0, "zulu": 0, "aest": 10, "acst": 9.5, "awst": 8, "jst": 9, "kst": 9,
        "sast": 2, "hkt": 8, "sgt": 8, "msk": 3, "ist": 5.5, "nem time": 10,
    },
    "America/New_York": {"est": -5, "edt": -4, "ept": None, "et": None, "eastern time": None},
    "America/Chicago": {"cst": -6, "cdt": -5, "cpt": None, "ct": None, "central time": None},
    "America/Denver": {"mst": -7, "mdt": -6, "mpt": None, "mountain time": None},
    "America/Los_Angeles": {"pst": -8, "pdt": -7, "ppt": None, "pt": None, "pacific time": None},
    "Australia/Sydney": {"aedt": 11},
    "Australia/Adelaide": {"acdt": 10.5},
    "Pacific/Auckland": {"nzst": 12, "nzdt": 13, "nzt": None},
    "Europe/London": {"bst": 1, "uk time": None},
    "Europe/Lisbon": {"wet": 0},
    "Europe/Berlin": {"cet": 1, "cest": 2, "mez": 1, "mesz": 2},
    "Europe/Athens": {"eet": 2, "eest": 3},
}  # fmt: skip
_ABBREVIATIONS = {
    name: (place, hours) for place, names in _PLACES.items() for name, hours in names.items()
}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+]) ?([01]?\d)(?::?([034][05]))?")
_IN_TEXT = re.compile(
    rf"(?<![a-z])(?:[a-z]+/[a-z_]{{4,}}|(?:utc|gmt){_OFFSET.pattern}|{'|'.join(_ABBREVIATIONS)})"
    r"(?![a-z])"
)


@dataclass(frozen=True)
class TimeZone:
    """`rules` give the offset from UTC.

    People write EST or CET for a clock that goes on to summer time, too. Such a name has that
    clock as its `other`.
    """

    name: str
    rules: datetime.tzinfo
    other: datetime.tzinfo | None = None

    @property
    def changing(self) -> datetime.tzinfo:
        """The rules of the clock that may go on to summer time."""
        return self.other or self.rules

    @property
    def is_utc(self) -> bool:
        return self.rules == datetime.UTC and self.other is None


def zone_named(text: str) -> TimeZone | None:
    """The zone, if its name is all that the text holds."""
    name = plain(text[:60])
    if name in _ABBREVIATIONS:
        place, hours = _ABBREVIATIONS[name]
        if hours is None:
            return TimeZone(name.upper(), ZoneInfo(place))
        return TimeZone(name.upper(), _fixed(hours), ZoneInfo(place) if place else None)
    if offset := _OFFSET.fullmatch(name):
        hours = int(f"{offset[1]}1") * (int(offset[2]) + int(offset[3] or 0) / 60)
        return TimeZone(str(_fixed(hours)), _fixed(hours)) if abs(hours) <= 14 else None
    key = place_names().get(name.replace(" ", "_")) if "/" in name else None
    return TimeZone(key, ZoneInfo(key)) if key else None


def zone_in(text: str, own: TimeZone | None = None) -> TimeZone | None:
    """The zone that a header or a title names. `own` is the study's, whose abbreviations win.

    CST is also China's time, and IST Ireland's. Two names, as in CET/CEST, are one place's clock.
    """
    spaced = plain(re.sub("(?<=[a-z])(?=[A-Z]{3})", " ", text[:200]))
    names = [match[0] for match in _IN_TEXT.finditer(spaced)]
    names = [part for name in names for part in ([name] if zone_named(name) else name.split("/"))]
    zones = [zone for name in names if (zone := zone_named(name))]
    if not zones:
        return None
    first, last = zones[0], zones[-1]
    if last.other and first.rules != last.rules and first.other in (None, last.other):
        return TimeZone(f"{first.name}/{last.name}", last.other)
    seasons = (
        [datetime.datetime(2020, month, 15, tzinfo=own.rules) for month in (1, 7)] if own else []
    )
    for moment in seasons:
        if moment.tzname() == first.name and moment.utcoffset() != first.rules.utcoffset(None):
            return own
    return first


@cache
def place_names() -> dict[str, str]:
    """The names such as Europe/Paris, by their lower case."""
    return {name.lower(): name for name in available_timezones()}


def _fixed(hours: float) -> datetime.timezone:
    return datetime.timezone(datetime.timedelta(hours=hours))
