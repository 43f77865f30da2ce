"""The least and the most that units within bounds can deliver."""

from typing import NamedTuple

import numpy as np

from lossfactor._model import Floats
from lossfactor._solver.balance import Balance
from lossfactor._solver.cost_segments import CostSegments, places_of
from lossfactor._solver.descent import descend
from lossfactor._solver.unit_curve import UNLIMITED_MW, Segment

# A demand this far outside the range is served from its end, within the balance's tolerance.
_OVERREACH_MW = 5e-7
# λ is infinite at a peak of delivered power, so the dispatch stops this far short of it.
_SHORT_OF_PEAK_MW = 2e-7


class FeasibleRange(NamedTuple):
    """`top` is the schedule that delivers `most_mw`; `is_peak` if losses, not limits, stop it."""

    least_mw: float
    most_mw: float
    top: Floats
    is_peak: bool

    def targets(self, demand_mw: Floats) -> Floats:
        """What to solve for: the demand, moved just inside the range, or NaN if it is outside."""
        most = max(self.least_mw, self.most_mw - self.is_peak * _SHORT_OF_PEAK_MW)
        target = np.minimum(np.maximum(demand_mw, self.least_mw), most)
        target[np.abs(target - demand_mw) > _OVERREACH_MW + _SHORT_OF_PEAK_MW] = np.nan
        return target


def feasible_range(balance: Balance, lower: Floats, upper: Floats) -> FeasibleRange:
    """The range of ΣP − P_L in MW, for bounds in MW by unit.

    The least is with every unit at its lower bound: none is run up only to burn power. The most is
    at the upper bounds, unless a unit's incremental loss reaches 1 before then.
    """
    least = balance.at(lower)[0]
    most, delivery = balance.at(upper)
    if balance.coupling is None:
        top = np.where(delivery > 0, upper, lower)
        return FeasibleRange(least, balance.at(top)[0], top, False)
    if delivery.min() > 0 and (balance.is_concave or _always_delivers(balance, lower, upper)):
        return FeasibleRange(least, most, upper, False)
    starts = [np.clip(0.0, lower, upper)]
    if not balance.is_concave and upper.max() < UNLIMITED_MW:
        starts += _corners(lower, upper)
    top = max(
        (_climb(balance, lower, upper, start) for start in starts), key=lambda mw: balance.at(mw)[0]
    )
    most = balance.at(top)[0]
    if most < least:
        return FeasibleRange(least, least, lower, False)
    return FeasibleRange(least, most, top, bool(((top > lower) & (top < upper)).any()))


def _always_delivers(balance: Balance, lower: Floats, upper: Floats) -> bool:
    """Whether every incremental loss is below 1 for every schedule."""
    spread = 0.0 if balance.coupling is None else np.abs(balance.coupling) @ (upper - lower) / 2
    return bool((balance.at((lower + upper) / 2)[1] > spread).all())


def _corners(lower: Floats, upper: Floats) -> list[Floats]:
    """Further starts for an indefinite B, which may have several peaks."""
    count = len(lower)
    alone = np.eye(count, dtype=bool) if count <= 20 else np.empty((0, count), dtype=bool)
    return [upper, *np.where(alone, upper, lower), *np.where(alone, lower, upper)]


def _climb(balance: Balance, lower: Floats, upper: Floats, start: Floats) -> Floats:
    """The peak above `start`: the dispatch of free units against one import that has a price."""
    segments = [
        Segment(*span, 0.0, 0.0) for span in zip(lower.tolist(), upper.tolist(), strict=True)
    ]
    segments.append(Segment(-1e30, 1e30, 0.0, 1e3, 0.0))
    table = CostSegments([places_of([segment]) for segment in segments])
    # The import's cost must stay flat over its whole width.
    table.places.rise[table.owner == len(lower)] = 0.0
    coupling = None if balance.coupling is None else np.pad(balance.coupling, (0, 1))
    with_import = Balance(coupling, np.append(balance.share, 1.0), balance.constant_mw)
    output = np.append(start, -balance.at(start)[0])
    return descend(table, with_import, 0.0, output).output[:-1]
