"""Numbers typed as text: decimal commas, thousands separators, signs and units of measure."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

from lossfactor._model.spelling import plain
from lossfactor._reading.text.cells import error_of, is_formula
from lossfactor._reading.text.measures import measure_of

# The decimal mark. With "" a point is one and `1,234` is in doubt; with "?" `1.234` is too.
Mark: TypeAlias = Literal[".", ",", "", "?"]

_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<money>[$€£¥₹]|rs\.?|usd|eur)? ?(?P<late_sign>-?)"
    r"(?P<digits>\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)"
    r"(?:[ed](?P<exponent>[-+]?\d{1,3})"
    r"| ?[x×*·] ?10(?:\^|\*\*|(?=-))\(?(?P<power>[-+]?\d{1,3})\)?)?"
    r"(?P<trailing_sign>-?) ?(?P<measure>\D.*)?",
    re.ASCII,
)
_IN_DOUBT = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_LONE_POINT = re.compile(r"\d\.\d{3}(?![\d.,])")
_THOUSANDS = re.compile(r"\d\.\d{3},\d")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:_\d{2,3})*_\d{3}")


@dataclass(frozen=True)
class TypedNumber:
    """`value` is None where only the decimal mark could tell 1.234 from 1234."""

    value: float | None
    measure: str


def parse_number(text: str, mark: Mark) -> TypedNumber | None:
    """The number that a text holds, or None if it holds something else."""
    text = plain(text).removeprefix("'") if len(text) < 80 else ""
    bracketed = text.startswith("(") and text.endswith(")")
    match = _NUMBER.fullmatch(text[1:-1] if bracketed else text)
    if match is None:
        return None
    signs = match["sign"] + match["late_sign"] + match["trailing_sign"] + "-" * bracketed
    measure = measure_of(match["measure"] or match["money"] or "")
    if len(signs) > 1 or (match["measure"] and not measure):
        return None
    digits, exponent = re.sub("[ '’]", "", match["digits"]), match["exponent"] or match["power"]
    if _IN_DOUBT.fullmatch(match["digits"]) and not exponent:
        if mark == "?" or (not mark and "," in digits):
            return TypedNumber(None, measure)
        digits = digits.replace("." if mark == "," else ",", "")
    decimal = _with_point(digits)
    return TypedNumber(float(f"{signs}{decimal}e{exponent or 0}"), measure) if decimal else None


def _with_point(digits: str) -> str | None:
    """Of two different separators the last is the decimal mark; one that repeats never is."""
    marks = re.findall("[.,]", digits)
    if len(marks) <= 1:
        return digits.replace(",", ".")
    whole, fraction = digits.rsplit(marks[-1], 1) if marks[0] != marks[-1] else (digits, "")
    whole = whole.replace(marks[0], "_")
    if not _GROUPED.fullmatch(whole) or marks[0] in fraction:
        return None
    return f"{whole.replace('_', '')}.{fraction}"


def decimal_mark(texts: Iterable[str], separator: str) -> Mark:
    """The mark that a sheet's plain cases show. `separator` is a text file's, else ""."""
    lines = "\n".join(texts)
    point, comma = (mark in lines and bool(_evidence(mark).search(lines)) for mark in ".,")
    if comma:
        # Typed cells are not steady enough for a lone 1.234 to mean thousands.
        steady = separator or _THOUSANDS.search(lines) or not _LONE_POINT.search(lines)
        return "," if steady and not point else "?"
    if point or separator == ",":
        return "."
    return "?" if separator == ";" else ""


@lru_cache(maxsize=2)
def _evidence(mark: str) -> re.Pattern[str]:
    own, other = re.escape(mark), re.escape("," if mark == "." else ".")
    return re.compile(
        rf"^[-+−(]?(?:(?:0|\d{{4,}}|\d+(?:[{other}\xa0\u202f ]\d{{3}})+){own}\d+"
        rf"|\d*{own}(?:\d\d?|\d{{4,}}))(?:[eE][-+]?\d+)?[-)]? ?(?:%|[kMG]Wh?)?$",
        re.MULTILINE,
    )


def is_figure(cell: object) -> bool:
    """A number, typed or not, or an error that stands where one was meant."""
    if isinstance(cell, str):
        return cell != "" and _is_typed_figure(cell)
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def may_be_figure(cell: object) -> bool:
    """A figure, or a formula left as text where the layout calls for a number."""
    return is_figure(cell) or is_formula(cell)


@lru_cache(maxsize=8192)
def _is_typed_figure(text: str) -> bool:
    if text.replace(".", "", 1).isdecimal():
        return True
    return parse_number(text, ".") is not None or error_of(text) is not None


def rough_value(cell: object) -> float | None:
    """A cell's number for telling layouts apart. No figure of a study comes from here."""
    if isinstance(cell, str):
        if len(cell) < 80 and cell.isascii() and cell.replace(".", "", 1).isdecimal():
            return float(cell)
        typed = parse_number(cell, "." if "." in cell else ",")
        return typed.value if typed else None
    if isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e300:
        return float(cell)
    return None


def is_whole(cell: object) -> bool:
    value = rough_value(cell)
    return value is not None and value.is_integer()


def is_words(cell: object) -> bool:
    """Text that is not a figure."""
    return isinstance(cell, str) and cell != "" and not _is_typed_figure(cell)
