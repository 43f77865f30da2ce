"""An imported network's lines and transformers, in MATPOWER's branch model."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from lossfactor._model import Branches, Place
from lossfactor._reading.sources.formats.powsybl.details import Details, Element
from lossfactor._reading.sources.formats.powsybl.library import LEAST_IMPEDANCE, Imported
from lossfactor._reading.sources.formats.powsybl.nodes import Nodes

_SIDES = {"NONE": 0, "ONE": 1, "TWO": 2, "THREE": 3}


@dataclass(frozen=True)
class _TwoPort:
    """The library's model, in ohms and siemens.

    From the first end: an ideal transformer that multiplies the voltage by `rho` and advances it
    by `alpha_deg`, the shunt `y1`, the series impedance `z` and the shunt `y2`. A line has no rho.
    """

    name: str
    ends: tuple[int, int]
    closed: tuple[bool, bool]
    rating_mva: float
    z: complex
    y1: complex
    y2: complex = 0j
    rho: float | None = None
    alpha_deg: float = 0.0


def read_branches(
    imported: Imported, nodes: Nodes, details: Details
) -> tuple[Branches, dict[str, int]]:
    """The branches, and the node at the far end of each boundary line, by its id.

    Star points, boundaries and open ends are added to `nodes`, and so is any shunt admittance
    that is not charging shared equally by a line's ends.
    """
    lines = imported.get_lines(all_attributes=True)
    two = imported.get_2_windings_transformers(all_attributes=True)
    three = imported.get_3_windings_transformers(all_attributes=True)
    borders = imported.get_boundary_lines(all_attributes=True)
    reader = _Reader(nodes, details.of(lines, two, three, borders), _limits(imported))
    ports = [*map(reader.line, lines.itertuples()), *map(reader.transformer, two.itertuples())]
    ports += [port for row in three.itertuples() for port in reader.windings(row)]
    ports += reader.boundary_lines(list(borders.itertuples()))
    ports = [_with_open_end(port, nodes) for port in ports]
    in_service = [all(port.closed) and all(nodes[at].live for at in port.ends) for port in ports]
    figures = [
        _per_unit(port, nodes, details.base_mva, running)
        for port, running in zip(ports, in_service, strict=True)
    ]
    r, x, charging, tap = np.array(figures).reshape(-1, 4).T.copy()
    start, end = np.array([port.ends for port in ports], np.intp).reshape(-1, 2).T.copy()
    branches = Branches(
        tuple(port.name for port in ports),
        start,
        end,
        r,
        x,
        charging,
        tap,
        np.array([0.0 - port.alpha_deg for port in ports]),
        np.array(in_service, dtype=np.bool_),
        Place(details.file),
        np.array([port.rating_mva for port in ports]),
    )
    return branches, reader.boundaries


def _limits(imported: Imported) -> dict[tuple[str, int], tuple[str, float]]:
    """The kind and value of the permanent limit, by element and side."""
    return {
        (key, _SIDES[side]): (kind, value)
        for (key, side, kind, seconds, _), value in imported.get_loading_limits()["value"].items()
        if seconds == -1 and 0 < value < 1e9
    }


class _Reader:
    def __init__(
        self,
        nodes: Nodes,
        elements: Mapping[str, Element],
        limits: Mapping[tuple[str, int], tuple[str, float]],
    ) -> None:
        self.nodes, self.elements, self.limits = nodes, elements, limits
        self.boundaries: dict[str, int] = {}

    def line(self, row: Imported) -> _TwoPort:
        shunts = complex(row.g1, row.b1), complex(row.g2, row.b2)
        return self._two_ended(row, complex(row.r, row.x), *shunts)

    def transformer(self, row: Imported) -> _TwoPort:
        port = self._two_ended(row, *_at_current_tap(row, ""))
        return replace(port, rho=row.rho, alpha_deg=row.alpha)

    def windings(self, row: Imported) -> Iterator[_TwoPort]:
        name = self.elements[row.Index].name
        ends = [self.nodes.at[getattr(row, f"bus_breaker_bus{side}_id")] for side in "123"]
        closed = [getattr(row, f"connected{side}") for side in "123"]
        live = any(on and self.nodes[at].live for at, on in zip(ends, closed, strict=True))
        star = self.nodes.add_inner(f"{name} star", row.rated_u0, ends[0], live)
        for side, (end, on) in enumerate(zip(ends, closed, strict=True), start=1):
            yield _TwoPort(
                f"{name} winding {side}",
                (end, star),
                (on, True),
                self._rating(row.Index, side, end),
                *_at_current_tap(row, str(side)),
                rho=getattr(row, f"rho{side}"),
                alpha_deg=getattr(row, f"alpha{side}"),
            )

    def boundary_lines(self, rows: list[Imported]) -> Iterator[_TwoPort]:
        """The two halves of a tie line share their boundary."""
        far_ends: dict[str, int] = {}
        for row in rows:
            name, near = self.elements[row.Index].name, self.nodes.at[row.bus_breaker_bus_id]
            key, kv = row.tie_line_id or row.Index, self.nodes[near].kv
            if key not in far_ends:
                far_ends[key] = self.nodes.add_inner(f"{name} boundary", kv, near, live=False)
            far = self.boundaries[row.Index] = far_ends[key]
            self.nodes[far].live |= row.connected and self.nodes[near].live
            rating = self._rating(row.Index, 0, near)
            series, shunt = complex(row.r, row.x), complex(row.g, row.b)
            yield _TwoPort(name, (near, far), (row.connected, True), rating, series, shunt)

    def _two_ended(self, row: Imported, z: complex, y1: complex, y2: complex = 0j) -> _TwoPort:
        ends = self.nodes.at[row.bus_breaker_bus1_id], self.nodes.at[row.bus_breaker_bus2_id]
        rating = min(self._rating(row.Index, side, end) for side, end in enumerate(ends, start=1))
        closed = row.connected1, row.connected2
        return _TwoPort(self.elements[row.Index].name, ends, closed, rating, z, y1, y2)

    def _rating(self, key: str, side: int, end: int) -> float:
        kind, value = self.limits.get((key, side), ("", math.inf))
        return value * math.sqrt(3) * self.nodes[end].kv / 1000 if kind == "CURRENT" else value


def _at_current_tap(row: Imported, side: str) -> tuple[complex, complex]:
    r, x, g, b = (getattr(row, f"{name}{side}_at_current_tap") for name in "rxgb")
    return complex(r, x), complex(g, b)


def _with_open_end(port: _TwoPort, nodes: Nodes) -> _TwoPort:
    """A branch that is open at one end still draws its charging, so that end gets a node."""
    fed = [on and nodes[at].live for at, on in zip(port.ends, port.closed, strict=True)]
    if sum(fed) != 1 or not (port.y1 or port.y2):
        return port
    start, end = port.ends
    beside = end if fed[0] else start
    stub = nodes.add_inner(f"{port.name} open end", nodes[beside].kv, beside, live=True)
    return replace(port, ends=(start, stub) if fed[0] else (stub, end), closed=(True, True))


def _per_unit(
    port: _TwoPort, nodes: Nodes, base_mva: float, in_service: bool
) -> tuple[float, float, float, float]:
    """R, X, charging and tap. The rest of the shunt admittance goes to the ends' nodes."""
    first, second = (nodes[at] for at in port.ends)
    base_ohms = second.kv**2 / base_mva
    z, y1, y2 = port.z / base_ohms, port.y1 * base_ohms, port.y2 * base_ohms
    tap = second.kv / first.kv / (port.rho or 1.0)
    if abs(z) < LEAST_IMPEDANCE * base_mva / 100:
        z = 1j * LEAST_IMPEDANCE * base_mva / 100
    elif port.rho is None and tap != 1:
        # A line given per unit between two base voltages is imported with shunts that undo the
        # ratio. Of the two equivalent forms, the one with the smaller shunts is the original.
        plain1, plain2 = (y1 + (1 - tap) / z) / tap**2, y2 + (1 - 1 / tap) / z
        if abs(plain1) + abs(plain2) < abs(y1) + abs(y2):
            z, y1, y2, tap = z * tap, plain1, plain2, 1.0
    half = min(y1.imag, y2.imag, key=abs) if y1.imag * y2.imag > 0 else 0.0
    if in_service:
        first.shunt += (y1 - 1j * half) / tap**2 * base_mva
        second.shunt += (y2 - 1j * half) * base_mva
    return z.real, z.imag, 2 * half, tap
