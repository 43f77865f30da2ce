"""Which power of P each of the columns a, b, c (or α, β, γ) multiplies."""

import re
from statistics import median

from lossfactor._model.spelling import plain
from lossfactor._model.wording import listed
from lossfactor._reading.plan.choices import Candidate
from lossfactor._reading.plan.reasons import Reasons
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.measures import rate_of
from lossfactor._reading.text.numbers import rough_value

_ALPHABETS = (("a", "b", "c", "d"), ("alpha", "beta", "gamma", "delta"))
_BY_MEASURES = "the units in the headers"
_INCREMENTAL = re.compile(r"increment|marginal|\bic\b|d[cf]/dp")


def lettered_terms(table: PlannedTable, cost_order: str | None, reasons: Reasons) -> dict[int, str]:
    """The column for each power of P. Empty if there are no such columns, or they are in doubt."""
    letters = _alphabet(table, reasons)
    if not letters:
        return {}
    letters = letters if _is_cubic(table, letters) else letters[:3]
    found = _order(table, letters, cost_order)
    if found is None:
        _ask_for_order(table, [letter for letter in letters if letter in table], reasons)
        return {}
    order, evidence = found
    terms = {degree: letter for degree, letter in order.items() if letter in table}
    powers = ("", "·P", "·P²", "·P³")
    formula = " + ".join(table.header(terms[each]).name + powers[each] for each in sorted(terms))
    where = table.head(terms[min(terms)])
    constant_first = terms.items() <= set(enumerate(letters))
    if cost_order and constant_first != (cost_order == "constant-first"):
        message = (
            f"cost_order is {cost_order}, but {evidence} make the cost {formula}. "
            "Correct one of them."
        )
        reasons.refuse("cost-order-conflict", message, where)
    setting = "quadratic-first" if constant_first else "constant-first"
    other = Candidate("the other order", f"give --set cost_order={setting}")
    reasons.choose(where, "The cost", formula, evidence, *[other] * (evidence != _BY_MEASURES))
    reasons.note("cost-order", f"The cost is taken as {formula}, from {evidence}.", where)
    return terms


def _order(
    table: PlannedTable, letters: tuple[str, ...], cost_order: str | None
) -> tuple[dict[int, str], str] | None:
    """The letter for each power of P, and the evidence for that."""
    rising, falling = dict(enumerate(letters)), dict(enumerate(reversed(letters)))
    stated = {each: rate_of(table.header(each).measure).degree for each in letters if each in table}
    if None not in stated.values() and len(set(stated.values())) == len(stated):
        terms = {degree or 0: letter for letter, degree in stated.items()}
        if max(terms) <= 3:
            return terms, _BY_MEASURES
    fitting = [
        order
        for order in (rising, falling)
        if all(stated.get(letter) in (None, degree) for degree, letter in order.items())
    ]
    if len(fitting) == 1:
        return fitting[0], _BY_MEASURES
    if cost_order:
        return rising if cost_order == "constant-first" else falling, "the setting cost_order"
    constant_first = _by_size(table, letters) if letters[2] in table else None
    if constant_first is None:
        return None
    return rising if constant_first else falling, "the sizes of the numbers"


def _ask_for_order(table: PlannedTable, letters: list[str], reasons: Reasons) -> None:
    names = listed([table.header(letter).text for letter in letters])
    message = f"Nothing shows which of the columns {names} is the constant term. "
    message += (
        "Give --set cost_order=constant-first for a + b·P + c·P², or "
        "--set cost_order=quadratic-first for a·P² + b·P + c; or head them c0, c1 and c2."
        if reasons.wording.explains
        else "Head them c0, c1 and c2, where the cost is c0 + c1·P + c2·P²."
    )
    reasons.refuse("cost-order-unknown", message, table.head(letters[0]))


def incremental_letters(table: PlannedTable) -> tuple[str, str] | None:
    """The intercept's and the slope's columns, where two letters are headed as incremental."""
    for first, second, third, _ in _ALPHABETS:
        if first in table and second in table and third not in table:
            words = " ".join((*table.titles, table.top.sheet.name))
            if _INCREMENTAL.search(plain(f"{words} {table.header(first).text}")):
                slope, intercept = sorted((first, second), key=lambda each: size_of(table, each))
                return intercept, slope
    return None


def counted_from_one(table: PlannedTable) -> bool:
    """Whether c1, c2 and c3 are a quadratic's terms, as the size of c2 shows."""
    numbered = "c0" not in table and all(term in table for term in ("c1", "c2", "c3"))
    if not numbered or table.header("c2").typed:
        return False
    return size_of(table, "c2") >= 1 and rate_of(table.header("c2").measure).degree != 2


def is_incremental(table: PlannedTable, field: str) -> bool:
    """Whether a header speaks of the cost's derivative, dC/dP."""
    return bool(_INCREMENTAL.search(plain(table.header(field).text)))


def is_halved(table: PlannedTable, field: str) -> bool:
    """Whether a title writes the quadratic term as ½·c·P², so that c is the slope."""
    words = plain(" ; ".join((*table.titles, *table.notes, table.header(field).text)))
    half, letter = r"(0[.,]5|1[/⁄]2)", r"[a-zα-γ](_?i)?"
    square = r"p\w{0,3}(\^|\*\*)2"
    forms = f"{half}{letter}{square}|{letter}/2{square}|{letter}{square}/2"
    return bool(re.search(forms, re.sub(r"[ ()·×]|(?<!\*)\*(?!\*)", "", words)))


def size_of(table: PlannedTable, field: str) -> float:
    """The median size of a column's numbers other than 0."""
    if field not in table:
        return 0.0
    values = [abs(rough_value(cell) or 0) for cell in table.listed(field)]
    scale = 10.0 ** -abs(table.header(field).exponent or 0)
    return median([value for value in values if value] or [0.0]) * scale


def _alphabet(table: PlannedTable, reasons: Reasons) -> tuple[str, ...]:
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
        reasons.warn("cost-columns-guessed", message, table.head("a" if "a" in table else "b"))
    return (marked or found)[0] if found else ()


def _marked_as_cost(table: PlannedTable, letter: str) -> bool:
    header = table.header(letter)
    return bool(rate_of(header.measure).of or re.search("cost|fuel", plain(header.text)))


def _is_cubic(table: PlannedTable, letters: tuple[str, ...]) -> bool:
    """A fourth letter is as often a valve-point term."""
    if letters[3] not in table:
        return False
    degrees = [rate_of(table.header(each).measure).degree for each in letters if each in table]
    if any(degree is not None for degree in degrees):
        return 3 in degrees
    a, b, c, d = (size_of(table, letter) for letter in letters)
    return (10 * d < c < min(b, 1)) or (10 * a < b < min(c, 1))


def _by_size(table: PlannedTable, letters: tuple[str, ...]) -> bool | None:
    """Whether the first letter is the constant: one end must be absurd as the highest term."""
    first, linear, *_, last = (size_of(table, letter) for letter in letters)
    if len(letters) == 4:
        return first > last
    output = size_of(table, "pmax") * table.scale("pmax", "power") if "pmax" in table else 100.0
    small, large = sorted((first, last))
    if large >= max(1, 20 * small) and large * output > 5 * linear:
        return first > last
    if small == 0 and large < 1:
        return first <= last
    return None
