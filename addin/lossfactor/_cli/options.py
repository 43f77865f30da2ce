"""The arguments that several commands share, and the study that they name."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from lossfactor import read_study
from lossfactor._model import LossFactorError, Study

_ROLE = re.compile(r"([^\W\d_][\w -]*)=(.+)")

StudyPath: TypeAlias = Annotated[
    Path,
    typer.Argument(help="A workbook, a folder of tables or a MATPOWER case.", show_default=False),
]
Overrides: TypeAlias = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a setting. Repeatable."),
]
ExtraFiles: TypeAlias = Annotated[
    list[str] | None,
    typer.Option(
        "--with",
        metavar="[ROLE=]FILE",
        help="Add a file's tables. A role, such as meters or loads, says what it is. Repeatable.",
    ),
]
Meanings: TypeAlias = Annotated[
    list[str] | None,
    typer.Option(
        "--map",
        metavar="HEADER=MEANING",
        help="Say what a column is: a field, a unit's name or ignore. Repeatable.",
    ),
]
AsJson: TypeAlias = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Method: TypeAlias = Annotated[
    str | None,
    typer.Option(metavar="M", help="The method. Default: exact on a network, else b-coefficients."),
]
Reference: TypeAlias = Annotated[
    str | None,
    typer.Option(
        metavar="R",
        help="What takes up the extra MW: load (default), slack, a bus, or a bus for each area.",
    ),
]
Demand: TypeAlias = Annotated[
    str | None, typer.Option(metavar="MW", help="The demand, in place of the setting.")
]
First: TypeAlias = Annotated[
    str | None,
    typer.Option(
        "--from", metavar="DATE", help="The first period: 2026-03-01, Mar 2026, FY26 or a label."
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
    """What --set, --with, --map and --demand add to every study of a command."""

    overrides: Sequence[str] | None = None
    extra_files: Sequence[str] | None = None
    meanings: Sequence[str] | None = None
    demand: str | None = None

    def study(self, path: Path) -> Study:
        settings = _pairs(self.overrides, "--set", "KEY=VALUE", "demand=150", str.partition)
        if self.demand is not None:
            settings["demand"] = self.demand
        columns = _pairs(self.meanings, "--map", "HEADER=MEANING", '"Tr Ratio=Tap"', str.rpartition)
        files = self._files_by_role()
        return read_study(path, *files.pop("", []), settings=settings, columns=columns, **files)

    def added_files(self) -> list[Path]:
        return [file for files in self._files_by_role().values() for file in files]

    def _files_by_role(self) -> dict[str, list[Path]]:
        """Roles get a capital, so that none can be taken for an argument of `read_study`."""
        files: dict[str, list[Path]] = {}
        for given in self.extra_files or ():
            named = _ROLE.fullmatch(given)
            role, file = named.groups() if named and not Path(given).exists() else ("", given)
            files.setdefault(role.strip()[:1].upper() + role.strip()[1:], []).append(Path(file))
        return files


def _pairs(
    given: Sequence[str] | None,
    option: str,
    form: str,
    example: str,
    split: Callable[[str, str], tuple[str, str, str]],
) -> dict[str, str]:
    pairs = {}
    for each in given or ():
        key, equals, value = split(each, "=")
        if not (equals and key.strip()):
            raise LossFactorError(f"{option} {each} is not {form}. For example: {option} {example}")
        pairs[key.strip()] = value.strip()
    return pairs
