"""Least-squares cost curves."""

import math

import pytest
from scipy.stats import linregress

from lossfactor._model import LossFactorError, PolynomialCost
from lossfactor._model.fitting import fit_polynomial


@pytest.mark.parametrize("mw", [[50, 120, 200, 310, 400], [1000, 1010, 1020, 1030, 1040]])
@pytest.mark.parametrize("terms", [(240, 7, 0.007), (240, 7, -0.001, 2e-6), (0, 0, 0)])
def test_points_on_a_curve_give_it_back(mw, terms):
    fitted = fit_polynomial(mw, PolynomialCost(*terms).cost(mw), len(terms) - 1)
    assert fitted == pytest.approx(terms, rel=1e-5)


def test_a_line_matches_scipy():
    mw, cost = [10, 20, 20, 45, 70], [130, 215, 240, 480, 770]
    line = linregress(mw, cost)
    assert fit_polynomial(mw, cost, 1) == pytest.approx([line.intercept, line.slope])


@pytest.mark.parametrize(
    ("mw", "cost", "degree", "reported"),
    [
        ([1, 2, 2], [1, 2, 3], 2, "3 different outputs"),
        ([1, 2, 3], [1, 2], 1, "3 outputs and 2 costs"),
        ([1, 2, 3], [1, 2, math.nan], 1, "finite"),
        ([1, 2, 3], [1, 2, 3], 1.5, "whole number"),
        ([0, 1e-15, 1000], [1, 2, 3], 2, "too close"),
    ],
)
def test_points_that_fix_no_curve(mw, cost, degree, reported):
    with pytest.raises(LossFactorError, match=reported):
        fit_polynomial(mw, cost, degree)
