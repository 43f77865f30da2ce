"""Telling a row of totals from a row of data."""

import re
from collections import Counter
from math import isclose

import numpy as np

from lossfactor._model.spelling import plain
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.text.cells import text_of
from lossfactor._reading.text.numbers import is_figure, rough_value
from lossfactor._reading.text.vocabulary import TOTAL

_SURELY_TOTAL = re.compile(r"((grand|sub|system)[ -]?)?(totals?|sum|summe|gesamt|σ|∑) ?:?")
_MAYBE_TOTAL = re.compile(rf"^(?:{TOTAL.pattern}|system|fleet|all( units)?|overall)$|\btotals?\b")


def total_rows(body: CellGrid) -> list[int]:
    """The rows that add up or rule off the others, and are no data."""
    lead = body.cells[:, :2]
    labels = np.where(lead[:, 0] == "", lead[:, -1], lead[:, 0]).tolist() if lead.size else []
    counts = Counter(labels)
    words = {label for label in counts if isinstance(label, str) and not label[:1].isdigit()}
    totals = [
        row
        for row, label in enumerate(labels)
        if label in words and _is_total(label, body, row, counts[label])
    ]
    if body.height > 2 and _adds_up(body):
        totals.append(body.height - 1)
    return sorted(set(totals))


def _is_total(label: str, body: CellGrid, row: int, repeats: int) -> bool:
    if not label.strip("-=_") and _is_rule(body.cells[row].tolist()):
        return True
    if not _MAYBE_TOTAL.search(plain(label)):
        return False
    # A name that comes again and again is a metered unit's.
    if _SURELY_TOTAL.fullmatch(plain(label)) or (repeats == 1 and _sums(body, row)):
        return True
    # A plant may be called `Total Gas 1`, but its row then has most of the figures of the first.
    own, first = (sum(map(is_figure, body.cells[at].tolist())) for at in (row, 0))
    return bool(TOTAL.fullmatch(plain(label))) and 0 < 2 * own <= first


def _is_rule(cells: list[object]) -> bool:
    return all(isinstance(cell, str) and not cell.strip("-=_") for cell in cells)


def _adds_up(body: CellGrid) -> bool:
    """Whether the last row has no label, and holds the sums of those above."""
    return body.cells[-1, 0] == "" != body.cells[-2, 0] and _sums(body, body.height - 1)


def _sums(body: CellGrid, row: int) -> bool:
    """Whether each of a row's figures is the sum, or the mean, of those above it."""
    pairs = (
        (total, sum(rough_value(cell) or 0 for cell in body.cells[:row, column].tolist()))
        for column, total in enumerate(map(rough_value, body.cells[row].tolist()))
        if total is not None
    )
    fits = [(isclose(a, b, rel_tol=1e-3), isclose(a * row, b, rel_tol=1e-3)) for a, b in pairs]
    # Among identical units, each is the mean of the others.
    averaged = TOTAL.fullmatch(plain(text_of(body.cells[row, 0]))) and not _is_copy(body, row)
    return row > 1 and bool(fits) and all(added or (mean and averaged) for added, mean in fits)


def _is_copy(body: CellGrid, row: int) -> bool:
    return bool((body.cells[row, 1:] == body.cells[row - 1, 1:]).all())
