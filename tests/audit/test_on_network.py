"""Periods on the five-bus network, compared with PYPOWER."""

from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from pytest import approx

from lossfactor._audit.methods import factor_methods
from tests.network import oracle, systems
from tests.outcome import SAMPLES
from tests.reading.studies import save
from tests.reference import load

FIVE_BUS = SAMPLES / "five-bus.xlsx"
RUNS = [("base", 3, 150, None, 40, 30), ("light", 5, 120, "L5", 55, 20)]


def with_periods(folder, rows, name="periods"):
    return [FIVE_BUS, "--with", save(folder / f"{name}.xlsx", {"Periods": rows})]


def by_pypower(demand, outage, *outputs):
    network, units = systems.five_bus()
    buses, scale = network.buses, demand / 150
    network = systems.without(
        systems.changed(network, "buses", pd=scale * buses.pd, qd=scale * buses.qd), outage or ""
    )
    units = [replace(unit, mw=mw) for unit, mw in zip(units, (0, *outputs), strict=True)]
    solved = oracle.solve(network, units)
    return solved.output_mw, oracle.perturbed_factors(network, units, oracle.load_shares(network))


def test_metered_periods_with_an_outage_match_re_solved_flows(run, tmp_path):
    rows = [["Period", "Hours", "Demand", "Outage", "G2", "G3"], *RUNS]
    audit = run("audit", *with_periods(tmp_path, rows), "--json")
    output_mw, factors = np.swapaxes([by_pypower(*row[2:]) for row in RUNS], 0, 1)
    energy = np.array([[3], [5]]) * output_mw
    assert audit.column("energy_mwh") == approx(energy.sum(axis=0))
    assert audit.column("weighted") == approx(
        (energy * factors).sum(axis=0) / energy.sum(axis=0), abs=1e-6
    )
    assert audit.json["loss_mwh"] == approx(energy.sum() - 3 * 150 - 5 * 120)


@pytest.mark.parametrize("method", factor_methods())
def test_every_method_recovers_the_losses_of_dispatched_periods(run, tmp_path, method):
    rows = [["Period", "Demand"], ["a", 150], ["b", 150]]
    audit = run("audit", *with_periods(tmp_path, rows), "--method", method, "--json")
    lost = sum(load("saadat_5bus")["expected"]["ac_optimum"]["output_mw"]) - 150
    assert sum(audit.column("loss_mwh")) == approx(2 * lost, rel=0.03)
    assert (audit.json["method"], audit.json["share"]) == (
        method,
        1 if method == "removal" else 0.5,
    )


def test_an_outage_that_cuts_off_load_fails_that_period_alone(run, tmp_path):
    rows = [
        ["Period", "Demand", "Outage", "G2", "G3"],
        ["whole", 150, None, 40, 30],
        ["cut", 150, "L5; L7", 40, 30],
    ]
    audit = run("audit", *with_periods(tmp_path, rows), "--json")
    (finding,) = audit.findings("error")
    assert "bus 5" in finding["message"]
    assert audit.json["loss_mwh"] == approx(load("saadat_5bus")["expected"]["loss_mw"], abs=1e-6)


def test_lambda_along_the_path_is_that_of_dispatching_every_period(run, tmp_path):
    demands = np.linspace(70, 215, 300).round(2).tolist()
    dispatched = with_periods(
        tmp_path, [["Period", "Demand"], *([f"p{mw}", mw] for mw in demands)], "dispatched"
    )
    meters = [
        ["Period", "Demand", "G2", "G3"],
        *([f"p{mw}", mw, 0.36 * mw, 0.3 * mw] for mw in demands),
    ]
    prices = []
    for name, study in (("each", dispatched), ("path", with_periods(tmp_path, meters))):
        assert run("report", *study, "-o", name, "--format", "xlsx", "--unit", "G2").status == 0
        sheet = openpyxl.load_workbook(tmp_path / name / "report.xlsx")["Periods"]
        prices.append([cell.value for cell in sheet["C"][3:]])
    assert prices[1] == approx(prices[0], rel=1e-4)
    assert len(prices[0]) == 300


def test_the_var_support_unit_is_a_warning_only_under_the_method_that_wrongs_it(run):
    study, finding = SAMPLES / "ieee-30.xlsx", ("low-power-factor", "G22")
    wronged = run("audit", study, "--method", "r-uncorrected", "--json").findings("warning")
    assert next(f for f in wronged if (f["code"], f["unit"]) == finding)["money_at_stake"] > 0
    (note,) = (
        found for found in run("audit", study, "--json").findings("info") if found["unit"] == "G22"
    )
    assert "credit becomes a charge" in note["message"]
    assert note["money_at_stake"] is None


def test_the_first_sample_quarter_is_clean_and_the_second_has_one_wrong_bill(run):
    first, second = (run("audit", SAMPLES / f"ieee-30-2026-q{n}.xlsx", "--json") for n in (1, 2))
    assert (first.status, first.reported()) == (0, [])
    assert (second.status, second.reported()) == (1, [("stated-unshifted", "G27")])


def test_the_slack_unit_is_billed_for_its_meter_and_its_output_in_the_flows_is_reported(
    run, tmp_path
):
    rows = [["Period", "Demand", "G1", "G2", "G3"], ["base", 150, 82, 40, 30]]
    audit = run("audit", *with_periods(tmp_path, rows), "--unit", "G1", "--json")
    (note,) = audit.json["findings"]
    assert audit.column("energy_mwh") == [82]
    assert all(part in note["message"] for part in ("83.1 MWh", "82.0 MWh on its meter"))


def test_a_unit_cut_off_by_an_outage_is_named(run, tmp_path):
    rows = [["Period", "Demand", "Outage"], ["whole", 120, None], ["cut", 120, "L1; L2"]]
    (finding,) = run("audit", *with_periods(tmp_path, rows), "--json").findings("error")
    assert "No load is connected to G1" in finding["message"]
