"""Gaps, repeats and clock changes among a study's periods."""

from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from lossfactor._model import Finding, Floats, Integers, Periods, Times
from lossfactor._model.clock_changes import DAY, HOUR, may_go_back, may_go_forward
from lossfactor._model.wording import counted, listed

_SLACK_HOURS = 1 / 60


def timeline_findings(periods: Periods, time_zone: str | None = None) -> list[Finding]:
    """The study's `time_zone` says when its clocks change. Without it, any usual night will do."""
    if periods.start is None:
        return _repeats(periods, _repeated_labels(periods))
    start, zone = periods.start.astype("datetime64[s]"), _rules_of(time_zone)
    order = np.argsort(start, kind="stable")
    step = np.diff(start[order]) / np.timedelta64(1, "h")
    repeated = order[1:][step == 0]
    turned_back = _clocks_back(periods, start, repeated, zone)
    return [
        *_repeats(periods, np.setdiff1d(repeated, turned_back)),
        *_clock_change(periods, start, turned_back, "back", "occurs twice and is counted twice"),
        *_gaps(periods, start, order, step, zone),
    ]


def _rules_of(time_zone: str | None) -> tzinfo | None:
    """None for an abbreviation such as EST, which people also write for a clock that changes."""
    if time_zone and time_zone.upper().startswith("UTC"):
        return UTC
    if time_zone and "/" in time_zone:
        from zoneinfo import ZoneInfo

        with suppress(LookupError, ValueError):
            return ZoneInfo(time_zone)
    return None


def _offset(moment: np.datetime64, zone: tzinfo, fold: int = 0) -> timedelta:
    """How far the zone is ahead of UTC when its clock shows this, first or (`fold`) second."""
    shown = datetime(1970, 1, 1) + timedelta(seconds=int(moment.astype(np.int64)))
    return zone.utcoffset(shown.replace(fold=fold)) or timedelta()


def _repeated_labels(periods: Periods) -> Integers:
    last = {label: position for position, label in enumerate(periods.labels)}
    counts = Counter(periods.labels)
    return np.array([last[label] for label in last if counts[label] > 1], dtype=np.intp)


def _repeats(periods: Periods, repeated: Integers) -> list[Finding]:
    if not repeated.size:
        return []
    labels = [periods.labels[period] for period in repeated]
    message = (
        f"{counted(len(labels), 'period')} repeated: {listed(labels)}. Every row is counted, so "
        "delete any that is a duplicate."
    )
    return [Finding("duplicate-period", "warning", message, periods.place(int(repeated[0])))]


def _clocks_back(
    periods: Periods, start: Times, repeated: Integers, zone: tzinfo | None
) -> Integers:
    """The repeats that make up exactly one hour of a night on which clocks go back."""
    if zone is None:
        nights = repeated[may_go_back(start[repeated].astype(np.intp))]
    else:
        comes_twice = [_offset(each, zone) > _offset(each, zone, 1) for each in start[repeated]]
        nights = repeated[np.array(comes_twice, dtype=np.bool_)]
    days = start[nights].astype("datetime64[D]")
    is_one_hour = [abs(periods.hours[nights[days == day]].sum() - 1) < _SLACK_HOURS for day in days]
    return nights[np.array(is_one_hour, dtype=np.bool_)]


def _goes_forward(first: np.datetime64, last: np.datetime64, zone: tzinfo | None) -> bool:
    """Whether the clock skips an hour between two of its times."""
    if zone is not None:
        return _offset(last, zone) - _offset(first, zone) == timedelta(hours=1)
    hours = HOUR * np.arange(first.astype(np.intp) // HOUR + 1, last.astype(np.intp) // HOUR + 1)
    return bool(may_go_forward(hours[hours % DAY <= 3 * HOUR]).any())


def _missing_hours(periods: Periods, order: Integers, step: Floats) -> Floats:
    """The time from each period's end to the next one's start.

    Periods that regularly end a minute short, as 06:00 to 06:14 does, leave none.
    """
    missing = step - periods.hours[order[:-1]]
    is_a_minute = np.isclose(missing, _SLACK_HOURS, rtol=0.05) & (missing <= step / 5 + 1e-9)
    return np.where(is_a_minute & (2 * is_a_minute.sum() >= len(step)), 0.0, missing)


def _gaps(
    periods: Periods, start: Times, order: Integers, step: Floats, zone: tzinfo | None
) -> list[Finding]:
    missing = _missing_hours(periods, order, step)
    # Dated cases that each stand for many hours, or for a few, are not a series.
    is_metered_finely = (periods.hours <= 1).all() and (periods.hours < 1).any()
    if not step.size or not (is_metered_finely or (abs(missing) < _SLACK_HOURS).mean() >= 0.5):
        return _overlap(periods, step, missing)
    forward = [
        gap
        for gap in np.flatnonzero(abs(missing - 1) < _SLACK_HOURS)
        if _goes_forward(start[order[gap]], start[order[gap + 1]], zone)
    ]
    # A day or a month that is an hour short needs no remark.
    skips = order[1:][[gap for gap in forward if step[gap] <= 2]]
    findings = _clock_change(periods, start, skips, "forward", "is skipped, not missing")
    if (gaps := np.setdiff1d(np.flatnonzero(missing >= _SLACK_HOURS), forward)).size:
        between = [
            f"between {periods.labels[order[gap]]} and {periods.labels[order[gap + 1]]}"
            for gap in gaps
        ]
        message = (
            f"The periods have {counted(len(gaps), 'gap')}, {missing[gaps].sum():,.6g} h in all: "
            f"{listed(between)}. That time is in no total; add the rows if it should be."
        )
        where = periods.place(int(order[gaps[0] + 1]))
        findings.append(Finding("period-gap", "warning", message, where))
    return findings


def _overlap(periods: Periods, step: Floats, missing: Floats) -> list[Finding]:
    if step.size < 3 or np.ptp(step) > 0 or not (step[0] > 0 and (missing <= -_SLACK_HOURS).all()):
        return []
    message = (
        f"The periods start {step[0]:g} h apart, but Hours makes them longer. They are taken as "
        f"cases that stand for {periods.hours.sum():,g} h in all."
    )
    return [Finding("periods-weighted", "info", message, periods.where)]


def _clock_change(
    periods: Periods, start: Times, at: Integers, way: str, effect: str
) -> list[Finding]:
    first_of_day = {str(start[period].astype("datetime64[D]")): int(period) for period in at[::-1]}
    return [
        Finding(
            "clock-change",
            "info",
            f"This looks like the clocks going {way} on {day}: an hour {effect}.",
            periods.place(period),
        )
        for day, period in sorted(first_of_day.items())
    ]
