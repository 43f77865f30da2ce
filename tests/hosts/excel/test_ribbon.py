"""The buttons' VBA in an interpreter, with the real commands behind them."""

from pathlib import Path

import openpyxl
import pytest
from pyopenvba.interpreter import EMPTY, NOTHING

from lossfactor._hosts.excel import ribbon
from tests.hosts.cases import UNITS
from tests.hosts.excel.simulation import Excel, to_vba

NAME = "Zoë's Q1 & Q2 %PATH% 李"


@pytest.fixture
def shown(monkeypatch, tmp_path):
    paths = []
    monkeypatch.setattr(ribbon, "show", paths.append)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return paths


@pytest.fixture
def excel(modules, shown, tmp_path):
    """Its workbook has never been saved with what it now holds."""
    excel = Excel(modules["LossfactorFunctions"], lambda _, __, given: ribbon.act(*given))
    excel.sheet.vba_set("Name", "Units")
    excel.place(UNITS)
    excel.app.add_module(
        'Sub Fill()\nWith Worksheets.Add\n.Name = "Settings"\n'
        '.Range("A1:B1").Value = Array("demand", 151.25)\nEnd With\nEnd Sub',
        name="Study",
    )
    excel.run("Fill")
    excel.stand_in(
        excel.book,
        Name=lambda: f"{NAME}.xlsx",
        Path=lambda: str(tmp_path),
        SaveCopyAs=excel.app.save,
    )
    return excel


def messages(excel):
    return [dialog[1] for dialog in excel.app.dialogs]


def test_report_renders_the_unsaved_workbook_and_opens_it(excel, shown, tmp_path):
    excel.run("LossfactorReport", NOTHING)
    assert messages(excel) == []
    assert shown == [tmp_path / f"{NAME} report" / "report.html"]
    assert "151.2" in shown[0].read_text(encoding="utf-8")
    assert not list(tmp_path.glob("lossfactor-copy-*"))


def test_a_problem_is_told_with_its_cell(excel, shown):
    excel.cells("C3").vba_set("Value", "soon")
    excel.run("LossfactorReport", NOTHING)
    assert "Units!C3" in messages(excel)[0]
    assert excel.app.evaluate("Application.DisplayAlerts") is True
    excel.run("LossfactorCheck", NOTHING)
    assert "Units!C3" in shown[0].read_text(encoding="utf-8-sig")


def test_new_study_writes_and_opens_a_workbook_unless_cancelled(excel, tmp_path):
    path = tmp_path / f"{NAME}.xlsx"
    answers = iter([False, str(path)])
    excel.stand_in(excel.app.application, GetSaveAsFilename=lambda *_: next(answers))
    for books in (1, 2):
        excel.run("LossfactorNewStudy", NOTHING)
        assert len(excel.app.workbooks()) == books
    assert messages(excel) == []
    assert "Units" in openpyxl.load_workbook(path).sheetnames


def test_relink_changes_only_links_to_other_copies_of_the_addin(excel):
    here = "C:\\Users\\me\\XLSTART\\lossfactor.xlam"
    others = ["D:\\O'Neil\\LossFactor.xlam", "https://example.com/a/lossfactor.xlam"]
    links = iter([to_vba([here, *others, "C:\\not-lossfactor.xlam", "C:\\prices.xlsx"]), EMPTY])
    changed = {}
    excel.stand_in(excel.app.application, CalculateFull=lambda: EMPTY)
    excel.stand_in(
        excel.book,
        FullName=lambda: here,
        LinkSources=lambda _: next(links),
        ChangeLink=lambda old, new, _: changed.update({old: new}),
    )
    excel.run("LossfactorRelink", NOTHING)
    excel.run("LossfactorRelink", NOTHING)
    assert changed == dict.fromkeys(others, here)
    assert [message.split()[0] for message in messages(excel)] == ["The", "No"]


def test_the_buttons_reach_python_through_xlwings(call_udf):
    copy = Path(call_udf("lossfactor._hosts.excel.udfs", "ribbon_action", ["copy", "Book1", ""]))
    copy.parent.rmdir()
    assert copy.name == "Book1.xlsx"
