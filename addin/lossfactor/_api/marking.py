"""Writing the marked copy of a study's workbook, also when the study cannot be read or audited."""

import hashlib
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from lossfactor._api.results import ReportWarning
from lossfactor._files import is_same_file, spare_inputs, write_whole
from lossfactor._model import Finding, LossFactorError, Place, Study
from lossfactor._model.findings import in_order
from lossfactor._model.wording import counted

if TYPE_CHECKING:
    from lossfactor._audit.auditing import Audit
    from lossfactor._report.xlsx.marked_copy import Outcome


class MarkedCopy:
    """Refuses at once an output that is no xlsx, or that is one of the study's own files.

    `study` is a path if it could not be read, and `added` are then the files given with it.
    """

    def __init__(self, output: Path, study: Study | Path, added: Sequence[Path] = ()) -> None:
        if output.suffix.lower() != ".xlsx":
            message = "The marked copy is a workbook. End the name in .xlsx."
            raise LossFactorError(message, Place(str(output)))
        self._output, self._study, self._added = output, study, added
        if isinstance(study, Study):
            spare_inputs(study.paths, [output])
        else:
            spare_inputs([study, *added, *(_listed_by(study) if output.exists() else ())], [output])

    def write(
        self, findings: Iterable[Finding], audit: "Audit | None" = None, unit: str | None = None
    ) -> None:
        ordered = in_order(findings)
        severities: list[str] = [found.severity for found in ordered]
        errors, warned, notes = map(severities.count, ("error", "warning", "info"))
        counts = counted(errors, "error"), counted(warned, "warning"), counted(notes, "note")
        self._write(ordered, "{}, {} and {}.".format(*counts), audit, unit)

    def write_refusal(
        self, error: LossFactorError, others: Iterable[Finding] = (), unit: str | None = None
    ) -> None:
        """If the copy cannot be written either, the error that is raised has both causes."""
        summary = "There are no results: the errors below stopped the run."
        try:
            self._write(in_order([*error.problems, *others]), summary, None, unit)
        except LossFactorError as unwritten:
            raise LossFactorError([*error.problems, *unwritten.problems]) from error

    def _write(
        self, findings: Sequence[Finding], summary: str, audit: "Audit | None", unit: str | None
    ) -> None:
        from lossfactor._report.xlsx.marked_copy import Outcome

        try:
            content, shortfalls = self._made(Outcome(findings, summary, audit, unit))
        except OSError as error:
            raise LossFactorError(
                f"The copy cannot be made, as its temporary files cannot be written "
                f"({error.strerror}). Free some space there, or set TMPDIR to another folder.",
                Place(str(self._output)),
            ) from error
        write_whole({self._output: content})
        for shortfall in [*shortfalls, *self._about_sources()]:
            warnings.warn(f"{self._output.name}: {shortfall}", ReportWarning, stacklevel=4)

    def _about_sources(self) -> Iterator[str]:
        """The sheet Sources names files by their paths from the workbook, and by wildcards."""
        study = self._study
        path = study if isinstance(study, Path) else study.sources[0].path
        listed = _listed_by(path) if path and path.suffix.lower() in (".xlsx", ".xlsm") else []
        if any(is_same_file(each, self._output) for each in listed):
            yield "A wildcard of the sheet Sources will add this copy to the study. Move it away."
        elif listed and set(listed) != set(_listed_by(self._output)):
            yield "The files of its sheet Sources are not beside it, so it is not the same study."

    def _made(self, outcome: "Outcome") -> tuple[bytes, list[str]]:
        from lossfactor._report.xlsx.marked_copy import findings_workbook, marked_copy
        from lossfactor._report.xlsx.round_trip import NotCopiedError

        try:
            return marked_copy(*self._original(), outcome)
        except NotCopiedError as cause:
            held = "findings" if outcome.audit is None else "results and findings"
            shortfall = f"It holds the {held} alone. The study is not copied, as {cause}."
            return findings_workbook(outcome), [shortfall]

    def _original(self) -> tuple[bytes, str]:
        """The bytes that were read, and the name that the findings give them."""
        from lossfactor._reading.sources.files import content_of
        from lossfactor._report.xlsx.round_trip import NotCopiedError

        study = self._study
        path = study if isinstance(study, Path) else study.sources[0].path
        folders = study.folders if isinstance(study, Study) else ()
        if path is None or path.is_dir() or path.parent in folders:
            raise NotCopiedError("it is not one workbook")
        try:
            content = content_of(path)
        except LossFactorError as error:
            raise NotCopiedError("it cannot be opened") from error
        name, files = path.name, self._added
        if isinstance(study, Study):
            name, files = study.sources[0].name, study.paths
            if hashlib.sha256(content).hexdigest() != study.sources[0].sha256:
                raise NotCopiedError("it has changed since it was read")
        if any(each.name == name and not is_same_file(each, path) for each in files):
            raise NotCopiedError(f"two of its files are called {name}. Rename one")
        return content, name


def _listed_by(study: Path) -> list[Path]:
    """The files that the sheet Sources adds, found even if the study cannot be read."""
    from lossfactor._reading.core.log import Log
    from lossfactor._reading.sources.files import content_of, grids_in
    from lossfactor._reading.sources.listed_files import header_of_sources, listed_files

    listed = []
    for file in study.glob("*") if study.is_dir() else [study]:
        with suppress(LossFactorError):
            lists = filter(header_of_sources, grids_in(content_of(file), file.name))
            listed += listed_files(lists, study, Log())
    return [each.source for each in listed if isinstance(each.source, Path)]
