"""`addin` and `doctor`, on a make-believe Windows. Calc's side is run in calc/."""

import re
import sys
import zipfile

import pytest
import typer
from typer.testing import CliRunner

from lossfactor._cli import addin, doctor
from lossfactor._hosts import Check
from lossfactor._hosts.calc import checks as calc_checks
from lossfactor._hosts.calc import installation as calc
from lossfactor._hosts.excel import checks, registry
from lossfactor._hosts.excel.package import build_xlam, read_xlam
from lossfactor._model import LossFactorError

# Two of Defender's attack surface reduction rules.
NO_CHILD_PROCESSES = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
NO_WINDOWS_CALLS = "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"


def run(*arguments):
    return CliRunner().invoke(addin.app, list(map(str, arguments)), catch_exceptions=False).output


def run_doctor(*arguments):
    app = typer.Typer()
    app.command()(doctor.doctor)
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def problems():
    return {check.subject: check for check in checks.checks() if check.status == "problem"}


@pytest.fixture(autouse=True)
def no_hosts(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("APPDATA", raising=False)
    monkeypatch.setattr(calc, "find_unopkg", lambda: None)
    monkeypatch.setattr(registry, "value", lambda *_: None)


@pytest.fixture
def windows(monkeypatch, tmp_path):
    """The registry's values by name, to change."""
    values = {"": "C:\\Program Files\\Microsoft Office\\Root\\Office16\\EXCEL.EXE"}
    monkeypatch.setenv("APPDATA", str(tmp_path / "Zoë's data"))
    monkeypatch.setattr(registry, "value", lambda hive, key, name: values.get(name))
    monkeypatch.setattr(sys, "executable", str(tmp_path / "env" / "Scripts" / "python.exe"))
    monkeypatch.setattr(checks, "server_check", lambda: Check("Excel's Python", "ok", ""))
    (tmp_path / "env").mkdir()
    (tmp_path / "env" / f"xlwings64-{checks.importlib.metadata.version('xlwings')}.dll").touch()
    return values


@pytest.fixture
def place(tmp_path):
    return tmp_path / "Zoë's data" / "Microsoft" / "Excel" / "XLSTART" / "lossfactor.xlam"


def test_build_writes_each_hosts_files_on_any_system(tmp_path):
    assert run("build", "--host", "excel").split() == ["lossfactor.xlam", "lossfactor.bas"]
    assert read_xlam(tmp_path / "lossfactor.xlam").interpreter == sys.executable
    assert b"Public Function ED_DISPATCH(" in (tmp_path / "lossfactor.bas").read_bytes()
    run("build", "-o", "new folder/mine.oxt")
    run("build", "--host", "calc", "-o", "new folder")
    assert [zipfile.is_zipfile(path) for path in tmp_path.glob("new folder/*")] == [True, True]


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["install"], "--host"),
        (["install", "--host", "excel"], "need Windows"),
        (["install", "--host", "calc"], "LibreOffice was not found"),
        (["build", "--host", "excel", "-o", "study.xlsx"], "ends in .xlam"),
    ],
)
def test_what_cannot_be_done_is_refused(arguments, remedy, tmp_path):
    with pytest.raises(LossFactorError, match=remedy):
        run(*arguments)
    assert not list(tmp_path.iterdir())


def test_install_and_remove_run_twice_and_leave_other_addins(windows, place):
    other = place.with_name("other.xlam")
    place.parent.mkdir(parents=True)
    other.write_bytes(b"theirs")
    for _ in range(2):
        run("install")
        assert set(place.parent.iterdir()) == {place, other}
    assert problems() == {}
    for _ in range(2):
        run("remove")
    with pytest.raises(LossFactorError, match="not lossfactor's"):
        run("remove", "-o", other)
    assert [path.read_bytes() for path in place.parent.iterdir()] == [b"theirs"]


def test_doctor_notices_an_addin_that_no_longer_fits(windows, place, monkeypatch):
    run("install")
    with monkeypatch.context() as patch:
        patch.setattr("importlib.metadata.version", lambda _: "9.9.9")
        assert "9.9.9 is installed" in problems()["Excel add-in"].detail
        assert "virtual environment" in problems()["xlwings"].remedy
    with monkeypatch.context() as patch:
        patch.setattr("lossfactor._hosts.excel.vba.VERSION", "9.9.9")
        assert "another version" in problems()["Excel add-in"].detail
    for content, fault in [(build_xlam("C:\\old\\python.exe"), "another Python"), (b"", "damaged")]:
        place.write_bytes(content)
        assert fault in problems()["Excel add-in"].detail


@pytest.mark.parametrize(
    ("name", "value", "subject"),
    [
        ("", "C:\\Program Files\\WindowsApps\\Microsoft.Office.Desktop\\EXCEL.EXE", "Excel"),
        (NO_CHILD_PROCESSES, "1", "Defender"),
        (NO_WINDOWS_CALLS, "6", "Defender"),
        ("ASRRules", f"{NO_CHILD_PROCESSES}=2|{NO_WINDOWS_CALLS.upper()}=1", "Defender"),
        ("RequireAddinSig", "1", "Trust Center"),
    ],
)
def test_doctor_knows_the_traps_of_windows(windows, name, value, subject):
    windows[name] = value
    assert list(problems()) == [subject]
    assert problems()[subject].remedy


def test_a_rule_that_only_audits_is_no_problem(windows):
    windows.update({"ASRRules": f"{NO_CHILD_PROCESSES}=2|other=1", NO_WINDOWS_CALLS: "0"})
    assert problems() == {}


def test_the_stores_python_does_not_claim_to_have_installed(windows, place, monkeypatch):
    store = "C:\\Program Files\\WindowsApps\\PythonSoftwareFoundation.Python.3.12_x64"
    monkeypatch.setattr(sys, "base_prefix", store)
    with pytest.raises(LossFactorError, match="Microsoft Store's Python"):
        run("install")
    assert (place.exists(), list(problems())) == (False, ["Python"])


@pytest.mark.parametrize("folder", ["OneDrive - Grid Co", "李"])
def test_doctor_knows_the_folders_that_python_cannot_be_in(windows, monkeypatch, tmp_path, folder):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1252")
    monkeypatch.setattr(sys, "executable", str(tmp_path / "env" / folder / "python.exe"))
    assert list(problems()) == ["Python's folder"]


def test_doctor_notices_a_stale_extension(monkeypatch, tmp_path):
    monkeypatch.setattr(calc, "find_unopkg", lambda: tmp_path / "unopkg")
    monkeypatch.setattr(calc, "listing", lambda: calc_checks.build_mark("/old/python"))
    statuses = {check.subject: check.status for check in calc_checks.checks()}
    assert (statuses["Calc extension"], statuses["Calc worker"]) == ("problem", "ok")


def test_doctor_gives_a_remedy_for_what_does_not_load(monkeypatch):
    monkeypatch.setattr("lossfactor._report.pdf.find_engine", lambda: None)
    monkeypatch.setitem(sys.modules, "lightsim2grid", None)
    output = run_doctor().output
    assert re.search(r"problem +PDF engine.*\n +Install Edge", output)
    assert "--force-reinstall lightsim2grid" in output
    assert "Problems found: 2." in output


@pytest.mark.parametrize(("engine", "strict_status"), [("WeasyPrint", 0), (None, 1)])
def test_doctor_fails_on_a_problem_only_if_asked(monkeypatch, engine, strict_status):
    monkeypatch.setattr("lossfactor._report.pdf.find_engine", lambda: engine)
    assert [run_doctor().exit_code, run_doctor("--strict").exit_code] == [0, strict_status]


def test_doctor_names_the_runtime_that_a_windows_wheel_needs(monkeypatch, tmp_path):
    (tmp_path / "compiled.py").write_text("raise ImportError('DLL load failed while importing')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(doctor, "_LIBRARIES", ["compiled"])
    assert "Visual C++ Redistributable" in run_doctor().output
