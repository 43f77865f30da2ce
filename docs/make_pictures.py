"""Remakes docs/pictures. Run: python -m docs.make_pictures [sheets] [pages]

It needs the test environment, and Debian's libreoffice-calc, xvfb and poppler-utils.
"""

import io
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import xlsxwriter
from PIL import Image, ImageGrab, ImageOps

import lossfactor
from docs.sheet_steps import steps
from tests.hosts.calc.office import Office, workers

FOLDER = Path(__file__).with_name("pictures")
BILL = Path(__file__).parents[1] / "workbooks" / "april" / "bill.xlsx"
# Each picture's selected cells, and its height in pixels.
SHEETS = {"dispatch.png": ("H2:H4", 262), "dispatch-table.png": ("A13:G21", 450)}
_SCREEN = (1100, 800)
# From the formula bar down.
_TOP, _WIDTH = 76, 912
_PATIENCE_SECONDS = 90
_QUIET_START = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Common/Misc">
<prop oor:name="ShowTipOfTheDay" oor:op="fuse"><value>false</value></prop></item>
<item oor:path="/org.openoffice.Setup/Product">
<prop oor:name="ooSetupLastVersion" oor:op="fuse"><value>99.9</value></prop></item>
<item oor:path="/org.openoffice.Office.Linguistic/SpellChecking">
<prop oor:name="IsSpellAuto" oor:op="fuse"><value>false</value></prop></item>
<item oor:path="/org.openoffice.Setup/Office/Factories/\
org.openoffice.Setup:Factory['com.sun.star.sheet.SpreadsheetDocument']">
<prop oor:name="ooSetupFactoryWindowAttributes" oor:op="fuse"><value>0,0,1100,800;1;</value></prop>
</item></oor:items>"""


def sheets(folder: Path) -> None:
    """Screenshots of Calc. The workbooks hold no results, so every figure is the extension's."""
    office = Office(folder)
    office.lossfactor("addin", "install", "--host", "calc")
    (folder / "profile/user").mkdir(parents=True, exist_ok=True)
    for name, (selected, height) in SHEETS.items():
        (folder / "profile/user/registrymodifications.xcu").write_text(_QUIET_START)
        path = (folder / name).with_suffix(".xlsx")
        _write_sheet(path, name, selected)
        _save(name, _screenshot(office, path).crop((0, _TOP, _WIDTH, _TOP + height)))


def _write_sheet(path: Path, picture: str, selected: str) -> None:
    so_far = list(SHEETS)[: list(SHEETS).index(picture) + 1]
    font = {"font_name": "Liberation Sans", "font_size": 10}
    with xlsxwriter.Workbook(path, {"default_format_properties": font}) as book:
        sheet = book.add_worksheet()
        sheet.set_default_row(14)
        right = book.add_format({"align": "right"})
        for column, width in enumerate((10, 11, 15, 13, 14, 10, 6, 13, 13)):
            sheet.set_column(column, column, width, right if column else None)
        for step in steps():
            if step.picture not in so_far or step.typed == "":
                continue
            if str(step.typed).startswith("="):
                digits = len(step.shown.rpartition(".")[2]) or 4
                look = {"num_format": "0." + "0" * digits, "bg_color": "#E8F0F8", "align": "right"}
                write = sheet.write_array_formula if ":" in step.cells else sheet.write_formula
                sheet.conditional_format(
                    step.cells, {"type": "no_errors", "format": book.add_format(look)}
                )
                write(step.cells, step.typed, book.add_format(look), "")
            else:
                sheet.write(step.cells, step.typed)
        sheet.set_selection(selected)


def _screenshot(office: Office, path: Path) -> Image.Image:
    """The window, once the extension's Python has started and the picture has stopped changing."""
    screen = ["Xvfb", "-displayfd", "1", "-screen", "0", "{}x{}x24".format(*_SCREEN)]
    with _running([*screen, "-nolisten", "tcp"], office.env) as server:
        display = f":{int(server.stdout.readline())}"
        command = [office.soffice, "--norestore", "--nologo", "--nolockcheck", str(path)]
        with _running(command, office.env | {"DISPLAY": display}):
            shots: list[Image.Image] = []
            for _ in range(_PATIENCE_SECONDS):
                time.sleep(1)
                if workers(office.python):
                    shots.append(ImageGrab.grab(xdisplay=display))
                if len(shots) > 10 and shots[-1] == shots[-8]:
                    return shots[-1]
    raise TimeoutError(f"Calc did not show {path.name}.")


@contextmanager
def _running(command: list[str], env: dict[str, str]) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, process_group=0) as process:
        try:
            yield process
        finally:
            os.killpg(process.pid, signal.SIGTERM)


def pages(folder: Path) -> None:
    """The report and the statement of auditing-a-bill.md."""
    sign_off = {"prepared_by": "Settlements", "approved_by": "Head of settlements"}
    study = lossfactor.read_study(BILL, settings=sign_off | {"issued": "2026-05-05"})
    (report,) = lossfactor.write_report(study, folder / "all", formats=["pdf"])
    (own,) = lossfactor.write_report(study, folder / "one", formats=["pdf"], units=["Moor Wind"])
    _save("report.png", _page(report, 1, 0.72))
    _save("statement.png", _page(own, 1, 0.83))
    first, second = (_page(report, number, 0.86) for number in (1, 2))
    both = Image.new("RGB", (2 * first.width + 12, first.height), "white")
    both.paste(first)
    both.paste(second, (first.width + 12, 0))
    _save("signed.png", both)


def _page(pdf: Path, number: int, part: float) -> Image.Image:
    """The upper `part` of a page, in a frame."""
    command = ["pdftoppm", "-png", "-r", "90", "-f", str(number), "-l", str(number), str(pdf)]
    page = Image.open(io.BytesIO(subprocess.check_output(command)))
    return ImageOps.expand(page.crop((0, 0, page.width, int(page.height * part))), 1, "#BBBBBB")


def _save(name: str, picture: Image.Image) -> None:
    picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
        FOLDER / name, optimize=True
    )


if __name__ == "__main__":
    for make in (sheets, pages):
        if make.__name__ in sys.argv or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as scratch:
                make(Path(scratch))
