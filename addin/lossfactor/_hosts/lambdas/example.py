"""The worked example's data, and the self-check's cases."""

from collections.abc import Sequence

SOURCE = "Saadat, Power System Analysis, Example 7.8"
UNITS: list[list[object]] = [
    ["Unit", "c0", "c1", "c2", "Pmin", "Pmax"],
    ["G1", 200, 7.0, 0.008, 10, 85],
    ["G2", 180, 6.3, 0.009, 10, 80],
    ["G3", 140, 6.8, 0.007, 10, 70],
]
B = [[0.0218, 0.0093, 0.0028], [0.0093, 0.0228, 0.0017], [0.0028, 0.0017, 0.0179]]
B0 = [0.0003, 0.0031, 0.0015]
B00 = 0.00030523
BASE_MVA = 100
DEMAND_MW = 150


def checks() -> list[tuple[str, str, str, float | str]]:
    """Function, case, a formula that refers to no cell, and the figure or error expected."""
    units, b = _constant(UNITS), _constant(B)
    losses = f"{b},{_constant([B0])},{B00},{BASE_MVA}"
    best = "{33.470126;64.097445;55.10116}"
    cases: list[tuple[str, str, str, int, float | str]] = [
        ("DISPATCH", "G1 at 150 MW", f"{units},150,{losses}", 1, 33.470126),
        ("DISPATCH", "G2 at 150 MW", f"{units},150,{losses}", 2, 64.097445),
        ("DISPATCH", "G3 at 150 MW", f"{units},150,{losses}", 3, 55.10116),
        ("TRANSMISSION_LOSS", "At that dispatch", f"{best},{losses}", 1, 2.66873),
        ("INCREMENTAL_LOSS", "G1 at that dispatch", f"{best},{losses}", 1, 1 - 1 / 1.0308224),
        ("PENALTY_FACTOR", "G2 at that dispatch", f"{best},{losses}", 2, 1.0421305),
        (
            "DISPATCH",
            "No losses, 230 MW: G2 and G3 are full, and G1 gives the rest",
            f"{units},230",
            1,
            80.0,
        ),
        ("DISPATCH", "A demand that the units cannot serve", f"{units},500,{losses}", 1, "#NUM!"),
        (
            "TRANSMISSION_LOSS",
            "B is per unit, and base_mva is left out",
            f"{best},{b}",
            1,
            "#VALUE!",
        ),
        ("PENALTY_FACTOR", "Two outputs for three units", f"{{50;50}},{losses}", 1, "#VALUE!"),
        ("INCREMENTAL_LOSS", "Text among the outputs", f'{{50;"50";50}},{losses}', 1, "#VALUE!"),
    ]
    return [
        (f"LF_{name}", case, f"INDEX(LF_{name}({given}),{row},1)", expected)
        for name, case, given, row, expected in cases
    ]


def _constant(rows: Sequence[Sequence[object]]) -> str:
    lines = (",".join(f'"{v}"' if isinstance(v, str) else str(v) for v in row) for row in rows)
    return f"{{{';'.join(lines)}}}"
