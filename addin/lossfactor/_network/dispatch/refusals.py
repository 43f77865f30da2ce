"""Why a dispatch on the network has no answer, in words."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from lossfactor._model import Floats, NoSolutionError
from lossfactor._model.wording import listed
from lossfactor._network.factors import FactorMethod
from lossfactor._network.flow import Flow, solve_flow
from lossfactor._network.grid import Island
from lossfactor._network.wording import named_buses


def out_of_range(flow: Flow, island: Island, nearest_mw: Floats) -> str:
    """`nearest_mw` is the allowed schedule that comes closest to balancing the island."""
    grid = flow.grid
    if len(grid.islands) > 1 and not grid.load_mva.real[island.buses].any():
        cut_off = listed([grid.units[unit].name for unit in island.units])
        return (
            f"No load is connected to {cut_off}, so there is nowhere for the least output, Pmin, "
            "to go. Take what is cut off out of service too, with Outage or Status."
        )
    gap = flow.output_mw[island.slack_unit] - nearest_mw[island.slack_unit]
    there = f" at {named_buses(grid.network, island.buses)}" if len(grid.islands) > 1 else ""
    served = _demand_served(flow, island, nearest_mw)
    nearest = (
        f"they miss it by {abs(gap):.6g} MW"
        if served is None
        else f"the nearest that they can serve after losses is {served:.6g} MW"
    )
    remedy = "Lower the demand or raise a Pmax" if gap > 0 else "Raise the demand or lower a Pmin"
    return (
        f"The units{there} cannot serve a demand of {flow.demand_mw:.10g} MW on this network "
        f"within their limits: {nearest}. {remedy}."
    )


def _demand_served(flow: Flow, island: Island, output_mw: Floats) -> float | None:
    """The demand at which these outputs leave the island's slack unit nothing to close."""
    load = flow.grid.load_mva.real[island.buses].sum()
    with suppress(NoSolutionError):
        for _ in range(30 if load > 0 else 0):
            gap = flow.output_mw[island.slack_unit] - output_mw[island.slack_unit]
            if abs(gap) < 1e-5:
                return flow.demand_mw
            flow = solve_flow(flow.grid, output_mw, max(flow.scale - gap / load, 0), flow.q_limits)
    return None


def no_start(demand: float, most: float, reason: str) -> str:
    """`most` is the sum of the units' upper limits, in MW, and `reason` the power flow's."""
    if np.isfinite(demand) and demand > most:
        return (
            f"The units cannot serve a demand of {demand:.10g} MW: their limits add up to "
            f"{most:.10g} MW before losses. Lower the demand or raise a Pmax."
        )
    return reason


def not_carried(reason: str) -> str:
    return f"The dispatch keeps leading to outputs that the network cannot carry. {reason}"


def unsettled(recent: Sequence[Flow], method: FactorMethod) -> str:
    flow = recent[-1]
    swing = np.ptp([earlier.output_mw for earlier in recent], axis=0)
    swinging = [flow.units[unit].name for unit in np.flatnonzero(swing >= swing.max() / 2)]
    cause = (
        "A held power factor makes a factor grow without bound as its bus's net MW nears 0. "
        if method.holds_power_factor
        else ""
    )
    return (
        f"The dispatch of {flow.demand_mw:.10g} MW does not settle: each schedule's factors call "
        f"for another, above all from {listed(swinging)}. {cause}Choose another method"
        + (", or set q_limits to no." if flow.q_limits else ".")
    )
