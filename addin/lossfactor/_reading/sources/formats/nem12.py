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
from itertools import chain

import numpy as np

from lossfactor._model import Booleans, Floats, LossFactorError, Place
from lossfactor._model.findings import refusal
from lossfactor._model.wording import listed
from lossfactor._reading.core.grid import Sheet, numbered
from lossfactor._reading.core.limits import MOST_CELLS, MOST_PERIODS, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.table import Figures, Table
from lossfactor._reading.sources.files.archives import members
from lossfactor._reading.sources.formats.records import (
    MARKET_CLOCK,
    NO_CELLS,
    line_of,
    number_of,
    records,
    tabulated,
)
from lossfactor._reading.text.cells import quoted
from lossfactor._reading.text.measures import factor_of

SIGNATURE = r'(?m)^ *"?(?:100"? *[,;\t|] *"?NEM12|200([,;\t|])\w{10,11}\1.*\n\s*300\1\d{8}\1)'

# By a suffix's first letter: B is what the site gives to the network, and E what it takes.
_SIGNS = {"B": 1.0, "E": -1.0}
_QUALITIES = {"E": "estimated", "S": "substituted", "F": "final substitutes", "N": "null"}
_DAY_MINUTES = 1440


@dataclass(frozen=True)
class _Channel:
    """`to_mw` brings a reading to MW into the network, and is 0 for a channel that is not used.

    `configured` holds the suffixes of all the NMI's channels, and `serial` is the meter's number.
    """

    nmi: str
    suffix: str
    serial: str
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

    @property
    def is_null(self) -> Booleans:
        is_blank: Booleans = np.isnan(self.mw)
        return is_blank | (np.array(self.qualities) == "N") if "N" in self.qualities else is_blank

    def minutes_metered(self) -> tuple[int, int] | None:
        """From its first reading to its last. Nulls or substituted zeros fill the rest of a day."""
        is_filler = self.is_null | (np.isin(self.qualities, ("F", "S")) & (self.mw == 0))
        metered, length = np.flatnonzero(~is_filler).tolist(), _DAY_MINUTES // len(self.mw)
        return (metered[0] * length, (metered[-1] + 1) * length) if metered else None

    def takes_turns_with(self, other: "_Day") -> bool:
        """Whether these are two meters, of which one ends its day where the other begins."""
        mine, theirs = self.channel, other.channel
        if (mine.serial, mine.configured) == (theirs.serial, theirs.configured):
            return False
        spans = sorted(filter(None, (self.minutes_metered(), other.minutes_metered())))
        if len(spans) < 2:
            return False
        (start, end), (next_start, next_end) = spans
        # Both may have a part of the interval in which they were exchanged.
        shared = _DAY_MINUTES // min(mine.count, theirs.count)
        return start < next_start and end < next_end and end - shared <= next_start


@dataclass
class _Meters:
    """`days` is by NMI and date. `unused` holds where each other channel opens."""

    days: dict[tuple[str, date], list[_Day]] = field(default_factory=dict)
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
    meters.days = {key: _latest_versions(days, key[1]) for key, days in meters.days.items()}
    taken_as = "each NMI's B channels less its E channels, in MW"
    log.understood(Place(file, "Meters"), "NEM12 readings", taken_as)
    return [_table(meters, Place(file, "Meters"), log)]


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
    _, nmi, configuration, _, suffix, _, serial, measure, length = map(str.strip, record[:9])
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
    count = _DAY_MINUTES // minutes
    return _Channel(nmi, suffix.upper(), serial, configured, count, sign * (factor or 0))


def _add_day(record: list[str], channel: _Channel, meters: _Meters, file: str, line: int) -> _Day:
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
    meters.days.setdefault((channel.nmi, when), []).append(day)
    return day


def _latest_versions(days: list[_Day], when: date) -> list[_Day]:
    """One NMI's records for a date, without those that a later version takes the place of."""
    kept: list[_Day] = []
    for day in days:
        same = (other for other in kept if other.channel.suffix == day.channel.suffix)
        versions = [other for other in same if not other.takes_turns_with(day)]
        standing = [other for other in versions if not "" < other.updated < day.updated]
        if not standing:
            kept = [*(other for other in kept if other not in versions), day]
        for other in standing:
            is_later = other.updated > day.updated > ""
            if not is_later and not np.array_equal(other.mw, day.mw, equal_nan=True):
                message = (
                    f"{day.channel.nmi} {day.channel.suffix} has other readings for {when} in "
                    f"{other.where.with_file()}, and neither is the later version. Keep one."
                )
                raise refusal("bad-value", message, day.where)
    return kept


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


def _report_qualities(gaps: dict[_Day, int], log: Log) -> None:
    """`gaps` counts each record's nulls, without those for which another meter stands in."""
    counts = Counter(chain.from_iterable(day.qualities for day in gaps))
    counts["N"] = sum(gaps.values())
    found = [f"{counts[letter]:,} {word}" for letter, word in _QUALITIES.items() if counts[letter]]
    if found:
        flagged = [day for day in gaps if gaps[day] or set("ESF") & set(day.qualities)]
        message = (
            f"Not all readings of {listed(list(dict.fromkeys(d.channel.nmi for d in flagged)))} "
            f"are actual: {listed(found)}. A null one counts as missing, and the others as they "
            "stand. Ask for actual readings before a final bill."
        )
        log.warn("meter-quality", message, flagged[0].where)


def _table(meters: _Meters, where: Place, log: Log) -> Table:
    """Where intervals differ in length, a long one's MW holds for each short one within it."""
    suffixes: dict[str, set[str]] = defaultdict(set)
    firsts: dict[date, _Day] = {}
    count = 1
    for (nmi, when), days in meters.days.items():
        suffixes[nmi] |= {day.channel.suffix for day in days}
        firsts.setdefault(when, days[0])
        count = math.lcm(count, *(day.channel.count for day in days))
    check_size(len(firsts) * count, MOST_PERIODS, "intervals", where)
    check_size(len(firsts) * count * len(suffixes), MOST_CELLS, "readings", where)
    dates, nmis = sorted(firsts), list(suffixes)
    mw = _outputs(meters, dates, suffixes, count, log).reshape(-1, len(nmis))
    step = timedelta(days=1) / count
    midnights = (datetime(when.year, when.month, when.day) for when in dates)
    ends = [midnight + step * (at + 1) for midnight in midnights for at in range(count)]
    times: dict[str, Sequence[object]] = {MARKET_CLOCK: ends, "Hours": [24 / count] * len(ends)}

    def place(row: int, column: int) -> Place:
        """The first record that lacks this reading if it is missing, else the first that has it."""
        when, interval = dates[row // count], row % count
        days = meters.days.get((nmis[column], when), [firsts[when]])
        is_null = np.isnan(mw[row, column])
        cited = (day for day in days if day.is_null[interval * len(day.mw) // count] == is_null)
        return next(cited, days[0]).where

    lines = numbered([1, *(firsts[when].line for when in dates for _ in range(count))])
    sheet = Sheet(where.file, where.sheet, NO_CELLS)
    return tabulated(sheet, "Periods", times, nmis, Figures(mw, place), lines, 3)


def _outputs(
    meters: _Meters, dates: list[date], suffixes: dict[str, set[str]], count: int, log: Log
) -> Floats:
    """MW by date, interval and NMI, with NaN for what is missing."""
    rows = {when: row for row, when in enumerate(dates)}
    columns = {nmi: column for column, nmi in enumerate(suffixes)}
    mw = np.full((len(rows), count, len(columns)), np.nan)
    gaps: dict[_Day, int] = {}
    incomplete: dict[tuple[str, str], _Day] = {}
    for (nmi, when), days in meters.days.items():
        readings = np.array([_spread(day, count) for day in days])
        replaced = _replaced(days, np.isnan(readings))
        for day, stood_in in zip(days, replaced, strict=True):
            gaps[day] = day.qualities.count("N")
            if gaps[day]:
                is_replaced = stood_in.reshape(len(day.mw), -1).any(axis=1)
                gaps[day] -= int((np.array(day.qualities)[is_replaced] == "N").sum())
        configurations = [day.channel.configured for day in days]
        configured = frozenset.intersection(*configurations)
        if replaced.any():
            configured = frozenset.union(*configurations)
            taken_as = "a change of meter, so one's nulls count as 0 while the other has readings"
            log.understood(days[0].where, f"{nmi} on {when}", taken_as)
        absent = configured - {day.channel.suffix for day in days}
        lacking = {suffix for suffix in absent if suffix[0] in _SIGNS}
        for suffix in sorted(lacking):
            incomplete.setdefault((nmi, suffix), days[0])
        if not lacking & suffixes[nmi]:
            mw[rows[when], :, columns[nmi]] = np.where(replaced, 0.0, readings).sum(axis=0)
    _report_qualities(gaps, log)
    for (nmi, suffix), day in list(incomplete.items())[:10]:
        effect = "such days count as missing" if suffix in suffixes[nmi] else "it counts as 0"
        message = f"{nmi} has a channel {suffix} with no readings for this day, so {effect}."
        log.warn("channel-missing", f"{message} Ask for that channel.", day.where)
    return mw


def _spread(day: _Day, count: int) -> Floats:
    return np.repeat(np.where(day.is_null, np.nan, day.mw), count // len(day.mw))


def _replaced(days: list[_Day], is_null: Booleans) -> Booleans:
    """Which nulls, by record and interval, only mean that another meter was in place."""
    replaced = np.zeros_like(is_null)
    for at in np.flatnonzero(is_null.any(axis=1)).tolist():
        day = days[at]
        others = [
            other.channel.configured != day.channel.configured or other.takes_turns_with(day)
            for other in days
        ]
        replaced[at] = is_null[at] & ~is_null[others].all(axis=0)
    return replaced
