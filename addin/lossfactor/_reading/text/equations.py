"""Polynomials typed as text, such as `100 + 3.5P + 0.004P^2`. They are parsed, never evaluated."""

import re

from lossfactor._model.spelling import plain
from lossfactor._reading.text.measures import measure_of
from lossfactor._reading.text.numbers import Mark, parse_number

_NUMBER = r"(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d{1,3}|[x×*·]10\^\(?[-+]?\d{1,2}\)?)?"
_TERM = re.compile(
    rf"(?P<sign>[-+]{{0,2}})(?:(?P<number>{_NUMBER})|\((?P<bracketed>-?{_NUMBER})\))?"
    r"(?:[*×·]?(?P<symbol>(?:pg|p|x|mw|g|q)(?:_?(?:\d{1,4}|i))?)"
    r"(?:(?:\^|\*\*)[({]?(?P<power>[0-3])[)}]?|(?P<again>[*×·](?P=symbol)))?"
    rf"(?:[*×·](?P<after>{_NUMBER}))?)?(?=[-+]|$)"
)
_DERIVATIVE = re.compile(r"d\w+/d\w+|λ|lambda|(ic|ifc|mc|ihr)[\W\d_]|'|′")


def parse_polynomial(text: str, mark: Mark) -> tuple[list[float], bool, str] | None:
    """c0 to c3, whether the left side names a derivative, and the measure that follows."""
    left, _, right = plain(text[:300]).rpartition("=")
    body, measure = _without_measure(right.strip())
    if re.search(r"\d \d", body):
        return None
    body = re.sub(r"\(([a-z]\w*)\)", r"\1", body.replace(" ", ""))
    terms, symbols, position = [0.0] * 4, {}, 0
    while position < len(body):
        term = _TERM.match(body, position)
        value = _coefficient(term, mark) if term and term.end() > position else None
        if term is None or value is None:
            return None
        degree = int(term["power"] or (2 if term["again"] else 1)) if term["symbol"] else 0
        symbols[term["symbol"]] = degree
        terms[degree] += value
        position = term.end()
    symbols.pop(None, None)
    if len(symbols) > 1:
        return _flattened(body, mark, measure, left)
    return (terms, bool(_DERIVATIVE.search(left + " ")), measure) if body else None


def is_polynomial(text: str, mark: Mark) -> bool:
    """Whether a text is an equation in P. A name such as `G1`, which parses as one, is not."""
    is_written_out = re.search(r"(?i)[+^²]|\d ?[*×·]? ?p", text)
    parsed = parse_polynomial(text, mark) if is_written_out else None
    return parsed is not None and any(parsed[0][1:])


def _flattened(
    body: str, mark: Mark, measure: str, left: str
) -> tuple[list[float], bool, str] | None:
    """Pasting drops superscripts: beside a plain `P`, `P2` is its square."""
    if not re.search(r"p(?![\w^*])", body) or "^" in body:
        return None
    raised = re.sub(r"p([23])(?!\w)", r"p^\1", body)
    return parse_polynomial(f"{left}={raised} {measure}", mark) if raised != body else None


def _without_measure(text: str) -> tuple[str, str]:
    for gap in re.finditer(r" |(?=[$€£₹\[])", text):
        after = text[gap.end() :]
        is_term = re.search(r"[-+]|^(pg|p|x)[\d ^/]", after)
        if "/" in after and not is_term and (measure := measure_of(after)):
            return text[: gap.start()], measure
    return text, ""


def _coefficient(term: re.Match[str], mark: Mark) -> float | None:
    numbers = list(filter(None, (term["number"], term["bracketed"], term["after"])))
    if not numbers and not term["symbol"]:
        return None
    value = -1.0 if term["sign"].count("-") == 1 else 1.0
    for number in numbers:
        # Within an equation nobody separates thousands with a point.
        typed = parse_number(number, mark if "," in number else ".")
        if typed is None or typed.value is None or not abs(typed.value) < 1e15:
            return None
        value *= typed.value
    return value
