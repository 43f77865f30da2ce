"""The derivations from currents, against the books and against their formulas written densely."""

import numpy as np
import pytest
from pypower.api import ext2int, makeYbus
from pypower.idx_brch import BR_B, BR_R, BR_X, SHIFT
from pypower.idx_bus import PD, QD, VA, VM
from pypower.idx_gen import GEN_BUS, PG, QG

from lossfactor._model import LossFactorError
from lossfactor._network.derive import Observations, derive, from_distribution_factors
from tests.network.derive import systems
from tests.reference import load

KOTHARI = load("kothari_distribution_factors")
ARGUMENTS = [
    KOTHARI[key]
    for key in ("distribution_factors", "resistances", "voltages", "power_factors", "angles_deg")
]


def dense(case):
    """Y, V, the loads' currents, and each unit's bus, MW and Mvar, per unit, from PYPOWER."""
    solved = ext2int(systems.resolved(case)[0])
    bus, gen = solved["bus"], solved["gen"][solved["order"]["gen"]["i2e"]]
    voltage = bus[:, VM] * np.exp(1j * np.radians(bus[:, VA]))
    drawn = ((bus[:, PD] + 1j * bus[:, QD]) / 100 / voltage).conj()
    y = makeYbus(100, bus, solved["branch"])[0].toarray()
    return y, voltage, drawn, gen[:, GEN_BUS].astype(int), gen[:, PG] / 100, gen[:, QG] / 100


def test_kron_gives_saadats_printed_coefficients():
    printed = load("saadat_5bus")["published"]["kron_per_unit"]
    losses = derive(systems.flow_of(systems.saadat()), "kron").losses
    assert (losses.b * 100).round(4).tolist() == printed["B"]
    assert losses.b0.round(4).tolist() == printed["B0"]
    assert losses.b00 / 100 == pytest.approx(printed["B00"], abs=5e-9)


@pytest.mark.parametrize("method", ["kron", "zbus-fixed-load"])
def test_krons_transformations_equal_the_z_bus_formula(method):
    case = systems.awkward()
    y, voltage, drawn, at, p, q = dense(case)
    z, units = np.linalg.inv(y), np.eye(len(y))[:, at] / voltage[at].conj()
    ratio = np.divide(q, p, out=0 * q, where=p != 0)
    # The columns of M, then m.
    currents = np.column_stack([units * (1 - 1j * ratio), units @ (-1j * (q - ratio * p))])
    if method == "kron":
        total = (np.append(0 * p, voltage[0]) - z[0] @ currents) / (z[0] @ drawn)
        currents += np.outer(drawn, total)
    else:
        currents[:, -1] -= drawn
    bordered = (currents.conj().T @ (z + z.conj().T) / 2 @ currents).real
    losses = derive(systems.flow_of(case), method).losses
    assert losses.b * 100 == pytest.approx(bordered[:-1, :-1], abs=1e-8)
    assert losses.b0 == pytest.approx(2 * bordered[-1, :-1], abs=1e-8)
    assert losses.b00 / 100 == pytest.approx(bordered[-1, -1], abs=1e-8)


def test_kron_without_a_path_to_ground_is_the_limit_of_little_charging():
    grounded = systems.ungrounded()
    grounded["branch"][:, BR_B] = 1e-6
    near, limit = (
        derive(systems.flow_of(case), "kron").losses for case in (grounded, systems.ungrounded())
    )
    assert limit.b == pytest.approx(near.b, rel=1e-3)


def test_distribution_factors_give_kotharis_printed_coefficients():
    b = from_distribution_factors(*ARGUMENTS)
    assert b == pytest.approx(np.array(KOTHARI["published"]["B"]), abs=1e-5)
    assert (
        from_distribution_factors(np.transpose(ARGUMENTS[0]), *ARGUMENTS[1:]).tolist() == b.tolist()
    )


def test_kotharis_network_gives_the_same_coefficients():
    """Plants 1 and 2 feed loads 3 and 4 through a junction, 5, with every current in phase."""
    phase = 1 - 0.25j
    current = np.array([2, 2.6, -1, -3.6]) * phase
    first, second = 1 + current[0] * (0.015 + 0.06j), 1 + 1.6 * phase * (0.015 + 0.06j)
    loads = np.array([second + current[2] * (0.01 + 0.04j), 1 + current[3] * (0.01 + 0.04j)])
    power = 100 * np.array([first, second, *loads]) * current.conj()
    case = systems.made(
        [(3, 0, 0), (2, 0, 0), *((1, -s.real, -s.imag) for s in power[2:]), (1, 0, 0)],
        [
            (1, 5, 0.015, 0.06, 0),
            (2, 5, 0.015, 0.06, 0),
            (2, 3, 0.01, 0.04, 0),
            (5, 4, 0.01, 0.04, 0),
        ],
        [(1, 0, abs(first), 0, 999), (2, power[1].real, abs(second), 0, 999)],
    )
    losses = derive(systems.flow_of(case), "distribution-factors").losses
    assert losses.b * 100 == pytest.approx(np.array(KOTHARI["published"]["B"]), abs=1e-5)


@pytest.mark.parametrize(
    ("position", "value", "words"),
    [
        (1, [0.01] * 3, "resistances has 3 values"),
        (2, [230, 230], "per unit"),
        (3, [95, 94], "power factor"),
        (3, [0, 1], "power factor"),
        (4, [np.inf, 0], "ordinary size"),
    ],
)
def test_bad_distribution_factor_arguments_are_named(position, value, words):
    with pytest.raises(LossFactorError, match=words):
        from_distribution_factors(*ARGUMENTS[:position], value, *ARGUMENTS[position + 1 :])


def test_kirchmayer_recovers_the_formula_that_gives_the_base_cases_losses():
    """With w = lᴴRl, B is Re((e_m − l)ᴴR(e_n − l)·conj(a_m)·a_n)."""
    case = systems.saadat()
    case["branch"][:, BR_X] *= np.linspace(0.5, 2, 7)
    y, voltage, drawn, at, p, q = dense(case)
    shunts = y.sum(axis=1)
    r = np.pad(np.linalg.inv((y - np.diag(shunts))[1:, 1:]).real, (1, 0))
    shares = (drawn + shunts * voltage) / (drawn + shunts * voltage).sum()
    currents = (np.eye(5)[:, at] - shares[:, None]) * (1 - 1j * q / p) / voltage[at].conj()
    b = (currents.conj().T @ r @ currents).real / 100
    assert 1e4 * p @ b @ p == pytest.approx(systems.resolved(case)[2])
    # The peak and off-peak rows are the base case to within a hair, and the rest lie between.
    flow, random = systems.flow_of(case), np.random.default_rng(0)
    outputs = 100 * p * random.uniform(0.6, 1.4, (30, 3))
    for _ in range(30):
        served = outputs.sum(axis=1) - np.einsum("ti,ij,tj->t", outputs, b, outputs)
        outputs[:, 0] += 150 - served
    outputs[:2] = 100 * p + np.outer([-1e-5, 1e-5], [1, 0, 0])
    metered = Observations(outputs, np.einsum("ti,ij,tj->t", outputs, b, outputs))
    assert derive(flow, "kirchmayer", observations=metered).losses.b == pytest.approx(b, rel=1e-3)


@pytest.mark.parametrize("method", ["taylor", "kron", "distribution-factors", "kirchmayer"])
def test_a_transformers_vector_group_changes_nothing(method):
    case = systems.standard("case9")
    plain = derive(systems.flow_of(case), method).losses
    case["branch"][3, SHIFT] = 150
    assert derive(systems.flow_of(case), method).losses.b == pytest.approx(plain.b, abs=1e-9)


@pytest.mark.parametrize("method", ["kron", "zbus-fixed-load", "distribution-factors"])
def test_a_unit_at_nearly_0_mw_is_like_one_at_0(method):
    case = systems.standard("case14")
    idle = derive(systems.flow_of(case), method).losses
    case["gen"][2, PG] = 1e-6
    assert derive(systems.flow_of(case), method).losses.b == pytest.approx(idle.b, abs=1e-9)


def test_a_network_without_resistance_loses_nothing():
    case = systems.saadat()
    case["branch"][:, BR_R] = 0
    flow = systems.flow_of(case)
    for method in (
        "taylor",
        "kron",
        "zbus-fixed-load",
        "distribution-factors",
        "kirchmayer",
        "fit",
    ):
        derived = derive(flow, method)
        assert derived.losses.loss([50, 60, 70]) == pytest.approx(0, abs=1e-6)
        assert {found.severity for found in derived.findings} <= {"info"}
