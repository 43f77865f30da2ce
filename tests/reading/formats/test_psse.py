"""What PSS/E's files leave unsaid, or say in their own way. PYPOWER solves the files' voltages."""

import json
import math

import numpy as np
import pytest

from lossfactor._model import BusType
from tests.reading.formats.samples import DC_LINE, RAW, refusal, replaced
from tests.reading.formats.test_networks import loss_of, pypower_solution, raw_loss, read
from tests.reading.studies import warnings_of

LINES = [(1, 2, 0.002, 0.015), (2, 3, 0.004, 0.03), (1, 3, 0.003, 0.025), (3, 4, 0.002, 0.02)]
CONVERTER = "2,20,15,0,12,400,0.42,1.0,1.5,0.51,0.00625,0,0,0,'1',0"


def dc_line(name="'POLE'", control="1,8,600,400,0,8"):
    """From bus 2 to bus 3. As it stands, 600 MW leave at 400 kV, and 8 × 1.5² = 18 MW are lost."""
    return f"{name},{control},0,'I',0,20,1\n2,{CONVERTER}\n3,{CONVERTER}\n"


def solved(lines=None, rectifier=(600, 290), inverter=(-582, 310), unit=None):
    """A RAW file as PYPOWER solves it with the converters as loads, and its losses."""
    buses = [
        (1, 3, 0, 0, 0, 0),
        (2, 2 if unit else 1, *rectifier, 0, 280),
        (3, 1, 500 + inverter[0], 60 + inverter[1], 0, 350),
        (4, 1, 300, 40, 0, 0),
    ]
    units = [(1, 0, 0, 1.03), *([(2, *unit)] if unit else [])]
    result = pypower_solution(100, buses, units, [(*line, 0, 1, 0) for line in LINES])
    sections = [
        [
            f"{b[0]:.0f},'BUS {b[0]:.0f}',400,{b[1]:.0f},1,1,1,{b[7]:.5f},{b[8]:.4f}"
            for b in result["bus"]
        ],
        ["3,'1',1,1,1,500,60", "4,'1',1,1,1,300,40"],
        ["2,'1',1,0,280", "3,'1',1,0,350"],
        [f"{g[0]:.0f},'1',{g[1]:.3f},{g[2]:.3f},999,-999,{g[5]}" for g in result["gen"]],
        [f"{start},{end},'1',{r},{x}" for start, end, r, x in LINES],
        [],
        [],
        (dc_line() if lines is None else lines).splitlines(),
        *[[]] * 12,
    ]
    rows = [row for section in sections for row in (*section, "0 /")]
    return "\n".join(["0,100,33,0,1,50", "", "", *rows, "Q"]), result["gen"][:, 1].sum() - 800


def flattened(text):
    rows = [row.split(",") for row in text.split("\n")]
    rows[3:7] = [[*row[:7], "1.0", "0.0"] for row in rows[3:7]]
    return "\n".join(map(",".join, rows))


# With no compounding the inverter is at 400 kV, so 1.5 kA need 412 kV and 618 MW at the rectifier.
HELD_AT_THE_INVERTER = {"rectifier": (618, 290), "inverter": (-600, 310)}
HALF = "1,16,300,400,0,16"
SOLVED = {
    "one line": {},
    "a name in double quotes": {"lines": dc_line('"POLE        "')},
    "two poles": {"lines": dc_line("'A'", HALF) + dc_line("'B'", HALF)},
    "a blocked pole beside it": {"lines": dc_line("'A'", "0,8,600,400,0,8") + dc_line()},
    "a unit on the converter's bus": {"unit": (200, 0, 1.02)},
    "VSCHD at the inverter": {"lines": dc_line(control="1,8,618,400,0,0"), **HELD_AT_THE_INVERTER},
    "MW at the inverter": {"lines": dc_line(control="1,8,-600,400,0,0"), **HELD_AT_THE_INVERTER},
    "a current": {"lines": dc_line(control="2,8,1500,400,0,0"), **HELD_AT_THE_INVERTER},
    "from a program that ignores RCOMP": {"lines": dc_line(control="1,8,600,400,0,0")},
    "resistance in the bridges": {
        # Two bridges lose 2 × 2 × 0.5 × 1.5² MW at each end.
        "lines": dc_line(control="2,8,1500,400,0,8").replace("15,0,12", "15,0.5,12"),
        "rectifier": (604.5, 290),
        "inverter": (-577.5, 310),
    },
}


@pytest.mark.parametrize("form", SOLVED)
def test_a_converter_takes_the_mvar_that_its_bus_has_left_in_a_solved_file(tmp_path, form):
    text, loss_mw = solved(**SOLVED[form])
    study = read(tmp_path, text)
    np.testing.assert_allclose(study.network.buses.qd[1:3], [290, 60 + 310], atol=0.2)
    assert loss_of(study) == pytest.approx(loss_mw, abs=2e-3)
    assert warnings_of(study) == []


def bridge_mvar(mw, direct_kv, degrees):
    """From the fundamental of a valve's current, summed in small steps. Each leg has 12 ohms."""
    angle, step = np.linspace(0, 2 * math.pi, 360_000, endpoint=False, retstep=True)
    start, drop_kv = math.radians(degrees), 2 * 3 / math.pi * 12 * 1.5
    fall = 2 * drop_kv * math.cos(start) / (direct_kv + drop_kv)

    def commutated(since):
        return np.clip((math.cos(start) - np.cos(np.clip(since, start, math.pi))) / fall, 0, 1)

    current = commutated(angle) - commutated(angle - 2 * math.pi / 3)
    fundamental = (current * np.exp(1j * (angle - math.pi / 3))).sum() * step
    return mw * fundamental.imag / fundamental.real


@pytest.mark.parametrize(("ratio", "degrees"), [("0.3", 15), ("0.6", 20)])
def test_in_a_flat_start_the_mvar_is_estimated_within_the_converter_s_angles(
    tmp_path, ratio, degrees
):
    study = read(tmp_path, flattened(solved()[0]).replace("0.42", ratio))
    expected = [bridge_mvar(600, 400, degrees), 60 + bridge_mvar(582, 388, degrees)]
    np.testing.assert_allclose(study.network.buses.qd[1:3], expected, rtol=1e-4)
    assert warnings_of(study) == [("case-dc-line", "line 24")]


def test_between_its_limits_the_angle_follows_from_the_tap(tmp_path):
    study = read(tmp_path, flattened(solved()[0]))
    cosine = (400 + 2 * 3 / math.pi * 12 * 1.5) / (2 * 1.350474 * 400 * 0.42)
    expected = bridge_mvar(600, 400, math.degrees(math.acos(cosine)))
    assert study.network.buses.qd[1] == pytest.approx(expected, rel=1e-4)


def test_voltages_that_were_solved_for_another_schedule_give_no_mvar(tmp_path):
    study = read(tmp_path, solved(dc_line(control="1,8,300,400,0,8"))[0])
    assert study.network.links.mw.tolist() == pytest.approx([300])
    assert 100 < study.network.buses.qd[1] < 160
    assert list(dict(warnings_of(study))) == ["case-dc-line", "case-solution-differs"]


def test_a_schedule_that_the_line_cannot_carry_is_refused(tmp_path):
    problem = refusal(read, tmp_path, solved(dc_line(control="1,8,600,40,0,8"))[0])
    assert (problem.code, str(problem.where)) == ("case-bad-value", "line 24")


def test_rawx_has_the_same_converters(tmp_path):
    text, loss_mw = solved()
    sections = [part.strip().splitlines() for part in text.split("\n", 3)[3].split("0 /\n")]
    sections[7] = [",".join(sections[7])]
    ends = [
        " ".join(
            name + end
            for name in [
                "ip",
                "nb",
                "anmx",
                "anmn",
                "rc",
                "xc",
                "ebas",
                "tr",
                "tap",
                "tmx",
                "tmn",
                "stp",
            ]
        )
        + f" ic{end} if{end} it{end} id{end} xcap{end}"
        for end in "ri"
    ]
    control = "name mdc rdc setvl vschd vcmod rcomp delti met dcvmin cccitmx cccacc"
    tables = {
        "bus": (0, "ibus name baskv ide area zone owner vm va"),
        "load": (1, "ibus loadid stat area zone pl ql"),
        "fixshunt": (2, "ibus shntid stat gl bl"),
        "generator": (3, "ibus machid pg qg qt qb vs"),
        "acline": (4, "ibus jbus ckt rpu xpu"),
        "twotermdc": (7, " ".join([control, *ends])),
    }
    network = {"caseid": {"fields": ["ic", "sbase", "rev"], "data": [0, 100.0, 35]}}
    for name, (at, fields) in tables.items():
        rows = [json.loads(f"[{row}]".replace("'", '"')) for row in sections[at]]
        network[name] = {"fields": fields.split(), "data": rows}
    study = read(tmp_path, json.dumps({"network": network}))
    assert loss_of(study) == pytest.approx(loss_mw, abs=2e-3)
    assert warnings_of(study) == []


NO_DC_LINE = {"lines": "", "rectifier": (0, 0), "inverter": (0, 0)}


def test_a_file_that_differs_from_its_own_solution_is_reported(tmp_path):
    text, _ = solved(**NO_DC_LINE)
    assert warnings_of(read(tmp_path, text)) == []
    more_load, other_voltage = (
        replaced(text, "300,40", "301,40"),
        replaced(text, ",1.03\n", ",1.04\n"),
    )
    for changed, evidence in ((more_load, "gives 1.0"), (other_voltage, "at 4 of 4 buses")):
        (finding,) = (f for f in read(tmp_path, changed).findings if f.severity == "warning")
        assert (finding.code, evidence in finding.message) == ("case-solution-differs", True)
        assert warnings_of(read(tmp_path, flattened(changed))) == []


def test_a_voltage_that_differs_is_named_though_the_swing_agrees(tmp_path):
    rows = solved(**NO_DC_LINE)[0].split("\n")
    *start, vm, angle = rows[6].split(",")
    rows[6] = ",".join([*start, "0.9", angle])
    (finding,) = (f for f in read(tmp_path, "\n".join(rows)).findings if f.severity == "warning")
    assert f"bus 4 ({float(vm):.4f} against the file's 0.9000)" in finding.message
    assert "The swing MW agrees" in finding.message


VSC_LINE = """'LINK, 1/2',1,0.71,1,1.0
1,1,2,200.0,0.95,100.0,0.1,50.0,400.0,1200.0,1.0,100.0,-110.0,0,100.0
5,2,1,30.0,0.99,90.0,0.15,40.0,350.0,1200.0,1.0,150.0,-140.0,0,100.0
"""
STATCOM = "'STATCOM 1   ',3,0,1,0,0,1.0,50,100,0.9,1.1,1.0,0,0.05,100,1,0,0,0,0,''\n"


def test_names_in_double_quotes_are_those_in_single_quotes(tmp_path):
    text = RAW
    for section, records in (("TWO-", DC_LINE), ("VSC", VSC_LINE), ("FACTS", STATCOM)):
        text = replaced(text, f"0 / END OF {section}", f"{records}0 / END OF {section}")
    single = read(tmp_path, text)
    double = read(tmp_path, text.replace("'", '"').replace("CABLE", "ST JOHN'S"))
    assert double.network.links.names == ("ST JOHN'S", "LINK, 1/2")
    assert [unit.name for unit in double.units] == ["NORTH 1", "MILL A", "WORKS 1", "STATCOM 1"]
    assert loss_of(double) == pytest.approx(loss_of(single), abs=1e-9)


@pytest.mark.parametrize("leg", range(3))
@pytest.mark.parametrize("resistance", [0.001, 0])
def test_a_star_leg_may_have_no_reactance(tmp_path, leg, resistance):
    legs = [(0.002, 0.06), (0.001, 0.02), (0.003, 0.04)]
    legs[leg] = resistance, 0
    pairs = np.add(legs, np.roll(legs, -1, axis=0))
    typed = ",".join(f"{r:.3f},{x:.2f},50" for r, x in pairs)
    study = read(tmp_path, replaced(RAW, "0.003,0.06,50,0.004,0.05,50,0.005,0.08,50", typed))
    legs[leg] = resistance, 1e-5  # PYPOWER needs some.
    assert loss_of(study) == pytest.approx(raw_loss(legs=legs), abs=2e-4)


@pytest.mark.parametrize(
    ("old", "new"), [("230.0,2,", "230.0,3,"), ("13.8,1,", "13.8,3,"), ("132.0,1,", "132.0,3,")]
)
def test_a_second_swing_bus_is_reported_with_the_one_that_is_used(tmp_path, old, new):
    study = read(tmp_path, replaced(RAW, old, new))
    buses = study.network.buses
    (slack,) = np.flatnonzero(buses.type == BusType.SLACK)
    (finding,) = (each for each in study.findings if each.severity == "warning")
    assert finding.code == "several-slacks"
    assert f"balance here: {buses.names[slack]}." in finding.message


def test_each_island_may_have_its_own_swing_bus(tmp_path):
    unit = "5,'1',60,0,99,-99,1.0\n0 / END OF GENERATOR"
    text = replaced(RAW, "132.0,1,", "132.0,3,", "0 / END OF GENERATOR", unit)
    study = read(tmp_path, replaced(text, "0.02,0,0,0,0,0,0,0,1", "0.02,0,0,0,0,0,0,0,0"))
    assert np.flatnonzero(study.network.buses.type == BusType.SLACK).tolist() == [0, 4]
    assert warnings_of(study) == []
