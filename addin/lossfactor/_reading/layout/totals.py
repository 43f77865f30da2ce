"""Telling a row of totals from a row of data, by its figures and not by how its name begins."""

import re
from collections import Counter
from collections.abc import Sequence
from math import isclose

import numpy as np

from lossfactor._model.names import Names
from lossfactor._model.spelling import plain
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.text.cells import text_of
from lossfactor._reading.text.numbers import is_figure, rough_value
from lossfactor._reading.text.vocabulary import TOTAL, Kind

_SURELY_TOTAL = re.compile(r"((grand|sub|system)[ -]?)?(totals?|sum|summe|gesamt|σ|∑) ?:?")
_MAYBE_TOTAL = re.compile(
    rf"^(?:{TOTAL.pattern}|system|fleet|all( units| periods)?|overall"
    r"|(all|whole|full) (day|week|month|year))$|\btotals?\b"
)
_MEAN = re.compile(r"average|mean|avg")
# What a total may be of, and no plant is called.
_QUANTITY = re.compile(
    r"capacit|demand|load|cost|loss|generat|output|power|energy|install|availab|limit|reserve"
    r"|\b(of|all|units|plants|fleet|system|p?m(in|ax)\w*|[kmg]wh?)\b"
)
_NUMBERED = re.compile(r".*\D\d\d?")
_GROUP = re.compile(r"area|zone|region|group|plant|station|site|block|bus|month|week|\bq\d")


def total_rows(body: CellGrid, kind: Kind, units: Names | None = None) -> list[int]:
    """The rows that add up or rule off the others. That of one of the known `units` is data."""
    lead = body.cells[:, :2]
    labels = np.where(lead[:, 0] == "", lead[:, -1], lead[:, 0]).tolist() if lead.size else []
    counts = Counter(labels)
    words = {label for label in counts if isinstance(label, str) and not label[:1].isdigit()}
    totals: list[int] = []
    for row, label in enumerate(labels):
        if label in words and _is_total(plain(label), body, row, counts[label], totals, kind):
            totals += [] if units and units.find(label) is not None else [row]
    last = body.height - 1
    is_bare = last > 1 and body.cells[-1, 0] == "" != body.cells[-2, 0] and last not in totals
    return [*totals, last] if is_bare and _share_summed(body, last, totals) == 1 else totals


def _is_total(
    label: str, body: CellGrid, row: int, repeats: int, earlier: Sequence[int], kind: Kind
) -> bool:
    if not label.strip("-=_") and _is_rule(body.cells[row].tolist()):
        return True
    if not _MAYBE_TOTAL.search(label):
        return False
    if _SURELY_TOTAL.fullmatch(label):
        return True
    cells = body.cells[row].tolist()
    own, first = (sum(map(is_figure, each)) for each in (cells, body.cells[0].tolist()))
    # A name that comes again is a metered unit's, or that of both ends of an entry of B.
    is_repeated = repeats > 1 or (kind == "B list" and cells.count(cells[0]) > 1)
    summed = 0 if is_repeated else _share_summed(body, row, earlier)
    is_sparse = bool(TOTAL.fullmatch(label)) and 0 < 2 * own <= first
    if kind == "Periods" or _MEAN.fullmatch(label):
        return summed == 1 or is_sparse
    if _NUMBERED.fullmatch(label) and not _GROUP.search(label):
        # The one figure of a plant called `Total Gas 1` may be a sum by chance.
        return summed == 1 and sum(bool(rough_value(cell)) for cell in cells) > 1
    # A plant called `Total Wind` may lack most figures too.
    return summed == 1 or (is_sparse and (summed >= 0.5 or bool(_QUANTITY.search(label))))


def _is_rule(cells: list[object]) -> bool:
    return all(isinstance(cell, str) and not cell.strip("-=_") for cell in cells)


def _share_summed(body: CellGrid, row: int, earlier: Sequence[int]) -> float:
    """The part of a row's figures that add up all the rows above, or those since a total."""
    above = np.delete(np.arange(row), list(earlier))
    groups = [above, above[above > earlier[-1]]] if earlier else [above]
    return max((_share_of(body, row, rows.tolist()) for rows in groups if len(rows) > 1), default=0)


def _share_of(body: CellGrid, row: int, rows: list[int]) -> float:
    """A mean counts too beside a sum, or under a label such as Average."""
    pairs = [
        (total, sum(rough_value(cell) or 0 for cell in body.cells[rows, column].tolist()))
        for column, total in enumerate(map(rough_value, body.cells[row].tolist()))
        if total is not None
    ]
    sums = [isclose(total, added, rel_tol=1e-3) for total, added in pairs]
    means = [isclose(total * len(rows), added, rel_tol=1e-3) for total, added in pairs]
    label = plain(text_of(body.cells[row, 0]))
    has_sum = any(is_sum and total for is_sum, (total, _) in zip(sums, pairs, strict=True))
    # Among identical units, each is the mean of the others.
    is_copy = (body.cells[row, 1:] == body.cells[row - 1, 1:]).all()
    if not is_copy and (_MEAN.fullmatch(label) or (has_sum and TOTAL.fullmatch(label))):
        sums = [is_sum or is_mean for is_sum, is_mean in zip(sums, means, strict=True)]
    return sum(sums) / len(sums) if sums else 0
