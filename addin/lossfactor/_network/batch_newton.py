"""Newton-Raphson at many operating points together, each with its own regulated buses, per unit."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import numpy as np

from lossfactor._model import Booleans, Complexes, Floats, Integers, NoSolutionError
from lossfactor._network.grid import Grid
from lossfactor._network.linearisation import Linearisation, injected, largest_part
from lossfactor._network.newton import (
    MOST_ITERATIONS,
    diverged,
    is_plausible,
    solve_voltages,
)
from lossfactor._network.stacked_lu import LEAST_STACKED, Stack

# What closes the balance in place of the slack units. It is given some points, the worth of power
# at each bus (1 − ∂L/∂P − j·∂L/∂Q, buses × points) and the worth that each island lacks (islands ×
# points). It returns the injections that make that up, buses × points.
Balance: TypeAlias = Callable[[Integers, Complexes, Floats], Complexes]

# Each further digit costs a step. This leaves at most 1e-7 MW of mismatch at a bus.
_LOOSER = 10
# A factorisation is kept while each step leaves less than this share of the mismatch.
_QUICK = 0.03
# When no more than this share of the points is unsolved, they go on by themselves.
_STRAGGLERS = 0.25
_HOPELESS_MISMATCH = 1e8
_USUAL_LOSSES = 0.02


class Equations(NamedTuple):
    """The power flows to solve, as points × buses. `points` are their numbers for `balance`."""

    grid: Grid
    points: Integers
    power: Complexes
    regulated: Booleans
    set_point: Floats
    balance: Balance | None

    def take(self, kept: Integers) -> "Equations":
        grid, *columns, balance = self
        return Equations(grid, *(column[kept] for column in columns), balance)  # type: ignore


class Solutions(NamedTuple):
    """Points × buses. `added` is what the balance injects, and `errors` go by the point's row."""

    voltage: Complexes
    added: Complexes
    errors: dict[int, NoSolutionError]


def points_per_batch(grid: Grid) -> int:
    """How many points are best solved together: fewer waste calls, and more overflow the cache."""
    return int(np.clip(60_000 // grid.size, min(64, 500_000 // grid.size + 1), 1024))


def solve_together(equations: Equations, start: Complexes | None) -> Solutions:
    """Solve each point, from its row of `start` if there is one.

    A point that diverges among the others, or looks like a false root, is solved by itself.
    """
    grid, count = equations.grid, len(equations.points)
    is_solved = np.zeros(count, dtype=np.bool_)
    voltage = added = None
    if count >= LEAST_STACKED:
        with suppress(NoSolutionError):
            first = _centre(equations) if start is None else start
            voltage, added, is_solved = _newton(equations, _at_set_points(equations, first))
            is_solved &= is_plausible(grid, voltage)
    if voltage is None or added is None:
        voltage, added = np.zeros((2, count, grid.size), dtype=np.complex128)
    errors = {}
    for row in np.flatnonzero(~is_solved).tolist():
        near = None if start is None else start[row]
        try:
            voltage[row], added[row] = _alone(equations.take(np.array([row])), near)
        except NoSolutionError as error:
            voltage[row], added[row], errors[row] = 0, 0, error
    return Solutions(voltage, added, errors)


def _centre(equations: Equations) -> Complexes:
    """The voltages at the mean of the points, or failing that at the first."""
    grid, power = equations.grid, _roughly_balanced(equations)
    regulated = np.asarray(equations.regulated.any(0))
    regulated[grid.slack_buses] = True
    try:
        return solve_voltages(grid, power.mean(0), regulated, grid.set_point)
    except NoSolutionError:
        return solve_voltages(grid, power[0], regulated, grid.set_point)


def _alone(equations: Equations, start: Complexes | None) -> tuple[Complexes, Complexes]:
    """lightsim2grid's solver needs a slack bus that holds its voltage and closes the balance.

    Where the equations have none, its solution is the start for ours.
    """
    grid, power = equations.grid, _roughly_balanced(equations)[0]
    regulated = equations.regulated[0].copy()
    regulated[grid.slack_buses] = True
    voltage = solve_voltages(grid, power, regulated, equations.set_point[0], start)
    if equations.balance is None and equations.regulated[0, grid.slack_buses].all():
        return voltage, np.zeros(grid.size, dtype=np.complex128)
    solved, added, is_solved = _newton(equations, voltage[None])
    if not is_solved[0]:
        raise diverged(grid, power, equations.regulated[0], voltage)
    return solved[0], added[0]


def _roughly_balanced(equations: Equations) -> Complexes:
    grid, points, power, *_, balance = equations
    if balance is None:
        return power
    lacking = grid.by_island(_USUAL_LOSSES * np.maximum(power.real, 0) - power.real)
    worth = np.ones(power.T.shape, dtype=np.complex128)
    return power + balance(points, worth, lacking.T).T


@np.errstate(all="ignore")
def _at_set_points(equations: Equations, voltage: Complexes) -> Complexes:
    stretch = np.where(equations.regulated, equations.set_point / abs(voltage), 1.0)
    return np.asarray(voltage * stretch)


@np.errstate(all="ignore")
def _newton(
    equations: Equations, start: Complexes, most_steps: int = MOST_ITERATIONS
) -> tuple[Complexes, Complexes, Booleans]:
    """The voltages, what the balance adds, and whether each point converged."""
    grid, points, balance = equations.grid, equations.points, equations.balance
    voltage = np.array(start.T, order="C")
    power = np.ascontiguousarray(equations.power.T)
    regulated = np.ascontiguousarray(equations.regulated.T)
    is_free = np.array(~regulated, dtype=np.float64)
    added, worth = np.zeros((2, *power.shape), dtype=np.complex128)
    jacobian, last_error = None, np.full(len(points), np.inf)
    is_solved = np.zeros(len(points), dtype=np.bool_)

    def mismatch_of(unbalanced: Complexes) -> Complexes:
        nonlocal added
        mismatch = unbalanced
        if balance is not None:
            surplus = unbalanced.real * worth.real + unbalanced.imag * worth.imag
            added = balance(points, worth, -grid.by_island(surplus.T).T)
            mismatch = unbalanced + added
        mismatch.imag *= is_free
        mismatch.real[grid.slack_buses] = 0
        return mismatch

    for step in range(most_steps):
        unbalanced = power - injected(grid, voltage)
        is_slow = jacobian is None
        if jacobian is not None:
            mismatch = mismatch_of(unbalanced)
            error = largest_part(mismatch)
            is_solved = error <= grid.tolerance * (_LOOSER if len(points) > 1 else 1)
            going = np.flatnonzero(~is_solved & (error < _HOPELESS_MISMATCH))
            if len(going) <= _STRAGGLERS * len(points):
                if len(going):
                    rest = _newton(equations.take(going), voltage.T[going], most_steps - step)
                    voltage.T[going], added.T[going], is_solved[going] = rest
                break
            slow = int((error[going] > _QUICK * last_error[going]).sum())
            is_slow, last_error = step == 1 or slow > _STRAGGLERS * len(points), error
        if jacobian is None or is_slow:
            try:
                jacobian = Linearisation(grid, voltage, regulated)
            except NoSolutionError:
                break
            if balance is not None:
                worth = 1 - jacobian.rough_loss_sensitivity()
            mismatch = mismatch_of(unbalanced)
        voltage *= _turn(*jacobian.response(mismatch))
    return voltage.T, added.T, is_solved


def _turn(angle: Stack, stretch: Stack) -> Complexes:
    """(1 + stretch)·e^(j·angle) to second order in the angle, with exactly that modulus."""
    half = np.multiply(angle, 0.5, dtype=np.float64)
    square = half * half
    scale = np.add(stretch, 1.0, dtype=np.float64)
    scale /= 1 + square
    turn = np.empty(angle.shape, dtype=np.complex128)
    np.multiply(scale, 1 - square, out=turn.real)
    np.multiply(scale, angle, out=turn.imag)
    return turn
