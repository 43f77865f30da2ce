"""The commands that write reports."""

from pathlib import Path
from typing import Annotated

import typer

from lossfactor._audit.spans import Interval
from lossfactor._cli import options
from lossfactor._cli.options import Reading
from lossfactor._cli.terminal import print_findings, print_table, progress_bars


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
        Interval | None, typer.Option(help="A report for each, with an index.")
    ] = None,
    units: Annotated[
        list[str] | None,
        typer.Option("--unit", metavar="NAME", help="This unit's statement alone. Repeatable."),
    ] = None,
    overrides: options.Overrides = None,
    extra_files: options.ExtraFiles = None,
    meanings: options.Meanings = None,
) -> None:
    """Write a study's report. Several studies get a folder each and an index."""
    from lossfactor._cli.batch import write_reports
    from lossfactor._cli.job import Job, parse_formats

    reading = Reading(overrides, extra_files, meanings, demand)
    job = Job(
        reading,
        parse_formats(formats),
        templates,
        method,
        reference,
        first,
        last,
        every,
        units or (),
    )
    write_reports(studies, output, job)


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
    from lossfactor._audit import comparison
    from lossfactor._audit.auditing import solve_study
    from lossfactor._audit.methods import choose_factors
    from lossfactor._cli.batch import write_rendered
    from lossfactor._cli.job import parse_formats
    from lossfactor._report import payloads
    from lossfactor._report.contents import comparison_report
    from lossfactor._report.html import Templates
    from lossfactor._report.rendering import render
    from lossfactor._report.sections.changes import changes_table

    reading, wanted, layout = (
        Reading(overrides, extra_files, meanings),
        parse_formats(formats),
        Templates(templates),
    )
    studies = [reading.study(path) for path in (old, new)]
    with progress_bars() as progress:
        before, after = (
            solve_study(study, choose_factors(study, method, reference), progress).audit()
            for study in studies
        )
        compared = comparison.compare(before, after, progress)
    if output is not None:
        rendered = render(comparison_report(compared), wanted, layout)
        write_rendered(rendered, output, reading, [old, new])
    if as_json:
        print(payloads.as_json(payloads.compare_payload(compared)), end="")
    else:
        print_table(changes_table(compared))
        print_findings(compared.findings)
