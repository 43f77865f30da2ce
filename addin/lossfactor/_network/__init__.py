"""The AC network: power flow, loss factors by every method, and dispatch on it."""

from lossfactor._network.demand import total_demand, with_demand
from lossfactor._network.factors import FACTOR_METHODS, FactorMethod, loss_factors
from lossfactor._network.flow import Flow, power_flow
from lossfactor._network.phase_angle import phase_angle_loss

__all__ = [
    "FACTOR_METHODS",
    "FactorMethod",
    "Flow",
    "loss_factors",
    "phase_angle_loss",
    "power_flow",
    "total_demand",
    "with_demand",
]
