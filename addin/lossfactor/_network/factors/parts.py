"""A unit's incremental loss, split among the branches and shunts in which it arises."""

import numpy as np

from lossfactor._network.admittance import branch_powers, closed_branches
from lossfactor._network.flow import Flow
from lossfactor._network.jacobian import Jacobian
from lossfactor._network.reference import Reference


def factor_parts(
    flow: Flow, unit_position: int, reference: str = "load"
) -> list[tuple[str, float]]:
    """The change in each element's loss for 1 MW more from the unit, of which 1 − s arrives.

    There is a part for each branch in service in the unit's island, in the input's order, and then
    for each shunt there that draws MW. They add up to the unit's s by the method `exact`.
    """
    grid, network, jacobian = flow.grid, flow.grid.network, Jacobian(flow)
    bus = int(grid.unit_bus[unit_position])
    weights = Reference(grid, reference).weights(bus, flow.load_mva.real)
    if not grid.live[bus]:
        return []
    worth = 1 - jacobian.loss_sensitivity().real
    power = -weights * worth[bus] / (weights @ worth)
    power[bus] += 1
    stretch = jacobian.response(power.astype(np.complex128) / network.base_mva)
    # A loss is quadratic in V, so a central difference of any width is its exact slope.
    width_mw = 0.01 / max(abs(stretch).max(), 1e-12)
    either_side = flow.voltage * (1 + np.outer([width_mw, -width_mw], stretch))
    above, below = np.add(*branch_powers(network, either_side)).real
    by_branch = (above - below) / (2 * width_mw)
    by_shunt = 2 * network.buses.gs * abs(flow.voltage) ** 2 * stretch.real
    is_inside = grid.live & (grid.island_of == grid.island_of[bus])
    branches = np.flatnonzero(closed_branches(network) & is_inside[network.branches.from_bus])
    shunts = np.flatnonzero(is_inside & (network.buses.gs != 0))
    return [(network.branches.names[at], float(by_branch[at])) for at in branches] + [
        (f"Shunt at bus {network.buses.names[at]}", float(by_shunt[at])) for at in shunts
    ]
