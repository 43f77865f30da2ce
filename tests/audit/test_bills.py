"""Stated figures for a span, in money, and under other schemes."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.audit import small
from tests.audit.small import SHIFTED, VALUE, WEIGHTED, stated
from tests.audit.test_schemes import INCREMENTAL, SPOT_CHARGES, audited, zoned
from tests.reading.studies import changed

CHARGES = np.multiply(SHIFTED, VALUE)
# In January half of s recovers the 5.75 MW by itself, so there is no shift.
JANUARY = np.array([0.05, 0.02, -0.005])
TWO_MONTHS = [
    ["Period", "Price", *small.NAMES],
    ["2026-01", 50, 100, 50, 50],
    ["2026-02", 20, 40, 50, 10],
]


def monthly(folder, factors):
    rows = [[name, "2026-01", factor] for name, factor in zip(small.NAMES, factors, strict=True)]
    return small.study(
        folder, Periods=TWO_MONTHS, Stated=[["Unit", "Period", "Loss factor"], *rows]
    )


def test_a_months_bill_is_compared_with_its_final_factor_when_a_period_is_a_month(run, tmp_path):
    assert audited(run, monthly(tmp_path, JANUARY)).findings() == []
    doubled = audited(run, monthly(tmp_path, 2 * JANUARY), status=1)
    north = next(found for found in doubled.findings() if found["unit"] == "North")
    assert north["money_at_stake"] == approx(0.05 * 100 * 744 * 50)


def test_one_error_stated_in_two_ways_is_counted_once(run, tmp_path):
    mlf = 1 - WEIGHTED[0] - 0.02
    rows = [["Unit", "MLF", "Penalty factor"], ["North", mlf, 1 / mlf]]
    audit = audited(run, small.study(tmp_path, Stated=rows), status=1)
    assert sum(found["money_at_stake"] for found in audit.findings()) == approx(0.01 * VALUE[0])


def test_an_invoice_says_what_was_overpaid_whatever_else_is_stated(run, tmp_path):
    rows = [["Unit", "Loss factor", "Charge"], ["North", SHIFTED[0] + 0.01, CHARGES[0] + 900]]
    audit = audited(run, small.study(tmp_path, Stated=rows), status=1)
    assert sum(found["money_at_stake"] or 0 for found in audit.findings()) == approx(900)


def test_a_figure_for_the_whole_study_is_priced_on_each_part_once(run, tmp_path):
    rows = [["Unit", "Period", "MLF"], ["North", "2026", 0.5]]
    periods = [
        small.PERIODS[0],
        *([f"2026-0{m}-05", *row[1:]] for m, row in enumerate(small.PERIODS[1:], 1)),
    ]
    study = small.study(tmp_path, Periods=periods, Stated=rows)
    whole, *parts = (
        run("audit", study, *span, "--json").findings("error")[0]["money_at_stake"]
        for span in ([], ["--to", "2026-01"], ["--from", "2026-02"])
    )
    assert sum(parts) == approx(whole) == approx((0.5 - WEIGHTED[0]) / 2 * VALUE[0])


@pytest.mark.parametrize(
    ("scheme", "charges"),
    [("average", CHARGES), ("spot", SPOT_CHARGES), ("incremental", INCREMENTAL * VALUE)],
)
def test_right_invoices_pass_under_their_scheme(run, tmp_path, scheme, charges):
    study = small.study(tmp_path, Stated=stated("Charge", charges.round(2).tolist()))
    assert audited(run, study, f"scheme={scheme}").findings() == []


@pytest.mark.parametrize(
    ("scheme", "kind", "values", "words"),
    [
        ("average", "Charge", SPOT_CHARGES, "another scheme, spot"),
        ("spot", "Charge", CHARGES, "another scheme, average"),
        ("marginal", "Loss factor", np.array(SHIFTED), "another scheme, average"),
    ],
)
def test_a_bill_under_another_scheme_is_named(run, tmp_path, scheme, kind, values, words):
    study = small.study(tmp_path, Stated=stated(kind, values.tolist()))
    audit = audited(run, study, f"scheme={scheme}", status=1)
    north = next(found for found in audit.findings() if found["unit"] == "North")
    assert (north["code"], words in north["message"]) == ("stated-other-scheme", True)


def test_tlms_are_checked_under_zonal_and_named_under_average(run, tmp_path):
    study = zoned(tmp_path)
    finals = audited(run, study, "scheme=zonal").column("final")
    lines = [f"G{at},{1 - final:.5f}" for at, final in enumerate(finals, 1)]
    (tmp_path / "bill.csv").write_text("\n".join(["Unit,TLM", *lines]))
    study += ["--with", "stated=bill.csv"]
    assert audited(run, study, "scheme=zonal").column("difference") == approx([0] * 3, abs=1e-5)
    errors = audited(run, study, status=1).findings("error")
    assert errors
    assert all("another scheme, zonal" in found["message"] for found in errors)


def test_a_charge_for_a_unit_that_did_not_run_is_all_overcharge(run, tmp_path):
    periods = [[*row[:-1], 0 if at else row[-1]] for at, row in enumerate(small.PERIODS)]
    study = small.study(tmp_path, Periods=periods, Stated=[["Unit", "Charge"], ["City", 120]])
    (finding,) = audited(run, study, status=1).findings("error")
    assert finding["money_at_stake"] == approx(120)


def test_a_charge_with_no_price_is_reported_as_not_checked(run, tmp_path):
    periods = [[*row[:2], *row[3:]] for row in small.PERIODS]
    study = small.study(tmp_path, Periods=periods, Stated=stated("Charge", [100]))
    assert audited(run, study, status=1).reported() == [("stated-not-checked", None)]


@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 10_000), st.sampled_from(["average", "spot", "incremental"]))
def test_a_spans_verdict_does_not_depend_on_how_it_was_selected(run, tmp_path, seed, scheme):
    random = np.random.default_rng(seed)
    days = [datetime(2026, 1, 29) + timedelta(days=day) for day in range(7)]
    rows = [[day, 24, *random.uniform([20, 20, 5, 5], [60, 130, 60, 60]).tolist()] for day in days]
    rows[int(random.integers(7))][4] = None
    bill = [
        ["Unit", "Period", "Loss factor"],
        ["North", "2026-02", 0.03],
        ["East", "2026-01", 0.02],
    ]
    header, setting = small.PERIODS[0], ["--set", f"scheme={scheme}"]
    whole = small.study(tmp_path, Periods=[header, *rows], Stated=bill)
    alone = small.study(tmp_path, "alone", Periods=[header, *rows[3:]], Stated=bill[:2])
    run("report", whole, *setting, "--every", "month", "--format", "json", "-o", "months")
    audits = [
        run("audit", alone, *setting, "--json").json,
        run("audit", whole, *setting, "--from", "2026-02", "--json").json,
        run("audit", whole, *setting, "--from", "2026-02-01", "--to", "2026-02-04", "--json").json,
        json.loads((tmp_path / "months/2026-02/report.json").read_text())["audit"],
    ]
    verdicts = [
        ([(f["code"], f["unit"], f["message"]) for f in each["findings"]], round(each["charge"], 6))
        for each in audits
    ]
    assert verdicts[1:] == verdicts[:-1]


def test_one_invoice_for_storage_covers_both_directions(run, tmp_path):
    periods = [*small.PERIODS[:2], ["night", 30, 20, 40, 50, -20]]
    net = 500 * 50 * -0.01 + -600 * 20 * -0.024
    study = small.study(tmp_path, Periods=periods, Stated=[["Unit", "Charge"], ["City", net + 462]])
    (finding,) = audited(run, study, "scheme=marginal", status=1).findings("error")
    assert (f"ours is {net:.2f}" in finding["message"], finding["money_at_stake"]) == (
        True,
        approx(462),
    )


def charged(folder, rows, periods=TWO_MONTHS):
    return small.study(folder, Periods=periods, Stated=[["Unit", "Period", "Charge"], *rows])


def at_stake(audit):
    return sum(found["money_at_stake"] or 0 for found in audit.findings("error"))


def test_an_invoice_for_longer_than_the_study_is_not_checked_unless_it_is_the_studys(run, tmp_path):
    periods = [small.PERIODS[0], ["2026-01-05", *small.PERIODS[1][1:]]]
    double = charged(tmp_path, [["North", "2026-01", 2500 * 2]], periods)
    assert audited(run, double, status=1).findings()[0]["money_at_stake"] == approx(2500)
    month = charged(tmp_path, [["North", "2026-01", 2500 * 74.4]], periods)
    assert audited(run, month, status=1).reported() == [("stated-not-checked", None)]
    for command in (["audit", month, "--unit", "North"], ["check", month]):
        assert run(*command, "--json").reported() == [("stated-not-checked", None)]


@pytest.mark.parametrize(
    ("label", "hours"), [("Jan", 1), ("January", 10), ("1", 744), ("Q1", 2160)]
)
def test_a_month_or_quarter_that_is_only_a_label_is_a_bill_too(run, tmp_path, label, hours):
    periods = [small.PERIODS[0], [label, hours, *small.PERIODS[1][2:]], small.PERIODS[2]]
    for factor, status in ((JANUARY[0], 0), (2 * JANUARY[0], 1)):
        rows = [["Unit", "Period", "Loss factor"], ["North", label, factor]]
        audited(run, small.study(tmp_path, Periods=periods, Stated=rows), status=status)


def test_effective_dates_within_a_long_period_are_checked(run, tmp_path):
    rows = [
        ["Unit", "Effective from", "Effective to", "MLF"],
        ["North", "2026-01-15", "2026-01-31", 0.8],
    ]
    audited(run, small.study(tmp_path, Periods=TWO_MONTHS, Stated=rows), status=1)


def test_a_total_adds_no_overcharge_to_the_invoices_within_it(run, tmp_path):
    periods = [*TWO_MONTHS, ["2026-03", *TWO_MONTHS[1][1:]]]
    ours = [
        run("audit", charged(tmp_path, [], periods), *span, "--json").column("charge")[0]
        for span in (["--to", "2026-01"], ["--from", "2026-02", "--to", "2026-02"], [])
    ]
    rows = [
        ["North", "2026-01", ours[0] + 50_000],
        ["North", "2026-02", ours[1]],
        ["North", "2026 Q1", ours[2] + 50_000],
    ]
    assert at_stake(audited(run, charged(tmp_path, rows, periods), status=1)) == approx(50_000)


def test_a_right_invoice_shows_that_a_wrong_factor_cost_nothing(run, tmp_path):
    rows = [["Unit", "MLF", "Charge"], ["North", 0.8, CHARGES[0]]]
    assert at_stake(audited(run, small.study(tmp_path, Stated=rows), status=1)) == 0


def test_a_bill_may_be_itemised_at_its_final_factor(run, tmp_path):
    lines = [["North", "peak", SHIFTED[0] * 50_000], ["North", "night", SHIFTED[0] * 24_000]]
    assert audited(run, charged(tmp_path, lines, small.PERIODS)).findings() == []
    lines[1][2] *= 2
    (finding,) = audited(run, charged(tmp_path, lines, small.PERIODS), status=1).findings()
    assert finding["where"] == "Stated!C3"


def test_a_small_charge_cannot_be_doubled_within_the_tolerance(run, tmp_path):
    sheets = {"B": changed(small.B, 2, 2, 0.000008), "Stated": [["Unit", "Charge"], ["East", 88]]}
    audit = audited(run, small.study(tmp_path, **sheets), "scheme=marginal", status=1)
    assert at_stake(audit) == approx(0.0008 * VALUE[1])


def test_an_undated_invoice_is_for_the_nearer_of_the_span_and_the_study(run, tmp_path):
    study = small.study(tmp_path, Stated=stated("Charge", [CHARGES[0] + 500]))
    parts = [
        run("audit", study, *span, "--json") for span in (["--to", "peak"], ["--from", "night"])
    ]
    assert sum(map(at_stake, parts)) == approx(500)


def test_a_stated_month_in_which_nothing_ran_does_not_stop_the_audit(run, tmp_path):
    periods = [*TWO_MONTHS, ["2026-03", 20, 0, 0, 0]]
    assert (
        audited(run, charged(tmp_path, [["North", "2026-03", 0]], periods)).findings("error") == []
    )
