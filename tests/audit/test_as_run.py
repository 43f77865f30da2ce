"""Availability, prices and assumptions, on B coefficients and with a base case as one period."""

import numpy as np
import pytest
from pytest import approx

import lossfactor
from tests.audit import small
from tests.audit.test_on_network import FIVE_BUS, with_periods
from tests.network import systems
from tests.outcome import SAMPLES
from tests.reading.studies import HEADER, UNITS, changed, labelled, save

NAMES = ["Wind", "Coal"]
FLEET = [HEADER, ["Wind", 0, 0, 0, 0, 300], ["Coal", 0, 20, 0.05, 0, 300]]
# Only the wind's output is lost: 0.001·P².
B = labelled([[0.001, 0], [0, 0]], [0, 0], 0, names=NAMES)


def windy(folder, periods, **sheets):
    return save(folder / "wind.xlsx", {"Units": FLEET, "B": B, "Periods": periods, **sheets})


def test_available_wind_is_used_and_the_rest_dispatched(run, tmp_path):
    available = [["Period", "Wind"], ["a", 50], ["b", 0], ["c", 100]]
    study = windy(
        tmp_path, [["Period", "Demand"], ["a", 150], ["b", 150], ["c", 150]], Available=available
    )
    audit = run("audit", study, "--json")
    wind, coal = np.array([50, 0, 100]), np.array([102.5, 150, 60])
    assert audit.column("energy_mwh") == approx([wind.sum(), coal.sum()])
    assert audit.column("value") == approx([(20 + 0.1 * coal) @ mw for mw in (wind, coal)])
    assert any("taken from λ" in each for each in audit.json["assumptions"])
    assert not any("Pmax" in each for each in audit.json["assumptions"])


def test_a_lambda_of_zero_is_no_price(run, tmp_path):
    audit = run("audit", windy(tmp_path, [["Period", "Demand"], ["a", 150], ["b", 100]]), "--json")
    (finding,) = audit.findings()
    assert (audit.column("charge"), finding["code"]) == ([None, None], "no-price")
    assert "λ is 0" in finding["message"]
    assert any("available at Pmax" in each for each in audit.json["assumptions"])


def test_metered_wind_could_have_given_no_more_unless_available_says_so(run, tmp_path):
    periods = [["Period", *NAMES], ["a", 50, 100], ["b", 20, 120]]
    audit = run("audit", windy(tmp_path, periods), "--json")
    assert (audit.findings(), audit.column("value")[1]) == ([], approx(100 * 30 + 120 * 32))
    spilled = windy(tmp_path, periods, Available=[["Period", "Wind"], ["a", 50], ["b", 30]])
    (finding,) = run("audit", spilled, "--json").findings()
    saved = 20 * 9.5 + 0.05 * (120**2 - 110.5**2)
    assert (finding["code"], finding["money_at_stake"]) == ("schedule-dearer", approx(saved))


def test_a_meter_above_what_is_available_is_reported(run, tmp_path):
    periods = [["Period", "Price", *NAMES], ["a", 10, 50, 100]]
    study = windy(tmp_path, periods, Available=[["Period", "Wind"], ["a", 45]])
    (finding,) = run("audit", study, "--json").findings()
    assert (finding["code"], finding["money_at_stake"]) == ("output-outside-limits", approx(50))


def test_prices_that_are_partly_lambda_are_a_warning(run, tmp_path):
    periods = [["Period", "Price", *NAMES], ["a", 90, 50, 100], ["b", None, 20, 120]]
    audit = run("audit", windy(tmp_path, periods), "--json")
    assert audit.reported() == [("price-partly-lambda", None)]
    assert audit.column("value")[1] == approx(100 * 90 + 120 * 32)


def test_a_period_that_a_table_misses_is_left_out_and_is_an_error(run, tmp_path):
    periods = [[*row[:2], *row[3:]] for row in small.PERIODS]
    study = small.study(tmp_path, Periods=periods, Prices=[["Period", "Price"], ["peak", 50]])
    audit = run("audit", study, "--json")
    (finding,) = audit.findings()
    assert (audit.status, finding["code"]) == (1, "period-unsolved")
    assert finding["where"].startswith("Prices")
    assert audit.column("energy_mwh") == approx([1000, 500, 500])
    assert run("check", study).status == 2


@pytest.mark.parametrize("method", ["b-coefficients", "exact", "admittance"])
def test_one_period_is_the_base_cases_dispatch(run, tmp_path, method):
    case = systems.CASES / "case57.m"
    dispatched = run("dispatch", case, "--method", method, "--json")
    (tmp_path / "p.csv").write_text(f"Period,Demand\nonly,{dispatched.json['demand_mw']}\n")
    audit = run("audit", case, "--with", "p.csv", "--method", method, "--json")
    assert audit.json["loss_mwh"] == approx(dispatched.json["loss_mw"], abs=1e-4)
    assert audit.column("energy_mwh") == approx(dispatched.column("output_mw"), abs=1e-3)


def test_the_mismatch_is_what_the_meters_leave_over(run, tmp_path):
    rows = [["Period", "Hours", "Demand", "G1", "G2", "G3"], ["base", 2, 150, 82, 40, 30]]
    audit = run("audit", *with_periods(tmp_path, rows), "--json")
    assert audit.column("energy_mwh") == approx([164, 80, 60])
    assert audit.json["mismatch_mwh"] == approx(2 * (152 - 153.0525), abs=1e-3)
    by_loads = run("audit", *with_periods(tmp_path, rows), "--set", "balance=loads", "--json")
    served = sum(bus["energy_mwh"] for bus in by_loads.json["buses"])
    assert served + by_loads.json["loss_mwh"] == approx(304)


def test_balance_by_loads_needs_the_slack_units_meter(run, tmp_path):
    rows = [["Period", "G2", "G3"], ["base", 40, 30]]
    refused = run("audit", *with_periods(tmp_path, rows), "--set", "balance=loads")
    assert (refused.status, "--set balance=slack" in refused.err) == (2, True)


def test_the_optimum_is_sampled_on_a_network_unless_all_are_asked_for(run, tmp_path):
    rows = [
        ["Period", "Price", "Demand", "G2", "G3"],
        *([f"p{n}", 9, 150, 40, 30] for n in range(8)),
    ]
    study = with_periods(tmp_path, rows)
    few, every = (
        run("audit", *study, "--set", f"optimum_sample={n}", "--json") for n in (2, "all")
    )
    money = [each.findings()[0]["money_at_stake"] for each in (few, every)]
    assert money[1] == approx(4 * money[0])
    assert "a sample of the 8" in few.findings()[0]["message"]
    assert [
        any("optimum_sample" in a for a in each.json["assumptions"]) for each in (few, every)
    ] == [True, False]


def test_a_unit_that_comes_is_no_change_of_network(run, tmp_path):
    coupled = changed(changed(small.B, 1, 3, 0.0001), 3, 1, 0.0001)
    old = small.study(
        tmp_path,
        "old",
        Units=small.UNITS[:3],
        B=labelled([[0.0005, 0], [0, 0.0004]], [0, 0], 0.5, names=small.NAMES[:2]),
        Periods=[row[:-1] for row in small.PERIODS],
    )
    new = small.study(tmp_path, B=coupled)
    for pair in ((old, new), (new, old)):
        assert run("compare", *pair, "--json").column("from_network")[:2] == approx(
            [0, 0], abs=1e-12
        )


def test_other_loads_on_the_same_network_are_no_change_of_network():
    def week(output_mw, load_mw):
        meters = [["Period", "G1", "G2", "G3"], ["a", *output_mw]]
        return lossfactor.read_study(
            FIVE_BUS, meters=meters, loads=[["Period", "2", "3", "4", "5"], ["a", *load_mw]]
        )

    moved = lossfactor.compare(
        week([83, 40, 30], [20, 20, 50, 60]), week([70, 0, 65], [60, 5, 40, 25])
    )
    units = moved.to_dict()["units"]
    assert [unit["from_network"] for unit in units] == approx([0] * 3, abs=1e-9)
    assert abs(units[2]["from_dispatch"]) > 0.001


@pytest.mark.parametrize(
    ("sheets", "status", "words"),
    [
        ({"Units": UNITS}, 0, "needs a demand"),
        ({"Units": small.UNITS, "Periods": small.PERIODS}, 0, "need a loss model"),
        (
            {"Units": small.UNITS, "B": small.B, "Periods": [r[:-1] for r in small.PERIODS]},
            2,
            "City",
        ),
        (
            {
                "Units": small.UNITS,
                "B": small.B,
                "Periods": small.PERIODS,
                "Settings": [["limit", 0.001]],
            },
            2,
            "smallest limit",
        ),
    ],
)
def test_check_finds_no_problems_only_if_the_commands_would_run(
    run, tmp_path, sheets, status, words
):
    checked = run("check", save(tmp_path / "study.xlsx", sheets))
    assert (checked.status, "No problems found" in checked.out) == (status, False)
    assert words in checked.out + checked.err


def test_a_report_on_demands_without_losses_is_of_the_peak_and_says_so(run, tmp_path):
    study = save(
        tmp_path / "study.xlsx",
        {"Units": UNITS, "Periods": [["Period", "Demand"], ["a", 100], ["b", 150]]},
    )
    made = run("report", study, "--format", "json")
    assert (made.status, "peak period, b" in made.err) == (0, True)


def test_a_unit_that_is_stopped_in_the_base_case_adds_no_cost(run, tmp_path):
    units = [[*HEADER, "MW"], ["Wind", 500, 30, 0, 10, 300, 0], ["Coal", 0, 20, 0.05, 0, 300, 100]]
    audit = run("audit", save(tmp_path / "study.xlsx", {"Units": units, "B": B}), "--json")
    assert audit.findings() == []


def test_meters_for_a_few_units_only_may_be_their_availability(run, tmp_path):
    (tmp_path / "wind.csv").write_text("Period,G22\na,25\n")
    refused = run("audit", SAMPLES / "ieee-30.xlsx", "--with", "wind.csv")
    assert (refused.status, "--with available=FILE" in refused.err) == (2, True)
    cured = run("audit", SAMPLES / "ieee-30.xlsx", "--with", "available=wind.csv")
    assert cured.status == 0


def test_a_period_near_the_most_that_a_line_can_carry_is_reported(run, tmp_path):
    """At 120 MW the far end leads by 37°, and Brownlee's formula gives s = 0.72."""
    sheets = {
        "Units": [["Unit", "Bus", "Vset"], ["Town", 1, 1], ["Far", 2, 1]],
        "Buses": [["Bus", "Type", "Pd", "Qd"], [1, "slack", 200, 0], [2, "PV", 0, 0]],
        "Branches": [["From", "To", "R", "X"], [1, 2, 0.3, 0.4]],
        "Periods": [["Period", "Far"], *([f"p{n}", 5] for n in range(9)), ["heavy", 120]],
    }
    audit = run("audit", save(tmp_path / "line.xlsx", sheets), "--json")
    (finding,) = (found for found in audit.findings() if found["code"] == "extreme-factors")
    assert "0.720 in heavy" in finding["message"]


def test_the_base_cases_answers_say_that_the_periods_are_not_used(run, tmp_path):
    study = with_periods(tmp_path, [["Period", "Demand"], ["a", 120]])
    for command in ("factors", "dispatch"):
        assert ("base-case-only", None) in run(command, *study, "--json").reported("info")
