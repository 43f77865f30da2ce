"""The terms of the charge: its forecast, its prices, and settings that the scheme does not use."""

from collections.abc import Iterator

import numpy as np

from lossfactor._audit.charging import steps
from lossfactor._audit.charging.schemes import SCHEMES, STEP_OF_SETTING
from lossfactor._audit.charging.zones import require_zones
from lossfactor._audit.loss_model import NetworkModel
from lossfactor._audit.prices import PriceSource
from lossfactor._audit.settlement import Settlement
from lossfactor._model import Finding, Severity
from lossfactor._model.as_run import given_demand
from lossfactor._model.wording import counted, listed

_UNUSED_AS = {
    "balance": "which is for metered periods on a network",
    "price": "as every period has a price of its own",
    "demand": "as every period has a demand or loads of its own",
}


def forecast(settled: Settlement) -> Iterator[Finding]:
    source, place = settled.source, settled.study.setting_place("forecast_loss_mwh")
    forecast_mwh = settled.study.settings.forecast_loss_mwh
    if forecast_mwh is None or steps.shift not in settled.scheme.rules:
        return
    if len(settled.kept) < len(source.forecast_periods):
        message = (
            f"The forecast of {forecast_mwh:,g} MWh is for {len(source.forecast_periods):,} "
            f"periods. These recover {settled.ledger.target_mwh:,.1f} MWh of it, in proportion to "
            "their modelled losses."
        )
        yield Finding("forecast-shared", "info", message, place)
    if failed := int((~source.whole.points.is_solved[source.forecast_periods]).sum()):
        message = (
            f"The forecast of {forecast_mwh:,g} MWh is recovered in full from the periods that "
            f"were solved, though {counted(failed, 'period')} could not be. So every factor is too "
            "high: mend those periods, or lower the forecast."
        )
        yield Finding("forecast-not-reduced", "error", message, place)


def unused_settings(settled: Settlement) -> Iterator[Finding]:
    places = settled.study.settings.places
    for key, rule in STEP_OF_SETTING.items():
        if key in places and rule not in settled.scheme.rules:
            users = listed([name for name, each in SCHEMES.items() if rule in each.rules])
            message = f"The scheme {settled.scheme.name} does not use {key}. It is for {users}."
            if key == "forecast_loss_mwh":
                yield Finding("forecast-unused", "info", message, places[key])
            else:
                yield Finding("setting-unused", "warning", message, places[key])
    solved, periods = settled.solved, settled.source.whole.periods
    is_overruled = {
        "balance": not (solved.is_metered and settled.choice.on_network),
        "price": not settled.source.prices.is_from(PriceSource.SETTING).any(),
        "demand": not periods.is_base_case
        and given_demand(settled.study.network, periods) is not None,
    }
    for key, reason in _UNUSED_AS.items():
        if key in places and is_overruled[key]:
            message = f"The audit does not use the setting {key}, {reason}."
            yield Finding("setting-unused", "info", message, places[key])


def zones(settled: Settlement) -> Iterator[Finding]:
    if steps.zone in settled.scheme.rules:
        network, zone_of_bus = require_zones(settled.study)
        if len(set(zone_of_bus) - {""}) == 1:
            message = (
                "All the buses are in one zone, so every unit has the same factor wherever it is. "
                "Give each bus its Zone."
            )
            yield Finding("one-zone", "warning", message, network.buses.where)


def prices(settled: Settlement) -> Iterator[Finding]:
    study, periods, found = settled.study, settled.solved.periods, settled.prices
    remedy = "Give prices with --with prices=FILE or a Price column, or add a setting 'price'."
    if (zero := np.flatnonzero(found.is_from(PriceSource.LAMBDA_IS_ZERO))).size:
        message = (
            f"λ is 0 in {counted(len(zero), 'period')}, such as {periods.labels[zero[0]]}, as "
            "units whose energy costs nothing could serve the whole load. That is no price, so "
            f"the charges are left blank. {remedy}"
        )
        yield Finding("no-price", "warning", message, periods.place(int(zero[0])))
    elif (blank := np.flatnonzero(found.is_from(PriceSource.NONE))).size:
        is_given = periods.price is not None or periods.unit_price is not None
        severity: Severity = "warning" if is_given else "info"
        no_lambda = " and no optimum to take λ from," if study.has_loss_model else ""
        message = (
            f"There is no price in {counted(len(blank), 'period')},{no_lambda} so the charges are "
            f"left blank. {remedy}"
        )
        where = periods.place(int(blank[0]), "price") if is_given else study.where
        yield Finding("no-price", severity, message, where)
    else:
        yield from _about_lambda(settled)


def _about_lambda(settled: Settlement) -> Iterator[Finding]:
    study, periods, found = settled.study, settled.solved.periods, settled.prices
    at_lambda = np.flatnonzero(found.is_from(PriceSource.LAMBDA, PriceSource.BORROWED))
    if at_lambda.size and (periods.price is not None or periods.unit_price is not None):
        message = (
            f"The price is blank in {counted(len(at_lambda), 'period')}, such as "
            f"{periods.labels[at_lambda[0]]}, and λ is used there. Fill it in, or add a setting "
            "'price' for those periods."
        )
        yield Finding(
            "price-partly-lambda", "warning", message, periods.place(int(at_lambda[0]), "price")
        )
    if borrowed := int(found.is_from(PriceSource.BORROWED).sum()):
        message = (
            f"The price is λ, but there is no optimum in {counted(borrowed, 'period')}. There λ is "
            "taken from the nearest demands. Give a price to be sure of the charges."
        )
        yield Finding("lambda-borrowed", "warning", message, study.where)
    model = settled.solved.model
    if at_lambda.size and isinstance(model, NetworkModel) and len(model.slack_units) > 1:
        message = (
            f"The network has {len(model.slack_units)} islands, each with a λ of its own, and "
            "every unit is charged at their mean by load. Give a price, or audit each island by "
            "itself."
        )
        yield Finding("one-lambda-for-islands", "warning", message, study.setting_place("price"))
