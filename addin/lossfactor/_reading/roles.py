"""What a file or a sheet is: by the role that the user gives it, or by its name."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from lossfactor._model import Place
from lossfactor._model.wording import listed
from lossfactor._reading.cells import plain, quoted, squeezed
from lossfactor._reading.layout.vocabulary import VOCABULARY, table_named

if TYPE_CHECKING:
    from lossfactor._reading.log import Log

# Each table over time: its names, and a word that suggests it within a longer one.
_OVER_TIME = {
    "Periods": ("periods?", ""),
    "Available": ("availab(le|ility|ilities)(mwh?)?", "avail(able|ability)?"),
    "Meters": ("meter(s|ed|ing|readings)?(mwh?)?", "meter(s|ed|ing)?"),
    "Loads Mvar": ("loads?(mvar|q)|(mvar|reactive)loads?", "mvar|reactive"),
    "Prices": ("prices?|lmps?", "prices?|lmps?"),
    "Flows": ("(link)?flows?(mwh?)?", "flows?"),
    "Loads": ("(bus|area)?loads?(mwh?)?", "loads?|demands?"),
}


@dataclass(frozen=True)
class Role:
    """`name` is the table's, such as Meters or B Summer, and `kind` is what to search for."""

    name: str
    kind: str


def role_of(typed: str, where: Place, log: "Log") -> Role | None:
    """The role that `--with ROLE=FILE` or a row of Sources gives. An unknown one is a problem."""
    text = typed.replace("_", " ").strip()
    if name := over_time_named(text):
        return Role(name, "Periods")
    kind = table_named(text)
    if kind == "B":
        return Role(f"B{text[1:]}" if text[0] == "b" else text, "B")
    if kind in VOCABULARY:
        return Role(kind, kind)
    if squeezed(text) == "demand":
        return Role("Loads", "Periods")
    if squeezed(text) in ("columns", "network", "case"):
        return Role(text.capitalize(), "")
    known = sorted({*_OVER_TIME, *VOCABULARY, "B", "Columns", "Network"} - {"B list"})
    message = f"No table is called {quoted(typed)}. Choose from {listed(known, len(known))}."
    log.problem("unknown-role", message, where)
    return None


def over_time_named(name: str) -> str | None:
    """The table over time that a name announces, whatever number or date follows it."""
    key = re.sub(r"^\d*(tbl|table)?\d*|(data|table|list|sheet)?\d*$", "", squeezed(name))
    return next((role for role, (names, _) in _OVER_TIME.items() if re.fullmatch(names, key)), None)


def over_time_hinted(name: str) -> str | None:
    """The table over time that one word of a name suggests, as in `regional_load_2026`."""
    words = re.findall(r"[^\W\d_]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))
    hints = ((role, hint) for role, (_, hint) in _OVER_TIME.items())
    return next((role for role, hint in hints if any(re.fullmatch(hint, w) for w in words)), None)


@dataclass(frozen=True, eq=False)
class Added:
    """`source` is a file, a folder, rows or a DataFrame. `role` names its table, as typed."""

    source: Path | object
    role: str | None = None
