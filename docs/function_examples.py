"""The cells that the functions' examples refer to, and running an example on them."""

import re
from ast import literal_eval
from string import ascii_uppercase
from typing import Any

from lossfactor import LossFactorError, functions

Sheet = dict[tuple[int, int], Any]


def sheet_of(**blocks: list[list[Any]]) -> Sheet:
    """Each block is placed by its top left cell."""
    return {
        (top + down, left + across): value
        for corner, rows in blocks.items()
        for top, left in [_position(corner)]
        for down, row in enumerate(rows)
        for across, value in enumerate(row)
    }


def _position(cell: str) -> tuple[int, int]:
    return int(cell[1:]), ascii_uppercase.index(cell[0])


# Saadat, Power System Analysis, Examples 7.8 and 7.9.
_THREE_UNITS = sheet_of(
    A1=[
        ["Unit", "c0", "c1", "c2", "Pmin", "Pmax", "MW", "Penalty factor"],
        ["G1", 200, 7, 0.008, 10, 85, 50, 1.03],
        ["G2", 180, 6.3, 0.009, 10, 80, 52.6, 1.04],
        ["G3", 140, 6.8, 0.007, 10, 70, 50, 1.02],
    ],
    B6=[[0.0218, 0.0093, 0.0028], [0.0093, 0.0228, 0.0017], [0.0028, 0.0017, 0.0179]],
    B10=[[0.0003, 0.0031, 0.0015], [0.00030523]],
)
_MISPRINT = _THREE_UNITS | sheet_of(B8=[[-0.0028]])
_FIVE_BUSES = sheet_of(
    A1=[
        ["Bus", "Type", "Pd", "Qd"],
        [1, "slack", 0, 0],
        [2, "PV", 20, 10],
        [3, "PV", 20, 15],
        [4, "PQ", 50, 30],
        [5, "PQ", 60, 40],
    ],
    F1=[
        ["From", "To", "R", "X", "B"],
        [1, 2, 0.02, 0.06, 0.06],
        [1, 3, 0.08, 0.24, 0.05],
        [2, 3, 0.06, 0.18, 0.04],
        [2, 4, 0.06, 0.18, 0.04],
        [2, 5, 0.04, 0.12, 0.03],
        [3, 4, 0.01, 0.03, 0.02],
        [4, 5, 0.08, 0.24, 0.05],
    ],
    A8=[
        ["Unit", "Bus", "MW", "Vset"],
        ["G1", 1, None, 1.06],
        ["G2", 2, 40, 1.045],
        ["G3", 3, 30, 1.03],
    ],
)
# Kothari and Nagrath, Modern Power System Analysis, Example 7.6.
_TWO_PLANTS = sheet_of(
    A1=[[1, -0.2174, 0.2174, 0.7826], [0, 0.7826, 0.2174, 0.7826]],
    A4=[[0.015, 0.015, 0.01, 0.01]],
    F1=[[1.066, 0.9391, -14.04], [1.052, 0.9458, -14.04]],
)
_OBSERVED = sheet_of(
    A1=[
        ["Hill", "Bay", "Losses"],
        *(
            [
                hill,
                bay,
                round(
                    2e-4 * hill**2
                    + 1e-4 * hill * bay
                    + 3e-4 * bay**2
                    + 0.01 * hill
                    + 0.02 * bay
                    + 0.5,
                    2,
                ),
            ]
            for hill in (50, 100, 150, 200)
            for bay in (40, 90, 140)
        ),
    ]
)
_METERED = sheet_of(
    A1=[
        ["North", "City", None, "North", "City", None, "Losses", "Hours", "Price"],
        [100, 50, None, 0.1, -0.01, None, 4.8, 8, 50],
        [40, 10, None, 0.04, -0.02, None, 0.9, 16, 20],
    ]
)
SHEETS = {
    **dict.fromkeys(["B_CHECK", "LOSSFACTOR_WARNINGS"], _MISPRINT),
    **dict.fromkeys(
        ["POWER_FLOW", "LOSS_FACTOR", "BUS_LOSS_FACTOR", "B_FROM_NETWORK"], _FIVE_BUSES
    ),
    "B_FROM_FACTORS": _TWO_PLANTS,
    "B_FIT": _OBSERVED,
    "COST_FIT": sheet_of(A1=[[100, 1010], [200, 1920], [300, 2970], [400, 4160]]),
    "PHASE_ANGLE_LOSS": sheet_of(A1=[[-10], [10], [20]]),
    "LOSS_ALLOCATE": sheet_of(A1=[[0.1, 1000], [0.04, 2000], [-0.02, 1000]]),
    "LOSS_CHARGES": _METERED,
}
# What J1 holds, for the functions that ask about another cell.
ASKED_ABOUT = {
    "LOSSFACTOR_ERROR": "=ED_COST(A1:F4, 300)",
    "LOSSFACTOR_WARNINGS": "=TRANSMISSION_LOSS(G2:G4, B6:D8, B10:D10, B11, 100)",
}


def worked(name: str, formula: str) -> tuple[Sheet, Any]:
    """The cells that an example uses, and its result."""
    sheet, used = SHEETS.get(name, _THREE_UNITS), {}
    if name not in ASKED_ABOUT:
        return used, _evaluated(formula, sheet, used)
    try:
        result = functions.LOSSFACTOR_WARNINGS(_evaluated(ASKED_ABOUT[name], sheet, used))
    except LossFactorError as error:
        result = str(error)
    return used, result


def _evaluated(formula: str, sheet: Sheet, used: Sheet) -> Any:
    def value(argument: str) -> Any:
        if not re.fullmatch(r"[A-Z]\d+(:[A-Z]\d+)?", argument):
            return literal_eval(argument) if argument else None
        corners = argument.split(":")
        (top, left), (bottom, right) = _position(corners[0]), _position(corners[-1])
        rows = [
            [(row, column) for column in range(left, right + 1)] for row in range(top, bottom + 1)
        ]
        used.update({cell: sheet[cell] for row in rows for cell in row})
        return [[sheet[cell] for cell in row] for row in rows]

    name, _, arguments = formula[1:-1].partition("(")
    return getattr(functions, name)(*(value(each.strip()) for each in arguments.split(",")))
