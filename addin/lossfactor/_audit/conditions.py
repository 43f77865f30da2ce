"""Periods that share a set of B and the same outages, and so can be solved together."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lossfactor._model import (
    Booleans,
    Finding,
    Integers,
    Outage,
    Periods,
    Study,
    Unit,
)
from lossfactor._model.units import stopped


class Condition(NamedTuple):
    loss_set: str
    outage: Outage

    def units(self, study: Study) -> tuple[Unit, ...]:
        out = self.outage.units
        return tuple(stopped(unit) if unit.name in out else unit for unit in study.units)


def groups(study: Study, periods: Periods) -> dict[Condition, Integers]:
    default = next(iter(study.loss_sets), "")
    if periods.loss_set is None and periods.outages is None:
        return {Condition(default, Outage()): np.arange(len(periods))}
    names = periods.loss_set or (default,) * len(periods)
    outages = periods.outages or (Outage(),) * len(periods)
    positions = defaultdict(list)
    for period, condition in enumerate(zip(names, outages, strict=True)):
        positions[condition].append(period)
    return {Condition(*key): np.array(kept, dtype=np.intp) for key, kept in positions.items()}


def availability(study: Study, periods: Periods) -> Booleans:
    """Periods × units: false where the period's `Outage` names the unit."""
    available = np.ones((len(periods), len(study.units)), dtype=np.bool_)
    for condition, kept in groups(study, periods).items():
        if condition.outage.units:
            available[kept] = [unit.name not in condition.outage.units for unit in study.units]
    return available


def without_ramps(study: Study, periods: Periods) -> tuple[Study, list[Finding]]:
    """A ramp window about P0 holds for one dispatch, and not for a series of them."""
    ramped = [unit for unit in study.units if unit.window != (unit.pmin, unit.pmax)]
    if len(periods) == 1 or not ramped:
        return study, []
    message = "The ramp windows about P0 hold for the base case alone, not for the periods."
    units = tuple(replace(unit, p0=None) for unit in study.units)
    return replace(study, units=units), [
        Finding("ramps-not-applied", "info", message, ramped[0].where)
    ]
