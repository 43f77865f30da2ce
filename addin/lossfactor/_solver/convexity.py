"""When a point that meets the optimality conditions is the global optimum.

It is if it minimises the Lagrangian ΣC − λ·(delivered − demand) over all outputs within the
limits, because on every balanced schedule the Lagrangian equals the cost.
"""

import numpy as np

from lossfactor._model import Booleans, Floats
from lossfactor._solver.balance import Balance, is_semidefinite
from lossfactor._solver.cost_segments import CostSegments

# The tilt that shares a tie among free units leaves λ this near to its true value of 0.
_ZERO_PRICE = 1e-12


def is_convex(balance: Balance, curvature: Floats, lambdas: Floats) -> Booleans:
    """For each λ, whether diag(C″) + 2λB is positive semidefinite over the units that can move.

    `curvature` is each unit's least C″, and +∞ for one that cannot move. A NaN λ gives False.
    """
    is_known = lambdas == lambdas
    least = curvature.min()
    if balance.coupling is None or least == -np.inf:
        return np.asarray(is_known & bool(least >= 0))
    convex: Booleans = (lambdas >= 0) & bool(least >= 0 and balance.is_concave)
    doubtful = (is_known & ~convex).nonzero()[0]
    if len(doubtful):
        lambdas = np.where(np.abs(lambdas) < _ZERO_PRICE, 0.0, lambdas)
        doubtful = doubtful[lambdas[doubtful].argsort()]
        moving = (curvature < np.inf).nonzero()[0]
        convex[doubtful] = _over_rising(balance.among(moving), curvature[moving], lambdas[doubtful])
    return convex


def _over_rising(coupling: Floats, curvature: Floats, lambdas: Floats) -> Booleans:
    """The λ that pass form an interval, so two that pass vouch for all between them."""
    ends = [
        is_semidefinite(value * coupling, curvature)
        for value in lambdas[:: max(len(lambdas) - 1, 1)]
    ]
    if len(lambdas) <= 2:
        return np.array(ends)
    # With convex costs the interval holds 0, so it cannot lie between two failures of one sign.
    if all(ends) or (not any(ends) and curvature.min() >= 0 and lambdas[0] * lambdas[-1] > 0):
        return np.full(len(lambdas), ends[0])
    return np.concatenate(
        [_over_rising(coupling, curvature, half) for half in np.array_split(lambdas, 2)]
    )


def is_held_by_knots(
    table: CostSegments, balance: Balance, output: Floats, system_lambda: float
) -> bool:
    """A sharper test for one point, which spares a search but is not reported as a proof.

    A unit that loses r per MW on leaving its knot, and can go w MW, loses at least r·d²/w over
    d MW. That counts as curvature.
    """
    if table.curvature.min() == -np.inf:
        return False
    places = table.at(table.locate(output))
    delivery = balance.at(output)[1]
    price = system_lambda * delivery
    gain = np.minimum(
        (places.ceiling - price) / (table.upper - output),
        (price - places.floor) / (output - table.lower),
    )
    curvature = table.curvature + np.where(places.is_segment, 0.0, 2 * np.maximum(gain, 0.0))
    return bool(is_convex(balance, curvature, np.array([system_lambda]))[0])
