"""Workbooks that hold results of the add-in's own formulas, saved as Calc saves them."""

import zipfile
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pytest
import xlsxwriter
from xlsxwriter.utility import xl_cell_to_rowcol

from lossfactor._hosts.catalogue import CELL_FUNCTIONS, DECLARATIONS
from lossfactor._hosts.lambdas.source import lambdas
from lossfactor._model import LossFactorError
from lossfactor._reading import read_study
from lossfactor._reading.text.formulas import GIVES, function_called
from tests.reading.studies import (
    HEADER,
    NAMES,
    ROWS,
    UNITS,
    B,
    assert_fleet,
    assert_losses,
    labelled,
    reported,
    warnings_of,
)

READINGS = [[33, 64, 56], [37, 67, 59]]
PERIODS = [
    ["Period", "Demand", *NAMES],
    ["2026-01-01 00:00", 150, *READINGS[0]],
    ["2026-01-01 01:00", 160, *READINGS[1]],
]
TABLE = [
    ["Unit", "MW", "Incremental cost", "Penalty factor", "Cost"],
    ["G1", 33.5, 7.54, 1.031, 443],
    ["G2", 64.1, 7.45, 1.042, 621],
    ["G3", 55.1, 7.57, 1.026, 536],
    ["Lambda", None, 7.77, None, None],
]
CHARGES = [["Unit", "Final", "Charge"], ["G1", 0.015, 60], ["G2", 0.021, 170], ["G3", 0.013, 80]]
OUTPUTS, FACTORS = [[33.5], [64.1], [55.1]], [[1.031], [1.042], [1.026]]
SIDE = [[name] for name in NAMES]
OTHER_B = labelled(b=(2 * np.array(B)).tolist(), corner="B (1/MW)")


class Cells(NamedTuple):
    """Typed cells or, with a `function`, an array formula that has `spare` rows and columns."""

    at: str
    rows: list
    function: str = ""
    spare: int = 0

    def padded(self):
        width = max(map(len, self.rows))
        rows = [[*row, *[None] * (width - len(row)), *["#N/A"] * self.spare] for row in self.rows]
        return rows + [["#N/A"] * (width + self.spare)] * self.spare


def laid_out(blocks):
    """Each sheet's values, and its formulas with the sizes of their ranges."""
    sheets = {}
    for block in blocks:
        name, address = block.at.split("!")
        values, formulas = sheets.setdefault(name, ({}, {}))
        (top, left), rows = xl_cell_to_rowcol(address), block.padded()
        for row, cells in enumerate(rows, top):
            values |= {(row, at): cell for at, cell in enumerate(cells, left) if cell is not None}
        if block.function:
            formulas[top, left] = f"{block.function}(A1)", len(rows), len(rows[0])
    return sheets


def save_xlsx(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, (values, formulas) in sheets.items():
            sheet = book.add_worksheet(name)
            for (row, at), (formula, height, width) in formulas.items():
                corners = row, at, row + height - 1, at + width - 1
                sheet.write_array_formula(*corners, formula, None, values[row, at])
                for inner in list(np.ndindex(height, width))[1:]:
                    sheet.write_string(row + inner[0], at + inner[1], "")
            for (row, at), value in values.items():
                if (row, at) not in formulas:
                    (sheet.write_string if isinstance(value, str) else sheet.write)(row, at, value)


def ods_cell(value, formula):
    about = ""
    if formula:
        about = (
            f" table:formula={quoteattr('of:=' + formula[0])} table:number-matrix-rows-spanned="
            f'"{formula[1]}" table:number-matrix-columns-spanned="{formula[2]}"'
        )
    if isinstance(value, str):
        about += ' office:value-type="string"'
    elif value is not None:
        about += f' office:value-type="float" office:value="{value}"'
    text = "" if value is None else f"<text:p>{escape(str(value))}</text:p>"
    return f"<table:table-cell{about}>{text}</table:table-cell>"


def save_ods(path, sheets):
    tables = ""
    for name, (values, formulas) in sheets.items():
        height, width = np.max(list(values), axis=0) + 1
        rows = (
            "".join(ods_cell(values.get((row, at)), formulas.get((row, at))) for at in range(width))
            for row in range(height)
        )
        body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
        tables += f'<table:table table:name="{name}">{body}</table:table>'
    spaces = " ".join(
        f'xmlns:{each}="urn:oasis:names:tc:opendocument:xmlns:{each}:1.0"'
        for each in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document {spaces}>{tables}</office:document>")


@pytest.fixture(params=["xlsx", "ods"])
def study_with(request, tmp_path):
    """Reads Saadat's study with further cells. A sheet that is given as None is left out."""

    def read(*blocks, **sheets):
        typed = {"Units": UNITS, "B": labelled(), "Periods": PERIODS} | sheets
        own = [Cells(f"{name}!A1", rows) for name, rows in typed.items() if rows]
        path = tmp_path / f"study.{request.param}"
        (save_xlsx if request.param == "xlsx" else save_ods)(path, laid_out([*own, *blocks]))
        return read_study(path)

    return read


def assert_as_typed(study):
    assert_fleet(study.units)
    assert_losses(study.losses)
    assert study.periods.output_mw.tolist() == READINGS
    assert [unit.mw for unit in study.units] == [None] * 3
    assert (study.stated, warnings_of(study)) == ((), [])


PLACES = ["Units!G1", "Units!H1", "Units!A5", "Units!A7", "B!E1", "B!A7", "Periods!A4", "Work!B2"]


@pytest.mark.parametrize("spare", [0, 3])
@pytest.mark.parametrize("at", PLACES)
@pytest.mark.parametrize(("function", "rows"), [("ED_TABLE", TABLE), ("LOSS_CHARGES", CHARGES)])
def test_a_table_of_results_is_no_input_wherever_it_stands(study_with, function, rows, at, spare):
    study = study_with(Cells(at, rows, function, spare))
    assert_as_typed(study)
    (note,) = study.findings
    assert (note.code, function in note.message) == ("cells-unread", True)
    assert str(note.where).startswith(at)


LOOK_ALIKES = {
    "stated factors": [
        Cells("Work!A1", [["Unit", "MW", "Penalty factor"], *SIDE]),
        Cells("Work!B2", OUTPUTS, "ED_DISPATCH"),
        Cells("Work!C2", FACTORS, "PENALTY_FACTOR", 2),
    ],
    "actual outputs": [
        Cells("Units!H1", [["Unit", "MW"], *SIDE]),
        Cells("Units!I2", OUTPUTS, "LF_DISPATCH"),
    ],
    "further meters": [
        Cells("Periods!F1", [NAMES]),
        Cells("Periods!F2", [[1.03, 1.04, 1.02]] * 2, "PENALTY_FACTOR", 2),
    ],
    "another unit": [Cells("Units!A5", [["Lambda"]]), Cells("Units!B5", [[7.77]], "ED_LAMBDA")],
    "a row of B": [Cells("B!A7", [["PF"]]), Cells("B!B7", [[1.03, 1.04, 1.02]], "PENALTY_FACTOR")],
    "a column of B": [Cells("B!E1", [["PF"]]), Cells("B!E2", FACTORS, "PENALTY_FACTOR")],
    "a second B": [Cells("Work!A1", OTHER_B, "B_FROM_NETWORK", 2)],
    "a second B on its sheet": [Cells("B!G1", OTHER_B, "B_FIT", 1)],
    "a formula shown as a caption": [
        Cells("B!A8", [["=ED_LAMBDA(A1)"]]),
        Cells("B!A9", [[7.77]], "ED_LAMBDA"),
    ],
    "a failed table": [Cells("Units!G1", [["#NUM!"] * 4] * 6, "ED_TABLE")],
}


@pytest.mark.parametrize("looks_like", LOOK_ALIKES)
def test_results_that_look_like_input(study_with, looks_like):
    study = study_with(*LOOK_ALIKES[looks_like])
    assert_as_typed(study)
    assert {each.code for each in study.findings} <= {"cells-unread", "table-unused"}
    assert study.findings


def test_results_under_a_matrix_are_not_its_b0_and_b00(study_with):
    factors = Cells("B!A5", [[0.03, 0.04, 0.02]], "INCREMENTAL_LOSS")
    losses = study_with(factors, Cells("B!A7", [[2.7]], "TRANSMISSION_LOSS"), B=B).losses
    np.testing.assert_allclose(losses.b, B)
    assert (losses.b0.tolist(), losses.b00) == ([0, 0, 0], 0)


@pytest.mark.parametrize("spare", [0, 2])
def test_results_that_are_built_into_the_input(study_with, spare):
    study = study_with(
        Cells("B!A1", labelled(corner="B (1/MW)"), "B_FROM_NETWORK", spare),
        Cells("Units!B3", [ROWS[1][1:4]], "COST_FIT"),
        Cells("Units!G2", OUTPUTS, "ED_DISPATCH", spare),
        Cells("Periods!C2", READINGS, "ED_DISPATCH", spare),
        Cells("Settings!B2", [[7.77]], "ED_LAMBDA"),
        Cells("Stated!B2", FACTORS, "PENALTY_FACTOR", spare),
        B=None,
        Units=[[*HEADER, "MW"], *ROWS],
        Periods=[PERIODS[0], *(row[:2] for row in PERIODS[1:])],
        Settings=[["Setting", "Value"], ["price"]],
        Stated=[["Unit", "Penalty factor"], *SIDE],
    )
    assert_fleet(study.units)
    assert_losses(study.losses)
    assert [[unit.mw] for unit in study.units] == OUTPUTS
    assert study.periods.output_mw.tolist() == READINGS
    assert [[each.value] for each in study.stated] == FACTORS
    assert (study.settings.price, study.findings) == (7.77, ())


def test_costs_and_meters_that_are_worked_out_from_a_factor(study_with):
    study = study_with(
        Cells("Units!D2", [row[3:4] for row in ROWS], "H2*PENALTY_FACTOR"),
        Cells("Periods!C2", READINGS, "H2:J3/PENALTY_FACTOR"),
    )
    assert_as_typed(study)


def test_units_with_costs_in_words_keep_their_computed_column(study_with):
    rows = [["Unit", "Cost curve", "MW"], *([name, "100 + 3P + 0.01P^2"] for name in NAMES)]
    study = study_with(Cells("Data!C2", OUTPUTS, "ED_DISPATCH"), Units=None, Data=rows)
    assert [[unit.mw] for unit in study.units] == OUTPUTS


def test_computed_charges_are_a_bill_only_if_nothing_else_is_on_the_sheet_stated(study_with):
    computed = Cells("Stated!E1", CHARGES, "LOSS_CHARGES", 1)
    assert [each.value for each in study_with(computed).stated] == [60, 170, 80]
    beside_a_bill = study_with(computed, Stated=[["Unit", "Charge"], ["G2", 999]])
    assert [each.value for each in beside_a_bill.stated] == [999]


def test_a_derived_b_is_used_if_it_is_the_only_one_or_has_a_name(study_with):
    derived = Cells("Work!A1", labelled(corner="B (1/MW)"), "B_FIT")
    assert_losses(study_with(derived, B=None).losses)
    assert list(study_with(derived._replace(at="B Fitted!A1")).loss_sets) == ["B", "Fitted"]
    two = study_with(derived, Cells("Work!G1", OTHER_B, "B_FROM_NETWORK"), B=None)
    assert not two.loss_sets
    assert warnings_of(two) == [("table-unused", "Work!A1:D6"), ("table-unused", "Work!G1:J6")]


@pytest.mark.parametrize(
    ("function", "rows", "cell"),
    [
        ("ED_DISPATCH", [["#N/A"]] * 3, "G2"),
        ("ED_DISPATCH", [[33.5], ["#N/A"], [55.1]], "G3"),
        ("VLOOKUP", [[33.5], [64.1], ["#N/A"]], "G4"),
    ],
)
def test_an_error_that_is_no_padding_is_still_refused(study_with, function, rows, cell):
    with pytest.raises(LossFactorError) as raised:
        study_with(Cells("Units!G2", rows, function), Units=[[*HEADER, "MW"], *ROWS])
    assert reported(raised.value.problems)[0] == ("error-cell", f"Units!{cell}")


def test_a_formula_that_was_filled_down(tmp_path):
    cells = [Cells("Units!A1", UNITS), Cells("Work!A1", [["Unit", "Penalty factor"], *SIDE])]
    save_xlsx(tmp_path / "typed.xlsx", laid_out([*cells, Cells("Work!B2", FACTORS)]))
    first = b'<f t="shared" ref="B2:B4" si="0">_xll.PENALTY_FACTOR(C1,D1,,,,A2)</f>'
    formulas = {b"1.031": first, b"1.042": b'<f t="shared" si="0"/>'}
    formulas[b"1.026"] = formulas[b"1.042"]
    with (
        zipfile.ZipFile(tmp_path / "typed.xlsx") as typed,
        zipfile.ZipFile(tmp_path / "computed.xlsx", "w") as computed,
    ):
        for name in typed.namelist():
            content = typed.read(name)
            for value, formula in formulas.items():
                content = content.replace(b"<v>%b" % value, b"%b<v>%b" % (formula, value))
            computed.writestr(name, content)
    assert len(read_study(tmp_path / "typed.xlsx").stated) == 3
    assert read_study(tmp_path / "computed.xlsx").stated == ()


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("_xll.ED_TABLE(A1:F4,150)", "ED_TABLE"),
        ("_xludf.ed_table(A1:F4,150)", "ED_TABLE"),
        ("'C:\\Zoë''s add-ins\\lossfactor.xlam'!ED_TABLE(A1:F4,150)", "ED_TABLE"),
        ("[1]!ED_TABLE(A1:F4,150)", "ED_TABLE"),
        ("of:=ORG.LOSSFACTOR.FUNCTIONS.ED_TABLE([.A1:.F4];150)", "ED_TABLE"),
        ("ROUND(PENALTY_FACTOR(ED_DISPATCH(A1:F4,150),B),3)", "PENALTY_FACTOR"),
        ("BUS_LOSS_FACTOR(a,b,c)", "BUS_LOSS_FACTOR"),
        ("MY_LOSS_FACTOR(A1)", None),
        ('"see ED_TABLE(units)"&A1', None),
        ("'ED_TABLE (2)'!A1*Loss_factor", None),
    ],
)
def test_the_function_that_a_formula_calls(formula, function):
    assert function_called(formula) == function


def test_the_reader_knows_every_worksheet_function():
    native = {each.name for each in lambdas() if each.name.startswith("LF_")}
    assert set(GIVES) == {*DECLARATIONS, *(each.name for each in CELL_FUNCTIONS), *native}
