"""What a Units table says about each unit, in a form that lets two tables be compared."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from lossfactor._model import PolynomialCost, Unit
from lossfactor._reading.plan.units import NUMBERS, UnitsPlan, limits_of, wanted_in
from lossfactor._reading.text.cells import says_nothing, text_of, truth_of
from lossfactor._reading.text.equations import parse_polynomial
from lossfactor._reading.text.mw_ranges import ranges_in

# Keyed by Unit's attributes, or by `curve`, `fuel`, `vom` and `must_run`. A blank cell gives none.
Facts: TypeAlias = dict[str, Any]
# A fact's key, its value in each row, and the fields that give it.
_Column: TypeAlias = tuple[str, Sequence[Any], Sequence[str]]


def attributes_of(unit: Unit) -> Facts:
    """What a network's file says about a unit, apart from its name and its cost."""
    left_out = ("name", "where", "cost", "ramp_up", "ramp_down")
    values = {each.name: getattr(unit, each.name) for each in fields(Unit)}
    return {key: v for key, v in values.items() if v is not None and key not in left_out}


def facts_of_unit(unit: Unit) -> Facts:
    curve = astuple(unit.cost) if isinstance(unit.cost, PolynomialCost) else unit.cost
    return attributes_of(unit) | ({"curve": curve} if curve else {})


def facts_of_table(plan: UnitsPlan) -> list[Facts]:
    """The facts of each row. A bad number is NaN, and so agrees with nothing."""
    table = plan.table
    facts: list[Facts] = [{} for _ in range(len(table))]
    for key, values, given_in in chain(_columns(plan), _columns_of_cost(plan)):
        cells = table.body.cells[:, [at for field in given_in for at in table.fields[field]]]
        for own, value, row in zip(facts, values, cells.tolist(), strict=True):
            if value is not None and not all(map(says_nothing, row)):
                own[key] = value
    for row, (least_mw, most_mw) in plan.blocks.reach.items() if plan.blocks else ():
        facts[row] = {"pmin": least_mw, "pmax": most_mw} | facts[row]
    return facts


def _columns(plan: UnitsPlan) -> Iterator[_Column]:
    table = plan.table
    for field in plan.numbers:
        values = table.values(field, wanted_in(field)).tolist()
        yield from ((attribute, values, [field]) for attribute in NUMBERS[field][0])
    for field, key in (("owner", "owner"), ("bus", "bus"), ("mustrunmw", "must_run")):
        if field in table:
            yield key, [text_of(cell) for cell in table.listed(field)], [field]
    for field, runs in (("out", False), ("status", True)):
        if field in table:
            yield "in_service", [truth_of(cell) == runs for cell in table.listed(field)], [field]
    yield from ((field, moments, [field]) for field, moments in plan.dates.items())
    if "limits" in table:
        lows, highs = np.reshape(limits_of(table), (-1, 2)).T.tolist()
        yield from (("pmin", lows, ["limits"]), ("pmax", highs, ["limits"]))
    if "zones" in table:
        rows = table.body.cells[:, list(table.fields["zones"])].tolist()
        zones = [ranges_in(" ".join(map(text_of, row)), table.body.sheet.mark) for row in rows]
        yield "zones", [tuple(sorted(each)) or None for each in zones], ["zones"]


def _columns_of_cost(plan: UnitsPlan) -> Iterator[_Column]:
    if plan.cost.fields:
        yield "curve", _curves(plan), plan.cost.fields
    if plan.blocks:
        columns = [*plan.table.fields["blockmw"], *plan.table.fields["blockprice"]]
        yield "curve", plan.table.body.cells[:, columns].tolist(), ["blockprice"]


def _curves(plan: UnitsPlan) -> list[tuple[float, ...]]:
    """Each row's c0 to c3."""
    table, terms = plan.table, np.zeros((len(plan.table), 4))
    for term in plan.cost.terms:
        terms[:, term.degree] = table.values(term.field, term.wanted)
    for row, cell in enumerate(table.listed(plan.cost.equation) if plan.cost.equation else ()):
        parsed = parse_polynomial(text_of(cell), table.body.sheet.mark)
        terms[row] += parsed[0] if parsed else np.nan
    return [tuple(row) for row in terms.tolist()]
