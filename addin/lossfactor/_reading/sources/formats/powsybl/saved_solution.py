"""The solution that a PSS/E file was saved with: what it implies, and where ours departs from it.

The library's power flow overwrites the file's voltages, so they are read before it runs.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from lossfactor._model import BusType, Finding, Network, Place
from lossfactor._model.wording import listed
from lossfactor._reading.sources.formats.powsybl import injections
from lossfactor._reading.sources.formats.powsybl.branches import read_branches
from lossfactor._reading.sources.formats.powsybl.check import admittances, settle_inner_voltages
from lossfactor._reading.sources.formats.powsybl.details import Details
from lossfactor._reading.sources.formats.powsybl.library import Imported
from lossfactor._reading.sources.formats.powsybl.nodes import Nodes

# A file gives its voltages to five decimals, per unit.
_ROUNDING = 5e-6
# Departures that a solver's tolerance does not explain: per unit, in MW, and as part of the losses.
_VOLTAGE_TOLERANCE = 0.002
_SWING_TOLERANCE_MW = 0.1
_SWING_TOLERANCE = 0.005


class Balance(NamedTuple):
    """The MW + jMvar left for a bus's converters, and the MVA by which rounding may move that."""

    left: complex
    rounding_mva: float


def saved_voltages(imported: Imported) -> dict[str, float]:
    """Each bus's voltage in the file, per unit, by the library's id."""
    buses, levels = imported.get_bus_breaker_view_buses(), imported.get_voltage_levels()
    return dict((buses["v_mag"] / buses["voltage_level_id"].map(levels["nominal_v"])).items())


def is_flat_start(imported: Imported, details: Details) -> bool:
    """Whether the file holds no solution: but for the swing's, its angles are 0 or steps of 30°."""
    buses = imported.get_bus_breaker_view_buses().query("bus_id != ''")
    angles = buses["v_angle"].drop(list(details.swing_buses or ()), errors="ignore")
    return not (angles.fillna(0) % 30).any()


def balances(imported: Imported, details: Details) -> dict[str, Balance]:
    """What units give at each bus, less what loads, shunts and branches take at the file's voltage.

    Buses with a compensator or a voltage-source converter are left out: the file lacks their Mvar.
    """
    nodes = Nodes(imported, details, set(imported.get_buses(attributes=[]).index))
    branches, _ = read_branches(imported, nodes, details)
    injections.add_loads_and_shunts(imported, nodes)
    network = Network(nodes.buses(Place(details.file)), branches, details.base_mva)
    settle_inner_voltages(network, nodes)
    voltage, matrix = np.array([node.voltage for node in nodes]), admittances(network)
    sent = voltage * (matrix @ voltage).conj() * details.base_mva
    left = -sent - np.array([node.load for node in nodes])
    for unit in imported.get_generators().query("connected").itertuples():
        left[nodes.at[unit.bus_id]] += complex(unit.target_p, unit.target_q)
    rounding = abs(matrix).sum(axis=1) * _ROUNDING * details.base_mva
    tables = imported.get_static_var_compensators(), imported.get_vsc_converter_stations()
    unknown = {nodes.at[key] for table in tables for key in table.query("connected")["bus_id"]}
    return {
        key: Balance(left.item(at), rounding.item(at))
        for key, at in nodes.at.items()
        if at not in unknown
    }


def departures(
    saved: Mapping[str, float], nodes: Nodes, slacks: Mapping[str, float], loss_mw: float, file: str
) -> Iterator[Finding]:
    """A warning if our solution is not the file's. `slacks` gives the MW that each one adds."""
    solved = {key: nodes[nodes.at[key]] for key in saved if nodes[nodes.at[key]].live}
    gaps = {key: abs(abs(node.voltage or 0) - saved[key]) for key, node in solved.items()}
    moved = [key for key, gap in gaps.items() if gap > _VOLTAGE_TOLERANCE]
    slack = max(slacks, key=lambda key: abs(slacks[key]))
    is_swing_off = abs(slacks[slack]) > max(_SWING_TOLERANCE_MW, _SWING_TOLERANCE * abs(loss_mw))
    if not moved and not is_swing_off:
        return
    voltages = f"The voltages agree to {_VOLTAGE_TOLERANCE} per unit"
    if moved:
        worst = max(moved, key=gaps.__getitem__)
        voltages = (
            f"The voltage differs by over {_VOLTAGE_TOLERANCE} per unit at {len(moved):,} of "
            f"{len(solved):,} buses, most at bus {solved[worst].name} "
            f"({abs(solved[worst].voltage or 0):.4f} against the file's {saved[worst]:.4f})"
        )
    swing = "The swing MW agrees"
    if is_swing_off:
        swing = (
            f"The swing bus {nodes[nodes.at[slack]].name} gives {abs(slacks[slack]):,.2f} MW "
            f"{'more' if slacks[slack] > 0 else 'less'} than in the file"
        )
    message = (
        f"The power flow, without Mvar limits, departs from the solution in the file. {voltages}. "
        f"{swing}. If the case was solved with Mvar limits, set q_limits to yes. If it was changed "
        "after it was solved, solve it and export it again."
    )
    yield Finding("case-solution-differs", "warning", message, Place(file))


def spare_swing_buses(nodes: Nodes, details: Details) -> Iterator[Finding]:
    """A warning if a swing bus closes no balance here, as another in its island does."""
    given = (details.swing_buses or {}).items()
    swing = [(nodes[nodes.at[key]], where) for key, where in given if key in nodes.at]
    live = [(node, where) for node, where in swing if node.live]
    spare = [(node.name, where) for node, where in live if node.type != BusType.SLACK]
    if spare and len(live) > 1:
        slacks = [node.name for node in nodes if node.type == BusType.SLACK]
        message = (
            f"One bus closes each island's balance here: {listed(slacks)}. So the units at the "
            f"swing bus {listed([name for name, _ in spare])} keep the MW that the file gives "
            "them. To choose, make every swing bus of an island but one a bus of type 2."
        )
        yield Finding("several-slacks", "warning", message, spare[0][1])
