"""One study's reports, made in memory, so that a worker process can make them and write nothing."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from lossfactor._audit.analysis import Analysis, analyse
from lossfactor._audit.auditing import Audit
from lossfactor._audit.methods import choose_factors, has_loss_model
from lossfactor._audit.selection import solve_span, spans_of, unit_named
from lossfactor._audit.spans import Interval
from lossfactor._cli.options import Reading
from lossfactor._model import Finding, LossFactorError
from lossfactor._model.progress import Progress, quietly
from lossfactor._report.contents import Contents, study_report, unit_report
from lossfactor._report.html import Templates
from lossfactor._report.rendering import FORMATS, Rendered, render

_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|index\.html", re.IGNORECASE)


@dataclass(frozen=True)
class Job:
    reading: Reading
    formats: Sequence[str]
    templates: Path | None = None
    method: str | None = None
    reference: str | None = None
    first: str | None = None
    last: str | None = None
    every: Interval | None = None
    units: Sequence[str] = ()


@dataclass(frozen=True)
class Made:
    """A report and its folder under the study's own, or the problems that stopped it."""

    folder: Path
    title: str
    subtitle: str = ""
    rendered: Rendered | None = None
    findings: Sequence[Finding] = ()


def parse_formats(text: str) -> list[str]:
    asked = text.replace(",", " ").casefold().split()
    if not asked or set(asked) - set(FORMATS):
        raise LossFactorError(
            f"--format is '{text}'. Choose from {', '.join(FORMATS)}, with commas between."
        )
    return [kind for kind in FORMATS if kind in asked]


def folder_names(names: Sequence[str]) -> list[str]:
    """Names that every file system takes, and that differ even where case does not count."""
    folders: dict[str, str] = {}
    for name in names:
        safe = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name)[:80].strip(". ") or "_"
        safe = f"_{safe}" if _DEVICES.fullmatch(safe) else safe
        tries = (safe, *(f"{safe}-{number}" for number in range(2, len(names) + 2)))
        free = next(each for each in tries if each.casefold() not in folders)
        folders[free.casefold()] = free
    return list(folders.values())


def make_reports(path: Path, job: Job, progress: Progress = quietly) -> list[Made]:
    try:
        return list(_reports(path, job, progress))
    except LossFactorError as error:
        return [Made(Path(), path.name, findings=error.problems)]


def _reports(path: Path, job: Job, progress: Progress) -> Iterator[Made]:
    study, templates = job.reading.study(path), Templates(job.templates)
    units = list(dict.fromkeys(unit_named(study, name) for name in job.units))
    asks_for_factors = any(
        (job.method, job.first, job.last, job.every, units, study.periods, study.stated)
    )
    if not (has_loss_model(study) or asks_for_factors):
        yield _made(Path(), study_report(analyse(study, None), None), job, templates)
        return
    choice = choose_factors(study, job.method, job.reference)
    solved, kept = solve_span(study, choice, job.first, job.last, progress)
    spans = spans_of(solved, kept, job.every)
    advance = progress("Reports", len(spans) * max(1, len(units)))
    base_case: Analysis | None = None
    for span in spans:
        folder = Path(span.label if job.every else "")
        try:
            audit = solved.audit(span.kept)
            if not units and (base_case is None or base_case.peak is not None):
                base_case = analyse(study, audit)
        except LossFactorError as error:
            yield Made(folder, f"{path.name} {span.label}".strip(), findings=error.problems)
            continue
        for place, contents in _contents(audit, base_case, units, span.label):
            yield _made(folder / place, contents, job, templates)
            advance(1)


def _contents(
    audit: Audit, analysis: Analysis | None, units: Sequence[str], span: str
) -> Iterator[tuple[str, Contents]]:
    if analysis is not None:
        yield "", study_report(analysis, audit, span)
    for unit, folder in zip(units, folder_names(units), strict=True):
        yield folder if len(units) > 1 else "", unit_report(audit, unit, span)


def _made(folder: Path, contents: Contents, job: Job, templates: Templates) -> Made:
    document = contents.document
    rendered = render(contents, job.formats, templates)
    return Made(folder, document.title, document.subtitle, rendered, contents.findings)
