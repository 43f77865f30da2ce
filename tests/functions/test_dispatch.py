import numpy as np
import pytest
from pytest import approx

from lossfactor import functions
from tests.hosts.cases import LOSSES, OUTPUTS, THREE, UNITS, column
from tests.reading.studies import labelled, with_columns
from tests.reference import DISPATCH_CASES, load

HEADINGS = {
    "Unit": "name",
    "c0": "c0",
    "c1": "c1",
    "c2": "c2",
    "Pmin": "pmin",
    "Pmax": "pmax",
    "P0": "p0",
    "Ramp up": "ramp_up",
    "Ramp down": "ramp_down",
}


def by_label(rows):
    return {row[0]: row[1:] for row in rows}


@pytest.mark.parametrize("name", DISPATCH_CASES)
def test_published_cases_from_ranges(name):
    case = load(name)
    units = [[*HEADINGS, "Zones"]] + [
        [*map(unit.get, HEADINGS.values()), "; ".join(f"{a}-{b}" for a, b in unit.get("zones", ()))]
        for unit in case["units"]
    ]
    arguments = (units, case["demand"], case["B"], case["B0"], case["B00"], case["base_mva"])
    assert np.ravel(functions.ED_DISPATCH(*arguments)) == approx(
        case["expected"]["output_mw"], abs=0.02
    )
    assert functions.ED_COST(*arguments) == approx(case["expected"]["cost"], abs=0.002)


def test_many_demands_give_a_row_each():
    assert np.shape(functions.ED_DISPATCH(UNITS, column([100, 150]), *LOSSES)) == (2, 3)
    assert functions.ED_LAMBDA(UNITS, [[100, 150]], *LOSSES)[0][1] == approx(
        THREE["expected"]["lambda"]
    )


def test_a_unit_out_of_service_keeps_its_place_at_zero():
    output = functions.ED_DISPATCH(with_columns(UNITS, Status=[1, 0, 1]), 100, *LOSSES)
    assert output[1] == [0]
    assert np.sum(output) - functions.TRANSMISSION_LOSS(output, *LOSSES) == approx(100)


def test_an_infeasible_demand_gets_the_range():
    with pytest.raises(functions.NoSolutionError, match=r"228\.89"):
        functions.ED_DISPATCH(UNITS, 234, *LOSSES)


def test_the_table_shows_equal_delivered_costs_and_the_totals():
    table = by_label(functions.ED_TABLE(UNITS, 150, *LOSSES))
    assert [table[name][3] for name in ("G1", "G2", "G3")] == approx(
        [THREE["expected"]["lambda"]] * 3
    )
    assert table["Total"][4] == approx(THREE["expected"]["cost"])


def test_the_trace_ends_at_the_optimum():
    assert functions.ED_TRACE(UNITS, 150, *LOSSES)[-1][2:5] == approx(OUTPUTS, abs=1e-3)


def test_the_curve_passes_through_the_optimum():
    curve = np.array(functions.ED_CURVE(UNITS, *LOSSES, 400)[1:])
    assert np.interp(150, curve[:, -1], curve[:, 0]) == approx(
        THREE["expected"]["lambda"], abs=1e-4
    )


def test_given_penalty_factors():
    units = [UNITS[0], *([name, 0, 45, 0.01, 0, 300] for name in "ABC")]
    output = functions.ED_FIXED_PF(units, 300, [[0.98, 1, 1.02]])
    assert np.ravel(output) == approx([147.32, 99.37, 53.31], abs=0.005)


def test_the_audit_of_a_schedule_finds_the_breach_and_the_shortfall():
    audit = by_label(functions.ED_AUDIT(UNITS, [[90, 30, 20]], 150, *LOSSES))
    assert (audit["Imbalance MW"][1], audit["Limits broken"][0]) == ("short", 1)
    assert audit["Cost"][0] == approx(894.8 + 377.1 + 278.8)


def test_a_cost_fit_returns_the_curve_that_made_the_points():
    assert functions.COST_FIT([1, 2, 3, 4], [6, 11, 18, 27])[0] == approx([3, 2, 1])


def test_a_changed_cell_changes_the_answer_and_an_earlier_call_does_not():
    units = [list(row) for row in UNITS]
    first = functions.ED_COST(units, 150, *LOSSES)
    functions.ED_COST(units, column([40, 228]), *LOSSES)
    assert functions.ED_COST(units, 150, *LOSSES) == first
    units[1][1] += 10
    assert functions.ED_COST(units, 150, *LOSSES) == approx(first + 10)


def test_a_schedule_beyond_any_optimum_still_lists_its_breaches():
    audit = by_label(functions.ED_AUDIT(UNITS, [[86, 80, 70]], 236))
    assert (audit["Optimum cost"][0], audit["Limits broken"][0]) == ("none", 1)


@pytest.mark.parametrize("blank", ["", [[None]]])
def test_one_blank_cell_for_b_means_no_losses(blank):
    assert np.sum(functions.ED_DISPATCH(UNITS, 150, blank)) == approx(150)


def test_the_table_warns_of_a_b_in_another_order():
    table = functions.ED_TABLE([UNITS[0], *UNITS[:0:-1]], 150, labelled())
    assert by_label(table)["G1"][0] == approx(OUTPUTS[0], abs=1e-3)
    assert "another order" in table[-1][1]
