"""The commands that give a newcomer something to start from."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from lossfactor._cli.options import Reading
from lossfactor._files import holds, write_whole
from lossfactor._model import LossFactorError, Place

# The longest reports come first, so that the cores finish together.
_STUDIES = (
    "three-areas",
    "ieee-30-2026-q1",
    "ieee-30-2026-q2",
    "ieee-30",
    "five-bus",
    "six-unit",
    "three-unit",
)


def demo(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write.")
    ] = Path("lossfactor-demo"),
) -> None:
    """Copy the sample workbooks out and render their reports."""
    from lossfactor._api.report_jobs import Job
    from lossfactor._cli.batch import write_reports
    from lossfactor._hosts.lambdas import workbook

    copies = {output / f"{name}.xlsx": _sample(name) for name in (*_STUDIES, "tour")}
    copies[output / workbook.FILE_NAME] = workbook.build_workbook()
    for folder in ("april", "owner"):
        for file in files("lossfactor.workbooks").joinpath(folder).iterdir():
            copies[output / folder / file.name] = file.read_bytes()
    _copy_out(copies, "choose another folder with -o")
    studies = [*list(copies)[: len(_STUDIES)], output / "owner" / "invoice.xlsx"]
    write_reports(studies, output, Reading(), Job(), tell_findings=False)


def new(
    file: Annotated[
        Path | None, typer.Argument(help="The workbook to write, ending in .xlsx.")
    ] = None,
    templates: Annotated[
        Path | None,
        typer.Option(
            "--templates", metavar="DIR", help="Copy the report's templates here, to edit."
        ),
    ] = None,
) -> None:
    """Write a workbook to fill in, or the report's templates."""
    copies: dict[Path, bytes] = {}
    if file:
        copies[_new_workbook(file)] = _sample("new-study")
    if templates:
        from lossfactor._report.html import built_in_templates

        copies |= {templates / name: content for name, content in built_in_templates().items()}
    if not copies:
        raise LossFactorError("Name the workbook to write, or give --templates DIR.")
    _copy_out(copies, "choose another folder")
    print(*copies, sep="\n")


def _new_workbook(file: Path) -> Path:
    path = file if file.suffix else Path(f"{file}.xlsx")
    if path.suffix.lower() != ".xlsx":
        raise LossFactorError("A new study is a workbook. End the name in .xlsx.", Place(str(path)))
    if path.exists():
        raise LossFactorError("This file exists already. Choose another name.", Place(str(path)))
    return path


def _copy_out(copies: dict[Path, bytes], remedy: str) -> None:
    for path, content in copies.items():
        if path.is_file() and not holds(path, content):
            raise LossFactorError(
                "This differs from the original, and your changes would be lost. Move it, or "
                f"{remedy}.",
                Place(str(path)),
            )
    write_whole({path: content for path, content in copies.items() if not path.is_file()})


def _sample(name: str) -> bytes:
    return files("lossfactor.workbooks").joinpath(f"{name}.xlsx").read_bytes()
