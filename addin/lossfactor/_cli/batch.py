"""Writing the reports of one study or many, with an index. A bad study does not stop the rest."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import typer

from lossfactor._cli.job import Job, Made, folder_names, make_reports
from lossfactor._cli.options import Reading
from lossfactor._cli.terminal import UNUSABLE, print_findings, progress_bars, tell_problems
from lossfactor._files import write_whole
from lossfactor._model import Finding, LossFactorError
from lossfactor._model.progress import Progress
from lossfactor._report.html import IndexEntry, Templates
from lossfactor._report.rendering import Rendered


def write_reports(
    given: Sequence[Path], output: Path, job: Job, *, tell_findings: bool = True
) -> None:
    templates = Templates(job.templates)
    # A pattern such as *.xlsx also catches the lock file of a workbook that is open in Excel.
    studies = [path for path in given if not path.name.startswith("~$")] or list(given)
    stems = [path.resolve().name if path.is_dir() else path.stem for path in studies]
    folders = folder_names(stems) if len(given) > 1 else [""]
    entries, written, grave = [], [], []
    with progress_bars() as progress:
        for folder, reports in zip(folders, _made(studies, job, progress), strict=True):
            for made in reports:
                made = replace(made, folder=folder / made.folder)
                entry, paths = _write(made, output, job.reading, studies)
                entries.append(entry)
                written += paths
                grave += [found for found in made.findings if paths and found.severity != "info"]
    if len(given) > 1 or len(entries) > 1 or (job.every and written):
        write_whole({output / "index.html": templates.index(entries).encode()})
        written.append(output / "index.html")
    print_findings(dict.fromkeys(grave if tell_findings else ()))
    print(*written, sep="\n", end="\n" if written else "")
    if problems := [problem for entry in entries for problem in entry.problems]:
        tell_problems(dict.fromkeys(problems))
        raise typer.Exit(UNUSABLE)


def write_rendered(
    rendered: Rendered, folder: Path, reading: Reading, studies: Sequence[Path]
) -> list[Path]:
    files = {folder / f"report.{kind}": content for kind, content in rendered.files.items()}
    if rendered.no_pdf and not files:
        raise LossFactorError(rendered.no_pdf)
    reading.spare_inputs(studies, list(files))
    write_whole(files)
    if rendered.no_pdf:
        old = folder / "report.pdf"
        stale = f" {old} is from an earlier run." if old.exists() else ""
        print(f"warning: {rendered.no_pdf}{stale}", file=sys.stderr)
    return list(files)


def _made(studies: Sequence[Path], job: Job, progress: Progress) -> Iterable[list[Made]]:
    if len(studies) == 1:
        yield make_reports(studies[0], job, progress)
        return
    import joblib

    advance = progress("Studies", len(studies))
    parallel = joblib.Parallel(min(len(studies), joblib.cpu_count()), return_as="generator")
    for reports in parallel(joblib.delayed(make_reports)(path, job) for path in studies):
        advance(1)
        yield reports


def _write(
    made: Made, output: Path, reading: Reading, studies: Sequence[Path]
) -> tuple[IndexEntry, list[Path]]:
    if made.rendered is None:
        return _failed(made.title, made.findings), []
    try:
        paths = write_rendered(made.rendered, output / made.folder, reading, studies)
    except LossFactorError as error:
        return _failed(made.title, error.problems), []
    links = [(path.suffix[1:], (made.folder / path.name).as_posix()) for path in paths]
    severities = [found.severity for found in made.findings]
    counts = severities.count("error"), severities.count("warning")
    return IndexEntry(made.title, made.subtitle, links, *counts), paths


def _failed(title: str, problems: Sequence[Finding]) -> IndexEntry:
    return IndexEntry(title, problems=[str(problem) for problem in problems])
