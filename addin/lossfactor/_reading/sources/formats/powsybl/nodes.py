"""The buses of an imported network, gathered one by one with what is connected to them."""

import cmath
import math
from collections.abc import Set
from dataclasses import dataclass

import numpy as np

from lossfactor._model import Buses, BusType, Place
from lossfactor._reading.sources.formats.powsybl.details import Details, tidied
from lossfactor._reading.sources.formats.powsybl.library import Imported


@dataclass
class Node:
    """`load` is MW + jMvar, and `shunt` the MW drawn + jMvar injected at 1 per unit.

    `voltage` is the library's solution, per unit. It is None at an inner node, such as a
    transformer's star point, whose neighbours settle it.
    """

    name: str
    kv: float
    live: bool
    voltage: complex | None = None
    label: str = ""
    area: str = ""
    zone: str = ""
    type: BusType = BusType.PQ
    load: complex = 0j
    shunt: complex = 0j


class Nodes(list[Node]):
    """Busbars that closed switches join are one node. `at` goes by the id of either."""

    def __init__(self, imported: Imported, details: Details, slacks: Set[str]) -> None:
        self.at: dict[str, int] = {}
        levels = imported.get_voltage_levels()
        kv, areas = levels["nominal_v"].to_dict(), _areas(imported, levels)
        busbars = imported.get_bus_breaker_view_buses()
        # Where the file has every switch, only its busbar sections have names.
        sections = imported.get_busbar_sections(all_attributes=True)
        named = dict(zip(sections["bus_breaker_bus_id"], sections["name"], strict=True))
        busbars["name"] = [name or named.get(key, "") for key, name in busbars["name"].items()]
        elements, rows = details.of(busbars), list(busbars.itertuples())
        solved = {_island(row) for row in rows if row.bus_id in slacks}
        for row in rows:
            if row.bus_id in self.at:
                self.at[row.Index] = self.at[row.bus_id]
                continue
            element, base = elements[row.Index], kv[row.voltage_level_id]
            live = bool(row.bus_id) and _island(row) in solved
            self.at[row.Index] = self.at[row.bus_id or row.Index] = len(self)
            node = Node(element.name, base, live, label=tidied(row.name), zone=element.zone)
            node.voltage = phasor(row.v_mag / base, row.v_angle) if live else 0j
            node.area = element.area or areas.get(row.voltage_level_id, "")
            self.append(node)

    def add_inner(self, name: str, kv: float, beside: int, live: bool) -> int:
        """A node within a piece of equipment, in the area of the node `beside` it."""
        self.append(Node(name, kv, live, area=self[beside].area, zone=self[beside].zone))
        return len(self) - 1

    def buses(self, where: Place) -> Buses:
        load, shunt = np.array([(node.load, node.shunt) for node in self]).T
        voltage = np.array([node.voltage or 1.0 for node in self], dtype=np.complex128)
        labels, area, zone = zip(*((n.label, n.area, n.zone) for n in self), strict=True)
        return Buses(
            tuple(node.name for node in self),
            np.array([node.type if node.live else BusType.ISOLATED for node in self], np.intp),
            load.real.copy(),
            load.imag.copy(),
            shunt.real.copy(),
            shunt.imag.copy(),
            np.abs(voltage),
            np.angle(voltage, deg=True),
            where,
            labels if any(n.label not in ("", n.name) for n in self) else None,
            area if any(area) else None,
            zone if any(zone) else None,
        )


def phasor(magnitude: float, degrees: float) -> complex:
    return cmath.rect(magnitude, math.radians(degrees))


def _island(row: Imported) -> tuple[int, int]:
    return row.connected_component, row.synchronous_component


def _areas(imported: Imported, levels: Imported) -> dict[str, str]:
    """Each voltage level's control area, or else its country."""
    countries = imported.get_substations()["country"].to_dict()
    found = {key: countries.get(site, "") for key, site in levels["substation_id"].items()}
    areas = imported.get_areas()
    for key, level in imported.get_areas_voltage_levels()["voltage_level_id"].items():
        if areas.at[key, "area_type"] == "ControlArea":
            found[level] = areas.at[key, "name"].strip() or key
    return found
