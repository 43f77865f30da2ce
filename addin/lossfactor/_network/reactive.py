"""The units' Mvar: how a bus's is shared, and its limits."""

import numpy as np
from numpy.typing import NDArray

from lossfactor._model import Booleans, Complexes, Finding, Floats, NoSolutionError
from lossfactor._model.wording import listed
from lossfactor._network.grid import Grid
from lossfactor._network.newton import solve_voltages
from lossfactor._network.wording import named_buses

_TOLERANCE_MVAR = 1e-5
_MOST_ROUNDS = 40
# A bus that keeps going on and off its limit is left on it.
_MOST_RELEASES = 3


def generated_mvar(grid: Grid, voltage: Complexes, scale: Floats | float) -> Floats:
    """What the units of each bus make together. Periods may run down the rows."""
    injected = (voltage * (grid.admittance @ voltage.T).T.conj()).imag * grid.network.base_mva
    return np.asarray(injected + np.multiply.outer(scale, grid.load_mva.imag))


def passed_limits(grid: Grid, mvar: Floats) -> NDArray[np.int8]:
    """+1 where a regulated bus's Mvar is above its units' limits, and −1 where it is below."""
    above, below = mvar > grid.qmax + _TOLERANCE_MVAR, mvar < grid.qmin - _TOLERANCE_MVAR
    return np.asarray((above.astype(np.int8) - below) * grid.regulated, dtype=np.int8)


def solve_within_limits(
    grid: Grid, scheduled_mva: Complexes, scale: float, voltage: Complexes
) -> tuple[Complexes, Booleans]:
    """From a solution without limits, the voltages with them and the buses still regulated.

    A PV bus that passes a limit is held at it, and is released if its voltage then crosses the
    set-point. A slack bus always holds its voltage.
    """
    side, releases = np.zeros((2, grid.size), dtype=np.int8)
    for _ in range(_MOST_ROUNDS):
        passed = passed_limits(grid, generated_mvar(grid, voltage, scale)) * (side == 0)
        passed[grid.slack_buses] = 0
        crossed = (side * (abs(voltage) - grid.set_point) > 1e-9) & (grid.qmin < grid.qmax)
        released = crossed & (releases < _MOST_RELEASES)
        if not (passed.any() or released.any()):
            return voltage, grid.regulated & (side == 0)
        side, releases = np.where(released, 0, side + passed), releases + released
        held_mvar = np.select([side > 0, side < 0], [grid.qmax, grid.qmin])
        try:
            voltage = solve_voltages(
                grid, scheduled_mva + 1j * held_mvar, grid.regulated & (side == 0), voltage
            )
        except NoSolutionError:
            break
    message = (
        "The power flow has no solution within the Mvar limits of the units at "
        f"{named_buses(grid.network, np.flatnonzero(side))}. Check Qmin, Qmax and Vset there, or "
        "set q_limits to no."
    )
    raise NoSolutionError([Finding("power-flow-diverged", "error", message, grid.units[0].where)])


def shared_mvar(grid: Grid, bus_mvar: Floats) -> Floats:
    """Each unit's Mvar. Those on one regulated bus stand equally far along their ranges."""
    bus, total = grid.unit_bus, bus_mvar[grid.unit_bus]
    limits = np.array([grid.unit_qmin, grid.unit_qmax])
    # As in MATPOWER, a missing limit is replaced by one too far off to be reached.
    far = abs(total) + grid.by_bus(np.where(np.isfinite(limits), abs(limits), 0).sum(0))[bus]
    low, high = np.clip(limits, -far, far)
    weight = np.where(grid.by_bus(high - low)[bus] > 0, high - low, 1.0)
    shared = low + (total - grid.by_bus(low)[bus]) * weight / grid.by_bus(weight)[bus]
    return np.where(grid.regulated[bus], shared, grid.fixed_unit_mvar)


def limit_findings(
    grid: Grid, excess_mvar: Floats, q_limits: bool, when: str = ""
) -> list[Finding]:
    """One finding for all the units with an excess, which is by unit."""
    beyond = [unit for unit in np.argsort(-excess_mvar, kind="stable") if excess_mvar[unit] > 0]
    if not beyond:
        return []
    worst = grid.units[beyond[0]]
    remedy = (
        "A slack bus holds its voltage even with q_limits set: change its Vset or its limits."
        if q_limits
        else "Set q_limits to yes to hold units at their limits and let the voltage move."
    )
    message = (
        f"Holding the voltage set-points takes {listed([grid.units[unit].name for unit in beyond])}"
        f" beyond the Mvar limits{when}, by up to {excess_mvar.max():.3g} Mvar. {remedy}"
    )
    unit = worst.name if len(beyond) == 1 else None
    return [Finding("q-limit-exceeded", "warning", message, worst.where, unit)]


def excess_mvar(grid: Grid, bus_mvar: Floats) -> Floats:
    """By unit, how far its bus is beyond its limits. Periods may run down the rows."""
    bus = grid.unit_bus
    mvar = bus_mvar[..., bus]
    excess = np.maximum(mvar - grid.qmax[bus], grid.qmin[bus] - mvar)
    return np.where(grid.regulated[bus] & (excess > _TOLERANCE_MVAR), excess, 0.0)
