"""Tudor's admittance method (AIEE paper 62-618, 1962)."""

from functools import lru_cache

import numpy as np

from lossfactor._model import Complexes, Floats
from lossfactor._network.flow import Flow
from lossfactor._network.grid import Grid
from lossfactor._network.sparse import factorise, sandwich_diagonal, submatrix


class _Mesh:
    """The equivalent network between the buses with a unit or a load, seen from those with a unit.

    Its Y is Y_tt − Y_te·Y_ee⁻¹·Y_et for terminals t and eliminated buses e. That is dense, so only
    its diagonal and its products are worked out.
    """

    def __init__(self, grid: Grid) -> None:
        self.buses, self._admittance = np.unique(grid.unit_bus), grid.admittance
        is_passive = grid.live & (grid.load_mva == 0)
        is_passive[self.buses] = False
        self._passive = passive = np.flatnonzero(is_passive)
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
        """YᴴV of the equivalent network."""
        row = voltage.conj()
        if len(self._passive):
            row[self._passive] = 0
            reaching = (row @ self._admittance)[self._passive]
            row[self._passive] = -self._factors.solve(reaching, "T")
        return np.asarray((row @ self._admittance)[self.buses].conj())


_mesh_of = lru_cache(maxsize=1)(_Mesh)


def admittance(flow: Flow) -> Floats:
    """g_n = (∂L/∂θ_n)/(∂P_n/∂θ_n) with every other terminal's voltage held; 0 with no unit.

    ∂L/∂θ_n = Im(conj(V_n)·((Y + Yᴴ)V)_n) and ∂P_n/∂θ_n = −Q_n − B_nn·|V_n|².
    """
    mesh = _mesh_of(flow.grid)
    voltage, current = flow.voltage[mesh.buses], (flow.grid.admittance @ flow.voltage)[mesh.buses]
    loss_slope = (voltage.conj() * (current + mesh.adjoint_times(flow.voltage))).imag
    power_slope = (voltage.conj() * (current - mesh.own * voltage)).imag
    # The only terminal of an island moves no power by turning.
    is_linked = abs(power_slope) > 1e-9
    sensitivity = np.zeros(flow.grid.size)
    sensitivity[mesh.buses[is_linked]] = loss_slope[is_linked] / power_slope[is_linked]
    return sensitivity
