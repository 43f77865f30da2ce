"""Whether the study's periods cover all of the time that a charge is for."""

import math

import numpy as np

from lossfactor._audit.stated.comparing import Check
from lossfactor._model import Periods

# Up to this part of the time, what is missing may have been worth next to nothing, or far more.
_SMALL_GAP, _MOST_TIMES_USUAL = 0.2, 5


def hours_invoiced_over_studied(check: Check, periods: Periods) -> float:
    """A charge with no period is for all the time from the first of its periods to the last."""
    span, own = check.scope.invoiced or check.stated.span, check.scope.periods
    hours = float(periods.hours[own].sum())
    if periods.start is None or not hours:
        return 1.0
    if span:
        invoiced = float((span[1] - span[0]) / np.timedelta64(1, "h"))
    else:
        starts = (periods.start[own] - periods.start[own].min()) / np.timedelta64(1, "h")
        invoiced = max(hours, float((starts + periods.hours[own]).max()))
    # A change of the clocks makes an hour's difference.
    return invoiced / hours if abs(invoiced - hours) > 1 else 1.0


def is_for_other_hours(check: Check, periods: Periods) -> bool:
    """Whether the study's periods are not the invoice's, and its size goes with that."""
    invoice, expected = check.invoice, math.log(hours_invoiced_over_studied(check, periods))
    if invoice is None or not expected or not invoice.billed * invoice.computed > 0:
        return False
    times = math.log(invoice.billed / invoice.computed) / expected
    return 0 < times < _MOST_TIMES_USUAL if abs(expected) < _SMALL_GAP else times > 0.5
