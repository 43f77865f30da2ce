"""Networks in other programs' formats, compared with PYPOWER on cases converted separately."""

import sys

import numpy as np
import pytest
from pypower.api import ppoption, runpf

from lossfactor._model import BusType, PiecewiseCost
from lossfactor._reading import read_study
from lossfactor._reading.sources.formats.powsybl import injections
from tests.reading.formats.samples import (
    CDF,
    DC_LINE,
    DGS,
    RAW,
    RAWX,
    SOURCE_DATA,
    UCTE,
    refusal,
    replaced,
    written,
    zipped,
)
from tests.reading.studies import warnings_of


def pypower_solution(base_mva, buses, units, branches):
    """Rows of (bus, type, Pd, Qd, Gs, Bs), (bus, MW, Mvar, V) and (from, to, R, X, B, tap, °)."""
    case = {
        "version": "2",
        "baseMVA": base_mva,
        "bus": np.array([[*row, 1, 1, 0, 1, 1, 2, 0] for row in buses], float),
        "gen": np.array([[*row[:3], 999, -999, row[3], 1, 1, *[0] * 13] for row in units], float),
        "branch": np.array([[*r[:5], 0, 0, 0, *r[5:], 1, -360, 360] for r in branches], float),
    }
    solved, converged = runpf(case, ppoption(VERBOSE=0, OUT_ALL=0))
    assert converged
    return solved


def pypower_loss(*case):
    solved = pypower_solution(*case)
    return solved["gen"][:, 1].sum() - solved["bus"][:, 2].sum()


def loss_of(study):
    """PYPOWER's losses on the model as it was read, with those of its links."""
    network = study.network
    buses, lines, links = network.buses, network.branches, network.links
    pd = buses.pd - (links.injections(links.mw, len(buses.names)) if links else 0)
    nodes = np.column_stack((range(len(pd)), buses.type, pd, buses.qd, buses.gs, buses.bs))
    units = [(buses.names.index(u.bus), u.mw, u.mvar or 0, u.vset or 1) for u in study.units]
    ends = lines.from_bus, lines.to_bus
    rows = np.column_stack((*ends, lines.r, lines.x, lines.charging, lines.tap, lines.shift_deg))
    live = nodes[buses.type != BusType.ISOLATED]
    lost = links.losses_at(links.mw).sum() if links else 0
    return pypower_loss(network.base_mva, live, units, rows[lines.in_service]) + lost


STAR_LEGS = ((0.002, 0.045), (0.001, 0.015), (0.003, 0.035))


def raw_loss(town=(90, 25), north=(0, 0), port=(60, 10), legs=STAR_LEGS):
    """RAW, converted as the format's manual describes. Bus 7 is the star point."""
    buses = [
        (1, 3, *north, 50 * (0.001 + 0.002), 50 * (0.01 - 0.005)),
        (2, 2, 0, 0, 50 * 0.001, 50 * -0.004),
        (3, 1, *town, 0.5, 20),
        (4, 1, 20, 5, 0, 0),
        (5, 1, *port, 0, 7),
        (7, 1, 0, 0, 0, 0),
    ]
    branches = [
        (1, 2, 0.005, 0.04, 0.08, 1, 0),
        (3, 5, 0.01, 0.05, 0.02, 1, 0),
        (2, 3, 0.002 * 1.03**2, 0.05 * 1.03**2, 0, 0.98 / 1.03, 2),
        (1, 7, *legs[0], 0, 1.01, 0),
        (3, 7, *legs[1], 0, 0.99, 0),
        (4, 7, *legs[2], 0, 1, 0),
    ]
    return pypower_loss(50, buses, [(1, 0, 0, 1.02), (2, 70, 0, 1.01), (4, 5, 2, 1)], branches)


def read(folder, content, name="case.txt"):
    return read_study(written(folder, name, content))


def as_version(version, *switches):
    def widened(line, at, *fields):
        parts = line.split(",")
        return ",".join([*parts[:at], *fields, *parts[at:]])

    lines = RAW.replace(" 33,", f" {version},", 1).split("\n")
    for at in range(23, 26):
        lines[at] = widened(widened(lines[at], 9, *"0" * 9), 6, "'name'")
    for at in (29, 33, 34, 35):
        noded = widened(lines[at], 8, "0") if version == 35 else lines[at] + ",0"
        lines[at] = widened(noded, 6, *"0" * 9)
    for at in range(18, 22):
        lines[at] = (
            widened(widened(lines[at], 18, "0"), 8, "0")
            if version == 35
            else lines[at] + ",0,1,0,1,0,1,0,1,0"
        )
    if version == 35:
        lines[49] = widened(widened(widened(lines[49], 10, "1"), 7, "0"), 1, "'1'")
    lines[26] = "\n".join(["0 / END OF BRANCH DATA", *switches, "0 / END OF SWITCHING DEVICE DATA"])
    lines[2] += "\nGENERAL, THRSHZ=0.0001\n0 / END OF SYSTEM-WIDE DATA\n@!   I,'NAME', BASKV"
    return "@!IC, SBASE,REV\n" + "\n".join(lines)


SAME_RAW = {
    "version 33": RAW,
    "version 32": RAW.replace(" 33,", " 32,", 1).replace("0 / END OF INDUCTION MACHINE DATA\n", ""),
    "version 34": as_version(34),
    "version 35": as_version(35),
    "an open breaker": as_version(34, f"4,5,'@1',0.0001,{'0,' * 12}0,1,1,2,'TIE'"),
    "Windows": RAW.replace("\n", "\r\n").encode("utf-8-sig"),
    "blanks": RAW.replace("N, E", "N; E").replace(",", "  ").replace("N; E", "N, E"),
    "metered end": replaced(RAW, "3,5,'1 '", "3,-5,'1 '"),
}


@pytest.mark.parametrize("form", SAME_RAW)
def test_raw_gives_the_losses_of_its_network(tmp_path, form):
    study = read(tmp_path, SAME_RAW[form])
    assert loss_of(study) == pytest.approx(raw_loss(), abs=1e-6)
    assert warnings_of(study) == []


def test_raw_keeps_its_names_areas_and_ratings(tmp_path):
    study = read(tmp_path, RAW)
    buses, branches = study.network.buses, study.network.branches
    assert buses.names == (*"123456", "1-3-4-1 star")
    assert buses.labels[:3] == ("NORTH", "MILL", "TOWN, E")
    assert (buses.area[:3], buses.zone[:3]) == (("1", "1", "2"), ("1", "2", "3"))
    assert buses.type.tolist() == [3, 2, 1, 1, 1, 4, 1]
    assert branches.names[:5] == ("1-2-1", "3-5-1", "3-6-1", "2-3-1", "1-3-4-1 winding 1")
    np.testing.assert_allclose(branches.rating_mva, [200, np.inf, np.inf, 150, 100, 100, 40])
    # The line between two base voltages is still a line.
    np.testing.assert_allclose(
        [branches.tap[1], branches.r[1], buses.gs[4]], [1, 0.01, 0], atol=1e-9
    )
    assert [unit.name for unit in study.units] == ["NORTH 1", "MILL A", "WORKS 1"]
    (idle,) = study.idle_units
    assert (idle.name, idle.bus, idle.pmin, idle.pmax) == ("MILL B", "2", 10, 120)
    assert ("2_B" in idle.aliases, str(idle.where)) == (True, "line 21")


@pytest.mark.parametrize("version", [34, 35])
def test_a_closed_breaker_is_a_branch(tmp_path, version):
    breaker = f"3,5,'*1',0.0001,90,{'0,' * 11}1,1,1,2,'TIE'"
    branches = read(tmp_path, as_version(version, breaker)).network.branches
    at = branches.names.index("3-5-*1")
    assert branches.in_service[at]
    assert (branches.r[at], branches.x[at]) == pytest.approx((0, 0.0001))


def test_the_record_that_the_library_finds_invalid_is_named(tmp_path):
    assert "Transformer: 2 3" in refusal(read, tmp_path, RAW.replace("\n0.98,0", "\n0,0")).message


def test_a_dc_line_carries_its_schedule_and_loses_in_its_resistance(tmp_path):
    study = read(tmp_path, replaced(RAW, "0 / END OF TWO-", DC_LINE + "0 / END OF TWO-"))
    links, qd = study.network.links, study.network.buses.qd
    assert (links.names, links.from_bus[0], links.to_bus[0]) == (("CABLE",), 0, 4)
    lost = 10 * (40 / 200) ** 2
    assert min(qd[0], qd[4] - 10) > 0
    expected = raw_loss(north=(40, qd[0]), port=(60 - 40 + lost, qd[4])) + lost
    assert loss_of(study) == pytest.approx(expected, abs=1e-6)


def test_loads_that_vary_are_taken_at_the_stated_voltage(tmp_path):
    study = read(tmp_path, replaced(RAW, "90.0,25.0,0,0,0,0", "70,20,10,3,10,-2"))
    town = 70 + 10 * 0.98 + 10 * 0.98**2, 20 + 3 * 0.98 + 2 * 0.98**2
    assert loss_of(study) == pytest.approx(raw_loss(town), abs=1e-6)
    assert "case-load-model" in [finding.code for finding in study.findings]


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        (
            "0 / END OF IMPED",
            "1,0.9,1.1,1.1,0.9\n0 / END OF IMPED",
            ("case-field-unused", "line 43"),
        ),
        ("0 / END OF INDUC", "4,'1',1\n0 / END OF INDUC", ("case-field-unused", "line 53")),
        ("0.02,0,0,0,0,0,0,0,1", "0.02,0,0,0,0,0,0,0,0", ("case-isolated-load", "")),
        ("1,1,100,300", "1,0,100,300", ("slack-chosen", "")),
    ],
)
def test_what_a_raw_file_loses_on_the_way_is_named(tmp_path, old, new, warning):
    assert warnings_of(read(tmp_path, replaced(RAW, old, new))) == [warning]


@pytest.mark.parametrize(
    ("content", "code", "where"),
    [
        (replaced(RAW, "3,5,'1 '", "3,9,'1 '"), "case-bad-value", "line 25"),
        (replaced(RAW, "2,'B '", "2,'A'"), "case-bad-value", "line 21"),
        (replaced(RAW, "90.0,25.0", "ninety,25.0"), "not-a-number", "line 11"),
        (replaced(RAW, "0.005,0.04", "0.005,O.04"), "case-unreadable", "line 24"),
        (replaced(RAW, " 33,", " 30,"), "format-not-read", "line 1"),
        (replaced(RAW, ", 33, 0, 1, 50.0", ""), "format-not-read", "line 1"),
        (RAW[: RAW.index("2,3,0,")], "case-unreadable", ""),
        (replaced(RAW, "90.0,25.0", "9000,25.0"), "import-unsolved", ""),
    ],
    ids=range(8),
)
def test_a_faulty_raw_file_is_refused_with_its_line(tmp_path, content, code, where):
    problem = refusal(read, tmp_path, content)
    assert (problem.code, str(problem.where), problem.where.file) == (code, where, "case.txt")


def test_an_import_that_differs_from_the_library_is_refused(tmp_path, monkeypatch):
    whole = injections.add_loads_and_shunts

    def without_one_shunt(imported, nodes):
        whole(imported, nodes)
        nodes[4].shunt -= 0.1j

    monkeypatch.setattr(injections, "add_loads_and_shunts", without_one_shunt)
    problem = refusal(read, tmp_path, RAW)
    assert (problem.code, "bus 5" in problem.message) == ("import-mismatch", True)


def test_without_the_extra_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypowsybl", None)
    assert "lossfactor[formats]" in refusal(read, tmp_path, RAW).message


def test_ucte_with_an_export_over_its_boundary(tmp_path):
    study, ohms = read(tmp_path, UCTE), 400**2 / 100
    buses = [(1, 3, 0, 0, 0, 0), (2, 1, 250, 60, 0, 0), (3, 1, 80, 10, 0, 0)]
    lines = [(1, 2, 3 / ohms, 30 / ohms, 200e-6 * ohms, 1, 0), (2, 3, 2 / ohms, 20 / ohms, 0, 1, 0)]
    expected = pypower_loss(100, buses, [(1, 0, 0, 410 / 400)], lines)
    assert loss_of(study) == pytest.approx(expected, abs=1e-6)
    assert (study.units[1].mw, study.network.buses.area[0]) == (pytest.approx(-80), "FR")


@pytest.mark.parametrize("content", [CDF, DGS, RAWX], ids=["CDF", "DGS", "RAWX"])
def test_one_line_to_a_town_in_other_formats(tmp_path, content):
    buses = [(1, 3, 0, 0, 0, 0), (2, 1, 80, 20, 0, 0)]
    expected = pypower_loss(100, buses, [(1, 0, 0, 1.03)], [(1, 2, 0.02, 0.08, 0, 1, 0)])
    study = read(tmp_path, content)
    assert loss_of(study) == pytest.approx(expected, abs=1e-6)
    # The library keeps no names of a DGS file's terminals.
    assert (study.network.buses.names == ("North", "Town")) == (content != DGS)


def with_an_open_end(network):
    network.update_lines(id="NHV1_NHV2_2", connected2=False, b1=2e-4, b2=1e-4)
    network.update_loads(id="LOAD", p0=300, q0=100)


@pytest.mark.parametrize(
    ("example", "change", "form"),
    [
        ("eurostag_tutorial_example1_network", with_an_open_end, "JIIDM"),
        ("eurostag_tutorial_example1_network", None, "CGMES"),
        ("eurostag_tutorial_example1_with_tie_lines_and_areas", None, "XIIDM"),
        ("four_substations_node_breaker_network", None, "XIIDM"),
        ("micro_grid_be_network", None, "XIIDM"),
    ],
)
def test_the_library_s_other_formats_lose_what_its_power_flow_does(tmp_path, example, change, form):
    import pypowsybl

    network = getattr(pypowsybl.network, f"create_{example}")()
    if change:
        change(network)
    packed = form == "CGMES"
    content = (
        network.save_to_binary_buffer(form).getvalue() if packed else network.save_to_string(form)
    )
    study = read(tmp_path, zipped({"model.zip": content}) if packed else content)
    (stated,) = (line.taken_as for line in study.understanding if line.subject == "Losses")
    assert loss_of(study) == pytest.approx(float(stated.split()[0]), abs=1e-3)
    assert loss_of(study) > 1
    assert warnings_of(study) == []
    assert "node_breaker" not in example or "S1VL1_BBS" in study.network.buses.names


def source_data(folder, *changes, name="gen.csv"):
    for file, text in (SOURCE_DATA | {name: replaced(SOURCE_DATA[name], *changes)}).items():
        written(folder, file, text)
    return read_study(folder)


def test_source_data_keeps_its_taps_shunts_places_and_costs(tmp_path):
    study = source_data(tmp_path)
    buses = [(1, 3, 0, 0, 0, 0), (2, 2, 20, 10, 0, 0), (3, 1, 140, 60, 0, 45)]
    lines = [(1, 2, 0.02, 0.08, 0.02, 1, 0), (1, 3, 0.03, 0.12, 0, 0.96, 0)]
    lines.append((2, 3, 0.04, 0.13, 0.02, 1, 0))
    expected = pypower_loss(100, buses, [(1, 0, 0, 1.03), (2, 65, 0, 1.02)], lines)
    assert loss_of(study) == pytest.approx(expected, abs=1e-6)
    assert warnings_of(study) == []
    network = study.network
    assert (network.buses.labels, network.buses.area) == (("Ash", "Box", "Cob"), ("1", "1", "2"))
    assert (network.buses.latitude[2], network.buses.longitude[2]) == (33.9, -114)
    assert (network.branches.names[1], network.branches.rating_mva[1]) == ("A2", 400)
    assert (network.links.names, network.links.mw.tolist()) == (("DC1",), [0])
    # 600, 1,000 and 1,900 MMBtu an hour at 2 each, and 1 for each MWh.
    assert study.units[0].cost == PiecewiseCost((50, 100, 200), (1250, 2100, 4000))
    assert study.units[1].cost == PiecewiseCost((40, 80), (1760, 3360))
    assert [(unit.name, unit.pmax) for unit in study.idle_units] == [("12_WIND_1", 150)]


@pytest.mark.parametrize(
    ("old", "new", "cell"), [("12000,8000", "12000,high", "R2"), ("11000,10000", "NA,NA", "Q3")]
)
def test_a_faulty_heat_rate_names_its_cell(tmp_path, old, new, cell):
    where = refusal(source_data, tmp_path, old, new).where
    assert (where.file, where.cells) == ("gen.csv", cell)


def test_a_column_that_source_data_does_not_have_is_reported(tmp_path):
    study = source_data(tmp_path, "Perm OutRate", "Series Cap", name="branch.csv")
    assert ["Series Cap" in f.message for f in study.findings if f.severity == "warning"] == [True]
