"""The report on what moved between two studies, and why."""

from collections.abc import Iterator, Sequence
from functools import partial

from lossfactor._audit.auditing import Audit
from lossfactor._audit.comparison import Comparison, Movement
from lossfactor._model.wording import listed
from lossfactor._report import document as doc
from lossfactor._report.charts.factors import split_changes
from lossfactor._report.document import (
    Block,
    Cell,
    Chart,
    Column,
    Document,
    Paragraph,
    Section,
    Table,
    in_money,
)
from lossfactor._report.sections.appendix import findings_table, provenance_table
from lossfactor._report.sections.headings import subtitle_of, title_of
from lossfactor._report.sections.summary import alerts

_MOST_CHARTED = 12
_PARTS = ("the network", "the dispatch", "the allocation")


def document(comparison: Comparison) -> Document:
    old, new = comparison.old, comparison.new
    names = [audit.study.settings.period or audit.study.name for audit in (old, new)]
    sections = [
        Section("Summary", list(_summary(comparison))),
        Section("Every unit", [changes_table(comparison), _totals(old, new)]),
        Section(
            "Provenance",
            [
                provenance_table(old.study, "The old study"),
                provenance_table(new.study, "The new study"),
            ],
        ),
    ]
    if comparison.findings:
        table = findings_table(comparison.findings, new.study.settings.currency, True)
        sections.insert(2, Section("Findings", [table]))
    return Document("What moved the loss factors", f"From {names[0]} to {names[1]}", sections)


def changes_table(comparison: Comparison) -> Table:
    columns = [
        Column("Unit"),
        Column("Old", doc.FACTOR),
        Column("New", doc.FACTOR),
        *(
            Column(heading, doc.CHANGE)
            for heading in ("Change", "From network", "From dispatch", "From allocation")
        ),
    ]
    rows: list[list[Cell]] = [
        [
            each.name,
            "came" if each.old is None else each.old,
            "went" if each.new is None else each.new,
            each.change,
            each.from_network,
            each.from_dispatch,
            each.from_allocation,
        ]
        for each in _ranked(comparison.movements)
    ]
    note = (
        "Network is the loss model with its outages, dispatch the outputs and the demand, and "
        "allocation the shift and the limit. The three add up to the change. "
        f"Old: {comparison.old.operation.choice}. New: {comparison.new.operation.choice}."
    )
    return Table("Final factors, the biggest movers first", columns, rows, None, note, "Changes")


def _ranked(movements: Sequence[Movement]) -> list[Movement]:
    return sorted(movements, key=lambda each: 1.0 if each.change is None else -abs(each.change))


def _summary(comparison: Comparison) -> Iterator[Block]:
    split = {
        each.name: (each.from_network, each.from_dispatch, each.from_allocation)
        for each in _ranked(comparison.movements)
        if each.from_network is not None
        and each.from_dispatch is not None
        and each.from_allocation is not None
    }
    movers = [
        f"{name} moved by {sum(parts):+.5f}, mostly from "
        f"{max(zip(map(abs, parts), _PARTS, strict=True))[1]}."
        for name, parts in list(split.items())[:3]
        if abs(sum(parts)) >= 5e-6
    ]
    yield Paragraph(
        " ".join(movers) or "No factor that could be traced has moved.", "The biggest movers."
    )
    came = [each.name for each in comparison.movements if each.old is None]
    went = [each.name for each in comparison.movements if each.new is None]
    turnover = [
        f"{verb}: {listed(names)}." for verb, names in (("Came", came), ("Went", went)) if names
    ]
    yield Paragraph(" ".join(turnover) or "Both studies have the same units.", "Units.")
    yield alerts("What looks wrong", comparison.findings)
    if split:
        yield Chart(
            "The biggest changes, split by cause",
            "The three bars of a unit add up to the change in its final factor, which the diamond "
            "marks.",
            partial(split_changes, dict(list(split.items())[:_MOST_CHARTED])),
        )


def _totals(old: Audit, new: Audit) -> Table:
    columns = [
        Column("Study"),
        Column("Energy (MWh)", doc.MWH),
        Column("Losses recovered (MWh)", doc.MWH),
        Column("Shift", "+.6f"),
        Column(in_money("Net charges", new.study.settings.currency), doc.MONEY),
    ]
    rows: list[list[Cell]] = [
        [
            f"{age}: {title_of(audit.study)} · {subtitle_of(audit.study, audit)}",
            audit.ledger.energy_mwh.sum(),
            audit.ledger.loss_mwh.sum(),
            audit.ledger.allocation.shift,
            None if audit.ledger.charge is None else audit.ledger.charge.sum(),
        ]
        for age, audit in (("Old", old), ("New", new))
    ]
    return Table("The two studies", columns, rows, sheet="Studies", sortable=False)
