"""What takes up a unit's extra MW: the loads, the slack bus, a named bus or a bus in each area."""

import re
from functools import lru_cache

import numpy as np

from lossfactor._model import Floats, Integers, LossFactorError, Network
from lossfactor._model.findings import refusal
from lossfactor._model.names import Names, first_spellings
from lossfactor._model.wording import listed
from lossfactor._network.batch import has_load
from lossfactor._network.grid import Grid
from lossfactor._network.wording import named_buses


class Reference:
    """The setting `reference` on one grid. Raises LossFactorError if it cannot be used.

    An island with no load, or without the named bus, is referred to its own slack bus.
    """

    def __init__(self, grid: Grid, text: str) -> None:
        self._grid, word = grid, text.strip().lower()
        self._is_load = word == "load"
        # For each bus, the bus that it is referred to.
        self._node = grid.slack_buses[grid.island_of]
        if word not in ("load", "slack"):
            is_list = is_by_area(grid.network, text)
            named = _area_nodes(grid, text) if is_list else _named_bus(grid, text)
            self._node = np.where(grid.island_of[named] == grid.island_of, named, self._node)

    def mean(self, sensitivity: Floats, load_mw: Floats) -> Floats:
        """wᵀg for each bus's reference, in a shape that broadcasts to points × buses."""
        if not self._is_load:
            return sensitivity[:, self._node]
        grid = self._grid
        return grid.at_buses(
            np.divide(
                grid.by_island(sensitivity * load_mw),
                grid.by_island(load_mw),
                out=sensitivity[:, grid.slack_buses],
                where=has_load(grid, load_mw),
            )
        )

    def weights(self, bus: int, load_mw: Floats) -> Floats:
        """w by bus: how an extra MW at this bus is taken up, at one point."""
        grid, island = self._grid, self._grid.island_of[bus]
        weights = np.asarray(np.arange(grid.size) == self._node[bus], dtype=np.float64)
        if self._is_load and has_load(grid, load_mw)[island]:
            weights = np.where(grid.island_of == island, load_mw, 0.0)
        return np.asarray(weights / weights.sum())


def is_by_area(network: Network, text: str) -> bool:
    """Whether the reference is a list of buses, which scales each area's factors differently."""
    return len(_items(text)) > 1 and not _buses_called(network, text)


def _items(text: str) -> list[str]:
    return [item.strip() for item in re.split("[,;]", text) if item.strip()]


def _buses_called(network: Network, text: str) -> list[int]:
    """The buses that the text could mean, by their names or labels."""
    buses, wanted = network.buses, text.strip()
    # In a sheet `1,0` may be the number 1, but here it lists the buses 1 and 0.
    if re.fullmatch(r"\d+,0+", wanted) and wanted not in buses.names:
        return []
    return _index(buses.names, buses.labels or ()).candidates(wanted)


@lru_cache(maxsize=2)
def _index(names: tuple[str, ...], labels: tuple[str, ...]) -> Names:
    """Every block of periods looks the reference up again."""
    return Names(names, zip(labels))


def _named_bus(grid: Grid, text: str) -> int:
    network = grid.network
    matches = _buses_called(network, text) or _buses_called(network, text.strip(",; "))
    if len(matches) == 1 and grid.live[matches[0]]:
        return matches[0]
    cause = "a bus that no unit supplies" if matches else "not the name of a bus"
    if len(matches) > 1:
        cause = f"the name of {named_buses(network, np.array(matches))}"
    message = (
        f'The reference "{text}" is {cause}. Give load, slack or one of the buses: '
        f"{listed([network.buses.names[bus] for bus in np.flatnonzero(grid.live)])}."
    )
    raise refusal("unknown-reference", message)


def _area_nodes(grid: Grid, text: str) -> Integers:
    """For each bus, the listed bus that is in its area."""
    network = grid.network
    nodes = np.unique([_named_bus(grid, item) for item in _items(text)])
    area = np.array(first_spellings(network.buses.area or [""] * grid.size))
    if len(blank := np.flatnonzero(grid.live & (area == ""))):
        lacking = named_buses(network, blank) if (area != "").any() else "any bus"
        raise _bad_list(text, [f"No Area is given for {lacking}."])
    faults, node_of = [], grid.slack_buses[grid.island_of]
    for name in dict.fromkeys(area[grid.live].tolist()):
        inside = nodes[area[nodes] == name]
        if len(inside) == 1:
            node_of[area == name] = inside[0]
        elif len(inside):
            faults.append(f"Area {name} has {len(inside)}: {named_buses(network, inside)}.")
        else:
            members = named_buses(network, np.flatnonzero(grid.live & (area == name)))
            faults.append(f"Area {name} has none: it holds {members}.")
    if faults:
        raise _bad_list(text, faults)
    return node_of


def _bad_list(text: str, faults: list[str]) -> LossFactorError:
    message = (
        f'The reference "{text}" is a list, which needs one bus in each area. {" ".join(faults)} '
        "Correct the list or the buses' Area, or give a single reference."
    )
    return refusal("unknown-reference", message)
