"""The network's total load."""

from dataclasses import replace

import numpy as np

from lossfactor._model import BusType, Floats, LossFactorError, Network, Periods


def total_demand(network: Network) -> float:
    """MW of load on the buses that are in service."""
    return float(network.buses.pd[network.buses.type != BusType.ISOLATED].sum())


def load_scale(network: Network, demand_mw: Floats) -> Floats:
    """What every Pd and Qd is multiplied by to make each demand."""
    total = total_demand(network)
    if total > 0:
        return demand_mw / total
    if (np.isfinite(demand_mw) & (demand_mw != total)).any():
        raise _cannot_scale(network, total)
    return 1 + 0 * demand_mw


def scaled(network: Network, scale: float) -> Network:
    buses = network.buses
    return replace(network, buses=replace(buses, pd=buses.pd * scale, qd=buses.qd * scale))


def with_demand(network: Network, demand_mw: float) -> Network:
    """The network with every Pd and Qd scaled alike, to a total of `demand_mw`."""
    if not 0 <= demand_mw < np.inf:
        raise LossFactorError(bad_demand(demand_mw))
    return scaled(network, float(load_scale(network, np.array([demand_mw], dtype=np.float64))[0]))


def bad_demand(demand_mw: float) -> str:
    if np.isnan(demand_mw):
        return "No demand is given. Give it in MW."
    return f"The demand is {demand_mw:g} MW, but a network's loads can only be scaled to 0 or more."


def unusable_demands(network: Network, periods: Periods) -> dict[int, LossFactorError]:
    """The periods whose loads cannot be scaled to their Demand, each with the reason."""
    demand = periods.demand_mw
    if demand is None:
        return {}
    errors = {}
    if periods.load_mw is None and (total := total_demand(network)) <= 0:
        errors = dict.fromkeys(
            np.flatnonzero(demand != total).tolist(), _cannot_scale(network, total)
        )
    is_bad = ~((demand >= 0) & (demand < np.inf))
    bad = np.flatnonzero(is_bad).tolist()
    return errors | {period: LossFactorError(bad_demand(demand[period])) for period in bad}


def _cannot_scale(network: Network, total_mw: float) -> LossFactorError:
    return LossFactorError(
        f"The buses' loads add up to {total_mw:g} MW, so they cannot be scaled to a demand. "
        "Give each bus its Pd.",
        network.buses.where,
    )
