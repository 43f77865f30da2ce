"""A year dispatched with hourly wind: on 118 buses beside PYPOWER's OPF, and on B coefficients."""

from dataclasses import replace

import numpy as np

from lossfactor._model import LossFormula, Periods, PolynomialCost, Unit
from lossfactor._network import Rules, dispatch_periods, total_demand, with_demand
from lossfactor._solver import dispatch
from tests.benchmarks.dispatch import HOURS, agreement, random_system
from tests.benchmarks.dispatch_peers import Clarabel
from tests.benchmarks.measure import Row, best_time
from tests.network import opf
from tests.network.systems import standard

# The peers solve hours from all over the year, and their time is scaled up.
SAMPLE = np.linspace(0, HOURS - 1, 12).astype(int)
EVERY_NTH_UNIT_IS_WIND = 6


def year_of(pmax):
    """Made-up load as a share of its peak, which units are wind, and each hour's availability."""
    random, turn = np.random.default_rng(0), np.linspace(0, 2 * np.pi, HOURS)
    load = 0.82 + 0.08 * np.cos(turn) + 0.1 * np.sin(365 * turn) + random.normal(0, 0.01, HOURS)
    is_wind = np.arange(len(pmax)) % EVERY_NTH_UNIT_IS_WIND == 0
    weather = random.beta(1.2, 2, (HOURS, 1)) * random.uniform(0.6, 1, (HOURS, len(pmax)))
    return load, is_wind, np.where(is_wind, weather * pmax, np.inf)


def network_row():
    network, units = standard("case118")
    load, is_wind, available = year_of(np.array([unit.pmax for unit in units]))
    units = [
        replace(unit, cost=PolynomialCost()) if wind else unit
        for unit, wind in zip(units, is_wind, strict=True)
    ]
    demand = load * total_demand(network)
    periods = Periods(("",) * HOURS, np.ones(HOURS), demand_mw=demand, available_mw=available)
    seconds, ours = best_time(lambda: dispatch_periods(network, units, periods, Rules()), 2)
    assert not ours.failures

    def peer(hour):
        most = zip(units, available[hour], strict=True)
        limited = [replace(unit, pmax=min(unit.pmax, mw)) for unit, mw in most]
        return opf.optimum(with_demand(network, demand[hour]), limited)[0]

    peer_seconds, costs = best_time(lambda: [peer(hour) for hour in SAMPLE], 1)
    apart = abs(ours.cost[SAMPLE] / costs - 1).max()
    assert apart < 1e-5, f"The costs differ by {apart:g}."
    return Row(
        f"Dispatch with wind, {HOURS:,} periods on 118 buses",
        seconds,
        "PYPOWER's OPF for each period, without branch limits",
        peer_seconds / len(SAMPLE) * HOURS,
        500,
        f"within {apart:.0e} of the cost",
    )


def formula_row(count):
    system = random_system(count)
    load, is_wind, available = year_of(system.pmax)
    c1, c2, pmin = (values * ~is_wind for values in (system.c1, system.c2, system.pmin))
    system = system._replace(c1=c1, c2=c2, pmin=pmin)
    units = [
        Unit(f"G{unit}", PolynomialCost(0, c1[unit], c2[unit]), pmin[unit], system.pmax[unit])
        for unit in range(count)
    ]
    losses, demand = LossFormula(system.b, system.b0, system.b00), 0.7 * load * system.pmax.sum()
    seconds, ours = best_time(lambda: dispatch(units, demand, losses, available_mw=available), 3)

    def peer(hour):
        limited = system._replace(pmax=np.minimum(system.pmax, available[hour]))
        return Clarabel(limited).outputs(demand[[hour]])

    peer_seconds, theirs = best_time(lambda: np.vstack([peer(hour) for hour in SAMPLE]), 2)
    return Row(
        f"Dispatch with wind, {HOURS:,} periods on B coefficients, {count} units",
        seconds,
        "Clarabel, one period at a time",
        peer_seconds / len(SAMPLE) * HOURS,
        20,
        agreement(system, ours.output_mw[SAMPLE], theirs),
    )


def measure():
    return [network_row(), *map(formula_row, (40, 140))]
