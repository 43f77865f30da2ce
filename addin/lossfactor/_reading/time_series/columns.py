"""The columns of figures in a table over time, and whether they are in MW or MWh."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lossfactor._model import Floats
from lossfactor._reading.core.figures import Wanted
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.text.cells import quoted
from lossfactor._reading.text.headers import Header
from lossfactor._reading.text.measures import Quantity, factor_of, measure_of, respelled
from lossfactor._reading.text.numbers import is_figure

MEASURE = re.compile(r"(?<![/a-z])([kmg]wh?|wh)(?![a-z])")
PRICE = re.compile(r"(?<![\w.])(?:[$€£¢]|[^\W\d_]{1,5})(?:/| per )[kmg]wh\b")
_REACTIVE = re.compile(r"(?<![a-z])[km]var(?![a-z])")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[KMG]W)")
_NOTE = re.compile(r"(\b(in|are|units?:?) |^\W*)[kmg]wh?\b|/[kmg]wh")
_CLAUSES = re.compile(r"[;,|]|\. | [-/&] |(?:(?<=[kmg]w)|(?<=wh))\)? (?:and|with) ")
_ENERGY = re.compile(
    r"(^|(?<!per)(?<![\d/$€£])[ (\[_])[kmg]wh(?![a-z])"
    r"|^(metered )?(energy|quantity)($|[ _](by|per|sent|generated|data|\d))"
)
# Neither a quantity such as `300 MW` nor a clause about money states a column's measure.
_QUANTITY = re.compile(r"(?<![\d-])(?!(19|20)\d\d\b)\d+ ?[kmg]wh?")
_ASIDE = re.compile(r"price|cost|tariff|[$€£¥₹]|(?<![a-z])(per|usd|eur|gbp|aud|rrp|lmp)(?![a-z])")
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
    """A table's columns of figures. Those from `first_in_bulk` on are kept only as an array.

    `doubts` are reasons to think that figures taken in MW are in MWh.
    """

    def __init__(self, table: TableReader) -> None:
        self.table, self.log, self.headers = table, table.log, list(table.headers)
        self.first_in_bulk = table.body.width
        self.taken: set[int] = set()
        self.doubts: list[str] = []
        self._beside: dict[int, str] = {}

    def holds_figures(self, column: int, rows: int | None) -> bool:
        if column >= self.first_in_bulk:
            return not self.table.is_blank(column)
        return any(map(is_figure, self.table.body.cells[:rows, column]))

    def claim(self, column: int, *, is_name: bool) -> None:
        """This column is a unit's or a bus's, though it may be called H, B or Block MW."""
        fields = self.table.fields
        if is_name:
            self.headers[column] = replace(self.headers[column], name="", measure="", exponent=None)
            self.table = replace(
                self.table, heading=replace(self.table.heading, headers=tuple(self.headers))
            )
        for field in [field for field, columns in fields.items() if column in columns]:
            fields[field] = [other for other in fields[field] if other != column]
            if not fields[field]:
                del fields[field]

    def set_aside(self, column: int) -> None:
        """For a column that is reported as not needed."""
        self.log.ledger.set_aside(self.table.outline(column).part(slice(60)))

    def numbers(
        self, columns: Sequence[int], meanings: Sequence[str], quantity: Quantity, topic: str
    ) -> Floats:
        """Rows × columns in MW, MWh or money per MWh. A blank is NaN."""
        table = self.table
        self.taken.update(columns)
        stated = ["" if self.headers[at].measure else self.measure(at, topic) for at in columns]
        factors = np.array([factor_of(measure, quantity) or 1.0 for measure in stated])
        if table.figures is None or min(columns) < self.first_in_bulk:
            values = np.empty((len(table), len(columns)))
            for at, (column, meaning) in enumerate(zip(columns, meanings, strict=True)):
                wanted = Wanted(meaning, quantity, factors[at], math.nan, dashes=True)
                values[:, at] = table.numbers(column, meaning, wanted)
            return values
        factors *= [table.factor(column, quantity) for column in columns]
        for column, meaning, factor in zip(columns, meanings, factors.tolist(), strict=True):
            table.note(column, meaning + ("" if factor == 1 else f"; multiplied by {factor:.6g}"))
        stored, values = [at - table.body.width for at in columns], table.figures.values
        if stored != list(range(values.shape[1])):
            values = values.take(stored, axis=1)
        return values if (factors == 1).all() else np.multiply(values, factors, out=values)

    def as_typed(self, column: int, meaning: str) -> Floats:
        self.taken.add(column)
        return self.table.numbers(column, meaning, Wanted(meaning, blank=math.nan, dashes=True))

    def measure(self, column: int, topic: str) -> str:
        """The measure in a column's header or cells, in a column beside it, or in a title."""
        header = self.headers[column]
        if header.measure.endswith("va"):
            message = "Figures in MVA are taken as MW. Multiply them by their power factor."
            self.log.warn("measure-assumed", message, self.table.where)
        if header.measure:
            return header.measure
        first = self.table.body.cells[0, column] if column < self.first_in_bulk else ""
        pattern = PRICE if topic == "price" else MEASURE
        for text in (header.text if header.name else "", first):
            if isinstance(text, str) and (own := pattern.search(respelled(text[:80]))):
                return measure_of(f"({own[0]})")
        return self._measure_beside(pattern) or self._measure_around(header, topic)

    def _measure_around(self, header: Header, topic: str) -> str:
        table = self.table
        notes = [note for note in table.notes if _NOTE.search(respelled(note))]
        texts = [*reversed(table.titles), *notes, table.body.sheet.name]
        titles = [respelled(_CAMEL.sub(" ", text[:200])) for text in texts]
        for title in titles:
            if found := _price_in(title) if topic == "price" else _measure_in(title, topic):
                return found
        if topic == "price":
            return ""
        if re.search("energy|volume", header.name):
            return "mwh"
        for text, title in zip([header.text, *texts], [header.name, *titles], strict=True):
            if _ENERGY.search(title):
                self.doubts.append(f"{quoted(text)} does not say that the {topic} is an energy")
            elif topic == "available" and re.search("%|per ?cent", title):
                message = (
                    "An availability is taken in MW. Multiply a percentage by the unit's Pmax."
                )
                self.log.warn("measure-assumed", message, self.table.where)
        return ""

    def measure_column(self, pattern: re.Pattern[str] = MEASURE) -> int | None:
        """A column that gives each row's measure."""
        for at, cell in enumerate(self.table.body.cells[:1].ravel().tolist()):
            if (
                isinstance(cell, str)
                and at not in self.taken
                and pattern.fullmatch(respelled(cell))
            ):
                return at
        return None

    def _measure_beside(self, pattern: re.Pattern[str]) -> str:
        at = self.measure_column(pattern)
        if at is None:
            return ""
        if at not in self._beside:
            texts = self.table.texts(at, "the unit of measure")
            self._beside[at] = first = measure_of(f"({texts[0]})")
            others = {text for text in set(texts) if text and measure_of(f"({text})") != first}
            for row in sorted(map(texts.index, others))[:1]:
                message = f"The rows above are in {texts[0]}. Give this one in the same measure."
                self.log.problem("wrong-measure", message, self.table.place(row, at))
        return self._beside[at]


def _price_in(title: str) -> str:
    """The one measure that a title gives prices. `$50/MWh` is a price, and no measure."""
    found = {measure_of(f"({match[0]})") for match in PRICE.finditer(title)}
    return found.pop() if len(found) == 1 and not re.search("fuel|gas|coal", title) else ""


def _measure_in(title: str, topic: str) -> str:
    """The one measure that a title gives this topic, or else the table as a whole."""
    if not MEASURE.search(title):
        return reactive[0] if "load" in topic and (reactive := _REACTIVE.search(title)) else ""
    own, general = set[str](), set[str]()
    for clause in _CLAUSES.split(_QUANTITY.sub("", title)):
        if _ASIDE.search(clause):
            continue
        if re.search(_TOPICS.get(topic, topic), clause):
            own.update(MEASURE.findall(clause))
        elif not re.search("|".join(_TOPICS.values()), clause):
            general.update(MEASURE.findall(clause))
    found = own or general
    return found.pop() if len(found) == 1 else ""
