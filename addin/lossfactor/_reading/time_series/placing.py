"""The joined quantities as the model's periods: by the study's units, buses and links."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lossfactor._model import BusSeries, BusType, Floats, Network, Outage, Periods, Unit
from lossfactor._model.as_run import outside_service
from lossfactor._model.wording import listed
from lossfactor._reading.core.limits import MOST_FIGURES, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.over_time.plans import SYSTEM, Quantity, Subject
from lossfactor._reading.time_series.choices import References
from lossfactor._reading.time_series.demand import compare_demand, demand_of_loads, sum_of
from lossfactor._reading.time_series.gathering import Gathered
from lossfactor._reading.time_series.joining import Joined
from lossfactor._reading.time_series.origins import origins_of


def given_units(joined: Joined) -> set[int]:
    """The positions of the listed units that have a meter or an availability."""
    quantities: tuple[Quantity, ...] = ("output", "available")
    found = [joined.quantities[q] for q in quantities if q in joined.quantities]
    return {
        each.subjects[at].position
        for each in found
        for at in np.flatnonzero(~np.isnan(each.values).all(axis=0)).tolist()
    }


def periods_of(joined: Joined, references: References, elements: Elements, log: Log) -> Periods:
    given, intervals = joined.quantities, joined.periods.intervals
    columns: dict[str, Any] = {
        "demand_mw": _system(given.get("demand")),
        "price": _system(given.get("price")),
        "metered_loss_mw": _system(given.get("losses")),
        "output_mw": _by_unit(given.get("output"), "metered output", elements, log),
        "available_mw": _by_unit(given.get("available"), "availability", elements, log),
    }
    if "available" in given:
        _check_fractions(given["available"], elements, log)
    choices = list(references.choices)
    for name, codes, default in (
        ("loss_set", _system(given.get("B")), next(iter(references.sets), "B")),
        ("outages", _system(given.get("outage")), Outage()),
    ):
        if codes is not None:
            columns[name] = tuple(default if np.isnan(c) else choices[int(c)] for c in codes)
    if "price" in given and given["price"].subjects != [SYSTEM]:
        columns["unit_price"] = _unit_prices(given["price"], elements, log)
    if elements.network is not None:
        columns |= _on_network(given, elements.network, columns["demand_mw"], intervals.labels, log)
    else:
        columns["demand_mw"] = demand_of_loads(given, columns["demand_mw"], intervals.labels, log)
    start = intervals.starts.times if intervals.starts and intervals.starts.dated else None
    if start is not None and (output := columns["output_mw"]) is not None:
        # A unit needs no meter outside its dates of service.
        units = [elements.listed[position] for position in elements.columns]
        output[np.isnan(output) & outside_service(units, start)] = 0.0
    missing = tuple(joined.missing.findings)
    return Periods(
        tuple(intervals.labels),
        joined.hours,
        start,
        rows=joined.periods.rows,
        where=joined.periods.where,
        missing=missing if any(missing) else None,
        origins=origins_of(joined.lookups, joined.leading),
        as_read=np.arange(len(joined.hours)),
        **columns,
    )


def _system(given: Gathered | None) -> Floats | None:
    if given is None or SYSTEM not in given.subjects:
        return None
    return np.asarray(given.values[given.row, given.subjects.index(SYSTEM)])


def _spread(given: Gathered, columns: Sequence[int]) -> Floats:
    """Periods × these columns, with NaN for −1."""
    check_size(len(given.row) * len(columns), MOST_FIGURES // 4, "readings", given.where)
    values = given.values[np.ix_(given.row, np.array(columns, dtype=np.intp))]
    values[:, np.array(columns) < 0] = np.nan
    return np.ascontiguousarray(values)


def _by_unit(given: Gathered | None, what: str, elements: Elements, log: Log) -> Floats | None:
    if given is None:
        return None
    column_of = {subject.position: at for at, subject in enumerate(given.subjects)}
    for at, subject in enumerate(given.subjects):
        is_left_out = subject.position not in elements.columns
        if is_left_out and np.nan_to_num(given.values[given.row, at]).any():
            message = (
                f"{subject.name} is out of service and has no place in the loss model, so its "
                f"{what} is left out. Give it a row and a column in B, or its bus."
            )
            log.warn("idle-unit-metered", message, given.heads[at], subject.name)
    values = _spread(given, [column_of.get(position, -1) for position in elements.columns])
    return None if np.isnan(values).all() else values


def _check_fractions(available: Gathered, elements: Elements, log: Log) -> None:
    """Some programs give an availability per unit of Pmax."""
    units = [elements.listed[subject.position] for subject in available.subjects]
    if 0 < np.fmax.reduce(available.values, axis=None) <= 1 and any(u.pmax > 5 for u in units):
        message = (
            "No availability is above 1, and they are taken in MW. If they are fractions of Pmax, "
            "multiply each by its unit's."
        )
        log.warn("measure-assumed", message, available.where)


def _unit_prices(given: Gathered, elements: Elements, log: Log) -> Floats:
    """A unit's own column, else its bus's, else its area's."""
    column_of: dict[tuple[str, str], int] = {
        (each.kind, each.name): at for at, each in enumerate(given.subjects)
    }
    buses = elements.network.buses if elements.network else None
    areas = dict(zip(buses.names, buses.area, strict=True)) if buses and buses.area else {}

    def column(unit: Unit) -> int:
        bus = unit.bus or ""
        keys = (("unit", unit.name), ("bus", bus), ("area", areas.get(bus, "")))
        return next((column_of[key] for key in keys if key in column_of), -1)

    units = [elements.listed[position] for position in elements.columns]
    columns = list(map(column, units))
    if lacking := [unit.name for unit, at in zip(units, columns, strict=True) if at < 0]:
        instead = (
            "the column Price" if SYSTEM in given.subjects else "the setting price, or else λ,"
        )
        message = (
            f"No price is given at the bus or area of {listed(lacking)}, so {instead} is used. "
            "Add a column for each such bus."
        )
        log.warn("price-not-at-bus", message, given.where)
    return _spread(given, columns)


def _on_network(
    given: dict[Quantity, Gathered],
    network: Network,
    demand: Floats | None,
    labels: Sequence[str],
    log: Log,
) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    if loads := given.get("load"):
        columns["load_mw"] = series = _bus_series(loads, network, network.buses.pd, log)
        rest = (series.column < 0) & (network.buses.type != BusType.ISOLATED)
        if names := [
            network.buses.names[at] for at in np.flatnonzero(rest & (network.buses.pd != 0))
        ]:
            message = (
                f"Loads has no column for {'bus' if len(names) == 1 else 'the buses'} "
                f"{listed(names)}, so {network.buses.pd[rest].sum():,.6g} MW stay at the base "
                "case's load. Add a column for each, or for its area."
            )
            log.warn("load-not-covered", message, loads.where)
        if demand is not None:
            total = sum_of(loads) + network.buses.pd[rest].sum()
            compare_demand(total, demand, "The loads are scaled to it", loads, labels, log)
            columns["demand_mw"] = np.where(np.isnan(demand), total, demand)
    if reactive := given.get("reactive load"):
        columns["load_mvar"] = _bus_series(reactive, network, network.buses.qd, log)
    if (flows := given.get("flow")) and network.links is not None:
        column_of = {subject.position: at for at, subject in enumerate(flows.subjects)}
        mw = _spread(flows, [column_of.get(at, -1) for at in range(len(network.links.names))])
        columns["link_mw"] = mw
        for at in np.flatnonzero(~network.links.in_service & np.nan_to_num(mw).any(axis=0)):
            message = (
                f"The link {network.links.names[at]} is out of service, so its flows are not "
                "used. Check its Status."
            )
            log.warn("column-not-modelled", message, flows.heads[column_of[int(at)]])
    return columns


def _bus_series(given: Gathered, network: Network, base: Floats, log: Log) -> BusSeries:
    """An area's figure is shared among its buses as their `base` is, or else as their Pd is."""
    buses = network.buses
    column, share = np.full(len(base), -1), np.zeros(len(base))
    is_live, areas = buses.type != BusType.ISOLATED, np.array(buses.area or ())
    for at, subject in enumerate(given.subjects):
        members, weights = np.array([subject.position]), np.ones(1)
        if subject.kind == "area":
            members = np.flatnonzero((areas == subject.name) & is_live)
            weights = base[members] if base[members].sum() else buses.pd[members]
            weights = np.ones(1) if len(members) == 1 else weights
        is_placed = bool(weights.sum()) and is_live[members].all()
        if not is_placed and np.nan_to_num(given.values[given.row, at]).any():
            _refuse_unplaced(subject, given, at, log)
        if (earlier := column[members].max(initial=-1)) >= 0:
            message = (
                f"A bus has a load both here and in {given.heads[earlier].with_file()}. Give an "
                "area's load, or its buses', but not both."
            )
            log.problem("duplicate-column", message, given.heads[at])
        column[members], share[members] = at, weights / (weights.sum() or 1.0)
    values = np.ascontiguousarray(given.values)
    return BusSeries(values, given.row, column, share, given.where)


def _refuse_unplaced(subject: Subject, given: Gathered, at: int, log: Log) -> None:
    message = (
        f"Area {subject.name} has no load in the base case, so nothing says how to share this "
        "among its buses. Give the load by bus."
        if subject.kind == "area"
        else f"Bus {subject.name} is isolated, so it can have no load. Connect it, or type 0."
    )
    log.problem("bad-value", message, given.heads[at])
