"""The cost columns of a Units table, as polynomials in money or in heat."""

import math
import re
from dataclasses import dataclass

import numpy as np

from lossfactor._model import CostCurve, Floats, Place, PolynomialCost
from lossfactor._reading.core.figures import Wanted
from lossfactor._reading.tables.letters import (
    counted_from_one,
    incremental_letters,
    is_halved,
    is_incremental,
    lettered_terms,
    size_of,
)
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.text.cells import error_of, is_formula, quoted, says_nothing
from lossfactor._reading.text.equations import parse_polynomial
from lossfactor._reading.text.headers import Header, field_in
from lossfactor._reading.text.measures import COST_TERMS, factor_of, rate_of
from lossfactor._reading.text.numbers import is_figure, is_words

_OTHER_FACT = re.compile(
    r"year|built|commission|\bage\b|life|efficien|co2|so2|nox|emission|\bk?v\b|voltage|inertia"
    r"|\b(lat|lon|id|no)\b|latitude|longitude|area|region|outage|mttf|mttr|rank|priority|order"
)
_MEANINGS = (
    "c0, the constant term, per hour",
    "c1, the linear term, per MWh",
    "c2, the quadratic term, per MW²h",
    "c3, the cubic term, per MW³h",
)


@dataclass(frozen=True)
class Curve:
    """A cost curve before any fuel price. If `measure` is one of heat, the curve is in GJ.

    `heat` is set where the header speaks of heat, with a measure or without.
    """

    curve: CostCurve
    measure: str = ""
    heat: bool = False


@dataclass(frozen=True)
class _Term:
    field: str
    degree: int
    factor: float = 1.0
    meaning: str = ""


def read_curves(
    table: TableReader, cost_order: str | None, needed: list[bool]
) -> list[Curve | None]:
    """A curve for each row that has one. Only a `needed` row must be complete."""
    terms = _terms(table, cost_order)
    written = [
        field
        for field in ("equation", "incremental", "heatrate", "cost", "fuelcost")
        if field in table and any(map(_is_equation, table.cells(field).cells[:, 0]))
    ]
    if written and not any(term.degree for term in terms):
        return _equations(table, written[0], terms)
    if not any(term.degree == 1 for term in terms):
        terms += _flat_rate(table, terms)
    return _polynomials(table, terms, needed) if terms else [None] * len(table)


def _is_equation(cell: object) -> bool:
    if is_formula(cell):
        return bool(re.search(r"(?i)\b(pg?|x|mw)\b|\dp", str(cell)))
    return is_words(cell) and any(map(str.isdigit, str(cell)))


def _terms(table: TableReader, cost_order: str | None) -> list[_Term]:
    _settle_by_neighbours(table)
    named = [_Term(field, degree) for degree, field in enumerate(COST_TERMS) if field in table]
    if "slope" in table and "c2" not in table:
        return _line(table, named)
    if counted_from_one(table):
        named = []
    elif "c1" in table or "c2" in table:
        _check_sizes(table)
        return named
    if pair := incremental_letters(table):
        return [*named, _Term(pair[0], 1), _slope(pair[1])]
    lettered = lettered_terms(table, cost_order)
    terms = [
        _slope(field) if degree == 2 and is_halved(table, field) else _Term(field, degree)
        for degree, field in sorted(lettered.items())
    ]
    if terms and max(lettered) - min(lettered) < 3 and is_incremental(table, terms[0].field):
        powers = [(term.field, term.degree + (0 in lettered)) for term in terms]
        terms = [
            _Term(field, power, 1 / power, "a term of the incremental cost")
            for field, power in powers
        ]
    return [term for term in named if term.degree not in {each.degree for each in terms}] + terms


def _settle_by_neighbours(table: TableReader) -> None:
    """Headers that are terms of the cost only in certain company."""
    columns = {
        header.keys[-1]: column
        for column, header in enumerate(table.headers)
        if header.keys and not (header.emission or header.typed or table.is_blank(column))
    }
    meant = {}
    if "c1" in table and "slope" not in table and table.header("c1").name != "intercept":
        meant["c0"] = "intercept"
    if "c2" in table and "^" in table.header("c2").name:
        meant["c1"] = "p"
    if "cost0" in columns and "blockmw" not in table:
        meant |= {term: f"cost{degree}" for degree, term in enumerate(COST_TERMS)}
    for term, key in meant.items():
        if key in columns and term not in table:
            for field in [f for f, at in table.fields.items() if columns[key] in at]:
                del table.fields[field]
            table.fields[term] = [columns[key]]


def _slope(field: str) -> _Term:
    return _Term(field, 2, 0.5, "the slope of the incremental cost, which is 2·c2")


def _line(table: TableReader, named: list[_Term]) -> list[_Term]:
    """An intercept and a slope are the incremental cost's, unless the slope is a price."""
    header = table.header("slope")
    degree = rate_of(header.measure).degree
    if "c1" in table and table.header("c1").name == "intercept" and header.name == "slope":
        if degree == 1:
            return [_Term("c1", 0), _Term("slope", 1)]
        if degree is None and size_of(table, "slope") >= 1:
            message = (
                "The intercept and slope could be those of the cost or of the incremental cost. "
                f"For the cost's, {_remedies(table, c1='c0', slope='c1')}; for the incremental "
                f"cost's, {_remedies(table, c1='IC intercept', slope='IC slope')}."
            )
            table.log.problem("cost-order-unknown", message, table.head("slope"))
    return [*named, _slope("slope")]


def _remedies(table: TableReader, **meanings: str) -> str:
    """How to say that these fields' columns mean something else."""
    pairs = [(table.typed(field), meaning) for field, meaning in meanings.items()]
    return table.log.remedies(pairs)


def _check_sizes(table: TableReader) -> None:
    """Some authors count their coefficients from the highest power down."""
    if "c2" not in table or "c1" not in table:
        return
    if table.header("c2").measure or table.header("c2").typed:
        return
    constant, linear, quadratic = (size_of(table, field) for field in COST_TERMS[:3])
    if quadratic > max(linear, 1) and 0 < 100 * constant < quadratic:
        message = (
            f"{table.header('c2').text} is taken to multiply P², but is far too large for that. "
            f"If the terms are counted the other way, {_remedies(table, c0='c2', c2='c0')}."
        )
        table.log.problem("cost-order-conflict", message, table.head("c2"))


def _flat_rate(table: TableReader, terms: list[_Term]) -> list[_Term]:
    """One figure per MWh, under any of its names."""
    if "heatrate" in table and ("fuelcost" in table or "incremental" not in table):
        # With no measure, only Btu/kWh and kJ/kWh run into the thousands.
        per_kwh = not table.header("heatrate").measure and size_of(table, "heatrate") > 1000
        return [_Term("heatrate", 1, 1e-3 if per_kwh else 1.0, "the heat rate, per MWh")]
    if "incremental" in table:
        return [_Term("incremental", 1)]
    for field in ("cost", "equation", "fuelcost"):
        if field in table and rate_of(table.header(field).measure).degree == 1:
            return [_Term(field, 1)]
    if "cost" in table and not table.header("cost").measure and not any(t.degree for t in terms):
        remedy = table.log.remedy(table.typed("cost"), "c1")
        message = f"This cost is taken to be per MWh. If that is right, {remedy}."
        table.log.warn("cost-columns-guessed", message, table.head("cost"))
        return [_Term("cost", 1)]
    return []


def _polynomials(table: TableReader, terms: list[_Term], needed: list[bool]) -> list[Curve | None]:
    values = np.zeros((len(table), 4))
    for term in terms:
        values[:, term.degree] = _column(table, term)
    cells = table.body.cells[:, [table.column(term.field) for term in terms]].tolist()
    blanks = [[says_nothing(cell) for cell in row] for row in cells]
    for row, blank in enumerate(blanks):
        for term, cell, missing in zip(terms, cells[row], blank, strict=True):
            # Accountants write a dash for 0.
            if missing and needed[row] and not all(blank) and term.degree < 3 and cell != "-":
                name = table.header(term.field).text
                message = f"{name} needs a number here. Type it, or 0 for none."
                table.log.problem("blank-cell", message, table.place(row, term.field))
    _check_complete(table, terms)
    headers = [table.header(term.field) for term in terms]
    measures = [header.measure for header in headers if rate_of(header.measure).of]
    if len({rate_of(measure).of for measure in measures}) > 1:
        message = "Some of the cost columns are in money and some in heat. Give them all in one."
        table.log.problem("wrong-measure", message, table.head(terms[0].field))
    heat = any(re.search(r"(?i)heat|^h\d", header.text) for header in headers)
    return [
        None if all(blank) else Curve(PolynomialCost(*row), next(iter(measures), ""), heat)
        for row, blank in zip(values.tolist(), blanks, strict=True)
    ]


def _is_other_fact(header: Header) -> bool:
    """Whether a header plainly names something that is no term of a cost."""
    is_power = header.measure in ("kw", "mw", "gw")
    return is_power or (bool(_OTHER_FACT.search(header.name)) and not rate_of(header.measure).of)


def _check_complete(table: TableReader, terms: list[_Term]) -> None:
    """A term that is absent is 0, unless a column next to the others may be it."""
    degrees = {term.degree for term in terms}
    missing = [COST_TERMS[degree] for degree in (1, 2, 0) if degree not in degrees]
    beside = {table.column(term.field) + step for term in terms for step in (-1, 1)} - {0}
    unknown = [
        column
        for column in beside.intersection(table.untaken())
        if not field_in("Units", table.headers[column])
        and any(map(is_figure, table.body.cells[:, column]))
        and not (1 in degrees and _is_other_fact(table.headers[column]))
    ]
    if missing and (unknown or (1 not in degrees and 2 in degrees)):
        message = (
            f"No column was recognised as the cost term {' or '.join(missing)}, so that is taken "
            "as 0. Head its column so, or add one of zeros."
        )
        if unknown and table.log.explains:
            name = table.typed(unknown[0])
            message += (
                f" If {quoted(name)} is {missing[0]}, {table.log.remedy(name, missing[0])}; "
                f"if it is no cost, {table.log.remedy(name, 'ignore')}."
            )
        where = table.head(unknown[0]) if unknown else table.top.span()
        table.log.warn("cost-term-missing", message, where)
    elif blank := [term for term in missing if term in table.heading.fields and term not in table]:
        message = f"The column {blank[0]} is blank, so that term is taken as 0."
        table.log.warn("blank-column", message, table.head(table.heading.fields[blank[0]][0]))


def _column(table: TableReader, term: _Term) -> Floats:
    wanted = Wanted(term.field, COST_TERMS[term.degree], term.factor, blank=0.0, dashes=True)
    return table.numbers(term.field, term.meaning or _MEANINGS[term.degree], wanted)


def _equations(table: TableReader, field: str, constant: list[_Term]) -> list[Curve | None]:
    header = table.header(field)
    incremental = field == "incremental" or "increment" in header.text.lower()
    meaning = f"the {'incremental ' * incremental}cost or heat input, as an equation in P"
    no_load = _column(table, constant[0]).tolist() if constant else [0.0] * len(table)
    curves: list[Curve | None] = []
    for row, text in enumerate(table.texts(field, meaning)):
        parsed = parse_polynomial(text, table.body.sheet.mark)
        if parsed is None:
            _refuse_equation(table, text, table.place(row, field))
            curves.append(None)
            continue
        terms, derivative, measure = parsed[0], parsed[1], parsed[2] or header.measure
        derivative = derivative or incremental or rate_of(measure).degree == 1
        factor = factor_of(measure, "c1" if derivative else "c0")
        if factor is None or (derivative and terms[3]):
            _refuse_equation(table, text, table.place(row, field))
        if derivative:
            terms = [0.0, *(term / power for power, term in enumerate(terms[:3], 1))]
        c0, *others = (term * (factor or math.nan) for term in terms)
        cost = PolynomialCost(c0 + no_load[row], *others)
        curves.append(Curve(cost, measure, "heat" in header.text.lower()))
    return curves


def _refuse_equation(table: TableReader, text: str, where: Place) -> None:
    if not says_nothing(text) and not error_of(text):
        message = (
            f"{quoted(text)} is not a polynomial that can be read. Write it like "
            "100 + 3.5P + 0.004P^2, up to P^3, per hour and with P in MW."
        )
        table.log.problem("bad-equation", message, where)
