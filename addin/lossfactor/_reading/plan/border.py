"""Whether a matrix with one row and column too many holds B0/2 and B00 in them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lossfactor._model import Floats


class Border(NamedTuple):
    """The border's row and column. It `is_doubtful` if it could as well be another unit's."""

    position: int
    is_doubtful: bool


def border_of(
    b: Floats, labels: Sequence[str] | None, headings: Sequence[str], units: int, *, may_guess: bool
) -> Border | None:
    """A labelled matrix must label its border 0. In a bare one it comes last.

    A corner of the same size as the diagonal leaves doubt, unless a heading says `bordered`.
    """
    if len(b) != units + 1:
        return None
    if labels:
        return Border(labels.index("0"), is_doubtful=False) if "0" in labels else None
    diagonal = np.abs(b.diagonal()[:units])
    is_like_a_unit = bool(diagonal.min() / 3 < b[units, units] < diagonal.max() * 3)
    is_doubtful = is_like_a_unit and "border" not in " ".join(headings).lower()
    return Border(units, is_doubtful) if may_guess or not is_doubtful else None
