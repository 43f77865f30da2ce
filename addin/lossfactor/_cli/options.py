"""The arguments that several commands share, and the study that they name."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from lossfactor._model import LossFactorError, Place, Study

StudyPath: TypeAlias = Annotated[
    Path,
    typer.Argument(help="A workbook, a folder of tables or a MATPOWER case.", show_default=False),
]
Overrides: TypeAlias = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a setting. Repeatable."),
]
ExtraFiles: TypeAlias = Annotated[
    list[Path] | None,
    typer.Option("--with", metavar="FILE", help="Add a file's tables. Repeatable."),
]
AsJson: TypeAlias = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Method: TypeAlias = Annotated[
    str | None,
    typer.Option(metavar="M", help="The method. Default: exact on a network, else b-coefficients."),
]
Reference: TypeAlias = Annotated[
    str | None,
    typer.Option(metavar="R", help="What takes up the extra MW: load (default), slack or a bus."),
]
Demand: TypeAlias = Annotated[
    str | None, typer.Option(metavar="MW", help="The demand, in place of the setting.")
]
First: TypeAlias = Annotated[
    str | None,
    typer.Option(
        "--from", metavar="DATE", help="The first period: 2026-03-01, 2026-03, 2026-Q1 or a label."
    ),
]
Last: TypeAlias = Annotated[
    str | None, typer.Option("--to", metavar="DATE", help="The last period, which is included.")
]
TemplateFolder: TypeAlias = Annotated[
    Path | None,
    typer.Option("--templates", metavar="DIR", help="Your own templates, such as a letterhead."),
]
Formats: TypeAlias = Annotated[
    str,
    typer.Option("--format", metavar="LIST", help="Any of html, pdf, xlsx and json, with commas."),
]


@dataclass(frozen=True)
class Reading:
    """What --set, --with and --demand add to every study of a command."""

    overrides: Sequence[str] | None = None
    extra_files: Sequence[Path] | None = None
    demand: str | None = None

    def study(self, path: Path) -> Study:
        from lossfactor._reading import read_study

        return read_study(path, extra_files=self.extra_files or (), overrides=self._settings())

    def spare_inputs(self, studies: Sequence[Path], outputs: Sequence[Path]) -> None:
        """Refuse to write over an input, or to put a workbook among a study's own tables."""
        inputs = [path for path in (*studies, *(self.extra_files or ())) if path.exists()]
        for output in outputs:
            places = [output, output.parent] if output.suffix.lower() == ".xlsx" else [output]
            if any(place.exists() and place.samefile(path) for place in places for path in inputs):
                raise LossFactorError(
                    "Writing this would change the study itself. Choose another place with -o.",
                    Place(str(output)),
                )

    def _settings(self) -> dict[str, str]:
        settings = {}
        for override in self.overrides or ():
            key, equals, value = override.partition("=")
            if not (equals and key.strip()):
                raise LossFactorError(
                    f"--set {override} is not KEY=VALUE. For example: --set demand=150"
                )
            settings[key.strip()] = value.strip()
        return settings if self.demand is None else settings | {"demand": self.demand}
