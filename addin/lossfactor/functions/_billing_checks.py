"""Ranges that are easily selected for a bill by mistake, and would give a wrong one."""

import re

import numpy as np

from lossfactor._model import Finding, Floats, LossFactorError
from lossfactor._model.labels import Labels
from lossfactor._reading.text.vocabulary import TOTAL
from lossfactor.functions._warnings import note

_TIME = re.compile(r"period|interval|hours?|time(stamp)?|date(time)?|day|month", re.IGNORECASE)
# After a number, as in Solar 500 kW, a measure is part of a name.
_OTHER_POWER = r"(?<!\d)(?<!\d )(?<![a-z])[kg]wh?\b"
_OTHER_MEASURES = {
    "outputs": (_OTHER_POWER, "MW"),
    "losses": (_OTHER_POWER + "|%|percent", "MW"),
    "hours": (r"\bmin(ute)?s?\b|\bdays\b|\bseconds\b", "hours"),
    "prices": (r"(/|per) ?[kg]wh\b", "money per MWh"),
}
_ENERGY = r"(?<!\d)(?<!\d )(?<![a-z])mwh\b"


def check_headings(headings: Labels, argument: str, *, is_hourly: bool = True) -> None:
    """The figures are never converted. Over one hour, MWh and MW are the same."""
    other, wanted = _OTHER_MEASURES[argument]
    if not is_hourly:
        other += f"|{_ENERGY}"
    for heading in headings:
        if re.search(other, heading, re.IGNORECASE):
            raise LossFactorError(
                f'{argument} is headed "{heading}", but must be in {wanted}. Convert the figures, '
                "and change the heading."
            )


def check_meters(names: Labels, output_mw: Floats, loss_mw: Floats) -> None:
    """`output_mw` is periods × units."""
    if len({name.casefold() for name in names}) < len(names):
        raise LossFactorError("A name is repeated in outputs. Give each unit one column.")
    if time := next(filter(_TIME.fullmatch, names), None):
        raise LossFactorError(f"outputs includes {time}, which is no unit. Leave that column out.")
    if any(TOTAL.fullmatch(name.lower()) for name in names) or _has_total(output_mw, loss_mw):
        raise LossFactorError(
            "outputs includes a total, which would be billed too. Leave it out; or if the last row "
            "or column is the sum of the others by chance, move it."
        )
    if not 0 <= loss_mw.sum() <= abs(output_mw).sum() / 2:
        raise LossFactorError(
            f"losses add up to {loss_mw.sum():,.6g} MW, of {abs(output_mw).sum():,.6g} MW in "
            "outputs. Give the MW lost in each period, above 0."
        )


def note_small_losses(output_mw: Floats, incremental: Floats, loss_mw: Floats) -> None:
    """Losses that grow with the square of the flow are about half of Σ P·s."""
    expected = float((output_mw * incremental).sum()) / 2
    if loss_mw.sum() < expected / 10:
        message = (
            f"losses add up to {loss_mw.sum():,.4g} MW, where the factors suggest about "
            f"{expected:,.4g}. Check that they are in MW, and not fractions."
        )
        note([Finding("metered-losses-differ", "warning", message)])


def _has_total(output_mw: Floats, loss_mw: Floats) -> bool:
    """Among a few round figures, one can be the sum of the others by chance."""
    is_told_by_losses = len(loss_mw) == 3 and loss_mw[-1] > 0 and _ends_in_sum(loss_mw)
    has_rows = is_told_by_losses or (len(output_mw) > 3 and np.count_nonzero(output_mw[-1]) > 1)
    has_columns = output_mw[:, :-1].any(axis=0).sum() > 1 and np.ptp(output_mw[:, -1]) > 0
    return bool(
        (has_rows and _ends_in_sum(output_mw)) or (has_columns and _ends_in_sum(output_mw.T))
    )


def _ends_in_sum(values: Floats) -> bool:
    return np.allclose(values[:-1].sum(axis=0), values[-1], rtol=1e-9)
