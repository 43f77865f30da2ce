import pytest
from pytest import approx

from tests.audit import small
from tests.reading.studies import UNITS, changed, labelled, save, with_columns
from tests.reference import load


def test_the_chain_matches_the_figures_worked_by_hand(run, tmp_path):
    audit = run("audit", small.study(tmp_path), "--json")
    assert (audit.status, audit.json["findings"]) == (0, [])
    assert audit.column("name") == small.NAMES
    assert audit.column("energy_mwh") == approx(small.ENERGY)
    assert audit.column("weighted") == approx(small.WEIGHTED)
    assert audit.column("final") == audit.column("shifted") == approx(small.SHIFTED)
    assert audit.column("charge") == approx(
        [f * v for f, v in zip(small.SHIFTED, small.VALUE, strict=True)]
    )
    totals = [audit.json[key] for key in ("energy_mwh", "loss_mwh", "shift")]
    assert totals == approx([5000, small.LOSS_MWH, small.SHIFT])


def test_a_limit_moves_charges_and_keeps_their_total(run, tmp_path):
    audit = run("audit", small.study(tmp_path), "--set", "limit=0.03", "--json")
    assert audit.column("final") == approx(small.COMPRESSED)
    assert sum(audit.column("loss_mwh")) == approx(small.LOSS_MWH)


def test_a_limit_that_is_too_small_gives_the_smallest_that_works(run, tmp_path):
    refused = run("audit", small.study(tmp_path), "--set", "limit=0.02")
    assert (refused.status, refused.out) == (2, "")
    assert f"{small.LOSS_MWH / 5000:.5f}" in refused.err


def test_the_marginal_scheme_bills_the_weighted_factor(run, tmp_path):
    audit = run("audit", small.study(tmp_path), "--set", "scheme=marginal", "--json")
    assert (audit.json["shift"], audit.column("final")) == (0, approx(small.WEIGHTED))


def test_a_forecast_is_recovered_in_place_of_the_models_losses(run, tmp_path):
    audit = run("audit", small.study(tmp_path), "--set", "forecast_loss_mwh=150", "--json")
    assert sum(audit.column("loss_mwh")) == approx(150)


def test_a_unit_with_no_output_gets_the_mean_over_hours(run, tmp_path):
    periods = changed(changed(small.PERIODS, 1, 5, 0), 2, 5, 0)
    coupled = changed(changed(small.B, 1, 3, 0.0001), 3, 1, 0.0001)
    audit = run("audit", small.study(tmp_path, Periods=periods, B=coupled), "--json")
    assert audit.column("weighted")[2] == approx((10 * 0 + 30 * -0.012) / 40)


def test_storage_gets_a_factor_for_each_direction(run, tmp_path):
    periods = [*small.PERIODS[:2], ["night", 30, 20, 40, 50, -20]]
    units = changed(small.UNITS, 3, 1, -30)
    audit = run("audit", small.study(tmp_path, Periods=periods, Units=units), "--json")
    assert audit.column("name")[2:] == ["City (generating)", "City (consuming)"]
    assert audit.column("energy_mwh")[2:] == approx([500, -600])
    assert audit.column("weighted")[2:] == approx([-0.01, -0.024])
    assert sum(audit.column("loss_mwh")) == approx(audit.json["loss_mwh"])


def test_each_period_uses_the_b_set_that_it_names(run, tmp_path):
    doubled = labelled([[0.001, 0, 0], [0, 0.0008, 0], [0, 0, 0]], [0, 0, 0], 0, names=small.NAMES)
    periods = with_columns(small.PERIODS, B=[None, "Summer"])
    audit = run("audit", small.study(tmp_path, Periods=periods, **{"B Summer": doubled}), "--json")
    assert audit.column("weighted")[1] == approx((10 * 0.04 + 30 * 0.08) / 40)


def test_without_a_price_or_costs_the_charge_is_blank_and_not_zero(run, tmp_path):
    periods = [[*row[:2], *row[3:]] for row in small.PERIODS]
    audit = run("audit", small.study(tmp_path, Periods=periods), "--json")
    assert (audit.column("charge"), audit.reported("info")) == ([None] * 3, [("no-price", None)])


@pytest.mark.parametrize("is_metered", [False, True])
def test_without_a_price_lambda_is_the_price(run, tmp_path, is_metered):
    best = load("saadat_3unit")["expected"]
    periods = [["Period", "Hours", "Demand", "G1", "G2", "G3"], ["all", 2, 150, *best["output_mw"]]]
    periods = periods if is_metered else [row[:3] for row in periods]
    study = save(tmp_path / "study.xlsx", {"Units": UNITS, "B": labelled(), "Periods": periods})
    audit = run("audit", study, "--json")
    assert audit.json["findings"] == []
    assert audit.column("weighted") == approx([1 - 1 / f for f in best["penalty_factor"]], abs=1e-6)
    assert sum(audit.column("charge")) == approx(2 * best["loss_mw"] * best["lambda"], rel=1e-5)


def test_a_period_that_cannot_be_served_is_an_error_with_its_energy(run, tmp_path):
    periods = [["Period", "Hours", "Demand"], ["usual", 2, 150], ["storm", 3, 400]]
    study = save(tmp_path / "study.xlsx", {"Units": UNITS, "B": labelled(), "Periods": periods})
    audit = run("audit", study, "--json")
    (finding,) = audit.findings()
    assert (audit.status, finding["code"], finding["where"]) == (
        1,
        "period-unsolved",
        "Periods!3:3",
    )
    assert all(part in finding["message"] for part in ("storm", "1,200.0 MWh", "228.89"))
    assert audit.json["energy_mwh"] == approx(2 * 152.66873, abs=1e-3)


def test_a_blank_meter_is_never_taken_for_zero(run, tmp_path):
    audit = run(
        "audit", small.study(tmp_path, Periods=changed(small.PERIODS, 2, 4, None)), "--json"
    )
    assert (audit.status, audit.reported()) == (1, [("period-unsolved", None)])
    assert audit.column("energy_mwh") == approx([1000, 500, 500])


def test_a_unit_without_meters_is_refused(run, tmp_path):
    refused = run("audit", small.study(tmp_path, Periods=[row[:-1] for row in small.PERIODS]))
    assert refused.status == 2
    assert "City" in refused.err


def test_a_unit_that_is_out_is_not_dispatched(run, tmp_path):
    periods = [["Period", "Demand", "Outage"], ["one", 100, "G2"]]
    study = save(tmp_path / "study.xlsx", {"Units": UNITS, "B": labelled(), "Periods": periods})
    audit = run("audit", study, "--json")
    assert audit.column("energy_mwh")[1] == 0
    assert audit.json["energy_mwh"] - audit.json["loss_mwh"] == approx(100)
