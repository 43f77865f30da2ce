"""Why a dispatch on the network has no answer, in words."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lossfactor._model import Floats, Integers
from lossfactor._model.wording import listed
from lossfactor._network.batch import Batch, solve_batch
from lossfactor._network.factors import FactorMethod
from lossfactor._network.flow import Flow
from lossfactor._network.wording import named_buses

_MOST_SCALINGS, _SERVED_MW = 30, 1e-5


def out_of_range(batch: Batch, islands: Integers, nearest_mw: Floats) -> Iterator[str]:
    """A reason for each point. `islands` has the one that cannot be balanced there.

    `nearest_mw` is points × units: the allowed schedules that come closest.
    """
    grid, served_mw = batch.grid, _demands_served(batch, islands, nearest_mw)
    for point, demand_mw in enumerate(batch.demand_mw.tolist()):
        island, load_mw = grid.islands[islands[point]], batch.conditions.load_mva[point].real
        if len(grid.islands) > 1 and not load_mw[island.buses].any():
            cut_off = listed([grid.units[unit].name for unit in island.units])
            yield (
                f"No load is connected to {cut_off}, so there is nowhere for the least output, "
                "Pmin, to go. Take what is cut off out of service too, with Outage or Status."
            )
            continue
        gap = batch.output_mw[point, island.slack_unit] - nearest_mw[point, island.slack_unit]
        there = f" at {named_buses(grid.network, island.buses)}" if len(grid.islands) > 1 else ""
        nearest = (
            f"they miss it by {abs(gap):.6g} MW"
            if np.isnan(served_mw[point])
            else f"the nearest that they can serve after losses is {served_mw[point]:.6g} MW"
        )
        remedy = (
            "Lower the demand or raise a Pmax" if gap > 0 else "Raise the demand or lower a Pmin"
        )
        yield (
            f"The units{there} cannot serve a demand of {demand_mw:.10g} MW on this network "
            f"within their limits: {nearest}. {remedy}."
        )


def _demands_served(batch: Batch, islands: Integers, output_mw: Floats) -> Floats:
    """The demands at which these outputs leave the islands' slack units nothing to close.

    NaN where scaling the loads finds none.
    """
    grid, given, left = batch.grid, batch.conditions, np.arange(len(batch))
    slack, load_mw = np.array(grid.slack_units)[islands], grid.by_island(given.load_mva.real)
    load_mw, scale = load_mw[left, islands], np.ones(len(batch))
    served_mw = np.full(len(batch), np.nan)
    for _ in range(_MOST_SCALINGS):
        gap = (batch.output_mw - output_mw[left])[np.arange(len(left)), slack[left]]
        has_load = load_mw[left] > 0
        is_served, is_going = (
            has_load & (abs(gap) < _SERVED_MW),
            has_load & (abs(gap) >= _SERVED_MW),
        )
        served_mw[left[is_served]], left = batch.demand_mw[is_served], left[is_going]
        if not len(left):
            break
        scale[left] = np.maximum(scale[left] - gap[is_going] / load_mw[left], 0)
        scaled = replace(given.take(left), load_mva=given.load_mva[left] * scale[left, None])
        batch = solve_batch(
            grid, scaled, output_mw[left], q_limits=batch.q_limits, start=batch.voltage[is_going]
        )
    return served_mw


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
