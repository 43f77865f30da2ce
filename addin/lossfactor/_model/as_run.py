"""A period as it was really run: its loads and links, which units were off, what could have run."""

from collections.abc import Sequence

import numpy as np

from lossfactor._model.arrays import Booleans, Complexes, Floats, Integers, Times
from lossfactor._model.costs import PiecewiseCost
from lossfactor._model.network import BusType, Network
from lossfactor._model.periods import Periods
from lossfactor._model.units import Unit

# A meter this near 0 means that the unit is at a standstill.
OFF_MW = 0.05


def bus_loads(network: Network, periods: Periods, kept: Integers | slice) -> Complexes:
    """Pd + jQd for some periods, periods × buses, before any balance.

    Qd follows Pd at the base power factor unless it is given. A `Demand` then scales both alike.
    The result is NaN for a period whose loads add up to nothing that could be scaled.
    """
    buses, count = network.buses, len(periods.hours[kept])
    pd, qd = (np.broadcast_to(base, (count, len(base))) for base in (buses.pd, buses.qd))
    if periods.load_mw is not None:
        pd = periods.load_mw.by_bus(kept, buses.pd)
        qd = buses.qd * np.divide(pd, buses.pd, out=np.ones(pd.shape), where=buses.pd != 0)
    if periods.load_mvar is not None:
        qd = periods.load_mvar.by_bus(kept, qd)
    loads = np.where(buses.type != BusType.ISOLATED, pd + 1j * qd, 0)
    if periods.demand_mw is None:
        return loads
    total, demand = loads.real.sum(axis=1), periods.demand_mw[kept]
    scale = np.divide(demand, total, out=np.where(demand == total, 1.0, np.nan), where=total > 0)
    return np.asarray(loads * scale[:, None])


def given_demand(network: Network | None, periods: Periods) -> Floats | None:
    """Each period's `Demand`, else the sum of its loads by bus, else None."""
    loads = periods.load_mw
    if periods.demand_mw is not None or loads is None or network is None:
        return periods.demand_mw
    is_live = network.buses.type != BusType.ISOLATED
    covered = is_live & (loads.column >= 0)
    shares = np.bincount(loads.column[covered], loads.share[covered], loads.values.shape[1])
    uncovered_mw = network.buses.pd[is_live & ~covered].sum()
    return np.asarray((loads.values @ shares)[loads.row] + uncovered_mw)


def link_flows(network: Network, periods: Periods) -> Floats:
    """MW sent into each link, periods × links. A link with no column keeps its base MW."""
    base = np.zeros(0) if network.links is None else network.links.mw
    if periods.link_mw is None:
        return np.tile(base, (len(periods), 1))
    return np.where(np.isnan(periods.link_mw), base, periods.link_mw)


def outside_service(units: Sequence[Unit], start: Times) -> Booleans:
    """Periods × units: true where a period starts before the unit's service, or after it."""
    is_outside = np.zeros((len(start), len(units)), dtype=np.bool_)
    for at, unit in enumerate(units):
        if unit.commissioned is not None:
            is_outside[:, at] |= start < unit.commissioned
        if unit.retired is not None:
            is_outside[:, at] |= start >= unit.retired
    return is_outside


def outside_dates(units: Sequence[Unit], periods: Periods) -> Booleans:
    """`outside_service` for these periods. Those with no dates lie within every unit's."""
    if periods.start is None:
        return np.zeros((len(periods), len(units)), dtype=np.bool_)
    return outside_service(units, periods.start)


def off_by_dates(units: Sequence[Unit], periods: Periods) -> Booleans:
    """Periods × units: outside the dates of service, unless the meter shows that the unit ran."""
    is_outside = outside_dates(units, periods)
    if periods.output_mw is not None and is_outside.any():
        is_outside &= ~(abs(periods.output_mw) > OFF_MW)
    return is_outside


def on_outage(units: Sequence[Unit], periods: Periods) -> Booleans:
    """Periods × units: true where the period's `Outage` names the unit."""
    is_out = np.zeros((len(periods), len(units)), dtype=np.bool_)
    position = {unit.name: place for place, unit in enumerate(units)}
    for period, outage in enumerate(periods.outages or ()):
        if outage.units:
            is_out[period, [position[name] for name in outage.units if name in position]] = True
    return is_out


def cannot_run(units: Sequence[Unit], periods: Periods) -> Booleans:
    """Periods × units: on outage, or off by the dates of service."""
    return np.asarray(on_outage(units, periods) | off_by_dates(units, periods))


def is_off(units: Sequence[Unit], periods: Periods, output_mw: Floats) -> Booleans:
    """Periods × units: true for a unit that cannot run, or is at 0 MW with a Pmin above 0."""
    can_stop = np.array([unit.pmin > 0 and not periods.is_base_case for unit in units])
    near_zero = np.minimum(OFF_MW, np.array([unit.pmin for unit in units]) / 2)
    return np.asarray(cannot_run(units, periods) | (can_stop & (abs(output_mw) <= near_zero)))


def holds_voltage(units: Sequence[Unit], periods: Periods, output_mw: Floats) -> Booleans:
    """Periods × units: false for a unit that gives no Mvar, being off or out of the base case."""
    in_service = np.array([unit.in_service for unit in units])
    return np.asarray(in_service & ~is_off(units, periods, output_mw))


def could_have_run(
    units: Sequence[Unit], periods: Periods, metered_mw: Floats | None = None
) -> Floats:
    """The most MW that each unit could give, periods × units. 0 is off, whatever its Pmin.

    It is `Available`, where given. Without it, a metered unit whose energy costs nothing
    could have given no more than its meter, and a unit that is off is not started. A limit of inf
    means that the unit's own limits hold.
    """
    most = np.full((len(periods), len(units)), np.inf)
    if metered_mw is not None and not periods.is_base_case:
        is_free = np.array([costs_nothing(unit) and unit.pmin >= 0 for unit in units])
        most = np.where(is_free & np.isfinite(metered_mw), np.maximum(metered_mw, 0.0), most)
        most[is_off(units, periods, metered_mw)] = 0.0
    if periods.available_mw is not None:
        most = np.where(np.isnan(periods.available_mw), most, periods.available_mw)
    most[cannot_run(units, periods)] = 0.0
    return most


def output_range(units: Sequence[Unit], available_mw: Floats) -> tuple[Floats, Floats]:
    """The least and most MW, in the shape of what `could_have_run` gives."""
    low, high = np.array([unit.window for unit in units]).T
    most = np.where(np.isinf(available_mw), high, available_mw)
    return np.where(available_mw == 0, 0.0, np.minimum(low, most)), most


def costs_nothing(unit: Unit) -> bool:
    """Whether one more MWh is free throughout, as from wind, sun or water."""
    if isinstance(unit.cost, PiecewiseCost):
        return len(set(unit.cost.points_cost)) == 1
    return unit.cost is not None and not (unit.cost.c1 or unit.cost.c2 or unit.cost.c3)
