"""The Scenarios table: changes to the network, by name."""

from typing import Literal, TypeAlias

from lossfactor._model import Change, Scenario
from lossfactor._reading.core.figures import Wanted, figures
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.network import BUS_TYPES
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.text.cells import error_of, quoted, squeezed, truth_of
from lossfactor._reading.text.headers import field_in, header_of
from lossfactor._reading.text.measures import COST_TERMS, Quantity, factor_of
from lossfactor._reading.text.vocabulary import Kind

_Element: TypeAlias = Literal["branch", "bus", "unit"]

_TABLES: dict[_Element, Kind] = {"branch": "Branches", "unit": "Units", "bus": "Buses"}
# The columns that a scenario may change, with their attributes in the model.
_FIELDS: dict[_Element, dict[str, tuple[str, Quantity]]] = {
    "branch": {name: (name, "ratio") for name in ("r", "x", "tap")}
    | {
        "b": ("charging", "ratio"),
        "shift": ("shift_deg", "angle"),
        "status": ("in_service", "ratio"),
    },
    "unit": {name: (name, "power") for name in ("mw", "mvar", "pmin", "pmax", "qmin", "qmax")}
    | {term: (term, term) for term in COST_TERMS}
    | {"p0": ("p0", "power"), "rampup": ("ramp_up", "ramp"), "rampdown": ("ramp_down", "ramp")}
    | {"vset": ("vset", "ratio"), "status": ("in_service", "ratio")},
    "bus": {name: (name, "power") for name in ("pd", "qd", "gs", "bs")}
    | {"vm": ("vm", "ratio"), "va": ("va_deg", "angle"), "type": ("type", "ratio")},
}


def read_scenarios(table: TableReader, elements: Elements) -> list[Scenario]:
    """A blank Scenario cell carries on the one above."""
    if not table.require(scenario="Scenario", element="Element", field="Field", value="Value"):
        return []
    names = table.texts("scenario", "the scenario's name")
    targets = table.texts("element", "the branch, unit or bus that changes")
    fields = table.texts("field", "the column that changes")
    table.take("value", "the new value")
    changes: dict[str, list[Change]] = {}
    name = ""
    for row in range(len(table)):
        name = names[row] or name
        if not name:
            table.log.unknown("", "scenario", "", table.place(row, "scenario"))
        changes.setdefault(name, []).extend(
            _changes(table, row, targets[row], fields[row], elements)
        )
    return [Scenario(name, tuple(found)) for name, found in changes.items()]


def _changes(
    table: TableReader, row: int, target: str, column: str, elements: Elements
) -> list[Change]:
    header, where = header_of(column), table.place(row, "value")
    named: dict[_Element, str | None] = {
        "branch": elements.branch(target),
        "unit": elements.unit(target),
        "bus": elements.bus(target),
    }
    spelled = {kind: field_in(_TABLES[kind], header) or ("", 0) for kind in _TABLES}
    fitting = [kind for kind in _TABLES if spelled[kind][0] in _FIELDS[kind]]
    kinds = sorted((kind for kind in fitting if named[kind]), key=lambda kind: spelled[kind][1])
    if not fitting or not kinds:
        _refuse(table, row, target, column, fitting, elements)
        return []
    kind = kinds[0]
    if len(kinds) > 1 and spelled[kinds[1]][1] == spelled[kind][1]:
        message = (
            f"{target} names a {kind} and a {kinds[1]}. Write the word {kind} or {kinds[1]} first."
        )
        table.log.problem("bad-value", message, table.place(row, "element"))
    attribute, quantity = _FIELDS[kind][spelled[kind][0]]
    value = _value(
        table, row, attribute, Wanted(column, quantity, factor_of(header.measure, quantity) or 1.0)
    )
    if attribute == "vm":
        # A bus's voltage is held by its units.
        held = [unit.name for unit in elements.listed if unit.bus == named[kind]]
        if held:
            return [Change("unit", name, "vset", value, where) for name in held]
    return [Change(kind, named[kind] or "", attribute, value, where)]


def _value(table: TableReader, row: int, attribute: str, wanted: Wanted) -> float:
    cells = table.cells("value").part([row])
    cell = cells.cells[0, 0]
    if attribute not in ("in_service", "type") or error_of(cell):
        value = float(figures(cells, wanted, table.log).item())
        return 1.0 if attribute == "tap" and value == 0 else value
    meant = BUS_TYPES.get(squeezed(cell)) if attribute == "type" else truth_of(cell)
    if meant is None:
        allowed = "slack, PV or PQ" if attribute == "type" else "1 or 0"
        message = f"{wanted.name} cannot be {quoted(cell)}. Give {allowed}."
        table.log.problem("bad-value", message, cells.span())
    return float(meant or 0)


def _refuse(
    table: TableReader,
    row: int,
    target: str,
    column: str,
    fitting: list[_Element],
    elements: Elements,
) -> None:
    if fitting:
        names = {"branch": elements.branches, "unit": elements.units, "bus": elements.buses}
        choices = names[fitting[0]].choices(target)
        table.log.unknown(target, " or ".join(fitting), choices, table.place(row, "element"))
    elif not error_of(column):
        message = (
            f"A scenario cannot change {quoted(column)}. Give Status, Tap, Shift, R, X or B for a "
            "branch; Status, MW, Mvar, Vset, a limit or a cost term for a unit; Pd, Qd, Gs, Bs, "
            "Vm, Va or Type for a bus."
        )
        table.log.problem("bad-value", message, table.place(row, "field"))
