"""Bare power flows by lightsim2grid and PYPOWER, set up to be as quick as they can."""

import warnings

import numpy as np
from joblib import cpu_count
from pypower.api import ppoption, runpf

from lossfactor._network.flow import solve_flow
from tests.benchmarks.measure import best_time
from tests.network import oracle
from tests.network.systems import changed

LIGHTSIM, PYPOWER = "lightsim2grid's power flows", "PYPOWER's power flows"


def bare_sweep(year):
    """What gives a `YearByBus`'s voltages: built once, warm, by chords, on every core."""
    from lightsim2grid.algorithm import AlgorithmType, NRSing_KLU, RefactorPolicyType
    from lightsim2grid.injectionSweep import InjectionSweepCPP
    from lightsim2grid.network import init_from_matpower

    base = year.base
    case = oracle.matrices(base.network, base.units, base.output_mw)
    for table, columns in (("bus", 1), ("gen", 1), ("branch", 2)):
        case[table][:, :columns] += 1
    model = init_from_matpower(case)
    loaded = [load.bus_id for load in model.get_loads()]
    load_mw, load_mvar = (part[:, loaded].copy() for part in (year.load_mw, year.load_mvar))
    mean_scale = load_mw.sum(1).mean() / base.demand_mw
    start = solve_flow(base.grid, year.output_mw.mean(0), mean_scale, False).voltage
    peer = InjectionSweepCPP(model)
    peer.change_algorithm(AlgorithmType.NRSing_KLU)
    chord = NRSing_KLU()
    chord.set_refactor_policy(RefactorPolicyType.Chord)
    peer.set_algo_config(chord.get_config())
    peer.nb_thread = cpu_count()

    def run():
        peer.modify_gen_p(year.output_mw)
        peer.modify_load_p(load_mw)
        peer.modify_load_q(load_mvar)
        peer.compute(start, 20, 1e-8)
        return peer.get_voltages()

    return run


def losses_at(year, voltages):
    """MW for each period: Re(VᴴYV)."""
    admittance, base_mva = year.base.grid.admittance, year.base.network.base_mva
    return np.array([np.vdot(each, admittance @ each).real for each in voltages]) * base_mva


def by_pypower(flows):
    """Seconds for each flow, and its MW of losses, with its loads and held Mvar already known.

    The buses that hold their voltage have generators, and the first is PYPOWER's slack.
    """
    cases = []
    for flow in flows:
        grid = flow.grid
        holds = grid.holds_voltage & flow.regulated[grid.unit_bus]
        others = [grid.by_bus(each * ~holds) for each in (flow.output_mw, flow.output_mvar)]
        types = np.where(flow.regulated, 2, 1)
        types[flow.regulated.argmax()] = 3
        drawn = flow.load_mva - flow.link_injection_mw - others[0] - 1j * others[1]
        network = changed(flow.network, "buses", pd=drawn.real, qd=drawn.imag, type=types)
        holding = [unit for unit, is_on in zip(flow.units, holds, strict=True) if is_on]
        cases.append(oracle.matrices(network, holding, flow.output_mw[holds]))
    options = ppoption(VERBOSE=0, OUT_ALL=0)
    with warnings.catch_warnings(action="ignore"):
        seconds, results = best_time(lambda: [runpf(case, options)[0] for case in cases], 3)
    in_branches = np.array([each["branch"][:, [13, 15]].sum() for each in results])
    return seconds / len(cases), in_branches - [flow.link_injection_mw.sum() for flow in flows]


def removal_by_pypower(year, output_mw, loss_mw):
    """The first period's largest unit, and its factor when the merit order replaces it."""
    units, output = year.base.units, output_mw.copy()
    pairs = zip(units, output, strict=True)
    prices = [round(float(unit.cost.incremental_cost(mw)), 6) for unit, mw in pairs]
    gone, loads = int(output.argmax()), year.load_mw[0] + 1j * year.load_mvar[0]
    output[gone] = 0
    for unit in np.argsort(prices, kind="stable"):
        if unit == gone:
            continue
        if output.sum() - output[unit] + units[unit].pmax > output_mw.sum():
            holding = [True] * len(units)
            theirs, _ = oracle.as_run(year.base.network, units, output, holding, loads, (), unit)
            if theirs.output_mw[unit] <= units[unit].pmax:
                break
        output[unit] = max(output[unit], units[unit].pmax)
    return gone, (loss_mw - theirs.loss_mw) / output_mw[gone]
