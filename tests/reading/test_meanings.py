"""`--map` and the sheet Columns, and that each option which a message prints does its job."""

import re
import shlex

import numpy as np
import pytest

from lossfactor._model import LossFactorError
from lossfactor._reading import Added, read_study
from tests.reading.studies import (
    BRANCHES,
    BUSES,
    HEADER,
    NAMES,
    ROWS,
    UNITS,
    assert_fleet,
    assert_losses,
    changed,
    labelled,
    network_sheets,
    reported,
    save,
    save_text,
    warnings_of,
    with_columns,
)

GERMAN = ["Block", "Leerlauf", "Arbeit", "Krümmung", "Unten", "Oben"]
METERS = [["Period", "G1", "G2", "G3"], ["2026-01", 30, 60, 55], ["2026-02", 35, 65, 50]]
READINGS = [[30, 60, 55], [35, 65, 50]]


def meant(folder, sheets, meanings):
    return read_study(save(folder / "study.xlsx", sheets), meanings=meanings)


def refused(folder, sheets, meanings):
    with pytest.raises(LossFactorError) as raised:
        meant(folder, sheets, meanings)
    return reported(raised.value.problems)


@pytest.mark.parametrize("headers", [GERMAN, [1, 2, 3, 4, 5, 6], HEADER[::-1]])
@pytest.mark.parametrize("sheet", ["Units", "Tabelle1"])
def test_every_header_may_be_overruled(tmp_path, headers, sheet):
    meanings = dict(zip(map(str, headers), HEADER, strict=True))
    study = meant(tmp_path, {sheet: [headers, *ROWS]}, meanings)
    assert_fleet(study.units)
    assert ([unit.name for unit in study.units], study.findings) == (NAMES, ())


def test_headers_down_the_side(tmp_path):
    turned = list(zip(GERMAN, *ROWS, strict=True))
    assert_fleet(meant(tmp_path, {"Units": turned}, dict(zip(GERMAN, HEADER, strict=True))).units)


@pytest.mark.parametrize(
    ("top", "meanings"),
    [
        ([["Oben (kW)"]], {"oben": "Pmax"}),
        ([["Oben (kW)"]], {"Oben (kW)": "p max"}),
        ([["Oben"]], {"Oben": "Pmax (kW)"}),
        ([["Oben"], ["kW"]], {"Oben": "Pmax"}),
        ([["kW"]], {"kW": "Pmax"}),
    ],
)
def test_a_measure_is_kept_or_given(tmp_path, top, meanings):
    heading = [[*left, *own] for left, own in zip([HEADER[:5], [None] * 5], top, strict=False)]
    rows = [[*row[:5], 1000 * row[5]] for row in ROWS]
    assert_fleet(meant(tmp_path, {"Units": heading + rows}, meanings).units)


def test_a_meaning_wins_over_the_clean_spelling(tmp_path):
    study = meant(tmp_path, {"Units": with_columns(Winter=[80, 75, 65])}, {"Winter": "Pmax"})
    assert [unit.pmax for unit in study.units] == [80, 75, 65]
    assert reported(study.findings) == [("column-unused", "Units!F1")]
    assert ("Winter", "Pmax, in MW") in [(u.subject, u.taken_as) for u in study.understanding]


def test_what_is_ignored_is_neither_read_nor_reported(tmp_path):
    sheets = {
        "Units": with_columns(Status=[1, 0, 1], Cost=[9, 8, 7]),
        "Weather": [["Gauge", "Depth"], ["North", 3], ["South", 4]],
        "Old": labelled(),
        "B": [*labelled(), [], [], [], [], [], [], [], ["Iterations", 12]],
    }
    ignored = ("Status", "Cost", "Depth", "Old", "Iterations")
    study = meant(tmp_path, sheets, dict.fromkeys(ignored, "ignore"))
    assert_fleet(study.units)
    assert_losses(study.losses)
    assert study.findings == ()
    assert sum(line.taken_as == "ignored, as asked" for line in study.understanding) == len(ignored)


@pytest.mark.parametrize("meaning", ["ignore", "Pmax"])
def test_a_column_s_meaning_leaves_the_setting_and_the_sheet_of_its_name(tmp_path, meaning):
    sheets = {
        "Units": with_columns(Limit=[row[5] for row in ROWS], B=[1, 2, 3]),
        "B": labelled(corner="B"),
        "Settings": [["Setting", "Value"], ["limit", 0.1]],
    }
    study = meant(tmp_path, sheets, {"Limit": meaning, "B": "ignore"})
    assert_losses(study.losses)
    assert (study.settings.limit, warnings_of(study)) == (0.1, [])


@pytest.mark.parametrize("names", [NAMES, ["A", "B", "C"], ["Unit 1", "Unit 2", "Plant 3"]])
def test_units_names_in_headers_columns_and_labels(tmp_path, names):
    codes = ["KILN_7", "Mill", "4410"]
    sheets = {
        "Units": [HEADER, *([name, *row[1:]] for name, row in zip(names, ROWS, strict=True))],
        "B": labelled(names=codes),
        "Periods": [
            ["Period", "KILN_7 (kW)", *codes[1:]],
            ["2026-01", 30e3, 60, 55],
            ["2026-02", 35e3, 65, 50],
        ],
        "Stated": [["Unit", "MLF"], ["Mill", 0.97]],
    }
    study = meant(tmp_path, sheets, dict(zip(codes, names, strict=True)))
    assert_losses(study.losses)
    np.testing.assert_allclose(study.periods.output_mw, READINGS)
    assert ([each.unit for each in study.stated], warnings_of(study)) == ([names[1]], [])


def test_rows_of_meters_are_renamed_or_left_out(tmp_path):
    rows = [
        [period, name, mw]
        for period, readings in zip(("2026-01", "2026-02"), READINGS, strict=True)
        for name, mw in zip(("G1", "Mill", "G3", "Theirs"), (*readings, 9), strict=True)
    ]
    sheets = {"Units": UNITS, "Periods": [["Period", "Unit", "MW"], *rows]}
    study = meant(tmp_path, sheets, {"Mill": "G2", "Theirs": "ignore"})
    np.testing.assert_allclose(study.periods.output_mw, READINGS)
    assert warnings_of(study) == []


def test_a_header_that_is_also_a_unit_s_name(tmp_path):
    units = [[*HEADER[:5], "G3"], *ROWS]
    study = meant(tmp_path, {"B": labelled(), "Units": units}, {"G3": "Pmax"})
    assert_fleet(study.units)
    assert_losses(study.losses)


def test_the_columns_sheet_holds_by_table_and_gives_way_to_options(tmp_path):
    sheets = network_sheets() | {
        "Buses": with_columns(BUSES, Extra=[0, 0, 12]),
        "Branches": with_columns(BRANCHES, Extra=[1, 0.97, 1]),
        "Columns": [
            ["Table", "Header", "Means"],
            ["Buses", "Extra", "Bs"],
            ["Branches", "Extra", "Tap"],
        ],
    }
    study = meant(tmp_path, sheets, {})
    assert study.network.branches.tap.tolist() == [1, 0.97, 1]
    assert study.findings == ()
    study = meant(tmp_path, sheets, {"extra": "ignore"})
    assert (study.network.branches.tap.tolist(), study.findings) == ([1, 1, 1], ())


@pytest.mark.parametrize("table", ["Periods", "Meters"])
def test_two_meters_may_be_swapped(tmp_path, table):
    columns = [["Table", "Header", "Means"], [table, "G1", "G2"], [table, "G2", "G1"]]
    study = meant(tmp_path, {"Units": UNITS, table: METERS, "Columns": columns}, {})
    assert [unit.name for unit in study.units] == NAMES
    assert study.periods.output_mw[0].tolist() == [60, 30, 55]


def test_a_row_for_meters_leaves_other_tables_over_time(tmp_path):
    columns = [["Table", "Header", "Means"], ["Meters", "G1", "G2"], ["Meters", "G2", "G1"]]
    added = [
        Added(save_text(tmp_path / name, METERS), role)
        for name, role in (("one.csv", "meters"), ("two.csv", "available"))
    ]
    path = save(tmp_path / "study.xlsx", {"Units": UNITS, "Columns": columns})
    periods = read_study(path, extra_files=added).periods
    assert periods.output_mw[0].tolist() == [60, 30, 55]
    assert periods.available_mw[0].tolist() == [30, 60, 55]


def test_a_meaning_that_nothing_comes_of_is_reported(tmp_path):
    sheets = {"Units": UNITS, "Columns": [["Header", "Means"], ["Oben", "Pmax"], ["Unten"]]}
    study = meant(tmp_path, sheets, {"Pmaxx": "ignore"})
    places = {where for code, where in warnings_of(study) if code == "meaning-unused"}
    assert places == {"Columns!A2", "Columns!A3", "Pmaxx"}


def test_a_refusal_says_that_a_meaning_missed(tmp_path):
    codes = [code for code, _ in refused(tmp_path, {"Units": [GERMAN, *ROWS]}, {"Obn": "Pmax"})]
    assert codes == ["no-header", "meaning-unused"]


@pytest.mark.parametrize("meaning", ["Pmx", "Tap", "G9"])
def test_an_unknown_meaning_is_an_error(tmp_path, meaning):
    sheets = {"Units": with_columns(Winter=[80, 75, 65])}
    assert refused(tmp_path, sheets, {"Winter": meaning}) == [("bad-meaning", "Units!G1")]


def test_two_meanings_for_one_header_are_an_error(tmp_path):
    sheets = {"Units": UNITS, "Columns": [["Header", "Means"], ["c0", "c1"], ["C0", "c2"]]}
    assert ("duplicate-name", "Columns!A3") in refused(tmp_path, sheets, {})


def headed(table, **headers):
    return [[headers.get(header, header) for header in table[0]], *table[1:]]


LINEAR = [["Unit", "c1", "Pmax"], ["G1", 12, 100], ["G2", 19, 100]]
WITH_FIXED = with_columns(LINEAR, c0=[30, 40])
WITH_VOM = with_columns(LINEAR, VOM=[2, 3])
TAPPED = network_sheets() | {"Branches": with_columns(BRANCHES, Tap=[1, 0.97, 1])}
POINTS = [["Unit", "MW", "Cost"], ["Kiln 1", 0, 0], ["Kiln 1", 200, 900]]
KILN = [["Unit", "Pmax"], ["Kiln 1", 200]]
# The clean sheets, and those that take their place.
TROUBLES = {
    "no energy cost": ({"Units": LINEAR}, {"Units": headed(LINEAR, c1="Kg")}),
    "a fixed cost alone": ({"Units": WITH_FIXED}, {"Units": headed(WITH_FIXED, c1="Arbeit")}),
    "signs that shells act on": (
        {"Units": LINEAR},
        {"Units": headed(LINEAR, c1='-"x" $HOME `y`! a=b\\')},
    ),
    "a cost beside a fixed one": ({"Units": WITH_FIXED}, {"Units": headed(WITH_FIXED, c1="Cost")}),
    "a term under another name": ({"Units": UNITS}, {"Units": headed(UNITS, c2="Bend")}),
    "terms counted downwards": ({"Units": UNITS}, {"Units": headed(UNITS, c0="c2", c2="c0")}),
    "a line of either cost": (
        {"Units": WITH_FIXED},
        {"Units": headed(WITH_FIXED, c0="Intercept", c1="Slope")},
    ),
    "a fuel cost per MWh": ({"Units": WITH_VOM}, {"Units": headed(WITH_VOM, c1="Fuel cost")}),
    "a meter's name": ({"Units": UNITS, "Periods": METERS}, {"Periods": headed(METERS, G2="Mill")}),
    "a lone limit": ({"Units": LINEAR}, {"Units": headed(LINEAR, Pmax="Limit")}),
    "a misspelt limit": ({"Units": UNITS}, {"Units": headed(UNITS, Pmax="Pmaks")}),
    "another language": ({"Units": UNITS}, {"Units": [GERMAN, *ROWS]}),
    "two columns for one field": ({"Units": UNITS}, {"Units": with_columns(P_max=[1, 2, 3])}),
    "a second cost": ({"Units": UNITS}, {"Units": with_columns(Cost=[1, 2, 3])}),
    "names that repeat": (
        {"Units": UNITS},
        {"Units": with_columns(headed(UNITS, Unit="Tag"), Unit=[1, 2, 1])},
    ),
    "a name in B": ({"Units": UNITS, "B": labelled()}, {"B": labelled(names=["G1", "G2", "Mill"])}),
    "a name in Costs": (
        {"Units": KILN, "Costs": POINTS},
        {"Costs": changed(changed(POINTS, 1, 0, "KLN1"), 2, 0, "KLN1")},
    ),
    "a tap": (TAPPED, {"Branches": headed(TAPPED["Branches"], Tap="Winding ratio")}),
    "a required column": (TAPPED, {"Branches": headed(TAPPED["Branches"], X="Reaktanz")}),
    "a column of no account": (TAPPED, {"Buses": with_columns(BUSES, Altitude=[3, 40, 7])}),
}


@pytest.mark.parametrize("trouble", TROUBLES)
def test_the_first_remedy_printed_gives_the_clean_study_s_dispatch(run, tmp_path, trouble):
    clean, troubled = TROUBLES[trouble]
    command = ("dispatch", tmp_path / "study.xlsx", "--demand", 150)
    save(command[1], clean)
    expected = run(*command, "--json")
    save(command[1], clean | troubled)
    printed = re.search(r'give((?: --map "[^"$`!\\]+")+)', " ".join(run(*command).err.split()))
    cured = run(*command, "--json", *shlex.split(printed[1]))
    assert (cured.status, cured.reported()) == (0, expected.reported())
    assert cured.json["cost"] == pytest.approx(expected.json["cost"], rel=1e-9)


def test_the_remedy_for_letters_in_doubt(run, tmp_path):
    rows = [["Unit", "a", "b", "c", "Pmax"], ["G1", 0.5, 10, 0.25, 100]]
    command = ("dispatch", save(tmp_path / "study.xlsx", {"Units": rows}), "--demand", 10)
    printed = re.findall(r"--set \S+", " ".join(run(*command).err.split()))
    costs = [run(*command, "--json", *option.split()).json["cost"] for option in printed]
    assert costs == pytest.approx([0.5 + 100 + 25, 50 + 100 + 0.25])
