"""Saying how each column of the tables over time is taken. All of it comes from their plan."""

from collections.abc import Iterator

from lossfactor._model import Understanding
from lossfactor._reading.core.ledger import Use
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.over_time.planning import TimePlan
from lossfactor._reading.plan.over_time.plans import (
    NOT_USED,
    SYSTEM,
    WORDING,
    Measure,
    SeriesPlan,
    Subject,
    TimeTable,
)
from lossfactor._reading.plan.verdicts import announce

_CHOICES = {"B": "the set of loss coefficients", "outage": "the branches and units that are out"}
_MOST_UNUSED = 20


def explain_plan(plan: TimePlan, log: Log) -> None:
    """Give `check` its lines, and mark in the ledger what becomes of each column."""
    announce(plan.verdicts, log)
    explained: set[tuple[str, str, str]] = set()
    for table in (timed.plan for timed in plan.tables):
        # Of a year of daily files, a column that is taken as in an earlier one needs no line.
        lines = {line: (table.role, line.subject, line.taken_as) for line in _lines(table)}
        log.understanding += [
            line for line, key in lines.items() if key not in explained or line.where == table.where
        ]
        explained.update(lines.values())
        _mark(table, log)


def _lines(plan: TimeTable) -> Iterator[Understanding]:
    table = plan.table
    yield Understanding(table.where, plan.role, f"{len(plan.timeline):,} periods")
    for row in table.totals:
        yield Understanding(row.span(), "A row of totals or dashes", NOT_USED)
    unused = [column for column, meaning in plan.keys.items() if meaning == NOT_USED]
    meanings = {at: meaning for at, meaning in plan.keys.items() if at not in unused[_MOST_UNUSED:]}
    for series in plan.series:
        subjects = series.subjects if series.stacking is None else [SYSTEM] * len(series.columns)
        for column, subject, measure in zip(series.columns, subjects, series.measures, strict=True):
            meanings[column] = _meaning(series, subject, measure)
    for column, meaning in sorted(meanings.items()):
        yield Understanding(
            table.outline(column).span(), table.typed(column) or "no header", meaning
        )
    for choice in plan.choices:
        yield Understanding(choice.where, choice.subject, str(choice))


def _meaning(series: SeriesPlan, subject: Subject, measure: Measure) -> str:
    if series.quantity in _CHOICES:
        return _CHOICES[series.quantity]
    taken = "in MWh, divided by the hours" if measure.is_energy else "in MW"
    taken = {"price": "per MWh", "reactive load": "in Mvar"}.get(series.quantity, taken)
    whose = "the" if subject == SYSTEM else f"{subject.title}'s"
    factor = measure.factor * (-1 if subject in series.reversed else 1)
    scaled = "" if factor == 1 else f"; multiplied by {factor:.6g}"
    return f"{whose} {WORDING.get(series.quantity, series.quantity)}, {taken}{scaled}"


def _mark(plan: TimeTable, log: Log) -> None:
    table = plan.table
    uses = {
        at: Use.SET_ASIDE if text.endswith(NOT_USED) else Use.KEY for at, text in plan.keys.items()
    }
    uses |= {column: Use.READ for series in plan.series for column in series.columns}
    if plan.timeline.typed_hours is not None:
        uses[table.column("hours")] = Use.READ
    for row in table.totals:
        log.ledger.set_aside(row)
    tracked = table.tracked()
    for column, use in uses.items():
        log.ledger.mark(tracked.part(columns=[column]), use)
