from datetime import date, datetime, time, timedelta

import numpy as np
import pytest

from lossfactor._model import Outage
from lossfactor._reading import read_study
from tests.reading.studies import (
    NAMES,
    UNITS,
    changed,
    labelled,
    network_sheets,
    problems_of,
    reported,
    save,
    study_of,
    warnings_of,
)

TIMES = [datetime(2026, 1, 31, 23) + timedelta(minutes=30 * step) for step in range(4)]
LABELS = ("2026-01-31 23:00", "2026-01-31 23:30", "2026-02-01 00:00", "2026-02-01 00:30")
OUTPUTS = [[30.5, 60, 50], [31, 61, 51], [32, 62, 52], [33, 63, 53]]


def wide(spell=lambda moment: moment, header=("Period", *NAMES), factor=1):
    rows = zip(TIMES, np.multiply(OUTPUTS, factor).tolist(), strict=True)
    spelled = [(spell(moment), mw) for moment, mw in rows]
    return [list(header), *([*(t if isinstance(t, list) else [t]), *mw] for t, mw in spelled)]


def long(header, factor=1):
    rows = [
        [moment, name, mw[at] * factor]
        for at, name in enumerate(NAMES)
        for moment, mw in zip(TIMES, OUTPUTS, strict=True)
    ]
    return [header, *rows]


def periods_of(folder, cells, sheet="Periods", **overrides):
    return study_of(folder, {"Units": UNITS, sheet: cells}, **overrides).periods


def demands(labels):
    return [["Period", "Demand"], *([label, 100] for label in labels)]


FORMATS = [
    "%Y-%m-%dT%H:%M:%S",
    "%Y-%m-%d %H:%M+10:00",
    "%Y/%m/%d %H:%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%y %I:%M %p",
    "%d.%m.%Y %H:%M",
    "%Y%m%d%H%M",
    "%Y-%m-%d %H:%M-05:00",
    "%d-%b-%Y %H:%M",
    "%a, %B %d, %Y %H:%M UTC",
]
METERS = {
    "clean": wide(),
    **{spelling: wide(lambda moment, s=spelling: moment.strftime(s)) for spelling in FORMATS},
    "serial": wide(lambda moment: (moment - datetime(1899, 12, 30)) / timedelta(1)),
    "a hair short": wide(lambda moment: moment - timedelta(milliseconds=2)),
    "date and time": wide(lambda t: [t.date(), t.time()], ["Date", "Time", *NAMES]),
    "date and number": wide(
        lambda t: [t.date(), 2 * t.hour + t.minute // 30 + 1], ["Date", "Period", *NAMES]
    ),
    "MWh": wide(header=["Time", "G1 (MWh)", "g2 MWh", "G3_MWh"], factor=0.5),
    "kW": wide(header=["Timestamp", "P_G1 [kW]", "Output G2 (kW)", "G3 kW"], factor=1000),
    "no header over the dates": wide(header=[None, *NAMES]),
    "names under a group": [["Time", "Output (MWh)"], [None, *NAMES], *wide(factor=0.5)[1:]],
    "date only where it changes": wide(
        lambda t: [None if t.minute else t.date(), t.time()], ["Date", "Time", *NAMES]
    ),
    "time as a number": wide(
        lambda t: [t.date(), 100 * t.hour + t.minute], ["Date", "Time", *NAMES]
    ),
    "start and end in one cell": wide(lambda t: f"{t} - {t + timedelta(minutes=30)}"),
    "row of measures": [wide()[0], [None, "MWh", "MWh", "MWh"], *wide(factor=0.5)[1:]],
    "measure in the title": [["Metered energy in MWh"], [], *wide(factor=0.5)],
    "long": long(["Period", "Unit", "MW"]),
    "long in MWh": long(["Timestamp", "Generator", "Energy (MWh)"], 0.5),
    "across": [list(column) for column in zip(*wide(), strict=True)],
}


@pytest.mark.parametrize("sheet", ["Periods", "Sheet2"])
@pytest.mark.parametrize("cells", METERS.values(), ids=METERS)
def test_meter_data_in_the_usual_forms(tmp_path, cells, sheet):
    study = study_of(tmp_path, {"Units": UNITS, sheet: cells})
    assert study.periods.labels == LABELS
    assert study.periods.start.tolist() == TIMES
    np.testing.assert_array_equal(study.periods.hours, 0.5)
    np.testing.assert_allclose(study.periods.output_mw, OUTPUTS)
    is_titled = cells is METERS["measure in the title"]
    assert [code for code, _ in warnings_of(study)] == ["measure-assumed"] * is_titled


@pytest.mark.parametrize(
    ("labels", "hours"),
    [
        (["Peak", "Night"], [1, 1]),
        ([1, 2, 3], [1, 1, 1]),
        (["Jan 2024", "Feb 2024", "Apr 2024"], [744, 696, 720]),
        ([date(2026, 1, 1), date(2026, 2, 1), date(2026, 3, 1)], [744, 672, 744]),
        ([date(2026, 1, 31), date(2026, 2, 28)], [744, 672]),
        (["2026 Q1", "2026 Q2"], [2160, 2184]),
        (["00:00-06:00", "06:00-18:00", "18:00-00:00"], [6, 12, 6]),
        (["2026-01-01 to 2026-01-31", "2026-02-01 to 2026-02-10"], [744, 240]),
        ([2023, 2024], [8760, 8784]),
        ([date(2026, 3, 1), date(2026, 3, 2)], [24, 24]),
        ([time(0), time(0, 15), time(0, 30)], [0.25] * 3),
        ([f"2026-03-29 {hour:02}:00" for hour in (0, 1, 3, 4, 4, 9)], [1] * 6),
        (["2026-10-25 02:00+02:00", "2026-10-25 02:00+01:00"], [1, 1]),
        (["31/12/2026 23:30", "31/12/2026 24:00"], [0.5, 0.5]),
    ],
)
def test_hours_come_from_the_spacing(tmp_path, labels, hours):
    assert periods_of(tmp_path, demands(labels)).hours.tolist() == hours


def test_hours_from_a_start_and_an_end(tmp_path):
    cells = [["Start", "End", "Demand"], [TIMES[0], TIMES[1], 90], [TIMES[1], TIMES[3], 95]]
    assert periods_of(tmp_path, cells).hours.tolist() == [0.5, 1]


def test_a_column_that_counts_the_hours_is_no_length(tmp_path):
    cells = [["Hours", "Load"], *([hour, 100] for hour in range(1, 25))]
    assert periods_of(tmp_path, cells).hours.sum() == 24


def test_months_with_no_year_are_a_warning(tmp_path):
    study = study_of(tmp_path, {"Units": UNITS, "Periods": demands(["Jan", "Feb"])})
    assert warnings_of(study) == [("hours-assumed", "Periods!A1:B3")]


def test_day_or_month_first_is_asked_for(tmp_path):
    cells = demands(["01/02/2026", "01/03/2026"])
    (problem,) = problems_of(tmp_path, {"Units": UNITS, "Periods": cells})
    assert "date_order" in problem.message
    assert periods_of(tmp_path, cells, date_order="day-first").labels[1] == "2026-03-01"
    assert periods_of(tmp_path, cells, date_order="month-first").labels[1] == "2026-01-03"


def test_hours_that_run_on_settle_the_order(tmp_path):
    labels = [f"02/0{day}/2026 {hour}:00" for day in (3, 4) for hour in range(24)]
    assert periods_of(tmp_path, demands(labels)).labels[-1] == "2026-02-04 23:00"


def test_timestamps_that_end_their_periods(tmp_path):
    periods = periods_of(tmp_path, wide(header=["Interval ending", *NAMES]))
    assert periods.start[1].item() == TIMES[0]


def test_a_repeated_hour_in_the_long_form_is_kept(tmp_path):
    rows = [[TIMES[0], name, mw] for mw in (20, 30) for name in NAMES]
    periods = periods_of(tmp_path, [["Period", "Unit", "MW"], *rows])
    assert periods.output_mw.tolist() == [[20] * 3, [30] * 3]


def test_every_column_of_the_clean_form(tmp_path):
    cells = [
        ["Period", "Hours", "Demand", "Price", "B", "Outage", "Losses", "G3", "G2"],
        ["Peak", 100, 150, 60, "summer", "L1; g2", 2.5, 50, None],
        ["Night", 200, 90, 20, None, "7-2", None, 30, 40],
    ]
    sets = {"B Summer": labelled(), "B": labelled()}
    periods = study_of(tmp_path, network_sheets() | sets | {"Periods": cells}).periods
    assert periods.loss_set == ("Summer", "B")
    assert periods.outages == (Outage({"L1"}, {"G2"}), Outage({"L3"}, set()))
    assert [periods.hours[1], periods.demand_mw[1], periods.price[1]] == [200, 90, 20]
    np.testing.assert_array_equal(periods.metered_loss_mw, [2.5, np.nan])
    np.testing.assert_array_equal(periods.output_mw, [[np.nan, np.nan, 50], [np.nan, 40, 30]])
    assert str(periods.place(1)) == "Periods!3:3"


@pytest.mark.parametrize(
    "names", [["A", "B", "C"], ["Alpha", "Beta", "Gamma"], [1, 2, 3], ["T", "H", "Unit 3"]]
)
def test_a_units_name_may_look_like_a_column(tmp_path, names):
    units = [UNITS[0], *([name, *row[1:]] for name, row in zip(names, UNITS[1:], strict=True))]
    sheets = {
        "Units": units,
        "B": labelled(names=names),
        "Periods": wide(header=["Period", *names]),
        "Stated": [["Unit", "MLF"], *([name, 0.99] for name in names)],
        "Costs": [["Unit", "MW", "Cost"], *([name, mw, mw] for name in names for mw in (0, 90))],
    }
    for cells in (sheets, {f"Sheet{at}": rows for at, rows in enumerate(sheets.values())}):
        study = study_of(tmp_path, cells)
        np.testing.assert_array_equal(study.periods.output_mw, OUTPUTS)
        assert [stated.unit for stated in study.stated] == list(map(str, names))
        assert study.losses.b00 == pytest.approx(0.030523)


@pytest.mark.parametrize(
    ("cells", "problem"),
    [
        (changed(wide(), 2, 2, "bad"), ("not-a-number", "Periods!C3")),
        (changed(wide(), 4, 3, "#N/A"), ("error-cell", "Periods!D5")),
        (changed(wide(), 0, 3, "G33"), ("unknown-name", "Periods!D1")),
        (changed(wide(), 3, 0, "31/02/2026 00:00"), ("bad-date", "Periods!A4")),
        (changed(long(["Period", "Unit", "MW"]), 2, 1, "G9"), ("unknown-name", "Periods!B3")),
        ([["Period", "Demand", "B"], [1, 90, "Winter"]], ("unknown-name", "Periods!C2")),
        ([["Period", "Demand", "Outage"], [1, 90, "L4"]], ("unknown-name", "Periods!C2")),
        ([["Period", "Demand", "Hours"], [1, 90, -1]], ("bad-value", "Periods!C2")),
        ([[1, 90], [2, 95]], ("no-header", "Periods!A1:B2")),
    ],
)
def test_bad_periods_are_refused_with_their_cell(tmp_path, cells, problem):
    assert reported(problems_of(tmp_path, {"Units": UNITS, "Periods": cells})) == [problem]


def test_files_of_further_periods_are_joined_in_order(tmp_path):
    header, *rows = wide()
    parts = [rows[2:], rows[:2]]
    files = [save(tmp_path / f"{at}.xlsx", {"Meters": [header, *p]}) for at, p in enumerate(parts)]
    study = read_study(save(tmp_path / "units.xlsx", {"Units": UNITS}), extra_files=files)
    assert study.periods.labels == LABELS
    np.testing.assert_array_equal(study.periods.output_mw, OUTPUTS)


def test_sheets_of_further_columns_are_joined(tmp_path):
    periods = study_of(
        tmp_path, {"Units": UNITS, "Meters": wide(), "Demand": demands(TIMES)}
    ).periods
    assert (periods.demand_mw.tolist(), periods.output_mw.tolist()) == ([100] * 4, OUTPUTS)
