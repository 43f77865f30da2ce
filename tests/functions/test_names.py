"""Names beside the figures, in cells or as pandas' labels."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from lossfactor import functions
from lossfactor.functions import PENALTY_FACTOR, TRANSMISSION_LOSS, LossFactorError
from tests.hosts.cases import CALLS, FACTORS, FIVE, LOSSES, NETWORK, OUTPUTS, THREE, UNITS, column
from tests.reading.studies import B0, B00, NAMES, B, labelled

PENALTIES = np.array(THREE["expected"]["penalty_factor"])
ORDERS = st.permutations(range(3))
REVERSED_UNITS = [UNITS[0], *UNITS[:0:-1]]


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


@given(ORDERS, ORDERS, ORDERS, ORDERS, st.sampled_from([NAMES, [101, 7, 55], [1, 2, 3]]))
def test_pandas_labels_in_any_order(rows, columns, linear, order, names):
    b = pd.DataFrame(B, names, names).iloc[rows, columns]
    losses = (b, pd.Series(B0, names).iloc[linear], B00)
    outputs = pd.Series(OUTPUTS, names).iloc[order]
    for form in (outputs, outputs.to_frame("MW"), outputs.to_frame("noon").T):
        assert np.ravel(PENALTY_FACTOR(form, *losses)) == approx(PENALTIES[order], abs=1e-6)
    units = frame(UNITS).assign(Unit=names).iloc[order]
    for form in (units, units.set_index("Unit"), units.set_index("Unit").rename_axis(None)):
        assert np.ravel(functions.ED_DISPATCH(form, 150, *losses)) == approx(outputs.values, 1e-4)


def test_a_labelled_b0_is_matched_to_the_outputs_names_where_b_is_bare():
    b0 = [NAMES[::-1], B0[::-1]]
    assert PENALTY_FACTOR([NAMES, OUTPUTS], B, b0, B00)[0] == approx(PENALTIES, abs=1e-6)


def test_a_network_as_frames():
    buses, branches, units = map(frame, NETWORK)
    factors = functions.LOSS_FACTOR(buses.set_index("Bus"), branches[::-1], units.set_index("Unit"))
    assert np.ravel(factors) == approx(FIVE["expected"]["exact_load_reference"], abs=1e-6)


@pytest.mark.parametrize("name", ["COST_FIT", "B_FIT", "LOSS_ALLOCATE"])
def test_two_lines_are_paired_by_their_labels(name):
    function, (first, second, *rest) = getattr(functions, name), CALLS[name]
    second = pd.Series(np.ravel(second))
    first = pd.DataFrame(np.reshape(first, (len(second), -1)))
    assert function(first, second[::-1], *rest) == function(*CALLS[name])
    first, second = first.rename("row {}".format), second.rename("hour {}".format)
    with pytest.raises(LossFactorError, match="hour 0"):
        function(first, second, *rest)


def test_plants_and_branches_are_paired_by_their_labels():
    shares = pd.DataFrame(FACTORS["distribution_factors"], ["P1", "P2"], list("abcd"))
    lines = [pd.Series(FACTORS["resistances"], list("abcd"))] + [
        pd.Series(FACTORS[key], ["P1", "P2"]) for key in ("voltages", "power_factors", "angles_deg")
    ]
    matched = functions.B_FROM_FACTORS(shares, *(line[::-1] for line in lines))
    assert matched == functions.B_FROM_FACTORS(*CALLS["B_FROM_FACTORS"])


@pytest.mark.parametrize(
    "form",
    [
        lambda values: pd.Series(values, NAMES)[::-1],
        lambda values: [NAMES[::-1], values[::-1]],
        lambda values: [
            ["Unit", "Figure"],
            *map(list, zip(NAMES[::-1], values[::-1], strict=True)),
        ],
    ],
)
def test_a_line_for_the_units_is_matched_to_them(form):
    fixed = functions.ED_FIXED_PF(UNITS, 150, form(PENALTIES.tolist()), sum(OUTPUTS) - 150)
    assert np.ravel(fixed) == approx(OUTPUTS, abs=1e-3)
    audit = {row[0]: row[1] for row in functions.ED_AUDIT(UNITS, form(OUTPUTS), 150, *LOSSES)}
    assert audit["Cost"] == approx(THREE["expected"]["cost"], abs=1e-3)


@pytest.mark.parametrize("names", [[1, 2, 3], [301.0, 7.0, 55.0], ["101_CT", "2A", 9]])
def test_numbered_names_that_b_has_are_names(names):
    b = labelled(names=names)
    above = [names[::-1], OUTPUTS[::-1]]
    assert PENALTY_FACTOR(above, b) == [approx(PENALTIES[::-1], abs=1e-6)]
    left = list(map(list, zip(*above, strict=True)))
    assert np.ravel(PENALTY_FACTOR(left, b)) == approx(PENALTIES[::-1], abs=1e-6)


def test_two_numbered_units_beside_their_outputs_are_not_two_periods():
    b = [["", 1, 2], [1, 0.001, 0], [2, 0, 0]]
    assert TRANSMISSION_LOSS([[2, 125], [1, 100]], b) == approx(10)
    with pytest.raises(LossFactorError, match="units' numbers"):
        TRANSMISSION_LOSS([[1, 100], [2, 125]], [[0.001, 0], [0, 0]])


@pytest.mark.parametrize("first", [[1, 2, 3], [101.0, 102.0, 103.0], ["7", "4", "9"]])
@pytest.mark.parametrize("b", [B, labelled()])
def test_numbered_names_that_b_lacks_are_not_taken_for_a_period(first, b):
    with pytest.raises(LossFactorError, match="units' numbers"):
        PENALTY_FACTOR([first, OUTPUTS], b)


DIAGONAL = np.diag([1e-4, 2e-4, 3e-4]).tolist()


@pytest.mark.parametrize(
    "rows",
    [
        [[50, 51, 52], [60, 45, 70]],
        [[10, 11, 12], [160, 145, 170]],
        [[101, 102, 103], [120, 90, 110]],
        [[1, 2, 3], [2.5, 1, 4]],
        [["50", "60", "70"], [60, 45, 70]],
    ],
)
def test_outputs_that_look_like_numbering_are_read_with_a_warning(rows):
    lost = TRANSMISSION_LOSS(rows, DIAGONAL)
    assert np.ravel(lost) == approx(np.array(rows, dtype=float) ** 2 @ [1e-4, 2e-4, 3e-4])
    assert "units' numbers" in functions.LOSSFACTOR_WARNINGS(lost)


def test_the_count_of_losses_shows_that_a_first_row_is_observed():
    observed = np.random.default_rng(0).uniform(10, 90, (30, 3))
    observed[0] = 1, 2, 3
    fitted = functions.B_FIT(observed.tolist(), column(observed**2 @ [1e-4, 2e-4, 3e-4]))
    assert [fitted[at][at] for at in (1, 2, 3)] == approx([1e-4, 2e-4, 3e-4])


@pytest.mark.parametrize(
    "heading",
    [["Outputs", None, None], [None, "B", "C"], ["NA", "Nil", "Weir"], ["RS1", "RS2", "RS3"]],
)
def test_an_odd_heading_over_a_bare_b_is_passed_over_with_a_warning(heading):
    lost = TRANSMISSION_LOSS([heading, [10, 30, 20]], DIAGONAL)
    assert lost == approx(0.01 + 0.18 + 0.12)
    assert "outputs" in functions.LOSSFACTOR_WARNINGS(lost)


def test_a_row_of_missing_outputs_is_no_heading():
    with pytest.raises(LossFactorError, match="NA"):
        TRANSMISSION_LOSS([["NA"] * 3, [10, 30, 20]], DIAGONAL)


def test_a_line_of_ratios_serves_a_table_of_angles():
    lost = functions.PHASE_ANGLE_LOSS([[5, 10], [15, 20]], [[3, 4, 5, 6]])
    tangents = np.tan(np.radians([5, 10, 15, 20]))
    assert np.ravel(lost) == approx(2 * tangents / (np.arange(3, 7) + tangents))
    assert "row by row" in functions.LOSSFACTOR_WARNINGS(lost)


def test_a_sweep_of_one_output_is_no_numbering():
    sweep = [[mw, 125] for mw in (100, 101, 102)]
    assert np.ravel(TRANSMISSION_LOSS(sweep, [[0.001, 0], [0, 0]])) == approx([10, 10.201, 10.404])


def test_a_gap_among_the_names_does_not_shift_them():
    with pytest.raises(LossFactorError, match="name is missing"):
        PENALTY_FACTOR([["G1", None, "G3"], OUTPUTS], B, unit="G3")


@pytest.mark.parametrize(
    "outputs",
    [
        lambda: functions.ED_DISPATCH(REVERSED_UNITS, 150, labelled()),
        lambda: functions.ED_DISPATCH(REVERSED_UNITS, column([120, 150]), labelled())[1:],
        lambda: functions.ED_DISPATCH(REVERSED_UNITS, 150),
        lambda: functions.ED_FIXED_PF(REVERSED_UNITS, 150, [1.02, 1.04, 1.03]),
        lambda: [[row[1]] for row in functions.ED_TABLE(REVERSED_UNITS, 151, labelled())[1:4]],
    ],
)
def test_a_dispatch_is_not_read_in_the_order_of_another_b(outputs):
    with pytest.raises(LossFactorError, match="order G3, G2 and G1, but B's order is G1, G2"):
        PENALTY_FACTOR(outputs(), labelled())


def test_with_its_names_that_dispatch_is_matched():
    output_mw = np.ravel(functions.ED_DISPATCH(REVERSED_UNITS, 150, labelled())).tolist()
    assert PENALTY_FACTOR([NAMES[::-1], output_mw], labelled())[0] == approx(PENALTIES[::-1])
    nested = PENALTY_FACTOR(functions.ED_DISPATCH(UNITS, 150, labelled()), labelled())
    assert np.ravel(nested) == approx(PENALTIES)
