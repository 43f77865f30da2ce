"""An independent optimum: SciPy's SLSQP on every combination of the units' smooth pieces."""

import itertools

import numpy as np
from scipy.optimize import minimize

from lossfactor._model import LossFormula, PiecewiseCost, PolynomialCost


def is_allowed(unit, mw):
    low, high = unit.window
    return low - 1e-9 <= mw <= high + 1e-9 and not any(a < mw < b for a, b in unit.zones)


def smooth_pieces(unit):
    """(low, high, polynomial) for each stretch without a zone or a corner."""
    low, high = unit.window[0], min(unit.window[1], 20_000)
    cuts = {low, high, *itertools.chain(*unit.zones), *getattr(unit.cost, "points_mw", ())}
    cuts = sorted(mw for mw in cuts if low <= mw <= high and is_allowed(unit, mw))
    stretches = [(a, b) for a, b in itertools.pairwise(cuts) if is_allowed(unit, (a + b) / 2)]
    stretches += [(mw, mw) for mw in cuts if mw not in itertools.chain(*stretches)]
    for a, b in stretches:
        cost = unit.cost
        if isinstance(cost, PiecewiseCost):
            slope = float(cost.incremental_cost((a + b) / 2))
            cost = PolynomialCost(float(cost.cost(a)) - slope * a, slope)
        yield a, b, cost


def cheapest(units, demand, losses, starts=1):
    """The least cost found, or infinity. Schedules in which a unit only burns power don't count."""
    losses = losses or LossFormula(np.zeros((len(units), len(units))))
    rng = np.random.default_rng(0)
    best = np.inf
    for pieces in itertools.product(*map(smooth_pieces, units)):
        low, high, costs = zip(*pieces, strict=True)
        low, high = np.array(low), np.array(high)
        if _is_out_of_reach(low, high, demand, losses):
            continue
        for start in range(starts):
            share = rng.random(len(low)) if start else 0.5
            guess = low + share * np.minimum(high - low, 500)
            best = min(best, _local(costs, low, high, guess, demand, losses))
    return best


def _is_out_of_reach(low, high, demand, losses):
    """Where every incremental loss stays below 1, the corners deliver the least and the most."""
    highest = losses.incremental_loss((low + high) / 2) + np.abs(losses.b) @ (high - low)
    least, most = (mw.sum() - losses.loss(mw) for mw in (low, high))
    return highest.max() < 1 and not least - 1e-7 <= demand <= most + 1e-7


def _local(costs, low, high, guess, demand, losses):
    curve = PolynomialCost(*np.array([(c.c0, c.c1, c.c2, c.c3) for c in costs]).T)
    balance = {
        "type": "eq",
        "fun": lambda x: x.sum() - (losses.loss(100 * x) + demand) / 100,
        "jac": lambda x: 1 - losses.incremental_loss(100 * x),
    }
    mw = low
    if (low < high).any():
        mw = (
            100
            * minimize(
                lambda x: (curve.cost(100 * x).sum() / 1000, curve.incremental_cost(100 * x) / 10),
                guess / 100,
                jac=True,
                bounds=list(zip(low / 100, high / 100, strict=True)),
                constraints=balance,
                method="SLSQP",
                options={"ftol": 1e-12, "maxiter": 100},
            ).x
        )
    is_burning = ((losses.incremental_loss(mw) > 1) & (mw > low + 1e-6)).any()
    if abs(mw.sum() - losses.loss(mw) - demand) > 1e-7 or is_burning:
        return np.inf
    return curve.cost(mw).sum()
