"""The network, as columns, in MATPOWER's branch model."""

from collections.abc import Set
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Literal

import numpy as np

from lossfactor._model.arrays import Booleans, Floats, Integers
from lossfactor._model.findings import NOWHERE, Place


class BusType(IntEnum):
    """MATPOWER's codes. An isolated bus is out of service, with its load and branches."""

    PQ = 1
    PV = 2
    SLACK = 3
    ISOLATED = 4


@dataclass(frozen=True, eq=False)
class Buses:
    """Loads in MW and Mvar; shunts in MW drawn and Mvar injected at 1 per unit of voltage.

    `labels` are the names that people use, where `names` are numbers. In the optional columns a
    blank is empty text or NaN.
    """

    names: tuple[str, ...]
    type: Integers
    pd: Floats
    qd: Floats
    gs: Floats
    bs: Floats
    vm: Floats
    va_deg: Floats
    where: Place = NOWHERE
    labels: tuple[str, ...] | None = None
    area: tuple[str, ...] | None = None
    zone: tuple[str, ...] | None = None
    latitude: Floats | None = None
    longitude: Floats | None = None


@dataclass(frozen=True, eq=False)
class Branches:
    """Ends are positions in `Buses`. R, X and total charging are per unit; a line's tap is 1.

    `rating_mva` is inf for a branch with no rating.
    """

    names: tuple[str, ...]
    from_bus: Integers
    to_bus: Integers
    r: Floats
    x: Floats
    charging: Floats
    tap: Floats
    shift_deg: Floats
    in_service: Booleans
    where: Place = NOWHERE
    rating_mva: Floats | None = None


@dataclass(frozen=True, eq=False)
class Links:
    """DC lines. Each takes its MW at `from_bus`, and gives it less its losses at `to_bus`.

    A negative MW goes the other way. Ends are positions in `Buses`.
    """

    names: tuple[str, ...]
    from_bus: Integers
    to_bus: Integers
    mw: Floats
    loss_mw: Floats
    loss_fraction: Floats
    in_service: Booleans
    where: Place = NOWHERE

    def losses_at(self, mw: Floats) -> Floats:
        """MW lost in each link. Links run along the last axis."""
        return np.where(self.in_service, self.loss_mw + self.loss_fraction * abs(mw), 0.0)

    def injections(self, mw: Floats, bus_count: int) -> Floats:
        """MW into the AC network by bus. Links, and then buses, run along the last axis."""
        sent, lost = np.where(self.in_service, mw, 0.0), self.losses_at(mw)
        injected = np.zeros((*mw.shape[:-1], bus_count))
        np.add.at(injected.T, self.from_bus, (-sent - lost * (sent < 0)).T)
        np.add.at(injected.T, self.to_bus, (sent - lost * (sent >= 0)).T)
        return injected


@dataclass(frozen=True, eq=False)
class Network:
    """Units are kept apart from it and name their bus."""

    buses: Buses
    branches: Branches
    base_mva: float = 100.0
    links: Links | None = None

    @property
    def has_ratings(self) -> bool:
        ratings = self.branches.rating_mva
        return ratings is not None and bool(np.isfinite(ratings).any())


@dataclass(frozen=True)
class Change:
    """One new value. `field` is an attribute of `Branches`, `Buses` or `Unit`."""

    kind: Literal["branch", "bus", "unit"]
    element: str
    field: str
    value: float
    where: Place = NOWHERE


@dataclass(frozen=True)
class Scenario:
    """Changes to the base case that are made together."""

    name: str
    changes: tuple[Change, ...]


def without_branches(network: Network, names: Set[str]) -> Network:
    """The network with the named branches out of service."""
    branches = network.branches
    is_out = np.array([name in names for name in branches.names], dtype=np.bool_)
    return replace(network, branches=replace(branches, in_service=branches.in_service & ~is_out))
