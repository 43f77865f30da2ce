"""A study's units, from all of its Units and Costs tables and any MATPOWER case."""

from collections.abc import Sequence
from dataclasses import fields, replace

from lossfactor._model import Settings, Unit
from lossfactor._model.names import Names
from lossfactor._reading.core.limits import MOST_UNITS, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.table import Table
from lossfactor._reading.plan.table import planned
from lossfactor._reading.sources.opening import Layer
from lossfactor._reading.tables.cost_points import add_cost_points, rows_by_unit
from lossfactor._reading.tables.curves import Curve
from lossfactor._reading.tables.drafts import name_column, read_drafts
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.tables.units import Draft
from lossfactor._reading.tables.zones import read_zone_rows

# A table of results has these too, so they alone do not make it a part of the input.
_RESULTS = frozenset({"mw", "mvar", "bus"})


def read_fleet(layers: Sequence[Layer], settings: Settings, log: Log) -> list[Draft]:
    """A draft for each unit, idle ones too. A later layer's figures win over an earlier one's."""
    drafts: list[Draft] = []
    for layer in layers:
        if layer.case:
            drafts = [_draft_of(unit) for unit in layer.case.units]
        overrides = bool(drafts)
        blocks = sorted(layer.tables("Units"), key=lambda b: (not b.named, -len(b.heading.fields)))
        for position, block in enumerate(blocks):
            if block.named or not position or _carries_on(block, blocks[0]):
                table = TableReader.of(planned(block), log)
                drafts = _with_table(drafts, table, settings, overrides and not position)
            else:
                _with_unnamed(drafts, TableReader.of(planned(block), Log()), settings, log)
    for layer in layers:
        for block in layer.tables("Costs") if drafts else ():
            if block.named or not any("curve" in draft.values for draft in drafts):
                add_cost_points(
                    TableReader.of(planned(block), log), drafts, settings.cost_curve == "fit"
                )
            else:
                log.unused(block.where, "Costs")
        for block in layer.tables("Zones") if drafts else ():
            table = TableReader.of(planned(block), log)
            if table.require(**{"unit": "Unit", "from": "From", "to": "To"}):
                read_zone_rows(table, rows_by_unit(table, drafts), drafts)
    return drafts


def _carries_on(table: Table, first: Table) -> bool:
    """Print cuts a long table into parts that stand side by side, each under the same header."""
    level = table.top.sheet is first.top.sheet and table.top.rows[0] == first.top.rows[0]
    others = set(table.body.cells[:, 0]).isdisjoint(first.body.cells[:, 0])
    return level and others and table.heading == first.heading and "unit" in table.heading.fields


def _draft_of(unit: Unit) -> Draft:
    values = {field.name: getattr(unit, field.name) for field in fields(Unit)}
    for name in ("name", "where", "cost", "ramp_up", "ramp_down"):
        del values[name]
    values["curve"] = Curve(unit.cost) if unit.cost else None
    return Draft(unit.name, unit.where, {k: v for k, v in values.items() if v is not None})


def _with_table(
    drafts: list[Draft], table: TableReader, settings: Settings, overrides: bool
) -> list[Draft]:
    """A table adds columns to the units that it shares with those before it, or adds its units."""
    log = table.log
    log.understood(
        table.where,
        "Units",
        f"{len(table):,} units, one in each {'column' if table.body.turned else 'row'}",
    )
    new = read_drafts(table, settings.cost_order)
    if not drafts:
        return new
    if len(new) == 1 and table.fields.keys() == {"fuelcost"}:
        # A price beside its label, with no unit's name, holds for them all.
        new = [replace(new[0], name=draft.name) for draft in drafts]
    positions = _positions(drafts, new, table)
    if all(position is None for position in positions):
        if overrides and any("curve" in draft.values or "pmax" in draft.values for draft in new):
            log.note(
                "table-replaced", "These units take the place of the study's own.", table.where
            )
            return new
        if _columns(new) & _columns(drafts) - _RESULTS:
            check_size(len(drafts) + len(new), MOST_UNITS, "units", table.where)
            message = f"These units are added to those in {drafts[0].where.with_file()}."
            log.warn("tables-joined", message, table.where)
            return drafts + new
    names = Names(draft.name for draft in drafts)
    for position, draft in zip(positions, new, strict=True):
        if position is None:
            log.unknown_unit(draft.name, names, draft.where)
        else:
            _merge(drafts[position], draft, overrides, log)
    if overrides:
        log.note("table-replaced", "These columns take the place of the units' own.", table.where)
    return drafts


def _positions(drafts: list[Draft], new: list[Draft], table: TableReader) -> list[int | None]:
    if name_column(table) is None and len(new) == len(drafts):
        return list(range(len(new)))
    names = Names(draft.name for draft in drafts)
    return [names.find(draft.name) for draft in new]


def _columns(drafts: list[Draft]) -> set[str]:
    return {key for draft in drafts for key in draft.values}


def _merge(old: Draft, new: Draft, overrides: bool, log: Log) -> None:
    differing = [key for key, value in new.values.items() if old.values.get(key, value) != value]
    if differing and not overrides:
        message = (
            f"{new.name} has other figures in {old.place(differing[0]).with_file()}. "
            "Keep one table of units, or make them agree."
        )
        log.problem("duplicate-table", message, new.place(differing[0]), new.name)
    if "curve" in new.values and "curve" in differing and "fuel" not in new.values:
        old.values.pop("fuel", None)
    old.values |= new.values
    old.tables = old.tables + new.tables
    old.sources |= {key: source for key, source in new.sources.items() if key in new.values}


def _with_unnamed(drafts: list[Draft], table: TableReader, settings: Settings, log: Log) -> None:
    """A table that only looks like Units counts if it fills a gap and contradicts nothing."""
    new = read_drafts(table, settings.cost_order)
    positions = _positions(drafts, new, table)
    fields_ = table.fields.keys()
    priced = any("curve" in draft.values for draft in drafts)
    added = _columns(new) - _columns(drafts) - _RESULTS
    shared = _columns(new) & _columns(drafts)
    agrees = None not in positions and all(
        drafts[at or 0].values.get(key, value) == value
        for at, draft in zip(positions, new, strict=True)
        for key, value in draft.values.items()
    )
    if agrees and (
        added or (not priced and table.log.problems) or (fields_ <= {"unit", *_RESULTS})
    ):
        _with_table(
            drafts,
            TableReader.of(
                planned(
                    Table(
                        table.heading, table.top, table.body, table.titles, table.named, table.notes
                    )
                ),
                log,
            ),
            settings,
            overrides=False,
        )
    else:
        log.unused(table.where, "Units", surprising=bool({"pmin", "pmax"} & shared) and not agrees)
