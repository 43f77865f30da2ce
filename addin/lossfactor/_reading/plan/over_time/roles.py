"""Which tables over time a study has, and what each of them is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from lossfactor._model import Finding
from lossfactor._reading.core.table import Table
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.over_time.shapes import owner_of, shape_of, wide_naming
from lossfactor._reading.plan.stated.columns import as_stated, has_units_across
from lossfactor._reading.plan.table import PlannedTable, planned
from lossfactor._reading.plan.verdicts import Verdict, gives_way
from lossfactor._reading.sources.opening import Layer
from lossfactor._reading.text.roles import over_time_hinted, over_time_named

GENERAL = ("Periods", "Meters")
_FUEL = re.compile(r"\b(fuel|gas|lng|coal|lignite|oil|diesel|uranium|carbon|co2)\b")


@dataclass(frozen=True, eq=False)
class Role:
    """What a table is taken for. Its named columns are `read_as` those of one table.

    One that has only a Demand or a Price has the `name` of that, and is read as Periods. It is
    `declared` by the user, `is_named` by its sheet or title, or `is_hinted` by a word of those.
    """

    table: PlannedTable
    name: str
    read_as: str
    is_named: bool
    gives: frozenset[str] = frozenset()
    is_hinted: bool = False
    is_added: bool = False
    declared: bool = False

    @property
    def is_bill(self) -> bool:
        return not self.is_named and "demand" not in self.gives and bool(as_stated(self.table))


def roles_of(layers: Sequence[Layer], elements: Elements) -> tuple[list[Role], list[Verdict]]:
    """The tables that are to be read, and the verdicts on those that are not."""
    found = [
        [_role(table, layer, elements) for table in layer.tables("Periods")] for layer in layers
    ]
    has_others = any(not each.is_bill for roles in found for each in roles)
    used, verdicts = list[Role](), list[Verdict]()
    for layer, roles in zip(layers, found, strict=True):
        for role in roles:
            if role.is_bill:
                # A bill's energies are the meters only if there are no others.
                is_used = (
                    "Meters" in role.gives and not has_others and not has_units_across(role.table)
                )
            elif not (is_used := _adds_something(role, roles)):
                verdicts.append(_unused(role))
            if is_used and len(role.table):
                used.append(replace(role, is_added=layer is not layers[0]))
    return used, verdicts


def _adds_something(role: Role, beside: Sequence[Role]) -> bool:
    """Beside tables that are named, one that only looks so may add what they lack."""
    named = [each for each in beside if each.is_named]
    given = {thing for each in named for thing in each.gives}
    # Outputs under no name, beside a table of periods, are more likely results than meters.
    has_periods = any(each.name in GENERAL for each in named)
    is_doubtful = "Meters" in role.gives and has_periods and not role.is_hinted
    repeats = role.name in given - {"Loads"}
    return role.is_named or bool(role.gives - given and not is_doubtful and not repeats)


def _unused(role: Role) -> Verdict:
    if role.gives or role.name == "Periods":
        return gives_way(role.table, role.name, surprising=bool(role.gives))
    message = (
        f"This table is not used: none of its columns is one that {role.name} can have in this "
        "study. If it is meant to be, correct its headers."
    )
    why = Finding("table-unused", "warning", message, role.table.where)
    return Verdict(role.table, role.name, "unused", why)


def _role(found: Table, layer: Layer, elements: Elements) -> Role:
    table, sheet = planned(found, elements.units), found.body.sheet.name
    if layer.role:
        return Role(table, layer.role.name, layer.role.name, True, declared=True)
    if not len(table):
        return Role(table, "Periods", "Periods", table.named)
    name = next(filter(None, map(over_time_named, (*reversed(table.titles), sheet))), None)
    hint = None if name else over_time_hinted(sheet)
    fields = frozenset(table.fields.keys() & {"demand", "price"})
    is_metered = _names_any(table, "Meters", elements)
    role = name or hint
    if role and role not in GENERAL:
        has_own = _has_own(table, role, elements, is_sure=bool(name))
        if has_own or (name and _is_as_named(table, name, is_metered, elements)):
            return Role(table, role, role, bool(name), fields | {role}, is_hinted=True)
        if role == "Available" or (name and not (fields or is_metered)):
            return Role(table, role, role, False)
    gives = fields | ({"Meters"} if is_metered else set())
    is_price_list = role == "Prices" and "price" in fields and not is_metered
    role = "Loads" if "demand" in gives else "Prices" if "price" in gives else "Periods"
    role = name if name in GENERAL else "Meters" if is_metered else role
    read_as = "Meters" if role == "Meters" else "Prices" if is_price_list else "Periods"
    return Role(table, role, read_as, table.named or bool(name), gives, hint == "Meters")


def _is_as_named(table: PlannedTable, name: str, is_metered: bool, elements: Elements) -> bool:
    """A sheet of such a name may also hold meters, the prices of fuels, or a study's results."""
    if name == "Prices":
        is_fuels = any(_FUEL.search(header.name) for header in table.headers) and not is_metered
        is_fuels = is_fuels and "price" not in table
        return "demand" not in table and not is_fuels and not (is_metered and "price" in table)
    if name == "Flows":
        return bool(elements.links.names) and not is_metered
    return name == "Available" or not (is_metered or "demand" in table)


def _names_any(table: PlannedTable, role: str, elements: Elements) -> bool:
    shape = shape_of(table, role, elements)
    if shape.is_wide:
        return bool(wide_naming(table, role, elements).subjects)
    return shape.names is not None or owner_of(table, role, elements) is not None


def _has_own(table: PlannedTable, role: str, elements: Elements, *, is_sure: bool) -> bool:
    """Whether a table names what its role is about: buses or areas for Loads, links for Flows."""
    if role == "Available":
        return _names_any(table, role, elements)
    shape = shape_of(table, role, elements)
    if not shape.is_wide:
        return is_sure or shape.names not in table.fields.get("unit", ())
    if elements.network is None and role.startswith("Loads"):
        return False
    subjects = wide_naming(table, role, elements).subjects.values()
    return any(subject.kind in ("bus", "area", "link") for subject in subjects)
