"""Finding the totals that a bill prints outside its lines: above, beside or on another sheet."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lossfactor._model import Booleans, Place
from lossfactor._model.spelling import plain
from lossfactor._reading.core.grid import CellGrid, Sheet
from lossfactor._reading.core.ledger import Account, Ledger, Use
from lossfactor._reading.plan.stated.total_labels import TAX, is_total
from lossfactor._reading.text.cells import text_of
from lossfactor._reading.text.measures import factor_of
from lossfactor._reading.text.numbers import is_figure, is_words, parse_number

Marks: TypeAlias = dict[Sheet, NDArray[np.int8]]

_CURRENCY = r"[$€£¥₹]|\b(?:usd|aud|nzd|cad|eur|gbp|inr|zar|chf|rs|dollars|euros)\b"
_AMOUNT = re.compile(r"(?<![\w/:.-])-?\d+(?:[.,'’]\d+| \d{3}\b)*(?![\w/]|[-:]\d| ?%|[.,]\d)")
_OWED = re.compile(r"\b(due|payable|pay|owed|owing|invoiced?|bill(ed)?|charge[sd]?)\b")
_MONEY = re.compile(rf"{_CURRENCY}|amount|cost|charge|value|pay(able)?\b|total due|all units")
_QUANTITY = re.compile(
    r"energy|volume|generat|output|load|demand|capacit"
    r"|\b([kmg]wh?|dates?|days|hours|pages|count|number|rate|factors?|units|lines|items)\b"
)
_OF_NO_LINES = re.compile(r"(/|per )[kmg]wh?\b|\b(previous|prior|last|to date|ytd)\b")


class Printed(NamedTuple):
    """An amount and its label. It `is_owed` if the label could only be a bill's."""

    label: str
    value: float
    where: Place

    @property
    def is_owed(self) -> bool:
        return bool(_OWED.search(self.label))


def amount_in(cell: object, sheet: Sheet) -> float | None:
    """The money in a cell, which may have words around it, as in `USD 1,200.00 only`."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else None
    if typed := parse_number(cell, sheet.mark):
        return typed.value if factor_of(typed.measure, "c0") or not typed.measure else None
    match = _amount_among(plain(cell))
    typed = parse_number(match[0], sheet.mark) if match else None
    return typed.value if typed else None


def _amount_among(text: str) -> re.Match[str] | None:
    """A number is money by its currency or its cents, or by ending a label that is for money."""
    marked = rf"({_CURRENCY})\W{{0,2}}#|# ?({_CURRENCY})|(:|=|due|total|payable) ?#$"
    for match in reversed(list(_AMOUNT.finditer(text))):
        around = f"{text[: match.start()]}#{text[match.end() :]}"
        if re.search(marked, around) or re.fullmatch(r"-?(\d+|.*\d{3})[.,]\d\d", match[0]):
            return match
    return None


def _is_money(label: str, amount: object, above: Sequence[object]) -> bool:
    """Whether a total is not plainly of something else, such as energy or an earlier bill."""
    header = next((plain(text_of(cell)) for cell in reversed(above) if is_words(cell)), "")
    is_quantity = _QUANTITY.search(label) or re.search(r"\b[kmg]wh?\b", header)
    says_money = _MONEY.search(f"{label} {plain(text_of(amount))}")
    return bool(says_money or not is_quantity) and not _OF_NO_LINES.search(label)


def loose_amounts(
    own: Collection[Sheet], taken: Sequence[CellGrid], before: Marks, ledger: Ledger
) -> Iterator[Printed]:
    """The totals and taxes on the bill's `own` sheets, but not in the cells that are `taken`.

    The marks from `before` the bill was read show the study's cells. The other sheets of the
    bill's file count only if it holds none.
    """
    study = {
        sheet for sheet, marks in before.items() if _is_the_studys(ledger.accounts[sheet], marks)
    }
    files = {sheet.file for sheet in own} - {sheet.file for sheet in study}
    for sheet, account in ledger.accounts.items():
        is_the_bills = sheet in own or sheet.file in files
        if sheet.market_wide or account.reason == "ignored" or not is_the_bills:
            continue
        grid = account.grid
        # A summary may have been taken for a table, and set aside.
        tables = [part for table in account.tables for part in (table.top, table.body)]
        is_spare = _within(tables, grid) & (before[sheet] < Use.READ)
        found = _labelled(grid, (is_spare | (before[sheet] == Use.OPEN)) & ~_within(taken, grid))
        yield from (each for each in found if each.is_owed or sheet not in study)


def _is_the_studys(account: Account, marks: NDArray[np.int8]) -> bool:
    """A summary may pass for a table of periods, but then no figure is read from it."""
    read = account.grid.cells[marks >= Use.READ]
    is_read = any(map(is_figure, read)) if account.tables else bool(read.size)
    return is_read and account.grid.sheet.role != "stated"


def _within(parts: Sequence[CellGrid], grid: CellGrid) -> Booleans:
    marks = Account(grid)
    for part in parts:
        if part.sheet is grid.sheet and part.cells.size:
            marks.mark(part, Use.READ)
    return np.asarray(marks.marks_of(grid) != Use.OPEN)


def _labelled(grid: CellGrid, is_open: Booleans) -> Iterator[Printed]:
    """An amount is in its label's cell, or else the first to the right, or just below."""
    for row, column in np.argwhere(is_open & (grid.cells != "")).tolist():
        cell = grid.cells[row, column]
        text = plain(text_of(cell)) if is_words(cell) else ""
        if not text or not (is_total(text) or TAX.search(text)):
            continue
        if own := _amount_among(text):
            near, text = [(row, column)], text.replace(own[0], " ")
        else:
            near = [(row, at) for at in range(column + 1, grid.width)]
            near += [(row + 1, column)] * (row + 1 < grid.height)
            near = [at for at in near if is_open[at] and not _has_own_label(grid.cells[at])]
        for down, across in near:
            amount = grid.cells[down, across]
            value = amount_in(amount, grid.sheet)
            if value is not None and _is_money(text, amount, grid.cells[:down, across].tolist()):
                yield Printed(text, value, grid.place(down, across))
                break


def _has_own_label(cell: object) -> bool:
    return is_words(cell) and bool(re.match(rf"(?!{_CURRENCY})[a-z]{{3}}", plain(text_of(cell))))
