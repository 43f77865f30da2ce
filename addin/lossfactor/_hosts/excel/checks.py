"""What `doctor` looks at for Excel."""

import importlib.metadata
import locale
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from lossfactor._hosts.diagnosis import REINSTALL, Check
from lossfactor._hosts.excel import installation, registry, windows
from lossfactor._hosts.excel.package import read_xlam

_PATIENCE_SECONDS = 120


def checks() -> Iterator[Check]:
    if not installation.is_found():
        why = "Not found." if sys.platform == "win32" else "Its functions need Windows."
        yield Check("Excel", "note", why)
        if not (os.environ.get("APPDATA") and installation.usual_place().exists()):
            return
    version = importlib.metadata.version("xlwings")
    yield _addin(version)
    yield _library(version)
    yield server_check()
    yield from _traps()


def _addin(xlwings_version: str) -> Check:
    place = installation.usual_place()
    if not place.exists():
        return Check("Excel add-in", "note", f"There is no {place}.", REINSTALL)
    built = read_xlam(place)
    if built is None:
        fault = "is damaged"
    elif built.xlwings_version != xlwings_version:
        fault = f"is for xlwings {built.xlwings_version}, and {xlwings_version} is installed"
    elif Path(built.interpreter) != Path(sys.executable):
        fault = f"runs another Python, {built.interpreter}"
    elif not built.current:
        fault = "is from another version of lossfactor"
    else:
        return Check("Excel add-in", "ok", f"{place}, for xlwings {xlwings_version}.")
    return Check("Excel add-in", "problem", f"{place} {fault}.", f"Close Excel. {REINSTALL}")


def _library(xlwings_version: str) -> Check:
    """The add-in looks beside python.exe and one folder up."""
    name = f"xlwings64-{xlwings_version}.dll"
    for folder in Path(sys.executable).parents[:2]:
        if (folder / name).exists():
            return Check("xlwings", "ok", str(folder / name))
    return Check(
        "xlwings",
        "problem",
        f"{name} is not beside {sys.executable}, as happens after pip install --user.",
        "Install lossfactor in a virtual environment.",
    )


def server_check() -> Check:
    """In a process of its own, as importing xlwings sets a hook that kills Excels at exit."""
    try:
        done = windows.run_module("lossfactor._hosts.excel.server", timeout=_PATIENCE_SECONDS)
    except (OSError, subprocess.TimeoutExpired) as error:
        fault = str(error)
    else:
        if not done.returncode:
            return Check("Excel's Python", "ok", "It loads xlwings' server, and computes.")
        fault = done.stderr.strip().rpartition("\n")[2] or f"status {done.returncode}"
    return Check(
        "Excel's Python",
        "problem",
        f"It does not start: {fault}",
        "Run: pip install --force-reinstall xlwings pywin32. If that does not help, install "
        "lossfactor in a new virtual environment.",
    )


def _traps() -> Iterator[Check]:
    if windows.is_store_python():
        yield Check("Python", "problem", installation.STORE_PYTHON, installation.OTHER_PYTHON)
    if registry.has_store_office():
        yield Check(
            "Excel",
            "problem",
            "This is the Microsoft Store's Office, which cannot start xlwings' server.",
            "Install the desktop version of Office, or use LibreOffice.",
        )
    for rule in filter(registry.defender_blocks, registry.BLOCKING_RULES):
        yield Check(
            "Defender",
            "problem",
            f"The rule {rule} stops {registry.BLOCKING_RULES[rule]}.",
            "Ask your administrator for an exclusion from it, or use the formulas that need no "
            "add-in: lossfactor addin build --host lambda",
        )
    if registry.addins_must_be_signed():
        yield Check(
            "Trust Center",
            "problem",
            "Excel is set to refuse add-ins that are not signed.",
            "See File > Options > Trust Center > Add-ins, or have lossfactor.xlam signed.",
        )
    if fault := _path_fault(sys.executable):
        yield Check(
            "Python's folder",
            "problem",
            f"{sys.executable} {fault}.",
            r"Install lossfactor in a virtual environment such as C:\lossfactor.",
        )


def _path_fault(path: str) -> str | None:
    if any(part.lower().startswith("onedrive") for part in Path(path).parts):
        return "is in OneDrive, which may keep its files online only"
    encoding = locale.getencoding()
    if path.encode(encoding, errors="replace").decode(encoding) != path:
        return "has letters outside Windows' code page, which xlwings cannot pass on"
    return None
