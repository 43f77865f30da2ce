"""The AC power flow and its result."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import Booleans, Complexes, Finding, Floats, LossFactorError, Network, Unit
from lossfactor._model.wording import listed
from lossfactor._network import reactive
from lossfactor._network.admittance import branch_powers
from lossfactor._network.batch import Batch, solve_batch
from lossfactor._network.demand import scaled
from lossfactor._network.grid import Conditions, Grid
from lossfactor._network.newton import is_plausible
from lossfactor._network.wording import named_buses


@dataclass(frozen=True, eq=False)
class Flow:
    """A solved operating point, with the grid's loads multiplied by `scale`.

    `voltage` is per unit by bus, and 0 at a dead one. `output_mw` is by unit, with each island's
    slack unit closing its balance. `regulated` marks the buses that hold their voltage: the
    grid's, less any at an Mvar limit.
    """

    grid: Grid
    scale: float
    voltage: Complexes
    output_mw: Floats
    regulated: Booleans
    q_limits: bool

    @classmethod
    def of(cls, batch: Batch, point: int) -> "Flow":
        """One point of a batch, on a grid with that point's conditions. Raises its error."""
        if point in batch.errors:
            raise batch.errors[point]
        grid = batch.grid.at(batch.conditions, point)
        solved = batch.voltage[point], batch.output_mw[point], batch.regulated[point]
        return cls(grid, 1.0, *solved, batch.q_limits)

    @cached_property
    def conditions(self) -> Conditions:
        return self.grid.conditions(np.array([self.scale]))

    @cached_property
    def batch(self) -> Batch:
        """The flow as a batch of one point."""
        solved = self.voltage[None], self.output_mw[None], self.regulated[None]
        return Batch(self.grid, self.conditions, *solved, self.q_limits)

    @cached_property
    def network(self) -> Network:
        return self.grid.network if self.scale == 1 else scaled(self.grid.network, self.scale)

    @property
    def units(self) -> tuple[Unit, ...]:
        return self.grid.units

    @property
    def load_mva(self) -> Complexes:
        return np.asarray(self.scale * self.grid.load_mva)

    @property
    def demand_mw(self) -> float:
        return float(self.load_mva.real.sum())

    @property
    def loss_mw(self) -> float:
        """Generation less load, which includes what the shunts draw and the links lose."""
        return float(self.output_mw.sum()) - self.demand_mw

    @cached_property
    def output_mvar(self) -> Floats:
        return reactive.shared_mvar(self.grid, self.batch.bus_mvar[0])

    @property
    def injection_mva(self) -> Complexes:
        """Generation and links less load at each bus; exactly 0 where there is none of them."""
        return np.asarray(self.batch.injection_mva[0])

    @property
    def link_injection_mw(self) -> Floats:
        """From the links into each bus. It adds up to minus their losses."""
        return self.grid.link_injection_mw(self.grid.link_mw)

    @property
    def branch_flow_mw(self) -> Floats:
        """Into each branch at its from end."""
        return branch_powers(self.grid.network, self.voltage)[0].real

    @property
    def branch_loss_mw(self) -> Floats:
        return np.asarray(np.add(*branch_powers(self.grid.network, self.voltage)).real)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        excess = reactive.excess_mvar(self.grid, self.grid.control, self.batch.bus_mvar[0])
        return (
            *self.grid.findings,
            *reactive.mvar_limit_findings(self.units, excess, self.q_limits),
            *self._held_units(),
            *([] if is_plausible(self.grid, self.voltage) else [self._abnormal_voltage()]),
        )

    def _held_units(self) -> list[Finding]:
        is_held = (self.grid.regulated & ~self.regulated)[self.grid.unit_bus]
        held = [self.units[unit] for unit in np.flatnonzero(is_held & self.grid.holds_voltage)]
        message = (
            f"At an Mvar limit, and so off the voltage set-point: {listed([u.name for u in held])}."
        )
        return [Finding("q-limit-held", "info", message, unit.where) for unit in held[:1]]

    def _abnormal_voltage(self) -> Finding:
        magnitude = np.where(self.grid.live, abs(self.voltage), 1.0)
        worst = abs(magnitude - 1).argmax(0, keepdims=True)
        message = (
            "The power flow's solution is far from normal operation, with a voltage collapsing or "
            "running away, or over 90° across a branch. The voltage furthest from 1 per unit is "
            f"{magnitude[worst[0]]:.3f}, at {named_buses(self.network, worst)}. Check the loads, "
            "outputs and impedances before relying on the factors."
        )
        return Finding("abnormal-voltage", "warning", message, self.network.buses.where)


def power_flow(
    network: Network,
    units: Sequence[Unit],
    output_mw: ArrayLike | None = None,
    *,
    q_limits: bool = False,
) -> Flow:
    """Solve the network with units in service at `output_mw`, by default each one's `mw`.

    A slack unit's output may be missing. Raises NoSolutionError, naming the buses, if there is no
    solution or some load has no source.
    """
    grid = Grid(network, units)
    given = stated_outputs(units) if output_mw is None else np.array(output_mw, dtype=np.float64)
    if given.shape != (len(units),):
        raise LossFactorError(
            f"There are {given.size} outputs for {len(units)} units in service. Give one for each."
        )
    return solve_flow(grid, given, 1.0, q_limits)


def stated_outputs(units: Sequence[Unit]) -> Floats:
    """Each unit's `mw`: NaN where it has none, and 0 if it is out of service."""
    return np.array([unit.mw if unit.in_service else 0.0 for unit in units], dtype=np.float64)


def solve_flow(
    grid: Grid, output_mw: Floats, scale: float, q_limits: bool, start: Complexes | None = None
) -> Flow:
    """`power_flow` on a grid that is ready, from the voltages `start` if they are given."""
    conditions = grid.conditions(np.array([scale]))
    batch = solve_batch(grid, conditions, output_mw[None], q_limits=q_limits, start=start)
    if batch.errors:
        raise batch.errors[0]
    return Flow(grid, scale, batch.voltage[0], batch.output_mw[0], batch.regulated[0], q_limits)
