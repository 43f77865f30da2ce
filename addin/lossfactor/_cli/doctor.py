"""`lossfactor doctor`."""

import importlib
import platform
import sys
from collections.abc import Iterator
from typing import Annotated

import typer

from lossfactor._hosts import Check, hosts
from lossfactor._version import VERSION

# Those with compiled parts, which can be installed and still fail to load.
_LIBRARIES = ("numpy", "scipy.sparse.linalg", "lightsim2grid", "python_calamine")


def doctor(
    strict: Annotated[
        bool, typer.Option("--strict", help="End with status 1 if a problem is found.")
    ] = False,
) -> None:
    """Check this computer's set-up, and say how to mend it."""
    problems = 0
    for check in _checks():
        typer.echo(f"{check.status:<8}{check.subject:<16}{check.detail}")
        if check.remedy:
            typer.echo(f"{'':<24}{check.remedy}")
        problems += check.status == "problem"
    typer.echo(f"\nProblems found: {problems or 'none'}.")
    if strict and problems:
        raise typer.Exit(1)


def _checks() -> Iterator[Check]:
    yield Check("lossfactor", "ok", VERSION)
    yield Check("Python", "ok", f"{platform.python_version()}, {sys.executable}")
    yield from _libraries()
    yield _pdf_engine()
    for host in hosts().values():
        yield from host.checks()


def _libraries() -> Iterator[Check]:
    for name in _LIBRARIES:
        try:
            importlib.import_module(name)
        except (ImportError, OSError) as error:
            package = name.partition(".")[0]
            reinstall = f"pip install --force-reinstall {package}"
            remedy = f"Run: {reinstall}"
            if "DLL load failed" in str(error):
                remedy = (
                    f"Install the Microsoft Visual C++ Redistributable (x64). Else: {reinstall}"
                )
            yield Check("Library", "problem", f"{package} does not load: {error}", remedy)


def _pdf_engine() -> Check:
    from lossfactor._report.pdf import find_engine

    if engine := find_engine():
        return Check("PDF engine", "ok", engine)
    return Check(
        "PDF engine",
        "problem",
        "None works, so reports come without their PDF.",
        "Install Edge, Chrome or Chromium; or Pango, which WeasyPrint needs.",
    )
