"""The plan of one table of stated figures: what each cell is, whom it is for, and when."""

from collections.abc import Sequence
from dataclasses import dataclass

from lossfactor._model import Periods
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.stated.charges import with_charges_chosen, with_credits
from lossfactor._reading.plan.stated.columns import (
    FigureKind,
    figure_columns,
    kind_across,
    scale_of,
    units_across,
)
from lossfactor._reading.plan.stated.directions import with_directions
from lossfactor._reading.plan.stated.money import unread_money
from lossfactor._reading.plan.stated.periods import (
    When,
    ask_about_dates,
    effective_dates,
    narrower,
    periods_of_columns,
    periods_of_rows,
    time_columns,
    with_invoice_date,
)
from lossfactor._reading.plan.stated.units import (
    Party,
    column_of_names,
    names_any_unit,
    parties_of,
    with_totals_apart,
)
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import quoted, says_nothing
from lossfactor._reading.text.headers import FACTOR_FIELDS


@dataclass(frozen=True, eq=False)
class FigureColumn:
    """A column of one `kind` of figure, to be multiplied by `scale`. The rest go by row."""

    column: int
    kind: FigureKind
    scale: float
    parties: Sequence[Party]
    whens: Sequence[When]


@dataclass(frozen=True, eq=False)
class StatedPlan:
    """`keys` are the columns of names and times, by field or position, each with its meaning."""

    table: PlannedTable
    keys: dict[str | int, str]
    columns: tuple[FigureColumn, ...] = ()
    lacks_names: bool = False
    names_no_unit: bool = False

    @property
    def unread_money(self) -> list[int]:
        """The other columns that may hold charges."""
        if self.keys and not self.columns:
            return []
        read = {*map(self.table.column, self.keys), *(each.column for each in self.columns)}
        charges = [each.column for each in self.columns if each.kind == "charge"]
        return unread_money(self.table, read, charges)


def is_stated(table: PlannedTable, elements: Elements) -> bool:
    """Whether a table that bears no such name gives a known kind of figure for a known unit."""
    if units_across(table, elements):
        return True
    has_kind = any(kind for kind, _ in figure_columns(table).values())
    return has_kind and ("unit" in table or names_any_unit(table, elements))


def plan_stated(
    table: PlannedTable,
    elements: Elements,
    periods: Periods | None,
    date_order: str | None,
    log: Log,
) -> StatedPlan:
    """The units stand down the rows, or across the columns with a row for each period."""
    if across := units_across(table, elements):
        charges = [at for at in across if kind_across(table, at) == "charge"]
        table = with_credits(table, charges, log)[0]
        return _plan_across(table, across, periods_of_rows(table, periods, date_order, log), log)
    table = with_charges_chosen(table)
    columns = figure_columns(table)
    if not columns:
        _report_no_figures(table, log)
        return StatedPlan(table, {})
    names = column_of_names(table, elements)
    if names in {*columns, *table.fields.get("from", ())}:
        return StatedPlan(table, {}, lacks_names=True)
    table = table.with_fields(unit=[names])
    charges = [at for at, (kind, _) in columns.items() if kind == "charge"]
    table = with_totals_apart(table, names, elements) if charges else table
    table = with_invoice_date(table, periods, date_order) if charges else table
    table, signs = with_credits(table, charges, log)
    keys: dict[str | int, str] = {names: "the unit's name"}
    parties = parties_of(table, names, elements, log)
    if not any(party.unit for party in parties):
        log.ledger.set_aside(table.body)
        return StatedPlan(table, keys, names_no_unit=any(party.stranger for party in parties))
    parties, directions = with_directions(table, parties, log)
    keys.update((column, "debit or credit") for column in signs)
    keys.update((column, "the direction") for column in directions)
    whens = _whens_of_rows(table, parties, periods, date_order, log)
    times = {at: time for at, (_, time) in columns.items() if time}
    headed = periods_of_columns(table, times, log)
    planned = []
    for column, (kind, time) in columns.items():
        if kind is None:
            message = (
                f"Nothing says what kind of factor this is. Head it like MLF {time}, "
                f"Penalty factor {time} or Loss factor {time}, or "
                f"{log.remedy(table.typed(column), f'MLF {time}')}."
            )
            log.problem("missing-column", message, table.head(column))
        else:
            own = [narrower(headed[column], when) for when in whens] if time else whens
            planned.append(FigureColumn(column, kind, scale_of(table, column, kind), parties, own))
    return StatedPlan(table, keys | time_columns(table, "period", "from", "to"), tuple(planned))


def _report_no_figures(table: PlannedTable, log: Log) -> None:
    filled = sum(not all(map(says_nothing, column)) for column in table.body.cells.T)
    if table.fields.keys() == {"period"} and filled > 1:
        message = "This table names no unit. Give it a header row like this: Unit, Loss factor."
        log.problem("no-header", message, table.where)
    elif table.heading.fields.keys().isdisjoint(FACTOR_FIELDS) and (
        money := unread_money(table, (), ())
    ):
        name = table.typed(money[0])
        message = (
            f"No column is plainly the charge for losses, net of tax. If {quoted(name)} is, "
            f"{log.remedy(name, 'Charge')}. Otherwise add a column Charge, with credits negative, "
            "or head the factors Loss factor or MLF."
        )
        log.problem("missing-column", message, table.head(money[0]))
    else:
        log.understood(table.where, "Stated", "no factors filled in; not used")


def _whens_of_rows(
    table: PlannedTable,
    parties: Sequence[Party],
    periods: Periods | None,
    date_order: str | None,
    log: Log,
) -> list[When]:
    """A row's effective dates win over its period."""
    whens = periods_of_rows(table, periods, date_order, log)
    if (
        len({party[:2] for party in parties}) < len(parties)
        and "period" not in table
        and "from" not in table
    ):
        ask_about_dates(table, log)
    if "from" not in table and "to" not in table:
        return whens
    effective = effective_dates(table, parties, date_order, log)
    return [own if own[0] else when for own, when in zip(effective, whens, strict=True)]


def _plan_across(
    table: PlannedTable, units: dict[int, str], whens: list[When], log: Log
) -> StatedPlan:
    keys, planned = time_columns(table, "period"), []
    for column, unit in units.items():
        kind = kind_across(table, column)
        if kind is None:
            message = (
                "Nothing says what kind of factor these are. Write Loss factor, MLF or Penalty "
                "factor above the table, or after each unit's name."
            )
            log.problem("missing-column", message, table.head(column))
            return StatedPlan(table, keys)
        parties = [Party(unit)] * len(table)
        planned.append(FigureColumn(column, kind, scale_of(table, column, kind), parties, whens))
    return StatedPlan(table, keys, tuple(planned))
