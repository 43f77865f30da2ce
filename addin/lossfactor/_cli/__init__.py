"""The command `lossfactor`. Results go to standard output, and all else to standard error."""

import gc
import io
import os
import sys
import warnings
from typing import Annotated

import typer

from lossfactor._cli import addin, doctor, questions, reports, starters
from lossfactor._cli.terminal import UNUSABLE, tell_problems
from lossfactor._model import LossFactorError
from lossfactor._report.browser import one_profile
from lossfactor._version import VERSION

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    starters.demo,
    starters.new,
    reports.report,
    questions.dispatch,
    questions.factors,
    questions.derive,
    questions.audit,
    questions.explain,
    reports.compare,
    questions.check,
    doctor.doctor,
):
    app.command()(command)
app.add_typer(addin.app, name="addin")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"lossfactor {VERSION}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Transmission loss factors, dispatch and their reports. Start with: lossfactor demo"""


def _prepare_streams() -> None:
    if sys.stderr is None:
        # Else joblib's workers would die in turning on a fault handler that has no stream.
        os.environ.setdefault("PYTHONFAULTHANDLER", "")
    for name in ("stdout", "stderr"):
        # pythonw has none, as when the Task Scheduler runs it.
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: PTH123, SIM115
        # Windows gives a redirected stream a code page that lacks λ and many names' letters.
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")


def main(arguments: list[str] | None = None) -> None:
    _prepare_streams()
    # Page layout and large sheets make millions of lasting objects, which are not worth rescanning.
    gc.set_threshold(100_000)
    # After Ctrl-C, joblib would advise on tuning the tasks that it had to cancel.
    warnings.filterwarnings("ignore", category=UserWarning, module="joblib")
    try:
        with one_profile():
            app(arguments, prog_name="lossfactor")
    except LossFactorError as error:
        tell_problems(map(str, error.problems))
        sys.exit(UNUSABLE)
