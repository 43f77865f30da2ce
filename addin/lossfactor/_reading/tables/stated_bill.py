"""Reading all that a study states: the lines to be checked, and whatever else bears on the bill."""

from collections.abc import Iterator, Sequence

from lossfactor._model import Periods, Place, StatedExtras, StatedFactor, StatedTotal
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.plan import Plan
from lossfactor._reading.plan.stated.figures import StatedPlan, plan_stated
from lossfactor._reading.plan.stated.loose_totals import Marks, Printed, loose_amounts
from lossfactor._reading.plan.stated.money import has_charges, stray_charges
from lossfactor._reading.plan.stated.totals import accounted_for, judged
from lossfactor._reading.plan.table import planned
from lossfactor._reading.tables.stated import read_stated, read_unmatched
from lossfactor._reading.text.cells import quoted

_TO_USE_IT = "If they are, move them to the table Stated"


def read_bill(
    plans: Sequence[Plan],
    elements: Elements,
    periods: Periods | None,
    date_order: str | None,
    log: Log,
) -> tuple[tuple[StatedFactor, ...], StatedExtras]:
    """The figures for the study's units, and the rest."""
    stated, unmatched, bills = list[StatedFactor](), list[StatedFactor](), list[StatedPlan]()
    unread = list(_passed_over(plans, elements))
    used = [v for plan in plans for v in plan.verdicts if (v.role, v.fate) == ("Stated", "used")]
    before = {s: each.marks_of(each.grid) for s, each in log.ledger.accounts.items() if used}
    for table in (planned(verdict.table, elements.units) for verdict in used):
        plan = plan_stated(table, elements, periods, date_order, log)
        stated += read_stated(plan, log)
        unmatched += read_unmatched(plan)
        bills.append(plan)
        unread += _unread_columns(plan, log)
        # Beside a table that is checked, another's factors may be those of a wider market.
        if plan.names_no_unit and (len(used) == 1 or has_charges(table)):
            unread.append(("This table names no unit in service. Correct its names", table.where))
    found = list(judged(bills, _loose(bills, plans, before, log), elements))
    totals = tuple(each for each in found if isinstance(each, StatedTotal))
    unread += [each for each in found if not isinstance(each, StatedTotal)]
    return tuple(stated), StatedExtras(totals, tuple(unmatched), tuple(unread))


def _loose(
    bills: Sequence[StatedPlan], plans: Sequence[Plan], before: Marks, log: Log
) -> list[Printed]:
    """The totals and taxes that are in no table that is used."""
    used = [each for plan in plans for each in plan.verdicts if each.fate == "used"]
    # Published has yet to be read.
    taken = [each.table.tracked() for each in used if each.role == "Published"]
    taken += [each.table.top for each in used if each.role in ("Stated", "Published")]
    taken += [cells for bill in bills for cells in accounted_for(bill)]
    return list(loose_amounts({bill.table.body.sheet for bill in bills}, taken, before, log.ledger))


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
        # An option could not tell two columns with the same header apart.
        is_twin = plan.table.headers.count(plan.table.headers[column]) > 1
        yield words + log.remedy("" if is_twin else name, "ignore"), plan.table.head(column)
