"""The removal method: what the losses would be without each unit, at the same load."""

import numpy as np

from lossfactor._model import Finding, Floats, Integers, LossFactorError, NoSolutionError
from lossfactor._model.wording import listed
from lossfactor._network.batch import Batch
from lossfactor._network.flow import Flow
from lossfactor._network.grid import Island
from lossfactor._network.sparse import blocks

# A unit at 0 MW has this much taken away, which gives the method's limit as its output shrinks.
_LEAST_REMOVED_MW = 0.01
_MOST_ROUNDS = 25


def removal(flow: Flow) -> Floats:
    """(losses with the unit − losses with its output replaced up the merit order) / its MW.

    The replacing units also cover the change in losses, so the choice of slack has no effect.
    """
    merit = _MeritOrder(flow)
    factors = np.zeros(len(flow.units))
    for island in flow.grid.islands:
        if len(island.units) == 1:
            name = flow.units[island.slack_unit].name
            raise NoSolutionError(
                f"No other unit can replace {name}, so the removal method has no factor for it. "
                "Choose another method."
            )
        for block in blocks(len(island.units), flow.grid.size):
            factors[island.units[block]] = _factors(flow, merit, island, island.units[block])
    return factors


class _MeritOrder:
    """The units ranked by incremental cost at their present outputs, each used to its limit."""

    def __init__(self, flow: Flow) -> None:
        if lacking := [unit for unit in flow.units if unit.cost is None]:
            message = (
                "The removal method needs a merit order, and there is no cost curve for "
                f"{listed([unit.name for unit in lacking])}. Give the costs, or use exact."
            )
            raise LossFactorError([Finding("missing-cost", "error", message, lacking[0].where)])
        self._output = flow.output_mw
        pairs = zip(flow.units, self._output.tolist(), strict=True)
        prices = np.array([unit.cost.incremental_cost(mw) for unit, mw in pairs if unit.cost])
        limits = np.array([(unit.pmax, unit.pmin) for unit in flow.units]).T
        # Rounding lets units that were dispatched to one price tie, and so keep the input's order.
        self._ranks = [np.argsort(way * prices.round(6), kind="stable") for way in (1, -1)]
        self._rooms = np.clip((limits - self._output) * [[1], [-1]], 0, 1e9)

    def increments(self, island: Island, removed: Integers, total_mw: Floats) -> Floats:
        """A row for each removed unit: how the others share a total, upward or downward."""
        increments = np.zeros((len(removed), len(self._output)))
        for way, rank, room in zip((1, -1), self._ranks, self._rooms, strict=True):
            rank = rank[np.isin(rank, island.units)]
            is_other = rank != removed[:, None]
            stack, wanted = room[rank] * is_other, np.maximum(way * total_mw, 0)[:, None]
            taken = np.clip(wanted - (stack.cumsum(1) - stack), 0, stack)
            # With too little room, the last in the order goes beyond its limit.
            last = np.where(is_other[:, -1], -1, -2)
            taken[np.arange(len(removed)), last] += np.maximum(wanted[:, 0] - stack.sum(1), 0)
            increments[:, rank] += way * taken
        return increments


def _factors(flow: Flow, merit: _MeritOrder, island: Island, removed: Integers) -> Floats:
    """Secant steps on each replacement's total, until the slack unit has nothing left to close."""
    lost = flow.output_mw[removed]
    lost = np.where(abs(lost) < _LEAST_REMOVED_MW, _LEAST_REMOVED_MW, lost)
    total, last_total, last_gap = lost.copy(), *np.full((2, len(removed)), np.nan)
    left = np.arange(len(removed))
    for _ in range(_MOST_ROUNDS):
        gap = _left_to_slack(flow, merit, island, removed[left], lost[left], total[left])
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = (last_gap[left] - gap) / (total[left] - last_total[left])
        last_total[left], last_gap[left] = total[left], gap
        total[left] += gap / np.where(slope > 0.05, slope, 1.0)
        left = left[abs(gap) > 1e-6 * np.maximum(abs(lost[left]), 1)]
        if not len(left):
            return 1 - total / lost
    raise NoSolutionError(
        f"The other units cannot make up for {flow.units[removed[left[0]]].name} and the losses "
        "of doing so, so the removal method has no factor for it. Choose another method."
    )


def _left_to_slack(
    flow: Flow, merit: _MeritOrder, island: Island, removed: Integers, lost: Floats, total: Floats
) -> Floats:
    planned = flow.output_mw + merit.increments(island, removed, total)
    planned[np.arange(len(removed)), removed] -= lost
    batch = Batch(flow.grid, planned, np.full(len(removed), flow.scale), flow.q_limits)
    if batch.failures:
        names = listed([flow.units[removed[point]].name for point in batch.failures])
        raise NoSolutionError(
            f"With the output of {names} replaced up the merit order the power flow has no "
            "solution, so the removal method has no factor. Choose another method."
        )
    return (batch.output_mw - planned)[:, island.slack_unit]
