"""Which columns of a table are its clock, and whether they start or end its periods."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lossfactor._model.spelling import plain
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.stamps import moment_of, whole_numbers
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import text_of
from lossfactor._reading.text.headers import TIME_FIELDS, field_in, field_name
from lossfactor._reading.text.numbers import is_figure
from lossfactor._reading.text.time_zones import zone_in

_END = re.compile(
    r"(^|(interval|period|hour|time|date|stamp|slot)[\W_]*)end(s|ed|e)?(?![a-z-])|ending"
    r"|end[\W_]*(of|time|date)|(?<![a-z])he(?![a-z])|^(to|until|bis)\b|\b(to|until|bis)$"
)
_START = re.compile(r"start|begin|(?<![a-z])(from|von|hb)(?![a-z])")
# When a figure was made is not when it holds.
_BOOKKEEPING = re.compile(r"publi|updat|chang|creat|modif|issue|revis|export|import|(?<![a-z])run")
# The Australian operator's columns of times, which end their intervals.
MARKET_STAMPS = ("settlementdate", "interval_datetime")
_UNKNOWN_HEADER = 3
_SAMPLE = 30


@dataclass(frozen=True)
class ClockColumns:
    """`parts` gives a column for each of the time fields, which together tell a row's time.

    `utc` holds the same times in UTC. `rivals` hold other times, and nothing shows that they are
    less likely to be the clock. `is_unheaded` is true if only the cells showed the timestamps.
    """

    parts: Mapping[str, int]
    hours: int | None
    utc: int | None = None
    rivals: tuple[int, ...] = ()
    spare: tuple[int, ...] = ()
    is_unheaded: bool = False


def clock_columns(table: PlannedTable, others: Sequence[int], log: Log) -> ClockColumns:
    """The clock, among the columns that are not `others`, such as those of names."""
    parts = {field: table.column(field) for field in TIME_FIELDS if field in table}
    hours = table.column("hours") if "hours" in table else None
    if hours is not None and _counts_the_rows(table, hours):
        message = (
            "Hours counts up the rows, so it is taken as the periods' times. "
            "If these are their lengths, add a column Period."
        )
        report = log.note if len(table) >= 12 else log.warn
        report("hours-assumed", message, table.head(hours))
        parts, hours = parts | {"time": hours}, None
    dated = {
        at: kind
        for at in range(table.body.width)
        if at not in others and (kind := _dates_in(table, at))
    }
    stamped = _finest(table, [at for at, kind in dated.items() if kind == "timestamps"])
    is_unheaded = dated.keys().isdisjoint(parts.values()) and "year" not in parts
    if not stamped:
        days = [
            at for at in dated if is_unheaded and not _BOOKKEEPING.search(header_text(table, at))
        ]
        if days and "date" not in parts and (not parts or _repeats(table, parts)):
            parts = parts | {"date": days[0]}
        return ClockColumns(_in_order(parts), hours)
    in_utc = [at for at in stamped if _is_in_utc(table, at)]
    local = [at for at in stamped if at not in in_utc]
    rest = {field: at for field, at in parts.items() if dated.get(at) != "timestamps"}
    has_own_time = "date" in rest and not rest.keys().isdisjoint({"time", "period", "ending"})
    if has_own_time and not any(at in parts.values() for at in local):
        utc = min(in_utc, key=lambda at: ends_period(table, at), default=None)
        return ClockColumns(_in_order(rest), hours, utc, spare=tuple(set(stamped) - {utc}))
    chosen, rivals = _start_and_end(table, local or in_utc)
    are_ends = "period" not in chosen
    twins = sorted(in_utc if local else (), key=lambda at: ends_period(table, at) != are_ends)
    spare = tuple(at for at in stamped if at not in (*chosen.values(), *twins[:1], *rivals))
    if "period" in rest and "period" in chosen:
        # Labels beside the timestamps keep their place, as another field.
        chosen["date" if "date" not in rest else "period"] = chosen.pop("period")
    parts = _in_order(rest | chosen)
    return ClockColumns(parts, hours, next(iter(twins), None), rivals, spare, is_unheaded)


def header_text(table: PlannedTable, column: int) -> str:
    """A header in lower case, as the user means it. A column of dates may head itself as Period."""
    header = table.headers[column]
    as_typed = " ".join(map(text_of, table.top.cells[:, column]))
    return plain(
        re.sub(
            "(?<=[a-z])(?=[A-Z])|(?<=GMT|UTC)(?=[A-Z][a-z])",
            " ",
            header.text if header.typed else as_typed,
        )
    )


def ends_period(table: PlannedTable, column: int) -> bool:
    """Whether a column's header says that its times are the periods' ends."""
    text = header_text(table, column)
    if field_name("Periods", table.headers[column]) == "ending":
        return True
    if text.replace(" ", "").startswith(MARKET_STAMPS):
        # Britain's Settlement Date, in two words, is the day on which the periods start.
        first = moment_of(table.body.cells[0, column])
        is_market = text.startswith(MARKET_STAMPS) or bool(first and first.seconds)
        return is_market and (text[0] == "s" or table.headers[column].text.isupper())
    return bool(_END.search(text)) and not _START.search(text)


def _in_order(parts: Mapping[str, int]) -> dict[str, int]:
    return {field: parts[field] for field in TIME_FIELDS if field in parts}


def _dates_in(table: PlannedTable, column: int) -> str | None:
    """`timestamps` or `days`, if that is what a column holds."""
    cells = table.body.cells[:, column]
    cells = cells[np.linspace(0, len(cells) - 1, min(len(cells), _SAMPLE)).astype(np.intp)]
    given = [cell for cell in (*table.body.cells[:3, column], *cells) if cell != ""]
    is_time_field = any(column in table.fields.get(field, ()) for field in TIME_FIELDS)
    if not given or (is_figure(given[0]) and not is_time_field):
        return None
    moments = [moment for moment in map(moment_of, given) if moment and moment.day]
    if 2 * len(moments) <= len(given):
        return None
    is_lone_midnight = len(set(given)) == 1 and isinstance(given[0], str) and ":" in given[0]
    has_times = any(moment.seconds for moment in moments)
    is_beside_hours = "time" in table and column not in table.fields["time"]
    return "timestamps" if has_times or (is_lone_midnight and not is_beside_hours) else "days"


def _finest(table: PlannedTable, columns: list[int]) -> list[int]:
    """The columns that tell the periods apart. A time of publication is shared by many."""
    known = [at for field in TIME_FIELDS for at in table.fields.get(field, ())]
    kept = [at for at in columns if at in known or not _BOOKKEEPING.search(header_text(table, at))]
    if set(kept) <= set(known) and len(kept) < 2:
        return kept
    counts = {
        at: len(set(table.body.cells[:, at].tolist()))
        for at in {*kept, *known}
        if at < table.body.width
    }
    return [at for at in kept if 2 * counts[at] > max(counts.values())]


def _repeats(table: PlannedTable, parts: Mapping[str, int]) -> bool:
    """Whether the known columns are times of day, or leave several rows with one label."""
    cells = table.cells(next(iter(parts.values()))).cells[:, 0].tolist()
    return len(set(cells)) < len(cells) or (len(cells) > 22 or ":" in text_of(cells[0]))


def _is_in_utc(table: PlannedTable, column: int) -> bool:
    zone, moment = zone_in(header_text(table, column)), moment_of(table.body.cells[0, column])
    return zone.is_utc if zone else bool(moment and moment.offset == 0)


def _start_and_end(
    table: PlannedTable, columns: list[int]
) -> tuple[dict[str, int], tuple[int, ...]]:
    """The columns of the periods' starts and ends, by their fields, and any rivals."""

    def rank(column: int) -> int:
        field, found = field_in("Periods", table.headers[column]) or ("", 0)
        is_headed = field in TIME_FIELDS and plain(table.headers[column].text) != "period"
        is_plain = header_text(table, column) == "period" or table.headers[column].typed
        return found if is_headed or is_plain else _UNKNOWN_HEADER

    ends = sorted((at for at in columns if ends_period(table, at)), key=rank)
    starts = sorted((at for at in columns if at not in ends), key=rank)
    if starts and ends and rank(ends[0]) < rank(starts[0]) == _UNKNOWN_HEADER:
        starts = [at for at in starts if _START.search(header_text(table, at))]
    elif starts and not _START.search(header_text(table, starts[0])):
        ends = [at for at in ends if rank(at) < _UNKNOWN_HEADER]
    first, *others = starts or ends
    cells = table.body.cells
    rivals = tuple(
        at
        for at in others
        if max(rank(at), 1) == max(rank(first), 1) and (cells[:, at] != cells[:, first]).any()
    )
    return {f: found[0] for f, found in (("period", starts), ("ending", ends)) if found}, rivals


def _counts_the_rows(table: PlannedTable, column: int) -> bool:
    """A column headed Hours that counts 1, 2, 3, … may only number the periods."""
    if len(table) < 3:
        return False
    # Only rows that share their date need another label.
    for field in table.fields.keys() & set(TIME_FIELDS):
        first, second = table.cells(field).cells[:2, 0].tolist()
        if field not in ("date", "month", "year") or second not in (first, "") or "unit" in table:
            return False
    cells = table.cells(column).cells[:, 0].tolist()
    if numbers := whole_numbers(cells):
        return bool(np.mean(np.diff(numbers) == 1) > 0.75)
    clocks = [moment_of(cell) if ":" in text_of(cell) else None for cell in cells]
    steps = np.diff([clock.seconds for clock in clocks if clock])
    return all(clocks) and steps[0] > 0 and bool(np.mean(steps == steps[0]) > 0.75)
