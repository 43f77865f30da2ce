"""The commands that write reports."""

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

import lossfactor
from lossfactor._cli import options
from lossfactor._cli.options import Reading
from lossfactor._cli.terminal import print_result, printed_warnings, progress_bars
from lossfactor._model import LossFactorError, Study

_ROLES_OF_A_PERIOD = (
    *("periods", "meters", "loads", "loads mvar", "available", "prices", "flows", "stated"),
)


def report(
    studies: Annotated[
        list[Path],
        typer.Argument(
            metavar="STUDY...",
            help="Workbooks, folders of tables or MATPOWER cases.",
            show_default=False,
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write.")
    ] = Path("reports"),
    formats: options.Formats = "html,pdf,xlsx,json",
    templates: options.TemplateFolder = None,
    method: options.Method = None,
    reference: options.Reference = None,
    demand: options.Demand = None,
    first: options.First = None,
    last: options.Last = None,
    every: Annotated[
        Literal["month", "quarter", "year"] | None,
        typer.Option(help="A report for each, with an index."),
    ] = None,
    units: Annotated[
        list[str] | None,
        typer.Option("--unit", metavar="NAME", help="This unit's statement alone. Repeatable."),
    ] = None,
    statements: Annotated[
        Literal["unit", "owner"] | None,
        typer.Option(help="Beside the report, a file of statements for each."),
    ] = None,
    previous: Annotated[
        Path | None,
        typer.Option(metavar="STUDY", help="The earlier period, for the change in each factor."),
    ] = None,
    sections: Annotated[
        str,
        typer.Option(metavar="LIST", help="The sections in order, with commas; or all."),
    ] = "",
    overrides: options.Overrides = None,
    extra_files: options.ExtraFiles = None,
    meanings: options.Meanings = None,
) -> None:
    """Write a study's report. Several studies get a folder each and an index."""
    from lossfactor._api.report_jobs import Job, names_in, parse_formats
    from lossfactor._cli.batch import write_reports

    reading = Reading(overrides, extra_files, meanings, demand)
    job = Job(
        formats=parse_formats(formats),
        templates=templates,
        method=method,
        reference=reference,
        start=first,
        end=last,
        every=every,
        units=units or (),
        statements=statements,
        sections=names_in(sections),
        previous=_earlier_study(previous, reading) if previous else None,
    )
    write_reports(studies, output, reading, job)


def _earlier_study(path: Path, reading: Reading) -> Study:
    """It is read alone if it can be. Else it borrows the files of --with, but not their periods."""
    with contextlib.suppress(LossFactorError):
        if (study := replace(reading, extra_files=None).study(path)).has_loss_model:
            return study
    lasting = [
        given
        for given in reading.extra_files or ()
        if given.partition("=")[0].strip().casefold() not in _ROLES_OF_A_PERIOD
    ]
    return replace(reading, extra_files=lasting).study(path)


def compare(
    old: options.StudyPath,
    new: options.StudyPath,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Also write a report here.")
    ] = None,
    formats: options.Formats = "html,pdf,xlsx,json",
    templates: options.TemplateFolder = None,
    method: options.Method = None,
    reference: options.Reference = None,
    overrides: options.Overrides = None,
    extra_files: options.ExtraFiles = None,
    meanings: options.Meanings = None,
    as_json: options.AsJson = False,
) -> None:
    """What moved between two studies, and why."""
    reading = Reading(overrides, extra_files, meanings)
    with printed_warnings(), progress_bars() as progress:
        result = lossfactor.compare(
            reading.study(old),
            reading.study(new),
            method=method,
            reference=reference,
            output=output,
            formats=formats,
            templates=templates,
            progress=progress,
        )
    print_result(result, as_json)
