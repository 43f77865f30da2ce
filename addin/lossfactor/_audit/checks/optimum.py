"""Metered schedules compared with the cheapest use of the units that ran."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lossfactor._audit.optimum import optimum_of
from lossfactor._audit.settlement import Settlement
from lossfactor._audit.solving import SolvedPeriods
from lossfactor._model import Finding, Floats, Severity
from lossfactor._model.as_run import is_off
from lossfactor._model.wording import amount, counted

_DEARER = 0.001
# The optimum ignores ratings, so where there are any, this much more is the price of keeping them.
_CONGESTION = 0.02


def sample_size(solved: SolvedPeriods) -> int:
    """How many periods are compared. On a network each takes several power flows."""
    if not (solved.is_metered and solved.study.has_costs):
        return 0
    most = solved.study.settings.optimum_sample if solved.model.choice.on_network else np.inf
    return int(min(len(solved.periods), most))


def dearer_schedules(settled: Settlement) -> Iterator[Finding]:
    count, size = len(settled.usable), sample_size(settled.solved)
    if not size:
        return
    sample = settled.solved.take(np.linspace(0, count - 1, size).round().astype(np.intp))
    periods, cost = sample.periods, _cost_of(sample)
    excess = cost - optimum_of(sample)[1]
    checked = int(np.isfinite(excess).sum())
    excess[~(excess > _DEARER * abs(cost))] = 0.0
    if not excess.any():
        return
    money, worst = float(periods.hours @ excess), int(excess.argmax())
    paid = amount(money, settled.study.settings.currency)
    part = money / float(periods.hours @ abs(cost))
    message = f"The actual outputs cost {paid} ({part:.2%}) more than the optimum"
    if count > 1:
        message += (
            f", in {np.count_nonzero(excess):,} of the {counted(checked, 'period')} checked"
            f"{f', a sample of the {count:,}' if size < count else ''}. The worst is "
            f"{periods.labels[worst]}, at {excess[worst]:,.2f} per hour"
        )
    message += (
        ". Constraints that are not modelled, such as line ratings and reserves, may be the reason."
    )
    network = settled.study.network
    is_usual = network and network.has_ratings and (excess <= _CONGESTION * abs(cost)).all()
    severity: Severity = "info" if is_usual else "warning"
    yield Finding("schedule-dearer", severity, message, periods.place(worst, "output"), None, money)


def _cost_of(solved: SolvedPeriods) -> Floats:
    """Per hour, at the outputs that balance the load served. A unit that is off costs nothing."""
    units, output_mw = solved.study.units, solved.points.output_mw
    is_running = ~is_off(units, replace(solved.periods, is_base_case=False), output_mw)
    return np.asarray(
        sum(
            unit.cost.cost(mw) * running
            for unit, mw, running in zip(units, output_mw.T, is_running.T, strict=True)
            if unit.cost is not None
        )
    )
