"""Checks for the misprints that circulate in printed coefficients."""

import math
from collections.abc import Sequence

import numpy as np

from lossfactor._model import Floats, LossFormula, Unit
from lossfactor._reading.coefficients.matrix import Typed
from lossfactor._reading.coefficients.scales import Scale
from lossfactor._reading.core.log import Log

_MOST_REPORTED = 10
# In 1/MW, a diagonal this large loses a tenth of 100 MW; per unit it is ordinary.
_PER_UNIT_SIZE = 1e-3


def check_entries(typed: Typed, log: Log) -> None:
    """Entries that disagree with their mirror image, or with the diagonal."""
    b = typed.b
    size = np.abs(b).max()
    symmetric = (b + b.T) / 2
    uneven = np.abs(b - b.T) > 1e-9 * size + 1e-3 * np.abs(symmetric)
    pairs = np.argwhere(np.triu(uneven)).tolist() if uneven.any() else []
    for i, j in pairs[:_MOST_REPORTED]:
        _report_uneven(typed, i, j, log)
    if len(pairs) > _MOST_REPORTED:
        message = f"{len(pairs) - _MOST_REPORTED:,} more pairs of entries differ too."
        if not np.triu(b, 1).any() or not np.tril(b, -1).any():
            message += " If B is a triangle, clear the zeros so that it is mirrored."
        log.warn("b-asymmetric", message, typed.where)
    if not pairs:
        _check_diagonal(typed, log)
    try:
        np.linalg.cholesky(symmetric + np.eye(len(b)) * (1e-9 * size + 1e-300))
    except np.linalg.LinAlgError:
        _check_off_diagonal(typed, symmetric, log)
        message = (
            "B is indefinite: some outputs would give negative losses. Published and fitted "
            "sets often are. It is used as it is, but an optimum may be only local."
        )
        log.note("b-indefinite", message, typed.where)


def _report_uneven(typed: Typed, i: int, j: int, log: Log) -> None:
    upper, lower = typed.b[i, j], typed.b[j, i]
    small, large = sorted((abs(upper), abs(lower)))
    code, hint = "b-asymmetric", "Check them against the source."
    if math.isclose(upper, -lower, rel_tol=0.02):
        hint = "One of them seems to have lost its sign."
    elif any(math.isclose(large, small * power, rel_tol=0.02) for power in (10, 100)):
        code, hint = "b-tenfold", f"One of them seems {large / small:.0f} times off."
    elif not small:
        hint = "If B is a triangle, clear the zeros so that it is mirrored."
    message = (
        f"B should be symmetric, but {typed.place(i, j)} is {upper:g} and {typed.place(j, i)} is "
        f"{lower:g}. Their mean is used. {hint}"
    )
    log.warn(code, message, typed.place(i, j))


def _check_diagonal(typed: Typed, log: Log) -> None:
    """One entry far from all the others, which a factor of ten would bring among them."""
    diagonal = typed.b.diagonal().tolist()
    order = sorted(range(len(diagonal)), key=diagonal.__getitem__)
    if len(order) < 3 or diagonal[order[0]] <= 0:
        return
    least, low, high, most = (diagonal[order[at]] for at in (0, 1, -2, -1))
    # Two or three entries lie close together by chance, so more is asked of them.
    gap, spread = (6, 4) if len(order) > 4 else (7, 1.6)
    if most > gap * high and high < spread * least:
        _report_tenfold(typed, order[-1], order[-1], "far above the rest of the diagonal", log)
    elif gap * least < low and most < spread * low:
        _report_tenfold(typed, order[0], order[0], "far below the rest of the diagonal", log)


def _check_off_diagonal(typed: Typed, symmetric: Floats, log: Log) -> None:
    """No network gives B_ij² > B_ii·B_jj."""
    diagonal = symmetric.diagonal()
    beyond = symmetric**2 > 1.5 * np.abs(np.outer(diagonal, diagonal))
    pairs = np.argwhere(np.triu(beyond & (typed.b == typed.b.T), 1)).tolist()
    if (diagonal > 0).all() and len(pairs) == 1:
        i, j = pairs[0]
        reason = f"as is {typed.place(j, i)}: too large for the diagonal entries of its two units"
        _report_tenfold(typed, i, j, reason, log)
    elif (diagonal > 0).all() and pairs and (shared := set.intersection(*map(set, pairs))):
        at = shared.pop()
        _report_tenfold(typed, at, at, "too small for the other entries of its row", log)


def _report_tenfold(typed: Typed, i: int, j: int, reason: str, log: Log) -> None:
    message = (
        f"{typed.place(i, j)} is {typed.b[i, j]:g}, {reason}. It may be ten times off; "
        "check it against the source."
    )
    log.warn("b-tenfold", message, typed.place(i, j))


def usual_outputs(units: Sequence[Unit], demand_mw: float | None) -> Floats | None:
    """The actual outputs, else the demand shared by the units' ranges, else their middles."""
    if all(unit.mw is not None for unit in units) and any(unit.mw for unit in units):
        return np.array([unit.mw for unit in units], dtype=np.float64)
    low, high = np.maximum([[unit.pmin for unit in units], [unit.pmax for unit in units]], 0.0)
    if not np.isfinite(low).all():
        return None
    if demand_mw is not None and demand_mw > 0:
        room = np.maximum(np.minimum(high, demand_mw) - low, 0)
        return np.asarray(low + room * np.clip((demand_mw - low.sum()) / (room.sum() or 1), 0, 1))
    return (low + high) / 2 if np.isfinite(high).all() else None


def check_scales(
    typed: Typed, scale: Scale, losses: LossFormula, output_mw: Floats | None, log: Log
) -> None:
    """Per unit taken for 1/MW and the reverse, and B0 or B00 on another scale than B."""
    diagonal = sorted(losses.b.diagonal().tolist())[len(losses.b) // 2]
    total = 0.0 if output_mw is None else float(np.abs(output_mw).sum())
    quadratic = float(output_mw @ losses.b @ output_mw) if output_mw is not None else 0.0
    if output_mw is not None and total > 0:
        _check_share(typed, scale, diagonal, quadratic, total, _spared(losses.b, output_mw), log)
    elif not scale.stated and not scale.base_mva and diagonal > 5 * _PER_UNIT_SIZE:
        message = "B is very large for 1/MW. If it is per unit, give base_mva, often 100."
        log.warn("b-scale-suspect", message, typed.where)
    elif not scale.stated and scale.base_mva and 0 < diagonal * scale.base_mva < _PER_UNIT_SIZE / 2:
        message = "B is very small for per unit. If it is in 1/MW, leave out base_mva."
        log.warn("b-scale-suspect", message, typed.where)
    if typed.b0 and not scale.stated and np.abs(losses.b0).max() > 0.25:
        message = (
            f"B0 loses up to {np.abs(losses.b0).max():.0%} of a unit's output by itself. It may be "
            "on another scale than B: check for a factor such as 10⁻³ in the source."
        )
        log.warn("b0-scale-suspect", message, typed.b0.place(int(np.abs(typed.b0.values).argmax())))
    # Without outputs, 1/(20·B_ii) is the size of unit that would lose 5% of its own.
    ordinary = (
        quadratic if total else len(losses.b) / (400 * diagonal) if diagonal > 0 else math.inf
    )
    if typed.b00 and not scale.stated and abs(losses.b00) > ordinary > 0:
        message = (
            f"B00 is a constant loss of {losses.b00:.4g} MW, more than B gives at usual outputs. "
            "It may be on another scale than B: per unit, it is the MW divided by the base."
        )
        log.warn("b00-scale-suspect", message, typed.b00.place(0))


def _spared(b: Floats, output_mw: Floats) -> float:
    """The loss with the same total leaning on the units that lose least, as a dispatch does."""
    weights = np.abs(output_mw) / np.maximum(b.diagonal(), 1e-12)
    leaning = weights * (np.abs(output_mw).sum() / weights.sum())
    halfway = (output_mw + leaning) / 2
    return float(halfway @ b @ halfway)


def _check_share(
    typed: Typed, scale: Scale, diagonal: float, lost: float, total: float, spared: float, log: Log
) -> None:
    evidence = f"B loses {lost:.4g} MW of {total:.4g} MW generated"
    remedy = (
        "Check the base, and whether the source has a factor such as 10⁻⁴ (b_scale)."
        if scale.base_mva
        else "If B is per unit, set base_mva, often 100; if it is printed with a factor such as "
        "10⁻⁴, set b_scale."
    )
    if lost > 0.6 * total and diagonal > _PER_UNIT_SIZE:
        log.problem(
            "b-impossible", f"These losses are impossible: {evidence}. {remedy}", typed.where
        )
    elif min(lost, spared) > 0.25 * total or lost > 0.5 * total:
        log.warn("b-scale-suspect", f"{evidence}, which is very high. {remedy}", typed.where)
    elif scale.base_mva and 0 < lost < 1e-3 * total and not scale.stated:
        message = (
            f"Taken as per unit, {evidence}, which is very low. If it is in 1/MW, set b_units to "
            "1/MW or leave out base_mva."
        )
        log.warn("b-scale-suspect", message, typed.where)
