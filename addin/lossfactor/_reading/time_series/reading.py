"""A study's tables over time, from their plans to its periods."""

from collections.abc import Sequence, Set
from dataclasses import dataclass

from lossfactor._model import ControlTotal, Periods, Settings
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.sources.opening import Layer
from lossfactor._reading.time_series.choosing import time_tables
from lossfactor._reading.time_series.joining import join
from lossfactor._reading.time_series.periods import References
from lossfactor._reading.time_series.placing import given_units, periods_of


@dataclass(frozen=True, eq=False)
class OverTime:
    """`elements` now counts the idle units that take part, as they have a meter or availability."""

    periods: Periods | None
    elements: Elements
    control_totals: tuple[ControlTotal, ...] = ()


def read_over_time(
    layers: Sequence[Layer],
    elements: Elements,
    placed: Set[int],
    sets: Sequence[str],
    settings: Settings,
    log: Log,
) -> OverTime:
    """`placed` are the listed units that the loss model can take, and `sets` the names of B's."""
    referred = References(elements, list(sets), settings.date_order)
    joined = join(time_tables(layers, referred, log), log)
    joining = given_units(joined) & placed
    referred.elements = elements = Elements(elements.listed, elements.network, joining)
    return OverTime(periods_of(joined, referred, log) if joined else None, elements)
