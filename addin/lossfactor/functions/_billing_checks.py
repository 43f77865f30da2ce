"""Ranges that are easily selected for a bill by mistake, and would give a wrong one."""

import re
from collections.abc import Iterator

import numpy as np

from lossfactor._model import Floats, LossFactorError
from lossfactor._model.labels import Labels
from lossfactor._model.spelling import plain
from lossfactor._reading.text.headers import TIME_FIELDS, field_in, header_of
from lossfactor._reading.text.measures import Quantity, factor_of, respelled
from lossfactor.functions._billing_totals import check_totals
from lossfactor.functions._warnings import warn

# For each argument, the measure that it must be in, and the quantities that a heading may name.
_MEASURES: dict[str, tuple[str, tuple[Quantity, ...]]] = {
    "outputs": ("MW", ("power", "energy")),
    "losses": ("MW", ("power", "energy", "ratio")),
    "hours": ("hours", ("hours",)),
    "prices": ("money per MWh", ("energy",)),
}
# These measures are also initials or ordinary words, as in `Plant (W)` and `Hours per day`.
_ALSO_WORDS = re.compile(r"t?wh?|.*(va|vars?|we)|day")
# After a number, as in `Solar 500 kW`, a measure may be part of a name. After `G1` it is not.
_ENDS_IN_A_SIZE = re.compile(r"(?<![a-z\d])\d+ $|\d{3} $|\d$")
_TIME_WORDS = ("period", "interval", "hour", "time", "date", "day", "month")


def check_headings(headings: Labels, argument: str, *, is_hourly: bool = True) -> None:
    """The figures are never converted, so a heading may name no other measure than ours."""
    wanted, quantities = _MEASURES[argument]
    for heading in headings:
        for before, word in _words(heading):
            if not _is_other_measure(word, quantities, is_hourly=is_hourly):
                continue
            doubt = f'{argument} is headed "{heading}", but must be in {wanted}.'
            is_a_size = word[1:2] == "w" and _ENDS_IN_A_SIZE.search(before)
            if not (is_a_size or _ALSO_WORDS.fullmatch(word)):
                raise LossFactorError(f"{doubt} Convert the figures, and change the heading.")
            if header_of(heading).measure == word:
                warn(f"{doubt} Its figures are taken as they stand.")


def _words(heading: str) -> Iterator[tuple[str, str]]:
    """Each word of a heading, after the text before it. A measure may stand anywhere in it."""
    text = respelled(heading).replace("percent", "%")
    for word in re.finditer(r"[^\W\d_]+|%", text):
        yield text[: word.start()], word[0]


def _is_other_measure(word: str, quantities: tuple[Quantity, ...], *, is_hourly: bool) -> bool:
    """Over one hour, MWh and MW are the same."""
    if word == "seconds":
        return "hours" in quantities
    sizes = {quantity: factor_of(word, quantity) for quantity in quantities}
    is_energy = sizes.get("energy") is not None
    return (is_energy and not is_hourly) or any(size not in (None, 1) for size in sizes.values())


def check_meters(names: Labels, output_mw: Floats, loss_mw: Floats) -> None:
    """`output_mw` is periods × units."""
    if len(set(map(plain, names))) < len(names):
        raise LossFactorError("A name is repeated in outputs. Give each unit one column.")
    for name, column in zip(names, output_mw.T, strict=False):
        if _is_time(name, column):
            raise LossFactorError(
                f"outputs includes {name}, which is no unit. Leave that column out."
            )
    check_totals(names, output_mw, loss_mw)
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
        warn(message)


def _is_time(name: str, column: Floats) -> bool:
    """A unit may be called SP or MTU, so such a short header must also count the periods."""
    field = field_in("Periods", header_of(name))
    if field is None or field[0] not in (*TIME_FIELDS, "hours"):
        return False
    steps = np.diff(column)
    is_counting = len(steps) > 1 and 0 < steps[0] <= 1 and np.allclose(steps, steps[0], rtol=1e-4)
    return bool(is_counting) or any(word in plain(name) for word in _TIME_WORDS)
