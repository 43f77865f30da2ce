import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossfactor._model import LossFactorError, LossFormula
from lossfactor._network.derive import fit_losses, least_squares
from tests.reference import load, losses_of

TRUTH = losses_of(load("gaing_6unit"))
USUAL_MW = np.array([440.0, 170, 260, 140, 165, 90])


def scattered(rows, spread=0.3, seed=0):
    return USUAL_MW * np.random.default_rng(seed).uniform(1 - spread, 1 + spread, (rows, 6))


def noise(rows, size):
    return np.random.default_rng(1).normal(0, size, rows)


def doubts(derived):
    return {found.code: found.message for found in derived.findings if found.severity != "info"}


@given(st.integers(1, 7), st.integers(0, 999), st.sampled_from([1e-3, 1.0, 1e3]))
def test_any_formula_is_recovered_from_its_own_losses(units, seed, size):
    random = np.random.default_rng(seed)
    truth = LossFormula(
        random.normal(0, 1e-2, (units, units)) / size, random.normal(0, 1e-2, units), 0.01 * size
    )
    outputs = size * random.uniform(-0.5, 2, (3 * (units + 2) ** 2, units))
    derived = fit_losses(outputs, truth.loss(outputs))
    assert not doubts(derived)
    assert derived.losses.b * size == pytest.approx(truth.b * size, abs=1e-11)
    assert derived.losses.b0 == pytest.approx(truth.b0, abs=1e-11)
    assert derived.losses.b00 == pytest.approx(truth.b00)


def test_noisy_meters_give_good_factors_and_no_warning():
    outputs = scattered(400)
    derived = fit_losses(outputs, TRUTH.loss(outputs) + noise(400, 0.1))
    assert not doubts(derived)
    assert derived.losses.incremental_loss(USUAL_MW) == pytest.approx(
        TRUTH.incremental_loss(USUAL_MW), abs=1e-3
    )


def test_held_out_error_is_that_of_refitting_without_each_row():
    x = np.linspace(10, 90, 9)
    losses = 1e-4 * x**2 + noise(9, 0.01)
    errors = [
        np.polyval(np.polyfit(np.delete(x, row), np.delete(losses, row), 2), x[row]) - losses[row]
        for row in range(9)
    ]
    (summary,) = fit_losses(x[:, None], losses).findings
    assert "rank 3," in summary.message
    assert f"held-out error {np.sqrt(np.mean(np.square(errors))):.3g} MW" in summary.message


def test_blocks_of_rows_give_the_fit_of_all_rows(monkeypatch):
    outputs = scattered(300)
    losses = TRUTH.loss(outputs) + noise(300, 0.1)
    whole = fit_losses(outputs, losses)
    monkeypatch.setattr(least_squares, "_BLOCK_CELLS", 1)
    in_blocks = fit_losses(outputs, losses)
    assert in_blocks.losses.b == pytest.approx(whole.losses.b, abs=1e-14)
    assert in_blocks.findings == whole.findings


@pytest.mark.parametrize("decimals", [1, 3, 12])
def test_units_in_step_are_named_and_the_losses_still_fit(decimals):
    outputs = scattered(200)
    outputs[:, 4] = 0.61 * outputs[:, 2]
    losses = TRUTH.loss(outputs)
    derived = fit_losses(outputs.round(decimals), losses, list("ABCDEF"))
    assert "C and E move together" in doubts(derived)["fit-regularised"]
    assert derived.losses.loss(outputs) == pytest.approx(losses, abs=0.02)
    assert np.abs(derived.losses.b).max() < 10 * np.abs(TRUTH.b).max()


def test_a_steady_unit_is_named_and_the_others_are_right():
    outputs = scattered(100)
    outputs[:, 1] = USUAL_MW[1]
    derived = fit_losses(outputs, TRUTH.loss(outputs))
    assert "unit 2 never changes" in doubts(derived)["fit-steady-unit"]
    ours, true = (np.delete(f.incremental_loss(USUAL_MW), 1) for f in (derived.losses, TRUTH))
    assert ours == pytest.approx(true)


def test_a_unit_that_hardly_moves_is_uncertain():
    outputs = scattered(100)
    outputs[:, 3] = scattered(100, 0.002, seed=5)[:, 3]
    derived = fit_losses(outputs, TRUTH.loss(outputs) + noise(100, 0.1))
    assert "unit 4" in doubts(derived)["fit-uncertain"]


def test_losses_of_other_rows_are_a_poor_fit():
    outputs = scattered(200)
    assert "fit-poor" in doubts(fit_losses(outputs, TRUTH.loss(outputs)[::-1]))


def test_as_many_rows_as_terms_leave_the_fit_untested():
    outputs = scattered(28)
    assert "fit-untested" in doubts(fit_losses(outputs, TRUTH.loss(outputs)))


def test_rows_with_blanks_are_left_out_and_reported():
    outputs = scattered(60)
    losses = TRUTH.loss(outputs)
    outputs[3, 2] = losses[7] = np.nan
    derived = fit_losses(outputs, losses)
    assert derived.findings[0].message.startswith("2 of 60")
    assert derived.losses.b == pytest.approx(TRUTH.b)


@pytest.mark.parametrize(
    ("outputs", "losses", "code"),
    [
        (scattered(27), np.ones(27), "fit-too-few"),
        (np.ones((50, 2)), np.ones(50), "fit-too-few"),
        (scattered(50), np.full(50, np.nan), "fit-too-few"),
        (scattered(50), np.ones(49), "fit-bad-observations"),
        (scattered(50) * 1e300, np.ones(50), "fit-bad-observations"),
        (np.eye(71), np.ones(71), "fit-too-many-units"),
    ],
)
def test_refusals(outputs, losses, code):
    with pytest.raises(LossFactorError) as raised:
        fit_losses(outputs, losses)
    assert raised.value.problems[0].code == code
