"""The columns Commissioned and Retired: both named days are within the service."""

from datetime import date, datetime

import numpy as np
import pytest

from lossfactor._reading import read_study
from tests.reading.studies import (
    UNITS,
    assert_fleet,
    save_text,
    study_of,
    warnings_of,
    with_columns,
)


def dated(folder, settings=None, **columns):
    return study_of(folder, {"Units": with_columns(**columns)}, **settings or {})


def moments(*texts):
    return [text and np.datetime64(text, "s") for text in texts]


@pytest.mark.parametrize(
    ("cell", "start", "end"),
    [
        (date(2031, 2, 18), "2031-02-18", "2031-02-19"),
        ("2031-02-18", "2031-02-18", "2031-02-19"),
        (47897, "2031-02-18", "2031-02-19"),
        ("28 Feb 2032", "2032-02-28", "2032-02-29"),
        ("18/02/2031", "2031-02-18", "2031-02-19"),
        ("02/18/2031", "2031-02-18", "2031-02-19"),
        ("03.04.2031", "2031-04-03", "2031-04-04"),
        ("Dec 2031", "2031-12-01", "2032-01-01"),
        ("Q2 2031", "2031-04-01", "2031-07-01"),
        (2031, "2031-01-01", "2032-01-01"),
        (datetime(2031, 2, 18, 6, 30), "2031-02-18T06:30", "2031-02-18T06:30"),
        ("2031-02-18 00:00", "2031-02-18", "2031-02-18"),
    ],
)
def test_service_runs_from_the_start_of_one_date_to_the_end_of_the_other(
    tmp_path, cell, start, end
):
    study = dated(tmp_path, Commissioned=[cell, None, "-"], Retired=[None, cell, "9999-12-31"])
    assert [unit.commissioned for unit in study.units] == moments(start, None, None)
    assert [unit.retired for unit in study.units] == moments(None, end, None)
    assert study.units[0].commissioned.dtype == "datetime64[s]"
    assert warnings_of(study) == []


@pytest.mark.parametrize(
    ("header", "attribute"),
    [
        *((h, "commissioned") for h in ("COD", "Commissioning date", "Year commissioned")),
        *((h, "commissioned") for h in ("In-service date", "Commercial operation date")),
        *((h, "retired") for h in ("Retirement date", "Closure year", "Decommissioned")),
        *((h, None) for h in ("Year built", "Start date", "Expected closure year", "Commission")),
    ],
)
def test_only_a_header_that_is_sure_gives_a_date(tmp_path, header, attribute):
    unit = dated(tmp_path, **{header: [2031] * 3}).units[0]
    given = [name for name in ("commissioned", "retired") if getattr(unit, name) is not None]
    assert given == ([attribute] if attribute else [])


@pytest.mark.parametrize(
    "cell",
    ["TBA", "yes", "no", 0, 1, 350, 2031.5, "2031-32", "FY2031", "#N/A", "03/04/2031"],
)
@pytest.mark.parametrize("header", ["Commissioned", "Retired"])
def test_what_is_no_sure_date_is_a_warning_and_is_not_used(tmp_path, header, cell):
    study = dated(tmp_path, **{header: [None, cell, None]})
    assert_fleet(study.units)
    assert (study.units[1].commissioned, study.units[1].retired) == (None, None)
    assert warnings_of(study) == [("bad-value", "Units!G3")]
    assert "not used" in study.findings[0].message


@pytest.mark.parametrize(
    ("settings", "other", "expected"),
    [
        ({"date_order": "day-first"}, None, "2031-04-03"),
        ({"date_order": "month-first"}, None, "2031-03-04"),
        ({}, "25/12/2040", "2031-04-03"),
        ({}, "12/25/2040", "2031-03-04"),
    ],
)
def test_the_setting_or_another_date_tells_the_day_from_the_month(
    tmp_path, settings, other, expected
):
    study = dated(tmp_path, settings, Commissioned=["03/04/2031"] * 3, Retired=[other] * 3)
    assert [study.units[0].commissioned] == moments(expected)
    assert warnings_of(study) == []


def test_a_retirement_before_the_commissioning_is_not_used(tmp_path):
    study = dated(tmp_path, Commissioned=[2031] * 3, Retired=[2030, 2031, None])
    assert [unit.retired for unit in study.units] == moments(None, "2032-01-01", None)
    assert warnings_of(study) == [("bad-value", "Units!H2")]


def test_two_columns_that_differ_are_a_warning(tmp_path):
    study = dated(tmp_path, COD=[2031] * 3, Commissioning_date=[2030] * 3)
    assert study.units[0].commissioned is None
    assert warnings_of(study) == [("column-unused", "Units!H1")]


def test_two_tables_that_differ_in_a_date_are_a_warning(tmp_path):
    sheets = {
        "Units": with_columns(Retired=[2040] * 3),
        "Generators": [["Unit", "Owner", "Retired"], ["G1", "Acme", 2041]],
    }
    study = study_of(tmp_path, sheets)
    assert [study.units[0].retired] == moments("2041-01-01")
    assert warnings_of(study) == [("bad-value", "Generators!C2")]


def test_an_added_table_gives_the_dates(tmp_path):
    added = save_text(tmp_path / "fleet.csv", [["Unit", "Retired"], ["G2", "2031-02-18"]])
    study = read_study(save_text(tmp_path / "units.csv", UNITS), extra_files=[added])
    assert [unit.retired for unit in study.units] == moments(None, "2031-02-19", None)


def test_a_first_column_of_codes_still_names_the_units(tmp_path):
    study = study_of(tmp_path, {"Units": [["Cod", *UNITS[0][1:]], *UNITS[1:]]})
    assert [unit.name for unit in study.units] == ["G1", "G2", "G3"]
    assert warnings_of(study) == []
