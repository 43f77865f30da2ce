import numpy as np
import pytest

from lossfactor._model import BusType, PiecewiseCost
from lossfactor._reading import read_network, read_study
from tests.reading.studies import (
    BRANCHES,
    BUSES,
    changed,
    network_sheets,
    problems_of,
    reported,
    save,
    study_of,
    warnings_of,
    with_columns,
)

MATPOWER = """
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 90 30 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 50 0 99 -99 1.02 100 1 200 0; 2 40 0 99 -99 1 100 1 80 0];
mpc.branch = [1 2 0.01 0.1 0 0 0 0 0 0 1];
"""


def assert_network(network):
    assert network.buses.names == ("1", "2", "7")
    assert network.buses.type.tolist() == [BusType.SLACK, BusType.PV, BusType.PQ]
    np.testing.assert_allclose([network.buses.pd, network.buses.qd], [[0, 20, 130], [0, 10, 40]])
    branches = network.branches
    assert (branches.from_bus.tolist(), branches.to_bus.tolist()) == ([0, 0, 1], [1, 2, 2])
    expected = np.array(BRANCHES[1:])[:, 2:].T
    np.testing.assert_allclose([branches.r, branches.x, branches.charging], expected)
    assert (branches.names, branches.tap.tolist()) == (("L1", "L2", "L3"), [1, 1, 1])


OHMS = 230**2 / 100
SPELLINGS = {
    "clean": {},
    "MATPOWER's headers": {
        "Buses": [["bus_i", "type", "Pd", "Qd"], [1, 3, 0, 0], [2, 2, 20, 10], [7, 1, 130, 40]],
        "Branches": with_columns([["fbus", "tbus", "r", "x", "b"], *BRANCHES[1:]], ratio=[0] * 3),
    },
    "Saadat's headers": {
        "Buses": [
            ["Bus No.", "Bus code", "Load", None],
            [None, None, "MW", "Mvar"],
            *([row[0], code, *row[2:]] for row, code in zip(BUSES[1:], (1, 2, 0), strict=True)),
        ],
        "Branches": [
            ["From bus", "To bus", "R (p.u.)", "X (p.u.)", "1/2 B"],
            *([*row[:4], row[4] / 2] for row in BRANCHES[1:]),
        ],
    },
    "ohms and per-unit loads": {
        "Buses": [
            ["Bus", "Type", "Pd (pu)", "Qd (kvar)", "kV"],
            *([*row[:2], row[2] / 100, row[3] * 1000, 230] for row in BUSES[1:]),
        ],
        "Branches": [
            ["From", "To", "R (Ω)", "X (ohm)", "B"],
            *([*row[:2], row[2] * OHMS, row[3] * OHMS, row[4]] for row in BRANCHES[1:]),
        ],
    },
}


@pytest.mark.parametrize("sheets", SPELLINGS.values(), ids=SPELLINGS)
def test_sheets_and_ranges_give_the_network(tmp_path, sheets):
    sheets = network_sheets() | sheets
    study = study_of(tmp_path, sheets)
    assert_network(study.network)
    assert [unit.bus for unit in study.units] == ["1", "2", "2"]
    assert_network(read_network(sheets["Buses"], sheets["Branches"], sheets["Units"], None).network)


def test_tables_are_found_by_content_on_one_sheet(tmp_path):
    cells = [*BUSES, [], *BRANCHES, [], *network_sheets()["Units"]]
    assert_network(study_of(tmp_path, {"Case": cells}).network)


@pytest.mark.parametrize(
    ("sheets", "problem"),
    [
        ({"Branches": changed(BRANCHES, 2, 1, 9)}, ("unknown-name", "Branches!B3")),
        ({"Branches": changed(BRANCHES, 1, 1, 1)}, ("bad-value", "Branches!B2")),
        ({"Branches": changed(BRANCHES, 1, 3, None)}, ("blank-cell", "Branches!D2")),
        ({"Branches": [*BRANCHES, [1, 2, 0, 0, 0]]}, ("bad-value", "Branches!D5")),
        ({"Branches": BRANCHES[:1]}, ("missing-table", "Buses!A1:D4")),
        ({"Buses": changed(BUSES, 1, 1, "PV")}, ("no-slack", "Buses!B1")),
        ({"Buses": changed(BUSES, 2, 1, "PW")}, ("bad-value", "Buses!B3")),
        ({"Buses": [*BUSES, BUSES[2]]}, ("duplicate-name", "Buses!A5")),
        ({"Units": with_columns(Bus=[1, 2, 3])}, ("unknown-name", "Units!G4")),
        ({"Units": with_columns(Bus=[1, 2, 2], Vset=[230, 1, 1])}, ("bad-limits", "Units!H2")),
    ],
)
def test_a_bad_network_is_refused_with_its_cell(tmp_path, sheets, problem):
    assert reported(problems_of(tmp_path, network_sheets() | sheets)) == [problem]


def scenarios(*rows):
    return network_sheets() | {"Scenarios": [["Scenario", "Element", "Field", "Value"], *rows]}


def test_scenarios_resolve_their_elements(tmp_path):
    sheets = scenarios(
        ["Storm", "l2", "Status", "out"],
        [None, "2-7", "B", 0.1],
        ["Growth", 7, "Pd (kW)", 150_000],
        ["Growth", "g1", "Vset", 1.04],
        ["Growth", "G2", "c1", 9],
    )
    found = {
        scenario.name: [(c.kind, c.element, c.field, c.value) for c in scenario.changes]
        for scenario in study_of(tmp_path, sheets).scenarios
    }
    assert found == {
        "Storm": [("branch", "L2", "in_service", 0), ("branch", "L3", "charging", 0.1)],
        "Growth": [("bus", "7", "pd", 150), ("unit", "G1", "vset", 1.04), ("unit", "G2", "c1", 9)],
    }


def test_bad_scenarios_are_refused(tmp_path):
    sheets = scenarios(["A", "L9", "Tap", 1], ["B", "L1", "Colour", 1], ["C", "L1", "Status", 2])
    assert reported(problems_of(tmp_path, sheets)) == [
        ("unknown-name", "Scenarios!B2"),
        ("bad-value", "Scenarios!C3"),
        ("bad-value", "Scenarios!D4"),
    ]


def test_tables_are_added_to_a_matpower_case(tmp_path):
    (case := tmp_path / "two.m").write_text(MATPOWER)
    sheets = {
        "Units": [["Unit", "Owner", "Pmax"], ["G2", "North", 60]],
        "Costs": [["Unit", "MW", "Cost"], ["G1", 0, 0], ["G1", 200, 4000]],
        "Periods": [["Period", "G2", "Outage"], ["Peak", 55, "L1"]],
    }
    study = read_study(case, extra_files=[save(tmp_path / "more.xlsx", sheets)])
    first, second = study.units
    assert (first.cost, first.vset) == (PiecewiseCost((0, 200), (0, 4000)), 1.02)
    assert (second.owner, second.pmax, second.mw, second.bus) == ("North", 60, 40, "2")
    assert study.periods.outages[0].branches == {"L1"}
    assert [source.name for source in study.sources] == ["two.m", "more.xlsx"]


def test_names_areas_places_and_ratings_reach_the_model(tmp_path):
    buses = with_columns(
        BUSES,
        Name=["North", "Mill", "Town"],
        Area=[1, 1, 2],
        Zone=["A", "B", None],
        Lat=[55.5, None, -3],
        Longitude=[-4, 1, 2],
    )
    branches = with_columns(changed(BRANCHES, 2, 1, "town"), Rating=[150, 0, None])
    sheets = {"Buses": buses, "Branches": branches, "Units": with_columns(Bus=[1, "Mill", 2])}
    study = study_of(tmp_path, sheets)
    assert_network(study.network)
    found = study.network.buses
    assert found.labels == ("North", "Mill", "Town")
    assert (found.area, found.zone) == (("1", "1", "2"), ("A", "B", ""))
    np.testing.assert_equal([found.latitude, found.longitude], [[55.5, np.nan, -3], [-4, 1, 2]])
    assert study.network.branches.rating_mva.tolist() == [150, np.inf, np.inf]
    assert [unit.bus for unit in study.units] == ["1", "2", "2"]


def test_name_and_zone_alone_are_the_bus_and_its_area(tmp_path):
    buses = with_columns(changed(BUSES, 0, 0, "Name"), Zone=["N", "N", "S"])
    network = study_of(tmp_path, network_sheets() | {"Buses": buses}).network
    assert_network(network)
    assert (network.buses.labels, network.buses.area) == (None, ("N", "N", "S"))


def test_a_name_that_two_buses_share_stands_for_neither(tmp_path):
    buses = with_columns(BUSES, Name=["North", "Town", "Town"])
    sheets = network_sheets() | {"Buses": buses, "Branches": changed(BRANCHES, 2, 1, "Town")}
    (problem,) = problems_of(tmp_path, sheets)
    assert reported([problem]) == [("unknown-name", "Branches!B3")]
    assert "buses 2, 7" in problem.message.replace(" and", ",")


@pytest.mark.parametrize(
    ("header", "second", "expected", "warning"),
    [
        ("Rating", "high", [90, np.inf, 70], ("bad-value", "Branches!F3")),
        ("Rating", -5, [90, np.inf, 70], ("bad-value", "Branches!F3")),
        ("Rating (A)", 80, [np.inf] * 3, ("column-not-modelled", "Branches!F2:F4")),
    ],
)
def test_a_rating_that_is_no_mva_is_reported_and_not_used(
    tmp_path, header, second, expected, warning
):
    branches = with_columns(BRANCHES, **{header: [90, second, 70]})
    study = study_of(tmp_path, network_sheets() | {"Branches": branches})
    assert study.network.branches.rating_mva.tolist() == expected
    assert warnings_of(study) == [warning]


@pytest.mark.parametrize("tap", ["Xfmr Ratio", "Tr Ratio", "Off-nominal ratio", "Turns ratio"])
@pytest.mark.parametrize("shunt", ["Mvar Shunt B", "Shunt Mvar"])
def test_taps_and_shunts_by_other_names(tmp_path, tap, shunt):
    buses = with_columns(BUSES, **{shunt: [0, 0, 45], "MW Shunt G": [0, 2, 0]})
    branches = with_columns(BRANCHES, **{tap: [0, 0.96, None]})
    network = study_of(tmp_path, network_sheets() | {"Buses": buses, "Branches": branches}).network
    assert (network.buses.bs.tolist(), network.buses.gs.tolist()) == ([0, 0, 45], [0, 2, 0])
    assert network.branches.tap.tolist() == [1, 0.96, 1]


LINKS = [
    ["Link", "From", "To", "MW", "Loss MW", "Loss fraction", "Status"],
    ["Cable", 1, 7, 50, 1, 0.02, 1],
    ["Spare", 2, 7, -20, None, None, "out"],
]
SAME_LINKS = {
    "clean": {"Links": LINKS},
    "by content": {"Sheet4": LINKS},
    "other headers": {
        "DC lines": [
            ["Name", "From bus", "To bus", "Flow (kW)", "Loss (MW)", "Loss (%)", "In service"],
            ["Cable", 1, 7, 50_000, 1, 2, "yes"],
            ["Spare", 2, 7, -20_000, 0, 0, "no"],
        ]
    },
}


@pytest.mark.parametrize("sheets", SAME_LINKS.values(), ids=SAME_LINKS)
def test_links_take_at_one_end_and_give_less_at_the_other(tmp_path, sheets):
    study = study_of(tmp_path, network_sheets() | sheets)
    links = study.network.links
    assert (links.names, links.mw.tolist()) == (("Cable", "Spare"), [50, -20])
    np.testing.assert_allclose(links.injections(links.mw, 3), [-50, 0, 48])
    assert warnings_of(study) == []


@pytest.mark.parametrize(
    ("row", "column", "value", "problem"),
    [
        (1, 2, 9, ("unknown-name", "Links!C2")),
        (1, 2, 1, ("bad-value", "Links!C2")),
        (1, 3, None, ("blank-cell", "Links!D2")),
        (1, 4, -1, ("bad-value", "Links!E2")),
        (1, 5, 2, ("bad-value", "Links!F2")),
        (2, 0, "cable", ("duplicate-name", "Links!A3")),
        (0, 5, "Loss", ("wrong-measure", "Links!F1")),
    ],
)
def test_a_bad_link_is_refused_with_its_cell(tmp_path, row, column, value, problem):
    sheets = network_sheets() | {"Links": changed(LINKS, row, column, value)}
    assert reported(problems_of(tmp_path, sheets)) == [problem]


def test_ac_branches_on_a_sheet_named_links_stay_branches(tmp_path):
    sheets = {"Units": network_sheets()["Units"], "Buses": BUSES, "Links": BRANCHES}
    assert_network(study_of(tmp_path, sheets).network)


def test_links_take_the_place_of_a_case_s_dc_lines(tmp_path):
    (case := tmp_path / "two.m").write_text(f"{MATPOWER}mpc.dcline = [1 2 1 9 {'0 ' * 13}];")
    added = save(tmp_path / "more.xlsx", {"Links": [["From", "To", "MW"], [2, 1, 30]]})
    links = read_study(case, extra_files=[added]).network.links
    assert (links.names, links.from_bus.tolist(), links.mw.tolist()) == (("DC1",), [1], [30])
