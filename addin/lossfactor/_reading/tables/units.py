"""Drafts to units: the fuel price applied, and the limits checked."""

import math
from dataclasses import astuple, dataclass, field, replace
from typing import Any

from lossfactor._model import CostCurve, PiecewiseCost, Place, PolynomialCost, Unit
from lossfactor._model.wording import listed
from lossfactor._reading.core.log import Log
from lossfactor._reading.tables.curves import Curve
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.text.cells import quoted
from lossfactor._reading.text.headers import COST_FIELDS, field_name, is_priced
from lossfactor._reading.text.measures import heat_priced, rate_of, usual_heat
from lossfactor._reading.text.numbers import is_figure

_NOT_ATTRIBUTES = frozenset({"curve", "fuel", "fuel_measure", "vom", "must_run"})


@dataclass
class Draft:
    """`values` are keyed by Unit's attributes, or by `curve`, `fuel`, `fuel_measure` and `vom`.

    `sources` gives the table, row and field of each, and of each blank cell too. `tables` are
    all that list the unit.
    """

    name: str
    where: Place
    values: dict[str, Any] = field(default_factory=dict)
    sources: dict[str, tuple[TableReader, int, str]] = field(default_factory=dict)
    tables: list[TableReader] = field(default_factory=list)

    def place(self, attribute: str) -> Place:
        if attribute not in self.sources:
            return self.where
        table, row, column = self.sources[attribute]
        return table.place(row, column)


def finished_units(drafts: list[Draft], log: Log) -> tuple[Unit, ...]:
    """Units in MW and money per hour. If no cost depends on the output, none has a cost."""
    units = tuple(_unit(draft, log) for draft in drafts)
    running = [draft for draft, unit in zip(drafts, units, strict=True) if unit.in_service]
    if drafts and not running:
        message = "Every unit is out of service. Set the Status of at least one to 1."
        log.problem("no-units", message, drafts[0].place("in_service"))
    _report_missing_limits(running, log)
    _report_unused(running, log)
    _report_output_as_limit(running, units, log)
    if not running or any(_rises(unit.cost) for unit in units if unit.in_service):
        return units
    # A network's file gives its compensators and ties a fixed output at no cost.
    priced = any(u.cost and (u.pmin < u.pmax or len(running) == 1) for u in units if u.in_service)
    if priced and len(running) == 1:
        return units
    _report_no_energy_cost(running[0], priced, log)
    return tuple(replace(unit, cost=None) for unit in units)


def _rises(cost: CostCurve | None) -> bool:
    """Whether a cost depends on the output."""
    if isinstance(cost, PiecewiseCost):
        return len(set(cost.points_cost)) > 1
    return cost is not None and any(astuple(cost)[1:])


def _report_no_energy_cost(draft: Draft, priced: bool, log: Log) -> None:
    """Every dispatch would cost the same. This is no error, as an audit of meters needs none."""
    spare = [
        (table, column)
        for table in draft.tables
        for column in (*table.fields.get("fuelcost", ()), *table.untaken())
        if (field_name("Units", table.headers[column]) or "cost") in (*COST_FIELDS, "fuelcost")
        and all(map(is_figure, filter(None, table.body.cells[:, column].tolist())))
    ]
    spare.sort(key=lambda each: not is_priced(each[0].headers[each[1]]))
    message = "No unit has a cost per MWh, so the units cannot be dispatched. Add a column c1."
    for table, column in spare[:3]:
        name = table.typed(column)
        message += f" If {quoted(name)} is that cost, {log.remedy(name, 'c1')}."
    if priced or spare:
        (log.warn if priced else log.note)("no-energy-cost", message, draft.where)


def _unit(draft: Draft, log: Log) -> Unit:
    values = {key: value for key, value in draft.values.items() if key not in _NOT_ATTRIBUTES}
    if "must_run" in draft.values:
        values["pmin"] = max(values.get("pmin", 0.0), draft.values["must_run"])
    if "ramp_down" in values:
        values["ramp_down"] = abs(values["ramp_down"])
    running = values.get("in_service", True)
    unit = Unit(draft.name, _cost(draft), where=draft.where, **values)
    if running:
        _check_fuel(draft, log)
        for attribute, message in _faults(unit):
            log.problem("bad-limits", message, draft.place(attribute), unit.name)
    if unit.commissioned is None or unit.retired is None or unit.commissioned < unit.retired:
        return unit
    message = f"{unit.name} is retired before it is commissioned, so this cell is not used."
    log.warn("bad-value", f"{message} Correct one of them.", draft.place("retired"), unit.name)
    return replace(unit, retired=None)


def _faults(unit: Unit) -> list[tuple[str, str]]:
    name, (low, high) = unit.name, unit.window
    faults = []
    if unit.pmin > unit.pmax or unit.pmin == math.inf or unit.pmax == -math.inf:
        message = f"{name} has Pmin {unit.pmin:g} above Pmax {unit.pmax:g}. Correct or swap them."
        faults.append(("pmin", message))
    elif unit.ramp_up < 0:
        faults.append(("ramp_up", f"{name} has a Ramp up below 0. Give the MW that it can rise."))
    elif low > high:
        message = (
            f"From P0 = {unit.p0:g} MW, {name} cannot ramp to anywhere between Pmin "
            f"{unit.pmin:g} and Pmax {unit.pmax:g}. Correct P0 or the ramp limits."
        )
        faults.append(("p0", message))
    elif any(start < low and high < end for start, end in unit.zones):
        message = (
            f"A prohibited zone covers all that {name} can reach, {low:g} to {high:g} MW. "
            "Correct the zone or the limits."
        )
        faults.append(("zones", message))
    if unit.qmin > unit.qmax:
        message = f"{name} has Qmin {unit.qmin:g} above Qmax {unit.qmax:g}. Correct or swap them."
        faults.append(("qmin", message))
    if unit.vset is not None and (unit.vset <= 0.5 or unit.vset >= 1.5):
        faults.append(("vset", f"{name} has Vset {unit.vset:g}. Give it per unit, such as 1.02."))
    return faults


def _cost(draft: Draft) -> CostCurve | None:
    curve: Curve | None = draft.values.get("curve")
    extra = draft.values.get("vom", 0.0)
    if curve is None:
        return _without_curve(draft)
    price, shape = _price(draft, curve), curve.curve
    if price == 1 and not extra:
        return shape
    if isinstance(shape, PiecewiseCost):
        points = zip(shape.points_mw, shape.points_cost, strict=True)
        return PiecewiseCost(shape.points_mw, tuple(price * y + extra * mw for mw, y in points))
    c0, c1, c2, c3 = (price * term for term in astuple(shape))
    return PolynomialCost(c0, c1 + extra, c2, c3)


def _without_curve(draft: Draft) -> PolynomialCost | None:
    """A unit that burns nothing costs its VOM alone, which may be 0."""
    vom, fuel = draft.values.get("vom"), draft.values.get("fuel")
    if (vom is None and fuel is None) or (fuel and not vom):
        return None
    return PolynomialCost(c1=vom or 0.0)


def _price(draft: Draft, curve: Curve) -> float:
    """What turns a curve into money. A side that names no measure of heat takes the other's."""
    of, price = rate_of(curve.measure).of, draft.values.get("fuel")
    if of == "money" or price is None or curve.curve == PolynomialCost():
        return 1.0
    priced = heat_priced(draft.values.get("fuel_measure", ""))
    if of == "heat":
        return float(price if priced else price / usual_heat(curve.measure))
    return float(price * (priced or 1))


def _check_fuel(draft: Draft, log: Log) -> None:
    """A curve in heat needs a fuel price, and a fuel price needs a curve."""
    curve: Curve | None = draft.values.get("curve")
    price, where = draft.values.get("fuel"), draft.place("fuel")
    if curve is None:
        if price and draft.values.get("vom"):
            _report_no_heat_rate(draft, log)
        return
    of = rate_of(curve.measure).of
    # Wind may have a heat rate of 0, and then needs no fuel price.
    if of == "money" or curve.curve == PolynomialCost():
        return
    if price is None and (of == "heat" or curve.heat):
        message = f"{draft.name}'s curve is in heat, not money. Give its price under Fuel cost."
        log.problem("no-fuel-price", message, where, draft.name)
    elif price is None and "fuel" in draft.sources:
        message = f"{draft.name} has no Fuel cost, so its curve is taken to be in money."
        log.warn("no-fuel-price", message, where, draft.name)
    elif of == "heat" and draft.values.get("fuel_measure") == "other":
        message = "The curve is in heat, but the fuel's price is not. Give it per GJ or MMBtu."
        log.problem("wrong-measure", message, where, draft.name)


def _report_no_heat_rate(draft: Draft, log: Log) -> None:
    message = (
        f"{draft.name} has a Fuel cost but no heat rate, so its VOM is taken as its whole cost. "
        "Give its heat rate, or 0 if it burns nothing."
    )
    if source := draft.sources.get("fuel"):
        remedy = log.remedy(source[0].typed(source[2]), "c1")
        message += "" if "heatrate" in source[0] else f" If that cost is per MWh, {remedy}."
    log.warn("cost-term-missing", message, draft.place("fuel"), draft.name)


def _report_missing_limits(running: list[Draft], log: Log) -> None:
    for attribute, name, default in (("pmin", "Pmin", "0"), ("pmax", "Pmax", "unlimited")):
        lacking = [draft for draft in running if attribute not in draft.values]
        if absent := [draft for draft in lacking if attribute not in draft.sources]:
            who = "every unit" if len(absent) == len(running) else listed([d.name for d in absent])
            message = f"There is no {name} column, so it is taken as {default} for {who}."
            log.note("limits-missing", message, absent[0].where)
        for draft in (draft for draft in lacking if attribute in draft.sources):
            if attribute == "pmax" and "curve" in draft.values:
                message = f"{draft.name} has no Pmax. Type it, or inf for no limit."
                log.problem("blank-cell", message, draft.place(attribute), draft.name)
            else:
                message = f"{draft.name} has no {name}, so it is taken as {default}."
                log.warn("limits-missing", message, draft.place(attribute), draft.name)


def _report_output_as_limit(running: list[Draft], units: tuple[Unit, ...], log: Log) -> None:
    """With linear costs and no Pmax the cheapest unit would give it all, which nobody means."""
    costs = [unit.cost for unit in units if unit.in_service]
    is_linear = all(isinstance(c, PolynomialCost) and c.c1 and not (c.c2 or c.c3) for c in costs)
    source = running[0].sources.get("mw") if len(running) > 1 else None
    if source and is_linear and not any("pmax" in draft.values for draft in running):
        name = source[0].typed(source[2])
        message = (
            f"The column {quoted(name)} is taken as the actual output, and no unit has a Pmax. "
            f"If it is the capacity, {log.remedy(name, 'Pmax')}."
        )
        log.warn("limit-guessed", message, source[0].head(source[2]))


def report_without_network(drafts: list[Draft], log: Log) -> None:
    """Columns that only a power flow would use."""
    for key in ("bus", "mvar", "vset", "qmin", "qmax"):
        if given := [draft for draft in drafts if key in draft.values]:
            use = "counts only for prices by bus" if key == "bus" else "is not used"
            message = f"{key.capitalize()} {use}, as the study has no network."
            log.note("column-unused", message, given[0].place(key))


def _report_unused(running: list[Draft], log: Log) -> None:
    started = [draft for draft in running if "p0" in draft.values]
    if started and not any({"ramp_up", "ramp_down"} & draft.values.keys() for draft in started):
        log.note("column-unused", "P0 is not used without ramp limits.", started[0].place("p0"))
    for draft in running:
        ramps = [name for name in ("ramp_up", "ramp_down") if name in draft.values]
        if ramps and "p0" not in draft.values:
            message = "Ramp limits are not used without P0, the output that they start from."
            log.warn("column-not-modelled", message, draft.place(ramps[0]))
            break
    for draft in running:
        curve = draft.values.get("curve")
        if curve and rate_of(curve.measure).of == "money" and draft.values.get("fuel", 1) != 1:
            if draft.values["fuel_measure"] != "other":
                message = "The fuel price is not used, since the cost columns are in money already."
                log.warn("column-not-modelled", message, draft.place("fuel"))
            break
