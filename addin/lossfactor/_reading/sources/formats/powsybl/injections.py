"""What is connected to an imported network's buses: loads, shunts, DC lines and units."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from lossfactor._model import BusType, Finding, Links, Place, PolynomialCost, Unit
from lossfactor._model.wording import listed
from lossfactor._reading.sources.formats.powsybl.details import Details, Element
from lossfactor._reading.sources.formats.powsybl.library import Imported
from lossfactor._reading.sources.formats.powsybl.nodes import Node, Nodes, phasor

# Files write such a number, and the library a larger one, for no limit.
_UNLIMITED = 1e9


def add_loads_and_shunts(imported: Imported, nodes: Nodes) -> None:
    for row in imported.get_loads(all_attributes=True).itertuples():
        if row.connected:
            nodes[nodes.at[row.bus_breaker_bus_id]].load += complex(row.p0, row.q0)
    for row in imported.get_shunt_compensators(all_attributes=True).itertuples():
        if row.connected:
            node = nodes[nodes.at[row.bus_breaker_bus_id]]
            node.shunt += complex(row.g, row.b) * node.kv**2


def read_links(imported: Imported, nodes: Nodes, details: Details) -> Links | None:
    """Each runs from its rectifier, and loses the part of its MW that it does in the solved case.

    The Mvar that a converter takes in that case is added to its bus's load.
    """
    lines = imported.get_hvdc_lines()
    if lines.empty:
        return None
    tables = (imported.get_lcc_converter_stations, imported.get_vsc_converter_stations)
    stations = {row.Index: row for get in tables for row in get(all_attributes=True).itertuples()}
    ends, figures, in_service = [], [], []
    for line in lines.itertuples():
        pair = [stations[line.converter_station1_id], stations[line.converter_station2_id]]
        if line.converters_mode.startswith("SIDE_1_INVERTER"):
            pair.reverse()
        ends.append([nodes.at[station.bus_breaker_bus_id] for station in pair])
        fed = [s.connected and nodes[at].live for s, at in zip(pair, ends[-1], strict=True)]
        in_service.append(all(fed))
        for station, at, on in zip(pair, ends[-1], fed, strict=True):
            nodes[at].load += 1j * station.q if on and math.isfinite(station.q) else 0
        mw, lost = (pair[0].p, pair[0].p + pair[1].p) if all(fed) else (line.target_p, 0.0)
        if mw < 0:  # A line that imitates an AC one may run against its setting.
            mw = -pair[1].p
        converters = 1 - math.prod(1 - station.loss_factor / 100 for station in pair)
        figures.append((mw, lost / abs(mw) if mw and all(fed) else converters))
    (start, end), (sent, fraction) = np.array(ends, np.intp).T.copy(), np.array(figures).T.copy()
    names = tuple(element.name for element in details.of(lines).values())
    running, where = np.array(in_service, dtype=np.bool_), Place(details.file)
    return Links(names, start, end, sent, np.zeros(len(names)), fraction, running, where)


def read_units(
    imported: Imported,
    nodes: Nodes,
    details: Details,
    boundaries: Mapping[str, int],
    slacks: Mapping[str, float],
) -> tuple[list[Unit], list[Finding]]:
    """Generators, batteries, compensators and unpaired boundaries, at their solved outputs.

    A bus becomes PV where the library holds a voltage with one of them. `slacks` gives the MW that
    each slack bus adds.
    """
    tables = (
        imported.get_generators(all_attributes=True),
        imported.get_batteries(all_attributes=True),
        imported.get_static_var_compensators(all_attributes=True),
    )
    borders = imported.get_boundary_lines(all_attributes=True).query("not paired")
    elements = details.of(*tables, borders)
    placed, remote = [], []
    for row in (row for table in tables for row in table.itertuples()):
        at = nodes.at[row.bus_breaker_bus_id]
        unit = _unit(row, elements[row.Index], nodes[at])
        held = _held_node(row, nodes) if unit.in_service else None
        if held is not None:
            nodes[at].type = BusType.PV
            remote += [unit] * (held != at)
        placed.append((at, unit))
    placed += _ties(borders, nodes, elements, boundaries)
    adding = {nodes.at[key]: mw for key, mw in slacks.items()}
    units = []
    for at, unit in placed:
        added = adding.pop(at, None) if unit.in_service else None
        if added is not None:
            nodes[at].type = BusType.SLACK
        units.append(replace(unit, mw=(unit.mw or 0.0) + (added or 0.0)))
    message = (
        f"{listed([unit.name for unit in remote])} regulate the voltage of another bus. Here each "
        "holds its own bus, at the voltage that it has in the solved case."
    )
    return units, [Finding("case-remote-control", "info", message, u.where) for u in remote[:1]]


def _unit(row: Imported, element: Element, node: Node) -> Unit:
    running = row.connected and node.live
    if hasattr(row, "b_min"):
        mw, cost = 0.0, PolynomialCost()
        limits = (0.0, 0.0, row.b_min * node.kv**2, row.b_max * node.kv**2)
    else:
        mw, cost = row.target_p, None
        limits = (row.min_p, row.max_p, row.min_q_at_target_p, row.max_q_at_target_p)
    pmin, pmax, qmin, qmax = (
        limit if abs(limit) < _UNLIMITED else way * math.inf
        for limit, way in zip(limits, (-1, 1, -1, 1), strict=True)
    )
    mvar = -row.q if running else row.target_q
    return Unit(
        element.name,
        cost,
        pmin,
        pmax,
        in_service=running,
        mw=mw,
        mvar=mvar if math.isfinite(mvar) else 0.0,
        bus=node.name,
        vset=abs(node.voltage) if node.voltage else None,
        qmin=qmin,
        qmax=qmax,
        aliases=element.aliases,
        where=element.where,
    )


def _held_node(row: Imported, nodes: Nodes) -> int | None:
    """The node whose voltage the unit holds. The library may decline a set-point."""
    regulating = getattr(row, "regulating", False) and row.regulation_mode == "VOLTAGE"
    if not (regulating or getattr(row, "voltage_regulator_on", False)):
        return None
    at = nodes.at.get(row.regulated_bus_id, nodes.at[row.bus_breaker_bus_id])
    # Where units differ in their set-point, the library holds one, and all of them help.
    on_target = math.isclose(abs(nodes[at].voltage or 0) * nodes[at].kv, row.target_v, rel_tol=1e-6)
    return at if on_target or not math.isclose(-row.q, row.target_q, abs_tol=1e-6) else None


def _ties(
    borders: Imported, nodes: Nodes, elements: Mapping[str, Element], boundaries: Mapping[str, int]
) -> Iterator[tuple[int, Unit]]:
    """What lies beyond a boundary is a unit with a fixed output, negative if it takes power."""
    for row in borders.itertuples():
        at, element = boundaries[row.Index], elements[row.Index]
        node, power = nodes[at], -complex(row.p0, row.q0)
        if node.live:
            node.voltage = phasor(row.boundary_v_mag / node.kv, row.boundary_v_angle)
            power = complex(row.boundary_p, row.boundary_q)
        unit = Unit(element.name, PolynomialCost(), power.real, power.real, bus=node.name)
        yield (
            at,
            replace(
                unit,
                in_service=node.live,
                mw=power.real,
                mvar=power.imag,
                aliases=element.aliases,
                where=element.where,
            ),
        )
