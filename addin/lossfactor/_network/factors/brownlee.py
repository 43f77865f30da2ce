"""Brownlee's phase-angle method, with the network between a bus and the slack as one line."""

from functools import lru_cache

import numpy as np

from lossfactor._model import Complexes, Floats
from lossfactor._network.admittance import series_admittance, series_matrix
from lossfactor._network.flow import Flow
from lossfactor._network.grid import Grid
from lossfactor._network.newton import linear_angles
from lossfactor._network.sparse import diagonal_matrix, factorise, sandwich_diagonal, submatrix


@np.errstate(divide="ignore", invalid="ignore")
def phase_angle(flow: Flow) -> Floats:
    """g = 2·tanθ/(K + tanθ) by bus, with θ its lead on the slack bus and K = X/R between the two.

    θ leaves out the angle that phase shifters make at no load, which drives no power.
    """
    grid = flow.grid
    impedance, no_load_angle = _equivalent_lines(grid)
    angle = np.angle(flow.voltage) - no_load_angle
    for island in grid.islands:
        angle[island.buses] -= angle[island.slack_bus]
    resistive = impedance.real * np.sin(angle)
    return np.asarray(2 * resistive / (impedance.imag * np.cos(angle) + resistive))


@lru_cache(maxsize=1)
def _equivalent_lines(grid: Grid) -> tuple[Complexes, Floats]:
    """The series impedance from each bus to its slack, and the bus's angle at no load."""
    network, free = grid.network, grid.angle_buses
    impedance = np.full(grid.size, 1j)
    if len(free):
        series = submatrix(series_matrix(network, series_admittance(network)), free, free)
        identity = diagonal_matrix(np.ones(len(free), dtype=np.complex128))
        factors = factorise(series, "series admittance matrix")
        impedance[free] = sandwich_diagonal(identity, factors, identity)
    return impedance, linear_angles(grid, np.zeros(grid.size))
