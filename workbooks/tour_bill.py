"""The tour's sheet that audits a day's bill, from the meters to the money overcharged."""

from typing import Any

from .tour_checks import SelfCheck
from .tour_layout import Block, Page

_NAMES = ["North", "East", "City"]
# Each hour's load, as a percentage of the peak.
_LOAD = [
    62,
    58,
    56,
    55,
    57,
    63,
    74,
    86,
    93,
    95,
    96,
    95,
    93,
    92,
    91,
    92,
    96,
    100,
    99,
    94,
    87,
    79,
    72,
    66,
]
METERS = [
    [round(1.1 * load + 40, 1), round(1.2 * load - 25, 1), max(0, 2 * load - 140)] for load in _LOAD
]
PRICES = [round(0.9 * load - 20, 1) for load in _LOAD]
B = [[0.0003, 0.00005, 0], [0.00005, 0.00025, 0], [0, 0, 0.00005]]
B00 = 0.8
# North's and City's are right. East was billed at its marginal factor.
BILLED = [7986.08, 5148.29, 255.6]
EAST_DUE = 2917.09


def days_bill(book: Any) -> list[SelfCheck]:
    note = "Made-up figures. Change a meter, a price, the scheme or a billed amount."
    page = Page(book, "Bill", "Auditing a day's bill", note, columns=13)
    page.sheet.set_portrait()
    labelled: list[list[object]] = [
        ["B", *_NAMES],
        *([name, *row] for name, row in zip(_NAMES, B, strict=True)),
    ]
    b = page.inputs("A12", "B in 1/MW, and B00 in MW", [*labelled, ["B00", B00]])
    terms = page.inputs("F12", "Terms", [["Scheme", "Tolerance"], ["average", 0.01]], "0%")
    scheme, tolerance = terms.part(1, 0), terms.part(1, 1)
    choices = ["average", "marginal", "spot", "incremental"]
    page.sheet.data_validation(str(scheme), {"validate": "list", "source": choices})
    hourly = [[f"{hour:02}:00", PRICES[hour], *METERS[hour]] for hour in range(24)]
    day = page.inputs(
        "A20", "Prices per MWh, and meters in MW", [["Hour", "Price", *_NAMES], *hourly], "0.0"
    )
    meters, rows = day.part(0, 2, 25, 3), (24, 3)
    factors = page.result(
        "G20", "Incremental losses", f"=INCREMENTAL_LOSS({meters},{b})", rows, "0.0000"
    )
    losses = page.result("K20", "Losses, MW", f"=TRANSMISSION_LOSS({meters},{b})", (24, 1))
    formula = f"=LOSS_CHARGES({meters},{factors},{losses},1,{day.column(1)},{scheme})"
    charges = page.result("A4", "What is due", formula, (5, 7), "#,##0.00", headed=True)
    for column in (2, 3, 4):
        page.digits(charges.column(column), "0.00000")
    _compare(page, charges.column(6), tolerance)
    worked = "Worked out with plain sums"
    return [
        SelfCheck("LOSS_CHARGES", "East's charge", charges.part(2, 6).far, EAST_DUE, 0.01, worked)
    ]


def _compare(page: Page, due: Block, tolerance: Block) -> None:
    billed = page.inputs(
        "I5", "What was billed", [["Billed"], *([each] for each in BILLED)], "#,##0.00"
    ).column(0)
    page.sheet.write_row(
        billed.top - 1,
        billed.left + 1,
        ["Overcharge", "Verdict"],
        page.heading_style(align="right"),
    )
    page.formula(billed.part(len(BILLED), 0), f"=SUM({billed})", "#,##0.00")
    for row in range(len(BILLED) + 1):
        excess = billed.part(row, 1)
        page.formula(excess, f"={billed.part(row, 0)}-{due.part(row, 0)}", "#,##0.00")
        verdict = f'=IF(ABS({excess})>{tolerance}*ABS({due.part(row, 0)}),"differs","agrees")'
        page.formula(billed.part(row, 2), verdict)
    red = page.book.add_format({"font_color": "#B71C1C", "bg_color": "#FBE0DE"})
    rule = {"type": "cell", "criteria": "==", "value": '"differs"', "format": red}
    page.sheet.conditional_format(str(billed.part(0, 2, len(BILLED) + 1)), rule)
