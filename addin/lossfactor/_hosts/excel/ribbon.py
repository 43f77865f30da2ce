"""What the ribbon's buttons do. Paths come here as values, so no shell ever reads them."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from lossfactor._files import write_whole
from lossfactor._hosts.excel.protocol import FAILURE_MARK
from lossfactor._model import LossFactorError

_COPIES = "lossfactor-copy-"


def act(action: str, first: str, second: str) -> str:
    """The action's answer, or the mark of a failure and its cause."""
    try:
        if action == "copy":
            return str(_place_for_copy(first))
        if action == "new":
            _succeed("new", first)
        else:
            _study(action, Path(first), second)
    except (LossFactorError, OSError) as error:
        return f"{FAILURE_MARK}{error}"
    return ""


def _place_for_copy(book_name: str) -> Path:
    """The copy keeps the workbook's name, which the report and its findings show."""
    name = Path(book_name).name
    saved = Path(name).suffix.lower().startswith((".xl", ".ods", ".csv", ".txt"))
    return Path(tempfile.mkdtemp(prefix=_COPIES), name if saved else f"{name}.xlsx")


def _study(action: str, copy: Path, book_folder: str) -> None:
    try:
        result = _report(copy, book_folder) if action == "report" else _check(copy)
    finally:
        if copy.parent.name.startswith(_COPIES):
            shutil.rmtree(copy.parent, ignore_errors=True)
    show(result)


def _report(copy: Path, book_folder: str) -> Path:
    # A workbook has no folder before it is saved, and a web address on OneDrive or SharePoint.
    local = book_folder and "://" not in book_folder
    folder = (Path(book_folder) if local else Path.home() / "Documents") / f"{copy.stem} report"
    _succeed("report", str(copy), "-o", str(folder))
    return folder / "report.html"


def _check(copy: Path) -> Path:
    """In a file, as it is too long for a message box."""
    done = _run("check", str(copy))
    result = Path(tempfile.mkdtemp(prefix="lossfactor-check-"), f"{copy.stem} check.txt")
    write_whole({result: (done.stderr + done.stdout).encode("utf-8-sig")})
    return result


def _succeed(*arguments: str) -> None:
    done = _run(*arguments)
    if done.returncode:
        raise LossFactorError(done.stderr.strip())


def _run(*arguments: str) -> subprocess.CompletedProcess[str]:
    """In a process of its own, so that the formulas' Python stays small."""
    return subprocess.run(
        [sys.executable, "-P", "-m", "lossfactor", *arguments],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {"PYTHONIOENCODING": "utf-8", "COLUMNS": "160"},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        check=False,
    )


def show(path: Path) -> None:
    if sys.platform == "win32":
        os.startfile(path)
