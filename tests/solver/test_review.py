"""A given schedule against its limits and the optimum."""

import math
from dataclasses import replace

import pytest

from lossfactor._model import LossFactorError
from lossfactor._solver import check_schedule
from tests.reference import load, losses_of, units_of
from tests.solver.checks import quadratics

PAIR = quadratics((10, 0.01, 10, 200), (10, 0.01, 10, 200))


def test_gaing_printed_schedule_is_cheap_only_because_it_falls_short():
    case = load("gaing_6unit")
    printed = case["published"]
    check = check_schedule(units_of(case), printed["output_mw"], case["demand"], losses_of(case))
    assert check.imbalance_mw == pytest.approx(-0.0013, abs=5e-5)
    assert check.cost == pytest.approx(printed["cost"], abs=1e-3)
    assert 0 <= check.excess_cost < 1e-3
    assert not check.violations


def test_excess_cost_is_taken_at_the_demand_served():
    check = check_schedule(PAIR, [150, 50], 220)
    assert (check.imbalance_mw, check.excess_cost) == pytest.approx((-20, 2 * 0.01 * 50**2))


@pytest.mark.parametrize(
    ("mw", "reported"),
    [(5, "Pmin"), (205, "Pmax"), (40, "ramp down"), (160, "ramp up"), (115, "prohibited zone")],
)
def test_violations(mw, reported):
    held = replace(PAIR[1], p0=100, ramp_up=50, ramp_down=50, zones=((110, 120),))
    [(position, sentence)] = check_schedule([PAIR[0], held], [100, mw], 200).violations
    assert position == 1
    assert reported in sentence


def test_a_schedule_beyond_the_fleet_has_no_optimum():
    check = check_schedule(PAIR, [250, 200], 450)
    assert math.isnan(check.excess_cost)
    assert "400.00 MW" in check.optimum.failures[0]


@pytest.mark.parametrize(("outputs", "reported"), [([1], "1 outputs"), ([1, math.nan], "finite")])
def test_bad_outputs(outputs, reported):
    with pytest.raises(LossFactorError, match=reported):
        check_schedule(PAIR, outputs, 100)
