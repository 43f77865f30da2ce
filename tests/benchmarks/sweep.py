"""Loss factors for a year, beside the peers' bare power flows; and how the work grows."""

import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from joblib import cpu_count

from lossfactor._model import BusSeries, Periods, as_run
from lossfactor._network import Rules, evaluate_periods, flow_at, power_flow
from lossfactor._network.flow import solve_flow
from lossfactor._reading.matpower import read_case
from tests.benchmarks.measure import Row, best_time, peak_megabytes
from tests.network import oracle
from tests.network.systems import CASES, changed, standard

HOURS = 8760
SMALL, LARGE, NATIONAL = "case118", "case1354pegase", "case3012wp"
# Growth this much above the job's is taken for timing noise.
NOISE = 0.8
# The slow peers solve this many of the periods, and their time is scaled up.
SAMPLE = 150


def year_of(name, periods):
    """A solved base case, and made-up load scales and outputs with daily and yearly swings."""
    flow, random = power_flow(*standard(name)), np.random.default_rng(0)
    turn = np.linspace(0, 2 * np.pi, periods)
    scale = (
        0.85 + 0.06 * np.cos(turn) + 0.07 * np.sin(365 * turn) + random.normal(0, 0.005, periods)
    )
    output = random.uniform(0.97, 1.03, (periods, len(flow.units)))
    output *= flow.output_mw
    output *= scale[:, None]
    return flow, scale, output


def timeline(load_mw, column, share, **columns):
    count = len(load_mw)
    loads = BusSeries(load_mw, np.arange(count), column, share)
    return Periods(("",) * count, np.ones(count), load_mw=loads, **columns)


def year_by_bus(name, count):
    """That year, with each bus's load up to 5% off its share. No unit is taken to be stopped."""
    flow, scale, output = year_of(name, count)
    load_mw = np.random.default_rng(1).uniform(0.95, 1.05, (count, flow.grid.size))
    load_mw *= flow.network.buses.pd
    load_mw *= scale[:, None]
    buses = np.arange(flow.grid.size)
    return flow, timeline(load_mw, buses, np.ones(len(buses)), is_base_case=True), output


def year_like_rts(count=HOURS):
    """MATPOWER's RTS-GMLC with made-up loads by area, wind and sun, and units that start and stop.

    Each area starts its units in an order that changes every hour, until they can cover its load.
    """
    case, random = read_case(CASES / "case_RTS_GMLC.m"), np.random.default_rng(2)
    network, units = case.network, case.units
    area = np.array([int(name[0]) - 1 for name in network.buses.names])
    peak, hour = np.bincount(area, network.buses.pd), np.arange(count)[:, None]
    day = np.sin(2 * np.pi * (hour - 9) / 24)
    swing = 0.55 - 0.1 * np.cos(2 * np.pi * hour / HOURS) + 0.12 * day
    load_mw = peak * swing * random.uniform(0.94, 1.06, (count, 3))
    pmin, pmax = np.array([(max(unit.pmin, 0), unit.pmax) for unit in units]).T
    is_thermal = np.array([unit.in_service for unit in units])
    weather = np.where(pmax > 140, random.beta(0.6, 2, (count, len(units))), day.clip(0) * 0.6)
    output = 0.6 * pmax * weather * ~is_thermal
    for number in range(3):
        is_here = np.array([int(unit.bus[0]) - 1 == number for unit in units])
        fleet = np.flatnonzero(is_here & is_thermal & (pmax > 0))
        wanted = np.maximum(1.02 * load_mw[:, number] - output[:, is_here].sum(1), 400)[:, None]
        order = fleet[np.argsort(random.uniform(size=(count, len(fleet))) / pmax[fleet] ** 0.5)]
        runs = pmax[order].cumsum(1) - pmax[order] < 1.2 * wanted
        low, room = pmin[order] * runs, (pmax - pmin)[order] * runs
        share = ((wanted - low.sum(1, keepdims=True)) / room.sum(1, keepdims=True)).clip(0, 1)
        np.put_along_axis(output, order, low + share * room, 1)
    link_mw = None if network.links is None else random.uniform(-100, 100, (count, 1))
    periods = timeline(load_mw, area, network.buses.pd / peak[area], link_mw=link_mw)
    return network, units, periods, output


def bare_sweep(flow, load_mva, output):
    """A function that runs the power flows alone: built once, warm, by chords, on every core."""
    from lightsim2grid.algorithm import AlgorithmType, NRSing_KLU, RefactorPolicyType
    from lightsim2grid.injectionSweep import InjectionSweepCPP
    from lightsim2grid.network import init_from_matpower

    case = oracle.matrices(flow.network, flow.units, flow.output_mw)
    for table, columns in (("bus", 1), ("gen", 1), ("branch", 2)):
        case[table][:, :columns] += 1
    model = init_from_matpower(case)
    loaded = [load.bus_id for load in model.get_loads()]
    load_mw, load_mvar = (part[:, loaded].copy() for part in (load_mva.real, load_mva.imag))
    mean_scale = load_mw.sum(1).mean() / flow.demand_mw
    start = solve_flow(flow.grid, output.mean(0), mean_scale, False).voltage
    peer = InjectionSweepCPP(model)
    peer.change_algorithm(AlgorithmType.NRSing_KLU)
    chord = NRSing_KLU()
    chord.set_refactor_policy(RefactorPolicyType.Chord)
    peer.set_algo_config(chord.get_config())
    peer.nb_thread = cpu_count()

    def run():
        peer.modify_gen_p(output)
        peer.modify_load_p(load_mw)
        peer.modify_load_q(load_mvar)
        peer.compute(start, 20, 1e-8)
        return peer.get_voltages()

    return run


def in_turns(ours, theirs, repeats):
    """The best seconds and last result of each. A slow spell of the machine falls on both."""
    runs = [(best_time(ours, 1), best_time(theirs, 1)) for _ in range(repeats)]
    seconds, peer_seconds = (min(run[side][0] for run in runs) for side in (0, 1))
    return seconds, runs[-1][0][1], peer_seconds, runs[-1][1][1]


def solved(flow, periods, output, rules, **options):
    points = evaluate_periods(flow.network, flow.units, periods, output, rules, **options)
    assert not points.failures
    return points


def beside_the_floor(name, count, repeats):
    flow, periods, output = year_by_bus(name, count)
    peer = bare_sweep(flow, as_run.bus_loads(flow.network, periods, slice(None)), output)
    seconds, ours, peer_seconds, voltage = in_turns(
        lambda: solved(flow, periods, output, Rules()), peer, repeats
    )
    theirs = [(v.conj() @ (flow.grid.admittance @ v)).real * flow.network.base_mva for v in voltage]
    gap = abs(ours.loss_mw - theirs).max()
    assert gap < 1e-3, f"The losses differ by {gap} MW."
    work = f"exact factors, {count:,} periods on {flow.grid.size:,} buses, loads by bus"
    peer = "lightsim2grid's power flows alone"
    return Row(work, seconds, peer, peer_seconds, 1 / 1.5, f"losses within {gap:.0e} MW")


def removal(count=HOURS):
    """The peer solves the year's own flows, as often as there are running units."""
    flow, periods, output = year_by_bus(SMALL, count)
    peer = bare_sweep(flow, as_run.bus_loads(flow.network, periods, slice(None)), output)
    flows = np.count_nonzero(output)
    seconds, ours, peer_seconds, _ = in_turns(
        lambda: solved(flow, periods, output, Rules("removal")),
        lambda: [peer() for _ in range(flows // count)],
        2,
    )
    work = f"removal, {count:,} periods on 118 buses"
    gap = removal_gap(flow, periods, ours)
    peer = f"lightsim2grid's {flows:,} power flows"
    return Row(work, seconds, peer, peer_seconds, 0.5, f"a factor within {gap:.0e} of PYPOWER's")


def removal_gap(flow, periods, points):
    """In the first period, the largest unit's MW go to the others in order of incremental cost."""
    output, units = points.output_mw[0].copy(), flow.units
    prices = [
        round(float(u.cost.incremental_cost(mw)), 6) for u, mw in zip(units, output, strict=True)
    ]
    gone, loads = int(output.argmax()), as_run.bus_loads(flow.network, periods, slice(1))[0]
    lost, output[gone] = output[gone], 0
    for unit in np.argsort(prices, kind="stable"):
        if (
            unit != gone
            and output.sum() - output[unit] + units[unit].pmax > points.output_mw[0].sum()
        ):
            theirs, _ = oracle.as_run(
                flow.network, units, output, [True] * len(units), loads, (), unit
            )
            if theirs.output_mw[unit] <= units[unit].pmax:
                break
        if unit != gone:
            output[unit] = max(output[unit], units[unit].pmax)
    gap = abs(points.incremental_loss[0, gone] - (points.loss_mw[0] - theirs.loss_mw) / lost)
    assert gap < 1e-6, f"The factors differ by {gap}."
    return gap


def pypower_seconds(network, units, periods, output):
    """For the whole year's bare power flows, with their loads known; and the worst gap in MW."""
    from pypower.api import ppoption, runpf

    cases, losses, rules = [], [], Rules(balance="loads")
    for at in np.linspace(0, len(periods) - 1, SAMPLE).astype(int):
        flow = flow_at(network, units, periods.take(np.array([at])), output[at], rules)
        grid, holds = flow.grid, flow.grid.holds_voltage
        drawn = flow.load_mva.real - flow.link_injection_mw - grid.by_bus(output[at] * ~holds)
        types = np.where(grid.regulated, 2, 1)
        types[grid.regulated.argmax()] = 3
        case = changed(flow.network, "buses", pd=drawn, type=types)
        running = [unit for unit, is_on in zip(units, holds, strict=True) if is_on]
        cases.append(oracle.matrices(case, running, output[at, holds]))
        losses.append(flow.branch_loss_mw.sum())
    options = ppoption(VERBOSE=0, OUT_ALL=0)
    seconds, results = best_time(lambda: [runpf(case, options)[0] for case in cases], 2)
    gap = abs(np.array([each["branch"][:, [13, 15]].sum() for each in results]) - losses).max()
    assert gap < 1e-3, f"The losses differ by {gap} MW."
    return seconds * len(periods) / SAMPLE, gap


def like_rts():
    """The network's half of the time that the whole audit may take."""
    year = year_like_rts()
    peer_seconds, gap = pypower_seconds(*year)
    for words, rules, least_ratio in (
        ("exact factors", Rules(balance="loads"), 60),
        ("exact factors with q_limits", Rules(q_limits=True, balance="loads"), 20),
        ("r-corrected factors", Rules("r-corrected", balance="loads"), 20),
    ):
        seconds, points = best_time(lambda r=rules: evaluate_periods(*year, r, with_buses=True), 3)
        check = f"losses without limits within {gap:.0e} MW; {len(points.failures)} unsolved"
        work, peer = f"{words}, a year like RTS-GMLC's", "PYPOWER's power flows alone"
        yield Row(work, seconds, peer, peer_seconds, least_ratio, check)


def cost_of(name, count):
    """Seconds, and the process's peak memory in MB where the system tells it (Linux)."""
    solved(*year_by_bus(name, 50), Rules())
    year, started = year_by_bus(name, count), time.perf_counter()
    solved(*year, Rules(), with_buses=True)
    seconds, status = time.perf_counter() - started, Path("/proc/self/status")
    return seconds, peak_megabytes(status.read_text() if status.exists() else "")


def in_new_process(name, count):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(cost_of, name, count).result()


def growth():
    seconds, memory = in_new_process(SMALL, HOURS)
    for work, times, job in (
        (f"{10 * HOURS:,} periods on 118 buses", 10, (SMALL, 10 * HOURS)),
        (f"{HOURS:,} periods on 1,354 buses", 1354 / 118, (LARGE, HOURS)),
    ):
        larger_seconds, larger_memory = in_new_process(*job)
        peer = f"{times:.3g} × our year on 118 buses"
        peak = f"peak memory {larger_memory:.0f} MB against {memory:.0f} MB"
        yield Row(f"Growth: {work}", larger_seconds, peer, times * seconds, NOISE, peak)


def measure():
    floors = beside_the_floor(SMALL, HOURS, 10), beside_the_floor(LARGE, HOURS, 2)
    return [*floors, *like_rts(), removal(), *growth()]


def measure_national():
    """A year of half-hours on about 3,000 buses."""
    row, (_, memory) = beside_the_floor(NATIONAL, 2 * HOURS, 1), in_new_process(NATIONAL, 2 * HOURS)
    return [replace(row, agreement=f"{row.agreement}; peak memory {memory:.0f} MB")]
