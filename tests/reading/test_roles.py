"""Tables added by role: as files, rows or DataFrames, or through the sheet Sources."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from lossfactor import read_study
from lossfactor._model import LossFactorError
from tests.reading.studies import (
    NAMES,
    UNITS,
    B,
    assert_fleet,
    reported,
    save,
    save_text,
    with_columns,
)
from tests.reading.test_over_time import GRID, hourly, loads_of
from tests.reading.test_periods import LABELS, OUTPUTS, TIMES, wide

HEADER, *READINGS = wide()
FRAME = pd.DataFrame(OUTPUTS, index=pd.DatetimeIndex(TIMES), columns=NAMES)
MARCH = [HEADER, [datetime(2026, 3, 1, 0), 1, 2, 3], [datetime(2026, 3, 1, 1), 4, 5, 6]]


def book(folder, **sheets):
    return save(folder / "study.xlsx", {"Units": UNITS} | sheets)


def refusal_of(path, **tables):
    with pytest.raises(LossFactorError) as raised:
        read_study(path, **tables)
    return raised.value.problems


@pytest.mark.parametrize(
    "meters",
    [
        wide(),
        [dict(zip(HEADER, row, strict=True)) for row in READINGS],
        dict(zip(HEADER, zip(*READINGS, strict=True), strict=True)),
        FRAME,
        FRAME.rename_axis("ds")[NAMES[::-1]],
        FRAME.rename_axis("Time").reset_index(),
        FRAME.tz_localize("Australia/Brisbane"),
        FRAME.to_period("30min"),
        FRAME.stack(),
        FRAME.astype("Float64"),
        [FRAME.iloc[3:], FRAME.iloc[:3]],
    ],
)
def test_meters_from_python(tmp_path, meters):
    periods = read_study(book(tmp_path), meters=meters).periods
    assert (periods.labels, periods.output_mw.tolist()) == (LABELS, OUTPUTS)
    assert periods.hours.tolist() == [0.5] * 4


def test_series_and_frames_with_no_dates(tmp_path):
    study = read_study(
        save(tmp_path / "s.xlsx", {name: GRID[name] for name in ("Units", "Buses", "Branches")}),
        loads=pd.DataFrame({2: [10, 11], 7: [50, np.nan], 8: [5, 6]}),
        prices=pd.Series([20.0, 30.0]),
    )
    assert (study.periods.price.tolist(), loads_of(study).real[0].tolist()) == (
        [20, 30],
        [0, 10, 50, 5],
    )
    assert study.periods.missing[1].where.with_file() == "loads from Python, Loads!C3"


def test_units_and_b_from_frames_replace_the_studys_own(tmp_path):
    units = pd.DataFrame(UNITS[1:], columns=UNITS[0])
    b = pd.DataFrame(B, index=NAMES, columns=NAMES).iloc[::-1, ::-1]
    path = save(tmp_path / "s.xlsx", {"Units": with_columns(Status=[1, 0, 0])})
    for fleet, matrix in ((units, b), (units.set_index("Unit").rename_axis(None), np.array(B))):
        study = read_study(path, units=fleet, b=matrix)
        assert_fleet(study.units)
        np.testing.assert_allclose(study.losses.b, B)


@pytest.mark.parametrize("role", ["loads_mvar", "Loads Mvar", "LOADS-MVAR"])
def test_a_role_in_any_case_says_what_a_file_is(tmp_path, role):
    file = save_text(tmp_path / "meters.csv", hourly((7, 11, 12)))
    study = read_study(save(tmp_path / "s.xlsx", GRID), **{role: file})
    assert loads_of(study).imag[::2, 2].tolist() == [11, 12]


@pytest.mark.parametrize(
    ("tables", "code"),
    [
        ({"metres": wide()}, "unknown-role"),
        ({"meters": 7}, "file-unreadable"),
        ({"meters": [["Site", "Rainfall"], ["Hill", "none"]]}, "file-unused"),
        ({"stated": wide()}, "missing-column"),
        ({"stated": hourly(("Price", 1, 2))}, "no-header"),
        ({"prices": hourly(("Price", 1, 2))}, "table-unused"),
    ],
)
def test_a_table_that_is_not_what_its_role_says(tmp_path, tables, code):
    assert [problem.code for problem in refusal_of(book(tmp_path), **tables)] == [code]


@pytest.mark.parametrize("sheet", ["Meters", "Periods"])
def test_a_role_replaces_the_studys_own_table(tmp_path, sheet):
    path = book(tmp_path, **{sheet: wide()})
    assert read_study(path, meters=MARCH).periods.output_mw.tolist() == [[1, 2, 3], [4, 5, 6]]
    one = read_study(path, meters=[row[:2] for row in wide(factor=2)]).periods.output_mw
    np.testing.assert_array_equal(one[0], [61, np.nan, np.nan])


def test_added_prices_keep_the_meters_and_win_over_the_own(tmp_path):
    path = book(tmp_path, Periods=with_columns(wide(), Price=[9] * 4))
    file = save_text(tmp_path / "pool.csv", hourly(("Price", 20, 30)))
    for study in (read_study(path, file), read_study(path, prices=file)):
        assert study.periods.price.tolist() == [20, 20, 30, 30]
        assert study.periods.output_mw.tolist() == OUTPUTS


def test_availability_is_never_taken_for_meters(tmp_path):
    periods = read_study(book(tmp_path), save_text(tmp_path / "wind_avail.csv", wide())).periods
    assert (periods.output_mw, periods.available_mw.tolist()) == (None, OUTPUTS)


def test_files_of_one_role_must_agree_where_they_overlap(tmp_path):
    first = save_text(tmp_path / "a.csv", [HEADER, *READINGS[:3]])
    second = save_text(tmp_path / "b.csv", [HEADER, *READINGS[2:]])
    assert read_study(book(tmp_path), meters=[first, second]).periods.labels == LABELS
    save_text(second, [HEADER, *wide(factor=2)[3:]])
    (problem,) = refusal_of(book(tmp_path), meters=[first, second])
    assert (problem.code, problem.where.file) == ("duplicate-table", "b.csv")


def with_sources(folder, *rows):
    (folder / "data").mkdir(parents=True, exist_ok=True)
    save_text(folder / "data" / "jan.csv", [HEADER, *READINGS[:2]])
    save_text(folder / "data" / "feb.CSV", [HEADER, *READINGS[2:]])
    save_text(folder / "data" / "~$feb.csv", [["locked"]])
    return book(folder, Sources=[["Table", "File"], *rows])


@pytest.mark.parametrize("pattern", ["data/*.csv", "data\\???.csv", "./d*/*"])
def test_sources_adds_files(tmp_path, pattern):
    path = with_sources(tmp_path, ["Meters", pattern])
    study = read_study(path)
    assert study.periods.output_mw.tolist() == OUTPUTS
    files = [path, tmp_path / "data" / "feb.CSV", tmp_path / "data" / "jan.csv"]
    assert [source.path for source in study.sources] == [file.resolve() for file in files]
    assert len(read_study(path, meters=MARCH).periods) == 2


def test_a_copy_of_the_workbook_finds_the_originals_files(tmp_path, monkeypatch):
    copy = with_sources(tmp_path / "own", ["Meters", "data/*"]).rename(tmp_path / "copy.xlsx")
    monkeypatch.setenv("LOSSFACTOR_SOURCES_FOLDER", str(tmp_path / "own"))
    assert read_study(copy).periods.labels == LABELS


def test_a_folders_file_that_is_listed_counts_once(tmp_path):
    save_text(tmp_path / "units.csv", UNITS)
    save_text(tmp_path / "wind.csv", wide())
    save_text(tmp_path / "sources.csv", [["Table", "File"], ["Available", "wind.csv"]])
    study = read_study(tmp_path)
    assert (study.periods.output_mw, len(study.sources), study.findings) == (None, 3, ())


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        (["Meters", "../other.csv"], ("source-outside", "Sources!B2")),
        (["Meters", "data/../../other.csv"], ("source-outside", "Sources!B2")),
        (["Meters", "C:\\other.csv"], ("source-outside", "Sources!B2")),
        (["Meters", "/other.csv"], ("source-outside", "Sources!B2")),
        (["Meters", "data/mar*.csv"], ("file-unreadable", "Sources!B2")),
        (["Meters", None], ("blank-cell", "Sources!B2")),
        (["Metres", "data/jan.csv"], ("unknown-role", "Sources!A2")),
    ],
)
def test_sources_stays_within_the_workbooks_folder(tmp_path, row, problem):
    save_text(tmp_path / "other.csv", wide())
    assert reported(refusal_of(with_sources(tmp_path / "own", row))) == [problem]
