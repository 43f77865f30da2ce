"""The totals of a bill."""

import re

from lossfactor._model.spelling import plain
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.text.cells import text_of
from lossfactor._reading.text.numbers import is_words

_TOTAL = re.compile(
    r"\b((sub-?)?totals?|sum|summe|gesamt\w*|σ|∑)\b|^(amount|balance) (due|payable)$"
    r"|^(system|fleet|all( units)?|overall)$"
)


def is_total(label: str) -> bool:
    """Whether a row that is no unit's adds up others. A mean or a rule does not."""
    return not label or bool(_TOTAL.search(plain(label)))


def label_of(row: CellGrid) -> str:
    return next((text_of(cell) for cell in row.cells[0, :2].tolist() if is_words(cell)), "")
