"""The dispatch, and the factors at the actual outputs."""

from collections.abc import Iterator
from functools import partial

from lossfactor._audit.analysis import Analysis
from lossfactor._audit.snapshot import Dispatched, Factors
from lossfactor._model import LIMITS, penalty_factor
from lossfactor._report import document as doc
from lossfactor._report.charts.factors import ranked
from lossfactor._report.document import (
    Block,
    Cell,
    Chart,
    Column,
    Paragraph,
    Section,
    Table,
    in_money,
    rows_of,
)
from lossfactor._report.sections import classical
from lossfactor._report.sections.headings import point_of
from lossfactor._report.sections.schedules import schedules, sets


def sections(analysis: Analysis) -> Iterator[Section]:
    if blocks := list(_at_the_point(analysis)):
        title = "Dispatch" if analysis.dispatched else "Penalty factors"
        yield Section(
            f"{title} in {point_of(analysis)}"
            if analysis.peak or analysis.study.periods
            else title,
            blocks,
        )
    if blocks := [*schedules(analysis), *sets(analysis)]:
        yield Section("Schedules compared", blocks)
    if analysis.classical is not None:
        yield classical.section(analysis, analysis.classical)


def dispatch_table(dispatched: Dispatched, currency: str | None) -> Table:
    schedule = dispatched.schedule
    columns = [
        Column("Unit"),
        Column("Output (MW)", doc.MW),
        Column(in_money("Incremental cost", currency, "MWh"), doc.PRICE),
        Column("Incremental loss", doc.FACTOR),
        Column("Penalty factor", doc.FACTOR),
        Column(in_money("Cost delivered", currency, "MWh"), doc.PRICE),
        Column(in_money("Cost", currency, "h"), doc.MONEY),
        Column("Binding limit"),
    ]
    figures = (
        schedule.output_mw,
        schedule.incremental_cost,
        schedule.incremental_loss,
        schedule.penalty_factor,
        schedule.incremental_cost * schedule.penalty_factor,
        schedule.unit_cost,
    )
    rows = rows_of(
        (unit.name for unit in dispatched.units),
        *(figure[0].tolist() for figure in figures),
        (LIMITS[limit] for limit in schedule.limit[0]),
    )
    total: list[Cell] = [
        "Total",
        float(schedule.output_mw.sum()),
        None,
        None,
        None,
        None,
        float(schedule.cost[0]),
        None,
    ]
    proof = (
        "proven: no schedule is cheaper"
        if schedule.proven[0]
        else "local: not proven to be the cheapest of all"
    )
    note = (
        f"Demand {schedule.demand_mw[0]:,.2f} MW, losses {schedule.loss_mw[0]:,.3f} MW, "
        f"λ {schedule.system_lambda[0]:,.4f} per MWh. Optimality {proof}."
    )
    return Table(f"Dispatch ({dispatched.choice})", columns, rows, total, note, "Dispatch")


def factors_table(factors: Factors) -> Table:
    columns = [
        Column("Unit"),
        Column("Output (MW)", doc.MW),
        Column("Incremental loss", doc.FACTOR),
        Column("Penalty factor", doc.FACTOR),
        Column("Delivery factor (MLF)", doc.FACTOR),
    ]
    incremental = factors.incremental_loss
    figures = (factors.output_mw, incremental, penalty_factor(incremental), 1 - incremental)
    where = "the optimum" if factors.at_optimum else "the actual outputs"
    return Table(
        f"Factors at {where} ({factors.choice})",
        columns,
        rows_of((unit.name for unit in factors.units), *(figure.tolist() for figure in figures)),
        ["Total", float(factors.output_mw.sum()), None, None, None],
        f"Losses {factors.loss_mw:,.3f} MW.",
        "Factors",
    )


def _at_the_point(analysis: Analysis) -> Iterator[Block]:
    factors, dispatched = analysis.factors, analysis.dispatched
    if dispatched is not None:
        yield Paragraph(
            "Cost delivered is a unit's incremental cost times its penalty factor. At the optimum "
            "it equals λ for every unit that no limit holds."
        )
        yield dispatch_table(dispatched, analysis.study.settings.currency)
    if factors is None:
        return
    if dispatched is None or not factors.at_optimum or factors.choice != dispatched.choice:
        yield factors_table(factors)
    if analysis.peak or analysis.study.periods:
        names = [unit.name for unit in factors.units]
        yield Chart(
            f"Penalty factors in {point_of(analysis)}, ranked",
            f"Above 1, part of the unit's next MW is lost ({factors.choice}).",
            partial(ranked, names, penalty_factor(factors.incremental_loss), 1.0, "Penalty factor"),
        )
