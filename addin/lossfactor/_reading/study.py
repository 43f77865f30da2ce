"""Putting a study together from the tables that its files hold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from lossfactor._model import (
    BusType,
    LossFormula,
    Network,
    Periods,
    Place,
    Scenario,
    Settings,
    StatedFactor,
    Study,
    Unit,
)
from lossfactor._model.names import Names
from lossfactor._reading.coefficients.formula import Context, loss_formula
from lossfactor._reading.coefficients.matrix import Typed
from lossfactor._reading.coefficients.sets import DEFAULT_SET, typed_sets
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.meanings import Meanings
from lossfactor._reading.core.table import Table
from lossfactor._reading.layout.searching import search_layers
from lossfactor._reading.plan.case_names import as_named_in
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.leftovers import refuse_without_units, report_unread
from lossfactor._reading.plan.table import planned
from lossfactor._reading.plan.unused import require_contribution
from lossfactor._reading.sources.added import Added
from lossfactor._reading.sources.opening import Layer, open_layers
from lossfactor._reading.tables.fleet import read_fleet
from lossfactor._reading.tables.network import connect, read_network, with_links
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.tables.scenarios import read_scenarios
from lossfactor._reading.tables.settings import override_entries, read_settings
from lossfactor._reading.tables.stated import as_stated, is_stated, read_stated
from lossfactor._reading.tables.units import finished_units, report_without_network
from lossfactor._reading.time_series.reading import read_over_time

_FLEET = ("Units", "Costs", "Zones")


def assemble(
    path: Path, added: Sequence[Added], overrides: Mapping[str, str], meanings: Mapping[str, str]
) -> Study:
    log = Log(meanings=Meanings.of_options(meanings))
    layers = open_layers(path, added, log)
    search_layers(layers, log)
    log.raise_problems()
    _drop_replaced(layers, log)
    entries = [*(layer.found.entries for layer in layers), override_entries(overrides)]
    settings = read_settings(entries, log)
    network = _network(layers, settings, log)
    units = _units(layers, network, settings, log)
    typed, unread = _typed_sets(layers, len(units), log)
    placed = {at for at in range(len(units)) if _has_place(at, units, network, typed)}
    over_time = read_over_time(layers, Elements(units, network), placed, list(typed), settings, log)
    elements, timeline = over_time.elements, over_time.periods
    loss_sets = _loss_sets(typed, elements, settings, timeline, log)
    stated = _stated(layers, elements, timeline, settings.date_order, log)
    scenarios = _scenarios(layers, elements, log)
    report_unread(unread, len(units), bool(loss_sets or network), log)
    _require_contributions(layers[1:], log)
    log.raise_problems()
    return Study(
        name=layers[0].name if path.is_dir() else path.stem,
        units=tuple(units[at] for at in elements.columns),
        settings=settings,
        idle_units=tuple(unit for at, unit in enumerate(units) if at not in elements.columns),
        loss_sets=loss_sets,
        network=network,
        scenarios=tuple(scenarios),
        periods=timeline,
        stated=tuple(stated),
        findings=tuple(dict.fromkeys(log.findings)),
        control_totals=over_time.control_totals,
        understanding=log.by_sheet(),
        sources=tuple(source for layer in layers for source in layer.sources),
    )


def _drop_replaced(layers: Sequence[Layer], log: Log) -> None:
    """Units that are only added change the study's own. Those given by role take their place."""
    own = layers[0].found
    for layer in layers[1:]:
        if layer.role and layer.role.kind in _FLEET and layer.tables(layer.role.kind):
            for table in layers[0].tables(layer.role.kind):
                new = layer.tables(layer.role.kind)[0].where
                _report_replaced(layer.role.kind, table.where, new, log)
                log.ledger.set_aside(table.body)
                own.tables.remove(table)


def _require_contributions(layers: Sequence[Layer], log: Log) -> None:
    for layer in (layer for layer in layers if layer.case is None):
        grids = [*layer.grids, *(table.top for table in layer.found.tables)]
        if layer.role is None:
            require_contribution(layer.name, grids, log)
        for file in dict.fromkeys(grid.sheet.file for grid in grids if layer.role):
            require_contribution(file, [grid for grid in grids if grid.sheet.file == file], log)


def _units(
    layers: Sequence[Layer], network: Network | None, settings: Settings, log: Log
) -> tuple[Unit, ...]:
    for layer in layers:
        if layer.case:
            layer.case = replace(
                layer.case, units=as_named_in(layer.case.units, layers, _FLEET, log)
            )
    drafts = read_fleet(layers, settings, log)
    if not drafts:
        refuse_without_units(layers, log)
    if network is not None:
        connect(drafts, network, log)
    else:
        report_without_network(drafts, log)
    kinds = ("Periods", "Stated", "Scenarios", "B")
    return as_named_in(finished_units(drafts, log), layers, kinds, log)


def _has_place(
    position: int, units: Sequence[Unit], network: Network | None, typed: dict[str, Typed]
) -> bool:
    """Whether the network and every set of B can take a unit that is out of service."""
    unit = units[position]
    if unit.in_service:
        return True
    if network is not None:
        buses = network.buses
        if (
            unit.bus not in buses.names
            or buses.type[buses.names.index(unit.bus)] == BusType.ISOLATED
        ):
            return False
    for each in typed.values():
        listed = _as_labelled(units, each)
        labels = Names(each.labels or ())
        is_by_name = any(labels.find(other.name) is not None for other in listed)
        if labels.find(listed[position].name) is None if is_by_name else len(each.b) < len(units):
            return False
    return True


def _as_labelled(units: Sequence[Unit], typed: Typed) -> list[Unit]:
    """The units, each under the name or alias by which this B lists it."""
    labels = Names(typed.labels or ())
    known = (
        [n for n in (unit.name, *unit.aliases) if labels.find(n) is not None] for unit in units
    )
    return [
        replace(u, name=names[0]) if names else u for u, names in zip(units, known, strict=True)
    ]


def _preferred(tables: list[Table], log: Log) -> list[Table]:
    """Tables that are named as such, if there are any, rather than those that only look so."""
    named = [table for table in tables if table.named]
    for table in (table for table in tables if named and not table.named):
        log.unused(table.where, table.heading.kind)
    return named or tables


def _latest(layers: Sequence[Layer], kind: str, log: Log) -> list[TableReader]:
    """The tables of one kind: those of the added files if they have any, else the study's own."""
    own = _preferred(layers[0].tables(kind), log)
    added = [table for layer in layers[1:] for table in _preferred(layer.tables(kind), log)]
    return _replacing(own, added, kind, log)


def _replacing(own: list[Table], added: list[Table], kind: str, log: Log) -> list[TableReader]:
    if own and added:
        for block in own:
            log.ledger.set_aside(block.body)
        _report_replaced(kind, own[0].where, added[0].where, log)
    tables = [TableReader.of(planned(block), log) for block in added or own]
    for table in tables:
        log.understood(table.where, kind, f"{len(table):,} rows")
    return [table for table in tables if len(table)]


def _report_replaced(subject: str, old: Place, new: Place, log: Log) -> None:
    log.note("table-replaced", f"This takes the place of {subject} in {old.with_file()}.", new)


def _network(layers: Sequence[Layer], settings: Settings, log: Log) -> Network | None:
    network, links = _ac_network(layers, settings, log), _latest(layers, "Links", log)
    if network is None:
        for table in links:
            message = "Links need a network, so these are not used. Add Buses and Branches."
            log.warn("table-unused", message, table.where)
        return None
    if network.links and links:
        _report_replaced("the DC lines", network.links.where, links[0].where, log)
    return with_links(network, links)


def _ac_network(layers: Sequence[Layer], settings: Settings, log: Log) -> Network | None:
    buses, branches = _latest(layers, "Buses", log), _latest(layers, "Branches", log)
    case = next((layer.case for layer in reversed(layers) if layer.case), None)
    if case is not None:
        log.add(case.findings)
        log.understanding += case.understanding
        for table in (*buses, *branches):
            message = (
                f"The network is that of {case.network.buses.where.file}, so this is not used."
            )
            log.warn("table-unused", message, table.where)
        return case.network
    for table in buses[1:]:
        message = f"There is another table of buses in {buses[0].where.with_file()}. Keep one."
        log.problem("duplicate-table", message, table.where)
    if buses and branches:
        return read_network(buses[0], branches, settings.base_mva or 100.0)
    for table in (*buses, *branches)[:1]:
        other = "Branches" if buses else "Buses"
        message = f"A network needs a {other} table too. Add it, or remove this one."
        (log.problem if table.named else log.warn)("missing-table", message, table.where)
    return None


def _typed_sets(
    layers: Sequence[Layer], count: int, log: Log
) -> tuple[dict[str, Typed], list[CellGrid]]:
    """An added file's sets come first, so that its first is the default."""
    sets: dict[str, Typed] = {}
    unread = [grid for layer in layers for grid in layer.found.unread]
    for layer in layers:
        found, rest = typed_sets(layer.found, count, log)
        unread += rest
        for name in found.keys() & sets.keys():
            _report_replaced("the loss coefficients", sets.pop(name).where, found[name].where, log)
        sets = dict(sorted(found.items(), key=lambda pair: pair[0] != DEFAULT_SET)) | sets
    return sets, unread


def _loss_sets(
    typed: dict[str, Typed],
    elements: Elements,
    settings: Settings,
    periods: Periods | None,
    log: Log,
) -> dict[str, LossFormula]:
    if settings.demand is None and periods is not None and periods.demand_mw is not None:
        # Only to judge the size of B, which limits that stand for "none" would not allow.
        settings = replace(settings, demand=float(np.nan_to_num(periods.demand_mw).mean()))
    base = elements.network.base_mva if elements.network else None
    units = [replace(u, in_service=at in elements.columns) for at, u in enumerate(elements.listed)]
    formulas = {
        name: loss_formula(each, Context(settings, _as_labelled(units, each), base), log)
        for name, each in typed.items()
    }
    return {name: formula for name, formula in formulas.items() if formula is not None}


def _stated(
    layers: Sequence[Layer],
    elements: Elements,
    periods: Periods | None,
    order: str | None,
    log: Log,
) -> list[StatedFactor]:
    """Added figures replace the study's own. Unnamed tables count only where none is named."""
    found = []
    for layer in layers:
        timed = [block for block in layer.tables("Periods") if block.figures is None]
        blocks = [*layer.tables("Stated"), *filter(None, map(as_stated, timed))]
        kept = [
            block
            for block in blocks
            if block.named or is_stated(TableReader.of(planned(block), Log()), elements)
        ]
        for block in (block for block in layer.tables("Stated") if block not in kept):
            log.unused(block.where, "Stated")
        found.append(_preferred(kept, log))
    tables = _replacing(found[0], [block for each in found[1:] for block in each], "Stated", log)
    return [each for table in tables for each in read_stated(table, elements, periods, order)]


def _scenarios(layers: Sequence[Layer], elements: Elements, log: Log) -> list[Scenario]:
    tables = _latest(layers, "Scenarios", log)
    if tables and elements.network is None:
        message = "Scenarios need a network, so these are not used. Add Buses and Branches."
        log.warn("table-unused", message, tables[0].where)
        return []
    return [scenario for table in tables for scenario in read_scenarios(table, elements)]
