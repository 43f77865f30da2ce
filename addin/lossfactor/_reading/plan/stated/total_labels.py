"""What the label of a bill's total says: that it is one, and of which lines."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from enum import IntEnum

from lossfactor._model.dates import month_number
from lossfactor._model.spans import TimeSpan
from lossfactor._model.spelling import plain
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.stated.periods import span_in
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import text_of
from lossfactor._reading.text.numbers import is_figure, is_words

TAX = re.compile(r"\b(gst|vat|hst|tax(es)?|mwst|tva|iva)\b(?! invoice)")
_TOTAL = re.compile(
    r"\b((sub-? ?)?totals?|sum|summe|gesamt\w*|σ)\b|∑|^(system|fleet|all( units)?|overall)$"
    r"|\b(amount|balance|payment|net) (now )?(due|payable|owed|owing)\b|\b(please|to) pay\b"
    r"|\binvoice (amount|value)\b|^amount:?$"
)
_WITH_TAX = re.compile(rf"\b(inc\w*|with|after|plus)\W+(of )?([\d.,]+ ?% )?{TAX.pattern}|\bgross\b")
_WITHOUT_TAX = re.compile(rf"\b(ex\w*|without|before|net|pre)\W+(of )?{TAX.pattern}")
# Words about money and bills, which tell no line from another.
_EMPTY = re.compile(
    r"\b(grand|overall|all|of|for|the|this|to|by|in|and|now|net|amounts?|charge[sd]?|costs?|fees?"
    r"|due|payable|owed|owing|value|invoiced?|bill(ed|ing)?|statement|account|current|new|period"
    r"|month(ly)?|quarter|year|transmission|loss(es)?|units|lines|items|system|fleet|portfolio"
    r"|outstanding|price|netto|tax(?= invoice)|[km]?(usd|aud|nzd|cad|eur|gbp|inr|zar|chf))\b"
    r"|\b[km]?[$€£¥₹]|[\d.,]+ ?%"
)
_GROUP = re.compile(
    r"\b(owner|company|participant|customer|group|area|zone|region|station|plant|site|unit|page"
    r"|section|week|q[1-4])\b"
)
_NAME_LIKE = re.compile(r"(total|sum) (?!(for|of)\b)\w|.*\w total \w")


class Rank(IntEnum):
    """A total takes in those of a lower rank."""

    SUBTOTAL = 0
    TOTAL = 1
    GRAND = 2


@dataclass(frozen=True)
class Label:
    """A total is of the lines that have all of its `tags`, and fall in its `time`.

    That is a span, or the number of a month. `rest` are the words that were not understood.
    """

    text: str
    tags: tuple[str, ...]
    time: TimeSpan | int | None
    rest: str

    @property
    def rank(self) -> Rank:
        if re.search(r"\b(grand|overall)\b", self.text):
            return Rank.GRAND
        return Rank.SUBTOTAL if self.rest or re.search(r"\bsub", self.text) else Rank.TOTAL

    @property
    def has_tax(self) -> bool | None:
        """None if the label does not say."""
        return False if _WITHOUT_TAX.search(self.text) else _WITH_TAX.search(self.text) and True

    @property
    def is_a_line(self) -> bool:
        """`Total Energies Solar` may be a plant, and `Total tax` adds up no charges."""
        is_name = self.rest and _NAME_LIKE.match(self.text) and not _GROUP.match(self.rest)
        return bool(is_name or TAX.search(self.rest))


def is_total(label: str) -> bool:
    """Whether a row that is no unit's may add up others. A mean or a rule does not."""
    return not label or bool(_TOTAL.search(plain(label)))


def label_of(row: CellGrid) -> str:
    """The words in a row that call it a total, or else any with which it begins."""
    words = [(at, text_of(cell)) for at, cell in enumerate(row.cells[0].tolist()) if is_words(cell)]
    leading = next((text for at, text in words if at < 2), "")
    return next((text for _, text in words if is_total(text)), leading)


def read_label(label: str, known: Collection[str]) -> Label:
    """`known` are the tags that the bill's lines have."""
    rest, tags = plain(label), []
    for tag in sorted((tag for tag in known if tag in rest), key=len, reverse=True):
        rest, count = re.subn(rf"(?<!\w){re.escape(tag)}(?!\w|[-/.]\d)", " ", rest)
        tags += [tag] * bool(count)
    rest = _telling(_GROUP.sub(" ", rest) if tags else rest)
    time = time_in(rest)
    return Label(plain(label), tuple(tags), time, "" if time else rest)


def time_in(text: str) -> TimeSpan | int | None:
    return month_number(text) or span_in(text) if text else None


def _telling(text: str) -> str:
    for words in (_WITH_TAX, _WITHOUT_TAX, _TOTAL, _EMPTY):
        text = words.sub(" ", text)
    return re.sub(r"^\W+|\W+$", "", plain(text))


def tags_of(table: PlannedTable, elements: Elements) -> dict[str, list[int]]:
    """The rows of each thing that a total may be of: a unit, an owner, a period or any group."""
    found = defaultdict[str, list[int]](list)
    times = table.fields.get("period", ())
    for column in range(table.body.width):
        text = ""
        for row, cell in enumerate(table.listed(column)):
            # A group's name may stand only beside its first line.
            if cell != "":
                text = text_of(cell) if column in times or not is_figure(cell) else ""
            found[text].append(row)
    tags = defaultdict[str, list[int]](list)
    for text, rows in found.items():
        at = elements.units.find(text)
        if at is not None:
            for name in filter(None, (text, elements.listed[at].name, elements.listed[at].owner)):
                tags[plain(name)] += rows
        elif not is_total(text) and _telling(plain(text)):
            tags[plain(text)] += rows
    return dict(tags)
