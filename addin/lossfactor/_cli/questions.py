"""The commands that print an answer. Each imports what it needs, so that all start quickly."""

from pathlib import Path
from typing import Annotated

import typer

from lossfactor._cli import options
from lossfactor._cli.options import Reading
from lossfactor._cli.terminal import print_findings, print_table, progress_bars
from lossfactor._model import LossFactorError, Place

_HAS_ERRORS = 1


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
    from lossfactor._audit.methods import choose_dispatch
    from lossfactor._audit.snapshot import dispatch_study
    from lossfactor._report import payloads

    read = Reading(overrides, extra_files, meanings, demand).study(study)
    dispatched = dispatch_study(read, choose_dispatch(read, method, reference))
    if as_json:
        print(payloads.as_json(payloads.dispatch_payload(dispatched)), end="")
        return
    from lossfactor._report.sections.dispatch import dispatch_table

    print_table(dispatch_table(dispatched, read.settings.currency))
    print_findings(dispatched.findings)


def factors(
    study: options.StudyPath,
    method: options.Method = None,
    reference: options.Reference = None,
    demand: options.Demand = None,
    overrides: options.Overrides = None,
    extra_files: options.ExtraFiles = None,
    meanings: options.Meanings = None,
    as_json: options.AsJson = False,
) -> None:
    """Loss and penalty factors. They are at the MW column's outputs, else at the optimum."""
    from lossfactor._audit.methods import choose_factors
    from lossfactor._audit.snapshot import factors_of
    from lossfactor._report import payloads

    read = Reading(overrides, extra_files, meanings, demand).study(study)
    found = factors_of(read, choose_factors(read, method, reference))
    if as_json:
        print(payloads.as_json(payloads.factors_payload(found)), end="")
        return
    from lossfactor._report.sections.dispatch import factors_table

    print_table(factors_table(found))
    print_findings(found.findings)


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
    from lossfactor._audit.derivation import derive_study
    from lossfactor._files import write_whole
    from lossfactor._report import payloads
    from lossfactor._report.sections.coefficients import coefficients_table
    from lossfactor._report.xlsx.report import loss_formula_xlsx

    reading = Reading(overrides, extra_files, meanings)
    if output is not None and output.suffix.lower() != ".xlsx":
        raise LossFactorError(
            "B is written as a workbook. End the name in .xlsx.", Place(str(output))
        )
    reading.spare_inputs([study], [output] if output else [])
    read = reading.study(study)
    derived = derive_study(read, method)
    table = coefficients_table(derived)
    if output is not None:
        about = [
            table.title,
            table.note,
            *(f"From {each.name}, SHA-256 {each.sha256}" for each in read.sources),
        ]
        write_whole({output: loss_formula_xlsx(derived.losses, derived.names, about)})
    if as_json:
        print(payloads.as_json(payloads.derive_payload(derived)), end="")
        return
    for strip in table.in_strips(5):
        print_table(strip)
    print_findings(derived.findings)


def audit(
    study: options.StudyPath,
    method: options.Method = None,
    reference: options.Reference = None,
    first: options.First = None,
    last: options.Last = None,
    unit: Annotated[str | None, typer.Option(metavar="NAME", help="Show this unit alone.")] = None,
    overrides: options.Overrides = None,
    extra_files: options.ExtraFiles = None,
    meanings: options.Meanings = None,
    as_json: options.AsJson = False,
) -> None:
    """Periodic factors, charges and findings per unit. Exit status 1 if a finding is an error."""
    from lossfactor._audit.methods import choose_factors
    from lossfactor._audit.selection import solve_span, unit_named
    from lossfactor._report import payloads

    read = Reading(overrides, extra_files, meanings).study(study)
    name = None if unit is None else unit_named(read, unit)
    with progress_bars() as progress:
        solved, kept = solve_span(
            read, choose_factors(read, method, reference), first, last, progress
        )
        audited = solved.audit(kept)
    findings = audited.findings if name is None else audited.findings_for(name)
    if as_json:
        print(payloads.as_json(payloads.audit_payload(audited, name)), end="")
    else:
        from lossfactor._report.sections.charges import charges_table

        print_table(charges_table(audited, name))
        print_findings(findings, are_the_result=True)
    if any(found.severity == "error" for found in findings):
        raise typer.Exit(_HAS_ERRORS)


def check(
    study: options.StudyPath,
    demand: options.Demand = None,
    overrides: options.Overrides = None,
    extra_files: options.ExtraFiles = None,
    meanings: options.Meanings = None,
    as_json: options.AsJson = False,
) -> None:
    """How a study was understood, and every problem found."""
    from lossfactor._audit.checking import check_study
    from lossfactor._report import payloads
    from lossfactor._report.sections.appendix import reading_table, units_table

    try:
        read = Reading(overrides, extra_files, meanings, demand).study(study)
        findings = check_study(read)
    except LossFactorError as error:
        read, findings = None, error.problems
    problems = [found for found in findings if found.severity == "error"]
    if as_json:
        print(payloads.as_json(payloads.check_payload(read, findings)), end="")
    elif read is not None:
        for table in (reading_table(read), units_table(read)):
            print_table(table)
            print()
        print_findings((found for found in findings if found not in problems), are_the_result=True)
        if all(found.severity == "info" for found in findings):
            print("No problems found.")
    if problems or read is None:
        raise LossFactorError(problems or findings)
