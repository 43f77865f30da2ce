"""A report's workbook: the summary, the live charges, every table, and the periods behind them."""

from collections.abc import Sequence

import numpy as np

from lossfactor._audit.auditing import Audit
from lossfactor._model import LossFormula, labelled_rows
from lossfactor._report import document as doc
from lossfactor._report.contents import Contents
from lossfactor._report.document import (
    Alerts,
    Column,
    Document,
    Figures,
    Paragraph,
    Table,
    in_money,
)
from lossfactor._report.xlsx.book import Book
from lossfactor._report.xlsx.chain import add_chain

# A year of half-hours for fifty units. More would take minutes to write and to open.
_MOST_PERIOD_CELLS = 2_000_000


def to_xlsx(contents: Contents) -> bytes:
    book = Book()
    _add_summary(book, contents.document)
    if contents.audit is not None:
        add_chain(book, contents.audit, contents.unit)
    for block in contents.document.blocks():
        if isinstance(block, Table) and block.sheet:
            book.add_table(block)
    if contents.audit is not None and contents.audit.study.periods is not None:
        _add_periods(book, contents.audit, contents.unit)
    return book.close()


def loss_formula_xlsx(losses: LossFormula, names: Sequence[str], about: Sequence[str]) -> bytes:
    """A sheet `B` in the clean form, which reads back in."""
    book = Book()
    heading, *rows = labelled_rows(losses, names)
    sheet = book.sheet("B", [max(12, *(len(name) + 2 for name in names)), *[15] * len(names)])
    sheet.headings([Column(str(heading[0])), *(Column(name, doc.COEFFICIENT) for name in names)])
    for row in rows:
        sheet.append(row, "plain", ["", *[doc.COEFFICIENT] * len(names)])
    notes = book.sheet("About", [110])
    for line in about:
        notes.append([line], "prose")
    return book.close()


def _add_summary(book: Book, document: Document) -> None:
    sheet = book.sheet("Summary", [26, 18, 90])
    sheet.append([document.title], "title")
    sheet.append([document.subtitle], "note")
    for block in document.sections[0].blocks:
        if isinstance(block, Figures):
            sheet.append([])
            for figure in block.figures:
                sheet.append(
                    [figure.label, figure.value, figure.unit.strip()],
                    "plain",
                    ["", figure.style, ""],
                )
        elif isinstance(block, Paragraph):
            sheet.append([block.lead, None, block.text], "prose")
        elif isinstance(block, Alerts):
            for alert in block.alerts:
                sheet.append([block.title, alert.severity, alert.text], "prose")


def _add_periods(book: Book, audit: Audit, only: str | None) -> None:
    """Each solved period's figures, from which the weighted factors can be worked again."""
    operation = audit.ledger.operation
    periods = operation.periods
    units = {unit.name: p for p, unit in enumerate(audit.study.units) if only in (None, unit.name)}
    sheet = book.sheet("Periods", [18])
    sheet.append(["Outputs and incremental losses in each period"], "title")
    if 2 * len(units) * len(periods) > _MOST_PERIOD_CELLS:
        sheet.append(
            [
                "There are too many to list here. Choose fewer with --unit, --every, or --from and "
                "--to."
            ],
            "note",
        )
        return
    sheet.append(["A weighted factor is Σ hours × MW × s, divided by Σ hours × MW."], "note")
    columns = [
        Column("Period"),
        Column("Hours", ".2f"),
        Column(in_money("Price", audit.study.settings.currency, "MWh"), doc.MONEY),
        Column("Losses (MW)", doc.LOSS_MW),
        *(Column(f"{name} (MW)", doc.LOSS_MW) for name in units),
        *(Column(f"{name} (s)", ".6f") for name in units),
    ]
    sheet.headings(columns)
    price = np.full(len(periods), np.nan) if operation.price is None else operation.price
    kept = list(units.values())
    figures = [
        periods.hours,
        price,
        operation.loss_mw,
        operation.output_mw[:, kept],
        operation.incremental_loss[:, kept],
    ]
    styles = [column.style for column in columns[1:]]
    sheet.append_series(periods.labels, np.column_stack(figures).round(10), styles)
