"""The time for which a stated figure holds: a period, a month or a year, or effective dates."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from lossfactor._model import Periods
from lossfactor._model.clock_changes import DAY
from lossfactor._model.dates import Day, month_number
from lossfactor._model.names import Names
from lossfactor._model.spelling import plain
from lossfactor._reading.plan.over_time.stamps import Stamps, iso_labels, moment_of, read_stamps
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.text.cells import error_of, quoted, says_nothing, text_of
from lossfactor._reading.text.headers import field_in
from lossfactor._reading.text.numbers import is_figure

Span: TypeAlias = tuple[np.datetime64, np.datetime64]
When: TypeAlias = tuple[str | None, Span | None]

_FINANCIAL = r"(?:fye?|(?:financial|fiscal) year)[ _'’-]*"
_FINANCIAL_YEAR = re.compile(
    rf"(?P<before>{_FINANCIAL})?(?P<first>\d\d|(?:19|20)\d\d)"
    rf"(?:(?: ?[-/_] ?| to )(?:{_FINANCIAL})?(?P<second>\d\d|(?:19|20)\d\d))?(?P<after> ?fy)?"
)
# Registers write a year such as 2999 or 9999 for an end that is not yet known.
_OPEN_END = re.compile(
    r"(?<![\d.])[2-9][2-9]\d\d[-/.]\d|\d[-/.][2-9][2-9]\d\d\b|open|ongoing|present"
)
_ABOUT_FIGURES = re.compile(
    r"\b(loss|penalty|factors?|mlfs?|tlms?|tlafs?|charges?|bill(ed)?|invoice|stated|for)\b|\(%\)"
)
_EVER = np.datetime64("1900-01-01", "s"), np.datetime64("2200-01-01", "s")


def periods_of_rows(
    table: TableReader, periods: Periods | None, date_order: str | None
) -> list[When]:
    """What the column Period says. A label that names a day or a month has its span too."""
    if "period" not in table:
        return [_month_of_title(table)] * len(table)
    if months := _years_and_months(table):
        return [(text, span_named(text)) for text in months]
    texts = table.texts("period", "the period that the figure is for")
    if years := _financial_years(table, table.column("period"), texts):
        return [(text or None, years.get(text)) for text in texts]
    labels = Names(periods.labels if periods else ())
    if spans := _ranges(texts) or _bare_months(table, texts, periods):
        return [(text or None, spans.get(text)) for text in texts]
    cells = table.cells("period").cells[:, 0].tolist()
    # Periods that are only numbered may well include a 2026.
    is_dated = periods is None or periods.start is not None
    if (date_order or "" not in texts) and (is_dated or None in map(labels.find, set(texts))):
        stamps = read_stamps(
            table, table.column("period"), _without_blanks(cells), date_order, table.log
        )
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


def _month_of_title(table: TableReader) -> When:
    """A title or a sheet's name such as `Loss factors for February 2026`, and no other words."""
    if table.fields.keys() & {"from", "to"}:
        return None, None
    for title in (*reversed(table.titles), table.body.sheet.name):
        text = _ABOUT_FIGURES.sub("", plain(title).replace("_", " ")).strip(" ,:-")
        moment = moment_of(text)
        if moment and moment.day and moment.day.months == 1 and not financial_year(text, 1):
            table.log.understood(table.where, title, f"figures for {text.title()}")
            return text.title(), _span(moment.day)
    return None, None


def _ranges(texts: Sequence[str]) -> dict[str, Span]:
    """The spans, if each is like `2026-01-01 to 2026-01-31`."""
    spans = {text: span for text in set(texts) if (span := range_named(text))}
    return spans if spans.keys() == set(texts) - {""} else {}


def range_named(text: str) -> Span | None:
    """From one day or month through another."""
    ends = re.split(" (?:-|to) ", plain(text))
    first, last = map(span_named, ends) if len(ends) == 2 else (None, None)
    return (first[0], last[1]) if first and last and first[0] < last[1] else None


def _bare_months(
    table: TableReader, texts: Sequence[str], periods: Periods | None
) -> dict[str, Span]:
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
    return {t: span for t, n in numbers.items() if n in days and (span := _span(days[n]))}


def ask_about_dates(table: TableReader) -> None:
    """A unit has several rows, so an unknown column of dates must say when each holds."""
    for column in table.untaken():
        cells = set(table.body.cells[:, column].tolist()) - {""}
        is_dates = all(
            not is_figure(cell) and (moment_of(cell) or financial_year(text_of(cell), 1))
            for cell in cells
        )
        if is_dates and len(cells) > 1 and not field_in("Stated", table.headers[column]):
            name, remedy = table.typed(column), table.log.remedy
            message = (
                f"Nothing says what the dates under {quoted(name)} are. If each figure is for that "
                f"time, {remedy(name, 'Period')}; if it holds from then, "
                f"{remedy(name, 'Effective from')}; if until then, {remedy(name, 'Effective to')}. "
                f"Otherwise {remedy(name, 'ignore')}."
            )
            table.log.problem("missing-column", message, table.head(column))


def _years_and_months(table: TableReader) -> list[str] | None:
    """A column Year and a column Month, as 2026-01."""
    columns = {table.headers[at].name: at for at in table.fields["period"]}
    if columns.keys() != {"year", "month"}:
        return None
    years, months = (table.texts(columns[name], f"the {name}") for name in ("year", "month"))
    texts = [f"{y}-{month_number(m) or m:0>2}" for y, m in zip(years, months, strict=True)]
    for row in [row for row, text in enumerate(texts) if span_named(text) is None][:10]:
        message = "This is no year and month. Write them like 2026 and 1."
        table.log.problem("bad-date", message, table.place(row, columns["month"]))
    return texts


def _without_blanks(cells: list[object]) -> list[object]:
    some = next((cell for cell in cells if cell != ""), "")
    return [some if cell == "" else cell for cell in cells]


def _are_months(table: TableReader, stamps: Stamps) -> bool:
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
    span = None if ":" in written else span_named(cell)
    for spelling in (text, text_of(cell), text.removesuffix(" 00:00")):
        if (position := labels.find(spelling)) is not None:
            label = labels.names[position]
            is_instant = ":" in label and (
                span is None or span[1] - span[0] <= np.timedelta64(1, "D")
            )
            return label, span if is_dated and not is_instant else None
    return (written, span) if span else (text, financial_year(text, first_month))


def span_named(cell: object) -> Span | None:
    """The day, month, quarter or calendar year that a cell names."""
    moment = moment_of(cell)
    if moment is None or moment.day is None:
        return None
    return _span(moment.day) if not moment.day.either or moment.day.day > 12 else None


def _span(day: Day) -> Span | None:
    if day.date() is None:
        return None
    start = np.datetime64(day.date(), "M" if day.months else "D")
    end = start + (np.timedelta64(day.months, "M") if day.months else np.timedelta64(1, "D"))
    return start.astype("datetime64[s]"), end.astype("datetime64[s]")


def financial_year(text: str, first_month: int, *, is_sure: bool = False) -> Span | None:
    """`2025-26`, `FY25/26` or `FY2026`, which is named by its end. If sure, `2026` too."""
    match = _FINANCIAL_YEAR.fullmatch(re.sub(r"^(fy ?(?!19|20)\d\d)(?=\d\d$)", r"\1-", plain(text)))
    if match is None:
        return None
    first = int(match["first"]) + 2000 * (len(match["first"]) == 2)
    is_sure = is_sure or bool(match["before"] or match["after"])
    if match["second"] is None:
        return _span(Day(first - 1, first_month, months=12)) if is_sure else None
    follows = (first + 1) % 100 == int(match["second"]) % 100
    return _span(Day(first, first_month, months=12)) if follows else None


def _financial_years(table: TableReader, column: int, texts: Sequence[str]) -> dict[str, Span]:
    """The spans, if a column holds financial years throughout. By itself, 2011-12 is a month."""
    name = table.headers[column].name
    is_sure, month = bool(re.search("fy|financial|fiscal", name)), _first_month(table, column)
    given = list(filter(None, dict.fromkeys(texts)))
    years = {text: span for text in given if (span := financial_year(text, month, is_sure=is_sure))}
    if len(years) < len(given) or not (is_sure or "year" in name or None in map(span_named, given)):
        return {}
    for text, span in years.items():
        _explain(table, texts.index(text), column, text, span)
    return years


def _first_month(table: TableReader, column: int) -> int:
    """Australia's MLF years start in July, Ireland's TLAF years in October, Britain's in April."""
    headers = [header.text for header in (table.headers[column], *table.headers)]
    for text in (*headers, *table.titles, table.body.sheet.name):
        if found := re.search("tlaf|tlm|mlf", plain(text)):
            return {"tlaf": 10, "tlm": 4, "mlf": 7}[found[0]]
    return 7


def periods_of_columns(table: TableReader, texts: dict[int, str]) -> dict[int, When]:
    """What the years or months in the columns' headers say."""
    years = {at: financial_year(text, _first_month(table, at)) for at, text in texts.items()}
    named = {at: range_named(text) or span_named(text) for at, text in texts.items()}
    has_months = any(
        span and not years[at] and span[1] - span[0] < np.timedelta64(32, "D")
        for at, span in named.items()
    )
    found: dict[int, When] = {}
    for at, text in texts.items():
        span = named[at] or years[at] if has_months else years[at] or named[at]
        if span:
            _explain(table, None, at, text, span)
        found[at] = text, span
    return found


def _explain(table: TableReader, row: int | None, column: int, text: str, span: Span) -> None:
    where = table.head(column) if row is None else table.place(row, column)
    table.log.understood(where, text, f"from {_day(span[0])} until {_day(span[1])}")


def _day(moment: np.datetime64) -> str:
    return str(moment).replace("T", " ").removesuffix(":00").removesuffix(" 00:00")


def effective_dates(
    table: TableReader, owners: Sequence[Hashable], date_order: str | None
) -> list[When]:
    """From the one day through the other. With no end, a figure holds until its owner's next."""
    given = {field: _dates(table, field) for field in ("from", "to")}
    starts = _moments(table, "from", given, date_order)
    ends = _moments(table, "to", given, date_order)
    others: dict[Hashable, list[np.datetime64]] = defaultdict(list)
    for owner, start in zip(owners, starts, strict=True):
        others[owner] += [] if start is None else [start]
    found: list[When] = []
    for row, (owner, start, end) in enumerate(zip(owners, starts, ends, strict=True)):
        if start is not None and end is None:
            end = min((other for other in others[owner] if other > start), default=None)
        if start is not None and end is not None and end <= start:
            message = "This end is before its start. Correct one of them."
            table.log.problem("bad-date", message, table.place(row, "to"))
        found.append(in_words(start, end))
    return found


def in_words(start: np.datetime64 | None, end: np.datetime64 | None) -> When:
    if start is None and end is None:
        return None, None
    span = _EVER[0] if start is None else start, _EVER[1] if end is None else end
    is_midnight = span[1] == span[1].astype("datetime64[D]")
    last = _day(span[1] - np.timedelta64(DAY if is_midnight else 1, "s"))
    if start is None or end is None:
        return f"to {last}" if start is None else f"from {_day(start)}", span
    return f"{_day(start)} to {last}", span


def _dates(table: TableReader, field: str) -> list[object]:
    """A column's cells, with a blank for an open end."""
    if field not in table:
        return [""] * len(table)
    meaning = f"the {'first' if field == 'from' else 'last'} day on which the figure holds"
    texts, cells = table.texts(field, meaning), table.cells(field).cells[:, 0].tolist()
    return [
        "" if says_nothing(text) or error_of(text) or _OPEN_END.search(plain(text)) else cell
        for text, cell in zip(texts, cells, strict=True)
    ]


def _moments(
    table: TableReader, field: str, given: dict[str, list[object]], date_order: str | None
) -> list[np.datetime64 | None]:
    """The starts, or the moments just after the ends. Either column may show the dates' order."""
    cells = given[field]
    rows = [row for row, cell in enumerate(cells) if cell != ""]
    if not rows:
        return [None] * len(cells)
    before, both = len(table.log.problems), [*given["from"], *given["to"]]
    stamps = read_stamps(
        table, table.column(field), _without_blanks(cells), date_order, table.log, both
    )
    if stamps is None or not stamps.dated:
        if len(table.log.problems) == before:
            row = next((row for row in rows if span_named(cells[row]) is None), rows[0])
            message = f"{quoted(cells[row])} is not a date. Write each like 2026-01-31."
            table.log.problem("bad-date", message, table.place(row, field))
        return [None] * len(cells)
    times = stamps.times
    if field == "to" and stamps.months:
        times = (times.astype("datetime64[M]") + stamps.months).astype("datetime64[s]")
    elif field == "to":
        times = times + np.where(stamps.seconds % DAY, 1, DAY).astype("timedelta64[s]")
    return [None if cell == "" else time for cell, time in zip(cells, times, strict=True)]
