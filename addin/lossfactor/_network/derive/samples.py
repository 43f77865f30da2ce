"""Power flows about a base case, to fit a formula to or to test it on."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from lossfactor._model import Finding, Floats, NoSolutionError
from lossfactor._network.batch import solve_batch
from lossfactor._network.batch_newton import points_per_batch
from lossfactor._network.flow import Flow, solve_flow
from lossfactor._network.newton import is_plausible

_LEAST_LOAD, _MOST_LOAD = 0.7, 1.2
_SPREAD = 0.3
# A network near its limit is tried over narrower ranges.
_REACHES = (1.0, 0.5, 0.2, 0.05)
_TRIALS = 8


@dataclass(frozen=True, eq=False)
class Samples:
    """Solved flows: outputs as flows × units, and the factor on the grid's loads in each."""

    output_mw: Floats
    scale: Floats
    description: str

    @classmethod
    def of(cls, solved: Sequence[tuple[Floats, float]], description: str) -> "Samples":
        outputs, scales = [each[0] for each in solved], [each[1] for each in solved]
        return cls(np.array(outputs), np.array(scales), description)


def scattered_flows(flow: Flow, count: int, seed: int, *, centred: bool) -> Samples:
    """`count` flows, the same on every run. The first two are the peak and the off-peak.

    `centred` lets a unit near 0 MW go below it, as a fit's slopes are best amid its samples.
    """
    for reach in _REACHES:
        low, high = 1 + reach * (_LEAST_LOAD - 1), 1 + reach * (_MOST_LOAD - 1)
        solved: list[tuple[Floats, float]] = []
        attempts = _attempts(flow, (low, high), reach * _SPREAD, centred, seed)
        for tried, (outputs, scale) in enumerate(attempts, 1):
            if np.isfinite(outputs).all():
                solved.append((outputs, scale))
            spared = 0 if tried <= 2 else max(len(solved), _TRIALS) // 4
            if len(solved) == count or tried - len(solved) > spared:
                break
        if len(solved) == count:
            description = (
                f"{count:,} AC power flows with the loads at {low:.0%} to {high:.0%} of the base "
                f"case's, and each unit up to {reach * _SPREAD:.0%} off its share"
            )
            return Samples.of(solved, description)
    message = (
        "The power flow fails even for small changes of the loads and outputs, so the base case "
        "is at the network's limit. Check it, or start from a lighter load."
    )
    raise NoSolutionError([Finding("no-nearby-flows", "error", message, flow.network.buses.where)])


def _attempts(
    flow: Flow, loads: tuple[float, float], spread: float, centred: bool, seed: int
) -> Iterator[tuple[Floats, float]]:
    """Endless flows as `normal_outputs` gives them, with their scales, in ever larger batches."""
    random = np.random.default_rng(seed)
    drawn = [(_outputs(flow, load, 0.0, centred, random), load) for load in loads[::-1]]
    while True:
        batch = Samples.of(drawn, "")
        scale = flow.scale * batch.scale
        yield from zip(normal_outputs(flow, batch.output_mw, scale), scale.tolist(), strict=True)
        drawn = []
        for _ in range(min(4 * len(scale), points_per_batch(flow.grid))):
            load = random.uniform(*loads)
            drawn.append((_outputs(flow, load, spread, centred, random), load))


def normal_outputs(flow: Flow, output_mw: Floats, scale: Floats) -> Floats:
    """Rows of outputs with the slack closing, and NaN where `normal_flow` would give none."""
    grid, closed, step = flow.grid, np.empty(output_mw.shape), points_per_batch(flow.grid)
    for rows in (slice(first, first + step) for first in range(0, len(scale), step)):
        conditions = grid.conditions(scale[rows])
        batch = solve_batch(
            grid, conditions, output_mw[rows], q_limits=flow.q_limits, start=flow.voltage
        )
        is_normal = is_plausible(grid, batch.voltage) | ~is_plausible(grid, flow.voltage)
        closed[rows] = np.where(is_normal[:, None], batch.output_mw, np.nan)
    return closed


def normal_flow(flow: Flow, output_mw: Floats, scale: float) -> Flow | None:
    """The flow at other outputs and loads, unless it fails or collapses where the base does not."""
    grid = flow.grid
    with suppress(NoSolutionError):
        solved = solve_flow(grid, output_mw, scale, flow.q_limits, flow.voltage)
        if is_plausible(grid, solved.voltage) or not is_plausible(grid, flow.voltage):
            return solved
    return None


def _outputs(
    flow: Flow, load: float, spread: float, centred: bool, random: np.random.Generator
) -> Floats:
    """Outputs that follow the load and are then scattered, with each island still in balance.

    Idle and small units move too, and limits are passed over, since every unit needs a factor.
    """
    base = flow.output_mw
    usual = abs(base).mean()
    rating = np.array([max(abs(unit.pmin), abs(unit.pmax)) for unit in flow.units])
    size = np.maximum(abs(base), np.clip(rating, 0.01 * usual, 0.5 * usual))
    centre = load * base
    least = np.where(
        centred | (base < 0), centre - spread * size, np.maximum(centre - spread * size, 0)
    )
    outputs = np.asarray(random.uniform(least, centre + spread * size))
    for island in flow.grid.islands:
        units, demand = island.units, flow.load_mva.real[island.buses].sum()
        needed = load * demand + load**2 * (base[units].sum() - demand)
        weight = abs(outputs[units]) + 1e-9
        outputs[units] += (needed - outputs[units].sum()) * weight / weight.sum()
    return outputs
