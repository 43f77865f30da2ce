"""When a dispatch on the network is known to be the global optimum.

It is if it minimises the Lagrangian over all outputs and all complex voltages. The outputs' part
needs convex costs. The voltages' part is a Hermitian form, which must be positive semidefinite
(the dual certificate of Lavaei and Low's semidefinite relaxation).
The test is sufficient, not necessary.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lossfactor._model import LIMITS, PiecewiseCost, Unit
from lossfactor._network.flow import Flow
from lossfactor._network.jacobian import Jacobian
from lossfactor._network.sparse import diagonal_matrix, is_positive_definite, submatrix

_ROUNDING = 1e-9


def is_global(flow: Flow, units: Sequence[Unit], limit: NDArray[np.int8]) -> bool:
    """For a flow that meets the optimality conditions with exact factors.

    `units` have that period's limits, and `limit` is what holds each, as positions in LIMITS.
    """
    # With Mvar limits enforced, other schedules may hold other voltages.
    if flow.q_limits or LIMITS.index("zone") in limit:
        return False
    if not all(map(_is_convex, units)):
        return False
    free = flow.grid.angle_buses
    if not len(free):
        return True
    form = Jacobian(flow).lagrangian()
    # The set-points' multipliers are what makes each row add up to 0.
    form = form + diagonal_matrix(_ROUNDING - np.asarray(form.sum(axis=1)).ravel().real + 0j)
    return is_positive_definite(submatrix(form, free, free))


def _is_convex(unit: Unit) -> bool:
    cost = unit.cost
    if isinstance(cost, PiecewiseCost):
        slopes = np.diff(cost.points_cost) / np.diff(cost.points_mw)
        return bool((np.diff(slopes) >= 0).all())
    if cost is None or cost.c3 == 0:
        return cost is not None and cost.c2 >= 0
    return all(cost.c2 + 3 * cost.c3 * mw >= 0 for mw in unit.window)
