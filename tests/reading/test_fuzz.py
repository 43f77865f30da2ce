"""Any input gives a study or our own error. FUZZ_ROUNDS asks for a longer run.

Each test counts both outcomes, so that a reader that refuses everything fails, as does one that
refuses nothing.
"""

import contextlib
import os
import random
from collections import Counter
from datetime import date, datetime, time, timedelta

import numpy as np
import pytest

from lossfactor._model import LossFactorError
from lossfactor._reading import read_losses, read_network, read_numbers, read_study, read_units
from tests.reading import test_coefficients, test_periods, test_units
from tests.reading.studies import (
    B0,
    B00,
    BRANCHES,
    BUSES,
    FLEET,
    UNITS,
    labelled,
    network_sheets,
    save,
    save_text,
    with_columns,
)
from tests.reading.test_files import rewritten
from tests.reading.test_settings import CLEAN

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "160"))
ODD = [
    *(None, None, "", 0, 1, -1, 2.5, 1e300, -1e300, 1e-300, 2026, 46000.5, True, "1e999", "inf"),
    *("-", "n/a", "#REF!", "=A1", "1,234", "5%", "²", "٣", "20-30", "P^2", "Total", "a", "b"),
    *(
        "G1",
        "G2",
        "B",
        "B0",
        "B00",
        "B12",
        "Unit",
        "Pmax",
        "Period",
        "Demand",
        "MW",
        "(kW)",
        "Hours",
    ),
    *(
        "From",
        "To",
        "Value",
        "Status",
        "Zones",
        "Price 1",
        "MW 1",
        "Year",
        "Month",
        "Date",
        "×10^99",
    ),
    *("31/02/2026", "01/02/2026", "2026-13", "Jan 2026", "25:00", "2025-26 MLF", "0000-00-00"),
    *(date(1900, 3, 1), datetime(9999, 12, 31, 23, 59), time(0, 30), timedelta(hours=30)),
]
OTHERS = {
    "Settings": CLEAN,
    "Costs": [["Unit", "MW", "Price"], ["G1", 40, 10], ["G1", 85, 20], ["G2", 80, 12]],
    "Stated": [["Unit", "Period", "MLF"], ["G1", "2026-01", 0.99], ["G2", "2026-02", 1.01]],
    "Scenarios": [["Scenario", "Element", "Field", "Value"], ["A", "L1", "Status", 0]],
}
LIMITED = with_columns(
    Bus=[1, 2, 2], Zones=["20-30"] * 3, P0=[50] * 3, UR=[9] * 3, Status=[1, 1, 0]
)


def mangled(rows, chance):
    rows = [list(row) for row in rows]
    for _ in range(chance.choice([1, 1, 2, 4])):
        at = chance.randrange(len(rows))
        column = chance.randrange(len(rows[at]) + 1)
        match chance.randrange(9):
            case 0 if len(rows) > 1:
                del rows[at]
            case 1:
                rows.insert(at, list(chance.choice([[], rows[at], chance.sample(ODD, 3)])))
            case 2:
                rows = [row[:column] + row[column + 1 :] for row in rows]
            case 3:
                rows = [[*row[:column], chance.choice(ODD), *row[column:]] for row in rows]
            case 4:
                odd = chance.choice(ODD)
                rows[1:] = [[*row[:column], odd, *row[column + 1 :]] for row in rows[1:]]
            case _:
                rows[at][column : column + 1] = [chance.choice(ODD)]
    return rows


def any_sheets(chance):
    def one(tables):
        return chance.choice(list(tables.values()))

    sheets = {"Units": one(test_units.SPELLINGS), "B": one(test_coefficients.LAYOUTS)}
    if chance.random() < 0.6:
        sheets = network_sheets() | {"Units": LIMITED, "Periods": one(test_periods.METERS)} | OTHERS
    name = chance.choice(list(sheets))
    sheets[name] = mangled(sheets[name], chance)
    if chance.random() < 0.25:
        return {"Data": [row for rows in sheets.values() for row in (*rows, [])]}
    return sheets


class Outcomes(Counter):
    @contextlib.contextmanager
    def counted(self, subject):
        self[subject, "tried"] += 1
        with contextlib.suppress(LossFactorError):
            yield
            self[subject, "read"] += 1

    def assert_shares_read(self, **least):
        for subject, share in least.items():
            assert share <= self[subject, "read"] / self[subject, "tried"] < 1, subject


def assert_finite(units):
    assert all(unit.pmin <= unit.pmax for unit in units if unit.in_service)
    assert all(np.isfinite(u.cost.cost(1.0)) for u in units if u.cost and u.in_service)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_mangled_tables(tmp_path, kind):
    outcomes = Outcomes()
    for seed in range(ROUNDS if kind == "csv" else ROUNDS // 4):
        (folder := tmp_path / str(seed)).mkdir()
        sheets = any_sheets(random.Random(f"{kind}{seed}"))
        if kind == "xlsx":
            save(folder / "study.xlsx", sheets)
        for name, rows in sheets.items() if kind == "csv" else ():
            save_text(folder / f"{name}.csv", rows, delimiter=",;\t "[seed % 4])
        with outcomes.counted("study"):
            study = read_study(folder)
            assert_finite(study.units)
            assert study.periods is None or np.isfinite(study.periods.hours).all()
    outcomes.assert_shares_read(study=0.15)


def test_mangled_ranges():
    outcomes = Outcomes()
    for seed in range(ROUNDS):
        chance = random.Random(seed)
        units = chance.choice([LIMITED, *test_units.SPELLINGS.values()])
        b = chance.choice(list(test_coefficients.LAYOUTS.values()))
        with outcomes.counted("units"):
            assert_finite(read_units(mangled(units, chance)).units)
        with outcomes.counted("b"):
            fleet = chance.choice([None, FLEET])
            assert np.isfinite(read_losses(mangled(b, chance), units=fleet).losses.b).all()
        with outcomes.counted("terms"):
            terms = [[B0], B00, None]
            at = chance.randrange(3)
            terms[at] = chance.choice(ODD) if at else mangled([B0], chance)
            assert np.isfinite(read_losses(labelled()[:4], *terms).losses.b0).all()
        with outcomes.counted("network"):
            tables = [mangled(t, chance) if chance.random() < 0.5 else t for t in (BUSES, BRANCHES)]
            assert np.isfinite(read_network(*tables, LIMITED, None).network.branches.x).all()
        with outcomes.counted("numbers"):
            assert np.isfinite(read_numbers(mangled([B0, B0], chance), "outputs")).all()
    outcomes.assert_shares_read(units=0.2, b=0.08, terms=0.08, network=0.2, numbers=0.1)


def test_damaged_bytes(tmp_path):
    outcomes = Outcomes()
    whole = save(tmp_path / "whole.xlsx", {"Units": UNITS, "B": labelled()}).read_bytes()
    text = save_text(tmp_path / "units.csv", UNITS).read_bytes()
    for seed in range(ROUNDS // 2):
        chance = random.Random(seed)

        def damaged(content, chance=chance):
            at = chance.randrange(len(content))
            patch = chance.choice([chance.randbytes(2), b"", b'"', b"99999999", b"<"])
            return content[:at] + patch + content[at + chance.choice([0, 1, 9, 10**6]) :]

        path = tmp_path / "study.xlsx"
        path.write_bytes([whole, damaged(whole), damaged(text)][seed % 3])
        with outcomes.counted("file"):
            assert_finite(read_study(path if seed % 3 else rewritten(path, damaged)).units)
    outcomes.assert_shares_read(file=0.15)
