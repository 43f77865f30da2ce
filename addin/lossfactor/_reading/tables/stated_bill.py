"""Reading all that a study states: the lines to be checked, and whatever else bears on the bill."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from lossfactor._model import Periods, Place, StatedExtras, StatedFactor, StatedTotal
from lossfactor._reading.core.figures import Wanted, numbers_in
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.plan import Plan
from lossfactor._reading.plan.stated.figures import StatedPlan, plan_stated
from lossfactor._reading.plan.stated.money import has_charges, stray_charges
from lossfactor._reading.plan.stated.totals import is_total, label_of
from lossfactor._reading.plan.table import planned
from lossfactor._reading.tables.stated import read_stated, read_unmatched
from lossfactor._reading.text.cells import quoted

_MONEY = Wanted("charge", "c0", blank=math.nan, dashes=True)
_TO_USE_IT = "If they are, move them to the table Stated"


def read_bill(
    plans: Sequence[Plan],
    elements: Elements,
    periods: Periods | None,
    date_order: str | None,
    log: Log,
) -> tuple[tuple[StatedFactor, ...], StatedExtras]:
    """The figures for the study's units, and the rest."""
    stated, unmatched, totals = list[StatedFactor](), list[StatedFactor](), list[StatedTotal]()
    unread = list(_passed_over(plans, elements))
    used = [v for plan in plans for v in plan.verdicts if (v.role, v.fate) == ("Stated", "used")]
    for table in (planned(verdict.table, elements.units) for verdict in used):
        plan = plan_stated(table, elements, periods, date_order, log)
        stated += read_stated(plan, log)
        unmatched += read_unmatched(plan)
        totals += _totals(plan)
        unread += _unread_columns(plan, log)
        # Beside a table that is checked, another's factors may be those of a wider market.
        if plan.names_no_unit and (len(used) == 1 or has_charges(table)):
            unread.append(("This table names no unit in service. Correct its names", table.where))
    return tuple(stated), StatedExtras(tuple(totals), tuple(unmatched), tuple(unread))


def _passed_over(plans: Sequence[Plan], elements: Elements) -> Iterator[tuple[str, Place]]:
    for plan in plans:
        for verdict in plan.verdicts:
            if (verdict.role, verdict.fate) == ("Stated", "unused") and has_charges(verdict.table):
                yield f"This table may hold charges. {_TO_USE_IT}", verdict.table.where
        for grid in stray_charges(plan.unread, elements.units):
            yield f"These numbers may be charges. {_TO_USE_IT}", grid.span()


def _unread_columns(plan: StatedPlan, log: Log) -> Iterator[tuple[str, Place]]:
    has_any = any(column.kind == "charge" for column in plan.columns)
    for column in plan.unread_money:
        name = plan.table.typed(column)
        use = "add it to the charges" if has_any else log.remedy(name, "Charge")
        subject = f"The column {quoted(name)}" if name else "This column"
        words = f"{subject} may hold charges. If it does, {use}; if not, "
        yield words + log.remedy(name, "ignore"), plan.table.head(column)


def _totals(plan: StatedPlan) -> Iterator[StatedTotal]:
    """A total is of the lines since the last total or of all above it, or at the top of all."""
    table = plan.table
    rows = [(int(row.rows[0]), row) for row in table.totals if is_total(label_of(row))]
    for column in (each.column for each in plan.columns if each.kind == "charge"):
        if column >= table.body.width:
            continue
        values, start = np.nan_to_num(table.values(column, _MONEY)), 0
        for number, row in sorted(rows, key=lambda each: each[0]):
            cell, end = row.part(columns=[column]), int((table.body.rows < number).sum())
            total = float(numbers_in(cell, _MONEY)[0][0, 0]) * table.scale(column, "c0")
            if math.isnan(total):
                continue
            heads = next((int((table.body.rows < n).sum()) for n, _ in rows if n > number), None)
            choices = [slice(start, end), slice(end), slice(end, heads), slice(None)]
            lines = min(
                (each for each in choices if values[each].size),
                key=lambda each: abs(total - values[each].sum()),
                default=slice(0),
            )
            places = tuple(table.place(at, column) for at in range(len(table))[lines])
            is_whole = bool((values[lines] == values[lines].round()).all())
            rounding = len(places) * (0.5 if is_whole else 0.005)
            yield StatedTotal(total, float(values[lines].sum()), rounding, places, cell.place(0, 0))
            start = end
