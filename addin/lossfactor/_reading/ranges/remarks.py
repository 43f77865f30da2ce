"""Unused columns that people keep beside their figures, and that need not stop a formula."""

import re

from lossfactor._model import Place
from lossfactor._reading.plan.unused import likely_field
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.text.headers import COST_FIELDS, field_in, is_priced
from lossfactor._reading.text.numbers import is_figure, rough_value

_NO_LIMIT = re.compile(
    r"\b(year|built|age|commissioned|l(at|ong)itude|area|notes?|efficiency|inertia|lambda|factor)\b"
)
_WORKED_OUT = re.compile(r"(incremental |marginal )?cost|heat rate")
_ELECTRICAL = re.compile(
    r"tap|ratio\b|shift|angle|phase|winding|parallel|circuit|shunt|charg|resist|react|imped|admit"
    r"|suscept|conduct|capacit|compens|status|service|load\b|demand|gen|inject|^[pq]\w?\b"
)
# A tap, a status, a per-unit value or a count of circuits is no larger.
_MOST_PER_UNIT = 4


def remarks_of(table: TableReader) -> list[Place]:
    """The heads of the columns that are unlikely to change a result, should they be unused."""
    is_remark = _of_a_unit if table.heading.kind == "Units" else _of_the_network
    return [table.head(column) for column in range(len(table.headers)) if is_remark(table, column)]


def _of_a_unit(units: TableReader, column: int) -> bool:
    """Neither a further cost nor a missing Pmax."""
    header, fields = units.headers[column], units.heading.fields.keys()
    if _WORKED_OUT.fullmatch(header.name):
        return {"c1", "c2"} <= fields or {"a", "b", "c"} <= fields
    if field_in("Units", header) or is_priced(header) or likely_field(units, header):
        return False
    lacks_pmax = fields & COST_FIELDS and not fields & {"pmax", "limits"}
    return not lacks_pmax or bool(_NO_LIMIT.search(header.name))


def _of_the_network(table: TableReader, column: int) -> bool:
    """Electrical neither by its header nor, for a branch, by its size."""
    header, kind = table.headers[column], table.heading.kind
    if field_in(kind, header) or likely_field(table, header) or not header.text:
        return False
    if _ELECTRICAL.search(header.name):
        return False
    if kind == "Buses":
        return not header.measure and "qd" in table
    sizes = [abs(rough_value(cell) or 0) for cell in table.body.cells[:, column] if is_figure(cell)]
    return header.measure in ("", "mw", "mva", "km") and max(sizes, default=0) > _MOST_PER_UNIT
