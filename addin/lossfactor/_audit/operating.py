"""Running a study's periods through its loss model, at metered outputs or dispatched ones."""

from dataclasses import replace

import numpy as np

from lossfactor._audit import base_case
from lossfactor._audit.conditions import availability, groups, without_ramps
from lossfactor._audit.methods import EXACT, LOAD, Choice, whole
from lossfactor._audit.operation import Operation
from lossfactor._audit.placing import placed
from lossfactor._audit.snapshot import dispatch_study, factors_of
from lossfactor._model import Finding, Floats, LossFactorError, Periods, Study
from lossfactor._model.progress import Progress, quietly
from lossfactor._model.wording import listed
from lossfactor._network import dispatch_sweep, sweep
from lossfactor._solver import dispatch

_NO_DEMAND = "Its Demand is blank."


def operate(study: Study, choice: Choice, progress: Progress = quietly) -> Operation:
    """A study without periods is one period of an hour. B must be there if the method needs it."""
    if study.periods is None:
        return _one_hour(study, choice)
    periods = study.periods
    with placed(whole(study)):
        if periods.output_mw is None:
            return _dispatched(study, periods, choice, progress)
        output_mw, findings = _meters(study, periods, periods.output_mw, choice)
        operation = at_outputs(study, periods, output_mw, choice, progress)
    return replace(operation, findings=(*findings, *operation.findings))


def at_outputs(
    study: Study, periods: Periods, output_mw: Floats, choice: Choice, progress: Progress
) -> Operation:
    """The periods at given outputs. On a network, the slack unit closes the balance."""
    blank = np.isnan(output_mw)
    blank[:, base_case.closing_units(study) if choice.on_network else []] = False
    failures = {
        int(period): "The meter is blank for "
        f"{listed([study.units[unit].name for unit in np.flatnonzero(blank[period])])}."
        for period in np.flatnonzero(blank.any(axis=1))
    }
    if choice.on_network:
        return _swept(study, periods, output_mw, choice, failures, progress)
    incremental, loss_mw = np.empty_like(output_mw), np.empty(len(periods))
    for (name, _), kept in groups(study, periods).items():
        incremental[kept] = study.loss_sets[name].incremental_loss(output_mw[kept])
        loss_mw[kept] = study.loss_sets[name].loss(output_mw[kept])
    generated = abs(output_mw).sum(axis=1)
    for period in np.flatnonzero((loss_mw > generated) & (generated > 0)).tolist():
        failures[period] = (
            "The losses are impossible: more is lost than is generated. If B is per unit, set "
            "base_mva (usually 100); else check B and the meters."
        )
    return Operation(choice, periods, output_mw, incremental, loss_mw, failures)


def _one_hour(study: Study, choice: Choice) -> Operation:
    factors = factors_of(study, choice)
    system_lambda = None
    if factors.at_optimum:
        system_lambda = dispatch_study(study, choice.for_optimum()).schedule.system_lambda
    demand = study.settings.demand
    periods = Periods(
        (study.settings.period or "one hour",),
        np.ones(1),
        demand_mw=None if demand is None else np.array([demand]),
        where=whole(study),
    )
    return Operation(
        choice,
        periods,
        factors.output_mw[None, :],
        factors.incremental_loss[None, :],
        np.array([factors.loss_mw]),
        {},
        factors.findings,
        system_lambda,
    )


def _meters(
    study: Study, periods: Periods, metered_mw: Floats, choice: Choice
) -> tuple[Floats, list[Finding]]:
    """The meters, with the blanks filled that can mean only one thing."""
    output_mw = metered_mw.copy()
    output_mw[np.isnan(output_mw) & ~availability(study, periods)] = 0.0
    closing = base_case.closing_units(study) if choice.on_network else []
    findings = []
    for position in np.flatnonzero(np.isnan(metered_mw).all(axis=0)).tolist():
        unit = study.units[position]
        if position in closing:
            continue
        if unit.pmin == unit.pmax or unit.mw == 0:
            held = unit.pmin if unit.pmin == unit.pmax else 0.0
            output_mw[np.isnan(output_mw[:, position]), position] = held
            message = f"{unit.name} has no meter readings, so it is held at its {held:g} MW."
            findings.append(Finding("unit-not-metered", "info", message, periods.where, unit.name))
        elif np.isnan(output_mw[:, position]).any():
            message = (
                f"{unit.name} has no meter readings, though other units have. Add a column headed "
                f"{unit.name}, or put the unit out of service with Status."
            )
            findings.append(Finding("missing-output", "error", message, periods.where, unit.name))
    if problems := [found for found in findings if found.severity == "error"]:
        raise LossFactorError(problems)
    return output_mw, findings


def _swept(
    study: Study,
    periods: Periods,
    output_mw: Floats,
    choice: Choice,
    failures: dict[int, str],
    progress: Progress,
) -> Operation:
    if periods.demand_mw is not None:
        failures |= dict.fromkeys(np.flatnonzero(np.isnan(periods.demand_mw)).tolist(), _NO_DEMAND)
    kept = np.setdiff1d(np.arange(len(periods)), list(failures)).astype(np.intp)
    usable = periods if len(kept) == len(periods) else periods.take(kept)
    closed_mw, incremental = np.full((2, *output_mw.shape), np.nan)
    loss_mw = np.full(len(periods), np.nan)
    if not kept.size:
        return Operation(choice, periods, closed_mw, incremental, loss_mw, failures)
    swept = sweep(
        base_case.base_network(study),
        study.units,
        output_mw[kept],
        usable.demand_mw,
        method=choice.method,
        reference=choice.reference or LOAD,
        outages=usable.outages,
        q_limits=study.settings.q_limits,
        progress=progress("Power flows", len(kept)),
    )
    closed_mw[kept], incremental[kept] = swept.output_mw, swept.incremental_loss
    loss_mw[kept] = swept.loss_mw
    failures |= {int(kept[period]): reason for period, reason in swept.failures.items()}
    return Operation(
        choice, periods, closed_mw, incremental, loss_mw, failures, tuple(swept.findings)
    )


def _dispatched(study: Study, periods: Periods, choice: Choice, progress: Progress) -> Operation:
    study, findings = without_ramps(study, periods)
    demand_mw = _demands(study, periods)
    if choice.on_network:
        operation = _dispatched_on_network(study, periods, demand_mw, choice, progress)
    else:
        operation = _dispatched_by_formula(study, periods, demand_mw, choice)
    blank = dict.fromkeys(np.flatnonzero(np.isnan(demand_mw)).tolist(), _NO_DEMAND)
    return replace(
        operation,
        failures={**operation.failures, **blank},
        findings=(*findings, *operation.findings),
    )


def _demands(study: Study, periods: Periods) -> Floats:
    if periods.demand_mw is not None:
        return periods.demand_mw
    if study.settings.demand is None and study.network is None:
        raise LossFactorError(
            "The periods have neither demands nor metered outputs. Add a Demand column, or a "
            "column of MW for each unit, headed by its name.",
            periods.where,
        )
    return np.full(len(periods), base_case.base_demand(study, None)[0])


def _dispatched_by_formula(
    study: Study, periods: Periods, demand_mw: Floats, choice: Choice
) -> Operation:
    output_mw, incremental = np.full((2, len(periods), len(study.units)), np.nan)
    loss_mw, system_lambda = np.full((2, len(periods)), np.nan)
    failures: dict[int, str] = {}
    for condition, kept in groups(study, periods).items():
        units, losses = condition.units(study), study.loss_sets[condition.loss_set]
        schedule = dispatch(units, demand_mw[kept], losses, keep_going=True)
        output_mw[kept], incremental[kept] = schedule.output_mw, schedule.incremental_loss
        loss_mw[kept], system_lambda[kept] = schedule.loss_mw, schedule.system_lambda
        failures |= {int(kept[period]): reason for period, reason in schedule.failures.items()}
    return Operation(choice, periods, output_mw, incremental, loss_mw, failures, (), system_lambda)


def _dispatched_on_network(
    study: Study, periods: Periods, demand_mw: Floats, choice: Choice, progress: Progress
) -> Operation:
    # An average over a unit's whole output is no guide to its next MW.
    schedule = dispatch_sweep(
        base_case.base_network(study),
        study.units,
        demand_mw,
        method=EXACT if choice.is_averaged else choice.method,
        reference=choice.reference or LOAD,
        outages=periods.outages,
        q_limits=study.settings.q_limits,
        progress=progress("Dispatches", len(periods)),
    )
    failures = dict(schedule.failures)
    if choice.is_averaged:
        loaded = replace(periods, demand_mw=demand_mw)
        swept = _swept(study, loaded, schedule.output_mw, choice, failures, progress)
        return replace(swept, periods=periods, system_lambda=schedule.system_lambda)
    figures = (schedule.output_mw, schedule.incremental_loss, schedule.loss_mw)
    return Operation(choice, periods, *figures, failures, (), schedule.system_lambda)
