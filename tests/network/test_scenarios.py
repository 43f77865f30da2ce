import numpy as np
import pytest
from pypower.idx_brch import BR_STATUS, TAP
from pypower.idx_bus import PD
from pypower.idx_gen import GEN_STATUS, PG, PMAX, PMIN, VG
from scipy.optimize import minimize

from lossfactor._model import Change, LossFormula, Scenario
from lossfactor._network.derive import derive
from lossfactor._network.scenarios import run_scenarios
from tests.network.derive import systems
from tests.reference import load


def run(case, *changes, losses=None, **options):
    flow, idle = (
        systems.flow_of(case),
        [u for u in systems.model_of(case).units if not u.in_service],
    )
    scenario = Scenario("Trial", tuple(Change(*change) for change in changes))
    (result,) = run_scenarios(flow, [scenario], losses or derive(flow).losses, idle, **options)
    return result


def cost_of(case, output_mw):
    return sum(map(np.polyval, case["gencost"][:, 4:], output_mw))


def test_with_no_change_the_costs_are_the_published_optimum():
    result = run(systems.saadat())
    assert result.formula_loss_mw == pytest.approx(result.ac_loss_mw)
    best = load("saadat_5bus")["expected"]["ac_optimum"]["cost"]
    assert result.cost["exact"] == pytest.approx(best, abs=0.002)
    assert best - 0.002 < result.cost["b-coefficients"] < best + 0.01
    assert best - 0.002 < result.cost["admittance"] < best * 1.003
    assert result.worst_factor_error == pytest.approx(0, abs=1e-9)
    assert (result.failure, result.notes) == (None, ())


@pytest.mark.parametrize(
    ("change", "cell", "description"),
    [
        (("branch", "L5", "in_service", 0), ("branch", 4, BR_STATUS), "branch L5 out of service"),
        (("branch", "L6", "tap", 0.95), ("branch", 5, TAP), "branch L6: Tap = 0.95"),
        (("unit", "G2", "vset", 1.0), ("gen", 1, VG), "unit G2: Vset = 1"),
        (("unit", "G2", "mw", 70), ("gen", 1, PG), "unit G2: MW = 70"),
        (("unit", "G3", "in_service", 0), ("gen", 2, GEN_STATUS), "unit G3 out of service"),
        (("bus", "5", "pd", 90), ("bus", 4, PD), "bus 5: Pd = 90"),
    ],
)
def test_losses_and_factors_are_those_of_the_changed_case(change, cell, description):
    case = systems.saadat()
    losses = derive(systems.flow_of(case), "kron").losses
    result = run(case, change, losses=losses)
    case[cell[0]][cell[1:]] = change[-1]
    solved, output_mw, loss_mw = systems.resolved(case)
    running = len(output_mw)
    everyone = np.pad(output_mw, (0, 3 - running))
    assert result.description == description
    assert result.ac_loss_mw == pytest.approx(loss_mw)
    assert result.formula_loss_mw == pytest.approx(losses.loss(everyone))
    errors = abs(losses.incremental_loss(everyone)[:running] - true_factors(solved, running))
    assert result.worst_factor_error == pytest.approx(errors.max(), abs=1e-6)
    assert result.worst_unit == f"G{errors.argmax() + 1}"
    assert result.cost["exact"] <= min(result.cost.values()) + 1e-4


def true_factors(case, count):
    """The slopes that explain the change of the losses as each unit, and then the load, moves."""
    moves = [(step, 0.0) for step in 0.01 * np.eye(count)[1:]] + [(np.zeros(count), 1e-4)]
    ends = [
        [systems.resolved(case, way * mw, 1 + way * load) for way in (1, -1)] for mw, load in moves
    ]
    return np.linalg.solve(
        [up[1] - down[1] for up, down in ends], [up[2] - down[2] for up, down in ends]
    )


def test_costs_after_an_outage_match_an_independent_optimiser():
    case = systems.saadat()
    losses = derive(systems.flow_of(case)).losses
    result = run(case, ("branch", "L5", "in_service", 0), losses=losses)
    case["branch"][4, BR_STATUS] = 0
    limits, exactly = case["gen"][:, [PMIN, PMAX]], {"method": "SLSQP", "tol": 1e-10}

    def true_cost(others_mw):
        step = np.append(0, others_mw - case["gen"][1:, PG])
        return cost_of(case, systems.resolved(case, step)[1])

    balance = {"type": "eq", "fun": lambda mw: mw.sum() - losses.loss(mw) - 150}
    stale = minimize(
        lambda mw: cost_of(case, mw), [50] * 3, bounds=limits, constraints=balance, **exactly
    )
    best = minimize(true_cost, stale.x[1:], bounds=limits[1:], jac="3-point", **exactly)
    assert result.cost["b-coefficients"] == pytest.approx(true_cost(stale.x[1:]), abs=0.002)
    assert result.cost["exact"] == pytest.approx(best.fun, abs=0.002)
    assert result.cost["b-coefficients"] > result.cost["exact"] + 1


def test_a_cheap_slack_at_its_limit_does_not_make_a_stale_b_look_better_than_exact():
    case = systems.saadat()
    case["gencost"][0, 5] = 1
    result = run(case, losses=LossFormula(np.zeros((3, 3))))
    assert result.cost["exact"] - 1e-4 <= result.cost["b-coefficients"] < result.cost["exact"] + 1


def test_another_reference_rescales_the_factor_error():
    """About the slack its own delivery factor is 1, so all are divided by what it was."""
    case = systems.saadat()
    losses = derive(systems.flow_of(case), "kron").losses
    by_load, by_slack = (run(case, losses=losses, reference=name) for name in ("load", "slack"))
    delivered = 1 - load("saadat_5bus")["expected"]["exact_load_reference"][0]
    assert by_slack.worst_factor_error == pytest.approx(by_load.worst_factor_error / delivered)


def test_a_cost_term_can_change():
    base, dearer = run(systems.saadat()), run(systems.saadat(), ("unit", "G1", "c0", 250))
    assert dearer.cost["exact"] == pytest.approx(base.cost["exact"] + 50)


def test_a_set_point_holds_for_every_unit_on_the_bus():
    case = systems.awkward()
    result = run(case, ("unit", "G2", "vset", 1.01))
    case["gen"][[1, 5], VG] = 1.01
    assert result.ac_loss_mw == pytest.approx(systems.resolved(case)[2])


def test_a_unit_that_is_cut_off_is_out():
    case = systems.standard("case14")
    cut, out = (
        run(case, ("branch", "L14", "in_service", 0)),
        run(case, ("unit", "G5", "in_service", 0)),
    )
    assert "G5" in cut.notes[0]
    assert (cut.ac_loss_mw, cut.cost) == (pytest.approx(out.ac_loss_mw), pytest.approx(out.cost))


def test_the_slack_unit_can_be_out():
    result = run(systems.saadat(), ("unit", "G1", "in_service", 0))
    assert "G2 at bus 2 closes the balance" in result.notes[0]
    assert "exact dispatch fails. The units cannot serve" in result.notes[-1]
    assert result.ac_loss_mw > 0
    assert (result.failure, result.cost) == (None, {})


def test_a_unit_that_b_lacks_leaves_the_other_methods():
    case = systems.saadat()
    case["gen"][2, GEN_STATUS] = 0
    result = run(case, ("unit", "G3", "in_service", 1))
    assert result.ac_loss_mw == pytest.approx(load("saadat_5bus")["expected"]["loss_mw"], abs=1e-6)
    assert np.isnan(result.formula_loss_mw)
    assert set(result.cost) == {"admittance", "exact"}
    assert "no coefficients for G3" in result.notes[0]


def test_without_costs_the_errors_are_still_given():
    case = systems.saadat()
    del case["gencost"]
    result = run(case, ("branch", "L1", "in_service", 0))
    assert (result.cost, result.notes) == ({}, ())
    assert result.worst_factor_error > 0.01


def test_each_failure_has_its_reason_and_the_rest_still_run():
    flow = systems.flow_of(systems.saadat())
    trials = {
        "bus 5": [Change("branch", name, "in_service", 0) for name in ("L5", "L7")],
        "does not converge": [Change("bus", "5", "pd", 5000)],
        "no branch L99": [Change("branch", "L99", "tap", 1)],
        "colour": [Change("unit", "G1", "colour", 1)],
        "tap above 0": [Change("branch", "L1", "tap", -1)],
        "": [],
    }
    scenarios = [Scenario(words, tuple(changes)) for words, changes in trials.items()]
    *failed, unchanged = run_scenarios(flow, scenarios, derive(flow).losses)
    assert [result.name for result in failed if result.name not in result.failure] == []
    assert unchanged.ac_loss_mw == pytest.approx(flow.loss_mw)
