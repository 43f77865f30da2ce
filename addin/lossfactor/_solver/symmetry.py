"""Units that can swap outputs with no change in cost or losses."""

import numpy as np

from lossfactor._solver.balance import Balance
from lossfactor._solver.fleet import Fleet


def interchangeable_units(fleet: Fleet, balance: Balance) -> list[list[int]]:
    """For each unit, the positions of all that are interchangeable with it, in order of name."""
    families: dict[object, list[list[int]]] = {}
    group_of: list[list[int]] = [[] for _ in fleet.units]
    for unit in sorted(range(len(group_of)), key=lambda position: fleet.units[position].name):
        key = fleet.costs[unit], tuple(fleet.spans[unit]), balance.share[unit]
        groups = families.setdefault(key, [])
        group = next((group for group in groups if _lose_alike(balance, group[0], unit)), [])
        if not group:
            groups.append(group)
        group.append(unit)
        group_of[unit] = group
    return group_of


def _lose_alike(balance: Balance, one: int, other: int) -> bool:
    if balance.coupling is None:
        return True
    swapped = balance.coupling[other].copy()
    swapped[[one, other]] = swapped[[other, one]]
    return bool(np.allclose(balance.coupling[one], swapped, rtol=1e-12, atol=0.0))
