"""What becomes of each table that was found, and why."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from lossfactor._model import Finding
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.table import Table

Fate: TypeAlias = Literal["used", "replaced", "ignored", "unused"]


@dataclass(frozen=True, eq=False)
class Verdict:
    """`role` is what the table is taken for, such as Units or Prices. `why` explains its fate."""

    table: Table
    role: str
    fate: Fate = "used"
    why: Finding | None = None


def announce(verdicts: Iterable[Verdict], log: Log) -> None:
    """Report each fate. The cells of a table that is not used need no further word."""
    for verdict in verdicts:
        log.add([verdict.why] if verdict.why else [])
        if verdict.fate != "used":
            log.ledger.set_aside(verdict.table.body)
