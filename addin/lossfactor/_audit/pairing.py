"""One study's outputs on another's loss model.

The loss model brings its coefficients or its network, its branch outages and its method. The
outputs bring their units, their loads, their flows on links and their units' outages, since only
together do those balance.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from lossfactor._audit.loss_model import FormulaModel, NetworkModel
from lossfactor._audit.solving import SolvedPeriods
from lossfactor._model import (
    BusSeries,
    Floats,
    Integers,
    LossFormula,
    Network,
    OperatingPoints,
    Outage,
    Periods,
    Study,
    Unit,
)
from lossfactor._model.as_run import link_flows
from lossfactor._model.names import Names, UnitNames, counterparts
from lossfactor._network.spurs import with_spurs_of


def crossed(model: SolvedPeriods, outputs: SolvedPeriods) -> tuple[list[int], OperatingPoints]:
    """The positions of the outputs' units that the model has a place for, and their points."""
    partner = _partners(model.periods, outputs.periods).tolist()
    theirs = model.periods.outages or (Outage(),) * len(model.periods)
    own = outputs.periods.outages or (Outage(),) * len(partner)
    periods = replace(
        outputs.periods,
        demand_mw=outputs.points.demand_mw,
        outages=tuple(
            Outage(theirs[p].branches, o.units) for p, o in zip(partner, own, strict=True)
        ),
    )
    if isinstance(model.model, NetworkModel):
        return _on_network(model.model, outputs, periods)
    pairs = list(
        zip(np.array(_set_names(model))[partner].tolist(), _set_names(outputs), strict=True)
    )
    sets = {repr(pair): _formula_for(model, outputs, *pair) for pair in dict.fromkeys(pairs)}
    formula = FormulaModel(replace(outputs.study, loss_sets=sets), model.model.choice)
    periods = replace(periods, loss_set=tuple(map(repr, pairs)), is_base_case=False)
    known = twins(model.study.units, outputs.study.units) >= 0
    kept = np.flatnonzero(known | bool(outputs.study.loss_sets)).tolist()
    points = formula.evaluate(periods, outputs.points.output_mw)
    return kept, replace(points, incremental_loss=points.incremental_loss[:, kept])


def _partners(model: Periods, outputs: Periods) -> Integers:
    """For each of the outputs' periods, the model's of the same label, else as far through."""
    if model.labels == outputs.labels:
        return np.arange(len(model))
    middles = (outputs.hours.cumsum() - outputs.hours / 2) / (outputs.hours.sum() or 1.0)
    ends = model.hours.cumsum() / (model.hours.sum() or 1.0)
    alike = _or_absent(map(Names(model.labels).find, outputs.labels))
    return np.where(alike >= 0, alike, np.searchsorted(ends[:-1], middles))


def _or_absent(positions: Iterable[int | None]) -> Integers:
    return np.array([-1 if position is None else position for position in positions], dtype=np.intp)


def twins(among: Sequence[Unit], units: Sequence[Unit]) -> Integers:
    """Where each unit stands among the others, or −1.

    A case's own names decide if both have them, since G1, G2, … move when a row is deleted.
    """
    shown = ([unit.shown_name for unit in fleet] for fleet in (units, among))
    positions = _or_absent(counterparts(*shown))
    own, theirs = UnitNames(units), UnitNames(among)
    for at in np.flatnonzero(positions < 0).tolist():
        unit = units[at]
        for other in map(theirs.find, (unit.name, *unit.aliases)):
            if other is None or other in positions or (unit.aliases and among[other].aliases):
                continue
            if at in map(own.find, (among[other].name, *among[other].aliases)):
                positions[at] = other
                break
    return positions


def with_bus_names_of(other: Study, study: Study) -> Study:
    """The study, with each bus that both have spelled as the other spells it."""
    own, theirs = _bus_names(study), _bus_names(other)
    pairs = zip(own, counterparts(own, theirs), strict=True)
    spelled = {name: name if at is None else theirs[at] for name, at in pairs}
    network = study.network
    if network is not None:
        network = replace(network, buses=replace(network.buses, names=tuple(spelled.values())))
    units = tuple(replace(unit, bus=spelled.get(unit.bus or "", unit.bus)) for unit in study.units)
    return replace(study, network=network, units=units)


def _bus_names(study: Study) -> Sequence[str]:
    if study.network is not None:
        return study.network.buses.names
    return list(dict.fromkeys(unit.bus for unit in study.units if unit.bus))


def _set_names(solved: SolvedPeriods) -> tuple[str, ...]:
    default = next(iter(solved.study.loss_sets), "")
    return solved.periods.loss_set or (default,) * len(solved.periods)


def _formula_for(
    model: SolvedPeriods, outputs: SolvedPeriods, theirs: str, own: str
) -> LossFormula:
    """The model's coefficients. A unit that it lacks keeps its own, as it changes no network."""
    source, count = model.study.loss_sets[theirs], len(outputs.study.units)
    merged = outputs.study.loss_sets.get(own) or LossFormula(np.zeros((count, count)))
    position = twins(model.study.units, outputs.study.units)
    shared, b, b0 = np.flatnonzero(position >= 0), merged.b.copy(), merged.b0.copy()
    b[np.ix_(shared, shared)] = source.b[np.ix_(position[shared], position[shared])]
    b0[shared] = source.b0[position[shared]]
    return LossFormula(b, b0, source.b00)


def _on_network(
    model: NetworkModel, outputs: SolvedPeriods, periods: Periods
) -> tuple[list[int], OperatingPoints]:
    theirs = with_bus_names_of(model.study, outputs.study)
    own, units = theirs.network or model.network, {}
    network = with_spurs_of(own, model.network, with_loads=periods.load_mw is not None)
    buses = set(network.buses.names)
    for at, position in enumerate(twins(model.study.units, outputs.study.units).tolist()):
        unit = theirs.units[at]
        if position >= 0:
            twin = model.study.units[position]
            connection = {
                name: getattr(twin, name) for name in ("bus", "vset", "qmin", "qmax", "mvar")
            }
            units[at] = replace(unit, **connection)
        elif unit.bus in buses:
            units[at] = unit
    kept, output_mw, available_mw = list(units), periods.output_mw, periods.available_mw
    periods = replace(
        periods,
        output_mw=None if output_mw is None else output_mw[:, kept],
        available_mw=None if available_mw is None else available_mw[:, kept],
        load_mw=periods.load_mw and _loads_on(network, own, periods.load_mw),
        load_mvar=periods.load_mvar and _loads_on(network, own, periods.load_mvar),
        link_mw=_flows_on(network, own, periods),
    )
    study = replace(model.study, network=network, units=tuple(units.values()))
    model = NetworkModel(study, model.choice, model.progress, outputs.model.balances_by_loads)
    return kept, model.attempt(periods, outputs.billed_mw[:, kept])


def _loads_on(network: Network, own: Network, loads: BusSeries) -> BusSeries:
    """The same loads by the buses' names. A bus that only `network` has gets none."""
    position = {name: bus for bus, name in enumerate(own.buses.names)}
    bus = np.array([position.get(name, -1) for name in network.buses.names])
    return replace(
        loads, column=np.where(bus >= 0, loads.column[bus], 0), share=loads.share[bus] * (bus >= 0)
    )


def _flows_on(network: Network, own: Network, periods: Periods) -> Floats | None:
    """The same flows by the links' ends. A link that only `network` has keeps its base MW."""
    if network.links is None or own.links is None:
        return None
    flows = defaultdict(list)
    for ends, mw in zip(_ends_in_service(own), link_flows(own, periods).T, strict=True):
        flows[ends].append(mw)
    blank = np.full(len(periods), np.nan)
    return np.column_stack(
        [
            flows[ends].pop(0) if ends and flows[ends] else blank
            for ends in _ends_in_service(network)
        ]
    )


def _ends_in_service(network: Network) -> list[tuple[str, str] | None]:
    links, names = network.links, network.buses.names
    assert links is not None
    return [
        (names[start], names[end]) if in_service else None
        for start, end, in_service in zip(
            links.from_bus, links.to_bus, links.in_service, strict=True
        )
    ]
