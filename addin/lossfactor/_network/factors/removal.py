"""The removal method: what the losses would be without each unit, at the same load."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lossfactor._model import Booleans, Complexes, Floats, Integers, NoSolutionError, Unit
from lossfactor._model.as_run import output_range
from lossfactor._model.findings import refusal
from lossfactor._model.wording import listed
from lossfactor._network.batch import Batch, slack_injection_mw, solve_equations
from lossfactor._network.batch_newton import Balance, Equations, points_per_batch
from lossfactor._network.factors.sensitivity import exact

# For a unit nearer 0 MW than this, the method's limit is taken as its output shrinks.
_LEAST_REMOVED_MW = 0.01
_ENDLESS_MW = 1e9
# A queue holds this many times the MW that is wanted, to leave room for the losses.
_AMPLE = 2
_BALANCED_MW = 1e-3
# The mismatch that may stay at a bus, as a share of the MW removed. The balance takes it up to
# first order, so the factor's error is about a hundredth of this.
_MISMATCH_SHARE = 1e-6


def removal(batch: Batch) -> Floats:
    """(losses with the unit − losses with its output replaced up the merit order) / its MW.

    Points × units. The replacing units also cover the change in losses, so the choice of slack has
    no effect. The same buses hold their voltage with and without the unit.
    """
    grid, merit = batch.grid, _MeritOrder(batch)
    factors, is_live = np.zeros(batch.output_mw.shape), grid.live[grid.unit_bus]
    is_running = abs(batch.output_mw) >= _LEAST_REMOVED_MW
    is_alone = is_live & ~merit.has_replacement
    if len(batch) == 1 and is_alone.any():
        raise NoSolutionError(
            f"No other unit can replace {grid.units[is_alone[0].argmax()].name}, so the removal "
            "method has no factor for it. Choose another method."
        )
    factors[is_alone] = np.nan
    points, units = np.nonzero(is_live & ~is_alone & ~is_running)
    worth = 1 - exact(batch).real if len(points) else factors
    for run in _runs(len(points), 4 * points_per_batch(grid)):
        factors[points[run], units[run]] = _at_margin(merit, worth, points[run], units[run])
    points, units = np.nonzero(is_live & ~is_alone & is_running)
    # Removals of like size take as many steps as each other.
    by_size = np.argsort(abs(batch.output_mw[points, units]), kind="stable")
    points, units = points[by_size], units[by_size]
    for run in _runs(len(points), points_per_batch(grid)):
        factors[points[run], units[run]] = _replaced(batch, merit, points[run], units[run])
    if len(batch) == 1 and np.isnan(factors).any():
        names = listed([grid.units[unit].name for unit in np.flatnonzero(np.isnan(factors))])
        raise NoSolutionError(
            f"With the output of {names} replaced up the merit order the power flow has no "
            "solution, so the removal method has no factor. Choose another method."
        )
    return factors


def require_costs(units: Sequence[Unit]) -> None:
    if lacking := [unit for unit in units if unit.cost is None]:
        message = (
            "The removal method needs a merit order, and there is no cost curve for "
            f"{listed([unit.name for unit in lacking])}. Give the costs, or use exact."
        )
        raise refusal("missing-cost", message, lacking[0].where)


class _MeritOrder:
    """Each point's units that could run, ranked by incremental cost at their present outputs."""

    def __init__(self, batch: Batch) -> None:
        grid, output = batch.grid, batch.output_mw
        require_costs(grid.units)
        self.unit_bus, self._island = grid.unit_bus, grid.island_of[grid.unit_bus]
        pairs = zip(grid.units, output.T, strict=True)
        prices = np.array([unit.cost.incremental_cost(mw) for unit, mw in pairs if unit.cost]).T
        available = batch.conditions.available_mw
        if available is None:
            available = np.where(batch.conditions.holds_voltage, np.inf, 0.0)
        # Ramp windows are no part of the method.
        low, high = output_range([replace(unit, p0=None) for unit in grid.units], available)
        can_run = (available != 0) & grid.live[grid.unit_bus]
        fleet = grid.by_island(grid.by_bus(can_run.astype(np.float64)))[:, self._island]
        self.has_replacement: Booleans = fleet - can_run > 0
        # Rounding lets units that were dispatched to one price tie, and so keep the input's order.
        self._ranks = np.argsort(np.multiply.outer([1, -1], prices.round(6)), kind="stable")
        # Like the ranks, these are (up, down) × points × places in the order.
        rooms = np.clip([high - output, output - low], 0, _ENDLESS_MW)
        self._rooms = np.take_along_axis(rooms, self._ranks, 2)
        self._can_run = np.take_along_axis(can_run[None], self._ranks, 2)

    def queue(self, points: Integers, removed: Integers, mw: Floats) -> tuple[Integers, Floats]:
        """For each removal, the buses of the units that stand in, in order, and their MW of room.

        They go up for a positive `mw` and down for a negative one, and the queue ends well past it.
        With too little room, the last in the order goes beyond its limit.
        """
        way, rows = (mw < 0).astype(np.intp), np.arange(len(points))
        rank, room = self._ranks[way, points], self._rooms[way, points]
        stands_in = self._can_run[way, points] & (rank != removed[:, None])
        if self._island.any():
            stands_in &= self._island[rank] == self._island[removed, None]
        room *= stands_in
        room[rows, -1 - stands_in[:, ::-1].argmax(1)] = _ENDLESS_MW
        is_near = (room > 0) & (room.cumsum(1) - room < _AMPLE * (abs(mw)[:, None] + 1))
        row, column = np.nonzero(is_near)
        place = np.arange(len(row)) - row.searchsorted(row)
        buses = np.repeat(self.unit_bus[removed, None], place.max() + 1, 1)
        near_room = np.zeros(buses.shape)
        buses[row, place], near_room[row, place] = (
            self.unit_bus[rank[row, column]],
            room[row, column],
        )
        return buses, near_room


def _taken(room: Floats, worth: Floats, wanted: Floats) -> Floats:
    """How far each unit in a queue moves, in turn, for moves that are worth `wanted` in all."""
    offered = room * worth
    before = np.zeros(offered.shape)
    np.cumsum(offered[:, :-1], axis=1, out=before[:, 1:])
    return np.asarray(np.clip((wanted[:, None] - before) / worth, 0, room))


def _at_margin(merit: _MeritOrder, worth: Floats, points: Integers, removed: Integers) -> Floats:
    """So small a change needs no power flow: a MW at each bus is worth 1 − ∂L/∂P."""
    buses, room = merit.queue(points, removed, np.full(len(points), _LEAST_REMOVED_MW))
    wanted = _LEAST_REMOVED_MW * worth[points, merit.unit_bus[removed]]
    taken = _taken(room, worth[points[:, None], buses], wanted)
    return np.asarray(1 - taken.sum(1) / _LEAST_REMOVED_MW)


def _replaced(batch: Batch, merit: _MeritOrder, points: Integers, removed: Integers) -> Floats:
    """One power flow for each removal, in which the merit order closes the balance."""
    grid, base, rows = batch.grid, batch.grid.network.base_mva, np.arange(len(points))
    lost, power = batch.output_mw[points, removed], batch.scheduled_mva[points] * (1 / base)
    power[rows, grid.unit_bus[removed]] -= lost / base
    control = grid.control_of(batch.conditions.take(points))
    equations = Equations(
        grid,
        rows,
        power,
        np.broadcast_to(control.regulated, power.shape),
        np.broadcast_to(control.set_point, power.shape),
        _up_the_merit_order(batch, merit, points, removed),
        0.0 if batch.q_limits else _MISMATCH_SHARE * abs(lost).min() / base,
    )
    voltage, added, _, errors = solve_equations(
        equations, control, batch.q_limits, batch.voltage[points]
    )
    unclosed = slack_injection_mw(grid, voltage) - (power + added).real[:, grid.slack_buses] * base
    factors = 1 - added.real.sum(1) * base / lost
    allowed_mw = _BALANCED_MW + equations.enough * base * grid.size
    factors[~(abs(unclosed).max(1) < allowed_mw)] = factors[list(errors)] = np.nan
    return np.asarray(factors)


def _up_the_merit_order(
    batch: Batch, merit: _MeritOrder, points: Integers, removed: Integers
) -> Balance:
    grid, base = batch.grid, batch.grid.network.base_mva
    island = grid.island_of[grid.unit_bus[removed]]
    queued_mw = batch.output_mw[points, removed]
    queued = merit.queue(points, removed, queued_mw)

    def balance(rows: Integers, worth: Complexes, lacking: Floats) -> Complexes:
        columns = np.arange(len(rows))
        wanted = np.nan_to_num(lacking[island[rows], columns] * base)
        buses, room = queued[0][rows], queued[1][rows]
        share = wanted / queued_mw[rows]
        if ((share < 0) | (share > _AMPLE * 0.75)).any():
            buses, room = merit.queue(points[rows], removed[rows], wanted)
        cells = buses * len(rows) + columns[:, None]
        taken = _taken(room, worth.real.ravel()[cells], abs(wanted))
        taken *= (np.sign(wanted) / base)[:, None]
        added = np.bincount(cells.ravel(), taken.ravel(), worth.size)
        return added.reshape(worth.shape).astype(np.complex128)

    return balance


def _runs(count: int, most: int) -> list[Integers]:
    return np.array_split(np.arange(count), -(-count // most)) if count else []
