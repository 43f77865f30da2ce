import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lossfactor._model import BusSeries, LossFactorError, NoSolutionError, Outage, Periods, Unit
from lossfactor._network import (
    FACTOR_METHODS,
    Rules,
    batch_newton,
    bus_factors,
    closing_units,
    evaluate_periods,
    flow_at,
    loss_factors,
    power_flow,
    total_demand,
    with_demand,
)
from tests.network import oracle
from tests.network.systems import (
    awkward,
    changed,
    five_bus,
    network_of,
    side_by_side,
    standard,
    stopping,
    with_link,
    with_slack,
    without,
)

# Which of A to E run: all; none on the slack bus; none on the PV bus; not the one on a PQ bus.
PATTERNS = np.array([[1, 1, 1, 1, 1], [1, 0, 1, 0, 1], [0, 1, 0, 1, 1], [0, 1, 1, 0, 0]])


def timeline(count, **columns):
    return Periods(tuple(map(str, range(count))), np.ones(count), **columns)


def by_bus(values):
    count, width = values.shape
    return BusSeries(values, np.arange(count), np.arange(width), np.ones(width))


def as_run(count, seed=0):
    """Periods of `stopping`, their meters, the units that hold a voltage, and the loads."""
    (network, _), random = stopping(), np.random.default_rng(seed)
    load_mw = network.buses.pd * random.uniform(0.5, 1.0, (count, 7))
    holding = np.column_stack([PATTERNS[np.arange(count) % 4], np.zeros(count)]) > 0
    output = random.uniform(0.5, 1.5, (count, 6)) * (holding | (np.arange(6) == 5))
    output *= (np.delete(load_mw, 3, 1).sum(1) / output.sum(1))[:, None]
    periods = timeline(count, load_mw=by_bus(load_mw), link_mw=random.uniform(-20, 20, (count, 1)))
    ratio = network.buses.qd / np.maximum(network.buses.pd, 1)
    return periods, output, holding, load_mw * (1 + 1j * ratio)


def scaled_periods(network, units, count):
    random = np.random.default_rng(count)
    scale = random.uniform(0.7, 1.05, count)
    output = np.outer(scale, [unit.mw for unit in units])
    output *= random.uniform(0.95, 1.05, output.shape)
    return timeline(count, demand_mw=scale * total_demand(network)), output


@pytest.fixture
def solved_alone(monkeypatch):
    """The points that left the stack for the solver of single power flows."""
    calls, alone = [], batch_newton._alone
    monkeypatch.setattr(batch_newton, "_alone", lambda *given: calls.append(1) or alone(*given))
    return calls


@pytest.mark.parametrize("balance", ["slack", "loads"])
@pytest.mark.parametrize("count", [4, 16])
def test_periods_as_run_match_pypower(balance, count, solved_alone):
    (network, units), (periods, output, holding, loads) = stopping(), as_run(count)
    rules = Rules(balance=balance)
    points = evaluate_periods(
        network, units, periods, output, rules, with_buses=True, with_branches=True
    )
    assert len(solved_alone) == (4 if count == 4 else 0)
    for at in range(4):
        case = holding[at], loads[at], periods.link_mw[at]
        theirs, served = oracle.as_run(
            network, units, output[at], *case, 1 if balance == "slack" else None
        )
        assert points.loss_mw[at] == pytest.approx(theirs.loss_mw, abs=1e-6)
        assert points.output_mw[at] == pytest.approx(theirs.output_mw, abs=1e-6)
        assert points.demand_mw[at] == pytest.approx(served.real.sum(), abs=1e-6)
        assert points.network.bus_load_mw[at] == pytest.approx(served.real, abs=1e-6)
        assert points.network.branch_loss_mw[at] == pytest.approx(theirs.branch_loss_mw, abs=1e-6)
    assert not points.network.notes


def test_a_stopped_unit_has_the_factor_of_resolved_flows_at_its_bus():
    (network, units), (periods, output, holding, _) = stopping(), as_run(16)
    points = evaluate_periods(
        network, units, periods, output, Rules(balance="loads"), with_buses=True
    )
    assert np.array_equal(points.output_mw, output)
    for at, unit in ((1, 1), (3, 4)):
        flow = flow_at(
            network, units, periods.take(np.array([at])), output[at], Rules(balance="loads")
        )
        case = network, units, output[at], holding[at], flow.load_mva, periods.link_mw[at]
        is_own = np.array(network.buses.names) == units[unit].bus
        own, mean = (
            oracle.slope(*case, way) for way in (is_own, flow.load_mva.real / flow.demand_mw)
        )
        expected = (own - mean) / (1 - mean)
        assert points.incremental_loss[at, unit] == pytest.approx(expected, abs=2e-7)
        assert points.network.bus_incremental_loss[at, is_own] == pytest.approx(expected, abs=2e-7)
        assert flow.output_mvar[~holding[at]] == pytest.approx(0)


@pytest.mark.parametrize("q_limits", [False, True])
@pytest.mark.parametrize("method", FACTOR_METHODS)
def test_each_period_is_what_it_would_be_alone(method, q_limits):
    (network, units), (periods, output, *_) = stopping(), as_run(12)
    units = [replace(unit, qmin=-14, qmax=30) for unit in units]
    rules = Rules(method, "Quay, 7", q_limits, "loads")
    points = evaluate_periods(network, units, periods, output, rules, with_buses=True)
    assert len(points.failures) <= 3
    for at in np.flatnonzero(points.is_solved)[:4]:
        flow = flow_at(network, units, periods.take(np.array([at])), output[at], rules)
        alone = loss_factors(flow, method, rules.reference)
        assert points.incremental_loss[at] == pytest.approx(alone, abs=1e-7)
        assert points.loss_mw[at] == pytest.approx(flow.loss_mw, abs=1e-6)
        assert points.network.bus_incremental_loss[at] == pytest.approx(
            bus_factors(flow, method, rules.reference)[0], abs=1e-7, nan_ok=True
        )


@pytest.mark.parametrize("method", FACTOR_METHODS)
def test_islands_and_a_network_with_no_ground_are_solved_as_a_base_case_is(method):
    network, units = five_bus()
    floating = changed(network, "branches", charging=np.zeros(7)), units
    network, units = side_by_side(awkward(), floating)
    periods, output = scaled_periods(network, units, 9)
    periods = replace(periods, is_base_case=True)
    points = evaluate_periods(network, units, periods, output, Rules(method, "Mill"))
    flow = power_flow(with_demand(network, periods.demand_mw[5]), units, output[5])
    assert points.incremental_loss[5] == pytest.approx(loss_factors(flow, method, "Mill"), abs=1e-7)
    assert points.output_mw[5] == pytest.approx(flow.output_mw, abs=1e-6)


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_when_the_loads_close_the_balance_the_choice_of_slack_has_no_effect(seed):
    (network, units), (periods, output, *_) = stopping(), as_run(8, seed)
    moved = changed(network, "buses", type=np.array([3, 2, 1, 4, 1, 2, 1]))
    one, other = (
        evaluate_periods(each, units, periods, output, Rules(balance="loads"))
        for each in (network, moved)
    )
    assert one.loss_mw == pytest.approx(other.loss_mw, abs=1e-6)
    assert one.incremental_loss == pytest.approx(other.incremental_loss, abs=1e-7)


def test_each_island_scales_its_own_loads_and_a_link_joins_their_balances():
    network, units = side_by_side(five_bus(), five_bus())
    network, output = with_link(network, "4", "5'", 20, 1, 0), np.array([90.0, 40, 30, 50, 40, 30])
    flow = flow_at(network, units, timeline(1), output, Rules(balance="loads"))
    for half, bus, mw in ((slice(5), 3, 20), (slice(5, 10), 4, -19)):
        part, fleet = five_bus()
        part = changed(part, "buses", pd=flow.load_mva.real[half], qd=flow.load_mva.imag[half])
        given = output[:3] if mw > 0 else output[3:]
        theirs = oracle.solve(part, fleet, given, mw * (np.arange(5) == bus))
        assert theirs.output_mw == pytest.approx(given, abs=1e-6)
        assert np.ptp((flow.load_mva[half][1:] / (five_bus()[0].buses.pd[1:])).real) < 1e-12


def test_an_island_that_only_feeds_a_link_is_closed_by_its_unit():
    network, units = five_bus()
    farm = network_of([("A", "slack", 0, 0), ("B", "PQ", 0, 0)], [("A", "B", 0.05, 0.1)])
    network, units = side_by_side((network, units), (farm, [Unit("F", bus="A", vset=1.0)]))
    network, output = with_link(network, "B'", "4", 30), np.tile([60.0, 40, 30, 50], (9, 1))
    points = evaluate_periods(network, units, timeline(9), output, Rules(balance="loads"))
    theirs = oracle.solve(farm, [Unit("F", bus="A")], None, np.array([0, 30]))
    assert points.output_mw[4] == pytest.approx([60, 40, 30, theirs.output_mw[0]])
    assert [(note.code, note.unit) for note in points.network.notes] == [("slack-chosen", "F'")]


@pytest.mark.parametrize("name", ["case89pegase", "case300"])
def test_ordinary_periods_stay_in_the_stack_and_match_pypower(name, solved_alone):
    network, units = standard(name)
    periods, output = scaled_periods(network, units, 10)
    points = evaluate_periods(network, units, periods, output, Rules())
    assert len(solved_alone) == len(points.failures) < 5
    at = np.flatnonzero(points.is_solved)[0]
    theirs = oracle.solve(with_demand(network, periods.demand_mw[at]), units, output[at], 0, 1e-10)
    assert points.loss_mw[at] == pytest.approx(theirs.loss_mw, abs=1e-5)


@pytest.mark.parametrize("count", [1, 9])
def test_the_loads_close_a_balance_whose_losses_the_slack_bus_could_not_carry(count):
    buses = [(1, "slack", 0, 0), (2, "PV", 0, 0), (3, "PV", 3000, 0)]
    network = network_of(buses, [(1, 2, 0.1, 2.0), (2, 3, 0.004, 0.01)])
    units = [Unit(f"G{bus}", bus=str(bus)) for bus in (1, 2, 3)]
    output = np.tile([10.0, 3300, 0], (count, 1))
    points = evaluate_periods(network, units, timeline(count), output, Rules(balance="loads"))
    case = with_slack(with_demand(network, points.demand_mw[0]), "2")
    assert oracle.solve(case, units, output[0]).output_mw == pytest.approx(output[0], abs=1e-5)


def test_a_branch_with_no_reactance_gives_the_stack_no_pivot_but_is_solved():
    buses = [(1, "slack", 0, 0), (2, "PV", 30, 0), (3, "PQ", 20, 0)]
    network = network_of(buses, [(1, 2, 0.02, 0.1), (2, 3, 0.05, 0)])
    units = [Unit("S", bus="1", mw=0), Unit("G", bus="2", mw=10)]
    points = evaluate_periods(network, units, timeline(9), np.tile([0.0, 10], (9, 1)), Rules())
    expected = oracle.perturbed_factors(network, units, oracle.load_shares(network))
    assert points.incremental_loss[8] == pytest.approx(expected, abs=1e-7)


def test_outages_apply_to_their_own_periods():
    network, units = five_bus()
    periods, output = scaled_periods(network, units, 27)
    output[:, 0] = output[2::3, 2] = np.nan
    kinds = (Outage(), Outage(frozenset({"L2"})), Outage(frozenset({"L7"}), frozenset({"G3"})))
    points = evaluate_periods(network, units, replace(periods, outages=kinds * 9), output, Rules())
    for at, outage in enumerate(kinds, 6):
        running = [
            replace(u, mw=mw) for u, mw in zip(units, np.nan_to_num(output[at]), strict=True)
        ]
        case = with_demand(without(network, *outage.branches), periods.demand_mw[at])
        if outage.units:
            case = changed(case, "buses", type=np.array([3, 2, 1, 1, 1]))
        expected = oracle.perturbed_factors(case, running, oracle.load_shares(network))
        assert points.incremental_loss[at] == pytest.approx(expected, abs=1e-7)
        assert points.loss_mw[at] == pytest.approx(oracle.solve(case, running).loss_mw)
    assert (points.output_mw[2::3, 2] == 0).all()
    assert not points.failures
    assert not points.network.notes


def test_a_unit_that_is_cut_off_while_it_is_stopped_does_no_harm():
    network, units = five_bus()
    buses = [(*row, 0, 0) for row in (("1", "slack"), ("2", "PV"))] + [("3", "PQ", 50, 10)]
    network = network_of(buses, [(1, 3, 0.02, 0.1), (2, 3, 0.02, 0.1, 0.3)])
    periods = timeline(2, outages=(Outage(frozenset({"L2"})),) * 2)
    points = evaluate_periods(network, units[:2], periods, np.array([[50, 0], [50, 0.0]]), Rules())
    rest = without(changed(network, "buses", type=np.array([3, 4, 1])), "L2")
    assert points.loss_mw == pytest.approx(oracle.solve(rest, units[:1]).loss_mw)
    assert np.isfinite(points.incremental_loss).all()


@pytest.mark.parametrize("balance", ["slack", "loads"])
def test_a_period_that_fails_is_kept_with_its_reason(balance):
    network, units = five_bus()
    periods, output = scaled_periods(network, units, 24)
    output[:, 0], load_mw = 60, np.tile(network.buses.pd, (24, 1))
    periods, rules = replace(periods, load_mw=by_bus(load_mw)), Rules(balance=balance)
    good = evaluate_periods(network, units, periods, output, rules)
    outages, demand = [Outage()] * 24, periods.demand_mw
    output[1, 1], output[3, 1], demand[5], demand[7], load_mw[8, 3] = (
        np.nan,
        9e4,
        np.nan,
        -5,
        np.nan,
    )
    outages[9] = Outage(frozenset({"L5", "L7"}))
    outages[10] = Outage(units=frozenset({"G1", "G2", "G3"}))
    output[11] = 0
    periods = replace(periods, outages=tuple(outages))
    points = evaluate_periods(network, units, periods, output, rules, with_buses=True)
    words = {1: "G2", 3: "converge", 5: "No demand", 7: "-5 MW", 8: "no load", 9: "bus 5"}
    words |= {10: "No unit", 11: "No unit"}
    assert list(points.failures) == list(words)
    assert all(word in points.failures[period] for period, word in words.items())
    for column in (points.loss_mw, points.demand_mw, points.output_mw, points.network.bus_load_mw):
        assert np.isnan(column[list(words)]).all()
    rest = points.is_solved
    assert points.incremental_loss[rest] == pytest.approx(good.incremental_loss[rest], abs=1e-8)
    with pytest.raises(NoSolutionError, match="bus 5"):
        flow_at(network, units, periods.take(np.array([9])), output[9], rules)


def test_meters_that_do_not_cover_the_losses_are_no_negative_load():
    network = network_of([(1, "slack", 0, 0), (2, "PQ", 50, 0, 10, 0)], [(1, 2, 0.02, 0.1)])
    with pytest.raises(NoSolutionError, match="do not even cover the losses"):
        flow_at(network, [Unit("G", bus="1")], timeline(1), np.array([4.0]), Rules(balance="loads"))


def test_the_slack_units_outage_and_its_meter_are_reported():
    network, units = five_bus()
    periods = timeline(3, outages=(Outage(), *[Outage(units=frozenset({"G1"}))] * 2))
    points = evaluate_periods(network, units, periods, np.tile([80.0, 40, 30], (3, 1)), Rules())
    notes = {(note.code, note.unit): at.tolist() for note, at in points.network.notes.items()}
    assert notes == {("slack-chosen", "G2"): [1, 2], ("output-while-out", "G1"): [1, 2]}
    theirs, _ = oracle.as_run(
        network,
        units,
        [0, 0, 30],
        [False, True, True],
        network.buses.pd + 1j * network.buses.qd,
        (),
        1,
    )
    assert points.output_mw[1] == pytest.approx(theirs.output_mw)


def test_only_a_unit_in_service_closes_the_balance():
    network, (first, second, third) = five_bus()
    assert closing_units(network, [first, second, third]) == [0]
    assert closing_units(network, [replace(first, in_service=False), third, second]) == [2]


def test_the_set_point_is_that_of_the_last_unit_that_runs():
    network, (first, second, third) = five_bus()
    units = [first, second, third, replace(second, name="G4", vset=1.02)]
    output = np.tile([[80.0, 20, 30, 20], [80, 40, 30, 0]], (5, 1))
    points = evaluate_periods(network, units, timeline(10), output, Rules())
    lowered = [first, replace(second, vset=1.02), third]
    expected = [oracle.solve(network, each, [0, 40, 30]).loss_mw for each in (lowered, units[:3])]
    assert points.loss_mw[:2] == pytest.approx(expected)
    assert [len(at) for at in points.network.notes.values()] == [10]


def test_mvar_limits_are_enforced_or_measured_by_period():
    network, (first, second, third) = five_bus()
    units, demand = [first, replace(second, qmax=45), third], np.linspace(100, 260, 24)
    periods, output = timeline(24, demand_mw=demand), np.tile([80.0, 40, 30], (24, 1))
    free = np.array([oracle.solve(with_demand(network, mw), units).output_mvar[1] for mw in demand])
    excesses = evaluate_periods(network, units, periods, output, Rules()).network.mvar_excesses
    assert excesses.period.tolist() == np.flatnonzero(free > 45).tolist()
    assert excesses.amount == pytest.approx(free[free > 45] - 45)
    points = evaluate_periods(network, units, periods, output, Rules(q_limits=True))
    as_pq = changed(with_demand(network, demand[20]), "buses", type=np.array([3, 1, 2, 1, 1]))
    held = [first, replace(second, mvar=45), third]
    expected = oracle.perturbed_factors(as_pq, held, oracle.load_shares(network))
    assert points.incremental_loss[20] == pytest.approx(expected, abs=1e-7)
    assert not len(points.network.mvar_excesses.period)


def test_an_overload_is_the_mva_above_the_rating_at_the_worse_end():
    network = network_of([(1, "slack", 0, 0), (2, "PQ", 80, 60)], [(2, 1, 0.02, 0.1)])
    network, units = changed(network, "branches", rating_mva=np.array([90.0])), [Unit("G", bus="1")]
    periods = timeline(2, demand_mw=np.array([40.0, 80]))
    found = evaluate_periods(network, units, periods, np.zeros((2, 1)), Rules()).network.overloads
    theirs = oracle.solve(network, units)
    assert (found.period.tolist(), found.element.tolist()) == ([1], [0])
    assert found.amount == pytest.approx(np.hypot(theirs.output_mw, theirs.output_mvar) - 90)


def test_removal_starts_no_stopped_unit_and_finds_no_more_wind():
    (network, units), rules = stopping(), Rules("removal", balance="loads")
    # B is the cheapest, and stopped. By cost A comes next, but only 45 MW of it are available.
    output = np.array([40.0, 0, 50, 60, 25, 20])
    available = np.where(np.arange(6) == 0, 45, np.nan)
    periods = timeline(9, available_mw=np.tile(available, (9, 1)))
    points = evaluate_periods(network, units, periods, np.tile(output, (9, 1)), rules)
    holding = np.array([1, 0, 1, 1, 1, 0], dtype=bool)
    base, loads = oracle.as_run(
        network, units, output, holding, network.buses.pd + 1j * network.buses.qd, [12]
    )
    # Without the wind: A's last 5 MW at 21.6, and the rest from E at 22.5.
    replaced, _ = oracle.as_run(network, units, [45, 0, 50, 60, 0, 0], holding, loads, [12], 4)
    assert points.incremental_loss[0, 5] == pytest.approx((base.loss_mw - replaced.loss_mw) / 20)
    flow = flow_at(network, units, periods.take(np.array([0])), output, rules)
    assert points.incremental_loss[0, 1] == pytest.approx(loss_factors(flow, "exact", "Quay")[1])


def test_a_base_case_keeps_a_unit_at_0_mw_holding_its_voltage():
    network, units = five_bus()
    output, periods = np.array([np.nan, 0, 30]), timeline(1, is_base_case=True)
    theirs = oracle.solve(network, units, [0, 0, 30]).loss_mw
    assert flow_at(network, units, periods, output, Rules()).loss_mw == pytest.approx(theirs)
    points = evaluate_periods(network, units, periods, output[None], Rules())
    assert points.loss_mw == pytest.approx([theirs])
    assert flow_at(network, units, timeline(1), output, Rules()).loss_mw != pytest.approx(theirs)


def test_results_do_not_depend_on_the_workers():
    (network, units), (periods, output, *_) = stopping(), as_run(2500)
    units = [replace(unit, qmax=20) for unit in units]
    rules, counts = pickle.loads(pickle.dumps(Rules(balance="loads"))), []
    one = evaluate_periods(network, units, periods, output, rules, workers=1)
    two = evaluate_periods(
        network, units, periods, output, rules, workers=2, progress=counts.append
    )
    assert np.array_equal(one.incremental_loss, two.incremental_loss)
    excesses = two.network.mvar_excesses
    flow = flow_at(
        network, units, periods.take(excesses.period[-1:]), output[excesses.period[-1]], rules
    )
    assert flow.output_mvar[excesses.element[-1]] > 20
    assert (np.diff(excesses.period * 6 + excesses.element) > 0).all()
    assert sum(counts) == 2500
    assert len(counts) > 2


def test_bad_arguments_are_refused_at_once():
    (network, units), output = five_bus(), np.array([[80.0, 40, 30]])
    for periods, rules, fleet, words in (
        (timeline(1), Rules(reference="9"), units, "not the name of a bus"),
        (timeline(1), Rules("guess"), units, "not a method"),
        (timeline(1), Rules("removal"), [replace(u, cost=None) for u in units], "no cost curve"),
        (timeline(1, outages=(Outage(frozenset({"L9"})),)), Rules(), units, "L9"),
        (timeline(2), Rules(), units, "in 2 periods"),
    ):
        with pytest.raises(LossFactorError, match=words):
            evaluate_periods(network, fleet, periods, output, rules)
    assert evaluate_periods(network, units, timeline(0), output[:0], Rules()).loss_mw.shape == (0,)
