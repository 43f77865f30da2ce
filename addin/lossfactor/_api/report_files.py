"""Putting reports in a folder, with an index if there are several."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lossfactor._api.report_jobs import Made
from lossfactor._files import is_same_file, spare_inputs, write_whole
from lossfactor._model import Finding, LossFactorError
from lossfactor._report.html import IndexEntry, Templates
from lossfactor._report.rendering import FORMATS


@dataclass
class ReportFolder:
    """What has been written so far, and what there is to say about it.

    `inputs` are files and folders to keep safe, besides each report's own.
    """

    path: Path
    inputs: Sequence[Path] = ()
    written: list[Path] = field(default_factory=list)
    entries: list[IndexEntry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[Finding] = field(default_factory=list)

    def add(self, made: Made, subfolder: str = "") -> bool:
        """Whether the report was written: whole, or else not at all."""
        try:
            links = self._write(made, subfolder / made.stem)
        except LossFactorError as error:
            self.problems += error.problems
            self.entries.append(IndexEntry(made.title, problems=list(map(str, error.problems))))
            return False
        severities = [found.severity for found in made.findings]
        counts = severities.count("error"), severities.count("warning")
        self.entries.append(
            IndexEntry(made.title, made.subtitle, links, *counts, verdict=made.verdict)
        )
        return True

    def add_index(self, templates: Path | None) -> None:
        index = self.path / "index.html"
        write_whole({index: Templates(templates).index(self.entries).encode()})
        self.written.append(index)

    def _write(self, made: Made, stem: Path) -> list[tuple[str, str]]:
        rendered = made.rendered
        if rendered is None:
            raise LossFactorError(made.findings)
        if rendered.no_pdf and not rendered.files:
            raise LossFactorError(rendered.no_pdf)
        names = {kind: stem.with_name(f"{stem.name}.{kind}") for kind in FORMATS}
        files = {self.path / names[kind]: content for kind, content in rendered.files.items()}
        inputs = [*self.inputs, *made.inputs]
        spare_inputs(inputs, files)
        write_whole(files)
        self.written += files
        self.warnings += filter(None, [rendered.no_pdf, *made.warnings])
        self.warnings += [
            f"{old} is from an earlier run."
            for old in (self.path / name for name in names.values())
            if old not in files and old.exists() and not any(is_same_file(old, p) for p in inputs)
        ]
        return [(kind, names[kind].as_posix()) for kind in rendered.files]
