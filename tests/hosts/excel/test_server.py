"""The Python that Excel starts. tests/windows starts it through xlwings' DLL."""

import subprocess
import sys

import pytest

from lossfactor._hosts.excel import checks
from tests.hosts.excel.simulation import INTERPRETER
from tests.hosts.excel.xlam import launch_command


def test_the_command_ends_with_its_python_and_takes_no_code_from_the_current_folder(xlam):
    shell, _, command = launch_command(xlam).partition(" /D /C ")
    assert shell.lower().endswith("\\system32\\cmd.exe")
    assert command == f'""{INTERPRETER}" -P -m lossfactor._hosts.excel.server $(CLSID)"'


def test_the_server_starts_without_what_xlwings_would_import_which_stays_importable():
    script = (
        "import os, sys, importlib.util\n"
        "from lossfactor._hosts.excel.server import lean_xlwings\n"
        "lean_xlwings()\n"
        "import lossfactor._hosts.excel.udfs\n"
        "print([name for name in ('matplotlib', 'pandas', 'PIL') if name in sys.modules])\n"
        "print(bool(importlib.util.find_spec('pandas')), flush=True)\n"
        "os._exit(0)"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"[]", b"True"]


def test_doctor_starts_the_server_away_from_the_current_folder(tmp_path, monkeypatch):
    (tmp_path / "random.py").write_text("raise SystemExit(3)")
    monkeypatch.chdir(tmp_path)
    assert checks.server_check().status == "ok"


@pytest.mark.parametrize("has_loaded", [False, True])
def test_doctor_tells_why_it_does_not_start_and_runs_no_exit_hook(
    tmp_path, monkeypatch, has_loaded
):
    hook = f"import atexit; atexit.register(open, {str(tmp_path / 'killed')!a}, 'w')\n"
    fault = "def __getattr__(name):\n    " if has_loaded else ""
    (tmp_path / "xlwings.py").write_text(f"{hook}{fault}raise ImportError('no pywin32')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    check = checks.server_check()
    assert (check.status, "no pywin32" in check.detail) == ("problem", True)
    assert not (tmp_path / "killed").exists()
