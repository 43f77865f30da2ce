"""What is a gap, a repeat or a change of the clocks, among periods of any length."""

import numpy as np
import pytest

from lossfactor._audit.checks.timeline import timeline_findings
from lossfactor._model import Periods


def reported(first, minutes, lengths, zone=None):
    """The codes for periods that start so many minutes after the first, and last so many."""
    start = np.datetime64(first, "s") + np.array(minutes).astype("timedelta64[m]")
    hours = np.broadcast_to(lengths, len(start)) / 60
    periods = Periods(tuple(map(str, start)), hours, start)
    return [found.code for found in timeline_findings(periods, zone)]


@pytest.mark.parametrize(
    ("minutes", "lengths", "codes"),
    [
        ([0, 60, 120, 135, 150], [60, 60, 15, 15, 15], []),
        ([0, 5, 7, 10, 15], [5, 2, 3, 5, 5], []),
        ([0, 15, 30, 45], 14, []),
        ([0, 15, 45, 60], 14, ["period-gap"]),
        ([0, 120, 240, 270], [60, 60, 15, 15], ["period-gap"]),
        ([0, 1, 2, 5, 6], 1, ["period-gap"]),
    ],
)
def test_only_time_that_no_period_covers_is_a_gap(minutes, lengths, codes):
    assert reported("2031-02-17", minutes, lengths) == codes


@pytest.mark.parametrize(
    ("day", "hours", "zone", "code"),
    [
        ("2031-03-09", [0, 1, 3, 4], None, "clock-change"),
        ("2031-03-09", [0, 1, 3, 4], "America/Chicago", "clock-change"),
        ("2031-03-09", [0, 1, 3, 4], "Europe/Berlin", "period-gap"),
        ("2031-03-09", [0, 1, 3, 4], "UTC", "period-gap"),
        ("2031-03-09", [0, 2, 3, 4], "America/Chicago", "period-gap"),
        # No clock goes forward in November, or back in March.
        ("2031-11-02", [0, 1, 3, 4], None, "period-gap"),
        ("2031-03-09", [0, 1, 1, 2], None, "duplicate-period"),
        ("2031-11-02", [0, 1, 1, 2], "America/Chicago", "clock-change"),
        ("2031-11-02", [0, 1, 1, 2], "Australia/Brisbane", "duplicate-period"),
        # Israel's go forward on a Friday.
        ("2023-03-24", [0, 1, 3, 4], "Asia/Jerusalem", "clock-change"),
    ],
)
def test_clocks_change_when_those_of_the_zone_do(day, hours, zone, code):
    assert reported(day, 60 * np.array(hours), 60, zone) == [code]


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_a_day_of_23_hours_leaves_no_gap(zone):
    days, lengths = 1440 * np.arange(4), [1440, 1380, 1440, 1440]
    assert reported("2031-03-29", days, lengths, zone) == []
    assert reported("2031-05-29", days, lengths, zone) == ["period-gap"]
