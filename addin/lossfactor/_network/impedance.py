"""Products with the Z-bus and its Hermitian part, without forming either."""

from functools import lru_cache

import numpy as np

from lossfactor._model import Complexes
from lossfactor._network.grid import Grid, Topology
from lossfactor._network.sparse import diagonal_matrix, entries, factorise
from lossfactor._network.stacked_lu import LEAST_STACKED, Elimination

_UNGROUNDED = 1e-9
# A stack is trusted while its voltages are right to about this, per unit.
_STACK_ERROR = 1e-8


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


@np.errstate(all="ignore")
def hermitian_products(grid: Grid, shunts: Complexes, current: Complexes) -> Complexes:
    """H·I for points that each have their own shunts, all as points × buses.

    Among many points, one with no path to ground or an unsound factorisation is NaN.
    """
    if len(shunts) < LEAST_STACKED:
        pairs = zip(shunts, current, strict=True)
        return np.array([Impedance(grid, own).hermitian_times(each) for own, each in pairs])
    plan, (rows, columns, values) = _elimination(grid.topology), entries(grid.admittance)
    added = np.where(grid.live, shunts, -1e6j).T
    stack = np.zeros((plan.slot_count, len(shunts)), dtype=np.complex128)
    stack[plan.slot] = values[:, None]
    stack[plan.slot[rows == columns]] += added
    plan.factorise(stack)

    def solved(known: Complexes, trans: str) -> Complexes:
        vectors = np.empty(known.shape, dtype=np.complex128)
        vectors[plan.position] = known
        plan.solve(stack, vectors, trans)
        return vectors[plan.position]

    product = (solved(current.T, "N") + solved(current.T.conj(), "T").conj()) / 2
    # A flat profile is what a matrix near to singular fails to give back.
    flat = np.ones((grid.size, 1))
    error = abs(solved(grid.admittance @ flat + added, "N") - flat).max(0)
    product[:, ~(error < _STACK_ERROR)] = np.nan
    return product.T


@lru_cache(maxsize=1)
def _elimination(topology: Topology) -> Elimination:
    return Elimination(topology.grid.size, *entries(topology.grid.admittance)[:2])
