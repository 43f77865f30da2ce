"""Random fleets with the features that trouble a solver."""

import math
from dataclasses import replace

import numpy as np

from lossfactor._model import LossFormula, PiecewiseCost, PolynomialCost, Unit

CONVEX_COSTS = ("quadratic", "quadratic", "linear", "tied", "free", "blocks", "cubic", "faint")
ALL_COSTS = (*CONVEX_COSTS, "negative", "concave", "jagged", "inflected")
CONVEX_LOSSES = ("none", "diagonal", "dense", "dense", "singular", "shared bus", "heavy")
ALL_LOSSES = (*CONVEX_LOSSES, "indefinite")


def random_cost(rng, kind, low, high):
    price = rng.uniform(8, 40)
    if kind in ("blocks", "jagged"):
        mw = np.linspace(low, max(high, low + 10), rng.integers(3, 6))
        slopes = rng.choice([10.0, 15.0, 20.0, 25.0, price], len(mw) - 1)
        steps = (np.sort(slopes) if kind == "blocks" else slopes) * np.diff(mw)
        return PiecewiseCost(tuple(mw.tolist()), tuple(np.cumsum([100, *steps]).tolist()))
    inflection = rng.uniform(low, high + 1)
    c3 = rng.choice([-1, 1]) * rng.uniform(1e-6, 3e-5)
    terms = {
        "quadratic": (price, 10 ** rng.uniform(-3.5, -1)),
        "linear": (price, 0),
        "tied": (20, 0),
        "free": (0, 0),
        "negative": (-price, rng.choice([0, 0.01, 0.2])),
        "faint": (20, 10 ** rng.uniform(-14, -6)),
        "cubic": (price, 0.02, abs(c3)),
        "concave": (price, -(10 ** rng.uniform(-4, -2))),
        "inflected": (price, -3 * c3 * inflection, c3),
    }[kind]
    return PolynomialCost(100.0, *map(float, terms))


def random_unit(rng, name, kind, zones):
    low = float(
        rng.choice([0, 10, rng.uniform(0, 100), -rng.uniform(0, 80)], p=[0.3, 0.3, 0.3, 0.1])
    )
    high = low + float(rng.choice([0, 100, rng.uniform(1, 400)], p=[0.07, 0.3, 0.63]))
    unit = Unit(name, random_cost(rng, kind, low, high), low, high)
    if zones and rng.random() < 0.6:
        edges = np.sort(rng.uniform(low - 5, high + 5, 2 * rng.integers(1, 3))).tolist()
        if edges[0] >= low or edges[-1] <= high:
            return replace(
                unit,
                zones=tuple(zip(edges[::2], edges[1::2], strict=True))[
                    : 2 if high > low + 10 else 0
                ],
            )
    if rng.random() < 0.1:
        return replace(unit, p0=rng.uniform(low, high), ramp_up=30.0, ramp_down=40.0)
    if kind in ("quadratic", "linear", "tied", "blocks", "cubic") and rng.random() < 0.07:
        return replace(unit, pmax=math.inf)
    return unit


def random_losses(rng, kind, count):
    if kind == "none":
        return None
    rank = max(1, count // 3) if kind == "singular" else count + 1
    factors = rng.normal(rng.choice([0, 0.7]), 1, (count, rank))
    b0 = rng.normal(0, 0.01, count) * rng.integers(2)
    if kind == "shared bus":
        bus = rng.integers(0, max(1, count // 2), count)
        factors, b0 = factors[bus], b0[bus]
    b = factors @ factors.T
    if kind == "diagonal":
        b = np.diag(b.diagonal() * (rng.random(count) < 0.8))
    if kind == "indefinite":
        b -= rng.uniform(0.1, 1) * np.diag(b.diagonal() * rng.random(count) * 2)
    size = rng.uniform(1e-3, 6e-3) if kind == "heavy" else 10 ** rng.uniform(-5.5, -3.3)
    b *= size / (np.abs(np.linalg.eigvalsh(b)).max() or 1)
    return LossFormula(b, b0, rng.uniform(0, 2))


def random_fleet(rng, count, costs=ALL_COSTS, losses=ALL_LOSSES, zones=False):
    """Units that mix up to three kinds of cost, some of them twins, and a loss formula or None."""
    kinds = rng.choice(costs, rng.integers(1, 4))
    units = []
    for position in range(count):
        name = f"G{position + 1}"
        is_twin = units and rng.random() < 0.2
        units.append(
            replace(units[-1], name=name)
            if is_twin
            else random_unit(rng, name, rng.choice(kinds), zones)
        )
    return units, random_losses(rng, rng.choice(losses), count)


def random_demands(rng, least, most, count):
    """Both ends of the range, and demands between them."""
    most = min(most, least + 5000)
    return np.array([least, most, *rng.uniform(least, most, count - 2)])
