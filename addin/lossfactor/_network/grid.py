"""A network and its units made ready to solve: islands, each bus's role and the Y-bus."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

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
from lossfactor._network.sparse import Sparse, components, sparse_matrix
from lossfactor._network.wording import named_buses


class Island(NamedTuple):
    """Positions of connected buses and their units. `slack_unit` closes the balance."""

    buses: Integers
    units: Integers
    slack_bus: int
    slack_unit: int


class Grid:
    """What stays the same while the loads and outputs change. Arrays are by bus unless named.

    A bus is `live` if it is in an island with a unit, and `regulated` if a unit holds its voltage,
    at `set_point`. Slack buses are regulated. Powers are in MW and Mvar.
    """

    def __init__(self, network: Network, units: Sequence[Unit]) -> None:
        self.network, self.units = network, tuple(units)
        buses = network.buses
        self.size = len(buses.names)
        self.unit_bus = _unit_buses(network, self.units)
        if problems := list(_bad_values(network, self.units)):
            raise LossFactorError(problems)
        self.findings: list[Finding] = []
        ends = network.branches.from_bus, network.branches.to_bus
        group = components(self.size, ends, closed_branches(network))
        self.live = np.isin(group, group[self.unit_bus])
        self._check_dead_buses()
        self.islands = [self._island(group == root) for root in np.unique(group[self.unit_bus])]
        self.slack_buses = np.array([island.slack_bus for island in self.islands])
        self.slack_units = np.array([island.slack_unit for island in self.islands])
        self.regulated = np.isin(np.arange(self.size), self.unit_bus) & (buses.type != BusType.PQ)
        self.regulated[self.slack_buses] = True
        self.set_point = self._set_points()
        self.load_mva: Complexes = np.where(self.live, buses.pd + 1j * buses.qd, 0)
        self.admittance = admittance_matrix(network)
        given = np.array([unit.mvar or 0.0 for unit in self.units])
        self.fixed_unit_mvar: Floats = np.where(self.regulated[self.unit_bus], 0.0, given)
        self.unit_qmin = np.array([unit.qmin for unit in self.units], dtype=np.float64)
        self.unit_qmax = np.array([unit.qmax for unit in self.units], dtype=np.float64)
        self.qmin, self.qmax = self.by_bus(self.unit_qmin), self.by_bus(self.unit_qmax)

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

    def scheduled_mva(self, output_mw: Floats, scale: Floats | float) -> Complexes:
        """Net injections, without the Mvar of regulated buses. Periods may run down the rows."""
        load = np.multiply.outer(scale, self.load_mva)
        return np.asarray(self.by_bus(output_mw) + 1j * self.by_bus(self.fixed_unit_mvar) - load)

    def _check_dead_buses(self) -> None:
        buses = self.network.buses
        dead = ~self.live & (buses.type != BusType.ISOLATED)
        loaded = np.flatnonzero(dead & ((buses.pd != 0) | (buses.qd != 0)))
        if len(loaded):
            message = (
                f"No unit in service is connected to the {buses.pd[loaded].sum():.6g} MW of load "
                f"at {named_buses(self.network, loaded)}. Put a branch or a unit there into "
                "service, or take the load off."
            )
            raise NoSolutionError([Finding("island-without-source", "error", message, buses.where)])
        if dead.any():
            message = (
                f"No load or unit is connected to {named_buses(self.network, dead.nonzero()[0])}, "
                "so that part of the network is left out of the power flow."
            )
            self.findings.append(Finding("dead-buses", "info", message, buses.where))

    def _island(self, is_member: Booleans) -> Island:
        buses, units = np.flatnonzero(is_member), np.flatnonzero(is_member[self.unit_bus])
        types = self.network.buses.type[self.unit_bus]
        marked = np.unique(self.unit_bus[units[types[units] == BusType.SLACK]])
        if len(marked):
            slack_bus = int(marked[0])
            slack_unit = int(np.argmax(self.unit_bus == slack_bus))
        else:
            slack_unit = max(
                units.tolist(), key=lambda unit: (types[unit] == BusType.PV, self.units[unit].pmax)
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

    def _set_points(self) -> Floats:
        """As in MATPOWER, the last unit on a bus has the say."""
        set_point = np.where(self.network.buses.vm > 0, self.network.buses.vm, 1.0)
        holding = [
            (bus, unit)
            for bus, unit in zip(self.unit_bus.tolist(), self.units, strict=True)
            if unit.vset is not None and self.regulated[bus]
        ]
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
        lacking = [
            unit
            for bus, unit in zip(self.unit_bus.tolist(), self.units, strict=True)
            if self.regulated[bus] and bus not in held and set_point[bus] == 1
        ]
        if holding and lacking:
            message = (
                f"Vset is blank for {listed([unit.name for unit in lacking])}, though other units "
                "have one, so 1 per unit is held. Give it, or make the bus PQ."
            )
            self.findings.append(Finding("set-point-missing", "warning", message, lacking[0].where))
        return set_point


def _unit_buses(network: Network, units: Sequence[Unit]) -> Integers:
    if not units:
        raise NoSolutionError("No unit is in service. Give at least one.")
    position: dict[str | None, int] = {name: bus for bus, name in enumerate(network.buses.names)}
    problems = []
    for unit in units:
        if unit.bus is None:
            cause = "has no bus. Name it in a Bus column"
        elif unit.bus not in position:
            cause = f"is on bus {unit.bus}, which is not among the buses. Correct the name"
        elif network.buses.type[position[unit.bus]] == BusType.ISOLATED:
            cause = f"is on bus {unit.bus}, which is isolated. Take the unit out of service"
        else:
            continue
        problems.append(
            Finding("unit-bus", "error", f"{unit.name} {cause}.", unit.where, unit.name)
        )
    if problems:
        raise LossFactorError(problems)
    return np.array([position[unit.bus] for unit in units], dtype=np.intp)


def _bad_values(network: Network, units: Sequence[Unit]) -> Iterator[Finding]:
    """The readers check their input, but a scenario can close a branch or change a value."""
    branches = network.branches
    is_usable = (np.hypot(branches.r, branches.x) > 0) & (branches.tap > 0)
    is_usable &= np.isfinite(
        [branches.r, branches.x, branches.charging, branches.tap, branches.shift_deg]
    ).all(0)
    if unusable := np.flatnonzero(closed_branches(network) & ~is_usable).tolist():
        message = (
            "A branch in service needs finite values, R or X other than 0 and a tap above 0. "
            f"Correct {listed([branches.names[branch] for branch in unusable])}."
        )
        yield Finding("bad-branch", "error", message, branches.where)
    for unit in units:
        if unit.vset is not None and not 0 < unit.vset < np.inf:
            message = f"{unit.name} has a Vset of {unit.vset:g}. Give it per unit, such as 1.02."
            yield Finding("bad-set-point", "error", message, unit.where, unit.name)
