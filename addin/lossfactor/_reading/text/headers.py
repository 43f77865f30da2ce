"""One column's header: its name, its unit of measure, and the field that it spells."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

from lossfactor._model.spelling import plain
from lossfactor._reading.text.cells import squeezed
from lossfactor._reading.text.measures import (
    COST_TERMS,
    factor_of,
    heat_priced,
    measure_of,
    rate_of,
    respelled,
    split_scale,
)
from lossfactor._reading.text.vocabulary import Kind, field_of

Texts: TypeAlias = tuple[str, ...]
Fields: TypeAlias = Mapping[str, tuple[int, ...]]

_GREEK = str.maketrans(
    {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "θ": "theta", "{": "", "}": ""}
)
_THOUSANDS = re.compile(
    r"\bthousands?( of)?|(?<=[(\[])(1,?|')?000 ?(?=[$€£a-z])"
    r"|(?<=[$€£]) ?('?000s?|k)(?=[)\]]|$)"
)
_MILLIONS = re.compile(r"\bmillions?( of)?(?! ?(btu|kcal))|(?<=[$€£])m(?=[)\]]|$)")
EMISSION = re.compile(r"emiss|pollut|\b(nox|sox|so2|co2)\b")
YEAR = re.compile(
    r"(?<![\d.])(?:fye?[ _']?(?:\d\d)?\d\d|(?:19|20)\d\d)(?: ?[-/] ?(?:20)?\d\d)?(?![\d.])"
    r"|(?<=mlf[ _])\d\d[-/]\d\d$"
)
_RESERVE = re.compile(r"reserve|\bspin|regulation|ancillary|headroom|\bfcas\b")
_PRICED = re.compile(r"cost|price|fuel|heat|tariff|\b(bid|offer|v?o ?& ?m)\b")
_POWER_OF_P = re.compile(r"(?:coef\w*\.? (?:of )?)?(?:pg?|x)\^([0-3])(?: term| coef\w*)?")
COST_FIELDS = frozenset(
    {"c0", "c1", "c2", "c3", "a", "b", "c", "d", "alpha", "beta", "gamma", "delta", "slope"}
    | {"incremental", "equation", "heatrate", "cost", "blockprice"}
)
TIME_FIELDS = ("period", "ending", "date", "time", "month", "year")
FACTOR_FIELDS = ("penaltyfactor", "lossfactor", "mlf", "tlm")


@dataclass(frozen=True)
class Header:
    """`keys` are the spellings to look up, best first, and `name` is the text before any measure.

    `exponent` is a power of ten that the header states. If the user has said what the column
    means, the rest describes that meaning, and `typed` is what the sheet has.
    """

    text: str
    name: str
    keys: Texts
    measure: str = ""
    exponent: int | None = None
    emission: bool = False
    typed: str = ""


@lru_cache(maxsize=8192)
def header_of(text: str) -> Header:
    """`Max output (kW)` gives the name `max output` and the measure `kw`."""
    spelled = respelled(text[:200]).rstrip(" :=")
    spelled = _MILLIONS.sub("×10^6 ", _THOUSANDS.sub("×10^3 ", spelled))
    spelled, exponent = split_scale(spelled.translate(_GREEK))
    name, remark, measure = _split(spelled)
    keys = [squeezed(f"{name} {remark}"), squeezed(name), squeezed(remark)]
    if measure:
        keys = [squeezed(f"{name} {measure}") if "/" not in measure else "", *keys]
        # `Load MW` differs from `Load Mvar` by its measure, and `MW (kW)` is still the MW column.
        keys.append("" if name else _measure_key(measure))
    if heat_priced(measure) and name in ("", "fuel", "price", "cost", "gas", "coal", "oil"):
        keys = ["fuelprice"]
    elif power := _POWER_OF_P.fullmatch(name):
        keys = [f"c{power[1]}"]
    emission = bool(EMISSION.search(spelled)) or rate_of(measure).of == "mass"
    return Header(text, name, tuple(dict.fromkeys(filter(None, keys))), measure, exponent, emission)


def _measure_key(measure: str) -> str:
    """A header that is only `$/MWh` names the cost's term that has this measure."""
    money = "/" in measure and rate_of(measure).of == "money"
    terms = (f"money{term}" for term in COST_TERMS if money and factor_of(measure, term))
    return next(terms, squeezed(measure))


def _split(text: str) -> tuple[str, str, str]:
    """A header's name, a remark in brackets, and its unit of measure."""
    text = re.sub(r"^(\w+) ?/ ?(?=[(\[][^/]+/)", r"\1 ", text)  # SI's way: a/($/h)
    for separator in re.finditer(r"^|[ _,/]|(?=[(\[])", text):
        before, after = text[: separator.start()], text[separator.end() :].strip()
        # Without brackets, the h of `$/h` or the MW of `MW/min` is only a part of the measure.
        measure = measure_of(after) if before or "/" not in after or " " not in after else ""
        if measure and not (separator.start() == 0 and re.match(r"\w+[_(\[]", after)):
            if re.search("(cost|price)( per)?$", before) and "/" not in measure:
                per = separator[0] == "/" or before.endswith(" per")
                before, measure = before.removesuffix(" per"), "$/" * per + measure
            name, remark, _ = _bracketed(before.removesuffix(" in"))
            return name, remark, measure
    return _bracketed(text)


def _bracketed(text: str) -> tuple[str, str, str]:
    match = re.fullmatch(r"([^(\[]*)[(\[](.*)[)\]](.*)", text)
    if match is None:
        return text.strip(" ,"), "", ""
    parts = [match[2], *re.split(r"[,; ]", match[2])]
    measure = next(filter(None, map(measure_of, parts)), "")
    return f"{match[1]} {match[3]}".strip(" ,"), "" if measure else match[2], measure


def field_in(kind: Kind, header: Header) -> tuple[str, int] | None:
    """The field of this kind of table that a header names, and its rank: the lowest wins."""
    for key in header.keys:
        if found := field_of(kind, key):
            if header.typed:
                return found[0], -1
            if kind in ("Units", "Costs", "Periods") and is_reserve(header):
                return None
            emitted = header.emission and kind == "Units" and found[0] in COST_FIELDS | {"e", "f"}
            return ("emission", 1) if emitted else found
    return None


def field_name(kind: Kind, header: Header) -> str:
    """The field alone, or an empty text if the header names none."""
    found = field_in(kind, header)
    return found[0] if found else ""


def is_reserve(header: Header) -> bool:
    """Whatever else such a header says, its MW and prices are not those of energy."""
    return bool(_RESERVE.search(plain(header.text)))


def is_priced(header: Header) -> bool:
    """Whether a header speaks of money or of fuel, whatever its field."""
    return rate_of(header.measure).of in ("money", "heat") or bool(_PRICED.search(header.name))


def fields_of(kind: Kind, headers: Sequence[Header]) -> Fields:
    """Each field's columns. Only those with the best spelling count.

    The exceptions are several zones, and the meters' names, which their cells must tell apart.
    """
    ranked: dict[str, list[tuple[int, int]]] = {}
    for column, header in enumerate(headers):
        if found := field_in(kind, header):
            ranked.setdefault(found[0], []).append((found[1], column))
    every = "unit" if kind == "Periods" else "zones"
    return {
        field: tuple(
            column
            for rank, column in found
            if rank == min(found)[0] or (field == every and min(found)[0] >= 0)
        )
        for field, found in ranked.items()
    }
