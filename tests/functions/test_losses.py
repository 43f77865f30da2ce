import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from lossfactor.functions import (
    B_CHECK,
    ED_DISPATCH,
    INCREMENTAL_LOSS,
    PENALTY_FACTOR,
    TRANSMISSION_LOSS,
    LossFactorError,
)
from tests.hosts.cases import LOSSES, OUTPUTS, THREE, UNITS, column
from tests.reading.studies import NAMES, changed, labelled

PENALTIES = THREE["expected"]["penalty_factor"]


@pytest.mark.parametrize(
    ("outputs", "shape"),
    [
        ([OUTPUTS], (1, 3)),
        (column(OUTPUTS), (3, 1)),
        ([[*OUTPUTS, None, ""]], (1, 3)),
        ([*column(OUTPUTS), [None]], (3, 1)),
        ([OUTPUTS] * 3, (3, 3)),
    ],
)
def test_the_result_has_the_shape_of_the_outputs(outputs, shape):
    result = np.array(PENALTY_FACTOR(outputs, *LOSSES))
    assert result.shape == shape
    assert result.reshape(-1, 3)[-1] == approx(PENALTIES, abs=1e-6)


def test_one_unit_is_chosen_by_name_or_position():
    assert PENALTY_FACTOR([OUTPUTS], labelled(), unit="g2") == approx(PENALTIES[1], abs=1e-6)
    assert INCREMENTAL_LOSS([OUTPUTS], *LOSSES, 3.0) == approx(1 - 1 / PENALTIES[2], abs=1e-6)


def test_a_single_cell_is_one_unit():
    assert (TRANSMISSION_LOSS(100, 0.001), PENALTY_FACTOR(100, 0.001)) == approx((10, 1.25))


def test_a_dispatch_nests():
    assert TRANSMISSION_LOSS(ED_DISPATCH(UNITS, 150, *LOSSES), *LOSSES) == approx(2.66873, abs=1e-5)


@given(st.lists(st.floats(0, 200), min_size=3, max_size=3), st.integers(0, 2))
def test_the_incremental_loss_is_the_slope_of_the_losses(outputs, unit):
    up, down = (
        TRANSMISSION_LOSS([(outputs + way * np.eye(3)[unit]).tolist()], *LOSSES) for way in (1, -1)
    )
    assert INCREMENTAL_LOSS([outputs], *LOSSES, unit + 1) == approx((up - down) / 2, abs=1e-10)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([OUTPUTS[:2]], *LOSSES), "3 units"),
        (([[33, None, 55]], *LOSSES), "blank"),
        (([[33, "#REF!", 55]], *LOSSES), "#REF!"),
        (([OUTPUTS], *LOSSES[:3]), "base_mva"),
        (([OUTPUTS], *LOSSES, "G9"), "G9"),
    ],
)
def test_bad_input_says_what_is_wrong(arguments, words):
    with pytest.raises(LossFactorError, match=words):
        PENALTY_FACTOR(*arguments)


def test_b_check_is_quiet_on_a_good_set_and_names_a_lost_sign():
    assert B_CHECK(*LOSSES)[1][0] == "ok"
    (severity, _, message), *_ = B_CHECK(changed(LOSSES[0], 0, 1, -0.0093), *LOSSES[1:])[1:]
    assert (severity, "0.0093" in message) == ("warning", True)


def test_outputs_with_names_are_matched_to_a_b_in_another_order():
    named = [[name, mw] for name, mw in zip(NAMES, OUTPUTS, strict=True)][::-1]
    assert np.ravel(PENALTY_FACTOR(named, labelled())) == approx(PENALTIES[::-1], abs=1e-6)
    across = [NAMES[::-1], OUTPUTS[::-1]]
    assert PENALTY_FACTOR(across, labelled(), unit="G1") == approx(PENALTIES[0], abs=1e-6)
    with pytest.raises(LossFactorError, match="same units"):
        TRANSMISSION_LOSS([["G1", "G2", "G9"], OUTPUTS], labelled())


def test_a_b_with_blanks_does_not_turn_units_into_periods():
    with pytest.raises(LossFactorError, match="Type 0"):
        PENALTY_FACTOR([[128.57], [125]], [[0.001, None], [None, None]])


def test_a_border_is_taken_only_if_it_is_labelled():
    b, (b0,), b00, base = LOSSES
    halves = [term / 2 for term in b0]
    bordered = [*([*row, half] for row, half in zip(b, halves, strict=True)), [*halves, b00]]
    with pytest.raises(LossFactorError, match="border"):
        PENALTY_FACTOR([OUTPUTS], bordered, base_mva=base)
    labels = [*NAMES, "B0"]
    named = [[None, *labels], *([name, *row] for name, row in zip(labels, bordered, strict=True))]
    assert PENALTY_FACTOR([OUTPUTS], named, base_mva=base)[0] == approx(PENALTIES, abs=1e-6)
