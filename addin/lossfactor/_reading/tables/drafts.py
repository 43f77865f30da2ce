"""What one Units table says about each unit. Several tables may add up to a fleet."""

import math
from collections.abc import Sequence
from typing import Any

from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.unit_names import field_of_units, rival_names
from lossfactor._reading.plan.units import NUMBERS, UnitsPlan, wanted_in
from lossfactor._reading.plan.unused import report_columns
from lossfactor._reading.tables.cost_points import add_offer_columns
from lossfactor._reading.tables.curves import read_curves
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.tables.units import Draft
from lossfactor._reading.tables.zones import read_limits, read_zones
from lossfactor._reading.text.cells import quoted, says_nothing
from lossfactor._reading.text.measures import heat_priced, rate_of
from lossfactor._reading.text.numbers import rough_value

_NOT_MODELLED = {
    "valve": "Valve-point terms are not modelled, so the costs leave this column out.",
    "commitment": "Starts and stops are not modelled: every unit in service runs.",
    "count": "Each row is one unit, so give every unit a row of its own.",
    "slope": "This slope is not used, as the cost has a quadratic term already.",
}
_VALVE_LETTERS = ("d", "e", "f")
_DATES = {
    "commissioned": "when the unit's service starts",
    "retired": "when the unit's service ends",
}


def read_drafts(plan: UnitsPlan, log: Log) -> list[Draft]:
    """A draft for each row."""
    table = TableReader.of(plan.table, log)
    drafts = _named_drafts(table, plan)
    running = _status(table, drafts)
    for draft, curve in zip(drafts, read_curves(table, plan.cost, running), strict=True):
        if curve is not None:
            draft.values["curve"] = curve
    for name in plan.numbers:
        _numbers(table, name, drafts)
    for name in ("owner", "bus"):
        if name in table:
            texts = table.texts(name, f"the unit's {name}")
            _put(table, name, name, drafts, [None if says_nothing(t) else t for t in texts])
    for name, moments in plan.dates.items():
        table.take(name, _DATES[name])
        _put(table, name, name, drafts, moments)
    _ranges(table, drafts)
    if plan.blocks:
        add_offer_columns(table, plan.blocks, drafts)
    _must_run(table, drafts, running)
    _report_not_modelled(table)
    report_columns(table, log)
    return drafts


def _named_drafts(table: TableReader, plan: UnitsPlan) -> list[Draft]:
    if "unit" in table:
        hint = ""
        for name in map(table.typed, rival_names(table, table.column("unit"))[:1]):
            remedy = table.log.remedy(name, "Unit")
            hint = f" If the column {quoted(name)} names the units, {remedy}."
        table.names("unit", "unit", hint)
    else:
        table.log.understood(table.where, "The units' names", "none given, so G1, G2, … by row")
    column = table.column("unit") if "unit" in table else 0
    return [
        Draft(name, table.place(row, column), tables=[table]) for row, name in enumerate(plan.names)
    ]


def _put(
    table: TableReader, name: str, attribute: str, drafts: list[Draft], values: Sequence[Any]
) -> None:
    for row, (draft, value) in enumerate(zip(drafts, values, strict=True)):
        draft.sources[attribute] = table, row, name
        if value is not None:
            draft.values[attribute] = value


def _ranges(table: TableReader, drafts: list[Draft]) -> None:
    if "zones" in table:
        zones = read_zones(table)
        _put(table, "zones", "zones", drafts, [each or None for each in zones])
    if "limits" in table:
        limits = read_limits(table)
        for end, attribute in enumerate(("pmin", "pmax")):
            _put(table, "limits", attribute, drafts, [p[end] if p else math.nan for p in limits])


def _status(table: TableReader, drafts: list[Draft]) -> list[bool]:
    running = [True] * len(table)
    for name, meaning, runs in (("status", "in service", True), ("out", "out of service", False)):
        if name in table:
            truths = table.truths(name, f"whether the unit is {meaning}", blank=runs)
            running = [
                so_far and truth == runs for so_far, truth in zip(running, truths, strict=True)
            ]
            _put(table, name, "in_service", drafts, running)
    return running


def _numbers(table: TableReader, name: str, drafts: list[Draft]) -> None:
    attributes, _, meaning = NUMBERS[name]
    numbers = table.numbers(name, meaning, wanted_in(name)).tolist()
    cells = table.listed(name)
    # A bad cell stays NaN, which fails no later comparison, so it is reported only once.
    values = [None if says_nothing(cell) else n for cell, n in zip(cells, numbers, strict=True)]
    for attribute in attributes:
        _put(table, name, attribute, drafts, values)
    if name == "fuelcost":
        measure = table.header(name).measure
        if rate_of(measure).degree is not None and heat_priced(measure) is None:
            measure = "other"
        _put(table, name, "fuel_measure", drafts, [measure] * len(drafts))


def _must_run(table: TableReader, drafts: list[Draft], running: list[bool]) -> None:
    """Every unit in service runs, so a mark changes nothing; a figure in MW raises Pmin."""
    if (field := "mustrunmw") in table:
        levels = table.optional(field, "a least output, in MW", "power", 0.0).tolist()
        _put(table, field, "must_run", drafts, [level or None for level in levels])
        marks = [level > 0 for level in levels]
    elif (field := "mustrun") in table:
        marks = table.truths(field, "must run, as every unit in service does", blank=False)
    else:
        return
    for row, (must, runs) in enumerate(zip(marks, running, strict=True)):
        if must and not runs:
            message = f"{drafts[row].name} must run, but is out of service, so it is left out."
            table.log.warn("must-run-idle", message, table.place(row, field), drafts[row].name)


def _report_not_modelled(table: TableReader) -> None:
    for column in table.untaken():
        header = table.headers[column]
        name = field_of_units(table, column)
        cells = table.listed(column)
        reason = _NOT_MODELLED.get("valve" if name in _VALVE_LETTERS else name)
        neutral = 1 if name == "count" else 0
        if reason and any(rough_value(c) != neutral and not says_nothing(c) for c in cells):
            message = f"The column {quoted(header.text)} is not used. {reason}"
            report = table.log.doubt if name == "count" else table.log.warn
            report("column-not-modelled", message, table.head(column))
