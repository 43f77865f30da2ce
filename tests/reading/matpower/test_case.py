import math

import pytest

from lossfactor._model import LossFactorError, PiecewiseCost, PolynomialCost, Unit
from lossfactor._reading.sources.formats.matpower import read_case
from tests.reading.matpower.cases import TEXT, changed, read


def test_every_column_reaches_the_model(tmp_path):
    case = read(tmp_path, TEXT)
    buses, branches = case.network.buses, case.network.branches
    assert buses.names == ("10", "7", "300")
    second = [buses.type, buses.pd, buses.qd, buses.gs, buses.bs, buses.vm, buses.va_deg]
    assert [column[1] for column in second] == [2, 20, 5, 1, 4, 1.01, -2]
    assert branches.names == ("L1", "L2", "L3")
    assert (list(branches.from_bus), list(branches.to_bus)) == ([0, 1, 2], [1, 2, 0])
    assert (branches.r[0], branches.x[0], branches.charging[0]) == (0.01, 0.08, 0.1)
    assert (list(branches.tap), list(branches.shift_deg)) == ([1, 0.98, 1], [0, 3, 0])
    assert list(branches.in_service) == [True, True, False]
    curve = PiecewiseCost((0, 80), (10, 900))
    assert case.units[1] == Unit(
        "G2", curve, 5, 80, mw=40, mvar=3, bus="7", vset=1.02, qmin=-20, qmax=50
    )
    assert case.units[0].cost == PolynomialCost(150, 5, 0.11)
    assert case.units[0].qmax == math.inf
    assert case.units[1].where.with_file() == "small.m, line 11"
    assert case.findings == ()


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("2 0 0 0 9 9 9 9 9", PolynomialCost()),
        ("2 0 0 1 7 9 9 9 9", PolynomialCost(7)),
        ("2 0 0 2 7 8 0 0 0", PolynomialCost(8, 7)),
        ("2 0 0 4 1 2 3 4 0", PolynomialCost(4, 3, 2, 1)),
        ("2 0 0 5 0 1 2 3 4", PolynomialCost(4, 3, 2, 1)),
        ("2 0 0 5 1e-9 1 2 3 4", None),
        ("2 0 0 6 0 0 0 1 2", None),
        ("2 0 0 2.5 0 0 0 1 2", None),
        ("2 0 0 2 NaN 1 0 0 0", None),
        ("3 0 0 2 1 1 0 0 0", None),
        ("1 0 0 2 50 1 20 2 0", None),
        ("1 0 0 2 50 1 50 2 0", None),
    ],
)
def test_a_cost_is_read_exactly_or_left_out_by_name(tmp_path, row, expected):
    case = read(tmp_path, f"{TEXT}mpc.gencost = [2 0 0 1 1 0 0 0 0\n{row}];")
    assert case.units[1].cost == expected
    reported = [(finding.code, str(finding.where)) for finding in case.findings]
    assert reported == ([] if expected else [("case-cost-unusable", "line 23")])


@pytest.mark.parametrize(
    ("statement", "code", "evidence"),
    [
        ("mpc.dcline = [10 7 1 25 24; 7 300 0 99 98];", "case-dc-line", "17 columns"),
        ("mpc.gencost = [mpc.gencost; mpc.gencost];", "case-reactive-cost", "reactive"),
        ("mpc.gencost(2, :) = [];", "case-cost-unusable", "1 rows"),
        ("mpc.gen(2, [2 9 10]) = [-5 0 -30];", "case-dispatchable-load", "G2"),
        ("mpc.branch(1, 6) = 250;", "case-ratings", "1 given"),
        ("mpc.gen(1, 21) = 0; mpc.gen(1, 12) = 200;", "case-capability-curve", "Qmin"),
        ("mpc.reserves.req = 60;", "case-field-unused", "reserves"),
        ("mpc.A = sparse(1, 2, 3);", "case-field-unused", ": A."),
    ],
)
def test_what_is_not_modelled_is_named(tmp_path, statement, code, evidence):
    (finding,) = read(tmp_path, TEXT + statement).findings
    assert finding.code == code
    assert evidence in finding.message


@pytest.mark.parametrize(
    "statement", ["mpc.gen(2, 8) = 0;", "mpc.gen(2, 8) = -1;", "mpc.bus(2, 2) = 4;"]
)
def test_idle_units_are_kept_and_marked(tmp_path, statement):
    assert [unit.in_service for unit in read(tmp_path, TEXT + statement).units] == [True, False]


def test_the_last_unit_on_a_bus_sets_its_voltage(tmp_path):
    case = read(tmp_path, TEXT + "mpc.gen(2, 1) = 10;")
    assert [unit.vset for unit in case.units] == [1.02, 1.02]
    assert [finding.code for finding in case.findings] == ["case-set-points-differ"]


@pytest.mark.parametrize(
    ("old", "new", "line", "evidence"),
    [
        ("baseMVA = 100", "baseMVA = 0", 3, "baseMVA"),
        ("300 1 90", "7 1 90", 7, "twice"),
        ("300 1 90", "300.5 1 90", 7, "whole number"),
        ("300 1 90", "300 5 90", 7, "type is 5"),
        ("300 1 90", "300 1 NaN", 7, "Pd is nan"),
        ("300 1 90 30", "300 1 90", 7, "12 numbers"),
        ("300 1 90", "300 1 90,5", 7, "14 numbers"),
        ("300 1 90", "300 1 9O", 7, "'O'"),
        ("7 40 3", "8 40 3", 11, "bus 8"),
        ("1 80 5", "1 80 95", 11, "above Pmax"),
        ("1.02 100", "0 100", 11, "Vg is 0"),
        ("1 80 5", "1 NaN 5", 11, "Pmax is nan"),
        ("7 300 0.02 0.09", "7 301 0.02 0.09", 15, "bus 301"),
        ("0.02 0.09", "0 0", 15, "both 0"),
        ("0.98 3 1", "-1 3 1", 15, "ratio is -1"),
        ("0.98 3 1", "0.98 3 2", 15, "status is 2"),
        ("mpc.gencost", "mpc.branch", 18, "8 columns"),
    ],
)
def test_a_fault_is_reported_with_its_file_and_line(tmp_path, old, new, line, evidence):
    with pytest.raises(LossFactorError) as raised:
        read(tmp_path, changed(old, new))
    first = raised.value.problems[0]
    assert first.where.with_file() == f"small.m, line {line}"
    assert evidence in first.message


def test_all_faults_come_at_once(tmp_path):
    with pytest.raises(LossFactorError) as raised:
        read(tmp_path, TEXT + "mpc.bus(1, 2) = 9; mpc.gen(1, 1) = 9; mpc.branch(1, 1) = 9;")
    assert [str(problem.where) for problem in raised.value.problems] == [
        "line 5",
        "line 10",
        "line 14",
    ]


@pytest.mark.parametrize("name", ["a.m", "a.mat"])
@pytest.mark.parametrize(
    ("content", "evidence"),
    [
        (b"", "no bus table"),
        (b"Unit,c0,c1\nG1,1,2\n", "no bus table"),
        (bytes(range(256)), "no bus table"),
        (b"PK\x03\x04 and so on", "workbook"),
        (b"# Created by Octave 9\n# name: mpc\n", "-v7"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + bytes(500), "v7.3"),
        (b"MATLAB 5.0 MAT-file", "cut short"),
        (TEXT[:150].encode(), "cut short"),
        (TEXT[: TEXT.index("mpc.branch")].encode(), "cut short"),
        (TEXT.encode() + b"mpc.bus(:, 3) = mpc.bus(:, 3) / 10", "cut short"),
    ],
    ids=range(10),
)
def test_a_file_that_is_no_whole_case_gets_a_plain_message(tmp_path, name, content, evidence):
    with pytest.raises(LossFactorError, match=evidence) as raised:
        read(tmp_path, content, name)
    assert raised.value.problems[0].where.file == name


def test_a_missing_file_gets_a_plain_message(tmp_path):
    with pytest.raises(LossFactorError, match="cannot be opened"):
        read_case(tmp_path / "absent.m")


def test_too_many_buses_are_refused_before_their_numbers_are_read(tmp_path):
    with pytest.raises(LossFactorError, match="100,001 buses"):
        read(tmp_path, "mpc.bus = [\n" + "not numbers;\n" * 100_001 + "];")
