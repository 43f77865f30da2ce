"""Huge and sparse inputs, each read in a process with a cap on its memory and CPU time."""

import os
import subprocess
import sys
import zipfile

import pytest

from tests.reading.studies import HEADER, UNITS, save, save_text, workbook_of
from tests.reading.test_files import rewritten

CAPPED = """
import sys
if sys.platform == "linux":
    import resource
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from lossfactor._model import LossFactorError
from lossfactor._reading import read_study
try:
    print(len(read_study(sys.argv[1]).units), "units")
except LossFactorError as error:
    print(error)
"""


def far_off_cell(folder):
    workbook = workbook_of({"Units": UNITS})
    workbook["Units"]["XFD1048576"] = "stray"
    workbook.save(folder / "study.xlsx")
    return folder / "study.xlsx"


def formatted_to_the_end(folder):
    rows = b"".join(b'<row r="%d"><c r="A%d" s="0"/></row>' % (r, r) for r in range(5, 2**20 + 1))
    path = save(folder / "study.xlsx", {"Units": UNITS})
    return rewritten(path, lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"))


def diagonal_of_notes(folder):
    workbook = workbook_of({"Units": UNITS})
    for step in range(10, 10_000, 2):
        workbook["Units"].cell(step, step, 1)
    workbook.save(folder / "study.xlsx")
    return folder / "study.xlsx"


def unpacks_too_large(folder):
    path = save(folder / "study.xlsx", {"Units": UNITS})
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b"")
        archive.getinfo("xl/worksheets/sheet2.xml").file_size = 3 * 2**29
    return path


def repeated_in_ods(folder):
    table = 'xmlns:t="urn:oasis:names:tc:opendocument:xmlns:table:1.0"'
    office = 'xmlns:o="urn:oasis:names:tc:opendocument:xmlns:office:1.0"'
    cell = '<t:table-cell t:number-columns-repeated="16000" o:value-type="float" o:value="1"/>'
    row = f'<t:table-row t:number-rows-repeated="1000000">{cell}</t:table-row>'
    with zipfile.ZipFile(folder / "study.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "")
        archive.writestr("content.xml", f"<t:table {table} {office}>{row}</t:table>")
    return folder / "study.ods"


def one_long_line(folder):
    return save_text(folder / "units.csv", [*UNITS, *[[]] * 200_000, [""] * 200_000 + ["stray"]])


def long_side_notes(folder):
    save_text(folder / "diary.csv", [["Nothing new"]] * 3_000)
    return save_text(folder / "units.csv", UNITS).parent


def units(count):
    rows = [[f"G{at}", 1, 2, 0.01, 0, 9] for at in range(count)]
    return lambda folder: save_text(folder / "units.csv", [HEADER, *rows])


def too_many_periods(folder):
    save_text(folder / "units.csv", UNITS)
    save_text(folder / "periods.csv", [["Period", "Demand"], *([at, 99] for at in range(176_001))])
    return folder


def too_many_buses(folder):
    save_text(folder / "units.csv", UNITS)
    save_text(folder / "branches.csv", [["From", "To", "R", "X"], [1, 2, 0.1, 0.2]])
    buses = [["Bus", "Type", "Pd"], *([at, "PQ", 1] for at in range(100_001))]
    return save_text(folder / "buses.csv", buses).parent


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (far_off_cell, "3 units"),
        (formatted_to_the_end, "3 units"),
        (long_side_notes, "3 units"),
        (one_long_line, "3 units"),
        (units(2000), "2000 units"),
        (units(2001), "2,001 units, and at most 2,000"),
        (too_many_periods, "176,001 periods, and at most 176,000"),
        (too_many_buses, "100,001 buses, and at most 100,000"),
        (diagonal_of_notes, "cells, and at most"),
        (unpacks_too_large, "unpacked, and at most"),
        (repeated_in_ods, "cells, and at most"),
    ],
)
def test_within_a_gigabyte_and_twenty_seconds(tmp_path, make, words):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"}
    command = [sys.executable, "-c", CAPPED, make(tmp_path)]
    run = subprocess.run(
        command, capture_output=True, encoding="utf-8", env=environment, check=True
    )
    assert words in run.stdout
