"""A schedule that is put together from parts."""

from dataclasses import replace

import numpy as np

from lossfactor._model import Integers, Schedule
from lossfactor._solver.failures import refusal


def blank_schedule(periods: int, units: int) -> Schedule:
    """All zeros, to be filled in."""
    demand, loss, system_lambda = np.zeros((3, periods))
    output, incremental_cost, incremental_loss, cost = np.zeros((4, periods, units))
    limit, proven = np.zeros((periods, units), dtype=np.int8), np.zeros(periods, dtype=np.bool_)
    return Schedule(
        demand, output, loss, incremental_loss, system_lambda, incremental_cost, cost, limit, proven
    )


def fill(whole: Schedule, periods: Integers, part: Schedule) -> dict[int, str]:
    """Write the arrays of `part` into these periods, and give its failures by those periods."""
    for name, values in vars(part).items():
        if isinstance(values, np.ndarray):
            getattr(whole, name)[periods] = values
    return {int(periods[period]): reason for period, reason in part.failures.items()}


def with_failures(schedule: Schedule, reasons: dict[int, str], keep_going: bool) -> Schedule:
    """Blank the failed periods of a new schedule, or raise unless told to keep going."""
    if reasons and not keep_going:
        raise refusal(reasons, len(schedule.demand_mw))
    failed = list(reasons)
    for array in vars(schedule).values():
        if isinstance(array, np.ndarray):
            array[failed] = np.nan if array.dtype.kind == "f" else 0
    return replace(schedule, failures=dict(sorted(reasons.items())))
