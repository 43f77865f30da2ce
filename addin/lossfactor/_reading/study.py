"""Putting a study together from the tables that its files hold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from lossfactor._model import (
    LossFormula,
    Network,
    Periods,
    Place,
    Scenario,
    Settings,
    StatedFactor,
    Study,
)
from lossfactor._reading.added import Added
from lossfactor._reading.coefficients.formula import Context, loss_formula
from lossfactor._reading.coefficients.matrix import Typed
from lossfactor._reading.coefficients.sets import DEFAULT_SET, typed_sets
from lossfactor._reading.fleet import read_fleet
from lossfactor._reading.grid import Grid
from lossfactor._reading.layout.blocks import Block
from lossfactor._reading.leftovers import refuse_without_units, tell_unread
from lossfactor._reading.log import Log
from lossfactor._reading.meanings import Meanings
from lossfactor._reading.sources import Layer, read_layer
from lossfactor._reading.tables.elements import Elements
from lossfactor._reading.tables.joining import joined, widened
from lossfactor._reading.tables.network import connect, read_network, with_links
from lossfactor._reading.tables.periods import is_metered, read_periods
from lossfactor._reading.tables.scenarios import read_scenarios
from lossfactor._reading.tables.settings import override_entries, read_settings
from lossfactor._reading.tables.stated import factor_columns, read_stated
from lossfactor._reading.tables.table import Table, span_of
from lossfactor._reading.tables.units import finished_units


def assemble(
    path: Path, added: Sequence[Added], overrides: Mapping[str, str], meanings: Mapping[str, str]
) -> Study:
    log = Log(meanings=Meanings(meanings))
    extra_files = [each.source for each in added if isinstance(each.source, Path)]
    layers = [read_layer(each, log) for each in (path, *extra_files)]
    log.raise_problems()
    entries = [*(layer.found.entries for layer in layers), override_entries(overrides)]
    chosen = read_settings(entries, log)
    settings = chosen.settings
    network = _network(layers, settings, log)
    drafts = read_fleet(layers, settings, log)
    if not drafts:
        refuse_without_units(layers, log)
    if network is not None:
        connect(drafts, network, log)
    elements = Elements(finished_units(drafts, log), network)
    typed, unread = _typed_sets(layers, len(drafts), log)
    periods = _periods(layers, elements, list(typed), chosen.date_order, log)
    loss_sets = _loss_sets(typed, elements, settings, periods, log)
    stated = _stated(layers, elements, periods, chosen.date_order, log)
    scenarios = _scenarios(layers, elements, log)
    tell_unread(unread, len(drafts), bool(loss_sets or network), log)
    log.raise_problems()
    return Study(
        name=layers[0].name if path.is_dir() else path.stem,
        units=tuple(unit for unit in elements.listed if unit.in_service),
        settings=settings,
        idle_units=tuple(unit for unit in elements.listed if not unit.in_service),
        loss_sets=loss_sets,
        network=network,
        scenarios=tuple(scenarios),
        periods=periods,
        stated=tuple(stated),
        findings=tuple(dict.fromkeys(log.findings)),
        understanding=log.by_sheet(),
        sources=tuple(source for layer in layers for source in layer.sources),
    )


def _preferred(blocks: list[Block], log: Log) -> list[Block]:
    """Tables that are named as such, if there are any, rather than those that only look so."""
    named = [block for block in blocks if block.named]
    for block in (block for block in blocks if named and not block.named):
        log.unused(span_of(block), block.heading.kind)
    return named or blocks


def _latest(layers: Sequence[Layer], kind: str, log: Log) -> list[Table]:
    """The tables of one kind: those of the added files if they have any, else the study's own."""
    own = _preferred(layers[0].blocks(kind), log)
    added = [block for layer in layers[1:] for block in _preferred(layer.blocks(kind), log)]
    if own and added:
        _tell_replaced(kind, span_of(own[0]), span_of(added[0]), log)
    tables = [Table(block, log) for block in added or own]
    for table in tables:
        log.understood(table.where, kind, f"{len(table):,} rows")
    return [table for table in tables if len(table)]


def _tell_replaced(subject: str, old: Place, new: Place, log: Log) -> None:
    log.tell("table-replaced", f"This takes the place of {subject} in {old.with_file()}.", new)


def _network(layers: Sequence[Layer], settings: Settings, log: Log) -> Network | None:
    network, links = _ac_network(layers, settings, log), _latest(layers, "Links", log)
    if network is None:
        for table in links:
            message = "Links need a network, so these are not used. Add Buses and Branches."
            log.warn("table-unused", message, table.where)
        return None
    if network.links and links:
        _tell_replaced("the DC lines", network.links.where, links[0].where, log)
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
        (log.problem if table.block.named else log.warn)("missing-table", message, table.where)
    return None


def _typed_sets(
    layers: Sequence[Layer], count: int, log: Log
) -> tuple[dict[str, Typed], list[Grid]]:
    """An added file's sets come first, so that its first is the default."""
    sets: dict[str, Typed] = {}
    unread = [grid for layer in layers for grid in layer.found.unread]
    for layer in layers:
        found, rest = typed_sets(layer.found, count, log)
        unread += rest
        for name in found.keys() & sets.keys():
            _tell_replaced("the loss coefficients", sets.pop(name).where, found[name].where, log)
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
    context = Context(settings, elements.listed, base)
    formulas = {name: loss_formula(each, context, log) for name, each in typed.items()}
    return {name: formula for name, formula in formulas.items() if formula is not None}


def _periods(
    layers: Sequence[Layer], elements: Elements, sets: list[str], date_order: str | None, log: Log
) -> Periods | None:
    both: list[Periods] = []
    for group in (layers[:1], layers[1:]):
        tables = [table for layer in group for table in _period_tables(layer, elements, log)]
        parts = [read_periods(table, elements, sets, date_order) for table in tables]
        if parts:
            both.append(joined(parts, next(iter(sets), DEFAULT_SET), log))
    if len(both) == 2:
        same = both[0].labels == both[1].labels
        _tell_replaced("the same columns" if same else "Periods", both[0].where, both[1].where, log)
        return widened(both[0], both[1], log, overrides=True) if same else both[1]
    return both[0] if both else None


def _period_tables(layer: Layer, elements: Elements, log: Log) -> list[Table]:
    """Beside a table named Periods, one that only looks so may add a demand or a price."""
    blocks = layer.blocks("Periods")
    given = {field for block in blocks if block.named for field in block.heading.fields}
    tables = []
    for block in blocks:
        trial = Table(block, Log())
        metered = is_metered(trial, elements)
        adds = bool(({"demand", "price"} if given else {"demand"}) & trial.fields.keys() - given)
        if block.named or (adds and not metered if given else adds or metered):
            tables.append(Table(block, log))
        else:
            log.unused(trial.where, "Periods", surprising=metered or "demand" in trial)
    return [table for table in tables if len(table)]


def _stated(
    layers: Sequence[Layer],
    elements: Elements,
    periods: Periods | None,
    order: str | None,
    log: Log,
) -> list[StatedFactor]:
    stated = []
    for table in _latest(layers, "Stated", log):
        if table.block.named or any(kind for kind, _ in factor_columns(table).values()):
            stated += read_stated(table, elements, periods, order)
        else:
            log.unused(table.where, "Stated")
    return stated


def _scenarios(layers: Sequence[Layer], elements: Elements, log: Log) -> list[Scenario]:
    tables = _latest(layers, "Scenarios", log)
    if tables and elements.network is None:
        message = "Scenarios need a network, so these are not used. Add Buses and Branches."
        log.warn("table-unused", message, tables[0].where)
        return []
    return [scenario for table in tables for scenario in read_scenarios(table, elements)]
