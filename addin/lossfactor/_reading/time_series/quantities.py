"""What the figures of a column are: an output, a load or a price, in MW or in MWh."""

import re

from lossfactor._reading.text.measures import factor_of
from lossfactor._reading.time_series.columns import Columns
from lossfactor._reading.time_series.series import SYSTEM, Quantity, Series, Subject

QUANTITIES: dict[str, Quantity] = {
    "Periods": "output",
    "Meters": "output",
    "Available": "available",
    "Loads": "load",
    "Loads Mvar": "reactive load",
    "Prices": "price",
    "Flows": "flow",
}
REACTIVE = "q[dl]?|[km]?var|reactive(load|demand|power)?|(load|demand)[km]var"
_WORDING: dict[Quantity, str] = {"available": "availability", "losses": "metered losses"}


def quantity_of(columns: Columns, column: int, quantity: Quantity) -> Quantity:
    header = columns.headers[column]
    if quantity != "load":
        return quantity
    is_headed = re.search(rf"(^|\d[ _])({REACTIVE})($|[ _\d])", header.name)
    return "reactive load" if is_headed or "var" in columns.measure(column, "load") else quantity


def is_in_mwh(columns: Columns, column: int, quantity: Quantity) -> bool:
    measure = columns.measure(column, quantity)
    return bool(quantity != "price" and measure and factor_of(measure, "energy"))


def title_of(subject: Subject) -> str:
    return subject.name if subject.kind == "unit" else f"{subject.kind} {subject.name}".strip()


def read_series(
    columns: Columns, members: list[int], quantity: Quantity, subjects: list[Subject], energy: bool
) -> Series:
    measure = "in MWh, divided by the hours" if energy else "in MW"
    measure = {"price": "per MWh", "reactive load": "in Mvar"}.get(quantity, measure)
    what = _WORDING.get(quantity, quantity)
    meanings = [
        f"the {what}, {measure}" if each == SYSTEM else f"{title_of(each)}'s {what}, {measure}"
        for each in subjects
    ]
    values = columns.numbers(
        members,
        meanings,
        "c1" if quantity == "price" else "energy" if energy else "power",
        quantity,
    )
    heads = [columns.table.head(column) for column in members]
    return Series(
        quantity,
        subjects,
        values,
        heads,
        lambda row, at: columns.table.place(row, members[at]),
        energy,
    )
