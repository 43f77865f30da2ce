"""Given penalty factors, ignoring losses, the λ-iteration and the graphical curves."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from lossfactor._model import LossFactorError, LossFormula, NoSolutionError, PiecewiseCost, Unit
from lossfactor._solver import (
    dispatch,
    dispatch_fixed,
    dispatch_ignoring_losses,
    lambda_curve,
    lambda_iteration,
    servable_range,
)
from tests.reference import DISPATCH_CASES, load, losses_of, units_of
from tests.solver.checks import quadratics
from tests.solver.oracle import is_allowed

THREE = quadratics(*[(45, 0.01)] * 3)


def system(name):
    case = load(name)
    return units_of(case), case["demand"], losses_of(case)


@pytest.mark.parametrize(("demand", "loss"), [(300, 0), (290, 10)])
def test_given_penalty_factors(demand, loss):
    schedule = dispatch_fixed(THREE, demand, [0.98, 1, 1.02], loss)
    assert schedule.system_lambda[0] == pytest.approx(46.9875, abs=5e-5)
    assert schedule.output_mw[0] == pytest.approx([147.32, 99.37, 53.31], abs=5e-3)
    assert schedule.penalty_factor[0] == pytest.approx([0.98, 1, 1.02])
    assert schedule.loss_mw[0] == loss
    assert schedule.unit_cost[0] == pytest.approx(THREE[0].cost.cost(schedule.output_mw[0]))


def test_the_optimum_own_factors_give_the_optimum():
    units, demand, _ = system("indefinite_20unit")
    expected = load("indefinite_20unit")["expected"]
    schedule = dispatch_fixed(units, demand, expected["penalty_factor"], expected["loss_mw"])
    assert schedule.output_mw[0] == pytest.approx(expected["output_mw"], abs=0.01)


@pytest.mark.parametrize(
    ("factors", "loss", "reported"),
    [([1, 1], 0, "2 penalty factors"), ([1, -0.02, 1], 0, "factor 2"), ([1] * 3, np.nan, "loss")],
)
def test_bad_penalty_factors(factors, loss, reported):
    with pytest.raises(LossFactorError, match=reported):
        dispatch_fixed(THREE, 300, factors, loss)


def test_ignoring_losses_still_supplies_them():
    units, demand, losses = system("kothari_2bus")

    def outputs(price):
        return np.array([(price - unit.cost.c1) / (2 * unit.cost.c2) for unit in units])

    units = [replace(unit, pmax=np.inf) for unit in units]
    price = brentq(lambda x: outputs(x).sum() - losses.loss(outputs(x)) - demand, 20, 25)
    schedule = dispatch_ignoring_losses(units, demand, losses)
    assert schedule.output_mw[0] == pytest.approx(outputs(price), abs=1e-5)
    assert schedule.system_lambda[0] == pytest.approx(price)
    assert not schedule.proven[0]


@pytest.mark.parametrize("name", ["gaing_6unit", "indefinite_20unit", "saadat_3unit"])
def test_ignoring_losses_is_allowed_and_never_cheaper(name):
    units, _, losses = system(name)
    demands = np.linspace(*servable_range(units, losses), 150)
    schedule = dispatch_ignoring_losses(units, demands, losses)
    output = schedule.output_mw
    assert output.sum(1) - losses.loss(output) == pytest.approx(demands, abs=1e-6)
    assert all(is_allowed(unit, mw) for row in output for unit, mw in zip(units, row, strict=True))
    assert (schedule.cost >= dispatch(units, demands, losses).cost - 1e-4).all()


def test_ignoring_heavy_losses_can_fail_where_coordinating_does_not():
    units, losses = quadratics((10, 0, 0, 900), (20, 0, 0, 100)), LossFormula(np.diag([1e-3, 0]))
    assert dispatch(units, 300, losses).proven[0]
    with pytest.raises(NoSolutionError, match="equal incremental costs"):
        dispatch_ignoring_losses(units, 300, losses)


def test_each_step_of_the_trace_solves_the_coordination_equations():
    units, demand, losses = system("saadat_3unit")
    trace = lambda_iteration(units, demand, losses)
    c1, c2 = np.array([(unit.cost.c1, unit.cost.c2) for unit in units]).T
    assert trace.system_lambda[0] == pytest.approx((demand + sum(c1 / c2 / 2)) / sum(0.5 / c2))
    for price, output in zip(trace.system_lambda, trace.output_mw, strict=True):
        assert (c1 + 2 * c2 * output) * losses.penalty_factor(output) == pytest.approx([price] * 3)
    assert trace.error_mw == pytest.approx(
        trace.output_mw.sum(1) - trace.loss_mw - demand, abs=1e-9
    )
    assert abs(trace.error_mw[-1]) <= 1e-6 < abs(trace.error_mw[0])


@pytest.mark.parametrize(
    ("unit", "reported"),
    [
        (Unit("X", PiecewiseCost((0, 100), (0, 900)), 0, 100), "piecewise-linear"),
        (quadratics((46, 0, 0, 100))[0], "does not fix its output"),
        (replace(THREE[0], zones=((50, 100),)), "prohibited zones"),
    ],
)
def test_the_iteration_says_what_it_cannot_do(unit, reported):
    with pytest.raises(LossFactorError, match=reported):
        lambda_iteration([*THREE, unit], 300)


@pytest.mark.parametrize("name", DISPATCH_CASES)
def test_curves_rise_and_balance(name):
    units, _, losses = system(name)
    curve = lambda_curve(units, losses, 30)
    assert curve.output_mw.shape == (30, len(units))
    assert curve.output_mw.sum(1) - losses.loss(curve.output_mw) == pytest.approx(curve.demand_mw)
    assert (np.diff(curve.demand_mw) >= 0).all()
    assert curve.system_lambda[-1] > curve.system_lambda[0]


def test_the_dispatch_can_be_read_off_the_curves():
    units, demand, losses = system("kothari_2bus")
    curve = lambda_curve(units, losses, 400)
    read = [np.interp(demand, curve.demand_mw, mw) for mw in curve.output_mw.T]
    assert read == pytest.approx(load("kothari_2bus")["published"]["output_mw"], abs=0.01)


def test_curves_of_unlimited_units_take_in_a_demand():
    assert lambda_curve(THREE).demand_mw[-1] == pytest.approx(1500)
    assert lambda_curve(THREE, through_mw=9000).demand_mw[-1] >= 9000


@pytest.mark.parametrize("points", [1, 2.5, 10**9])
def test_bad_counts_of_points(points):
    with pytest.raises(LossFactorError, match="whole number"):
        lambda_curve(THREE, None, points)
