"""Finished searches as schedules, priced on the network."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lossfactor._model import Floats, Schedule, Unit
from lossfactor._network.dispatch.search import Search
from lossfactor._solver import limits_at


def blank_schedule(periods: int, units: int) -> Schedule:
    """All zeros, to be filled in."""
    demand, loss, system_lambda = np.zeros((3, periods))
    output, incremental_cost, incremental_loss, cost = np.zeros((4, periods, units))
    return Schedule(
        demand,
        output,
        loss,
        incremental_loss,
        system_lambda,
        incremental_cost,
        cost,
        np.zeros((periods, units), dtype=np.int8),
        np.zeros(periods, dtype=np.bool_),
    )


def schedule_of(searches: Sequence[Search], units: Sequence[Unit]) -> Schedule:
    """A period for each search; one that failed is left at 0. None is marked as proven."""
    schedule = blank_schedule(len(searches), len(units))
    for period, search in enumerate(searches):
        if search.answer is None:
            continue
        flow, schedule.incremental_loss[period] = search.answer
        schedule.output_mw[period] = search.trial
        schedule.demand_mw[period], schedule.loss_mw[period] = flow.demand_mw, flow.loss_mw
        schedule.system_lambda[period] = _system_lambda(search)
        for island, step in zip(search.grid.islands, search.steps, strict=True):
            schedule.incremental_cost[period, island.units] = step.incremental_cost[0]
            schedule.unit_cost[period, island.units] = step.unit_cost[0]
    failures = {period: item.failure for period, item in enumerate(searches) if item.failure}
    return replace(schedule, limit=limits_at(units, schedule.output_mw), failures=failures)


def _system_lambda(search: Search) -> float:
    """Islands each have their own λ. One more MWh of demand is shared among them by load."""
    lambdas: Floats = np.array([step.system_lambda[0] for step in search.steps])
    loads = np.array([max(step.demand_mw[0], 0) for step in search.steps])
    return float(lambdas @ loads / loads.sum() if loads.any() else lambdas.mean())
