"""Record what a release offers and answers, for `test_released.py` to compare later ones with.

From the root of a checkout of the release, with that release's Python:

    PYTHONPATH=. python path/to/record.py

The JSON files here are release e9b2c65's. `samples` holds its workbooks and a B that it derived.
`q1` and `q2` are two days of its two quarters without the slack unit's meter, and
`q1-all-metered` has that meter.
"""

import ast
import contextlib
import inspect
import io
import json
import re
import shlex
import tempfile
from pathlib import Path

import lossfactor
from lossfactor import functions
from lossfactor._cli import main

HERE = Path(__file__).parent
SAMPLES = HERE / "samples"
COMMANDS = [
    "",
    *[
        "demo",
        "new",
        "report",
        "dispatch",
        "factors",
        "derive",
        "audit",
        "compare",
        "check",
        "doctor",
    ],
    *(f"addin {verb}" for verb in ("build", "install", "remove")),
]
FACTOR_METHODS = (
    "exact constant-voltage admittance phase-angle r-uncorrected r-corrected gradient-uncorrected "
    "gradient-corrected removal b-coefficients"
)
DERIVATIONS = "kron zbus-fixed-load distribution-factors kirchmayer fit taylor"
QUESTIONS = [
    *(f"dispatch {name}.xlsx" for name in ("six-unit", "five-bus", "ieee-30", "new-study")),
    "dispatch three-unit.xlsx --demand 200 --method lambda-iteration",
    "dispatch three-unit.xlsx --with derived-b.xlsx",
    "dispatch five-bus.xlsx --method lossless",
    "factors six-unit.xlsx",
    "factors ieee-30.xlsx --reference slack",
    "factors ieee-30.xlsx --reference 22 --set q_limits=yes",
    *(f"factors ieee-30.xlsx --method {method}" for method in FACTOR_METHODS.split()),
    *(f"derive five-bus.xlsx --method {method}" for method in DERIVATIONS.split()),
    "audit three-unit.xlsx",
    "audit five-bus.xlsx --set scheme=marginal",
    "audit q1.xlsx",
    "audit q2.xlsx --set limit=0.018 --set forecast_loss_mwh=120",
    'audit q1.xlsx --from "2026-01-02" --to "2026-01-02 12:00" --unit G2',
    "audit q1-all-metered.xlsx",
    "compare q1.xlsx q2.xlsx",
    "check six-unit.xlsx",
    "report three-unit.xlsx",
    "report ieee-30.xlsx",
]
# Keys that are kept, but whose values are wording or belong to one run.
FREE_VALUES = {"message", "note", "failure", "reason", "file", "reading", "provenance"}
# Hyphenated literals of the source that are not finding codes.
NOT_CODES = re.compile(
    r"utf-.*|latin-1|.*-(unit|bus|value|range|row|cell|first|edge|chrome|browser|corrected|"
    r"uncorrected)|number-.*|ieee-30.*|d4f940ab.*|b-coefficients|cell-range-address|"
    r"constant-voltage|distribution-factors|encrypted-package|lambda-iteration|line-break|"
    r"lossfactor-demo|new-study|phase-angle|sans-serif|site-packages|target-range-address|"
    r"value-type|zbus-fixed-load"
)
CODES_ALL_THE_SAME = {
    "bad-value",
    "blank-cell",
    "case-bad-value",
    "case-isolated-unit",
    "error-cell",
    "fit-steady-unit",
    "unit-bus",
}


def run(*arguments):
    """The exit status and the standard output of a command."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed):
        try:
            main(list(arguments))
        except SystemExit as stopped:
            return stopped.code, printed.getvalue()
    raise AssertionError("A command always ends with an exit status.")


def answer(question):
    """The exit status and the JSON of a command on the samples."""
    words = [str(SAMPLES / w) if w.endswith(".xlsx") else w for w in shlex.split(question)]
    if words[0] != "report":
        status, printed = run(*words, "--json")
        return {"status": status, "json": json.loads(printed or "null")}
    with tempfile.TemporaryDirectory() as folder:
        status, _ = run(*words, "--format", "json", "-o", folder)
        return {"status": status, "json": json.loads(Path(folder, "report.json").read_bytes())}


def flags(command):
    """The options that a command's help lists."""
    _, shown = run(*command.split(), "--help")
    listed = re.findall(r"^  (-[\w-]+(?:, -[\w-]+)*)", shown, re.MULTILINE)
    return sorted(flag for each in listed for flag in each.split(", "))


def parameters(function):
    """Each parameter as `name` or `name=default`, with `*` before those taken by keyword only."""
    return [
        "*" * (each.kind is each.KEYWORD_ONLY)
        + each.name
        + ("" if each.default is each.empty else f"={_shown(each.default)}")
        for each in inspect.signature(function).parameters.values()
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def _shown(default):
    return repr(default) if isinstance(default, float | int | str | tuple | None) else "..."


def hyphenated_literals():
    """The strings in the package's source that have the form of a finding's code."""
    return {
        node.value
        for path in Path(lossfactor.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Constant)
        and isinstance(node.value, str)
        and re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)+", node.value)
    }


def _signatures():
    for module in (lossfactor, functions):
        for name in module.__all__:
            public = getattr(module, name)
            yield f"{module.__name__}:{name}", parameters(public)
            for method, code in vars(public).items():
                if inspect.isfunction(code) and not method.startswith("_"):
                    yield f"{module.__name__}:{name}.{method}", parameters(code)


def _lasting(value, key="", *, free=False):
    """The value to ten digits, with `None` for what may change."""
    free = free or key in FREE_VALUES
    if isinstance(value, dict):
        return {name: _lasting(each, name, free=free) for name, each in value.items()}
    if isinstance(value, list):
        if key == "findings":
            value = [found for found in value if found["severity"] != "info"]
        return [_lasting(each, free=free) for each in (value[:1] if free else value)]
    if free:
        return None
    return float(f"{value:.10g}") if isinstance(value, float) else value


def _write(name, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    (HERE / name).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def record():
    from tests.hosts.cases import CALLS

    codes = [
        literal
        for literal in sorted(hyphenated_literals())
        if literal in CODES_ALL_THE_SAME or not NOT_CODES.fullmatch(literal)
    ]
    _write("flags.json", {command: flags(command) for command in COMMANDS})
    _write("signatures.json", dict(_signatures()))
    (HERE / "codes.txt").write_text("\n".join(codes) + "\n", encoding="utf-8")
    _write("answers.json", {question: _lasting(answer(question)) for question in QUESTIONS})
    formulas = {
        name: {"arguments": arguments, "result": _lasting(getattr(functions, name)(*arguments))}
        for name, arguments in CALLS.items()
    }
    _write("formulas.json", formulas)


if __name__ == "__main__":
    record()
