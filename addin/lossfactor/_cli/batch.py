"""Writing the reports of one study or many, with an index. A bad study does not stop the rest."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import typer

from lossfactor._api.report_files import ReportFolder
from lossfactor._api.report_jobs import Job, Made, file_names, make_reports
from lossfactor._cli.options import Reading
from lossfactor._cli.terminal import UNUSABLE, print_findings, progress_bars, tell_problems
from lossfactor._model import LossFactorError
from lossfactor._model.progress import Progress, quietly
from lossfactor._model.wording import printable


def write_reports(
    given: Sequence[Path], output: Path, reading: Reading, job: Job, *, tell_findings: bool = True
) -> None:
    # A pattern such as *.xlsx also catches the lock file of a workbook that is open in Excel.
    studies = [path for path in given if not path.name.startswith("~$")] or list(given)
    stems = [path.resolve().name if path.is_dir() else path.stem for path in studies]
    subfolders = file_names(stems) if len(given) > 1 else [""]
    folder, grave, verdicts = ReportFolder(output, studies), [], []
    with progress_bars() as progress:
        for subfolder, reports in zip(
            subfolders, _made(studies, reading, job, progress), strict=True
        ):
            for made in reports:
                if folder.add(made, subfolder) and tell_findings:
                    grave += [found for found in made.findings if found.severity != "info"]
                    where = (subfolder / made.stem).parent
                    if made.verdict and where.name != "statements":
                        verdicts.append(f"{where}: {made.verdict}" if where.name else made.verdict)
    if len(given) > 1 or len(folder.entries) > 1 or (job.every and folder.written):
        folder.add_index(job.templates)
    for verdict in verdicts:
        print(printable(verdict), file=sys.stderr)
    print_findings(dict.fromkeys(grave))
    print(*folder.written, sep="\n", end="\n" if folder.written else "")
    for warning in dict.fromkeys(folder.warnings):
        print(f"warning: {warning}", file=sys.stderr)
    if folder.problems:
        tell_problems(dict.fromkeys(map(str, folder.problems)))
        raise typer.Exit(UNUSABLE)


def _made(
    studies: Sequence[Path], reading: Reading, job: Job, progress: Progress
) -> Iterable[list[Made]]:
    if len(studies) == 1:
        yield _of_one(studies[0], reading, job, progress, has_all_cores=True)
        return
    import joblib

    advance = progress("Studies", len(studies))
    parallel = joblib.Parallel(min(len(studies), joblib.cpu_count()), return_as="generator")
    for reports in parallel(joblib.delayed(_of_one)(path, reading, job) for path in studies):
        advance(1)
        yield reports


def _of_one(
    path: Path,
    reading: Reading,
    job: Job,
    progress: Progress = quietly,
    *,
    has_all_cores: bool = False,
) -> list[Made]:
    try:
        return make_reports(reading.study(path), job, progress, has_all_cores=has_all_cores)
    except LossFactorError as error:
        return [Made(Path(), path.name, findings=error.problems)]
