"""The chain from weighted factor to charge as native formulas, which need no add-in."""

import numpy as np

from lossfactor._audit.auditing import Audit
from lossfactor._audit.charging.allocation import compression_path
from lossfactor._audit.charging.ledger import Ledger
from lossfactor._report import document as doc
from lossfactor._report.document import Cell, Column, in_money
from lossfactor._report.xlsx.book import Book, Formula, Sheet

_FACTOR = ".6f"
# The cells of the sheet Charges that its formulas share.
_SHARE, _TARGET, _LIMIT, _SHIFT, _OFFSET = (f"$B${row}" for row in range(4, 9))
_FIRST_ROW = 12
_FIRST_CORNER = 5


def add_chain(book: Book, audit: Audit, unit: str | None) -> None:
    """With `unit`, the shift and the offset are given, since they rest on other units' figures."""
    ledger = audit.ledger
    lines = [line for line, each in enumerate(ledger.accounts) if unit in (None, each.unit.name)]
    last = _FIRST_ROW + len(lines) - 1
    sheet = book.sheet("Charges", [30, *[16] * 7])
    sheet.append([f"From weighted factor to charge ({audit.choice})"], "title")
    sheet.append(["The shaded cells can be changed. All the others are formulas."], "note")
    sheet.append([])
    _add_rule(sheet, ledger, last, is_whole=unit is None)
    currency = audit.study.settings.currency
    columns = [
        Column("Unit"),
        Column("Energy (MWh)", doc.LOSS_MW),
        Column("Weighted", _FACTOR),
        Column("Shifted", _FACTOR),
        Column("Final", _FACTOR),
        Column("Losses (MWh)", doc.LOSS_MW),
        Column(in_money("Value of the energy", currency), doc.MONEY),
        Column(in_money("Charge", currency), doc.MONEY),
    ]
    sheet.headings(columns, frozen=False)
    styles = [column.style for column in columns]
    looks = ["plain", "input", "input", "plain", "plain", "plain", "input", "plain"]
    for line in lines:
        sheet.append(_account(ledger, line, sheet.rows + 1), looks, styles)
    sums = {"B": ledger.energy_mwh, "F": ledger.loss_mwh, "G": ledger.value, "H": ledger.charge}
    totals = {
        column: Formula(
            f'=IF(COUNT({cells})=0,"",SUM({cells}))', "" if values is None else values[lines].sum()
        )
        for column, values in sums.items()
        for cells in [_column(column, last)]
    }
    sheet.append(["Total", *(totals.get(column) for column in "BCDEFGH")], "total", styles)
    if unit is None:
        _add_compression(book, ledger, last)


def _column(letter: str, last: int, first: int = _FIRST_ROW) -> str:
    return f"${letter}${first}:${letter}${last}"


def _add_rule(sheet: Sheet, ledger: Ledger, last: int, *, is_whole: bool) -> None:
    allocation = ledger
    energy, weighted = _column("B", last), _column("C", last)
    shift: Cell | Formula = allocation.shift
    offset: Cell | Formula = allocation.offset
    unrecovered: Formula | None = None
    if is_whole:
        wanting = f"{_TARGET}-{_SHARE}*SUMPRODUCT({energy},{weighted})"
        shift = Formula(f'=IF({_TARGET}="",0,({wanting})/SUM({energy}))', allocation.shift)
        corners = _FIRST_CORNER + 2 * len(ledger.accounts)
        roots, sizes = (f"Compression!{_column(letter, corners, _FIRST_CORNER)}" for letter in "DE")
        nearest = f"INDEX({roots},MATCH(MIN({sizes}),{sizes},0))"
        offset = Formula(f"=IF(Compression!$B$3,{nearest},0)", allocation.offset)
        left = "" if ledger.target_mwh is None else ledger.target_mwh - ledger.loss_mwh.sum()
        unrecovered = Formula(f'=IF({_TARGET}="","",{_TARGET}-F{last + 1})', left)
    rows: list[tuple[str, Cell | Formula, str, str]] = [
        ("Share", allocation.share, ".2f", "The part of the weighted factor that is kept."),
        (
            "Losses to recover (MWh)",
            ledger.target_mwh,
            doc.LOSS_MW,
            "Blank: no shift, as in the scheme marginal.",
        ),
        ("Limit", allocation.limit, _FACTOR, "Blank: no limit."),
        ("Shift", shift, _FACTOR, "Makes the shifted factors recover the losses."),
        (
            "Offset",
            offset,
            _FACTOR,
            "Keeps that total under the limit. #N/A: the limit is too small.",
        ),
        ("Left unrecovered (MWh)", unrecovered, doc.LOSS_MW, "The check: it is 0."),
    ]
    for name, value, style, note in rows:
        is_input = not isinstance(value, Formula) and (is_whole or name != rows[1][0])
        if value is None and not is_whole and name == rows[-1][0]:
            sheet.append([])
        else:
            sheet.append(
                [name, value, note],
                ["plain", "input" if is_input else "plain", "note"],
                ["", style, ""],
            )
    sheet.append([])


def _account(ledger: Ledger, line: int, row: int) -> list[Cell | Formula]:
    allocation, charge = ledger, ledger.charge
    moved = f"D{row}+{_OFFSET}"
    return [
        ledger.accounts[line].name,
        ledger.energy_mwh[line],
        ledger.weighted[line],
        Formula(f"={_SHARE}*C{row}+{_SHIFT}", allocation.shifted[line]),
        Formula(
            f'=IF({_LIMIT}="",{moved},MAX(-{_LIMIT},MIN({_LIMIT},{moved})))', allocation.final[line]
        ),
        Formula(f"=E{row}*B{row}", ledger.loss_mwh[line]),
        None if ledger.value is None else ledger.value[line],
        Formula(f'=IF(G{row}="","",E{row}*G{row})', "" if charge is None else charge[line]),
    ]


def _add_compression(book: Book, ledger: Ledger, last: int) -> None:
    """The offset without Goal Seek: the MWh recovered are linear between the listed offsets."""
    energy, shifted = (f"Charges!{_column(letter, last)}" for letter in "BD")
    limit = f"Charges!{_LIMIT}"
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
    styles = [_FACTOR, _FACTOR, doc.LOSS_MW, _FACTOR, _FACTOR]
    sheet.headings([Column(*each) for each in zip(headings, styles, strict=True)])
    meets = [
        f"{sign}{limit}-Charges!D{row}" for sign in ("-", "") for row in range(_FIRST_ROW, last + 1)
    ]
    corners = _column("A", _FIRST_CORNER + len(meets), _FIRST_CORNER)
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
    shifted, limit, offset = (
        ledger.shifted,
        ledger.limit,
        ledger.offset,
    )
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
