"""The Stated table: factors that someone else published or billed."""

import math
import re
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from lossfactor._model import Periods, StatedFactor
from lossfactor._model.wording import listed
from lossfactor._reading.cells import plain, text_of
from lossfactor._reading.dates import Day
from lossfactor._reading.figures import Wanted
from lossfactor._reading.layout.headers import FACTOR_FIELDS, YEAR
from lossfactor._reading.names import Names
from lossfactor._reading.over_time.stamps import Stamps, moment_of, read_stamps
from lossfactor._reading.over_time.timeline import iso_labels
from lossfactor._reading.tables.drafts import name_column
from lossfactor._reading.tables.elements import Elements
from lossfactor._reading.tables.table import Table

_Kind: TypeAlias = Literal["penalty factor", "loss factor", "MLF"]
_Way: TypeAlias = Literal["generating", "consuming"]
_Span: TypeAlias = tuple[np.datetime64, np.datetime64]
_When: TypeAlias = tuple[str | None, _Span | None]

_WAYS: tuple[_Way, ...] = ("generating", "consuming")
_KINDS: dict[str, _Kind] = {
    "penaltyfactor": "penalty factor",
    "lossfactor": "loss factor",
    "mlf": "MLF",
}
_KIND_WORDS: dict[_Kind, str] = {
    "MLF": r"mlf|tlaf|marginal loss|delivery|adjustment factor",
    "penalty factor": r"penalty",
    "loss factor": r"loss[ _]?factor",
}


def factor_columns(table: Table) -> dict[int, tuple[_Kind | None, str | None]]:
    """Each column of factors, with its kind and the year that heads it."""
    found: dict[int, tuple[_Kind | None, str | None]] = {}
    around = [
        *(h.text for h in table.headers[:1]),
        *reversed(table.block.titles),
        table.body.sheet.name,
    ]
    for column, header in enumerate(table.headers):
        year = YEAR.search(plain(header.text))
        if year and not table.is_blank(column) and not re.search("change|diff", plain(header.text)):
            kinds = filter(None, map(_kind_in, (header.text, *around, table.body.sheet.file)))
            found[column] = next(kinds, None), year[0].upper()
    for field in FACTOR_FIELDS:
        if field in table and not found.keys() & set(table.fields[field]):
            found[table.column(field)] = _KINDS[field], None
    return found


def _kind_in(text: str) -> _Kind | None:
    return next(
        (kind for kind, words in _KIND_WORDS.items() if re.search(words, plain(text))), None
    )


def read_stated(
    table: Table, elements: Elements, periods: Periods | None, date_order: str | None
) -> list[StatedFactor]:
    columns = factor_columns(table)
    if not columns:
        table.log.understood(table.where, "Stated", "no factors filled in; not used")
        return []
    units = _units(table, elements)
    whens = _whens(table, periods, date_order)
    stated = []
    for column, (kind, year) in columns.items():
        if kind is None:
            message = (
                f"Nothing says what kind of factor this is. Head it like MLF {year}, "
                f"Penalty factor {year} or Loss factor {year}."
            )
            table.log.problem("missing-column", message, table.head(column))
            continue
        wanted = Wanted(kind, "ratio", blank=math.nan, dashes=True)
        values = table.numbers(column, f"a stated {kind}", wanted).tolist()
        own = _year(table, column, year) if year else None
        stated += [
            StatedFactor(unit, kind, value, *(own or whens[row]), table.place(row, column), way)
            for row, ((unit, way), value) in enumerate(zip(units, values, strict=True))
            if unit and not math.isnan(value)
        ]
    return stated


def _units(table: Table, elements: Elements) -> list[tuple[str | None, _Way | None]]:
    """A published table lists other units too, often under several kinds of name."""
    candidates = [
        at for at in range(min(table.body.width, 8)) if at not in table.fields.get("period", ())
    ]
    headed = name_column(table)

    def known(column: int) -> tuple[int, bool]:
        texts = set(map(text_of, table.body.cells[:, column]))
        count = sum(elements.units.find(text) is not None for text in texts)
        return count if column == headed or not any(
            map(str.isdigit, texts)
        ) else 0, column == headed

    column = max(candidates or [0], key=known)
    names = table.texts(column, "the unit's name")
    ways = [_way_of(name) if elements.units.find(name) is None else None for name in names]
    names = [
        name.rpartition("(")[0].strip() if way else name
        for name, way in zip(names, ways, strict=True)
    ]
    positions = [elements.units.find(name) for name in names]
    for code, rows, reason in (
        (
            "stated-unit-unknown",
            [r for r, at in enumerate(positions) if at is None],
            "not in Units",
        ),
        (
            "stated-unit-idle",
            [r for r, at in enumerate(positions) if at is not None and at not in elements.columns],
            "out of service",
        ),
    ):
        if rows:
            who = listed(list(dict.fromkeys(names[row] or "a blank name" for row in rows)))
            message = f"The factors stated for {who} are not checked: {reason}."
            table.log.warn(code, message, table.place(rows[0], column))
    units = [elements.units.names[at] if at in elements.columns else None for at in positions]
    return list(zip(units, ways, strict=True))


def _way_of(name: str) -> _Way | None:
    """Storage has a factor for each direction, named as the audit names them."""
    return next((way for way in _WAYS if name.casefold().endswith(f"({way})")), None)


def _whens(table: Table, periods: Periods | None, date_order: str | None) -> list[_When]:
    if "period" not in table:
        return [(None, None)] * len(table)
    texts = table.texts("period", "the period that the factor is for")
    labels = Names(periods.labels if periods else ())
    cells = table.cells("period").cells[:, 0].tolist()
    if date_order or "" not in texts:
        stamps = read_stamps(table, table.column("period"), cells, date_order)
        if stamps and stamps.dated and not stamps.months and _are_months(table, stamps):
            stamps = replace(stamps, months=1)
        cells = list(iso_labels(stamps)) if stamps and stamps.dated else cells
    if any(":" in text.removesuffix(" 00:00") for text in texts):
        # Among timestamps, a bare date is the period at midnight rather than the whole day.
        texts = [
            f"{text} 00:00" if labels.find(f"{text} 00:00") is not None else text for text in texts
        ]
    found = {
        pair: _when(*pair, labels) if pair[0] else (None, None)
        for pair in set(zip(texts, cells, strict=True))
    }
    return [found[pair] for pair in zip(texts, cells, strict=True)]


def _are_months(table: Table, stamps: Stamps) -> bool:
    """A spreadsheet keeps Feb-26 as the first of February."""
    several = len(np.unique(stamps.seconds)) > 1 or table.header("period").name == "month"
    return several and bool((stamps.times == stamps.times.astype("datetime64[M]")).all())


def _when(text: str, cell: object, labels: Names) -> _When:
    for spelling in (text, text_of(cell), text.removesuffix(" 00:00")):
        if (position := labels.find(spelling)) is not None:
            return labels.names[position], None
    moment = moment_of(cell)
    if (
        moment
        and moment.day
        and not moment.day.either
        and ":" not in text_of(cell).removesuffix(" 00:00")
    ):
        return text_of(cell).removesuffix(" 00:00"), _span(moment.day)
    return text, _financial_year(text, 7)


def _span(day: Day) -> _Span | None:
    if day.date() is None:
        return None
    start = np.datetime64(day.date(), "M" if day.months else "D")
    end = start + (np.timedelta64(day.months, "M") if day.months else np.timedelta64(1, "D"))
    return start.astype("datetime64[s]"), end.astype("datetime64[s]")


def _year(table: Table, column: int, text: str) -> _When:
    """Australia's MLF years start in July, and Ireland's TLAF years in October."""
    words = plain(
        " ".join((table.headers[column].text, *table.block.titles, table.body.sheet.name))
    )
    moment = moment_of(text)
    span = _financial_year(text, 10 if "tlaf" in words else 7)
    span = span or (_span(moment.day) if moment and moment.day else None)
    if span:
        taken_as = f"from {span[0].astype('datetime64[D]')} until {span[1].astype('datetime64[D]')}"
        table.log.understood(table.head(column), text, taken_as)
    return text, span


def _financial_year(text: str, month: int) -> _Span | None:
    match = re.fullmatch(r"(?:fy ?)?(\d{4}) ?[-/] ?(?:\d\d)?(\d\d)|fy ?(?:20)?(\d\d)", plain(text))
    if match is None or (match[1] and (int(match[1]) + 1) % 100 != int(match[2])):
        return None
    return _span(Day(int(match[1]) if match[1] else 1999 + int(match[3]), month, months=12))
