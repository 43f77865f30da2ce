"""Scales, dates and the map's layout."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.spatial.distance import pdist

from lossfactor import read_study
from lossfactor._model import Periods
from lossfactor._report.charts.axes import scale_of
from lossfactor._report.charts.layout import bus_positions
from lossfactor._report.charts.shading import COLOURS
from lossfactor._report.charts.time_axis import time_steps
from tests.network.systems import CASES

# The width of a digit in 11-unit Arial. No letter of a date is wider.
DIGIT = 6.2


@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=5))
def test_a_scale_holds_its_values_and_its_labels_say_where_they_stand(values):
    scale = scale_of(values)
    assert scale.low <= min(values) <= max(values) <= scale.high
    assert 2 <= len(set(scale.ticks.values())) == len(scale.ticks) <= 8
    for tick, label in scale.ticks.items():
        assert float(label.replace("−", "-").replace(",", "")) == approx(tick, rel=1e-9)


@given(
    st.integers(2, 20_000),
    st.sampled_from([5, 30, 60, 1440, 44_640]),
    st.integers(0, 500_000),
    st.integers(0, 100_000),
)
def test_dates_never_overprint_and_each_stands_at_its_own_time(count, minutes, late, gap):
    count = min(count, 20_000_000 // minutes)
    offsets = late + minutes * np.arange(count) + gap * (np.arange(count) > count // 3)
    start = np.datetime64("2026-01-01T00:00:00") + offsets.astype("timedelta64[m]")
    labels = tuple(np.datetime_as_string(start, "m").tolist())
    steps = time_steps(Periods(labels, np.full(count, minutes / 60), start))
    ticks = steps.scale(600).ticks
    assert ticks
    for (left, label), (right, _) in pairwise(ticks.items()):
        assert (right - left) * 600 / len(steps) > DIGIT * len(label)
    for place, label in ticks.items():
        assert any(each.startswith(label) for each in labels[steps.firsts[int(place)] :][:600])


def test_the_colours_darken_steadily_in_greyscale():
    greys = [np.dot(list(bytes.fromhex(colour[1:])), [0.3, 0.59, 0.11]) for colour in COLOURS]
    assert max(np.diff(greys)) < -3


@pytest.mark.parametrize(("case", "times_shorter"), [("case30", 2.5), ("case1354pegase", 8)])
def test_the_layout_keeps_neighbours_near_and_buses_apart_and_is_the_same_again(
    case, times_shorter
):
    network = read_study(CASES / f"{case}.m").network
    place, branches = bus_positions(network), network.branches
    lengths = np.linalg.norm(place[branches.from_bus] - place[branches.to_bus], axis=1)
    assert times_shorter * lengths.mean() < pdist(place).mean()
    assert pdist(place).min() > 0
    assert (bus_positions(network) == place).all()


def test_coordinates_are_used_and_a_bus_without_them_goes_among_its_neighbours():
    network = read_study(CASES / "case9.m").network
    latitude = 60 + np.linspace(-0.4, 0.4, 9)
    longitude = (179.7 + np.arange(9) % 3 * 0.4 + 180) % 360 - 180
    latitude[4] = np.nan
    buses = replace(network.buses, latitude=latitude, longitude=longitude)
    place = bus_positions(replace(network, buses=buses))
    # At 60° north a degree of longitude is half as long, and these buses lie across 180°.
    assert place[1] - place[0] == approx([0.2, 0.1])
    assert place[4] == approx((place[3] + place[5]) / 2)
