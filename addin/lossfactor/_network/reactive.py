"""The units' Mvar: how a bus's is shared, and its limits."""

from collections.abc import Sequence

import numpy as np

from lossfactor._model import Booleans, Finding, Floats, Integers, NoSolutionError, Unit
from lossfactor._model.wording import listed
from lossfactor._network.batch_newton import Equations, Solutions, solve_together
from lossfactor._network.grid import Grid, VoltageControl
from lossfactor._network.linearisation import injected
from lossfactor._network.wording import named_buses

_TOLERANCE_MVAR = 1e-5
_MOST_ROUNDS = 40
# A bus that keeps going on and off its limit is left on it.
_MOST_RELEASES = 3


def hold_within_limits(
    equations: Equations, control: VoltageControl, solutions: Solutions
) -> Booleans:
    """Turn solutions without Mvar limits into ones with them. Returns the buses still regulated.

    A PV bus that passes a limit is held at it, and is released if its voltage then crosses the
    set-point. A slack bus is never limited.
    """
    grid, (voltage, added, errors) = equations.grid, solutions
    base = grid.network.base_mva
    rows = equations.points if len(control.regulated) > 1 else 0 * equations.points
    qmin, qmax = (limit[rows] / base for limit in control.limits)
    # +1 where a bus is held at its Qmax, and −1 at its Qmin.
    sides, releases = np.zeros((2, *voltage.shape), dtype=np.int8)
    left = np.delete(np.arange(len(voltage)), list(errors))
    for round_ in range(_MOST_ROUNDS + 1):
        near, side, low, high = voltage[left], sides[left], qmin[left], qmax[left]
        mvar = injected(grid, near.T).imag.T - equations.power.imag[left] - added.imag[left]
        above, below = mvar > high + _TOLERANCE_MVAR / base, mvar < low - _TOLERANCE_MVAR / base
        passed = (above.astype(np.int8) - below) * (equations.regulated[left] & (side == 0))
        passed[:, grid.slack_buses] = 0
        crossed = (side * (abs(near) - equations.set_point[left]) > 1e-9) & (low < high)
        released = crossed & (releases[left] < _MOST_RELEASES)
        moves = passed.any(1) | released.any(1)
        sides[left], releases[left] = (
            np.where(released, 0, side + passed),
            releases[left] + released,
        )
        left = left[moves]
        if not len(left) or round_ == _MOST_ROUNDS:
            break
        side, limited = sides[left], equations.take(left)
        limited.power.imag += np.where(side > 0, qmax[left], np.where(side < 0, qmin[left], 0.0))
        limited.regulated[side != 0] = False
        voltage[left], added[left], failed = solve_together(limited, near[moves])
        errors |= {
            int(left[row]): _beyond_limits(grid, np.flatnonzero(side[row])) for row in failed
        }
        left = np.delete(left, list(failed))
    errors |= {row: _beyond_limits(grid, np.flatnonzero(sides[row])) for row in left.tolist()}
    return np.asarray(equations.regulated & (sides == 0))


def _beyond_limits(grid: Grid, buses: Integers) -> NoSolutionError:
    message = (
        "The power flow has no solution within the Mvar limits of the units at "
        f"{named_buses(grid.network, buses)}. Check Qmin, Qmax and Vset there, or "
        "set q_limits to no."
    )
    return NoSolutionError([Finding("power-flow-diverged", "error", message, grid.units[0].where)])


def shared_mvar(grid: Grid, bus_mvar: Floats) -> Floats:
    """Each unit's Mvar. Those that hold one bus stand equally far along their ranges."""
    control, bus, total = grid.control, grid.unit_bus, bus_mvar[grid.unit_bus]
    limits = np.array(control.unit_limits)
    # As in MATPOWER, a missing limit is replaced by one too far off to be reached.
    far = abs(total) + grid.by_bus(np.where(np.isfinite(limits), abs(limits), 0).sum(0))[bus]
    low, high = np.clip(limits, -far, far)
    weight = np.where(grid.by_bus(high - low)[bus] > 0, high - low, grid.holds_voltage)
    share = np.divide(weight, grid.by_bus(weight)[bus], out=np.zeros(len(bus)), where=weight != 0)
    shared = low + (total - grid.by_bus(low)[bus]) * share
    return np.where(grid.regulated[bus], shared, control.fixed_unit_mvar)


def mvar_limit_findings(
    units: Sequence[Unit], excess_mvar: Floats, q_limits: bool, when: str = ""
) -> list[Finding]:
    """One finding for all the units with an excess, which is by unit."""
    beyond = [unit for unit in np.argsort(-excess_mvar, kind="stable") if excess_mvar[unit] > 0]
    if not beyond:
        return []
    worst = units[beyond[0]]
    remedy = (
        "A slack bus holds its voltage even with q_limits set: change its Vset or its limits."
        if q_limits
        else "Set q_limits to yes to hold units at their limits and let the voltage move."
    )
    message = (
        f"Holding the voltage set-points takes {listed([units[unit].name for unit in beyond])}"
        f" beyond the Mvar limits{when}, by up to {excess_mvar.max():.3g} Mvar. {remedy}"
    )
    unit = worst.name if len(beyond) == 1 else None
    return [Finding("q-limit-exceeded", "warning", message, worst.where, unit)]


def excess_mvar(grid: Grid, control: VoltageControl, bus_mvar: Floats) -> Floats:
    """By unit that holds a bus, how far that is beyond its limits. Points may run down the rows."""
    qmin, qmax = control.limits
    excess = np.maximum(bus_mvar - qmax, qmin - bus_mvar)
    excess = np.where(control.regulated & (excess > _TOLERANCE_MVAR), excess, 0.0)
    return np.asarray(excess[..., grid.unit_bus] * control.holds_voltage)
