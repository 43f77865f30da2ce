"""A report's workbook: the summary, the live charges, every table, and the periods behind them."""

import re
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from markupsafe import Markup

from lossfactor._audit.auditing import Audit
from lossfactor._model import LossFormula, Unit, labelled_rows
from lossfactor._report import document as doc
from lossfactor._report.document import Column, Document, Figures, Prose
from lossfactor._report.xlsx.book import Book, workbook_bytes
from lossfactor._report.xlsx.chain import add_chain

if TYPE_CHECKING:
    from lossfactor._report.contents import Contents

_PARAGRAPH = re.compile(r"<p\b[^>]*>\s*(?:<strong>(.*?)</strong>)?(.*?)</p>", re.DOTALL)
_VERDICT = re.compile(r'<div class="verdict[^>]*><strong>(.*?)</strong>(.*?)</div>', re.DOTALL)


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
        add_chain(book, audit, units or audit.study.units)
    for table in document.sheets():
        book.add_table(table)


def _add_summary(book: Book, document: Document) -> None:
    """The first section's figures and paragraphs. The verdict is last, so that it moves no cell."""
    sheet = book.sheet("Summary", [26, 18, 90])
    sheet.append([document.title], "title")
    sheet.append([document.subtitle], "note")
    verdicts = []
    for block in (block for section in document.sections[:1] for block in section.blocks):
        if isinstance(block, Figures):
            sheet.append([])
            for figure in block.figures:
                sheet.append(
                    [figure.label, figure.value, figure.unit], "plain", ["", figure.style, ""]
                )
        elif isinstance(block, Prose):
            verdicts += _VERDICT.findall(block.text)
            for lead, text in _PARAGRAPH.findall(block.text):
                sheet.append(_prose(lead, text), "prose")
    for lead, text in verdicts:
        sheet.append(_prose(lead, text), "prose")


def _prose(lead: str, text: str) -> list[doc.Cell]:
    return [Markup(lead).striptags(), None, Markup(text).striptags()]
