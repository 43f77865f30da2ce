"""Loss factors for a run of periods, each with its own outputs, demand and outages."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import Finding, Floats, Network, Outage, Periods, Unit
from lossfactor._model.wording import counted
from lossfactor._network import reactive
from lossfactor._network.evaluation import evaluate_periods
from lossfactor._network.grid import Grid
from lossfactor._network.rules import Rules


@dataclass(frozen=True, eq=False)
class Sweep:
    """Arrays of periods, or periods × units. A period in `failures` is NaN in all of them."""

    output_mw: Floats
    incremental_loss: Floats
    loss_mw: Floats
    failures: Mapping[int, str]
    findings: tuple[Finding, ...]


def sweep(
    network: Network,
    units: Sequence[Unit],
    output_mw: ArrayLike,
    demand_mw: ArrayLike | None = None,
    *,
    method: str = "exact",
    reference: str = "load",
    outages: Sequence[Outage] | None = None,
    q_limits: bool = False,
    progress: Callable[[int], None] | None = None,
    workers: int | None = None,
) -> Sweep:
    """A power flow and the factors for each row of `output_mw`, with the slack closing the balance.

    Each demand scales every load alike. `progress` gets the count of periods just finished. A
    period that cannot be solved is returned with its reason.
    """
    base, given = Grid(network, units), np.asarray(output_mw, dtype=np.float64)
    periods = Periods(
        ("",) * len(given),
        np.ones(len(given)),
        demand_mw=None if demand_mw is None else np.asarray(demand_mw, dtype=np.float64).ravel(),
        outages=None if outages is None else tuple(outages),
        is_base_case=True,
    )
    rules = Rules(method, reference, q_limits)
    points = evaluate_periods(
        network, units, periods, given, rules, progress=progress, workers=workers
    )
    assert points.network is not None
    excesses, most = points.network.mvar_excesses, np.zeros(len(units))
    np.maximum.at(most, excesses.element, excesses.amount)
    when = f" in {len(set(excesses.period)):,} of {len(given):,} periods"
    findings = (
        *base.findings,
        *reactive.mvar_limit_findings(units, most, q_limits, when),
        *(
            replace(note, message=f"In {counted(len(at), 'period')}: {note.message}")
            for note, at in reversed(list(points.network.notes.items()))
            if note not in base.findings
        ),
    )
    columns = points.output_mw, points.incremental_loss, points.loss_mw
    return Sweep(*columns, points.failures, findings)
