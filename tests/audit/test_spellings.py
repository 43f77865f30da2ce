"""An option finds a name or a date in any spelling that a sheet may use."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

import lossfactor
from lossfactor._model.names import Names, counterparts
from lossfactor.functions import INCREMENTAL_LOSS
from tests.audit.test_on_network import FIVE_BUS
from tests.reading.studies import labelled, save

# Each day's output is a power of 2, so the energy says which days were taken.
DAYS = ["2025-03-31", "2025-06-30", "2025-07-01", "2026-02-03", "2026-03-02", "2026-03-31"]


def kilns(folder, names=("Kiln 1", "Weir"), name="kilns", labels=DAYS, b=1e-4, **sheets):
    periods = [["Period", "Hours", "Price", *names]]
    periods += [[label, 1, 10, 2**at, 50] for at, label in enumerate(labels)]
    tables = {
        "Units": [["Unit", "Pmax"], *([each, 100] for each in names)],
        "B": labelled([[b, 0], [0, 2e-4]], [0, 0], 0, names=list(names)),
        "Periods": periods,
    }
    return save(folder / f"{name}.xlsx", tables | sheets)


@pytest.mark.parametrize(
    ("options", "mwh"),
    [
        (["--from", "Feb 2026"], 8 + 16 + 32),
        (["--from", "February", "--to", "Feb-26"], 8),
        (["--to", "30/06/2025"], 1 + 2),
        (["--to", "6/30/2025 24:00"], 1 + 2),
        (["--from", "Q3 2025", "--to", "2 March 2026"], 4 + 8 + 16),
        (["--from", "FY26", "--to", "2025-26"], 4 + 8 + 16 + 32),
        (["--to", "FY25"], 1 + 2),
        (["--from", "02/03/2026", "--set", "date_order=day-first"], 16 + 32),
        (["--from", "02/03/2026", "--set", "date_order=month-first"], 8 + 16 + 32),
        (["--from", "2026-03-31T00:00:00", "--to", "9999"], 32),
    ],
)
def test_dates_are_spelled_as_in_a_sheet(run, tmp_path, options, mwh):
    assert run("audit", kilns(tmp_path), *options, "--json").column("energy_mwh")[0] == mwh


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["--from", "02/03/2026"], "2026-03-02 or 2026-02-03"),
        (["--from", "March"], "2025-03"),
        (["--from", "31/03/2026", "--set", "date_order=month-first"], "date_order month-first"),
        (["--to", "30 Feb 2026"], "not a date"),
    ],
)
def test_a_doubtful_date_is_refused(run, tmp_path, options, told):
    refused = run("audit", kilns(tmp_path), *options)
    assert refused.status == 2
    assert told in " ".join(refused.err.split())


def test_a_financial_year_is_that_of_the_stated_figures(run, tmp_path):
    study = kilns(tmp_path, Stated=[["Unit", "Period", "TLM"], ["Weir", "FY26", 0.99]])
    assert run("audit", study, "--from", "FY26", "--json").column("energy_mwh")[0] == 62


def test_a_unit_and_a_period_are_found_in_any_spelling(run, tmp_path):
    study = kilns(tmp_path)
    assert run("audit", study, "--unit", "KILN_1", "--json").column("name") == ["Kiln 1"]
    explained = run("explain", study, "--unit", "kiln1", "--at", "3 Feb 2026", "--json").json
    assert explained["incremental_loss"] == approx(2 * 1e-4 * 8)
    labels = ["Winter peak", "Summer peak", "Summer night"]
    undated = kilns(tmp_path, name="undated", labels=labels)
    assert run("audit", undated, "--from", "SUMMER_PEAK", "--json").column("energy_mwh")[0] == 6


def test_units_that_differ_only_in_a_separator_stay_apart(run, tmp_path):
    study = kilns(tmp_path, ("Kiln 1", "Kiln_1"))
    assert run("audit", study, "--unit", "KILN_1", "--json").column("energy_mwh") == [300]
    assert run("audit", study, "--unit", "kiln 1", "--json").column("energy_mwh") == [63]
    assert "More than one" in run("audit", study, "--unit", "Kiln1").err
    one = kilns(tmp_path, ("Kiln-1", "Weir"), "one")
    for pair in ((study, one), (one, study)):
        assert run("compare", *pair, "--json").column("change") == [None] * 4


def test_compare_pairs_units_that_are_spelled_otherwise(run, tmp_path):
    old, same = kilns(tmp_path), kilns(tmp_path, name="same", b=3e-4)
    respelled = kilns(tmp_path, ("KILN_1", "WEIR"), "respelled", b=3e-4)
    expected, found = (run("compare", old, new, "--json") for new in (same, respelled))
    assert found.findings("info", "warning") == expected.findings("info", "warning")
    # Half of 2·ΔB·ΣP²/ΣP.
    assert found.column("from_network") == approx([2e-4 * 1365 / 63, 0])


def with_buses_named(pattern):
    study = lossfactor.read_study(FIVE_BUS)
    buses = replace(study.network.buses, names=tuple(map(pattern.format, range(1, 6))))
    units = tuple(replace(unit, bus=pattern.format(unit.bus)) for unit in study.units)
    return replace(study, network=replace(study.network, buses=buses), units=units)


def test_buses_are_found_and_paired_in_any_spelling():
    study = with_buses_named("Bus {}")
    factors = lossfactor.loss_factors(study, reference="BUS_2").to_dict()["units"]
    assert factors[1]["incremental_loss"] == approx(0, abs=1e-12)
    compared = lossfactor.compare(study, with_buses_named("BUS_{}"))
    assert "unit-moved" not in [found.code for found in compared.findings]
    assert [unit["from_network"] for unit in compared.to_dict()["units"]] == approx([0] * 3)


def test_functions_match_names_in_any_spelling():
    b = [[None, "Kiln 1", "Weir"], ["Kiln 1", 1e-4, 0], ["Weir", 0, 2e-4]]
    assert INCREMENTAL_LOSS([[10, 50]], b, unit="KILN_1") == approx(0.002)
    formula = lossfactor.LossFormula([[1e-4, 0], [0, 2e-4]], names=["Kiln 1", "Weir"])
    assert formula.loss(pd.Series({"WEIR": 50, "KILN_1": 10})) == approx(0.51)


def test_the_closest_spelling_wins():
    names = Names(["G1", "G2", "1-12", "11-2"], [["G-2"], ["Mill"], ["Mill"]])
    asked = ["g2", "G-2", "G_1", "1_12", "112", "mill"]
    assert [names.find(name) for name in asked] == [1, 0, 0, 2, None, None]
    assert counterparts(["a b", "A_B", "c"], ["C", "a_b", "ab"]) == [None, 1, 0]
