"""One network with the spurs of another, so that the other's units and loads have a place in it."""

from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from lossfactor._model import Branches, Buses, BusType, Integers, Network
from lossfactor._network.sparse import components

_Table = TypeVar("_Table", Buses, Branches)


def with_spurs_of(other: Network, network: Network, *, with_loads: bool) -> Network:
    """`network`, and each group of buses that only `other` has and that hangs on one shared bus.

    Such a group changes no flow but that of its own power. Its base loads come only `with_loads`.
    """
    position = {name: bus for bus, name in enumerate(network.buses.names)}
    place = np.array([position.get(name, -1) for name in other.buses.names], dtype=np.intp)
    is_new, branches = place < 0, other.branches
    if not is_new.any() or other.base_mva != network.base_mva:
        return network
    start, end = branches.from_bus, branches.to_bus
    group = components(len(place), (start, end), is_new[start] & is_new[end] & branches.in_service)
    is_tie = (is_new[start] != is_new[end]) & branches.in_service
    ties = np.where(is_new[start], [group[start], end], [group[end], start])[:, is_tie]
    tied, shared_buses = np.unique(np.unique(ties, axis=1)[0], return_counts=True)
    is_spur = is_new & np.isin(group, tied[shared_buses == 1])
    place[is_spur] = len(position) + np.arange(is_spur.sum())
    buses = replace(
        other.buses,
        type=np.where(other.buses.type == BusType.SLACK, BusType.PV, other.buses.type),
        pd=other.buses.pd * with_loads,
        qd=other.buses.qd * with_loads,
    )
    # Their names must not be taken for those of the network's own branches in an outage.
    names = tuple(f"{name} (spur)" for name in branches.names)
    lines = replace(branches, names=names, from_bus=place[start], to_bus=place[end])
    in_spur = (is_spur[start] | is_spur[end]) & branches.in_service
    return replace(
        network,
        buses=_extended(network.buses, buses, np.flatnonzero(is_spur)),
        branches=_extended(network.branches, lines, np.flatnonzero(in_spur)),
    )


def _extended(table: _Table, other: _Table, rows: Integers) -> _Table:
    """An optional column is kept if both have it."""
    columns: dict[str, Any] = {}
    for name in (column.name for column in fields(table) if column.name != "where"):
        own: Any = getattr(table, name)
        added: Any = getattr(other, name)
        if own is None or added is None:
            columns[name] = None
        elif isinstance(own, tuple):
            columns[name] = (*own, *(added[row] for row in rows))
        else:
            columns[name] = np.concatenate([own, added[rows]])
    return replace(table, **columns)
