"""Whether a table of meters counts what a unit gives as positive, as the study does."""

from dataclasses import replace

import numpy as np

from lossfactor._model import Floats
from lossfactor._model.wording import listed
from lossfactor._reading.core.limits import MOST_PERIODS
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.over_time.evidence import sample_of
from lossfactor._reading.plan.over_time.plans import SeriesPlan
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.sources.formats.registrations import AemoSheet

_FIRST_LOOK = 12
# The part of its limit by which a meter may creep, and that a station at rest may draw.
_CREEP, _AT_REST = 0.005, 0.15


def with_signs(table: PlannedTable, series: SeriesPlan, elements: Elements, log: Log) -> SeriesPlan:
    """Reverse the meters that never have the sign which the units' limits allow.

    A pump alone may be metered so. Generators are reversed only if all of the study's are.
    """
    sheet = table.body.sheet
    # In NEM12, the channels say which way the energy went.
    if series.quantity != "output" or (sheet.market_wide and not isinstance(sheet, AemoSheet)):
        return series
    units = [elements.listed[subject.position] for subject in series.subjects]
    consumers = [at for at, unit in enumerate(units) if unit.pmin < 0 and unit.pmax <= 0]
    generators = [at for at, unit in enumerate(units) if unit.pmin >= 0]
    running = sum(unit.in_service and unit.pmin >= 0 for unit in elements.listed)
    may_be_reversed = (
        len(generators) >= running
        and not (sample_of(table, series, _FIRST_LOOK)[:, generators] > 0).any()
    )
    if not consumers and not may_be_reversed:
        return series
    figures = np.nan_to_num(sample_of(table, series, MOST_PERIODS))
    wrong = [at for at in consumers if _is_opposite(-figures[:, at], -units[at].pmin, _CREEP)]
    if may_be_reversed and (figures[:, generators] <= 0).all():
        is_large = (
            _is_opposite(figures[:, at], units[at].pmax or np.inf, _AT_REST) for at in generators
        )
        wrong += generators if any(is_large) else []
    if not wrong:
        return series
    message = (
        f"The readings of {listed([units[at].shown_name for at in wrong])} never have the sign "
        "that Pmin and Pmax allow, so their sign is reversed: what a unit gives is positive, and "
        "what it takes is negative. If they are right as written, correct the limits."
    )
    log.warn("sign-reversed", message, series.heads[wrong[0]])
    return replace(series, reversed=frozenset(series.subjects[at] for at in wrong))


def _is_opposite(figures: Floats, limit: float, least: float) -> bool:
    """Whether figures that should be positive never are, and fall below 0 by `least` of a limit."""
    return bool(figures.max() <= _CREEP * limit and -figures.min() > least * limit)
