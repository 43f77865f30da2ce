"""In a cell, a column that is not used is a warning, unless the result would be wrong."""

import math

import pytest
from pytest import approx

from lossfactor import functions
from lossfactor.functions import ED_COST, ED_DISPATCH, LOSSFACTOR_WARNINGS, LossFactorError
from tests.reading.studies import with_columns

UNITS = [
    ["Unit", "c0", "c1", "c2", "Pmin", "Pmax"],
    ["A", 100, 10, 0.01, 20, 200],
    ["B", 50, 11, 0.01, 20, 200],
]
# At 150 MW, 10 + 0.02·100 = 11 + 0.02·50. A then costs 1,200 an hour, and B 625.
COST = 1825

BUSES = [["Bus", "Type", "Pd", "Qd"], [1, "slack", 0, 0], [2, "PQ", 100, 0]]
BRANCHES = [["From", "To", "R", "X", "B"], [1, 2, 0.1, 0, 0], [1, 2, 0.1, 0, 0]]
SUPPLY = [["Unit", "Bus", "MW", "Vset"], ["A", 1, 100, 1]]
# Through R = 0.05 to a load of 1 per unit, V·(1 − V) = R, and the source gives 1/V.
SENT_MW = 100 / ((1 + math.sqrt(1 - 4 * 0.05)) / 2)


def without(table, *headers):
    return [[c for c, h in zip(row, table[0], strict=True) if h not in headers] for row in table]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Fuel", [1, 2]),
        ("Fuel code", [3, 4]),
        ("IC", [12, 12]),
        ("Price", [30, 30]),
        ("Offer", [14, 15]),
        ("Average cost", [12, 12.5]),
        ("Revenue ($)", [1200, 600]),
        ("d", [0, 0]),
        ("alpha", [4, 5]),
        ("Variable cost", [0, 0]),
        ("Fuel cost", [1, None]),
        ("Limit", [200, 200]),
        ("Range", [180, 180]),
    ],
)
def test_a_spare_column_of_units_leaves_the_cost_with_a_warning(header, cells):
    cost = ED_COST(with_columns(UNITS, **{header: cells}), 150)
    assert cost == approx(COST)
    assert "column 7" in LOSSFACTOR_WARNINGS(cost)


@pytest.mark.parametrize(
    ("lacking", "header", "cells"),
    [
        ((), "Fuel", [1.1, 2.5]),
        ((), "O&M", [1, 2]),
        ((), "Linear", [12, 13]),
        ((), "Limit", [60, 200]),
        ((), "Statsu", [1, 0]),
        (("c0",), "a", [100, 50]),
        (("c0",), "Idle cost", [100, 50]),
        (("Pmin",), "Pmni", [20, 70]),
        (("Pmax",), "Ceiling", [60, 200]),
        (("Pmax",), "Range", [40, 180]),
    ],
)
def test_a_column_that_seems_to_hold_an_input_is_refused(lacking, header, cells):
    units = with_columns(without(UNITS, *lacking), **{header: cells})
    with pytest.raises(LossFactorError, match=f"row 1, column {len(units[0])}"):
        ED_COST(units, 150)


@pytest.mark.parametrize("header", ["Limit", "Limit (MW)", "Bound"])
def test_a_limit_beside_a_minimum_is_pmax(header):
    units = [["Unit", "c1", "c2", "Min", header], ["A", 10, 0.01, 20, 80], ["B", 11, 0.01, 20, 90]]
    dispatch = ED_DISPATCH(units, 150)
    assert dispatch == [[approx(80)], [approx(70)]]
    assert "taken as Pmax" in LOSSFACTOR_WARNINGS(dispatch)


def test_a_header_merged_over_both_limits_is_refused():
    with pytest.raises(LossFactorError, match="Limits"):
        ED_COST([["Unit", "c1", "Limits", None], ["A", 10, 20, 80], ["B", 11, 20, 90]], 30)


@pytest.mark.parametrize(
    ("table", "header", "cell"),
    [
        (0, "Latitude", "51N"),
        (0, "Longitude", 400),
        (0, "Capacitor bank", 0),
        (0, "LMP ($/MWh)", 30),
        (0, "Status", 1),
        (1, "G", 0),
        (1, "Parallel", 1),
        (1, "Rating", "high"),
        (1, "Loss (MW)", 0.2),
        (1, "X/R", 3),
        (2, "Fuel", 2.5),
    ],
)
def test_a_spare_column_of_a_network_leaves_the_flow_with_a_warning(table, header, cell):
    tables = [BUSES, BRANCHES, SUPPLY]
    tables[table] = with_columns(tables[table], **{header: [cell] * (len(tables[table]) - 1)})
    flow = functions.POWER_FLOW(*tables)
    assert approx(SENT_MW) in [cell for row in flow for cell in row if isinstance(cell, float)]
    assert LOSSFACTOR_WARNINGS(flow)


@pytest.mark.parametrize(
    ("header", "cells"), [("G", [0.01, 0]), ("Parallel", [1, 2]), ("Out", [1, 0]), ("n", [0.97, 1])]
)
def test_a_column_that_would_change_a_branch_is_refused(header, cells):
    with pytest.raises(LossFactorError, match="branches row 1, column 6"):
        functions.POWER_FLOW(BUSES, with_columns(BRANCHES, **{header: cells}), SUPPLY)
