"""The workbook of native formulas, and the command that writes it."""

import re

import ironcalc
import openpyxl
import pytest
from pytest import approx

from lossfactor._hosts.lambdas.source import lambdas
from tests.reference import load

EXAMPLE, SELF_CHECK = 1, 2


@pytest.fixture
def model(workbook):
    return ironcalc.load_from_xlsx(str(workbook), "en", "UTC")


def test_the_example_gives_the_textbooks_figures(model):
    model.evaluate()
    expected = load("saadat_3unit")["expected"]
    for column, key in ((2, "output_mw"), (4, "penalty_factor")):
        found = [model.get_cell_value(EXAMPLE, row, column) for row in (20, 21, 22)]
        assert found == approx(expected[key])
    totals = [model.get_cell_value(EXAMPLE, row, 2) for row in (24, 25)]
    assert totals == approx([expected["loss_mw"], expected["cost"]])


def test_the_self_check_passes_only_once_it_is_computed(model, workbook):
    saved = openpyxl.load_workbook(workbook, data_only=True)
    assert "PASS" not in {cell for sheet in saved for row in sheet.values for cell in row}
    assert saved["Read me"]["A5"].value == "FAIL"
    model.evaluate()
    assert model.get_cell_value(0, 5, 1) == "PASS"


@pytest.mark.parametrize("name", [each.name for each in lambdas()])
def test_the_self_check_fails_without_any_one_name(model, name):
    model.delete_defined_name(name, None)
    model.evaluate()
    assert model.get_cell_value(SELF_CHECK, 4, 1) == "FAIL"


def test_the_names_keep_to_what_excel_takes(workbook):
    names = openpyxl.load_workbook(workbook).defined_names
    for each in lambdas():
        stored = names[each.name].value
        assert len(each.formula) < 2084  # the Name Manager edits no more
        assert 0 < len(names[each.name].comment) <= 255
        variables = set(re.findall(r"_xl(?:pm|op)\.(\w+)", stored))
        like_cells = r"(?i)[a-z]{1,3}0*[1-9]\d*|r\d*(c\d*)?|c\d*"
        assert [name for name in variables if re.fullmatch(like_cells, name)] == []
        assert len({name.casefold() for name in variables}) == len(variables)
    assert names["LF_PENALTY_FACTOR"].value.startswith(
        "_xlfn.LAMBDA(_xlpm.outputs,_xlpm.B,_xlop.B0,_xlop.B00,_xlop.base_mva,_xlfn.LET("
    )


def test_the_sheet_source_can_be_typed_into_another_workbook(workbook):
    other = ironcalc.create("other", "en", "UTC")
    for name, formula in openpyxl.load_workbook(workbook)["Source"].iter_rows(5, values_only=True):
        other.new_defined_name(name, None, formula)
    other.set_user_input(0, 1, 1, "=LF_PENALTY_FACTOR(100, 0.001)")
    other.evaluate()
    assert other.get_cell_value(0, 1, 1) == approx(1.25)


def test_the_command_writes_it_but_not_over_the_users_work(run, tmp_path, workbook):
    for _ in range(2):
        assert run("addin", "build", "--host", "lambda").out.strip() == "lossfactor-lambda.xlsx"
    assert (tmp_path / "lossfactor-lambda.xlsx").read_bytes() == workbook.read_bytes()
    (tmp_path / "mine.xlsx").write_text("mine")
    assert run("addin", "build", "--host", "lambda", "-o", "mine.xlsx").status == 2
    assert (tmp_path / "mine.xlsx").read_text() == "mine"
    assert "addin build --host lambda" in run("addin", "install", "--host", "lambda").err
