"""When each unit comes into service and leaves it: the columns Commissioned and Retired.

Such columns often hold notes too, so a cell that is no sure date is a warning and never an error.
"""

import datetime
import re
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from lossfactor._model.spans import TimeSpan, possible_spans
from lossfactor._reading.plan.choices import Candidate
from lossfactor._reading.plan.reasons import Reasons
from lossfactor._reading.plan.stamps import moment_of
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import quoted, says_nothing, text_of
from lossfactor._reading.text.numbers import is_figure, is_whole

ServiceDates: TypeAlias = Mapping[str, tuple[np.datetime64 | None, ...]]

DATE_FIELDS = ("commissioned", "retired")
_ORDERS = ("day-first", "month-first")
# A year of four digits outside these is more likely a code, or a number of MW.
_YEARS = np.datetime64("1850", "s"), np.datetime64("2200", "s")
_OPEN_END = re.compile(r"9999-12-31|2999-12-31|^9999$")
_MOST_REPORTED = 10


def plan_dates(table: PlannedTable, date_order: str | None, reasons: Reasons) -> ServiceDates:
    """For each of the two fields, each row's moment: the start of the one, the end of the other."""
    texts = {
        field: [_text(cell) for cell in table.listed(field)]
        for field in DATE_FIELDS
        if field in table and _has_one_column(table, field, reasons)
    }
    order = date_order or _order_shown(table, texts, reasons)
    dates = {}
    for field, column in texts.items():
        spans = [_spans(text, order) for text in column]
        doubtful = [row for row, found in enumerate(spans) if column[row] and len(found) != 1]
        _report(table, field, {row: len(spans[row]) > 1 for row in doubtful}, reasons)
        dates[field] = tuple(
            _moment(field, found[0]) if len(found) == 1 else None for found in spans
        )
    return dates


def _text(cell: object) -> str:
    """A date cell names its whole day, though it is stored as that day's midnight."""
    if is_figure(cell) and (moment := moment_of(cell)) and moment.day and not moment.day.months:
        # A date that has lost its format is Excel's count of days.
        cell = moment.day.date() or cell
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        cell = cell.date()
    text = text_of(cell)
    return "" if says_nothing(cell) or _OPEN_END.search(text) else text


def _spans(text: str, order: str | None) -> list[TimeSpan]:
    # 2031.5 is no month, and the months of a financial year differ from country to country.
    is_vague = (is_figure(text) and not is_whole(text)) or re.search(r"(?i)fy|fi| to | - ", text)
    spans = [] if is_vague else possible_spans(text, order)
    return [span for span in spans if _YEARS[0] <= span[0] < _YEARS[1] and _is_calendar(span)]


def _is_calendar(span: TimeSpan) -> bool:
    """Whether a span lies within one calendar year, as 2025-26 does not."""
    return bool(span[1] <= span[0].astype("datetime64[Y]") + 1)


def _moment(field: str, span: TimeSpan) -> np.datetime64:
    is_timed = span[1] - span[0] < np.timedelta64(1, "D")
    return span[0] if field == "commissioned" or is_timed else span[1]


def _has_one_column(table: PlannedTable, field: str, reasons: Reasons) -> bool:
    """Whether the columns that spell a field equally well agree."""
    first, *others = table.fields[field]
    for other in (at for at in others if table.listed(at) != table.listed(first)):
        message = (
            f"The columns {quoted(table.typed(first))} and {quoted(table.typed(other))} differ, so "
            f"neither is used. To use the first, {reasons.remedy(table, (other, 'ignore'))}."
        )
        reasons.warn("column-unused", message, table.head(other))
        return False
    return True


def _order_shown(
    table: PlannedTable, texts: Mapping[str, list[str]], reasons: Reasons
) -> str | None:
    """The order of day and month, if some of the dates can have only one, and none the other."""
    dated = [(f, text) for f, column in texts.items() for text in column if _spans(text, None)]
    fitting = [order for order in _ORDERS if all(_spans(text, order) for _, text in dated)]
    if len(fitting) != 1:
        return None
    other = _ORDERS[fitting[0] == _ORDERS[0]]
    field, text = next((field, text) for field, text in dated if not _spans(text, other))
    candidate = Candidate(other, f"give --set date_order={other}")
    reasons.choose(table.head(field), "The units' dates", fitting[0], text, candidate)
    return fitting[0]


def _report(
    table: PlannedTable, field: str, is_ambiguous: Mapping[int, bool], reasons: Reasons
) -> None:
    cells, rows = table.listed(field), list(is_ambiguous)
    remedy = "Type a date such as 2031-02-18, or leave it blank."
    for row in rows[:_MOST_REPORTED]:
        message = f"{quoted(cells[row])} is not understood as a date, so this cell is not used."
        if is_ambiguous[row]:
            message = (
                f"{quoted(cells[row])} may have its day or its month first, so it is not used."
            )
            if reasons.wording.explains:
                message += " The setting date_order says which."
        reasons.warn("bad-value", f"{message} {remedy}", table.place(row, field))
    if more := len(rows[_MOST_REPORTED:]):
        message = f"{more:,} more cells under {quoted(table.typed(field))} are not used either."
        reasons.warn("bad-value", message, table.cells(field).span())
