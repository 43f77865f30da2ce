"""The cost columns of a Units table, as polynomials in money or in heat."""

import math
from dataclasses import dataclass

import numpy as np

from lossfactor._model import CostCurve, Floats, Place, PolynomialCost
from lossfactor._reading.plan.costs import CostPlan, Term
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.text.cells import error_of, quoted, says_nothing
from lossfactor._reading.text.equations import parse_polynomial
from lossfactor._reading.text.measures import factor_of, rate_of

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


def read_curves(table: TableReader, plan: CostPlan, needed: list[bool]) -> list[Curve | None]:
    """A curve for each row that has one. Only a `needed` row must be complete."""
    if plan.equation:
        return _equations(table, plan.equation, plan)
    return _polynomials(table, plan, needed) if plan.terms else [None] * len(table)


def _polynomials(table: TableReader, plan: CostPlan, needed: list[bool]) -> list[Curve | None]:
    terms = plan.terms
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
    return [
        None if all(blank) else Curve(PolynomialCost(*row), plan.measure, plan.heat)
        for row, blank in zip(values.tolist(), blanks, strict=True)
    ]


def _column(table: TableReader, term: Term) -> Floats:
    return table.numbers(term.field, term.meaning or _MEANINGS[term.degree], term.wanted)


def _equations(table: TableReader, field: str, plan: CostPlan) -> list[Curve | None]:
    meaning = f"the {'incremental ' * plan.incremental}cost or heat input, as an equation in P"
    no_load = _column(table, plan.terms[0]).tolist() if plan.terms else [0.0] * len(table)
    curves: list[Curve | None] = []
    for row, text in enumerate(table.texts(field, meaning)):
        parsed = parse_polynomial(text, table.body.sheet.mark)
        if parsed is None:
            _refuse_equation(table, text, table.place(row, field))
            curves.append(None)
            continue
        terms, derivative, measure = parsed[0], parsed[1], parsed[2] or plan.measure
        derivative = derivative or plan.incremental or rate_of(measure).degree == 1
        factor = factor_of(measure, "c1" if derivative else "c0")
        if factor is None or (derivative and terms[3]):
            _refuse_equation(table, text, table.place(row, field))
        if derivative:
            terms = [0.0, *(term / power for power, term in enumerate(terms[:3], 1))]
        c0, *others = (term * (factor or math.nan) for term in terms)
        cost = PolynomialCost(c0 + no_load[row], *others)
        curves.append(Curve(cost, measure, plan.heat))
    return curves


def _refuse_equation(table: TableReader, text: str, where: Place) -> None:
    if not says_nothing(text) and not error_of(text):
        message = (
            f"{quoted(text)} is not a polynomial that can be read. Write it like "
            "100 + 3.5P + 0.004P^2, up to P^3, per hour and with P in MW."
        )
        table.log.problem("bad-equation", message, where)
