"""The stated factors beside ours."""

from collections.abc import Sequence

from lossfactor._audit.stated import Check
from lossfactor._report import document as doc
from lossfactor._report.document import (
    Cell,
    Column,
    Table,
    in_money,
)


def stated_table(checks: Sequence[Check], currency: str | None) -> Table:
    dated = any(check.stated.period for check in checks)
    columns = [
        Column("Unit"),
        Column("Stated as"),
        Column("Stated", doc.FACTOR),
        Column("As a loss factor", doc.FACTOR),
        Column("Ours", doc.FACTOR),
        Column("Difference", doc.CHANGE),
        Column(in_money("Overcharge", currency), doc.MONEY),
        Column("Result"),
    ]
    rows: list[list[Cell]] = [
        [
            check.account,
            f"{check.stated.kind}, {check.stated.period or 'overall'}"
            if dated
            else check.stated.kind,
            check.stated.value,
            check.factor,
            check.ours,
            check.difference,
            None if check.agrees else check.overcharge,
            "agrees"
            if check.agrees
            else f"differs: {check.cause.words}"
            if check.cause
            else "differs",
        ]
        for check in sorted(checks, key=lambda check: check.agrees)
    ]
    note = (
        "A penalty factor or MLF is held against the weighted factor, a loss factor against the "
        "final one, and a figure for one period against that period's incremental loss."
    )
    return Table("Stated factors against ours", columns, rows, None, note, "Stated", most_shown=200)
