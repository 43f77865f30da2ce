"""The Buses, Branches and Links tables, and the units' places on the network."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from lossfactor._model import Booleans, Branches, Buses, BusType, Floats, Integers, Links, Network
from lossfactor._model.names import BusNames, Names
from lossfactor._reading.core.figures import Wanted, numbers_in
from lossfactor._reading.core.limits import MOST_BRANCHES, MOST_BUSES, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.network import (
    DESCRIPTIVE,
    plan_branches,
    plan_buses,
    plan_links,
    type_key,
)
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.tables.units import Draft
from lossfactor._reading.text.cells import error_of, quoted, text_of
from lossfactor._reading.text.measures import factor_of
from lossfactor._reading.text.numbers import rough_value

_Part = TypeVar("_Part", Branches, Links)


def read_network(
    bus_table: PlannedTable, branch_tables: Sequence[PlannedTable], base_mva: float, log: Log
) -> Network | None:
    """None if a column is missing. Lines and transformers may come as separate tables."""
    plan = plan_buses(bus_table, log)
    buses = TableReader.of(plan.table, log)
    branches = [TableReader.of(plan_branches(table, log), log) for table in branch_tables]
    complete = [buses.require(bus="Bus", type="Type")]
    complete += [each.require(**{"from": "From", "to": "To", "x": "X"}) for each in branches]
    if not all(complete):
        return None
    nodes = _buses(buses, plan.types, base_mva)
    kv = buses.optional("kv", "the nominal voltage, in kV", "kv", np.nan)
    parts: list[Branches] = []
    for table in branches:
        parts.append(_branches(table, nodes, kv**2 / base_mva, sum(len(p.names) for p in parts)))
    return Network(nodes, _joined(parts, log), base_mva)


def _buses(table: TableReader, types: Mapping[str, BusType], base_mva: float) -> Buses:
    check_size(len(table), MOST_BUSES, "buses", table.where)
    meaning = "the name that people use for the bus"
    labels = tuple(table.texts("label", meaning)) if "label" in table else None
    names = tuple(table.names("bus", "bus"))
    area, zone = (
        tuple(table.texts(field, f"the bus's {field}")) if field in table else None
        for field in ("area", "zone")
    )

    def power(field: str, meaning: str) -> Floats:
        if field in table and table.header(field).measure == "pu":
            wanted = Wanted(field, "ratio", base_mva, blank=0.0, dashes=True)
            return table.numbers(field, meaning, wanted)
        return table.optional(field, meaning, "power", 0.0)

    if "pd" not in table.heading.fields:
        table.require(pd="Pd")
    if "qd" not in table.heading.fields:
        message = "There is no Qd column, so no bus has a reactive load."
        table.log.warn("missing-column", message, table.top.span())
    for column in table.fields.get("generation", ()):
        if any(map(rough_value, table.body.cells[:, column])):
            message = "Generation in the Buses table is not used. Give it in Units, as MW and Mvar."
            table.log.warn("column-not-modelled", message, table.head(column))
    vm = table.optional("vm", "the voltage to start from, per unit", "ratio", 1.0)
    _refuse(table, "vm", (vm < 0) | (vm > 2), "Vm must be per unit, such as 1.02.")
    return Buses(
        names,
        _types(table, types),
        power("pd", "the load, in MW"),
        power("qd", "the load, in Mvar"),
        power("gs", "the shunt's MW at 1 per unit"),
        power("bs", "the shunt's Mvar injected at 1 per unit"),
        np.where(vm > 0, vm, 1.0),
        table.optional("va", "the angle to start from, in degrees", "angle", 0.0),
        table.where,
        labels,
        area or zone,
        zone,
        _descriptive(table, "latitude"),
        _descriptive(table, "longitude"),
    )


def _descriptive(table: TableReader, field: str) -> Floats | None:
    """A column on which no power flow depends, so that a bad cell is a warning and a NaN."""
    if field not in table:
        return None
    meaning, quantity, (least, most) = DESCRIPTIVE[field]
    factor = factor_of(table.header(field).measure, quantity) or 1.0
    wanted = Wanted(field, quantity, factor, np.nan, dashes=True, unlimited=True)
    numbers, problems = numbers_in(table.take(field, meaning), wanted)
    values = numbers[:, 0]
    outside = (values < least) | (values > most)
    places = [problem.where for problem in problems]
    places += [table.place(row, field) for row in np.flatnonzero(outside)[:10].tolist()]
    for where in places:
        table.log.warn("bad-value", f"This is not used. Give {meaning}, or leave it blank.", where)
    return np.where(outside, np.nan, values)


def _types(table: TableReader, types: Mapping[str, BusType]) -> Integers:
    texts = table.texts("type", "the bus's type")
    keys = [type_key(text) for text in texts]
    for row, (key, text) in enumerate(zip(keys, texts, strict=True)):
        if key not in types and not error_of(text):
            message = f"A bus's Type cannot be {quoted(text)}. Give slack, PV or PQ."
            table.log.problem("bad-value", message, table.place(row, "type"))
    found = np.array([types.get(key, BusType.SLACK) for key in keys], dtype=np.intp)
    if BusType.SLACK not in found:
        message = "No bus is the slack. Give one bus that has a unit the Type slack."
        table.log.problem("no-slack", message, table.head("type"))
    return found


def _branches(table: TableReader, buses: Buses, base_ohms: Floats, before: int) -> Branches:
    check_size(before + len(table), MOST_BRANCHES, "branches", table.where)
    start, end = _ends(table, buses)
    if "branch" in table:
        names = table.names("branch", "branch")
    else:
        names = [f"L{before + row + 1}" for row in range(len(table))]
    if "r" not in table:
        table.require(r="R")
    ohms = base_ohms[end]
    r, x = (_per_unit(table, field, ohms) if field in table else ohms * 0 for field in "rx")
    charging = table.optional("b", "the total charging, per unit", "ratio", 0.0)
    if "halfb" in table:
        charging = 2 * table.optional("halfb", "half of the charging, per unit", "ratio", 0.0)
    tap = table.optional("tap", "the turns ratio at the From end", "ratio", 1.0)
    in_service = _in_service(table)
    message = "R and X are both 0. Give a small X such as 0.0001, or merge the two buses."
    _refuse(table, "x", (r == 0) & (x == 0) & in_service, message)
    _refuse(table, "tap", (tap < 0) | (tap > 2), "Tap must be a ratio per unit, such as 0.978.")
    shift = table.optional("shift", "the phase shift, in degrees", "angle", 0.0)
    rating = _descriptive(table, "rating")
    rating = np.full(len(table), np.inf) if rating is None else np.where(rating > 0, rating, np.inf)
    tap = np.where(tap == 0, 1.0, tap)
    return Branches(
        tuple(names), start, end, r, x, charging, tap, shift, in_service, table.where, rating
    )


def with_links(network: Network, tables: Sequence[PlannedTable], log: Log) -> Network:
    """The network with the links of these tables, if there are any, in place of its own."""
    parts: list[Links] = []
    for table in (TableReader.of(plan_links(each, log), log) for each in tables):
        if table.require(**{"from": "From", "to": "To", "mw": "MW"}):
            parts.append(_links(table, network.buses, sum(len(part.names) for part in parts)))
    return replace(network, links=_joined(parts, log)) if parts else network


def _links(table: TableReader, buses: Buses, before: int) -> Links:
    check_size(before + len(table), MOST_BRANCHES, "links", table.where)
    start, end = _ends(table, buses)
    if "link" in table:
        names = table.names("link", "link")
    else:
        names = [f"DC{before + row + 1}" for row in range(len(table))]
    mw = table.numbers("mw", "the MW taken at the From end", Wanted("MW", "power"))
    fixed = table.optional("lossmw", "the MW lost at any flow", "power", 0.0)
    fraction = table.optional("lossfraction", "the part of the flow that is lost", "ratio", 0.0)
    _refuse(table, "lossmw", fixed < 0, "Loss MW cannot be negative. Give the MW lost, or 0.")
    message = "Loss fraction must be from 0 to below 1. Type 2% or 0.02 for two percent."
    _refuse(table, "lossfraction", (fraction < 0) | (fraction >= 1), message)
    connected = buses.type != BusType.ISOLATED
    in_service = _in_service(table) & connected[start] & connected[end]
    return Links(tuple(names), start, end, mw, fixed, fraction, in_service, table.where)


def _in_service(table: TableReader) -> Booleans:
    if "status" not in table:
        return np.ones(len(table), dtype=np.bool_)
    return np.array(table.truths("status", "whether it is in service", True), dtype=np.bool_)


def _per_unit(table: TableReader, field: str, base_ohms: Floats) -> Floats:
    meaning = f"{field.upper()}, per unit"
    if table.header(field).measure not in ("ohm", "ohms", "ω"):
        return table.numbers(field, meaning, Wanted(field, "ratio"))
    ohms = table.numbers(field, f"{meaning} from ohms and the To bus's kV", Wanted(field))
    if not (base_ohms > 0).all():
        message = f"{field.upper()} is in ohms. Give every bus its kV, or give it per unit."
        table.log.problem("wrong-measure", message, table.head(field))
        return ohms
    return ohms / base_ohms


def _ends(table: TableReader, buses: Buses) -> tuple[Integers, Integers]:
    """The positions of the From and To buses, -1 where a problem was logged."""
    known = BusNames(buses)
    start, end = (_end(table, field, known) for field in ("from", "to"))
    _refuse(table, "to", (start == end) & (start >= 0), "Both ends are on one bus. Correct one.")
    return start, end


def _end(table: TableReader, field: str, known: Names) -> Integers:
    names = table.texts(field, f"the bus at the {field.title()} end")
    found = [known.find(name) for name in names]
    for row in (row for row, position in enumerate(found) if position is None):
        table.log.unknown(names[row], "bus", known.choices(names[row]), table.place(row, field))
    return np.array([-1 if position is None else position for position in found], dtype=np.intp)


def _refuse(table: TableReader, field: str, wrong: Booleans, message: str) -> None:
    for row in np.flatnonzero(wrong)[:10].tolist():
        table.log.problem("bad-value", message, table.place(row, field))


def _joined(parts: list[_Part], log: Log) -> _Part:
    names = tuple(name for part in parts for name in part.names)
    if len(parts) > 1 and len(set(names)) < sum(len(set(part.names)) for part in parts):
        message = f"Some of these names are in {parts[0].where} too. Give each its own."
        log.problem("duplicate-name", message, parts[-1].where)
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name, column in vars(parts[0]).items()
        if isinstance(column, np.ndarray)
    }
    return replace(parts[0], names=names, **columns)


def connect(drafts: Sequence[Draft], network: Network, log: Log) -> None:
    """Give each unit its bus's exact name."""
    known = BusNames(network.buses)
    if drafts and not any("bus" in draft.values for draft in drafts):
        message = "There is a network, but Units has no Bus column. Add it, with each unit's bus."
        log.problem("missing-column", message, drafts[0].where)
        return
    for draft in drafts:
        name = text_of(draft.values.get("bus", ""))
        position = known.find(name)
        if position is not None:
            draft.values["bus"] = known.names[position]
        elif name or draft.values.get("in_service", True):
            log.unknown(name, "bus", known.choices(name), draft.place("bus"))
