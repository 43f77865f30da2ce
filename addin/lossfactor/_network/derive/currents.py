"""Units and loads as currents, per unit, as the classical derivations take them."""

from collections.abc import Sequence

import numpy as np

from lossfactor._model import Complexes, Floats
from lossfactor._network.admittance import closed_branches, series_admittance, series_matrix
from lossfactor._network.flow import Flow
from lossfactor._network.grid import Grid
from lossfactor._network.newton import linear_angles
from lossfactor._network.sparse import factorise, submatrix

# Past this Q/P a unit is taken to be at 0 MW. A slack unit is never at exactly 0, and its ratio
# would make coefficients of any size.
_MOST_MVAR_PER_MW = 100


def mvar_per_mw(mw: Floats, mvar: Floats) -> Floats:
    """f = Q/P, or 0 for a unit at 0 MW, whose Mvar is then held."""
    running = abs(mvar) < _MOST_MVAR_PER_MW * abs(mw)
    return np.asarray(np.divide(mvar, mw, out=np.zeros(len(mw)), where=running))


def current_of(flow: Flow, power_mva: Complexes) -> Complexes:
    """conj(S/V) by bus, and 0 at a dead one."""
    voltage = np.where(flow.grid.live, flow.voltage, 1.0)
    return np.asarray((power_mva / voltage).conj() / flow.grid.network.base_mva)


def coupling(current_per_mw: Complexes) -> Complexes:
    """conj(a_m)·a_n, where a unit's current is a times its output."""
    return np.asarray(current_per_mw.conj()[:, None] * current_per_mw)


class SeriesNetwork:
    """The branches' series impedances alone, at nominal taps, about each island's slack bus.

    Angles are taken from those that the phase shifters give at no load. Else a transformer's
    vector group would pass for an angle between two currents.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid, free = grid, grid.angle_buses
        matrix = submatrix(series_matrix(grid.network, series_admittance(grid.network)), free, free)
        self._factors = factorise(matrix, "series admittance matrix") if len(free) else None
        self._turn = np.exp(-1j * linear_angles(grid, np.zeros(grid.size)))

    def impedance_times(self, current: Complexes | Floats) -> Complexes:
        """Z·I, with buses down the rows."""
        voltage, free = np.zeros(current.shape, dtype=np.complex128), self._grid.angle_buses
        if self._factors is not None:
            voltage[free] = self._factors.solve(current[free].astype(np.complex128))
        return voltage

    def currents(self, flows: Sequence[Flow]) -> tuple[Complexes, Complexes]:
        """Each unit's current for its output, and each bus's share of its island's load current.

        Both are averaged over the flows. Shunts, line charging and the Mvar of units at 0 MW are
        lumped with the loads.
        """
        grid = self._grid
        voltages = np.array([flow.voltage * self._turn for flow in flows])[:, grid.unit_bus]
        angle = np.angle(np.sum(voltages / abs(voltages), axis=0))
        ratio = mvar_per_mw(
            np.sum([flow.output_mw for flow in flows], axis=0),
            np.sum([flow.output_mvar for flow in flows], axis=0),
        )
        shares = np.mean([self._load_shares(flow, ratio) for flow in flows], axis=0)
        return (1 - 1j * ratio) * np.exp(1j * angle) / abs(voltages).mean(axis=0), shares

    def link_current(self, flow: Flow) -> Complexes:
        """What the links inject at each bus."""
        power = flow.link_injection_mw.astype(np.complex128)
        return np.asarray(current_of(flow, power) * self._turn)

    def _load_shares(self, flow: Flow, ratio: Floats) -> Complexes:
        grid, network = self._grid, self._grid.network
        branches = network.branches
        half = np.where(closed_branches(network), branches.charging, 0.0) * network.base_mva / 2
        charging = np.bincount(branches.from_bus, half, grid.size)
        charging = charging + np.bincount(branches.to_bus, half, grid.size)
        shunts = (network.buses.gs - 1j * (network.buses.bs + charging)) * abs(flow.voltage) ** 2
        held = grid.by_bus(np.where(ratio == 0, flow.output_mvar, 0.0))
        drawn = current_of(flow, flow.load_mva + shunts - 1j * held) * self._turn
        for island in grid.islands:
            drawn[island.buses] /= drawn[island.buses].sum()
        return np.asarray(drawn)
