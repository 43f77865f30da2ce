"""Factors that deserve a second look: outliers, and those distorted by a low power factor."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lossfactor._audit import base_case
from lossfactor._audit.ledger import Ledger
from lossfactor._audit.methods import EXACT, LOAD
from lossfactor._model import Finding, LossFactorError, Study
from lossfactor._network import loss_factors, power_factor_findings

# Iglewicz and Hoaglin's bound on the modified z-score, and a distance too small to matter.
_OUTLYING_SCORE = 3.5
_OUTLYING_DISTANCE = 0.05
_MEDIAN_DEVIATION_TO_SIGMA = 1.4826


def outlier_findings(ledger: Ledger) -> Iterator[Finding]:
    if len(ledger.accounts) < 3:
        return
    middle = float(np.median(ledger.weighted))
    distance = ledger.weighted - middle
    spread = _MEDIAN_DEVIATION_TO_SIGMA * float(np.median(abs(distance)))
    # Among three or four factors the spread says little, so only a far one counts.
    least = _OUTLYING_DISTANCE * (1 if len(distance) > 4 else 2)
    is_outlying = abs(distance) > max(_OUTLYING_SCORE * spread, least)
    for line in np.flatnonzero(is_outlying & (ledger.energy_mwh != 0)):
        account = ledger.accounts[line]
        message = (
            f"{account.name}'s weighted factor, {ledger.weighted[line]:.4f}, is an outlier: the "
            f"median is {middle:.4f} and the typical spread {spread:.4f}. A remote unit can be "
            "right; else check its meters and its place in the loss model."
        )
        money = ledger.money(int(line), ledger.allocation.share * distance[line])
        at_stake = None if money is None else abs(money)
        yield Finding(
            "outlying-factor", "warning", message, account.unit.where, account.unit.name, at_stake
        )


def distortion_findings(typical: Study, ledger: Ledger) -> list[Finding]:
    """The low-power-factor findings at one operating point, priced over all the periods."""
    choice = ledger.operation.choice
    reference = choice.reference or LOAD
    try:
        flow = base_case.base_flow(typical)
        findings = power_factor_findings(flow, reference, method=choice.method)
        if not findings:
            return []
        held, exact = (loss_factors(flow, way, reference) for way in ("r-uncorrected", EXACT))
    except LossFactorError:
        # A point that cannot be solved is told among the periods.
        return []
    distortion = dict(zip((unit.name for unit in flow.units), (held - exact).tolist(), strict=True))
    priced = []
    for finding in findings:
        unit = finding.unit or ""
        money = ledger.money(ledger.account_of(unit), ledger.allocation.share * distortion[unit])
        priced.append(replace(finding, money_at_stake=None if money is None else abs(money)))
    return priced
