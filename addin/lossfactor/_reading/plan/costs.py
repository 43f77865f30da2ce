"""Which columns of a Units table give the cost, and which power of P each one multiplies."""

import re
from dataclasses import dataclass

from lossfactor._reading.core.figures import Wanted
from lossfactor._reading.plan.choices import Candidate
from lossfactor._reading.plan.letters import (
    counted_from_one,
    incremental_letters,
    is_halved,
    is_incremental,
    lettered_terms,
    size_of,
)
from lossfactor._reading.plan.reasons import Reasons
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.plan.unit_names import field_of_units
from lossfactor._reading.text.cells import is_formula, quoted, says_nothing, text_of
from lossfactor._reading.text.equations import is_polynomial
from lossfactor._reading.text.headers import COST_FIELDS, Header, is_priced, is_reserve
from lossfactor._reading.text.measures import COST_TERMS, rate_of
from lossfactor._reading.text.numbers import is_figure, is_words

OTHER_FACT = re.compile(
    r"year|built|commission|\bage\b|life|efficien|co2|so2|nox|emission|\bk?v\b|voltage|inertia"
    r"|\b(lat|lon|id|no)\b|latitude|longitude|area|region|outage|mttf|mttr|rank|priority|order"
)


@dataclass(frozen=True)
class Term:
    """A column that, times `factor`, multiplies P to the power `degree`."""

    field: str
    degree: int
    factor: float = 1.0
    meaning: str = ""

    @property
    def wanted(self) -> Wanted:
        return Wanted(self.field, COST_TERMS[self.degree], self.factor, blank=0.0, dashes=True)


@dataclass(frozen=True)
class CostPlan:
    """The cost is the sum of the `terms` and of the text in the field `equation`, if there is one.

    `measure` is that of the columns, and `heat` is set where their headers speak of heat. An
    `incremental` equation gives the cost's derivative.
    """

    terms: tuple[Term, ...] = ()
    measure: str = ""
    heat: bool = False
    equation: str | None = None
    incremental: bool = False

    @property
    def fields(self) -> list[str]:
        return [*(term.field for term in self.terms), *filter(None, [self.equation])]


def plan_cost(
    table: PlannedTable, cost_order: str | None, reasons: Reasons
) -> tuple[PlannedTable, CostPlan]:
    """The table with its cost columns settled, and how they make up the cost."""
    table = _with_equations(_with_neighbours_settled(table), reasons)
    terms = _terms(table, cost_order, reasons)
    written = [
        field
        for field in ("equation", "incremental", "heatrate", "cost", "fuelcost")
        if field in table and any(map(_is_equation, table.listed(field)))
    ]
    if written and not any(term.degree for term in terms):
        field, header = written[0], table.header(written[0])
        incremental = field == "incremental" or is_incremental(table, field)
        heat = "heat" in header.text.lower()
        return table, CostPlan(tuple(terms[:1]), header.measure, heat, field, incremental)
    if not any(term.degree == 1 for term in terms):
        terms += _flat_rate(table, terms, reasons)
    if not terms:
        return table, CostPlan()
    _check_complete(table, terms, reasons)
    headers = [table.header(term.field) for term in terms]
    measures = [header.measure for header in headers if rate_of(header.measure).of]
    if len({rate_of(measure).of for measure in measures}) > 1:
        message = "Some of the cost columns are in money and some in heat. Give them all in one."
        reasons.refuse("wrong-measure", message, table.head(terms[0].field))
    heat = any(re.search(r"(?i)heat|^h\d", header.text) for header in headers)
    return table, CostPlan(tuple(terms), next(iter(measures), ""), heat)


def _is_equation(cell: object) -> bool:
    if is_formula(cell):
        return bool(re.search(r"(?i)\b(pg?|x|mw)\b|\dp", str(cell)))
    return is_words(cell) and any(map(str.isdigit, str(cell)))


def _with_neighbours_settled(table: PlannedTable) -> PlannedTable:
    """Some headers are terms of the cost only in certain company."""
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
            table = _moved(table, columns[key], term)
    return table


def _moved(table: PlannedTable, column: int, field: str) -> PlannedTable:
    former = {name: () for name, columns in table.fields.items() if column in columns}
    return table.with_fields(**{**former, field: [column]})


def _with_equations(table: PlannedTable, reasons: Reasons) -> PlannedTable:
    """Polynomials in P are the cost, under any header that speaks of cost, fuel or heat."""
    written = [at for at in range(table.body.width) if _holds_polynomials(table, at)]
    others = (COST_FIELDS - {"c0", "equation"}) & table.fields.keys()
    if any(table.column(field) not in written for field in others):
        return table
    for column in written:
        header, field = table.headers[column], field_of_units(table, column)
        if field in ("equation", "incremental", "heatrate", "cost", "fuelcost"):
            return table
        if is_priced(header) and (not field or field in COST_FIELDS) and not header.typed:
            other = Candidate("no cost", reasons.remedy(table, (column, "ignore")))
            taken = f"the equations under {quoted(table.typed(column))}"
            reasons.choose(table.head(column), "The cost", taken, "their form", other)
            return _moved(table, column, "equation")
    for column in (at for at in written if not field_of_units(table, at)):
        message = (
            f"The column {quoted(table.typed(column))} is not known, so its equations are not "
            f"used. If they are the costs, {reasons.remedy(table, (column, 'Cost curve'))}."
        )
        reasons.warn("column-unknown", message, table.head(column))
    return table


def _holds_polynomials(table: PlannedTable, column: int) -> bool:
    header, cells = table.headers[column], table.listed(column)
    if column in table.fields.get("unit", ()) or header.emission:
        return False
    mark = table.body.sheet.mark
    texts = {cell for cell in set(cells) if is_words(cell) and is_polynomial(text_of(cell), mark)}
    given = [cell in texts for cell in cells if not says_nothing(cell)] if texts else []
    return 2 * sum(given) >= len(given) > 0 and not is_reserve(header)


def _terms(table: PlannedTable, cost_order: str | None, reasons: Reasons) -> list[Term]:
    named = [Term(field, degree) for degree, field in enumerate(COST_TERMS) if field in table]
    if "slope" in table and "c2" not in table:
        return _line(table, named, reasons)
    if counted_from_one(table):
        named = []
    elif "c1" in table or "c2" in table:
        _check_sizes(table, reasons)
        return named
    if pair := incremental_letters(table):
        _choose_line(table, *pair, "the title and the sizes of the numbers", reasons)
        return [*named, Term(pair[0], 1), _slope(pair[1])]
    lettered = lettered_terms(table, cost_order, reasons)
    terms = [
        _slope(field) if degree == 2 and is_halved(table, field) else Term(field, degree)
        for degree, field in sorted(lettered.items())
    ]
    if terms and max(lettered) - min(lettered) < 3 and is_incremental(table, terms[0].field):
        powers = [(term.field, term.degree + (0 in lettered)) for term in terms]
        terms = [
            Term(field, power, 1 / power, "a term of the incremental cost")
            for field, power in powers
        ]
    return [term for term in named if term.degree not in {each.degree for each in terms}] + terms


def _slope(field: str) -> Term:
    return Term(field, 2, 0.5, "the slope of the incremental cost, which is 2·c2")


def _line(table: PlannedTable, named: list[Term], reasons: Reasons) -> list[Term]:
    """An intercept and a slope are the incremental cost's, unless the slope is a price."""
    header = table.header("slope")
    degree = rate_of(header.measure).degree
    if "c1" in table and table.header("c1").name == "intercept" and header.name == "slope":
        if degree == 1:
            return [Term("c1", 0), Term("slope", 1)]
        if degree is None and size_of(table, "slope") >= 1:
            message = (
                "The intercept and slope could be those of the cost or of the incremental cost. "
                f"For the cost's, {reasons.remedy(table, ('c1', 'c0'), ('slope', 'c1'))}; "
                "for the incremental cost's, "
                f"{reasons.remedy(table, ('c1', 'IC intercept'), ('slope', 'IC slope'))}."
            )
            reasons.refuse("cost-order-unknown", message, table.head("slope"))
        elif degree is None:
            _choose_line(table, "c1", "slope", "the small slope", reasons)
    return [*named, _slope("slope")]


def _choose_line(
    table: PlannedTable, intercept: str, slope: str, evidence: str, reasons: Reasons
) -> None:
    taken = f"{table.header(intercept).name} + {table.header(slope).name}·P"
    other = Candidate("the cost itself", reasons.remedy(table, (intercept, "c0"), (slope, "c1")))
    reasons.choose(table.head(intercept), "The incremental cost", taken, evidence, other)


def _check_sizes(table: PlannedTable, reasons: Reasons) -> None:
    """Some authors count their coefficients from the highest power down."""
    if "c2" not in table or "c1" not in table:
        return
    if table.header("c2").measure or table.header("c2").typed:
        return
    constant, linear, quadratic = (size_of(table, field) for field in COST_TERMS[:3])
    if quadratic > max(linear, 1) and 0 < 100 * constant < quadratic:
        remedy = reasons.remedy(table, ("c0", "c2"), ("c2", "c0"))
        message = (
            f"{table.header('c2').text} is taken to multiply P², but is far too large for that. "
            f"If the terms are counted the other way, {remedy}."
        )
        reasons.refuse("cost-order-conflict", message, table.head("c2"))


def _flat_rate(table: PlannedTable, terms: list[Term], reasons: Reasons) -> list[Term]:
    """One figure per MWh, under any of its names."""
    if "heatrate" in table and ("fuelcost" in table or "incremental" not in table):
        return [_heat_rate(table, reasons)]
    if "incremental" in table:
        return [Term("incremental", 1)]
    for field in ("cost", "equation", "fuelcost"):
        if field in table and rate_of(table.header(field).measure).degree == 1:
            return [Term(field, 1)]
    if "cost" in table and not table.header("cost").measure and not any(t.degree for t in terms):
        where = table.head("cost")
        other = Candidate("a cost per hour", reasons.remedy(table, ("cost", "c0")))
        reasons.choose(where, "The cost", "per MWh", "the lack of any other such cost", other)
        remedy = reasons.remedy(table, ("cost", "c1"))
        message = f"This cost is taken to be per MWh. If that is right, {remedy}."
        reasons.warn("cost-columns-guessed", message, where)
        return [Term("cost", 1)]
    return []


def _heat_rate(table: PlannedTable, reasons: Reasons) -> Term:
    """With no measure, only Btu/kWh and kJ/kWh run into the thousands."""
    per_kwh = not table.header("heatrate").measure and size_of(table, "heatrate") > 1000
    if per_kwh:
        remedy = reasons.remedy(table, ("heatrate", "Heat rate (MJ/MWh)"))
        taken = "in Btu or kJ per kWh, with the fuel priced per MMBtu or GJ"
        other = Candidate("a measure such as MJ/MWh", remedy)
        reasons.choose(table.head("heatrate"), "The heat rate", taken, "its size", other)
    return Term("heatrate", 1, 1e-3 if per_kwh else 1.0, "the heat rate, per MWh")


def _is_other_fact(header: Header) -> bool:
    """Whether a header plainly names something that is no term of a cost."""
    is_power = header.measure in ("kw", "mw", "gw")
    return is_power or (bool(OTHER_FACT.search(header.name)) and not rate_of(header.measure).of)


def _check_complete(table: PlannedTable, terms: list[Term], reasons: Reasons) -> None:
    """A term that is absent is 0, unless a column next to the others may be it."""
    degrees = {term.degree for term in terms}
    missing = [COST_TERMS[degree] for degree in (1, 2, 0) if degree not in degrees]
    beside = {table.column(term.field) + step for term in terms for step in (-1, 1)}
    settled = table.field_columns
    unknown = [
        column
        for column in sorted(beside.intersection(range(1, table.body.width)) - settled)
        if not field_of_units(table, column)
        and any(map(is_figure, table.listed(column)))
        and not (1 in degrees and _is_other_fact(table.headers[column]))
    ]
    if missing and (unknown or (1 not in degrees and 2 in degrees)):
        message = (
            f"No column was recognised as the cost term {' or '.join(missing)}, so that is taken "
            "as 0. Head its column so, or add one of zeros."
        )
        if unknown and reasons.wording.explains:
            message += (
                f" If {quoted(table.typed(unknown[0]))} is {missing[0]}, "
                f"{reasons.remedy(table, (unknown[0], missing[0]))}; "
                f"if it is no cost, {reasons.remedy(table, (unknown[0], 'ignore'))}."
            )
        where = table.head(unknown[0]) if unknown else table.top.span()
        reasons.warn("cost-term-missing", message, where)
        return
    spelled = [(term, at) for term in missing for at in table.heading.fields.get(term, ())]
    for term, column in [(t, at) for t, at in spelled if t not in table and table.is_blank(at)][:1]:
        message = f"The column {term} is blank, so that term is taken as 0."
        reasons.warn("blank-column", message, table.head(column))
