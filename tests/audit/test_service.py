"""Outside its dates of service a unit is off: the figures are those of a fleet without it."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import lossfactor
from lossfactor._audit.charging.schemes import SCHEMES
from lossfactor._audit.settlement import solve_study
from lossfactor._model import LossFormula, Periods, Place, PolynomialCost, Settings, Study, Unit
from lossfactor._report.context.outages import episodes
from tests.network import oracle, systems
from tests.reading.studies import HEADER, labelled, save

START = np.array(["2031-02-17", "2031-02-18"], dtype="datetime64[s]")
NAN = np.nan


def days(**columns):
    labels, rows = ("2031-02-17 00:00", "2031-02-18 00:00"), np.array([2, 3])
    columns = {name: np.array(values, dtype=float) for name, values in columns.items()}
    return Periods(labels, np.full(2, 24.0), START, rows=rows, where=Place("m.csv"), **columns)


def on_b(periods, **birch):
    """Birch is the cheaper, and must give 10 MW. Only Alder's output is lost: 0.001·P²."""
    units = (
        Unit("Alder", PolynomialCost(0, 20, 0.01), 0, 300),
        replace(Unit("Birch", PolynomialCost(500, 5, 0), 10, 60), **birch),
    )
    return Study("s", units, loss_sets={"B": LossFormula([[0.001, 0], [0, 0]])}, periods=periods)


def audited(study, **options):
    result = lossfactor.audit(study, **options)
    return result.to_dict(), [found for found in result.findings if found.severity != "info"]


def column(figures, key):
    return [unit[key] for unit in figures["units"]]


@pytest.mark.parametrize(
    ("dates", "demand_mw"),
    [({"commissioned": START[1]}, [90, 150]), ({"retired": START[1]}, [150, 90])],
)
def test_a_unit_is_dispatched_only_within_its_dates(dates, demand_mw):
    # Alder's 100 MW deliver 90, at a λ of 22 / 0.8.
    figures, doubts = audited(on_b(days(demand_mw=demand_mw), **dates))
    assert column(figures, "energy_mwh") == approx([4800, 1440])
    assert column(figures, "value") == approx([4800 * 27.5, 1440 * 27.5])
    assert not doubts


@pytest.mark.parametrize("blank", [0, NAN])
@pytest.mark.parametrize("pmin", [0, 10])
def test_it_needs_no_meter_and_is_no_part_of_the_optimum(blank, pmin):
    periods = days(output_mw=[[100, blank], [100, 60]])
    figures, doubts = audited(on_b(periods, commissioned=START[1], pmin=pmin))
    assert (figures["hours"], doubts) == (48, [])
    assert column(figures, "value") == approx([4800 * 27.5, 1440 * 27.5])
    assert any("dates of service" in sentence for sentence in figures["assumptions"])


@pytest.mark.parametrize("blank", [0, NAN])
def test_it_needs_a_meter_within_its_dates(blank):
    periods = days(output_mw=[[100, blank], [100, NAN]])
    with pytest.raises(lossfactor.LossFactorError, match="no meter readings for Birch"):
        lossfactor.audit(on_b(periods, commissioned=START[1]))
    fixed, _ = audited(on_b(periods, commissioned=START[1], pmin=60))
    assert column(fixed, "energy_mwh") == approx([4800, 1440])


def test_a_unit_retired_before_the_study_needs_no_meter_or_cost():
    periods = days(output_mw=[[100, NAN], [100, NAN]])
    figures, doubts = audited(on_b(periods, retired=START[0], cost=None, pmin=60))
    assert (column(figures, "value"), doubts) == (approx([4800 * 27.5, 0]), [])


def test_output_outside_the_dates_is_billed_with_one_warning():
    periods = days(output_mw=[[100, 60], [100, 60]], price=[10, 10])
    figures, (warning,) = audited(on_b(periods, retired=START[0]))
    assert column(figures, "energy_mwh") == approx([4800, 2880])
    assert (warning.unit, warning.where) == ("Birch", periods.place(0))
    assert warning.money_at_stake == approx(28_800)
    assert "ends at 2031-02-17 00:00" in warning.message
    within_the_first = START[0] + np.timedelta64(6, "h")
    assert audited(on_b(periods, commissioned=within_the_first))[1] == []


def test_the_dates_come_from_the_units_table(run, tmp_path):
    units = [[*HEADER, "Commissioned"], ["Alder", 0, 20, 0.01, 0, 300, None]]
    sheets = {
        "Units": [*units, ["Birch", 500, 5, 0, 10, 60, "2031-02-18"]],
        "B": labelled([[0.001, 0], [0, 0]], [0, 0], 0, names=["Alder", "Birch"]),
        "Periods": [["Period", "Demand"], ["2031-02-17", 90], ["2031-02-18", 150]],
    }
    audit = run("audit", save(tmp_path / "study.xlsx", sheets), "--json")
    assert (audit.column("energy_mwh"), audit.findings()) == (approx([4800, 1440]), [])


def test_periods_without_dates_cannot_apply_them():
    undated = replace(days(demand_mw=[150, 150]), start=None)
    figures, _ = audited(on_b(undated, retired=START[0]))
    assert column(figures, "energy_mwh") == approx([4800, 2880])
    case = replace(on_b(None, retired=START[0]), settings=Settings(demand=150))
    assert column(lossfactor.dispatch_study(case).to_dict(), "output_mw") == approx([100, 60])


def test_a_report_shows_no_outage_for_it():
    periods = days(demand_mw=[90, 150], available_mw=[[NAN, 0], [NAN, 60]])
    for dates, shown in (({"commissioned": START[1]}, []), ({}, [["Birch"]])):
        solved = solve_study(on_b(periods, **dates)).whole
        assert [episode.units for episode in episodes(solved)] == shown


def on_network(periods, position, scheme="average", **changes):
    """With a Pmin of 0, a unit at 0 MW would go on holding its voltage but for its dates."""
    network, units = systems.five_bus()
    network = systems.changed(network, "buses", area=("A", "A", "B", "B", "B"))
    units = [replace(unit, pmin=0, pmax=200) for unit in units]
    units[position] = replace(units[position], **changes)
    settings = Settings(scheme=scheme, price=10)
    return Study("s", tuple(units), settings, network=network, periods=periods)


@pytest.mark.parametrize("blank", [0, NAN])
def test_on_a_network_it_holds_no_voltage(blank):
    study = on_network(days(output_mw=[[NAN, 40, blank], [NAN, 40, 30]]), 2, commissioned=START[1])
    network = study.network
    for day, units in (("2031-02-17", study.units[:2]), ("2031-02-18", study.units)):
        units = [replace(unit, mw=mw) for unit, mw in zip(units, (0, 40, 30), strict=False)]
        figures, _ = audited(study, start=day, end=day)
        factors = oracle.perturbed_factors(network, units, oracle.load_shares(network))
        assert figures["loss_mwh"] == approx(24 * oracle.solve(network, units).loss_mw)
        assert column(figures, "weighted")[: len(units)] == approx(factors, abs=1e-6)


def test_real_output_outside_the_dates_holds_voltage():
    study = on_network(days(output_mw=[[NAN, 40, 30]] * 2), 2, retired=START[0])
    expected = oracle.solve(study.network, study.units, [0, 40, 30])
    assert audited(study)[0]["loss_mwh"] == approx(48 * expected.loss_mw)


@pytest.mark.parametrize("scheme", [name for name in SCHEMES if name != "published"])
@pytest.mark.parametrize("position", [0, 2])
@pytest.mark.parametrize("is_metered", [True, False])
def test_every_scheme_charges_as_if_the_unit_were_not_there(scheme, position, is_metered):
    output_mw = np.array([[70.0, 85], [60, 75]])
    given = {"output_mw": np.insert(output_mw, position, NAN, 1)} if is_metered else {}
    periods = days(**given or {"demand_mw": [150, 130]})
    study = on_network(periods, position, scheme, retired=START[0], cost=PolynomialCost(0, 1))
    without = replace(
        study,
        units=study.units[:position] + study.units[position + 1 :],
        periods=replace(periods, output_mw=output_mw if is_metered else None),
    )
    # The method dc depends on which bus is the slack, and that moves if the unit is deleted.
    method = "exact" if scheme == "zonal" and position == 0 else None
    figures, doubts = audited(study, method=method)
    expected, usual_doubts = audited(without, method=method)
    assert figures["units"].pop(position)["energy_mwh"] == 0
    for key in ("energy_mwh", "weighted", "charge"):
        assert column(figures, key) == approx(column(expected, key), rel=1e-5, abs=1e-7)
    assert [found.code for found in doubts] == [found.code for found in usual_doubts]


def test_a_replacement_holds_its_own_set_point():
    study = on_network(days(output_mw=[[NAN, 40, 30, 0], [NAN, 40, 0, 30]]), 2, retired=START[1])
    new = replace(study.units[2], name="New", vset=1.01, retired=None, commissioned=START[1])
    figures, doubts = audited(replace(study, units=(*study.units, new)))
    fleets = study.units, (*study.units[:2], new)
    lost_mw = [oracle.solve(study.network, units, [0, 40, 30]).loss_mw for units in fleets]
    assert figures["loss_mwh"] == approx(24 * sum(lost_mw))
    assert "set-points-differ" not in [found.code for found in doubts]


def test_compare_keeps_each_studys_dates():
    old = on_network(days(output_mw=[[NAN, 40, NAN], [NAN, 40, 30]]), 2, commissioned=START[1])
    new = replace(old, units=old.units[:2], periods=days(output_mw=[[NAN, 50], [NAN, 50]]))
    moved = lossfactor.compare(old, new).to_dict()["units"]
    assert [unit["from_network"] for unit in moved[:2]] == approx([0, 0], abs=1e-9)
