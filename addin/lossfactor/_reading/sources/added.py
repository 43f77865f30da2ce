"""Files and tables that are added to a study, and the roles that they are given."""

from dataclasses import dataclass
from pathlib import Path

from lossfactor._model import Place
from lossfactor._model.wording import listed
from lossfactor._reading.core.log import Log
from lossfactor._reading.text.cells import quoted
from lossfactor._reading.text.roles import Role, role_named, role_names


@dataclass(frozen=True, eq=False)
class Added:
    """`source` is a file, a folder, rows or a DataFrame. `role` names its table, as typed."""

    source: Path | object
    role: str | None = None


def role_of(typed: str, where: Place, log: Log) -> Role | None:
    """The role that the user means. An unknown one is a problem."""
    role = role_named(typed)
    if role is None:
        known = role_names()
        message = f"No table is called {quoted(typed)}. Choose from {listed(known, len(known))}."
        log.problem("unknown-role", message, where)
    return role
