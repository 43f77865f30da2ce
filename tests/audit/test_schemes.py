"""Each scheme against figures worked separately, and against the published examples."""

from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import lossfactor
from lossfactor._audit.charging.accounts import Volumes
from lossfactor._audit.charging.schemes import SCHEMES
from lossfactor._audit.charging.steps import Billing
from tests.audit import small
from tests.audit.test_on_network import FIVE_BUS, by_pypower
from tests.network import systems
from tests.reading.studies import labelled, save, with_columns

HOURS, PRICE = np.array([10.0, 30]), np.array([50.0, 20])
MW = np.array([[100.0, 50, 50], [40, 50, 10]])
S = np.array([[0.1, 0.04, -0.01], [0.04, 0.04, -0.018]])
COST_OF_LOSSES = HOURS @ (PRICE * small.LOSS_MW)
# Half of s, and in each period the shift that recovers that period's losses.
PERIOD_SHIFTED = S / 2 + ((small.LOSS_MW - (MW * S / 2).sum(1)) / MW.sum(1))[:, None]
INCREMENTAL = HOURS @ (MW * PERIOD_SHIFTED) / small.ENERGY
SPOT_CHARGES = (HOURS * PRICE) @ (MW * S)


def audited(run, study, *settings, status=0):
    options = [part for setting in settings for part in ("--set", setting)]
    outcome = run("audit", *([study] if not isinstance(study, list) else study), *options, "--json")
    assert outcome.status == status, outcome.err or outcome.json["findings"]
    return outcome


def test_spot_charges_each_period_at_its_own_factor_and_shows_the_surplus(run, tmp_path):
    audit = audited(run, small.study(tmp_path), "scheme=spot")
    assert audit.column("charge") == approx(SPOT_CHARGES)
    assert audit.column("weighted") == audit.column("final") == approx(small.WEIGHTED)
    assert audit.json["surplus"] == approx(SPOT_CHARGES.sum() - COST_OF_LOSSES)


def test_incremental_shifts_each_period_and_names_the_calibration_that_recovers(run, tmp_path):
    audit = audited(run, small.study(tmp_path), "scheme=incremental")
    assert audit.column("final") == approx(INCREMENTAL)
    needed = (COST_OF_LOSSES - INCREMENTAL @ small.VALUE) / sum(small.VALUE)
    assert audit.json["calibration_to_recover"] == approx(needed)
    again = audited(run, small.study(tmp_path), "scheme=incremental", f"calibration={needed:.15f}")
    assert (again.json["charge"], again.column("final")) == (
        approx(COST_OF_LOSSES),
        approx(INCREMENTAL),
    )


@pytest.mark.parametrize("scheme", ["average", "marginal", "spot", "incremental"])
def test_calibration_adds_to_the_charge_under_every_scheme(run, tmp_path, scheme):
    plain, raised = (
        audited(run, small.study(tmp_path), f"scheme={scheme}", f"calibration={c}")
        for c in (0, 0.01)
    )
    added = np.subtract(raised.column("charge"), plain.column("charge"))
    assert added == approx(0.01 * np.array(small.VALUE))


def test_incremental_takes_removal_whole_on_a_network(run):
    audit, removal = (
        audited(run, FIVE_BUS, "scheme=incremental"),
        run("factors", FIVE_BUS, "--method", "removal", "--json"),
    )
    assert (audit.json["method"], audit.json["share"]) == ("removal", 1)
    assert np.ptp(np.subtract(audit.column("final"), removal.column("incremental_loss"))) < 1e-12


def test_aemos_example_of_a_generator_and_a_load_at_the_end_of_a_line(run, tmp_path):
    """Treatment of Loss Factors in the NEM (2012): the line loses 0.0003·P²."""
    for mw, mlf in ((100, 0.940), (-100, 1.060)):
        units = [["Unit", "Pmin", "Pmax", "MW"], ["Far", -100, 100, mw], ["Node", 0, 200, 103 - mw]]
        b = labelled([[0.0003, 0], [0, 0]], [0, 0], 0, names=["Far", "Node"])
        study = save(tmp_path / "line.xlsx", {"Units": units, "B": b})
        audit = audited(run, study, "scheme=marginal")
        assert (1 - audit.column("final")[0], audit.json["loss_mwh"]) == approx((mlf, 3))


def test_the_worked_british_period():
    units = [lossfactor.Unit("North"), lossfactor.Unit("South")]
    volumes = Volumes.of(units, np.ones(1), np.array([[600.0, 400]]))
    billing = Billing(
        volumes,
        np.zeros((1, 2)),
        np.array([20.0]),
        generator_share=0.45,
        zonal_factor=lambda: np.array([[0.04, -0.02]]),
    )
    assert 1 - SCHEMES["zonal"].ledger(billing).final == approx([0.979, 1.009])


ZONES = ["N", "N", "S", "S", "S"]
# February is one season, and March and May are the next.
DATED = [
    [datetime(2026, 2, 27), 3, 40, 150, 40, 30],
    [datetime(2026, 3, 2), 5, 25, 120, 55, 20],
    [datetime(2026, 5, 30), 2, 60, 170, 30, 50],
]


def zoned(folder, zones=ZONES, periods=DATED, **columns):
    network, _ = systems.five_bus()
    buses = network.buses
    kinds = ["slack", "PV", "PV", "PQ", "PQ"]
    rows = zip(buses.names, kinds, buses.pd, buses.qd, zones, strict=True)
    sheets = {
        "Buses": [["Bus", "Type", "Pd", "Qd", "Zone"], *map(list, rows)],
        "Periods": with_columns(
            [["Period", "Hours", "Price", "Demand", "G2", "G3"], *periods], **columns
        )
        if columns
        else [["Period", "Hours", "Price", "Demand", "G2", "G3"], *periods],
    }
    return [FIVE_BUS, "--with", save(folder / "zones.xlsx", sheets)]


def dc_factors(net_mw, load_mw):
    """By bus: g = Σ 2·R·F·H with a dense PTDF, referred to the load."""
    branches = systems.five_bus()[0].branches
    incidence = np.eye(5)[branches.from_bus] - np.eye(5)[branches.to_bus]
    to_flow = incidence[:, 1:] / branches.x[:, None]
    ptdf = np.column_stack([np.zeros(7), to_flow @ np.linalg.inv(incidence[:, 1:].T @ to_flow)])
    g = 2 * (branches.r * (ptdf @ net_mw / 100)) @ ptdf
    mean = g @ load_mw / load_mw.sum()
    return (g - mean) / (1 - mean)


@pytest.mark.parametrize("metered", [None, [4.0, 2.5, 5.0]])
def test_zonal_matches_a_dense_dc_model_and_pypower(run, tmp_path, metered):
    hours, price, demand = np.array([row[1:4] for row in DATED], dtype=float).T
    mw = np.array([by_pypower(row[3], None, *row[4:])[0] for row in DATED])
    loads = np.outer(demand / 150, systems.five_bus()[0].buses.pd)
    net = np.column_stack([mw, np.zeros((3, 2))]) - loads
    s = np.array([dc_factors(*period) for period in zip(net, loads, strict=True)])
    z = np.column_stack(
        [(abs(net) * s)[:, zone].sum(1) / abs(net)[:, zone].sum(1) for zone in ([0, 1], [2, 3, 4])]
    )
    z[1:] = hours[1:] @ z[1:] / hours[1:].sum()
    half, lost = z[:, [0, 0, 1]] / 2, mw.sum(1) - demand if metered is None else np.array(metered)
    f = half + ((0.45 * lost - (mw * half).sum(1)) / mw.sum(1))[:, None]
    study = zoned(tmp_path, **({"Losses": metered} if metered else {}))
    audit = audited(run, study, "scheme=zonal")
    assert audit.json["method"] == "dc"
    assert audit.column("final") == approx(hours @ (mw * f) / (hours @ mw), abs=1e-7)
    assert audit.column("charge") == approx((hours * price) @ (mw * f), abs=1e-3)
    assert audit.json["recovered_mwh"] == approx(0.45 * hours @ lost)
    months = [
        run("audit", *study, "--set", "scheme=zonal", "--from", m, "--to", m, "--json").column(
            "charge"
        )
        for m in ("2026-02", "2026-03", "2026-05")
    ]
    assert np.sum(months, axis=0) == approx(audit.column("charge"))


def test_zonal_is_refused_with_its_cause(run, tmp_path):
    undated = [[f"case {at}", *row[1:]] for at, row in enumerate(DATED)]
    for make, words in (
        (lambda: [small.study(tmp_path)], "needs a network"),
        (lambda: [FIVE_BUS], "Zone column"),
        (lambda: zoned(tmp_path, periods=undated), "timestamps"),
        (
            lambda: zoned(tmp_path, ["N", None, "S", "S", "S"]),
            "Bus 2 has a unit or a load, but no zone",
        ),
        (lambda: [*zoned(tmp_path), "--method", "removal"], "every bus"),
    ):
        refused = run("audit", *make(), "--set", "scheme=zonal")
        assert (refused.status, words in refused.err) == (2, True), refused.err


def test_a_zone_with_no_injection_is_refused(run, tmp_path):
    study = zoned(tmp_path, ["N", "N", "S", "S", "Empty"])
    loads = [["Period", "Bus 5"], *([row[0], 0] for row in DATED)]
    added = save(tmp_path / "loads.xlsx", {"Loads": loads})
    refused = run("audit", *study, "--with", added, "--set", "scheme=zonal")
    assert (refused.status, "zone Empty has no load or output" in refused.err) == (2, True)


@pytest.mark.parametrize(
    ("scheme", "setting"), [("spot", "limit=0.02"), ("average", "generator_share=0.5")]
)
def test_a_setting_that_the_scheme_does_not_use_is_reported(run, tmp_path, scheme, setting):
    audit = audited(run, small.study(tmp_path), f"scheme={scheme}", setting)
    assert audit.reported() == [("setting-unused", None)]


@given(st.integers(0, 10_000), st.integers(1, 8), st.integers(1, 6), st.booleans())
def test_each_scheme_recovers_what_it_should(seed, periods, count, is_limited):
    random = np.random.default_rng(seed)
    hours, price, lost = random.uniform([[0.5], [5], [0.1]], [[9], [90], [0.5]], (3, periods))
    mw, s = random.uniform(20, 300, (periods, count)), random.uniform(-0.2, 0.2, (periods, count))
    mw = np.column_stack([mw, random.uniform(-8, 8, periods)])
    s, z = (np.column_stack([each, each[:, 0]]) for each in (s, s[::-1]))
    units = [lossfactor.Unit(f"U{at}", pmin=-8) for at in range(count + 1)]
    billing = Billing(
        Volumes.of(units, hours, mw),
        s,
        lost,
        price=np.broadcast_to(price[:, None], mw.shape),
        limit=0.12 if is_limited else None,
        generator_share=0.45,
        zonal_factor=lambda: z,
        published=z,
    )
    ledgers = {
        name: scheme.ledger(billing) for name, scheme in SCHEMES.items() if name != "marginal"
    }
    for name, part in (("average", 1), ("incremental", 1), ("zonal", 0.45)):
        assert ledgers[name].loss_mwh.sum() == approx(part * hours @ lost)
    assert ledgers["zonal"].charge.sum() == approx(0.45 * hours @ (lost * price))
    assert ledgers["spot"].charge.sum() == approx((hours * price) @ (mw * s).sum(1), abs=1e-6)
    assert all(each.weighted == approx(ledgers["spot"].final) for each in ledgers.values())


def test_loads_are_weighted_by_their_consumption(run, tmp_path):
    network, units = systems.five_bus()
    rows = [["Period", "Hours", "Demand", "G2", "G3"], ["a", 3, 150, 40, 30], ["b", 5, 120, 55, 20]]
    audit = audited(run, [FIVE_BUS, "--with", save(tmp_path / "p.xlsx", {"Periods": rows})])
    buses = {bus["name"]: bus for bus in audit.json["buses"]}
    assert list(buses) == ["2", "3", "4", "5"]
    assert [bus["energy_mwh"] for bus in buses.values()] == approx(7 * network.buses.pd[1:])
    at_units = (3 * by_pypower(150, None, 40, 30)[1] + 4 * by_pypower(120, None, 55, 20)[1]) / 7
    assert [buses[unit.bus]["weighted"] for unit in units[1:]] == approx(at_units[1:], abs=1e-6)
