"""What the table of formats says of each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from lossfactor._reading.case import Case
from lossfactor._reading.grid import CellGrid
from lossfactor._reading.log import Log

# From a file's content and name to a network, or to tables for the ordinary reader.
Reader: TypeAlias = Callable[[bytes, str, Log], Case | list[CellGrid]]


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
