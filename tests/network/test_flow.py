from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossfactor._model import BusType, LossFactorError, NoSolutionError, Unit
from lossfactor._network import power_flow, total_demand, with_demand
from tests.network import oracle
from tests.network.systems import (
    awkward,
    changed,
    five_bus,
    network_of,
    side_by_side,
    standard,
    with_slack,
    without,
)
from tests.reference import load


def codes(flow):
    return [finding.code for finding in flow.findings]


@pytest.mark.parametrize(
    "system",
    [
        five_bus,
        awkward,
        lambda: side_by_side(five_bus(), awkward()),
        lambda: standard("case24_ieee_rts"),
        lambda: standard("case89pegase"),
        lambda: standard("case300"),
    ],
)
def test_every_result_matches_pypower(system):
    flow, theirs = power_flow(*system()), oracle.solve(*system(), tolerance=1e-10)
    assert flow.voltage == pytest.approx(theirs.voltage, abs=1e-8)
    for name in ("output_mw", "branch_flow_mw", "branch_loss_mw", "loss_mw"):
        assert getattr(flow, name) == pytest.approx(getattr(theirs, name), abs=1e-6)
    mvar = flow.grid.by_bus(flow.output_mvar)
    assert mvar == pytest.approx(flow.grid.by_bus(theirs.output_mvar), abs=1e-6)
    assert flow.injection_mva.real.sum() == pytest.approx(theirs.loss_mw, abs=1e-6)


def test_units_on_one_bus_share_its_mvar_as_in_pypower():
    system = standard("case24_ieee_rts")
    assert power_flow(*system).output_mvar == pytest.approx(oracle.solve(*system).output_mvar)


def test_the_five_bus_losses_are_the_reference_ones():
    flow = power_flow(*five_bus())
    assert flow.loss_mw == pytest.approx(load("saadat_5bus")["expected"]["loss_mw"], abs=1e-6)
    assert not flow.findings


def test_losses_are_tudors_sum_over_the_mesh_conductances():
    flow = power_flow(*standard("case14"))
    mesh, voltage = flow.grid.admittance.toarray().real, flow.voltage
    across = abs(voltage[:, None] - voltage) ** 2
    tudor = mesh.sum(1) @ abs(voltage) ** 2 - (mesh * across).sum() / 2
    assert 100 * tudor == pytest.approx(flow.loss_mw)


@given(st.floats(20, 260))
def test_a_demand_scales_the_loads_in_service_alike(demand):
    network, units = awkward()
    scaled = with_demand(network, demand)
    assert power_flow(scaled, units).demand_mw == pytest.approx(demand)
    assert scaled.buses.qd == pytest.approx(network.buses.qd * demand / 195)
    assert total_demand(network) == 195


@pytest.mark.parametrize("demand", [-1, np.nan, np.inf])
def test_a_demand_that_is_no_load_is_refused(demand):
    with pytest.raises(LossFactorError, match="demand"):
        with_demand(five_bus()[0], demand)


def test_a_large_phase_shift_is_solved_from_a_flat_start():
    def feeder(shift):
        buses = [(1, "slack", 0, 0), (2, "PQ", 0, 0), (3, "PQ", 40, 10)]
        network = network_of(buses, [(1, 2, 0.01, 0.1, 0, 1, shift), (2, 3, 0.03, 0.1)])
        return power_flow(network, [Unit("G", bus="1", vset=1.0)])

    for shift in (30, 150, 180, -120):
        assert abs(feeder(shift).voltage) == pytest.approx(abs(feeder(0).voltage))


def test_a_start_near_the_collapsed_root_still_gives_the_normal_one():
    network = network_of([(1, "slack", 0, 0), (2, "PQ", 100, 30)], [(1, 2, 0.02, 0.1)])
    units = [Unit("G", bus="1", vset=1.0)]
    low = changed(network, "buses", vm=np.array([1, 0.11]), va_deg=np.array([0, -58.0]))
    assert power_flow(low, units).loss_mw == pytest.approx(oracle.solve(network, units).loss_mw)


def test_a_solution_near_collapse_is_reported():
    network = network_of([(1, "slack", 0, 0), (2, "PQ", 310, 93)], [(1, 2, 0.02, 0.1)])
    assert codes(power_flow(network, [Unit("G", bus="1")])) == ["abnormal-voltage"]


def test_a_voltage_far_too_high_is_reported():
    network = network_of([(1, "slack", 0, 0), (2, "PQ", 0, 0, 0, 400)], [(1, 2, 0, 0.1)])
    (finding,) = power_flow(network, [Unit("G", bus="1")]).findings
    assert finding.code == "abnormal-voltage"
    assert f"is {1 / (1 - 4 * 0.1):.3f}, at bus 2" in finding.message


def test_no_convergence_names_the_buses():
    network, units = awkward()
    load = np.where(np.array(network.buses.names) == "Åsen", 3000.0, network.buses.pd)
    with pytest.raises(NoSolutionError, match=r"does not converge.*Åsen"):
        power_flow(changed(network, "buses", pd=load), units)


def test_load_without_a_source_names_the_buses():
    network, units = five_bus()
    with pytest.raises(NoSolutionError, match="110 MW of load at buses 4 and 5"):
        power_flow(without(network, "L4", "L5", "L6"), units)


def test_a_bus_with_nothing_on_it_is_left_out():
    network, units = awkward()
    flow = power_flow(without(network, "L3", "L4", "L7"), units)
    assert flow.voltage[4] == 0
    assert codes(flow) == ["dead-buses"]


def test_without_its_slack_unit_the_largest_unit_closes_the_balance():
    network, units = five_bus()
    flow = power_flow(network, units[1:])
    assert flow.loss_mw == pytest.approx(oracle.solve(with_slack(network, "2"), units[1:]).loss_mw)
    assert [(finding.code, finding.unit) for finding in flow.findings] == [("slack-chosen", "G2")]


def test_two_slacks_in_one_island_are_reported():
    network, units = five_bus()
    flow = power_flow(changed(network, "buses", type=np.array([3, 3, 2, 1, 1])), units)
    assert flow.loss_mw == pytest.approx(power_flow(network, units).loss_mw)
    assert codes(flow) == ["several-slacks"]


def test_one_bus_needs_no_branches():
    network = network_of([("Only", "slack", 50, 10, 2, 0)], [])
    flow = power_flow(network, [Unit("A", bus="Only"), Unit("B", bus="Only", mw=20)])
    assert flow.output_mw == pytest.approx([32, 20])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"bus": None}, "G2 has no bus"),
        ({"bus": "9"}, "bus 9, which is not among"),
        ({"mw": None}, "no output for G2"),
        ({"vset": 0}, "Vset of 0"),
    ],
)
def test_an_unusable_unit_is_named(change, words):
    network, (first, second, third) = five_bus()
    with pytest.raises(LossFactorError, match=words):
        power_flow(network, [first, replace(second, **change), third])


def test_a_branch_with_no_impedance_is_refused_only_in_service():
    network, units = five_bus()
    kept = np.arange(7) != 2
    shorted = changed(network, "branches", r=network.branches.r * kept, x=network.branches.x * kept)
    with pytest.raises(LossFactorError, match="Correct L3"):
        power_flow(shorted, units)
    assert power_flow(without(shorted, "L3"), units).branch_loss_mw[2] == 0


def test_mvar_limits_are_a_finding_unless_enforced():
    network, units = standard("case118")
    (finding,) = power_flow(network, units).findings
    theirs = oracle.solve(network, units).output_mvar
    beyond = [u.name for u, q in zip(units, theirs, strict=True) if not u.qmin <= q <= u.qmax]
    assert finding.code == "q-limit-exceeded"
    assert len(beyond) == 6
    assert all(name in finding.message for name in beyond)


@pytest.mark.parametrize("name", ["case118", "case300", "case1354pegase"])
def test_enforced_limits_give_pypowers_flow_with_those_buses_as_pq(name):
    network, units = standard(name)
    flow = power_flow(network, units, q_limits=True)
    held = flow.grid.regulated & ~flow.regulated
    for unit, bus, mvar in zip(units, flow.grid.unit_bus, flow.output_mvar, strict=True):
        if network.buses.type[bus] == BusType.PV:
            assert unit.qmin - 1e-4 <= mvar <= unit.qmax + 1e-4
            sag = unit.vset - abs(flow.voltage[bus])
            assert abs(sag) < 1e-8 or mvar == pytest.approx(
                unit.qmax if sag > 0 else unit.qmin, abs=1e-5
            )
    theirs = oracle.solve(
        changed(network, "buses", type=np.where(held, BusType.PQ, network.buses.type)),
        [replace(unit, mvar=mvar) for unit, mvar in zip(units, flow.output_mvar, strict=True)],
        tolerance=1e-10,
    )
    assert flow.voltage == pytest.approx(theirs.voltage, abs=1e-7)
    assert "q-limit-held" in codes(flow)


def test_limits_that_leave_no_solution_are_named():
    network, units = five_bus()
    starved = [units[0], *(replace(unit, qmax=0) for unit in units[1:])]
    with pytest.raises(NoSolutionError, match="Mvar limits of the units at buses 2 and 3"):
        power_flow(with_demand(network, 380), starved, q_limits=True)
