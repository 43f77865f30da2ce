"""The Stated table: factors and charges that someone else published or billed."""

import math
import re
from dataclasses import replace
from typing import Literal, TypeAlias

from lossfactor._model import Periods, StatedFactor
from lossfactor._model.names import Names
from lossfactor._model.spelling import plain
from lossfactor._model.wording import listed
from lossfactor._reading.core.figures import Wanted
from lossfactor._reading.core.table import Table
from lossfactor._reading.plan.elements import Elements, names_in
from lossfactor._reading.tables.drafts import name_column
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.tables.stated_periods import (
    When,
    ask_about_dates,
    effective_dates,
    financial_year,
    in_words,
    periods_of_columns,
    periods_of_rows,
    range_named,
    span_named,
)
from lossfactor._reading.text.cells import text_of
from lossfactor._reading.text.headers import FACTOR_FIELDS, YEAR, Header, field_in, fields_of
from lossfactor._reading.text.measures import rate_of
from lossfactor._reading.text.numbers import rough_value

_Kind: TypeAlias = Literal["penalty factor", "loss factor", "MLF", "TLM", "charge"]
_Way: TypeAlias = Literal["generating", "consuming"]

_WAYS: tuple[_Way, ...] = ("generating", "consuming")
_KINDS: dict[str, _Kind] = {
    "penaltyfactor": "penalty factor",
    "lossfactor": "loss factor",
    "mlf": "MLF",
    "tlm": "TLM",
    "charge": "charge",
}
_KIND_WORDS: dict[_Kind, str] = {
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


def _units_across(table: TableReader, elements: Elements) -> dict[int, str]:
    """The columns that are headed by a unit's name, perhaps with the kind of figure."""
    if "unit" in table or "period" not in table:
        return {}
    found = {}
    for column, header in enumerate(table.headers):
        texts = (header.text, header.name, _FACTORS.sub("", header.name).strip(" _:-"))
        at = next((at for at in map(elements.units.find, texts) if at is not None), None)
        if at in elements.columns and column not in table.fields["period"]:
            found[column] = elements.units.names[at]
    return found


def is_stated(table: TableReader, elements: Elements) -> bool:
    """Whether a table that bears no such name gives a known kind of figure for a known unit."""
    if _units_across(table, elements):
        return True
    has_kind = any(kind for kind, _ in _figure_columns(table).values())
    names = table.body.cells[:, _column_of_names(table, elements)]
    is_known = any(elements.units.find(_without_way(text_of(n))[0]) is not None for n in set(names))
    return has_kind and (is_known or "unit" in table)


def _figure_columns(table: TableReader) -> dict[int, tuple[_Kind | None, str | None]]:
    """Each column of figures, with its kind and the year or month that heads it."""
    found: dict[int, tuple[_Kind | None, str | None]] = {}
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
            is_time = not text.replace(".", "").isdigit() and (
                span_named(text) or range_named(text)
            )
            if is_time or (financial_year(text, 1) and len(text) > 3):
                return text.title() if is_time else text.upper()
    year = YEAR.search(plain(header.text))
    return year[0].upper() if year else None


def _kind_in(text: str) -> _Kind | None:
    return next(
        (kind for kind, words in _KIND_WORDS.items() if re.search(words, plain(text))), None
    )


def read_stated(
    table: TableReader, elements: Elements, periods: Periods | None, date_order: str | None
) -> list[StatedFactor]:
    if across := _units_across(table, elements):
        return _read_across(table, across, periods_of_rows(table, periods, date_order))
    columns = _figure_columns(table)
    if not columns and table.fields.keys() == {"period"} and table.untaken()[1:]:
        message = "This table names no unit. Give it a header row like this: Unit, Loss factor."
        table.log.problem("no-header", message, table.where)
        return []
    if not columns:
        table.log.understood(table.where, "Stated", "no factors filled in; not used")
        return []
    if _column_of_names(table, elements) in {*columns, *table.fields.get("from", ())}:
        table.require(unit="Unit")
        return []
    units = _units(table, elements)
    if not any(unit for unit, _ in units):
        table.log.ledger.set_aside(table.body)
        return []
    whens = periods_of_rows(table, periods, date_order)
    if len(set(units)) < len(units) and "period" not in table and "from" not in table:
        ask_about_dates(table)
    if "from" in table or "to" in table:
        effective = effective_dates(table, units, date_order)
        whens = [own if own[0] else when for own, when in zip(effective, whens, strict=True)]
    headed = periods_of_columns(table, {at: time for at, (_, time) in columns.items() if time})
    stated = []
    for column, (kind, time) in columns.items():
        if kind is None:
            message = (
                f"Nothing says what kind of factor this is. Head it like MLF {time}, "
                f"Penalty factor {time} or Loss factor {time}, or "
                f"{table.log.remedy(table.typed(column), f'MLF {time}')}."
            )
            table.log.problem("missing-column", message, table.head(column))
            continue
        values = _figures(table, column, kind)
        for row, ((unit, way), value) in enumerate(zip(units, values, strict=True)):
            if unit and not math.isnan(value):
                when = _narrower(headed[column], whens[row]) if time else whens[row]
                stated.append(StatedFactor(unit, kind, value, *when, table.place(row, column), way))
    return stated


def _read_across(
    table: TableReader, units: dict[int, str], whens: list[When]
) -> list[StatedFactor]:
    stated = []
    for column, unit in units.items():
        texts = (table.headers[column].text, *_titles(table), table.body.sheet.file)
        kind = next(filter(None, map(_kind_in, texts)), None)
        if kind is None:
            message = (
                "Nothing says what kind of factor these are. Write Loss factor, MLF or Penalty "
                "factor above the table, or after each unit's name."
            )
            table.log.problem("missing-column", message, table.head(column))
            return []
        stated += [
            StatedFactor(unit, kind, value, *whens[row], table.place(row, column))
            for row, value in enumerate(_figures(table, column, kind))
            if not math.isnan(value)
        ]
    return stated


def _figures(table: TableReader, column: int, kind: _Kind) -> list[float]:
    """A title's % holds for figures that are too large to be fractions."""
    factor = 1.0
    if kind != "charge" and _is_percent(table) and not table.headers[column].measure:
        # A cell that is formatted as a percentage holds a fraction.
        others = [
            at for at in range(1, table.body.width) if not field_in("Stated", table.headers[at])
        ]
        sizes = (abs(rough_value(c) or 0) for c in table.body.cells[:, [column, *others]].flat)
        factor = (
            0.01 if any((0.3 if kind == "loss factor" else 2) < s < 200 for s in sizes) else 1.0
        )
    wanted = Wanted(kind, "c0" if kind == "charge" else "ratio", factor, math.nan, dashes=True)
    return list(table.numbers(column, f"a stated {kind}", wanted).tolist())


def _narrower(column: When, row: When) -> When:
    """A row's own dates count where they fall within its column's year."""
    year, own = column[1], row[1]
    if year is None or own is None or own[1] <= year[0] or year[1] <= own[0]:
        return column
    if year[0] <= own[0] and own[1] <= year[1]:
        return row
    return in_words(max(year[0], own[0]), min(year[1], own[1]))


def _column_of_names(table: TableReader, elements: Elements) -> int:
    """A published table lists other units too, often under several kinds of name."""
    others = {at for field, columns in table.fields.items() if field != "unit" for at in columns}
    headed = name_column(table)

    def known(column: int) -> tuple[int, bool]:
        texts = set(map(text_of, table.body.cells[:, column]))
        is_names = column == headed or not any(map(str.isdigit, texts))
        count = sum(elements.units.find(text) is not None for text in texts)
        return count * is_names, column == headed

    return max(
        (at for at in range(min(table.body.width, 8)) if at not in others), key=known, default=0
    )


def _units(table: TableReader, elements: Elements) -> list[tuple[str | None, _Way | None]]:
    column = _column_of_names(table, elements)
    texts = names_in(table, column, "the unit's name")
    pairs = [
        _without_way(text) if text and elements.units.find(text) is None else (text, None)
        for text in texts
    ]
    positions = [None if name is None else elements.units.find(name) for name, _ in pairs]
    unknown = [row for row, at in enumerate(positions) if at is None and texts[row] is not None]
    idle = [
        row for row, at in enumerate(positions) if at is not None and at not in elements.columns
    ]
    is_expected = table.body.sheet.market_wide and len(unknown) < len(table)
    for code, rows, reason in (
        ("stated-unit-unknown", unknown, "not in Units"),
        ("stated-unit-idle", idle, "out of service"),
    ):
        if rows:
            names = list(dict.fromkeys(pairs[row][0] or "a blank name" for row in rows))
            message = f"The figures stated for {listed(names)} are not checked: {reason}."
            if rows is unknown and not is_expected and (name := texts[rows[0]]):
                stated = set(positions)
                lacking = [elements.listed[at].name for at in elements.columns if at not in stated]
                meant = Names(lacking).likely(name) or next(iter(lacking), None)
                message += f" If it is {meant}, {table.log.remedy(name, meant)}." if meant else ""
            report = table.log.note if is_expected else table.log.warn
            report(code, message, table.place(rows[0], column))
    units = [elements.units.names[at] if at in elements.columns else None for at in positions]
    return [(unit, way) for unit, (_, way) in zip(units, pairs, strict=True)]


def _without_way(name: str) -> tuple[str, _Way | None]:
    """Storage has a factor for each direction, named as the audit names them."""
    way = next((way for way in _WAYS if name.casefold().endswith(f"({way})")), None)
    return name.rpartition("(")[0].strip() if way else name, way
