"""What the tour holds as a file. It is run in calc/."""

import io
import re
from importlib import resources

import openpyxl
from lossfactor.workbooks import tour

from lossfactor._hosts.archives import unpacked
from lossfactor._hosts.catalogue import DECLARATIONS

SHIPPED = resources.files("lossfactor.workbooks").joinpath("tour.xlsx").read_bytes()


def formulas(content):
    return [
        re.findall(r"<f\b.*?</f>", part.decode())
        for name, part in sorted(unpacked(content).items())
        if name.startswith("xl/worksheets/sheet")
    ]


def test_the_shipped_file_has_the_scripts_formulas():
    assert formulas(SHIPPED) == formulas(tour.build())


def test_every_function_is_used_and_checked():
    names = {*DECLARATIONS, "LOSSFACTOR_ERROR", "LOSSFACTOR_WARNINGS"}
    assert names <= set(re.findall(r"(\w+)\(", str(formulas(SHIPPED)[1:])))
    sheet = openpyxl.load_workbook(io.BytesIO(SHIPPED))["Self-check"]
    assert {cell.value for cell in sheet["A"][8:]} == names
    assert b"Curves!" in unpacked(SHIPPED)["xl/charts/chart1.xml"]


def test_no_pass_is_saved_in_it():
    book = openpyxl.load_workbook(io.BytesIO(SHIPPED), data_only=True)
    assert "PASS" not in str([list(sheet.values) for sheet in book])
