"""The tour's sheets on networks, coefficients and charges."""

from itertools import product
from typing import Any

from .tour_checks import SelfCheck
from .tour_dispatch import GAING
from .tour_layout import Page

_SAADAT = "Saadat, Power System Analysis, Example 7.9"
_KOTHARI = "Kothari and Nagrath, Example 7.6"
_BUSES: list[list[object]] = [
    ["Bus", "Type", "Pd", "Qd"],
    [1, "slack", 0, 0],
    [2, "PV", 20, 10],
    [3, "PV", 20, 15],
    [4, "PQ", 50, 30],
    [5, "PQ", 60, 40],
]
_BRANCHES: list[list[object]] = [
    ["From", "To", "R", "X", "B"],
    [1, 2, 0.02, 0.06, 0.06],
    [1, 3, 0.08, 0.24, 0.05],
    [2, 3, 0.06, 0.18, 0.04],
    [2, 4, 0.06, 0.18, 0.04],
    [2, 5, 0.04, 0.12, 0.03],
    [3, 4, 0.01, 0.03, 0.02],
    [4, 5, 0.08, 0.24, 0.05],
]
_UNITS: list[list[object]] = [
    ["Unit", "Bus", "MW", "Vset"],
    ["G1", 1, 0, 1.06],
    ["G2", 2, 40, 1.045],
    ["G3", 3, 30, 1.03],
]


def five_buses(book: Any) -> list[SelfCheck]:
    page = Page(book, "Network", "Five buses", f"{_SAADAT}. G1 takes up the balance.")
    tables = [
        page.inputs("A4", "Buses", _BUSES),
        page.inputs("A12", "Branches, per unit", _BRANCHES),
        page.inputs("A22", "Units", _UNITS),
    ]
    given = ",".join(map(str, tables))
    flow = page.result("G4", "Power flow", f"=POWER_FLOW({given})", (6, 5), "0.000", headed=True)
    exact = f'=LOSS_FACTOR({given},"exact","load")'
    factors = page.result("G13", "Each unit's incremental loss", exact, (3, 1), "0.0000")
    at_buses = f"=BUS_LOSS_FACTOR({given})"
    buses = page.result("K13", "Each bus's", at_buses, (5, 1), "0.0000")
    kron = f'=B_FROM_NETWORK({given},"kron")'
    b = page.result("G21", "Kron's B, in 1/MW", kron, (6, 4), "0.000000", headed=True)
    line = page.inputs("A30", "One line", [["Angle, deg", "X/R"], [10, 4]])
    brownlee = f"=PHASE_ANGLE_LOSS({line.part(1, 0)},{line.part(1, 1)})"
    angle = page.result("G30", "Its incremental loss", brownlee, digits="0.0000")
    solved = "Saadat's network, solved with PYPOWER"
    formula = "Brownlee's formula: 2 tan 10° / (4 + tan 10°)"
    return [
        SelfCheck("POWER_FLOW", "Losses, MW", f"SUM({flow.column(3).far})", 3.0526, 1e-4, solved),
        SelfCheck("LOSS_FACTOR", "G1's", factors.part(0, 0).far, 0.04346, 1e-4, solved),
        SelfCheck("BUS_LOSS_FACTOR", "Bus 5's", buses.part(4, 0).far, -0.01594, 1e-4, solved),
        SelfCheck(
            "B_FROM_NETWORK", "B11, per unit", f"100*{b.part(1, 1).far}", 0.0218, 1e-4, _SAADAT
        ),
        SelfCheck("PHASE_ANGLE_LOSS", "At 10° and X/R = 4", angle.far, 0.0844, 1e-4, formula),
    ]


def coefficients(book: Any) -> list[SelfCheck]:
    note = "The observations are made up from printed coefficients, which the fits must give back."
    page = Page(book, "Coefficients", "Making and checking coefficients", note)
    return [_from_factors(page), _fitted_losses(page), _fitted_cost(page), *_misprint(page)]


def _from_factors(page: Page) -> SelfCheck:
    shares = [[1, -0.217391, 0.217391, 0.782609], [0, 0.782609, 0.217391, 0.782609]]
    factors = page.inputs("A4", "Current distribution factors, plants × branches", shares)
    resistances = page.inputs("A8", "Resistances", [[0.015, 0.015, 0.01, 0.01]])
    plants = page.inputs(
        "A11",
        "Plants",
        [
            ["Voltage", "Power factor", "Angle, deg"],
            [1.065953, 0.939127, -14.0362],
            [1.051857, 0.945833, -14.0362],
        ],
    )
    columns = ",".join(str(plants.column(column)) for column in range(3))
    formula = f"=B_FROM_FACTORS({factors},{resistances},{columns})"
    b = page.result("F4", "B, per unit", formula, (2, 2), "0.00000")
    return SelfCheck("B_FROM_FACTORS", "B12", b.part(0, 1).far, 0.00406, 1e-4, _KOTHARI)


def _fitted_losses(page: Page) -> SelfCheck:
    rows: list[list[object]] = [
        [one, two, round((0.02226 * one**2 + 2 * 0.00406 * one * two + 0.01595 * two**2) / 100, 8)]
        for one, two in product((50, 100, 150, 200), (40, 90, 140))
    ]
    seen = page.inputs("A16", "Observed MW", [["G1", "G2", "Losses"], *rows])
    formula = f"=B_FIT({seen.part(0, 0, seen.rows, 2)},{seen.column(2)})"
    b = page.result("F16", "B, in 1/MW", formula, (5, 3), "0.0000000", headed=True)
    return SelfCheck("B_FIT", "B11, per unit", f"100*{b.part(1, 1).far}", 0.02226, 1e-4, _KOTHARI)


def _fitted_cost(page: Page) -> SelfCheck:
    rows: list[list[object]] = [
        [mw, 240 + 7 * mw + 7 * mw**2 / 1000] for mw in range(100, 501, 100)
    ]
    seen = page.inputs("A31", "A unit's cost per hour", [["MW", "Cost"], *rows])
    formula = f"=COST_FIT({seen.column(0)},{seen.column(1)})"
    fit = page.result("F31", "c0, c1 and c2", formula, (1, 3), "0.000")
    return SelfCheck("COST_FIT", "G1's c2", fit.part(0, 2).far, 0.007, 1e-4, GAING)


def _misprint(page: Page) -> list[SelfCheck]:
    rows = [[0.0218, 0.0093, 0.0028], [0.0093, 0.0228, 0.0017], [-0.0028, 0.0017, 0.0179]]
    b = page.inputs("A39", "Saadat's B with one sign mistyped", rows)
    formula = f"=B_CHECK({b},,,100)"
    found = page.result("F39", "What is suspicious", formula, (2, 3), headed=True, align="left")
    page.sheet.set_column("G:G", 18)
    severity = found.part(1, 0).far
    outputs = page.inputs("A44", "MW", [[33.47, 64.1, 55.1]])
    loss = page.result("F44", "Losses with that B, MW", f"=TRANSMISSION_LOSS({outputs},{b},,,100)")
    asked = f"=LOSSFACTOR_WARNINGS({loss})"
    warning = page.result("F48", "That formula's warnings", asked, align="left")
    named = f'IF(FIND("-0.0028",{warning.far}),"named")'
    return [
        SelfCheck("B_CHECK", "A sign mistyped in B", severity, "warning", 0, _SAADAT),
        SelfCheck("LOSSFACTOR_WARNINGS", "The mistyped entry", named, "named", 0, _SAADAT),
    ]


def charges(book: Any) -> list[SelfCheck]:
    note = (
        "Made-up figures. Half of each factor is kept, and all are shifted to recover the losses."
    )
    page = Page(book, "Charges", "From marginal factors to billed ones", note)
    rows: list[list[object]] = [["G1", 0.1, 1000], ["G2", 0.04, 2000], ["G3", -0.02, 1000]]
    units = page.inputs("A4", "Units", [["Unit", "Factor", "MWh"], *rows])
    lost = page.inputs("A10", "Losses, MWh", [[120]])
    limit = page.inputs("C10", "Limit", [[0.045]])
    given = f"{units.column(1)},{units.column(2)},{lost}"
    page.result("E4", "Shifted", f"=LOSS_ALLOCATE({given})", (3, 1), "0.0000")
    held = f"=LOSS_ALLOCATE({given},0.5,{limit})"
    final = page.result("I4", "Held within the limit", held, (3, 1), "0.0000")
    worked = "Worked out: 0.03 + (0.06 − 0.045) × 1000 / 3000"
    return [SelfCheck("LOSS_ALLOCATE", "G2's factor", final.part(1, 0).far, 0.035, 1e-4, worked)]
