"""Whatever holds numbers is used, ignored at the user's word, or reported by name."""

import re
from dataclasses import fields, is_dataclass
from functools import cache

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lossfactor._model import LossFactorError, Place
from lossfactor._reading import read_study
from lossfactor._reading.core.grid import area_of
from tests.outcome import SAMPLES
from tests.reading.studies import (
    BRANCHES,
    BUSES,
    UNITS,
    labelled,
    network_sheets,
    reported,
    save,
    save_text,
    study_of,
    warnings_of,
    with_columns,
)

# The tour shows worksheet functions, and is no study.
STUDIES = sorted(path.stem for path in SAMPLES.glob("*.xlsx") if path.stem != "tour")
HEADERS = st.sampled_from(
    [
        *("Rainfall", "Xfmr", "Spin reserve (MW)", "Cost", "Price", "Capacity", "Load", "Total"),
        *("Length", "Year", "No.", "NOx (kg/h)", "Zone", "MW", "Loss factor", "Value", None),
    ]
)
CORNERS = st.sampled_from(["Site", "Unit", "Period", "Bus", "From", "Setting", None])
OVER_TIME = ("Periods", "Meters", "Loads", "Loads Mvar", "Available", "Prices", "Flows")
ROWS_KEPT = 30


@cache
def sheets_of(sample):
    """A sample's cells, with only the first of its periods."""
    workbook = openpyxl.load_workbook(SAMPLES / f"{sample}.xlsx", read_only=True, data_only=True)
    sheets = {
        sheet.title: list(sheet.iter_rows(max_row=ROWS_KEPT, values_only=True))
        if sheet.title in OVER_TIME
        else list(sheet.values)
        for sheet in workbook
    }
    workbook.close()
    return {name: [list(row) for row in rows] for name, rows in sheets.items()}


def content(value):
    """A study's figures and names, without the record of where they came from."""
    if is_dataclass(value) and not isinstance(value, Place):
        record = ("findings", "understanding", "sources", "places", "rows", "name")
        return [content(getattr(value, f.name)) for f in fields(value) if f.name not in record]
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, dict):
        return content(list(value.items()))
    if isinstance(value, list | tuple):
        return [content(each) for each in value]
    return None if isinstance(value, Place) else repr(value)


def written(folder, sheets):
    folder.mkdir()
    for name, rows in sheets.items():
        if any(map(any, rows)):
            save_text(folder / f"{name}.csv", rows)
    return folder


def covers(place, sheet, rows, columns):
    """Whether a place names a sheet as a whole, or cells that overlap these."""
    if place.file != f"{sheet}.csv":
        return False
    top, left, bottom, right = area_of(place.cells) or (1, 1, 10**6, 10**4)
    return top <= rows[-1] and rows[0] <= bottom and left <= columns[-1] and columns[0] <= right


def study_or_none(path, **options):
    try:
        return read_study(path, **options)
    except LossFactorError:
        return None


def assert_accounted(folder, before, after, sheet, rows, columns):
    clean = read_study(written(folder / "before", before))
    study = study_or_none(written(folder / "after", after))
    if study is None:
        return
    new = [finding for finding in study.findings if finding not in clean.findings]
    named = any(covers(finding.where, sheet, rows, columns) for finding in new)
    assert named or content(study) != content(clean)


def figures(count, start=0):
    return [3.25 + 0.5 * step for step in range(start, start + count)]


@settings(max_examples=120)
@given(st.sampled_from(STUDIES), st.data(), HEADERS, st.integers(0, 2))
def test_an_added_column_changes_the_study_or_is_named(tmp_path_factory, sample, data, header, gap):
    before = sheets_of(sample)
    sheet = data.draw(st.sampled_from([name for name, rows in before.items() if len(rows) > 1]))
    rows = [row for row in before[sheet] if any(cell is not None for cell in row)] or [[]]
    width = max(map(len, rows))
    cells = [header, *figures(len(rows) - 1)] if len(rows) > 1 else [7.5]
    wider = [
        [*row, *[None] * (width - len(row) + gap), cell]
        for row, cell in zip(rows, cells, strict=True)
    ]
    before, after = before | {sheet: rows}, before | {sheet: wider}
    folder = tmp_path_factory.mktemp("column")
    assert_accounted(folder, before, after, sheet, (1, len(rows)), [width + gap + 1])


@settings(max_examples=120)
@given(st.sampled_from(STUDIES), st.data(), CORNERS, st.lists(HEADERS, min_size=1, max_size=3))
def test_an_added_table_changes_the_study_or_is_named(
    tmp_path_factory, sample, data, corner, headers
):
    before = sheets_of(sample)
    sheet = data.draw(st.sampled_from([*before, "Weather", "Notes", "Results"]))
    labels = data.draw(st.sampled_from([["Hill", "Vale"], ["G1", "G2"], [1, 2, 3]]))
    table = [[corner, *headers]]
    table += [[label, *figures(len(headers), 4 * row)] for row, label in enumerate(labels)]
    above = [*before.get(sheet, ()), [], []]
    rows = (len(above) + 1, len(above) + len(table))
    after = before | {sheet: above + table}
    folder = tmp_path_factory.mktemp("table")
    assert_accounted(folder, before, after, sheet, rows, (1, len(headers) + 1))


@settings(max_examples=60)
@given(st.sampled_from(STUDIES), CORNERS, st.lists(HEADERS, min_size=1, max_size=2))
def test_an_added_file_changes_the_study_or_is_refused(tmp_path_factory, sample, corner, headers):
    folder = tmp_path_factory.mktemp("file")
    own = written(folder / "study", sheets_of(sample))
    rows = [[corner, *headers], ["G1", *figures(len(headers))], ["G2", *figures(len(headers), 5)]]
    extra = save_text(folder / "extra.csv", rows)
    study = study_or_none(own, extra_files=[extra])
    assert study is None or content(study) != content(read_study(own))


@pytest.mark.parametrize("sample", STUDIES)
def test_the_samples_leave_nothing_to_report(sample):
    findings = read_study(SAMPLES / f"{sample}.xlsx").findings
    assert [each for each in findings if re.search("unused|unread|unknown", each.code)] == []


@pytest.mark.parametrize(
    "rows",
    [
        [["Gauge", "Depth"], ["North", 3], ["South", 4.5]],
        [["Period", "Depth"], ["2026-01-01 00:00", 3], ["2026-01-01 01:00", 4.5]],
        [["Unit", "Pmin", "Pmax"]],
        [["Sent on Monday, as promised"]],
    ],
)
@pytest.mark.parametrize("name", ["extra.csv", "Units.csv", "Notes.csv"])
def test_a_file_that_gives_nothing_is_an_error(run, tmp_path, rows, name):
    study = written(tmp_path / "study", {"Units": UNITS, "B": labelled()})
    outcome = run("dispatch", study, "--demand", 150, "--with", save_text(tmp_path / name, rows))
    assert outcome.status == 2
    assert name in outcome.err


def test_a_file_of_settings_alone_is_enough(tmp_path):
    extra = save_text(tmp_path / "month.csv", [["Setting", "Value"], ["scheme", "marginal"]])
    study = read_study(save(tmp_path / "study.xlsx", {"Units": UNITS}), extra_files=[extra])
    assert study.settings.scheme == "marginal"


@pytest.mark.parametrize(
    ("sheets", "warning"),
    [
        ({"Branches": with_columns(BRANCHES, Winding=[1, 0.97, 1])}, "Branches!F1"),
        ({"Branches": with_columns(BRANCHES, Energised=["yes", "no", "yes"])}, "Branches!F1"),
        ({"Buses": with_columns(BUSES, Reactor=[0, 0, -12])}, "Buses!E1"),
        ({"Units": with_columns(Bus=[1, 2, 2], Cost=[9, 8, 7])}, "Units!H1"),
        ({"Units": with_columns(Bus=[1, 2, 2], Carbon_cost=[9, 8, 7])}, "Units!H1"),
        (
            {"Units": [["Unit", "Bus", "Pmin", "Pmax", "VOM", "Kg"], ["G1", 1, 0, 90, 2, 9]]},
            "Units!F1",
        ),
    ],
)
def test_an_unused_column_that_could_matter_is_a_warning(tmp_path, sheets, warning):
    study = study_of(tmp_path, network_sheets() | sheets)
    assert [where for _, where in warnings_of(study)] == [warning]


def test_columns_that_cannot_matter_are_notes(tmp_path):
    sheets = {
        "Units": with_columns(Bus=[1, 2, 2], Built=[1971, 1988, 2004], Remark=["a", "b", "c"]),
        "Buses": with_columns(BUSES, Vmax=[1.1] * 3),
        "Branches": with_columns(BRANCHES, angmin=[-360] * 3),
    }
    study = study_of(tmp_path, sheets)
    assert warnings_of(study) == []
    assert {where for _, where in reported(study.findings)} == {
        "Units!H1",
        "Buses!E1",
        "Branches!F1",
    }


@pytest.mark.parametrize("header", ["Vset", "Qmax", "Mvar", "P0"])
def test_a_column_that_lacks_what_it_goes_with_is_a_note(tmp_path, header):
    study = study_of(tmp_path, {"Units": with_columns(**{header: [1.02, 1.0, 1.01]})})
    assert reported(study.findings) == [("column-unused", "Units!G2")]


def test_a_loose_setting_that_loses_to_the_table_is_reported(tmp_path):
    sheets = {
        "Settings": [["Setting", "Value"], ["demand", 150]],
        "Units": [*UNITS, [], ["Demand", 180]],
    }
    study = study_of(tmp_path, sheets)
    assert (study.settings.demand, reported(study.findings)) == (
        150,
        [("cells-unread", "Units!B6")],
    )


def test_numbers_on_a_sheet_of_notes_are_reported(tmp_path):
    study = study_of(tmp_path, {"Units": UNITS, "Notes": labelled(), "About": [["Words alone"]]})
    assert reported(study.findings) == [("sheet-unused", "Notes")]
