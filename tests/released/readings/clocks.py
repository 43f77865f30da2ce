"""Runs of periods, and the ways in which operators and meters write their times."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo

# Each zone with the days on which its clocks go forward and back.
CLOCK_CHANGES = {
    "Europe/London": (date(2026, 3, 29), date(2026, 10, 25)),
    "Europe/Berlin": (date(2026, 3, 29), date(2026, 10, 25)),
    "America/New_York": (date(2026, 3, 8), date(2026, 11, 1)),
    "Australia/Sydney": (date(2026, 10, 4), date(2026, 4, 5)),
}
PLAIN_DAYS = [date(2026, 1, 14), date(2026, 6, 30), date(2024, 2, 28), date(2025, 12, 31)]


@dataclass(frozen=True)
class Period:
    """`start` and `end` are local times. `number` counts the periods of the day from 1."""

    start: datetime
    end: datetime
    number: int

    @property
    def hours(self):
        return (self.end.timestamp() - self.start.timestamp()) / 3600


@dataclass(frozen=True)
class Days:
    zone: tzinfo
    first: date
    count: int

    def periods(self, minutes):
        step, found = timedelta(minutes=minutes), []
        for day in range(self.count):
            midnight = datetime.combine(self.first + timedelta(day), time(), self.zone)
            start, end = midnight.astimezone(UTC), (midnight + timedelta(1)).astimezone(UTC)
            for at in range((end - start) // step):
                edges = ((start + step * each).astimezone(self.zone) for each in (at, at + 1))
                found.append(Period(*edges, at + 1))
        return found


def any_days(chance):
    """A few days, and the words for them. In one run of three the clocks change."""
    zone, count = chance.choice(list(CLOCK_CHANGES)), chance.randint(1, 3)
    if chance.random() < 1 / 3:
        day = chance.choice(CLOCK_CHANGES[zone])
        first = day - timedelta(chance.randrange(count))
        return Days(ZoneInfo(zone), first, count), f"clock change of {day} in {zone}"
    return Days(ZoneInfo(zone), chance.choice(PLAIN_DAYS), count), "plain days"


def _wall(moment):
    return moment.replace(tzinfo=None)


def _end_in_day(period):
    return f"{period.end:%H:%M}".replace("00:00", "24:00")


# Each clock gives a period's cells by their headers.
CLOCKS = {
    "ISO": lambda p: {"Period": f"{p.start:%Y-%m-%d %H:%M}"},
    "date cells": lambda p: {"Timestamp": _wall(p.start)},
    "day first": lambda p: {"Date/Time": f"{p.start:%d/%m/%Y %H:%M}"},
    "month first": lambda p: {"Time": f"{p.start:%m/%d/%Y %I:%M:%S %p}"},
    "month by name": lambda p: {"Interval start": f"{p.start:%d-%b-%Y %H:%M}"},
    "ends": lambda p: {"Interval ending": f"{p.end:%Y-%m-%d %H:%M}"},
    "ends at 24:00": lambda p: {"Date": f"{p.start:%Y-%m-%d}", "Time": _end_in_day(p)},
    "date and time": lambda p: {"Date": f"{p.start:%d.%m.%Y}", "Time": f"{p.start:%H:%M}"},
    "date and span": lambda p: {
        "Date": p.start.date(),
        "Time": f"{p.start:%H:%M}-{_end_in_day(p)}",
    },
    "numbered": lambda p: {
        "Date": p.start.date(),
        "Settlement period" if p.hours == 0.5 else "Interval": p.number,
    },
    "in parts": lambda p: {
        name: getattr(p.start, name.lower()) for name in ("Year", "Month", "Day", "Hour", "Minute")
    },
    "start and end": lambda p: {"Start": _wall(p.start), "End": _wall(p.end)},
    "offsets": lambda p: {"Timestamp": p.start.isoformat()},
}
HOURLY_CLOCKS = {
    "hour ending": lambda p: {"Date": f"{p.start:%Y-%m-%d}", "Hour ending": p.number},
    "hour from 0": lambda p: {"Date": f"{p.start:%Y-%m-%d}", "Hour": p.start.hour},
}
# Tables in UTC match the others only if those give offsets too.
CLOCKS_WITH_OFFSETS = {
    "offsets": CLOCKS["offsets"],
    "UTC": lambda p: {"Period": f"{p.start.astimezone(UTC):%Y-%m-%dT%H:%MZ}"},
    "ends with offsets": lambda p: {"Interval ending": p.end.isoformat(" ")},
}
