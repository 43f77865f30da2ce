"""The conditions that every dispatch must meet, worked out from the units and the losses alone."""

import numpy as np

from lossfactor._model import PolynomialCost, Unit
from tests.solver.oracle import is_allowed

NUDGE_MW = 1e-5


def quadratics(*rows):
    """Units from rows of c1, c2, Pmin and Pmax."""
    return [
        Unit(f"G{number}", PolynomialCost(0.0, c1, c2), *limits)
        for number, (c1, c2, *limits) in enumerate(rows, start=1)
    ]


def assert_optimal(units, losses, schedule, period=0):
    """Balanced, allowed, and no unit can deliver one more MWh below λ or save more than λ."""
    output, price = schedule.output_mw[period], schedule.system_lambda[period]
    loss = losses.loss(output) if losses else 0.0
    delivery = 1 - losses.incremental_loss(output) if losses else np.ones(len(units))
    assert abs(output.sum() - loss - schedule.demand_mw[period]) <= 1e-6
    assert abs(schedule.loss_mw[period] - loss) <= 1e-8 * (1 + abs(loss))
    tolerance = 1e-4 + 1e-6 * abs(price)
    for unit, mw, share, cost in zip(
        units, output, delivery, schedule.unit_cost[period], strict=True
    ):
        assert is_allowed(unit, mw)
        assert abs(cost - unit.cost.cost(mw)) <= 1e-8 * (1 + abs(cost))
        slopes = unit.cost.incremental_cost([mw - NUDGE_MW, mw + NUDGE_MW])
        if is_allowed(unit, mw + NUDGE_MW):
            assert price * share <= slopes.max() + tolerance
        if is_allowed(unit, mw - NUDGE_MW):
            assert price * share >= slopes.min() - tolerance
