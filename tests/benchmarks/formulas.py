"""ED_DISPATCH on plain lists, as a sheet hands them over, beside SLSQP and Clarabel."""

import itertools
from typing import NamedTuple

import numpy as np

from lossfactor.functions import ED_DISPATCH
from tests.benchmarks.dispatch_peers import Clarabel, Slsqp
from tests.benchmarks.measure import Row, best_time, within
from tests.benchmarks.years import HOURS

# The peers solve runs of neighbouring demands from all over the year, and their time is scaled up.
RUNS, RUN_LENGTH = 6, 50
SINGLE_CALLS = 20
NUDGES = itertools.count(1e-12, 1e-12)


class System(NamedTuple):
    c1: np.ndarray
    c2: np.ndarray
    pmin: np.ndarray
    pmax: np.ndarray
    b: np.ndarray
    b0: np.ndarray
    b00: float


def random_system(count, seed=1):
    """Quadratic costs and a dense, positive definite B that loses 4% at full output."""
    rng = np.random.default_rng([seed, count])
    pmax = rng.uniform(100, 500, count)
    factors = rng.normal(0.3, 1, (count, 2 * count))
    b = factors @ factors.T
    b *= 0.04 * pmax.sum() / (pmax @ b @ pmax)
    c1, c2 = rng.uniform(7, 13, count), rng.uniform(0.002, 0.01, count)
    return System(c1, c2, 0.2 * pmax, pmax, b, rng.normal(0, 0.001, count), 0.5)


def random_demands(system, count):
    return np.random.default_rng(count).uniform(0.3, 0.9, count) * system.pmax.sum()


def sheet_call(system, demand, *, is_new=True):
    """ED_DISPATCH, ready to run on a demand or a column of them.

    If `is_new`, a cell of the units and of the losses changes for each run, so nothing is reused.
    """
    figures = np.c_[100 + 0 * system.c1, system.c1, system.c2, system.pmin, system.pmax].tolist()
    units = [["Unit", "c0", "c1", "c2", "Pmin", "Pmax"]]
    units += [[f"G{number}", *row] for number, row in enumerate(figures, start=1)]
    cells = demand[:, None].tolist() if np.ndim(demand) else float(demand)
    b, b0 = system.b.tolist(), [system.b0.tolist()]

    def call():
        nudge = next(NUDGES) if is_new else 0.0
        units[1][1] = 100 + nudge
        return ED_DISPATCH(units, cells, b, b0, system.b00 + nudge)

    return call


def agreement(system, ours, theirs):
    costs = [(mw * (system.c1 + system.c2 * mw)).sum(1) for mw in (ours, theirs)]
    apart_mw, apart_cost = np.abs(ours - theirs).max(), np.abs(costs[0] / costs[1] - 1).max()
    return f"{within('outputs', apart_mw, 0.5, ' MW')}, {within('costs', apart_cost, 1e-5)}"


def faster_peer(system, batches, ours):
    """The faster peer's name, its seconds per demand, and how its answers compare with ours."""
    results = []
    for peer in (Slsqp(system), Clarabel(system)):
        timed = [best_time(lambda p=peer, d=batch: p.outputs(d), 2) for batch in batches]
        seconds, outputs = zip(*timed, strict=True)
        outputs = np.vstack(outputs)
        results.append((sum(seconds) / len(outputs), peer.name, agreement(system, ours, outputs)))
    return min(results)


def year_row(count):
    system = random_system(count)
    demands = random_demands(system, HOURS)
    seconds, rows = best_time(sheet_call(system, demands), 7)
    runs = [part[:RUN_LENGTH] for part in np.array_split(demands.argsort(), RUNS)]
    ours = np.array(rows)[np.concatenate(runs)]
    each, peer, agreed = faster_peer(system, [demands[run] for run in runs], ours)
    work = f"`ED_DISPATCH`, {HOURS:,} demands, {count} units"
    return Row(work, seconds, f"{peer}, one demand at a time", each * HOURS, agreed)


def single_row(count, is_new):
    system = random_system(count)
    demands = random_demands(system, SINGLE_CALLS)
    timed = [best_time(sheet_call(system, mw, is_new=is_new)) for mw in demands]
    seconds, columns = zip(*timed, strict=True)
    each, peer, agreed = faster_peer(system, demands[:, None], np.array(columns)[:, :, 0])
    work = f"One `ED_DISPATCH` call, {count} units, {'new' if is_new else 'unchanged'} ranges"
    return Row(work, np.mean(seconds), peer, each, agreed)


def measure():
    yield from map(year_row, (6, 40, 140))
    yield from (single_row(40, is_new) for is_new in (False, True))
