"""A year's power flows and exact factors, from arrays, beside lightsim2grid's power flows alone."""

import numpy as np

from lossfactor._model import BusSeries, Periods
from lossfactor._network import Rules, evaluate_periods
from tests.benchmarks.flow_peers import LIGHTSIM, bare_sweep, losses_at
from tests.benchmarks.measure import Row, best_time, within
from tests.benchmarks.years import HOURS, LARGE, SMALL, YearByBus


def evaluated(year):
    count, buses = year.load_mw.shape
    loads = BusSeries(year.load_mw, np.arange(count), np.arange(buses), np.ones(buses))
    periods = Periods(("",) * count, np.ones(count), load_mw=loads)
    return evaluate_periods(year.base.network, year.base.units, periods, year.output_mw, Rules())


def row(case, repeats):
    """The two take turns, so that a slow spell of the machine falls on both."""
    year = YearByBus.of(case)
    peer, seconds, peer_seconds = bare_sweep(year), [], []
    for _ in range(repeats):
        (taken, points), (peer_taken, voltages) = (
            best_time(work, 1) for work in (lambda: evaluated(year), peer)
        )
        seconds.append(taken)
        peer_seconds.append(peer_taken)
    check = within("losses", abs(points.loss_mw - losses_at(year, voltages)).max(), 1e-3, " MW")
    work = f"`exact` factors, {HOURS:,} periods on {year.base.grid.size:,} buses, loads by bus"
    return Row(work, min(seconds), LIGHTSIM, min(peer_seconds), check)


def measure():
    yield row(SMALL, 10)
    yield row(LARGE, 3)
