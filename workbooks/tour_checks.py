"""The tour's self-check sheet."""

from collections.abc import Sequence
from dataclasses import dataclass

from .tour_layout import GREY, Page

_FIRST_ROW = 9
_COLUMNS = {
    "Function": 26,
    "Figure": 44,
    "Computed": 13,
    "Expected": 13,
    "Tolerance": 11,
    "Result": 9,
    "Source of the expected figure": 56,
}


@dataclass(frozen=True)
class SelfCheck:
    """`computed` is a formula, without its =, over the function's result on another sheet."""

    function: str
    figure: str
    computed: str
    expected: float | str
    tolerance: float
    source: str


def write_self_check(page: Page, checks: Sequence[SelfCheck]) -> None:
    """The values saved with the formulas all say FAIL, for programs that do not recalculate."""
    results = f"F{_FIRST_ROW}:F{_FIRST_ROW + len(checks) - 1}"
    _write_summary(page, results)
    for column, (heading, width) in enumerate(_COLUMNS.items()):
        align = "center" if heading == "Result" else "right" if 2 <= column <= 4 else "left"
        page.sheet.set_column(column, column, width)
        style = page.heading_style(align=align, indent=int(column == 6))
        page.sheet.write_string(_FIRST_ROW - 2, column, heading, style)
    for row, check in enumerate(checks, start=_FIRST_ROW):
        _write_check(page, row, check)
    for verdict, ink, ground in (("PASS", "#1B5E20", "#DFF0D8"), ("FAIL", "#B71C1C", "#FBE0DE")):
        style = page.book.add_format({"font_color": ink, "bg_color": ground})
        rule = {"type": "cell", "criteria": "==", "value": f'"{verdict}"', "format": style}
        page.sheet.conditional_format("A4", {**rule, "multi_range": f"A4 {results}"})


def _write_summary(page: Page, results: str) -> None:
    count = f'COUNTIF({results},"PASS")'
    large = page.style(bold=True, font_size=18, align="center")
    page.sheet.set_row(3, 28)
    page.sheet.write_formula("A4", f'=IF({count}=ROWS({results}),"PASS","FAIL")', large, "FAIL")
    remedy = "Enable editing, or run: lossfactor doctor"
    page.sheet.write_formula(
        "B4",
        f'=IF(B6,{count}&" of "&ROWS({results})&" figures agree.",'
        f'"The add-in does not answer. {remedy}")',
        page.style(bold=True, valign="vcenter", indent=1),
        f"Not calculated yet. {remedy}",
    )
    page.text("A6", "The add-in answers:", font_color=GREY)
    # NOW makes each opening call the add-in, so a saved copy cannot pass on its old values.
    probe = "=ISNUMBER(PHASE_ANGLE_LOSS(10+0*NOW(),4))"
    page.sheet.write_formula("B6", probe, page.style(font_color=GREY, align="left"), False)


def _write_check(page: Page, row: int, check: SelfCheck) -> None:
    if isinstance(check.expected, str):
        # Calc 7.4 compares an add-in's text properly only once it has been copied.
        agrees = f'C{row}&""=D{row}'
    else:
        agrees = f"ISNUMBER(C{row}),ABS(C{row}-D{row})<=E{row}"
    figure = page.style(align="right")
    rounded = page.style(align="right", num_format="0.0####")
    page.text(f"A{row}", check.function)
    page.text(f"B{row}", check.figure)
    page.sheet.write_formula(f"C{row}", f"={check.computed}", rounded, "")
    page.sheet.write_row(f"D{row}", [check.expected, check.tolerance or None], figure)
    verdict = f'=IFERROR(IF(AND($B$6,{agrees}),"PASS","FAIL"),"FAIL")'
    page.sheet.write_formula(f"F{row}", verdict, page.style(bold=True, align="center"), "FAIL")
    page.text(f"G{row}", check.source, font_color=GREY, indent=1)
