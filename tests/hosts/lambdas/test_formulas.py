"""The native formulas in IronCalc, compared with publications, plain numpy and the solver."""

import numpy as np
import pytest
from pytest import approx

import lossfactor
from tests.reference import load
from tests.solver.fleets import random_fleet

HEADER = ["Unit", "c0", "c1", "c2", "Pmin", "Pmax"]
THREE = load("saadat_3unit")
UNITS = [HEADER, *([u["name"], *(u[key.lower()] for key in HEADER[1:])] for u in THREE["units"])]
LOSSES = [THREE["B"], [THREE["B0"]], THREE["B00"], 100]
OUTPUTS = [THREE["expected"]["output_mw"]]
LOSS_FUNCTIONS = ["LF_TRANSMISSION_LOSS", "LF_INCREMENTAL_LOSS", "LF_PENALTY_FACTOR"]


def table_of(units):
    return [HEADER, *([u.name, u.cost.c0, u.cost.c1, u.cost.c2, u.pmin, u.pmax] for u in units)]


def cells_of(formula):
    return [formula.b.tolist(), [formula.b0.tolist()], formula.b00] if formula else []


def cost_of(units, output_mw):
    return sum(unit.cost.cost(mw) for unit, mw in zip(units, output_mw, strict=True))


def with_cell(rows, row, column, value):
    changed = [list(cells) for cells in rows] if isinstance(rows, list) else [[rows]]
    changed[row][column] = value
    return changed


@pytest.mark.parametrize("name", ["saadat_3unit", "saadat_lossless", "kothari_2bus", "edc2_15unit"])
def test_published_dispatches(call, name):
    case = load(name)
    units = [HEADER, *([u["name"], *(u[key.lower()] for key in HEADER[1:])] for u in case["units"])]
    losses = case["B"], [case["B0"]], case["B00"], case["base_mva"]
    found = call("LF_DISPATCH", units, case["demand"], *losses)
    assert np.ravel(found) == approx(case["expected"]["output_mw"], abs=1e-5)


@pytest.mark.parametrize("seed", range(60))
def test_random_fleets_are_dispatched_as_the_solver_does(call, seed):
    rng = np.random.default_rng(seed)
    costs = ["quadratic"] if seed % 2 else ["quadratic", "linear", "tied", "faint"]
    losses = ["none", "diagonal", "dense", "singular", "shared bus"]
    units, formula = random_fleet(rng, 40 if seed < 2 else rng.integers(1, 13), costs, losses)
    units = [lossfactor.Unit(u.name, u.cost, u.pmin, min(u.pmax, 1e9)) for u in units]
    table, given = table_of(units), cells_of(formula)
    ends = np.array([[u.pmin for u in units], [min(u.pmax, 500) for u in units]])
    least, most = ends.sum(axis=1) - (formula.loss(ends) if formula else 0)
    for demand in (least, most, rng.uniform(least, most)):
        best = lossfactor.dispatch(units, demand, formula)
        found = np.ravel(call("LF_DISPATCH", table, demand, *given))
        assert cost_of(units, found) == approx(best.cost, rel=1e-9)
        if costs == ["quadratic"]:  # else ties leave the outputs open
            assert found == approx(best.output_mw, abs=1e-6)
    assert call("LF_DISPATCH", table, least - 0.001, *given) == "#NUM!"


@pytest.mark.parametrize("shape", [(1, 1), (4, 1), (1, 3), (3, 3), (5, 3), (2, 7)])
def test_the_loss_functions_follow_krons_formula(call, shape):
    rng = np.random.default_rng(shape)
    mw = rng.uniform(-20, 200, shape)
    # Not symmetric, as a misprint leaves it.
    b, b0 = rng.uniform(0, 0.01, (shape[1], shape[1])), rng.normal(0, 0.01, shape[1])
    per_unit = mw / 100
    loss = 100 * (np.einsum("ti,ij,tj->t", per_unit, b, per_unit) + per_unit @ b0 + 0.002)
    slope = per_unit @ (b + b.T) + b0
    for name, expected in zip(LOSS_FUNCTIONS, [loss[:, None], slope, 1 / (1 - slope)], strict=True):
        found = call(name, mw.tolist(), b.tolist(), b0[:, None].tolist(), 0.002, 100)
        assert np.array(found) == approx(expected, rel=1e-12)


def test_a_column_gives_a_column_and_arguments_may_be_skipped(call):
    b = [[0.1, 0], [0, 0]]
    assert call("LF_PENALTY_FACTOR", [[100], [50]], b, None, None, 100) == [[1.25], [1]]
    assert call("LF_TRANSMISSION_LOSS", [[100], [50]], b, 0, 0.01, 100) == [[approx(11)]]


@pytest.mark.parametrize("wrong", [None, "", "12", "soon", True, "=NA()"])
@pytest.mark.parametrize("name", [*LOSS_FUNCTIONS, "LF_DISPATCH"])
def test_a_cell_that_is_no_number_is_an_error_in_every_argument(call, name, wrong):
    arguments = [UNITS, 150, *LOSSES] if name == "LF_DISPATCH" else [OUTPUTS, *LOSSES]
    assert isinstance(call(name, *arguments), list)
    for position, rows in enumerate(arguments):
        given = [*arguments[:position], with_cell(rows, -1, -1, wrong), *arguments[position + 1 :]]
        expected = ("#N/A", "#VALUE!") if wrong == "=NA()" else ("#VALUE!",)
        assert call(name, *given) in expected, position


@pytest.mark.parametrize(
    ("position", "rows"),
    [
        (0, [[50, 50]]),
        (0, [[50, 50]] * 3),
        (1, THREE["B"][:2]),
        (1, 0.02),
        (2, [[0, 0]]),
        (2, 0.01),
        (2, THREE["B"]),
        (3, [[0, 0, 0]]),
        (4, [[100, 100]]),
        (4, 0),
        (4, -100),
        (4, None),  # B is per unit, so more would be lost than is generated
    ],
)
@pytest.mark.parametrize("name", LOSS_FUNCTIONS)
def test_wrong_shapes_and_impossible_losses_are_errors(call, name, position, rows):
    arguments = [OUTPUTS, *LOSSES]
    arguments[position] = rows
    assert call(name, *arguments) == "#VALUE!"


def test_a_unit_whose_next_mw_delivers_nothing_has_no_penalty_factor(call):
    assert call("LF_INCREMENTAL_LOSS", 60, 0.01) == [[approx(1.2)]]
    assert call("LF_PENALTY_FACTOR", 60, 0.01) == "#VALUE!"


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ([UNITS[1:], 150], "#VALUE!"),
        ([UNITS[:1], 150], "#VALUE!"),
        ([[[*row, "Status" if row is HEADER else 0] for row in UNITS], 150], "#VALUE!"),
        ([[["Unit", "c2", "c1", "c0", "Pmin", "Pmax"], *UNITS[1:]], 150], "#VALUE!"),
        ([with_cell(UNITS, 1, 4, 90), 150], "#VALUE!"),
        ([with_cell(UNITS, 2, 3, None), 150], "#VALUE!"),
        ([UNITS, [[150, 160]]], "#VALUE!"),
        ([UNITS[:3], 100, *LOSSES], "#VALUE!"),
        ([UNITS, 235.001], "#NUM!"),
        ([UNITS, 231, *LOSSES], "#NUM!"),  # within the capacity, but not with the losses
        ([UNITS, 150, *LOSSES[:3]], "#NUM!"),
    ],
)
def test_a_dispatch_that_cannot_be_made_is_an_error(call, arguments, error):
    assert call("LF_DISPATCH", *arguments) == error


@pytest.mark.parametrize(
    ("mw", "c2", "is_optimal"),
    [
        ([50, 50], 0.01, True),
        ([50, 50.001], 0.01, False),  # out of balance
        ([50.01, 49.99], 0.01, False),  # dearer
        ([50, 50], -0.01, False),  # equal incremental costs, at the dearest dispatch
    ],
)
def test_the_check_passes_the_optimum_alone(call, mw, c2, is_optimal):
    fleet, no_losses = [[20, c2, 0, 100]] * 2, np.zeros((3, 3)).tolist()
    assert call("_LF_IS_OPTIMAL", fleet, 100, no_losses, [[each] for each in mw]) == [[is_optimal]]


def test_a_fleet_that_is_not_convex_gets_the_optimum_or_an_error(call):
    answered = 0
    for rng in map(np.random.default_rng, range(20)):
        units, formula = random_fleet(rng, 4, ["quadratic", "concave", "negative"], ["indefinite"])
        units = [lossfactor.Unit(u.name, u.cost, u.pmin, min(u.pmax, 500)) for u in units]
        middle = np.array([(u.pmin + u.pmax) / 2 for u in units])
        demand = float(middle.sum() - formula.loss(middle))
        found = call("LF_DISPATCH", table_of(units), demand, *cells_of(formula))
        if found != "#NUM!":
            answered += 1
            best = lossfactor.dispatch(units, demand, formula)
            assert cost_of(units, np.ravel(found)) == approx(best.cost, rel=1e-8)
    assert 0 < answered < 20
