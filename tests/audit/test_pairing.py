"""What `compare` takes for the same unit, link or network, and other edges of a real network."""

import numpy as np
import pytest
from pytest import approx

import lossfactor
from tests.audit import small
from tests.audit.test_on_network import FIVE_BUS
from tests.network import systems
from tests.reading.studies import changed, save

BUSES = "1 3 0 0; 2 2 20 10; 3 2 20 15; 4 1 90 30"
LINES = "1 2 0.02 0.06; 1 3 0.08 0.24; 2 4 0.06 0.18; 3 4 0.01 0.03"
UNITS = {"Alpha": (1, 0), "Beta": (2, 30), "Gamma": (3, 20), "Delta": (3, 25)}


def case(path, units=UNITS, buses=BUSES, lines=LINES, links=(), is_named=True):
    """A MATPOWER case, from the few columns that matter here."""
    tables = {
        "bus": [f"{row} 0 0 1 1 0 100 1 1.1 0.9" for row in buses.split(";")],
        "gen": [f"{bus} {mw} 0 999 -999 1.02 100 1 200 0" for bus, mw in units.values()],
        "branch": [f"{row} 0 0 0 0 0 0 1" for row in lines.split(";")],
        "dcline": [f"{a} {b} {on} {mw} 0 0 0 1 1 -99 99 0 0 0 0 0 0" for a, b, on, mw in links],
    }
    text = ["function mpc = grid", "mpc.version = '2';", "mpc.baseMVA = 100;"]
    text += [f"mpc.{name} = [{';'.join(rows)}];" for name, rows in tables.items() if rows]
    text += [f"mpc.gen_name = {{{';'.join(map(repr, units))}}};"] if is_named else []
    path.write_text("\n".join(text))
    return path


def without(name):
    return {key: value for key, value in UNITS.items() if key != name}


def from_network(old, new):
    units = lossfactor.compare(old, new).to_dict()["units"]
    return [unit["from_network"] for unit in units if unit["change"] is not None]


def test_units_are_paired_by_the_cases_names_when_a_row_is_deleted(tmp_path):
    old, new = case(tmp_path / "old.m"), case(tmp_path / "new.m", without("Gamma"))
    moved = lossfactor.compare(old, new).to_dict()["units"]
    finals = [unit["final"] for unit in lossfactor.audit(old).to_dict()["units"]]
    assert [unit["old"] for unit in moved] == approx([finals[at] for at in (0, 1, 3, 2)])
    assert from_network(old, new) == approx([0] * 3, abs=1e-9)


def test_unnamed_units_whose_rows_have_moved_are_reported(tmp_path):
    old = case(tmp_path / "old.m", is_named=False)
    new = case(tmp_path / "new.m", without("Beta"), is_named=False)
    assert "unit-moved" in [found.code for found in lossfactor.compare(old, new).findings]


def test_meters_may_use_the_cases_names_in_one_study_only(tmp_path):
    grid, readings = case(tmp_path / "grid.m"), ["a", 58, 30, 20, 25]
    old, new = (
        lossfactor.read_study(grid, meters=[["Period", *names], readings])
        for names in (UNITS, ["G1", "G2", "G3", "G4"])
    )
    assert [u["change"] for u in lossfactor.compare(old, new).to_dict()["units"]] == approx([0] * 4)


def test_a_new_unit_on_its_own_spur_is_no_change_of_network(tmp_path):
    spur = {"buses": f"{BUSES}; 5 2 0 0", "lines": f"{LINES}; 5 4 0.01 0.04"}
    old, new = case(tmp_path / "old.m"), case(tmp_path / "new.m", UNITS | {"New": (5, 40)}, **spur)
    assert from_network(old, new) == approx([0] * 4, abs=1e-9)
    meshed = spur | {"lines": f"{spur['lines']}; 5 1 0.02 0.05"}
    assert abs(np.array(from_network(old, case(tmp_path / "ring.m", **meshed)))).max() > 1e-3


def test_links_are_paired_by_their_ends(tmp_path):
    old = case(tmp_path / "old.m", links=[(1, 4, 1, 30)])
    new = case(tmp_path / "new.m", links=[(2, 3, 0, 0), (1, 4, 1, 30)])
    assert from_network(old, new) == approx([0] * 4, abs=1e-9)


def test_a_standing_draw_does_not_make_a_unit_come_and_go(tmp_path):
    idle = changed(changed(small.PERIODS, 1, 5, -0.3), 2, 5, -0.3)
    moved = lossfactor.compare(small.study(tmp_path, "old", Periods=idle), small.study(tmp_path))
    assert (moved.findings, len(moved.to_dict()["units"])) == ((), 3)


def test_explain_gives_the_audits_factor_when_the_slack_unit_is_stopped():
    periods = [["Period", "Demand", "G1", "G2", "G3"], ["2026-01-01 05:00", 120, 0, 60, 55]]
    study = lossfactor.read_study(FIVE_BUS, periods=periods)
    explained = lossfactor.explain(study, "G2", at="2026-01-01 05:30").to_dict()
    weighted = lossfactor.audit(study).to_dict()["units"][1]["weighted"]
    assert explained["incremental_loss"] == approx(weighted, abs=1e-9)


@pytest.mark.parametrize("balance", ["slack", "loads"])
def test_one_islands_surplus_does_not_hide_anothers_lack(tmp_path, balance):
    sheets = {
        "Units": [["Unit", "Bus"], ["West", 1], ["East", 3]],
        "Buses": [
            ["Bus", "Type", "Pd", "Qd"],
            [1, "slack", 0, 0],
            [2, "PQ", 100, 0],
            [3, "slack", 0, 0],
            [4, "PQ", 100, 0],
        ],
        "Branches": [["From", "To", "R", "X"], [1, 2, 0.01, 0.05], [3, 4, 0.01, 0.05]],
    }
    for shift, codes in ((0, []), (20, ["outputs-unbalanced"])):
        periods = [
            ["Period", "Price", "Demand", "West", "East"],
            ["a", 9, 200, 101 + shift, 101 - shift],
        ]
        path = save(tmp_path / "islands.xlsx", {**sheets, "Periods": periods})
        audit = lossfactor.audit(lossfactor.read_study(path, settings={"balance": balance}))
        assert [found.code for found in audit.findings if found.severity != "info"] == codes


def test_a_case_with_areas_and_no_zones_is_charged_by_area():
    def finals(name):
        periods = [["Period", "Price"], ["2026-01-01 00:00", 9]]
        study = lossfactor.read_study(
            systems.CASES / name, periods=periods, settings={"scheme": "zonal"}
        )
        audit = lossfactor.audit(study)
        distinct = {round(unit["final"], 9) for unit in audit.to_dict()["units"]}
        return len(distinct), "one-zone" in [found.code for found in audit.findings]

    assert (finals("case30.m"), finals("case9.m")) == ((3, False), (1, True))
