import pytest

from lossfactor._model import Settings
from lossfactor._reading import read_study
from tests.reading.studies import (
    UNITS,
    labelled,
    problems_of,
    reported,
    save,
    study_of,
    warnings_of,
)

CLEAN = [
    ["Setting", "Value", "Notes"],
    ["title", "North, 2026", "Heads the report"],
    ["period", 2026, None],
    ["currency", "$", "1 of the 2 is 3"],
    ["demand", 150, "MW"],
    ["base_mva", None, "Leave blank for 1/MW"],
    ["method", "exact", None],
    ["reference", 4, None],
    ["q_limits", "Yes", None],
    ["scheme", "Marginal", None],
    ["limit", "12%", None],
]


def test_the_clean_form_with_prose_and_empty_sheets(tmp_path):
    empty = {
        "About": [["Demand = 999 MW"], ["Unit", "c0", "c1"], ["G9", 1, 2]],
        "B": [["B"], ["B0"], ["B00"]],
        "Costs": [["Unit", "MW", "Cost"]],
        "Periods": [["Period", "Hours", "Demand", "Price", "B", "Outage", "Losses"]],
        "Stated": [["Unit", "Period", "Loss factor"]],
        "Buses": [["Bus", "Type", "Pd", "Qd"]],
        "Branches": [["Branch", "From", "To", "R", "X", "B"]],
        "Scenarios": [["Scenario", "Element", "Field", "Value"]],
    }
    study = study_of(tmp_path, empty | {"Settings": CLEAN, "Units": UNITS})
    assert study.settings == Settings(
        "North, 2026", "2026", "$", 150, method="exact", reference="4", q_limits=True,
        scheme="marginal", limit=0.12,
    )  # fmt: skip
    assert str(study.settings.places["limit"]) == "Settings!B11"
    assert (study.losses, study.periods, study.network) == (None, None, None)
    assert [(each.code, each.severity) for each in study.findings] == [("sheet-unused", "info")]


def test_a_b_sheet_with_labels_alone_is_absent(tmp_path):
    blank = labelled([[None] * 3] * 3, [None] * 3, None)
    assert study_of(tmp_path, {"Units": UNITS, "B": blank}).losses is None


@pytest.mark.parametrize(
    "cells",
    [
        [["Load demand (GW)", 0.15]],
        [["Total load:", None, "150 MW"]],
        [["PD = 150 MW"]],
        [["Demand", 150_000, "kW"]],
        [["Demand", "Base MVA"], [150, 100]],
        [["Demand (MW)"], [150]],
    ],
)
@pytest.mark.parametrize("above", [True, False])
def test_a_demand_beside_the_units(tmp_path, cells, above):
    rows = [*cells, [], *UNITS] if above else [*UNITS, [], *cells]
    study = study_of(tmp_path, {"Sheet1": rows})
    assert (study.settings.demand, len(study.units)) == (pytest.approx(150), 3)


def test_overrides_win_over_added_files_and_those_over_the_study(tmp_path):
    own = [["demand", "#REF!"], ["price", 1], ["title", "Own"], ["limit", 0.1]]
    added = save(tmp_path / "added.xlsx", {"Settings": [["demand", 2], ["price", 2]]})
    path = save(tmp_path / "own.xlsx", {"Units": UNITS, "Settings": own})
    settings = read_study(
        path, extra_files=[added], overrides={"Demand": "3", "limit": ""}
    ).settings
    assert settings == Settings(title="Own", price=2, demand=3)


@pytest.mark.parametrize(
    ("overrides", "code"),
    [
        ({"base_mva": "0"}, "bad-setting"),
        ({"scheme": "fair"}, "bad-setting"),
        ({"demand": "nan"}, "not-a-number"),
        ({"demnad": "1"}, "unknown-setting"),
    ],
)
def test_bad_overrides_are_refused(tmp_path, overrides, code):
    assert [p.code for p in problems_of(tmp_path, {"Units": UNITS}, **overrides)] == [code]


def test_a_misspelt_or_repeated_setting_is_reported(tmp_path):
    study = study_of(tmp_path, {"Units": UNITS, "Settings": [["demand", 1], ["base_mav", 100]]})
    assert warnings_of(study) == [("unknown-setting", "Settings!A2")]
    problems = problems_of(tmp_path, {"Units": UNITS, "Settings": [["demand", 1], ["Load", 2]]})
    assert reported(problems) == [("duplicate-setting", "Settings!B2")]


def test_the_understanding_gives_tables_columns_and_measures(tmp_path):
    units = [["Plant", "c1", "Max (kW)", "Colour"], ["G1", 7, 500, "red"], ["G2", 8, 900, "blue"]]
    understanding = study_of(tmp_path, {"Units": units}).understanding
    taken = {str(each.where): (each.subject, each.taken_as) for each in understanding}
    assert taken["Units!A1:D3"] == ("Units", "2 units, one in each row")
    assert taken["Units!C2:C3"] == ("Max (kW)", "Pmax, in MW; multiplied by 0.001")
    assert taken["Units!D2:D3"] == ("Colour", "not used")


@pytest.mark.parametrize(("key", "bare"), [("generator_share", 45), ("calibration", -1.5)])
def test_a_percentage_typed_bare_is_refused_with_its_remedies(tmp_path, key, bare):
    (problem,) = problems_of(tmp_path, {"Units": UNITS}, **{key: str(bare)})
    for remedy in problem.message.removesuffix(".").rpartition("Give ")[2].split(" or "):
        settings = study_of(tmp_path, {"Units": UNITS}, **{key: remedy}).settings
        assert getattr(settings, key) == pytest.approx(bare / 100)
