"""`exact` factors for a year, beside lightsim2grid's bare power flows; and how the work grows."""

import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from joblib import cpu_count

from lossfactor._network import power_flow, sweep, with_demand
from tests.benchmarks.measure import Row, best_time, peak_megabytes
from tests.network import oracle
from tests.network.systems import standard

HOURS = 8760
SMALL, LARGE, NATIONAL = "case118", "case1354pegase", "case3012wp"
# Growth this much above the job's is taken for timing noise.
NOISE = 0.8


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


def our_losses(flow, scale, output):
    swept = sweep(flow.network, flow.units, output, scale * flow.demand_mw)
    assert not swept.failures
    return swept.loss_mw


def bare_sweep(flow, scale, output):
    """A function that runs the power flows alone: built once, warm, by chords, on every core."""
    from lightsim2grid.algorithm import AlgorithmType, NRSing_KLU, RefactorPolicyType
    from lightsim2grid.injectionSweep import InjectionSweepCPP
    from lightsim2grid.network import init_from_matpower

    case = oracle.matrices(flow.network, flow.units, flow.output_mw)
    for table, columns in (("bus", 1), ("gen", 1), ("branch", 2)):
        case[table][:, :columns] += 1
    model = init_from_matpower(case)
    loads = np.array([(load.target_p_mw, load.target_q_mvar) for load in model.get_loads()])
    load_mw, load_mvar = (np.outer(scale, column) for column in loads.T)
    start = power_flow(
        with_demand(flow.network, scale.mean() * flow.demand_mw), flow.units, output.mean(0)
    ).voltage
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


def beside_the_floor(name, periods, repeats):
    flow, scale, output = year_of(name, periods)
    peer, seconds, peer_seconds = bare_sweep(flow, scale, output), np.inf, np.inf
    # In turns, so that a slow spell of the machine falls on both.
    for _ in range(repeats):
        taken, ours = best_time(lambda: our_losses(flow, scale, output), 1)
        peer_taken, voltage = best_time(peer, 1)
        seconds, peer_seconds = min(seconds, taken), min(peer_seconds, peer_taken)
    theirs = [(v.conj() @ (flow.grid.admittance @ v)).real * flow.network.base_mva for v in voltage]
    gap = abs(ours - theirs).max()
    assert gap < 1e-3, f"The losses differ by {gap} MW."
    work = f"exact factors, {periods:,} periods on {flow.grid.size:,} buses"
    peer = "lightsim2grid's power flows alone"
    return Row(work, seconds, peer, peer_seconds, 0.5, f"losses within {gap:.0e} MW")


def cost_of(name, periods):
    """Seconds, and the process's peak memory in MB where the system tells it (Linux)."""
    our_losses(*year_of(name, 50))
    year, started = year_of(name, periods), time.perf_counter()
    our_losses(*year)
    seconds, status = time.perf_counter() - started, Path("/proc/self/status")
    return seconds, peak_megabytes(status.read_text() if status.exists() else "")


def in_new_process(name, periods):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(cost_of, name, periods).result()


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
    return [beside_the_floor(SMALL, HOURS, 10), beside_the_floor(LARGE, HOURS, 2), *growth()]


def measure_national():
    """A year of half-hours on about 3,000 buses."""
    row, (_, memory) = beside_the_floor(NATIONAL, 2 * HOURS, 1), in_new_process(NATIONAL, 2 * HOURS)
    return [replace(row, agreement=f"{row.agreement}; peak memory {memory:.0f} MB")]
