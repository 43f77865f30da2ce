"""What a pure step of the reading has to say. The caller gives it to the log, once."""

from dataclasses import dataclass, field

from lossfactor._model import Finding, Understanding
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.meanings import Rule


@dataclass
class Remarks:
    """The cells that are `set_aside` need no further word.

    `matched` are the user's rules that were applied, and `of_columns` those that named a column.
    """

    findings: list[Finding] = field(default_factory=list)
    understanding: list[Understanding] = field(default_factory=list)
    set_aside: list[CellGrid] = field(default_factory=list)
    matched: set[Rule] = field(default_factory=set)
    of_columns: set[Rule] = field(default_factory=set)

    def leave_out(self, cells: CellGrid, subject: str, taken_as: str) -> None:
        """Set cells aside, with a line that says what they were taken as."""
        self.set_aside.append(cells)
        self.understanding.append(Understanding(cells.span(), subject, taken_as))
