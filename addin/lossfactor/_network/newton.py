"""One operating point by lightsim2grid's Newton-Raphson, from the best start that works."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import cast

import numpy as np

from lossfactor._model import Booleans, Complexes, Finding, Floats, NoSolutionError
from lossfactor._network.admittance import series_admittance, series_matrix
from lossfactor._network.grid import Grid
from lossfactor._network.sparse import factorise, submatrix
from lossfactor._network.wording import named_buses

MOST_ITERATIONS = 20
# The equations have other roots, at collapsed voltages. One this low is kept only if no other
# start does better.
_LEAST_NORMAL_VOLTAGE = 0.7
# With its units at their Mvar limits, a lightly loaded network's voltages can run away upwards.
_MOST_NORMAL_VOLTAGE = 1.4
_MOST_DAMPED_ITERATIONS = 60
_GRID2OP_BACKEND = "lightsim2grid.lightSimBackend"


@cache
def lightsim() -> ModuleType:
    """lightsim2grid's compiled core.

    The package tries its Grid2Op backend on import, which loads all of pandas before it finds
    Grid2Op missing. Where it is missing, that attempt is made to fail at once.
    """
    is_blocked = _GRID2OP_BACKEND not in sys.modules and find_spec("grid2op") is None
    if is_blocked:
        sys.modules[_GRID2OP_BACKEND] = cast(ModuleType, None)
    try:
        return import_module("lightsim2grid.lightsim2grid_cpp")
    finally:
        if is_blocked:
            sys.modules.pop(_GRID2OP_BACKEND, None)


def solve_voltages(
    grid: Grid,
    power: Complexes,
    regulated: Booleans,
    set_point: Floats,
    start: Complexes | None = None,
) -> Complexes:
    """Complex voltages for net injections, per unit and 0 at dead buses. Raises NoSolutionError.

    The slack buses must be among the `regulated`.
    """
    roots, last = [], set_point.astype(np.complex128)
    for guess, is_damped in starting_voltages(grid, power.real, start):
        magnitude = np.where(regulated, set_point, abs(guess))
        guess = magnitude * np.exp(1j * np.angle(guess))
        voltage, is_solved = _iterate(grid, power, regulated, guess, is_damped)
        if is_solved and is_plausible(grid, voltage):
            return voltage
        if is_solved:
            roots.append(voltage)
        elif np.isfinite(voltage).all():
            last = voltage
    if roots:
        return max(
            roots, key=lambda root: (bool(_is_in_step(grid, root)), abs(root[grid.live]).min())
        )
    raise diverged(grid, power, regulated, last)


def is_plausible(grid: Grid, voltage: Complexes) -> Booleans:
    """Whether a root is the one at which networks are run. Periods may run down the rows."""
    size = abs(voltage)
    is_normal = (size > _LEAST_NORMAL_VOLTAGE) & (size < _MOST_NORMAL_VOLTAGE)
    return np.asarray((is_normal | ~grid.live).all(-1) & _is_in_step(grid, voltage))


def _is_in_step(grid: Grid, voltage: Complexes) -> Booleans:
    """No branch has more than 90° across its impedance."""
    branches = grid.network.branches
    closed, by_bus = np.flatnonzero(branches.in_service), np.ascontiguousarray(voltage.T)
    across = by_bus.conj().take(branches.to_bus[closed], 0)
    across *= by_bus.take(branches.from_bus[closed], 0)
    shifted = np.flatnonzero(branches.shift_deg[closed])
    across.T[..., shifted] *= np.exp(-1j * np.radians(branches.shift_deg[closed[shifted]]))
    return np.asarray(~(across.real < 0).any(0))


def linear_angles(grid: Grid, power: Floats) -> Floats:
    """Radians from each island's slack by a DC power flow, with phase shifts; power is per unit."""
    network, free = grid.network, grid.angle_buses
    branches, stiffness = network.branches, abs(series_admittance(network))
    pushed = stiffness * np.radians(np.nan_to_num(branches.shift_deg))
    power = power + np.bincount(branches.from_bus, pushed, grid.size)
    power -= np.bincount(branches.to_bus, pushed, grid.size)
    angles = np.zeros(grid.size)
    if len(free):
        matrix = submatrix(
            series_matrix(network, stiffness.astype(np.complex128)), free, free
        ).real.copy()
        angles[free] = factorise(matrix, "series admittance matrix").solve(power[free])
    return angles


def starting_voltages(
    grid: Grid, power: Floats, start: Complexes | None
) -> Iterator[tuple[Complexes, bool]]:
    """Guesses, the likeliest first, and whether to shorten the steps from them."""
    if start is not None and (abs(start[grid.live]) > 0).all():
        yield start, False
    stated = np.radians(grid.network.buses.va_deg)
    given = np.asarray(grid.set_point * np.exp(1j * stated), dtype=np.complex128)
    yield given, False
    balanced, slack_angle = power.copy(), np.zeros(grid.size)
    for island in grid.islands:
        # A DC flow has no losses, and would send the MW meant for them to the slack bus.
        load = abs(grid.load_mva.real[island.buses])
        if load.any() and power[island.buses].sum() > 0:
            balanced[island.buses] -= power[island.buses].sum() * load / load.sum()
        slack_angle[island.buses] = stated[island.slack_bus]
    with suppress(NoSolutionError):
        linear = np.exp(1j * (slack_angle + linear_angles(grid, balanced)))
        yield linear, False
        yield linear, True
    yield given, True


def _iterate(
    grid: Grid, power: Complexes, regulated: Booleans, guess: Complexes, is_damped: bool
) -> tuple[Complexes, bool]:
    voltage, is_solved = np.where(grid.live, guess, 0), True
    for island in grid.islands:
        buses = island.buses
        if len(buses) == 1:
            continue
        solver = lightsim().NRSing_KLU()
        if is_damped:
            solver.set_scaling_policy(lightsim().ScalingPolicyType.Iwamoto)
        is_slack, is_whole = buses == island.slack_bus, len(buses) == grid.size
        is_solved &= solver.compute_pf(
            grid.admittance if is_whole else submatrix(grid.admittance, buses, buses),
            voltage[buses],
            power[buses],
            np.flatnonzero(is_slack).astype(np.int32),
            is_slack.astype(np.float64),
            np.flatnonzero(regulated[buses] & ~is_slack).astype(np.int32),
            np.flatnonzero(~regulated[buses]).astype(np.int32),
            _MOST_DAMPED_ITERATIONS if is_damped else MOST_ITERATIONS,
            grid.tolerance,
        )
        reached = solver.get_V()
        voltage[buses] = reached if len(reached) == len(buses) else np.nan
    return voltage, is_solved and bool(np.isfinite(voltage).all())


@np.errstate(all="ignore")
def diverged(
    grid: Grid, power: Complexes, regulated: Booleans, voltage: Complexes
) -> NoSolutionError:
    """The error that names the buses at which these voltages are furthest from a solution."""
    error = voltage * (grid.admittance @ voltage).conj() - power
    error.real[grid.slack_buses] = 0
    mismatch = np.hypot(error.real, np.where(regulated, 0.0, error.imag))[grid.live]
    worst = np.argsort(-mismatch, kind="stable")[:3]
    worst = np.flatnonzero(grid.live)[worst[~(mismatch[worst] < mismatch[worst[0]] / 100)]]
    message = (
        "The power flow does not converge. The power is furthest from balance at "
        f"{named_buses(grid.network, worst)}. The network may be unable to carry these loads and "
        "outputs: check them and the voltage set-points, and that R, X and B are per unit on "
        f"{grid.network.base_mva:g} MVA."
    )
    where = grid.network.buses.where
    return NoSolutionError([Finding("power-flow-diverged", "error", message, where)])
