"""Dispatch with a limit for each unit and period, against SciPy and against single dispatches."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from lossfactor._model import (
    LIMITS,
    LossFactorError,
    LossFormula,
    NoSolutionError,
    PiecewiseCost,
    PolynomialCost,
    Unit,
)
from lossfactor._solver import dispatch, dispatching
from tests.solver.checks import assert_optimal, quadratics
from tests.solver.fleets import CONVEX_COSTS, CONVEX_LOSSES, random_fleet, random_losses
from tests.solver.oracle import cheapest

generators = st.integers(0, 2**32).map(np.random.default_rng)
INF = math.inf


def as_limited(units, available):
    """The units of one period, written out by hand."""
    limited = []
    for unit, most in zip(units, available.tolist(), strict=True):
        least = unit.window[0]
        if most == 0:
            unit = Unit(unit.name, PolynomialCost(), 0, 0)
        elif most < INF:
            unit = Unit(
                unit.name, unit.cost, min(least, most), most, zones=unit.zones * (most > least)
            )
        limited.append(unit)
    return limited


def study(rng, count, periods, **kinds):
    units, losses = random_fleet(rng, count, **kinds)
    usual = np.clip([unit.pmax for unit in units], 10, 500)
    shape = periods, count
    available = np.where(rng.random(count) < 0.5, rng.uniform(0, 1.2, shape) * usual, INF)
    available[rng.random(shape) < 0.1] = 0
    available[rng.random(shape) < 0.1] = INF
    windows = [[unit.window for unit in as_limited(units, row)] for row in available]
    least, most = np.minimum(windows, 600).sum(1).T
    demands = least + (most - least) * rng.uniform(0, 0.9, periods)
    try:
        schedule = dispatch(units, demands, losses, available_mw=available, keep_going=True)
    except NoSolutionError:
        return assume(False)
    return units, losses, available, demands, schedule


@settings(max_examples=40)
@given(generators, st.integers(1, 3), st.booleans())
def test_scipy_finds_nothing_cheaper(rng, count, zones):
    units, losses, available, demands, schedule = study(rng, count, 4, zones=zones)
    own = as_limited(units, available[0])
    if 0 not in schedule.failures:
        assert_optimal(own, losses, schedule)
        best = cheapest(own, demands[0], losses, starts=2)
        assert schedule.cost[0] <= best + 1e-4 + 2e-7 * abs(schedule.system_lambda[0])
    else:
        with pytest.raises(NoSolutionError):
            dispatch(own, demands[0], losses)


@settings(max_examples=40)
@given(generators, st.integers(1, 25))
def test_each_period_is_as_if_dispatched_alone(rng, count):
    units, losses, available, demands, schedule = study(
        rng, count, 5, costs=CONVEX_COSTS, losses=CONVEX_LOSSES
    )
    for period, row in enumerate(available):
        alone = dispatch(as_limited(units, row), demands[period], losses, keep_going=True)
        assert schedule.failures.get(period) == alone.failures.get(0)
        if not alone.failures:
            assert schedule.output_mw[period] == pytest.approx(alone.output_mw[0], abs=0.05)
            assert schedule.cost[period] == pytest.approx(alone.cost[0], rel=1e-9, abs=1e-5)
            assert schedule.system_lambda[period] == pytest.approx(alone.system_lambda[0], abs=1e-5)
            assert schedule.proven[period] == alone.proven[0]


def test_a_month_of_wind_needs_no_period_solved_by_itself(monkeypatch):
    rng = np.random.default_rng(0)
    blocks = PiecewiseCost((20, 60, 100), (500, 1100, 2100))
    units = [
        *quadratics(*((rng.uniform(10, 30), 0.01, 10, 150) for _ in range(6))),
        *(Unit(f"Block {number}", blocks, 20, 100) for number in range(4)),
        *(Unit(f"Wind {number}", PolynomialCost(), 0, 300) for number in range(3)),
    ]
    available = np.where(rng.random((720, 13)) < 0.1, 0, INF)
    available[:, 10:] = rng.uniform(0, 300, (720, 3))
    losses = random_losses(rng, "shared bus", 13)
    monkeypatch.setattr(dispatching, "Dispatcher", None)
    schedule = dispatch(units, rng.uniform(300, 700, 720), losses, available_mw=available)
    assert 0.2 < (schedule.system_lambda == 0).mean() < 0.8
    assert schedule.proven.all()
    for period in range(0, 720, 24):
        assert_optimal(as_limited(units, available[period]), losses, schedule, period)


def test_wind_is_spilled_in_proportion_to_what_is_available():
    wind = [Unit(name, PolynomialCost(), 0, 500) for name in "AB"]
    units = [*wind, *quadratics((20, 0.01, 30, 200))]
    schedule = dispatch(units, [130, 330], available_mw=[[300, 100, INF], [150, 50, INF]])
    assert schedule.output_mw == pytest.approx(np.array([[75, 25, 30], [150, 50, 130]]))
    assert schedule.system_lambda == pytest.approx([0, 22.6])


def test_an_availability_stops_holds_or_lifts_a_unit():
    units = [
        Unit("Cheap", PolynomialCost(500, 10, 0.01), 40, 100, p0=60, ramp_up=20),
        Unit("Dear", PolynomialCost(0, 30, 0.01), 0, 400),
    ]
    losses = LossFormula([[1e-4, 5e-5], [5e-5, 2e-4]])
    available = [[most, INF] for most in (0, 25, 70, 150, INF)]
    schedule = dispatch(units, [200] * 5, losses, available_mw=available)
    assert schedule.output_mw[:, 0].tolist() == [0, 25, 70, 150, 80]
    assert [LIMITS[code] for code in schedule.limit[:, 0]] == [
        *("fixed", "fixed", "max", "max", "ramp up")
    ]
    assert schedule.unit_cost[:2, 0].tolist() == [0, 756.25]
    assert schedule.incremental_loss[0, 0] == pytest.approx(1e-4 * schedule.output_mw[0, 1])


def test_a_unit_that_is_always_off_needs_no_cost():
    units = [*quadratics((20, 0.01, 0, 200)), Unit("Mothballed")]
    assert dispatch(units, 100, available_mw=[[INF, 0]]).cost[0] == pytest.approx(2100)


def test_a_period_that_lacks_capacity_fails_by_itself():
    units, available = quadratics((20, 0.01, 0, 200), (25, 0.01, 0, 200)), [[INF, 50], [90, 0]]
    schedule = dispatch(units, [150, 150], available_mw=available, keep_going=True)
    assert list(schedule.failures) == [1]
    assert "from 0.00 MW to 90.00 MW" in schedule.failures[1]
    assert np.isnan(schedule.output_mw[1]).all()
    with pytest.raises(NoSolutionError, match="Demand 2 of 2"):
        dispatch(units, [150, 150], available_mw=available)


def test_an_availability_inside_a_zone_stops_the_unit_at_its_edge():
    cheap, dear = quadratics((10, 0.01, 0, 200), (30, 0.01, 0, 200))
    units = [replace(cheap, zones=((80, 120),)), dear]
    schedule = dispatch(units, [180, 180], available_mw=[[100, INF], [130, INF]])
    assert schedule.output_mw == pytest.approx(np.array([[80, 100], [130, 50]]))


@pytest.mark.parametrize("available", [[[-1.0]], [[math.nan]], [[1.0, 2.0]]])
def test_a_bad_availability_is_refused(available):
    with pytest.raises(LossFactorError, match="availability"):
        dispatch(quadratics((20, 0.01, 0, 200)), 100, available_mw=available)
