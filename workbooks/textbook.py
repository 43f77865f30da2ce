"""Published systems whose answers can be looked up."""

from .study_book import matrix_table, study_book

_COSTS = ["Unit", "c0", "c1", "c2", "Pmin", "Pmax"]
_SAADAT_UNITS: list[list[object]] = [
    ["G1", 200, 7.0, 0.008, 10, 85],
    ["G2", 180, 6.3, 0.009, 10, 80],
    ["G3", 140, 6.8, 0.007, 10, 70],
]


def three_units() -> bytes:
    b = [[0.0218, 0.0093, 0.0028], [0.0093, 0.0228, 0.0017], [0.0028, 0.0017, 0.0179]]
    return study_book(
        {"title": "Three units at 150 MW", "currency": "USD", "demand": 150, "base_mva": 100},
        {
            "Units": [_COSTS, *_SAADAT_UNITS],
            "B": matrix_table(["G1", "G2", "G3"], b, [0.0003, 0.0031, 0.0015], 0.00030523),
        },
        [
            "Three units with B coefficients",
            "Source: Saadat, Power System Analysis, Example 7.8. The coefficients are per unit on "
            "100 MVA.",
            "The cheapest dispatch costs 1599.98 per hour and loses 2.67 MW.",
        ],
    )


def six_units() -> bytes:
    units: list[list[object]] = [
        [*_COSTS, "P0", "Ramp up", "Ramp down", "Zones"],
        ["G1", 240, 7.0, 0.007, 100, 500, 440, 80, 120, "210-240; 350-380"],
        ["G2", 200, 10.0, 0.0095, 50, 200, 170, 50, 90, "90-110; 140-160"],
        ["G3", 220, 8.5, 0.009, 80, 300, 200, 65, 100, "150-170; 210-240"],
        ["G4", 200, 11.0, 0.009, 50, 150, 150, 50, 90, "80-90; 110-120"],
        ["G5", 220, 10.5, 0.008, 50, 200, 190, 50, 90, "90-110; 140-150"],
        ["G6", 190, 12.0, 0.0075, 50, 120, 110, 50, 90, "75-85; 100-105"],
    ]
    b = [
        [0.0017, 0.0012, 0.0007, -0.0001, -0.0005, -0.0002],
        [0.0012, 0.0014, 0.0009, 0.0001, -0.0006, -0.0001],
        [0.0007, 0.0009, 0.0031, 0.0, -0.001, -0.0006],
        [-0.0001, 0.0001, 0.0, 0.0024, -0.0006, -0.0008],
        [-0.0005, -0.0006, -0.001, -0.0006, 0.0129, -0.0002],
        [-0.0002, -0.0001, -0.0006, -0.0008, -0.0002, 0.015],
    ]
    b0 = [-0.0003908, -0.0001297, 0.0007047, 0.0000591, 0.0002161, -0.0006635]
    return study_book(
        {"title": "Six units at 1263 MW", "currency": "USD", "demand": 1263, "base_mva": 100},
        {"Units": units, "B": matrix_table([str(row[0]) for row in units[1:]], b, b0, 0.0056)},
        [
            "Six units with ramp windows and prohibited zones",
            "Source: Gaing, IEEE Transactions on Power Systems 18(3), 2003. The coefficients are "
            "per unit on 100 MVA.",
            "The cheapest dispatch costs 15449.90 per hour. The published schedule costs 15449.88, "
            "because as printed it misses the balance by 0.0013 MW.",
        ],
    )


def five_buses() -> bytes:
    on_buses: list[list[object]] = [[1, None, 1.06], [2, 40, 1.045], [3, 30, 1.03]]
    return study_book(
        {"title": "Five-bus network", "currency": "USD", "base_mva": 100},
        {
            "Units": [
                [*_COSTS, "Bus", "MW", "Vset"],
                *([*unit, *place] for unit, place in zip(_SAADAT_UNITS, on_buses, strict=True)),
            ],
            "Buses": [
                ["Bus", "Type", "Pd", "Qd"],
                [1, "slack", 0, 0],
                [2, "PV", 20, 10],
                [3, "PV", 20, 15],
                [4, "PQ", 50, 30],
                [5, "PQ", 60, 40],
            ],
            "Branches": [
                ["Branch", "From", "To", "R", "X", "B"],
                ["L1", 1, 2, 0.02, 0.06, 0.06],
                ["L2", 1, 3, 0.08, 0.24, 0.05],
                ["L3", 2, 3, 0.06, 0.18, 0.04],
                ["L4", 2, 4, 0.06, 0.18, 0.04],
                ["L5", 2, 5, 0.04, 0.12, 0.03],
                ["L6", 3, 4, 0.01, 0.03, 0.02],
                ["L7", 4, 5, 0.08, 0.24, 0.05],
            ],
        },
        [
            "Five buses and three units",
            "Source: Saadat, Power System Analysis, Example 7.9. G1 is the slack unit, so its MW "
            "is left blank.",
            "The derivation kron gives the book's B coefficients, which are those of the "
            "three-unit sample. The cheapest dispatch on the network costs 1596.33 per hour.",
        ],
    )
