"""Putting a study together: open its files, search them, plan what to read, and read it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from lossfactor._model import (
    BusType,
    Network,
    Periods,
    Place,
    Scenario,
    Settings,
    StatedFactor,
    Study,
    Unit,
)
from lossfactor._model.wording import listed
from lossfactor._reading.coefficients.matrix import Typed
from lossfactor._reading.coefficients.sets import loss_formulas, read_sets, units_covered
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.meanings import Meanings
from lossfactor._reading.core.table import Table
from lossfactor._reading.layout.searching import search_layers
from lossfactor._reading.plan.case_names import as_named_in
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.fates import FLEET_KINDS, plan_by_units, plan_tables, published_tables
from lossfactor._reading.plan.leftovers import (
    refuse_without_units,
    report_unread,
    require_contributions,
)
from lossfactor._reading.plan.metered_units import metered_units
from lossfactor._reading.plan.plan import Plan
from lossfactor._reading.plan.published import own_part
from lossfactor._reading.plan.stated.figures import plan_stated
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.sources.added import Added
from lossfactor._reading.sources.opening import Layer, open_layers
from lossfactor._reading.tables.fleet import read_fleet
from lossfactor._reading.tables.network import connect, read_network, with_links
from lossfactor._reading.tables.published import with_published
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.tables.scenarios import read_scenarios
from lossfactor._reading.tables.settings import override_entries, read_settings
from lossfactor._reading.tables.stated import read_stated
from lossfactor._reading.tables.stated_bill import read_bill
from lossfactor._reading.tables.units import finished_units, report_without_network
from lossfactor._reading.time_series.reading import read_over_time


def assemble(
    path: Path, added: Sequence[Added], overrides: Mapping[str, str], meanings: Mapping[str, str]
) -> Study:
    # Open the files, and find the tables on their sheets.
    log = Log(meanings=Meanings.of_options(meanings))
    opened = open_layers(path, added, log)
    search_layers(opened, log)
    log.raise_problems()

    # The network and the units come first, as every other table refers to them by name.
    plan = plan_tables(opened)
    plan.report(log)
    layers = plan.remaining(opened)
    entries = [*(layer.found.entries for layer in layers), override_entries(overrides)]
    settings = read_settings(entries, log)
    network = _network(plan, settings, log)
    units = _units(layers, network, settings, log)

    # Then the loss coefficients, the tables over time and the stated figures.
    elements = Elements(units, network)
    later = plan_by_units(layers, elements, settings, log.meanings)
    later.report(log)
    typed = read_sets(later.sets, log)
    over_time = read_over_time(
        layers, elements, _placed(elements, typed), list(typed), settings, log
    )
    elements, periods = over_time.elements, over_time.periods
    loss_sets = loss_formulas(typed, elements, settings, periods, log)
    stated, stated_extras = read_bill((plan, later), elements, periods, settings.date_order, log)
    published_in = later.used("Published")
    own_parts = [own_part(table, elements, log) for table in published_in]
    published = _figures(own_parts, elements, periods, settings, log)
    scenarios = _scenarios(plan, elements, log)

    # Whatever holds numbers and was not read is reported.
    report_unread(later.unread, len(units), bool(loss_sets or network), log)
    require_contributions(opened[1:], log)
    log.raise_problems()
    study = Study(
        name=layers[0].name if path.is_dir() else path.stem,
        units=tuple(units[at] for at in elements.columns),
        settings=settings,
        idle_units=tuple(unit for at, unit in enumerate(units) if at not in elements.columns),
        loss_sets=loss_sets,
        network=network,
        scenarios=tuple(scenarios),
        periods=periods,
        stated=stated,
        stated_extras=stated_extras,
        findings=tuple(dict.fromkeys(log.findings)),
        control_totals=over_time.control_totals,
        understanding=log.by_sheet(),
        sources=tuple(source for layer in layers for source in layer.sources),
    )
    return with_published(study, published, published_in[0].where) if published_in else study


def _network(plan: Plan, settings: Settings, log: Log) -> Network | None:
    network = None
    if plan.case:
        log.add(plan.case.findings)
        log.understanding += plan.case.understanding
        network = plan.case.network
    elif buses := plan.used("Buses"):
        network = read_network(buses[0], plan.used("Branches"), settings.base_mva or 100.0, log)
    return None if network is None else with_links(network, plan.used("Links"), log)


def _units(
    layers: Sequence[Layer], network: Network | None, settings: Settings, log: Log
) -> tuple[Unit, ...]:
    for layer in layers:
        if layer.case:
            layer.case = replace(
                layer.case, units=as_named_in(layer.case.units, layers, FLEET_KINDS, log)
            )
    drafts = read_fleet(layers, settings, log)
    if not drafts and network is None and (published := published_tables(layers)):
        return _units_of_meters(layers, published, log)
    if not drafts:
        refuse_without_units(layers, log)
    if network is not None:
        connect(drafts, network, log)
    else:
        report_without_network(drafts, log)
    kinds = ("Periods", "Stated", "Scenarios", "B")
    return as_named_in(finished_units(drafts, log), layers, kinds, log)


def _units_of_meters(
    layers: Sequence[Layer], published: Sequence[Table], log: Log
) -> tuple[Unit, ...]:
    units = metered_units(layers, published)
    if not units:
        message = (
            "There is no table of units, and no meter names one. Give meters with a header row "
            "like this: Period, and then each unit's name as Published has it. For a column that "
            f"is headed otherwise, {log.remedy('ITS HEADER', 'ITS UNIT')}."
        )
        log.problem("no-units", message, Place(layers[0].name))
        log.raise_problems()
    names = listed([unit.name for unit in units])
    log.understood(units[0].where, "Units", f"named by the meters: {names}")
    return units


def _figures(
    tables: Sequence[PlannedTable],
    elements: Elements,
    periods: Periods | None,
    settings: Settings,
    log: Log,
) -> list[StatedFactor]:
    plans = (plan_stated(t, elements, periods, settings.date_order, log) for t in tables if len(t))
    return [figure for plan in plans for figure in read_stated(plan, log)]


def _placed(elements: Elements, typed: Mapping[str, Typed]) -> set[int]:
    """The units in service, and the idle ones that the network and every set of B can take."""
    units = elements.listed
    idle = {at for at, unit in enumerate(units) if not unit.in_service}
    if idle and elements.network:
        buses = elements.network.buses
        types = zip(buses.names, buses.type, strict=True)
        live = {name for name, kind in types if kind != BusType.ISOLATED}
        idle = {at for at in idle if units[at].bus in live}
    for each in typed.values() if idle else ():
        idle &= units_covered(each, units)
    return idle | elements.columns.keys()


def _scenarios(plan: Plan, elements: Elements, log: Log) -> list[Scenario]:
    tables = [TableReader.of(table, log) for table in plan.used("Scenarios") if elements.network]
    return [scenario for table in tables for scenario in read_scenarios(table, elements)]
