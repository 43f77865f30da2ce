"""The time for which a stated figure holds: a period, a month or a year, or effective dates."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from lossfactor._model import Periods, Place
from lossfactor._model.clock_changes import DAY
from lossfactor._model.dates import Day, month_number, parse_moment
from lossfactor._model.names import Names
from lossfactor._model.spans import (
    TimeSpan,
    financial_year,
    first_month_of_year,
    span_named,
    span_of_day,
)
from lossfactor._model.spelling import plain
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.stamps import Stamps, iso_labels, moment_of, read_stamps
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import error_of, quoted, says_nothing, text_of
from lossfactor._reading.text.headers import field_in
from lossfactor._reading.text.numbers import is_figure

# The label of a period or the time in words, and its span where that is known.
When: TypeAlias = tuple[str | None, TimeSpan | None]

_MEANINGS = {
    "period": "the period that the figure is for",
    "from": "the first day on which the figure holds",
    "to": "the last day on which the figure holds",
}
_MIDNIGHT = re.compile(r" 00:00(:00)?(?!\S)")
# Registers write a year such as 2999 or 9999 for an end that is not yet known.
_OPEN_END = re.compile(
    r"(?<![\d.])[2-9][2-9]\d\d[-/.]\d|\d[-/.][2-9][2-9]\d\d\b|open|ongoing|present"
)
_ABOUT_FIGURES = re.compile(
    r"\b(loss|penalty|factors?|mlfs?|tlms?|tlafs?|charges?|bill(ed)?|invoice|stated|for)\b|\(%\)"
)
_INVOICE_DATE = re.compile(
    r"(invoice|bill(ing)?|issue|statement) ?date|date ?(of ?)?(invoice|issued?)"
)
_EVER = np.datetime64("1900-01-01", "s"), np.datetime64("2200-01-01", "s")


def time_columns(table: PlannedTable, *fields: str) -> dict[str | int, str]:
    """The columns of these fields that the table has, each with its meaning."""
    split = _year_and_month(table)
    found: dict[str | int, str] = {at: f"the {name}" for name, at in split.items()}
    whole = (field for field in fields if field in table and not (split and field == "period"))
    return found | {field: _MEANINGS[field] for field in whole}


def with_invoice_date(
    table: PlannedTable, periods: Periods | None, order: str | None
) -> PlannedTable:
    """An invoice that is dated while the study still runs cannot be for all of it."""
    if periods is None or periods.start is None or table.fields.keys() & {"period", "from", "to"}:
        return table
    first_month, last = periods.start.min().astype("datetime64[M]"), periods.start.max()
    for column, header in enumerate(table.headers):
        if _INVOICE_DATE.fullmatch(header.name):
            days = [span_in(text, order) for text in set(map(text_of, table.listed(column)))]
            if all(day and first_month + 1 <= day[1] <= last for day in days):
                return table.with_fields(period=[column])
    return table


def span_in(text: str, date_order: str | None = None) -> TimeSpan | None:
    """The span that a header or a cell names. A spreadsheet keeps a day as its midnight."""
    return span_named(_MIDNIGHT.sub("", text), date_order)


def _cells(table: PlannedTable, field: str | int) -> list[object]:
    return list(table.cells(field).cells[:, 0].tolist())


def periods_of_rows(
    table: PlannedTable, periods: Periods | None, date_order: str | None, log: Log
) -> list[When]:
    """What the column Period says. A label that names a day or a month has its span too."""
    if "period" not in table:
        return [_month_of_title(table, log)] * len(table)
    if split := _year_and_month(table):
        return _months(table, split["year"], split["month"], log)
    cells = _cells(table, "period")
    texts = list(map(text_of, cells))
    if years := _financial_years(table, table.column("period"), texts, log):
        return [(text or None, years.get(text)) for text in texts]
    labels = Names(periods.labels if periods else ())
    if spans := _ranges(texts, date_order) or _bare_months(table, texts, periods):
        return [(text or None, spans.get(text)) for text in texts]
    # Periods that are only numbered may well include a 2026.
    is_dated = periods is None or periods.start is not None
    if (date_order or "" not in texts) and (is_dated or None in map(labels.find, set(texts))):
        stamps = read_stamps(table, table.column("period"), _without_blanks(cells), date_order, log)
        if stamps and stamps.dated and not stamps.months and _are_months(table, stamps):
            stamps = replace(stamps, months=1)
        cells = list(iso_labels(stamps)) if stamps and stamps.dated else cells
    if any(":" in text.removesuffix(" 00:00") for text in texts):
        # Among timestamps, a bare date is the period at midnight rather than the whole day.
        texts = [
            f"{text} 00:00" if labels.find(f"{text} 00:00") is not None else text for text in texts
        ]
    pairs = list(zip(texts, cells, strict=True))
    month = _first_month(table, table.column("period"))
    found = {pair: _when(*pair, labels, is_dated, month) for pair in set(pairs)}
    return [found[pair] for pair in pairs]


def _month_of_title(table: PlannedTable, log: Log) -> When:
    """A title or a sheet's name such as `Loss factors for February 2026`, and no other words."""
    if table.fields.keys() & {"from", "to"}:
        return None, None
    for title in (*reversed(table.titles), table.body.sheet.name):
        text = _ABOUT_FIGURES.sub("", plain(title).replace("_", " ")).strip(" ,:-")
        moment = moment_of(text)
        if moment and moment.day and moment.day.months == 1 and not financial_year(text):
            log.understood(table.where, title, f"figures for {text.title()}")
            return text.title(), span_of_day(moment.day)
    return None, None


def _ranges(texts: Sequence[str], date_order: str | None) -> dict[str, TimeSpan]:
    """The spans, if each is like `2026-01-01 to 2026-01-31`."""
    ranges = (text for text in set(texts) if re.search(" (-|to) ", plain(text)))
    spans = {text: span for text in ranges if (span := span_in(text, date_order))}
    return spans if spans.keys() == set(texts) - {""} else {}


def _bare_months(
    table: PlannedTable, texts: Sequence[str], periods: Periods | None
) -> dict[str, TimeSpan]:
    """Months with no year, where the study's dates have each in one year at most."""
    if periods is None or periods.start is None:
        return {}
    months = np.unique(periods.start.astype("datetime64[M]")).tolist()
    days = {month.month: Day(month.year, month.month, months=1) for month in months}
    is_numbered = "month" in table.header("period").name
    numbers = {
        text: int(text) if is_numbered and re.fullmatch("[0-9]{1,2}", text) else month_number(text)
        for text in set(texts) - {""}
    }
    if len(days) < len(months) or None in numbers.values():
        return {}
    return {t: span for t, n in numbers.items() if n in days and (span := span_of_day(days[n]))}


def ask_about_dates(table: PlannedTable, log: Log) -> None:
    """A unit has several rows, so an unknown column of dates must say when each holds."""
    for column in (at for at in range(table.body.width) if at != table.column("unit")):
        cells = set(table.body.cells[:, column].tolist()) - {""}
        is_dates = all(
            not is_figure(cell) and (moment_of(cell) or financial_year(text_of(cell)))
            for cell in cells
        )
        if is_dates and len(cells) > 1 and not field_in("Stated", table.headers[column]):
            name, remedy = table.typed(column), log.remedy
            message = (
                f"Nothing says what the dates under {quoted(name)} are. If each figure is for that "
                f"time, {remedy(name, 'Period')}; if it holds from then, "
                f"{remedy(name, 'Effective from')}; if until then, {remedy(name, 'Effective to')}. "
                f"Otherwise {remedy(name, 'ignore')}."
            )
            log.problem("missing-column", message, table.head(column))


def _year_and_month(table: PlannedTable) -> dict[str, int]:
    """The columns Year and Month, if the period is split into just these."""
    columns = {table.headers[at].name: at for at in table.fields.get("period", ())}
    return columns if columns.keys() == {"year", "month"} else {}


def _months(table: PlannedTable, year: int, month: int, log: Log) -> list[When]:
    years, months = (map(text_of, _cells(table, column)) for column in (year, month))
    texts = [f"{y}-{month_number(m) or m:0>2}" for y, m in zip(years, months, strict=True)]
    for row in [row for row, text in enumerate(texts) if parse_moment(text) is None][:10]:
        message = "This is no year and month. Write them like 2026 and 1."
        log.problem("bad-date", message, table.place(row, month))
    return [(text, span_named(text)) for text in texts]


def _without_blanks(cells: list[object]) -> list[object]:
    some = next((cell for cell in cells if cell != ""), "")
    return [some if cell == "" else cell for cell in cells]


def _are_months(table: PlannedTable, stamps: Stamps) -> bool:
    """A spreadsheet keeps Feb-26 as the first of February."""
    name, is_several = table.header("period").name, len(np.unique(stamps.seconds)) > 1
    is_bill = table.fields.keys() & {"lossfactor", "charge"} and not re.search(
        "da(te|y)|time", name
    )
    # A month's last day stands for it too.
    edges = (stamps.times, stamps.times + np.timedelta64(1, "D"))
    is_edge = any((times == times.astype("datetime64[M]")).all() for times in edges)
    return is_edge and bool(is_several or is_bill or "month" in name)


def _when(text: str, cell: object, labels: Names, is_dated: bool, first_month: int) -> When:
    if not text:
        return None, None
    written = text_of(cell).removesuffix(" 00:00")
    # Excel's count of days names a day too.
    counted = moment_of(cell) if is_figure(cell) else None
    span = span_of_day(counted.day) if counted and counted.day else None
    span = None if ":" in written else span or span_named(written, None, first_month)
    for spelling in (text, text_of(cell), text.removesuffix(" 00:00")):
        if (position := labels.find(spelling)) is not None:
            label = labels.names[position]
            is_instant = ":" in label and (
                span is None or span[1] - span[0] <= np.timedelta64(1, "D")
            )
            return label, span if is_dated and not is_instant else None
    return (written, span) if span else (text, None)


def _financial_years(
    table: PlannedTable, column: int, texts: Sequence[str], log: Log
) -> dict[str, TimeSpan]:
    """The spans, if a column holds financial years throughout. By itself, 2011-12 is a month."""
    name = table.headers[column].name
    is_sure, month = bool(re.search("fy|financial|fiscal", name)), _first_month(table, column)
    given = list(filter(None, dict.fromkeys(texts)))
    years = {text: span for text in given if (span := financial_year(text, month, is_sure=is_sure))}
    if len(years) < len(given) or not (
        is_sure or "year" in name or None in map(parse_moment, given)
    ):
        return {}
    for text, span in years.items():
        _explain(table.place(texts.index(text), column), text, span, log)
    return years


def _first_month(table: PlannedTable, column: int) -> int:
    """The month in which a column's financial years start."""
    headers = [header.text for header in (table.headers[column], *table.headers)]
    return first_month_of_year(*headers, *table.titles, table.body.sheet.name)


def periods_of_columns(table: PlannedTable, texts: dict[int, str], log: Log) -> dict[int, When]:
    """What the years or months in the columns' headers say."""
    years = {at: financial_year(text, _first_month(table, at)) for at, text in texts.items()}
    named = {at: span_in(text) for at, text in texts.items()}
    has_months = any(
        span and not years[at] and span[1] - span[0] < np.timedelta64(32, "D")
        for at, span in named.items()
    )
    found: dict[int, When] = {}
    for at, text in texts.items():
        # Among months, 2011-12 is one too.
        span = named[at] if has_months and parse_moment(text) else years[at] or named[at]
        if span:
            _explain(table.head(at), text, span, log)
        found[at] = text, span
    return found


def _explain(where: Place, text: str, span: TimeSpan, log: Log) -> None:
    log.understood(where, text, f"from {_day(span[0])} until {_day(span[1])}")


def _day(moment: np.datetime64) -> str:
    return str(moment).replace("T", " ").removesuffix(":00").removesuffix(" 00:00")


def effective_dates(
    table: PlannedTable, owners: Sequence[Hashable], date_order: str | None, log: Log
) -> list[When]:
    """From the one day through the other. With no end, a figure holds until its owner's next."""
    given = {field: _dates(table, field) for field in ("from", "to")}
    starts = _moments(table, "from", given, date_order, log)
    ends = _moments(table, "to", given, date_order, log)
    others: dict[Hashable, list[np.datetime64]] = defaultdict(list)
    for owner, start in zip(owners, starts, strict=True):
        others[owner] += [] if start is None else [start]
    found: list[When] = []
    for row, (owner, start, end) in enumerate(zip(owners, starts, ends, strict=True)):
        if start is not None and end is None:
            end = min((other for other in others[owner] if other > start), default=None)
        if start is not None and end is not None and end <= start:
            message = "This end is before its start. Correct one of them."
            log.problem("bad-date", message, table.place(row, "to"))
        found.append(_in_words(start, end))
    return found


def narrower(column: When, row: When) -> When:
    """A row's own dates count where they fall within its column's year."""
    year, own = column[1], row[1]
    if year is None or own is None or own[1] <= year[0] or year[1] <= own[0]:
        return column
    if year[0] <= own[0] and own[1] <= year[1]:
        return row
    return _in_words(max(year[0], own[0]), min(year[1], own[1]))


def _in_words(start: np.datetime64 | None, end: np.datetime64 | None) -> When:
    if start is None and end is None:
        return None, None
    span = _EVER[0] if start is None else start, _EVER[1] if end is None else end
    is_midnight = span[1] == span[1].astype("datetime64[D]")
    last = _day(span[1] - np.timedelta64(DAY if is_midnight else 1, "s"))
    if start is None or end is None:
        return f"to {last}" if start is None else f"from {_day(start)}", span
    return f"{_day(start)} to {last}", span


def _dates(table: PlannedTable, field: str) -> list[object]:
    """A column's cells, with a blank for an open end."""
    if field not in table:
        return [""] * len(table)
    cells = _cells(table, field)
    return [
        "" if says_nothing(text) or error_of(text) or _OPEN_END.search(plain(text)) else cell
        for text, cell in zip(map(text_of, cells), cells, strict=True)
    ]


def _moments(
    table: PlannedTable,
    field: str,
    given: dict[str, list[object]],
    date_order: str | None,
    log: Log,
) -> list[np.datetime64 | None]:
    """The starts, or the moments just after the ends. Either column may show the dates' order."""
    cells = given[field]
    rows = [row for row, cell in enumerate(cells) if cell != ""]
    if not rows:
        return [None] * len(cells)
    before, both = len(log.problems), [*given["from"], *given["to"]]
    stamps = read_stamps(table, table.column(field), _without_blanks(cells), date_order, log, both)
    if stamps is None or not stamps.dated:
        if len(log.problems) == before:
            row = next((row for row in rows if not span_in(text_of(cells[row]))), rows[0])
            message = f"{quoted(cells[row])} is not a date. Write each like 2026-01-31."
            log.problem("bad-date", message, table.place(row, field))
        return [None] * len(cells)
    times = stamps.times
    if field == "to" and stamps.months:
        times = (times.astype("datetime64[M]") + stamps.months).astype("datetime64[s]")
    elif field == "to":
        times = times + np.where(stamps.seconds % DAY, 1, DAY).astype("timedelta64[s]")
    return [None if cell == "" else time for cell, time in zip(cells, times, strict=True)]
