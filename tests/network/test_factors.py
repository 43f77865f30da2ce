import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from lossfactor._model import BusType, LossFactorError, PolynomialCost, Unit
from lossfactor._network import FACTOR_METHODS, loss_factors, phase_angle_loss, power_flow
from lossfactor._network.factors import loss_matrix
from lossfactor._network.jacobian import Jacobian
from tests.network import oracle
from tests.network.systems import (
    awkward,
    changed,
    five_bus,
    network_of,
    side_by_side,
    standard,
    with_slack,
)
from tests.reference import load

REFERENCE = load("matpower_factors")["expected"]


def at_angles(links, angles_deg, load_bus):
    """Buses at 1 per unit and these angles, joined by (from, to, y). The load's is the slack."""
    voltage, mesh = np.exp(1j * np.radians(angles_deg)), np.zeros((len(angles_deg),) * 2, complex)
    for start, end, admittance in links:
        mesh[np.ix_([start, end], [start, end])] += admittance * np.array([[1, -1], [-1, 1]])
    power = 100 * (voltage * (mesh @ voltage).conj()).real
    buses = [(bus, "slack" if bus == load_bus else "PV", 0, 0) for bus in range(len(power))]
    branches = [(start, end, (1 / y).real, (1 / y).imag) for start, end, y in links]
    units = [Unit(f"G{bus}", bus=str(bus), mw=mw, vset=1.0) for bus, mw in enumerate(power)]
    return power_flow(network_of(buses, branches), units)


def tudor(angle_deg, link=1 - 4j):
    """The exact and approximate factors of the generator on the 1 − j2 link."""
    flow = at_angles([(0, 1, link), (0, 2, 1 - 2j), (1, 2, 1 - 3j)], [angle_deg, 0, 0], 2)
    return loss_factors(flow, "exact", "2")[0], loss_factors(flow, "admittance")[0]


@pytest.mark.parametrize("name", REFERENCE)
def test_exact_matches_the_reference_factors(name):
    flow = power_flow(*standard(name))
    assert flow.loss_mw == pytest.approx(REFERENCE[name]["loss_mw"], abs=1e-6)
    assert loss_factors(flow) == pytest.approx(REFERENCE[name]["exact_load_reference"], abs=1e-6)


@pytest.mark.parametrize("reference", ["load", "slack", "Mill", "quay"])
def test_exact_matches_perturbed_flows_with_phase_shifters(reference):
    network, units = awkward()
    bus = {"slack": "North 400", "quay": "Quay"}.get(reference, reference)
    shares = np.array(network.buses.names) == bus
    if reference == "load":
        shares = oracle.load_shares(network)
    expected = oracle.perturbed_factors(network, units, shares)
    ours = loss_factors(power_flow(network, units), "exact", reference)
    assert ours == pytest.approx(expected, abs=1e-7)


def test_exact_lets_the_voltage_of_a_unit_at_its_mvar_limit_move():
    network, (first, second, third) = five_bus()
    flow = power_flow(network, [first, replace(second, qmax=10), third], q_limits=True)
    as_pq = changed(network, "buses", type=np.array([3, 1, 2, 1, 1]))
    units = [first, replace(second, mvar=10), third]
    expected = oracle.perturbed_factors(as_pq, units, oracle.load_shares(network))
    assert loss_factors(flow) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    "method", sorted(FACTOR_METHODS.keys() - {"phase-angle", "constant-voltage", "dc"})
)
def test_factors_do_not_depend_on_which_bus_is_the_slack(method):
    network, units = standard("case30")
    flow = power_flow(network, units)
    for unit in units[1:]:
        moved = power_flow(with_slack(network, unit.bus), units, flow.output_mw)
        assert loss_factors(moved, method) == pytest.approx(loss_factors(flow, method), abs=2e-6)


@pytest.mark.parametrize("method", [name for name, m in FACTOR_METHODS.items() if m.uses_reference])
def test_a_reference_scales_all_penalty_factors_alike(method):
    flow = power_flow(*awkward())
    ratio = (1 - loss_factors(flow, method, "Mill")) / (1 - loss_factors(flow, method))
    assert ratio == pytest.approx(ratio[0])
    assert loss_factors(flow, method, "7")[4] == 0


@pytest.mark.parametrize("method", FACTOR_METHODS)
def test_each_island_has_the_factors_that_it_has_alone(method):
    alone = [loss_factors(power_flow(*system), method) for system in (five_bus(), awkward())]
    together = loss_factors(power_flow(*side_by_side(five_bus(), awkward())), method)
    assert together == pytest.approx(np.concatenate(alone), abs=1e-6)


def test_constant_voltage_is_exact_once_every_bus_holds_its_voltage():
    network, units = five_bus()
    flow = power_flow(network, units)
    holding = [Unit(bus, bus=bus, mw=0, vset=abs(flow.voltage[int(bus) - 1])) for bus in "45"]
    held = changed(network, "buses", type=np.array([3, 2, 2, 2, 2]))
    expected = oracle.perturbed_factors(held, [*units, *holding], oracle.load_shares(network))
    assert loss_factors(flow, "constant-voltage") == pytest.approx(expected[:3], abs=1e-7)


def test_the_curvature_is_that_of_resolved_flows():
    network, units = awkward()
    flow, step = power_flow(network, units), np.array([1.0, 0, -0.4, 0, 0.7])
    up, down = (
        oracle.solve(network, units, flow.output_mw + way * step).loss_mw for way in (1, -1)
    )
    b = Jacobian(flow).loss_curvature(flow.grid.unit_bus)
    assert step @ b @ step == pytest.approx((up + down) / 2 - flow.loss_mw, rel=1e-4)


def ungrounded():
    network, units = five_bus()
    return changed(network, "branches", charging=np.zeros(7)), units


@pytest.mark.parametrize("gradient", [loss_matrix.uncorrected, loss_matrix.corrected])
@pytest.mark.parametrize("system", [five_bus, awkward, ungrounded, lambda: standard("case118")])
def test_both_r_matrices_return_the_ac_losses(gradient, system):
    flow = power_flow(*system())
    through_r = flow.injection_mva.real @ gradient(flow.batch)[0] / 2
    assert through_r == pytest.approx(oracle.solve(*system()).loss_mw, abs=1e-6)


def test_the_gradient_forms_are_twice_the_dense_r_times_p():
    flow = power_flow(*five_bus())
    power, voltage, mesh = flow.injection_mva / 100, flow.voltage, flow.grid.admittance.toarray()
    for method, matrix, per_mw in (
        ("gradient-uncorrected", mesh, (power / voltage).conj() / power.real),
        (
            "gradient-corrected",
            mesh + np.diag(1j * power.imag / abs(voltage) ** 2),
            1 / voltage.conj(),
        ),
    ):
        z = np.linalg.inv(matrix)
        r = (per_mw.conj()[:, None] * (z + z.conj().T) / 2 * per_mw).real
        assert loss_factors(flow, method) == pytest.approx(2 * (r @ power.real)[:3])


def test_holding_the_power_factor_turns_bus_22s_credit_into_a_charge():
    flow = power_flow(*standard("case30"))
    factors = [loss_factors(flow, name)[2] for name in ("exact", "r-corrected", "r-uncorrected")]
    assert factors == pytest.approx([-0.0044, -0.0050, 0.0231], abs=5e-5)


def test_admittance_on_tudors_three_terminals():
    assert tudor(20) == pytest.approx((0.243, 0.216), abs=5e-4)
    assert tudor(0) == pytest.approx((0, 0), abs=1e-12)
    assert (np.diff([tudor(angle) for angle in range(-20, 21, 5)], axis=0) > 0).all()
    exact, approximate = tudor(20, link=1e-7 * (1 - 4j))
    assert approximate == pytest.approx(exact, abs=1e-6)


def test_admittance_sees_through_a_lossless_transformer():
    def factor(buses, branches):
        network = network_of([(1, "PV", 0, 0), (2, "slack", 60, 20), *buses], branches)
        units = [Unit("G", bus="1", mw=50, vset=1.03), Unit("S", bus="2")]
        return loss_factors(power_flow(network, units), "admittance")[0]

    behind = factor([(3, "PQ", 0, 0)], [(1, 3, 0, 0.05), (3, 2, 0.04, 0.1)])
    assert behind == pytest.approx(factor([], [(1, 2, 0.04, 0.15)]))
    assert behind > 0.01


def test_admittance_is_the_slope_on_the_dense_equivalent_with_phase_shifters():
    flow = power_flow(*awkward())
    kept, mesh = [0, 1, 2, 5, 6], flow.grid.admittance.toarray()
    mesh = (mesh - np.outer(mesh[:, 4], mesh[4]) / mesh[4, 4])[np.ix_(kept, kept)]
    turned = [flow.voltage[kept] * np.exp([way * 1e-5j, 0, 0, 0, 0]) for way in (1, -1)]
    change = np.subtract(*((voltage * (mesh @ voltage).conj()).real for voltage in turned))
    assert loss_factors(flow, "admittance")[0] == pytest.approx(change.sum() / change[0])


@given(st.floats(-30, 40), st.floats(1.5, 20))
def test_phase_angle_is_exact_on_two_buses_with_both_voltages_held(angle, ratio):
    flow = at_angles([(0, 1, 1 / (0.02 + 0.02j * ratio))], [angle, 0], 1)
    exact = loss_factors(flow, "exact", "slack")
    assert loss_factors(flow, "phase-angle", "slack") == pytest.approx(exact, abs=1e-8)
    assert phase_angle_loss(angle, ratio) == pytest.approx(exact[0], abs=1e-8)


def test_phase_angle_is_not_misled_by_a_transformers_own_shift():
    network = network_of([(1, "PV", 0, 0), (2, "slack", 80, 0)], [(1, 2, 0.02, 0.1, 0, 1, 30)])
    flow = power_flow(network, [Unit("G", bus="1", mw=50), Unit("S", bus="2")])
    assert loss_factors(flow, "phase-angle") == pytest.approx(loss_factors(flow))


def test_two_sections_match_a_line_held_in_the_middle():
    flow = at_angles([(0, 1, 1 - 4j), (1, 2, 1 - 4j)], [16, 8, 0], 2)
    assert phase_angle_loss(16, 4, 2) == pytest.approx(loss_factors(flow, "exact", "slack")[0])


@pytest.mark.parametrize(
    "arguments", [(10, 0), (10, -1), (90, 4), (-80, 4), (np.nan, 4), (10, 4, 3)]
)
def test_phase_angle_loss_refuses_what_has_no_answer(arguments):
    with pytest.raises(LossFactorError):
        phase_angle_loss(*arguments)


def test_removal_matches_resolved_flows_up_the_merit_order():
    network, units = five_bus()
    base = oracle.solve(network, units, [0, 50, 60])
    # Incremental costs are 7.68, 7.2 and 7.64: G2 is first, with 30 MW of room, then G3 with 10.
    first, _, _ = base.output_mw

    def without_first(third):
        return oracle.solve(network, units, [0, 80, third])

    losses = [
        without_first(brentq(lambda third: without_first(third).output_mw[0], 60, 90)).loss_mw,
        oracle.solve(network, units, [0, 0, 70]).loss_mw,
        oracle.solve(network, units, [0, 80, 0]).loss_mw,
    ]
    expected = (base.loss_mw - np.array(losses)) / [first, 50, 60]
    ours = loss_factors(power_flow(network, units, [0, 50, 60]), "removal")
    assert ours == pytest.approx(expected, abs=1e-6)


def test_removal_of_a_unit_at_0_mw_is_marginal_against_its_replacement():
    flow = power_flow(*five_bus(), [0, 70, 0])
    cheapest = loss_factors(flow, "exact", "2")
    assert loss_factors(flow, "removal")[2] == pytest.approx(cheapest[2], abs=1e-4)


def test_removal_says_what_it_lacks():
    network, units = five_bus()
    with pytest.raises(LossFactorError, match="no cost curve for G1"):
        loss_factors(power_flow(network, [replace(units[0], cost=None), *units[1:]]), "removal")
    with pytest.raises(LossFactorError, match="No other unit can replace G1"):
        loss_factors(power_flow(network, units[:1]), "removal")


@pytest.mark.parametrize(
    ("method", "reference", "words"),
    [
        ("exact", "Nowhere", "not the name"),
        ("exact", "Spare", "no unit supplies"),
        ("x", "load", "exact"),
    ],
)
def test_an_unknown_method_or_reference_is_refused(method, reference, words):
    with pytest.raises(LossFactorError, match=words):
        loss_factors(power_flow(*awkward()), method, reference)


def test_no_method_holds_a_dense_matrix_of_the_buses():
    count = 3000
    buses = [(bus, BusType(1 + 2 * (bus == 0)).name, 0.05 * (bus % 2), 0) for bus in range(count)]
    network = network_of(buses, [((bus - 1) // 2, bus, 0.01, 0.03) for bus in range(1, count)])
    units = [Unit(f"G{bus}", PolynomialCost(0, 20 + bus), bus=str(bus), mw=5) for bus in range(9)]
    flow = power_flow(network, units)
    tracemalloc.start()
    try:
        for method in FACTOR_METHODS:
            loss_factors(flow, method)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * count**2 / 2
