"""A large table gives just what the ordinary reading of its cells would."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from lossfactor import read_study
from lossfactor._model import LossFactorError
from lossfactor._reading.layout import large as layout
from lossfactor._reading.sources import large
from tests.reading.studies import NAMES, UNITS, changed, reported, save_text

TIMES = [datetime(2026, 1, 1) + timedelta(minutes=30 * step) for step in range(200)]
VALUES = np.random.default_rng(3).uniform(10, 80, (200, 4)).round(2)
HEADER = ["Period", "G1", "Price", "G2 (kW)", "G3 (MWh)"]
ROWS = [HEADER, *([f"{t}", *row] for t, row in zip(TIMES, VALUES.tolist(), strict=True))]
NUMBERED = [
    ["Year", "Month", "Day", "Period", *HEADER[1:]],
    *([2026, 1, 1 + at // 48, 1 + at % 48, *row[1:]] for at, row in enumerate(ROWS[1:])),
]
LONG = [
    ["Period", "Unit", "MW"],
    *([row[0], name, row[1]] for row in ROWS[1:] for name in NAMES),
]
COMMAS = [[str(cell).replace(".", ",") for cell in row] for row in ROWS]


def outcome(folder, **options):
    try:
        study = read_study(folder / "units.csv", meters=folder / "m.csv", **options)
    except LossFactorError as error:
        return reported(error.problems)
    periods = study.periods
    arrays = [periods.hours, periods.output_mw, periods.price, periods.rows]
    return (
        periods.labels,
        reported(study.findings),
        [repr(a if a is None else a.tolist()) for a in arrays],
    )


@pytest.mark.parametrize(
    ("rows", "dialect", "is_bulk"),
    [
        (ROWS, {}, True),
        (ROWS, {"quoting": 1}, True),
        (ROWS, {"encoding": "utf-8-sig", "delimiter": "\t"}, True),
        (COMMAS, {"delimiter": ";"}, True),
        (NUMBERED, {}, True),
        (LONG, {}, True),
        ([["Meter readings"], [], *ROWS, [], []], {}, True),
        ([[*row, ""] for row in ROWS], {}, True),
        ([[*row, "G9" if row is HEADER else 1] for row in ROWS], {}, True),
        (changed(changed(changed(ROWS, 150, 1, ""), 150, 2, ""), 151, 4, ""), {}, True),
        (changed(ROWS, 150, 0, "2026-02-31 00:00"), {}, True),
        *(
            (changed(ROWS, 150, 3, c), {}, False)
            for c in ("nan", "inf", "-", "#N/A", "1,234", 1e300)
        ),
        (changed(COMMAS, 150, 1, "1.234"), {"delimiter": ";"}, False),
        ([*ROWS, ["Average", *VALUES.mean(axis=0)]], {}, False),
        ([*ROWS, [], ["All values in MWh"]], {}, False),
        ([*ROWS[:100], HEADER, *ROWS[100:]], {}, False),
        ([*ROWS[:100], [*ROWS[100], 7], *ROWS[101:]], {}, False),
        (ROWS, {"encoding": "utf-16"}, False),
    ],
)
def test_a_large_file_reads_as_a_small_one(tmp_path, monkeypatch, rows, dialect, is_bulk):
    save_text(tmp_path / "units.csv", UNITS)
    save_text(tmp_path / "m.csv", rows, **dialect)
    expected, made = outcome(tmp_path), []
    monkeypatch.setattr(large, "LEAST_BYTES", 0)
    monkeypatch.setattr(large, "_BLOCK_BYTES", 1000)
    monkeypatch.setattr(layout, "Figures", lambda *a, own=layout.Figures: made.append(1) or own(*a))
    assert outcome(tmp_path) == expected
    assert bool(made) == is_bulk


def test_meanings_hold_in_a_large_file(tmp_path, monkeypatch):
    save_text(tmp_path / "units.csv", UNITS)
    save_text(tmp_path / "m.csv", [["When", "KILN", "Rain", *HEADER[3:]], *ROWS[1:]])
    columns = {"When": "Period", "KILN": "G1", "Rain": "ignore"}
    expected = outcome(tmp_path, columns=columns)
    monkeypatch.setattr(large, "LEAST_BYTES", 0)
    assert outcome(tmp_path, columns=columns) == expected
    assert expected[1] == []


def test_a_large_frame_is_read_and_left_as_it_was(tmp_path):
    frame = pd.DataFrame(VALUES, index=TIMES, columns=HEADER[1:])
    periods = read_study(save_text(tmp_path / "units.csv", UNITS), meters=frame).periods
    np.testing.assert_allclose(periods.output_mw, VALUES[:, [0, 2, 3]] * [1, 1e-3, 2])
    assert (periods.start.tolist(), periods.output_mw.flags.c_contiguous) == (TIMES, True)
    np.testing.assert_array_equal(frame, VALUES)


def test_a_file_too_large_for_cells_names_its_bad_line(tmp_path, monkeypatch):
    save_text(tmp_path / "units.csv", UNITS)
    save_text(tmp_path / "m.csv", changed(ROWS, 150, 3, "?"))
    monkeypatch.setattr(large, "LEAST_BYTES", 0)
    monkeypatch.setattr(large, "MOST_BYTES", 0)
    assert outcome(tmp_path) == [("not-a-number", "m!151:151")]


def test_a_large_table_that_is_replaced_needs_no_further_word(tmp_path, monkeypatch):
    save_text(tmp_path / "Units.csv", UNITS)
    save_text(tmp_path / "Meters.csv", ROWS)
    monkeypatch.setattr(large, "LEAST_BYTES", 0)
    study = read_study(tmp_path, meters=ROWS[:3])
    assert [code for code, _ in reported(study.findings)] == ["table-replaced"]
