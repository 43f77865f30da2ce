"""The tables that the commands print. They use no template, so that the commands start quickly."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lossfactor._model import (
    LIMITS,
    Floats,
    OperatingPoints,
    Schedule,
    Study,
    labelled_rows,
    penalty_factor,
)
from lossfactor._model.wording import counted
from lossfactor._report import document as doc
from lossfactor._report import verdict
from lossfactor._report.context.rows import branch_labels
from lossfactor._report.context.study import place_in, sheet_in, unit_as_read
from lossfactor._report.document import Cell, Column, Row, Table, in_money, rows_of

if TYPE_CHECKING:
    from lossfactor._audit.auditing import Audit
    from lossfactor._audit.cases import Case
    from lossfactor._audit.comparison import Comparison
    from lossfactor._audit.derivation import DerivedSet
    from lossfactor._audit.explanation import Explanation
    from lossfactor._audit.stated.bill import Bill

_MOST_PARTS = 20


def dispatch_table(case: "Case[Schedule]", currency: str | None) -> Table:
    schedule = case.points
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
        (unit.shown_name for unit in case.units),
        *(figure[0].tolist() for figure in figures),
        (LIMITS[limit] for limit in schedule.limit[0]),
    )
    total: list[Cell] = ["Total", schedule.output_mw.sum(), *[None] * 4, schedule.cost[0], None]
    proof = (
        "proven: no schedule is cheaper"
        if schedule.proven[0]
        else "local: not proven to be the cheapest of all"
    )
    note = (
        f"Demand {schedule.demand_mw[0]:,.2f} MW, losses {schedule.loss_mw[0]:,.3f} MW, "
        f"λ {schedule.system_lambda[0]:,.4f} per MWh. Optimality {proof}."
    )
    return Table(f"Dispatch ({case.choice})", columns, rows, total, note)


def factors_table(case: "Case[OperatingPoints]") -> Table:
    points = case.points
    columns = [
        Column("Unit"),
        Column("Output (MW)", doc.MW),
        Column("Incremental loss", doc.FACTOR),
        Column("Penalty factor", doc.FACTOR),
        Column("Delivery factor (MLF)", doc.FACTOR),
    ]
    incremental = points.incremental_loss
    figures = (points.output_mw, incremental, points.penalty_factor, 1 - incremental)
    where = "the optimum" if case.at_optimum else "the actual outputs"
    return Table(
        f"Factors at {where} ({case.choice})",
        columns,
        rows_of((unit.shown_name for unit in case.units), *(f[0].tolist() for f in figures)),
        ["Total", points.output_mw.sum(), None, None, None],
        f"Losses {points.loss_mw[0]:,.3f} MW.",
    )


def buses_table(names: Sequence[str], incremental_loss: Floats, mvar_loss: Floats) -> Table:
    columns = [
        Column("Bus"),
        Column("Incremental loss", doc.FACTOR),
        Column("Penalty factor", doc.FACTOR),
        Column("Loss per Mvar (MW)", doc.FACTOR),
    ]
    figures = (incremental_loss, penalty_factor(incremental_loss), mvar_loss)
    rows = rows_of(names, *(figure.tolist() for figure in figures))
    return Table("Factors by bus", columns, rows, note="They are for power that is injected.")


def parts_table(explained: "Explanation", study: Study) -> Table:
    """The largest parts, and the rest in one row."""
    labels = branch_labels(study.network if explained.choice.on_network else None)
    rows: list[list[Cell]] = [
        [labels.get(name, name), part] for name, part in explained.parts[:_MOST_PARTS]
    ]
    if rest := [part for _, part in explained.parts[_MOST_PARTS:]]:
        rows.append([f"The other {len(rest):,}", sum(rest)])
    return Table(
        f"Parts of {explained.unit.shown_name}'s incremental loss ({explained.choice})",
        [Column("Part"), Column("Contribution", "+.6f")],
        rows,
        ["Incremental loss", explained.incremental_loss],
        f"Period: {explained.period}, at {explained.output_mw:,.2f} MW. A part below 0 is a loss "
        "that the unit's output relieves.",
    )


def audit_tables(audit: "Audit", unit: str | None = None) -> list[Table]:
    """The verdict on the bill, if there is one, and then the factors and charges."""
    bill = audit.bill_for(None if unit is None else [unit])
    return [*([bill_table(audit, bill)] if bill else []), charges_table(audit, unit)]


def bill_table(audit: "Audit", bill: "Bill") -> Table:
    """Its title is the verdict. A bill of factors alone has no money but what they overcharge."""
    currency, total = audit.study.settings.currency, bill.total
    accounts = verdict.account_rows(audit, bill)
    sums = {"billed": total.billed, "computed": total.computed, "difference": total.difference}
    if total.billed is None:
        excess = [row["overcharge"] for row in accounts if row["overcharge"]]
        sums = {"overcharge": sum(excess)} if excess else {}
    money = [Column(in_money(key.capitalize(), currency), doc.MONEY) for key in sums]
    return Table(
        f"{verdict.headline(bill)} {verdict.in_words(bill, audit.study.settings)}",
        [Column("Unit"), *money, Column("Verdict")],
        [[row[key] for key in ("label", *sums, "verdict")] for row in accounts],
        ["Total", *sums.values(), total.verdict] if sums and len(accounts) > 1 else None,
    )


def charges_table(audit: "Audit", unit: str | None = None) -> Table:
    ledger = audit.ledger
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
    energy, lost = ledger.energy_mwh, ledger.loss_mwh
    figures = np.column_stack([energy, ledger.weighted, ledger.shifted, ledger.final, lost, charge])
    terms = f"share {ledger.share:g}, shift {ledger.shift:+.6f}"
    if ledger.billing.published is not None:
        terms = "Final is the mean of the published loss factors by energy"
    table = Table(
        f"Factors by unit ({audit.choice})",
        columns,
        [
            [account.shown_name, *own]
            for account, own in zip(ledger.accounts, figures.tolist(), strict=True)
            if unit in (None, account.unit.name)
        ],
        None if unit else ["Total", energy.sum(), None, None, None, lost.sum(), charge.sum()],
        f"Scheme {audit.scheme.name}: {terms}. A negative charge is a credit.",
    )
    if ledger.billing.published is None:
        return table
    return _without(table, {"Shifted"} if audit.study.has_loss_model else {"Weighted", "Shifted"})


def _without(table: Table, headings: set[str]) -> Table:
    kept = [at for at, column in enumerate(table.columns) if column.heading not in headings]
    return replace(
        table,
        columns=[table.columns[at] for at in kept],
        rows=[[row[at] for at in kept] for row in table.rows],
        total=table.total and [table.total[at] for at in kept],
    )


def changes_table(comparison: "Comparison") -> Table:
    ranked = sorted(comparison.movements, key=lambda m: 1.0 if m.change is None else -abs(m.change))
    columns = [Column("Unit"), Column("Old", doc.FACTOR), Column("New", doc.FACTOR)]
    figures, notes = {"change": Column("Change", doc.CHANGE)}, []
    if comparison.is_split:
        for cause in ("network", "dispatch", "allocation"):
            figures[f"from_{cause}"] = Column(f"From {cause}", doc.CHANGE)
        notes.append(
            "Network is the loss model with its outages, dispatch the outputs and the demand, and "
            "allocation the shift and the limit. The three add up to the change."
        )
    if any(each.new_charge is not None for each in ranked):
        old, new = (each.study.settings.currency for each in (comparison.old, comparison.new))
        for key, currency in (("old_charge", old), ("new_charge", new), ("cost_of_change", new)):
            figures[key] = Column(in_money(key.replace("_", " ").capitalize(), currency), doc.MONEY)
        notes.append("The cost is the change times the value of the new study's energy.")
    rows: list[list[Cell]] = [
        [
            each.shown_name,
            "came" if each.old is None else each.old,
            "went" if each.new is None else each.new,
            *(getattr(each, key) for key in figures),
        ]
        for each in ranked
    ]
    note = " ".join([*notes, f"Old: {comparison.old.choice}. New: {comparison.new.choice}."])
    columns += figures.values()
    return Table("Final factors, the biggest movers first", columns, rows, note=note)


def coefficients_table(derived: "DerivedSet") -> Table:
    heading, *rows = labelled_rows(derived.losses, derived.names)
    note = "B is in 1/MW, B0 is a pure number and B00 is in MW."
    if (measured := derived.accuracy) is not None:
        note += (
            f" Against AC losses the RMS error is {measured.rms_mw:,.4f} MW and the worst "
            f"{measured.worst_mw:,.4f} MW, on {measured.description}."
        )
    return Table(
        f"Loss coefficients by the derivation {derived.method}",
        [Column(str(heading[0])), *(Column(name, doc.COEFFICIENT) for name in derived.names)],
        [[*row, *[None] * (len(heading) - len(row))] for row in rows],
        note=note,
    )


def reading_table(study: Study) -> Table:
    rows: list[list[Cell]] = [
        [place_in(study, each.where), each.subject, each.taken_as] for each in study.understanding
    ]
    columns = [Column("Where"), Column("What"), Column("Taken as")]
    return Table("Tables, columns and settings", columns, rows)


def control_totals_table(study: Study) -> Table:
    """One column of words, as a terminal is too narrow for a column of each."""
    rows: list[list[Cell]] = [
        [
            sheet_in(study, each.where),
            f"{each.quantity.capitalize()}, {counted(each.columns, 'column')} ({each.measure}). "
            f"{counted(each.periods, 'period')} of {each.length}, from {each.first} to "
            f"{each.last} ({each.clock}).",
            each.total_mwh,
            each.mean_price,
        ]
        for each in study.control_totals
    ]
    columns = [
        Column("Table"),
        Column("Read as"),
        Column("Total (MWh)", doc.MWH),
        Column(in_money("Mean price", study.settings.currency, "MWh"), doc.MONEY),
    ]
    note = "Each is over all of its table's rows. Compare them with the sources of the files."
    return Table("Control totals", columns, rows, note=note)


def units_table(study: Study) -> Table:
    columns = [
        Column("Unit"),
        Column(in_money("Cost at P MW", study.settings.currency, "h")),
        Column("Pmin (MW)", doc.MW),
        Column("Pmax (MW)", doc.MW),
        Column("Also"),
    ]
    units = map(unit_as_read, (*study.units, *study.idle_units))
    rows = [[unit["label"], _cost(unit), unit["pmin"], unit["pmax"], _also(unit)] for unit in units]
    return Table("The units as read", columns, rows)


def _cost(unit: Row) -> str:
    if unit["cost_points"]:
        return f"straight lines through {unit['cost_points']} points"
    return unit["cost_formula"] or "none given"


def _also(unit: Row) -> str:
    parts = [
        not unit["in_service"] and "out of service",
        unit["bus"] and f"bus {unit['bus']}",
        unit["mw"] is not None and f"at {unit['mw']:g} MW",
        unit["window"] and f"ramp window {unit['window']}",
        unit["zones"] and f"zones {unit['zones']}",
    ]
    return "; ".join(part for part in parts if part)
