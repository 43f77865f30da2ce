"""Cells to the model: one reader behind worksheet ranges, workbooks and text files.

`sources` turns a file into sheets, `layout` finds the tables on them, and `plan` decides what each
one is. `tables`, `coefficients` and `time_series` read what is planned, and `study` puts it
together. Per unit, percentages and spellings end here.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

from lossfactor._model import Place, Study
from lossfactor._model.findings import refusal
from lossfactor._reading.ranges.reading import (
    LossesRange,
    NetworkRange,
    UnitsRange,
    read_losses,
    read_network,
    read_number,
    read_numbers,
    read_text,
    read_units,
)
from lossfactor._reading.sources.added import Added

__all__ = [
    "Added",
    "LossesRange",
    "NetworkRange",
    "UnitsRange",
    "read_losses",
    "read_network",
    "read_number",
    "read_numbers",
    "read_study",
    "read_text",
    "read_units",
]


def read_study(
    path: Path | str,
    *,
    extra_files: Sequence[Path | str | Added] = (),
    overrides: Mapping[str, str] | None = None,
    meanings: Mapping[str, str] | None = None,
) -> Study:
    """Read a workbook, a folder, a text file or a MATPOWER case.

    The tables of `extra_files` are added, and win over the study's own; `overrides` are settings
    and win over all. `meanings` says what columns are, by header.
    Every problem comes at once, in one LossFactorError.
    """
    # Worksheet functions never need the file readers, and should not wait for them.
    from lossfactor._reading.study import assemble

    added = [each if isinstance(each, Added) else Added(Path(each)) for each in extra_files]
    try:
        return assemble(Path(path), added, overrides or {}, meanings or {})
    except MemoryError:
        message = "This study is too large for this computer's memory. Give it fewer periods."
        raise refusal("too-large", message, Place(Path(path).name)) from None
