from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from lossfactor._model import (
    LIMITS,
    LossFactorError,
    NoSolutionError,
    PiecewiseCost,
    PolynomialCost,
)
from lossfactor._network import (
    FACTOR_METHODS,
    dispatch_on_network,
    loss_factors,
    power_flow,
    price_schedule,
    with_demand,
)
from tests.network import oracle
from tests.network.systems import awkward, five_bus, side_by_side, standard
from tests.reference import load

MARGINAL = [name for name, method in FACTOR_METHODS.items() if not method.averaged]


def cost_of(units, output_mw):
    return sum(float(unit.cost.cost(mw)) for unit, mw in zip(units, output_mw, strict=True))


def least_cost(network, units, slack):
    """SciPy's search over PYPOWER's flows."""

    def imbalance(output):
        return oracle.solve(network, units, output).output_mw[slack] - output[slack]

    found = minimize(
        lambda output: cost_of(units, output),
        [(unit.pmin + unit.pmax) / 2 for unit in units],
        method="SLSQP",
        bounds=[(unit.pmin, unit.pmax) for unit in units],
        constraints={"type": "eq", "fun": imbalance},
        options={"ftol": 1e-7, "eps": 1e-5},
    )
    assert found.success
    return found.fun


def test_exact_reaches_the_ac_optimum():
    optimum = load("saadat_5bus")["expected"]["ac_optimum"]
    schedule = dispatch_on_network(*five_bus())
    assert schedule.cost[0] == pytest.approx(optimum["cost"], abs=2e-4)
    assert schedule.output_mw[0] == pytest.approx(optimum["output_mw"], abs=0.02)
    assert schedule.proven[0]


def test_exact_matches_scipy_on_an_awkward_network():
    schedule = dispatch_on_network(*awkward())
    assert schedule.cost[0] == pytest.approx(least_cost(*awkward(), slack=1), abs=2e-3)


def test_linear_costs_are_shared_by_the_losses_alone():
    network, units = five_bus()
    flat = [replace(unit, cost=PolynomialCost(0, 10), pmax=150) for unit in units]
    schedule = dispatch_on_network(network, flat)
    assert schedule.cost[0] == pytest.approx(least_cost(network, flat, slack=0), abs=2e-3)


@pytest.mark.parametrize("method", [*MARGINAL, "lossless"])
def test_each_schedule_balances_and_meets_its_own_conditions(method):
    network, units = standard("case30")
    schedule = dispatch_on_network(network, units, method=method)
    output = schedule.output_mw[0]
    assert oracle.solve(network, units, output).output_mw == pytest.approx(output, abs=1e-6)
    flow, cost = price_schedule(network, units, output)
    factors = 0 if method == "lossless" else loss_factors(flow, method)
    delivered = schedule.incremental_cost[0] / (1 - factors)
    assert delivered == pytest.approx(schedule.system_lambda[0], rel=1e-6)
    assert schedule.cost[0] == pytest.approx(cost) == cost_of(units, output)
    assert cost >= dispatch_on_network(network, units).cost[0] - 1e-5
    assert schedule.proven[0] == (method == "exact")


@settings(max_examples=20)
@given(st.floats(31, 228), st.sampled_from(["load", "slack", "5"]))
def test_no_small_trade_between_units_beats_the_schedule(demand, reference):
    network, units = five_bus()
    schedule = dispatch_on_network(network, units, demand, reference=reference)
    low, high = np.array([(unit.pmin, unit.pmax) for unit in units]).T
    assert (np.clip(schedule.output_mw[0], low, high) == schedule.output_mw[0]).all()
    for step in ([0, 1, 0], [0, 0, 1], [0, 1, -1]):
        for way in (0.1, -0.1):
            moved = schedule.output_mw[0] + way * np.array(step)
            flow, cost = price_schedule(with_demand(network, demand), units, moved)
            if ((low <= flow.output_mw) & (flow.output_mw <= high)).all():
                assert cost > schedule.cost[0]


def test_lambda_is_the_cost_of_one_more_mwh_at_the_reference():
    network, units = five_bus()
    costs = []
    for extra in (0.1, -0.1):
        load = network.buses.pd + np.array([0, 0, 0, 0, extra])
        moved = replace(network, buses=replace(network.buses, pd=load))
        costs.append(dispatch_on_network(moved, units).cost[0])
    schedule = dispatch_on_network(network, units, reference="5")
    assert schedule.system_lambda[0] == pytest.approx((costs[0] - costs[1]) / 0.2, rel=1e-5)


@pytest.mark.parametrize("zone", [(60, 72), (64, 78), (62, 73.9)])
def test_a_zone_is_left_on_its_cheaper_side(zone):
    network, (first, second, third) = five_bus()
    schedule = dispatch_on_network(network, [first, replace(second, zones=(zone,)), third])
    sides = [
        least_cost(network, [first, replace(second, **limit), third], slack=0)
        for limit in ({"pmax": zone[0]}, {"pmin": zone[1]})
    ]
    assert schedule.cost[0] == pytest.approx(min(sides), abs=2e-3)
    assert LIMITS[schedule.limit[0, 1]] == "zone"
    assert not schedule.proven[0]


def test_the_slack_unit_keeps_to_its_ramp_and_a_unit_to_its_corner():
    network, (first, second, third) = five_bus()
    blocks = PiecewiseCost((10, 55, 80), (250, 520, 770))
    units = [replace(first, p0=50, ramp_down=10), replace(second, cost=blocks), third]
    schedule = dispatch_on_network(network, units)
    assert schedule.output_mw[0, :2] == pytest.approx([40, 55], abs=1e-9)
    assert [LIMITS[code] for code in schedule.limit[0]] == ["ramp down", "corner", None]


def test_each_island_is_dispatched_by_itself():
    alone = [dispatch_on_network(*system).output_mw[0] for system in (five_bus(), awkward())]
    together = dispatch_on_network(*side_by_side(five_bus(), awkward()))
    assert together.output_mw[0] == pytest.approx(np.concatenate(alone), abs=1e-3)


@pytest.mark.parametrize(("demand", "limit"), [(232, "pmax"), (260, "pmax"), (10, "pmin")])
@pytest.mark.parametrize("method", ["exact", "admittance", "lossless"])
def test_a_demand_out_of_reach_gets_the_nearest_that_can_be_served(demand, limit, method):
    network, units = five_bus()
    with pytest.raises(NoSolutionError, match="cannot serve") as caught:
        dispatch_on_network(network, units, demand, method=method)
    served = float(str(caught.value).split("after losses is ")[1].split()[0])
    limits = [getattr(unit, limit) for unit in units]
    closed = oracle.solve(with_demand(network, served), units, limits).output_mw
    assert closed == pytest.approx(limits, abs=1e-3)


def test_a_demand_with_no_power_flow_is_held_against_the_limits():
    with pytest.raises(NoSolutionError, match="add up to 235 MW"):
        dispatch_on_network(*five_bus(), 5000)


def test_a_demand_in_a_gap_between_zones_is_refused():
    network, units = five_bus()
    gapped = [replace(units[0], pmax=300, zones=((100, 200),))]
    with pytest.raises(NoSolutionError, match="cannot serve a demand of 150 MW"):
        dispatch_on_network(network, gapped)


def test_a_method_that_does_not_settle_gives_no_answer():
    with pytest.raises(NoSolutionError, match=r"does not settle.*held power factor"):
        dispatch_on_network(*standard("case30pwl"), method="r-uncorrected")


def test_an_optimum_just_at_an_mvar_limit_is_found():
    network, units = standard("case39")
    network = with_demand(network, 3420)
    schedule = dispatch_on_network(network, units, q_limits=True)
    flow = power_flow(network, units, schedule.output_mw[0], q_limits=True)
    assert flow.output_mw == pytest.approx(schedule.output_mw[0], abs=1e-5)
    sides = set()
    for step in np.random.default_rng(0).normal(0, 0.5, (30, len(units))):
        moved, cost = price_schedule(network, units, flow.output_mw + step, q_limits=True)
        sides.add(moved.regulated.tobytes())
        assert cost > schedule.cost[0]
    assert len(sides) == 2


def test_what_cannot_be_dispatched_is_bad_input():
    network, units = five_bus()
    with pytest.raises(LossFactorError, match="cannot steer"):
        dispatch_on_network(network, units, method="removal")
    for action in (dispatch_on_network, lambda *system: price_schedule(*system, [0, 40, 30])):
        with pytest.raises(LossFactorError, match="G3") as caught:
            action(network, [*units[:2], replace(units[2], cost=None)])
        assert not isinstance(caught.value, NoSolutionError)
