"""Which power of P each of the columns a, b, c (or α, β, γ) multiplies."""

import re

import numpy as np

from lossfactor._model.spelling import plain
from lossfactor._model.wording import listed
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.text.measures import rate_of
from lossfactor._reading.text.numbers import rough_value

_ALPHABETS = (("a", "b", "c", "d"), ("alpha", "beta", "gamma", "delta"))
_INCREMENTAL = re.compile(r"increment|marginal|\bic\b|d[cf]/dp")


def lettered_terms(table: TableReader, cost_order: str | None) -> dict[int, str]:
    """The column for each power of P. Empty if there are no such columns, or they are in doubt."""
    letters = _alphabet(table)
    if not letters:
        return {}
    letters = letters if _is_cubic(table, letters) else letters[:3]
    present = [letter for letter in letters if letter in table]
    rising = dict(enumerate(letters))
    falling = dict(enumerate(reversed(letters)))
    stated = {letter: rate_of(table.header(letter).measure).degree for letter in present}
    if None not in stated.values() and len(set(stated.values())) == len(stated):
        terms = {degree or 0: letter for letter, degree in stated.items()}
        if max(terms) <= 3:
            return _chosen(table, terms, "the units in the headers", cost_order, rising)
    fitting = [
        order
        for order in (rising, falling)
        if all(stated.get(letter) in (None, degree) for degree, letter in order.items())
    ]
    if len(fitting) == 1:
        return _chosen(table, fitting[0], "the units in the headers", cost_order, rising)
    if cost_order:
        order = rising if cost_order == "constant-first" else falling
        return _chosen(table, order, "the setting cost_order", None, rising)
    constant_first = _by_size(table, letters) if letters[2] in table else None
    if constant_first is None:
        names = listed([table.header(letter).text for letter in present])
        message = f"Nothing shows which of the columns {names} is the constant term. "
        message += (
            "Give --set cost_order=constant-first for a + b·P + c·P², or "
            "--set cost_order=quadratic-first for a·P² + b·P + c; or head them c0, c1 and c2."
            if table.log.explains
            else "Head them c0, c1 and c2, where the cost is c0 + c1·P + c2·P²."
        )
        table.log.problem("cost-order-unknown", message, table.head(present[0]))
        return {}
    order = rising if constant_first else falling
    return _chosen(table, order, "the sizes of the numbers", None, rising)


def incremental_letters(table: TableReader) -> tuple[str, str] | None:
    """The intercept's and the slope's columns, where two letters are headed as incremental."""
    for first, second, third, _ in _ALPHABETS:
        if first in table and second in table and third not in table:
            words = " ".join((*table.titles, table.top.sheet.name))
            if _INCREMENTAL.search(plain(f"{words} {table.header(first).text}")):
                slope, intercept = sorted((first, second), key=lambda each: size_of(table, each))
                return intercept, slope
    return None


def counted_from_one(table: TableReader) -> bool:
    """Whether c1, c2 and c3 are a quadratic's terms, as the size of c2 shows."""
    numbered = "c0" not in table and all(term in table for term in ("c1", "c2", "c3"))
    if not numbered or table.header("c2").typed:
        return False
    return size_of(table, "c2") >= 1 and rate_of(table.header("c2").measure).degree != 2


def is_incremental(table: TableReader, field: str) -> bool:
    """Whether a header speaks of the cost's derivative, dC/dP."""
    return bool(_INCREMENTAL.search(plain(table.header(field).text)))


def is_halved(table: TableReader, field: str) -> bool:
    """Whether a title writes the quadratic term as ½·c·P², so that c is the slope."""
    words = plain(" ; ".join((*table.titles, *table.notes, table.header(field).text)))
    half, letter = r"(0[.,]5|1[/⁄]2)", r"[a-zα-γ](_?i)?"
    square = r"p\w{0,3}(\^|\*\*)2"
    forms = f"{half}{letter}{square}|{letter}/2{square}|{letter}{square}/2"
    return bool(re.search(forms, re.sub(r"[ ()·×]|(?<!\*)\*(?!\*)", "", words)))


def size_of(table: TableReader, field: str) -> float:
    """The median size of a column's numbers other than 0."""
    if field not in table:
        return 0.0
    values = [abs(rough_value(cell) or 0) for cell in table.cells(field).cells[:, 0]]
    scale = 10.0 ** -abs(table.header(field).exponent or 0)
    return float(np.median([value for value in values if value] or [0])) * scale


def _alphabet(table: TableReader) -> tuple[str, ...]:
    found = [
        letters
        for letters in _ALPHABETS
        if letters[1] in table and (letters[0] in table or letters[2] in table)
    ]
    if counted_from_one(table):
        return ("c1", "c2", "c3", "")
    marked = [letters for letters in found if _marked_as_cost(table, letters[1])]
    if len(found) > 1 and len(marked) != 1:
        message = (
            "The columns a, b, c were taken as costs, and α, β, γ as emissions, which are not "
            "used. If it is the other way round, head the cost columns c0, c1 and c2."
        )
        table.log.warn("cost-columns-guessed", message, table.head("a" if "a" in table else "b"))
    return (marked or found)[0] if found else ()


def _marked_as_cost(table: TableReader, letter: str) -> bool:
    header = table.header(letter)
    return bool(rate_of(header.measure).of or re.search("cost|fuel", plain(header.text)))


def _is_cubic(table: TableReader, letters: tuple[str, ...]) -> bool:
    """A fourth letter is as often a valve-point term."""
    if letters[3] not in table:
        return False
    degrees = [rate_of(table.header(each).measure).degree for each in letters if each in table]
    if any(degree is not None for degree in degrees):
        return 3 in degrees
    a, b, c, d = (size_of(table, letter) for letter in letters)
    return (10 * d < c < min(b, 1)) or (10 * a < b < min(c, 1))


def _by_size(table: TableReader, letters: tuple[str, ...]) -> bool | None:
    """Whether the first letter is the constant: one end must be absurd as the highest term."""
    first, linear, *_, last = (size_of(table, letter) for letter in letters)
    if len(letters) == 4:
        return first > last
    output = size_of(table, "pmax") * table.factor("pmax", "power") if "pmax" in table else 100.0
    small, large = sorted((first, last))
    if large >= max(1, 20 * small) and large * output > 5 * linear:
        return first > last
    if small == 0 and large < 1:
        return first <= last
    return None


def _chosen(
    table: TableReader,
    order: dict[int, str],
    evidence: str,
    setting: str | None,
    rising: dict[int, str],
) -> dict[int, str]:
    terms = {degree: letter for degree, letter in order.items() if letter in table}
    powers = ("", "·P", "·P²", "·P³")
    formula = " + ".join(table.header(terms[each]).name + powers[each] for each in sorted(terms))
    where = table.head(terms[min(terms)])
    constant_first = terms.items() <= rising.items()
    if setting and constant_first != (setting == "constant-first"):
        message = (
            f"cost_order is {setting}, but {evidence} make the cost {formula}. Correct one of them."
        )
        table.log.problem("cost-order-conflict", message, where)
    table.log.note("cost-order", f"The cost is taken as {formula}, from {evidence}.", where)
    return terms
