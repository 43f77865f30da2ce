"""A copy of the user's workbook with its findings marked, and sheets of findings and results."""

import io
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import openpyxl
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink

from lossfactor._model import Finding
from lossfactor._model.study import OVERRIDES
from lossfactor._reading.sources.files import ADDED_SHEETS, FINDINGS_SHEET, RESULTS_SHEET
from lossfactor._report import document as doc
from lossfactor._report.document import Cell, Column, Table, in_money
from lossfactor._report.terminal_tables import bill_table, charges_table
from lossfactor._report.verdict import headline, in_words
from lossfactor._report.xlsx.book import number_format
from lossfactor._report.xlsx.marks import COLOURS, as_text, mark, unmark
from lossfactor._report.xlsx.round_trip import RoundTrip, editing

if TYPE_CHECKING:
    from lossfactor._audit.auditing import Audit
    from lossfactor._audit.stated.bill import Bill

_BLUE = "FF1F4060"
_FINDING_COLUMNS = {
    Column("Severity"): 10,
    Column("Where"): 24,
    Column("Unit"): 14,
    Column("Code"): 24,
    Column("Finding"): 90,
    Column("At stake", doc.MONEY): 15,
}


@dataclass(frozen=True)
class Outcome:
    """What a command found, with the gravest first. `unit` is the one whose results are shown."""

    findings: Sequence[Finding]
    summary: str
    audit: "Audit | None" = None
    unit: str | None = None


@editing()
def marked_copy(content: bytes, name: str, outcome: Outcome) -> tuple[bytes, list[str]]:
    """The copy of the workbook `name`, and what falls short in it. Raises `NotCopiedError`."""
    trip = RoundTrip(content, name)
    book = trip.book
    for sheet in book.worksheets:
        if sheet.title.casefold() in ADDED_SHEETS:
            book.remove(sheet)
    unmark(book)
    links: dict[Finding, str] = {}
    for sheet in book.worksheets:
        here = [f for f in outcome.findings if (f.where.file, f.where.sheet) == (name, sheet.title)]
        addresses = mark(sheet, here)
        links |= {f: f"{quote_sheetname(sheet.title)}!{addresses.get(f, 'A1')}" for f in here}
    _add_sheets(book, outcome, name, links)
    copy = trip.saved()
    shortfalls = list(trip.shortfalls(copy))
    if outcome.unit is not None:
        shortfalls.append("The copy has no other unit's results, but all of the workbook's inputs.")
    return copy, shortfalls


def findings_workbook(outcome: Outcome) -> bytes:
    """The added sheets alone, for a study that is no workbook to copy."""
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    _add_sheets(book, outcome, "", {})
    book.save(stream)
    return stream.getvalue()


def _add_sheets(book: Any, outcome: Outcome, name: str, links: dict[Finding, str]) -> None:
    """They come last, so that the user's sheets keep their places, and the first of them opens."""
    first = len(book.sheetnames)
    if outcome.audit is not None:
        _add_results(_Page(book, RESULTS_SHEET, [32, *[17] * 12]), outcome.audit, outcome)
    page = _Page(book, FINDINGS_SHEET, list(_FINDING_COLUMNS.values()))
    _add_findings(page, outcome, name, links)
    for sheet in (*book.worksheets, *book.chartsheets):
        for view in (getattr(sheet, "views", None) or sheet.sheetViews).sheetView:
            view.tabSelected = sheet.title == book.sheetnames[first]
    book.active = first


def _add_findings(page: "_Page", outcome: Outcome, name: str, links: dict[Finding, str]) -> None:
    page.title("Findings", outcome.summary)
    page.headings(list(_FINDING_COLUMNS))
    page.sheet.freeze_panes = f"A{page.rows + 1}"
    for found in outcome.findings:
        where = str(found.where) if found.where.file == name else found.where.with_file()
        row = [found.severity, where, found.unit, found.code, found.message, found.money_at_stake]
        severity, place, *_ = page.row(row, list(_FINDING_COLUMNS), wraps=True)
        severity.fill = PatternFill("solid", fgColor=COLOURS[found.severity])
        if found in links:
            place.hyperlink = Hyperlink(place.coordinate, location=links[found])
            place.font = Font(name="Calibri", size=11, color="FF0000C0", underline="single")


def _add_results(page: "_Page", audit: "Audit", outcome: Outcome) -> None:
    table = _with_stated(charges_table(audit, outcome.unit), audit)
    title, note = table.title, f"{table.note} Findings: {outcome.summary}"
    if bill := audit.bill_for(None if outcome.unit is None else [outcome.unit]):
        table, words = _with_bill(table, audit, bill), in_words(bill, audit.study.settings)
        title, note = f"{headline(bill)} {words}", f"{title}. {note}"
    page.title(title, note)
    page.headings(table.columns)
    for row in table.rows:
        page.row(row, table.columns)
    for cell in page.row(table.total, table.columns) if table.total else ():
        cell.font, cell.border = _font(bold=True), Border(top=Side("thin"))
    page.rows += 1
    for label, value, style in _overall(audit, is_whole=outcome.unit is None):
        if value is not None:
            page.row([label, value], [Column(""), Column("", style)])
    page.rows += 1
    settings = audit.study.settings
    given = [key for key, place in settings.places.items() if place.file == OVERRIDES]
    for line in (
        *(f"Assumed: {each}" for each in audit.assumptions),
        *(f"Set for this run: {key} = {getattr(settings, key, '')}" for key in given),
        *(f"Read: {each.name}, SHA-256 {each.sha256}" for each in audit.study.sources),
    ):
        page.paragraph(line, len(table.columns))


def _with_stated(table: Table, audit: "Audit") -> Table:
    checks = audit.overall_checks()
    stated = {each.shown_name: checks.get(each.name) for each in audit.ledger.accounts}
    shown = [stated[str(row[0])] for row in table.rows]
    if not any(shown):
        return table
    return replace(
        table,
        columns=[*table.columns, Column("Stated", doc.FACTOR), Column("Difference", doc.CHANGE)],
        rows=[
            [*row, *((check.factor, check.difference) if check else (None, None))]
            for row, check in zip(table.rows, shown, strict=True)
        ],
        total=table.total and [*table.total, None, None],
    )


def _with_bill(table: Table, audit: "Audit", bill: "Bill") -> Table:
    """A column Difference is taken by the factors, so the money's is the overcharge."""
    money = bill_table(audit, bill)
    rows, blank = {row[0]: row[1:] for row in money.rows}, [None] * (len(money.columns) - 1)
    columns = [
        Column(c.heading.replace("Difference", "Overcharge"), c.style) for c in money.columns
    ]
    total = money.total[1:] if money.total else blank
    return replace(
        table,
        columns=[*table.columns, *columns[1:]],
        rows=[[*row, *rows.get(row[0], blank)] for row in table.rows],
        total=table.total and [*table.total, *total],
    )


def _overall(audit: "Audit", *, is_whole: bool) -> Iterator[tuple[str, Cell, str]]:
    ledger, periods, currency = audit.ledger, audit.span.periods, audit.study.settings.currency
    if not periods.is_base_case:
        yield "First period", periods.labels[0], doc.COUNT
        yield "Last period", periods.labels[-1], doc.COUNT
        yield "Periods", len(audit.kept), doc.COUNT
        yield "Periods left out as unsolved", len(audit.kept) - len(audit.usable) or None, doc.COUNT
    yield "Hours", audit.solved.periods.hours.sum(), doc.MW
    yield "The model's losses (MWh)", audit.solved.loss_mwh, doc.LOSS_MW
    yield "Losses to recover (MWh)", ledger.target_mwh, doc.LOSS_MW
    yield "Limit", ledger.limit, doc.FACTOR
    yield "Calibration", ledger.billing.calibration or None, doc.FACTOR
    if is_whole:
        yield in_money("Cost of the losses", currency), ledger.cost_of_losses, doc.MONEY
        yield in_money("Surplus", currency), ledger.surplus, doc.MONEY


def _font(**look: Any) -> Font:
    return Font(**{"name": "Calibri", "size": 11, **look})


class _Page:
    """An added sheet, written row by row. Text always stays text."""

    def __init__(self, book: Any, name: str, widths: Sequence[float]) -> None:
        self.sheet, self.rows, self._widths = book.create_sheet(name), 0, widths
        self.sheet.sheet_properties.tabColor = _BLUE
        self.sheet.sheet_properties.pageSetUpPr.fitToPage = True
        self.sheet.page_setup.orientation, self.sheet.page_setup.fitToHeight = "landscape", 0
        for column, width in enumerate(widths, start=1):
            self.sheet.column_dimensions[get_column_letter(column)].width = width

    def title(self, title: str, note: str) -> None:
        self.row([title])[0].font = _font(bold=True, size=14, color=_BLUE)
        self.row([note])[0].font = _font(italic=True, color="FF59626E")

    def headings(self, columns: Sequence[Column]) -> None:
        for cell in self.row([column.heading for column in columns], columns):
            cell.font = _font(bold=True, color="FFFFFFFF")
            cell.fill = PatternFill("solid", fgColor=_BLUE)

    def paragraph(self, text: str, columns: int) -> None:
        self.row([text])[0].alignment = Alignment(vertical="top", wrap_text=True)
        self.sheet.merge_cells(None, self.rows, 1, self.rows, columns)
        self._fit(len(text) / sum(self._widths[:columns]))

    def row(
        self, values: Sequence[Cell], columns: Sequence[Column] = (), *, wraps: bool = False
    ) -> list[Any]:
        self.rows += 1
        cells = [self.sheet.cell(self.rows, at + 1) for at in range(len(values))]
        for at, (cell, value) in enumerate(zip(cells, values, strict=True)):
            style = columns[at].style if columns else ""
            cell.alignment = Alignment("right" if style else None, "top", wrap_text=wraps)
            if isinstance(value, str):
                cell.value, cell.data_type = as_text(value), "s"
            elif value is not None and math.isfinite(value):
                cell.value, cell.number_format = float(value), number_format(style)
        if wraps:
            widths = zip(values, self._widths, strict=False)
            self._fit(max(len(text) / width for text, width in widths if isinstance(text, str)))
        return cells

    def _fit(self, lines: float) -> None:
        """Not every program fits a row to its wrapped text."""
        self.sheet.row_dimensions[self.rows].height = min(15 * math.ceil(lines) + 2, 409)
