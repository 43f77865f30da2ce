"""Tudor's tables, to the digits printed: about 0.05 in cost and MW, and 0.001 in λ."""

import numpy as np
import pytest
from pytest import approx

from lossfactor._model import PolynomialCost
from lossfactor.functions import ED_FIXED_PF
from tests.reference import load

TABLES = load("tudor_tables")
ROWS = [(TABLES[figure], row) for figure in ("fig5", "fig6") for row in TABLES[figure]["rows"]]


def curves(system):
    return [PolynomialCost(0, c1, c2) for c1, c2 in zip(system["c1"], system["c2"], strict=True)]


@pytest.mark.parametrize(("system", "row"), ROWS)
def test_each_schedule_costs_what_is_printed(system, row):
    costs = [curve.cost(mw) for curve, mw in zip(curves(system), row["output_mw"], strict=True)]
    assert sum(costs) == approx(row["cost"], abs=0.05)


@pytest.mark.parametrize(
    ("system", "row"), [pair for pair in ROWS if "incremental_loss" in pair[1]]
)
def test_the_printed_incremental_losses_give_the_printed_schedule(system, row):
    units = [["Unit", "c1", "c2", "Pmin", "Pmax"]]
    units += [[f"G{n}", curve.c1, curve.c2, 0, 1000] for n, curve in enumerate(curves(system))]
    penalties = [1 / (1 - s) for s in row["incremental_loss"]]
    demand = sum(row["output_mw"]) - row["loss_mw"]
    output = np.ravel(ED_FIXED_PF(units, demand, [penalties], row["loss_mw"]))
    assert output == approx(row["output_mw"], abs=0.1)
    slopes = [curve.incremental_cost(mw) for curve, mw in zip(curves(system), output, strict=True)]
    assert np.multiply(slopes, penalties) == approx(row["lambda"], abs=0.001)
