"""The same figures as operators, meters and scripts really write them."""

import datetime

import numpy as np
import pandas as pd
import pytest

import lossfactor
from lossfactor import LossFactorError
from tests.reading.studies import (
    NAMES,
    UNITS,
    labelled,
    network_sheets,
    reported,
    save,
    save_text,
    warnings_of,
    with_columns,
)

START = datetime.datetime(2029, 1, 15)
TIMES = [START + datetime.timedelta(minutes=30 * at) for at in range(48)]
ISO = [f"{time:%Y-%m-%d %H:%M}" for time in TIMES]
ENDS = [time + datetime.timedelta(minutes=30) for time in TIMES]
MW = np.array([[30.0 + at % 7, 60 - at % 5, 50 + at % 3] for at in range(48)])
PRICES = 40.0 + np.arange(48)[:, None]
LINKS = [["Link", "From", "To", "MW"], ["Sea", 1, 7, 10]]


def wide(header, labels=ISO, values=MW):
    rows = zip(labels, values.tolist(), strict=True)
    return [header, *([*np.atleast_1d(label).tolist(), *row] for label, row in rows)]


def long(header, values=MW, names=NAMES, more=()):
    rows = zip(ISO, values.tolist(), strict=True)
    return [
        header,
        *([t, *pair, *more] for t, row in rows for pair in zip(names, row, strict=True)),
    ]


@pytest.fixture
def read(tmp_path):
    """A study with one text file for each role given."""

    def study(sheets=None, *files, columns=None, **tables):
        book = save(tmp_path / "study.xlsx", sheets or {"Units": UNITS, "B": labelled()})
        given = {
            role: save_text(tmp_path / f"{at}.csv", rows) if isinstance(rows, list) else rows
            for at, (role, rows) in enumerate(tables.items())
        }
        return lossfactor.read_study(book, *files, columns=columns, **given)

    return study


def codes_of(study):
    return [code for code, _ in warnings_of(study)]


def assert_half_hours(study, warnings=()):
    np.testing.assert_allclose(study.periods.output_mw, MW)
    assert study.periods.start.astype(datetime.datetime).tolist() == TIMES
    assert set(study.periods.hours) == {0.5}
    assert codes_of(study) == list(warnings)


@pytest.mark.parametrize(
    ("header", "size"),
    [
        ("MWh {}", 0.5),
        ("{} (MW·h)", 0.5),
        ("{} (MW h)", 0.5),
        ("{} (MWh/period)", 0.5),
        ("{} (megawatt hours)", 0.5),
        ("{} (000 kWh)", 0.5),
        ("{} (Wh)", 5e5),
        ("{} export kWh", 500),
        ("{} (MWh/h)", 1),
        ("{} (kilowatts)", 1000),
    ],
)
def test_a_measure_in_any_spelling(read, header, size):
    assert_half_hours(read(meters=wide(["Period", *map(header.format, NAMES)], values=MW * size)))


ENERGIES = wide(["Period", *NAMES], values=MW / 2)


@pytest.mark.parametrize(
    "rows",
    [
        with_columns(ENERGIES, UOM=["MWh"] * 48),
        with_columns(ENERGIES, Unit=["MWh"] * 48),
        long(["Time", "Unit", "Value", "Measure"], MW / 2, more=["MW.h"]),
        long(["Time", "variable", "value"]),
        long(["Time", "Site", "Export kWh"], MW * 500),
        list(map(list, zip(*wide(["Unit", *NAMES]), strict=True))),
    ],
)
def test_meters_in_other_layouts(read, rows):
    assert_half_hours(read(meters=rows))


@pytest.mark.parametrize(
    "rows",
    [
        [["Generation (MWh) & price ($/MWh)"], *ENERGIES],
        [["Readings of the 300 MW plant (MWh)"], *ENERGIES],
        [*ENERGIES, [], ["* MWh per half-hour"]],
    ],
)
def test_a_title_that_changes_the_figures_is_a_warning(read, rows):
    assert_half_hours(read(meters=rows), ["measure-assumed"])


def test_a_wide_table_s_rows_share_one_measure(read):
    with pytest.raises(LossFactorError, match="E49: The rows above are in MWh"):
        read(meters=with_columns(ENERGIES, UOM=["MWh"] * 47 + ["kWh"]))


def test_a_doubt_about_energy_matters_only_where_periods_are_not_hours(read):
    assert codes_of(read(meters=[["Energy by unit"], *ENERGIES])) == ["measure-assumed"]
    assert codes_of(read(meters=[["Energy by unit"], ENERGIES[0], *ENERGIES[1::2]])) == []


@pytest.mark.parametrize("remark", ["forecast", "MVA"])
def test_a_header_that_belies_its_table_is_reported(read, remark):
    study = read(meters=wide(["Period", f"G1 ({remark})", "G2 (coal)", "G3"]))
    assert codes_of(study) == ["measure-assumed"]


def test_a_sheet_for_each_unit(read, tmp_path):
    sheets = {name: wide(["Time", "MW"], values=MW[:, [at]]) for at, name in enumerate(NAMES)}
    assert_half_hours(read(meters=save(tmp_path / "export.xlsx", sheets)))


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        (["Timestamp"], [int(t.replace(tzinfo=datetime.UTC).timestamp()) for t in TIMES]),
        (["Period"], [f"{t:%Y-%m-%d %H%M}" for t in TIMES]),
        (["Period"], [f"{t:%Y-%m-%d %H:%M} (AEST)" for t in TIMES]),
        (["Time (interval ending)"], [f"{t:%Y-%m-%d %H:%M}" for t in ENDS]),
        (["INTERVAL_END_UTC"], [f"{t:%Y-%m-%d %H:%M}" for t in ENDS]),
        (["Date", "Time"], [("2029-01-15", f"{n // 2:02}:{n % 2 * 30:02}") for n in range(1, 49)]),
        (["Date", "TP"], [("2029-01-15", n) for n in range(1, 49)]),
        (["Date", "Hour", "Interval"], [("2029-01-15", n // 2 + 1, n % 2 + 1) for n in range(48)]),
        (["Year", "Month", "Day", "Hour", "Minute"], [t.timetuple()[:5] for t in TIMES]),
    ],
)
def test_times_in_other_forms(read, header, labels):
    assert_half_hours(read(meters=wide([*header, *NAMES], labels)))


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        (["Hours"], [7, 8, 9, 10, 11, 12]),
        (["Hours"], [1, 2, 3, 5, 6, 7]),
        (["Hours"], [f"0{hour}:00" for hour in range(6)]),
        (["Date", "Hours"], [("2029-01-15", hour) for hour in range(1, 7)]),
        (["Date", "Hour"], [("2029-01-15", f"HE0{hour}") for hour in range(1, 7)]),
        (["Unnamed: 0"], range(6)),
    ],
)
def test_a_count_of_hours_is_no_length(read, header, labels):
    study = read(periods=wide([*header, "Demand"], labels, PRICES[:6] + 100))
    assert study.periods.hours.tolist() == [1] * 6


def test_a_spare_column_of_times_is_noted(read):
    study = read(meters=with_columns(wide(["Period", *NAMES]), Year=[2029] * 48))
    assert ("column-unused", "0!E1") in reported(study.findings)


@pytest.mark.parametrize(
    "rows",
    [
        [["Prices in c/kWh"], *wide(["Time", "Price"], values=PRICES / 10)],
        [["Pool price, capped at $900/MWh"], *wide(["Time", "Price"], values=PRICES)],
        with_columns(wide(["Time", "Price"], values=PRICES / 10), Unit=["c/kWh"] * 48),
        wide(["Time", "Price (øre/kWh)"], values=PRICES / 10),
        wide(["Time", "Price (mills/kWh)"], values=PRICES),
        wide(["Time", "price_eur_mwh"], values=PRICES),
    ],
)
def test_a_price_s_measure(read, rows):
    study = read(meters=wide(["Period", *NAMES]), prices=rows)
    np.testing.assert_allclose(study.periods.price, PRICES[:, 0])


def test_prices_by_unit_never_become_the_meters(read, tmp_path):
    file = save_text(tmp_path / "april prices export.csv", wide(["Time", *NAMES]))
    with pytest.raises(LossFactorError, match="--with prices=FILE"):
        read(None, file)
    np.testing.assert_allclose(read(meters=ENERGIES, prices=file).periods.unit_price, MW)


def test_each_unknown_meter_is_offered_its_own_unit(read):
    with pytest.raises(LossFactorError) as raised:
        read(meters=wide(["Period", "North", "South", "East"]))
    assert str(raised.value).count("=ITS UNIT") == 3
    with pytest.raises(LossFactorError, match='--map "East=G1"'):
        read(meters=wide(["Period", "G2x", "G3x", "East"]))


def test_the_long_form_s_unknown_figures(read):
    rows = long(["Time", "Unit", "Telemetry"])
    with pytest.raises(LossFactorError, match='--map "Telemetry=MW"'):
        read(meters=rows)
    assert_half_hours(read(meters=rows, columns={"Telemetry": "MW"}))


def by_bus(series):
    return series.values[series.row][:, series.column[1:]]


@pytest.mark.parametrize(
    "header",
    [
        ["2 (MW)", "7 (MW)", "2 (Mvar)", "7 (Mvar)"],
        ["P2", "P7", "Q2", "Q7"],
        ["2_P", "7_P", "2_Q", "7_Q"],
    ],
)
def test_active_and_reactive_loads_side_by_side(read, header):
    values = np.c_[MW[:, :2], MW[:, :2] / 4]
    periods = read(network_sheets(), loads=wide(["Time", *header], values=values)).periods
    np.testing.assert_allclose(np.c_[by_bus(periods.load_mw), by_bus(periods.load_mvar)], values)


def test_a_large_long_table_of_numbered_buses(read):
    times = pd.date_range(START, periods=2000, freq="h")
    rows = [[f"{time:%Y-%m-%d %H:%M}", bus, 10 * bus] for time in times for bus in (2, 7)]
    periods = read(network_sheets(), loads=[["Time", "Bus", "Load"], *rows]).periods
    assert by_bus(periods.load_mw).tolist() == [[20, 70]] * 2000


@pytest.mark.parametrize("header", ["Sea (7-1)", "7 → 1", "Bus 7 - Bus 1"])
def test_a_link_s_ends_give_its_direction(read, header):
    study = read(network_sheets() | {"Links": LINKS}, flows=wide(["Time", header], values=PRICES))
    np.testing.assert_allclose(study.periods.link_mw, -PRICES)


def test_frames_are_matched_by_their_index(read):
    meters, prices = pd.DataFrame(MW, columns=NAMES), pd.Series(PRICES[:, 0])
    study = read(meters=meters, prices=prices[::-1])
    np.testing.assert_allclose(study.periods.price, prices)
    assert codes_of(read(meters=meters[24:], prices=prices)) == ["index-assumed"]
    timed = meters.set_axis(TIMES)
    assert_half_hours(read(meters={"G1": timed.G1, "G2": timed.G2[::-1], "G3": timed.G3}))
    assert_half_hours(read(meters=timed.set_axis(pd.interval_range(START, None, 48, "30min"))))


QUARTER = wide(
    ["Period", *NAMES],
    [str(day) for day in np.arange("2029-01", "2029-04", dtype="M8[D]")],
    np.tile(MW[0], (90, 1)),
)
FEBRUARY = "2029-02-01", "2029-03-01"


def stated_of(study):
    return [
        (s.unit, s.kind, round(s.value, 9), *(str(t)[:10] for t in s.span)) for s in study.stated
    ]


@pytest.mark.parametrize(
    "rows",
    [
        [["Unit", "Period", "Loss factor"], ["G2", "2029-02-28", 0.04]],
        [["Unit", "Period", "Loss factor"], ["G2", "2029-02-01", 0.04]],
        [["Unit", "Period", "Loss factor"], ["G2", "February", 0.04]],
        [["Unit", "Invoice month", "loss_factor_pct"], ["G2", 2, 4]],
        [["Unit", "Period", "Loss factor"], ["G2", "2029-02-01 to 2029-02-28", 0.04]],
        [["Loss factors for February 2029 (%)"], ["Unit", "Loss factor"], ["G2", 4]],
        [["Loss factors"], ["Month", "G2"], ["2029-02", 0.04]],
        [["Month", "G2 loss factor"], ["2029-02", 0.04]],
    ],
)
def test_a_month_s_bill(read, tmp_path, rows):
    study = read(None, save_text(tmp_path / "received.csv", rows), meters=QUARTER)
    assert stated_of(study) == [("G2", "loss factor", 0.04, *FEBRUARY)]
    assert len(study.periods.labels) == 90


@pytest.mark.parametrize("header", ["MLF 28/29", "MLF FY2829", "MLF Jul 2028 - Jun 2029"])
def test_a_financial_year_in_a_header(read, header):
    study = read(meters=QUARTER, stated=[["Unit", header], ["G2", 0.96]])
    assert stated_of(study) == [("G2", "MLF", 0.96, "2028-07-01", "2029-07-01")]


def test_dates_under_an_unknown_header_are_asked_about(read):
    rows = [["Unit", "Cycle", "MLF"], ["G2", "2029-01", 0.95], ["G2", "2029-02", 0.96]]
    with pytest.raises(LossFactorError, match='--map "Cycle=Period"'):
        read(meters=QUARTER, stated=rows)
    study = read(meters=QUARTER, stated=rows, columns={"Cycle": "Period"})
    assert stated_of(study)[1] == ("G2", "MLF", 0.96, *FEBRUARY)


@pytest.mark.parametrize(("header", "size"), [("$'000", 1e3), ("£k", 1e3), ("$m", 1e6)])
def test_a_charge_in_thousands_or_millions(read, header, size):
    study = read(meters=QUARTER, stated=[["Unit", f"Charge ({header})"], ["G2", 2]])
    assert study.stated[0].value == 2 * size


def test_the_only_column_of_mw_may_be_the_capacity(read):
    units = [["Unit", "c1", "Power"], ["A", 11, 60], ["B", 27, 90]]
    assert codes_of(read({"Units": units})) == ["limit-guessed"]
    units[0][2] = "Rated MW"
    assert [unit.pmax for unit in read({"Units": units}).units] == [60, 90]


def test_a_bus_without_a_network_is_noted(read):
    assert ("column-unused", "Units!G2") in reported(
        read({"Units": with_columns(Bus=[1, 2, 2])}).findings
    )


def test_one_day_s_price_serves_all_its_periods(read):
    study = read(meters=wide(["Period", *NAMES]), prices=[["Date", "Price"], ["2029-01-15", 50]])
    assert study.periods.price.tolist() == [50] * 48


def test_hours_beside_a_season_are_lengths(read):
    rows = wide(["Season", "Hours", "Demand"], [("Summer", h) for h in (3, 4, 5)], PRICES[:3])
    assert read(periods=rows).periods.hours.tolist() == [3, 4, 5]


def test_small_meters_under_a_study_s_title_are_no_bill(read, tmp_path):
    rows = [["Loss factor study"], *wide(["Period", *NAMES], values=MW / 100)]
    study = read(None, save_text(tmp_path / "received.csv", rows))
    np.testing.assert_allclose(study.periods.output_mw, MW / 100)


def test_a_bill_s_names_may_follow_its_factors(read, tmp_path):
    file = save_text(tmp_path / "received.csv", [["Loss Factor (%)", "MPID"], [4, "G2"]])
    assert [(each.unit, each.value) for each in read(None, file).stated] == [("G2", 0.04)]


@pytest.mark.parametrize("blank", ["", "n/a"])
@pytest.mark.parametrize("row", [0, 1, 20, 47])
@pytest.mark.parametrize(
    ("header", "labels"),
    [
        (["Period"], ISO),
        (["When"], ISO),
        (["Date", "Time"], [text.split() for text in ISO]),
        (["Date", "SP"], [("2029-01-15", n) for n in range(1, 49)]),
    ],
)
def test_a_period_with_no_readings_is_still_a_period(read, header, labels, row, blank):
    rows, expected = wide([*header, *NAMES], labels), MW.copy()
    rows[row + 1][-3:], expected[row] = [blank] * 3, np.nan
    np.testing.assert_allclose(read(meters=rows).periods.output_mw, expected)
