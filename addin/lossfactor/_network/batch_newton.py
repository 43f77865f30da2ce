"""Newton-Raphson at many operating points together, each with its own regulated buses, per unit."""

from collections.abc import Callable
from contextlib import suppress
from itertools import chain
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
    starting_voltages,
)
from lossfactor._network.stacked_lu import LEAST_STACKED, Stack

# What closes the balance in place of the slack units. It is given some points, the worth of power
# at each bus (1 − ∂L/∂P − j·∂L/∂Q, buses × points) and the worth that each island lacks (islands ×
# points). It returns the injections that make that up, buses × points.
Balance: TypeAlias = Callable[[Integers, Complexes, Floats], Complexes]

# Each further digit costs a step. This leaves at most 1e-7 MW of mismatch at a bus.
_LOOSER = 10
# A factorisation is kept while each step leaves less than this share of the mismatch.
_QUICK = 0.05
# When no more than this share of the points is unsolved, they go on by themselves.
_STRAGGLERS = 0.25
_HOPELESS_MISMATCH = 1e8
_USUAL_LOSSES = 0.02


class Equations(NamedTuple):
    """The power flows to solve, as points × buses. `points` are their numbers for `balance`.

    `enough` is a mismatch that will do for the caller, if it is looser than the grid's tolerance.
    """

    grid: Grid
    points: Integers
    power: Complexes
    regulated: Booleans
    set_point: Floats
    balance: Balance | None
    enough: float = 0.0

    def take(self, kept: Integers) -> "Equations":
        columns = ("points", "power", "regulated", "set_point")
        return self._replace(**{name: getattr(self, name)[kept] for name in columns})


class Solutions(NamedTuple):
    """Points × buses. `added` is what the balance injects, and `errors` go by the point's row."""

    voltage: Complexes
    added: Complexes
    errors: dict[int, NoSolutionError]


def points_per_batch(grid: Grid) -> int:
    """How many points are best solved together: fewer waste calls, and more overflow the cache."""
    return int(np.clip(90_000 // grid.size, min(128, 300_000 // grid.size + 1), 1024))


def solve_together(equations: Equations, start: Complexes | None) -> Solutions:
    """Solve each point, from its row of `start` if there is one.

    A point that diverges among the others, or looks like a false root, is solved by itself.
    """
    grid, count = equations.grid, len(equations.points)
    is_solved = np.zeros(count, dtype=np.bool_)
    voltage = added = None
    if count >= LEAST_STACKED:
        with suppress(NoSolutionError):
            voltage, added, is_solved = (
                _from_centre(equations)
                if start is None
                else _newton(equations, _at_set_points(equations, start))
            )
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


def _from_centre(equations: Equations) -> tuple[Complexes, Complexes, Booleans]:
    """Start from the solution at the mean of the points, or failing that at the first.

    If the same buses are regulated throughout, its Jacobian serves them all while that is quick.
    """
    grid, power = equations.grid, _roughly_balanced(equations)
    regulated = np.asarray(equations.regulated.any(0))
    regulated[grid.slack_buses] = True
    try:
        centre = solve_voltages(grid, power.mean(0), regulated, grid.set_point)
    except NoSolutionError:
        centre, _ = _alone(equations.take(np.array([0])), None)
    shared = None
    if (equations.regulated == regulated).all():
        shared = Linearisation(grid, centre[:, None], regulated[:, None], is_shared=True)
    return _newton(equations, _at_set_points(equations, centre), shared)


def _alone(equations: Equations, start: Complexes | None) -> tuple[Complexes, Complexes]:
    """lightsim2grid's solver needs a slack bus that holds its voltage and closes the balance.

    Where the equations have none, its solution is the first start for ours. That asks more of the
    slack bus than the equations do, so the plain starts are tried too.
    """
    grid, power = equations.grid, _roughly_balanced(equations)[0]
    regulated, set_point = equations.regulated[0].copy(), equations.set_point[0]
    if equations.balance is None and regulated[grid.slack_buses].all():
        return solve_voltages(grid, power, regulated, set_point, start), 0 * power
    regulated[grid.slack_buses] = True
    guesses, roots = [], []
    with suppress(NoSolutionError):
        guesses.append(solve_voltages(grid, power, regulated, set_point, start))
    plain = (guess for guess, damped in starting_voltages(grid, power.real, start) if not damped)
    for guess in chain(guesses, plain):
        voltage, added, is_solved = _newton(equations, _at_set_points(equations, guess * grid.live))
        if is_solved[0] and is_plausible(grid, voltage[0]):
            return voltage[0], added[0]
        roots += [(voltage[0], added[0])] if is_solved[0] else []
    if not roots:
        raise diverged(grid, power, equations.regulated[0], guess * grid.live)
    return max(roots, key=lambda root: abs(root[0][grid.live]).min())


def _roughly_balanced(equations: Equations) -> Complexes:
    grid, points, power, *_, balance, _ = equations
    if balance is None:
        return power
    shunts = grid.network.buses.gs / grid.network.base_mva
    lacking = grid.by_island(_USUAL_LOSSES * np.maximum(power.real, 0) + shunts - power.real)
    worth = np.ones(power.T.shape, dtype=np.complex128)
    return power + balance(points, worth, lacking.T).T


@np.errstate(all="ignore")
def _at_set_points(equations: Equations, voltage: Complexes) -> Complexes:
    buses = np.flatnonzero(equations.regulated.any(0))
    start = np.array(np.broadcast_to(voltage, equations.power.shape), order="F")
    stretch = equations.set_point[:, buses] / abs(voltage[..., buses])
    start[:, buses] *= np.where(equations.regulated[:, buses], stretch, 1.0)
    return start


@np.errstate(all="ignore")
def _newton(
    equations: Equations,
    start: Complexes,
    jacobian: Linearisation | None = None,
    most_steps: int = MOST_ITERATIONS,
) -> tuple[Complexes, Complexes, Booleans]:
    """The voltages, what the balance adds, and whether each point converged.

    A Jacobian is kept for as long as its steps are quick, beginning with the one that is given.
    """
    grid, count = equations.grid, len(equations.points)
    voltage, residual = np.array(start.T, order="C"), _Residual(equations)
    is_solved, last_error = np.zeros(count, dtype=np.bool_), np.full(count, np.inf)
    allowed = max(equations.enough, grid.tolerance * (_LOOSER if count > 1 else 1))
    if jacobian is not None:
        residual.take_worth_from(jacobian)
    for step in range(most_steps):
        unbalanced = residual.power - injected(grid, voltage)
        if jacobian is not None:
            mismatch = residual.of(unbalanced)
            error = largest_part(mismatch)
            is_solved = error <= allowed
            going = np.flatnonzero(~is_solved & (error < _HOPELESS_MISMATCH))
            if len(going) <= _STRAGGLERS * count:
                if len(going):
                    rest = _newton(equations.take(going), voltage.T[going], None, most_steps - step)
                    voltage.T[going], residual.added.T[going], is_solved[going] = rest
                break
            if (error[going] > _QUICK * last_error[going]).sum() > _STRAGGLERS * count:
                jacobian = None
            last_error = error
        if jacobian is None:
            try:
                jacobian = Linearisation(grid, voltage, residual.regulated)
            except NoSolutionError:
                break
            residual.take_worth_from(jacobian)
            mismatch = residual.of(unbalanced)
            last_error = largest_part(mismatch) if step == 0 else last_error
        voltage *= _turn(*jacobian.response(mismatch))
    return voltage.T, residual.added.T, is_solved


class _Residual:
    """The mismatches that a step must remove, buses × points.

    No change of the voltages alters the sum of an island's injections, weighted by their worth. So
    the balance makes that sum of the mismatches 0, and the slack bus's MW then need no equation.
    """

    def __init__(self, equations: Equations) -> None:
        self._grid, self._points, self._balance = (
            equations.grid,
            equations.points,
            equations.balance,
        )
        self.power = np.ascontiguousarray(equations.power.T)
        self.regulated = np.ascontiguousarray(equations.regulated.T)
        self._is_free = np.array(~self.regulated, dtype=np.float64)
        self.added = self._worth = np.zeros(self.power.shape, dtype=np.complex128)

    def take_worth_from(self, jacobian: Linearisation) -> None:
        if self._balance is not None:
            self._worth = np.broadcast_to(1 - jacobian.rough_loss_sensitivity(), self.power.shape)

    def of(self, unbalanced: Complexes) -> Complexes:
        mismatch = unbalanced
        if self._balance is not None:
            surplus = worth_of(self._grid, unbalanced, self._worth)
            self.added = self._balance(self._points, self._worth, -surplus)
            mismatch = unbalanced + self.added
        mismatch.imag *= self._is_free
        mismatch.real[self._grid.slack_buses] = 0
        return mismatch


def worth_of(grid: Grid, power: Complexes, worth: Complexes) -> Floats:
    """Σ (1 − ∂L/∂P)·P − (∂L/∂Q)·Q over each island: islands × points, from buses × points."""
    return grid.by_island((power * worth.conj()).real.T).T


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
