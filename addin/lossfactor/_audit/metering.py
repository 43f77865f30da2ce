"""Meters held against the loss model: metered losses, and the balance of outputs and demand."""

from collections.abc import Iterator

import numpy as np

from lossfactor._audit import base_case
from lossfactor._audit.operation import Operation
from lossfactor._model import Finding, Floats, Integers, Study
from lossfactor._model.wording import counted, listed

# Metered losses are a small difference of large readings, so one period may stray further.
_STALE_OVERALL = 0.05
_STALE_IN_A_PERIOD = 0.15
_UNBALANCED = 0.01
_SLACK_DIFFERS = 0.002


def metering_findings(study: Study, operation: Operation) -> list[Finding]:
    """`operation` holds solved periods only."""
    findings = [*_unbalanced(study, operation), *_slack_meters(study, operation)]
    metered_mw = operation.periods.metered_loss_mw
    if metered_mw is not None:
        for model, kept in _by_model(study, operation, np.flatnonzero(np.isfinite(metered_mw))):
            findings += _stale(operation.take(kept), metered_mw[kept], model)
    return findings


def _by_model(study: Study, operation: Operation, kept: Integers) -> Iterator[tuple[str, Integers]]:
    if operation.choice.on_network:
        yield "the network model", kept
        return
    default = next(iter(study.loss_sets))
    names = np.array(operation.periods.loss_set or (default,) * len(operation.periods))[kept]
    for name in dict.fromkeys(names.tolist()):
        yield "B" if name == "B" else f"the B set {name}", kept[names == name]


def _stale(operation: Operation, metered_mw: Floats, model: str) -> Iterator[Finding]:
    periods = operation.periods
    if not len(periods):
        return
    hours, gap = periods.hours, metered_mw - operation.loss_mw
    size = np.maximum(abs(operation.loss_mw), abs(operation.loss_mw).mean())
    is_off = abs(gap) > _STALE_IN_A_PERIOD * size
    month = (
        np.zeros(len(periods)) if periods.start is None else periods.start.astype("datetime64[M]")
    )
    for each in np.unique(month):
        inside = month == each
        if (
            abs(hours[inside] @ gap[inside])
            > _STALE_OVERALL * abs(hours * operation.loss_mw)[inside].sum()
        ):
            is_off |= inside
    if not is_off.any():
        return
    worst = int((abs(gap) * is_off).argmax())
    metered, modelled = (
        (hours * metered_mw)[is_off].sum(),
        (hours * operation.loss_mw)[is_off].sum(),
    )
    message = (
        f"Metered losses disagree with {model} in {counted(int(is_off.sum()), 'period')}: "
        f"{metered:,.1f} MWh metered against {modelled:,.1f} MWh modelled. The worst is "
        f"{periods.labels[worst]}, {metered_mw[worst]:,.3f} against "
        f"{operation.loss_mw[worst]:,.3f} "
        f"MW. So {model} looks stale: check for an outage or a change that it lacks, and derive "
        "it again if there is one."
    )
    price = operation.price
    money = None if price is None else float(abs(hours * gap * price)[is_off].sum())
    yield Finding("metered-losses-differ", "warning", message, periods.place(worst), None, money)


def _unbalanced(study: Study, operation: Operation) -> Iterator[Finding]:
    periods, closing = operation.periods, base_case.closing_units(study)
    if not operation.is_metered:
        return
    if operation.choice.on_network and periods.output_mw is not None:
        over_mw = np.nansum((periods.output_mw - operation.output_mw)[:, closing], axis=1)
        slack = listed([study.units[position].name for position in closing])
        effect = (
            f"The slack unit, {slack}, takes up the difference, and its energy is not its meter's"
        )
        if periods.demand_mw is None:
            effect += ". With no Demand column, every period has the base case's loads"
    elif not operation.choice.on_network and periods.demand_mw is not None:
        over_mw = np.nan_to_num(operation.delivered_mw - periods.demand_mw)
        effect = "The factors follow the outputs"
    else:
        return
    over_mw[abs(over_mw) <= _UNBALANCED * abs(operation.delivered_mw)] = 0.0
    if over_mw.any():
        worst = int(abs(over_mw).argmax())
        message = (
            f"The outputs do not balance the demand and its losses in "
            f"{counted(int((over_mw != 0).sum()), 'period')}. The worst is "
            f"{periods.labels[worst]}, "
            f"{abs(over_mw[worst]):,.2f} MW {'over' if over_mw[worst] > 0 else 'short'}. {effect}. "
            "Check the outputs and the demand."
        )
        price = operation.price
        money = None if price is None else float(abs(periods.hours * over_mw * price).sum())
        yield Finding("outputs-unbalanced", "warning", message, periods.place(worst), None, money)


def _slack_meters(study: Study, operation: Operation) -> Iterator[Finding]:
    """A small imbalance of the system can be a large part of the slack unit's own bill."""
    periods = operation.periods
    if periods.output_mw is None or not operation.choice.on_network:
        return
    for position in base_case.closing_units(study):
        unit, meter_mw = study.units[position], periods.output_mw[:, position]
        hours = np.where(np.isnan(meter_mw), 0.0, periods.hours)
        metered, closing = hours @ np.nan_to_num(meter_mw), hours @ operation.output_mw[:, position]
        if abs(closing - metered) > _SLACK_DIFFERS * max(abs(metered), hours.sum()):
            message = (
                f"{unit.name} is the slack unit, so it is billed for the {closing:,.1f} MWh that "
                f"balance the network, and not for the {metered:,.1f} MWh on its meter."
            )
            yield Finding("slack-meter-differs", "info", message, periods.where, unit.name)
