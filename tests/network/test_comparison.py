from dataclasses import replace

import numpy as np
import pytest

from lossfactor._model import LossFormula
from lossfactor._network import (
    FACTOR_METHODS,
    compare_methods,
    dispatch_on_network,
    power_factor_findings,
    power_flow,
    stale_loss_findings,
)
from tests.network.systems import five_bus, standard, without
from tests.reference import load


def printed_b():
    printed = load("saadat_5bus")["published"]["kron_per_unit"]
    return LossFormula(printed["B"], printed["B0"], printed["B00"], base_mva=100)


def test_every_method_is_priced_against_the_ac_optimum():
    results = {result.method: result for result in compare_methods(power_flow(*five_bus()))}
    assert list(results) == list(FACTOR_METHODS)
    removal = results.pop("removal")
    assert (removal.schedule, removal.dispatch_failure, removal.failure) == (None, None, None)
    for name, result in results.items():
        alone = dispatch_on_network(*five_bus(), method=name).cost[0]
        assert result.excess_cost == pytest.approx(alone - 1596.3302, abs=2e-4)
        assert result.reference == ("load" if FACTOR_METHODS[name].uses_reference else None)
    # Tudor found his method's schedules within 0.3% of the optimum at worst.
    assert 0 < results["admittance"].excess_cost < 0.003 * 1596.33


def test_a_method_that_fails_gives_its_reason_and_the_rest_go_on():
    results = {r.method: r for r in compare_methods(power_flow(*standard("case30pwl")))}
    assert "does not settle" in results["r-uncorrected"].dispatch_failure
    assert results["r-uncorrected"].incremental_loss is not None
    assert results["r-corrected"].excess_cost > 0


def test_without_costs_there_are_factors_and_no_schedules():
    network, units = five_bus()
    *marginal, removal = compare_methods(
        power_flow(network, [replace(u, cost=None) for u in units])
    )
    assert all(r.incremental_loss is not None and r.schedule is None for r in marginal)
    assert "merit order" in removal.failure


def test_the_unit_at_bus_22_gets_its_finding():
    flow = power_flow(*standard("case30"))
    (note,) = power_factor_findings(flow)
    (warning,) = power_factor_findings(flow, method="r-uncorrected")
    assert (note.code, note.unit, note.severity) == ("low-power-factor", "G3", "info")
    assert warning.severity == "warning"
    for words in (
        "bus 22",
        "21.6 MW, 39.6 Mvar",
        "-0.0044",
        "+0.0231",
        "a credit becomes a charge",
    ):
        assert words in warning.message


@pytest.mark.parametrize("name", ["case9", "case14", "case57"])
def test_units_that_are_not_wronged_get_no_finding(name):
    assert not power_factor_findings(power_flow(*standard(name)))


def test_a_b_is_stale_only_once_the_network_has_changed():
    network, units = five_bus()
    assert not stale_loss_findings(power_flow(network, units), printed_b(), "B")
    (finding,) = stale_loss_findings(
        power_flow(without(network, "L1"), units), printed_b(), "Summer"
    )
    assert (finding.code, finding.severity) == ("stale-b", "warning")
    assert "Summer" in finding.message


def test_a_b_with_the_right_losses_and_the_wrong_factors_is_stale():
    flow, b = power_flow(*five_bus()), printed_b()
    tilted = LossFormula(b.b, np.add(b.b0, [0, 0.09, -0.12]), b.b00)
    (finding,) = stale_loss_findings(flow, tilted, "B")
    assert "G3" in finding.message
    assert "gives losses" not in finding.message
