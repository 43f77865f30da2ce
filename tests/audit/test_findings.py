from datetime import datetime, timedelta

import pytest
from pytest import approx

from tests.audit import small
from tests.reading.studies import FLEET, LOSSES, UNITS, changed, labelled, save, with_columns
from tests.solver.oracle import cheapest


def half_hours(first, count):
    return [first + timedelta(minutes=30 * step) for step in range(count)]


def metered(stamps):
    return [["Period", "Price", *small.NAMES], *([stamp, 30, 100, 50, 50] for stamp in stamps)]


SPRING, AUTUMN, TUESDAY = (
    half_hours(datetime(2026, *day), 12) for day in ((3, 29), (10, 25), (6, 2))
)


@pytest.mark.parametrize(
    ("stamps", "reported"),
    [
        (TUESDAY, []),
        (TUESDAY[::-1], []),
        (TUESDAY[:2] + TUESDAY[4:], [("period-gap", "warning")]),
        (TUESDAY[:4] + TUESDAY[2:], [("duplicate-period", "warning")]),
        (SPRING[:2] + SPRING[4:], [("clock-change", "info")]),
        (AUTUMN[:4] + AUTUMN[2:], [("clock-change", "info")]),
        (AUTUMN[:4] + AUTUMN[3:], [("duplicate-period", "warning")]),
    ],
)
def test_gaps_repeats_and_clock_changes_are_reported(run, tmp_path, stamps, reported):
    audit = run("audit", small.study(tmp_path, Periods=metered(stamps)), "--json")
    assert [(found["code"], found["severity"]) for found in audit.json["findings"]] == reported
    assert audit.json["energy_mwh"] == approx(200 * len(stamps) / 2)


@pytest.mark.parametrize(
    ("ratio", "reported"), [(1.02, []), (1.3, [("metered-losses-differ", None)])]
)
def test_metered_losses_that_disagree_show_a_stale_b(run, tmp_path, ratio, reported):
    periods = with_columns(small.PERIODS, Losses=[ratio * mw for mw in small.LOSS_MW])
    audit = run("audit", small.study(tmp_path, Periods=periods), "--json")
    assert audit.reported() == reported
    money = (ratio - 1) * (500 * small.LOSS_MW[0] + 600 * small.LOSS_MW[1])
    assert [found["money_at_stake"] for found in audit.findings()] == approx(
        [money] * len(reported)
    )


def test_an_output_above_its_limit_is_priced(run, tmp_path):
    audit = run("audit", small.study(tmp_path, Units=changed(small.UNITS, 1, 2, 90)), "--json")
    assert audit.reported() == [("output-outside-limits", "North")]
    assert audit.findings()[0]["money_at_stake"] == approx(10 * 10 * 50)


def test_a_unit_that_is_off_does_not_break_its_minimum(run, tmp_path):
    sheets = {"Units": changed(small.UNITS, 3, 1, 20), "Periods": changed(small.PERIODS, 2, 5, 0)}
    assert run("audit", small.study(tmp_path, **sheets), "--json").reported() == []


def test_a_dear_schedule_is_held_against_scipys_optimum(run, tmp_path):
    outputs = [83, 40, 30]
    periods = [["Period", "Hours", "G1", "G2", "G3"], ["day", 24, *outputs]]
    study = save(tmp_path / "study.xlsx", {"Units": UNITS, "B": labelled(), "Periods": periods})
    (finding,) = run("audit", study, "--json").findings()
    cost = sum(unit.cost.cost(mw) for unit, mw in zip(FLEET, outputs, strict=True))
    least = cheapest(FLEET, sum(outputs) - LOSSES.loss(outputs), LOSSES)
    assert (finding["code"], finding["money_at_stake"]) == (
        "schedule-dearer",
        approx(24 * (cost - least), abs=0.01),
    )


def test_outputs_that_miss_the_demand_are_reported(run, tmp_path):
    periods = with_columns(small.PERIODS, Demand=[200 - small.LOSS_MW[0], 120])
    (finding,) = run("audit", small.study(tmp_path, Periods=periods), "--json").findings()
    assert (finding["code"], finding["where"]) == ("outputs-unbalanced", "Periods!3:3")


def test_an_outlying_factor_is_reported(run, tmp_path):
    names = [f"U{number}" for number in range(6)]
    diagonal = [1e-4, 1.1e-4, 1.2e-4, 0.9e-4, 1e-4, 3e-4]
    b = [[value * (row == column) for column in range(6)] for row, value in enumerate(diagonal)]
    units = [["Unit", "Pmax", "MW"], *([name, 100, 50] for name in names)]
    study = save(
        tmp_path / "study.xlsx", {"Units": units, "B": labelled(b, [0] * 5 + [0.1], 0, names=names)}
    )
    assert run("audit", study, "--json").reported() == [("outlying-factor", "U5")]


def test_negative_losses_are_reported(run, tmp_path):
    audit = run("audit", small.study(tmp_path, B=changed(small.B, 5, 1, -3)), "--json")
    assert ("negative-losses", None) in audit.reported()


def test_a_forecast_that_falls_on_fewer_periods_is_an_error_of_its_own(run, tmp_path):
    study = small.study(tmp_path, Periods=changed(small.PERIODS, 2, 4, None))
    audit = run("audit", study, "--set", "forecast_loss_mwh=150", "--json")
    assert audit.reported() == [("forecast-not-reduced", None), ("period-unsolved", None)]


def test_short_intervals_of_which_most_are_missing_are_still_a_series(run, tmp_path):
    rows = with_columns(metered(TUESDAY[::3]), Hours=[0.5] * 4)
    assert run("audit", small.study(tmp_path, Periods=rows), "--json").reported() == [
        ("period-gap", None)
    ]
