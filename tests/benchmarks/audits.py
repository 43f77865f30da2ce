"""The whole command `audit` in a new process, from a case and CSV files to its JSON."""

from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from lossfactor import read_study
from lossfactor._audit.settlement import solve_study
from lossfactor._network import with_demand
from tests.benchmarks.flow_peers import (
    LIGHTSIM,
    PYPOWER,
    bare_sweep,
    by_pypower,
    losses_at,
    removal_by_pypower,
)
from tests.benchmarks.measure import Row, best_time, command, within
from tests.benchmarks.years import HOURS, NATIONAL, SMALL, YearByBus, save_like_rts, save_with_wind
from tests.network import opf

# The slow peers solve this many periods from all over the year, and their time is scaled up.
SAMPLED_FLOWS, SAMPLED_OPTIMA = 150, 12


@contextmanager
def scratch():
    with TemporaryDirectory() as folder:
        yield Path(folder)


def audited(arguments, settings, repeats):
    """The timed command, and the same study solved here, for the periods' own figures."""
    flags = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    run = command("audit", *arguments, *flags, "--json", repeats=repeats)
    tables = dict(given.split("=", 1) for given in arguments[2::2])
    solved = solve_study(read_study(arguments[0], settings=settings, **tables)).whole
    assert run.json["periods"] == HOURS
    assert np.isclose(run.json["loss_mwh"], solved.loss_mwh, rtol=1e-9)
    return run, solved


def spread(count):
    return np.linspace(0, HOURS - 1, count).astype(int)


def like_rts():
    sample, bare_seconds = spread(SAMPLED_FLOWS), None
    with scratch() as folder:
        arguments = save_like_rts(folder)
        for work, settings in (
            ("`audit`, a year like RTS-GMLC's", {}),
            ("The same with `q_limits`", {"q_limits": "yes"}),
            ("The same by `r-corrected`", {"method": "r-corrected"}),
        ):
            run, solved = audited(arguments, settings, 3)
            assert solved.model.balances_by_loads
            each, loss_mw = by_pypower([solved.model.flow(*solved.one(at)) for at in sample])
            bare_seconds = bare_seconds or each * HOURS
            check = within(
                "losses", abs(solved.points.loss_mw[sample] - loss_mw).max(), 1e-3, " MW"
            )
            yield Row(work, run.seconds, PYPOWER, bare_seconds, check)


def incremental():
    """The peer solves the year's own flows once for each running unit."""
    year = YearByBus.of(SMALL)
    with scratch() as folder:
        run, solved = audited(year.save(folder), {"scheme": "incremental"}, 2)
    points, flows = solved.points, np.count_nonzero(year.output_mw)
    seconds, voltages = best_time(bare_sweep(year), 10)
    unit, factor = removal_by_pypower(year, points.output_mw[0], points.loss_mw[0])
    checks = [
        within("losses", abs(points.loss_mw - losses_at(year, voltages)).max(), 1e-3, " MW"),
        within("a factor", abs(points.incremental_loss[0, unit] - factor), 1e-6),
    ]
    work = "`audit` under `incremental`, a year on 118 buses"
    peer = f"{flows:,} of {LIGHTSIM}"
    yield Row(work, run.seconds, peer, seconds * flows / HOURS, ", ".join(checks))


def dispatched():
    with scratch() as folder:
        run, solved = audited(save_with_wind(folder), {}, 2)
    network, units, periods = solved.study.network, solved.study.units, solved.periods

    def optimum(hour):
        most_mw = np.fmin([unit.pmax for unit in units], periods.available_mw[hour])
        limited = [replace(unit, pmax=mw) for unit, mw in zip(units, most_mw, strict=True)]
        return opf.optimum(with_demand(network, periods.demand_mw[hour]), limited)[0]

    sample = spread(SAMPLED_OPTIMA)
    seconds, theirs = best_time(lambda: [optimum(hour) for hour in sample], 1)
    ours = sum(unit.cost.cost(mw) for unit, mw in zip(units, solved.billed_mw.T, strict=True))
    check = within("costs", abs(ours[sample] / theirs - 1).max(), 1e-5)
    work = "`audit`, a year dispatched on 118 buses with hourly wind"
    yield Row(work, run.seconds, "PYPOWER's OPF", seconds / len(sample) * HOURS, check)


def national():
    """A year of half-hours, and its first tenth."""
    year = YearByBus.of(NATIONAL, 2 * HOURS)
    seconds, voltages = best_time(bare_sweep(year), 1)
    loss_mw = losses_at(year, voltages)
    for count in (len(loss_mw) // 10, len(loss_mw)):
        with scratch() as folder:
            run = command("audit", *year.save(folder, count, minutes=30), "--json")
        assert run.json["periods"] == count
        gap = abs(run.json["loss_mwh"] / (loss_mw[:count].sum() / 2) - 1)
        work = f"`audit`, {count:,} half-hours on {year.base.grid.size:,} buses, loads by bus"
        check = f"{within('total losses', gap, 1e-6)}; {run.memory}"
        yield Row(work, run.seconds, LIGHTSIM, seconds * count / len(loss_mw), check)
