"""Brownlee's phase-angle method: on a line, and with a bus's path to the slack as one line."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import Complexes, Floats, LossFactorError
from lossfactor._network.admittance import series_admittance, series_matrix
from lossfactor._network.batch import Batch
from lossfactor._network.grid import Topology
from lossfactor._network.newton import linear_angles
from lossfactor._network.sparse import diagonal_matrix, factorise, sandwich_diagonal, submatrix


def phase_angle_loss(angle_deg: ArrayLike, x_over_r: ArrayLike, sections: int = 1) -> Floats:
    """∂L/∂P at the end that leads by θ, with K = X/R and the voltages held.

    One line: 2·tanθ/(K + tanθ). Two equal sections: 4K·t/(K + t)² with t = tan(θ/2).
    """
    angle, ratio = np.asarray(angle_deg, dtype=np.float64), np.asarray(x_over_r, dtype=np.float64)
    if sections not in (1, 2):
        raise LossFactorError(f"sections is {sections}. Give 1 or 2.")
    if not ((ratio > 0) & np.isfinite(ratio)).all():
        raise LossFactorError("X/R must be a number above 0, such as 4.")
    if not (abs(angle) < 90 * sections).all():
        raise LossFactorError(
            f"The angle must lie between −{90 * sections} and {90 * sections} degrees."
        )
    tangent = np.tan(np.radians(angle) / sections)
    if not (ratio + tangent > 1e-12).all():
        raise LossFactorError(
            "The lag is at or past that at which the line delivers the most it can, so there is "
            "no incremental loss. Check the angle and X/R."
        )
    if sections == 1:
        return np.asarray(2 * tangent / (ratio + tangent))
    return np.asarray(4 * ratio * tangent / (ratio + tangent) ** 2)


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
