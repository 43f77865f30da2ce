"""Saadat's three-unit system as cells, and ways to save cells as people do."""

import csv

import numpy as np
import openpyxl
import pytest

from lossfactor._model import LossFactorError
from lossfactor._reading import read_study
from tests.reference import load, losses_of, units_of

CASE = load("saadat_3unit")
NAMES = ["G1", "G2", "G3"]
HEADER = ["Unit", "c0", "c1", "c2", "Pmin", "Pmax"]
FLEET = units_of(CASE)
ROWS = [
    [name, unit.cost.c0, unit.cost.c1, unit.cost.c2, unit.pmin, unit.pmax]
    for name, unit in zip(NAMES, FLEET, strict=True)
]
UNITS = [HEADER, *ROWS]
LOSSES = losses_of(CASE)
B, B0, B00 = LOSSES.b.tolist(), LOSSES.b0.tolist(), LOSSES.b00

BUSES = [["Bus", "Type", "Pd", "Qd"], [1, "slack", 0, 0], [2, "PV", 20, 10], [7, "PQ", 130, 40]]
BRANCHES = [
    ["From", "To", "R", "X", "B"],
    [1, 2, 0.02, 0.06, 0.06],
    [1, 7, 0.08, 0.24, 0.05],
    [2, 7, 0.06, 0.18, 0.04],
]


def labelled(b=B, b0=B0, b00=B00, corner=None, names=NAMES):
    rows = [[name, *row] for name, row in zip(names, b, strict=True)]
    return [[corner, *names], *rows, ["B0", *b0], ["B00", b00]]


def with_columns(table=UNITS, **columns):
    headers = [name.replace("_", " ") for name in columns]
    added = [headers, *zip(*columns.values(), strict=True)]
    return [[*row, *more] for row, more in zip(table, added, strict=True)]


def changed(table, row, column, value):
    copy = [list(cells) for cells in table]
    copy[row][column] = value
    return copy


def network_sheets():
    return {"Units": with_columns(Bus=[1, 2, 2]), "Buses": BUSES, "Branches": BRANCHES}


def workbook_of(sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    return workbook


def save(path, sheets):
    workbook_of(sheets).save(path)
    return path


def save_text(path, rows, encoding="utf-8", **dialect):
    with path.open("w", newline="", encoding=encoding) as stream:
        csv.writer(stream, **dialect).writerows(rows)
    return path


def study_of(folder, sheets, **overrides):
    return read_study(save(folder / "study.xlsx", sheets), overrides=overrides)


def problems_of(folder, sheets, **overrides):
    with pytest.raises(LossFactorError) as raised:
        study_of(folder, sheets, **overrides)
    return raised.value.problems


def reported(findings):
    return [(finding.code, str(finding.where)) for finding in findings]


def warnings_of(study):
    return reported(finding for finding in study.findings if finding.severity == "warning")


def figures_of(units):
    return np.array([[u.cost.c0, u.cost.c1, u.cost.c2, u.cost.c3, u.pmin, u.pmax] for u in units])


def assert_fleet(units):
    np.testing.assert_allclose(figures_of(units), figures_of(FLEET), rtol=1e-9)


def assert_losses(losses):
    np.testing.assert_allclose(losses.b, B, rtol=1e-9)
    np.testing.assert_allclose(losses.b0, B0, rtol=1e-9)
    assert losses.b00 == pytest.approx(B00, rel=1e-9)
