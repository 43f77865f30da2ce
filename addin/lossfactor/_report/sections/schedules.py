"""Other schedules beside the optimum, and each set of B against the others."""

from collections.abc import Iterator

from lossfactor._audit.analysis import Analysis
from lossfactor._report import document as doc
from lossfactor._report.document import (
    Block,
    Cell,
    Column,
    Table,
    in_money,
    rows_of,
)


def schedules(analysis: Analysis) -> Iterator[Block]:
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


def sets(analysis: Analysis) -> Iterator[Block]:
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
