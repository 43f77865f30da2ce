"""The audit's tables: factors and charges by unit and owner, and the reconciliation."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from lossfactor._audit.auditing import Audit
from lossfactor._model.wording import listed
from lossfactor._report import document as doc
from lossfactor._report.document import (
    Block,
    Cell,
    Column,
    Paragraph,
    Section,
    Table,
    in_money,
    rows_of,
)
from lossfactor._report.sections.over_time import over_time
from lossfactor._report.sections.stated import stated_table

_MOST_RANKED = 5


def sections(audit: Audit) -> Iterator[Section]:
    is_periodic = audit.study.periods is not None
    blocks: list[Block] = [Paragraph(_rule(audit)), charges_table(audit), _reconciliation(audit)]
    blocks += [*_owners(audit), *(_largest(audit) if is_periodic else ()), *_left_out(audit)]
    yield Section("Factors and charges" if is_periodic else "Charges for one hour", blocks)
    if audit.checks:
        yield Section("Stated factors", [stated_table(audit.checks, audit.study.settings.currency)])
    if len(audit.ledger.operation.periods) > 1:
        yield Section("Factors over time", list(over_time(audit.ledger)))


def charges_table(audit: Audit, unit: str | None = None) -> Table:
    ledger, allocation = audit.ledger, audit.ledger.allocation
    charge = np.full(len(ledger.accounts), np.nan) if ledger.charge is None else ledger.charge
    columns = [
        Column("Unit"),
        Column("Energy (MWh)", doc.MWH),
        Column("Weighted", doc.FACTOR),
        Column("Shifted", doc.FACTOR),
        Column("Final", doc.FACTOR),
        Column("Losses (MWh)", doc.MWH if abs(ledger.loss_mwh).max() > 100 else doc.LOSS_MW),
        Column(in_money("Charge", audit.study.settings.currency), doc.MONEY),
    ]
    figures = (
        ledger.energy_mwh,
        ledger.weighted,
        allocation.shifted,
        allocation.final,
        ledger.loss_mwh,
        charge,
    )
    rows = rows_of(
        (account.name for account in ledger.accounts), *(figure.tolist() for figure in figures)
    )
    total: list[Cell] = [
        "Total",
        ledger.energy_mwh.sum(),
        None,
        None,
        None,
        ledger.loss_mwh.sum(),
        charge.sum(),
    ]
    return Table(
        f"Factors by unit ({audit.operation.choice})",
        columns,
        [
            row
            for row, each in zip(rows, ledger.accounts, strict=True)
            if unit in (None, each.unit.name)
        ],
        total if unit is None else None,
        f"Share {allocation.share:g}, shift {allocation.shift:+.6f}. A negative charge is a "
        "credit.",
    )


def _rule(audit: Audit) -> str:
    ledger, allocation = audit.ledger, audit.ledger.allocation
    outputs = "metered" if audit.operation.is_metered else "dispatched"
    text = f"Each unit's incremental loss is weighted by its {outputs} energy. "
    if audit.operation.is_metered and audit.slack_units:
        slack = listed([audit.study.units[position].name for position in audit.slack_units])
        text += f"The energy of the slack, {slack}, is what balances the network. "
    if ledger.target_mwh is None:
        text += "The scheme marginal takes that factor whole, with no shift."
    else:
        kept = "half of it" if allocation.share == 0.5 else "it whole"
        text += f"The scheme average takes {kept} and adds the one shift that recovers the losses."
    if allocation.limit is not None and abs(allocation.shifted).max() <= allocation.limit:
        text += f" No factor reaches the limit of ±{allocation.limit:g}."
    elif allocation.limit is not None:
        text += (
            f" Factors are held within ±{allocation.limit:g}, and move by "
            f"{allocation.offset:+.6f} so that the total recovered stays the same."
        )
    text += " The charge is the final factor times the unit's energy at each period's price"
    return text + (
        ", which is λ where none is given." if audit.operation.is_priced_at_lambda else "."
    )


def _reconciliation(audit: Audit) -> Table:
    ledger, operation = audit.ledger, audit.ledger.operation
    shifted, final = (
        float(ledger.allocation.shifted @ ledger.energy_mwh),
        float(ledger.loss_mwh.sum()),
    )
    rows: list[list[Cell]] = [
        ["Energy generated, less that consumed by units", ledger.energy_mwh.sum()],
        ["Energy delivered", float(operation.periods.hours @ operation.delivered_mw)],
        ["Losses by the model", operation.model_loss_mwh],
    ]
    if ledger.target_mwh is not None:
        source = "the model's" if audit.study.settings.forecast_loss_mwh is None else "the forecast"
        rows.append([f"Losses to recover: {source}", ledger.target_mwh])
    rows += [
        ["Recovered by the shifted factors", shifted],
        ["Recovered by the final factors", final],
    ]
    total: list[Cell] = (
        ["Recovered beyond the model's losses", final - operation.model_loss_mwh]
        if ledger.target_mwh is None
        else ["Left unrecovered", ledger.target_mwh - final]
    )
    columns = [Column("Item"), Column("Energy (MWh)", doc.LOSS_MW)]
    return Table("Reconciliation", columns, rows, total, sheet="Reconciliation", sortable=False)


def _owners(audit: Audit) -> Iterator[Table]:
    ledger = audit.ledger
    if not any(account.unit.owner for account in ledger.accounts):
        return
    lines = defaultdict(list)
    for line, account in enumerate(ledger.accounts):
        lines[account.unit.owner or "(no owner given)"].append(line)
    charge = np.full(len(ledger.accounts), np.nan) if ledger.charge is None else ledger.charge
    figures = np.column_stack([ledger.energy_mwh, ledger.loss_mwh, charge])
    columns = [
        Column("Owner"),
        Column("Units", doc.COUNT),
        Column("Energy (MWh)", doc.MWH),
        Column("Losses (MWh)", doc.MWH),
        Column(in_money("Charge", audit.study.settings.currency), doc.MONEY),
    ]
    rows: list[list[Cell]] = [
        [
            owner,
            len({ledger.accounts[line].position for line in own}),
            *figures[own].sum(axis=0).tolist(),
        ]
        for owner, own in lines.items()
    ]
    total: list[Cell] = ["Total", len(audit.study.units), *figures.sum(axis=0).tolist()]
    yield Table("Totals by owner", columns, rows, total, sheet="Owners")


def _largest(audit: Audit) -> Iterator[Table]:
    ledger, currency = audit.ledger, audit.study.settings.currency
    size = ledger.loss_mwh if ledger.charge is None else ledger.charge
    order = np.argsort(-size, kind="stable").tolist()
    charged = [line for line in order if size[line] > 0][:_MOST_RANKED]
    credited = [line for line in reversed(order) if size[line] < 0][:_MOST_RANKED]
    columns = [
        Column("Unit"),
        Column("Kind"),
        Column("Final", doc.FACTOR),
        Column(
            "Losses (MWh)" if ledger.charge is None else in_money("Amount", currency), doc.MONEY
        ),
    ]
    rows: list[list[Cell]] = [
        [
            ledger.accounts[line].name,
            "charge" if size[line] > 0 else "credit",
            ledger.allocation.final[line],
            size[line],
        ]
        for line in charged + credited
    ]
    yield Table(
        "The largest charges and credits",
        columns,
        rows,
        note="" if credited else "No unit has a credit.",
        sheet="Largest",
    )


def _left_out(audit: Audit) -> Iterator[Table]:
    if not audit.left_out:
        return
    columns = [
        Column("Period"),
        Column("Hours", ",.2f"),
        Column("Energy left out (MWh)", doc.MWH),
        Column("Reason"),
    ]
    rows: list[list[Cell]] = [[p.label, p.hours, p.energy_mwh, p.reason] for p in audit.left_out]
    total: list[Cell] = [
        "Total",
        sum(p.hours for p in audit.left_out),
        sum(p.energy_mwh or 0.0 for p in audit.left_out),
        None,
    ]
    yield Table(
        "Periods that could not be solved", columns, rows, total, sheet="Unsolved", most_shown=100
    )
