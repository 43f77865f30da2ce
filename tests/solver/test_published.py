"""Published systems, and Kothari and Nagrath's hand method on them."""

import numpy as np
import pytest

from lossfactor._model import LossFormula
from lossfactor._solver import dispatch, lambda_iteration
from tests.reference import DISPATCH_CASES, load, losses_of, units_of
from tests.solver.checks import assert_optimal


def assert_matches(schedule, expected):
    assert schedule.output_mw[0] == pytest.approx(expected["output_mw"], abs=1e-3)
    assert schedule.cost[0] == pytest.approx(expected["cost"], abs=2e-3)
    assert schedule.loss_mw[0] == pytest.approx(expected["loss_mw"], abs=1e-3)
    assert schedule.system_lambda[0] == pytest.approx(expected["lambda"], abs=1e-5)
    assert schedule.penalty_factor[0] == pytest.approx(expected["penalty_factor"], rel=1e-5)
    assert schedule.proven[0]


@pytest.mark.parametrize("name", DISPATCH_CASES)
def test_dispatch_matches(name):
    case = load(name)
    units, losses = units_of(case), losses_of(case)
    schedule = dispatch(units, case["demand"], losses)
    assert_matches(schedule, case["expected"])
    assert_optimal(units, losses, schedule)


@pytest.mark.parametrize("name", DISPATCH_CASES)
def test_dispatch_matches_among_many_demands(name):
    case = load(name)
    demands = np.append(case["demand"], case["demand"] * np.linspace(0.9, 1.05, 500))
    assert_matches(dispatch(units_of(case), demands, losses_of(case)), case["expected"])


@pytest.mark.parametrize("name", sorted(set(DISPATCH_CASES) - {"gaing_6unit_800mw"}))
def test_lambda_iteration_matches(name):
    case = load(name)
    trace = lambda_iteration(units_of(case), case["demand"], losses_of(case))
    assert_matches(trace.schedule, case["expected"])


def test_the_misprint_in_gaings_system_gives_the_cost_that_is_often_quoted():
    case = load("gaing_6unit")
    right = losses_of(case)
    misprinted = LossFormula(right.b, right.b0, right.b00 / 10)
    assert round(dispatch(units_of(case), case["demand"], misprinted).cost[0]) == 15443


@pytest.mark.parametrize(
    ("name", "figure", "printed_to"),
    [
        ("edc2_15unit", "cost", 0.001),
        ("kothari_2bus", "output_mw", 0.01),
        ("kothari_2bus", "loss_mw", 0.01),
        ("saadat_lossless", "output_mw", 1e-6),
        ("saadat_lossless", "cost", 0.01),
    ],
)
def test_printed_digits(name, figure, printed_to):
    case = load(name)
    schedule = dispatch(units_of(case), case["demand"], losses_of(case))
    printed = case["published"][figure]
    assert getattr(schedule, figure)[0] == pytest.approx(printed, abs=printed_to / 2)
