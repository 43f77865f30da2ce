"""The Periods table."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lossfactor._model import Integers, Outage, Periods
from lossfactor._reading.cells import says_nothing
from lossfactor._reading.layout.vocabulary import b_named
from lossfactor._reading.limits import MOST_CELLS, MOST_PERIODS, check_size
from lossfactor._reading.names import Names
from lossfactor._reading.tables.elements import Elements
from lossfactor._reading.tables.meters import (
    check_other_columns,
    long_outputs,
    power,
    unit_columns,
    wide_outputs,
)
from lossfactor._reading.tables.table import Table
from lossfactor._reading.tables.timeline import read_timeline


def is_metered(table: Table, elements: Elements) -> bool:
    """Whether a table holds units' outputs."""
    return bool(unit_columns(table, elements)) or _is_long(table)


def _is_long(table: Table) -> bool:
    return "unit" in table and "mw" in table


def read_periods(
    table: Table, elements: Elements, sets: Sequence[str], date_order: str | None
) -> Periods:
    columns = unit_columns(table, elements)
    long = _is_long(table) and not columns
    if not long:
        check_size(len(table), MOST_PERIODS, "periods", table.where)
        check_size(
            len(table) * len(elements.columns) * bool(columns),
            2 * MOST_CELLS,
            "meter readings",
            table.where,
        )
    timeline = read_timeline(table, date_order)
    hours = timeline.hours
    rows = Periods(
        tuple(timeline.labels),
        hours,
        timeline.start,
        demand_mw=power(table, "demand", "the demand", hours) if "demand" in table else None,
        price=table.optional("price", "the price, per MWh", "c1", math.nan)
        if "price" in table
        else None,
        metered_loss_mw=power(table, "losses", "the metered losses", hours)
        if "losses" in table
        else None,
        loss_set=_sets(table, sets) if "b" in table else None,
        outages=_outages(table, elements) if "outage" in table else None,
        rows=None if table.body.turned else table.body.rows,
        where=table.where,
    )
    if long:
        outputs, period_of = long_outputs(table, timeline.labels, elements, hours)
        check_size(len(outputs), MOST_PERIODS, "periods", table.where)
        periods = replace(_one_row_each(table, rows, period_of), output_mw=outputs)
    else:
        periods = replace(
            rows, output_mw=wide_outputs(table, columns, elements, hours) if columns else None
        )
    check_other_columns(table, columns, elements)
    table.finish()
    table.log.understood(table.where, "Periods", f"{len(periods):,} periods")
    return periods


def _one_row_each(table: Table, rows: Periods, period_of: Integers) -> Periods:
    """In the long form, a period's own figures may stand on any of its rows, but must agree."""
    first = np.unique(period_of, return_index=True)[1]
    shared: dict[str, Any] = {}
    for name, field in (
        ("demand_mw", "demand"),
        ("price", "price"),
        ("metered_loss_mw", "losses"),
        ("hours", "hours"),
    ):
        if field not in table:
            continue
        column = getattr(rows, name)
        given = ~np.isnan(column)
        shared[name] = np.full(len(first), np.nan)
        shared[name][period_of[given]] = column[given]
        for row in np.flatnonzero(given & (shared[name][period_of] != column))[:3].tolist():
            message = f"The rows of {rows.labels[row]} differ here. Give each period one value."
            table.log.problem("bad-value", message, table.place(row, field))
    return Periods(**vars(rows.take(first)) | shared)


def _sets(table: Table, sets: Sequence[str]) -> tuple[str, ...] | None:
    """A blank means the default set."""
    texts = table.texts("b", "the set of loss coefficients")
    names = Names(sets)
    found = {}
    for text in dict.fromkeys(texts):
        position = names.find(text) if text else 0
        if position is None and (named := b_named(text)):
            position = names.find(named[1])
        if position is None or not sets:
            table.log.unknown(
                text or "B",
                "set of B named",
                names.choices(text),
                table.place(texts.index(text), "b"),
            )
        else:
            found[text] = sets[position]
    return tuple(found.get(text, "") for text in texts)


def _outages(table: Table, elements: Elements) -> tuple[Outage, ...]:
    texts = table.texts("outage", "the branches and units that are out")
    found = {text: Outage() for text in texts}
    for text in found:
        branches: set[str] = set()
        units: set[str] = set()
        for part in _parts(text, elements):
            branch, unit = elements.branch(part), elements.unit(part)
            if branch and unit:
                message = f"{part} names a branch and a unit. Write branch {part}, or unit {part}."
                table.log.problem("bad-value", message, table.place(texts.index(text), "outage"))
            elif branch or unit:
                (branches if branch else units).add(branch or unit or "")
            else:
                choices = (elements.branches if elements.network else elements.units).choices(part)
                table.log.unknown(
                    part, "branch or unit", choices, table.place(texts.index(text), "outage")
                )
        found[text] = Outage(frozenset(branches), frozenset(units))
    return tuple(found[text] for text in texts)


def _parts(text: str, elements: Elements) -> list[str]:
    """The names in a cell. A name may hold a blank or a comma, so it is tried whole first."""
    parts = [] if says_nothing(text) else [text]
    for separator in (r" ?; ?", r" ?[,+&|] ?| and ", " "):
        parts = [
            piece
            for part in parts
            for piece in (
                [part]
                if elements.branch(part) or elements.unit(part)
                else re.split(separator, part)
            )
            if piece
        ]
    return [] if parts == ["0"] and not (elements.branch("0") or elements.unit("0")) else parts
