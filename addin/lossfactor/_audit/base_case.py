"""A study's base case, which is simply one period of an hour."""

from dataclasses import replace

import numpy as np

from lossfactor._model import Floats, Periods, Study, restricted
from lossfactor._network import closing_units, with_demand
from lossfactor._network.flow import stated_outputs


def base_case(study: Study) -> Study:
    """The study with its units in service alone, and one period: the `MW` column and `demand`."""
    running = [position for position, unit in enumerate(study.units) if unit.in_service]
    settings = study.settings
    study = replace(
        at_set_demand(study),
        units=tuple(study.units[position] for position in running),
        idle_units=(*study.idle_units, *(unit for unit in study.units if not unit.in_service)),
        loss_sets={name: restricted(losses, running) for name, losses in study.loss_sets.items()},
        # The slack unit's MW in a network case is a result and no meter, unless the user says so.
        settings=replace(
            settings, balance=(not has_periods(study) and settings.balance) or "slack"
        ),
    )
    demand = settings.demand if study.network is None else None
    periods = Periods(
        (settings.period or "one hour",),
        np.ones(1),
        demand_mw=None if demand is None else np.array([demand]),
        output_mw=_actual_outputs(study),
        where=study.where,
        is_base_case=True,
    )
    return replace(study, periods=periods)


def at_set_demand(study: Study) -> Study:
    """The study with its network's loads scaled to the setting `demand`."""
    if study.network is None or study.settings.demand is None:
        return study
    return replace(study, network=with_demand(study.network, study.settings.demand))


def has_periods(study: Study) -> bool:
    return study.periods is not None and not study.periods.is_base_case


def has_actual_outputs(study: Study) -> bool:
    return any(unit.mw is not None for unit in study.units if unit.in_service)


def has_base_case(study: Study) -> bool:
    """Whether there is an operating point apart from the periods."""
    has_demand = study.settings.demand is not None or study.network is not None
    return has_actual_outputs(study) or (has_demand and study.has_costs)


def _actual_outputs(study: Study) -> Floats | None:
    """The `MW` column as one period, or None if there is none. A slack unit's may be NaN."""
    closing = [] if study.network is None else closing_units(study.network, study.units)
    blank = [unit for at, unit in enumerate(study.units) if unit.mw is None and at not in closing]
    if blank and not has_actual_outputs(study):
        return None
    return stated_outputs(study.units)[None, :]
