from dataclasses import replace

import numpy as np
import pytest

from lossfactor._model import LossFactorError, Outage
from lossfactor._network import (
    FACTOR_METHODS,
    dispatch_on_network,
    dispatch_sweep,
    loss_factors,
    power_flow,
    sweep,
    total_demand,
    with_demand,
)
from tests.network import oracle
from tests.network.systems import awkward, five_bus, side_by_side, without


def periods_of(network, units, count):
    random = np.random.default_rng(count)
    scale = random.uniform(0.6, 1.1, count)
    output = np.outer(scale, [unit.mw for unit in units]) * random.uniform(
        0.9, 1.1, (count, len(units))
    )
    return output, scale * total_demand(network)


@pytest.mark.parametrize("method", FACTOR_METHODS)
def test_each_period_is_what_it_would_be_alone(method):
    network, units = side_by_side(awkward(), five_bus())
    output, demand = periods_of(network, units, 6)
    swept = sweep(network, units, output, demand, method=method, reference="Mill")
    for period in range(6):
        flow = power_flow(with_demand(network, demand[period]), units, output[period])
        alone = loss_factors(flow, method, "Mill")
        assert swept.incremental_loss[period] == pytest.approx(alone, abs=1e-6)
        assert swept.output_mw[period] == pytest.approx(flow.output_mw, abs=1e-6)
    assert not swept.findings


def test_outages_apply_to_their_own_periods():
    network, units = five_bus()
    output, demand = periods_of(network, units, 15)
    output[:, 0] = output[2::3, 2] = np.nan
    kinds = [Outage(), Outage(frozenset({"L2"})), Outage(frozenset({"L7"}), frozenset({"G3"}))]
    swept = sweep(network, units, output, demand, outages=kinds * 5)
    for period, outage in enumerate(kinds, 6):
        running = units[: 3 - len(outage.units)]
        running = [
            replace(u, mw=mw) for u, mw in zip(running, np.nan_to_num(output[period]), strict=False)
        ]
        changed = with_demand(without(network, *outage.branches), demand[period])
        expected = oracle.perturbed_factors(changed, running, oracle.load_shares(network))
        assert swept.incremental_loss[period, : len(running)] == pytest.approx(expected, abs=1e-7)
        assert swept.loss_mw[period] == pytest.approx(oracle.solve(changed, running).loss_mw)
    assert (swept.output_mw[2::3, 2] == 0).all()
    assert not swept.failures
    assert not swept.findings


def test_a_period_that_fails_is_kept_with_its_reason():
    network, units = five_bus()
    output, demand = periods_of(network, units, 12)
    good = sweep(network, units, output, demand)
    outages = [Outage()] * 12
    output[1, 1], demand[3], demand[5], demand[7] = np.nan, 90_000, np.nan, -5
    outages[9] = Outage(frozenset({"L5", "L7"}))
    outages[10] = Outage(units=frozenset({"G1", "G2", "G3"}))
    swept = sweep(network, units, output, demand, outages=outages)
    words = {1: "G2", 3: "converge", 5: "No demand", 7: "-5 MW", 9: "bus 5", 10: "No unit"}
    assert list(swept.failures) == list(words)
    assert all(word in swept.failures[period] for period, word in words.items())
    assert np.isnan(swept.loss_mw[list(words)]).all()
    assert np.isnan(swept.incremental_loss[list(words)]).all()
    rest = np.isfinite(swept.loss_mw)
    assert swept.incremental_loss[rest] == pytest.approx(good.incremental_loss[rest], abs=1e-8)


def test_the_slack_units_outage_and_its_meter_are_told():
    network, units = five_bus()
    outages = [Outage(units=frozenset({"G1"}))] * 2 + [Outage()]
    swept = sweep(network, units, [[80, 40, 30]] * 3, outages=outages)
    told = [(finding.code, finding.unit, finding.message[:12]) for finding in swept.findings]
    assert told == [
        ("slack-chosen", "G2", "In 2 periods"),
        ("output-while-out", "G1", "In 2 periods"),
    ]


def test_mvar_limits_are_enforced_or_counted_by_period():
    network, (first, second, third) = five_bus()
    units, demand = [first, replace(second, qmax=45), third], np.linspace(100, 200, 8)
    free = [power_flow(with_demand(network, mw), units).output_mvar[1] for mw in demand]
    (finding,) = sweep(network, units, [[0, 40, 30]] * 8, demand).findings
    assert f"in {sum(mvar > 45 for mvar in free)} of 8 periods" in finding.message
    swept = sweep(network, units, [[0, 40, 30]] * 8, demand, q_limits=True)
    alone = [
        loss_factors(power_flow(with_demand(network, mw), units, q_limits=True)) for mw in demand
    ]
    assert swept.incremental_loss == pytest.approx(np.array(alone), abs=1e-8)
    assert not swept.findings


def test_bad_arguments_are_refused_at_once():
    network, units = five_bus()
    for options in ({"reference": "9"}, {"outages": [Outage(frozenset({"L9"}))]}):
        with pytest.raises(LossFactorError):
            sweep(network, units, [[0, 40, 30]], **options)
    assert sweep(network, units, np.zeros((0, 3))).loss_mw.shape == (0,)


@pytest.mark.parametrize("method", ["exact", "admittance", "lossless"])
def test_each_dispatched_period_is_what_it_would_be_alone(method):
    network, (first, second, third) = five_bus()
    units = [first, replace(second, zones=((50, 62),)), third]
    demand = np.random.default_rng(0).uniform(40, 225, 40).round()
    swept = dispatch_sweep(network, units, demand, method=method)
    assert swept.demand_mw == pytest.approx(demand)
    for period in range(0, 40, 2):
        alone = dispatch_on_network(network, units, demand[period], method=method)
        assert swept.output_mw[period] == pytest.approx(alone.output_mw[0], abs=1e-3)
        assert swept.system_lambda[period] == pytest.approx(alone.system_lambda[0], rel=1e-5)
        assert (swept.limit[period] == alone.limit[0]).all()


def test_dispatched_periods_keep_their_outages_and_failures():
    network, units = five_bus()
    out = Outage(frozenset({"L2"}), frozenset({"G2"}))
    demand, outages = [150, 120, 200, np.nan, 500, -1], [Outage(), out, out, *[Outage()] * 3]
    swept = dispatch_sweep(network, units, demand, outages=outages)
    alone = dispatch_on_network(without(network, "L2"), units[::2], 120)
    assert swept.cost[:2] == pytest.approx([1596.3302, alone.cost[0]], abs=1e-3)
    assert swept.output_mw[1, 1] == 0
    assert list(swept.failures) == [2, 3, 4, 5]
    assert "cannot serve a demand of 200 MW" in swept.failures[2]
    assert np.isnan(swept.output_mw[2:]).all()


def test_dispatches_do_not_depend_on_the_workers():
    demand = np.linspace(60, 220, 75)
    one, two = (dispatch_sweep(*five_bus(), demand, workers=count) for count in (1, 2))
    assert np.array_equal(one.output_mw, two.output_mw)
