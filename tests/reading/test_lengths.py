"""How long periods last: they never overlap, and regular small gaps are no gaps."""

import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.reading.over_time import codes, lines, meters, read, times

SECOND = datetime.timedelta(seconds=1)


def minutes_of(study):
    return (60 * study.periods.hours).tolist()


@pytest.mark.parametrize("count", [1, 2, 8])
@pytest.mark.parametrize(("late", "short"), [(0, 60), (0, 1), (60, 0)])
@pytest.mark.parametrize("minutes", [5, 15, 60])
def test_a_small_gap_between_a_period_s_end_and_the_next_is_none(
    tmp_path, minutes, late, short, count
):
    starts = times("2030-01-15 06:00", count, minutes)
    both = (f"{t + late * SECOND},{t + (60 * minutes - short) * SECOND}" for t in starts)
    study = read(tmp_path, meters=meters(both, "Start,End"))
    assert minutes_of(study) == approx([minutes] * count)
    assert (study.periods.start.tolist(), codes(study)) == (starts, [])


def test_a_real_gap_between_periods_stays(tmp_path):
    both = (f"{t},{t + 600 * SECOND}" for t in times("2030-01-15 06:00", 4, 15))
    assert minutes_of(read(tmp_path, meters=meters(both, "Start,End"))) == approx([10] * 4)


@pytest.mark.parametrize("header", ["Period", "Interval ending"])
@pytest.mark.parametrize(
    "lengths",
    [
        [60] * 24 + [30] * 24,
        [30] * 4 + [5] * 40,
        [15] * 8 + [60] * 4,
        [30] * 9 + [60] * 7 + [30] * 9,
    ],
)
def test_the_interval_may_change(tmp_path, lengths, header):
    edges = np.datetime64("2030-01-15 00:00") + np.cumsum([0, *lengths]).astype("timedelta64[m]")
    stamps = edges[:-1] if header == "Period" else edges[1:]
    study = read(tmp_path, meters=meters(stamps, header))
    assert (minutes_of(study), codes(study)) == (approx(lengths), ["uneven-spacing"])
    assert (study.periods.start == edges[:-1]).all()


def test_missing_readings_lengthen_no_period(tmp_path):
    stamps = [
        t for at, t in enumerate(times("2030-01-15 00:00", 20, 30)) if at not in (5, 7, 9, 14)
    ]
    assert minutes_of(read(tmp_path, meters=meters(stamps))) == [30] * 16


def test_an_extra_reading_shares_its_interval(tmp_path):
    stamps = sorted([*times("2030-01-15 00:00", 6, 5), datetime.datetime(2030, 1, 15, 0, 7)])
    assert minutes_of(read(tmp_path, meters=meters(stamps))) == approx([5, 2, 3, 5, 5, 5, 5])


def test_a_logger_s_stamps_may_stray(tmp_path):
    strays = zip(times("2030-01-15 00:00", 7, 5), [0, 2, -3, 1, 6, -1, 0], strict=True)
    study = read(tmp_path, meters=meters(t + seconds * SECOND for t, seconds in strays))
    assert (sum(minutes_of(study)), codes(study)) == (approx(35), [])


def test_periods_of_two_tables_do_not_overlap(tmp_path):
    kiln = lines("Period,Kiln", ([t, 100] for t in times("2030-01-15 00:00", 3)))
    weir = lines("Period,Weir", ([t, 50] for t in times("2030-01-15 00:30", 2)))
    assert minutes_of(read(tmp_path, meters=[kiln, weir])) == [30, 30, 30, 30, 60]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    steps=st.lists(st.sampled_from([1, 2, 5, 5, 5, 15, 30, 60, 95]), min_size=2, max_size=25),
    header=st.sampled_from(["Period", "Interval ending"]),
)
def test_periods_never_overlap(tmp_path_factory, steps, header):
    stamps = np.datetime64("2030-01-15 00:00") + np.cumsum(steps).astype("timedelta64[m]")
    periods = read(tmp_path_factory.mktemp("steps"), meters=meters(stamps, header)).periods
    ends = periods.start + np.rint(3600 * periods.hours).astype("timedelta64[s]")
    assert (periods.hours > 0).all()
    assert (ends[:-1] <= periods.start[1:]).all()
