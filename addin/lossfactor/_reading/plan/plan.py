"""A study's plan: which of its tables and sets of coefficients are read, and why others are not."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from lossfactor._reading.core.case import Case
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.remarks import Remarks
from lossfactor._reading.plan.loss_sets import PlannedSet
from lossfactor._reading.plan.table import PlannedTable, planned
from lossfactor._reading.plan.verdicts import Verdict, announce
from lossfactor._reading.sources.opening import Layer

# Tables of these kinds are used whole or not at all. The others have planners of their own, which
# join them unit by unit or period by period.
_READ_WHOLE = ("Buses", "Branches", "Links", "Scenarios", "Stated", "Published")


@dataclass(frozen=True, eq=False)
class Plan:
    """`verdicts` give each table's role and fate, and `case` is the network file that is used.

    `sets` are the loss coefficients, with the default first. `unread` are numbers that belong to
    no table and no set.
    """

    verdicts: tuple[Verdict, ...]
    case: Case | None = None
    sets: tuple[PlannedSet, ...] = ()
    unread: tuple[CellGrid, ...] = ()
    remarks: Remarks = field(default_factory=Remarks)

    def used(self, role: str) -> list[PlannedTable]:
        """The tables of one role that are to be read. One with no rows counts as absent."""
        tables = (each.table for each in self.verdicts if (each.role, each.fate) == (role, "used"))
        return [planned(table) for table in tables if table.body.height]

    def remaining(self, layers: Sequence[Layer]) -> list[Layer]:
        """The layers without the tables that are decided against."""
        out = {verdict.table for verdict in self.verdicts if verdict.fate != "used"}
        kept = ([table for table in layer.found.tables if table not in out] for layer in layers)
        return [
            replace(layer, found=replace(layer.found, tables=tables))
            for layer, tables in zip(layers, kept, strict=True)
        ]

    def report(self, log: Log) -> None:
        """Say what becomes of everything. Nothing that is not used needs a further word."""
        announce(self.verdicts, log)
        log.record(self.remarks)
        for verdict in self.verdicts:
            if verdict.role in _READ_WHOLE and verdict.table.body.height:
                fate = "" if verdict.fate == "used" else "; not used"
                rows = len(planned(verdict.table))
                log.understood(verdict.table.where, verdict.role, f"{rows:,} rows{fate}")
