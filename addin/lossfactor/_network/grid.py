"""A network and its units made ready to solve: islands, each bus's role and the Y-bus."""

import hashlib
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lossfactor._model import (
    Booleans,
    BusType,
    Complexes,
    Finding,
    Floats,
    Integers,
    LossFactorError,
    Network,
    NoSolutionError,
    Unit,
)
from lossfactor._model.wording import listed
from lossfactor._network.admittance import admittance_matrix, closed_branches
from lossfactor._network.grid_checks import bad_values, unit_buses
from lossfactor._network.sparse import Sparse, components, sparse_matrix
from lossfactor._network.wording import named_buses


class Island(NamedTuple):
    """Positions of connected buses and their units. `slack_unit` closes the balance."""

    buses: Integers
    units: Integers
    slack_bus: int
    slack_unit: int


@dataclass(frozen=True, eq=False)
class Conditions:
    """What differs between operating points of one grid, besides the outputs: a row for each.

    `load_mva` is by bus and `link_mw` by link. `holds_voltage` is by unit, and false for one that
    gives no Mvar. `available_mw` is by unit, as `could_have_run` gives it, or None for no limit.
    """

    load_mva: Complexes
    link_mw: Floats
    holds_voltage: Booleans
    available_mw: Floats | None = None

    def take(self, kept: Integers) -> "Conditions":
        available = None if self.available_mw is None else self.available_mw[kept]
        return Conditions(
            self.load_mva[kept], self.link_mw[kept], self.holds_voltage[kept], available
        )


@dataclass(frozen=True)
class Topology:
    """A key for what is worked out from a grid's Y-bus and islands alone, to be used again."""

    digest: bytes
    grid: "Grid" = field(compare=False)


class VoltageControl:
    """What the units that hold their voltage make of each bus. Points may run down the rows.

    A bus is `regulated` if such a unit stands on it and it is PV or an island's slack. On any other
    bus they give their stated Mvar. A unit that does not hold has Mvar limits of 0.
    """

    def __init__(self, grid: "Grid", holds_voltage: Booleans) -> None:
        self._grid, self.holds_voltage = grid, holds_voltage
        self.regulated = grid.can_regulate & (grid.by_bus(holds_voltage.astype(np.float64)) > 0)

    @cached_property
    def set_point(self) -> Floats:
        """Per unit. As in MATPOWER, the last of a bus's units has the say."""
        grid = self._grid
        set_point = np.broadcast_to(grid.set_point, self.regulated.shape)
        if len(grid.rival_units):
            set_point = set_point.copy()
        for unit in grid.rival_units.tolist():
            at_bus = set_point[..., grid.unit_bus[unit]]
            at_bus[self.holds_voltage[..., unit]] = grid.units[unit].vset
        return set_point

    @cached_property
    def fixed_unit_mvar(self) -> Floats:
        grid = self._grid
        is_fixed = grid.live[grid.unit_bus] & ~grid.can_regulate[grid.unit_bus]
        return np.asarray(self.holds_voltage * np.where(is_fixed, grid.unit_mvar, 0.0))

    @cached_property
    def unit_limits(self) -> tuple[Floats, Floats]:
        low, high = (np.where(self.holds_voltage, each, 0.0) for each in self._grid.unit_q_limits)
        return low, high

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """Qmin and Qmax by bus."""
        low, high = map(self._grid.by_bus, self.unit_limits)
        return low, high


class Grid:
    """A network's topology, with one set of loads, link flows and running units.

    Arrays are by bus unless named, and powers are in MW and Mvar. A bus is `live` if it is in an
    island with a unit in service that is not `absent`. Only such a unit can close a balance. Any
    other keeps its place in the arrays, and holds no voltage.
    """

    def __init__(
        self, network: Network, units: Sequence[Unit], absent: Booleans | None = None
    ) -> None:
        self.network, self.units = network, tuple(units)
        buses = network.buses
        self.size = len(buses.names)
        is_source = np.array([unit.in_service for unit in units], dtype=np.bool_)
        is_source &= True if absent is None else ~absent
        if not is_source.any():
            raise NoSolutionError(
                "No unit is in service. Give at least one."
                if absent is None
                else "No unit that could hold a voltage is running. Check the outputs and outages."
            )
        self.unit_bus = unit_buses(network, self.units)
        if problems := list(bad_values(network, self.units)):
            raise LossFactorError(problems)
        self.findings: list[Finding] = []
        ends = network.branches.from_bus, network.branches.to_bus
        group = components(self.size, ends, closed_branches(network))
        roots = np.unique(group[self.unit_bus[is_source]])
        self.live = np.isin(group, roots)
        self.load_mva = np.where(buses.type != BusType.ISOLATED, buses.pd + 1j * buses.qd, 0)
        # Loads that vary are checked point by point, in the grids that stand for outages.
        if absent is None and self.load_mva[~self.live].any():
            raise self.unsupplied(self.load_mva)
        self._note_dead_buses()
        self.islands = [self._island(group == root, is_source) for root in roots]
        self.island_of = np.where(self.live, roots.searchsorted(group), 0)
        self.slack_buses = np.array([island.slack_bus for island in self.islands])
        self.slack_units = np.array([island.slack_unit for island in self.islands])
        self.can_regulate = self.live & (buses.type != BusType.PQ)
        self.can_regulate[self.slack_buses] = True
        self.unit_mvar = np.array([unit.mvar or 0.0 for unit in units])
        self.unit_q_limits = np.array([(unit.qmin, unit.qmax) for unit in units], np.float64).T
        self.admittance = admittance_matrix(network)
        self.link_mw = np.zeros(0) if network.links is None else network.links.mw
        self.holds_voltage = is_source
        self.available_mw: Floats | None = None
        self.regulated = self.control.regulated
        self.set_point, self.rival_units = self._set_points()

    @property
    def control(self) -> VoltageControl:
        return VoltageControl(self, self.holds_voltage)

    def control_of(self, conditions: Conditions) -> VoltageControl:
        """It has one row if the same units hold their voltage at every point."""
        holds = conditions.holds_voltage
        return VoltageControl(self, holds[:1] if (holds == holds[:1]).all() else holds)

    def conditions(self, scale: Floats) -> Conditions:
        """The grid's own, with all Pd and Qd multiplied by each of `scale`."""

        def repeated(row: NDArray[Any]) -> NDArray[Any]:
            return np.broadcast_to(row, (len(scale), len(row)))

        return Conditions(
            np.multiply.outer(scale, self.load_mva),
            repeated(self.link_mw),
            repeated(self.holds_voltage),
            None if self.available_mw is None else repeated(self.available_mw),
        )

    def at(self, conditions: Conditions, point: int) -> "Grid":
        """The same topology, with one point's conditions as its own."""
        own, network = conditions.take(np.array([point])), self.network
        grid = copy(self)
        grid.load_mva, grid.link_mw = own.load_mva[0], own.link_mw[0]
        grid.holds_voltage = own.holds_voltage[0]
        grid.available_mw = None if own.available_mw is None else own.available_mw[0]
        control = VoltageControl(self, grid.holds_voltage)
        grid.regulated, grid.set_point = control.regulated, control.set_point
        grid.network = replace(
            network,
            buses=replace(network.buses, pd=grid.load_mva.real, qd=grid.load_mva.imag),
            links=network.links and replace(network.links, mw=grid.link_mw),
        )
        return grid

    @property
    def topology(self) -> Topology:
        return Topology(self._digest, self)

    @cached_property
    def _digest(self) -> bytes:
        matrix, branches = self.admittance, self.network.branches
        parts = [matrix.data, matrix.indices, matrix.indptr, self.live, self.slack_buses]
        parts += [each for each in vars(branches).values() if isinstance(each, np.ndarray)]
        return hashlib.sha256(b"".join(part.tobytes() for part in parts)).digest()

    @cached_property
    def tolerance(self) -> float:
        """The mismatch accepted at a bus, per unit: 1e-10 and 1e-8 MW, or what rounding allows."""
        rounding = 16 * np.finfo(np.float64).eps * abs(self.admittance.data).max()
        return float(max(1e-8 / max(self.network.base_mva, 100), rounding))

    @cached_property
    def adjoint_admittance(self) -> Sparse:
        """Yᴴ."""
        return self.admittance.conj().T

    @cached_property
    def angle_buses(self) -> Integers:
        """The buses whose angle is unknown: all that are live, less the slack buses."""
        return np.setdiff1d(np.flatnonzero(self.live), self.slack_buses)

    @cached_property
    def slack_rows(self) -> Sparse:
        """The rows of Y for the slack buses, by island."""
        return self.admittance[self.slack_buses]

    @cached_property
    def _connection(self) -> Sparse:
        count = len(self.units)
        return sparse_matrix(np.ones(count), self.unit_bus, np.arange(count), (self.size, count))

    def by_bus(self, by_unit: Floats) -> Floats:
        """Sums over each bus's units, along the last axis."""
        if by_unit.ndim == 1:
            return np.bincount(self.unit_bus, by_unit, self.size).astype(np.float64)
        return np.asarray((self._connection @ by_unit.T).T)

    def by_island(self, by_bus: Floats) -> Floats:
        """Sums over each island's buses, along the last axis."""
        if len(self.islands[0].buses) == self.size:
            return np.asarray(by_bus.sum(-1, keepdims=True))
        return np.stack([by_bus[..., island.buses].sum(-1) for island in self.islands], -1)

    def at_buses(self, by_island: Floats) -> Floats:
        """Each island's value for its buses, along the last axis, in a shape that broadcasts."""
        return by_island if len(self.islands) == 1 else by_island[..., self.island_of]

    def link_injection_mw(self, link_mw: Floats) -> Floats:
        """MW from the links into each bus. Points may run down the rows."""
        if self.network.links is None:
            return np.zeros((*link_mw.shape[:-1], self.size))
        return self.network.links.injections(link_mw, self.size)

    def net_load_mw(self, conditions: Conditions) -> Floats:
        """What each island's units must deliver: its load less what the links bring in."""
        load = self.by_island(conditions.load_mva.real)
        if self.network.links is None:
            return load
        return load - self.by_island(self.link_injection_mw(conditions.link_mw))

    def unsupplied(self, load_mva: Complexes) -> NoSolutionError:
        """The error for loads at buses that are not live."""
        loaded = np.flatnonzero(~self.live & (load_mva != 0))
        message = (
            f"No unit in service is connected to the {load_mva.real[loaded].sum():.6g} MW of load "
            f"at {named_buses(self.network, loaded)}. Put a branch or a unit there into "
            "service, or take the load off."
        )
        where = self.network.buses.where
        return NoSolutionError([Finding("island-without-source", "error", message, where)])

    def _note_dead_buses(self) -> None:
        buses = self.network.buses
        dead = ~self.live & (buses.type != BusType.ISOLATED)
        if dead.any():
            message = (
                f"No load or unit is connected to {named_buses(self.network, dead.nonzero()[0])}, "
                "so that part of the network is left out of the power flow."
            )
            self.findings.append(Finding("dead-buses", "info", message, buses.where))

    def _island(self, is_member: Booleans, is_source: Booleans) -> Island:
        buses, units = np.flatnonzero(is_member), np.flatnonzero(is_member[self.unit_bus])
        types, sources = self.network.buses.type[self.unit_bus], units[is_source[units]]
        marked = np.unique(self.unit_bus[sources[types[sources] == BusType.SLACK]])
        if len(marked):
            slack_bus = int(marked[0])
            slack_unit = int(np.argmax(is_source & (self.unit_bus == slack_bus)))
        else:
            slack_unit = max(
                sources.tolist(),
                key=lambda unit: (types[unit] == BusType.PV, self.units[unit].pmax),
            )
            slack_bus = int(self.unit_bus[slack_unit])
        island = Island(buses, units, slack_bus, slack_unit)
        if len(marked) != 1:
            self.findings.append(self._slack_choice(island, marked))
        return island

    def _slack_choice(self, island: Island, marked: Integers) -> Finding:
        network, unit = self.network, self.units[island.slack_unit]
        if len(marked):
            message = (
                f"The slack {named_buses(network, marked)} are connected to each other. Bus "
                f"{unit.bus} is taken as the slack and the rest as PV. Mark one slack per island."
            )
            return Finding("several-slacks", "warning", message, network.buses.where)
        message = (
            f"The island of {named_buses(network, island.buses)} has no slack bus with a unit, "
            f"so {unit.name} at bus {unit.bus} closes the balance there, whatever output it was "
            "given. To choose another unit, make its bus the slack."
        )
        return Finding("slack-chosen", "warning", message, network.buses.where, unit.name)

    def _set_points(self) -> tuple[Floats, Integers]:
        """Each bus's set-point, and the units with a Vset on the buses where those differ."""
        pairs = [
            (int(self.unit_bus[unit]), self.units[unit])
            for unit in np.flatnonzero(self.holds_voltage & self.regulated[self.unit_bus])
        ]
        set_point = np.where(self.network.buses.vm > 0, self.network.buses.vm, 1.0)
        holding = [(bus, unit) for bus, unit in pairs if unit.vset is not None]
        for bus, unit in holding:
            set_point[bus] = unit.vset
        if overruled := [unit for bus, unit in holding if unit.vset != set_point[bus]]:
            message = (
                "Units on one bus have different Vset. The last one's is held, so that of "
                f"{listed([unit.name for unit in overruled])} is passed over. Give them one value."
            )
            self.findings.append(
                Finding("set-points-differ", "warning", message, overruled[0].where)
            )
        held = {bus for bus, _ in holding}
        lacking = [unit for bus, unit in pairs if bus not in held and set_point[bus] == 1]
        if holding and lacking:
            message = (
                f"Vset is blank for {listed([unit.name for unit in lacking])}, though other units "
                "have one, so 1 per unit is held. Give it, or make the bus PQ."
            )
            self.findings.append(Finding("set-point-missing", "warning", message, lacking[0].where))
        disputed = {unit.bus for unit in overruled}
        is_rival = [unit.bus in disputed and unit.vset is not None for unit in self.units]
        return set_point, np.flatnonzero(is_rival)
