"""Factors from the power-flow Jacobian: Jᵀμ = ∂L/∂(θ, V), and g is the P part of μ."""

import numpy as np

from lossfactor._model import Booleans, Complexes, Floats
from lossfactor._network.batch import Batch
from lossfactor._network.linearisation import Linearisation


def exact(batch: Batch) -> Complexes:
    """∂L/∂P + j·∂L/∂Q, points × buses, from the whole Jacobian."""
    return _loss_sensitivity(batch, batch.regulated)


def constant_voltage(batch: Batch) -> Floats:
    """g, points × buses, from the ∂P/∂θ block alone."""
    return _loss_sensitivity(batch, np.ones((1, batch.grid.size), dtype=np.bool_)).real


def _loss_sensitivity(batch: Batch, regulated: Booleans) -> Complexes:
    voltage, held = np.ascontiguousarray(batch.voltage.T), np.ascontiguousarray(regulated.T)
    return Linearisation(batch.grid, voltage, held).loss_sensitivity().T
