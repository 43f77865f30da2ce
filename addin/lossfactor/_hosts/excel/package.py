"""Building lossfactor.xlam from the installed xlwings' template, and reading one back.

The template's VBA loads the DLL of its own xlwings version, so it cannot be shipped ready-made.
"""

import html
import importlib.metadata
import os
import re
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

from lossfactor._hosts.archives import packed, unpacked
from lossfactor._hosts.excel import vba
from lossfactor._model import LossFactorError

_SETTINGS_SHEET = "xl/worksheets/sheet1.xml"


@dataclass(frozen=True)
class Built:
    """What an add-in was built for. `current` is whether its VBA is what is built now."""

    interpreter: str
    xlwings_version: str
    current: bool


def build_xlam(interpreter: str) -> bytes:
    parts = unpacked(_with_our_vba())
    settings = {
        "Interpreter_Win": interpreter,
        "Windows_Folder": os.environ.get("SYSTEMROOT", r"C:\Windows"),
        "ADD_WORKBOOK_TO_PYTHONPATH": "false",
    }
    rows = "".join(
        f'<row r="{row}">{_text_cell(f"A{row}", key)}{_text_cell(f"B{row}", value)}</row>'
        for row, (key, value) in enumerate(settings.items(), start=1)
    )
    sheet = _replaced(parts[_SETTINGS_SHEET].decode(), "(?<=<sheetData>).*(?=</sheetData>)", rows)
    # xlwings takes its settings from the sheet that is named after the project.
    workbook = _replaced(parts["xl/workbook.xml"].decode(), r"_myaddin\.conf", "lossfactor.conf")
    return packed(
        {
            **parts,
            _SETTINGS_SHEET: sheet,
            "xl/workbook.xml": workbook,
            "customUI/customUI.xml": vba.part("ribbon.xml"),
        }
    )


def read_xlam(path: Path) -> Built | None:
    """None if the file is not an add-in of ours."""
    from pyopenvba import ExcelFile
    from pyopenvba.exceptions import PyOpenVBAError

    try:
        with ExcelFile(path) as book:
            modules = book.vba_modules()
        sheet = unpacked(path.read_bytes())[_SETTINGS_SHEET].decode()
        current = modules[vba.MODULE].split() == vba.addin_module().split() and (
            vba.part("launch.bas") in vba.with_crlf(modules["xlwings"])
        )
        version = re.search(r'XLWINGS_VERSION As String = "(.*)"', modules["xlwings"])
    except (KeyError, OSError, PyOpenVBAError, zipfile.BadZipFile):
        return None
    interpreter = re.search(r'r="B1" t="inlineStr"><is><t>(.*?)</t>', sheet)
    return Built(
        html.unescape(interpreter[1]) if interpreter else "", version[1] if version else "", current
    )


def _with_our_vba() -> bytes:
    from pyopenvba import ExcelFile

    xlwings = importlib.metadata.distribution("xlwings")
    template = Path(str(xlwings.locate_file("xlwings/quickstart_addin_ribbon.xlam")))
    with ExcelFile(template) as book, tempfile.TemporaryDirectory() as folder:
        book.set_module("xlwings", _adapted(book.get_module("xlwings")))
        book.set_module("ThisWorkbook", vba.part("workbook.cls"))
        project = book.vba_project()
        project.delete_module("RibbonMyAddin")
        project.add_module(vba.MODULE, vba.addin_module())
        draft = Path(folder, vba.FILE_NAME)
        book.save(draft)
        return draft.read_bytes()


def _adapted(source: str) -> str:
    """xlwings' own module, set up for an add-in that serves every workbook alike."""
    source = vba.with_crlf(source)
    source = _replaced(source, '(?<=PROJECT_NAME As String = ")myaddin', "lossfactor")
    # Keeps its many helpers out of Excel's list of functions.
    source = _replaced(
        source, '(?<=Attribute VB_Name = "xlwings"\r\n)', "Option Private Module\r\n"
    )
    source = _replaced(
        source, r"Function XLPyCommand\(\).*?End Function\r\n", vba.part("launch.bas")
    )
    # Else each workbook would get a Python of its own, and could name the program to be run.
    source = _replaced(source, r"\bActiveWorkbook\b", "ThisWorkbook")
    # A bare Range fails while no workbook is open, as for New study.
    return source.replace("In Range(sht.", "In sht.Range(sht.")


def _replaced(text: str, pattern: str, new: str) -> str:
    changed, count = re.subn(pattern, lambda _: new, text, flags=re.DOTALL)
    if not count:
        raise LossFactorError(
            "This version of xlwings has an add-in template that lossfactor does not know. "
            'Run: pip install "xlwings==0.37.*"'
        )
    return changed


def _text_cell(address: str, text: str) -> str:
    return f'<c r="{address}" t="inlineStr"><is><t>{html.escape(text, quote=False)}</t></is></c>'
