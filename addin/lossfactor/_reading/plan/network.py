"""What the columns of the Buses, Branches and Links tables mean."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from lossfactor._model import BusType
from lossfactor._reading.plan.choices import Candidate
from lossfactor._reading.plan.reasons import Reasons, Wording
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import quoted, squeezed
from lossfactor._reading.text.measures import Quantity, factor_of
from lossfactor._reading.text.numbers import rough_value
from lossfactor._reading.text.spellings.network import BUS_NAME

BUS_TYPES = {
    spelling: kind
    for kind, spellings in {
        BusType.PQ: "1 pq load loadbus pqbus",
        BusType.PV: "2 pv gen generator generatorbus pvbus voltagecontrolled regulated",
        BusType.SLACK: "3 slack swing ref reference slackbus swingbus sl vθ",
        BusType.ISOLATED: "4 isolated out off",
    }.items()
    for spelling in spellings.split()
}
# Saadat's programs count load, slack and generator buses from 0.
_FROM_ZERO = {"0": BusType.PQ, "1": BusType.SLACK, "2": BusType.PV}
_AMPERES = re.compile(r"(?i)[(\[]k?a[)\]]|\b(ka|amps?|amperes?)\b")
# The columns on which no power flow depends: the meaning, the quantity and the bounds of each.
DESCRIPTIVE: dict[str, tuple[str, Quantity, tuple[float, float]]] = {
    "latitude": ("the latitude, in degrees", "angle", (-90, 90)),
    "longitude": ("the longitude, in degrees", "angle", (-180, 360)),
    "rating": ("the rating, in MVA", "power", (0, float("inf"))),
}


@dataclass(frozen=True, eq=False)
class BusesPlan:
    """The table's field `label` is the name that people use. `types` are keyed by `type_key`."""

    table: PlannedTable
    types: Mapping[str, BusType]


def plan_buses(table: PlannedTable, wording: Wording) -> BusesPlan:
    reasons = Reasons(wording)
    table = _with_labels(_without_odd_measures(table, reasons))
    types = _types(table, reasons)
    return BusesPlan(reasons.kept_with(table), types)


def plan_branches(table: PlannedTable, wording: Wording) -> PlannedTable:
    """The whole of the charging wins over its half."""
    reasons = Reasons(wording)
    table = _without_odd_measures(table, reasons)
    return reasons.kept_with(table.with_fields(halfb=()) if "b" in table else table)


def plan_links(table: PlannedTable, wording: Wording) -> PlannedTable:
    """A header that is only Loss needs its unit of measure to say which loss it is."""
    reasons = Reasons(wording)
    for column in table.fields.get("loss", ()):
        if measure := table.headers[column].measure:
            field = "lossmw" if factor_of(measure, "power") else "lossfraction"
            table = table.with_fields(**{field: [*table.fields.get(field, ()), column]})
        else:
            message = "Loss could be in MW or a part of the flow. Head it Loss MW or Loss fraction."
            reasons.refuse("wrong-measure", message, table.head(column))
    return reasons.kept_with(table.with_fields(loss=()))


def type_key(cell: object) -> str:
    """A bus's type as it is looked up: `1.0` gives `1`, and `PV bus` gives `pvbus`."""
    value = rough_value(cell)
    return squeezed(cell if value is None else value)


def _with_labels(table: PlannedTable) -> PlannedTable:
    """A column Name is a label, unless it is all that identifies the buses."""
    named = [
        column
        for column, header in enumerate(table.headers)
        if any(re.fullmatch(BUS_NAME, key) for key in header.keys) and not table.is_blank(column)
    ]
    others = [column for column in table.fields.get("bus", ()) if column not in named]
    return table.with_fields(bus=others, label=named[:1]) if named and others else table


def _without_odd_measures(table: PlannedTable, reasons: Reasons) -> PlannedTable:
    """A descriptive column in a measure that does not fit, such as a rating in A, is left out."""
    for field, (meaning, quantity, _) in DESCRIPTIVE.items():
        header = table.header(field) if field in table else None
        if header and (factor_of(header.measure, quantity) is None or _AMPERES.search(header.text)):
            message = f"{quoted(header.text)} is not used. Give {meaning}."
            reasons.warn("column-not-modelled", message, table.cells(field).span())
            table = table.with_fields(**{field: ()})
    return table


def _types(table: PlannedTable, reasons: Reasons) -> dict[str, BusType]:
    keys = [type_key(cell) for cell in table.listed("type")] if "type" in table else []
    types = BUS_TYPES | {"": BusType.PQ, "0": BusType.PQ}
    if "0" not in keys or "3" in keys or keys.count("1") != 1:
        return types
    where, evidence = table.head("type"), "the 0s, the single 1 and the lack of a 3"
    other = Candidate("other meanings", "type slack, PV and PQ")
    reasons.choose(where, "The buses' types", "0 is PQ, 1 slack and 2 PV", evidence, other)
    reasons.note("bus-types", "Type 0 is taken as PQ, 1 as slack and 2 as PV.", where)
    return types | _FROM_ZERO
