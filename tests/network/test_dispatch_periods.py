"""Periods dispatched on the network, each with its own loads, links, outages and availability."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from lossfactor._model import (
    LIMITS,
    BusSeries,
    Finding,
    Links,
    LossFactorError,
    Outage,
    Periods,
    PiecewiseCost,
    PolynomialCost,
    Unit,
)
from lossfactor._network import (
    FACTOR_METHODS,
    Rules,
    dispatch_on_network,
    dispatch_periods,
    evaluate_periods,
)
from tests.network import opf, oracle
from tests.network.systems import changed, five_bus, standard, without

INF = math.inf
MARGINAL = [name for name, method in FACTOR_METHODS.items() if not method.averaged]


def periods_of(count, **columns):
    return Periods(tuple(map(str, range(count))), np.ones(count), **columns)


def by_bus(values):
    count, width = values.shape
    return BusSeries(values, np.arange(count), np.arange(width), np.ones(width))


def windy_system():
    """Saadat's five buses with a wind farm that holds no voltage, a DC link and two areas."""
    network, units = five_bus()
    link = Links(
        ("DC",), *np.array([[1], [4]]), *np.array([[10.0], [0.3], [0.02]]), np.ones(1, bool)
    )
    network = changed(replace(network, links=link), "buses", area=("N", "N", "S", "S", "S"))
    wind = Unit("Wind", PolynomialCost(), 0, 60, bus="4", in_service=False)
    return network, (*units, wind)


def windy_periods():
    """All running, the slack unit off, another off, a branch out, and more wind than load."""
    load = np.outer([1, 0.8, 0.9, 1.1, 0.5], five_bus()[0].buses.pd)
    load *= np.random.default_rng(0).uniform(0.8, 1.2, load.shape)
    available = np.full((5, 4), INF)
    available[:, 3], available[1, 0], available[2, 2] = [20, 35, 5, 75, 90], 0, 0
    outages = (*[Outage()] * 3, Outage(frozenset({"L2"})), Outage())
    link_mw = np.array([[10.0], [-15], [25], [0], [5]])
    return periods_of(
        5, load_mw=by_bus(load), available_mw=available, link_mw=link_mw, outages=outages
    )


def as_one_case(network, units, periods, period):
    """The period written out for PYPOWER: its link as two loads, its stopped units at 0 MW."""
    pd, sent = periods.load_mw.values[period].copy(), periods.link_mw[period, 0]
    qd = network.buses.qd * np.divide(pd, network.buses.pd, out=0 * pd, where=pd > 0)
    lost = 0.3 + 0.02 * abs(sent)
    pd[[1, 4]] += [sent, lost - sent] if sent >= 0 else [sent + lost, -sent]
    case = without(changed(network, "buses", pd=pd, qd=qd), *periods.outages[period].branches)
    own = [
        Unit(unit.name, PolynomialCost(), 0, 0, bus=unit.bus)
        if most == 0
        else replace(unit, pmax=unit.pmax if most == INF else most)
        for unit, most in zip(units, periods.available_mw[period], strict=True)
    ]
    return case, own


@cache
def pypower_optimum(period):
    return opf.optimum(*as_one_case(*windy_system(), windy_periods(), period), 1e-9)


@pytest.mark.parametrize("reference", ["load", "slack", "2,5"])
def test_each_period_reaches_the_optimum_of_pypower(reference):
    (network, units), periods = windy_system(), windy_periods()
    rules = Rules(reference=reference)
    schedule = dispatch_periods(network, units, periods, rules, prove=True)
    for period in range(5):
        cost, output = pypower_optimum(period)
        assert schedule.cost[period] == pytest.approx(cost, abs=2e-3)
        # Spilled wind costs nothing, so PYPOWER may burn more of it.
        assert schedule.output_mw[period, :3] == pytest.approx(output[:3], abs=0.02)
    assert schedule.system_lambda[4] == 0
    assert schedule.proven.tolist() == [True] * 4 + [False]
    flows = evaluate_periods(network, units, periods, schedule.output_mw, rules)
    assert schedule.incremental_loss == pytest.approx(flows.incremental_loss, abs=1e-7)
    assert schedule.loss_mw == pytest.approx(flows.loss_mw, abs=1e-5)


def test_a_unit_that_is_off_costs_nothing_and_has_the_factor_of_its_bus():
    (network, units), periods = windy_system(), windy_periods()
    schedule = dispatch_periods(network, units, periods, Rules())
    case, own = as_one_case(network, units, periods, 2)
    running = [replace(unit, mw=mw) for unit, mw in zip(own, schedule.output_mw[2], strict=True)]
    case = changed(case, "buses", type=np.array([3, 2, 1, 1, 1]))
    load = periods.load_mw.values[2]
    expected = oracle.perturbed_factors(case, running, load / load.sum())
    assert schedule.incremental_loss[2] == pytest.approx(expected, abs=1e-6)
    assert schedule.output_mw[2, 2] == schedule.unit_cost[2, 2] == 0
    assert LIMITS[schedule.limit[2, 2]] == "fixed"


@pytest.mark.parametrize("method", [*MARGINAL, "lossless"])
def test_every_method_meets_its_own_conditions_in_every_period(method):
    (network, units), periods = windy_system(), windy_periods()
    lossless = method == "lossless"
    rules = Rules("exact" if lossless else method)
    schedule = dispatch_periods(network, units, periods, rules, lossless=lossless)
    assert not schedule.failures
    flows = evaluate_periods(network, units, periods, schedule.output_mw, rules)
    assert flows.loss_mw == pytest.approx(schedule.output_mw.sum(1) - flows.demand_mw, abs=1e-5)
    price = schedule.system_lambda[:, None] * (1 - flows.incremental_loss * (not lossless))
    is_free = schedule.limit == 0
    assert is_free.any(1).all()
    assert schedule.incremental_cost[is_free] == pytest.approx(price[is_free], abs=1e-5)
    assert (schedule.cost >= dispatch_periods(network, units, periods, Rules()).cost - 1e-4).all()


def test_many_periods_of_offer_blocks_are_as_if_dispatched_alone():
    network, units = standard("case30pwl")
    blocks = PiecewiseCost((0, 20, 40), (0, 500, 1300))
    units = [*units, *(replace(units[1], name=name, cost=blocks, pmin=5, pmax=40) for name in "AB")]
    rng = np.random.default_rng(1)
    available = np.where(rng.random((40, 8)) < 0.3, rng.choice([0.0, 25], (40, 8)), INF)
    periods = periods_of(40, demand_mw=rng.uniform(80, 180, 40), available_mw=available)
    together = dispatch_periods(network, units, periods, Rules())
    assert not together.failures
    for period in np.arange(0, 40, 5)[:, None]:
        alone = dispatch_periods(network, units, periods.take(period), Rules())
        assert together.output_mw[period] == pytest.approx(alone.output_mw, abs=1e-3)
        assert together.system_lambda[period] == pytest.approx(alone.system_lambda, rel=1e-6)


def test_zones_and_mvar_limits_hold_among_other_periods():
    network, units = standard("case39")
    units = [replace(units[0], zones=((300, 420),)), *units[1:]]
    demands = np.array([3000, 3420, 3900, 5000])
    schedule = dispatch_periods(
        network, units, periods_of(4, demand_mw=demands), Rules(q_limits=True)
    )
    alone = [dispatch_on_network(network, units, mw, q_limits=True).cost[0] for mw in demands]
    assert schedule.cost == pytest.approx(alone, abs=1e-2)
    assert not ((schedule.output_mw[:, 0] > 300) & (schedule.output_mw[:, 0] < 420)).any()


def test_a_period_that_fails_has_its_own_reason_and_the_rest_go_on():
    network, units = five_bus()
    available = np.full((6, 3), INF)
    available[1] = 40
    periods = periods_of(
        6,
        demand_mw=np.array([150, 150, 5000, np.nan, 150, 150]),
        available_mw=available,
        outages=(*[Outage()] * 4, Outage(frozenset({"L5", "L7"})), Outage()),
        missing=(*[None] * 5, Finding("missing-period", "error", "Loads lacks it.")),
    )
    schedule = dispatch_periods(network, units, periods, Rules())
    reasons = (
        "cannot serve a demand of 150 MW",
        "add up to 235 MW",
        "No demand",
        "bus 5",
        "lacks it",
    )
    assert list(schedule.failures) == [1, 2, 3, 4, 5]
    for reason, words in zip(schedule.failures.values(), reasons, strict=True):
        assert words in reason
    assert np.isnan(schedule.output_mw[1:]).all()
    assert schedule.cost[0] == pytest.approx(1596.3302, abs=2e-4)


def test_a_slack_unit_on_outage_is_off_whatever_is_available():
    network, units = five_bus()
    periods = periods_of(1, demand_mw=np.array([120.0]), outages=(Outage(units=frozenset({"G1"})),))
    schedule = dispatch_periods(network, units, periods, Rules(), available_mw=np.full((1, 3), INF))
    assert schedule.output_mw[0, 0] == 0
    alone = dispatch_on_network(network, units[1:], 120)
    assert schedule.output_mw[0, 1:] == pytest.approx(alone.output_mw[0], abs=1e-3)


def test_the_workers_have_no_effect():
    network, units = five_bus()
    outages = (Outage(), Outage(frozenset({"L2"}))) * 10
    periods, done = periods_of(20, demand_mw=np.linspace(60, 200, 20), outages=outages), []
    one = dispatch_periods(network, units, periods, Rules(), workers=1, progress=done.append)
    two = dispatch_periods(network, units, periods, Rules(), workers=2)
    np.testing.assert_array_equal(one.output_mw, two.output_mw)
    assert sum(done) == 20


def test_a_missing_cost_stops_all_periods_unless_the_unit_never_runs():
    network, units = five_bus()
    units = [*units[:2], replace(units[2], cost=None)]
    periods = periods_of(2, demand_mw=np.array([100.0, 120]))
    with pytest.raises(LossFactorError, match="none for G3"):
        dispatch_periods(network, units, periods, Rules())
    available = np.tile([INF, INF, 0], (2, 1))
    assert not dispatch_periods(network, units, periods, Rules(), available_mw=available).failures
