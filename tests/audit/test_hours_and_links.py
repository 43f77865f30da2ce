"""Money that turns on unequal hours, on a link's direction, or on the threshold for storage."""

import numpy as np
import pytest
from pytest import approx

from tests.audit import small
from tests.reading.studies import changed, labelled, save


@pytest.mark.parametrize(("period", "lost_mwh"), [("peak", 10 * 5.75), ("night", 30 * 2.11)])
def test_a_forecast_is_shared_out_by_the_losses_in_mwh(run, tmp_path, period, lost_mwh):
    study = small.study(tmp_path, Settings=[["forecast_loss_mwh", 200]])
    audit = run("audit", study, "--from", period, "--to", period, "--json")
    due_mwh = 200 * lost_mwh / (57.5 + 63.3)
    assert audit.json["recovered_mwh"] == approx(due_mwh)
    assert audit.json["charge"] == approx(due_mwh * {"peak": 50, "night": 20}[period])


@pytest.mark.parametrize(
    ("pmin", "night_mw", "is_storage"),
    [(0, -0.16, False), (0, -0.17, True), (0, -4, True), (-1, -0.001, True)],
)
def test_storage_consumes_over_a_hundredth_of_what_it_gives(
    run, tmp_path, pmin, night_mw, is_storage
):
    """City gives 500 MWh at the peak, and a hundredth of that is 0.1667 MW through the night."""
    sheets = {
        "Units": changed(small.UNITS, 3, 1, pmin),
        "Periods": changed(small.PERIODS, 2, 5, night_mw),
    }
    audit = run("audit", small.study(tmp_path, **sheets), "--set", "scheme=marginal", "--json")
    drawn_mwh, at_night = 30 * night_mw, 0.0002 * night_mw - 0.02
    if is_storage:
        charges = [-0.01 * 500 * 50, at_night * drawn_mwh * 20]
    else:
        weighted = (-0.01 * 500 + at_night * drawn_mwh) / (500 + drawn_mwh)
        charges = [weighted * (500 * 50 + drawn_mwh * 20)]
    assert audit.column("charge")[2:] == approx(charges)


def test_finer_rows_are_averaged_by_their_durations(run, tmp_path):
    periods = [["Period", "Hours", "G"], ["2031-01-06 00:00", 4, 100], ["2031-01-06 04:00", 2, 50]]
    prices = [
        ["Period", "Hours", "Price"],
        ["2031-01-06 00:00", 3, 20],
        ["2031-01-06 03:00", 1, 100],
        ["2031-01-06 04:00", 0.5, 200],
        ["2031-01-06 04:30", 1.5, 40],
    ]
    sheets = {
        "Units": [["Unit", "Pmax"], ["G", 100]],
        "B": labelled([[0.0002]], [0], 0, names=["G"]),
        "Periods": periods,
        "Prices": prices,
    }
    audit = run("audit", save(tmp_path / "study.xlsx", sheets), "--set", "scheme=spot", "--json")
    values = [100 * (3 * 20 + 1 * 100), 50 * (0.5 * 200 + 1.5 * 40)]
    assert audit.column("value") == approx([sum(values)])
    assert audit.column("charge") == approx([0.04 * values[0] + 0.02 * values[1]])


@pytest.mark.parametrize("link_mw", [(30, 10), (-20, 25)])
def test_a_link_counts_in_a_zone_as_it_flows(run, tmp_path, link_mw):
    """Buses 1, 2 and 3 lie along a line, with the load at 3 and a link from 2 to 3.

    So a branch's flow F is the sum of what is injected before it, and a bus's factor, referred to
    the load, follows from adding up 2·R·F from there to bus 3.
    """
    hours, price = np.array([2.0, 7.0]), np.array([60.0, 25.0])
    mw, lost_mw = np.array([[100.0, 50, 20], [60, 70, 10]]), np.array([4.0, 3.0])
    days, link = ["2031-01-06", "2031-01-07"], np.array(link_mw, dtype=float)
    demand = mw.sum(axis=1)
    sheets = {
        "Buses": [
            ["Bus", "Type", "Pd", "Qd", "Zone"],
            *([1, "PV", 0, 0, "N"], [2, "PV", 0, 0, "N"], [3, "slack", 150, 0, "S"]),
        ],
        "Branches": [["From", "To", "R", "X"], [1, 2, 0.02, 0.1], [2, 3, 0.01, 0.1]],
        "Links": [["Link", "From", "To", "MW"], ["Sea", 2, 3, 0]],
        "Units": [["Unit", "Bus", "Vset"], ["A", 1, 1], ["C", 2, 1], ["D", 3, 1]],
        "Periods": [
            ["Period", "Hours", "Price", "Demand", "Losses", "A", "C", "D"],
            *zip(days, hours, price, demand, lost_mw, *mw.T, strict=True),
        ],
        "Flows": [["Period", "Hours", "Sea"], *zip(days, hours, link, strict=True)],
    }
    first, second = mw[:, 0], mw[:, 1] - link
    at_second = 2 * 0.01 * (first + second) / 100
    at_first = at_second + 2 * 0.02 * first / 100
    north = (first * at_first + abs(second) * at_second) / (first + abs(second))
    half = np.array([1, 1, 0]) * (hours @ north / hours.sum()) / 2
    charged = half + ((0.45 * lost_mw - mw @ half) / demand)[:, None]

    audit = run("audit", save(tmp_path / "study.xlsx", sheets), "--set", "scheme=zonal", "--json")
    assert audit.column("charge") == approx((hours * price) @ (mw * charged), rel=1e-6)
