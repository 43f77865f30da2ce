"""The buttons' VBA in an interpreter, with the real commands behind them."""

import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
from pyopenvba.interpreter import EMPTY, NOTHING, VBAObject, method

from lossfactor._hosts.excel import ribbon
from lossfactor._report.pdf import find_engine
from tests.hosts.cases import UNITS
from tests.hosts.excel.simulation import Excel, to_vba

NAME = "Zoë's Q1 & Q2 %PATH% 李"


@pytest.fixture
def shown(excel):
    """The files that the VBA has had Windows open."""
    paths = []

    class Shell(VBAObject):
        @method
        def ShellExecute(self, path):
            paths.append(Path(path))

    excel.app.interpreter.host.create = {"Shell.Application": Shell()}.__getitem__
    return paths


@pytest.fixture
def excel(modules, monkeypatch, tmp_path):
    """Its workbook has never been saved with what it now holds."""
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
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
    assert ["No PDF" in message for message in messages(excel)] == ([] if find_engine() else [True])
    assert shown == [tmp_path / f"{NAME} report" / "report.html"]
    assert "151.2" in shown[0].read_text(encoding="utf-8")
    assert not list(tmp_path.glob("lossfactor-copy-*"))


def test_a_problem_is_reported_with_its_cell(excel, shown):
    excel.cells("C3").vba_set("Value", "soon")
    excel.run("LossfactorReport", NOTHING)
    assert "Units!C3" in messages(excel)[0]
    assert excel.app.evaluate("Application.DisplayAlerts") is True
    excel.run("LossfactorCheck", NOTHING)
    assert "Units!C3" in shown[0].read_text(encoding="utf-8-sig")


def test_audit_opens_the_copy_that_marks_a_bad_cell(excel, tmp_path):
    excel.cells("C3").vba_set("Value", "soon")
    excel.run("LossfactorAudit", NOTHING)
    assert ("Units!C3" in messages(excel)[0], len(excel.app.workbooks())) == (True, 2)
    marked = openpyxl.load_workbook(tmp_path / f"{NAME} audit.xlsx")
    assert "soon" in marked["Units"]["C3"].comment.text


@pytest.fixture
def command(monkeypatch):
    """Sets what the command says and its status. It writes the workbook that -o names."""

    def answer(status, *lines, writes=True):
        def run_module(_, action, copy, *options, env):
            if writes and options[-1].endswith(".xlsx"):
                shutil.copy(copy, options[-1])
            return subprocess.CompletedProcess([], status, "", "\n".join(lines))

        monkeypatch.setattr(ribbon, "run_module", run_module)

    return answer


@pytest.mark.parametrize("status", [0, 1, 2])
def test_audit_opens_a_new_copy_each_time_whatever_it_finds(excel, command, tmp_path, status):
    command(status, "info [a] A note.", "warning [b] Units!C3: Odd.", "error [c] Wrong.")
    for _ in range(2):
        excel.book.vba_get("Activate")
        excel.run("LossfactorAudit", NOTHING)
    assert messages(excel) == ["error [c] Wrong.\n\nwarning [b] Units!C3: Odd."] * 2
    assert len(excel.app.workbooks()) == 3
    written = {path.name for path in tmp_path.glob("*.xlsx")}
    assert written == {f"{NAME} audit.xlsx", f"{NAME} audit 2.xlsx"}


def test_an_audit_that_wrote_no_copy_opens_none(excel, command):
    command(1, "Traceback (most recent call last):", "MemoryError", writes=False)
    excel.run("LossfactorAudit", NOTHING)
    assert (messages(excel), len(excel.app.workbooks())) == (["MemoryError"], 1)


def test_warnings_fit_a_message_box_and_the_report_still_opens(excel, shown, command):
    command(0, *(f"warning: No PDF {number}. {'x' * 200}" for number in range(10)))
    excel.run("LossfactorReport", NOTHING)
    (message,) = messages(excel)
    assert message.startswith("warning: No PDF 0.")
    assert (len(message) < 1024, message.count("warning"), "6 more" in message) == (True, 4, True)
    assert [path.name for path in shown] == ["report.html"]


@pytest.mark.parametrize("folder", ["", "https://example.com/Shared Documents"])
def test_a_workbook_with_no_folder_reports_into_documents(
    excel, shown, command, monkeypatch, tmp_path, folder
):
    command(0)
    monkeypatch.setattr(ribbon, "documents_folder", lambda: tmp_path / "OneDrive" / "Dokumente")
    excel.stand_in(excel.book, Path=lambda: folder)
    excel.run("LossfactorReport", NOTHING)
    assert shown[0].parents[1] == tmp_path / "OneDrive" / "Dokumente"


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
