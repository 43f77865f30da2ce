"""The AC network: power flow, loss factors by every method, and dispatch on it."""

from lossfactor._network.comparison import MethodResult, compare_methods
from lossfactor._network.demand import total_demand, with_demand
from lossfactor._network.dispatch.periods import dispatch_periods
from lossfactor._network.dispatch.single import dispatch_on_network, price_schedule
from lossfactor._network.evaluation import closing_units, evaluate_periods, flow_at
from lossfactor._network.factors import FACTOR_METHODS, FactorMethod, bus_factors, loss_factors
from lossfactor._network.factors.brownlee import phase_angle_loss
from lossfactor._network.factors.parts import factor_parts
from lossfactor._network.findings import power_factor_findings, stale_loss_findings
from lossfactor._network.flow import Flow, power_flow
from lossfactor._network.reactive import mvar_limit_findings
from lossfactor._network.rules import Rules

__all__ = [
    "FACTOR_METHODS",
    "FactorMethod",
    "Flow",
    "MethodResult",
    "Rules",
    "bus_factors",
    "closing_units",
    "compare_methods",
    "dispatch_on_network",
    "dispatch_periods",
    "evaluate_periods",
    "factor_parts",
    "flow_at",
    "loss_factors",
    "mvar_limit_findings",
    "phase_angle_loss",
    "power_factor_findings",
    "power_flow",
    "price_schedule",
    "stale_loss_findings",
    "total_demand",
    "with_demand",
]
