"""What the table of formats says of each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from lossfactor._reading.core.case import Case
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.table import Table

# From a file's content and name to a network, finished tables, or sheets to be searched.
Reader: TypeAlias = Callable[[bytes, str, Log], Case | Sequence[CellGrid | Table]]


@dataclass(frozen=True)
class Format:
    """`signature` is a pattern that is searched for in the start of a file, as text.

    `read` is the reader or, for a format that is only recognised, the way to export one that is
    read. `endings` claim a file that has no signature of any format. A `zipped` format is also
    looked for within an archive. `gives` names the tables that it stands in for.
    """

    name: str
    signature: str
    read: Reader | str
    endings: tuple[str, ...] = ()
    zipped: bool = False
    gives: tuple[str, ...] = ("Buses", "B")
