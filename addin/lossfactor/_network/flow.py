"""The AC power flow and its result."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import Booleans, Complexes, Finding, Floats, LossFactorError, Network, Unit
from lossfactor._model.wording import listed
from lossfactor._network import reactive
from lossfactor._network.admittance import two_ports
from lossfactor._network.demand import scaled
from lossfactor._network.grid import Grid
from lossfactor._network.newton import is_plausible, solve_voltages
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

    @cached_property
    def network(self) -> Network:
        return self.grid.network if self.scale == 1 else scaled(self.grid.network, self.scale)

    @property
    def units(self) -> tuple[Unit, ...]:
        return self.grid.units

    @property
    def load_mva(self) -> Complexes:
        return self.scale * self.grid.load_mva

    @property
    def demand_mw(self) -> float:
        return float(self.load_mva.real.sum())

    @property
    def loss_mw(self) -> float:
        """Generation less load, which includes what the buses' shunts draw."""
        return float(self.output_mw.sum()) - self.demand_mw

    @cached_property
    def output_mvar(self) -> Floats:
        return reactive.shared_mvar(self.grid, self._bus_mvar)

    @cached_property
    def injection_mva(self) -> Complexes:
        """Generation less load at each bus; exactly 0 where there is neither."""
        scheduled = self.grid.scheduled_mva(self.output_mw, self.scale)
        return scheduled + 1j * np.where(self.grid.regulated, self._bus_mvar, 0.0)

    @property
    def branch_flow_mw(self) -> Floats:
        """Into each branch at its from end."""
        return self._into_branches_mw[0]

    @property
    def branch_loss_mw(self) -> Floats:
        return self._into_branches_mw[0] + self._into_branches_mw[1]

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        excess = reactive.excess_mvar(self.grid, self._bus_mvar)
        return (
            *self.grid.findings,
            *reactive.limit_findings(self.grid, excess, self.q_limits),
            *self._held_units(),
            *([] if is_plausible(self.grid, self.voltage) else [self._near_collapse()]),
        )

    @cached_property
    def _bus_mvar(self) -> Floats:
        return reactive.generated_mvar(self.grid, self.voltage, self.scale)

    @cached_property
    def _into_branches_mw(self) -> tuple[Floats, Floats]:
        network = self.grid.network
        ports = two_ports(network)
        start, end = self.voltage[network.branches.from_bus], self.voltage[network.branches.to_bus]
        return (
            (start * (ports.from_from * start + ports.from_to * end).conj()).real
            * network.base_mva,
            (end * (ports.to_from * start + ports.to_to * end).conj()).real * network.base_mva,
        )

    def _held_units(self) -> list[Finding]:
        is_held = (self.grid.regulated & ~self.regulated)[self.grid.unit_bus]
        held = [self.units[unit] for unit in np.flatnonzero(is_held)]
        message = (
            f"At an Mvar limit, and so off the voltage set-point: {listed([u.name for u in held])}."
        )
        return [Finding("q-limit-held", "info", message, unit.where) for unit in held[:1]]

    def _near_collapse(self) -> Finding:
        magnitude = np.where(self.grid.live, abs(self.voltage), np.inf)
        message = (
            "The power flow's solution is far from normal operation, with a voltage collapsing or "
            f"over 90° across a branch. The lowest voltage is {magnitude.min():.3f} per unit, at "
            f"{named_buses(self.network, magnitude.argsort()[:1])}. Check the loads, "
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
    """Each unit's `mw`, and NaN where it has none."""
    return np.array([np.nan if unit.mw is None else unit.mw for unit in units], dtype=np.float64)


def solve_flow(
    grid: Grid, output_mw: Floats, scale: float, q_limits: bool, start: Complexes | None = None
) -> Flow:
    """`power_flow` on a grid that is ready, from the voltages `start` if they are given."""
    output = with_slack_guessed(grid, output_mw, scale)
    if missing := [grid.units[unit] for unit in np.flatnonzero(~np.isfinite(output))]:
        message = (
            f"There is no output for {listed([unit.name for unit in missing])}. A power flow "
            "needs the MW of every unit in service but the slack."
        )
        raise LossFactorError([Finding("missing-output", "error", message, missing[0].where)])
    scheduled, regulated = grid.scheduled_mva(output, scale), grid.regulated
    voltage = solve_voltages(grid, scheduled, regulated, start)
    if q_limits:
        voltage, regulated = reactive.solve_within_limits(grid, scheduled, scale, voltage)
    output[grid.slack_units] += slack_shortfall_mw(grid, voltage, scheduled)
    return Flow(grid, scale, voltage, output, regulated, q_limits)


def with_slack_guessed(grid: Grid, output_mw: Floats, scale: Floats | float) -> Floats:
    """A copy in which each slack unit makes up the load and 2% for losses.

    What it was given then has no effect, not even on the starting point.
    """
    output = output_mw.copy()
    output[..., grid.slack_units] = 0.0
    for island in grid.islands:
        others = output[..., island.units]
        load = scale * grid.load_mva.real[island.buses].sum()
        output[..., island.slack_unit] = 1.02 * load - others.sum(-1, where=np.isfinite(others))
    return output


def slack_shortfall_mw(grid: Grid, voltage: Complexes, scheduled_mva: Complexes) -> Floats:
    """What each slack bus injects beyond its schedule. Periods may run down the rows."""
    slack = grid.slack_buses
    current = (grid.slack_rows @ voltage.T).T
    injected = (voltage[..., slack] * current.conj()).real * grid.network.base_mva
    return np.asarray(injected - scheduled_mva[..., slack].real)
