"""Which of a study's Units, Costs and Zones tables make up its fleet, and how they are joined."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from lossfactor._model import Finding, Settings, Unit
from lossfactor._model.names import Names
from lossfactor._reading.core.limits import MOST_UNITS, check_size
from lossfactor._reading.core.table import Table
from lossfactor._reading.plan.cost_points import (
    PointsPlan,
    has_blocks_across,
    plan_blocks_across,
    plan_points_down,
    rows_by_unit,
)
from lossfactor._reading.plan.facts import Facts, facts_of_table, facts_of_unit
from lossfactor._reading.plan.reasons import Reasons, Wording
from lossfactor._reading.plan.service_dates import DATE_FIELDS
from lossfactor._reading.plan.table import PlannedTable, planned
from lossfactor._reading.plan.units import UnitsPlan, plan_units
from lossfactor._reading.plan.verdicts import Verdict, gives_way, replacement
from lossfactor._reading.sources.opening import Layer

# A table of results has these too, so they alone do not make it a part of the input.
_RESULTS = frozenset({"mw", "mvar", "bus"})


@dataclass(frozen=True, eq=False)
class Part:
    """A Units table that is used. Its rows are new units, unless it has `targets`.

    These give, for each row, the positions of the units that it adds columns to: none if its name
    is unknown. If the table `overrides` those before it, its figures may differ from theirs.
    """

    plan: UnitsPlan
    targets: tuple[tuple[int, ...], ...] | None = None
    overrides: bool = False


@dataclass(frozen=True, eq=False)
class RowsOfUnits:
    """A Costs table with its `points`, or a Zones table. `rows` are by the unit's position."""

    table: PlannedTable
    rows: Mapping[int, list[int]]
    points: PointsPlan | None = None


@dataclass(frozen=True, eq=False)
class FleetPlan:
    """The fleet is the units of a network's file, if any, with each part and detail in turn."""

    case_units: tuple[Unit, ...]
    parts: tuple[Part, ...]
    details: tuple[RowsOfUnits, ...]
    verdicts: tuple[Verdict, ...]


def plan_fleet(layers: Sequence[Layer], settings: Settings, wording: Wording) -> FleetPlan:
    """A later layer's figures win over an earlier one's."""
    fleet = _Fleet()
    for layer in layers:
        if layer.case:
            fleet.start_again(layer.case.units)
        overrides = bool(fleet.names)
        tables = sorted(layer.tables("Units"), key=lambda t: (not t.named, -len(t.heading.fields)))
        for position, table in enumerate(tables):
            plan = plan_units(
                fleet.planned(table), wording, settings.cost_order, settings.date_order
            )
            if table.named or not position or _carries_on(table, tables[0]):
                fleet.add(plan, overrides and not position)
            else:
                fleet.add_if_it_helps(plan)
    for layer in layers if fleet.names else ():
        for table in layer.tables("Costs"):
            fleet.add_costs(fleet.planned(table), wording)
        for table in map(fleet.planned, layer.tables("Zones")):
            fleet.details.append(RowsOfUnits(table, rows_by_unit(table, Names(fleet.names))))
            fleet.verdicts.append(Verdict(table, "Zones"))
    parts, details, verdicts = tuple(fleet.parts), tuple(fleet.details), tuple(fleet.verdicts)
    return FleetPlan(fleet.case_units, parts, details, verdicts)


def _carries_on(table: Table, first: Table) -> bool:
    """Print cuts a long table into parts that stand side by side, each under the same header."""
    level = table.top.sheet is first.top.sheet and table.top.rows[0] == first.top.rows[0]
    others = set(table.body.cells[:, 0]).isdisjoint(first.body.cells[:, 0])
    return level and others and table.heading == first.heading and "unit" in table.heading.fields


@dataclass
class _Fleet:
    """The plan so far, with each unit's name and what is known about it."""

    case_units: tuple[Unit, ...] = ()
    parts: list[Part] = field(default_factory=list)
    details: list[RowsOfUnits] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    facts: list[Facts] = field(default_factory=list)

    def planned(self, table: Table) -> PlannedTable:
        return planned(table, Names(self.names))

    def start_again(self, units: Sequence[Unit] = ()) -> None:
        """The units of a network's file, or none, take the place of all so far."""
        for at, old in enumerate(self.verdicts):
            if old.fate == "used":
                why = replacement("Units", old.table.where, units[0].where) if units else old.why
                self.verdicts[at] = Verdict(old.table, "Units", "replaced", why)
        self.case_units, self.parts = tuple(units), []
        self.names, self.facts = [unit.name for unit in units], list(map(facts_of_unit, units))

    def add(self, plan: UnitsPlan, overrides: bool) -> None:
        """A table adds columns to the units that it shares with the fleet, or adds its units."""
        where, facts = plan.table.where, facts_of_table(plan)
        if not self.names:
            self._add_units(plan, facts, None)
            return
        targets = self._targets(plan)
        if not any(targets) and overrides and _keys(facts) & {"curve", "pmax"}:
            self.start_again()
            message = "These units take the place of the study's own."
            self._add_units(plan, facts, Finding("table-replaced", "info", message, where))
        elif not any(targets) and _keys(facts) & _keys(self.facts) - _RESULTS:
            check_size(len(self.names) + len(facts), MOST_UNITS, "units", where)
            message = f"These units are added to those in {self._first_place()}."
            self._add_units(plan, facts, Finding("tables-joined", "warning", message, where))
        else:
            for own, positions in zip(facts, targets, strict=True):
                for position in positions:
                    self.facts[position] |= own
            message = "These columns take the place of the units' own."
            why = Finding("table-replaced", "info", message, where) if overrides else None
            self.parts.append(Part(plan, targets, overrides))
            self.verdicts.append(Verdict(plan.table, "Units", why=why))

    def add_if_it_helps(self, plan: UnitsPlan) -> None:
        """A table that only looks like Units counts if it fills a gap and contradicts nothing."""
        table, facts, targets = plan.table, facts_of_table(plan), self._targets(plan)
        agrees = all(targets) and all(
            self.facts[position].get(key, value) == value or key in DATE_FIELDS
            for own, positions in zip(facts, targets, strict=True)
            for position in positions
            for key, value in own.items()
        )
        known = _keys(self.facts)
        # Costs that cannot be understood are asked about, unless there are others.
        is_asked = "curve" not in known and any(f.severity == "error" for f in table.findings)
        is_results = table.fields.keys() <= {"unit", *_RESULTS}
        if agrees and (_keys(facts) - known - _RESULTS or is_asked or is_results):
            self.add(plan, overrides=False)
        else:
            surprising = not agrees and bool(_keys(facts) & known & {"pmin", "pmax"})
            self.verdicts.append(gives_way(table, "Units", surprising=surprising))

    def add_costs(self, table: PlannedTable, wording: Wording) -> None:
        """A table that only looks like Costs counts if no unit has a cost yet."""
        if not table.named and "curve" in _keys(self.facts):
            self.verdicts.append(gives_way(table, "Costs"))
            return
        rows, reasons = rows_by_unit(table, Names(self.names)), Reasons(wording)
        pmax = {unit: self.facts[unit].get("pmax", math.nan) for unit in rows}
        if has_blocks_across(table):
            points = plan_blocks_across(table, {rows[u][0]: pmax[u] for u in rows}, reasons)
            reach = {u: points.reach[own[0]] for u, own in rows.items() if own[0] in points.reach}
        else:
            points = plan_points_down(table, rows, pmax, reasons)
            reach = dict(points.reach)
        for unit, (_, most_mw) in reach.items():
            self.facts[unit] = {"pmax": most_mw} | self.facts[unit] | {"curve": points}
        self.details.append(RowsOfUnits(reasons.kept_with(table), rows, points))
        self.verdicts.append(Verdict(table, "Costs"))

    def _add_units(self, plan: UnitsPlan, facts: list[Facts], why: Finding | None) -> None:
        self.names += plan.names
        self.facts += facts
        self.parts.append(Part(plan))
        self.verdicts.append(Verdict(plan.table, "Units", why=why))

    def _targets(self, plan: UnitsPlan) -> tuple[tuple[int, ...], ...]:
        """For each row, the positions of the units that it is about."""
        table, count = plan.table, len(self.names)
        is_price = table.fields.keys() - {"unit"} == {"fuelcost"} and len(table) == 1
        if is_price and "unit" not in table.heading.fields:
            # A price beside its label, with no unit's name, holds for them all.
            return (tuple(range(count)),)
        if "unit" not in table and len(table) == count:
            return tuple((position,) for position in range(count))
        found = map(Names(self.names).find, plan.names)
        return tuple(() if position is None else (position,) for position in found)

    def _first_place(self) -> str:
        if self.case_units:
            return self.case_units[0].where.with_file()
        table = self.parts[0].plan.table
        return table.place(0, "unit" if "unit" in table else 0).with_file()


def _keys(facts: Sequence[Facts]) -> set[str]:
    return {key for own in facts for key in own}
