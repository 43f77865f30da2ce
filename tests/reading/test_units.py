import math
from itertools import zip_longest

import pytest

from lossfactor._model import LossFactorError, PiecewiseCost
from lossfactor._reading import read_units
from tests.reading.studies import (
    BRANCHES,
    BUSES,
    HEADER,
    NAMES,
    ROWS,
    UNITS,
    assert_fleet,
    changed,
    problems_of,
    reported,
    save,
    study_of,
    warnings_of,
    with_columns,
)


def table(header, row):
    return [header, *(row(*cells) for cells in ROWS)]


def headed(*header):
    return [list(header), *ROWS]


def reversed_costs(*header):
    return table(header, lambda n, a, b, c, low, high: [n, c, b, a, low, high])


SPELLINGS = {
    "clean": UNITS,
    "words": headed(
        "Generator", "Fixed cost", "Linear term", "Quadratic coefficient", "Min", "Max"
    ),
    "capitals": headed("UNIT NO.", "C0", "C1", "C2", "P_MIN", "P_MAX"),
    "subscripts": headed("Plant", "a_i", "b_i", "c_i", "Pgi,min (MW)", "Pgi,max (MW)"),
    "capacities": headed(
        "Name", "No load", "Linear", "Quadratic", "Min. capacity", "Max. capacity"
    ),
    "letters by size": headed("Unit", "a", "b", "c", "Lower limit", "Upper limit"),
    "letters reversed": reversed_costs("Unit", "A", "B", "C", "Pmin", "Pmax"),
    "greek": headed("Unit", "α", "β", "γ", "Pmin", "Pmax"),
    "rupees": reversed_costs("Unit", "a (Rs/MW²h)", "b (Rs/MWh)", "c (Rs/h)", "Pmin", "Pmax"),
    "dollars per MW": reversed_costs("Unit", "ai ($/MW2)", "bi ($/MW)", "ci ($)", "Pmin", "Pmax"),
    "nested measure": headed("Unit", "a [$/hr]", "b [$/MW-hr]", "c [$/(MW)^2 hr]", "Pmin", "Pmax"),
    "kilowatts": table(
        ["Unit", "c0 (€/h)", "c1 (€/kWh)", "c2 (€/kW²h)", "Pmin (kW)", "Pmax [GW]"],
        lambda n, a, b, c, low, high: [n, a, b / 1e3, c / 1e6, low * 1e3, high / 1e3],
    ),
    "scaled": table(
        ["Unit", "c0", "c1", "c2 (×10⁻³)", "Pmin", "Pmax"],
        lambda n, a, b, c, low, high: [n, a, b, c * 1e3, low, high],
    ),
    "text": table(
        HEADER, lambda n, a, b, c, low, high: [n, f"${a}", f" {b} ", str(c), low, f"{high} MW"]
    ),
    "decimal commas": table(HEADER, lambda *cells: [str(c).replace(".", ",") for c in cells]),
    "incremental": table(
        ["Unit", "No-load cost", "IC intercept", "IC slope", "Pmin", "Pmax"],
        lambda n, a, b, c, low, high: [n, a, b, 2 * c, low, high],
    ),
    "incremental equation": table(
        ["Unit", "c0", "Incremental cost", "Pmin", "Pmax"],
        lambda n, a, b, c, low, high: [n, a, f"{2 * c}P + {b}", low, high],
    ),
    "equation": table(
        ["Unit", "Cost function", "Pmin", "Pmax"],
        lambda n, a, b, c, low, high: [n, f"C1 = {c}*P1² + {b} P1 + {a} $/h", low, high],
    ),
    "heat": table(
        [
            "Unit",
            "a (MBtu/h)",
            "b (MBtu/MWh)",
            "c (MBtu/MW²h)",
            "Fuel price ($/MBtu)",
            "Min",
            "Max",
        ],
        lambda n, a, b, c, low, high: [n, a / 2, b / 2, c / 2, 2, low, high],
    ),
    "heat in other units": table(
        ["Unit", "c0 (MJ/h)", "c1 (MJ/MWh)", "c2 (MJ/MW²h)", "Fuel cost (€/GJ)", "Min", "Max"],
        lambda n, a, b, c, low, high: [n, a * 250, b * 250, c * 250, 4, low, high],
    ),
    "clean fuel cost": table(
        [*HEADER, "Fuel cost"], lambda n, a, b, c, low, high: [n, a / 4, b / 4, c / 4, low, high, 4]
    ),
    "emissions first": table(
        ["Unit", "a (kg/h)", "b (kg/MWh)", "c (kg/MW²h)", "α", "β", "γ", "Pmin", "Pmax"],
        lambda n, a, b, c, low, high: [n, 40, -0.5, 0.006, a, b, c, low, high],
    ),
    "two header rows": [
        ["Unit", "Cost coefficients", None, None, "Limits (MW)", None],
        [None, "a", "b", "c", "Min", "Max"],
        *ROWS,
    ],
    "grouped emissions": [
        ["Unit", "Emission", None, None, "Fuel cost", None, None, "Output", None],
        [None, "a", "b", "c", "a", "b", "c", "min", "max"],
        *([row[0], 40, 0.5, 0.006, *row[1:]] for row in ROWS),
    ],
    "row of measures": [HEADER, ["-", "$/h", "$/MWh", "$/MW²h", "MW", "MW"], *ROWS],
    "title, gap and total": [
        ["Fleet of 2026"],
        [],
        HEADER,
        ROWS[0],
        [],
        *ROWS[1:],
        ["Total", None, None, None, 30, 235],
        ["Source: Saadat"],
    ],
    "unlabelled total": [*UNITS, [None, None, None, None, 30, 235]],
    "across": [list(column) for column in zip(*UNITS, strict=True)],
    "across, numbered": [["Unit", 1, 2, 3], *list(zip(*UNITS, strict=True))[1:]],
    "counted from one": headed("Unit", "a1", "a2", "a3", "LB", "UB"),
    "any currency": reversed_costs("Unit", "a (Naira/MW²h)", "b", "c", "P_{min}", "P^{max}"),
    "thousands": table(
        ["Unit", "c0 (1000 $/h)", "Cost per MWh", "c2", "Pmin", "Pmax"],
        lambda n, a, *rest: [n, a / 1000, *rest],
    ),
    "incremental letters": table(
        ["Unit", "c0", "Incremental cost a", "Incremental cost b", "Limits (MW)"],
        lambda n, a, b, c, low, high: [n, a, 2 * c, b, f"{low} ≤ P ≤ {high}"],
    ),
    "row of dashes": [HEADER, [None, *"-----"], *ROWS],
    "no names": [row[1:] for row in UNITS],
    "serial numbers too": [["S.No", *HEADER], *([at + 1, *row] for at, row in enumerate(ROWS))],
}


@pytest.mark.parametrize("sheet", ["Units", "Sheet1"])
@pytest.mark.parametrize("cells", SPELLINGS.values(), ids=SPELLINGS)
def test_a_sheet_gives_the_published_units(tmp_path, cells, sheet):
    study = study_of(tmp_path, {sheet: cells})
    assert_fleet(study.units)
    assert warnings_of(study) == []


@pytest.mark.parametrize("cells", SPELLINGS.values(), ids=SPELLINGS)
def test_a_range_gives_the_published_units(cells):
    assert_fleet(read_units(cells).units)


def test_every_problem_comes_at_once_with_its_cell(tmp_path):
    cells = [
        HEADER,
        ["G1", 200, "seven", 0.008, 10, 85],
        ["G2", "#DIV/0!", 6.3, "=1/100", 90, 80],
        ["g1", 140, None, 0.007, 10, 70],
    ]
    problems = problems_of(tmp_path, {"Units": cells, "Settings": [["demand", "lots"]]})
    assert sorted(reported(problems)) == [
        ("bad-limits", "Units!E3"),
        ("blank-cell", "Units!C4"),
        ("duplicate-name", "Units!A4"),
        ("error-cell", "Units!B3"),
        ("not-a-number", "Settings!B1"),
        ("not-a-number", "Units!C2"),
        ("unsaved-formula", "Units!D3"),
    ]
    assert {problem.where.file for problem in problems} == {"study.xlsx"}


def test_letters_of_like_size_need_the_setting(tmp_path):
    cells = [["Unit", "a", "b", "c", "Pmax"], ["G1", 10, 200, 100, 0.5], ["G2", 20, 150, 120, 0.6]]
    (problem,) = problems_of(tmp_path, {"Units": cells})
    assert "cost_order" in problem.message
    study = study_of(tmp_path, {"Units": cells}, cost_order="quadratic-first")
    assert (study.units[0].cost.c0, study.units[0].cost.c2) == (100, 10)
    assert reported(study.findings)[0] == ("cost-order", "Units!D1")


@pytest.mark.parametrize(("a", "c"), [(0, 0.00375), (0.00375, 0)])
def test_a_column_of_zeros_is_the_constant(a, c):
    (unit,) = read_units([["Unit", "a", "b", "c", "Pmax"], ["G1", a, 2, c, 200]]).units
    assert (unit.cost.c0, unit.cost.c2) == (0, 0.00375)


@pytest.mark.parametrize(
    ("cells", "overrides", "code"),
    [
        (SPELLINGS["rupees"], {"cost_order": "constant-first"}, "cost-order-conflict"),
        (reversed_costs(*HEADER), {}, "cost-order-conflict"),
        (changed(UNITS, 0, 5, "Pmax (hp)"), {}, "wrong-measure"),
        (changed(UNITS, 2, 5, None), {}, "blank-cell"),
        (changed(UNITS, 2, 0, None), {}, "blank-cell"),
        (changed(UNITS, 1, 1, "1,200"), {}, "ambiguous-number"),
        (changed(UNITS, 1, 1, True), {}, "not-a-number"),
        (with_columns(PMAX=[1, 2, 3]), {}, "duplicate-column"),
        (with_columns(Status=[1, "perhaps", 1]), {}, "bad-value"),
        (with_columns(Status=[0, 0, 0]), {}, "no-units"),
        (with_columns(Zones=["40-30", None, None]), {}, "bad-zone"),
        (with_columns(Zones=["5-90", None, None]), {}, "bad-limits"),
        (with_columns(P0=[200, 50, 50], Ramp_down=[20] * 3), {}, "bad-limits"),
        ([["Unit", "Heat rate (Btu/kWh)", "Pmax"], ["G1", 9000, 50]], {}, "no-fuel-price"),
        ([["Unit", "Cost curve", "Pmax"], ["G1", "5 + sin(P)", 50]], {}, "bad-equation"),
        ([["Unit", "Cost curve", "Pmax"], ["G1", "2P^4 + 1", 50]], {}, "bad-equation"),
        (ROWS, {}, "no-header"),
        ([HEADER], {}, "no-units"),
    ],
)
def test_what_is_in_doubt_is_refused(tmp_path, cells, overrides, code):
    assert [p.code for p in problems_of(tmp_path, {"Units": cells}, **overrides)] == [code]


def test_a_heat_rate_times_a_fuel_price_is_a_linear_cost():
    header = ["Unit", "Heat rate (Btu/kWh)", "Fuel price ($/MMBtu)", "VOM ($/MWh)", "Capacity"]
    (unit,) = read_units([header, ["CCGT", 7000, 3.5, 2, 400]]).units
    assert unit.cost.c1 == pytest.approx(26.5)
    assert unit.pmax == 400


@pytest.mark.parametrize(
    "columns", [{"e": [300] * 3, "f": [0.035] * 3}, {"Valve_point": [5] * 3}, {"Ramp_up": [9] * 3}]
)
def test_a_column_that_would_change_the_answer_is_a_warning(tmp_path, columns):
    study = study_of(tmp_path, {"Units": with_columns(**columns)})
    assert_fleet(study.units)
    assert warnings_of(study)[0][0] == "column-not-modelled"


def test_a_misspelt_limit_is_a_warning(tmp_path):
    study = study_of(tmp_path, {"Units": changed(UNITS, 0, 5, "Pmxa")})
    assert warnings_of(study) == [("column-unknown", "Units!F1")]
    assert study.units[0].pmax == math.inf


def test_a_cell_cannot_show_a_warning_so_an_unknown_cost_column_stops_a_function():
    with pytest.raises(LossFactorError, match="cost term c1"):
        read_units(changed(UNITS, 0, 2, "Kosten"))


@pytest.mark.parametrize(
    "text",
    [
        "20-30; 40-50",
        "[20 30] [40 50]",
        "(20,30),(40,50)",
        "40–50, 20–30",
        "20 to 30 and 40 to 50 MW",
        "[20, 30]; [40, 45]; [44, 50]",
        "20,0-30,0; 40,0-50,0",
        "20-30,40-50",
    ],
)
def test_zones_in_the_usual_spellings(text):
    units = read_units(with_columns(Prohibited_zones=[text, "-", None])).units
    assert [unit.zones for unit in units] == [((20, 30), (40, 50)), (), ()]


def test_zones_in_pairs_of_columns():
    cells = with_columns(Zone_1_from=[20, None, 0], Zone_1_to=[30, None, 0])
    assert [unit.zones for unit in read_units(cells).units] == [((20, 30),), (), ()]


def test_operating_limits(tmp_path):
    cells = with_columns(
        changed(UNITS, 3, 4, "−40"),
        c3=[1e-6, None, None],
        Status=["must-run", "out of service", None],
        P0=[50, 50, 0],
        **{"UR (MW/min)": [0.5, 1, None], "DR": [20, 20, None], "Zones": [None, None, "-30--10"]},
    )
    study = study_of(tmp_path, {"Units": cells})
    first, pump = study.units
    assert [unit.name for unit in study.idle_units] == ["G2"]
    assert (first.window, first.cost.c3) == ((30, 80), 1e-6)
    assert (pump.window, pump.zones) == ((-40, 70), ((-30, -10),))


def test_a_must_run_level_raises_pmin():
    units = read_units(with_columns(Must_run=[40, None, 5])).units
    assert [unit.pmin for unit in units] == [40, 10, 10]


def test_a_plant_may_be_called_total():
    assert read_units(changed(UNITS, 3, 0, "Total Gas 1")).units[2].name == "Total Gas 1"


def test_costs_and_limits_in_separate_tables(tmp_path):
    limits = [[row[0], *row[4:]] for row in [HEADER, *reversed(ROWS)]]
    cells = [*(row[:4] for row in UNITS), [], ["Limits"], *limits]
    assert_fleet(study_of(tmp_path, {"Sheet1": cells}).units)


def test_a_title_marks_a_table_of_emissions(tmp_path):
    header = ["Unit", "a", "b", "c", "Pmin", "Pmax"]
    emissions = [["NOx emissions"], header, *([row[0], 40, 0.3, 0.004, *row[4:]] for row in ROWS)]
    costs = [["Fuel costs"], header[:4], *(row[:4] for row in ROWS)]
    assert_fleet(study_of(tmp_path, {"Sheet1": [*emissions, [], *costs]}).units)


def test_ramps_keep_their_direction_beside_a_measure():
    ramps = {"Ramp up (MW/min)": [1] * 3, "Ramp down MW/h": [9] * 3}
    unit = read_units(with_columns(P0=[20] * 3, **ramps)).units[0]
    assert unit.window == (11, 80)


def test_a_table_of_results_changes_nothing(tmp_path):
    results = [["Unit", "MW", "Incremental cost", "Cost"], *([n, 50, 7.6, 500] for n in NAMES)]
    study = study_of(tmp_path, {"Units": UNITS, "Dispatch": results})
    assert_fleet(study.units)
    assert [unit.mw for unit in study.units] == [None] * 3


def costed(tmp_path, costs, pmax=100, **overrides):
    units = [["Unit", "Pmax"], ["G1", pmax]]
    return study_of(tmp_path, {"Units": units, "Costs": costs}, **overrides).units[0]


def test_points_make_a_piecewise_curve_and_missing_limits(tmp_path):
    unit = costed(tmp_path, [["Unit", "MW", "Cost"], ["G1", 100, 900], [None, 20, 200]])
    assert (unit.cost, unit.pmin) == (PiecewiseCost((20, 100), (200, 900)), 20)


def test_points_on_a_parabola_are_fitted(tmp_path):
    points = [["G1", mw, 200 + 7 * mw + 0.008 * mw**2] for mw in (10, 40, 70, 100)]
    cost = costed(tmp_path, [["Unit", "MW", "Cost"], *points], cost_curve="fit").cost
    assert (cost.c0, cost.c1, cost.c2) == pytest.approx((200, 7, 0.008))


@pytest.mark.parametrize(
    "costs",
    [
        [["Unit", "MW", "Price"], ["G1", 40, 10], ["G1", 100, 20]],
        [["Unit", "MW", "Price"], ["G1", 40, 10], ["G1", 60, 20]],
        [["Unit", "Block size", "Cost ($/MWh)"], ["G1", 40, 10], ["G1", 60, 20]],
        [["Unit", "From MW", "To MW", "Offer"], ["G1", 40, 100, 20], ["G1", 0, 40, 10]],
    ],
)
def test_offer_blocks(tmp_path, costs):
    assert costed(tmp_path, costs).cost == PiecewiseCost((0, 40, 100), (0, 400, 1600))


def test_offer_blocks_beside_their_unit():
    header = ["Unit", "MW 1", "Price 1", "MW 2", "Price 2", "Pmax"]
    units = read_units([header, ["G1", 40, 10, 60, 20, 100], ["G2", 50, 12, None, None, 50]]).units
    assert units[0].cost == PiecewiseCost((0, 40, 100), (0, 400, 1600))
    assert units[1].cost == PiecewiseCost((0, 50), (0, 600))


def test_blocks_that_could_be_sizes_or_ends_are_refused(tmp_path):
    with pytest.raises(LossFactorError, match="Block size"):
        costed(tmp_path, [["Unit", "MW", "Price"], ["G1", 40, 10], ["G1", 70, 20]])


def rates_of(study):
    return [(unit.cost.c0, unit.cost.c1, unit.pmax) for unit in study.units]


@pytest.mark.parametrize("header", ["VarCost", "Var. cost", "variable_cost", "Cost var", "Cost"])
def test_a_cost_per_mwh_beside_a_fixed_one(tmp_path, header):
    rows = [["Unit", "No-load", header, "Pmax"], ["G1", 8, 14, 50], ["G2", 6, 21, 70]]
    study = study_of(tmp_path, {"Units": rows})
    assert rates_of(study) == [(8, 14, 50), (6, 21, 70)]
    assert warnings_of(study) == [("cost-columns-guessed", "Units!C1")] * (header == "Cost")


@pytest.mark.parametrize("header", ["limit", "Limit (MW)", "MW limit", "Limits", "Gen limit"])
def test_one_figure_under_limit_is_pmax_with_a_warning(tmp_path, header):
    study = study_of(tmp_path, {"Units": [["Unit", header, "c1"], ["G1", 50, 14], ["G2", 70, 21]]})
    assert rates_of(study) == [(0, 14, 50), (0, 21, 70)]
    assert warnings_of(study) == [("limit-guessed", "Units!B1")]


@pytest.mark.parametrize("terms", [{"c0": [8, 6]}, {"c0": [8, 6], "c1": [0, 0]}, {"VOM": [0, 0]}])
def test_units_with_no_energy_cost_are_audited_but_not_dispatched(run, tmp_path, terms):
    sheets = {
        "Units": with_columns([["Unit", "Pmax"], ["G1", 50], ["G2", 70]], **terms),
        "B": [[None, "G1", "G2"], ["G1", 1e-4, 0], ["G2", 0, 2e-4]],
    }
    assert run("dispatch", save(tmp_path / "a.xlsx", sheets), "--demand", 60).status == 2
    sheets["Periods"] = [["Period", "Hours", "Price", "G1", "G2"], ["Peak", 10, 40, 40, 50]]
    audit = run("audit", save(tmp_path / "b.xlsx", sheets), "--json")
    assert (audit.status, audit.json["loss_mwh"]) == (0, pytest.approx(10 * (0.16 + 0.5)))


@pytest.mark.parametrize(
    "heading",
    [
        [["Unit", "c1", "Pmax", "Raise", "Was on"], [None, "($/MWh)", "(MW)", "(MW)", "(0/1)"]],
        [["Unit", "c1", "Pmax", "Reserve", None], [None, None, None, "Output", "Min"]],
        [["Unit", "c1", "Pmax", "Spinning reserve (output)", "Regulation (min)"]],
    ],
)
def test_a_reserve_is_neither_output_nor_limit(tmp_path, heading):
    study = study_of(tmp_path, {"Units": [*heading, ["G1", 14, 50, 5, 1], ["G2", 21, 70, 9, 1]]})
    assert [(unit.mw, unit.pmin, unit.pmax) for unit in study.units] == [
        (None, 0, 50),
        (None, 0, 70),
    ]


@pytest.mark.parametrize("header", ["GEN UID", "Unit key", "Generator", "Code"])
@pytest.mark.parametrize("repeated", ["Gen ID", "Unit", "Name"])
def test_the_column_that_tells_the_units_apart_names_them(tmp_path, header, repeated):
    rows = [[repeated, header, "c1"], [1, "N_1", 14], [2, "N_2", 15], [1, "S_1", 21]]
    assert [u.name for u in study_of(tmp_path, {"Units": rows}).units] == ["N_1", "N_2", "S_1"]


@pytest.mark.parametrize(
    ("wind", "c1"),
    [([0, 0, None], 0), ([1.5, None, "-"], 1.5), ([0, None, 0], 0), ([None, 0, None], 0)],
)
def test_a_unit_that_burns_nothing_needs_no_heat_rate(tmp_path, wind, c1):
    header = ["Unit", "Pmax", "VOM", "Fuel cost", "Heat rate (GJ/MWh)"]
    study = study_of(tmp_path, {"Units": [header, ["Wind", 30, *wind], ["Gas", 80, 2, 4, 9]]})
    assert (rates_of(study), warnings_of(study)) == ([(0, c1, 30), (0, 38, 80)], [])


def test_a_unit_that_burns_fuel_needs_its_heat_rate(tmp_path):
    rows = [["Unit", "VOM", "Fuel cost", "Heat rate"], ["Oil", 3, 11, None], ["Gas", 2, 4, 9]]
    assert warnings_of(study_of(tmp_path, {"Units": rows})) == [("cost-term-missing", "Units!C2")]


def test_names_and_one_cost_are_a_table_of_units(tmp_path):
    study = study_of(tmp_path, {"Data": [["Gen", "c1"], ["A", 14], ["B", 21]]})
    assert [(unit.name, unit.cost.c1) for unit in study.units] == [("A", 14), ("B", 21)]


def touching(left, right):
    blanks = [None] * len(left[0])
    return [[*(a or blanks), *(b or ())] for a, b in zip_longest(left, right)]


@pytest.mark.parametrize("count", [2, 3, 7])
@pytest.mark.parametrize("units_first", [True, False])
def test_units_and_periods_that_touch(tmp_path, count, units_first):
    demands = [120 + 5 * hour for hour in range(count)]
    periods = [["Hour", "Load (MW)"], *([at + 1, mw] for at, mw in enumerate(demands))]
    rows = touching(UNITS, periods) if units_first else touching(periods, UNITS)
    study = study_of(tmp_path, {"Data": rows})
    assert_fleet(study.units)
    assert study.periods.demand_mw.tolist() == demands


def test_a_network_s_tables_that_touch(tmp_path):
    rows = touching(touching(BUSES, BRANCHES), [["Setting", "Value"], ["base_mva", 50]])
    study = study_of(tmp_path, {"Units": with_columns(Bus=[1, 2, 2]), "Grid": rows})
    assert study.network.branches.x.tolist() == [0.06, 0.24, 0.18]
    assert (study.network.buses.names, study.network.base_mva) == (("1", "2", "7"), 50)


@pytest.mark.parametrize(
    "units",
    [
        with_columns(Year=[1971, 1988, 2004], Load=[30, 60, 55]),
        with_columns(Time=["12:00"] * 3, Load=[30, 60, 55]),
        with_columns(Load=[30, 60, 55], Hours=[5100, 7300, 6200]),
        [
            *with_columns([row[:5] for row in UNITS], Year=[1, 2, 3], Pmax=[85, 80, 70]),
            [*[None] * 6, 235],
        ],
    ],
)
def test_more_columns_about_each_unit_are_no_periods(tmp_path, units):
    study = study_of(tmp_path, {"Units": units})
    assert_fleet(study.units)
    assert study.periods is None


def test_blank_columns_of_b_among_the_units(tmp_path):
    units = with_columns(**dict.fromkeys(("G1", "G2", "G3"), (None,) * 3))
    assert [problem.code for problem in problems_of(tmp_path, {"Units": units})] == ["b-size"]
