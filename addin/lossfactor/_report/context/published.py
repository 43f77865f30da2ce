"""The published factors at which one unit is billed, each with the energy that it covers."""

import numpy as np

from lossfactor._audit.settlement import Settlement
from lossfactor._report.document import Row


def published_rows(settled: Settlement, position: int) -> list[Row]:
    """For the unit at this position. Empty under any other scheme."""
    ledger = settled.ledger
    if ledger.billing.published is None:
        return []
    lines = [line for line, each in enumerate(ledger.accounts) if each.position == position]
    energy, value = ledger.volumes.energy_mwh[:, lines].sum(axis=1), ledger.value_by_period
    has_output = energy != 0
    in_effect = settled.source.published.figure[settled.usable, position][has_output]
    used, row_of = np.unique(in_effect, return_inverse=True)
    energies = np.bincount(row_of, energy[has_output])
    values = None if value is None else np.bincount(row_of, value[has_output][:, lines].sum(axis=1))
    return [
        {
            "period": published.period,
            "direction": published.direction,
            "kind": published.kind,
            "value": published.value,
            "factor": published.loss_factor,
            "energy_mwh": float(energies[row]),
            "value_of_energy": None if values is None else float(values[row]),
            "charge": None if values is None else published.loss_factor * float(values[row]),
        }
        for row, published in enumerate(settled.study.published[at] for at in used.tolist())
    ]
