"""Time zones as people name them: Australia/Brisbane, UTC+10, AEST or EPT."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from lossfactor._model.spelling import plain

# Each place's abbreviations, with their hours ahead of UTC. None follows the place's summer time.
_PLACES: dict[str, dict[str, float | None]] = {
    "": {
        "utc": 0, "zulu": 0, "z": 0, "aest": 10, "acst": 9.5, "awst": 8, "jst": 9,
        "kst": 9, "sast": 2, "hkt": 8, "sgt": 8, "msk": 3, "ist": 5.5, "wib": 7, "brt": -3,
        "hst": -10, "nem time": 10,
    },
    "America/Halifax": {"ast": -4, "adt": -3},
    "America/New_York": {"est": -5, "edt": -4, "ept": None, "et": None},
    "America/Chicago": {"cst": -6, "cdt": -5, "cpt": None, "ct": None},
    "America/Denver": {"mst": -7, "mdt": -6, "mpt": None},
    "America/Los_Angeles": {"pst": -8, "pdt": -7, "ppt": None, "pt": None},
    "Australia/Sydney": {"aedt": 11},
    "Australia/Adelaide": {"acdt": 10.5},
    "Pacific/Auckland": {"nzst": 12, "nzdt": 13, "nzt": None},
    "Europe/London": {"gmt": 0, "bst": 1, "uk time": None},
    "Europe/Lisbon": {"wet": 0},
    "Europe/Berlin": {"cet": 1, "cest": 2, "mez": 1, "mesz": 2},
    "Europe/Athens": {"eet": 2, "eest": 3},
}  # fmt: skip
_ABBREVIATIONS = {
    name: (place, hours) for place, names in _PLACES.items() for name, hours in names.items()
}
# The hours ahead of UTC for which other countries use the same abbreviations.
_ELSEWHERE: dict[str, tuple[float, ...]] = {
    "IST": (1, 2), "BST": (6,), "CST": (8, 9.5), "AST": (3,), "PT": (0, 1), "CT": (8,),
    "EST": (10, 11), "MST": (8,), "PST": (8,),
}  # fmt: skip
# These are so often another country's that they are always in doubt.
_SHARED = frozenset({"IST", "BST", "CST", "AST", "PT", "CT"})
# These are also words, and name a zone only in capitals, or as the end of a name such as time_est.
_WORDS = frozenset({"et", "pt", "ct", "z", "est", "ist", "ast", "wet", "cest"})
_IN_FULL = re.compile(
    r"(?i)(?<!australian )\b(e)astern|\b(c)entral(?! euro)|\b(m)ountain|\b(p)acific(?!/)"
)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+]) ?([01]?\d)(?::?([034][05])|[.,](5|75))?")
_IN_TEXT = re.compile(
    r"(?i)(?<![a-z])(?:etc/gmt[-+]\d+|[a-z]{3,}(?:/[a-z_-]{4,})+)(?![a-z])"
    rf"|(?:utc|gmt)(?:{_OFFSET.pattern})?|(?<![a-z])(?:{'|'.join(_ABBREVIATIONS)})(?![a-z])"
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
    def is_shared(self) -> bool:
        """Whether another country has the same abbreviation."""
        return self.name in _SHARED

    @property
    def offsets_elsewhere(self) -> tuple[int, ...]:
        """The seconds ahead of UTC that the abbreviation stands for in other countries."""
        return tuple(round(3600 * hours) for hours in _ELSEWHERE.get(self.name, ()))

    @property
    def changing(self) -> datetime.tzinfo:
        """The rules of the clock that may go on to summer time."""
        return self.other or self.rules

    @property
    def is_utc(self) -> bool:
        return self.rules == datetime.UTC and self.name != "WET"


def zone_named(text: str) -> TimeZone | None:
    """The zone, if its name is all that the text holds."""
    name = plain(text[:60])
    if name in _ABBREVIATIONS:
        place, hours = _ABBREVIATIONS[name]
        if hours is None:
            return TimeZone(name.upper(), ZoneInfo(place))
        return TimeZone(name.upper(), _fixed(hours), ZoneInfo(place) if place else None)
    if offset := _OFFSET.fullmatch(name):
        hours = int(f"{offset[1]}1") * (
            int(offset[2]) + int(offset[3] or 0) / 60 + float(f"0.{offset[4] or 0}")
        )
        return TimeZone(str(_fixed(hours)), _fixed(hours)) if abs(hours) <= 14 else None
    key = place_names().get(name.replace(" ", "_")) if "/" in name else None
    return TimeZone(key, ZoneInfo(key)) if key else None


def zone_in(text: str, own: TimeZone | None = None) -> TimeZone | None:
    """The zone that a header or a title names. `own` is the study's, whose abbreviations win.

    CST is also China's time, and IST Ireland's. Two names, as in CET/CEST, are one place's clock.
    """
    zones = [zone for name in _names_in(text[:200]) if (zone := zone_named(name))]
    if not zones:
        return None
    first, last = zones[0], zones[-1]
    if last.other and first.rules != last.rules and first.other in (None, last.other):
        return TimeZone(f"{first.name}/{last.name}", last.other)
    if first.rules != last.rules:
        # UTC+1/UTC+2 leaves the days of the change to the study's zone.
        return None
    seasons = [datetime.datetime(2020, m, 15, tzinfo=own.rules) for m in (1, 7)] if own else []
    same = [moment.utcoffset() for moment in seasons if moment.tzname() == first.name]
    if own and same and same[0] != first.rules.utcoffset(None):
        return own
    return replace(first, other=own.rules) if own and len(same) == 1 else first


def _names_in(text: str) -> Iterator[str]:
    spaced = re.sub("(?<=[a-z])(?=[A-Z]{3})", " ", re.sub("[−–]", "-", text))
    for match in _IN_TEXT.finditer(spaced):
        name, before, after = match[0], spaced[: match.start()], spaced[match.end() :]
        is_last = not after.strip(" )]")
        is_capital = name.isupper() and (len(name) > 2 or is_last)
        if name.lower() not in _WORDS or is_capital or (before.endswith("_") and is_last):
            yield from [name] if zone_named(name) else name.split("/")
    if region := _IN_FULL.search(spaced):
        season = re.match(r"(?i) (s)tandard| (d)aylight", spaced[region.end() :])
        yield f"{''.join(region.groups(''))}{''.join(season.groups('')) if season else 'p'}t"


@cache
def place_names() -> dict[str, str]:
    """The names such as Europe/Paris, by their lower case."""
    return {name.lower(): name for name in available_timezones()}


def _fixed(hours: float) -> datetime.timezone:
    return datetime.timezone(datetime.timedelta(hours=hours))
