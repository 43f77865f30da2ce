"""The gencost table as cost curves.

Factors need no costs, so a curve that cannot be used is a warning and leaves its unit without one.
A dispatch then refuses that unit by name.
"""

from collections import defaultdict

import numpy as np

from lossfactor._model import CostCurve, Finding, Floats, PiecewiseCost, PolynomialCost
from lossfactor._model.wording import listed
from lossfactor._reading.sources.formats.matpower.tables import CaseTable
from lossfactor._reading.sources.formats.matpower.units import GEN_STATUS, PMAX, PMIN, unit_name

_MODEL, _, _, _COUNT, _FIRST = range(5)
_PIECEWISE, _POLYNOMIAL = 1, 2


class _UnusableError(Exception):
    """Why a row gives no curve, as a clause."""


def read_costs(
    gencost: CaseTable | None, gen: CaseTable
) -> tuple[list[CostCurve | None], list[Finding]]:
    """A curve or None for each row of `gen`."""
    curves: list[CostCurve | None] = [None] * len(gen)
    if gencost is None or not gencost.values.size:
        return curves, []
    if len(gencost) not in (len(gen), 2 * len(gen)) or gencost.values.shape[1] <= _FIRST:
        message = (
            f"The costs are not used: gencost has {len(gencost)} rows of "
            f"{gencost.values.shape[1]} numbers for {len(gen)} units. To dispatch, give each unit "
            "a row of model, startup, shutdown, n and the curve."
        )
        return curves, [Finding("case-cost-unusable", "warning", message, gencost.where)]
    unusable = defaultdict(list)
    for row, unit in enumerate(gen.values):
        try:
            curves[row] = _curve(gencost.values[row], unit[PMIN], unit[PMAX])
        except _UnusableError as reason:
            if unit[GEN_STATUS] > 0:
                unusable[str(reason)].append(row)
    findings = [
        Finding(
            "case-cost-unusable",
            "warning",
            f"The cost of {listed([unit_name(row) for row in rows])} is not used: {reason}. "
            "Factors do not need it; to dispatch, correct the row of gencost.",
            gencost.place(rows[0]),
        )
        for reason, rows in unusable.items()
    ]
    if gencost.values[len(gen) :, _FIRST:].any():
        message = (
            "The second half of gencost prices reactive power, which is not modelled. Costs and "
            "dispatches are for MW alone."
        )
        findings.append(Finding("case-reactive-cost", "warning", message, gencost.place(len(gen))))
    return curves, findings


def _curve(row: Floats, pmin: float, pmax: float) -> CostCurve:
    model, count = float(row[_MODEL]), float(row[_COUNT])
    if model not in (_PIECEWISE, _POLYNOMIAL):
        raise _UnusableError("its model is neither 1 (piecewise) nor 2 (polynomial)")
    length = count * (2 if model == _PIECEWISE else 1)
    if not (count.is_integer() and 0 <= length <= len(row) - _FIRST):
        raise _UnusableError("its n does not match the numbers that follow")
    numbers = row[_FIRST : _FIRST + int(length)]
    if not np.isfinite(numbers).all():
        raise _UnusableError("it holds a number that is not finite")
    if model == _PIECEWISE:
        return _piecewise(numbers, pmin, pmax)
    if numbers[:-4].any():
        raise _UnusableError("its degree is above 3, the highest that is modelled")
    return PolynomialCost(*numbers[::-1][:4].tolist())


def _piecewise(numbers: Floats, pmin: float, pmax: float) -> CostCurve:
    pairs = zip(numbers[::2].tolist(), numbers[1::2].tolist(), strict=True)
    points = dict.fromkeys(pairs)
    mw, cost = tuple(point[0] for point in points), tuple(point[1] for point in points)
    if len(mw) == 1 and pmin == pmax:
        return PolynomialCost(cost[0])
    if len(mw) < 2 or list(mw) != sorted(set(mw)):
        raise _UnusableError("it needs two or more points of rising MW")
    return PiecewiseCost(mw, cost)
