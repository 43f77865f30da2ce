"""`lossfactor addin build|install|remove`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from lossfactor._files import write_whole
from lossfactor._hosts import Host, hosts, lambda_host
from lossfactor._model import LossFactorError, Place

app = typer.Typer(help="The worksheet functions for Excel and LibreOffice.", no_args_is_help=True)


class HostName(StrEnum):
    excel = "excel"
    calc = "calc"
    native = "lambda"


_HostOption = Annotated[
    HostName | None,
    typer.Option(
        "--host",
        help="Left out: every host that is found. lambda is a workbook of native formulas, for "
        "Excel without an add-in.",
    ),
]
_FileOption = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="The add-in's file: .xlam, .oxt or .xlsx."),
]


@app.command()
def build(host: _HostOption = None, output: _FileOption = None) -> None:
    """Write lossfactor.xlam and lossfactor.bas, lossfactor.oxt, or lossfactor-lambda.xlsx."""
    files: dict[Path, bytes] = {}
    for chosen, target in _chosen(host, output):
        files |= chosen.build(target or Path(chosen.file_name))
    write_whole(files)
    for path in files:
        typer.echo(path)


@app.command()
def install(host: _HostOption = None, output: _FileOption = None) -> None:
    """Put the functions into Excel or Calc. Run it again after an upgrade."""
    for chosen, target in _chosen(host, output):
        typer.echo(chosen.install(target))


@app.command()
def remove(host: _HostOption = None, output: _FileOption = None) -> None:
    """Take the functions out again. Other add-ins are left alone."""
    for chosen, target in _chosen(host, output):
        typer.echo(chosen.remove(target))


def _host(name: HostName) -> Host:
    return lambda_host() if name is HostName.native else hosts()[name]


def _chosen(name: HostName | None, output: Path | None) -> list[tuple[Host, Path | None]]:
    """Each host to act on, with its file if one is given."""
    candidates = [_host(name)] if name else list(hosts().values())
    if output and not output.is_dir():
        fitting = [host for host in candidates if host.suffix == output.suffix.lower()]
        if not fitting:
            suffixes = " or ".join(host.suffix for host in candidates)
            raise LossFactorError(f"Give -o a name that ends in {suffixes}.", Place(str(output)))
        return [(fitting[0], output)]
    found = [host for host in candidates if name or host.is_found()]
    if not found:
        raise LossFactorError(
            "Neither Excel for Windows nor LibreOffice was found. Install one, or name it with "
            "--host excel or --host calc. For Excel on the Mac or the web, run: lossfactor addin "
            "build --host lambda"
        )
    return [(host, output and output / host.file_name) for host in found]
