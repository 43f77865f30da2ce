"""Prohibited zones and ramp windows, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from lossfactor._model import LossFormula, NoSolutionError, PolynomialCost, Unit
from lossfactor._solver import branching, dispatch, dispatching
from tests.reference import load, losses_of, units_of
from tests.solver.checks import assert_optimal, quadratics
from tests.solver.oracle import cheapest

ZONED = Unit("G", PolynomialCost(0, 7, 0.007), 100, 500, zones=((350, 380),))


def nearly_identical(count, spread):
    prices = 7 + spread * np.arange(count)
    return [
        replace(ZONED, name=f"G{number}", cost=PolynomialCost(0, price, 0.007))
        for number, price in enumerate(prices.tolist())
    ]


def cheapest_by_count(units, demand):
    """Lossless. The cheaper units go above the zone, so only their number is in doubt."""
    c1, best = np.array([unit.cost.c1 for unit in units]), np.inf
    for count in range(len(units) + 1):
        is_above = np.arange(len(units)) < count
        low, high = 0.0, 100.0
        for _ in range(60):
            price = (low + high) / 2
            mw = np.clip((price - c1) / 0.014, 100 + 280 * is_above, 350 + 150 * is_above)
            low, high = (price, high) if mw.sum() < demand else (low, price)
        if abs(mw.sum() - demand) < 1e-6:
            best = min(best, (mw * (c1 + 0.007 * mw)).sum())
    return best


@pytest.mark.parametrize("demand", [730, 905, 1100])
def test_gaing_matches_every_combination_of_spans(demand):
    case = load("gaing_6unit")
    units, losses = units_of(case), losses_of(case)
    schedule = dispatch(units, demand, losses)
    assert schedule.cost[0] == pytest.approx(cheapest(units, demand, losses), abs=1e-4)
    assert schedule.proven[0]


@pytest.mark.parametrize("spread", [0, 1e-4])
def test_forty_alike_units_that_all_want_the_zone(spread):
    units, demands = nearly_identical(40, spread), [14_110, 14_615, 15_003]
    schedule = dispatch(units, demands)
    expected = [cheapest_by_count(units, demand) for demand in demands]
    assert schedule.cost == pytest.approx(expected, abs=1e-3)
    assert schedule.proven.all()


def test_forty_identical_units_with_slightly_different_losses():
    units = nearly_identical(40, 0)
    losses = LossFormula(np.diag(np.linspace(2e-5, 2.1e-5, 40)) + 2e-6)
    schedule = dispatch(units, 14_100, losses)
    assert_optimal(units, losses, schedule)
    assert schedule.proven[0]
    is_above = schedule.output_mw[0] >= 380
    assert 0 < is_above.sum() < 40
    assert is_above[: is_above.sum()].all()


def test_the_tally_bounds_cut_off_no_optimum(monkeypatch):
    case = load("gaing_6unit")
    units, losses = [replace(unit, p0=None) for unit in units_of(case)], losses_of(case)
    demands = np.linspace(450, 1300, 40)
    plain = dispatch(units, demands, losses)
    monkeypatch.setattr(branching, "_NODES_BEFORE_KNAPSACK", 0)
    assert dispatch(units, demands, losses).cost == pytest.approx(plain.cost, abs=1e-4)


def test_a_search_cut_short_proves_nothing(monkeypatch):
    monkeypatch.setattr(dispatching, "_MOST_NODES", 60)
    units = nearly_identical(40, 1e-4)
    schedule = dispatch(units, 14_615)
    assert_optimal(units, None, schedule)
    assert not schedule.proven[0]


def test_a_gap_is_explained():
    with pytest.raises(NoSolutionError, match=r"prohibited zones.*337\.75 MW and 365\.56 MW"):
        dispatch([ZONED], 350, LossFormula([[1e-4]]))


def test_the_edges_of_zones_are_allowed():
    touching = replace(ZONED, zones=((100, 200), (200, 300), (250, 500)))
    assert dispatch([touching], [100, 200, 500]).output_mw.tolist() == [[100], [200], [500]]


def test_a_ramp_window_may_start_outside_the_limits():
    cheap, dear = quadratics((10, 0, 50, 200), (20, 0, 0, 200))
    starting = replace(cheap, p0=20, ramp_up=60, ramp_down=60)
    assert dispatch([starting, dear], 150).output_mw[0] == pytest.approx([80, 70])
