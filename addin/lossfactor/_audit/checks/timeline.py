"""Gaps, repeats and clock changes among a study's periods."""

from collections import Counter
from datetime import datetime

import numpy as np

from lossfactor._model import Finding, Floats, Integers, Periods, Times
from lossfactor._model.wording import counted, listed

_HOUR = np.timedelta64(3600, "s")
_SLACK_HOURS = 1 / 60
# Summer time begins and ends in these months, in one hemisphere or the other.
_CHANGE_MONTHS = (3, 4, 9, 10, 11)
_SUNDAY = 6


def timeline_findings(periods: Periods) -> list[Finding]:
    if periods.start is None:
        return _repeats(periods, _repeated_labels(periods))
    order = np.argsort(periods.start, kind="stable")
    step = np.diff(periods.start[order]) / _HOUR
    repeated = order[1:][step == 0]
    turned_back = _clocks_back(periods, periods.start, repeated)
    findings = _repeats(periods, np.setdiff1d(repeated, turned_back))
    findings += _clock_change(periods, turned_back, "back", "occurs twice and is counted twice")
    return findings + _gaps(periods, periods.start, order, step)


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


def _is_changing_time(moment: np.datetime64) -> bool:
    """Whether clocks are changed about then: in the small hours of a spring or autumn Sunday."""
    when: datetime = moment.astype("datetime64[s]").item()
    return when.weekday() == _SUNDAY and when.month in _CHANGE_MONTHS and when.hour <= 4


def _clocks_back(periods: Periods, start: Times, repeated: Integers) -> Integers:
    """The repeats that make up exactly one hour of a night on which clocks change."""
    nights = np.array([p for p in repeated if _is_changing_time(start[p])], dtype=np.intp)
    days = start[nights].astype("datetime64[D]")
    is_one_hour = [abs(periods.hours[nights[days == day]].sum() - 1) < _SLACK_HOURS for day in days]
    return nights[np.array(is_one_hour, dtype=np.bool_)]


def _gaps(periods: Periods, start: Times, order: Integers, step: Floats) -> list[Finding]:
    missing = step - periods.hours[order[:-1]]
    # Dated cases that each stand for many hours, or for a few, are not a series.
    is_metered_finely = (periods.hours < 1).all()
    if not step.size or not (is_metered_finely or (abs(missing) < _SLACK_HOURS).mean() >= 0.5):
        return _overlap(periods, step, missing)
    gaps = np.flatnonzero(missing >= _SLACK_HOURS)
    forward = [
        gap
        for gap in gaps
        if abs(missing[gap] - 1) < _SLACK_HOURS and _is_changing_time(start[order[gap + 1]])
    ]
    findings = _clock_change(periods, order[1:][forward], "forward", "is skipped, not missing")
    if (gaps := np.setdiff1d(gaps, forward).astype(np.intp)).size:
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


def _clock_change(periods: Periods, at: Integers, way: str, effect: str) -> list[Finding]:
    first_of_day = {periods.labels[period][:10]: int(period) for period in at[::-1]}
    return [
        Finding(
            "clock-change",
            "info",
            f"This looks like the clocks going {way} on {day}: an hour {effect}.",
            periods.place(period),
        )
        for day, period in sorted(first_of_day.items())
    ]
