"""A study of three units and two periods, with its figures worked out by hand.

B is diagonal, so s = 2·B·P and the losses are Σ B·P²:

    period  hours  price   North  East  City    s North  s East  s City   losses
    peak      10     50     100    50    50      0.10     0.04   −0.01      5.75
    night     30     20      40    50    10      0.04     0.04   −0.018     2.11

City also has B0 = −0.02, which takes 0.02 off its s, and B00 is 0.5 MW.
"""

from tests.reading.studies import labelled, save

NAMES = ["North", "East", "City"]
UNITS = [
    ["Unit", "Pmin", "Pmax", "Owner"],
    ["North", 0, 120, "A"],
    ["East", 0, 60, "B"],
    ["City", 0, 60, "A"],
]
B = labelled([[0.0005, 0, 0], [0, 0.0004, 0], [0, 0, 0.0001]], [0, 0, -0.02], 0.5, names=NAMES)
PERIODS = [
    ["Period", "Hours", "Price", *NAMES],
    ["peak", 10, 50, 100, 50, 50],
    ["night", 30, 20, 40, 50, 10],
]

LOSS_MW = [5 + 1 + 0.25 - 1 + 0.5, 0.8 + 1 + 0.01 - 0.2 + 0.5]
LOSS_MWH = 10 * LOSS_MW[0] + 30 * LOSS_MW[1]
ENERGY = [2200, 2000, 800]
VALUE = [50_000 + 24_000, 25_000 + 30_000, 25_000 + 6_000]
WEIGHTED = [(100 + 48) / 2200, 0.04, (-5 - 5.4) / 800]
SHIFT = (LOSS_MWH - (148 + 80 - 10.4) / 2) / 5000
SHIFTED = [weighted / 2 + SHIFT for weighted in WEIGHTED]
# Under a limit of 0.03 North is held, and the others share what it no longer pays.
OFFSET = (SHIFTED[0] - 0.03) * 2200 / 2800
COMPRESSED = [0.03, SHIFTED[1] + OFFSET, SHIFTED[2] + OFFSET]


def study(folder, name="study", **sheets):
    return save(folder / f"{name}.xlsx", {"Units": UNITS, "B": B, "Periods": PERIODS, **sheets})


def stated(kind, values):
    return [["Unit", kind], *map(list, zip(NAMES, values, strict=False))]
