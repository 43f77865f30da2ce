"""The optimum as a power series in the demand, which holds until a unit changes its place."""

import numpy as np

from lossfactor._model import Floats, Integers
from lossfactor._solver.balance import Balance
from lossfactor._solver.newton import PRICE_PRECISION, excess_cost, jacobian_solver
from lossfactor._solver.stack import Point, Stack

_ORDER = 8
_TRUNCATION_MW = 1e-9
_TRUNCATION_OF_LAMBDA = 1e-11


def follow(
    stack: Stack, balance: Balance, point: Point, ahead_mw: Floats, output: Floats, lambdas: Floats
) -> tuple[int, Point]:
    """Carry an optimum on to demands that lie `ahead_mw` beyond its own, in rising order.

    Fills the first columns of `output` (units × demands) and of `lambdas`. Returns how many
    were filled, and a start for the next demand.
    """
    columns = stack.table.take(point.place, 1)
    free = (columns[0] < columns[1]).nonzero()[0]
    if not len(free):
        return 0, point
    delivery = balance.at(point.output)[1]
    try:
        series = _series(balance, point, columns, free, delivery)
    except np.linalg.LinAlgError:
        return 0, point
    units = len(delivery)
    trusted = _trusted_mw(series, units, point.system_lambda)
    horizon = min(trusted, 1.1 * _first_event_mw(series, columns))
    count = int(ahead_mw.searchsorted(horizon, "right")) if horizon >= 0 else 0
    values = series.T.dot(_powers(ahead_mw[: count + 1], len(series)))
    mw, system_lambda = values[:units], values[-1]
    price = values[units:-1] * system_lambda
    slack = PRICE_PRECISION * abs(point.system_lambda)
    low, high, floor, ceiling = columns[:4, :, None]
    has_left = ((mw < low) | (mw > high) | (price < floor - slack) | (price > ceiling + slack)).any(
        0
    )
    first_left = int(has_left.argmax())
    if has_left[first_left]:
        count = min(count, first_left)
    output[:, :count], lambdas[:count] = mw[:, :count], system_lambda[:count]
    following = min(count, len(ahead_mw) - 1)
    if not ahead_mw[following] <= 10 * trusted:
        return count, point
    return count, Point(mw[:, following].copy(), float(system_lambda[following]), point.place)


def _series(
    balance: Balance, point: Point, columns: Floats, free: Integers, delivery: Floats
) -> Floats:
    """A row for each power of the added demand: the outputs, the delivery factors, then λ.

    Equal powers in C′(P) = λ·(1 − s) and in the balance give Newton's equations again at each
    order, with the products of the lower orders on the right-hand side.
    """
    units = len(delivery)
    curvature = excess_cost(columns, point.output, point.system_lambda, delivery)[1]
    solve = jacobian_solver(balance, free, point.system_lambda, curvature[free], delivery[free])
    bend = columns[7][free]
    is_cubic = np.count_nonzero(bend) > 0
    terms = _ORDER + 1 if is_cubic or balance.coupling is not None else 2
    changes = np.zeros((terms, len(free) + 1))
    mw, lambdas = changes[:, :-1], changes[:, -1]
    lost = np.zeros((terms, len(free)))
    coupling = None if balance.coupling is None else -balance.among(free)
    sides = np.zeros(len(free) + 1)
    sides[-1] = 1.0
    for order in range(1, terms):
        if order > 1:
            earlier = lost[order - 1 : 0 : -1]
            sides[:-1] = lambdas[1:order].dot(earlier)
            sides[-1] = -0.5 * np.vdot(mw[1:order], earlier)
            if is_cubic:
                sides[:-1] -= bend * (mw[1:order] * mw[order - 1 : 0 : -1]).sum(0)
        changes[order] = solve(sides)
        if coupling is not None:
            coupling.dot(mw[order], out=lost[order])
    series = np.zeros((terms, 2 * units + 1))
    series[:, free], series[:, -1] = mw, lambdas
    if balance.coupling is not None:
        series[:, units:-1] = -series[:, :units].dot(balance.coupling)
    series[0, :units], series[0, units:-1], series[0, -1] = (
        point.output,
        delivery,
        point.system_lambda,
    )
    return series


def _trusted_mw(series: Floats, units: int, system_lambda: float) -> float:
    """How far the last term stays negligible."""
    if len(series) == 2:
        return np.inf
    last = np.abs(series[-1])
    size = last[:units].max() / _TRUNCATION_MW + last[-1] / (
        _TRUNCATION_OF_LAMBDA * (abs(system_lambda) + abs(series[1, -1])) + 1e-300
    )
    return float(size ** (-1 / _ORDER))


def _first_event_mw(series: Floats, columns: Floats) -> float:
    """To first order, how far it is until a unit reaches or leaves a knot."""
    units = columns.shape[1]
    now, rate = series[:2, :-1].copy()
    rate[units:] = rate[units:] * series[0, -1] + now[units:] * series[1, -1]
    now[units:] *= series[0, -1]
    bound = np.where(rate > 0, columns[1:4:2].ravel(), columns[0:4:2].ravel())
    return float(((bound - now) / rate).min(where=rate != 0, initial=np.inf))


def _powers(values: Floats, terms: int) -> Floats:
    powers = np.empty((terms, len(values)))
    powers[0], powers[1] = 1.0, values
    for order in range(2, terms):
        np.multiply(powers[order - 1], values, out=powers[order])
    return powers
