"""report.xlsx, with its formulas recalculated by LibreOffice."""

import json
import os
import subprocess

import openpyxl
import pytest
from pytest import approx

from tests import programs
from tests.audit import small
from tests.reading.studies import changed


def recalculated(folder, books):
    """openpyxl saves no values, so every figure read back is LibreOffice's own."""
    paths = [folder / f"{number}.xlsx" for number in range(len(books))]
    for book, path in zip(books, paths, strict=True):
        book.save(path)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [
        programs.soffice(),
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        folder / "done",
        *paths,
    ]
    with (folder / "log.txt").open("w") as log:
        subprocess.run(
            command,
            stdout=log,
            stderr=log,
            env=os.environ | {"PATH": os.defpath},
            timeout=240,
            check=True,
        )
    return [
        openpyxl.load_workbook(folder / "done" / path.name, data_only=True)["Charges"]
        for path in paths
    ]


def figures(sheet, heading):
    header, *rows = sheet.iter_rows(min_row=11, values_only=True)
    return [row[header.index(heading)] for row in rows[:-1]]


def test_the_formulas_give_the_jsons_figures_and_follow_a_change(run, tmp_path):
    storage = {
        "Periods": changed(small.PERIODS, 2, 5, -20),
        "Units": changed(small.UNITS, 3, 1, -30),
    }
    cases = [
        ({}, "limit=0.5"),
        ({}, "limit=0.03"),
        ({}, "scheme=marginal"),
        (storage, "limit=0.033"),
    ]
    books, audits = [], []
    for sheets, setting in cases:
        run("report", small.study(tmp_path, **sheets), "--set", setting, "--format", "xlsx,json")
        books.append(openpyxl.load_workbook(tmp_path / "reports/report.xlsx"))
        audits.append(json.loads((tmp_path / "reports/report.json").read_text("utf-8"))["audit"])
    run("report", small.study(tmp_path), "--format", "xlsx")
    tightened, impossible = (
        openpyxl.load_workbook(tmp_path / "reports/report.xlsx") for _ in range(2)
    )
    tightened["Charges"]["B6"], impossible["Charges"]["B6"] = 0.03, 0.01
    *sheets, tightened, impossible = recalculated(tmp_path, [*books, tightened, impossible])
    for sheet, audit in zip(sheets, audits, strict=True):
        for heading, key in (("Shifted", "shifted"), ("Final", "final"), ("Charge", "charge")):
            assert figures(sheet, heading) == approx(
                [unit[key] for unit in audit["units"]], rel=1e-9
            )
    assert audits[3]["offset"] != 0
    assert figures(tightened, "Final") == approx(small.COMPRESSED)
    assert figures(impossible, "Final") == ["#N/A"] * 3


@pytest.mark.parametrize("name", ["=1+1", "+SUM(A1)", "<r>x</r>"])
def test_numbers_are_numbers_and_text_is_never_a_formula(run, tmp_path, name):
    book = openpyxl.load_workbook(small.study(tmp_path))
    book["Units"]["D2"] = name
    book["Units"]["D2"].data_type = "s"
    book.save(tmp_path / "study.xlsx")
    run("report", "study.xlsx", "--format", "xlsx")
    report = openpyxl.load_workbook(tmp_path / "reports/report.xlsx")
    owner, _, energy, *_ = report["Owners"][4]
    assert (owner.data_type, owner.value.strip(), energy.value) == ("s", name, 2200)
    assert [cell.value for cell in report["Periods"][4]][4:] == approx(
        [100, 50, 50, 0.1, 0.04, -0.01]
    )
