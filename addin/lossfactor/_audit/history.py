"""How the factors moved within a study: by month, and in steps few enough to draw."""

import math
from dataclasses import dataclass

import numpy as np

from lossfactor._audit.settlement import Settlement
from lossfactor._audit.spans import every
from lossfactor._model import Floats, Periods, Times

_MOST_STEPS = 400


@dataclass(frozen=True, eq=False)
class History:
    """Incremental losses, steps × units. `step` says in a word or two what one step is."""

    step: str
    labels: list[str]
    start: Times | None
    mean: Floats
    least: Floats
    most: Floats


def by_month(settled: Settlement) -> dict[str, Floats]:
    """Each account's weighted factor in each month; empty if the periods have no dates."""
    periods, volumes = settled.solved.periods, settled.ledger.volumes
    if periods.start is None:
        return {}
    factors = settled.solved.points.incremental_loss
    return {
        span.label: volumes.take(span.kept).weigh(factors[span.kept])
        for span in every(periods, "month")
    }


def factor_history(periods: Periods, incremental_loss: Floats) -> History:
    order = (
        np.arange(len(periods)) if periods.start is None else periods.start.argsort(kind="stable")
    )
    if len(order) <= _MOST_STEPS:
        step, firsts = "period", np.arange(len(order))
    elif periods.start is None:
        size = math.ceil(len(order) / _MOST_STEPS)
        step, firsts = f"run of {size} periods", np.arange(0, len(order), size)
    else:
        days = periods.start[order].astype("datetime64[D]").astype(np.intp)
        size = math.ceil((days[-1] - days[0] + 1) / _MOST_STEPS)
        step = "day" if size == 1 else f"run of {size} days"
        firsts = np.unique((days - days[0]) // size, return_index=True)[1]
    factors = incremental_loss[order]
    hours = np.maximum(periods.hours[order], 1e-12)[:, None]
    return History(
        step,
        [periods.labels[period] for period in order[firsts]],
        None if periods.start is None else periods.start[order[firsts]],
        np.add.reduceat(factors * hours, firsts) / np.add.reduceat(hours, firsts),
        np.minimum.reduceat(factors, firsts),
        np.maximum.reduceat(factors, firsts),
    )
