"""Power flows at many operating points of one grid, each with its own loads, links and units."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lossfactor._model import (
    Booleans,
    Complexes,
    Finding,
    Floats,
    Integers,
    LossFactorError,
    NoSolutionError,
)
from lossfactor._model.wording import listed
from lossfactor._network import reactive
from lossfactor._network.batch_newton import Balance, Equations, solve_together, worth_of
from lossfactor._network.grid import Conditions, Grid, VoltageControl
from lossfactor._network.linearisation import injected
from lossfactor._network.wording import named_buses, reason_of


@dataclass(frozen=True, eq=False)
class Batch:
    """Solved power flows, with the points down the rows. A point in `errors` has NaN outputs.

    `voltage` is per unit, and 0 at a dead bus. `conditions` and `output_mw` are as each flow was
    closed. `regulated` marks the buses that hold their voltage, less any at an Mvar limit.
    """

    grid: Grid
    conditions: Conditions
    voltage: Complexes
    output_mw: Floats
    regulated: Booleans
    q_limits: bool
    errors: dict[int, LossFactorError] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.voltage)

    @property
    def failures(self) -> dict[int, str]:
        return {point: reason_of(error) for point, error in self.errors.items()}

    @property
    def solved(self) -> Integers:
        return np.delete(np.arange(len(self)), list(self.errors))

    @property
    def demand_mw(self) -> Floats:
        return np.asarray(self.conditions.load_mva.real.sum(1))

    @property
    def loss_mw(self) -> Floats:
        """Generation less load, which includes what the shunts draw and the links lose."""
        return np.asarray(self.output_mw.sum(1) - self.demand_mw)

    @cached_property
    def control(self) -> VoltageControl:
        return self.grid.control_of(self.conditions)

    @cached_property
    def bus_mvar(self) -> Floats:
        """What the units of each bus make together."""
        power = injected(self.grid, self.voltage.T).T
        return np.asarray(power.imag * self.grid.network.base_mva + self.conditions.load_mva.imag)

    @cached_property
    def scheduled_mva(self) -> Complexes:
        """Net injections, without the Mvar of the units that regulate."""
        return _scheduled_mva(self.grid, self.conditions, self.control, self.output_mw)

    @cached_property
    def injection_mva(self) -> Complexes:
        """Generation and links less load at each bus; exactly 0 where there is none of them."""
        return self.scheduled_mva + 1j * np.where(self.control.regulated, self.bus_mvar, 0.0)

    def take(self, kept: Integers) -> "Batch":
        """The solved points at these rising positions."""
        if len(kept) == len(self):
            return self
        columns = self.voltage[kept], self.output_mw[kept], self.regulated[kept]
        return Batch(self.grid, self.conditions.take(kept), *columns, self.q_limits)

    def fail(self, point: int, error: LossFactorError) -> None:
        self.errors[point], self.output_mw[point] = error, np.nan


def solve_batch(
    grid: Grid,
    conditions: Conditions,
    output_mw: Floats,
    *,
    q_limits: bool = False,
    balance: str = "slack",
    start: Complexes | None = None,
) -> Batch:
    """A power flow for each row of `output_mw`, from the voltages `start` if they are given.

    With the balance `slack`, each island's slack unit closes it, whatever output it was given.
    With `loads`, all Pd and Qd of an island are scaled by one number; in an island with no load,
    the slack unit still closes.
    """
    base, load = grid.network.base_mva, conditions.load_mva
    is_scaled = np.zeros((len(load), len(grid.islands)), dtype=np.bool_)
    if balance == "loads":
        is_scaled = has_load(grid, load.real)
    output = _with_slack_guessed(grid, conditions, output_mw, is_scaled)
    control = grid.control_of(conditions)
    scheduled = _scheduled_mva(grid, conditions, control, output)
    errors = _unsolvable(grid, conditions, output, scheduled)
    equations = Equations(
        grid,
        np.arange(len(load)),
        scheduled * (1 / base),
        np.broadcast_to(control.regulated, load.shape),
        np.broadcast_to(control.set_point, load.shape),
        _scaled_loads(grid, load, is_scaled) if is_scaled.any() else None,
    )
    start = None if start is None else np.broadcast_to(start, load.shape)
    if errors:
        kept = np.delete(equations.points, list(errors))
        voltage, added = np.zeros((2, *load.shape), dtype=np.complex128)
        regulated = equations.regulated.copy()
        voltage[kept], added[kept], regulated[kept], more = solve_equations(
            equations.take(kept), control, q_limits, None if start is None else start[kept]
        )
    else:
        voltage, added, regulated, more = solve_equations(equations, control, q_limits, start)
    shortfall = slack_injection_mw(grid, voltage) - scheduled.real[:, grid.slack_buses]
    output[:, grid.slack_units] += np.where(is_scaled, 0.0, shortfall)
    if is_scaled.any():
        conditions = replace(conditions, load_mva=load - added * base)
        more = _reversed_loads(grid, load.real, conditions.load_mva.real, is_scaled) | more
    batch = Batch(grid, conditions, voltage, output, regulated, q_limits)
    for point, error in sorted((more | errors).items()):
        batch.fail(point, error)
    return batch


def solve_equations(
    equations: Equations, control: VoltageControl, q_limits: bool, start: Complexes | None
) -> tuple[Complexes, Complexes, Booleans, dict[int, LossFactorError]]:
    """The voltages, what the balance adds, the buses still regulated, and the errors by point."""
    solutions, regulated = solve_together(equations, start), equations.regulated
    if q_limits:
        regulated = reactive.hold_within_limits(equations, control, solutions)
    errors = {int(equations.points[row]): error for row, error in solutions.errors.items()}
    return solutions.voltage, solutions.added, regulated, dict(errors)


def has_load(grid: Grid, load_mw: Floats) -> Booleans:
    """Points × islands: false where there are no loads, or they cancel."""
    return np.asarray(abs(grid.by_island(load_mw)) > 1e-9 * grid.by_island(abs(load_mw)))


def slack_injection_mw(grid: Grid, voltage: Complexes) -> Floats:
    """What each island's slack bus injects, points × islands."""
    current = (grid.slack_rows @ voltage.T).T
    return np.asarray((voltage[:, grid.slack_buses] * current.conj()).real * grid.network.base_mva)


def _scheduled_mva(
    grid: Grid, conditions: Conditions, control: VoltageControl, output_mw: Floats
) -> Complexes:
    scheduled = -conditions.load_mva
    scheduled.real += grid.by_bus(output_mw)
    if grid.network.links is not None:
        scheduled.real += grid.link_injection_mw(conditions.link_mw)
    if control.fixed_unit_mvar.any():
        scheduled.imag += grid.by_bus(control.fixed_unit_mvar)
    return scheduled


def _with_slack_guessed(
    grid: Grid, conditions: Conditions, output_mw: Floats, is_scaled: Booleans
) -> Floats:
    """A copy in which each slack unit that closes makes up the load and 2% for losses.

    What it was given then has no effect, not even on the starting point.
    """
    output = np.array(output_mw, dtype=np.float64)
    if not is_scaled.all():
        given, output[:, grid.slack_units] = output[:, grid.slack_units], 0.0
        others = grid.by_island(grid.by_bus(np.where(np.isfinite(output), output, 0.0)))
        guess = np.nan_to_num(1.02 * grid.net_load_mw(conditions)) - others
        output[:, grid.slack_units] = np.where(is_scaled, given, guess)
    return output


def _scaled_loads(grid: Grid, load_mva: Complexes, is_scaled: Booleans) -> Balance:
    loads = np.ascontiguousarray(load_mva.T)

    def balance(points: Integers, worth: Complexes, lacking: Floats) -> Complexes:
        load = loads if len(points) == len(load_mva) else loads.take(points, 1)
        whole = worth_of(grid, load, worth)
        shed = np.divide(lacking, whole, out=np.zeros(whole.shape), where=is_scaled[points].T)
        return np.asarray(load * grid.at_buses(shed.T).T)

    return balance


def _unsolvable(
    grid: Grid, conditions: Conditions, output_mw: Floats, scheduled_mva: Complexes
) -> dict[int, LossFactorError]:
    """The points with a blank, or with power at a bus that no unit supplies."""
    is_faulty = ~np.isfinite(scheduled_mva.sum(1)) | scheduled_mva[:, ~grid.live].any(1)
    return {
        point: _fault(grid, conditions.take(np.array([point])), output_mw[point])
        for point in np.flatnonzero(is_faulty).tolist()
    }


def _fault(grid: Grid, conditions: Conditions, output_mw: Floats) -> LossFactorError:
    network, load, link_mw = grid.network, conditions.load_mva[0], conditions.link_mw[0]
    if missing := [grid.units[unit] for unit in np.flatnonzero(~np.isfinite(output_mw))]:
        message = (
            f"There is no output for {listed([unit.name for unit in missing])}. A power flow "
            "needs the MW of every unit in service but the slack."
        )
        return LossFactorError([Finding("missing-output", "error", message, missing[0].where)])
    if len(blank := np.flatnonzero(~np.isfinite(load))):
        return LossFactorError(f"There is no load for {named_buses(network, blank)}. Give it.")
    if not np.isfinite(link_mw).all():
        return LossFactorError("The MW of a link is not a number. Give it.")
    if load[~grid.live].any():
        return grid.unsupplied(load)
    is_fed = (grid.by_bus(abs(output_mw)) != 0) | (grid.link_injection_mw(link_mw) != 0)
    message = (
        f"A unit or a link has power at {named_buses(network, np.flatnonzero(is_fed & ~grid.live))}"
        ", where no running unit holds the voltage. Check the outages, outputs and flows there."
    )
    return NoSolutionError([Finding("island-without-source", "error", message)])


def _reversed_loads(
    grid: Grid, given_mw: Floats, closed_mw: Floats, is_scaled: Booleans
) -> dict[int, LossFactorError]:
    is_reversed = is_scaled & (grid.by_island(given_mw) * grid.by_island(closed_mw) < 0)
    message = (
        "The metered outputs do not even cover the losses, so the loads cannot be scaled to "
        "them. Check the meters, or set balance to slack."
    )
    return dict.fromkeys(np.flatnonzero(is_reversed.any(1)).tolist(), NoSolutionError(message))
