"""Loads, availability, prices and flows, looked up on the study's periods."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from lossfactor import read_study
from lossfactor._model import LossFactorError
from lossfactor._model.as_run import bus_loads
from tests.reading.studies import (
    BRANCHES,
    NAMES,
    UNITS,
    B,
    changed,
    labelled,
    problems_of,
    reported,
    save,
    save_text,
    study_of,
    warnings_of,
    with_columns,
)
from tests.reading.test_periods import LABELS, OUTPUTS, TIMES, wide

BUSES = [
    ["Bus", "Name", "Type", "Pd", "Qd", "Area"],
    [1, "Ash", "slack", 0, 0, "North"],
    [2, "Elm", "PV", 20, 10, "North"],
    [7, "Oak", "PQ", 90, 30, "South"],
    [8, "Yew", "PQ", 30, 20, "South"],
]
GRID = {
    "Units": with_columns(Bus=[1, 2, 7]),
    "Buses": BUSES,
    "Branches": [*BRANCHES, [7, 8, 0.01, 0.03, 0]],
    "Links": [["Link", "From", "To", "MW"], ["Cable", 1, 8, 5]],
    "Meters": wide(),
}
HOURS = TIMES[::2]


def hourly(*columns, times=HOURS):
    """Columns as (header, first value, second value)."""
    header, *rows = zip(*columns, strict=True)
    return [["Period", *header], *([time, *row] for time, row in zip(times, rows, strict=True))]


def on_grid(folder, **sheets):
    return study_of(folder, GRID | {name.replace("_", " "): v for name, v in sheets.items()})


def loads_of(study):
    return bus_loads(study.network, study.periods, slice(None))


def missing_of(study):
    return [each and (each.code, str(each.where)) for each in study.periods.missing]


def long(header, *columns):
    rows = [[time, name, values[at]] for at, time in enumerate(HOURS) for name, *values in columns]
    return [["Period", *header], *rows]


BY_AREA = ("North", 10, 40), ("South", 80, 160)
BY_BUS = (2, 10, 40), (7, 60, 120), (8, 20, 40)


@pytest.mark.parametrize(
    "cells",
    [
        hourly(*BY_AREA),
        hourly(*BY_BUS),
        hourly(("Area North", 10, 40), ("Oak", 60, 120), ("Bus 8 load (kW)", 2e4, 4e4)),
        hourly(("North (MWh)", 10, 40), ("South", 80, 160), ("Total", 90, 200)),
        long(["Area", "MW"], *BY_AREA),
        long(["Bus", "Pd"], *BY_BUS),
        [["Bus", *HOURS], *BY_BUS],
    ],
)
def test_loads_by_area_or_bus_serve_both_half_hours(tmp_path, cells):
    study = on_grid(tmp_path, Loads=cells)
    first, second = [0, 10 + 5j, 60 + 20j, 20 + 40j / 3], [0, 40 + 20j, 120 + 40j, 40 + 80j / 3]
    np.testing.assert_allclose(loads_of(study), [first, first, second, second])
    assert (study.periods.missing, study.periods.demand_mw, warnings_of(study)) == (None, None, [])


@pytest.mark.parametrize(
    "sheets",
    [
        {"Loads": hourly(*BY_AREA), "Loads_Mvar": hourly(("South", 10, 20))},
        {"Loads": hourly(*BY_AREA, ("South (Mvar)", 10, 20))},
    ],
)
def test_an_areas_mvar_are_shared_as_its_base_mvar_are(tmp_path, sheets):
    reactive = loads_of(on_grid(tmp_path, **sheets)).imag
    np.testing.assert_allclose(reactive[::2], [[0, 5, 6, 4], [0, 20, 12, 8]])


def test_a_bus_that_no_column_covers_keeps_its_load(tmp_path):
    study = on_grid(tmp_path, Loads=hourly(BY_AREA[1]))
    assert loads_of(study).real[0].tolist() == [0, 20, 60, 20]
    assert warnings_of(study) == [("load-not-covered", "Loads!A1:B3")]


@pytest.mark.parametrize(("demand", "warnings"), [(200, []), (100, ["demand-differs"])])
def test_a_demand_beside_loads_scales_them(tmp_path, demand, warnings):
    study = on_grid(tmp_path, Loads=hourly(*BY_AREA), Demand=hourly(("Demand", 90, demand)))
    assert loads_of(study).real.sum(axis=1) == pytest.approx([90, 90, demand, demand])
    assert [code for code, _ in warnings_of(study)] == warnings


def test_loads_with_no_network_are_a_demand(tmp_path):
    study = study_of(tmp_path, {"Units": UNITS, "Loads": hourly(*BY_AREA)})
    assert (study.periods.demand_mw.tolist(), study.periods.load_mw) == ([90, 200], None)
    assert [finding.code for finding in study.findings] == ["loads-summed"]


def test_a_number_that_is_a_bus_and_an_area_is_asked_about(tmp_path):
    buses = [BUSES[0], *([*row[:-1], area] for row, area in zip(BUSES[1:], "1122", strict=True))]
    path = save(tmp_path / "s.xlsx", GRID | {"Buses": buses, "Loads": hourly((1, 9, 9), (2, 8, 8))})
    with pytest.raises(LossFactorError, match=r'Loads!B1.*--map "1=Area 1"'):
        read_study(path)
    assert loads_of(read_study(path, columns={"1": "Area 1"})).real[0].tolist() == [0, 9, 6, 2]


def test_a_sheet_called_loads_or_prices_may_be_something_else(tmp_path):
    sheets = {name: GRID[name] for name in ("Units", "Branches")}
    fuel = [["Unit", "Fuel cost"], *([name, 2] for name in NAMES)]
    study = study_of(tmp_path, sheets | {"Loads": BUSES, "Prices": fuel})
    assert (study.periods, study.network.buses.pd.sum()) == (None, 140)
    assert study.units[0].cost.c0 == 2 * UNITS[1][1]
    assert (
        study_of(tmp_path, {"Units": UNITS, "Loads": wide()}).periods.output_mw.tolist() == OUTPUTS
    )


@pytest.mark.parametrize(
    "cells",
    [
        hourly((1, 20, 21), (2, 20, 21), (7, 30, -5), (8, 99, 99)),
        hourly(("North", 20, 21), ("South", 99, 99), ("Bus 7", 30, -5)),
        long(["Node", "LMP"], ("Ash", 20, 21), ("Elm", 20, 21), ("Oak", 30, -5)),
    ],
)
def test_a_unit_is_priced_at_its_own_bus_or_area(tmp_path, cells):
    study = on_grid(tmp_path, Prices=cells)
    assert study.periods.unit_price[::2].tolist() == [[20, 20, 30], [21, 21, -5]]
    assert (study.periods.price, warnings_of(study)) == (None, [])


def test_a_blank_price_and_a_bus_with_none(tmp_path):
    study = on_grid(tmp_path, Prices=hourly(("Price", 25, None), ("North", None, 21)))
    np.testing.assert_array_equal(study.periods.price[::2], [25, np.nan])
    np.testing.assert_array_equal(study.periods.unit_price[::2], [[np.nan] * 3, [21, 21, np.nan]])
    assert (study.periods.missing, warnings_of(study)[0][0]) == (None, "price-not-at-bus")


def test_finer_figures_are_averaged(tmp_path):
    times = [TIMES[0] + timedelta(minutes=10 * step) for step in range(-2, 11)]
    study = on_grid(tmp_path, Prices=hourly(("Price", *range(13)), times=times))
    np.testing.assert_allclose(study.periods.price, [3, 6, 9, np.nan])
    assert missing_of(study) == [None, None, None, ("period-unsolved", "Prices!B10")]


@pytest.mark.parametrize(
    ("header", "sign"), [("Cable", 1), ("1-8", 1), ("1_8_1", 1), ("8-1", -1), ("Yew to Ash", -1)]
)
def test_flows_by_a_links_name_or_ends(tmp_path, header, sign):
    study = on_grid(tmp_path, Flows=hourly((header, 7, -3), ("1-2", 9, 9), ("X17", 9, 9)))
    assert study.periods.link_mw[::2, 0].tolist() == [7 * sign, -3 * sign]
    assert reported(study.findings) == [("columns-not-needed", "Flows!C1")]


@pytest.mark.parametrize(
    ("sheet", "cells", "problem"),
    [
        ("Loads", hourly(*BY_AREA, ("East", 1, 1)), ("unknown-name", "Loads!D1")),
        ("Loads", long(["Bus", "MW"], (2, 1, 1), (9, 1, 1)), ("unknown-name", "Loads!B3")),
        ("Loads", hourly(*BY_AREA, (7, 1, 1)), ("duplicate-column", "Loads!D1")),
        ("Loads", hourly(*BY_BUS, ("Elm", 1, 1)), ("duplicate-name", "Loads!E1")),
        ("Loads", hourly(("Total", 90, 200)), ("unknown-name", "Loads!B1")),
        ("Prices", hourly((1, 9, 9), (99, 1, 1)), ("unknown-name", "Prices!C1")),
        ("Flows", hourly(("Cabel", 1, 1)), ("unknown-name", "Flows!B1")),
        ("Flows", hourly(("Cable", 1, 1), ("2-8", 1, 1)), ("unknown-name", "Flows!C1")),
        ("Available", hourly(("G1", 9, 9), ("G9", 1, 1)), ("unknown-name", "Available!C1")),
        ("Available", hourly(("G1", 9, -1)), ("bad-value", "Available!B3")),
        ("Available", hourly(("G1 (%)", 90, 80)), ("wrong-measure", "Available!B1")),
    ],
)
def test_what_does_not_exist_is_refused_with_its_cell(tmp_path, sheet, cells, problem):
    assert reported(problems_of(tmp_path, GRID | {sheet: cells})) == [problem]


@pytest.mark.parametrize(
    ("sheet", "name"), [("Loads", "South"), ("Available", "G2"), ("Flows", "Cable")]
)
def test_a_period_that_is_missed_or_blank_is_not_filled_in(tmp_path, sheet, name):
    blank = hourly((name, 50, None, 50), times=[*HOURS, HOURS[1] + timedelta(hours=1)])
    assert missing_of(on_grid(tmp_path, **{sheet: blank}))[1:3] == [
        None,
        ("period-unsolved", f"{sheet}!B3"),
    ]
    study = on_grid(tmp_path, **{sheet: hourly((name, 50, 50, 50), times=TIMES[:3])})
    assert missing_of(study) == [None, None, None, ("period-unsolved", f"{sheet}!B4")]
    assert LABELS[3] in study.periods.missing[3].message


def test_a_period_given_twice_must_agree(tmp_path):
    cells = hourly(("Price", 20, 20, 30, 35), times=[HOURS[0], HOURS[0], HOURS[1], HOURS[1]])
    assert missing_of(on_grid(tmp_path, Prices=cells))[1:3] == [
        None,
        ("period-unsolved", "Prices!5:5"),
    ]


def test_an_added_table_for_other_times_is_refused(tmp_path):
    rows = hourly(("Price", 20, 30), times=[date(2025, 1, 1), date(2025, 1, 2)])
    with pytest.raises(LossFactorError, match=r"none of the study's periods.*2025-01-02"):
        read_study(save(tmp_path / "s.xlsx", GRID), prices=rows)


IDLE = with_columns(Status=[1, 0, 1])


@pytest.mark.parametrize("b", [labelled(), B])
@pytest.mark.parametrize("sheet", ["Meters", "Available"])
def test_a_unit_out_of_service_joins_with_its_column(tmp_path, sheet, b):
    study = study_of(tmp_path, {"Units": IDLE, "B": b, sheet: wide()})
    assert [(u.name, u.in_service) for u in study.units] == [("G1", 1), ("G2", 0), ("G3", 1)]
    periods = study.periods
    assert (periods.output_mw if sheet == "Meters" else periods.available_mw).tolist() == OUTPUTS
    np.testing.assert_allclose(study.losses.b, B)


def test_it_stays_out_where_b_lacks_it(tmp_path):
    b = np.array(B)[::2, ::2].tolist()
    study = study_of(tmp_path, {"Units": IDLE, "B": b, "Meters": wide()})
    assert ([unit.name for unit in study.idle_units], study.periods.output_mw.shape) == (
        ["G2"],
        (4, 2),
    )
    assert warnings_of(study) == [("idle-unit-metered", "Meters!C1")]


CASE = """function mpc = two
mpc.version = '2'; mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 90 30 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 60 0 99 -99 1 100 1 200 10; 2 0 0 0 0 1 100 0 50 0];
mpc.branch = [1 2 0.02 0.06 0 0 0 0 0 0 1];
mpc.gen_name = {'Kiln'; 'Ridge wind'};
mpc.bus_name = {'Ash'; 'Elm'};
"""


@pytest.mark.parametrize(
    ("header", "names"), [("G2", ["G1", "G2"]), ("ridge_wind (MW)", ["Kiln", "Ridge wind"])]
)
def test_a_cases_names_are_used_once_a_table_uses_them(tmp_path, header, names):
    (tmp_path / "two.m").write_text(CASE)
    study = read_study(
        tmp_path / "two.m",
        available=hourly((header, 5, 6)),
        loads=hourly(("Elm", 80, 85)),
        stated=[["Unit", "MLF"], ["G1", 0.99]],
        b=[[None, "G2", "G1"], ["G2", 1e-4, 0], ["G1", 0, 2e-4]],
    )
    assert [unit.name for unit in study.units] == names
    assert (study.stated[0].unit, study.periods.available_mw[1, 1]) == (names[0], 6)
    assert study.losses.b.diagonal().tolist() == [2e-4, 1e-4]


def test_typed_hours_win_in_whichever_table(tmp_path):
    weights = hourly(("Hours", 100, 200, 300, 400), ("Price", 1, 2, 3, 4), times=TIMES)
    energy = (np.array(OUTPUTS) * [[100], [200], [300], [400]]).tolist()
    meters = [
        ["Period", *(f"{n} (MWh)" for n in NAMES)],
        *([t, *e] for t, e in zip(TIMES, energy, strict=True)),
    ]
    for sheet in ("Periods", "Prices"):
        periods = study_of(tmp_path, {"Units": UNITS, "Meters": meters, sheet: weights}).periods
        assert (periods.hours.sum(), periods.price.tolist()) == (1000, [1, 2, 3, 4])
        np.testing.assert_allclose(periods.output_mw, OUTPUTS)


@pytest.mark.parametrize(
    ("title", "factor", "warnings"),
    [
        ("Outputs, with prices in $ per MWh", 1, []),
        ("Pool price (EUR/MWh)", 1, []),
        ("Outputs in MWh and prices in $/MWh", 0.5, ["measure-assumed"]),
        ("Prices per kWh; meters in kW", 1000, ["measure-assumed"]),
        ("With the 400 MWh battery", 1, []),
        ("Demand in MWh", 1, ["measure-assumed"]),
    ],
)
def test_a_title_gives_only_its_own_subject_a_measure(tmp_path, title, factor, warnings):
    study = study_of(tmp_path, {"Units": UNITS, "Periods": [[title], *wide(factor=factor)]})
    np.testing.assert_allclose(study.periods.output_mw, OUTPUTS)
    assert [code for code, _ in warnings_of(study)] == warnings


def test_a_periods_own_columns_may_stand_on_any_row_of_the_long_form(tmp_path):
    cells = [
        ["Period", "Unit", "MWh", "B", "Outage", "Hours"],
        ["Peak", "G1", 60, None, None, None],
        ["Peak", "G2", 80, "Summer", "G3", 2],
        ["Night", "G1", 90, None, None, 3],
    ]
    sheets = {"Units": UNITS, "B": labelled(), "B Summer": labelled(), "Periods": cells}
    periods = study_of(tmp_path, sheets).periods
    assert (periods.loss_set, periods.outages[0].units) == (("Summer", "B"), {"G3"})
    assert periods.output_mw[:, 0].tolist() == [30, 30]
    clash = sheets | {"Periods": changed(cells, 1, 3, "B")}
    assert [problem.code for problem in problems_of(tmp_path, clash)] == ["bad-value"]


def test_few_hours_that_count_the_rows_are_a_warning(tmp_path):
    cells = [["Hours", "Demand"], *([hour, 100] for hour in range(1, 6))]
    study = study_of(tmp_path, {"Units": UNITS, "Periods": cells})
    assert (study.periods.hours.sum(), warnings_of(study)) == (5, [("hours-assumed", "Periods!A1")])


def test_a_demand_beside_an_unheaded_index(tmp_path):
    forecast = save_text(tmp_path / "x.csv", [["", "demand"], [0, 120], [1, 130], [2, 140]])
    study = read_study(save(tmp_path / "s.xlsx", {"Units": UNITS}), forecast)
    assert study.periods.demand_mw.tolist() == [120, 130, 140]


LONG_DAY, SHORT_DAY = datetime(2026, 10, 25), datetime(2026, 3, 29)


@pytest.mark.parametrize(
    ("day", "clock"), [(LONG_DAY, [0, 1, *range(1, 24)]), (SHORT_DAY, [0, *range(2, 24)])]
)
@pytest.mark.parametrize("zoned", [False, True])
def test_half_hours_by_number_on_a_day_when_clocks_change(tmp_path, day, clock, zoned):
    count, after = len(clock), day + timedelta(1)
    meters = [["Date", "Settlement period", "G1"], *([day, n + 1, n] for n in range(2 * count))]
    times = [day + timedelta(hours=hour) for hour in clock] + [after]
    if zoned:
        times = [f"{t}+0{(at > 0) if count < 24 else (at < 2):d}:00" for at, t in enumerate(times)]
    sheets = {
        "Meters": [*meters, [after, 1, 0], [after, 2, 0]],
        "Prices": hourly(("Price", *range(count + 1)), times=times),
        "Demand": hourly(("Demand", 80, 90), times=[day.date(), after.date()]),
    }
    periods = study_of(tmp_path, {"Units": UNITS, **sheets}).periods
    assert periods.hours[periods.start < np.datetime64(after)].sum() == count
    assert periods.price.tolist() == [n // 2 for n in range(2 * count + 2)]
    assert (periods.missing, periods.demand_mw[:-2].tolist()) == (None, [80] * 2 * count)
    days = hourly(("G1", 50, 50), times=[day.date(), (day - timedelta(1)).date()])
    daily = study_of(tmp_path, {"Units": UNITS, "Meters": days, "Prices": sheets["Prices"]}).periods
    assert daily.price[0] == pytest.approx((count - 1) / 2)


def test_a_repeated_hour_that_a_table_has_once_is_missing_once(tmp_path):
    times = [LONG_DAY + timedelta(hours=hour) for hour in (0, 1, 1, 2)]
    prices = hourly(("Price", 1, 2, 3), times=sorted(set(times)))
    sheets = {"Units": UNITS, "Meters": hourly(("G1", 5, 5, 5, 5), times=times), "Prices": prices}
    np.testing.assert_array_equal(study_of(tmp_path, sheets).periods.price, [1, 2, np.nan, 3])


def test_times_with_offsets_are_matched_in_utc(tmp_path):
    prices = hourly(("Price", 20, 30), times=[f"{t - timedelta(hours=10)}Z" for t in HOURS])
    sheets = {"Units": UNITS, "Meters": wide(lambda t: f"{t}+10:00"), "Prices": prices}
    assert study_of(tmp_path, sheets).periods.price.tolist() == [20, 20, 30, 30]


def test_a_months_last_day_stands_for_the_month(tmp_path):
    meters = hourly(("G1", 50, 60), times=[date(2026, 1, 31), date(2026, 2, 28)])
    prices = hourly(("Price", 20, 30, 90), times=["2026-01", "2026-02", "2026-03"])
    periods = study_of(tmp_path, {"Units": UNITS, "Meters": meters, "Prices": prices}).periods
    assert (periods.hours.tolist(), periods.price.tolist()) == ([744, 672], [20, 30])


def test_prices_never_set_a_lone_periods_length(tmp_path):
    meters = hourly(("G1", 50), times=[datetime(2026, 1, 1)])
    prices = hourly(("Price", 20, 30), times=[date(2026, 1, 1), date(2026, 1, 2)])
    periods = study_of(tmp_path, {"Units": UNITS, "Meters": meters, "Prices": prices}).periods
    assert (periods.hours.tolist(), periods.price.tolist()) == ([1], [20])


@pytest.mark.parametrize(("sheet", "header"), [("Prices", "Gas"), ("Flows", "North to South")])
def test_fuel_prices_and_flows_with_no_link_are_reported_as_unused(tmp_path, sheet, header):
    study = study_of(tmp_path, {"Units": UNITS, "Meters": wide(), sheet: hourly((header, 3, 4))})
    assert (study.periods.price, reported(study.findings)) == (
        None,
        [("table-unused", f"{sheet}!A1:B3")],
    )


def test_a_sheet_of_prices_with_a_demand_gives_the_periods(tmp_path):
    cells = hourly(("Price", 20, 30), ("Demand", 90, 95))
    periods = study_of(tmp_path, {"Units": UNITS, "Prices": cells}).periods
    assert (periods.price.tolist(), periods.demand_mw.tolist()) == ([20, 30], [90, 95])


def test_availabilities_that_look_like_fractions(tmp_path):
    study = on_grid(tmp_path, Available=hourly(("G2", 0.4, 1)))
    assert warnings_of(study) == [("measure-assumed", "Available!A1:B3")]


def test_dates_in_doubt_are_the_only_problem(tmp_path):
    cells = hourly(("Price", 20, 30), times=["1/2/2026 00:00", "1/3/2026 00:00"])
    problems = problems_of(tmp_path, GRID | {"Prices": cells})
    assert reported(problems) == [("date-order-unknown", "Prices!A2:A3")]
