"""A bill that is stated in money."""

import math

import numpy as np

from lossfactor._audit.charging.ledger import Ledger
from lossfactor._model import StatedFactor

# An invoice may be rounded to whole money.
_ROUNDING = 0.5
# A factor of this size or more gets the whole tolerance.
_USUAL_FACTOR = 0.02


def our_charge(stated: StatedFactor, ledger: Ledger) -> float | None:
    """What a stated charge is compared with. None for a factor, or if there is no price."""
    if stated.kind != "charge" or ledger.charge is None:
        return None
    return float(ledger.charge[_lines(stated, ledger)].sum())


def agrees(stated: StatedFactor, ledger: Ledger, tolerance: float) -> bool:
    """Within `tolerance` of the energy's value, but down to a tenth of that for a small factor.

    Otherwise a unit whose factor is below the tolerance could be billed double.
    """
    ours = our_charge(stated, ledger)
    if ours is None or ledger.value_by_period is None:
        return True
    gross = float(abs(ledger.value_by_period[:, _lines(stated, ledger)]).sum())
    allowed = tolerance * float(np.clip(abs(ours) / _USUAL_FACTOR, gross / 10, gross))
    return abs(stated.value - ours) <= max(allowed, _ROUNDING)


def factor_for(charge: float, stated: StatedFactor, ledger: Ledger) -> float:
    """The final factor that would give this charge: NaN with no price, and ±inf with no energy."""
    ours, lines = our_charge(stated, ledger), _lines(stated, ledger)
    if ours is None or ledger.value is None:
        return math.nan
    final = float(ledger.final[ledger.volumes.account_of(stated.unit, stated.direction)])
    if lines and ledger.value[lines[0]]:
        return final + (charge - ours) / float(ledger.value[lines[0]])
    return final if abs(charge - ours) <= _ROUNDING else (charge - ours) * math.inf


def is_for_other_hours(stated: StatedFactor, ours: float, hours: float) -> bool:
    """Whether the study's periods are not the invoice's, and its size goes with that."""
    if stated.span is None or not hours or stated.value * ours <= 0:
        return False
    invoiced = float((stated.span[1] - stated.span[0]) / np.timedelta64(1, "h"))
    # A change of the clocks makes an hour's difference.
    if abs(invoiced - hours) <= 1:
        return False
    ratio = math.log(stated.value / ours)
    return abs(ratio - math.log(invoiced / hours)) < abs(ratio)


def _lines(stated: StatedFactor, ledger: Ledger) -> list[int]:
    """One invoice for storage covers both directions, unless it names one."""
    return [
        line
        for line, account in enumerate(ledger.accounts)
        if account.unit.name == stated.unit
        and stated.direction in (None, ledger.direction_of(line))
    ]
