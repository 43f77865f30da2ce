"""Which columns of a table hold stated figures, and of what kind."""

import re
from dataclasses import replace
from typing import Literal, TypeAlias

from lossfactor._model.spans import financial_year
from lossfactor._model.spelling import plain
from lossfactor._reading.core.table import Table
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.stated.periods import span_in
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.headers import FACTOR_FIELDS, YEAR, Header, field_in, fields_of
from lossfactor._reading.text.measures import rate_of
from lossfactor._reading.text.numbers import rough_value

FigureKind: TypeAlias = Literal["penalty factor", "loss factor", "MLF", "TLM", "charge"]

_KINDS: dict[str, FigureKind] = {
    "penaltyfactor": "penalty factor",
    "lossfactor": "loss factor",
    "mlf": "MLF",
    "tlm": "TLM",
    "charge": "charge",
}
_KIND_WORDS: dict[FigureKind, str] = {
    "MLF": r"mlf|tlaf|marginal loss|delivery|adjustment factor",
    "TLM": r"tlm|loss multiplier",
    "penalty factor": r"penalty",
    "loss factor": r"loss[ _]?factor",
    "charge": r"(?<![a-z])charge",
}
_FACTORS = re.compile(r"(?<![a-z])((loss|penalty)[ _]?factor|mlf|tlaf|tlm)s?(?![a-z])")
_TITLE = re.compile(
    rf"((billed|stated|published|monthly|final|marginal)[ _])*{_FACTORS.pattern}"
    r"([ _,](by|per|for|in) .*|[\W\d_]*)"
)


def as_stated(table: Table) -> Table | None:
    """A bill with a row for each month and unit is found as a table over time."""
    fields = fields_of("Stated", table.heading.headers)
    if table.named or (fields.keys().isdisjoint(FACTOR_FIELDS) and not has_units_across(table)):
        return None
    return replace(table, heading=replace(table.heading, kind="Stated", fields=fields))


def has_units_across(table: Table) -> bool:
    """Whether a table with a row for each period has factors under the units' names, not MW."""
    if "unit" in table.heading.fields:
        return False
    if all(_FACTORS.search(plain(header.text)) for header in table.heading.headers[1:]):
        return len(table.heading.headers) > 1
    titles = [title for title in _titles(table) if _TITLE.fullmatch(plain(title))]
    values = (rough_value(cell) or 0 for cell in table.body.cells[:50, 1:].flat)
    return bool(titles) and max(map(abs, values), default=0) < (30 if _is_percent(table) else 2)


def _titles(table: Table) -> list[str]:
    return [*reversed(table.titles), table.body.sheet.name]


def _is_percent(table: Table) -> bool:
    return any(re.search(r"(\(|in )(%|per ?cent)", plain(title)) for title in _titles(table))


def units_across(table: PlannedTable, elements: Elements) -> dict[int, str]:
    """The columns that are headed by a unit's name, perhaps with the kind of figure."""
    if "unit" in table or "period" not in table:
        return {}
    found = {}
    for column, header in enumerate(table.headers):
        texts = (header.text, header.name, without_kind(header.name))
        at = next((at for at in map(elements.units.find, texts) if at is not None), None)
        if at in elements.columns and column not in table.fields["period"]:
            found[column] = elements.units.names[at]
    return found


def without_kind(header: str) -> str:
    """`Alder` from `Alder MLF`."""
    return re.sub(_FACTORS.pattern, "", header, flags=re.IGNORECASE).strip(" _:-")


def figure_columns(table: PlannedTable) -> dict[int, tuple[FigureKind | None, str | None]]:
    """Each column of figures, with its kind and the year or month that heads it."""
    found: dict[int, tuple[FigureKind | None, str | None]] = {}
    sheet = table.body.sheet
    around = [*(h.text for h in table.headers[:1]), *reversed(table.titles), sheet.name]
    for column, header in enumerate(table.headers):
        time = _time_in(header)
        if time and not table.is_blank(column) and not re.search("change|diff", plain(header.text)):
            kinds = filter(None, map(_kind_in, (header.text, *around, sheet.file)))
            found[column] = next(kinds, None), time
    for field, kind in _KINDS.items():
        if field in table and not found.keys() & set(table.fields[field]):
            found[table.column(field)] = kind, None
    # A battery's Charge (MW) is no bill.
    return {
        column: each
        for column, each in found.items()
        if each[0] != "charge" or rate_of(table.headers[column].measure or "$").of == "money"
    }


def _time_in(header: Header) -> str | None:
    """The longest run of a header's words that names a year, a quarter, a month or a day."""
    words = re.split(r"[ ()\[\],]+|(?<=[a-z]{2})(?<!fy)_|_(?=[a-z]{3})", plain(header.text))[:12]
    for count in range(min(7, len(words)), 0, -1):
        for first in range(len(words) - count + 1):
            text = " ".join(words[first : first + count]).strip(" -")
            if "f" in text and financial_year(text):
                return text.upper()
            if not text.replace(".", "").isdigit() and span_in(text):
                return text.title()
    year = YEAR.search(plain(header.text))
    return year[0].upper() if year else None


def _kind_in(text: str) -> FigureKind | None:
    return next(
        (kind for kind, words in _KIND_WORDS.items() if re.search(words, plain(text))), None
    )


def kind_across(table: Table, column: int) -> FigureKind | None:
    """The kind of figure under a unit's name, from that header, a title or the file's name."""
    texts = (table.headers[column].text, *_titles(table), table.body.sheet.file)
    return next(filter(None, map(_kind_in, texts)), None)


def scale_of(table: Table, column: int, kind: FigureKind) -> float:
    """What multiplies a column. A title's % holds for figures too large to be fractions."""
    if kind == "charge" or not _is_percent(table) or table.headers[column].measure:
        return 1.0
    # A cell that is formatted as a percentage holds a fraction.
    others = [at for at in range(1, table.body.width) if not field_in("Stated", table.headers[at])]
    sizes = (abs(rough_value(cell) or 0) for cell in table.body.cells[:, [column, *others]].flat)
    largest_fraction = 0.3 if kind == "loss factor" else 2
    return 0.01 if any(largest_fraction < size < 200 for size in sizes) else 1.0
