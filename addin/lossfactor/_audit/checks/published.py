"""What casts doubt on billing at published factors."""

from collections.abc import Iterator

import numpy as np

from lossfactor._audit.charging.schemes import SCHEMES
from lossfactor._audit.settlement import Settlement
from lossfactor._model import Finding


def published_findings(settled: Settlement) -> Iterator[Finding]:
    if settled.scheme.is_published:
        yield from _one_factor_for_both_ways(settled)
        if "scheme" not in settled.study.settings.places:
            yield from _against_the_model(settled)


def _one_factor_for_both_ways(settled: Settlement) -> Iterator[Finding]:
    published = settled.study.published
    has_own = {each.unit for each in published if each.direction == "consuming"}
    for account in settled.ledger.accounts:
        if account.direction == "consuming" and (name := account.unit.name) not in has_own:
            message = (
                f"{name} both generates and consumes, and is billed at one factor for both. If it "
                f"has one for each direction, list them as {name} (generating) and {account.name}."
            )
            where = next(each.where for each in published if each.unit == name)
            yield Finding("published-one-way", "warning", message, where, name)


def _against_the_model(settled: Settlement) -> Iterator[Finding]:
    """A study with a loss model that names no scheme may have meant its factors to be checked.

    A marginal factor is compared with the weighted one, and any other with the final one under
    the scheme that the study would have had.
    """
    study, ledger = settled.study, settled.ledger
    modelled = settled.under(SCHEMES["average"])
    first = {each.unit: each for each in reversed(study.published)}
    for line, account in enumerate(ledger.accounts):
        if not np.isfinite(ledger.final[line]):
            continue
        published = first[account.unit.name]
        if not published.is_billed:
            own, words = ledger.weighted[line], "weighted factor"
        elif modelled is not None:
            own, words = modelled.ledger.final[line], "final factor under the scheme average"
        else:
            continue
        if abs(ledger.final[line] - own) > study.settings.tolerance + 1e-12:
            message = (
                f"{account.name} is billed at a published loss factor of {ledger.final[line]:.5f}, "
                f"and the loss model gives it a {words} of {own:.5f}. To audit the difference, "
                "give --set scheme=average."
            )
            yield Finding(
                "published-differs", "warning", message, published.where, account.unit.name
            )
