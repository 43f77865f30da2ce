"""Record what a release offers and answers, for `test_released.py` to compare later ones with.

Each release has a folder here, named after its commit. Put its sample workbooks in `samples` there,
bring the lists below up to date, and run this from the root of a checkout of the release:

    PYTHONPATH=addin:. python path/to/record.py COMMIT

The samples with periods are cut to their first days: `q1` and `q2` to two, and `three-areas` to
three. In e9b2c65's, only `q1-all-metered` has the slack unit's meter, and `derived-b` is a B that
the release derived.
"""

import contextlib
import inspect
import io
import json
import re
import shlex
import sys
import tempfile
from pathlib import Path

import lossfactor
from lossfactor import functions
from lossfactor._cli import main
from lossfactor._model.catalogue import CATALOGUE

HERE = Path(__file__).parent
COMMANDS = [
    "",
    *("demo", "new", "report", "dispatch", "factors", "derive", "audit", "explain", "compare"),
    *("check", "doctor", "addin build", "addin install", "addin remove"),
]
FACTOR_METHODS = (
    "exact constant-voltage admittance phase-angle r-uncorrected r-corrected gradient-uncorrected "
    "gradient-corrected dc removal b-coefficients"
)
DERIVATIONS = "kron zbus-fixed-load distribution-factors kirchmayer fit taylor"
SCHEMES = "average marginal spot incremental zonal"
APRIL_FILES = " ".join(
    f"--with {role}=april/{role}.csv" for role in ("meters", "loads", "flows", "prices")
)
QUESTIONS = [
    *(f"dispatch {name}.xlsx" for name in ("six-unit", "five-bus", "ieee-30", "new-study")),
    "dispatch three-unit.xlsx --demand 200 --method lambda-iteration",
    "dispatch three-unit.xlsx --map c0=ignore",
    "dispatch five-bus.xlsx --method lossless",
    "dispatch three-areas.xlsx",
    "factors six-unit.xlsx",
    "factors five-bus.xlsx --buses",
    "factors april/grid.m",
    "factors ieee-30.xlsx --reference slack",
    "factors ieee-30.xlsx --reference 22 --set q_limits=yes",
    *(f"factors ieee-30.xlsx --method {method}" for method in FACTOR_METHODS.split()),
    *(f"derive five-bus.xlsx --method {method}" for method in DERIVATIONS.split()),
    "audit three-unit.xlsx",
    "audit q1.xlsx",
    "audit q2.xlsx --set limit=0.018 --set forecast_loss_mwh=120",
    'audit q1.xlsx --from "2026-01-02" --to "2026-01-02 12:00" --unit G2',
    *(f"audit three-areas.xlsx --set scheme={scheme}" for scheme in SCHEMES.split()),
    "audit april/bill.xlsx",
    f"audit april/grid.m {APRIL_FILES} --to 2026-04-07",
    "audit april/grid.m --with meters=april/meters.csv --to 2026-04-02",
    "explain three-unit.xlsx --unit G1",
    'explain three-areas.xlsx --unit "Lake Hydro" --at "2026-04-02 18:00"',
    'explain april/bill.xlsx --unit "Moor Wind"',
    "compare q1.xlsx q2.xlsx",
    "compare q1.xlsx q2.xlsx --reference slack",
    "check six-unit.xlsx",
    "check three-areas.xlsx",
    "report three-unit.xlsx",
    "report ieee-30.xlsx",
    "report three-areas.xlsx",
    "report q2.xlsx --previous q1.xlsx",
]
# Keys that are kept, but whose values are wording or belong to one run.
FREE_VALUES = {
    *("message", "note", "failure", "reason", "assumptions"),
    *("file", "reading", "provenance"),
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


def answer(release, question):
    """The exit status and the JSON of a command on a release's samples."""
    words = shlex.split(question)
    with contextlib.chdir(HERE / release / "samples"), tempfile.TemporaryDirectory() as folder:
        if words[0] == "report":
            status, _ = run(*words, "--format", "json", "-o", folder)
            printed = Path(folder, "report.json").read_bytes()
        else:
            status, printed = run(*words, "--json")
    return {"status": status, "json": json.loads(printed or "null")}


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


def _write(path, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def record(release):
    from tests.hosts.cases import CALLS

    folder = HERE / release
    _write(folder / "flags.json", {command: flags(command) for command in COMMANDS})
    _write(folder / "signatures.json", dict(_signatures()))
    (folder / "codes.txt").write_text("\n".join(sorted(CATALOGUE)) + "\n", encoding="utf-8")
    _write(folder / "answers.json", {each: _lasting(answer(release, each)) for each in QUESTIONS})
    formulas = {
        name: {"arguments": arguments, "result": _lasting(getattr(functions, name)(*arguments))}
        for name, arguments in CALLS.items()
    }
    _write(folder / "formulas.json", formulas)


if __name__ == "__main__":
    record(sys.argv[1])
