"""A call of every worksheet function, as rows of cells."""

import pytest

from lossfactor import functions
from tests.reference import load

THREE = load("saadat_3unit")
FIVE = load("saadat_5bus")
FACTORS = load("kothari_distribution_factors")


def table(records, *keys):
    return [list(keys), *([record[key.lower()] for key in keys] for record in records)]


def column(values):
    return [[value] for value in values]


UNITS = table(
    [{**u, "unit": u["name"]} for u in THREE["units"]], "Unit", "c0", "c1", "c2", "Pmin", "Pmax"
)
LOSSES = [THREE["B"], [THREE["B0"]], THREE["B00"], 100.0]
OUTPUTS = THREE["expected"]["output_mw"]
NETWORK = [
    FIVE["buses"],
    FIVE["branches"],
    table([{**u, "unit": u["name"]} for u in FIVE["units"]], "Unit", "Bus", "MW", "Vset"),
]
OBSERVED = [[one, two] for one in (50.0, 100.0, 150.0, 200.0) for two in (40.0, 90.0, 140.0)]

CALLS = {
    "PENALTY_FACTOR": [column(OUTPUTS), *LOSSES],
    "INCREMENTAL_LOSS": [[OUTPUTS], *LOSSES],
    "TRANSMISSION_LOSS": [[OUTPUTS, OUTPUTS], *LOSSES],
    "B_CHECK": LOSSES,
    "ED_DISPATCH": [UNITS, 150.0, *LOSSES],
    "ED_LAMBDA": [UNITS, [[150.0, 160.0]], *LOSSES],
    "ED_COST": [UNITS, 150.0, *LOSSES],
    "ED_FIXED_PF": [UNITS, 150.0, column([1.03, 1.04, 1.02]), 2.67],
    "ED_TABLE": [UNITS, 150.0, *LOSSES],
    "ED_TRACE": [UNITS, 150.0, *LOSSES],
    "ED_CURVE": [UNITS, None, None, None, None, 5.0],
    "ED_AUDIT": [UNITS, column(OUTPUTS), 150.0, *LOSSES],
    "COST_FIT": [[[1.0, 2.0, 3.0, 4.0]], [[6.0, 11.0, 18.0, 27.0]]],
    "B_FIT": [OBSERVED, column(2e-4 * a * a + 1e-4 * a * b + 3e-4 * b * b for a, b in OBSERVED)],
    "B_FROM_FACTORS": [
        FACTORS["distribution_factors"],
        *([FACTORS[key]] for key in ("resistances", "voltages", "power_factors", "angles_deg")),
    ],
    "POWER_FLOW": NETWORK,
    "LOSS_FACTOR": [*NETWORK, "exact", "slack"],
    "BUS_LOSS_FACTOR": [*NETWORK, "exact", "slack"],
    "B_FROM_NETWORK": [*NETWORK, "kron"],
    "PHASE_ANGLE_LOSS": [10.0, 4.0],
    "LOSS_ALLOCATE": [column([0.1, 0.04]), column([1000.0, 2000.0]), 120.0],
    "LOSS_CHARGES": [
        [["North", "City"], [100.0, 50.0], [40.0, 10.0]],
        [[0.1, -0.01], [0.04, -0.02]],
        column([4.8, 0.9]),
        column([8.0, 16.0]),
        column([50.0, 20.0]),
    ],
}


def direct(name):
    """What the function gives in Python, as rows to compare a host's with."""
    result = getattr(functions, name)(*CALLS[name])
    rows = result if isinstance(result, list) else [[result]]
    return [
        [cell if isinstance(cell, str) else pytest.approx(cell, 1e-9, 1e-11) for cell in row]
        for row in rows
    ]
