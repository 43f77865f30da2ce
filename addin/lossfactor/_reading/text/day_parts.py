"""Headers that name the hours or half-hours of a day, in a table with a row for each day."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from lossfactor._model.clock_changes import DAY
from lossfactor._model.dates import parse_moment
from lossfactor._model.spelling import plain

# Publishers mark the hour that comes twice as the clocks go back: 02*, 2X, or 3A and 3B.
REPEAT_MARK = r"(?:\*|'|[abxr]|_?dst|\(2\))"
_PREFIX = (
    r"(?:he|hb|hh?|hr|hour(?: ?ending| ?beginning)?|[st]p|period|interval|int|stunde|hora|heure|ora"
    r"|value|val|[km]wh?|reading)[ _#.-]*"
)
_SUFFIX = r"(?: ?[(\[]?[kmg]wh?[)\]]?)?"
_NUMBER = re.compile(rf"(?:{_PREFIX})?(\d{{1,4}})(?:h| ?- ?\d\d?h?)? ?({REPEAT_MARK})?{_SUFFIX}")
_CLOCK = re.compile(rf"(?:{_PREFIX})?(\d\d?:[\d:]{{2,5}}(?: ?[ap]m)?)( ?- ?[\d:]+)?{_SUFFIX}")
# The intervals in a day, with or without the hour that a change of clock adds or takes.
_COUNTS = frozenset({23, 24, 25, 46, 48, 50, 92, 96, 100, 288})


@dataclass(frozen=True)
class DayParts:
    """The columns, each with its interval's number, or else with its seconds since midnight.

    The times are the intervals' ends if `are_ends`. `marked` columns hold a repeated hour.
    """

    columns: tuple[int, ...]
    values: tuple[int, ...]
    are_numbers: bool
    are_ends: bool = False
    marked: frozenset[int] = frozenset()


def day_parts(headers: Sequence[str]) -> DayParts | None:
    """The headers that run through a day, if some do: 1 to 24, HE1 to HE24, 00:30 to 24:00."""
    texts = [plain(text[:40]) for text in headers] if 3 < len(headers) < 320 else []
    texts = [re.sub(r"^(\d\d?) ?([ap]m)$", r"\1:00 \2", text) for text in texts]
    # P1 to P24 are as often buses' loads, but P1 to P48 are a day's half-hours.
    texts = [re.sub(r"^p(?=\d)", "", text) for text in texts] if len(texts) > 46 else texts
    numbered = {at: found for at, text in enumerate(texts) if (found := _NUMBER.fullmatch(text))}
    numbers = [int(found[1]) for found in numbered.values()]
    if len(set(numbers)) in _COUNTS:
        if numbers[0] in (0, 1) and all(b - a in (0, 1) for a, b in pairwise(numbers)):
            marked = frozenset(at for at, found in numbered.items() if found[2])
            return DayParts(tuple(numbered), tuple(numbers), are_numbers=True, marked=marked)
        if max(numbers) in (2300, 2330, 2345, 2400):
            return _by_clock(
                {
                    at: 3600 * (n // 100) + 60 * (n % 100)
                    for at, n in zip(numbered, numbers, strict=True)
                }
            )
    clocks = {at: found for at, text in enumerate(texts) if (found := _CLOCK.fullmatch(text))}
    moments = {at: parse_moment(found[1]) for at, found in clocks.items()}
    return _by_clock({at: moment.seconds for at, moment in moments.items() if moment})


def _by_clock(seconds: dict[int, int]) -> DayParts | None:
    """A day that closes at midnight, and does not open at it, is headed by its intervals' ends."""
    times = list(seconds.values())
    if len(times) < 3:
        return None
    are_ends = times[0] > 0 and times[-1] % DAY == 0
    times[-1] = DAY if are_ends else times[-1]
    is_rising = all(a < b for a, b in pairwise(times))
    return DayParts(tuple(seconds), tuple(times), False, are_ends) if is_rising else None
