"""A study's tables over time, from their plans to its periods."""

from collections.abc import Sequence, Set
from dataclasses import dataclass

from lossfactor._model import ControlTotal, Floats, Periods, Settings
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.over_time.explaining import explain_plan
from lossfactor._reading.plan.over_time.planning import plan_over_time
from lossfactor._reading.sources.opening import Layer
from lossfactor._reading.time_series.choices import References
from lossfactor._reading.time_series.control_totals import control_totals
from lossfactor._reading.time_series.joining import Joined, join
from lossfactor._reading.time_series.placing import given_units, periods_of
from lossfactor._reading.time_series.series import Source, read_source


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
    plan = plan_over_time(layers, elements, settings, log)
    explain_plan(plan, log)
    if plan.leading is None:
        return OverTime(None, elements)
    references = References(elements, sets)
    sources = [read_source(table, references, log) for table in plan.tables]
    joined = join(sources, plan.leading, elements.listed, log)
    elements = Elements(elements.listed, elements.network, given_units(joined) & placed)
    totals = (line for each in sources for line in control_totals(each, _hours_of(each, joined)))
    return OverTime(periods_of(joined, references, elements, log), elements, tuple(totals))


def _hours_of(source: Source, joined: Joined) -> Floats:
    """A table's hours, but for the rows that are periods whose Hours another table gives."""
    hours = source.hours.copy()
    if lookup := joined.lookups.get(source):
        hours[lookup.row[lookup.is_same]] = joined.hours[lookup.period[lookup.is_same]]
    return hours
