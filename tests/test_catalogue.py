"""The catalogue of findings, compared with what the source can raise."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import pytest

from docs import findings_reference
from lossfactor._model.catalogue import CATALOGUE, SUBJECTS
from tests.outcome import Outcome

SOURCE = Path(__file__).parents[1] / "addin" / "lossfactor"
CODE = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)+")
SEVERITY = re.compile("info|warning|error")
# These hold a code on its way to becoming an error elsewhere: two classes, a function that returns
# it, and the attribute of an exception.
CARRIERS = {"Cause", "_NoFigureError", "error_problem", "default_code"}
DEEPEST_WRAPPER = 3
REMEDY = "Edit _model/catalogue.py, then run python -m docs.findings_reference"


def alternatives(node, function):
    """What an expression can stand for, through conditionals and the function's own variables."""
    if isinstance(node, ast.IfExp):
        return alternatives(node.body, function) + alternatives(node.orelse, function)
    if isinstance(node, ast.Name) and (values := assigned(node.id, function)):
        return [each for value in values for each in alternatives(value, function)]
    return [node]


def assigned(name, function):
    def bound(target, value):
        if isinstance(target, ast.Name):
            return [value] if target.id == name and getattr(value, "id", "") != name else []
        if isinstance(value, ast.IfExp):
            return bound(target, value.body) + bound(target, value.orelse)
        pairs = zip(getattr(target, "elts", ()), getattr(value, "elts", ()), strict=False)
        return [each for pair in pairs for each in bound(*pair)]

    values = []
    for node in ast.walk(function):
        if isinstance(node, ast.Assign):
            values += bound(node.targets[0], node.value)
        elif isinstance(node, ast.AnnAssign) and node.value:
            values += bound(node.target, node.value)
        elif isinstance(node, ast.For):
            values += [v for row in getattr(node.iter, "elts", ()) for v in bound(node.target, row)]
    return values


def literals(nodes, form):
    texts = (node.value for node in nodes if isinstance(node, ast.Constant))
    return {text for text in texts if isinstance(text, str) and form.fullmatch(text)}


def name_of(node):
    return getattr(node, "attr", None) or getattr(node, "id", None) or getattr(node, "name", None)


def calls_with_codes(function):
    """Each call that is given a code: the names called, the code, and a Finding's severities."""
    for call in (node for node in ast.walk(function) if isinstance(node, ast.Call)):
        for argument in filter(may_be_a_code, call.args):
            callees = {name_of(each) for each in alternatives(call.func, function)}
            given = alternatives(call.args[1], function) if "Finding" in callees else []
            yield callees, alternatives(argument, function), literals(given, SEVERITY)


def may_be_a_code(node):
    return isinstance(node, ast.IfExp) or name_of(node) == "code" or literals([node], CODE)


def raised_in(sources):
    """The severities of each code. A function that passes its `code` on raises what it is given."""
    tops = [node for source in sources for node in ast.parse(source).body]
    members = [each for top in tops for each in (top.body if type(top) is ast.ClassDef else [top])]
    raised, calls = defaultdict(set), []
    for node in members:
        if name_of(node.targets[0] if isinstance(node, ast.Assign) else node) in CARRIERS:
            raised |= {code: {"error"} for code in literals(ast.walk(node), CODE)}
        elif isinstance(node, ast.FunctionDef):
            calls += [(node.name, *call) for call in calls_with_codes(node)]
    raisers = defaultdict(set, {name: {"error"} for name in CARRIERS})
    for caller, callees, codes, given in calls * DEEPEST_WRAPPER:
        if severities := given.union(*(raisers[callee] for callee in callees)):
            for code in literals(codes, CODE):
                raised[code] |= severities
            if any(getattr(each, "id", "") == "code" for each in codes):
                raisers[caller] |= severities
    return raised


def test_the_catalogue_has_just_the_codes_and_severities_that_are_raised():
    sources = [path.read_text(encoding="utf-8") for path in SOURCE.rglob("*.py")]
    raised = raised_in(text for text in sources if re.search(f'"{CODE.pattern}"|code: str', text))
    listed = {code: entry.severities for code, entry in CATALOGUE.items()}
    differing = [
        f"{code} is raised as {sorted(raised[code])}, listed as {sorted(listed.get(code, ()))}"
        for code in sorted({*raised, *listed})
        if raised[code] != listed.get(code)
    ]
    assert not differing, "\n".join([*differing, REMEDY])


def test_a_code_is_found_however_it_is_raised():
    source = """
def doubt(code, message):
    (warn if message else refuse)(code, message)
def warn(code, message):
    Finding(code, "warning", message)
def refuse(code, message):
    Finding(code, "error", message)
def check(log, far):
    severity = "warning" if far else "info"
    Finding("by-variable", severity, "")
    report = log.doubt if far else log.warn
    for code, rows in (("in-loop", "no-code"),):
        report(code, rows)
    open("no-code")
"""
    assert raised_in([source]) == {
        "by-variable": {"info", "warning"},
        "in-loop": {"warning", "error"},
    }


def test_no_code_has_two_subjects():
    assert sum(map(len, SUBJECTS.values())) == len(CATALOGUE)


@pytest.mark.parametrize(
    ("out", "err"),
    [
        ("", "warning [made-up] Units!C4: so."),
        ("info [period-gap] So.", ""),
        ('{"findings": [{"code": "no-units", "severity": "warning", "message": "So."}]}', ""),
    ],
)
def test_a_commands_finding_that_is_not_in_the_catalogue_is_noticed(out, err):
    assert Outcome(0, out, err).uncatalogued()


def test_the_page_is_fresh():
    assert findings_reference.PAGE.read_text(encoding="utf-8") == findings_reference.page(), REMEDY
