"""Which columns add up, which are not needed, and what their measure and sign are."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.reading.over_time import NETWORK, codes, lines, meters, option_in, read, refusal, times

HOURS = times("2030-01-15 00:00", 2)


def wide(header, rows):
    return lines(
        f"Period,{header}",
        ([t, *r] for t, r in zip(times("2030-01-15", len(rows)), rows, strict=True)),
    )


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 999),
    zones=st.integers(2, 9),
    count=st.integers(3, 30),
    has_total=st.booleans(),
    is_long=st.booleans(),
)
def test_a_total_is_known_by_its_figures(tmp_path_factory, seed, zones, count, has_total, is_long):
    random = np.random.default_rng(seed)
    loads = random.uniform(20, 90, (count, zones))
    figures = np.column_stack([loads, *[loads.sum(axis=1)] * has_total]).round(1)
    figures = figures[:, random.permutation(figures.shape[1])]
    names = [f"Z{letter}" for letter in "ABCDEFGHIJ"[: figures.shape[1]]]
    rows = zip(times("2030-01-15", count), figures, strict=True)
    stacked = ([t, name, mw] for t, row in rows for name, mw in zip(names, row, strict=True))
    table = lines("Period,Zone,MW", stacked) if is_long else wide(",".join(names), figures)
    study = read(tmp_path_factory.mktemp("loads"), loads=table)
    assert study.periods.demand_mw == approx(loads.round(1).sum(axis=1))
    assert ("total-left-out" in codes(study, "info") + codes(study)) == has_total


def test_subtotals_are_left_out_too(tmp_path):
    a, b, c, d = np.random.default_rng(1).uniform(20, 90, (4, 12)).round(1)
    figures = np.column_stack([a, c, a + b, b, d, c + d, a + b + c + d]).round(1)
    study = read(tmp_path, loads=wide("Ash,Elm,Coast,Fir,Oak,Inland,Grid", figures))
    assert study.periods.demand_mw == approx(a + b + c + d)


def test_shares_of_one_profile_that_add_up_by_chance_are_kept_with_a_warning(tmp_path):
    table = wide("City,Port,Mill", np.outer([200, 180, 240], [0.5, 0.3, 0.2]))
    study = read(tmp_path, loads=table)
    assert (study.periods.demand_mw, codes(study)) == (approx([200, 180, 240]), ["loads-summed"])
    message = next(each.message for each in study.findings if each.severity == "warning")
    for position, demand in enumerate(([100, 90, 120], [200, 180, 240])):
        settled = read(tmp_path, columns=option_in(message, position), loads=table)
        assert (settled.periods.demand_mw, codes(settled)) == (approx(demand), [])


def test_a_total_beside_areas_or_units_is_no_unknown_name(tmp_path):
    rows = [[21, 97, 118], [26, 90, 116], [19, 103, 122]]
    study = read(
        tmp_path, NETWORK, loads=wide("North,South,Grid", rows), meters=wide("Kiln,Weir,Both", rows)
    )
    assert (codes(study), codes(study, "info").count("total-left-out")) == ([], 2)


@pytest.mark.parametrize(
    "other", ["Day-ahead load forecast [MW]", "DA_Demand", "Scheduled", "Temperature", "Wind (MW)"]
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_forecast_or_another_figure_is_not_added_to_the_load(tmp_path, other, order):
    rows = [[208, 204][::order], [199, 198][::order]]
    study = read(tmp_path, loads=wide(",".join([other, "Actual load [MW]"][::order]), rows))
    assert (study.periods.demand_mw.tolist(), codes(study)) == ([204, 198], ["column-unused"])


def test_two_columns_that_stay_together_may_be_one_load(tmp_path):
    study = read(tmp_path, loads=wide("ND,TSD", [[200, 206], [180, 185], [220, 224]]))
    assert codes(study) == ["loads-summed"]


def test_the_rest_of_a_market_s_prices_are_one_note(tmp_path):
    areas = ["North", "South", *(f"Far{letter}" for letter in "ABCDEFGHIJKL")]
    rows = ([t, area, 30 + at] for t in HOURS for at, area in enumerate(areas))
    study = read(tmp_path, NETWORK, meters=meters(HOURS), prices=lines("Period,Area,Price", rows))
    assert study.periods.unit_price.tolist() == [[30, 30]] * 2
    assert (codes(study), codes(study, "info").count("columns-not-needed")) == ([], 1)


def test_a_market_that_lacks_the_study_s_area_is_refused_briefly(tmp_path):
    areas = ["Nortth", "South", *(f"Far{letter}" for letter in "ABCDEFGHIJKL")]
    table = wide(",".join(areas), [range(14)] * 2)
    misspelt, others = refusal(tmp_path, NETWORK, meters=meters(HOURS), prices=table)[::-1]
    assert ("Nortth" in misspelt.message, "12 columns" in others.message) == (True, True)


def test_other_figures_beside_the_price_are_one_note(tmp_path):
    table = wide("Price,30-day average ($),Losses,Congestion", [[30, 44, 2, 1], [45, 44, 3, 1]])
    periods = read(tmp_path, meters=meters(HOURS), prices=table).periods
    assert (periods.price.tolist(), periods.metered_loss_mw) == ([30, 45], None)


@pytest.mark.parametrize(
    "table",
    [
        lines("REGION,Period,TOTALDEMAND,RRP", (["North", t, 140, 40] for t in HOURS)),
        wide("System load,Price", [[6100, 40]] * 2),
        wide("Demand,Price", [[400, 40]] * 2),
    ],
)
def test_a_market_s_demand_is_not_the_study_s(tmp_path, table):
    study = read(tmp_path, NETWORK, meters=meters(HOURS), prices=table)
    assert study.periods.demand_mw is None
    (note,) = (each for each in study.findings if each.code == "columns-not-needed")
    asked = read(
        tmp_path, NETWORK, columns=option_in(note.message), meters=meters(HOURS), prices=table
    )
    assert asked.periods.demand_mw is not None


def test_a_demand_that_fits_the_meters_is_the_study_s(tmp_path):
    study = read(tmp_path, meters=meters(HOURS), prices=wide("Demand,Price", [[148, 40]] * 2))
    assert study.periods.demand_mw.tolist() == [148, 148]


@pytest.mark.parametrize(
    "header",
    ["Price (Rp./kWh)", "Price in gr/kWh", "Price [Swiss Rappen per kWh]", "Price (€/100kWh)"],
)
def test_an_unknown_coin_is_refused_with_the_options(tmp_path, header):
    tables = {"meters": meters(HOURS), "prices": wide(header, [[6.5], [7.5]])}
    (problem,) = refusal(tmp_path, **tables)
    assert (problem.code, str(problem.where)) == ("wrong-measure", "prices!B1")
    for position, expected in enumerate(([65, 75], [6500, 7500])):
        study = read(tmp_path, columns=option_in(problem.message, position), **tables)
        assert study.periods.price == approx(expected)


@pytest.mark.parametrize(
    ("measure", "factor"), [("NOK/kWh", 1000), ("zł/MWh", 1), ("öre/kWh", 10), ("R$/MWh", 1)]
)
def test_known_money_is_converted(tmp_path, measure, factor):
    study = read(tmp_path, meters=meters(HOURS), prices=wide(f"Price ({measure})", [[2], [3]]))
    assert (study.periods.price, codes(study)) == (approx([2 * factor, 3 * factor]), [])


@pytest.mark.parametrize("measure", ["lakh kWh", "万kW", "Mio. kWh", "MU", "kVAh"])
def test_a_measure_that_is_not_understood_is_refused(tmp_path, measure):
    (problem,) = refusal(tmp_path, meters=wide(f"Kiln ({measure}),Weir", [[1, 2]] * 2))
    assert (problem.code, str(problem.where)) == ("wrong-measure", "meters!B1")


@pytest.mark.parametrize("title", ["Sent out. Spot price: EUR / MWh", "Output and price (€ / MWh)"])
def test_a_price_s_measure_in_a_title_leaves_the_meters_alone(tmp_path, title):
    table = lines("Period,Price,Kiln,Weir", ([t, 40, 100, 50] for t in times("2030-01-15", 4, 30)))
    study = read(tmp_path, {"Periods": f"{title}\n{table}"})
    assert (study.periods.output_mw.tolist(), codes(study)) == ([[100, 50]] * 4, [])


PUMP = {"Units": "Unit,Pmin,Pmax,Bii\nKiln,0,300,0.0001\nWeir,-200,0,0.0001"}


@pytest.mark.parametrize(
    ("own", "given", "expected"),
    [
        (PUMP, [100, 150], [100, -150]),
        (PUMP, [100, -150], [100, -150]),
        (None, [-100, -50], [100, 50]),
        (None, [100, -50], [100, -50]),
        (None, [-2, -1], [-2, -1]),
    ],
)
def test_a_sign_is_reversed_only_where_the_limits_rule_it_out(tmp_path, own, given, expected):
    study = read(tmp_path, own, meters=wide("Kiln,Weir", [given] * 2))
    assert study.periods.output_mw.tolist() == [expected] * 2
    assert codes(study) == ["sign-reversed"] * (given != expected)


def test_a_blank_does_not_hide_a_total(tmp_path):
    loads = np.random.default_rng(2).uniform(20, 90, (8, 3)).round(1)
    rows = np.column_stack([loads, loads.sum(axis=1).round(1)]).tolist()
    rows[4][1] = ""
    demand = read(tmp_path, loads=wide("Ash,Elm,Fir,Grid", rows)).periods.demand_mw
    assert demand[:4] == approx(loads.sum(axis=1)[:4])


def test_a_bus_is_a_load_even_where_others_add_up_to_it(tmp_path):
    study = read(tmp_path, loads=wide("Bus 1,Bus 2,Bus 3", [[21, 97, 118], [36, 80, 116]]))
    assert (study.periods.demand_mw.tolist(), codes(study)) == ([236, 232], [])


@pytest.mark.parametrize("name", ["Wind Farm Road", "Solar Park Estate", "Dry Creek", "Peak Hill"])
def test_a_place_is_not_taken_for_weather_or_a_forecast(tmp_path, name):
    study = read(tmp_path, loads=wide(f"Ash,Elm,{name}", [[21, 97, 40], [36, 80, 55]]))
    assert (study.periods.demand_mw.tolist(), codes(study)) == ([158, 171], [])


@pytest.mark.parametrize("label", ["Total", "All day", "Whole month"])
def test_a_row_that_adds_up_the_periods_is_no_period(tmp_path, label):
    study = read(tmp_path, loads=f"Period,Ash,Elm\nMorning,100,40\nEvening,110,50\n{label},210,90")
    assert study.periods.demand_mw.tolist() == [140, 160]


def test_a_part_of_the_price_is_not_taken_for_the_whole(tmp_path):
    table = wide("Energy price,Congestion,Total LMP", [[30, 2, 32], [45, 3, 48]])
    tables = {"meters": meters(HOURS), "prices": table}
    (problem,) = refusal(tmp_path, **tables)
    study = read(tmp_path, columns=option_in(problem.message, 1), **tables)
    assert study.periods.price.tolist() == [32, 48]
