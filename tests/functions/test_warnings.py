"""In a cell, what would make the numbers wrong is an error, and the rest can be asked for."""

import pytest
from pytest import approx

from lossfactor import functions
from lossfactor.functions import ED_COST, ED_DISPATCH, LOSSFACTOR_WARNINGS, LossFactorError
from tests.hosts.cases import CALLS, LOSSES, NETWORK, OUTPUTS, THREE, UNITS
from tests.reading.studies import changed, with_columns

VALVES = with_columns(UNITS, e=[300, 200, 150], f=[0.03, 0.04, 0.06])


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"Fuel_cost": [1.1, None, 1.2]}, "row 3, column 7: G2 has no Fuel cost"),
        ({"Fuel_costt": [1.1, 1, 1.2]}, "Fuel costt"),
        ({"Count": [1, 3, 1]}, "row of its own"),
        ({"Variable cost ($/MWh)": [3, 1, 2]}, "Variable cost"),
    ],
)
def test_what_would_change_a_dispatch_is_an_error(columns, words):
    with pytest.raises(LossFactorError, match=words):
        ED_DISPATCH(with_columns(UNITS, **columns), 150)


def test_an_unknown_column_of_a_network_is_an_error_and_a_rating_is_not():
    buses, branches, units = NETWORK
    with pytest.raises(LossFactorError, match=r"branches row 1, column \d+: .*Winding"):
        functions.POWER_FLOW(buses, with_columns(branches, Winding=[1.05] * 7), units)
    rated = with_columns(branches, Rating=[200] * 7, Length=[40] * 7)
    assert functions.POWER_FLOW(buses, rated, units) == functions.POWER_FLOW(*NETWORK)


@pytest.mark.parametrize("header", ["c1", "Cost", "Marginal cost ($/MWh)", "Price"])
def test_linear_costs_alone_give_the_merit_order(header):
    units = [
        ["Unit", header, "Year", "Pmin", "Pmax"],
        ["A", 30, 1990, 0, 80],
        ["B", 20, 2004, 0, 60],
    ]
    assert ED_DISPATCH(units, 100) == [[40], [60]]


def test_a_symbol_beside_a_linear_cost_may_be_its_quadratic_term():
    with pytest.raises(LossFactorError, match="c2"):
        ED_DISPATCH([["Unit", "c1", "k", "Pmax"], ["A", 30, 0.01, 80], ["B", 20, 0.02, 60]], 100)


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("ED_FIXED_PF", (UNITS, 150, [0.03, 0.04, 0.02]), "near 0"),
        ("LOSS_ALLOCATE", ([1.03, 1.04], [100, 200], 5), "too large"),
        ("LOSS_ALLOCATE", ([0.97, 0.96], [100, 200], 5), "too large"),
        ("LOSS_ALLOCATE", ([0.3, -4], [100, 200], 5), "too large"),
        ("LOSS_ALLOCATE", ([0.03, 0.4], [100, 200], 5, None, 12), "0.12 for 12%"),
        ("PENALTY_FACTOR", ([[*"ABCD"], [*OUTPUTS, None]], *LOSSES), "4 names"),
        ("PHASE_ANGLE_LOSS", ([[5, 9, 7], [8, 2, 4]], [[3, 4], [5, 6], [7, 8]]), "shape"),
    ],
)
def test_figures_of_the_wrong_kind_are_refused(name, arguments, words):
    with pytest.raises(LossFactorError, match=words):
        getattr(functions, name)(*arguments)


def test_a_column_that_changes_nothing_is_no_error():
    units = with_columns(UNITS, Year_built=[1971, 1988, 2004], Notes=["old", None, "new"])
    assert ED_COST(units, 150, *LOSSES) == approx(THREE["expected"]["cost"])
    without_pmin = [row[:4] + row[5:] for row in units]
    assert ED_COST(without_pmin, 150, *LOSSES) == approx(THREE["expected"]["cost"])
    dated = with_columns(NETWORK[2], Year_built=[1971, 1988, 2004])
    assert functions.POWER_FLOW(*NETWORK[:2], dated) == functions.POWER_FLOW(*NETWORK)


@pytest.mark.parametrize(
    ("table", "header", "value", "is_harmless"),
    [
        (0, "Customers", 1200, True),
        (0, "Capacitor bank", 10, False),
        (0, "Smelter (MW)", 10, False),
        (1, "Year built", 1987, True),
        (1, "Flow (MW)", 40, True),
        (1, "MVA", 200, True),
        (1, "k", 0.98, False),
        (1, "Phase", 30, False),
    ],
)
def test_only_what_may_be_electrical_stops_a_network(table, header, value, is_harmless):
    tables = list(NETWORK)
    tables[table] = with_columns(tables[table], **{header: [value] * (len(tables[table]) - 1)})
    if is_harmless:
        assert (factors := functions.LOSS_FACTOR(*tables)) == functions.LOSS_FACTOR(*NETWORK)
        assert header in LOSSFACTOR_WARNINGS(factors)
    else:
        with pytest.raises(LossFactorError, match=header[:5]):
            functions.LOSS_FACTOR(*tables)


def test_costs_worked_out_beside_the_curves_are_a_warning():
    cost = ED_COST(with_columns(UNITS, Cost=[455, 620, 516]), 150, *LOSSES)
    assert cost == approx(THREE["expected"]["cost"])
    assert "Cost" in LOSSFACTOR_WARNINGS(cost)


def test_without_pmax_only_a_column_that_may_be_it_is_an_error():
    unlimited = [row[:4] for row in UNITS]
    dated = with_columns(unlimited, Year=[1971, 1988, 2004])
    assert ED_DISPATCH(dated, 150) == ED_DISPATCH(unlimited, 150)
    with pytest.raises(LossFactorError, match="Top"):
        ED_DISPATCH(with_columns(unlimited, Top=[85, 80, 70]), 150)


def test_a_reference_that_the_method_lacks_is_a_warning():
    factors = functions.BUS_LOSS_FACTOR(*NETWORK, "admittance", 3)
    assert "3 is not used" in LOSSFACTOR_WARNINGS(factors)


def test_a_huge_limit_is_none():
    given = ([0.04, 0.02], [100, 200], 5)
    assert functions.LOSS_ALLOCATE(*given, None, 999) == functions.LOSS_ALLOCATE(*given)


@pytest.mark.parametrize("name", CALLS)
def test_sound_input_has_no_warning(name):
    assert LOSSFACTOR_WARNINGS(getattr(functions, name)(*CALLS[name])) == ""


def test_a_warning_comes_with_every_result_and_passes_through_nesting():
    for _ in range(2):
        cost = ED_COST(VALVES, 150, *LOSSES)
        assert cost == approx(THREE["expected"]["cost"])
        assert "Valve-point" in LOSSFACTOR_WARNINGS(cost)
    nested = functions.TRANSMISSION_LOSS(ED_DISPATCH(VALVES, 150, *LOSSES), *LOSSES)
    assert LOSSFACTOR_WARNINGS(nested) == LOSSFACTOR_WARNINGS(cost)


def test_a_suspect_b_is_a_warning_of_the_loss_functions():
    b = changed(LOSSES[0], 0, 1, -0.0093)
    assert "sign" in LOSSFACTOR_WARNINGS(functions.PENALTY_FACTOR([OUTPUTS], b, *LOSSES[1:]))


def test_a_broken_mvar_limit_is_a_warning_of_the_network_functions():
    units = with_columns(NETWORK[2], Qmin=[-99] * 3, Qmax=[99, 1, 99])
    assert "G2" in LOSSFACTOR_WARNINGS(functions.LOSS_FACTOR(*NETWORK[:2], units))
