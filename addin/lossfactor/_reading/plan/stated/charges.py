"""Which column of a bill holds its charges, and which of them are credits."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lossfactor._model.spelling import plain
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.stated.money import amounts_in, is_same
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import quoted, says_nothing, squeezed, text_of
from lossfactor._reading.text.headers import FACTOR_FIELDS, field_in
from lossfactor._reading.text.money_words import is_charge, says_net, sense_of, unmarked, words_of
from lossfactor._reading.text.numbers import rough_value

# Elsewhere these head other things, so they count only on a bill that has no usual header.
_BARE = re.compile(r"((net|sub|total) ?)+(cost)?|cost")
_ADDS_UP = re.compile(r"(?<!sub)total|due|payable")
_CREDIT = re.compile(r"cr?|credit(note|memo|adjustment)?|refund|rebate")
_DEBIT = re.compile(r"d[rb]?|debit(note|memo|adjustment)?|charge|invoice")
_OF_A_LINE = re.compile(r"type|descr|detail|item|narrat|note|comment|remark|memo|sign|indicator")
_OF_SIGNS = re.compile(r"drcr|crdr|dc|cd|debit(or)?credit|credit(or)?debit")


def with_charges_chosen(table: PlannedTable) -> PlannedTable:
    """The table whose field `charge` is the one column of amounts net of tax, if that is clear."""
    if "charge" in table and table.header("charge").typed:
        return table
    headers = table.headers
    senses = {at: sense_of(each) for at, each in enumerate(headers) if not table.is_blank(at)}
    taxes = [at for at, sense in senses.items() if sense == "tax"]
    money = {at: amounts_in(table, at) for at, sense in senses.items() if sense == "money"}

    def has_tax(at: int) -> bool:
        is_last = bool(taxes and at > taxes[0] and _ADDS_UP.search(words_of(headers[at])))
        gross = (money[net] + amounts_in(table, tax) for net in money for tax in taxes if net != at)
        is_taxed = any(amounts_in(table, tax).any() for tax in taxes)
        is_gross = is_last or any(is_same(money[at], each) for each in gross)
        return is_taxed and is_gross and not says_net(headers[at])

    net = [at for at in money if not has_tax(at)]
    if usual := [at for at in net if is_charge(headers[at])]:
        best = min(
            usual, key=lambda at: (field_in("Stated", headers[at]), not says_net(headers[at]))
        )
        return table.with_fields(charge=[best])
    # Beside factors, Net or Total may be energy, unless there is tax on it.
    is_bill = table.named and (taxes or table.fields.keys().isdisjoint(FACTOR_FIELDS))
    bare = [at for at in net if _BARE.fullmatch(headers[at].name) and abs(money[at]).max() > 2]
    is_clear = is_bill and all(is_same(money[at], money[bare[0]]) for at in bare)
    return table.with_fields(charge=bare[:1] if is_clear else [])


def with_credits(
    table: PlannedTable, charges: Sequence[int], log: Log
) -> tuple[PlannedTable, list[int]]:
    """The table with a minus sign on each credit, and the other columns that say which they are."""
    columns = []
    for column in (at for at in charges if at < table.body.width):
        found = _sign_columns(_with_signs(table, column, []), column, log)
        table = _with_signs(table, column, found)
        columns += found
    return table, columns


def _sign_columns(table: PlannedTable, charges: int, log: Log) -> list[int]:
    """The columns that call some lines credits. A line whose sign is in doubt is a problem."""
    found, amounts = [], amounts_in(table, charges)
    taken = table.field_columns
    for column in (at for at in range(table.body.width) if at not in taken):
        cells, header = table.listed(column), table.headers[column].text
        words = {squeezed(cell) for cell in cells if not says_nothing(cell)}
        is_headed = _OF_A_LINE.search(plain(header)) or _OF_SIGNS.fullmatch(squeezed(header))
        is_all_signs = all(_CREDIT.fullmatch(word) or _DEBIT.fullmatch(word) for word in words)
        # A lone C may be a zone or a class.
        if not (is_headed or is_all_signs) or ("c" in words and not (is_headed and is_all_signs)):
            continue
        rows = [row for row, cell in enumerate(cells) if _says_credit(cell)]
        found += [column] * bool(rows)
        is_mixed = (amounts[rows] < 0).any()
        for row in np.flatnonzero(amounts > 0).tolist():
            is_hinted = re.search(r"\b(credit|refund|rebate)", plain(text_of(cells[row])))
            if is_mixed if _says_credit(cells[row]) else is_hinted:
                message = (
                    f"This line says {quoted(cells[row])}, but its amount is positive. If it is a "
                    "credit, give its amount a minus sign; if the signs are right as they stand, "
                    f"{log.remedy(table.typed(column), 'ignore')}."
                )
                log.problem("bad-value", message, table.place(row, column))
    return found


def _says_credit(cell: object) -> bool:
    return bool(_CREDIT.fullmatch(squeezed(cell)))


def _with_signs(table: PlannedTable, column: int, signs: list[int]) -> PlannedTable:
    """An amount is a credit if it is marked CR, or if one of the columns of `signs` says so."""

    def signed(grid: CellGrid) -> CellGrid:
        cells = grid.cells.copy()
        for row in cells:
            row[column] = _signed(row[column], is_credit=any(map(_says_credit, row[signs])))
            # Beside a total, CR must not be taken to name the lines that it adds up.
            row[signs] = ""
        return replace(grid, cells=cells)

    return replace(table, body=signed(table.body), totals=tuple(map(signed, table.totals)))


def _signed(cell: object, *, is_credit: bool) -> object:
    amount, is_marked = unmarked(cell)
    if not (is_credit or is_marked) or (rough_value(amount) or 0) <= 0:
        return amount
    return -amount if isinstance(amount, int | float) else f"-{str(amount).lstrip('+')}"
