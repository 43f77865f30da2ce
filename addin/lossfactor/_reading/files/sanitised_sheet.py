"""A sheet's part, made safe for calamine to read."""

from collections.abc import Sequence
from dataclasses import dataclass

from lossfactor._reading.grid import Area


@dataclass(frozen=True)
class SanitisedSheet:
    """If the cells were closed up, `rows` and `columns` give the numbers that they had."""

    content: bytes
    cells: int
    merged: Sequence[Area] = ()
    rows: Sequence[int] = ()
    columns: Sequence[int] = ()
