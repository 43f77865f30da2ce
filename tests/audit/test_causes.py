"""A cause is named only on evidence, and a model that is not the operator's is said to be so."""

import numpy as np
import pytest
from pytest import approx

from tests.audit.month import Month

PLANTED = {
    "stated-sign-flipped": lambda month: -month.final,
    "stated-percentage": lambda month: 100 * month.final,
    "stated-unshifted": lambda month: month.weighted,
    "stated-wrong-kind": lambda month: 1 - month.weighted,
}


def errors(result):
    return [found for found in result["findings"] if found["severity"] == "error"]


def as_stated(month, kind, factors, digits):
    return month.lines(
        {
            "Loss factor": factors.round(digits),
            "MLF": (1 - month.weighted - factors + month.final).round(digits),
            "Charge": (factors.round(digits) * month.value).round(2),
        }[kind]
    )


@pytest.mark.parametrize("kind", ["Loss factor", "MLF", "Charge"])
@pytest.mark.parametrize("digits", [3, 4, 5])
def test_random_errors_are_given_a_cause_less_than_once_in_twenty(tmp_path, kind, digits):
    random, codes = np.random.default_rng(digits), []
    for seed in range(40):
        month = Month(tmp_path, int(random.integers(2, 10)), seed, days=3)
        size = random.choice([0.003, 0.01, 0.03])
        slips = random.normal(0, size, month.units) * (random.random(month.units) < 0.7)
        result = month.audit(["Unit", kind], as_stated(month, kind, month.final + slips, digits))
        codes += [found["code"] for found in errors(result)]
    assert len(codes) > 100
    assert 20 * sum(code != "stated-differs" for code in codes) < len(codes)


@pytest.mark.parametrize("code", PLANTED)
@pytest.mark.parametrize("kind", ["Loss factor", "Charge"])
@pytest.mark.parametrize("seed", range(4))
def test_a_planted_cause_is_found_among_right_and_random_figures(tmp_path, code, kind, seed):
    month = Month(tmp_path, 5 + 6 * seed, seed, days=3)
    factors = month.final.copy()
    factors[0], factors[1] = PLANTED[code](month)[0], factors[1] + 0.0417
    result = month.audit(["Unit", kind], as_stated(month, kind, factors, 4))
    assert {f["unit"]: f["code"] for f in errors(result)} == {"Oak": code, "Ash": "stated-differs"}


@pytest.mark.parametrize(
    ("miss", "code"), [(4e-5, "stated-sign-flipped"), (2e-4, "stated-differs")]
)
def test_one_figure_must_fit_to_its_printed_digits(tmp_path, miss, code):
    month = Month(tmp_path)
    month.b[0] *= (0.0312 + miss) / month.figures()[1][0]
    result = month.audit(["Unit", "Loss factor"], [["Oak", -0.0312]])
    assert [found["code"] for found in errors(result)] == [code]


def test_a_cause_that_explains_most_lines_need_not_fit_their_digits(tmp_path):
    month = Month(tmp_path, 12)
    rows = month.lines((-month.final + np.resize([3e-4, -3e-4], 12)).round(4))
    result = month.audit(["Unit", "Loss factor"], rows)
    assert [found["code"] for found in errors(result)] == ["stated-sign-flipped"] * 12


def test_a_figure_with_one_digit_is_no_evidence_of_a_percentage(tmp_path):
    month = Month(tmp_path)
    month.b[0] *= 0.0233 / month.figures()[1][0]
    result = month.audit(["Unit", "Loss factor"], [["Oak", 0.0002]])
    assert [found["code"] for found in errors(result)] == ["stated-differs"]


def test_a_revised_meter_is_not_blamed_on_a_reference(tmp_path):
    month = Month(tmp_path)
    rows = month.lines(month.final.round(5), month.charges.round(2))
    month.mw[:, 0] *= 1.3
    result = month.audit(["Unit", "Loss factor", "Charge"], rows)
    assert {found["code"] for found in errors(result)} == {"stated-differs"}


@pytest.mark.parametrize(
    ("units", "wrong", "is_said"), [(9, 9, False), (10, 10, True), (10, 5, False), (10, 6, True)]
)
def test_a_model_that_is_not_the_operators(tmp_path, units, wrong, is_said):
    month, random = Month(tmp_path, units), np.random.default_rng(1)
    slips = random.uniform(0.004, 0.03, units) * np.resize([1, -1, 1], units)
    stated = month.weighted + slips * (np.arange(units) < wrong)
    found = errors(month.audit(["Unit", "MLF"], month.lines(1 - stated)))
    if not is_said:
        assert len(found) == wrong
        return
    (error,) = found
    assert (error["code"], error["unit"], error["money_at_stake"]) == ("model-differs", None, None)
    for figure in (
        f"{np.corrcoef(stated, month.weighted)[0, 1]:.2f}",
        f"{np.sqrt(np.mean((stated - month.weighted) ** 2)):.4f}",
        f"{np.mean(stated - month.weighted):+.4f}",
    ):
        assert figure in error["message"]


def test_an_invoice_at_the_factor_of_another_time_is_named(run, tmp_path):
    month = Month(tmp_path, 1)
    published = [
        ["Unit", "MLF", "Effective from"],
        ["Oak", 0.9812, "2028-06-11"],
        ["Oak", 0.9655, "2029-06-11"],
    ]
    early, late = month.figures(slice(10))[2][0], month.figures(slice(10, None))[2][0]

    def audited(*lines):
        stated = [["Unit", "MLF", "Charge"], *(["Oak", *line] for line in lines)]
        return run("audit", month.save(Published=published, Stated=stated), "--json")

    assert audited((0.9812, 0.0188 * early), (0.9655, 0.0345 * late)).findings("error") == []
    wrong = audited((0.9812, 0.0188 * (early + late)))
    assert wrong.reported("error") == [("stated-other-period", "Oak")]
    assert wrong.json["bill"]["difference"] == approx((0.0188 - 0.0345) * late)


def test_the_bias_of_another_model_is_given_by_area_and_kept_from_a_statement(run, tmp_path):
    month, random = Month(tmp_path, 12), np.random.default_rng(2)
    slips = random.uniform(0.004, 0.03, 12) * np.repeat([1, -1], 6)
    units = [[*row, at or "Bus"] for at, row in enumerate(month.tables()["Units"])]
    buses = [[bus, "PV" if bus > 1 else "slack", 95, "NS"[bus > 6]] for bus in range(1, 13)]
    study = month.save(
        Units=units,
        Buses=[["Bus", "Type", "Pd", "Area"], *buses],
        Branches=[["From", "To", "R", "X"], *([1, bus, 0.01, 0.05] for bus in range(2, 13))],
        Stated=[["Unit", "MLF"], *month.lines(1 - month.weighted - slips)],
    )
    options = ("audit", study, "--method", "b-coefficients", "--json")
    (error,) = run(*options).findings("error")
    by_area = f"{slips[:6].mean():+.4f} in area N and {slips[6:].mean():+.4f} in area S"
    assert by_area in error["message"]
    (own,) = run(*options, "--unit", "Oak").findings("error")
    assert (own["code"], "area" in own["message"]) == ("model-differs", False)
