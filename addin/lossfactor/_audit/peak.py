"""A study's busiest period as a base case of its own."""

from dataclasses import replace

import numpy as np

from lossfactor._audit.conditions import groups, without_ramps
from lossfactor._audit.operation import Operation
from lossfactor._model import Study, restricted
from lossfactor._model.network import without_branches


def at_peak(study: Study, operation: Operation) -> tuple[Study, str]:
    """The study at the solved period of greatest demand, and that period's label."""
    study, _ = without_ramps(study, operation.periods)
    period = int(operation.delivered_mw.argmax())
    (condition,) = groups(study, operation.periods.take(np.array([period])))
    running = [p for p, unit in enumerate(study.units) if unit.name not in condition.outage.units]
    output_mw = operation.output_mw[period].tolist()
    names = sorted(study.loss_sets, key=lambda name: name != condition.loss_set)
    peak = replace(
        study,
        units=tuple(
            replace(study.units[p], mw=output_mw[p] if operation.is_metered else None)
            for p in running
        ),
        settings=replace(study.settings, demand=float(operation.delivered_mw[period])),
        loss_sets={name: restricted(study.loss_sets[name], running) for name in names},
        network=study.network and without_branches(study.network, condition.outage.branches),
        periods=None,
    )
    return peak, operation.periods.labels[period]
