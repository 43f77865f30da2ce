from dataclasses import replace

import numpy as np
import pytest
from pypower.api import makePTDF, ppoption, rundcpf

from lossfactor._model import LossFactorError
from lossfactor._network import (
    FACTOR_METHODS,
    bus_factors,
    factor_parts,
    loss_factors,
    power_flow,
)
from tests.network import oracle
from tests.network.systems import awkward, changed, five_bus, side_by_side, standard, stopping

STEP = 0.02
# For Mill and the units there, by each form of reference.
TAKEN_UP_AT = {"slack": "North 400", "Tee": "Tee", "Quay,Åsen": "Åsen", "load": None}


def nudged(bus, mva, reference):
    """PYPOWER's flows with ±`mva` more at a bus, and the reference's load closing the balance."""
    network, units = stopping()
    names, holding = np.array(network.buses.names), [unit.in_service for unit in units]
    shares = oracle.load_shares(network) if reference == "load" else names == TAKEN_UP_AT[reference]
    load, output = network.buses.pd + 1j * network.buses.qd, [u.mw or 0 for u in units]

    def solve(extra):
        return oracle.as_run(network, units, output, holding, load + extra, [12], 1)[0]

    slack_mw, flows = solve(0).output_mw[1], []
    for way in (1, -1):
        extra = -way * mva * (names == bus)
        first, second = (solve(extra + taken * shares).output_mw[1] for taken in (0, way * STEP))
        flows.append(solve(extra + way * STEP * (slack_mw - first) / (second - first) * shares))
    return flows


@pytest.mark.parametrize("reference", TAKEN_UP_AT)
def test_a_buss_factors_match_resolved_flows(reference):
    mw, mvar = bus_factors(power_flow(*stopping()), "exact", reference)
    for ours, mva in ((mw, STEP), (mvar, 1j * STEP)):
        up, down = nudged("Mill", mva, reference)
        assert ours[2] == pytest.approx((up.loss_mw - down.loss_mw) / (2 * STEP), abs=2e-7)
    assert mvar[:2].tolist() == [0, 0]
    assert np.isnan([mw[3], mvar[3]]).all()


@pytest.mark.parametrize("reference", TAKEN_UP_AT)
def test_a_factors_parts_match_resolved_flows_and_add_up(reference):
    flow = power_flow(*stopping())
    parts, (up, down) = dict(factor_parts(flow, 4, reference)), nudged("7", STEP, reference)
    assert sum(parts.values()) == pytest.approx(
        loss_factors(flow, "exact", reference)[4], abs=1e-12
    )
    shunt = 2 * (abs(up.voltage[2]) ** 2 - abs(down.voltage[2]) ** 2)
    changes = np.append((up.branch_loss_mw - down.branch_loss_mw)[:7], shunt) / (2 * STEP)
    assert list(parts) == [*(f"L{branch}" for branch in range(1, 8)), "Shunt at bus Mill"]
    assert list(parts.values()) == pytest.approx(changes, abs=2e-7)


def test_the_parts_add_up_at_mvar_limits_and_stay_in_the_units_island():
    flow = power_flow(*side_by_side(five_bus(), standard("case118")), q_limits=True)
    for unit, count in ((1, 7), (20, 186)):
        names, parts = zip(*factor_parts(flow, unit, "load"), strict=True)
        assert sum(parts) == pytest.approx(loss_factors(flow)[unit], abs=1e-12)
        assert len(names) == count


@pytest.mark.parametrize("method", FACTOR_METHODS)
def test_a_unit_has_its_buss_factor_where_the_method_gives_one(method):
    flow = power_flow(*awkward())
    mw, mvar = bus_factors(flow, method, "Mill")
    if method == "removal":
        assert np.isnan(mw).all()
    else:
        assert mw[flow.grid.unit_bus] == pytest.approx(loss_factors(flow, method, "Mill"))
        assert np.isfinite(mw[[2, 5]]).all()
    assert np.isnan(mvar).all() == (method != "exact")


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("name", ["case14", "case89pegase"])
def test_dc_is_the_sum_over_pypowers_dc_flows_and_ptdf(name):
    network, units = standard(name)
    case = oracle.matrices(network, units)
    flows = rundcpf(case, ppoption(VERBOSE=0, OUT_ALL=0))[0]["branch"][:, 13] / network.base_mva
    slack = int(np.argmax(network.buses.type == 3))
    ptdf = makePTDF(network.base_mva, case["bus"], case["branch"], slack)
    raw = 2 * (network.branches.r * flows) @ np.asarray(ptdf)
    mean, flow = raw @ oracle.load_shares(network), power_flow(network, units)
    assert bus_factors(flow, "dc", "slack")[0] == pytest.approx(raw, abs=1e-10)
    assert bus_factors(flow, "dc")[0] == pytest.approx((raw - mean) / (1 - mean), abs=1e-10)


def test_dc_names_a_branch_with_no_reactance():
    network, units = five_bus()
    network = changed(network, "branches", x=network.branches.x * (np.arange(7) != 5))
    with pytest.raises(LossFactorError, match="X other than 0, which L6"):
        loss_factors(power_flow(network, units), "dc")


def test_each_area_is_referred_to_its_own_bus_by_name_or_label():
    network, units = stopping()
    labels = ("", "", "", "", "Junction", "Hill, north", "")
    flow = power_flow(changed(network, "buses", labels=labels), units)
    west, east = (loss_factors(flow, "exact", bus) for bus in ("Tee", "Mill"))
    assert loss_factors(flow, "exact", "mill; junction") == pytest.approx([*west[:4], *east[4:]])
    assert loss_factors(flow, "exact", "Hill, north")[5] == 0


@pytest.mark.parametrize(
    ("reference", "areas", "words"),
    [
        ("Quay,Tee,Mill", None, "Area West has 2: buses Quay and Tee"),
        ("Mill,7", None, "Area West has none.*Area East has 2"),
        ("Quay,Nowhere", None, '"Nowhere" is not the name of a bus'),
        ("Quay,Spare", None, "no unit supplies"),
        ("Quay,Mill", (), "No Area is given for any bus"),
        ("Quay,Mill", ("1", "1", "2", "", "", "2", "2"), "No Area is given for bus Tee"),
    ],
)
def test_a_list_that_is_not_one_bus_in_each_area_is_refused(reference, areas, words):
    network, units = stopping()
    if areas is not None:
        network = replace(network, buses=replace(network.buses, area=areas or None))
    with pytest.raises(LossFactorError, match=words):
        loss_factors(power_flow(network, units), "exact", reference)
