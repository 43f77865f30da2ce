"""dispatch, factors, derive, check and new."""

import pytest
from pytest import approx

from lossfactor._audit.methods import dispatch_methods
from tests.outcome import SAMPLES
from tests.reading.studies import UNITS, changed, labelled, save, with_columns
from tests.reference import load

THREE, SIX, FIVE = (SAMPLES / f"{name}.xlsx" for name in ("three-unit", "six-unit", "five-bus"))
KEYS = {
    "dispatch": (
        "method demand_mw loss_mw lambda cost optimality",
        "name output_mw incremental_cost incremental_loss penalty_factor cost limit",
    ),
    "factors": ("method reference loss_mw", "name output_mw incremental_loss penalty_factor"),
    "audit": (
        "method energy_mwh loss_mwh shift",
        "name energy_mwh weighted shifted final loss_mwh charge stated difference",
    ),
    "compare": ("", "name old new change from_network from_dispatch from_allocation"),
}


@pytest.mark.parametrize("command", KEYS)
def test_json_keeps_its_keys(run, command):
    result = run(command, *[FIVE] * (2 if command == "compare" else 1), "--json").json
    overall, by_unit = KEYS[command]
    assert result["format"] == 1
    assert {"findings", *overall.split()} <= set(result)
    assert set(by_unit.split()) <= set(result["units"][0])


@pytest.mark.parametrize("method", ["b-coefficients", "lambda-iteration"])
def test_the_six_unit_sample_gives_the_published_dispatch(run, method):
    result, expected = (
        run("dispatch", SIX, "--method", method, "--json"),
        load("gaing_6unit")["expected"],
    )
    assert result.column("output_mw") == approx(expected["output_mw"], abs=0.02)
    assert (result.json["cost"], result.json["optimality"]) == (
        approx(expected["cost"], abs=0.002),
        "proven",
    )


def test_the_demand_flag_wins_over_the_setting(run):
    cost = run("dispatch", SIX, "--demand", 800, "--json").json["cost"]
    assert cost == approx(load("gaing_6unit_800mw")["expected"]["cost"], abs=0.002)


@pytest.mark.parametrize("method", dispatch_methods())
def test_every_method_dispatches_near_the_ac_optimum(run, method):
    cost = run("dispatch", FIVE, "--method", method, "--json").json["cost"]
    assert 1596.33 <= cost <= 1596.33 + (0.005 if method == "exact" else 3)


def test_factors_are_at_the_mw_column_else_at_the_optimum(run, tmp_path):
    metered = save(
        tmp_path / "metered.xlsx", {"Units": with_columns(MW=[100, 0, 0]), "B": labelled()}
    )
    assert run("factors", metered, "--json").column("incremental_loss")[0] == approx(
        0.0436 + 0.0003
    )
    expected = load("saadat_3unit")["expected"]["penalty_factor"]
    assert run("factors", THREE, "--json").column("penalty_factor") == approx(expected, abs=1e-6)


def test_the_reference_bus_has_a_factor_of_zero(run):
    result = run("factors", FIVE, "--reference", 2, "--json")
    assert (result.json["reference"], result.column("incremental_loss")[1]) == (
        "2",
        approx(0, abs=1e-12),
    )


def test_a_derived_b_reads_back_and_gives_the_books_dispatch(run):
    assert run("derive", FIVE, "--method", "kron", "-o", "b.xlsx").status == 0
    cost = run("dispatch", THREE, "--with", "b.xlsx", "--json").json["cost"]
    assert cost == approx(load("saadat_3unit")["expected"]["cost"], abs=0.05)


def test_derive_never_writes_over_its_input(run, tmp_path):
    (study := tmp_path / "study.xlsx").write_bytes(FIVE.read_bytes())
    assert run("derive", study, "-o", "study.xlsx").status == 2
    assert study.read_bytes() == FIVE.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("dispatch", THREE, "--demand", 234), "228.89"),
        (("dispatch", THREE, "--demand", "lots"), "lots"),
        (("dispatch", THREE, "--method", "exact"), "needs a network"),
        (("dispatch", FIVE, "--method", "removal"), "lambda-iteration"),
        (("factors", THREE, "--reference", "slack"), "reference"),
        (("factors", FIVE, "--reference", "Atlantis"), "Atlantis"),
        (("factors", THREE, "--set", "limit"), "KEY=VALUE"),
        (("derive", THREE), "needs a network"),
        (("audit", THREE, "--from", "2026-01"), "Periods"),
        (("audit", THREE, "--unit", "G9"), "G1, G2 and G3"),
        (("check", "nowhere.xlsx"), "nowhere.xlsx"),
        (("check", THREE, "--demand", 234), "228.89"),
    ],
)
def test_what_cannot_be_done_exits_2_with_the_reason(run, arguments, words):
    refused = run(*arguments)
    assert refused.status == 2
    assert words in refused.err


def test_all_of_a_workbooks_problems_come_at_once(run, tmp_path):
    units = changed(changed(UNITS, 1, 2, "seven"), 3, 4, 99)
    study = save(tmp_path / "bad.xlsx", {"Units": units, "B": changed(labelled(), 4, 2, "#REF!")})
    refused = run("dispatch", study, "--demand", 150, "--json")
    assert (refused.status, refused.out) == (2, "")
    assert all(f"bad.xlsx, {cell}" in refused.err for cell in ("Units!C2", "Units!E4", "B!C5"))
    assert len(run("check", study, "--json").findings("error")) == 3


def test_check_shows_each_range_and_each_unit(run):
    shown = run("check", SIX).out
    assert all(
        part in shown for part in ("Units!C2:C7", "per unit on 100 MVA", "240 + 7 P + 0.007 P²")
    )


def test_a_new_workbook_works_as_it_is_and_is_never_overwritten(run):
    assert [run("new", "mine.xlsx").status for _ in range(2)] == [0, 2]
    assert run("dispatch", "mine.xlsx", "--json").json["findings"] == []


def test_names_are_printed_as_text(run, tmp_path):
    study = save(tmp_path / "study.xlsx", {"Units": changed(UNITS, 1, 0, "[red]Åsen[/]")})
    assert "[red]Åsen[/]" in run("dispatch", study, "--demand", 150).out
