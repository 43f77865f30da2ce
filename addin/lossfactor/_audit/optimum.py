"""λ and the least cost at many demands under one condition."""

import numpy as np

from lossfactor._audit import base_case
from lossfactor._audit.conditions import Condition
from lossfactor._audit.methods import EXACT, LOAD, Choice
from lossfactor._model import Floats, Integers, LossFactorError, Study
from lossfactor._network import dispatch_sweep
from lossfactor._solver import dispatch, servable_range

_FIRST_KNOTS = 17


def optimum_at(
    study: Study, choice: Choice, condition: Condition, demand_mw: Floats, tolerance: float
) -> tuple[Floats, Floats]:
    """λ and the cost per hour, NaN where there is no optimum.

    On a network λ is good to about twice `tolerance`, as a fraction, and the cost far better.
    """
    try:
        if choice.on_network:
            distinct, position = np.unique(demand_mw, return_inverse=True)
            figures = _along_path(study, choice.reference or LOAD, condition, distinct, tolerance)
            return figures[0, position], figures[1, position]
        return _by_formula(study, condition, demand_mw)
    except LossFactorError:
        return np.full(len(demand_mw), np.nan), np.full(len(demand_mw), np.nan)


def _by_formula(study: Study, condition: Condition, demand_mw: Floats) -> tuple[Floats, Floats]:
    units, losses = condition.units(study), study.loss_sets[condition.loss_set]
    # Meters can run past the limits. The nearest optimum then gives λ, but no cost to compare.
    servable_mw = np.clip(demand_mw, *servable_range(units, losses))
    schedule = dispatch(units, servable_mw, losses, keep_going=True)
    return schedule.system_lambda, np.where(servable_mw == demand_mw, schedule.cost, np.nan)


def _along_path(
    study: Study, reference: str, condition: Condition, demand_mw: Floats, tolerance: float
) -> Floats:
    """λ and cost at rising demands.

    The AC optimum is a path in the demand alone, so it is solved at a few demands, and each
    stretch is halved until λ at its middle lies on the line between its ends. The cost is then
    a parabola through those three.
    """
    figures = np.full((2, len(demand_mw)), np.nan)

    def solve(positions: Integers) -> None:
        schedule = dispatch_sweep(
            base_case.base_network(study),
            study.units,
            demand_mw[positions],
            method=EXACT,
            reference=reference,
            outages=[condition.outage] * len(positions),
            q_limits=study.settings.q_limits,
        )
        figures[:, positions] = schedule.system_lambda, schedule.cost

    knots = np.unique(np.linspace(0, len(demand_mw) - 1, _FIRST_KNOTS).round().astype(np.intp))
    solve(knots)
    stretches = list(zip(knots[:-1].tolist(), knots[1:].tolist(), strict=True))
    while stretches := [(low, high) for low, high in stretches if high - low > 1]:
        solve(np.array([(low + high) // 2 for low, high in stretches]))
        halves = []
        for low, high in stretches:
            three = [low, (low + high) // 2, high]
            mw, (lambdas, costs) = demand_mw[three] - demand_mw[low], figures[:, three]
            if abs(np.interp(mw[1], mw[::2], lambdas[::2]) - lambdas[1]) <= tolerance * abs(
                lambdas[1]
            ):
                inside = demand_mw[low:high] - demand_mw[low]
                figures[0, low:high] = np.interp(inside, mw, lambdas)
                slopes = np.diff(costs) / np.diff(mw)
                bend = (slopes[1] - slopes[0]) / mw[2]
                figures[1, low:high] = costs[0] + inside * (slopes[0] + bend * (inside - mw[1]))
            elif not np.isnan(lambdas).all():
                halves += [(low, three[1]), (three[1], high)]
        stretches = halves
    return figures
