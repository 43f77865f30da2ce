"""What an audit had to assume, and signs that its loss model does not hold for its periods."""

from collections.abc import Iterator

import numpy as np

from lossfactor._audit import base_case
from lossfactor._audit.ledger import Ledger
from lossfactor._audit.methods import setting_place
from lossfactor._audit.operation import Operation
from lossfactor._audit.snapshot import undeliverable
from lossfactor._model import Finding, Study
from lossfactor._model.wording import counted


def caveats(study: Study, whole: Operation, span: Operation, ledger: Ledger) -> Iterator[Finding]:
    yield from _about_the_forecast(study, whole, span, ledger)
    solved = ledger.operation
    if solved.choice.on_network and solved.is_priced_at_lambda:
        yield from _about_islands(study)
    if study.periods is None:
        return
    yield from undeliverable(study.units, solved.incremental_loss.max(axis=0))
    if not solved.choice.on_network:
        yield from _about_the_formula(solved)


def _about_the_forecast(
    study: Study, whole: Operation, span: Operation, ledger: Ledger
) -> Iterator[Finding]:
    forecast, place = study.settings.forecast_loss_mwh, setting_place(study, "forecast_loss_mwh")
    if forecast is None:
        return
    if ledger.target_mwh is None:
        message = "The scheme marginal has no shift, so forecast_loss_mwh is not used."
        yield Finding("forecast-unused", "info", message, place)
        return
    if len(span.periods) < len(whole.periods):
        message = (
            f"The forecast of {forecast:,g} MWh is for the whole study. These periods recover "
            f"{ledger.target_mwh:,.1f} MWh of it, in proportion to their modelled losses."
        )
        yield Finding("forecast-shared", "info", message, place)
    if whole.failures:
        message = (
            f"The forecast of {forecast:,g} MWh is recovered in full from the periods that were "
            f"solved, though {counted(len(whole.failures), 'period')} could not be. So every "
            "factor is too high: mend those periods, or lower the forecast."
        )
        yield Finding("forecast-not-reduced", "error", message, place)


def _about_islands(study: Study) -> Iterator[Finding]:
    if (islands := len(base_case.closing_units(study))) > 1:
        message = (
            f"The network has {islands} islands, each with a λ of its own, and every unit is "
            "charged at their mean by load. Give a price, or audit each island by itself."
        )
        yield Finding("one-lambda-for-islands", "warning", message, setting_place(study, "price"))


def _about_the_formula(solved: Operation) -> Iterator[Finding]:
    periods = solved.periods
    if any(outage.branches for outage in periods.outages or ()):
        message = (
            "B coefficients do not see the branches that Outage names. Give those periods a B set "
            "of their own, or use a network method."
        )
        yield Finding("outage-not-modelled", "warning", message, periods.where)
    if (gaining := np.flatnonzero(solved.loss_mw < -1e-9)).size:
        worst = int(solved.loss_mw.argmin())
        message = (
            f"B gives negative losses in {counted(len(gaining), 'period')}, down to "
            f"{solved.loss_mw[worst]:,.4g} MW in {periods.labels[worst]}, and no network gains "
            "power. Check the signs of B, B0 and B00, and the outputs that they were made for."
        )
        yield Finding("negative-losses", "warning", message, periods.place(worst))
