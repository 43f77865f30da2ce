"""Interval meter data in NEM12, the Meter Data File Format of Australia's market, alone or zipped.

A 200 record opens one channel of a connection point (NMI), a 300 record holds a day of its
readings, and 400 records give their quality where it varies. The library nemreader is not used:
it passes over a faulty row with a log message, and keeps no line numbers.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

import numpy as np

from lossfactor._model import Floats, LossFactorError, Place
from lossfactor._model.findings import refusal
from lossfactor._model.wording import listed
from lossfactor._reading.core.grid import numbered
from lossfactor._reading.core.limits import MOST_CELLS, MOST_PERIODS, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.table import Table
from lossfactor._reading.sources.files.archives import members
from lossfactor._reading.sources.formats.records import line_of, number_of, records, tabulated
from lossfactor._reading.text.cells import quoted
from lossfactor._reading.text.measures import factor_of

SIGNATURE = r'(?m)^ *"?(?:100"? *[,;\t|] *"?NEM12|200([,;\t|])\w{10,11}\1.*\n\s*300\1\d{8}\1)'

# By a suffix's first letter: B is what the site gives to the network, and E what it takes.
_SIGNS = {"B": 1.0, "E": -1.0}
_QUALITIES = {"E": "estimated", "S": "substituted", "F": "final substitutes", "N": "null"}
_DAY_MINUTES = 1440


@dataclass(frozen=True)
class _Channel:
    """`to_mw` brings a reading to MW into the network, and is 0 for a channel that is not used."""

    nmi: str
    suffix: str
    configured: frozenset[str]
    count: int
    to_mw: float


@dataclass(frozen=True, eq=False)
class _Day:
    """`qualities` holds a letter for each interval, and `updated` sorts the day's versions."""

    channel: _Channel
    mw: Floats
    qualities: list[str]
    updated: str
    file: str
    line: int

    @property
    def where(self) -> Place:
        return line_of(self.file, self.line)


@dataclass
class _Meters:
    """`days` is by NMI and date, then by suffix. `unused` holds where each other channel opens."""

    days: dict[tuple[str, date], dict[str, _Day]] = field(default_factory=dict)
    unused: dict[tuple[str, str], Place] = field(default_factory=dict)
    readings: int = 0


def read_nem12(content: bytes, file: str, log: Log) -> list[Table]:
    """The table Meters: for each NMI, the MW of its B channels less those of its E channels."""
    meters = _Meters()
    for name, member in members(content, file):
        _gather(member, name, meters, log)
    if not meters.days:
        message = "This NEM12 file has no readings of a B or E channel. Ask for those channels."
        raise refusal("format-not-read", message, Place(file))
    _report_unused(meters, log)
    _report_qualities(
        [day for by_suffix in meters.days.values() for day in by_suffix.values()], log
    )
    grid = _grid(meters, Place(file, "Meters"), log)
    taken_as = "each NMI's B channels less its E channels, in MW"
    log.understood(Place(file, "Meters"), "NEM12 readings", taken_as)
    return [grid]


def _gather(content: bytes, file: str, meters: _Meters, log: Log) -> None:
    channel: _Channel | None = None
    day: _Day | None = None
    unended: Place | None = None
    for line, record in records(content, file):
        kind, where = record[0].strip(), line_of(file, line)
        if kind == "200":
            channel, day = _channel(record, where), None
            if not channel.to_mw:
                meters.unused.setdefault((channel.nmi, channel.suffix), where)
        elif kind == "300" and channel:
            day = _add_day(record, channel, meters, file, line) if channel.to_mw else None
        elif kind == "400" and channel:
            if day:
                _add_qualities(record, day, where)
        elif kind not in ("100", "500", "900"):
            raise _faulty("This is no 100, 200, 500 or 900 record, nor one under a 200.", where)
        unended = where if kind == "100" or (unended and kind != "900") else None
    if unended:
        message = "There is no 900 record, so the file may have been cut short. Get it again."
        log.warn("file-cut-short", message, unended)


def _channel(record: list[str], where: Place) -> _Channel:
    if len(record) < 9:
        raise _faulty("A 200 record needs nine fields, up to its interval's length.", where)
    _, nmi, configuration, _, suffix, _, _, measure, length = map(str.strip, record[:9])
    if not re.fullmatch(r"[A-Za-z0-9_-]+", nmi) or not suffix:
        fault = f"{quoted(nmi)} with the suffix {quoted(suffix)} is no channel of an NMI."
        raise _faulty(fault, where)
    minutes = int(length) if re.fullmatch(r"[0-9]{1,4}", length) else 0
    if not minutes or _DAY_MINUTES % minutes:
        raise _faulty(f"An interval cannot last {quoted(length)} minutes.", where)
    sign, measure = _SIGNS.get(suffix[0].upper(), 0.0), measure.lower()
    energy = 1e-6 if measure == "wh" else factor_of(measure, "energy")
    factor = energy * 60 / minutes if energy else factor_of(measure, "power")
    if sign and not (factor and re.fullmatch("[kmg]?wh?", measure)):
        raise _faulty(f"The channel {suffix} is in {quoted(measure)}, not Wh, kWh or MWh.", where)
    configured = frozenset(re.findall("..", configuration.upper()))
    return _Channel(nmi, suffix.upper(), configured, _DAY_MINUTES // minutes, sign * (factor or 0))


def _add_day(record: list[str], channel: _Channel, meters: _Meters, file: str, line: int) -> _Day:
    """A later version of a day takes the place of an earlier one."""
    where = line_of(file, line)
    quality, _, _, updated = [*map(str.strip, record[2 + channel.count :]), "", "", "", ""][:4]
    if not re.fullmatch(r"[AEFNSV]\d{0,2}", quality):
        fault = f"This day needs {channel.count} readings, and then a quality flag such as A."
        raise _faulty(fault, where)
    try:
        stamp = record[1].strip()
        when = date.fromisoformat(stamp if re.fullmatch("[12][0-9]{7}", stamp) else "")
    except ValueError:
        raise _faulty(f"{quoted(record[1])} is no date such as 20260701.", where) from None
    meters.readings += channel.count
    check_size(meters.readings, 2 * MOST_CELLS, "readings or more", where)
    texts = record[2 : 2 + channel.count]
    mw = channel.to_mw * np.array([number_of(text, "A reading", file, line) for text in texts])
    updated = updated.ljust(14, "0") if updated.isdigit() else ""
    day = _Day(channel, mw, [quality[0]] * channel.count, updated, file, line)
    by_suffix = meters.days.setdefault((channel.nmi, when), {})
    other = by_suffix.setdefault(channel.suffix, day)
    if other.updated and other.updated < updated:
        by_suffix[channel.suffix] = day
    elif not other.updated > updated > "" and not np.array_equal(other.mw, mw, equal_nan=True):
        message = (
            f"{channel.nmi} {channel.suffix} has other readings for {when} in "
            f"{other.where.with_file()}, and neither is the later version. Keep one."
        )
        raise refusal("bad-value", message, where)
    return day


def _add_qualities(record: list[str], day: _Day, where: Place) -> None:
    span = re.fullmatch(r"([0-9]{1,4}),([0-9]{1,4}),([AEFNS])\d*", ",".join(record[1:4]).strip())
    if span is None or not 1 <= int(span[1]) <= int(span[2]) <= day.channel.count:
        raise _faulty("A 400 record needs two intervals of the day, and a quality flag.", where)
    first, last = int(span[1]), int(span[2])
    day.qualities[first - 1 : last] = [span[3]] * (last - first + 1)


def _faulty(fault: str, where: Place) -> LossFactorError:
    message = f"{fault} Use the file as the meter data provider sent it, or ask for it again."
    return refusal("file-unreadable", message, where)


def _report_unused(meters: _Meters, log: Log) -> None:
    metered = {nmi for nmi, _ in meters.days}
    for report, beside in ((log.note, True), (log.warn, False)):
        if unused := [key for key in meters.unused if (key[0] in metered) == beside]:
            names = listed([" ".join(key) for key in unused])
            lacking = "" if beside else " These NMIs have neither, and so no output."
            message = f"Only B and E channels are used, not {names}.{lacking}"
            report("channel-unused", message, meters.unused[unused[0]])


def _report_qualities(days: Sequence[_Day], log: Log) -> None:
    counts = Counter(letter for day in days for letter in day.qualities)
    found = [f"{counts[letter]:,} {word}" for letter, word in _QUALITIES.items() if counts[letter]]
    if found:
        flagged = [day for day in days if _QUALITIES.keys() & set(day.qualities)]
        message = (
            f"Not all readings of {listed(list(dict.fromkeys(d.channel.nmi for d in flagged)))} "
            f"are actual: {listed(found)}. A null one counts as missing, and the others as they "
            "stand. Ask for actual readings before a final bill."
        )
        log.warn("meter-quality", message, flagged[0].where)


def _grid(meters: _Meters, where: Place, log: Log) -> Table:
    """Where intervals differ in length, a long one's MW holds for each short one within it."""
    suffixes: dict[str, set[str]] = defaultdict(set)
    lines: dict[date, int] = {}
    count = 1
    for (nmi, when), by_suffix in meters.days.items():
        suffixes[nmi] |= by_suffix.keys()
        lines.setdefault(when, min(day.line for day in by_suffix.values()))
        count = math.lcm(count, *(day.channel.count for day in by_suffix.values()))
    check_size(len(lines) * count, MOST_PERIODS, "intervals", where)
    check_size(len(lines) * count * len(suffixes), MOST_CELLS, "readings", where)
    rows = {when: row for row, when in enumerate(sorted(lines))}
    columns = {nmi: column for column, nmi in enumerate(suffixes)}
    mw = np.full((len(rows), count, len(columns)), np.nan)
    incomplete: dict[tuple[str, str], _Day] = {}
    for (nmi, when), by_suffix in meters.days.items():
        days = list(by_suffix.values())
        configured = frozenset.intersection(*(day.channel.configured for day in days))
        lacking = {suffix for suffix in configured - by_suffix.keys() if suffix[0] in _SIGNS}
        for suffix in sorted(lacking):
            incomplete.setdefault((nmi, suffix), days[0])
        if not lacking & suffixes[nmi]:
            mw[rows[when], :, columns[nmi]] = sum(_spread(day, count) for day in days)
    for (nmi, suffix), day in list(incomplete.items())[:10]:
        effect = "such days count as missing" if suffix in suffixes[nmi] else "it counts as 0"
        message = f"{nmi} has a channel {suffix} with no readings for this day, so {effect}."
        log.warn("channel-missing", f"{message} Ask for that channel.", day.where)
    step = timedelta(days=1) / count
    midnights = (datetime(when.year, when.month, when.day) for when in rows)
    ends = [midnight + step * (at + 1) for midnight in midnights for at in range(count)]
    times: dict[str, Sequence[object]] = {
        "Interval ending": ends,
        "Hours": [24 / count] * len(ends),
    }
    numbers = numbered([1, *(lines[when] for when in rows for _ in range(count))])
    return tabulated(where, times, list(columns), mw.reshape(len(ends), -1), numbers, 3)


def _spread(day: _Day, count: int) -> Floats:
    mw = np.where(np.array(day.qualities) == "N", np.nan, day.mw)
    return np.repeat(mw, count // len(mw))
