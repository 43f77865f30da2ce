"""Reports from Python."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from lossfactor._api.reading import as_typed
from lossfactor._api.results import ReportWarning
from lossfactor._api.studies import PathLike, as_study
from lossfactor._model import LossFactorError, Study
from lossfactor._model.progress import Progress, quietly

if TYPE_CHECKING:
    from lossfactor._api.report_files import ReportFolder
    from lossfactor._audit.comparison import Comparison


def write_report(
    study: Study | PathLike,
    output: PathLike = "reports",
    *,
    formats: str | Sequence[str] = ("html", "pdf", "xlsx", "json"),
    templates: PathLike | None = None,
    method: str | None = None,
    reference: str | int | None = None,
    start: object = None,
    end: object = None,
    every: Literal["month", "quarter", "year"] | None = None,
    units: str | Sequence[str] | None = None,
    statements: Literal["unit", "owner"] | None = None,
    sections: str | Sequence[str] = (),
    previous: Study | PathLike | None = None,
    progress: Progress = quietly,
) -> list[Path]:
    """Write a study's report in the folder `output`, as `lossfactor report` does.

    `start` and `end` choose the periods, both included, and `every` gives a report for each month,
    quarter or year of them. `units` gives those units' statements in place of the report, and
    `statements` a file for each unit or owner beside it. `sections` chooses and orders the
    sections. `previous` is the earlier study, for the change in each factor.

    Returns the paths written. If some spans fail, the others are written before the error is
    raised. A PDF that nothing here can print is left out with a warning.
    """
    from lossfactor._api.report_files import ReportFolder
    from lossfactor._api.report_jobs import Job, make_reports, names_in, parse_formats

    job = Job(
        formats=parse_formats(formats),
        templates=None if templates is None else Path(templates),
        method=method,
        reference=as_typed(reference),
        start=as_typed(start),
        end=as_typed(end),
        every=every,
        units=[] if units is None else [str(name) for name in np.ravel(units)],
        statements=statements,
        sections=names_in(sections),
        previous=None if previous is None else as_study(previous),
    )
    folder = ReportFolder(Path(output))
    for made in make_reports(as_study(study), job, progress):
        folder.add(made)
    if folder.written and (every or len(folder.entries) > 1):
        folder.add_index(job.templates)
    return _outcome(folder)


def write_comparison(
    compared: "Comparison", output: Path, formats: str | Sequence[str], templates: PathLike | None
) -> list[Path]:
    from lossfactor._api.report_files import ReportFolder
    from lossfactor._api.report_jobs import Job, make_comparison, parse_formats

    job = Job(parse_formats(formats), None if templates is None else Path(templates))
    folder = ReportFolder(output)
    folder.add(make_comparison(compared, job))
    return _outcome(folder)


def _outcome(folder: "ReportFolder") -> list[Path]:
    for warning in dict.fromkeys(folder.warnings):
        warnings.warn(warning, ReportWarning, stacklevel=3)
    if folder.problems:
        raise LossFactorError(dict.fromkeys(folder.problems))
    return folder.written
