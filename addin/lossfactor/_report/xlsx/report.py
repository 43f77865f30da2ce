"""A report's workbook: the summary, the live charges, every table, and the periods behind them."""

import re
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from markupsafe import Markup

from lossfactor._audit.auditing import Audit
from lossfactor._model import LossFormula, Unit, labelled_rows
from lossfactor._report import document as doc
from lossfactor._report.document import Column, Document, Figures, Prose, in_money
from lossfactor._report.xlsx.book import Book, workbook_bytes
from lossfactor._report.xlsx.chain import add_chain

if TYPE_CHECKING:
    from lossfactor._report.contents import Contents

# A year of half-hours for fifty units. More would take minutes to write and to open.
_MOST_PERIOD_CELLS = 2_000_000
_PARAGRAPH = re.compile(r"<p\b[^>]*>\s*(?:<strong>(.*?)</strong>)?(.*?)</p>", re.DOTALL)


def to_xlsx(contents: "Contents") -> bytes:
    return workbook_bytes(partial(_fill, contents.document, contents.audit, contents.units))


def loss_formula_xlsx(losses: LossFormula, names: Sequence[str], about: Sequence[str]) -> bytes:
    """A sheet `B` in the clean form, which reads back in."""

    def fill(book: Book) -> None:
        heading, *rows = labelled_rows(losses, names)
        sheet = book.sheet("B", [max(12, *(len(name) + 2 for name in names)), *[15] * len(names)])
        sheet.headings([Column(str(heading[0])), *(Column(n, doc.COEFFICIENT) for n in names)])
        for row in rows:
            sheet.append(row, "plain", ["", *[doc.COEFFICIENT] * len(names)])
        notes = book.sheet("About", [110])
        for line in about:
            notes.append([line], "prose")

    return workbook_bytes(fill)


def _fill(
    document: Document, audit: Audit | None, units: Sequence[Unit] | None, book: Book
) -> None:
    _add_summary(book, document)
    if audit is not None:
        for name in [unit.name for unit in units] if units else [None]:
            add_chain(book, audit, name)
    for table in document.sheets():
        book.add_table(table)
    if audit is not None and not audit.solved.periods.is_base_case:
        _add_periods(book, audit, units or audit.study.units)


def _add_summary(book: Book, document: Document) -> None:
    """The first section's figures and paragraphs."""
    sheet = book.sheet("Summary", [26, 18, 90])
    sheet.append([document.title], "title")
    sheet.append([document.subtitle], "note")
    for block in (block for section in document.sections[:1] for block in section.blocks):
        if isinstance(block, Figures):
            sheet.append([])
            for figure in block.figures:
                sheet.append(
                    [figure.label, figure.value, figure.unit], "plain", ["", figure.style, ""]
                )
        elif isinstance(block, Prose):
            for lead, text in _PARAGRAPH.findall(block.text):
                sheet.append([Markup(lead).striptags(), None, Markup(text).striptags()], "prose")


def _add_periods(book: Book, audit: Audit, units: Sequence[Unit]) -> None:
    """Each solved period's figures, from which the weighted factors can be worked again."""
    solved, price, currency = (
        audit.solved,
        audit.ledger.billing.price,
        audit.study.settings.currency,
    )
    periods, position = solved.periods, {unit.name: at for at, unit in enumerate(audit.study.units)}
    kept, names = [position[unit.name] for unit in units], [unit.shown_name for unit in units]
    prices = np.full((len(periods), 1), np.nan) if price is None else price[:, kept]
    is_one_price = np.array_equal(prices, prices[:, [0] * prices.shape[1]], equal_nan=True)
    sheet = book.sheet("Periods", [18])
    sheet.append(["Outputs and incremental losses in each period"], "title")
    if (2 if is_one_price else 3) * len(units) * len(periods) > _MOST_PERIOD_CELLS:
        remedy = "Choose fewer with --unit, --every, or --from and --to."
        sheet.append([f"There are too many to list here. {remedy}"], "note")
        return
    sheet.append(["A weighted factor is Σ hours × MW × s, divided by Σ hours × MW."], "note")
    columns = [
        Column("Period"),
        Column("Hours", ".2f"),
        Column(in_money("Price", currency, "MWh"), doc.MONEY),
        Column("Losses (MW)", doc.LOSS_MW),
        *(Column(f"{name} (MW)", doc.LOSS_MW) for name in names),
        *(Column(f"{name} (s)", ".6f") for name in names),
    ]
    figures = [
        periods.hours,
        prices[:, 0] if is_one_price else np.full(len(periods), np.nan),
        solved.points.loss_mw,
        solved.billed_mw[:, kept],
        solved.points.incremental_loss[:, kept],
    ]
    if not is_one_price:
        columns += [Column(f"{name} (price)", doc.MONEY) for name in names]
        figures.append(prices)
    sheet.headings(columns)
    styles = [column.style for column in columns[1:]]
    sheet.append_series(periods.labels, np.column_stack(figures).round(10), styles)
