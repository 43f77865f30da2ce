"""The dispatch, the factors at the actual outputs, and the schedules compared."""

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


def sections(analysis: Analysis) -> Iterator[Section]:
    if blocks := list(_at_the_point(analysis)):
        title = "Dispatch" if analysis.dispatched else "Penalty factors"
        yield Section(
            f"{title} in {point_of(analysis)}"
            if analysis.peak or analysis.study.periods
            else title,
            blocks,
        )
    if blocks := [*_schedules(analysis), *_sets(analysis)]:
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


def _schedules(analysis: Analysis) -> Iterator[Block]:
    if not analysis.alternatives:
        return
    currency = analysis.study.settings.currency
    solved = [
        (each.name, each.output_mw) for each in analysis.alternatives if each.output_mw is not None
    ]
    columns = [
        Column("Schedule"),
        Column("Generation (MW)", doc.MW),
        Column("Losses (MW)", doc.LOSS_MW),
        Column(in_money("Cost", currency, "h"), doc.MONEY),
        Column(in_money("Above the optimum", currency, "h"), doc.MONEY),
    ]
    rows: list[list[Cell]] = [
        [
            each.name,
            None if each.output_mw is None else float(each.output_mw.sum()),
            each.loss_mw,
            each.cost,
            each.excess_cost,
        ]
        for each in analysis.alternatives
    ]
    notes = [f"{each.name}: {each.note}" for each in analysis.alternatives if each.note]
    if analysis.factors is not None:
        notes.insert(
            0,
            "Ignoring losses means equal incremental costs; that schedule's own losses are still "
            "supplied and priced.",
        )
    yield Table(
        "What each schedule loses and costs",
        columns,
        rows,
        None,
        " ".join(notes),
        "Schedules",
        sortable=False,
    )
    best = solved[0][1]
    columns, figures = [Column("Unit"), Column(f"{solved[0][0]} (MW)", doc.MW)], [best]
    for name, output_mw in solved[1:]:
        columns += [Column(f"{name} (MW)", doc.MW), Column("Difference (MW)", f"+{doc.MW}")]
        figures += [output_mw, output_mw - best]
    names = (unit.name for unit in analysis.study.units)
    total: list[Cell] = ["Total", *(float(figure.sum()) for figure in figures)]
    rows = rows_of(names, *(figure.tolist() for figure in figures))
    yield Table(
        "Each unit's output in each schedule", columns, rows, total, sheet="Schedules by unit"
    )


def _sets(analysis: Analysis) -> Iterator[Block]:
    solved = {each.name: each.schedule for each in analysis.sets if each.schedule is not None}
    if not solved:
        return
    currency, first = analysis.study.settings.currency, next(iter(solved))
    columns = [
        Column("B set"),
        Column("Losses (MW)", doc.LOSS_MW),
        Column(in_money("λ", currency, "MWh"), doc.PRICE),
        Column(in_money("Cost", currency, "h"), doc.MONEY),
        Column(in_money(f"Against {first}", currency, "h"), f"+{doc.MONEY}"),
    ]
    rows: list[list[Cell]] = [
        [
            name,
            own.loss_mw[0],
            own.system_lambda[0],
            own.cost[0],
            own.cost[0] - solved[first].cost[0],
        ]
        for name, own in solved.items()
    ]
    failed = " ".join(
        f"{each.name} failed. {each.failure}" for each in analysis.sets if each.failure
    )
    yield Table("The optimum under each set of B", columns, rows, None, failed, "B sets")
    names = [unit.name for unit in analysis.study.units]
    for title, style, sheet, figures in (
        (
            "Outputs under each set (MW)",
            doc.MW,
            "B sets MW",
            [s.output_mw for s in solved.values()],
        ),
        (
            "Penalty factors under each set",
            doc.FACTOR,
            "B sets factors",
            [s.penalty_factor for s in solved.values()],
        ),
    ):
        columns = [Column("Unit"), *(Column(name, style) for name in solved)]
        yield Table(
            title, columns, rows_of(names, *(figure[0].tolist() for figure in figures)), sheet=sheet
        )
    yield Table(
        in_money("The cost of dispatching on the wrong set", currency, "h"),
        [
            Column("Penalty factors of"),
            *(Column(f"If {name} is true", doc.MONEY) for name in solved),
        ],
        [
            [each.name, *(each.excess_cost[true] for true in solved)]
            for each in analysis.sets
            if each.schedule
        ],
        note="The row's penalty factors are kept while the column's losses are supplied. A blank "
        "means that no such schedule was found.",
        sheet="B sets crossed",
    )
