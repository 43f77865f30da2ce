"""Products with the Z-bus and its Hermitian part, without forming either."""

import numpy as np

from lossfactor._model import Complexes
from lossfactor._network.grid import Grid
from lossfactor._network.sparse import diagonal_matrix, factorise

_UNGROUNDED = 1e-9


class Impedance:
    """Z = (Y + diag(shunts))⁻¹, per unit. Currents have the buses down their rows.

    An island with no path to ground has no Z. Its slack bus is then grounded through a reactance.
    That carries no current while the island's currents balance, and its size drops out of the
    Hermitian part.
    """

    def __init__(self, grid: Grid, shunts: Complexes | None = None) -> None:
        slack = grid.slack_buses
        # A dead bus gets a reactance too, so that it can keep its row.
        added = np.where(grid.live, 0 if shunts is None else shunts, -1e6j)
        grounding = np.zeros(grid.size, dtype=np.complex128)
        grounding[slack] = -1j * (1 + abs(grid.admittance.diagonal()[slack]))
        name = "admittance matrix"
        self._factors = factorise(grid.admittance + diagonal_matrix(added + grounding), name)
        has_path = abs(1 - self._factors.solve(grounding)[slack]) > _UNGROUNDED
        if has_path.any():
            grounding[slack[has_path]] = 0
            self._factors = factorise(grid.admittance + diagonal_matrix(added + grounding), name)

    def times(self, current: Complexes) -> Complexes:
        """Z·I."""
        return self._factors.solve(current)

    def hermitian_times(self, current: Complexes) -> Complexes:
        """H·I with H = (Z + Zᴴ)/2, so that the losses are IᴴHI."""
        return (self._factors.solve(current) + self._factors.solve(current, "H")) / 2
