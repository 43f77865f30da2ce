"""The report's sentences stay true in the awkward cases."""

from pathlib import Path

import pytest
from pytest import approx

from lossfactor._audit.comparison import Movement
from lossfactor._report.charts.bars import ranked
from lossfactor._report.charts.drawing import text_width
from lossfactor._report.context.comparisons import _movement_row
from tests.audit import small
from tests.reading.studies import changed
from tests.report.reading import labels_in, pages_of, sections_of, sheet_of

PAGE, BOOK = Path("reports/report.html"), Path("reports/report.xlsx")
STORAGE = changed(small.PERIODS, 2, 5, -30)


def days(dates, outages=None):
    rows = [[date, 24, 30, 100 - 9 * day, 50, 20] for day, date in enumerate(dates)]
    periods = [small.PERIODS[0], *rows]
    if outages is None:
        return periods
    return [[*row, out] for row, out in zip(periods, ["Outage", *outages], strict=True)]


@pytest.mark.parametrize(
    ("network", "dispatch", "cause", "is_mostly"),
    [
        (0.008, 0.001, "network", True),
        (0.004, 0.003, "network", False),
        (-0.02, 0.018, "dispatch", True),
    ],
)
def test_a_cause_pulls_the_way_the_factor_went(network, dispatch, cause, is_mostly):
    row = _movement_row(Movement("G1", "G1", 0.01, 0.02, network, dispatch))
    assert (row["cause"], row["is_mostly"]) == (cause, is_mostly)


def test_a_change_of_scheme_is_named_beside_the_changes(run, tmp_path):
    old = small.study(tmp_path, "old", Settings=[["scheme", "marginal"]])
    run("report", small.study(tmp_path), "--previous", old, "--format", "html")
    assert "The scheme was then “marginal”" in sections_of(PAGE)["movers"]
    assert "has changed as well" in sections_of(PAGE)["summary"]


def test_a_month_is_compared_with_the_latest_before_it_in_either_study(run, tmp_path):
    old = small.study(tmp_path, "old", Periods=days(["2026-03-31", "2026-04-01", "2026-06-01"]))
    new = small.study(tmp_path, Periods=days(["2026-04-30", "2026-05-01", "2026-06-01"]))
    options = ("--every", "month", "--format", "html")
    for month, before in (("2026-04", "2026-03"), ("2026-06", "2026-05")):
        run("report", new, "--previous", old, "--from", month, *options)
        page = Path("reports", month, "report.html")
        assert f"What changed since {before}" in sections_of(page)["summary"]
    refused = run("report", old, "--previous", new, *options)
    assert (refused.status, "no month before 2026-03" in refused.err) == (2, True)


def test_a_unit_that_is_unavailable_for_days_is_an_outage_unless_it_has_no_pmin(run, tmp_path):
    dates = [f"2026-01-0{day}" for day in range(1, 6)]
    periods = days(dates)
    available = [["Period", "East", "City"]]
    for row, mw in zip(periods[1:], (50, 0, 50, 0, 50), strict=True):
        row[4], row[5] = mw, mw
        available.append([row[0], mw, mw])
    units = changed(small.UNITS, 2, 1, 10)
    study = small.study(tmp_path, Units=units, Periods=periods, Available=available)
    run("report", study, "--format", "html,xlsx")
    (outage,) = sheet_of(BOOK, "Outages").values()
    assert (outage["Out"], outage["Hours"]) == ("East", 48)
    assert outage["Mean losses (MW)"] == approx(0.0005 * (91**2 + 73**2) / 2 + 0.5)
    assert "out more than once" in sections_of(PAGE)["losses"]


def test_an_outage_that_lasts_throughout_affects_no_unit_in_particular(run, tmp_path):
    periods = days(["2026-01-01", "2026-01-02"], ["City", "City"])
    run("report", small.study(tmp_path, Periods=periods), "--format", "xlsx")
    assert sheet_of(BOOK, "Outages")[1]["Its factor"] is None


def test_an_owner_is_one_in_any_case(run, tmp_path):
    study = small.study(tmp_path, Units=changed(small.UNITS, 3, 3, "a"))
    run("report", study, "--statements", "owner", "--format", "xlsx")
    assert sheet_of(BOOK, "Owners")["A"]["Energy (MWh)"] == small.ENERGY[0] + small.ENERGY[2]
    assert sorted(path.stem for path in Path("reports/statements").iterdir()) == ["A", "B"]


def test_a_statement_has_the_stated_figure_of_each_direction(run, tmp_path):
    stated = [["Unit", "Loss factor"], ["City (consuming)", 0.2]]
    run("report", small.study(tmp_path, Periods=STORAGE, Stated=stated), "--format", "html")
    sections = sections_of(PAGE)
    assert "The stated loss factor when consuming, 0.2, differs" in sections["statement-3"]
    assert "No finding names this unit" in sections["statement-1"]


def test_an_overcharge_counted_under_another_figure_is_not_called_nil(run, tmp_path):
    stated = [["Unit", "Loss factor", "Charge"], ["North", 0.2, 9_000]]
    run("report", small.study(tmp_path, Stated=stated), "--format", "html,xlsx")
    assert " 0.00 " not in sections_of(PAGE)["stated"] + sections_of(PAGE)["statement-1"]


def test_the_comparison_and_the_reconciliation_say_what_they_rest_on(run, tmp_path):
    settings = [["limit", 0.1], ["calibration", 0.002]]
    run("report", small.study(tmp_path, Settings=settings), "--to", "night", "--format", "html")
    sections = sections_of(PAGE)
    assert all(part in sections["comparison"] for part in ("±0.1 holds", "+0.002 is added"))
    assert "no check on the meters" in sections["factors"]
    assert "Selected periods" in sections["statement-1"]


def test_a_crowded_statement_is_one_page(run, tmp_path):
    name = "Upper Glen Pumped Storage Hydroelectric Scheme, Unit No. 3 (refurbished in 2019)"
    stated = [
        ["Unit", "Loss factor"],
        *([f"{name} ({way})", 0.2] for way in ("generating", "consuming")),
    ]
    sheets = {"Units": small.UNITS, "B": small.B, "Periods": STORAGE}
    longer = {"City": name, "A": "The Consolidated Northern and Western Generating Company Limited"}
    sheets = {
        sheet: [[longer.get(cell, cell) for cell in row] for row in rows]
        for sheet, rows in sheets.items()
    }
    settings = [["title", "Determination of loss factors under the Grid Code " * 3]]
    settings += [
        ["scheme", "incremental"],
        ["calibration", 0.001],
        ["currency", "Australian dollars"],
    ]
    study = small.study(tmp_path, Stated=stated, Settings=settings, **sheets)
    run("report", study, "--previous", study, "--unit", name, "--format", "pdf")
    assert len(pages_of("reports/report.pdf")) == 1


def test_a_negative_bars_figure_keeps_clear_of_long_names():
    rows = [{"label": "W" * 40, "final": 0.03}, {"label": "Harbour", "final": -0.0116}]
    ends = dict(labels_in(ranked(rows, "final", axis="")))
    assert ends["−0.0116"] - text_width("−0.0116") > ends["Harbour"]
