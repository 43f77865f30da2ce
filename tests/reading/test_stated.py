from datetime import date

import numpy as np
import pytest

from lossfactor._model import LossFactorError
from lossfactor._reading import Added, read_study
from tests.reading.studies import (
    NAMES,
    UNITS,
    problems_of,
    reported,
    save,
    save_text,
    study_of,
    warnings_of,
)
from tests.reading.test_periods import LABELS, TIMES, wide

MONTHLY = [["Period", *NAMES], ["2026-01", 30, 60, 50], ["2026-02", 31, 61, 51]]


def stated_of(folder, cells, sheet="Stated", periods=None):
    return study_of(folder, {"Units": UNITS, "Periods": periods or wide(), sheet: cells})


def spans(study):
    return [tuple(str(end)[:10] for end in each.span or ()) for each in study.stated]


def test_stated_factors_find_their_units_and_periods(tmp_path):
    cells = [
        ["Unit", "Period", "Loss factor (%)"],
        ["g1", None, 2.5],
        ["G2", TIMES[2], -1],
        ["G2", TIMES[3], -2],
        ["G3", "Feb 2026", "3%"],
        ["G8", None, 1],
    ]
    study = stated_of(tmp_path, cells)
    assert [(s.unit, s.kind, s.value, s.period) for s in study.stated] == [
        ("G1", "loss factor", 0.025, None),
        ("G2", "loss factor", -0.01, LABELS[2]),
        ("G2", "loss factor", -0.02, LABELS[3]),
        ("G3", "loss factor", 0.03, "Feb 2026"),
    ]
    assert study.stated[3].span == (np.datetime64("2026-02"), np.datetime64("2026-03"))
    assert warnings_of(study) == [("stated-unit-unknown", "Stated!A6")]


@pytest.mark.parametrize(
    ("sheet", "header", "start"),
    [
        ("Stated", ["Generator", "MLF 2025", "MLF 2026"], "2026-01"),
        ("MLFs", ["Unit", 2025, 2026], "2026-01"),
        ("Sheet3", ["DUID", "2024-25 MLF", "2025-26 MLF"], "2025-07"),
    ],
)
def test_a_published_table_with_a_column_for_each_year(tmp_path, sheet, header, start):
    old, new = stated_of(tmp_path, [header, ["G2", 0.98, 0.97]], sheet).stated
    assert (old.value, new.value, new.kind, new.unit) == (0.98, 0.97, "MLF", "G2")
    assert old.span[1] == new.span[0] == np.datetime64(start)


YEARS = "FY26 FY2026 FY25-26 FY25/26 FY_2025-26 2025-26 2025/26 2025–2026 FY'26 FY2025/2026"


@pytest.mark.parametrize("year", [*YEARS.split(), "FY 2025-26", "2025-26 FY", "2025 to 2026"])
def test_financial_years_in_headers_and_in_cells(tmp_path, year):
    for cells in (
        [["Unit", f"MLF {year}"], ["G1", 0.98]],
        [["Unit", f"{year} MLF"], ["G1", 0.98]],
        [["Unit", "Period", "MLF"], ["G1", year, 0.98]],
    ):
        assert spans(stated_of(tmp_path, cells)) == [("2025-07-01", "2026-07-01")]


@pytest.mark.parametrize(
    ("header", "row", "span"),
    [
        (["Financial year", "MLF"], [2026, 0.98], ("2025-07-01", "2026-07-01")),
        (["Year", "MLF"], [2026, 0.98], ("2026-01-01", "2027-01-01")),
        (["Year", "MLF"], ["2011-12", 0.98], ("2011-07-01", "2012-07-01")),
        (["Period", "MLF"], ["2011-12", 0.98], ("2011-12-01", "2012-01-01")),
        (["Year", "TLAF"], ["2025/26", 0.98], ("2025-10-01", "2026-10-01")),
        (["Year", "Month", "MLF"], [2026, "Feb", 0.98], ("2026-02-01", "2026-03-01")),
        (["TLM 2025/26"], [0.98], ("2025-04-01", "2026-04-01")),
        (["MLF Feb 2026"], [0.98], ("2026-02-01", "2026-03-01")),
        (["Loss factor Q2 2026 (%)"], [2], ("2026-04-01", "2026-07-01")),
    ],
)
def test_the_time_that_a_figure_is_for(tmp_path, header, row, span):
    assert spans(stated_of(tmp_path, [["Unit", *header], ["G1", *row]])) == [span]


@pytest.mark.parametrize("month", ["2026-02", "Feb 2026", date(2026, 2, 1)])
def test_a_month_has_its_span_though_it_labels_a_period(tmp_path, month):
    cells = [["Unit", "Month", "Loss factor"], ["G1", month, 0.02]]
    study = stated_of(tmp_path, cells, periods=MONTHLY)
    assert (study.stated[0].period, spans(study)) == ("2026-02", [("2026-02-01", "2026-03-01")])


def test_a_numbered_period_is_no_year(tmp_path):
    periods = [["Period", "Demand"], *([number, 99] for number in range(1990, 2100))]
    study = stated_of(tmp_path, [["Unit", "Period", "MLF"], ["G1", 2026, 0.98]], periods=periods)
    assert (study.stated[0].period, study.stated[0].span) == ("2026", None)


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", None])
@pytest.mark.parametrize("sheet", ["Stated", "Sheet9"])
def test_effective_dates_include_both_ends(tmp_path, form, sheet):
    days = [date(2026, 1, 1), date(2026, 2, 28), date(2026, 3, 1), date(2026, 12, 31)]
    a, b, c, d = (day.strftime(form) if form else day for day in days)
    cells = [["Unit", "Effective from", "Effective to", "MLF"], ["G1", a, b, 0.9], ["G1", c, d, 1]]
    study = stated_of(tmp_path, cells, sheet)
    assert spans(study) == [("2026-01-01", "2026-03-01"), ("2026-03-01", "2027-01-01")]
    assert study.stated[0].period == "2026-01-01 to 2026-02-28"
    assert warnings_of(study) == []


def test_an_open_end_lasts_until_the_units_next_figure(tmp_path):
    cells = [
        ["Unit", "Effective from", "Effective to", "MLF"],
        ["G1", "2026-03-01", "2999-12-31", 0.97],
        ["G2", "2026-02-01", None, 0.96],
        ["G1", "2026-01-01", None, 0.98],
    ]
    study = stated_of(tmp_path, cells)
    assert [each.period for each in study.stated] == [
        "from 2026-03-01",
        "from 2026-02-01",
        "2026-01-01 to 2026-02-28",
    ]


@pytest.mark.parametrize("end", ["2025-12-31", "soon"])
def test_a_bad_end_names_its_cell(tmp_path, end):
    cells = [["Unit", "Effective from", "Effective to", "MLF"], ["G1", "2026-01-01", end, 0.98]]
    problems = problems_of(tmp_path, {"Units": UNITS, "Stated": cells})
    assert reported(problems) == [("bad-date", "Stated!C2")]


def test_multipliers_and_charges(tmp_path):
    cells = [["BM Unit", "TLM", "Charge (k$)"], ["G1", 0.979, 1.5], ["G2", 1.009, "(0.25)"]]
    assert [(s.unit, s.kind, s.value) for s in stated_of(tmp_path, cells).stated] == [
        ("G1", "TLM", 0.979),
        ("G2", "TLM", 1.009),
        ("G1", "charge", 1500),
        ("G2", "charge", -250),
    ]


BILLS = [
    [["Asset code", "Facility", "Loss Factor (%)"], ["G2", "River works", 3.5]],
    [["Site", "Ref", "Month", "Loss factor"], ["River works", "G2", "2026-01", 0.035]],
    [["Unit", "Month", "Energy (MWh)", "Loss factor"], ["G2", "2026-01", 61, 0.035]],
]


@pytest.mark.parametrize("role", [None, "stated"])
@pytest.mark.parametrize("rows", BILLS)
def test_a_bill_is_known_by_its_content(tmp_path, rows, role):
    bill = Added(save_text(tmp_path / "operator_7.csv", rows), role)
    own = save(tmp_path / "study.xlsx", {"Units": UNITS, "Periods": wide()})
    study = read_study(own, extra_files=[bill])
    assert [(each.unit, each.value) for each in study.stated] == [("G2", pytest.approx(0.035))]
    assert study.periods.labels == LABELS


def test_a_bill_for_other_names_is_refused_until_they_are_explained(tmp_path):
    rows = [["Asset code", "Loss factor"], ["RIV_1", 0.035]]
    bill = [Added(save_text(tmp_path / "bill.csv", rows), "stated")]
    own = save(tmp_path / "study.xlsx", {"Units": UNITS})
    with pytest.raises(LossFactorError, match='--map "RIV_1=G1"'):
        read_study(own, extra_files=bill)
    assert read_study(own, extra_files=bill, meanings={"RIV_1": "G1"}).stated[0].unit == "G1"


def test_figures_with_no_units_are_refused(tmp_path):
    problems = problems_of(tmp_path, {"Units": UNITS, "Stated": [["MLF", "Charge"], [0.98, 12]]})
    assert reported(problems) == [("missing-column", "Stated!A1:B1")]
