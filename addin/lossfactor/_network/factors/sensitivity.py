"""Factors from the power-flow Jacobian: Jᵀμ = ∂L/∂(θ, V), and g is the P part of μ."""

from lossfactor._model import Floats
from lossfactor._network.flow import Flow
from lossfactor._network.jacobian import Jacobian


def exact(flow: Flow) -> Floats:
    """g by bus, from the whole Jacobian."""
    return Jacobian(flow).loss_sensitivity().real


def constant_voltage(flow: Flow) -> Floats:
    """g by bus, from the ∂P/∂θ block alone."""
    return Jacobian(flow, hold_voltages=True).loss_sensitivity().real
