"""What a result rests on that the study did not say, in sentences that name no unit."""

from collections.abc import Iterator

import numpy as np

from lossfactor._audit.charging import steps
from lossfactor._audit.checks.optimum import sample_size
from lossfactor._audit.loss_model import DerivedFormulaModel, MetersAlone, NetworkModel
from lossfactor._audit.prices import PriceSource
from lossfactor._audit.service import never_in_service
from lossfactor._audit.settlement import Settlement
from lossfactor._audit.solving import SolvedPeriods, held_mw
from lossfactor._audit.spans import extent
from lossfactor._model.as_run import costs_nothing, is_off, off_by_dates
from lossfactor._model.wording import counted


def assumptions_of(solved: SolvedPeriods, settled: Settlement | None = None) -> list[str]:
    sentences = list(_about_outputs(solved))
    if isinstance(solved.model, NetworkModel):
        sentences += [*_about_loads(solved, solved.model), *_about_network(solved, solved.model)]
    elif not isinstance(solved.model, MetersAlone):
        sentences += _about_formula(solved)
    return sentences if settled is None else [*sentences, *_about_charges(settled)]


def _about_outputs(solved: SolvedPeriods) -> Iterator[str]:
    study, periods = solved.study, solved.periods
    if study.periods and (held := held_mw(solved.model, study.periods)):
        yield f"No meter is given for {counted(len(held), 'unit')}, held at a fixed output or at 0."
    if dated := int(off_by_dates(study.units, periods).any(axis=0).sum()):
        yield (
            "A unit is off in a period that starts outside its dates of service. That applies to "
            f"{counted(dated, 'unit')}."
        )
    if solved.is_metered:
        return
    yield "The outputs are not metered: they are the cheapest dispatch of the units in service."
    unlimited = ~never_in_service(study.units, periods)
    if periods.available_mw is not None:
        unlimited &= np.isnan(periods.available_mw).all(axis=0)
    free = [
        unit
        for unit, is_unlimited in zip(study.units, unlimited, strict=True)
        if is_unlimited and costs_nothing(unit) and unit.pmax > max(unit.pmin, 0)
    ]
    if free:
        yield (
            f"Energy costs nothing from {counted(len(free), 'unit')} with no Available column, "
            "taken to be available at Pmax throughout."
        )


def _about_loads(solved: SolvedPeriods, model: NetworkModel) -> Iterator[str]:
    periods, buses = solved.periods, model.network.buses
    loads = periods.load_mw
    if loads is None:
        is_set = periods.demand_mw is not None or solved.study.settings.demand is not None
        if is_set or model.balances_by_loads:
            yield "No loads are given by bus or area, so the base case's are scaled alike."
        elif not periods.is_base_case:
            yield "No loads or demands are given, so every period has the base case's loads."
    else:
        covered = loads.column[loads.column >= 0]
        if len(np.unique(covered)) < len(covered):
            yield "An area's load is shared among its buses as their base loads are."
        if uncovered := int(((loads.column < 0) & (buses.pd != 0)).sum()):
            yield f"The base load is kept at {uncovered:,} buses that Loads does not cover."
        if periods.load_mvar is None:
            yield "Each load keeps its base power factor."
        if periods.demand_mw is not None:
            yield "The loads are scaled alike to each period's Demand."
    if model.balances_by_loads:
        yield (
            "Every unit stays at its meter, and all loads are scaled by one number until the power "
            "flow balances."
        )
    elif periods.output_mw is not None and not periods.is_base_case:
        is_blank = np.isnan(periods.output_mw[:, model.slack_units]).any()
        billed = "that output where it has no meter reading" if is_blank else "its meter"
        yield f"The slack unit closes each power flow, and is billed for {billed}."


def _about_network(solved: SolvedPeriods, model: NetworkModel) -> Iterator[str]:
    units, periods, network = solved.study.units, solved.periods, model.network
    in_service = np.array([unit.in_service for unit in units])
    is_stopped = is_off(units, periods, solved.billed_mw) & ~off_by_dates(units, periods)
    if stopping := int((is_stopped.any(axis=0) & in_service).sum()):
        yield (
            "A unit that is on outage, or at 0 MW with a Pmin above 0, is off and holds no "
            f"voltage. That applies to {counted(stopping, 'unit')} at some time."
        )
    if joining := int((~in_service).sum()):
        yield (
            "A unit that is out of service in the base case gives its MW and holds no voltage. "
            f"That applies to {counted(joining, 'unit')}."
        )
    if not periods.is_base_case:
        yield "Voltage set-points, taps and shunts are the base case's in every period."
    if not solved.study.settings.q_limits:
        yield "Units hold their voltage set-points whatever Mvar that takes."
    if network.links is not None and network.links.in_service.any():
        yield "DC links hold no voltage, and keep their MW when a unit's output changes."
        is_given = periods.link_mw is not None and np.isfinite(periods.link_mw).any(axis=0)
        if not periods.is_base_case and (
            kept := int((network.links.in_service & ~np.array(is_given)).sum())
        ):
            yield f"Flows has no column for {counted(kept, 'DC link')}, kept at the base case's MW."
    if model.choice.on_network and model.choice.reference is None:
        yield f"The method {model.choice.method} has no reference, so none that is given is used."
    if not solved.is_metered and network.has_ratings:
        yield "The dispatch does not keep to the branches' ratings."


def _about_formula(solved: SolvedPeriods) -> Iterator[str]:
    periods = solved.periods
    if not solved.study.loss_sets:
        yield "There is no loss model, so nothing is lost."
        return
    if isinstance(solved.model, DerivedFormulaModel):
        yield "B is derived from the network's base case."
    yield (
        "B coefficients hold for the network, voltages and pattern of loads that they were made "
        "for, with every load scaled alike."
    )
    if periods.load_mw is not None or periods.link_mw is not None:
        yield "B coefficients see neither where the loads are nor the flows on DC links."


def _about_charges(settled: Settlement) -> Iterator[str]:
    prices, count = settled.prices, len(settled.usable)
    if settled.solved.periods.is_base_case:
        yield "The study has no periods, so its base case is charged for one hour."
    if at_setting := int(prices.is_from(PriceSource.SETTING).sum()):
        yield f"The price is the setting's in {_some(at_setting, count)}."
    if at_lambda := int(prices.is_from(PriceSource.LAMBDA, PriceSource.BORROWED).sum()):
        yield (
            f"The price in {_some(at_lambda, count)} is not given, and is taken from λ, the cost "
            "of one more MWh in the cheapest dispatch."
        )
    if settled.scheme.is_published:
        yield "The published factors are taken as given, and apply to the energy as it is metered."
    if steps.zone in settled.scheme.rules:
        yield "A zone's factor for a season is its mean over the study's periods in that season."
        metered_mw = settled.solved.periods.metered_loss_mw
        if metered_mw is not None and (blank := int(np.isnan(metered_mw).sum())):
            yield f"Losses is blank in {_some(blank, count)}, and the model's are used there."
    forecast, source = settled.study.settings.forecast_loss_mwh, settled.source
    if forecast is not None and steps.shift in settled.scheme.rules:
        span = extent(source.whole.periods.take(source.forecast_periods))
        yield f"The forecast of {forecast:,g} MWh of losses is for {span}."
    if 0 < (sample := sample_size(settled.solved)) < count:
        yield (
            f"The meters are compared with the optimum in {sample:,} evenly spaced periods of the "
            f"{count:,}. Set optimum_sample to all for every one."
        )


def _some(part: int, whole: int) -> str:
    return "every period" if part == whole else f"{part:,} of the {counted(whole, 'period')}"
