"""How wrong the base case's B becomes in each scenario, and what that costs."""

from collections.abc import Iterator

import numpy as np

from lossfactor._audit.analysis import Analysis
from lossfactor._audit.methods import EXACT, FORMULA
from lossfactor._audit.network_review import NetworkReview
from lossfactor._report import document as doc
from lossfactor._report.document import (
    Block,
    Cell,
    Column,
    Paragraph,
    Table,
    in_money,
    without_empty_notes,
)


def scenarios(analysis: Analysis, review: NetworkReview) -> Iterator[Block]:
    source = "The study's B" if analysis.study.losses else "B derived from the base case (taylor)"
    yield Paragraph(
        f"{source} is kept while the network changes, as it is when nobody derives it again."
    )
    yield without_empty_notes(
        Table(
            "How wrong the base case's B becomes",
            [
                Column("Scenario"),
                Column("Change"),
                Column("AC losses (MW)", doc.LOSS_MW),
                Column("Losses by B (MW)", doc.LOSS_MW),
                Column("Largest error in a factor", doc.FACTOR),
                Column("At unit"),
                Column("Note"),
            ],
            [
                [
                    each.name,
                    each.description,
                    each.ac_loss_mw,
                    each.formula_loss_mw,
                    each.worst_factor_error,
                    each.worst_unit,
                    " ".join(filter(None, [each.failure, *each.notes])),
                ]
                for each in review.scenarios
            ],
            sheet="Scenarios",
        )
    )
    currency = analysis.study.settings.currency
    rows: list[list[Cell]] = [
        [
            each.name,
            each.cost[EXACT],
            *(
                each.cost.get(method, np.nan) - each.cost[EXACT]
                for method in (FORMULA, "admittance")
            ),
        ]
        for each in review.scenarios
        if EXACT in each.cost
    ]
    headings = ["Cost by exact", "Excess on the stale B", "Excess by admittance"]
    columns = [
        Column("Scenario"),
        *(
            Column(
                in_money(heading, currency, "h"), doc.MONEY if heading == headings[0] else doc.PRICE
            )
            for heading in headings
        ),
    ]
    if rows:
        yield Table("What dispatching on it costs", columns, rows, sheet="Scenario costs")
