from dataclasses import replace

import pytest
from pytest import approx

from tests.audit import small
from tests.audit.test_on_network import FIVE_BUS, with_periods
from tests.network import oracle, systems
from tests.reading.studies import changed


def parts_of(outcome):
    return {part["name"]: part["contribution"] for part in outcome.json["parts"]}


def test_on_b_the_parts_are_each_units_and_b0(run, tmp_path):
    coupled = changed(changed(small.B, 1, 3, 0.0001), 3, 1, 0.0001)
    study = small.study(tmp_path, B=coupled)
    explained = run("explain", study, "--unit", "city", "--at", "night", "--json")
    expected = {"B0": -0.02, "North": 0.008, "City": 0.002, "East": 0}
    assert (parts_of(explained), list(parts_of(explained))) == (approx(expected), list(expected))
    assert [explained.json[key] for key in ("unit", "period")] == ["City", "night"]
    assert explained.json["incremental_loss"] == approx(-0.01)


def test_without_a_period_it_takes_the_one_run_nearest_the_weighted_factor(run, tmp_path):
    """North is weighted at 0.0817. Its s is nearer that in `idle`, when it does not run."""
    coupled = changed(changed(small.B, 1, 3, 0.0001), 3, 1, 0.0001)
    rows = [
        ["a", 1, 1, 100, 0, 0],
        ["b", 1, 1, 30, 0, 0],
        ["c", 1, 1, 78, 0, 0],
        ["idle", 1, 1, 0, 0, 408],
    ]
    study = small.study(tmp_path, B=coupled, Periods=[small.PERIODS[0], *rows])
    assert run("explain", study, "--unit", "North", "--json").json["period"] == "c"


def test_the_branches_parts_match_re_solved_power_flows(run, tmp_path):
    rows = [
        ["Period", "Demand", "Outage", "G2", "G3"],
        ["a", 150, None, 40, 30],
        ["b", 150, "L5", 55, 20],
    ]
    study = [*with_periods(tmp_path, rows), "--reference", "slack"]
    explained = run("explain", *study, "--unit", "G3", "--at", "b", "--json")
    network, units = systems.five_bus()
    network, units = systems.without(network, "L5"), [replace(unit, mw=0) for unit in units]
    up, down = (oracle.solve(network, units, [0, 55, 20 + step]) for step in (0.01, -0.01))
    expected = dict(
        zip(network.branches.names, (up.branch_loss_mw - down.branch_loss_mw) / 0.02, strict=True)
    )
    assert {name: parts_of(explained).get(name, 0) for name in expected} == approx(
        expected, abs=1e-7
    )
    assert explained.json["incremental_loss"] == approx(
        (up.loss_mw - down.loss_mw) / 0.02, abs=1e-7
    )
    sizes = [abs(part) for part in parts_of(explained).values()]
    assert sizes == sorted(sizes, reverse=True)


def test_another_methods_factor_is_given_beside_the_exact_one(run):
    explained = run("explain", FIVE_BUS, "--unit", "G3", "--method", "dc", "--json")
    assert (explained.json["method"], explained.reported("info")) == (
        "exact",
        [("parts-of-exact", "G3")],
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--unit", "West"], "North, East and City"),
        (["--unit", "East", "--at", "noon"], "noon"),
        (["--unit", "East", "--at", "night"], "blank"),
    ],
)
def test_what_cannot_be_explained_is_refused(run, tmp_path, arguments, words):
    study = small.study(tmp_path, Periods=changed(small.PERIODS, 2, 4, None))
    refused = run("explain", study, *arguments)
    assert (refused.status, words in refused.err) == (2, True)
