"""What becomes of each table that was found, and why."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from lossfactor._model import Finding, Place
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


def gives_way(table: Table, role: str, *, surprising: bool = False) -> Verdict:
    """The verdict on cells that only look like a table of this role."""
    message = (
        f"These cells look like a {role} table, but are not used. If they are meant to be, "
        f"move them to the sheet {role}."
    )
    why = Finding("table-unused", "warning" if surprising else "info", message, table.where)
    return Verdict(table, role, "unused", why)


def replacement(subject: str, old: Place, new: Place) -> Finding:
    """The note that an added table takes the place of an earlier one."""
    message = f"This takes the place of {subject} in {old.with_file()}."
    return Finding("table-replaced", "info", message, new)


def announce(verdicts: Iterable[Verdict], log: Log) -> None:
    """Report each fate. The cells of a table that is not used need no further word."""
    for verdict in verdicts:
        log.add([verdict.why] if verdict.why else [])
        if verdict.fate != "used":
            log.ledger.set_aside(verdict.table.tracked())
