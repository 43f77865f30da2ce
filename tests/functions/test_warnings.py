"""In a cell, what would make the numbers wrong is an error, and the rest can be asked for."""

import pytest
from pytest import approx

from lossfactor import functions
from lossfactor.functions import ED_COST, ED_DISPATCH, LOSSFACTOR_WARNINGS, LossFactorError
from tests.hosts.cases import CALLS, LOSSES, NETWORK, OUTPUTS, THREE, UNITS
from tests.reading.studies import changed, with_columns

VALVES = with_columns(UNITS, e=[300, 200, 150], f=[0.03, 0.04, 0.06])


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"Fuel_cost": [1.1, None, 1.2]}, "row 3, column 7: G2 has no Fuel cost"),
        ({"Fuel_costt": [1.1, 1, 1.2]}, "Fuel costt"),
    ],
)
def test_what_would_change_a_dispatch_is_an_error(columns, words):
    with pytest.raises(LossFactorError, match=words):
        ED_DISPATCH(with_columns(UNITS, **columns), 150)


def test_a_column_that_changes_nothing_is_no_error():
    units = with_columns(UNITS, Year_built=[1971, 1988, 2004], Notes=["old", None, "new"])
    assert ED_COST(units, 150, *LOSSES) == approx(THREE["expected"]["cost"])


@pytest.mark.parametrize("name", CALLS)
def test_sound_input_has_no_warning(name):
    assert LOSSFACTOR_WARNINGS(getattr(functions, name)(*CALLS[name])) == ""


def test_a_warning_comes_with_every_result_and_passes_through_nesting():
    for _ in range(2):
        cost = ED_COST(VALVES, 150, *LOSSES)
        assert cost == approx(THREE["expected"]["cost"])
        assert "Valve-point" in LOSSFACTOR_WARNINGS(cost)
    nested = functions.TRANSMISSION_LOSS(ED_DISPATCH(VALVES, 150, *LOSSES), *LOSSES)
    assert LOSSFACTOR_WARNINGS(nested) == LOSSFACTOR_WARNINGS(cost)


def test_a_suspect_b_is_a_warning_of_the_loss_functions():
    b = changed(LOSSES[0], 0, 1, -0.0093)
    assert "sign" in LOSSFACTOR_WARNINGS(functions.PENALTY_FACTOR([OUTPUTS], b, *LOSSES[1:]))


def test_a_broken_mvar_limit_is_a_warning_of_the_network_functions():
    units = with_columns(NETWORK[2], Qmin=[-99] * 3, Qmax=[99, 1, 99])
    assert "G2" in LOSSFACTOR_WARNINGS(functions.LOSS_FACTOR(*NETWORK[:2], units))
