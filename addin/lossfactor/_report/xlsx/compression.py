"""The sheet Compression: the offset that a limit needs, found without Goal Seek."""

import numpy as np

from lossfactor._audit.charging.allocation import compression_path
from lossfactor._audit.charging.ledger import Ledger
from lossfactor._report import document as doc
from lossfactor._report.document import Column
from lossfactor._report.xlsx.book import Book, Formula
from lossfactor._report.xlsx.steps import FACTOR

_FIRST_ROW = 5


def offset_formula(ledger: Ledger) -> str:
    """Of the offsets that keep the total, the one nearest 0."""
    roots, sizes = (f"Compression!{_column(letter, ledger)}" for letter in "DE")
    return f"IF(Compression!$B$3,INDEX({roots},MATCH(MIN({sizes}),{sizes},0)),0)"


def _column(letter: str, ledger: Ledger) -> str:
    return f"${letter}${_FIRST_ROW}:${letter}${_FIRST_ROW + 2 * len(ledger.accounts)}"


def add_compression(book: Book, ledger: Ledger, energy: str, shifted: str, limit: str) -> None:
    """`energy` and `shifted` are the accounts' cells on the sheet Charges, and `limit` its cell."""
    sheet = book.sheet("Compression", [22] * 5)
    sheet.append(["The offset that keeps the total under the limit"], "title")
    sheet.append(
        [
            "The MWh recovered are linear between the offsets at which a factor meets the limit, "
            "so the offset is read off between two rows."
        ],
        "note",
    )
    saved = _saved_rows(ledger)
    binds = f'=IF({limit}="",0,IF(MAX(MAX({shifted}),-MIN({shifted}))>{limit},1,0))'
    sheet.append(["The limit binds (1 or 0)", Formula(binds, int(saved[0][0] != ""))])
    headings = [
        "A factor meets the limit at",
        "The same, in order",
        "Over-recovered (MWh)",
        "Offset that recovers",
        "Its size",
    ]
    styles = [FACTOR, FACTOR, doc.LOSS_MW, FACTOR, FACTOR]
    sheet.headings([Column(*each) for each in zip(headings, styles, strict=True)])
    lines = range(1, len(ledger.accounts) + 1)
    meets = [f"{sign}{limit}-INDEX({shifted},{line})" for sign in ("-", "") for line in lines]
    corners = _column("A", ledger)
    for rank, (meeting, values) in enumerate(zip([*meets, "0"], saved, strict=True), start=1):
        row = sheet.rows + 1
        held = f"(ABS({shifted}+B{row}+{limit})-ABS({shifted}+B{row}-{limit}))/2"
        between = f"B{row}+C{row}/(C{row}-C{row + 1})*(B{row + 1}-B{row})"
        formulas = [
            meeting,
            f"SMALL({corners},{rank})",
            f"SUMPRODUCT({energy},{held}-{shifted})",
            f'IF(ABS(C{row})<0.0000001,B{row},IF(C{row}*N(C{row + 1})<0,{between},""))',
            f'IF(D{row}="","",ABS(D{row}))',
        ]
        cells = [
            Formula(f'=IF($B$3,{text},"")', value)
            for text, value in zip(formulas, values, strict=True)
        ]
        sheet.append(cells, "plain", styles)


def _saved_rows(ledger: Ledger) -> list[list[float | str]]:
    """What the sheet's formulas come to, for viewers that show saved values only."""
    shifted, limit, offset = ledger.shifted, ledger.limit, ledger.offset
    if limit is None or abs(shifted).max() <= limit:
        return [[""] * 5] * (2 * len(shifted) + 1)
    corners, surplus = compression_path(shifted, ledger.energy_mwh, limit)
    meets = np.concatenate([-limit - shifted, limit - shifted, [0.0]])
    rows: list[list[float | str]] = [
        [*row, "", ""] for row in np.column_stack([meets, corners, surplus]).tolist()
    ]
    rows[max(int(np.searchsorted(corners, offset, side="right")) - 1, 0)][3:] = [
        offset,
        abs(offset),
    ]
    return rows
