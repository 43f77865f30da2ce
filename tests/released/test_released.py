"""Whatever a release offered keeps working. More may be added; `record.py` made the data."""

import json
import pkgutil
from copy import deepcopy

import pytest
from pytest import approx

import lossfactor
from lossfactor import functions
from lossfactor._model.catalogue import CATALOGUE
from tests.released import record

RELEASES = ("e9b2c65", "136732d")


def recorded(name):
    """The entries of one file of every release, by the release and their own key."""
    return {
        (release, key): value
        for release in RELEASES
        for key, value in json.loads((record.HERE / release / f"{name}.json").read_bytes()).items()
    }


FLAGS, SIGNATURES, ANSWERS, FORMULAS = map(recorded, ("flags", "signatures", "answers", "formulas"))
# Codes that nothing raises any longer, each with the reason why its cause cannot arise.
RETIRED_CODES = {}
# Where a release was wrong: the keys whose values are corrected, by release and question.
CORRECTED = {
    # It billed the slack unit for the energy that closes the power flow, and not for its meter.
    ("e9b2c65", "audit q1-all-metered.xlsx"): {
        *("energy_mwh", "weighted", "shift", "shifted", "final", "loss_mwh", "charge"),
        *("difference", "money_at_stake"),
    },
}
# Where a release named a cause that came near by chance, and does not give the printed digits.
_OTHER_FORECAST = "audit q2.xlsx --set limit=0.018 --set forecast_loss_mwh=120"
CAUSES_WITHDRAWN = {
    ("e9b2c65", _OTHER_FORECAST): {"G1", "G13", "G22"},
    ("136732d", _OTHER_FORECAST): {"G1"},
}
# What tells the entries of a list apart, so that others may be added between them.
IDENTITIES = {"findings": ("code", "unit"), "methods": ("method",), "schedules": ("name",)}
# Longer text in a cell is a sentence, and may be reworded.
LONGEST_LABEL = 30


def differences(old, new, path, free):
    """Where `new` lacks a key of `old`, or has another value under a key that is not `free`."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key in new:
                yield from differences(old[key], new[key], (*path, key), free)
            else:
                yield f"{(*path, key)} is missing"
    elif isinstance(old, list) and isinstance(new, list):
        if identity := IDENTITIES.get(path[-1]):
            old, new = ({tuple(e[key] for key in identity): e for e in each} for each in (old, new))
        elif len(old) != len(new) and not free & set(path):
            yield f"{path} has {len(new)} entries, not {len(old)}"
        else:
            old, new = dict(enumerate(old)), dict(enumerate(new))
        if isinstance(old, dict):
            yield from differences(old, new, path, free)
    elif not free & set(path) and new != about(old, path[-1]):
        yield f"{path} is {new!r}, not {old!r}"


def about(value, key):
    """An excess cost is a small difference of two costs, each within the solver's tolerance."""
    least = 1e-5 if key == "excess_cost" else 2e-7
    return approx(value, rel=2e-5, abs=least) if isinstance(value, float) else value


@pytest.mark.parametrize(("release", "command"), FLAGS)
def test_each_command_keeps_its_flags(release, command):
    assert set(FLAGS[release, command]) <= set(record.flags(command))


@pytest.mark.parametrize(("release", "name"), SIGNATURES)
def test_a_call_that_worked_still_binds(release, name):
    old, new = SIGNATURES[release, name], record.parameters(pkgutil.resolve_name(name))
    by_position = [each for each in old if not each.startswith("*")]
    for was, now in zip(by_position, new[: len(by_position)], strict=True):
        assert was in (now, now.partition("=")[0])
    assert {each.lstrip("*") for each in old[len(by_position) :]} <= {e.lstrip("*") for e in new}
    assert all("=" in each for each in new[len(by_position) :])


def test_the_exported_names_stay():
    exported = {f"{m.__name__}:{name}" for m in (lossfactor, functions) for name in m.__all__}
    assert {name for _, name in SIGNATURES if "." not in name.partition(":")[2]} <= exported
    assert issubclass(lossfactor.NoSolutionError, lossfactor.LossFactorError)
    assert issubclass(lossfactor.LossFactorError, ValueError)


@pytest.mark.parametrize("release", RELEASES)
def test_each_finding_code_is_still_in_use(release):
    """Another test shows that the source raises every code in the catalogue."""
    codes = set((record.HERE / release / "codes.txt").read_text(encoding="utf-8").split())
    assert codes - set(CATALOGUE) - set(RETIRED_CODES) == set()


@pytest.mark.parametrize(("release", "question"), ANSWERS)
def test_the_samples_give_the_same_json(release, question):
    free = record.FREE_VALUES | CORRECTED.get((release, question), set())
    old, new = ANSWERS[release, question], record.answer(release, question)
    if units := CAUSES_WITHDRAWN.get((release, question)):
        old = deepcopy(old)
        for found in old["json"]["findings"]:
            if found["unit"] in units and found["code"].startswith("stated-un"):
                found["code"] = "stated-differs"
    assert list(differences(old, new, (), free)) == []


def test_an_unsolved_period_and_a_set_of_b_keep_their_keys(run, tmp_path):
    (study := tmp_path / "study").mkdir()
    for name, rows in {
        "Units": "Unit,c1,c2,Pmin,Pmax\nG1,16,0.01,0,200\nG2,20,0.02,0,200",
        "B summer": ",G1,G2\nG1,0.001,0\nG2,0,0",
        "B winter": ",G1,G2\nG1,0.0005,0\nG2,0,0",
        "Periods": "Period,Hours,Demand\nday,1,200\nspike,1,900",
    }.items():
        (study / f"{name}.csv").write_text(rows)
    assert run("report", study, "--format", "json", "-o", "out").status == 0
    report = json.loads((tmp_path / "out/report.json").read_bytes())
    assert {"label", "hours", "energy_mwh", "reason"} <= set(report["audit"]["unsolved"][0])
    assert {"name", "output_mw", "loss_mw", "cost", "failure"} <= set(report["b_sets"][0])


def figures_and_labels(result):
    def lasting(cell):
        if isinstance(cell, str):
            return cell if len(cell) <= LONGEST_LABEL else "a sentence"
        return float(cell)

    rows = result if isinstance(result, list) else [[result]]
    return [[lasting(cell) for cell in row] for row in rows]


@pytest.mark.parametrize(("release", "name"), FORMULAS)
def test_a_formula_gives_the_same_cells_in_python_and_to_an_installed_add_in(release, name):
    from lossfactor._hosts.excel import udfs

    formula = FORMULAS[release, name]
    arguments, expected = formula["arguments"], figures_and_labels(formula["result"])
    for module in (functions, udfs):
        cells = figures_and_labels(getattr(module, name)(*arguments))
        assert list(differences(expected, cells, (name,), set())) == []


def test_an_installed_add_in_gets_errors_in_the_form_that_it_knows():
    from lossfactor._hosts.excel import udfs

    units = FORMULAS["e9b2c65", "ED_COST"]["arguments"][0]
    assert udfs.ED_COST(units, [["lots"]]).startswith("#lossfactor:2015")
    assert udfs.ED_COST(units, [[9000.0]]).startswith("#lossfactor:2036")
    assert record.parameters(udfs.ribbon_action)[:3] == ["action", "first", "second"]


def test_a_folder_of_templates_still_applies(run, tmp_path):
    (folder := tmp_path / "ours").mkdir()
    for name, text in {
        "logo.png": "not decoded",
        "letterhead.html": "<img src=\"{{ picture('logo.png') }}\">Settlements {{ version }}",
        "custom.css": "h1 { color: #123456 }",
        "report.html": '{% extends "lossfactor/report.html" %}{% block content %}'
        "Before {{ title }}, {{ subtitle }}{{ super() }}{% endblock %}",
        "index.html": '{% extends "lossfactor/index.html" %}{% block content %}Ours{% endblock %}',
    }.items():
        (folder / name).write_text(text)
    studies = [record.HERE / f"e9b2c65/samples/{name}.xlsx" for name in ("three-unit", "new-study")]
    assert run("report", *studies, "--templates", folder, "--format", "html").status == 0
    page = (tmp_path / "reports/three-unit/report.html").read_text(encoding="utf-8")
    for part in (
        "data:image/png;base64,",
        f"Settlements {lossfactor.__version__}",
        "#123456",
        "Before Three units at 150 MW, ",
        "1,599.98",
    ):
        assert part in page
    assert "Ours" in (tmp_path / "reports/index.html").read_text(encoding="utf-8")
