"""Factors that deserve a second look: outliers, and those distorted by a low power factor."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lossfactor._audit.loss_model import NetworkModel
from lossfactor._audit.methods import EXACT, LOAD
from lossfactor._audit.settlement import Settlement
from lossfactor._model import Finding
from lossfactor._network import loss_factors, power_factor_findings

# Iglewicz and Hoaglin's bound on the modified z-score, and a distance too small to matter.
_OUTLYING_SCORE = 3.5
_OUTLYING_DISTANCE = 0.05
_MEDIAN_DEVIATION_TO_SIGMA = 1.4826


def outlying_factors(settled: Settlement) -> Iterator[Finding]:
    ledger = settled.ledger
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
        money = ledger.money(int(line), ledger.share * distance[line])
        at_stake = None if money is None else abs(money)
        yield Finding(
            "outlying-factor", "warning", message, account.unit.where, account.unit.name, at_stake
        )


def distorted_factors(settled: Settlement) -> Iterator[Finding]:
    """The low-power-factor findings of the peak period, priced over all the periods.

    Money is at stake only if the method in use holds the power factor, which makes them warnings.
    """
    solved, ledger = settled.solved, settled.ledger
    if not isinstance(solved.model, NetworkModel):
        return
    reference = settled.choice.reference or LOAD
    flow = solved.peak_flow
    if not (findings := power_factor_findings(flow, reference, method=settled.choice.method)):
        return
    if all(finding.severity == "info" for finding in findings):
        yield from findings
        return
    held, exact = (loss_factors(flow, way, reference) for way in ("r-uncorrected", EXACT))
    distortion = dict(zip((unit.name for unit in flow.units), (held - exact).tolist(), strict=True))
    for finding in findings:
        unit = finding.unit or ""
        money = ledger.money(ledger.volumes.account_of(unit), ledger.share * distortion[unit])
        yield replace(finding, money_at_stake=None if money is None else abs(money))
