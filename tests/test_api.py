"""The Python interface, and the names that every later release must keep."""

import inspect

import pytest
from pytest import approx

import lossfactor
from lossfactor import functions
from tests.reference import load, losses_of, units_of

CASE = load("saadat_3unit")
B = "B, B0, B00, base_mva"
SIGNATURES = {
    "PENALTY_FACTOR": f"outputs, {B}, unit",
    "INCREMENTAL_LOSS": f"outputs, {B}, unit",
    "TRANSMISSION_LOSS": f"outputs, {B}",
    **dict.fromkeys(
        ["ED_DISPATCH", "ED_LAMBDA", "ED_COST", "ED_TABLE", "ED_TRACE"], f"units, demand, {B}"
    ),
    "ED_CURVE": f"units, {B}, points",
    "ED_FIXED_PF": "units, demand, penalty_factors, loss_mw",
    "ED_AUDIT": f"units, outputs, demand, {B}",
    "COST_FIT": "mw, cost, degree",
    "B_CHECK": B,
    "B_FIT": "outputs, losses",
    "B_FROM_FACTORS": "distribution_factors, resistances, voltages, power_factors, angles_deg",
    "B_FROM_NETWORK": "buses, branches, units, method, base_mva",
    "POWER_FLOW": "buses, branches, units, base_mva",
    "LOSS_FACTOR": "buses, branches, units, method, reference, base_mva",
    "PHASE_ANGLE_LOSS": "angle_deg, x_over_r, sections",
    "LOSS_ALLOCATE": "factors, energies, total_loss, share, limit",
}


def test_the_worksheet_functions_keep_their_names_and_arguments():
    declared = {name: getattr(functions, name) for name in functions.__all__ if name.isupper()}
    assert {
        name: ", ".join(inspect.signature(f).parameters) for name, f in declared.items()
    } == SIGNATURES


def test_the_package_exports_these_names_alone():
    classes = {"Dispatch", "LossFormula", "PiecewiseCost", "PolynomialCost", "Unit"}
    assert set(lossfactor.__all__) == {*classes, "LossFactorError", "NoSolutionError", "dispatch"}


def test_one_demand_gives_numbers_and_many_give_arrays():
    units, losses = units_of(CASE), losses_of(CASE)
    one, many = (
        lossfactor.dispatch(units, 150, losses),
        lossfactor.dispatch(units, [150, 225], losses),
    )
    assert f"{one.cost:.2f}" == "1599.98"
    assert one.penalty_factor == approx(CASE["expected"]["penalty_factor"], abs=1e-6)
    assert many.output_mw[0] == approx(CASE["expected"]["output_mw"], abs=1e-3)
    assert many.limit.tolist() == [[None] * 3, [None, "max", "max"]]


def test_a_unit_out_of_service_gets_nothing_and_costs_nothing():
    cost = lossfactor.PolynomialCost(100, 10)
    units = [
        lossfactor.Unit("on", cost, 0, 80),
        lossfactor.Unit("off", cost, 20, 80, in_service=False),
    ]
    result = lossfactor.dispatch(units, 50)
    assert (result.output_mw.tolist(), result.cost) == ([50, 0], 600)
    with pytest.raises(lossfactor.NoSolutionError):
        lossfactor.dispatch(units, 90)


@pytest.mark.parametrize(
    "wrong",
    [
        {"zones": [(120, 80)]},
        {"zones": (80, 120)},
        {"p0": float("nan")},
        {"pmax": None},
        {"cost": (0, 1)},
    ],
)
def test_a_unit_that_makes_no_sense_is_refused_by_name(wrong):
    unit = lossfactor.Unit("Odd", **{"cost": lossfactor.PolynomialCost(0, 10), "pmax": 200} | wrong)
    with pytest.raises(lossfactor.LossFactorError, match="Odd"):
        lossfactor.dispatch([unit], 100)
