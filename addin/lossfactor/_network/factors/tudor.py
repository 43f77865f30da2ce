"""Tudor's admittance method (AIEE paper 62-618, 1962)."""

from collections import defaultdict
from functools import lru_cache

import numpy as np

from lossfactor._model import Complexes, Floats
from lossfactor._network.batch import Batch
from lossfactor._network.grid import Topology
from lossfactor._network.sparse import factorise, sandwich_diagonal, submatrix


class _Mesh:
    """The equivalent network between the terminals: the buses with a unit, a load or a link.

    Its Y is Y_tt − Y_te·Y_ee⁻¹·Y_et for terminals t and eliminated buses e. That is dense, so only
    its diagonal and its products are worked out.
    """

    def __init__(self, topology: Topology, terminals: bytes) -> None:
        grid, is_terminal = topology.grid, np.frombuffer(terminals, np.bool_)
        self.buses, self._admittance = np.flatnonzero(is_terminal), grid.admittance
        self._passive = passive = np.flatnonzero(grid.live & ~is_terminal)
        self.own: Complexes = grid.admittance.diagonal()[self.buses]
        if len(passive):
            inner = submatrix(grid.admittance, passive, passive)
            self._factors = factorise(inner, "admittance matrix between its loads and units")
            self.own -= sandwich_diagonal(
                submatrix(grid.admittance, self.buses, passive),
                self._factors,
                submatrix(grid.admittance, passive, self.buses),
            )

    def adjoint_times(self, voltage: Complexes) -> Complexes:
        """YᴴV of the equivalent network, with the buses down the rows."""
        row, transposed = voltage.conj(), self._admittance.T
        if len(self._passive):
            row[self._passive] = 0
            row[self._passive] = -self._factors.solve((transposed @ row)[self._passive], "T")
        return np.asarray((transposed @ row)[self.buses].conj())

    def sensitivity(self, voltage: Complexes) -> Floats:
        """g at the terminals, from the voltages of all buses down the rows."""
        own, current = voltage[self.buses], (self._admittance @ voltage)[self.buses]
        loss_slope = (own.conj() * (current + self.adjoint_times(voltage))).imag
        power_slope = (own.conj() * (current - self.own[:, None] * own)).imag
        # The only terminal of an island moves no power by turning.
        is_linked = abs(power_slope) > 1e-9
        return np.where(is_linked, loss_slope / np.where(is_linked, power_slope, 1.0), 0.0)


_mesh_of = lru_cache(maxsize=1)(_Mesh)


def admittance(batch: Batch) -> Floats:
    """g_n = (∂L/∂θ_n)/(∂P_n/∂θ_n) with every other terminal's voltage held, points × buses.

    ∂L/∂θ_n = Im(conj(V_n)·((Y + Yᴴ)V)_n) and ∂P_n/∂θ_n = −Q_n − B_nn·|V_n|². A bus that is no
    terminal has NaN.
    """
    grid, conditions = batch.grid, batch.conditions
    is_terminal = (conditions.load_mva != 0) | (grid.link_injection_mw(conditions.link_mw) != 0)
    is_terminal[:, grid.unit_bus] = grid.live[grid.unit_bus]
    alike = defaultdict(list)
    for point, terminals in enumerate(is_terminal):
        alike[terminals.tobytes()].append(point)
    sensitivity = np.full(batch.voltage.shape, np.nan)
    for terminals, points in alike.items():
        mesh = _mesh_of(grid.topology, terminals)
        sensitivity[np.ix_(np.array(points), mesh.buses)] = mesh.sensitivity(
            batch.voltage[points].T
        ).T
    return sensitivity
