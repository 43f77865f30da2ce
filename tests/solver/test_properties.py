"""Random fleets, against SciPy and against the same demands dispatched in other ways."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from lossfactor._model import NoSolutionError, restricted
from lossfactor._solver import dispatch, dispatching, kkt, servable_range
from tests.reference import load, losses_of, units_of
from tests.solver.checks import assert_optimal
from tests.solver.fleets import CONVEX_COSTS, CONVEX_LOSSES, random_demands, random_fleet
from tests.solver.oracle import cheapest

generators = st.integers(0, 2**32).map(np.random.default_rng)


def study(rng, count, periods, **kinds):
    units, losses = random_fleet(rng, count, **kinds)
    try:
        return units, losses, random_demands(rng, *servable_range(units, losses), periods)
    except NoSolutionError:
        return assume(False)


@settings(max_examples=80)
@given(generators, st.integers(1, 3), st.booleans())
def test_scipy_finds_nothing_cheaper(rng, count, zones):
    units, losses, demands = study(rng, count, 3, zones=zones)
    schedule = dispatch(units, demands[2], losses, keep_going=True)
    best = cheapest(units, demands[2], losses, starts=2)
    if schedule.failures:
        assert "gap" in schedule.failures[0]
        assert best == np.inf
    else:
        assert_optimal(units, losses, schedule)
        assert schedule.cost[0] <= best + 1e-4 + 2e-7 * abs(schedule.system_lambda[0])


@given(generators, st.integers(1, 10), st.booleans())
def test_any_fleet_meets_the_conditions_over_its_range(rng, count, zones):
    units, losses, demands = study(rng, count, 5, zones=zones)
    schedule = dispatch(units, demands, losses, keep_going=True)
    assert all("gap" in reason for reason in schedule.failures.values())
    for period in set(range(5)) - set(schedule.failures):
        assert_optimal(units, losses, schedule, period)


@given(generators, st.integers(1, 30))
def test_a_convex_answer_depends_on_neither_other_demands_nor_the_units_order(rng, count):
    units, losses, demands = study(rng, count, 200, costs=CONVEX_COSTS, losses=CONVEX_LOSSES)
    together = dispatch(units, demands, losses)
    order = rng.permutation(count)
    alone = dispatch([units[i] for i in order], demands[2], losses and restricted(losses, order))
    assert together.proven.all()
    assert alone.output_mw[0] == pytest.approx(together.output_mw[2, order], abs=0.01)
    assert alone.cost[0] == pytest.approx(together.cost[2], rel=1e-9, abs=1e-5)


@pytest.mark.parametrize("name", ["gaing_6unit", "edc2_15unit", "indefinite_20unit"])
def test_order_and_chunks_do_not_matter(monkeypatch, name):
    case = load(name)
    units, losses = units_of(case), losses_of(case)
    least, most = servable_range(units, losses)
    demands = np.random.default_rng(0).uniform(least - 9, most + 9, 400).round()
    whole = dispatch(units, demands, losses, keep_going=True)
    backwards = dispatch(units, demands[::-1], losses, keep_going=True)
    np.testing.assert_array_equal(backwards.output_mw[::-1], whole.output_mw)
    monkeypatch.setattr(dispatching, "_CHUNK_CELLS", 300)
    for size in ("_BLOCK_CELLS", "_LEAST_BLOCK", "_LONG_BLOCK"):
        monkeypatch.setattr(kkt, size, 37)
    chunked = dispatch(units, demands, losses, keep_going=True)
    assert chunked.failures == whole.failures != {}
    for field in vars(whole).keys() - {"failures", "network"}:
        np.testing.assert_allclose(getattr(chunked, field), getattr(whole, field), atol=1e-6)


@pytest.mark.parametrize("name", ["saadat_3unit", "edc2_15unit"])
def test_lambda_is_the_slope_of_the_cost(name):
    case = load(name)
    demands = case["demand"] + np.array([-0.01, 0, 0.01])
    schedule = dispatch(units_of(case), demands, losses_of(case))
    slope = (schedule.cost[2] - schedule.cost[0]) / 0.02
    assert schedule.system_lambda[1] == pytest.approx(slope, rel=1e-6)
