"""Published systems, each with its source.

`published` holds the source's figures as printed. `expected` was recomputed with SciPy's SLSQP
and PYPOWER, and is good to 0.002 in cost, 0.02 MW and 1e-6 in a loss factor. B, B0 and B00 are
per unit where `base_mva` is set.
"""

import json
from pathlib import Path

from lossfactor._model import LossFormula, PolynomialCost, Unit

DISPATCH_CASES = [
    "edc2_15unit",
    "gaing_6unit",
    "gaing_6unit_800mw",
    "indefinite_20unit",
    "kothari_2bus",
    "saadat_3unit",
    "saadat_lossless",
]


def load(name):
    return json.loads(Path(__file__).with_name(f"{name}.json").read_text(encoding="utf-8"))


def units_of(case):
    units = []
    for row in case["units"]:
        fields = dict(row)
        fields["cost"] = PolynomialCost(*(fields.pop(term) for term in ("c0", "c1", "c2")))
        fields["zones"] = tuple(map(tuple, fields.get("zones", ())))
        if "bus" in fields:
            fields["bus"] = str(fields["bus"])
        units.append(Unit(**fields))
    return tuple(units)


def losses_of(case):
    return LossFormula(case["B"], case["B0"], case["B00"], base_mva=case["base_mva"])
