"""The Python interface."""

import subprocess
import sys

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import lossfactor
from tests.hosts.cases import UNITS
from tests.reference import load, losses_of, units_of

CASE = load("saadat_3unit")
EXPORTED = {
    *("Dispatch", "LossFormula", "PiecewiseCost", "PolynomialCost", "Unit", "dispatch"),
    *("LossFactorError", "NoSolutionError"),
    *("read_study", "Study", "Result", "audit", "check", "compare", "derive_b"),
    *("dispatch_study", "explain", "loss_factors", "write_report"),
}
NAMES = ["G1", "G2", "G3"]
ORDERS = st.permutations(NAMES)
OUTPUTS = pd.Series(CASE["expected"]["output_mw"], NAMES)
PENALTIES = pd.Series(CASE["expected"]["penalty_factor"], NAMES)
B, B0 = pd.DataFrame(CASE["B"], NAMES, NAMES), pd.Series(CASE["B0"], NAMES)
LABELLED = lossfactor.LossFormula(B, B0, CASE["B00"], base_mva=100)
TABLE = pd.DataFrame(UNITS[1:], columns=UNITS[0])


def test_the_package_exports_these_names_alone():
    assert set(lossfactor.__all__) == EXPORTED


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


@given(ORDERS, ORDERS, ORDERS, ORDERS)
def test_labels_in_any_order_give_the_published_factors(rows, columns, linear, outputs):
    losses = lossfactor.LossFormula(B.loc[rows, columns], B0[linear], CASE["B00"], base_mva=100)
    mw = OUTPUTS[outputs]
    assert losses.loss(mw) == approx(OUTPUTS.sum() - 150, abs=1e-5)
    assert losses.penalty_factor(mw) == approx(PENALTIES[outputs].to_numpy(), abs=1e-6)
    periods = losses.incremental_loss(pd.DataFrame([mw, mw], ["day", "night"]))
    assert periods[1] == approx(1 - 1 / PENALTIES[outputs].to_numpy(), abs=1e-6)


@pytest.mark.parametrize(
    "form",
    [
        lambda table: table,
        lambda table: table.set_index("Unit"),
        lambda table: table.set_index("Unit").rename_axis(None),
        lambda table: table.set_index("Unit", drop=False),
        lambda table: table.convert_dtypes().assign(Owner=pd.NA),
        lambda table: [list(table), *table.to_numpy().tolist()],
        lambda table: (units_of(CASE)[row] for row in table.index),
    ],
)
def test_units_in_any_form_are_matched_to_b_by_name(form):
    table = TABLE.iloc[[2, 0, 1]]
    result = lossfactor.dispatch(form(table), 150, LABELLED)
    assert result.output_mw == approx(OUTPUTS[table["Unit"]].to_numpy(), abs=1e-3)


def test_without_labels_on_one_side_the_order_counts():
    bare = lossfactor.LossFormula(pd.DataFrame(CASE["B"]), CASE["B0"], CASE["B00"], base_mva=100)
    for losses, mw in ((bare, OUTPUTS), (LABELLED, OUTPUTS.reset_index(drop=True))):
        assert losses.penalty_factor(mw) == approx(PENALTIES.to_numpy(), abs=1e-6)


def test_names_that_are_numbers_match_their_text():
    losses = lossfactor.LossFormula(pd.DataFrame([[1e-3, 0], [0, 0]], [7, 4], ["7", "4"]))
    assert losses.loss(pd.Series({4.0: 30, 7.0: 100})) == approx(10)


@pytest.mark.parametrize(
    "call",
    [
        lambda other: lossfactor.LossFormula(B.rename(index=other)),
        lambda other: lossfactor.LossFormula(B, B0.rename(other)),
        lambda other: LABELLED.loss(OUTPUTS.rename(other)),
        lambda other: lossfactor.dispatch(TABLE.replace(other), 150, LABELLED),
    ],
)
@pytest.mark.parametrize("name", ["G9", "G1"])
def test_a_name_that_differs_or_repeats_is_refused(call, name):
    with pytest.raises(lossfactor.LossFactorError, match=r"G3|G1"):
        call({"G3": name})


def test_a_table_of_units_warns_of_what_it_leaves_out():
    with pytest.warns(UserWarning, match="Valve-point"):
        lossfactor.dispatch(TABLE.assign(e=300, f=0.03), 150)


def test_pandas_is_never_imported():
    script = (
        "import sys, lossfactor, lossfactor.functions as f\n"
        "lossfactor.dispatch([['Unit', 'c1'], ['G1', 7]], 5, lossfactor.LossFormula(0.001))\n"
        "f.PENALTY_FACTOR(5, 0.001); assert 'pandas' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
