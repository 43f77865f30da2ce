"""What the ribbon's buttons do. Paths come here as values, so no shell ever reads them.

An answer's first line is the file for VBA to open, and the rest is for a message box. A program
that this process opened would be killed with it when Excel closes.
"""

import itertools
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from lossfactor._files import write_whole
from lossfactor._hosts.excel.protocol import FAILURE_MARK
from lossfactor._hosts.excel.windows import documents_folder, run_module
from lossfactor._model import LossFactorError

_COPIES = "lossfactor-copy-"
# A message box shows about 1,024 characters, and drops the rest unmarked.
_MESSAGE_LENGTH = 900

_Done = subprocess.CompletedProcess[str]


def act(action: str, first: str, second: str) -> str:
    """The action's answer, or the mark of a failure and its cause."""
    try:
        if action == "copy":
            return str(_place_for_copy(first))
        if action == "new":
            return _answer(Path(first), run_module("lossfactor", "new", first))
        return _on_copy(action, Path(first), second)
    except (LossFactorError, OSError) as error:
        return f"{FAILURE_MARK}{error}"


def _place_for_copy(book_name: str) -> Path:
    """The copy keeps the workbook's name, which the report and its findings show."""
    name = Path(book_name).name
    saved = Path(name).suffix.lower().startswith((".xl", ".ods", ".csv", ".txt"))
    return Path(tempfile.mkdtemp(prefix=_COPIES), name if saved else f"{name}.xlsx")


def _on_copy(action: str, copy: Path, book_folder: str) -> str:
    # A workbook has no folder before it is saved, and a web address on OneDrive or SharePoint.
    is_local = book_folder and "://" not in book_folder
    folder = Path(book_folder) if is_local else documents_folder()
    env = {"COLUMNS": "160"} | ({"LOSSFACTOR_SOURCES_FOLDER": book_folder} if is_local else {})

    def run(*options: str) -> _Done:
        done = run_module("lossfactor", action, str(copy), *options, env=env)
        done.stderr = done.stderr.replace(f"{copy.parent}{os.sep}", "")
        return done

    try:
        if action == "check":
            return _as_text_file(f"{copy.stem} check.txt", run())
        if action == "audit":
            marked = _unused(folder, f"{copy.stem} audit")
            done = run("-o", str(marked))
            # An audit's findings are its result, and so are printed with its table.
            done.stderr += "".join(re.findall(r"(?m)^(?:error|warning) \[.*\n", done.stdout))
            # The copy that marks the errors is written although the audit fails on them.
            return _answer(marked, done, may_fail=marked.exists())
        reports = folder / f"{copy.stem} report"
        return _answer(reports / "report.html", run("-o", str(reports)))
    finally:
        if copy.parent.name.startswith(_COPIES):
            shutil.rmtree(copy.parent, ignore_errors=True)


def _unused(folder: Path, stem: str) -> Path:
    """An earlier copy may be open, or hold the user's notes."""
    numbered = (f"{stem} {number}" for number in itertools.count(2))
    places = (folder / f"{name}.xlsx" for name in itertools.chain([stem], numbered))
    return next(place for place in places if not place.exists())


def _as_text_file(name: str, done: _Done) -> str:
    """What `check` says is too long for a message box."""
    result = Path(tempfile.mkdtemp(prefix="lossfactor-check-"), name)
    write_whole({result: (done.stderr + done.stdout).encode("utf-8-sig")})
    return f"{result}\n"


def _answer(result: Path, done: _Done, *, may_fail: bool = False) -> str:
    lines = [line for line in done.stderr.splitlines() if line.strip()]
    grave = [line for line in lines if line.startswith(("error", "warning"))]
    grave.sort(key=lambda line: not line.startswith("error"))
    if done.returncode and not may_fail:
        # Of a traceback, the last line says most.
        said = grave or lines[-1:] or [f"Python ended with status {done.returncode}."]
        raise LossFactorError(_message(said, "Check lists the problems in the tables."))
    return f"{result}\n{_message(grave, f'See {result.name}.')}"


def _message(lines: list[str], where_the_rest_is: str) -> str:
    lengths = itertools.accumulate(len(line) + 2 for line in lines)
    fitting = max(1, sum(length <= _MESSAGE_LENGTH for length in lengths))
    shown = "\n\n".join(lines[:fitting])
    if len(shown) > _MESSAGE_LENGTH:
        shown = f"{shown[:_MESSAGE_LENGTH]}…"
    left = len(lines) - fitting
    return f"{shown}\n\nAnd {left} more. {where_the_rest_is}" if left > 0 else shown
