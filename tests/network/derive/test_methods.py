"""Every derivation against power flows that PYPOWER solves."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pypower.idx_bus import PD, QD
from pypower.idx_gen import QMAX

from lossfactor._model import LossFactorError, LossFormula
from lossfactor._network import power_flow, sparse, with_demand
from lossfactor._network.derive import DERIVATIONS, Observations, accuracy, derive
from tests.network.derive import systems

CASES = {
    "saadat": systems.saadat,
    "awkward": systems.awkward,
    "ungrounded": systems.ungrounded,
    "islands": lambda: systems.side_by_side(systems.saadat(), systems.standard("case9")),
}
# The error allowed at the base case and away from it, as a share of the losses.
ALLOWED = {
    "taylor": (1e-8, 0.001),
    "kron": (1e-8, 0.03),
    "zbus-fixed-load": (1e-8, 0.05),
    "distribution-factors": (0.2, 0.2),
    "kirchmayer": (0.04, 0.04),
    "fit": (0.002, 0.002),
}


def codes(derived):
    return {found.code: found.message for found in derived.findings}


def history(case, count=40):
    """Periods that PYPOWER solved: outputs, losses and demands."""
    random, units = np.random.default_rng(3), len(case["gen"])
    flows = [
        systems.resolved(case, random.uniform(-12, 12, units), random.uniform(0.8, 1.2))
        for _ in range(count)
    ]
    outputs, losses = (np.array([flow[part] for flow in flows]) for part in (1, 2))
    return outputs, losses, outputs.sum(axis=1) - losses


@pytest.fixture(scope="module")
def periods():
    return history(systems.saadat())


@pytest.mark.parametrize("method", DERIVATIONS)
@pytest.mark.parametrize("name", CASES)
def test_losses_follow_resolved_flows(name, method):
    case = CASES[name]()
    losses = derive(systems.flow_of(case), method).losses
    _, base_mw, base_loss = systems.resolved(case)
    step = 0.1 * base_mw * np.cos(2 * np.arange(len(base_mw)))
    load = 1.0 if method == "zbus-fixed-load" else 1.05
    _, moved_mw, moved_loss = systems.resolved(case, step, load)
    assert losses.loss(base_mw) == pytest.approx(base_loss, rel=ALLOWED[method][0])
    assert losses.loss(moved_mw) == pytest.approx(moved_loss, rel=ALLOWED[method][1])


@settings(max_examples=12)
@given(st.sampled_from(list(CASES)), st.integers(0, 99))
def test_taylors_error_shrinks_with_the_cube_of_the_step(name, seed):
    case, random = CASES[name](), np.random.default_rng(seed)
    losses = derive(systems.flow_of(case)).losses
    direction, growth = random.uniform(-5, 5, len(case["gen"])), random.uniform(-0.03, 0.03)

    def error(step):
        _, output_mw, loss_mw = systems.resolved(case, step * direction, 1 + step * growth)
        return losses.loss(output_mw) - loss_mw

    # The odd part holds any error in the gradient, and the even part any in the Hessian.
    large, small = (np.array([error(step), error(-step)]) for step in (1.0, 0.5))
    assert np.diff(large) / np.diff(small) == pytest.approx(8, rel=0.05)
    assert abs(small.sum()) < abs(large.sum()) / 12 + 1e-8


def test_taylor_keeps_a_unit_at_its_mvar_limit():
    case = systems.saadat()
    case["gen"][1, QMAX] = 20
    free = systems.flow_of(case)
    losses = derive(free, q_limits=True).losses
    case["bus"][1, 1], case["gen"][1, 2] = 1, 20
    _, output_mw, loss_mw = systems.resolved(case, np.array([0, 3, -2]), 1.01)
    assert losses.loss(output_mw) == pytest.approx(loss_mw, abs=1e-4)
    assert derive(free).losses.loss(output_mw) != pytest.approx(loss_mw, abs=1e-2)


@pytest.mark.parametrize("method", DERIVATIONS)
def test_islands_are_independent_and_reported(method):
    derived = derive(systems.flow_of(CASES["islands"]()), method)
    assert not derived.losses.b[:3, 3:].any()
    assert "b-islands" in codes(derived)


@pytest.mark.parametrize("method", DERIVATIONS)
def test_a_dead_bus_and_small_blocks_change_nothing(method, monkeypatch):
    case = systems.saadat()
    whole = derive(systems.flow_of(case), method).losses
    case["bus"] = np.vstack([[9, 4, 50, *case["bus"][4, 3:]], case["bus"]])
    monkeypatch.setattr(sparse, "_BLOCK_NUMBERS", 12)
    assert derive(systems.flow_of(case), method).losses.b == pytest.approx(whole.b, abs=1e-10)


@pytest.mark.parametrize("method", [name for name, row in DERIVATIONS.items() if not row.fitted])
def test_no_matrix_of_buses_by_buses_is_formed(method):
    count = 2000
    flow = systems.flow_of(
        systems.made(
            [(3, 0, 0), (2, 0, 0), *[(1, 0.1, 0.02)] * (count - 2)],
            [(bus // 2, bus, 0.005, 0.02, 1e-4) for bus in range(2, count + 1)],
            [(1, 0, 1, 0, 300), (2, 80, 1, 0, 300)],
        )
    )
    derive(flow, method)
    tracemalloc.start()
    derive(flow, method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < count**2


@pytest.mark.parametrize("method", ["fit", "kirchmayer"])
@pytest.mark.parametrize("slack_is_metered", [True, False])
def test_fits_follow_the_meters_and_not_the_network(periods, method, slack_is_metered):
    outputs, losses, demands = (column.copy() for column in periods)
    true_outputs = outputs.copy()
    outputs[:, 0] = outputs[:, 0] if slack_is_metered else np.nan
    seen = Observations(outputs, losses + 1, demands - 1)
    derived = derive(systems.flow_of(systems.saadat()), method, observations=seen)
    assert "metered losses of 40 of the 40 periods" in codes(derived)["fit-source"]
    assert derived.losses.loss(true_outputs) == pytest.approx(losses + 1, abs=0.15)


def test_periods_without_losses_are_solved(periods):
    outputs, losses, demands = periods
    seen = Observations(outputs * [np.nan, 1, 1], demand_mw=demands)
    derived = derive(systems.flow_of(systems.saadat()), "fit", observations=seen)
    assert "power flows of 40 of the 40 periods" in codes(derived)["fit-source"]
    assert derived.losses.loss(outputs) == pytest.approx(losses, abs=0.005)


@pytest.mark.parametrize(
    ("kept", "code"),
    [
        (lambda mw, loss, demand: Observations(mw[:5], loss[:5]), "fit-meters-unused"),
        (lambda mw, loss, demand: Observations(mw[:5], None, demand[:5]), "fit-periods-unused"),
        (lambda mw, loss, demand: Observations(mw * np.nan, None, demand), "fit-periods-unused"),
        (
            lambda mw, loss, demand: Observations(np.outer(demand, [0.5, 0.3, 0.2]), None, demand),
            "fit-periods-unused",
        ),
    ],
)
def test_periods_that_cannot_settle_the_terms_give_way_to_power_flows(periods, kept, code):
    derived = derive(systems.flow_of(systems.saadat()), "fit", observations=kept(*periods))
    assert code in codes(derived)
    assert derived.losses.loss(periods[0]) == pytest.approx(periods[1], abs=0.02)


def test_fit_needs_no_network(periods):
    outputs, losses, demands = periods
    for seen in (Observations(outputs, losses), Observations(outputs, demand_mw=demands)):
        fitted = derive(None, "fit", observations=seen).losses
        assert fitted.loss(outputs) == pytest.approx(losses, abs=0.005)


def test_a_held_power_factor_that_distorts_a_factor_is_reported():
    flow = systems.flow_of(systems.standard("case30"))
    (reported,) = derive(flow, "kron").findings
    assert (reported.code, reported.unit) == ("b-factors-off", "G3")
    assert not derive(flow, "taylor").findings


def test_accuracy_measures_a_known_error():
    flow = systems.flow_of(systems.saadat())
    good = derive(flow).losses
    measured = accuracy(flow, LossFormula(good.b, good.b0, good.b00 - 2))
    assert measured.base_error_mw == pytest.approx(-2)
    assert (measured.rms_mw, measured.worst_mw) == pytest.approx((2, 2), abs=0.02)
    assert "70% to 120%" in measured.description
    nothing = accuracy(flow, LossFormula(np.zeros((3, 3))))
    assert nothing.worst_fraction == pytest.approx(1)
    tilted = accuracy(flow, LossFormula(good.b, good.b0 + np.array([0, -0.03, 0]), good.b00))
    assert (tilted.worst_unit, tilted.worst_factor_error) == ("G2", pytest.approx(0.03))


def test_a_network_near_its_limit_is_tested_over_a_narrower_range():
    base = systems.flow_of(systems.standard("case14"))
    flow = power_flow(
        with_demand(base.network, 3.7 * base.demand_mw), base.units, 3.7 * base.output_mw
    )
    assert "120%" not in accuracy(flow, derive(flow).losses).description


@pytest.mark.parametrize(
    ("has_network", "method", "code"),
    [
        (True, "guess", "unknown-derivation"),
        (True, "kron", "derive-no-load"),
        (False, "kron", "derive-needs-network"),
        (False, "fit", "derive-needs-network"),
    ],
)
def test_refusals(has_network, method, code):
    case = systems.saadat()
    case["bus"][:, [PD, QD]] = 0
    with pytest.raises(LossFactorError) as raised:
        derive(systems.flow_of(case) if has_network else None, method)
    assert raised.value.problems[0].code == code
