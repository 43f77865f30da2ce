"""Telling a wrong bill from a loss model that is not the one by which the bill was made."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lossfactor._audit.stated.comparing import Check
from lossfactor._audit.stated.invoices import Invoice
from lossfactor._model import Study

_FEWEST_UNITS = 10
# Charges are in one proportion to the computed ones if their ratios lie this close together.
_SAME_RATIO = 0.002
_FEWEST_IN_PROPORTION = 3


@dataclass(frozen=True)
class Misfit:
    """How the stated factors of `units` units stand to the computed ones, as loss factors.

    `bias` is their mean difference by area, if the network has areas.
    """

    units: int
    differing: int
    correlation: float | None
    rms: float
    bias: dict[str, float]
    mean: float


def misfit_of(study: Study, checks: Sequence[Check]) -> Misfit | None:
    """None unless many units are stated, most differ, and no one cause explains most of those."""
    wrong = [check for check in checks if not check.agrees and not check.contradicts_itself]
    units, differing = ({check.stated.unit for check in each} for each in (checks, wrong))
    if len(units) < _FEWEST_UNITS or 2 * len(differing) <= len(units) or common_ratio(wrong):
        return None
    explained = Counter(
        cause for cause, _ in {(_cause_of(c), c.stated.unit) for c in wrong} if cause
    )
    if 2 * max(explained.values(), default=0) > len(differing):
        return None
    longest = sorted(checks, key=lambda check: (len(check.scope.periods), not check.invoice))
    each = list({c.account: c for c in longest if np.isfinite(c.difference)}.values())
    if not each:
        return None
    stated, ours = np.array([(check.factor, check.ours) for check in each]).T
    by_area, areas = defaultdict[str, list[float]](list), _areas(study)
    for check in each:
        if area := areas.get(check.stated.unit):
            by_area[area].append(check.difference)
    return Misfit(
        len(units),
        len(differing),
        float(np.corrcoef(stated, ours)[0, 1]) if np.ptp(stated) and np.ptp(ours) else None,
        float(np.sqrt(np.mean((stated - ours) ** 2))),
        {area: float(np.mean(own)) for area, own in sorted(by_area.items())},
        float(np.mean(stated - ours)),
    )


def common_ratio(wrong: Sequence[Check]) -> float | None:
    """Billed over computed, if most of the wrong charges have the same."""
    invoices = [check.invoice for check in wrong if check.invoice]
    ratios = np.array([each.billed / each.computed for each in invoices if each.computed])
    if len(ratios) < _FEWEST_IN_PROPORTION:
        return None
    middle = float(np.median(ratios))
    alike = sum(has_ratio(invoice, middle) for invoice in invoices)
    return middle if 2 * alike > len(ratios) and alike >= _FEWEST_IN_PROPORTION else None


def has_ratio(invoice: Invoice, ratio: float) -> bool:
    return abs(invoice.billed - ratio * invoice.computed) <= _SAME_RATIO * abs(invoice.billed)


def _cause_of(check: Check) -> str:
    if check.invoice and check.invoice.repeated:
        return "repeated"
    return check.cause.code if check.cause else ""


def _areas(study: Study) -> dict[str, str]:
    buses = study.network.buses if study.network else None
    if buses is None or not buses.area:
        return {}
    of_bus = dict(zip(buses.names, buses.area, strict=True))
    return {unit.name: of_bus.get(unit.bus or "", "") for unit in study.units}
