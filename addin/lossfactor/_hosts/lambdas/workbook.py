"""The workbook that holds the LAMBDAs, with a worked example, a self-check and their source.

No result is saved with a formula, so a program that cannot compute them shows none, and no PASS.
"""

import datetime
import html
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lossfactor._files import holds
from lossfactor._hosts.archives import packed, unpacked
from lossfactor._hosts.lambdas import example
from lossfactor._hosts.lambdas.source import Lambda, lambdas
from lossfactor._model import LossFactorError, Place
from lossfactor._version import VERSION

FILE_NAME = "lossfactor-lambda.xlsx"

_INK, _GREY = "#1F3A5F", "#666666"
_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 16, "font_color": _INK},
    "heading": {"bold": True, "font_color": _INK},
    "column": {"bold": True, "font_color": _INK, "bottom": 1},
    "figures": {"bold": True, "font_color": _INK, "bottom": 1, "align": "right"},
    "note": {"font_color": _GREY},
    "plain": {},
    "text": {"text_wrap": True, "valign": "top"},
    "label": {"text_wrap": True, "valign": "top", "bold": True},
    "input": {"bg_color": "#FFF8E1", "font_color": "#0000CC"},
    "result": {"bg_color": "#EEF3F9", "num_format": "0.0000"},
    "right": {"align": "right", "num_format": "0.000000"},
    "verdict": {"bold": True, "align": "center"},
}
_GUIDE = {
    "Use them in another workbook": [
        ("1", "Open both workbooks in Excel for Windows or Mac."),
        (
            "2",
            "Right-click the tab Self-check, choose Move or Copy, pick the other workbook and tick "
            "Create a copy. The formulas go with the sheet, which should show PASS there too.",
        ),
        ("3", "Delete that sheet if you like. The formulas stay, under Formulas > Name Manager."),
        (
            "Or",
            "Build your own sheets in a copy of this file, as in Excel for the web. Or enter every "
            "row of the sheet Source in the Name Manager.",
        ),
    ],
    "Errors": [
        (
            "#VALUE!",
            "A range has the wrong shape, text or a blank cell (type 0, or leave the argument "
            "out); units has another header, or a Pmin above its Pmax; or the losses are "
            "impossible, as when B is per unit and base_mva is left out.",
        ),
        (
            "#NUM!",
            "The units cannot serve the demand, or no dispatch is proven the cheapest, as with "
            "concave costs. LF_DISPATCH checks limits, balance and optimality before it answers.",
        ),
        ("#NAME?", "This program has no LAMBDA, or the formulas are not in this workbook."),
    ],
    "What has been run": [
        (
            "IronCalc",
            "The tests compare the formulas with lossfactor's solver in the spreadsheet engine "
            "IronCalc. That is the only engine they have run in. They have not been run in Excel, "
            "so look at the self-check first.",
        )
    ],
}


class _Sheet:
    def __init__(self, book: Any, name: str, title: str, note: str, widths: Sequence[int]) -> None:
        self.book, self.sheet, self.widths = book, book.add_worksheet(name), widths
        self.styles = {
            name: book.add_format({"font_name": "Arial", "font_size": 10, **properties})
            for name, properties in _STYLES.items()
        }
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)
        self.put("A1", "title", title)
        self.put("A2", "note", note)

    def put(self, at: str, style: str, *values: object) -> None:
        self.sheet.write_row(at, values, self.styles[style])

    def entry(self, row: int, label: str, text: str) -> None:
        """Excel fits no row to its wrapped text on opening."""
        lines = max(
            len(part) // width + 1 + part.count("\n")
            for part, width in zip((label, text), self.widths, strict=True)
        )
        self.sheet.set_row(row - 1, 13 * lines + 4)
        self.put(f"A{row}", "label", label)
        self.put(f"B{row}", "text", text)

    def formula(self, cells: str, style: str, formula: str, unsolved: str = "") -> None:
        """As a dynamic array, or Excel would put an @ before the name."""
        self.sheet.write_dynamic_array_formula(cells, formula, self.styles[style], unsolved)

    def colour_verdicts(self, cells: str) -> None:
        for verdict, ground in (("PASS", "#DFF0D8"), ("FAIL", "#FBE0DE")):
            rule = {"type": "cell", "criteria": "==", "value": f'"{verdict}"'}
            style = self.book.add_format({"bg_color": ground})
            self.sheet.conditional_format(cells, {**rule, "format": style})


def build(target: Path) -> dict[Path, bytes]:
    """Unlike an add-in's file, a workbook may hold the user's work, so only our own is replaced."""
    content = build_workbook()
    if target.exists() and not holds(target, content):
        raise LossFactorError(
            "This workbook exists already, and may hold your work. Move it, or choose another name "
            "with -o.",
            Place(str(target)),
        )
    return {target: content}


def build_workbook() -> bytes:
    import xlsxwriter

    stream, formulas = io.BytesIO(), lambdas()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "strings_to_formulas": False}) as book:
        # With no time in it, `demo` can tell its own copy from one that was changed.
        book.set_properties({"created": datetime.datetime(2026, 1, 1)})
        for each in formulas:
            book.define_name(each.name, f"={each.stored}")
        _write_guide(book, formulas)
        _write_example(book)
        _write_self_check(book)
        _write_source(book, formulas)
    # Excel shows a name's comment as the function's help. XlsxWriter writes none.
    parts = unpacked(stream.getvalue())
    names = parts["xl/workbook.xml"].decode()
    for each in formulas:
        tag = f'<definedName name="{each.name}"'
        names = names.replace(tag, f'{tag} comment="{html.escape(each.help)}"')
    return packed({**parts, "xl/workbook.xml": names})


def _write_guide(book: Any, formulas: Sequence[Lambda]) -> None:
    note = (
        f"From lossfactor {VERSION}. For Microsoft 365 and Excel 2024: no add-in, macro or Python."
    )
    page = _Sheet(book, "Read me", "Loss factors as native formulas", note, [42, 96])
    page.put("A4", "heading", "Self-check")
    page.formula("A5", "verdict", "='Self-check'!A4", "FAIL")
    page.colour_verdicts("A5")
    page.put("B5", "note", " FAIL until editing is enabled, and in a program without LAMBDA.")
    public = [
        (each.signature.replace("(", "\n("), each.help)
        for each in formulas
        if each.name.startswith("LF_")
    ]
    row = 7
    for heading, entries in {"Functions": public, **_GUIDE}.items():
        page.put(f"A{row}", "column", heading, None)
        for place, (label, text) in enumerate(entries, start=row + 1):
            page.entry(place, label, text)
        row += len(entries) + 2


def _write_example(book: Any) -> None:
    note = f"{example.SOURCE}. Change any yellow cell."
    page = _Sheet(book, "Example", "The cheapest dispatch of three units", note, [18, *[11] * 7])
    page.put("A4", "column", example.UNITS[0][0])
    page.put("B4", "figures", *example.UNITS[0][1:])
    page.put("A9", "column", "B, per unit")
    page.put("B9", "figures", *(unit[0] for unit in example.UNITS[1:]))
    for position, (unit, coefficients) in enumerate(zip(example.UNITS[1:], example.B, strict=True)):
        page.put(f"A{5 + position}", "input", *unit)
        page.put(f"A{10 + position}", "plain", unit[0])
        page.put(f"B{10 + position}", "input", *coefficients)
    for row, label, values in (
        (13, "B0", example.B0),
        (14, "B00", [example.B00]),
        (15, "Base, MVA", [example.BASE_MVA]),
        (17, "Demand, MW", [example.DEMAND_MW]),
    ):
        page.put(f"A{row}", "plain", label)
        page.put(f"B{row}", "input", *values)

    losses = "B10:D12, B13:D13, B14, B15"
    results = {
        "MW": ("B20:B22", f"=LF_DISPATCH(A4:F7, B17, {losses})"),
        "Incremental loss": ("C20:C22", f"=LF_INCREMENTAL_LOSS(B20:B22, {losses})"),
        "Penalty factor": ("D20:D22", f"=LF_PENALTY_FACTOR(B20:B22, {losses})"),
        "Losses, MW": ("B24", f"=LF_TRANSMISSION_LOSS(B20:B22, {losses})"),
        "Cost per hour": ("B25", "=SUM(B5:B7 + C5:C7 * B20:B22 + D5:D7 * B20:B22^2)"),
    }
    page.sheet.set_column("C:D", 16)
    labels = list(results)
    page.put("A19", "column", "Unit")
    page.put("B19", "figures", *labels[:3])
    page.formula("A20:A22", "plain", "=A5:A7")
    page.put("A24", "plain", labels[3])
    page.put("A25", "plain", labels[4])
    page.put("A27", "heading", "The formulas")
    for row, (label, (cells, formula)) in enumerate(results.items(), start=28):
        page.formula(cells, "result", formula)
        page.put(f"A{row}", "note", label, formula)
    # XlsxWriter fills the rest of an array with zeros, which would pass for results.
    for row in (21, 22):
        page.put(f"A{row}", "plain", None)
        page.put(f"B{row}", "result", None, None, None)


def _write_self_check(book: Any) -> None:
    note = f"The system is from {example.SOURCE}. "
    note += "This sheet needs no other, so it can be copied alone."
    page = _Sheet(book, "Self-check", "Self-check", note, [26, 56, 14, 14, 10])
    checks = example.checks()
    verdicts = f"E7:E{6 + len(checks)}"
    overall = f'=IF(COUNTIF({verdicts},"PASS")={len(checks)},"PASS","FAIL")'
    page.formula("A4", "verdict", overall, "FAIL")
    page.put("A6", "column", "Function", "Case")
    page.put("C6", "figures", "Computed", "Expected", "Result")
    for row, (function, case, formula, expected) in enumerate(checks, start=7):
        page.put(f"A{row}", "plain", function, case)
        page.put(f"D{row}", "right", expected)
        if isinstance(expected, str):
            kinds = f'CHOOSE(ERROR.TYPE({formula}),"","","#VALUE!","","#NAME?","#NUM!")'
            computed, agrees = f'IFERROR({kinds},"")', f"C{row}=D{row}"
        else:
            computed, agrees = formula, f"ABS(C{row}-D{row})<0.00001"
        page.formula(f"C{row}", "right", f"={computed}")
        page.formula(f"E{row}", "verdict", f'=IFERROR(IF({agrees},"PASS","FAIL"),"FAIL")', "FAIL")
    page.colour_verdicts("A4")
    page.colour_verdicts(verdicts)


def _write_source(book: Any, formulas: Sequence[Lambda]) -> None:
    note = (
        "The names as they are typed in an English Excel. The four functions need all the others."
    )
    page = _Sheet(book, "Source", "Source", note, [26, 130])
    page.put("A4", "column", "Name", "Refers to")
    for row, each in enumerate(formulas, start=5):
        page.entry(row, each.name, f"={each.formula}")
