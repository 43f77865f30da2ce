"""Which of a table's columns add up others. The figures show it, whatever the headers say."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lossfactor._model import Floats, Integers

_CLOSE = 0.005
_MOST_TO_SOLVE_FOR = 80
# So many periods in which the parts move apart rule out chance.
_ENOUGH_PERIODS = 6


@dataclass(frozen=True)
class Total:
    """A column that is the sum of its `parts`. That may be by chance, or `is_likely` none."""

    parts: tuple[int, ...]
    is_likely: bool
    is_sure: bool


def totals_among(figures: Floats, candidates: list[int]) -> dict[int, Total]:
    """The candidates that are totals or subtotals, of figures that are periods × columns."""
    # A blank shows nothing, unless every period has one, as where a zone comes into being.
    is_whole = ~np.isnan(figures[:, ~np.isnan(figures).all(axis=0)]).any(axis=1)
    figures = figures[is_whole] if is_whole.any() else figures
    given = np.nan_to_num(figures)
    sizes = abs(given).sum(axis=0)
    is_part = sizes > 0
    found: dict[int, Total] = {}
    # The smallest come first, so that a subtotal is known before the total that takes it in.
    for column in sorted((at for at in candidates if sizes[at]), key=lambda at: sizes[at]):
        others = np.flatnonzero(is_part & (np.arange(len(sizes)) != column))
        rows = given[~np.isnan(figures[:, column])]
        for parts in _possible_parts(rows, column, others):
            if total := _total(rows[:, column], rows[:, parts], parts, len(parts) == len(others)):
                found[column], is_part[column] = total, not total.is_likely
                break
    return found


def _possible_parts(figures: Floats, column: int, others: Integers) -> Iterator[Integers]:
    """All the other columns, a run of those next to it, or those that a least-squares fit picks."""
    sums = figures.sum(axis=0)
    if abs(sums[others].sum() - sums[column]) <= 10 * _CLOSE * abs(sums[column]):
        yield others
    for side in (others[others < column][::-1], others[others > column]):
        is_close = abs(np.cumsum(sums[side]) - sums[column]) <= 4 * _CLOSE * abs(sums[column])
        yield from (side[: count + 1] for count in np.flatnonzero(is_close)[:3])
    smaller = others[abs(sums[others]) < abs(sums[column])]
    if 1 < len(smaller) <= min(_MOST_TO_SOLVE_FOR, len(figures) - 3):
        weights = np.linalg.lstsq(figures[:, smaller], figures[:, column])[0]
        yield smaller[weights > 0.5]


def _total(own: Floats, figures: Floats, parts: Integers, is_all: bool) -> Total | None:
    if len(parts) < 2:
        return None
    miss = abs(own - figures.sum(axis=1))
    rounding = 0.5 * len(parts) * (not (figures % 1).any())
    allowed = np.clip(rounding, _CLOSE * abs(own), 4 * _CLOSE * abs(own))
    if (miss > allowed).mean() > 0.1:
        return None
    shares, members = figures[own != 0] / own[own != 0, None], tuple(parts.tolist())
    if np.ptp(shares, axis=0).max() > 4 * np.median(miss[own != 0] / abs(own[own != 0])) + _CLOSE:
        return Total(members, is_likely=True, is_sure=len(shares) >= _ENOUGH_PERIODS)
    # Loads that are round shares of one profile, such as 50%, 30% and 20%, add up by chance.
    percent = 50 * shares.mean(axis=0)
    is_round = (abs(percent - percent.round()) < 0.05).all()
    is_exact = (miss <= np.maximum(rounding, 1e-3 * abs(own))).all()
    return Total(members, bool(is_exact and not is_round), is_sure=False) if is_all else None
