"""The heat map, and the factors by month."""

from collections.abc import Iterator
from functools import partial

from lossfactor._audit.history import by_month, factor_history
from lossfactor._audit.ledger import Ledger
from lossfactor._report.charts.history import heat_map
from lossfactor._report.document import (
    Block,
    Chart,
    Column,
    Table,
    rows_of,
)


def over_time(ledger: Ledger) -> Iterator[Block]:
    history = factor_history(ledger.operation)
    names = [account.unit.name for account in ledger.accounts if account.direction != "consuming"]
    yield Chart(
        "Incremental loss by unit and time",
        f"The mean of each {history.step}. The lighter the cell, the more of the unit's next MW is "
        "lost.",
        partial(heat_map, names, history),
    )
    if months := by_month(ledger):
        yield Table(
            "Weighted factors by month",
            [Column("Unit"), *(Column(month, ".4f") for month in months)],
            rows_of(
                (account.name for account in ledger.accounts),
                *(each.tolist() for each in months.values()),
            ),
            sheet="By month",
        )
