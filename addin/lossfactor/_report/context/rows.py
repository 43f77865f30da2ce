"""Small helpers that every part of the context uses."""

import math
from collections.abc import Iterable
from typing import Any

from lossfactor._model import Network
from lossfactor._report.payloads import Payload, plain


def as_in_json(payload: Payload) -> dict[str, Any]:
    """Just what a script would read, so that the two cannot differ."""
    return {key: plain(value) for key, value in payload.items()}


def number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def ratio(part: float, whole: float) -> float | None:
    return number(part / whole) if whole else None


def total(values: Iterable[float | None]) -> float | None:
    """None if any is."""
    every = list(values)
    return None if None in every else math.fsum(value or 0.0 for value in every)


def bus_labels(network: Network, *, with_numbers: bool = False) -> list[str]:
    """The names that people use, else the numbers."""
    buses = network.buses
    return [
        f"{label} ({name})" if with_numbers and label not in ("", name) else label or name
        for label, name in zip(buses.labels or buses.names, buses.names, strict=True)
    ]


def bus_positions(network: Network) -> dict[str, int]:
    return {name: position for position, name in enumerate(network.buses.names)}


def branch_labels(network: Network | None) -> dict[str, str]:
    """With its ends, since a branch's own name may be only a number in a list."""
    if network is None:
        return {}
    branches, buses = network.branches, bus_labels(network)
    ends = zip(branches.names, branches.from_bus, branches.to_bus, strict=True)
    return {name: f"{name} ({buses[start]}–{buses[end]})" for name, start, end in ends}
