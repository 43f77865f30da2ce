"""Money on a bill that is no line of it: columns or tables that are not read.

A bill passes only if all of its money was compared, so whatever may be money is looked for here.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from math import isclose

from lossfactor._model.names import Names
from lossfactor._model.spelling import plain
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.table import Table
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import text_of
from lossfactor._reading.text.headers import Header, field_in, header_of
from lossfactor._reading.text.measures import rate_of
from lossfactor._reading.text.numbers import is_words, rough_value

_MONEY = re.compile(
    r"amount|amt|charge|\bfees?\b|\bcosts?\b|\bdue\b|payable|payment|\bpaid\b|adjust|credit|debit"
    r"|lev(y|ies)|billed|invoiced|total|\bsum\b|\bnet\b|arrears|money|betrag|montant|importe"
)
# What a bill may show beside its charges, and is no charge for losses.
_NO_CHARGE = re.compile(
    r"energy|volume|quantity|output|generation|meter|capacity|revenue|price|rate\b|tariff|factor"
    r"|\b(vat|gst|tax|hours?|days?|year|bus|node|zone|area|region|voltage|kv|[kmg]wh?|p?m(in|ax))\b"
    r"|\b(id|no|nr|number|code|ref|reference|account|line|lat|latitude|lon|longitude|diff\w*)\b"
)
_SURELY_CHARGE = re.compile(r"loss(es)? (charge|cost|amount)|adjustment(?! factor)")
_CURRENCY_SIGN = re.compile("[$€£¥₹]")
_BILL = re.compile(r"(?<![a-z])(bill(s|ed|ing)?|invoices?|stated|charges?)(?![a-z])")


def unread_money(table: PlannedTable, read: Collection[int], charges: Sequence[int]) -> list[int]:
    """The columns that may hold charges, besides those that are `read`, such as the `charges`."""
    if table.body.sheet.market_wide:
        return []
    rows = table.body.cells[:, list(charges)].tolist()
    added = [sum(rough_value(cell) or 0 for cell in row) for row in rows]
    found = []
    for column in (at for at in range(table.body.width) if at not in read):
        cells = table.listed(column)
        values = [rough_value(cell) or 0.0 for cell in cells]
        is_restated = all(isclose(a, b, abs_tol=0.5) for a, b in zip(values, added, strict=True))
        header = table.headers[column]
        if is_restated or not any(values) or not _may_be_money(header):
            continue
        # Where the units stand across, any other column of a bill is likely another unit's.
        is_open = not charges or "unit" not in table
        if _says_money(header, cells) or (is_open and _look_like_money(values)):
            found.append(column)
    return found


def _may_be_money(header: Header) -> bool:
    rate = rate_of(header.measure or "$")
    field = (field_in("Stated", header) or ("charge",))[0]
    words = _words(header)
    is_other = field != "charge" or (_NO_CHARGE.search(words) and not _SURELY_CHARGE.search(words))
    return rate.of == "money" and rate.degree is None and not is_other


def _words(header: Header) -> str:
    return plain(header.text).replace("_", " ")


def _says_money(header: Header, cells: Sequence[object]) -> bool:
    has_sign = any(_CURRENCY_SIGN.search(cell) for cell in cells if isinstance(cell, str))
    return bool(header.measure or has_sign or _MONEY.search(_words(header)))


def _look_like_money(values: Sequence[float]) -> bool:
    """They are too large for factors, and no mere count of the rows."""
    return max(map(abs, values)) > max(100, len(values))


def has_charges(table: Table) -> bool:
    """Whether a table that is passed over has a column of charges."""
    columns = table.heading.fields.get("charge", ())
    return any(_may_be_money(table.headers[at]) and not table.is_blank(at) for at in columns)


def stray_charges(grids: Sequence[CellGrid], units: Names) -> Iterator[CellGrid]:
    """Numbers outside any table that stand beside a unit's name, and are said to be billed."""
    for grid in grids:
        sheet, rows = grid.sheet, grid.cells.tolist()
        if not rows or sheet.market_wide:
            continue
        is_on_a_bill = sheet.role == "stated" or _BILL.search(plain(sheet.name))
        headers = [header_of(cell) for cell in rows[0] if is_words(cell)]
        is_headed = any((field_in("Stated", each) or ("",))[0] == "charge" for each in headers)
        if (is_on_a_bill or is_headed) and any(_is_a_line(row, units) for row in rows):
            yield grid


def _is_a_line(row: Sequence[object], units: Names) -> bool:
    is_named = any(units.find(text_of(cell)) is not None for cell in row if is_words(cell))
    return is_named and any(map(rough_value, row))
