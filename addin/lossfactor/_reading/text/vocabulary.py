"""The usual spellings of tables' names, columns' headers and settings' keys.

Each is a pattern over lower-case letters and digits alone. A field that ends in `?` is a weaker
spelling, which gives way to any other column of that field.
"""

import re
from functools import cache, lru_cache
from typing import Literal, TypeAlias, get_args

from lossfactor._model.spelling import plain
from lossfactor._reading.text.cells import squeezed
from lossfactor._reading.text.spellings.network import NETWORK_TABLES
from lossfactor._reading.text.spellings.periods import PERIOD_TABLES
from lossfactor._reading.text.spellings.settings import SETTINGS
from lossfactor._reading.text.spellings.units import GENERATOR, UNIT_TABLES

Kind: TypeAlias = Literal[
    "Units",
    "Costs",
    "Periods",
    "Stated",
    "Buses",
    "Branches",
    "Links",
    "Scenarios",
    "B list",
    "Settings",
    "Zones",
]

_TABLES = UNIT_TABLES | PERIOD_TABLES | NETWORK_TABLES | SETTINGS
VOCABULARY: dict[Kind, dict[str, str]] = {kind: _TABLES[kind] for kind in get_args(Kind)}

HEADER_ROWS: dict[str, str] = {
    "Units": "Unit, c0, c1, c2, Pmin, Pmax",
    "Costs": "Unit, MW, Cost",
    "Periods": "Period, Demand, and a column for each unit",
    "Stated": "Unit, Loss factor",
    "Buses": "Bus, Type, Pd, Qd",
    "Branches": "From, To, R, X, B",
    "Links": "From, To, MW",
    "Scenarios": "Scenario, Element, Field, Value",
    "Zones": "Unit, From, To",
}

_TABLE_NAMES = {
    "Settings": "settings?|parameters|params|options|config(uration)?",
    "Units": f"(thermal|generating)?{GENERATOR}|fleet",
    "Costs": "costs?|cost(curves?|points)|offers?|bids?|offerblocks",
    "Periods": "periods?|meter(s|ed|ing|readings)?|timeseries|hourly|(load|demand)"
    "(profile|curve|duration|durationcurve)",
    "Stated": "stated(factors)?|published(factors)?|billed(factors)?|mlfs?|tlafs?|tlms?",
    "Buses": "bus|buses|busses|nodes?|busbars?",
    "Branches": "branch(es)?|lines?|transformers?",
    "Links": "(hv)?(dc)?links?|(hv)?dc(lines?|branch(es)?)|hvdc",
    "Scenarios": "scenarios?|contingenc(y|ies)",
    "Zones": "(prohibited|forbidden|restricted)(operating)?(zone|region|band)s?|pozs?|zones",
    "prose": "about|notes?|readme|help|instructions|cover|contents|sources?|changelog|licen[cs]e"
    "|results?|summary|emissions?(coefficients)?",
}
# The usual labels of a row or a column of totals.
TOTAL = re.compile(
    r"(grand |sub-? ?|system )?(totals?|sum|summe|gesamt|σ|∑)\b.{0,24}|∑|average|mean|avg"
)
_B_NAME = re.compile(
    r"(?:tbl[ _]?)?(?:transmission[ _-]*)?(?:(?P<term>b[ _]?0{1,2}|boo?|b[0o]i|bi[0o])"
    r"|(?:b|bij|bmn|loss|kron)[ _-]*(?:loss[ _-]*)?(?:matrix|mat|coefficients?|coeffs?|coefs?"
    r"|formula)(?:[ _]matrix)?(?:[ _]b)?|matrix[ _]b|b|bij|bmn|b_ij)(?![^\W_])(?P<rest>.*)",
    re.IGNORECASE,
)


@lru_cache(maxsize=8192)
def field_of(kind: Kind, key: str) -> tuple[str, int] | None:
    """The field that a header's key spells, and its rank: 0 for the clean spelling, 2 if weak."""
    if key in VOCABULARY[kind]:
        return key, 0
    match = _spellings(kind).fullmatch(key) if 0 < len(key) <= 48 else None
    if match is None or match.lastgroup is None:
        return None
    field = list(VOCABULARY[kind])[int(match.lastgroup[1:])]
    return field.rstrip("?"), 2 if field.endswith("?") else 1


@cache
def _spellings(kind: Kind) -> re.Pattern[str]:
    patterns = enumerate(VOCABULARY[kind].values())
    return re.compile("|".join(f"(?P<f{position}>{pattern})" for position, pattern in patterns))


@lru_cache(maxsize=1024)
def table_named(name: str) -> str | None:
    """The kind of table, `B` or `prose` that a sheet's, file's or range's name announces."""
    if b_named(name):
        return "B"
    key = re.sub(r"^\d*(tbl|table)?\d*|(data|table|list|sheet)?\d*$", "", squeezed(name))
    return next((kind for kind, names in _TABLE_NAMES.items() if re.fullmatch(names, key)), None)


@lru_cache(maxsize=1024)
def b_named(text: str) -> tuple[str, str] | None:
    """`B`, `B0` or `B00`, and the rest of the text, if that is how a name or heading starts."""
    spelled = text.strip().translate(str.maketrans("₀[]", "0()"))
    match = _B_NAME.fullmatch(re.sub(r"^\((B0{0,2})\)", r"\1", spelled))
    if match is None:
        return None
    term = re.sub("[ _i]", "", plain(match["term"] or "b")).replace("o", "0")
    return term.upper(), match["rest"].strip(" _-:=")
