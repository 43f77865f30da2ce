"""Metered schedules held against the units' limits and against the optimum."""

from collections.abc import Iterator

import numpy as np

from lossfactor._audit.conditions import availability
from lossfactor._audit.operation import Operation
from lossfactor._audit.pricing import OFF_MW
from lossfactor._model import Finding, Floats, Study, Unit
from lossfactor._model.wording import amount, counted

# Revenue meters are good to about this fraction.
_METER_ACCURACY = 0.002
_DEARER = 0.001


def conduct_findings(study: Study, operation: Operation) -> list[Finding]:
    """`operation` holds solved periods only."""
    if not operation.is_metered:
        return []
    return [*_outside_limits(study, operation), *_dearer(study, operation)]


def _outside_limits(study: Study, operation: Operation) -> Iterator[Finding]:
    periods = operation.periods
    available = availability(study, periods)
    for position, unit in enumerate(study.units):
        mw = operation.output_mw[:, position]
        is_running = available[:, position] & (abs(mw) > OFF_MW)
        breaches = {
            words: np.where(is_running, beyond, 0.0)
            for words, beyond in _breaches(unit, mw, with_ramps=len(periods) == 1)
        }
        breaches["while Outage has it out of service"] = np.where(
            available[:, position], 0.0, abs(mw)
        )
        for words, beyond in breaches.items():
            beyond[beyond <= np.maximum(OFF_MW, _METER_ACCURACY * abs(mw))] = 0.0
            if beyond.any():
                yield _breach(unit, operation, mw, words, beyond)


def _breaches(unit: Unit, mw: Floats, *, with_ramps: bool) -> Iterator[tuple[str, Floats]]:
    """Each limit in words, with how far the outputs lie beyond it."""
    low, high = unit.window if with_ramps else (unit.pmin, unit.pmax)
    yield f"above its {'Pmax' if high == unit.pmax else 'ramp limit'} of {high:g} MW", mw - high
    yield f"below its {'Pmin' if low == unit.pmin else 'ramp limit'} of {low:g} MW", low - mw
    for start, end in unit.zones:
        yield f"in its prohibited zone of {start:g} to {end:g} MW", np.minimum(mw - start, end - mw)


def _breach(unit: Unit, operation: Operation, mw: Floats, words: str, beyond: Floats) -> Finding:
    periods, worst = operation.periods, int(beyond.argmax())
    energy = periods.hours * beyond
    if len(periods) == 1:
        message = f"{unit.name} runs at {mw[worst]:,.2f} MW, {words}."
    else:
        message = (
            f"{unit.name} runs {words} in {counted(int((beyond > 0).sum()), 'period')}, by "
            f"{energy.sum():,.1f} MWh in all. The worst is {mw[worst]:,.2f} MW in "
            f"{periods.labels[worst]}."
        )
    return Finding(
        "output-outside-limits",
        "warning",
        f"{message} Check the output and the limits.",
        unit.where if periods.rows is None else periods.place(worst),
        unit.name,
        None if operation.price is None else float(abs(operation.price) @ energy),
    )


def _dearer(study: Study, operation: Operation) -> Iterator[Finding]:
    if operation.excess_cost is None:
        return
    periods, excess = operation.periods, np.nan_to_num(operation.excess_cost)
    cost = sum(
        np.where(abs(mw) > OFF_MW, unit.cost.cost(mw), 0.0)
        for unit, mw in zip(study.units, operation.output_mw.T, strict=True)
        if unit.cost is not None
    )
    excess[excess <= _DEARER * np.abs(cost)] = 0.0
    if not excess.any():
        return
    money, worst = float(periods.hours @ excess), int(excess.argmax())
    paid = amount(money, study.settings.currency)
    part = money / float(periods.hours @ np.abs(cost))
    message = f"The actual outputs cost {paid} ({part:.2%}) more than the optimum"
    if len(periods) > 1:
        checked = int(np.isfinite(operation.excess_cost).sum())
        message += (
            f", in {np.count_nonzero(excess):,} of the {counted(checked, 'period')} checked. The "
            f"worst is {periods.labels[worst]}, at {excess[worst]:,.2f} per hour"
        )
    message += (
        ". Constraints that the study does not hold, such as line ratings, may be the reason."
    )
    yield Finding("schedule-dearer", "warning", message, periods.place(worst), None, money)
