"""One study's reports, made in memory, so that a worker process can make them and write nothing."""

import contextlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from lossfactor._api.studies import opened
from lossfactor._audit.auditing import Audit, audit_of
from lossfactor._audit.comparison import Comparison, compare
from lossfactor._audit.settlement import Settlement, SolvedStudy, solve_study
from lossfactor._audit.spans import Interval, Span, every, spans_of
from lossfactor._audit.textbook.analysis import Analysis, analyse
from lossfactor._model import Finding, LossFactorError, Study, Unit
from lossfactor._model.names import first_spellings
from lossfactor._model.progress import Progress, quietly
from lossfactor._model.published import PUBLISHED
from lossfactor._report.contents import Contents, Reports
from lossfactor._report.html import Templates
from lossfactor._report.outline import check_names, unused
from lossfactor._report.rendering import FORMATS, Rendered, render

_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|index\.html", re.IGNORECASE)
_REPORT = "report"


@dataclass(frozen=True)
class Job:
    """What is asked for. `write_report` explains each field."""

    formats: Sequence[str] = FORMATS
    templates: Path | None = None
    method: str | None = None
    reference: str | None = None
    start: str | None = None
    end: str | None = None
    every: Interval | None = None
    units: Sequence[str] = ()
    statements: str | None = None
    sections: Sequence[str] = ()
    previous: Study | None = None

    def __post_init__(self) -> None:
        """Mistakes are met before the study is solved, which may take minutes."""
        check_names(self.sections, Templates(self.templates).section_names())
        for option, value, allowed in (
            ("--every", self.every, ("month", "quarter", "year")),
            ("--statements", self.statements, ("unit", "owner")),
        ):
            if value not in (None, *allowed):
                raise LossFactorError(f"{option} is '{value}'. Choose from {', '.join(allowed)}.")
        if self.units and (self.sections or self.statements):
            other = "--sections" if self.sections else "--statements"
            raise LossFactorError(f"--unit gives a statement alone. Leave out that or {other}.")


@dataclass(frozen=True)
class Made:
    """A report and its path under the study's folder, less the ending; or what stopped it."""

    stem: Path
    title: str
    subtitle: str = ""
    rendered: Rendered | None = None
    findings: Sequence[Finding] = ()
    inputs: Sequence[Path] = field(default=(), repr=False)
    warnings: Sequence[str] = ()
    verdict: str = ""


def names_in(given: str | Sequence[str]) -> list[str]:
    """`html,pdf` or a list."""
    return given.replace(",", " ").split() if isinstance(given, str) else list(given)


def parse_formats(given: str | Sequence[str]) -> list[str]:
    asked = [kind.casefold() for kind in names_in(given)]
    if not asked or set(asked) - set(FORMATS):
        raise LossFactorError(
            f"--format is '{','.join(asked)}'. Choose from {', '.join(FORMATS)}, with commas "
            "between."
        )
    return [kind for kind in FORMATS if kind in asked]


def file_names(names: Sequence[str]) -> list[str]:
    """Names that every file system takes, and that differ even where case does not count."""
    folders: dict[str, str] = {}
    for name in names:
        safe = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name)[:80].strip(". ") or "_"
        safe = f"_{safe}" if _DEVICES.fullmatch(safe) else safe
        tries = (safe, *(f"{safe}-{number}" for number in range(2, len(names) + 2)))
        free = next(each for each in tries if each.casefold() not in folders)
        folders[free.casefold()] = free
    return list(folders.values())


def make_reports(
    study: Study, job: Job, progress: Progress = quietly, *, has_all_cores: bool = True
) -> list[Made]:
    """A span that cannot be settled is among them with its problems, and does not stop the rest."""
    with opened(study):
        planned = list(_planned(study, job, progress))
    ready = [contents for _, contents in planned if isinstance(contents, Contents)]
    advance = progress("Reports", len(ready))
    rendered = []
    for each in render(ready, job.formats, has_all_cores=has_all_cores):
        rendered.append(each)
        advance(1)
    files, inputs = iter(rendered), [*study.paths, *(job.previous.paths if job.previous else ())]
    return [
        Made(
            stem,
            *each.heading,
            next(files),
            each.findings,
            inputs,
            _warnings(each, job),
            each.verdict,
        )
        if isinstance(each, Contents)
        else Made(stem, f"{study.name} {stem.parent.name}".strip(), findings=each.problems)
        for stem, each in planned
    ]


def _warnings(contents: Contents, job: Job) -> list[str]:
    misplaced = [
        f"{path} does not replace that section. Move it to {path.parent / 'sections'}."
        for path in contents.templates.misplaced()
    ]
    if contents.units is not None or list(job.formats) == ["json"]:
        return misplaced
    made = [section.name for section in contents.document.sections]
    return [*misplaced, *unused(job.sections, contents.templates.section_names(), made)]


def make_comparison(since: Comparison, job: Job) -> Made:
    study = since.new.study
    contents = Reports(
        Templates(job.templates), study, audit_of(since.new), since=since
    ).of_changes()
    (rendered,) = render([contents], job.formats)
    inputs = [*study.paths, *since.old.study.paths]
    return Made(Path(_REPORT), *contents.heading, rendered, contents.findings, inputs)


def _planned(
    study: Study, job: Job, progress: Progress
) -> Iterator[tuple[Path, Contents | LossFactorError]]:
    templates = Templates(job.templates)
    units = list({unit.name: unit for unit in map(study.unit_named, job.units)}.values())
    needs_factors = (job.method, job.start, job.end, job.every, job.statements, job.previous)
    has_bill = study.stated or study.stated_extras.unmatched or study.settings.scheme == PUBLISHED
    if not (study.has_loss_model or any(needs_factors) or units or has_bill):
        reports = Reports(templates, study, None)
        yield Path(_REPORT), reports.full(cache(partial(analyse, study, None)), job.sections)
        return
    owners = _owners(study) if job.statements == "owner" else {}
    solved = solve_study(
        study, job.method, job.reference, job.start, job.end, progress, with_branches=not units
    )
    earlier = None
    if job.previous is not None:
        earlier = solve_study(job.previous, job.method, job.reference, progress=progress)
    analysis_of = _analyser(study)
    for position, span in enumerate(_spans(solved, job)):
        folder = Path(span.label if job.every else "")
        try:
            audit = audit_of(solved.settle(span.kept))
            label, before = _before(solved, span, job.every, earlier if position == 0 else None)
        except LossFactorError as error:
            yield folder / _REPORT, error
            continue
        since = compare(before, audit) if before else None
        is_selection = bool(job.start or job.end) and not job.every
        reports = Reports(templates, study, audit, span.label, since, label, is_selection)
        if not units:
            analysis = cache(partial(analysis_of, audit))
            full = reports.full(analysis, job.sections, with_statements=not job.statements)
            yield folder / _REPORT, full
        for unit, name in zip(units, file_names([unit.name for unit in units]), strict=True):
            yield folder / (name if len(units) > 1 else "") / _REPORT, reports.of_unit(unit)
        if job.statements:
            yield from _statements(reports, folder / "statements", owners)


def _spans(solved: SolvedStudy, job: Job) -> list[Span]:
    """Only `every` gives a span a label."""
    if job.every is not None:
        return spans_of(solved.whole.periods, solved.selected, job.every)
    return [Span("", solved.selected)]


def _before(
    solved: SolvedStudy, span: Span, interval: Interval | None, earlier: SolvedStudy | None
) -> tuple[str, Settlement | None]:
    """What a span is compared with: the earlier study, or the latest span before it in either."""
    if earlier is not None and (interval is None or earlier.whole.periods.start is None):
        return "", earlier.settle()
    if interval is None:
        return "", None
    own = [each for each in every(solved.whole.periods, interval) if each.label < span.label]
    if earlier is not None:
        spans = [each for each in every(earlier.whole.periods, interval) if each.label < span.label]
        if not spans:
            raise LossFactorError(
                f"The previous study has no {interval} before {span.label}. Give an earlier one, "
                "or leave out --previous.",
                earlier.whole.study.where,
            )
        if not own or own[-1].label <= spans[-1].label:
            return spans[-1].label, earlier.settle(spans[-1].kept)
    for before in reversed(own):
        with contextlib.suppress(LossFactorError):
            return before.label, solved.settle(before.kept)
    return "", None


def _analyser(study: Study) -> Callable[[Audit], Analysis]:
    """A base case is the same for every span, so it is analysed once. A peak period is not."""
    base_case: list[Analysis] = []

    def analysed(audit: Audit) -> Analysis:
        analysis = base_case[0] if base_case else analyse(study, audit)
        base_case[:] = [] if analysis.peak else [analysis]
        return analysis

    return analysed


def _owners(study: Study) -> dict[str, list[Unit]]:
    """A unit with no owner stands by itself, as nobody is known who may see it with others."""
    if not any(unit.owner for unit in study.units):
        raise LossFactorError(
            "--statements owner needs owners. Add an Owner column to the units, or use "
            "--statements unit.",
            study.units[0].where,
        )
    owners: dict[str, list[Unit]] = {}
    spelled = first_spellings(unit.owner or "" for unit in study.units)
    for owner, unit in zip(spelled, study.units, strict=True):
        if owner:
            owners.setdefault(owner, []).append(unit)
    return owners


def _statements(
    reports: Reports, folder: Path, owners: dict[str, list[Unit]]
) -> Iterator[tuple[Path, Contents]]:
    alone = [unit for unit in reports.study.units if not (owners and unit.owner)]
    names = file_names([*owners, *(unit.shown_name for unit in alone)])
    contents = [*(reports.of_owner(*each) for each in owners.items()), *map(reports.of_unit, alone)]
    return zip((folder / name for name in names), contents, strict=True)
