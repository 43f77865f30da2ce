"""The installed wheel in a Windows Python. `run.py` runs this, and the ordinary tests do not.

There is no Excel in it. The installed add-in's VBA runs in pyOpenVBA's interpreter, and from there
on all is real: its command line, xlwings' DLL, the shell, Python and the COM server. The user's own
add-ins and settings are not touched.
"""

import contextlib
import ctypes
import functools
import importlib.metadata
import json
import os
import shutil
import subprocess
import sys
import winreg
from pathlib import Path

import pytest
from pyopenvba.interpreter import VBAErrorValue

import lossfactor
from lossfactor._hosts.catalogue import DECLARATIONS
from lossfactor._hosts.excel import registry, vba
from lossfactor._hosts.excel.protocol import UDF_MODULE
from lossfactor._hosts.excel.windows import documents_folder
from tests.hosts.cases import CALLS, UNITS, direct
from tests.hosts.excel.simulation import Excel, to_vba
from tests.hosts.excel.test_wrappers import cause_of, rows_of
from tests.hosts.excel.xlam import launch_command, module_of
from tests.windows.com import Server

PROGRAMS = Path(sys.executable).parent
LIBRARY = Path(sys.prefix, f"xlwings64-{importlib.metadata.version('xlwings')}.dll")
VALUE, NUM = VBAErrorValue(2015), VBAErrorValue(2036)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("Zoë")


@pytest.fixture(scope="module")
def command(home):
    def run(*arguments, program=(PROGRAMS / "lossfactor.exe",)):
        return subprocess.run(
            [*program, *arguments],
            cwd=home,
            env=os.environ | {"APPDATA": str(home)},
            input="",
            capture_output=True,
            encoding="utf-8",
        )

    return run


@pytest.fixture(scope="module")
def demo(command, home):
    done = command("demo")
    assert done.returncode == 0, done.stderr
    return home / "lossfactor-demo", done.stderr


@pytest.fixture(scope="module")
def xlam(command, home):
    done = command("addin", "install", "--host", "excel")
    assert done.returncode == 0, done.stderr
    return home / "Microsoft" / "Excel" / "XLSTART" / "lossfactor.xlam"


@pytest.fixture(scope="module")
def server(xlam, tmp_path_factory):
    """Started in a folder whose files would stop it if they were run."""
    folder = tmp_path_factory.mktemp("downloads")
    for name in ("random", "lossfactor", "xlwings"):
        (folder / f"{name}.py").write_text("raise SystemExit(1)")
    shutil.copy(PROGRAMS / "lossfactor.exe", folder / "cmd.exe")
    with contextlib.chdir(folder):
        return Server(LIBRARY, launch_command(xlam))


@pytest.fixture
def excel(xlam, server):
    return Excel(module_of(xlam, vba.MODULE), server.call_udf)


def test_it_is_the_wheel_that_is_tested():
    assert Path(lossfactor.__file__).is_relative_to(sys.prefix)


def test_demo_writes_its_reports(demo):
    folder, warnings = demo
    studies = [path.parent for path in folder.glob("*/report.json")]
    assert len(studies) >= 6
    assert all(
        (study / name).is_file() for study in studies for name in ("report.html", "report.xlsx")
    )
    assert "15,449.90" in (folder / "six-unit" / "report.html").read_text("utf-8")
    # Under wine there is no browser.
    has_pdfs = all((study / "report.pdf").is_file() for study in studies)
    assert warnings.count("No PDF") == (0 if has_pdfs else 1)


def test_an_audit_finds_the_unit_that_is_wrongly_billed(demo, command):
    done = command("audit", demo[0] / "ieee-30-2026-q2.xlsx", "--json")
    findings = json.loads(done.stdout)["findings"]
    assert "G27" in {found["unit"] for found in findings if found["severity"] == "error"}


def test_reports_are_written_under_pythonw(demo, tmp_path):
    studies = [demo[0] / "three-unit.xlsx", demo[0] / "five-bus.xlsx"]
    report = ["-m", "lossfactor", "report", *studies, "-o", tmp_path, "--format", "json"]
    # With no handles given, as from a shortcut or the Task Scheduler.
    nothing = subprocess.STARTUPINFO(dwFlags=subprocess.STARTF_USESTDHANDLES)
    nothing.hStdInput = nothing.hStdOutput = nothing.hStdError = 0
    assert subprocess.call([PROGRAMS / "pythonw.exe", *report], startupinfo=nothing) == 0
    assert len(list(tmp_path.glob("*/report.json"))) == 2


def test_doctor_finds_the_addin_the_dll_and_the_server(xlam, command):
    done = command("doctor")
    sound = {line[8:24].strip() for line in done.stdout.splitlines() if line.startswith("ok")}
    assert {"Excel add-in", "xlwings", "Excel's Python"} <= sound, done.stdout
    assert "does not load" not in done.stdout


@pytest.mark.parametrize("name", DECLARATIONS)
def test_every_function_gives_what_it_gives_in_python(excel, name):
    assert rows_of(excel.run(name, *map(excel.place, CALLS[name]))) == direct(name)


@pytest.mark.parametrize("name", DECLARATIONS)
def test_an_error_cell_in_any_argument_is_an_error(excel, name):
    count = len(DECLARATIONS[name].arguments)
    arguments = (CALLS[name] + [None] * count)[:count]
    for position, argument in enumerate(arguments):
        cells = VBAErrorValue(2042)
        if isinstance(argument, list):
            cells = [*argument[:-1], [*argument[-1][:-1], cells]]
        given = [*arguments[:position], cells, *arguments[position + 1 :]]
        assert excel.run(name, *map(to_vba, given)) == VALUE, position


@pytest.mark.parametrize("number", [2000, 2007, 2015, 2023, 2029, 2036, 2042, 2045, 2050])
def test_no_kind_of_error_is_taken_for_an_omitted_argument(excel, number):
    assert excel.run("ED_COST", to_vba(UNITS), 150) > 0
    assert excel.run("ED_COST", to_vba(UNITS), 150, VBAErrorValue(number)) == VALUE


def test_an_infeasible_demand_is_num_and_its_cause_is_reported(excel):
    excel.caller.vba_set("Formula", "=NA()")
    assert excel.run("ED_COST", to_vba(UNITS), 900) == NUM
    assert "235" in cause_of(excel)  # the sum of Pmax


def test_the_warnings_of_a_formula_are_reported(excel):
    lopsided = to_vba([[0.0002, -0.0001], [0.0001, 0.0002]])
    excel.caller.vba_set("Formula", '=LEN("TRANSMISSION_LOSS(")')
    rerun = functools.partial(excel.run, "TRANSMISSION_LOSS", to_vba([[50.0, 50.0]]), lopsided)
    assert "lost its sign" in cause_of(excel, rerun, "LOSSFACTOR_WARNINGS")


def test_the_report_button_answers_with_the_file_to_open(server, demo, tmp_path):
    copy = server.call_udf(UDF_MODULE, "ribbon_action", ["copy", "李 & Co.xlsx", ""])
    shutil.copy(demo[0] / "three-unit.xlsx", copy)
    answer = server.call_udf(UDF_MODULE, "ribbon_action", ["report", copy, str(tmp_path)])
    report, _, warnings = answer.partition("\n")
    assert Path(report) == tmp_path / "李 & Co report" / "report.html"
    assert "1,599.98" in Path(report).read_text("utf-8")
    assert Path(report).with_suffix(".pdf").is_file() or "No PDF" in warnings


def test_a_python_that_dies_is_noticed_and_not_waited_for(xlam):
    broken = launch_command(xlam).replace("excel.server", "excel.missing")
    with pytest.raises(ConnectionError, match="exited"):
        Server(LIBRARY, broken)


def test_documents_is_the_folder_that_windows_names():
    named = ctypes.create_unicode_buffer(260)
    assert ctypes.windll.shell32.SHGetFolderPathW(None, 5, None, 0, named) == 0
    assert documents_folder() == Path(named.value)


def test_intunes_rules_are_read_from_the_registry():
    """From a key of the test's own, which this process alone sees as the machine's."""
    rule, other = registry.BLOCKING_RULES
    own, policies = r"Software\lossfactor-test", r"SOFTWARE\Policies\Microsoft\Windows Defender"
    path = rf"{own}\{policies}\Policy Manager"
    machine = ctypes.c_void_p(ctypes.c_int32(winreg.HKEY_LOCAL_MACHINE).value)
    override = ctypes.windll.advapi32.RegOverridePredefKey
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, path) as key:
        winreg.SetValueEx(key, "ASRRules", 0, winreg.REG_SZ, f"{other}=2|{rule}=1")
    try:
        with winreg.OpenKey(winreg.HKEY_CURRENT_USER, own) as key:
            assert override(machine, ctypes.c_void_p(key.handle)) == 0
        assert [registry.defender_blocks(each) for each in (rule, other)] == [True, False]
    finally:
        override(machine, None)
        while path.startswith(own):
            winreg.DeleteKey(winreg.HKEY_CURRENT_USER, path)
            path = path.rpartition("\\")[0]
