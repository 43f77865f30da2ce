"""The factors at which energy is billed, and the scheme that a study with such factors has."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lossfactor._model import Finding, Place, StatedFactor, Study
from lossfactor._model.published import PUBLISHED, FactorsInEffect
from lossfactor._reading.plan.published import read_as_stated


def with_published(study: Study, figures: Sequence[StatedFactor], where: Place) -> Study:
    """The study with the figures of its table Published, which stands at `where`.

    They are billed at, unless the study has a loss model, names no scheme, and cannot be billed at
    them. Then they can only be meant for checking against that model.
    """
    factors = tuple(each for each in figures if each.kind != "charge")
    if "scheme" in study.settings.places:
        return replace(study, published=factors)
    billed = replace(study, settings=replace(study.settings, scheme=PUBLISHED), published=factors)
    if not study.has_loss_model:
        return billed
    if reason := _why_unbillable(billed):
        told = read_as_stated(reason, where)
        return replace(study, stated=(*study.stated, *factors), findings=(*study.findings, told))
    message = (
        f"The energy is billed at these factors, and not by the loss model. If that is meant, set "
        f"scheme to {PUBLISHED}. To bill by the model and audit these factors against it, give "
        f"--set scheme={study.settings.scheme}, or name the table Stated."
    )
    told = Finding("published-by-default", "warning", message, where)
    return replace(billed, findings=(*study.findings, told))


def _why_unbillable(study: Study) -> str | None:
    periods = study.periods
    if periods is None:
        return "The study has no periods to bill."
    # A unit with no meter is dispatched or closes the balance, so it may run at any time.
    output_mw = np.ones((len(periods), len(study.units)))
    if periods.output_mw is not None:
        output_mw = np.where(np.isnan(periods.output_mw).all(axis=0), 1.0, periods.output_mw)
    is_unbillable = FactorsInEffect(study, periods, output_mw).is_unbillable
    if not is_unbillable.any():
        return None
    period, unit = np.argwhere(is_unbillable)[0]
    return f"It has no one factor to bill {study.units[unit].name} at in {periods.labels[period]}."
