"""The reader makes of each input what release 136732d did, but for the intended differences."""

import json
from dataclasses import replace

import numpy as np
import pytest

from lossfactor import LossFactorError, read_study
from tests.released.readings.cases import Case, load, save
from tests.released.readings.differences import Difference, between, described, differences_in
from tests.released.readings.generators import GENERATORS, generated
from tests.released.readings.intended import INTENDED, Intended, sift
from tests.released.readings.outcomes import outcome_of
from tests.released.readings.over_time import misreadings
from tests.released.readings.unpacking import unpack

ADVICE = """
To open a case: python -m tests.released.readings DIGEST --unpack FOLDER
If a difference is meant, list it with its reason in tests/released/readings/intended.py."""


def test_the_recorded_cases_are_read_as_the_release_read_them(caplog):
    # Java's stack traces for the damaged networks would bury a failure's report.
    caplog.set_level("CRITICAL", "powsybl")
    cases = list(load())
    assert len(cases) > 6000
    unexplained, stale = sift([each for case in cases for each in differences_in(case)], INTENDED)
    if unexplained or stale:
        lines = [f"Listed as intended, but does not occur: '{k}' in '{name}'" for name, k in stale]
        pytest.fail("\n".join([described(unexplained, 5), *lines, ADVICE]), pytrace=False)


NOTE, WARNING, ERROR = (["info", "n", "A1"], ["warning", "w", "A1"], ["error", "e", "A1"])
UNIT = {"pmax": 80.0, "mw": float("nan"), "where": "A2"}


def read(*findings, **changes):
    return {"values": {"units": [UNIT | changes]}, "findings": list(findings)}


@pytest.mark.parametrize(
    ("old", "new", "kinds"),
    [
        (read(), read(NOTE, WARNING, pmax=80.0 + 1e-12, later="a new field"), []),
        (read(NOTE), read(["warning", "n", "A1"]), []),
        (read(), read(pmax=80.0001), ["value units.pmax"]),
        (read(), read(mw=0.0), ["value units.mw"]),
        (read(owner=None), read(), ["value units.owner"]),
        (read(), read(where="A3"), ["place units.where"]),
        (read(NOTE, WARNING), read(), ["lost info n", "lost warning w"]),
        (read(WARNING), read(["info", "w", "A1"]), ["lost warning w"]),
        (read(WARNING), read(["warning", "w", "B1"]), ["moved warning w"]),
        (read(), read(ERROR), ["gained error e"]),
        (read(), {"refused": [ERROR]}, ["now refused e"]),
        ({"refused": [ERROR]}, read(), ["now read e"]),
        ({"refused": [ERROR]}, {"refused": [["error", "e", "B1"]]}, ["moved error e"]),
        ({"refused": [ERROR]}, {"refused": [ERROR, ["error", "e", "B1"]]}, ["gained error e"]),
        ({"refused": [ERROR]}, {"crashed": "KeyError: 1"}, ["crash KeyError"]),
    ],
)
def test_what_counts_as_a_difference(old, new, kinds):
    assert [kind for kind, _ in between(old, new)] == kinds


@pytest.mark.parametrize("pair", [(2.0, 1.0), (1.001, 2.0), (np.nan, 2.0)])
def test_a_change_within_a_long_array_is_seen(pair):
    old, new = np.full((2, 10_000), 50.0)
    old[700:702], new[700:702] = (1.0, 2.0), pair
    assert list(between(outcome_of(old), outcome_of(new)))


def test_an_entry_covers_only_its_own_cases_and_kinds_and_must_cover_some():
    one, two = (Case(name, "read_units", [], {}) for name in ("test_one", "test_two"))
    found = [Difference(case, kind, "") for case in (one, two) for kind in ("lost info n", "value")]
    entry = Intended("test_one", ("lost info *", "now read *"), "The note was wrong.")
    assert sift(found, [entry]) == (found[1:], [("test_one", "now read *")])


def test_an_unpacked_case_can_be_read_from_its_folder(tmp_path):
    files = {"files/units.csv": b"Unit,Pmin,Pmax\nG1,0,80\n"}
    case = Case("test_one", "read_study", [{"path": "files"}], {}, files)
    unpack(case.with_outcome(), tmp_path)
    assert read_study(tmp_path / "files").units[0].pmax == 80
    assert json.loads((tmp_path / "released.json").read_bytes())["values"]["units"][0]["pmax"] == 80


@pytest.mark.parametrize("name", GENERATORS)
def test_a_generator_s_cases_survive_the_archive_and_some_are_read(tmp_path, name):
    cases = [generated(name, 0, number)[0].with_outcome() for number in range(12)]
    save(cases, tmp_path / "cases.tar.xz", preset=0)
    assert [each for case in load(tmp_path / "cases.tar.xz") for each in differences_in(case)] == []
    assert any("values" in case.outcome for case in cases)


def test_sound_studies_on_plain_days_are_read_to_the_figures_that_made_them():
    made = [generated("over-time", 0, number) for number in range(30)]
    plain = [(case, case.read(), truth) for case, truth in made if "plain days" in case.origin]
    read = [each for each in plain if not isinstance(each[1], LossFactorError)]
    assert len(read) >= 0.9 * len(plain) > 0
    for case, study, truth in read:
        assert list(misreadings(study, truth)) == [], case.origin
        doubled = replace(study, periods=replace(study.periods, hours=2 * study.periods.hours))
        assert list(misreadings(doubled, truth))
