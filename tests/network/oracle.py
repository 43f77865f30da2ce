"""Power flows by PYPOWER, and loss factors by perturbing them."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from pypower.api import ppoption, runpf
from scipy.optimize import newton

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


def as_run(network, units, output_mw, holding, load_mva, link_mw=(), closing=None):
    """One period of a network in one island, with `closing` or else the loads closing the balance.

    PYPOWER's slack bus always holds its voltage, so some bus that does stands in, and the closing
    amount is adjusted until that bus has nothing left to close. Returns the solution, with the
    units' outputs in their order and the links' losses counted, and the loads as served.
    """
    buses, position = network.buses, network.buses.names.index
    extra = np.zeros(len(buses.names))
    for link, mw in enumerate(link_mw):
        links = network.links
        ends = links.from_bus[link], links.to_bus[link]
        source, sink = ends if mw >= 0 else ends[::-1]
        extra[source] += abs(mw)
        extra[sink] -= abs(mw) * (1 - links.loss_fraction[link]) - links.loss_mw[link]
    running = np.flatnonzero(holding)
    types = np.where(buses.type == BusType.SLACK, BusType.PV, buses.type)
    stand_in = next(position(units[u].bus) for u in running if types[position(units[u].bus)] == 2)
    types[stand_in] = BusType.SLACK

    def attempt(amount):
        output = np.array(output_mw, dtype=float)
        load = load_mva * (1 + amount / 100) if closing is None else load_mva
        if closing is not None:
            output[closing] = amount
        drawn = load.real + extra
        for unit in np.flatnonzero(~np.asarray(holding)):
            drawn[position(units[unit].bus)] -= output[unit]
        case = replace(network, buses=replace(buses, type=types, pd=drawn, qd=load.imag))
        solved = solve(case, [units[unit] for unit in running], output[running])
        gap = solved.output_mw.sum() - output[running].sum()
        served = np.where(types == BusType.ISOLATED, 0, load)
        return (
            gap,
            replace(solved, output_mw=output, loss_mw=output.sum() - served.real.sum()),
            served,
        )

    amount = newton(lambda amount: attempt(amount)[0], 0.0, x1=1.0, tol=1e-9)
    return attempt(amount)[1:]


def slope(network, units, output_mw, holding, load_mva, link_mw, direction, step=0.02):
    """∂L/∂x when x times `direction` is injected, in MVA by bus, and the first unit closes."""
    up, down = (
        as_run(network, units, output_mw, holding, load_mva - way * direction, link_mw, 0)[0]
        for way in (step, -step)
    )
    return (up.loss_mw - down.loss_mw) / (2 * step)
