"""What the browser is given, and what is made of its ways. A stand-in plays the browser."""

import json
import os
import subprocess
import sys
from pathlib import Path

import joblib
import pytest

from lossfactor._report import browser

WHOLE = b"%PDF-1.7 a page %%EOF\n"


def switch(command, name):
    return next(part for part in command if str(part).startswith(name)).partition("=")[2]


@pytest.fixture
def started(monkeypatch):
    """The commands that were run. Each prints at once."""
    commands = []

    def call(command, **_):
        state = Path(switch(command, "--user-data-dir"), "Local State").read_text("utf-8")
        commands.append((command, json.loads(state)))
        Path(switch(command, "--print-to-pdf")).write_bytes(WHOLE)
        return 0

    monkeypatch.setattr(subprocess, "call", call)
    return commands


def test_the_browser_is_spared_its_test_for_a_blank_windows_password(started):
    assert browser.printed_by("msedge.exe", "<p>") == WHOLE
    ((command, state),) = started
    assert state["password_manager"] == {
        "os_password_blank": False,
        "os_password_last_changed": "9223372036854775807",
    }
    assert {"--edge-skip-compat-layer-relaunch", "--do-not-de-elevate"} <= set(command)
    assert not Path(switch(command, "--user-data-dir")).exists()


def test_a_command_has_one_profile_and_removes_it(started, run, monkeypatch):
    from tests.audit import small
    from tests.cli.test_batch import DATED

    monkeypatch.setattr("lossfactor._report.pdf._weasyprint_loads", lambda: False)
    monkeypatch.setattr("lossfactor._report.pdf.find_browsers", lambda: ["msedge.exe"])
    with joblib.parallel_config("sequential"):
        run("report", small.study(Path(), Periods=DATED), "--every", "quarter", "--format", "pdf")
    first, second = (switch(command, "--user-data-dir") for command, _ in started)
    assert (first, Path(first).exists()) == (second, False)


def test_a_runs_other_processes_find_its_profile():
    script = "from lossfactor._report.browser import *\nwith one_profile() as f: print(f.name)"
    with browser.one_profile() as folder:
        assert (
            subprocess.check_output([sys.executable, "-c", script]).decode().strip() == folder.name
        )


def test_printers_take_turns_at_the_profile(monkeypatch):
    def call(command, **_):
        in_use = Path(switch(command, "--user-data-dir"), "SingletonLock")
        in_use.touch(exist_ok=False)
        browser.time.sleep(0.02)
        Path(switch(command, "--print-to-pdf")).write_bytes(WHOLE)
        in_use.unlink()
        return 0

    monkeypatch.setattr(subprocess, "call", call)
    with browser.one_profile():
        pages = (joblib.delayed(browser.printed_by)("chrome", "<p>") for _ in range(3))
        assert joblib.Parallel(3, backend="threading")(pages) == [WHOLE] * 3


@pytest.mark.parametrize(("status", "expected"), [(0, WHOLE), (1, None)])
def test_a_browser_that_returns_early_is_waited_for_unless_it_failed(monkeypatch, status, expected):
    targets, stages = [], iter([WHOLE[:10], WHOLE])

    def call(command, **_):
        targets.append(Path(switch(command, "--print-to-pdf")))
        return status

    monkeypatch.setattr(subprocess, "call", call)
    monkeypatch.setattr(browser.time, "sleep", lambda _: targets[0].write_bytes(next(stages)))
    assert browser.printed_by("msedge.exe", "<p>") == expected


def test_a_program_in_the_current_folder_is_no_browser(monkeypatch):
    planted = os.path.join(os.curdir, "chrome.exe")  # noqa: PTH118 (as Windows' `which` gives it)
    monkeypatch.setattr("shutil.which", lambda _: planted)
    assert planted not in browser.find_browsers()
