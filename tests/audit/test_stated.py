from datetime import datetime

import pytest
from pytest import approx

from tests.audit import small
from tests.audit.small import COMPRESSED, SHIFTED, VALUE, WEIGHTED, stated
from tests.reading.studies import changed

PENALTIES = [1 / (1 - s) for s in WEIGHTED]
MLFS = [1 - s for s in WEIGHTED]


def first_as(value, right):
    return [value, *right[1:]]


@pytest.mark.parametrize(
    ("kind", "values"), [("Loss factor", SHIFTED), ("Penalty factor", PENALTIES), ("MLF", MLFS)]
)
def test_right_figures_rounded_as_published_raise_nothing(run, tmp_path, kind, values):
    study = small.study(tmp_path, Stated=stated(kind, [round(value, 4) for value in values]))
    audit = run("audit", study, "--json")
    assert (audit.status, audit.json["findings"]) == (0, [])
    assert audit.column("difference") == approx([0, 0, 0], abs=6e-5)


@pytest.mark.parametrize(
    ("kind", "values", "code", "words"),
    [
        ("Loss factor", first_as(-SHIFTED[0], SHIFTED), "stated-sign-flipped", "sign"),
        ("MLF", first_as(1 + WEIGHTED[0], MLFS), "stated-sign-flipped", "sign"),
        ("Loss factor", first_as(100 * SHIFTED[0], SHIFTED), "stated-percentage", "percentage"),
        ("Loss factor", first_as(SHIFTED[0] / 100, SHIFTED), "stated-percentage", "percentage"),
        (
            "MLF",
            first_as(PENALTIES[0], MLFS),
            "stated-wrong-kind",
            "penalty factor was taken for an MLF",
        ),
        ("Penalty factor", first_as(MLFS[0], PENALTIES), "stated-wrong-kind", "an MLF was taken"),
        ("Loss factor", first_as(WEIGHTED[0], SHIFTED), "stated-unshifted", "no shift"),
        (
            "Loss factor",
            first_as(0.0512, SHIFTED),
            "stated-differs",
            "beyond the tolerance of 0.001. As",
        ),
    ],
)
def test_a_planted_slip_is_named_on_its_unit_alone(run, tmp_path, kind, values, code, words):
    audit = run("audit", small.study(tmp_path, Stated=stated(kind, values)), "--json")
    (finding,) = audit.findings("error")
    assert (audit.status, finding["code"], finding["unit"], finding["where"]) == (
        1,
        code,
        "North",
        "Stated!B2",
    )
    assert words in finding["message"]


def test_the_money_at_stake_is_the_difference_in_the_bill(run, tmp_path):
    study = small.study(tmp_path, Stated=stated("Loss factor", [SHIFTED[0] + 0.01]))
    audit = run("audit", study, "--json")
    assert audit.findings()[0]["money_at_stake"] == approx(0.01 * VALUE[0])
    assert audit.column("difference") == [approx(0.01), None, None]


def test_compression_left_out_is_named(run, tmp_path):
    study = small.study(tmp_path, Stated=stated("Loss factor", SHIFTED))
    audit = run("audit", study, "--set", "limit=0.03", "--json")
    assert audit.reported() == [("stated-uncompressed", name) for name in sorted(small.NAMES)]
    assert audit.column("final") == approx(COMPRESSED)


def test_two_units_swapped_name_each_other(run, tmp_path):
    study = small.study(tmp_path, Stated=stated("MLF", [MLFS[1], MLFS[0], MLFS[2]]))
    audit = run("audit", study, "--json")
    assert audit.reported() == [("stated-swapped", "East"), ("stated-swapped", "North")]
    assert all(
        "East" in found["message"] and "North" in found["message"] for found in audit.findings()
    )
    own = run("audit", study, "--unit", "North").out
    assert ("swapped with another unit's figure. As stated" in own, "East" in own) == (True, False)


@pytest.mark.parametrize(("at_reference", "words"), [(0.04, "that of East"), (-0.03, "by 0.9709")])
def test_another_reference_is_named(run, tmp_path, at_reference, words):
    referred = [(1 - s) / (1 - at_reference) for s in WEIGHTED]
    audit = run("audit", small.study(tmp_path, Stated=stated("MLF", referred)), "--json")
    assert audit.reported() == [("stated-other-reference", name) for name in sorted(small.NAMES)]
    assert words in audit.findings()[0]["message"]


def test_a_figure_for_a_period_is_held_against_that_periods_factor(run, tmp_path):
    rows = [
        ["Unit", "Period", "Loss factor"],
        ["North", "peak", 0.1],
        ["North", "night", -0.04],
        ["East", "night", 0.04],
    ]
    audit = run("audit", small.study(tmp_path, Stated=rows), "--json")
    (finding,) = audit.findings()
    assert (finding["code"], finding["where"]) == ("stated-sign-flipped", "Stated!C3")
    assert finding["money_at_stake"] == approx(0.08 * 0.5 * 24_000)


def test_a_figure_for_a_month_is_held_against_that_month(run, tmp_path):
    periods = [
        small.PERIODS[0],
        *(
            [day, *row[1:]]
            for day, row in zip(["2026-01-05", "2026-02-05"], small.PERIODS[1:], strict=True)
        ),
    ]
    rows = [["Unit", "Period", "MLF"], ["North", "2026-01", 0.9], ["North", "2026-02", 0.9]]
    study = small.study(tmp_path, Periods=periods, Stated=rows)
    assert [found["where"] for found in run("audit", study, "--json").findings()] == ["Stated!C3"]
    assert run("audit", study, "--to", "2026-01", "--json").findings() == []


def test_a_figure_for_the_whole_study_is_not_faulted_in_a_part_of_it(run, tmp_path):
    study = small.study(tmp_path, Stated=stated("MLF", MLFS))
    assert run("audit", study, "--from", "night", "--json").findings() == []


def test_the_tolerance_is_a_setting(run, tmp_path):
    study = small.study(tmp_path, Stated=stated("Loss factor", [SHIFTED[0] + 0.004]))
    assert [run("audit", study, "--set", f"tolerance={t}").status for t in (0.003, 0.005)] == [1, 0]


@pytest.mark.parametrize(
    ("kind", "values", "code"),
    [
        ("MLF", [100 * mlf for mlf in MLFS], "stated-percentage"),
        ("Penalty factor", [100 * penalty for penalty in PENALTIES], "stated-percentage"),
        ("Loss factor", [-final for final in SHIFTED], "stated-sign-flipped"),
        ("Loss factor", WEIGHTED, "stated-unshifted"),
        ("MLF", PENALTIES, "stated-wrong-kind"),
        ("MLF", WEIGHTED, "stated-wrong-kind"),
    ],
)
def test_a_slip_in_the_whole_column_is_not_taken_for_another_reference(
    run, tmp_path, kind, values, code
):
    audit = run("audit", small.study(tmp_path, Stated=stated(kind, values)), "--json")
    assert audit.reported("error") == [(code, name) for name in sorted(small.NAMES)]


def test_one_unit_on_another_units_bus_is_named(run, tmp_path):
    study = small.study(tmp_path, Stated=stated("MLF", first_as(MLFS[0] / MLFS[1], MLFS)))
    assert run("audit", study, "--json").reported() == [("stated-other-reference", "North")]


@pytest.mark.parametrize("mlf", [0.9, 1 - (100 * 0.1 + 40 * 0.04) / 140])
def test_a_date_may_mean_the_day_or_its_midnight(run, tmp_path, mlf):
    rows = [[datetime(2026, 1, 5, hour), *row[2:]] for hour, row in enumerate(small.PERIODS[1:])]
    sheets = {
        "Periods": [["Period", *small.PERIODS[0][2:]], *rows],
        "Stated": [["Unit", "Period", "MLF"], ["North", datetime(2026, 1, 5), mlf]],
    }
    assert run("audit", small.study(tmp_path, **sheets), "--json").findings() == []


def test_a_limit_too_small_for_the_whole_study_does_not_stop_a_part(run, tmp_path):
    study = small.study(tmp_path, Stated=stated("MLF", [0.5]))
    assert run("audit", study, "--from", "night", "--set", "limit=0.022").status == 1


def test_each_direction_of_storage_can_be_stated(run, tmp_path):
    rows = [["Unit", "MLF"], ["City (generating)", 1.01], ["City (consuming)", 0.976]]
    study = small.study(tmp_path, Periods=changed(small.PERIODS, 2, 5, -20), Stated=rows)
    audit = run("audit", study, "--json")
    assert audit.column("difference")[2:] == approx([0, 0.048])
    assert [found["where"] for found in audit.findings("error")] == ["Stated!B3"]
