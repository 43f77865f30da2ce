"""Small fleets whose optimum can be worked out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

from lossfactor._model import (
    LIMITS,
    LossFactorError,
    LossFormula,
    NoSolutionError,
    PiecewiseCost,
    PolynomialCost,
    Unit,
)
from lossfactor._solver import dispatch, dispatching, limits_at, servable_range
from tests.solver.checks import assert_optimal, quadratics

PAIR = quadratics((10, 0.01, 20, 100), (12, 0.02, 10, 200))
PAIR_LOSSES = LossFormula(np.diag([1e-4, 2e-4]))
BLOCKS = Unit("Blocks", PiecewiseCost((0, 50, 100), (0, 500, 1500)), 0, 100)
CUBIC = Unit("Cubic", PolynomialCost(0, 10, 0, 1e-4), 0, 300)

BY_HAND = {
    "merit order": (quadratics((20, 0, 0, 100), (10, 0, 0, 100)), 150, [50, 100], 20),
    "a tie goes by range": (quadratics((20, 0, 0, 100), (20, 0, 0, 300)), 100, [25, 75], 20),
    "free power": (quadratics((0, 0, 0, 100), (0, 0, 0, 100), (5, 0, 0, 9)), 80, [40, 40, 0], 0),
    "negative price": (quadratics((-30, 0, 0, 100), (10, 0.01, 5, 100)), 50, [45, 5], -30),
    "price through zero": (quadratics((-2, 0.01, 0, 300), (-4, 0.01, 0, 300)), 300, [100, 200], 0),
    "must run": (quadratics((50, 0, 40, 40), (10, 0.01, 0, 100)), 90, [40, 50], 11),
    "no Pmax": (quadratics((10, 0.01), (10, 0.03)), 4e4, [3e4, 1e4], 610),
    "linear with no Pmax": (quadratics((10, 0), (8, 0.01)), 5000, [4900, 100], 10),
    "a pump": (quadratics((10, 0.01, 0, 500), (14, 0.01, -200, 0)), 100, [150, -50], 13),
    "net export": (quadratics((10, 0.01, 0, 50), (30, 0, -math.inf, 0)), -20, [50, -70], 30),
    "one unit": (quadratics((10, 0.01, 0, 100)), 60, [60], 11.2),
    "λ of the next MWh": (quadratics((10, 0, 0, 100), (20, 0, 0, 100)), 100, [100, 0], 20),
    "λ of the last MWh": (PAIR, 300, [100, 200], 20),
    "on a block": ([BLOCKS, *quadratics((15, 0.05))], 120, [70, 50], 20),
    "at a corner": ([BLOCKS, *quadratics((15, 0.05))], 70, [50, 20], 17),
    "cubic": ([CUBIC, *quadratics((13, 0, 0, 500))], 250, [100, 150], 13),
}


@pytest.mark.parametrize(("units", "demand", "output", "price"), BY_HAND.values(), ids=BY_HAND)
def test_lossless_by_hand(units, demand, output, price):
    schedule = dispatch(units, demand)
    assert schedule.output_mw[0] == pytest.approx(output, abs=1e-3)
    assert schedule.system_lambda[0] == pytest.approx(price, abs=1e-6)
    assert schedule.proven[0]
    assert_optimal(units, None, schedule)


def test_one_unit_supplies_its_own_losses():
    schedule = dispatch(quadratics((10, 0.01)), 90, LossFormula([[1e-3]]))
    assert schedule.output_mw[0, 0] == pytest.approx(100)
    assert schedule.system_lambda[0] == pytest.approx(12 / 0.8)


def test_losses_share_out_equal_linear_costs():
    schedule = dispatch(quadratics((20, 0), (20, 0)), 294, PAIR_LOSSES)
    assert schedule.output_mw[0] == pytest.approx([200, 100], abs=1e-4)


def test_every_unit_fixed():
    units = quadratics((10, 0, 100, 100), (20, 0, 50, 50))
    assert dispatch(units, 148.5, PAIR_LOSSES).output_mw.tolist() == [[100, 50]]
    with pytest.raises(NoSolutionError, match=r"from 148\.50 MW to 148\.50 MW"):
        dispatch(units, 150, PAIR_LOSSES)


def test_the_ends_of_the_range_are_served():
    ends = servable_range(PAIR, PAIR_LOSSES)
    assert ends == pytest.approx((30 - 0.04 - 0.02, 300 - 1 - 8))
    output = dispatch(PAIR, ends, PAIR_LOSSES).output_mw
    assert output == pytest.approx(np.array([[20, 10], [100, 200]]))


@pytest.mark.parametrize("demand", [29.9399, 291.0001, -5])
def test_a_demand_beyond_them_is_refused_with_the_range(demand):
    with pytest.raises(NoSolutionError, match=r"from 29\.94 MW to 291\.00 MW after losses"):
        dispatch(PAIR, demand, PAIR_LOSSES)


def test_heavy_losses_peak_before_pmax():
    # P − BP² is greatest at P = 1/2B, where it is 1/4B.
    units = quadratics((10, 0.01, 0, 1000), (20, 0.01, 0, math.inf))
    losses = LossFormula(np.diag([1e-3, 2e-3]))
    assert servable_range(units, losses) == pytest.approx((0, 375))
    schedule = dispatch(units, [374.9, 375], losses)
    assert schedule.output_mw[1] == pytest.approx([500, 250], abs=0.05)
    for period in range(2):
        assert_optimal(units, losses, schedule, period)


def test_per_unit_coefficients_without_their_base_are_suspected():
    with pytest.raises(NoSolutionError, match="base_mva"):
        dispatch(PAIR, 150, LossFormula(np.diag([0.02, 0.03])))


def test_a_saddle_is_passed_over_and_the_answer_is_local():
    # An even split meets the conditions but has the most losses.
    units = quadratics((10, 0, 0, 200), (10, 0, 0, 200))
    schedule = dispatch(units, 99, LossFormula([[1e-4, 5e-4], [5e-4, 1e-4]]))
    assert sorted(schedule.output_mw[0]) == pytest.approx([0, 100])
    assert not schedule.proven[0]


def test_concave_costs_load_one_unit_first():
    schedule = dispatch(quadratics((10, -0.01, 0, 100), (10.1, -0.01, 0, 100)), 130)
    assert schedule.output_mw[0] == pytest.approx([100, 30])
    assert not schedule.proven[0]


def test_losses_can_outweigh_a_concave_cost():
    units = quadratics((10, -1e-4, 0, 300), (10, -2e-4, 0, 300))
    schedule = dispatch(units, 294, PAIR_LOSSES)
    assert schedule.output_mw[0] == pytest.approx([200, 100], abs=1e-4)
    assert schedule.proven[0]


def test_a_cheap_block_behind_a_dear_one():
    jagged = Unit("Jagged", PiecewiseCost((0, 50, 100), (0, 1000, 1100)), 0, 100)
    schedule = dispatch([jagged, *quadratics((15, 0, 0, 200))], [60, 90])
    assert schedule.output_mw == pytest.approx(np.array([[0, 60], [90, 0]]))


def test_endless_arbitrage_is_refused():
    with pytest.raises(NoSolutionError, match="keeps falling"):
        dispatch(quadratics((10, 0), (20, 0, -math.inf, 0)), 50)


def test_keep_going_blanks_only_the_failed_periods():
    schedule = dispatch(PAIR, [1000, 30, math.nan], keep_going=True)
    assert sorted(schedule.failures) == [0, 2]
    assert "blank" in schedule.failures[2]
    assert np.isnan(schedule.output_mw[[0, 2]]).all()
    assert schedule.proven.tolist() == [False, True, False]
    assert schedule.output_mw[1].tolist() == [20, 10]


def test_many_failures_are_reported_briefly():
    with pytest.raises(NoSolutionError, match=r"(?s)^Demand 2 of 101.*95 more") as raised:
        dispatch(PAIR, [100] + [1000] * 100)
    assert len(raised.value.problems) == 6


def test_no_demands_give_no_periods():
    assert dispatch(PAIR, [], PAIR_LOSSES).output_mw.shape == (0, 2)


@pytest.mark.parametrize("wrong", [[100.0, 50.1], [50.0, 100.0], [101.0, 49.0]])
def test_a_wrong_answer_from_the_solver_is_never_returned(monkeypatch, wrong):
    def solve(*_):
        return dispatching.Solution(np.array([wrong]).T, np.array([14.0]), np.array([True]))

    monkeypatch.setattr(dispatching, "solve", solve)
    monkeypatch.setattr(dispatching, "_polish", lambda *_: False)
    with pytest.raises(NoSolutionError, match="optimality conditions"):
        dispatch(PAIR, 150)


@pytest.mark.parametrize(
    ("units", "losses", "reported"),
    [
        ([], None, "No unit"),
        ([Unit("Hydro")], None, "none for Hydro"),
        (quadratics((math.nan, 0)), None, "cost curve of G1"),
        ([replace(BLOCKS, cost=PiecewiseCost((5, 5), (1, 2)))], None, "cost curve of Blocks"),
        (quadratics((10, 0, 50, 40)), None, "Pmin of 50 MW is above"),
        ([replace(BLOCKS, p0=200, ramp_down=20)], None, "cannot ramp"),
        ([replace(BLOCKS, zones=((-1, 101),))], None, "is prohibited"),
        (PAIR, LossFormula([[1e-4]]), "B is for 1 units"),
    ],
)
def test_bad_input(units, losses, reported):
    with pytest.raises(LossFactorError, match=reported):
        dispatch(units, 50, losses)


def test_limits_are_named():
    ramping = replace(BLOCKS, p0=50, ramp_up=30, ramp_down=40, zones=((20, 30),))
    units = [BLOCKS, ramping, replace(BLOCKS, pmin=100)]
    codes = limits_at(units, [[0, 10, 100], [100, 80, 100], [50, 30, 100], [60, 60, 100]])
    assert [[LIMITS[code] for code in row] for row in codes] == [
        ["min", "ramp down", "fixed"],
        ["max", "ramp up", "fixed"],
        ["corner", "zone", "fixed"],
        [None, None, "fixed"],
    ]
