import numpy as np
import pytest
from pytest import approx

from lossfactor import Unit, functions
from lossfactor._reading import read_network
from tests.hosts.cases import CALLS, FIVE, NETWORK, OBSERVED
from tests.network import oracle
from tests.reading.studies import changed

LOSS_MW = FIVE["expected"]["loss_mw"]


def test_the_injections_add_up_to_the_losses():
    assert sum(row[3] for row in functions.POWER_FLOW(*NETWORK)[1:]) == approx(LOSS_MW, abs=1e-6)


def test_loss_factors_default_to_exact_with_the_load_as_reference():
    factors = functions.LOSS_FACTOR(*NETWORK)
    assert np.ravel(factors) == approx(FIVE["expected"]["exact_load_reference"], abs=1e-6)


@pytest.mark.parametrize("reference", [None, "slack", 4])
def test_the_factor_of_a_bus_is_that_of_a_small_unit_there_in_re_solved_flows(reference):
    read = read_network(*NETWORK)
    probes = [Unit("probe", bus=bus) for bus in "45"]
    shares = {None: oracle.load_shares(read.network), "slack": np.eye(5)[0], 4: np.eye(5)[3]}
    expected = oracle.perturbed_factors(read.network, [*read.units, *probes], shares[reference])
    factors = functions.BUS_LOSS_FACTOR(*NETWORK, reference=reference)
    assert np.ravel(factors) == approx(expected, abs=1e-7)


def test_a_bus_that_is_cut_off_keeps_its_row_and_removal_has_no_bus_factors():
    (header, *buses), *rest = NETWORK
    factors = functions.BUS_LOSS_FACTOR([header, [9, "PQ", 0, 0, 0, 0], *buses], *rest)
    assert factors[0] == ["none"]
    assert np.ravel(factors[1:4]) == approx(FIVE["expected"]["exact_load_reference"], abs=1e-6)
    with pytest.raises(functions.LossFactorError, match="units only"):
        functions.BUS_LOSS_FACTOR(*NETWORK, "removal")


def test_a_derived_b_can_be_given_as_b():
    outputs = [[80 + LOSS_MW, 40, 30]]
    derived = functions.B_FROM_NETWORK(*NETWORK, "kron")
    assert functions.TRANSMISSION_LOSS(outputs, derived) == approx(LOSS_MW, abs=1e-5)


def test_a_fit_keeps_the_names_and_finds_the_formula_that_made_the_losses():
    fitted = functions.B_FIT([["Hill", "Bay"], *OBSERVED], CALLS["B_FIT"][1])
    assert [row[0] for row in fitted[1:]] == ["Hill", "Bay", "B0", "B00"]
    assert fitted[1][1:] == approx([2e-4, 0.5e-4])


def test_brownlees_formula():
    assert functions.PHASE_ANGLE_LOSS(45, 4) == approx(2 / 5)


def test_a_blank_set_point_is_not_taken_for_one_per_unit():
    with pytest.raises(functions.LossFactorError, match="Vset is blank for G2"):
        functions.LOSS_FACTOR(*NETWORK[:2], changed(NETWORK[2], 2, 3, None))


def test_no_b_is_given_for_islands_as_a_dispatch_on_it_would_join_them():
    buses, branches, units = NETWORK
    with pytest.raises(functions.LossFactorError, match="2 islands"):
        functions.B_FROM_NETWORK(
            [*buses, [6, "slack", 50, 5, 0, 0]], branches, [*units, ["G4", 6, 50, 1]]
        )


def test_a_fit_takes_numbers_for_names_if_the_losses_have_a_heading():
    fitted = functions.B_FIT([[101, "2A"], *OBSERVED], [["Loss"], *CALLS["B_FIT"][1]])
    assert fitted[0][1:] == ["101", "2A"]


def test_a_blank_row_among_the_buses_keeps_each_factor_beside_its_bus():
    buses, *rest = NETWORK
    spaced = [*buses[:3], [None] * len(buses[0]), *buses[3:], [""] * len(buses[0])]
    plain = functions.BUS_LOSS_FACTOR(*NETWORK)
    assert functions.BUS_LOSS_FACTOR(spaced, *rest) == [*plain[:2], [""], *plain[2:]]
