"""Deciding what becomes of each table that was found.

A table that is named for its role wins over one that only looks so, and an added one wins over the
study's own. The decisions take two steps, as stated figures and loss coefficients can be told only
once the units are known.
"""

from collections.abc import Iterable, Sequence

from lossfactor._model import Finding, Place, Settings, Understanding
from lossfactor._model.published import PUBLISHED
from lossfactor._reading.core.case import Case
from lossfactor._reading.core.meanings import Meanings
from lossfactor._reading.core.remarks import Remarks
from lossfactor._reading.core.table import Table
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.loss_sets import DEFAULT_SET, PlannedSet, gather_sets
from lossfactor._reading.plan.plan import Plan
from lossfactor._reading.plan.published import published_among, read_as_stated
from lossfactor._reading.plan.stated.charges import with_charges_chosen
from lossfactor._reading.plan.stated.columns import as_stated
from lossfactor._reading.plan.stated.figures import is_stated
from lossfactor._reading.plan.stated.money import has_charges, has_usual_figures
from lossfactor._reading.plan.table import planned
from lossfactor._reading.plan.verdicts import Verdict, gives_way, replacement
from lossfactor._reading.sources.opening import Layer

FLEET_KINDS = ("Units", "Costs", "Zones")


def plan_tables(layers: Sequence[Layer]) -> Plan:
    """The first step: the verdicts that follow from the tables' names and files alone."""
    remarks = Remarks()
    tables = [(table, layer) for layer in layers for table in layer.found.tables]
    verdicts = {table: _by_role(table, layer, remarks) for table, layer in tables}
    layers = Plan(tuple(verdicts.values())).remaining(layers)
    case = next((layer.case for layer in reversed(layers) if layer.case), None)
    decided = [*_fleet_fates(layers), *_network_fates(layers, case)]
    verdicts |= {verdict.table: verdict for verdict in decided}
    settled = (v for v in verdicts.values() if (v.role, v.fate) != ("Stated", "used"))
    return Plan(tuple(settled), case, remarks=remarks)


def plan_by_units(
    layers: Sequence[Layer], elements: Elements, settings: Settings, meanings: Meanings
) -> Plan:
    """The second step, for the layers that remain: the stated figures and the sets of B."""
    remarks = Remarks()
    unread = [grid for layer in layers for grid in layer.found.unread]
    sets: list[PlannedSet] = []
    for layer in layers:
        found, rest = gather_sets(layer.found, len(elements.listed), remarks)
        newer = {each.name.casefold(): each for each in found}
        for old in (each for each in sets if each.name.casefold() in newer):
            _replace_set(old, newer[old.name.casefold()], meanings, remarks)
        # An added file's sets come first, so that its first is the default.
        kept = [each for each in sets if each.name.casefold() not in newer]
        sets = [*sorted(found, key=lambda each: each.name != DEFAULT_SET), *kept]
        unread += rest
    scheme = settings.scheme if "scheme" in settings.places else None
    has_model = bool(sets or elements.network)
    verdicts = tuple(_stated_fates(layers, elements, scheme if has_model else PUBLISHED, remarks))
    return Plan(verdicts, sets=tuple(sets), unread=tuple(unread), remarks=remarks)


def _by_role(table: Table, layer: Layer, remarks: Remarks) -> Verdict:
    """A file that is given for one role gives no other table."""
    role, sheet = layer.role, table.top.sheet
    if role is None or not role.kind:
        return Verdict(table, table.kind)
    if sheet.role != role.name:
        where = Place(sheet.file, sheet.name)
        remarks.understanding.append(
            Understanding(where, "The sheet", f"not {role.name}; not used")
        )
        return Verdict(table, table.kind, "ignored")
    if role.kind in (table.kind, "B", "Settings"):
        return Verdict(table, table.kind)
    return gives_way(table, table.kind, surprising=True)


def _fleet_fates(layers: Sequence[Layer]) -> list[Verdict]:
    """Units that are only added change the study's own. Those given by role take their place."""
    return [
        Verdict(own, kind, "replaced", replacement(kind, own.where, layer.tables(kind)[0].where))
        for kind in FLEET_KINDS
        for layer in layers[1:]
        if layer.role and layer.role.kind == kind and layer.tables(kind)
        for own in layers[0].tables(kind)
    ]


def _choose(by_layer: Sequence[list[Table]], role: str) -> tuple[list[Table], list[Verdict]]:
    """The tables of one role that are left to use, and the verdicts on the others."""
    own, *later = ([table for table in each if table.named] or each for each in by_layer)
    added = [table for each in later for table in each]
    others = [gives_way(t, role) for each in by_layer for t in each if t not in (*own, *added)]
    if own and added:
        why = replacement(role, own[0].where, added[0].where)
        others += [Verdict(table, role, "replaced", why) for table in own]
    # A table may hold nothing but a row of totals or dashes.
    empty = [table for table in added or own if not len(planned(table))]
    others += [Verdict(table, role, "unused") for table in empty]
    return [table for table in added or own if table not in empty], others


def _unused(tables: Iterable[Table], message: str) -> list[Verdict]:
    return [
        Verdict(
            table, table.kind, "unused", Finding("table-unused", "warning", message, table.where)
        )
        for table in tables
    ]


def _network_fates(layers: Sequence[Layer], case: Case | None) -> list[Verdict]:
    """A network's own file wins over any tables, and links and scenarios need a network."""
    left, verdicts = {}, []
    for kind in ("Buses", "Branches", "Links", "Scenarios"):
        left[kind], others = _choose([layer.tables(kind) for layer in layers], kind)
        verdicts += others
    buses, branches, links = left["Buses"], left["Branches"], left["Links"]
    if case is None:
        verdicts += _incomplete(buses, branches)
    else:
        message = f"The network is that of {case.network.buses.where.file}, so this is not used."
        verdicts += _unused((*buses, *branches), message)
    if case is None and not (buses and branches):
        for kind in ("Links", "Scenarios"):
            message = f"{kind} need a network, so these are not used. Add Buses and Branches."
            verdicts += _unused(left[kind], message)
    elif case and case.network.links and links:
        why = replacement("the DC lines", case.network.links.where, links[0].where)
        verdicts.append(Verdict(links[0], "Links", "used", why))
    return verdicts


def _incomplete(buses: list[Table], branches: list[Table]) -> list[Verdict]:
    """A network takes one table of buses, and at least one of branches."""
    verdicts = []
    for table in buses[1:]:
        message = f"There is another table of buses in {buses[0].where.with_file()}. Keep one."
        why = Finding("duplicate-table", "error", message, table.where)
        verdicts.append(Verdict(table, "Buses", "unused", why))
    if alone := [] if buses and branches else [*buses[:1], *branches]:
        other = "Branches" if buses else "Buses"
        message = f"A network needs a {other} table too. Add it, or remove this one."
        for table in alone:
            why = Finding(
                "missing-table", "error" if table.named else "warning", message, table.where
            )
            verdicts.append(Verdict(table, table.kind, "unused", why))
    return verdicts


def published_tables(layers: Sequence[Layer]) -> list[Table]:
    """The tables Published that are used. They can be told before the units are known."""
    return _choose([published_among(_may_state(layer), layer) for layer in layers], "Published")[0]


def _may_state(layer: Layer) -> list[Table]:
    timed = [table for table in layer.tables("Periods") if table.figures is None]
    return [*layer.tables("Stated"), *filter(None, map(as_stated, timed))]


def _stated_fates(
    layers: Sequence[Layer], elements: Elements, scheme: str | None, remarks: Remarks
) -> list[Verdict]:
    """A table that bears no such name must show by its content that it states figures.

    Under a `scheme` that works out its own factors, the published ones are there to be checked.
    With no scheme, so is a table Published that has charges.
    """
    verdicts, stated, published = [], [], []
    for layer in layers:
        tables = _may_state(layer)
        kept = [table for table in tables if table.named or is_stated(planned(table), elements)]
        kept = list(filter(has_usual_figures, kept)) or kept
        verdicts += [gives_way(t, "Stated") for t in layer.tables("Stated") if t not in kept]
        named = published_among(kept, layer) if scheme in (None, PUBLISHED) else []
        bills = [table for table in named if scheme is None and _is_bill(table)]
        remarks.findings += [read_as_stated("It has charges.", table.where) for table in bills]
        published.append([table for table in named if table not in bills])
        stated.append([table for table in kept if table not in published[-1]])
    for role, by_layer in (("Stated", stated), ("Published", published)):
        used, others = _choose(by_layer, role)
        verdicts += [*others, *(Verdict(table, role) for table in used)]
    return verdicts


def _is_bill(table: Table) -> bool:
    return has_charges(table) or "charge" in with_charges_chosen(planned(table))


def _replace_set(old: PlannedSet, new: PlannedSet, meanings: Meanings, remarks: Remarks) -> None:
    remarks.findings.append(replacement("the loss coefficients", old.where, new.where))
    remarks.set_aside += old.grids
    # What the user says of the old set's labels is no mistake.
    b = old.grids[0]
    labels = [*b.cells[:1].flat, *b.cells[:, :2].flat]
    remarks.matched.update(meanings.of_names(labels, b.sheet, "B").values())
