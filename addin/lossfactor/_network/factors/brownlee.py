"""Brownlee's phase-angle method, with the network between a bus and the slack as one line."""

from functools import lru_cache

import numpy as np

from lossfactor._model import Complexes, Floats
from lossfactor._network.admittance import series_admittance, series_matrix
from lossfactor._network.batch import Batch
from lossfactor._network.grid import Topology
from lossfactor._network.newton import linear_angles
from lossfactor._network.sparse import diagonal_matrix, factorise, sandwich_diagonal, submatrix


@np.errstate(divide="ignore", invalid="ignore")
def phase_angle(batch: Batch) -> Floats:
    """g = 2·tanθ/(K + tanθ), points × buses, with θ the lead on the slack bus and K = X/R to it.

    θ leaves out the angle that phase shifters make at no load, which drives no power.
    """
    grid = batch.grid
    impedance, no_load_angle = _equivalent_lines(grid.topology)
    angle = np.angle(batch.voltage) - no_load_angle
    angle = (angle - grid.at_buses(angle[:, grid.slack_buses])) * grid.live
    resistive = impedance.real * np.sin(angle)
    return np.asarray(2 * resistive / (impedance.imag * np.cos(angle) + resistive))


@lru_cache(maxsize=1)
def _equivalent_lines(topology: Topology) -> tuple[Complexes, Floats]:
    """The series impedance from each bus to its slack, and the bus's angle at no load."""
    grid = topology.grid
    network, free = grid.network, grid.angle_buses
    impedance = np.full(grid.size, 1j)
    if len(free):
        series = submatrix(series_matrix(network, series_admittance(network)), free, free)
        identity = diagonal_matrix(np.ones(len(free), dtype=np.complex128))
        factors = factorise(series, "series admittance matrix")
        impedance[free] = sandwich_diagonal(identity, factors, identity)
    return impedance, linear_angles(grid, np.zeros(grid.size))
