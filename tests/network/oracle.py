"""Power flows by PYPOWER, and loss factors by perturbing them."""

import warnings
from dataclasses import dataclass

import numpy as np
from pypower.api import ppoption, runpf

from lossfactor._model import BusType


@dataclass
class Solved:
    voltage: np.ndarray
    output_mw: np.ndarray
    output_mvar: np.ndarray
    branch_flow_mw: np.ndarray
    branch_loss_mw: np.ndarray
    loss_mw: float


def matrices(network, units, output_mw=None):
    buses, branches = network.buses, network.branches
    position = {name: bus for bus, name in enumerate(buses.names)}
    bus, branch = np.ones((len(buses.names), 13)), np.zeros((len(branches.names), 13))
    bus[:, :6] = np.column_stack(
        [range(len(bus)), buses.type, buses.pd, buses.qd, buses.gs, buses.bs]
    )
    bus[:, 7], bus[:, 8] = buses.vm, buses.va_deg
    branch[:, :5] = np.column_stack(
        [branches.from_bus, branches.to_bus, branches.r, branches.x, branches.charging]
    )
    branch[:, 8:11] = np.column_stack([branches.tap, branches.shift_deg, branches.in_service])
    gen = np.zeros((len(units), 21))
    for row, unit in zip(gen, units, strict=True):
        row[:5] = position[unit.bus], unit.mw or 0, unit.mvar or 0, unit.qmax, unit.qmin
        row[5:8] = unit.vset or 1, 100, 1
    gen[:, 3:5] = np.clip(gen[:, 3:5], -1e5, 1e5)
    if output_mw is not None:
        gen[:, 1] = output_mw
    return {"version": "2", "baseMVA": network.base_mva, "bus": bus, "gen": gen, "branch": branch}


def solve(network, units, output_mw=None, extra_load_mw=0.0, tolerance=1e-11):
    case = matrices(network, units, output_mw)
    case["bus"][:, 2] += extra_load_mw
    with warnings.catch_warnings(action="ignore"):
        result, success = runpf(case, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=tolerance))
    assert success, "PYPOWER does not converge"
    bus, gen, branch = result["bus"], result["gen"], result["branch"]
    live = bus[:, 1] != BusType.ISOLATED
    return Solved(
        live * bus[:, 7] * np.exp(1j * np.radians(bus[:, 8])),
        gen[:, 1],
        gen[:, 2],
        branch[:, 13],
        branch[:, 13] + branch[:, 15],
        gen[:, 1].sum() - bus[live, 2].sum(),
    )


def load_shares(network):
    load = np.where(network.buses.type == BusType.ISOLATED, 0, network.buses.pd)
    return load / load.sum()


def perturbed_factors(network, units, shares, which=None, step_mw=0.02, tolerance=1e-11):
    """Each unit's incremental loss, when loads with these shares by bus take up its extra MW."""

    def loss_slope(direction):
        up, down = (
            solve(network, units, None, way * step_mw * direction, tolerance) for way in (-1, 1)
        )
        return (up.loss_mw - down.loss_mw) / (2 * step_mw)

    names = np.array(network.buses.names)
    chosen = units if which is None else [units[position] for position in which]
    raw, mean = np.array([loss_slope(names == unit.bus) for unit in chosen]), loss_slope(shares)
    return (raw - mean) / (1 - mean)
