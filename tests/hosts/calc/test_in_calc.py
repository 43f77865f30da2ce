"""The extension in real, headless LibreOffice."""

import os
import re
import signal
import sys
import time
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
import xlsxwriter
from lossfactor.workbooks import tour, tour_bill

from docs import sheet_steps
from lossfactor._hosts.catalogue import CELL_FUNCTIONS, DECLARATIONS, NO_CAUSE, NOT_CHECKED
from tests.hosts.calc.linked import link_to_addin
from tests.hosts.calc.office import Office, bare_python, workers
from tests.hosts.cases import CALLS, THREE, UNITS, direct
from tests.reference import load

pytestmark = pytest.mark.xdist_group("calc")
ALL_PASS = [["PASS"]] * (len(DECLARATIONS) + len(CELL_FUNCTIONS))
RESULTS = f"Self-check!F9:F{8 + len(ALL_PASS)}"
LOSSLESS_COST = load("saadat_lossless")["published"]["cost"]
LOSSLESS = [
    UNITS[0],
    *(
        [u[key] for key in ("name", "c0", "c1", "c2", "pmin", "pmax")]
        for u in load("saadat_lossless")["units"]
    ),
]


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    office = Office(tmp_path_factory.mktemp("Zoë's office"))
    office.lossfactor("addin", "install", "--host", "calc")
    return office


@pytest.fixture(scope="module")
def calc(office):
    with office.calc() as ask:
        yield ask


@pytest.fixture
def sheet(calc):
    """A new sheet with the units of Saadat's lossless example in A1:F4."""
    calc("open")
    calc("put", "A1:F4", LOSSLESS)
    return calc


@pytest.fixture
def tour_file(tmp_path):
    path = tmp_path / "tour.xlsx"
    path.write_bytes(tour.build())
    return str(path)


def formulas_in(path):
    with zipfile.ZipFile(path) as archive:
        parts = [
            name for name in archive.namelist() if re.search(r"(sheet\d+|workbook).xml$", name)
        ]
        text = "".join(archive.read(name).decode() for name in parts)
    return re.findall(r"<(?:f|definedName)\b[^>]*>([^<]+)</", text)


def address(top, rows):
    return f"A{top}:{chr(ord('A') + len(rows[0]) - 1)}{top + len(rows) - 1}"


def test_the_tour_passes_on_opening_and_follows_a_changed_input(calc, tour_file):
    calc("open", tour_file)
    assert calc("read", RESULTS) == ALL_PASS
    calc("recalculate")
    assert calc("read", "Self-check!A4") == "PASS"
    expected = load("gaing_6unit")["expected"]
    outputs = [row[0] for row in calc("read", "Dispatch!H21:H26")]
    assert outputs == pytest.approx(expected["output_mw"], abs=0.02)
    assert calc("read", "Dispatch!H36") == pytest.approx(expected["cost"], abs=0.002)

    # Saadat's three units, in place of Gaing's six: the rest of each range is blank.
    calc("put", "Dispatch!A5:F11", UNITS + [[""] * 6] * 3)
    calc("put", "Dispatch!A14:F19", [row + [""] * 3 for row in THREE["B"]] + [[""] * 6] * 3)
    calc("put", "Dispatch!A22:F22", [THREE["B0"] + [""] * 3])
    calc("put", "Dispatch!A25:E25", [[THREE["B00"], "", 100, "", 150]])
    calc("recalculate")
    outputs = [row[0] for row in calc("read", "Dispatch!H21:H23")]
    assert outputs == pytest.approx(THREE["expected"]["output_mw"], abs=0.02)
    assert calc("read", "Dispatch!H36") == pytest.approx(THREE["expected"]["cost"], abs=0.002)
    assert calc("read", "Self-check!A4") == "FAIL"


def test_the_tours_bill_finds_the_overcharge_and_follows_the_scheme(calc, tour_file):
    calc("open", tour_file)
    assert calc("read", "Bill!K7:K9") == [["agrees"], ["differs"], ["agrees"]]
    overcharge = tour_bill.BILLED[1] - tour_bill.EAST_DUE
    assert calc("read", "Bill!J8") == pytest.approx(overcharge, abs=0.01)
    calc("put", "Bill!F14:F14", [["marginal"]])
    assert calc("read", "Bill!K7:K9") == [["differs"], ["agrees"], ["differs"]]


def test_a_read_only_workbook_computes_too(calc, tour_file):
    calc("open", tour_file, True)
    assert calc("read", RESULTS) == ALL_PASS


def test_without_the_extension_not_even_a_saved_pass_shows(calc, tour_file, tmp_path):
    saved = str(tmp_path / "saved.xlsx")
    calc("open", tour_file)
    calc("save", saved)
    calc("open")
    with Office(tmp_path).calc() as bare:
        for path in (tour_file, saved):
            bare("open", path)
            assert "PASS" not in str(bare("read", "Self-check!A1:G40"))


def test_every_function_gives_what_it_gives_in_python(calc):
    for name, arguments in CALLS.items():
        calc("open")
        texts = []
        for position, argument in enumerate(arguments):
            if isinstance(argument, list):
                texts.append(address(1 + 20 * position, argument))
                calc("put", texts[-1], argument)
            else:
                texts.append("" if argument is None else repr(argument).replace("'", '"'))
        expected = direct(name)
        target = address(200, expected)
        assert calc("enter", target, f"={name}({';'.join(texts)})") == expected, name


def test_the_macros_library_has_the_file_without_which_a_window_shows_an_error(office):
    (macros,) = office.folder.rglob("Lossfactor/script.xlb")
    assert ElementTree.parse(macros.with_name("dialog.xlb")).getroot().tag.endswith("library")


def test_the_function_wizard_has_the_help(sheet):
    sheet("enter", "H1", "=PHASE_ANGLE_LOSS(1;4)")
    for name, function in DECLARATIONS.items():
        arguments = [[argument.name, argument.help] for argument in function.arguments]
        assert sheet("describe", name) == [function.help, arguments]


def test_a_workbook_as_excel_saves_it_computes(calc, tmp_path):
    """Excel writes the add-in's link or path before the name, and saves the last results."""
    path = str(tmp_path / "from excel.xlsx")
    with xlsxwriter.Workbook(path) as book:
        page = book.add_worksheet()
        for row, values in enumerate(LOSSLESS):
            page.write_row(row, 0, values)
        for row, prefix in enumerate(["", "[1]!", "'C:\\A b\\lossfactor.xlam'!", "_xludf."]):
            page.write_formula(row, 7, f"={prefix}ED_COST(A1:F4,975)", None, 1)
        book.define_name("best", "=[1]!ED_COST(Sheet1!$A$1:$F$4,975)")
        page.write_formula("H5", "=best", None, 1)
        page.write_formula("H6", "=H1+0", None, 1)
        page.write_formula("I1", '="ED_COST("', None, "ED_COST(")
        page.write_array_formula("J1:J3", "{=[1]!ED_DISPATCH(A1:F4,975)}", None, 1)
    link_to_addin(Path(path))
    assert calc("open", path) is False
    assert calc("read", "H1:H6") == [[pytest.approx(LOSSLESS_COST)]] * 6
    assert calc("read", "J1:J3") == [[pytest.approx(mw)] for mw in (450, 325, 200)]
    assert calc("read", "I1") == "ED_COST("


@pytest.mark.parametrize("method", ["storeToURL", "storeAsURL"])
def test_saving_keeps_the_plain_names(sheet, tmp_path, method):
    sheet("enter", "H1", "=ED_COST(A1:F4;975)")
    sheet("enter", "J1:J3", "=ED_DISPATCH(A1:F4;975)")
    for name in ("saved.xlsx", "saved.ods"):
        sheet("save", str(tmp_path / name), method)
    plain = ["ED_COST(A1:F4,975)", "ED_DISPATCH(A1:F4,975)"]
    assert formulas_in(tmp_path / "saved.xlsx") == plain
    for name in ("saved.xlsx", "saved.ods"):
        sheet("open", str(tmp_path / name))
        sheet("put", "B2:B2", [[600]])
        assert sheet("read", "H1") == pytest.approx(LOSSLESS_COST + 100)


@pytest.mark.parametrize(
    ("formula", "error", "cause"),
    [
        ("=ED_COST(A1:F4;2000)", "#NUM!", "1,?025"),
        ('=ED_COST(A1:F4;"lots")', "#VALUE!", "lots"),
        ("=1+ED_COST($A$1:$F$4; -(1-SUM(F2:F4))*200%)", "#NUM!", "2,?048"),
        ("=PENALTY_FACTOR(ED_DISPATCH(A1:F4;2000);0.001)", "#NUM!", "2,?000"),
        ("=IF(F2>999;ED_COST(A1:F4;3000);ED_COST(A1:F4;2000))", "#NUM!", "2,?000"),
        ("=ED_COST(A1:F4;H5)", "#DIV/0!", "H5 shows the error #DIV/0!"),
        ("=ED_COST(A1:F4;H4:H5)", "Err:504", "H5 shows the error #DIV/0!"),
        ("=ED_COST(A1:F4;{975;975}/{1;0})", "#DIV/0!", NO_CAUSE),
        ("=ED_COST(A1:F4;975;K1:M3)", "#VALUE!", "^B"),
        ("=LOSS_ALLOCATE(D2:D4;F2:F4;9;K1)", "#VALUE!", "share is 0 or a blank"),
        ("=LOSS_CHARGES(F2:F4;D2:D4;D2:D4;K1;K2)", "#VALUE!", "prices is 0 or a blank"),
        ("=ED_COST(A1:F4;K1:K1)", "#VALUE!", "demand is blank"),
        ("=ED_COST(A1:F4)", "#VALUE!", "^demand"),
        ("=ED_COST(A1:F4;975)/0", "#DIV/0!", NO_CAUSE),
    ],
)
def test_errors_are_real_and_their_cause_is_given(sheet, formula, error, cause):
    sheet("put", "H4:H4", [[975]])
    sheet("enter", "H5", "=1/0")
    assert sheet("enter", "H1", formula) == error
    assert re.search(cause, sheet("enter", "H2", "=LOSSFACTOR_ERROR(H1)"))


def test_each_cell_of_an_array_has_the_cause_until_it_is_corrected(sheet):
    sheet("put", "H1:H1", [[2000]])
    assert sheet("enter", "J1:J3", "=ED_DISPATCH(A1:F4;H1)") == [["#NUM!"]] * 3
    assert re.search("2,?000", sheet("enter", "H2", "=LOSSFACTOR_ERROR(J3)"))
    sheet("put", "H1:H1", [[3000]])
    assert re.search("3,?000", sheet("read", "H2"))
    sheet("put", "H1:H1", [[975]])
    assert sheet("read", "H2") == ""


@pytest.mark.parametrize(
    ("cells", "formula", "shown"),
    [
        ("H1", "=ED_COST(A1:G4;975)", "Valve-point"),
        ("H1:H3", "=PENALTY_FACTOR(ED_DISPATCH(A1:G4;975);MUNIT(3)/9E4)", "Valve-point"),
        ("H1", '="Cost: "&ROUND(ED_COST(A1:G4;975)-ED_COST(A1:G4;900))', "Valve-point"),
        ("H1", "=ED_COST(A1:G4;2000)", "cannot be served"),
        ("H1", '=ED_COST(A1:G4;VALUE("9"&"75"))', NOT_CHECKED),
    ],
)
def test_a_formulas_warnings_are_given_once(sheet, cells, formula, shown):
    sheet("put", "G1:G4", [["e"], [300], [200], [150]])
    sheet("enter", cells, formula)
    assert sheet("enter", "J1", f"=LOSSFACTOR_WARNINGS({cells[-2:]})").count(shown) == 1


def test_warnings_follow_the_input(sheet):
    sheet("enter", "H1", "=ED_COST(A1:G4;975)")
    assert sheet("enter", "J1", "=LOSSFACTOR_WARNINGS(H1)&LOSSFACTOR_WARNINGS(A2)") == ""
    sheet("put", "G1:G4", [["e"], [300], [200], [150]])
    assert "Valve-point" in sheet("read", "J1")


def test_warnings_are_found_behind_a_name(calc, tmp_path):
    with xlsxwriter.Workbook(path := str(tmp_path / "named.xlsx")) as book:
        page = book.add_worksheet()
        for row, valve in enumerate(["e", 300, 200, 150]):
            page.write_row(row, 0, [*LOSSLESS[row], valve])
        book.define_name("best", "=ED_COST(Sheet1!$A$1:$G$4,975)")
        page.write_column("H1", ["=best", "=LOSSFACTOR_WARNINGS(H1)"])
    calc("open", path)
    assert "Valve-point" in calc("read", "H2")


def test_a_nested_dispatch_is_not_read_in_the_order_of_another_b(sheet):
    names = [row[0] for row in LOSSLESS[:0:-1]]
    b = [[name, *(1e-5 * (name == other) for other in names)] for name in names]
    sheet("put", "A7:D10", [["", *names], *b])
    assert (
        sheet("enter", "H1", "=TRANSMISSION_LOSS(ED_DISPATCH(A1:F4;900;A7:D10);A7:D10)")
        == "#VALUE!"
    )
    assert "B's order" in sheet("enter", "H2", "=LOSSFACTOR_ERROR(H1)")


def test_an_error_within_a_computed_array_is_not_a_number(sheet):
    sheet("enter", "H1:H2", "=ED_COST(A1:F4;IF({1|0};975;NA()))")
    assert {row[0] for row in sheet("read", "H1:H2")} <= {"#VALUE!", "#N/A"}


def test_blank_cells_and_whole_columns(sheet):
    assert sheet("enter", "H1", "=ED_COST(A1:F99;975;K1;;;K4)") == pytest.approx(LOSSLESS_COST)
    sheet("put", "M1:M1", [[975]])
    assert sheet("enter", "H2", "=ED_COST(A1:F4;M:M)") == pytest.approx(LOSSLESS_COST)


def test_one_worker_serves_and_comes_back_when_it_dies(sheet, office):
    sheet("enter", "H1", "=ED_COST(A1:F4;900)")
    (first,) = workers(office.python)
    sheet("enter", "H1", "=ED_COST(A1:F4;950)")
    assert workers(office.python) == [first]
    os.kill(first, signal.SIGTERM)
    assert sheet("enter", "H1", "=ED_COST(A1:F4;975)") == pytest.approx(LOSSLESS_COST)
    assert len(workers(office.python)) == 1


def test_spreadsheets_still_open_where_libreoffices_python_cannot_load(tour_file, tmp_path):
    office = Office(tmp_path)
    office.lossfactor("addin", "install", "--host", "calc")
    office.activate(bare_python(tmp_path / "foreign"))
    with office.calc() as calc:
        calc("open", tour_file)
        assert calc("read", "Dispatch!E25") == 1263
    # Elsewhere LibreOffice has a Python of its own.
    assert ("deactivate" in office.lossfactor("doctor")) == (sys.platform == "linux")


def test_install_use_and_remove_each_twice(tmp_path):
    office = Office(tmp_path)
    for _ in range(2):
        assert "Installed" in office.lossfactor("addin", "install")
    diagnosis = office.lossfactor("doctor")
    assert re.search(r"ok +Calc extension", diagnosis)
    assert "deactivate" not in diagnosis
    with office.calc() as calc:
        calc("open")
        assert calc("enter", "A1", "=TRANSMISSION_LOSS(100;0.001)") == pytest.approx(10)
        assert workers(office.python)
        calc("quit")
        deadline = time.monotonic() + 60
        while workers(office.python) and time.monotonic() < deadline:
            time.sleep(0.1)
        assert not workers(office.python)
    assert "Removed" in office.lossfactor("addin", "remove")
    assert not list(tmp_path.glob("env/**/lossfactor*"))
    assert "nothing to remove" in office.lossfactor("addin", "remove", "--host", "calc")


def test_the_tutorial_shows_what_it_says(calc):
    calc("open")
    checked = 0
    for cells, typed, shown, _ in sheet_steps.steps():
        if str(typed).startswith("="):
            calc("enter", cells, typed.replace(",", ";"))
        elif typed != "":
            calc("put", cells, [[typed]])
        if shown:
            found = calc("read", cells)
            values = [row[0] for row in found] if ":" in cells else [found]
            if isinstance(values[0], str):
                assert re.fullmatch(".*".join(map(re.escape, shown.split("…"))), found), found
            else:
                digits = len(shown.rpartition(".")[2])
                assert "; ".join(f"{value:.{digits}f}" for value in values) == shown
            checked += 1
    assert checked == 12
