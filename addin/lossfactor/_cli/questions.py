"""The commands that print an answer. Each reads a study and asks the Python API."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, TypeAlias

import typer

import lossfactor
from lossfactor._api.studies import marking_if_unread, unread
from lossfactor._cli import options
from lossfactor._cli.options import Reading
from lossfactor._cli.terminal import print_findings, print_result, printed_warnings, progress_bars

_HAS_ERRORS = 1
_MarkedCopy: TypeAlias = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE.xlsx",
        help="Write a copy of the workbook with each finding on its cell.",
    ),
]


def dispatch(
    study: options.StudyPath,
    demand: options.Demand = None,
    method: options.Method = None,
    reference: options.Reference = None,
    overrides: options.Overrides = None,
    extra_files: options.ExtraFiles = None,
    meanings: options.Meanings = None,
    as_json: options.AsJson = False,
) -> None:
    """The cheapest dispatch for one demand. The methods include lossless and lambda-iteration."""
    read = Reading(overrides, extra_files, meanings, demand).study(study)
    print_result(lossfactor.dispatch_study(read, method=method, reference=reference), as_json)


def factors(
    study: options.StudyPath,
    method: options.Method = None,
    reference: options.Reference = None,
    demand: options.Demand = None,
    buses: Annotated[
        bool, typer.Option("--buses", help="Also every bus's factors, for MW and Mvar.")
    ] = False,
    overrides: options.Overrides = None,
    extra_files: options.ExtraFiles = None,
    meanings: options.Meanings = None,
    as_json: options.AsJson = False,
) -> None:
    """Loss and penalty factors. They are at the MW column's outputs, else at the optimum."""
    read = Reading(overrides, extra_files, meanings, demand).study(study)
    result = lossfactor.loss_factors(read, method=method, reference=reference, buses=buses)
    print_result(result, as_json)


def derive(
    study: options.StudyPath,
    method: Annotated[
        str | None,
        typer.Option(metavar="M", help="The derivation. Default: taylor on a network, else fit."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE.xlsx", help="Write a B sheet that reads back in."
        ),
    ] = None,
    overrides: options.Overrides = None,
    extra_files: options.ExtraFiles = None,
    meanings: options.Meanings = None,
    as_json: options.AsJson = False,
) -> None:
    """B coefficients from a network or from observed losses."""
    read = Reading(overrides, extra_files, meanings).study(study)
    print_result(lossfactor.derive_b(read, method=method, output=output), as_json)


def audit(
    study: options.StudyPath,
    method: options.Method = None,
    reference: options.Reference = None,
    first: options.First = None,
    last: options.Last = None,
    unit: Annotated[str | None, typer.Option(metavar="NAME", help="Show this unit alone.")] = None,
    output: _MarkedCopy = None,
    overrides: options.Overrides = None,
    extra_files: options.ExtraFiles = None,
    meanings: options.Meanings = None,
    as_json: options.AsJson = False,
) -> None:
    """Factors and charges per unit, and the verdict on a bill. Exit status 1 unless all is well."""
    reading = Reading(overrides, extra_files, meanings)
    with _writing(output), progress_bars() as progress:
        result = lossfactor.audit(
            _read(reading, study, output),
            start=first,
            end=last,
            unit=unit,
            method=method,
            reference=reference,
            output=output,
            progress=progress,
        )
    print_result(result, as_json, with_findings=False)
    if not as_json:
        print_findings(result.findings, are_the_result=True)
        print(*(f"assumed: {each}\n" for each in result.to_dict()["assumptions"]), sep="", end="")
    if result.has_errors:
        raise typer.Exit(_HAS_ERRORS)


def explain(
    study: options.StudyPath,
    unit: Annotated[str, typer.Option(metavar="NAME", help="The unit whose factor is split.")],
    at: Annotated[
        str | None,
        typer.Option(metavar="PERIOD", help="A timestamp or label. Default: a typical period."),
    ] = None,
    method: options.Method = None,
    reference: options.Reference = None,
    overrides: options.Overrides = None,
    extra_files: options.ExtraFiles = None,
    meanings: options.Meanings = None,
    as_json: options.AsJson = False,
) -> None:
    """Why a unit's factor is what it is: the part of each branch, or on B of each unit."""
    read = Reading(overrides, extra_files, meanings).study(study)
    with progress_bars() as progress:
        result = lossfactor.explain(
            read, unit, at=at, method=method, reference=reference, progress=progress
        )
    print_result(result, as_json)


def check(
    study: options.StudyPath,
    demand: options.Demand = None,
    output: _MarkedCopy = None,
    overrides: options.Overrides = None,
    extra_files: options.ExtraFiles = None,
    meanings: options.Meanings = None,
    as_json: options.AsJson = False,
) -> None:
    """How a study was understood, and every problem found."""
    reading, has_bill = Reading(overrides, extra_files, meanings, demand), False
    try:
        with _writing(output), progress_bars() as progress:
            read = _read(reading, study, output)
            has_bill = bool(read.stated)
            result = lossfactor.check(read, output=output, progress=progress)
    except lossfactor.LossFactorError as error:
        result = unread(error)
    print_result(result, as_json, with_findings=False)
    problems = [found for found in result.findings if found.severity == "error"]
    if not as_json:
        print_findings((f for f in result.findings if f not in problems), are_the_result=True)
        if has_bill:
            print("This checks the input alone. For the verdict on the bill, run lossfactor audit.")
        if all(found.severity == "info" for found in result.findings):
            print("No problems found.")
    if problems:
        raise lossfactor.LossFactorError(problems)


def _read(reading: Reading, study: Path, output: Path | None) -> lossfactor.Study:
    with marking_if_unread(study, output, reading.added_files()):
        return reading.study(study)


@contextmanager
def _writing(output: Path | None) -> Iterator[None]:
    """Say if the copy was written, and what it lacks, whether or not the command then fails."""
    before = _stamp(output)
    with printed_warnings():
        try:
            yield
        finally:
            if _stamp(output) != before:
                print(f"Wrote {output}", file=sys.stderr)


def _stamp(path: Path | None) -> tuple[int, int] | None:
    if path is not None:
        with suppress(OSError):
            return path.stat().st_ino, path.stat().st_mtime_ns
    return None
