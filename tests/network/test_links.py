"""A link in the base case, in everything that takes a power flow."""

import numpy as np
import pytest

from lossfactor._model import Change, NoSolutionError, Scenario, Unit
from lossfactor._network import power_flow
from lossfactor._network.derive import DERIVATIONS, derive
from lossfactor._network.scenarios import run_scenarios
from tests.network import oracle
from tests.network.systems import changed, five_bus, stopping, with_link, without


def by_pypower(network, units, output_mw):
    load, holding = network.buses.pd + 1j * network.buses.qd, [u.in_service for u in units]
    slack = power_flow(network, units).grid.slack_units[0]
    return oracle.as_run(network, units, output_mw, holding, load, network.links.mw, slack)[0]


@pytest.mark.parametrize("mw", [25, -25])
def test_a_link_moves_its_mw_and_its_losses_count(mw):
    network, units = five_bus()
    network = with_link(network, "2", "5", mw)
    flow, theirs = power_flow(network, units), by_pypower(network, units, [0, 40, 30])
    assert flow.loss_mw == pytest.approx(theirs.loss_mw)
    assert flow.loss_mw - flow.branch_loss_mw.sum() == pytest.approx(0.5 + 0.03 * 25)


def test_a_link_cannot_supply_a_bus_by_itself():
    network, units = five_bus()
    empty = changed(network, "buses", pd=network.buses.pd * [1, 1, 1, 1, 0], qd=np.zeros(5))
    with pytest.raises(NoSolutionError, match="link has power at bus 5"):
        power_flow(with_link(without(empty, "L5", "L7"), "2", "5", 10), units)


@pytest.mark.parametrize("method", DERIVATIONS)
def test_each_derivation_takes_a_link_as_units_of_fixed_output(method):
    network, units = five_bus()
    flow = power_flow(with_link(network, "4", "5", 40, 2, 0), units)
    ends = [Unit("From", bus="4", mw=-40), Unit("To", bus="5", mw=38)]
    plain = power_flow(network, [*units, *ends])
    ours, theirs = (derive(each, method).losses for each in (flow, plain))
    output = flow.output_mw + np.array([-6, 8, -2])
    tolerance = 0.05 if DERIVATIONS[method].fitted else 1e-7
    assert ours.loss(output) == pytest.approx(theirs.loss([*output, -40, 38]) + 2, abs=tolerance)


@pytest.mark.parametrize("method", ["taylor", "kron", "zbus-fixed-load"])
def test_a_unit_that_is_out_of_the_base_case_still_gets_coefficients(method):
    network, units = stopping()
    flow = power_flow(network, units)
    losses = derive(flow, method).losses
    assert flow.output_mw[5] == flow.output_mvar[5] == 0
    assert losses.loss(flow.output_mw) == pytest.approx(
        by_pypower(network, units, flow.output_mw).loss_mw
    )
    assert losses.b[5, 5] > 0


def test_a_scenario_keeps_the_link():
    network, units = stopping()
    flow, scenario = (
        power_flow(network, units),
        Scenario("Out", (Change("branch", "L5", "in_service", 0),)),
    )
    (result,) = run_scenarios(flow, [scenario], derive(flow).losses)
    theirs = by_pypower(without(network, "L5"), units, flow.output_mw)
    assert result.ac_loss_mw == pytest.approx(theirs.loss_mw)
