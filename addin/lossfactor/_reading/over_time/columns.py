"""The columns of figures in a table over time, and whether they are in MW or MWh."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lossfactor._model import Floats
from lossfactor._reading.bulk import BulkTable
from lossfactor._reading.cells import plain, quoted
from lossfactor._reading.figures import Wanted
from lossfactor._reading.measures import Quantity, factor_of
from lossfactor._reading.numbers import is_figure
from lossfactor._reading.tables.table import Table

MEASURE = re.compile(r"(?<![/a-z])([kmg]wh?)(?![a-z])")
_NOTE = re.compile(r"\b(in|are|units?:?) [kmg]wh?\b")
_CLAUSES = re.compile(r"[;,|]|\. | - |(?:(?<=[kmg]w)|(?<=wh))\)? (?:and|with) ")
_ENERGY = re.compile(r"(?<!per)(?<![\d/$€£])[ (\[_][kmg]wh(?![a-z])")
# A clause about money, or one that gives a quantity such as `300 MW`, states no column's measure.
_ASIDE = re.compile(
    r"price|cost|tariff|[$€£¥₹]|(?<![a-z])(per|usd|eur|gbp|aud|rrp|lmp)(?![a-z])"
    r"|(?<![\d-])(?!(19|20)\d\d\b)\d+ ?[kmg]w"
)
_TOPICS = {
    "output": "output|generat",
    "available": "availab",
    "demand": "demand|load",
    "load": "demand|load",
    "losses": "loss(?!.factor)",
    "flow": "flow",
    "": "capacity|limit|rating",
}


class Columns:
    """A table's columns of figures. Those from `first_in_bulk` on are kept only as an array."""

    def __init__(self, table: Table) -> None:
        self.table, self.log, self.headers = table, table.log, table.headers
        self.first_in_bulk = table.body.width
        self.taken: set[int] = set()

    def holds_figures(self, column: int, rows: int | None) -> bool:
        if column >= self.first_in_bulk:
            return not self.table.is_blank(column)
        return any(map(is_figure, self.table.body.cells[:rows, column]))

    def claim(self, column: int, *, is_name: bool) -> None:
        """This column is a unit's or a bus's, though it may be called H, B or Block MW."""
        fields = self.table.fields
        if is_name:
            self.headers[column] = replace(self.headers[column], name="", measure="", exponent=None)
        for field in [field for field, columns in fields.items() if column in columns]:
            fields[field] = [other for other in fields[field] if other != column]
            if not fields[field]:
                del fields[field]

    def set_aside(self, column: int) -> None:
        """For a column that is reported as not needed."""
        table = self.table
        body = table.sample.body if isinstance(table, BulkTable) else table.body
        self.log.ledger.set_aside(body.part(columns=[column]))

    def numbers(
        self, columns: Sequence[int], meanings: Sequence[str], quantity: Quantity, topic: str
    ) -> Floats:
        """Rows × columns in MW, MWh or money per MWh. A blank is NaN."""
        table = self.table
        self.taken.update(columns)
        stated = ["" if self.headers[at].measure else self.measure(at, topic) for at in columns]
        factors = np.array([factor_of(measure, quantity) or 1.0 for measure in stated])
        if not isinstance(table, BulkTable) or min(columns) < self.first_in_bulk:
            values = np.empty((len(table), len(columns)))
            for at, (column, meaning) in enumerate(zip(columns, meanings, strict=True)):
                wanted = Wanted(meaning, quantity, factors[at], math.nan, dashes=True)
                values[:, at] = table.numbers(column, meaning, wanted)
            return values
        factors *= [table.factor(column, quantity) for column in columns]
        for column, meaning, factor in zip(columns, meanings, factors.tolist(), strict=True):
            table.note(column, meaning + ("" if factor == 1 else f"; multiplied by {factor:.6g}"))
        values = table.figures(columns)
        return values if (factors == 1).all() else np.multiply(values, factors, out=values)

    def as_typed(self, column: int, meaning: str) -> Floats:
        self.taken.add(column)
        return self.table.numbers(column, meaning, Wanted(meaning, blank=math.nan, dashes=True))

    def measure(self, column: int, topic: str) -> str:
        """The measure in a column's header or cells, or that which a title gives its topic."""
        header, block = self.headers[column], self.table.block
        if header.measure or topic == "price":
            return header.measure
        first = self.table.body.cells[0, column] if column < self.first_in_bulk else ""
        if isinstance(first, str) and (own := MEASURE.search(plain(first[:80]))):
            return own[1]
        notes = [note for note in block.notes if _NOTE.search(plain(note))]
        texts = [*reversed(block.titles), *notes, block.body.sheet.name]
        for text in texts:
            if found := _measure_in(plain(text[:200]), topic):
                return found
        if re.search("energy|volume", header.name):
            return "mwh"
        for text in (text for text in texts if _ENERGY.search(plain(text[:200]))):
            message = (
                f"{quoted(text)} does not say that the {topic} is an energy, so it is taken in MW. "
                "To settle it, write (MW) or (MWh) in the columns' headers."
            )
            self.log.warn("measure-assumed", message, self.table.where)
        return ""


def _measure_in(title: str, topic: str) -> str:
    """The one measure that a title gives this topic, or else the table as a whole."""
    own, general = set[str](), set[str]()
    for clause in _CLAUSES.split(title) if MEASURE.search(title) else ():
        if _ASIDE.search(clause):
            continue
        if re.search(_TOPICS.get(topic, topic), clause):
            own.update(MEASURE.findall(clause))
        elif not re.search("|".join(_TOPICS.values()), clause):
            general.update(MEASURE.findall(clause))
    found = own or general
    return found.pop() if len(found) == 1 else ""
