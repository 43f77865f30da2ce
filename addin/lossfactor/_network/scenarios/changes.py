"""A scenario's changes, made to a base case."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from lossfactor._model import (
    Branches,
    Buses,
    BusType,
    Change,
    Finding,
    Floats,
    LossFactorError,
    Network,
    PolynomialCost,
    Scenario,
    Unit,
)
from lossfactor._model.wording import listed
from lossfactor._network.admittance import closed_branches
from lossfactor._network.flow import Flow
from lossfactor._network.sparse import components

_COST_TERMS = frozenset(term.name for term in fields(PolynomialCost))
_UNIT_NUMBERS = frozenset(
    {"pmin", "pmax", "mw", "mvar", "vset", "qmin", "qmax", "p0", "ramp_up", "ramp_down"}
)
_HEADINGS = {"charging": "B", "shift_deg": "Shift", "va_deg": "Va", "mw": "MW"}
_Table = TypeVar("_Table", Buses, Branches)


def described(change: Change) -> str:
    element = f"{change.kind} {change.element}"
    if change.field == "in_service":
        return f"{element} {'in' if change.value else 'out of'} service"
    value = f"{change.value:g}"
    if change.field == "type":
        value = dict(zip("1234", ("PQ", "PV", "slack", "isolated"), strict=True)).get(value, value)
    heading = _HEADINGS.get(change.field, change.field.replace("_", " ").capitalize())
    return f"{element}: {heading.lower() if change.field in _COST_TERMS else heading} = {value}"


def changed_case(
    flow: Flow, idle_units: Sequence[Unit], scenario: Scenario
) -> tuple[Network, list[Unit], Floats, list[str]]:
    """The network, the units that can run on it, their outputs, and what is worth telling."""
    network = flow.network
    pairs = zip(flow.units, flow.grid.holds_voltage.tolist(), strict=True)
    units = {unit.name: replace(unit, in_service=holds) for unit, holds in pairs}
    # A unit may give MW without holding a voltage, until a change says whether it is in service.
    giving = {flow.units[unit].name for unit in np.flatnonzero(flow.output_mw)}
    giving -= {c.element for c in scenario.changes if (c.kind, c.field) == ("unit", "in_service")}
    units |= {unit.name: unit for unit in idle_units}
    output_mw = {unit.name: unit.mw or 0.0 for unit in idle_units}
    output_mw.update(zip((unit.name for unit in flow.units), flow.output_mw.tolist(), strict=True))
    for change in scenario.changes:
        if change.kind == "bus":
            network = replace(network, buses=_changed_table(network.buses, change))
        elif change.kind == "branch":
            network = replace(network, branches=_changed_table(network.branches, change))
        elif change.element not in units:
            raise _cannot(change)
        elif change.field == "mw":
            output_mw[change.element] = change.value
        else:
            units.update(_changed_units(units[change.element], change, list(units.values())))
    cut_off = _unloaded_buses(network)
    taking_part = [unit for unit in units.values() if unit.in_service or unit.name in giving]
    running = [unit for unit in taking_part if unit.bus not in cut_off]
    lost = [unit.name for unit in taking_part if unit.bus in cut_off]
    notes = [f"Cut off from every load, and so taken as out: {listed(lost)}."] if lost else []
    return network, running, np.array([output_mw[unit.name] for unit in running]), notes


def _changed_table(table: _Table, change: Change) -> _Table:
    column = getattr(table, change.field, None)
    if change.element not in table.names or not isinstance(column, np.ndarray):
        raise _cannot(change)
    columns: dict[str, Any] = {change.field: column.copy()}
    columns[change.field][table.names.index(change.element)] = change.value
    return replace(table, **columns)


def _changed_units(unit: Unit, change: Change, units: Sequence[Unit]) -> dict[str, Unit]:
    value: dict[str, Any] = {change.field: change.value}
    if change.field == "vset":
        # A bus has one voltage, so the set-point of a unit that shares it would be overruled.
        return {each.name: replace(each, **value) for each in units if each.bus == unit.bus}
    if change.field == "in_service":
        return {unit.name: replace(unit, in_service=bool(change.value))}
    if change.field in _UNIT_NUMBERS:
        return {unit.name: replace(unit, **value)}
    if change.field in _COST_TERMS and isinstance(unit.cost, PolynomialCost):
        return {unit.name: replace(unit, cost=replace(unit.cost, **value))}
    raise _cannot(change)


def _cannot(change: Change) -> LossFactorError:
    message = (
        f"There is no {change.kind} {change.element} with a {change.field} to change. Correct the "
        "scenario's Element or Field."
    )
    return LossFactorError([Finding("bad-scenario", "error", message, change.where)])


def _unloaded_buses(network: Network) -> set[str]:
    """Those with no path to a load or a link at work, where a unit would have nothing to supply."""
    buses, ends = network.buses, (network.branches.from_bus, network.branches.to_bus)
    group = components(len(buses.names), ends, closed_branches(network))
    is_loaded = ((buses.pd != 0) | (buses.qd != 0)) & (buses.type != BusType.ISOLATED)
    if network.links is not None:
        is_loaded |= network.links.injections(network.links.mw, len(buses.names)) != 0
    return {buses.names[bus] for bus in np.flatnonzero(~np.isin(group, group[is_loaded]))}
