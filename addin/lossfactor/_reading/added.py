"""A file or a table that is added to a study."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, eq=False)
class Added:
    """`source` is a file, a folder, rows or a DataFrame. `role` names its table, as typed."""

    source: Path | object
    role: str | None = None
