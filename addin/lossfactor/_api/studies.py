"""The questions to ask of a study. Each imports what it needs, so that all start quickly.

Every one takes a study from `read_study`, or a path. `method` and `reference` win over the
settings. `progress` is called with a task's name and its number of steps, and returns what to
call with each count of steps done.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from lossfactor._api.marking import MarkedCopy
from lossfactor._api.reading import as_typed, read_study
from lossfactor._api.results import Result
from lossfactor._files import spare_inputs, write_whole
from lossfactor._model import LossFactorError, Place, Study
from lossfactor._model.progress import Progress, quietly

PathLike: TypeAlias = str | os.PathLike[str]


def audit(
    study: Study | PathLike,
    *,
    start: object = None,
    end: object = None,
    unit: str | None = None,
    method: str | None = None,
    reference: str | int | None = None,
    output: PathLike | None = None,
    progress: Progress = quietly,
) -> Result:
    """Each unit's factor and charge over the periods from `start` to `end`, with the findings.

    Both ends are included, as dates or as text such as `2026-04`. With `unit`, other units'
    figures are withheld. `output` names a copy of the study's workbook, with the findings on
    their cells and a sheet of results. It is written even if an error is then raised.
    """
    from lossfactor._audit.auditing import audit_of
    from lossfactor._audit.settlement import solve_study
    from lossfactor._report import payloads, terminal_tables

    with marking_if_unread(study, output):
        read = as_study(study)
    copy = None if output is None else MarkedCopy(Path(output), read)
    name = unit
    try:
        with opened(read):
            name = None if unit is None else read.unit_named(str(unit)).name
            solved = solve_study(
                read, method, as_typed(reference), as_typed(start), as_typed(end), progress
            )
            audited = audit_of(solved.settle())
    except LossFactorError as error:
        if copy is not None:
            copy.write_refusal(error, read.findings if unit is None else (), name)
        raise
    findings = audited.findings if name is None else audited.findings_for(name)
    if copy is not None:
        copy.write(findings, audited, name)
    return Result(
        payloads.audit_payload(audited, name),
        findings,
        lambda: terminal_tables.audit_tables(audited, name),
    )


def loss_factors(
    study: Study | PathLike,
    *,
    method: str | None = None,
    reference: str | int | None = None,
    buses: bool = False,
) -> Result:
    """The base case's factors: at the `MW` column's outputs, else at the optimum.

    With `buses`, those of every bus too, for MW and for Mvar.
    """
    from lossfactor._audit.cases import factors_case
    from lossfactor._audit.methods import choose_factors
    from lossfactor._report import payloads, terminal_tables

    with opened(study) as read:
        case = factors_case(read, choose_factors(read, method, as_typed(reference)))
        by_bus = case.by_bus() if buses else None
    return Result(
        payloads.factors_payload(case, by_bus),
        case.findings,
        lambda: [
            terminal_tables.factors_table(case),
            *([terminal_tables.buses_table(*by_bus)] if by_bus else []),
        ],
    )


def dispatch_study(
    study: Study | PathLike, *, method: str | None = None, reference: str | int | None = None
) -> Result:
    """The cheapest dispatch of the base case's demand."""
    from lossfactor._audit.cases import dispatch_case
    from lossfactor._audit.methods import choose_dispatch
    from lossfactor._report import payloads, terminal_tables

    with opened(study) as read:
        case = dispatch_case(read, choose_dispatch(read, method, as_typed(reference)))
    return Result(
        payloads.dispatch_payload(case),
        case.findings,
        lambda: [terminal_tables.dispatch_table(case, read.settings.currency)],
    )


def derive_b(
    study: Study | PathLike, *, method: str | None = None, output: PathLike | None = None
) -> Result:
    """B coefficients from a network or from observed losses. `output` names a workbook for them."""
    from lossfactor._audit.derivation import derive_study
    from lossfactor._report import payloads, terminal_tables

    target = None if output is None else Path(output)
    if target is not None and target.suffix.lower() != ".xlsx":
        message = "B is written as a workbook. End the name in .xlsx."
        raise LossFactorError(message, Place(str(target)))
    with opened(study) as read:
        spare_inputs(read.paths, [target] if target else [])
        derived = derive_study(read, method)
    table = terminal_tables.coefficients_table(derived)
    if target is not None:
        from lossfactor._report.xlsx.report import loss_formula_xlsx

        sources = [f"From {each.name}, SHA-256 {each.sha256}" for each in read.sources]
        about = [table.title, table.note, *sources]
        write_whole({target: loss_formula_xlsx(derived.losses, derived.names, about)})
    payload = payloads.derive_payload(derived)
    return Result(payload, derived.findings, lambda: table.in_strips(5), rows="B")


def explain(
    study: Study | PathLike,
    unit: str,
    *,
    at: object = None,
    method: str | None = None,
    reference: str | int | None = None,
    progress: Progress = quietly,
) -> Result:
    """A unit's incremental loss split exactly among the branches, or on B among the units.

    It is for the period `at`, or else the one in which the unit ran nearest its weighted factor.
    """
    from lossfactor._audit.explanation import explain_unit
    from lossfactor._report import payloads, terminal_tables

    with opened(study) as read:
        explained = explain_unit(
            read, str(unit), as_typed(at), method, as_typed(reference), progress
        )
    return Result(
        payloads.explain_payload(explained),
        explained.findings,
        lambda: [terminal_tables.parts_table(explained, read)],
        rows="parts",
    )


def compare(
    old: Study | PathLike,
    new: Study | PathLike,
    *,
    method: str | None = None,
    reference: str | int | None = None,
    output: PathLike | None = None,
    formats: str | Sequence[str] = ("html", "pdf", "xlsx", "json"),
    templates: PathLike | None = None,
    progress: Progress = quietly,
) -> Result:
    """Each final factor's change, split into network, dispatch and allocation.

    With `output`, a report on it is written in that folder, as by `write_report`.
    """
    from lossfactor._audit import comparison
    from lossfactor._audit.settlement import solve_study
    from lossfactor._report import payloads, terminal_tables

    settled = []
    for study in (old, new):
        with opened(study) as read:
            settled.append(
                solve_study(read, method, as_typed(reference), progress=progress).settle()
            )
    compared = comparison.compare(*settled)
    if output is not None:
        from lossfactor._api.reports import write_comparison

        write_comparison(compared, Path(output), formats, templates)
    return Result(
        payloads.compare_payload(compared),
        compared.findings,
        lambda: [terminal_tables.changes_table(compared)],
    )


def check(
    study: Study | PathLike, *, output: PathLike | None = None, progress: Progress = quietly
) -> Result:
    """How a study was understood, and whatever would stop its commands, among the findings.

    `output` names a copy of the study's workbook, with the findings on their cells.
    """
    from lossfactor._audit.readiness import check_study
    from lossfactor._report import payloads, terminal_tables

    try:
        read = as_study(study)
    except LossFactorError as error:
        if output is not None and isinstance(study, str | os.PathLike):
            MarkedCopy(Path(output), Path(study)).write_refusal(error)
        return unread(error)
    copy = None if output is None else MarkedCopy(Path(output), read)
    findings = check_study(read, progress)
    if copy is not None:
        copy.write(findings)
    return Result(
        payloads.check_payload(read, findings),
        findings,
        lambda: [
            terminal_tables.reading_table(read),
            terminal_tables.units_table(read),
            *([terminal_tables.control_totals_table(read)] if read.control_totals else []),
        ],
        rows="reading",
    )


def unread(error: LossFactorError) -> Result:
    """What `check` gives for a study that could not be read."""
    from lossfactor._report import payloads

    return Result(payloads.check_payload(None, error.problems), error.problems, list, "reading")


@contextmanager
def opened(study: Study | PathLike) -> Iterator[Study]:
    """Where costs turn out to be lacking, the reader may know of a column that could hold them."""
    read = as_study(study)
    try:
        yield read
    except LossFactorError as error:
        hints = [found for found in read.findings if found.code == "no-energy-cost"]
        if hints and any(found.code == "missing-cost" for found in error.problems):
            raise type(error)([*error.problems, *hints]) from error
        raise


@contextmanager
def marking_if_unread(
    study: Study | PathLike, output: PathLike | None, added: Sequence[Path] = ()
) -> Iterator[None]:
    """Around the reading of a study: if that fails, its problems are marked on a copy."""
    try:
        yield
    except LossFactorError as error:
        if output is not None and isinstance(study, str | os.PathLike):
            MarkedCopy(Path(output), Path(study), added).write_refusal(error)
        raise


def as_study(study: Study | PathLike) -> Study:
    if not isinstance(study, Study | str | os.PathLike):
        raise LossFactorError("Give a study from read_study, or the path of one.")
    return study if isinstance(study, Study) else read_study(study)
