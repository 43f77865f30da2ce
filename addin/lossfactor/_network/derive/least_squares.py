"""Linear least squares that says how far its answer can be trusted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lossfactor._model import Booleans, Finding, Floats, Integers
from lossfactor._model.findings import refusal
from lossfactor._model.wording import listed

# A singular value below this share of the largest is rounding error.
_RANK_TOLERANCE = 1e-10
# Past this, an error in the fifth digit of a loss can reach a coefficient's first.
_WORST_CONDITION = 1e4
# One standard error in an incremental loss. A point is as large as many factors are.
_WORST_DOUBT = 0.01
_NEGLIGIBLE_MW = 1e-6
_BLOCK_CELLS = 4_000_000


@dataclass(frozen=True, eq=False)
class Solution:
    """`condition` is that of the columns scaled to one length.

    `held_out_mw` is the rms error on each row when the others alone are fitted, or None where no
    row can be spared. `spread` times its transpose is the coefficients' covariance. `weak` has a
    column for each combination of terms that the rows hardly show.
    """

    coefficients: Floats
    rank: int
    condition: float
    regularised: bool
    held_out_mw: float | None
    spread: Floats
    weak: Floats


def moving_units(output_mw: Floats) -> Booleans:
    """Those whose output changes by more than rounding error. There must be some."""
    moving = np.ptp(output_mw, axis=0) > 1e-7 * np.abs(output_mw).max()
    if not moving.any():
        message = "The outputs are the same throughout. Give observations of different schedules."
        raise refusal("fit-too-few", message)
    return np.asarray(moving)


def solve(design: Callable[[slice], Floats], loss_mw: Floats) -> Solution:
    """Fit the columns of `design`, which gives rows on demand so that a year needs little memory.

    Where the rows cannot tell the terms apart it is ridge regression, with the weight chosen by
    generalised cross-validation.
    """
    count, terms = len(loss_mw), design(slice(1)).shape[1]
    triangle = np.zeros((0, terms + 1))
    for rows in _blocks(count, terms):
        block = np.column_stack([design(rows), loss_mw[rows]])
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, block]), mode="r"))
    lengths = np.linalg.norm(triangle[:, :terms], axis=0)
    lengths[lengths == 0] = 1.0
    left, singular, right = np.linalg.svd(triangle[:terms, :terms] / lengths)
    rank = int(np.count_nonzero(singular > _RANK_TOLERANCE * singular[0]))
    seen = left.T @ triangle[:terms, terms]
    unexplained = float(np.sum(triangle[terms:, terms] ** 2) + np.sum(seen[rank:] ** 2))
    condition = float(singular[0] / singular[-1]) if rank == terms else np.inf
    exact = count > terms and unexplained <= _RANK_TOLERANCE**2 * float(loss_mw @ loss_mw)
    regularised = rank < terms or (condition > _WORST_CONDITION and not exact)
    weak = right[singular * np.sqrt(_WORST_CONDITION) < singular[0]].T
    singular, seen = singular[:rank], seen[:rank]
    kept = _ridge_filter(singular, seen, unexplained, count) if regularised else np.ones(rank)
    directions = right[:rank].T / singular / lengths[:, None]
    coefficients = directions @ (kept * seen)
    held_out = _held_out(design, loss_mw, coefficients, directions * np.sqrt(kept))
    noise = np.sqrt(unexplained / max(count - rank, 1))
    return Solution(
        coefficients, rank, condition, regularised, held_out, noise * directions * kept, weak
    )


def _blocks(count: int, terms: int) -> Iterator[slice]:
    step = max(_BLOCK_CELLS // terms, 2 * terms)
    return (slice(first, first + step) for first in range(0, count, step))


def _ridge_filter(singular: Floats, seen: Floats, unexplained: float, count: int) -> Floats:
    """The share of each singular direction that the best ridge weight lets through."""
    weights = (singular[0] * np.logspace(-8, -1, 29)[:, None]) ** 2
    kept = singular**2 / (singular**2 + weights)
    misfit = unexplained + np.sum(((1 - kept) * seen) ** 2, axis=1)
    spare = np.maximum(count - kept.sum(axis=1), _RANK_TOLERANCE)
    return np.asarray(kept[np.argmin(misfit / spare**2)])


def _held_out(
    design: Callable[[slice], Floats], loss_mw: Floats, coefficients: Floats, whitening: Floats
) -> float | None:
    """A row's error when it is left out is its residual over one less its leverage."""
    errors = []
    for rows in _blocks(len(loss_mw), len(coefficients)):
        block = design(rows)
        slack = 1 - np.sum((block @ whitening) ** 2, axis=1)
        spared = slack > 1e-6
        errors.append((loss_mw[rows] - block @ coefficients)[spared] / slack[spared])
    found = np.concatenate(errors)
    return float(np.sqrt(np.mean(found**2))) if found.size else None


def verdict(
    solution: Solution, loss_mw: Floats, names: Sequence[str], linear: Integers, span_mw: Floats
) -> list[Finding]:
    """How good the fit is. Each unit's linear term is at `linear`, in steps of `span_mw`."""
    terms, held_out = len(solution.coefficients), solution.held_out_mw
    tested = "none could be held out" if held_out is None else f"held-out error {held_out:.3g} MW"
    summary = (
        f"{terms:,} terms were fitted to {len(loss_mw):,} observations: rank {solution.rank:,}, "
        f"condition number {solution.condition:.3g}, {tested}."
    )
    findings = [Finding("fit-quality", "info", summary)]
    if solution.regularised:
        tangled = np.linalg.norm(solution.weak[linear], axis=1) > 0.1
        which = [name for name, flag in zip(names, tangled, strict=True) if flag]
        findings.append(_regularised(solution, which))
    if held_out is None:
        message = "No observation is left over to test the fit. Give about twice as many."
        return [*findings, Finding("fit-untested", "warning", message)]
    if held_out > max(0.5 * np.std(loss_mw), 0.01 * np.mean(np.abs(loss_mw)), _NEGLIGIBLE_MW):
        message = (
            f"The outputs explain little of the losses: the held-out error is {held_out:.3g} MW "
            f"where the losses vary by {np.std(loss_mw):.3g} MW. Check that the rows line up, "
            "and that no unit or tie is missing."
        )
        findings.append(Finding("fit-poor", "warning", message))
    doubt = np.linalg.norm(solution.spread[linear], axis=1) / span_mw
    if doubt.max() > _WORST_DOUBT:
        name = names[int(np.argmax(doubt))]
        message = (
            f"The incremental loss of {name} is known only to ±{doubt.max():.2g} (one standard "
            "error). Give more observations, in which it moves further and by itself."
        )
        findings.append(Finding("fit-uncertain", "warning", message, unit=name))
    return findings


def _regularised(solution: Solution, tangled: Sequence[str]) -> Finding:
    cause = (
        f"the outputs of {listed(tangled)} move together"
        if len(tangled) > 1
        else "the outputs take too few different values"
    )
    message = (
        f"The observations cannot tell the terms apart (rank {solution.rank:,} of "
        f"{len(solution.coefficients):,}, condition number {solution.condition:.3g}), as {cause}. "
        "A regularised (ridge) fit gives the losses of such schedules, but not each unit's factor. "
        "Add observations in which the units move separately, or derive B from the network."
    )
    return Finding("fit-regularised", "warning", message)
