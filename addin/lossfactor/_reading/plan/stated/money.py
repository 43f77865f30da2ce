"""Money on a bill that is no line of it: columns or tables that are not read.

A bill passes only if all of its money was compared, so whatever may be money is looked for here.
"""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from lossfactor._model import Floats
from lossfactor._model.names import Names
from lossfactor._model.spelling import plain
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.table import Table
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import text_of
from lossfactor._reading.text.headers import FACTOR_FIELDS, YEAR, header_of
from lossfactor._reading.text.money_words import (
    has_currency_sign,
    is_charge,
    sense_of,
    speaks_of_money,
    unmarked,
    words_of,
)
from lossfactor._reading.text.numbers import is_words, rough_value

_BILL = re.compile(r"(?<![a-z])(bill(s|ed|ing)?|invoices?|stated|charges?)(?![a-z])")
_SUMS_UP = re.compile(
    r"total|\b(sum|net|due|payable|balance|gross|vat|gst|tax)\b|^(amount|value|)$"
)
_ENERGYS_VALUE = re.compile(r"(energy|spot|market) value|value of (the )?energy|(\w+ )?revenue")
_OF_ENERGY = re.compile(r"energy|generation|output|value|revenue|sales|spot|market|trading")
_HIGHEST_TAX = 0.3
_HIGHEST_FACTOR = 0.25
_HIGHEST_PRICE = 1000


def amounts_in(table: PlannedTable, column: int) -> Floats:
    """A column as evidence, with 0 where there is no number."""
    cells = (unmarked(cell)[0] for cell in table.listed(column))
    scale = table.scale(column, "c0")
    return np.array([scale * (rough_value(cell) or 0.0) for cell in cells])


def is_same(some: Floats, others: Floats) -> bool:
    """Whether two columns have the same amounts, to whole money. One may leave out the signs."""
    return bool(np.allclose(abs(some), abs(others), rtol=0, atol=1))


def unread_money(table: PlannedTable, read: Collection[int], charges: Sequence[int]) -> list[int]:
    """The columns that may hold charges, besides those that are `read`, such as the `charges`."""
    if table.body.sheet.market_wide:
        return []
    billed = sum((amounts_in(table, at) for at in charges), np.zeros(len(table)))
    others = [at for at in range(table.body.width) if at not in read]
    taxes = [amounts_in(table, at) for at in others if sense_of(table.headers[at]) == "tax"]
    tax = sum(taxes, np.zeros(len(table)))
    return [at for at in others if _may_be_charges(table, at, billed, tax)]


def _may_be_charges(table: PlannedTable, column: int, billed: Floats, tax: Floats) -> bool:
    """Money may be, unless it is shown to go with the charges that are `billed`."""
    header, values = table.headers[column], amounts_in(table, column)
    sense = sense_of(header, is_in_money=any(map(has_currency_sign, table.listed(column))))
    words, size = words_of(header), abs(values)
    is_of_energy = _OF_ENERGY.search(words) and not re.search("los[st]", words)
    is_far_larger = billed.any() and (_HIGHEST_FACTOR * size >= abs(billed)).all()
    is_energys_value = is_of_energy and (is_far_larger or _ENERGYS_VALUE.fullmatch(words))
    if sense == "other" or is_energys_value or not size.any():
        return False
    if sense == "price":
        return not billed.any() and size.max() > _HIGHEST_PRICE
    if sense == "unknown":
        # Where the units stand across, any other column of a bill is likely another unit's.
        is_open = not billed.any() or "unit" not in table
        # Smaller figures may be factors, or a mere count of the rows.
        return is_open and size.max() > max(100, len(table))
    if sense == "tax":
        return bool(size.sum() > _HIGHEST_TAX * abs(billed).sum())
    if not billed.any():
        return True
    rate = size.sum() / abs(billed).sum() - 1 if sense == "gross" else 0
    taxed = billed * (1 + np.clip(rate, 0, _HIGHEST_TAX))
    restated = (billed, taxed, billed + np.copysign(tax, billed))
    return not (_SUMS_UP.search(words) and any(is_same(values, each) for each in restated))


def has_usual_figures(table: Table) -> bool:
    """Whether any header is that of a stated figure, and not merely of some money."""
    is_dated = any(YEAR.search(plain(header.text)) for header in table.headers)
    fields = table.heading.fields.keys()
    return is_dated or "unit" not in fields or not fields.isdisjoint(("charge", *FACTOR_FIELDS))


def has_charges(table: Table) -> bool:
    """Whether a table that is passed over has a column that may hold charges."""
    return any(
        speaks_of_money(header) and not table.is_blank(at)
        for at, header in enumerate(table.headers)
        if is_charge(header) or not has_usual_figures(table)
    )


def stray_charges(grids: Sequence[CellGrid], units: Names) -> Iterator[CellGrid]:
    """Numbers outside any table that stand beside a unit's name, and are said to be billed."""
    for grid in grids:
        sheet, rows = grid.sheet, grid.cells.tolist()
        if not rows or sheet.market_wide:
            continue
        is_on_a_bill = sheet.role == "stated" or _BILL.search(plain(sheet.name))
        headers = [header_of(cell) for cell in rows[0] if is_words(cell)]
        is_headed = any(map(is_charge, headers))
        if (is_on_a_bill or is_headed) and any(_is_a_line(row, units) for row in rows):
            yield grid


def _is_a_line(row: Sequence[object], units: Names) -> bool:
    is_named = any(units.find(text_of(cell)) is not None for cell in row if is_words(cell))
    return is_named and any(rough_value(unmarked(cell)[0]) for cell in row)
