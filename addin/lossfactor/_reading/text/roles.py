"""What a file or a sheet is: by the role that the user gives it, or by its name."""

import re
from dataclasses import dataclass

from lossfactor._model.spelling import plain
from lossfactor._reading.text.cells import squeezed
from lossfactor._reading.text.vocabulary import VOCABULARY, table_named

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
    """`name` is the table's, such as Meters or B Summer, and `kind` is what to search for.

    Published is laid out as Stated is, so it is found as such a table and `is_published`.
    """

    name: str
    kind: str
    is_published: bool = False


def role_named(typed: str) -> Role | None:
    """The role that `--with ROLE=FILE` or a row of Sources gives, if there is such a table."""
    text = typed.replace("_", " ").strip()
    if name := over_time_named(text):
        return Role(name, "Periods")
    kind = table_named(text)
    if kind == "B":
        return Role(f"B{text[1:]}" if text[0] == "b" else text, "B")
    if kind in VOCABULARY:
        return Role(kind, kind, is_named_published(text))
    if squeezed(text) == "demand":
        return Role("Loads", "Periods")
    if squeezed(text) in ("columns", "network", "case"):
        return Role(text.capitalize(), "")
    return None


def role_names() -> list[str]:
    return sorted({*_OVER_TIME, *VOCABULARY, "B", "Columns", "Network", "Published"} - {"B list"})


def is_named_published(name: str) -> bool:
    return table_named(name) == "Stated" and "published" in squeezed(name)


def over_time_named(name: str) -> str | None:
    """The table over time that a name announces, whatever number or date follows it."""
    key = re.sub(r"^\d*(tbl|table)?\d*|(data|table|list|sheet)?\d*$", "", squeezed(name))
    return next((role for role, (names, _) in _OVER_TIME.items() if re.fullmatch(names, key)), None)


def over_time_hinted(name: str) -> str | None:
    """The table over time that one word of a name suggests, as in `regional_load_2026`."""
    words = re.findall(r"[^\W\d_]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))
    hints = ((role, hint) for role, (_, hint) in _OVER_TIME.items())
    return next((role for role, hint in hints if any(re.fullmatch(hint, w) for w in words)), None)
