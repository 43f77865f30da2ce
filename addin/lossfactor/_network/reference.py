"""What takes up a unit's extra MW: the loads, the slack bus or a named bus."""

import numpy as np

from lossfactor._model import Finding, Floats, LossFactorError
from lossfactor._model.wording import listed
from lossfactor._network.grid import Grid


def reference_weights(grid: Grid, reference: str) -> Floats:
    """Each bus's share, adding up to 1 in each island.

    An island with no load, or without the named bus, is referred to its own slack bus.
    """
    weights = np.zeros(grid.size)
    if reference.strip().lower() == "load":
        weights += grid.load_mva.real
    elif reference.strip().lower() != "slack":
        weights[_named_bus(grid, reference)] = 1
    for island in grid.islands:
        shares = weights[island.buses]
        if abs(shares.sum()) > 1e-9 * abs(shares).sum():
            weights[island.buses] /= shares.sum()
        else:
            weights[island.buses] = island.buses == island.slack_bus
    return weights


@np.errstate(divide="ignore", invalid="ignore")
def referred(grid: Grid, sensitivity: Floats, weights: Floats) -> Floats:
    """s = (g − wᵀg)/(1 − wᵀg) by unit, from g by bus. Periods may run down the rows."""
    factors = sensitivity[..., grid.unit_bus]
    for island in grid.islands:
        mean = (sensitivity[..., island.buses] * weights[island.buses]).sum(-1, keepdims=True)
        factors[..., island.units] = (factors[..., island.units] - mean) / (1 - mean)
    return factors


def _named_bus(grid: Grid, reference: str) -> int:
    names = grid.network.buses.names
    spelt = reference.strip().casefold()
    alike = [bus for bus, name in enumerate(names) if spelt == name.casefold()]
    matches = [bus for bus in alike if names[bus] == reference] or alike
    if len(matches) == 1 and grid.live[matches[0]]:
        return matches[0]
    cause = "a bus that no unit supplies" if len(matches) == 1 else "not the name of a bus"
    message = (
        f'The reference "{reference}" is {cause}. Give load, slack or one of the buses: '
        f"{listed([names[bus] for bus in np.flatnonzero(grid.live)])}."
    )
    raise LossFactorError([Finding("unknown-reference", "error", message)])
