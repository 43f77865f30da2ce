"""Studies from Python, beside the commands."""

from datetime import date

import pandas as pd
import pytest
from pytest import approx

import lossfactor
from tests.audit import small
from tests.outcome import SAMPLES
from tests.reading.studies import save

FIVE = SAMPLES / "five-bus.xlsx"


@pytest.mark.parametrize(
    ("arguments", "ask"),
    [
        (["audit"], lossfactor.audit),
        (["factors", "--buses"], lambda study: lossfactor.loss_factors(study, buses=True)),
        (["factors", "--reference", 2], lambda study: lossfactor.loss_factors(study, reference=2)),
        (["dispatch"], lossfactor.dispatch_study),
        (["derive"], lossfactor.derive_b),
        (["check"], lossfactor.check),
        (["explain", "--unit", "G2"], lambda study: lossfactor.explain(study, "G2")),
        (["compare", FIVE], lambda study: lossfactor.compare(study, study)),
    ],
)
def test_each_result_is_the_commands(run, arguments, ask):
    command, *options = arguments
    result = ask(lossfactor.read_study(FIVE))
    assert result.to_dict() == ask(FIVE).to_dict() == run(command, FIVE, *options, "--json").json
    assert run(command, FIVE, *options).out.startswith(str(result))
    assert len(result.to_frame())


def test_meters_in_a_frame_are_matched_by_name_and_a_span_is_chosen_by_dates(tmp_path):
    path = save(tmp_path / "study.xlsx", {"Units": small.UNITS, "B": small.B})
    index = pd.to_datetime(["2026-03-31", "2026-04-01"])
    meters = pd.DataFrame({"City": [50, 10], "North": [100, 40], "East": [50, 50]}, index)
    study = lossfactor.read_study(path, meters=meters, settings={"price": 20, "scheme": "marginal"})
    frame = lossfactor.audit(study, start="2026-04", end=date(2026, 4, 1)).to_frame()
    assert frame.index.tolist() == small.NAMES
    assert frame["charge"].tolist() == approx([480 * 40 * 0.04, 480 * 50 * 0.04, 480 * 10 * -0.018])


def test_a_derived_b_as_a_frame_is_a_loss_formula():
    derived = lossfactor.derive_b(FIVE)
    whole = derived.to_dict()
    losses = lossfactor.LossFormula(derived.to_frame(), whole["B0"], whole["B00"])
    outputs = lossfactor.loss_factors(FIVE).to_frame()["output_mw"]
    assert losses.loss(outputs[::-1]) == approx(3.0525, abs=1e-3)


def test_a_list_that_the_result_lacks_is_refused_with_those_it_has():
    with pytest.raises(lossfactor.LossFactorError, match="units"):
        lossfactor.loss_factors(FIVE).to_frame("buses")


def test_arguments_may_be_of_numpys_and_pandas_own_types(tmp_path):
    frame = pd.DataFrame({"G2": [40, 50], "G3": [30, 20]}, pd.date_range("2026-04-01", periods=2))
    frame.to_csv(meters := tmp_path / "meters.csv", index_label="Period")
    settings = pd.Series({"price": 20, "reference": [2]})
    for files in ([meters], frame):
        study = lossfactor.read_study(FIVE, files, settings=settings)
        audit = lossfactor.audit(study, start=frame.index.to_numpy("datetime64[ns]")[1]).to_dict()
        assert (audit["reference"], audit["units"][1]["energy_mwh"]) == ("2", 50 * 24)
    assert lossfactor.check(frame).has_errors
    with pytest.raises(lossfactor.LossFactorError, match="meters=frame"):
        lossfactor.read_study(frame)
    (written,) = lossfactor.write_report(study, tmp_path, formats="json", units=frame.columns[:1])
    assert "G3" not in written.read_text(encoding="utf-8")
