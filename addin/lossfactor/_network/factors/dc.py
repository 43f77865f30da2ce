"""Factors from a DC power flow, as Britain's loss factors are found."""

from functools import lru_cache

import numpy as np

from lossfactor._model import Floats, NoSolutionError
from lossfactor._model.wording import listed
from lossfactor._network.admittance import closed_branches
from lossfactor._network.batch import Batch
from lossfactor._network.grid import Topology
from lossfactor._network.sparse import factorise, sparse_matrix, submatrix


class _DcNetwork:
    """F = b·(Aθ − shift) and P = AᵀF, with b = 1/(X·tap) and A the branches' incidence."""

    def __init__(self, topology: Topology) -> None:
        grid, branches = topology.grid, topology.grid.network.branches
        closed = np.flatnonzero(closed_branches(grid.network) & grid.live[branches.from_bus])
        if resistive := [branches.names[branch] for branch in closed[branches.x[closed] == 0]]:
            raise NoSolutionError(
                f"A DC power flow needs an X other than 0, which {listed(resistive)} lacks. Give "
                "it, or choose another method.",
                branches.where,
            )
        susceptance = 1 / (branches.x * branches.tap)[closed]
        rows, shape = np.tile(np.arange(len(closed)), 2), (len(closed), grid.size)
        ends = np.concatenate([branches.from_bus[closed], branches.to_bus[closed]])
        self.incidence = sparse_matrix(np.repeat([1.0, -1.0], len(closed)), rows, ends, shape)
        self.flows = sparse_matrix(np.concatenate([susceptance, -susceptance]), rows, ends, shape)
        self.shifted = (susceptance * np.radians(branches.shift_deg[closed]))[:, None]
        self.resistance, self._free = branches.r[closed, None], grid.angle_buses
        if len(self._free):
            matrix = submatrix((self.incidence.T @ self.flows).tocsc(), self._free, self._free)
            self._factors = factorise(matrix, "susceptance matrix")

    def angles(self, power: Floats) -> Floats:
        """θ for these injections, buses × points, with the slack buses closing at θ = 0."""
        angles = np.zeros(power.shape)
        if len(self._free):
            angles[self._free] = self._factors.solve(power[self._free])
        return angles


_dc_network = lru_cache(maxsize=1)(_DcNetwork)


def dc(batch: Batch) -> Floats:
    """g = Σ_b 2·R_b·F_b·H_b, points × buses, with F the branch flows per unit and H the PTDF.

    As in MATPOWER's DC flow, a shunt draws its MW at 1 per unit, and phase shifts drive power.
    """
    network, lossless = batch.grid.network, _dc_network(batch.grid.topology)
    power = (batch.scheduled_mva.real - network.buses.gs).T / network.base_mva
    angles = lossless.angles(power + lossless.incidence.T @ lossless.shifted)
    flow = lossless.flows @ angles - lossless.shifted
    return lossless.angles(lossless.flows.T @ (2 * lossless.resistance * flow)).T
