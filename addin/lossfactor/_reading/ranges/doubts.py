"""Which warnings stop a formula, since a cell shows none unless it is asked to.

A warning leaves the result standing, unless there is evidence that the result would be wrong: a
part of the input is left out, or a column that is not used seems to hold an input that is lacking.
"""

import math
import re
from collections.abc import Sequence
from typing import TypeAlias

from lossfactor._model import Finding, Place
from lossfactor._reading.plan.costs import OTHER_FACT
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.plan.unit_names import field_of_units
from lossfactor._reading.plan.units import UnitsPlan, limits_of
from lossfactor._reading.plan.unused import likely_field
from lossfactor._reading.text.cells import says_nothing, truth_of
from lossfactor._reading.text.headers import Header, field_in, is_priced, is_reserve
from lossfactor._reading.text.measures import COST_TERMS, factor_of, rate_of
from lossfactor._reading.text.numbers import rough_value
from lossfactor._reading.text.spellings.units import LETTERS

# A finding's code, or the head of a column, at which a warning is an error.
Doubt: TypeAlias = str | Place

_INPUT_LEFT_OUT = frozenset({"row-skipped", "cells-unread", "b-entry-missing"})
_FURTHER_COST = re.compile(r"\bvar(iable)?\b|\bv?o ?& ?m\b|carbon|adder|extra|additional|running")
_NO_LOAD = re.compile(r"idle|idling|standing|base|hourly|\bmin")
_NO_LIMIT = re.compile(r"\b(notes?|lambda|factor|pf|type|code|flag|base|loss(es)?|demand)\b")
_OF_A_BRANCH = re.compile(
    r"tap|ratio\b|winding|shift|angle|phase|parallel|circuits|shunt|charg|admit|suscept|conductance"
    r"|capacit(or|ance)|compens|status|service|\b(out|open)\b|^gs?$"
)
_OF_A_BUS = re.compile(
    r"shunt|admit|suscept|conductance|capacit(or|ance)|react|compens|status|service|load\b|demand"
    r"|gen|inject|^[pq]\w?\b"
)
_OF_REACTIVE_LOAD = re.compile(r"^(pf|[qgb]\w?)$|power factor|cos|var")
_ONLY_DESCRIBES = re.compile(r"\b(peak|fault|min|max|limit|forecast)|^[pq]m(in|ax)$")


def stopping(warnings: Sequence[Finding], doubts: set[Doubt]) -> list[Finding]:
    """Those of the warnings that are errors in a cell."""
    doubts = doubts | _INPUT_LEFT_OUT
    return [
        found
        for found in warnings
        if found.code in doubts or (found.where in doubts and found.code != "column-not-modelled")
    ]


def doubts_of_units(plan: UnitsPlan, is_dispatched: bool) -> set[Doubt]:
    """Costs and limits count only for units that are dispatched, and not run at a given MW."""
    table = plan.table
    doubts: set[Doubt] = {
        table.head(column)
        for column in _columns_with_effect(table)
        if _may_be_status(table, column)
        or (is_dispatched and (_may_be_cost(plan, column) or _may_be_limit(plan, column)))
    }
    if is_dispatched:
        doubts.add("cost-term-missing")
        # A blank fuel price is taken as 1, which is no guess where all the others are.
        if "fuelcost" not in table or set(_values(table, table.column("fuelcost"))) != {1}:
            doubts.add("no-fuel-price")
    return doubts


def doubts_of_network(tables: Sequence[PlannedTable]) -> set[Doubt]:
    """The unknown columns of Buses and Branches that a power flow may need."""
    return {
        table.head(column)
        for table in tables
        for column in _columns_with_effect(table)
        if not field_in(table.kind, table.headers[column])
        and (_may_be_of_bus if table.kind == "Buses" else _may_be_of_branch)(table, column)
    }


def _columns_with_effect(table: PlannedTable) -> list[int]:
    """A column of zeros changes nothing, whatever it stands for."""
    return [column for column in range(table.body.width) if any(_values(table, column))]


def _values(table: PlannedTable, column: int) -> list[float]:
    """A column's numbers, with yes as 1 and no as 0."""
    cells = [cell for cell in table.listed(column) if not says_nothing(cell)]
    found = (truth_of(cell) if rough_value(cell) is None else rough_value(cell) for cell in cells)
    return [float(value) for value in found if value is not None]


def _may_be_status(table: PlannedTable, column: int) -> bool:
    is_unknown = not field_of_units(table, column)
    is_like = is_unknown and likely_field(table, table.headers[column]) == "Status"
    return is_like and set(_values(table, column)) != {1}


def _may_be_cost(plan: UnitsPlan, column: int) -> bool:
    """Whether a column may be a term of the cost that is lacking, or may add to it or scale it."""
    table, field, values = (
        plan.table,
        field_of_units(plan.table, column),
        _values(plan.table, column),
    )
    header = table.headers[column]
    if any(column in table.fields[name] for name in plan.cost.fields):
        return False
    if field in LETTERS or field in COST_TERMS:
        return _may_be_term(plan, field, column)
    is_hourly = rate_of(header.measure).degree == 0 or _NO_LOAD.search(header.name)
    if is_priced(header) and is_hourly and not field:
        return all(term.degree for term in plan.cost.terms) and not plan.cost.equation
    if is_priced(header) and _FURTHER_COST.search(header.name):
        return True
    if field or "fuelcost" in table or set(values) == {1}:
        return False
    # Under Fuel, whole numbers are codes and others are prices.
    is_price = header.name == "fuel" and not all(value.is_integer() for value in values)
    is_misspelt = likely_field(table, header) == "Fuel cost" and "co" in header.name
    return is_price or (is_misspelt and "code" not in header.name)


def _may_be_term(plan: UnitsPlan, field: str, column: int) -> bool:
    """A spare coefficient may be one that is lacking, or the rival of one that is used."""
    if field in plan.cost.fields:
        return _values(plan.table, column) != _values(plan.table, plan.table.column(field))
    return len(plan.cost.terms) < 3 and not plan.cost.equation


def _may_be_limit(plan: UnitsPlan, column: int) -> bool:
    """Whether a column may be a limit that is lacking, or one that narrows those given."""
    table, field = plan.table, field_of_units(plan.table, column)
    header, values = table.headers[column], _values(table, column)
    lacks_pmax = "pmax" not in table and "limits" not in table
    if field == "limits":
        return _is_further_limit(table, column)
    if field:
        # An output beside linear costs and no Pmax may be the capacity.
        return field == "mw" and lacks_pmax
    if likely_field(table, header) in ("Pmin", "Pmax"):
        return True
    lows = [low for low, _ in limits_of(table) if not math.isnan(low)]
    fits = min(values) >= 0 and sum(values) > sum(lows)
    return lacks_pmax and bool(plan.cost.fields) and fits and not _is_no_limit(header)


def _is_no_limit(header: Header) -> bool:
    is_other = OTHER_FACT.search(header.name) or _NO_LIMIT.search(header.name)
    return bool(is_other) or is_priced(header) or is_reserve(header)


def _is_further_limit(table: PlannedTable, column: int) -> bool:
    """A Limit below Pmax may narrow it, and a Range that is taken as Pmax may be the width."""
    is_range = "range" in table.headers[column].name
    if column in table.fields.get("pmax", ()):
        # A header that is merged over both limits leaves the second column without one.
        return is_range or any(not header.text for header in table.headers[column + 1 :][:1])
    pairs = zip(map(rough_value, table.listed(column)), limits_of(table), strict=True)
    return not is_range and any(value is not None and value < high for value, (_, high) in pairs)


def _may_be_of_branch(table: PlannedTable, column: int) -> bool:
    """By its header, or by figures like a tap's, or like a status or a charging that is lacking."""
    header, values = table.headers[column], _values(table, column)
    if set(values) == {1}:
        return False
    if _OF_A_BRANCH.search(header.name) or likely_field(table, header) not in (None, "Rating"):
        return True
    given = [value for value in values if value]
    is_tap = all(0.8 <= value <= 1.2 for value in given) and set(given) != {1}
    is_status = set(values) == {0, 1} and 2 * len(given) > len(values)
    is_charging = max(map(abs, given)) < 1 and header.measure in ("", "pu")
    return (
        is_tap
        or (is_status and "status" not in table)
        or (is_charging and "b" not in table and "halfb" not in table)
    )


def _may_be_of_bus(table: PlannedTable, column: int) -> bool:
    """By a header that speaks of a load, a shunt or a status, or that is in MW or Mvar."""
    header = table.headers[column]
    is_status = re.search("status|service", header.name)
    if _ONLY_DESCRIBES.search(header.name) or (is_status and set(_values(table, column)) == {1}):
        return False
    if "qd" not in table and (not header.text or _OF_REACTIVE_LOAD.search(header.name)):
        return True
    is_power = bool(header.measure and factor_of(header.measure, "power"))
    return is_power or bool(_OF_A_BUS.search(header.name) or likely_field(table, header))
