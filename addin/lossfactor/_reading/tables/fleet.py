"""A study's units, from all of its Units and Costs tables and any MATPOWER case."""

from collections.abc import Sequence

from lossfactor._model import Settings, Unit
from lossfactor._model.names import Names
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.facts import attributes_of
from lossfactor._reading.plan.fleet import Part, RowsOfUnits, plan_fleet
from lossfactor._reading.plan.service_dates import DATE_FIELDS
from lossfactor._reading.plan.verdicts import announce
from lossfactor._reading.sources.opening import Layer
from lossfactor._reading.tables.cost_points import add_cost_points
from lossfactor._reading.tables.curves import Curve
from lossfactor._reading.tables.drafts import read_drafts
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.tables.units import Draft
from lossfactor._reading.tables.zones import read_zone_rows


def read_fleet(layers: Sequence[Layer], settings: Settings, log: Log) -> list[Draft]:
    """A draft for each unit, idle ones too."""
    plan = plan_fleet(layers, settings, log)
    announce(plan.verdicts, log)
    drafts = [_draft_of(unit) for unit in plan.case_units]
    for part in plan.parts:
        _add_part(drafts, part, log)
    for detail in plan.details:
        _add_detail(drafts, detail, settings, log)
    return drafts


def _draft_of(unit: Unit) -> Draft:
    curve = {"curve": Curve(unit.cost)} if unit.cost else {}
    return Draft(unit.name, unit.where, attributes_of(unit) | curve)


def _add_part(drafts: list[Draft], part: Part, log: Log) -> None:
    table = part.plan.table
    direction = "column" if table.body.turned else "row"
    log.understood(table.where, "Units", f"{len(table):,} units, one in each {direction}")
    new = read_drafts(part.plan, log)
    if part.targets is None:
        drafts += new
        return
    names = Names(draft.name for draft in drafts)
    for draft, positions in zip(new, part.targets, strict=True):
        if not positions:
            log.unknown_unit(draft.name, names, draft.where)
        for position in positions:
            _merge(drafts[position], draft, part.overrides, log)


def _merge(old: Draft, new: Draft, overrides: bool, log: Log) -> None:
    values = dict(new.values)
    differing = [key for key, value in values.items() if old.values.get(key, value) != value]
    for key in (key for key in DATE_FIELDS if key in differing and not overrides):
        message = (
            f"{old.name} has another date in {old.place(key).with_file()}, so this cell is not "
            "used. Make them agree."
        )
        log.warn("bad-value", message, new.place(key), old.name)
        differing.remove(key)
        del values[key]
    if differing and not overrides:
        message = (
            f"{old.name} has other figures in {old.place(differing[0]).with_file()}. "
            "Keep one table of units, or make them agree."
        )
        log.problem("duplicate-table", message, new.place(differing[0]), old.name)
    if "curve" in differing and "fuel" not in values:
        old.values.pop("fuel", None)
    old.values |= values
    old.tables = old.tables + new.tables
    old.sources |= {key: source for key, source in new.sources.items() if key in values}


def _add_detail(drafts: list[Draft], detail: RowsOfUnits, settings: Settings, log: Log) -> None:
    """A Costs or a Zones table."""
    table = TableReader.of(detail.table, log)
    needed = {"unit": "Unit"} if detail.points else {"unit": "Unit", "from": "From", "to": "To"}
    if not table.require(**needed):
        return
    names = Names(draft.name for draft in drafts)
    for row, name in enumerate(table.texts("unit", "the unit's name")):
        if (name or not row) and names.find(name) is None:
            log.unknown_unit(name, names, table.place(row, "unit"))
    if detail.points:
        add_cost_points(table, detail.points, detail.rows, drafts, settings.cost_curve == "fit")
    else:
        read_zone_rows(table, detail.rows, drafts)
