"""A table's header, of one to three rows, and the kind of table that it heads."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeAlias

from lossfactor._reading.cells import plain, says_nothing, squeezed, text_of
from lossfactor._reading.layout.vocabulary import Kind, field_of
from lossfactor._reading.measures import (
    COST_TERMS,
    factor_of,
    heat_priced,
    measure_of,
    rate_of,
    split_scale,
)
from lossfactor._reading.numbers import is_figure, is_words

Texts: TypeAlias = tuple[str, ...]
Fields: TypeAlias = Mapping[str, tuple[int, ...]]

_GREEK = str.maketrans(
    {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "θ": "theta", "{": "", "}": ""}
)
_THOUSANDS = re.compile(r"\bthousands?( of)?|(?<=[(\[])(1,?000|'000) ?(?=[$€£a-z])")
_MILLIONS = re.compile(r"\bmillions?( of)?(?! ?(btu|kcal))")
EMISSION = re.compile(r"emiss|pollut|\b(nox|sox|so2|co2)\b")
YEAR = re.compile(r"(?<![\d.])(?:(?:19|20)\d\d(?: ?[-/] ?(?:20)?\d\d)?|fy ?\d\d(?:\d\d)?)(?![\d.])")
_DATED = re.compile(r"\d{1,4}([-./])\d\d?\1\d{2,4}")
_POWER_OF_P = re.compile(r"(?:coef\w*\.? (?:of )?)?(?:pg?|x)\^([0-3])(?: term| coef\w*)?")
COST_FIELDS = frozenset(
    {"c0", "c1", "c2", "c3", "a", "b", "c", "d", "alpha", "beta", "gamma", "delta", "slope"}
    | {"incremental", "equation", "heatrate", "cost", "blockprice"}
)
TIME_FIELDS = ("period", "ending", "date", "time", "month", "year")
FACTOR_FIELDS = ("penaltyfactor", "lossfactor", "mlf")
_OPERATING = frozenset(
    {"pmin", "pmax", "limits", "zones", "rampup", "rampdown", "ramp", "p0", "vset"}
)
_KINDS: tuple[Kind, ...] = (
    "Scenarios",
    "Zones",
    "Branches",
    "B list",
    "Buses",
    "Periods",
    "Costs",
    "Units",
    "Stated",
)


@dataclass(frozen=True)
class Header:
    """`keys` are the spellings to look up, best first, and `name` is the text before any measure.

    `exponent` is a power of ten that the header states.
    """

    text: str
    name: str
    keys: Texts
    measure: str = ""
    exponent: int | None = None
    emission: bool = False


@dataclass(frozen=True)
class Heading:
    """The header of a whole table. `fields` gives each known field's columns, best first."""

    kind: Kind
    depth: int
    headers: tuple[Header, ...]
    fields: Fields


@lru_cache(maxsize=8192)
def header_of(text: str) -> Header:
    spelled = _MILLIONS.sub("×10^6 ", _THOUSANDS.sub("×10^3 ", plain(text[:200]).rstrip(" :=")))
    spelled, exponent = split_scale(spelled.translate(_GREEK))
    name, remark, measure = _split(spelled)
    keys = [squeezed(f"{name} {remark}"), squeezed(name), squeezed(remark)]
    if measure:
        keys = [squeezed(f"{name} {measure}") if "/" not in measure else "", *keys]
        # `Load MW` is told from `Load Mvar` by its measure, and `MW (kW)` is still the MW column.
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


def heading_of(rows: Sequence[Sequence[object]], named: str | None) -> Heading | None:
    """The header that the first of these rows begins. `named` is the kind that a name announces."""
    texts: list[Texts] = []
    for row in rows[:3]:
        if not _may_head(row, named) and not (texts and _are_years(row)):
            break
        texts.append(tuple(map(text_of, row)))
    if not texts:
        return None
    heading = _heading(tuple(texts), named)
    below = rows[len(texts)] if len(rows) > len(texts) else [""]
    untimed = not heading or (heading.kind == "Periods" and heading.fields.keys() == {"unit"})
    if untimed and len(texts) == 1 and any(map(is_figure, below[1:])):
        # A column of dates heads itself.
        dated = isinstance(below[0], datetime.date) or _DATED.match(text_of(below[0]))
        if dated or (named == "Periods" and is_words(below[0]) and not heading):
            return _heading((("Period", *texts[0][1:]),), named)
    return heading


def _are_years(row: Sequence[object]) -> bool:
    """The lower row of a header such as MLF over 2025 and 2026."""
    years = [YEAR.fullmatch(text_of(cell)) for cell in row if is_figure(cell)]
    return row[0] == "" and bool(years) and all(years)


def _may_head(row: Sequence[object], named: str | None) -> bool:
    """Words, among which only years or, for metered units, whole numbers may stand."""
    others = [cell for cell in row if cell != "" and not is_words(cell)]
    if not others:
        return any(row)
    first = next((cell for cell in row if is_words(cell)), None)
    if first is None or not all(is_figure(cell) and text_of(cell).isdigit() for cell in others):
        return False
    keys = header_of(text_of(first)).keys
    return any(field_of("Periods", key) for key in keys) or (named == "Stated" and len(row) > 1)


@lru_cache(maxsize=256)
def _heading(rows: tuple[Texts, ...], named: str | None) -> Heading | None:
    best = None
    for depth in range(1, len(rows) + 1):
        headers = _stacked(rows[:depth])
        found = _classified(headers, depth, named)
        measures = depth > 1 and is_measures(rows[depth - 1])
        if depth > 1 and not measures and any(map(is_figure, rows[depth - 1][1:])):
            numbered = found and found.kind in ("Stated", "Periods") and not rows[depth - 1][0]
            if not numbered:
                break
        # Units' names under a group's are no fields, but the row is the header's all the same.
        names = found and found.kind == "Periods" and depth > 1 and not rows[depth - 1][0]
        if found and (best is None or measures or names or _worth(found) > _worth(best)):
            best = found
        elif best:
            break
    return best


def _worth(heading: Heading) -> int:
    years = sum(bool(YEAR.search(header.name)) for header in heading.headers)
    return sum(map(len, heading.fields.values())) + years * (heading.kind == "Stated")


def is_measures(row: Texts) -> bool:
    """A row of units of measure, such as `MW, MW, $/h`."""
    stated = [text for text in row if not says_nothing(text.strip("()[]"))]
    unscaled = [split_scale(plain(text))[0] for text in stated]
    measures = sum(not text.strip(" ()[]") or bool(measure_of(text)) for text in unscaled)
    fillers = {"unit", "units", "text", "name", "id", "no", "date", "time", "yyyymmdd", "ddmmyyyy"}
    others = sum(squeezed(text) in fillers for text in stated)
    return (measures > 0 or (any(row) and not stated)) and measures + others == len(stated)


def _stacked(rows: tuple[Texts, ...]) -> tuple[Header, ...]:
    """One header per column. A group's name, merged or not, holds up to the next one."""
    headers = [header_of(text) for text in rows[0]]
    for row in rows[1:]:
        if is_measures(row) and all(
            header.text or not text for header, text in zip(headers[1:], row[1:], strict=True)
        ):
            headers = [_measured(*pair) for pair in zip(headers, row, strict=True)]
            continue
        group = header_of("")
        for column, text in enumerate(row):
            group = headers[column] if headers[column].text else group
            if text and text != headers[column].text:
                headers[column] = _grouped(group, header_of(text))
            elif headers[column].text:
                group = header_of("")
    return tuple(headers)


def _measured(header: Header, text: str) -> Header:
    below = header_of(text)
    if not below.measure and below.exponent is None:
        return header
    return replace(
        header,
        text=f"{header.text} ({text.strip('()[]')})",
        keys=(*(key + squeezed(below.measure) for key in header.keys[:1]), *header.keys),
        measure=below.measure or header.measure,
        exponent=header.exponent if below.exponent is None else below.exponent,
        emission=header.emission or below.emission,
    )


def _grouped(group: Header, own: Header) -> Header:
    if not group.text:
        return own
    joined = [above + below for above in group.keys for below in own.keys]
    if not own.name:
        joined += group.keys
    if re.search("reactive|mvar", plain(group.text)):
        joined += ["q" + key for key in own.keys]
    # A group's kW is meant for its powers, not for the costs that may follow under no group.
    inherits = not COST_FIELDS.intersection(own.keys) or rate_of(group.measure).of
    bound = re.search(r"^gen(eration)?$|ramp", group.name) or rate_of(own.measure).of == "money"
    alone = () if bound and not own.name else own.keys
    return Header(
        f"{group.text} {own.text}",
        own.name or group.name,
        (*joined, *alone),
        own.measure or (group.measure if inherits else ""),
        group.exponent if own.exponent is None else own.exponent,
        own.emission or (group.emission and not re.search("cost|fuel", group.name)),
    )


def field_in(kind: Kind, header: Header) -> tuple[str, int] | None:
    """The field of this kind of table that a header names, and the spelling's rank."""
    for key in header.keys:
        if found := field_of(kind, key):
            emitted = header.emission and kind == "Units" and found[0] in COST_FIELDS | {"e", "f"}
            return ("emission", 1) if emitted else found
    return None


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
        field: tuple(column for rank, column in found if rank == min(found)[0] or field == every)
        for field, found in ranked.items()
    }


def _classified(headers: tuple[Header, ...], depth: int, named: str | None) -> Heading | None:
    for kind in sorted(_KINDS, key=lambda kind: kind != named):
        fields = fields_of(kind, headers)
        if _suffices(kind, set(fields), headers, kind == named):
            return Heading(kind, depth, headers, fields)
    return None


def _suffices(kind: Kind, fields: set[str], headers: Sequence[Header], named: bool) -> bool:
    """Whether these fields make a table of this kind. Less is asked where its name says so."""
    columns = sum(bool(header.text) for header in headers)
    if kind == "Units":
        telling = len(fields & (COST_FIELDS | _OPERATING))
        more = fields & (_OPERATING | {"mw", "status", "bus", "owner", "fuelcost", "equation"})
        if named:
            return len(fields) >= min(2, len(headers))
        return telling >= 2 or ("unit" in fields and bool(more) and not _is_stated(headers))
    if kind == "Periods":
        timed = bool(fields.intersection(TIME_FIELDS))
        if "unit" in fields and not named and ("mw" not in fields or _is_offer(headers)):
            return False
        return (timed and columns > 1) or fields >= {"hours", "demand"} or (named and bool(fields))
    if kind == "Stated":
        dated = any(YEAR.search(plain(header.text)) for header in headers)
        factors = bool(fields.intersection(FACTOR_FIELDS))
        return ("unit" in fields and (factors or dated)) or (named and columns > 1 and factors)
    if kind == "Costs":
        curve = fields & {"mw", "size"} and fields & {"cost", "heat", "price"}
        others = fields_of("Units", headers).keys()
        across = others == {"unit", "blockmw", "blockprice"}
        return across or (bool(curve) and "unit" in fields and not others & {"pmin", "pmax"})
    if kind == "Zones":
        zoned = named or len(fields_of("Units", headers).get("zones", ())) == 2
        return zoned and len(fields) == 3 and columns <= 4 and not _has_more_than_zones(headers)
    if kind == "Buses":
        loads = len(fields & {"type", "pd", "qd"})
        units = fields_of("Units", headers).keys() & (COST_FIELDS | {"pmin", "pmax"})
        certain = loads >= 2 and not units and not any(h.keys[:1] == ("unit",) for h in headers)
        return "bus" in fields and (certain or (named and loads > 0))
    if kind == "Branches":
        return fields >= {"from", "to"} and (named or bool(fields & {"r", "x"}))
    return len(fields) >= (3 if kind == "Scenarios" and named else 4 if kind == "Scenarios" else 3)


def _has_more_than_zones(headers: Sequence[Header]) -> bool:
    """Whether a column besides the unit and the two ends is more than the zone's number."""
    return any(
        field_in("Units", header) and header.name != "zone"
        for header in headers
        if not field_in("Zones", header)
    )


def _is_offer(headers: Sequence[Header]) -> bool:
    """Blocks, and From MW and To MW, also read as periods."""
    fields = fields_of("Costs", headers)
    starts = any(headers[column].measure for column in fields.get("from", ()))
    return "price" in fields and ("block" in fields or starts)


def _is_stated(headers: Sequence[Header]) -> bool:
    return any(YEAR.search(plain(header.text)) for header in headers) or bool(
        fields_of("Stated", headers).keys() & set(FACTOR_FIELDS)
    )
