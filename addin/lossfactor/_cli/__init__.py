"""The command `lossfactor`. Results go to standard output, and all else to standard error."""

import gc
import sys
import warnings
from contextlib import suppress
from typing import Annotated, NoReturn

import typer

from lossfactor._cli import addin, doctor, questions, reports, starters
from lossfactor._cli.streams import UnwritableError, guarded_streams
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


def main(arguments: list[str] | None = None) -> None:
    # Page layout and large sheets make millions of lasting objects, which are not worth rescanning.
    gc.set_threshold(100_000)
    # After Ctrl-C, joblib would advise on tuning the tasks that it had to cancel.
    warnings.filterwarnings("ignore", category=UserWarning, module="joblib")
    try:
        with guarded_streams(), one_profile():
            app(arguments, prog_name="lossfactor")
    except LossFactorError as error:
        _fail([str(problem) for problem in error.problems])
    except UnwritableError as error:
        _fail([str(error)])


def _fail(problems: list[str]) -> NoReturn:
    with suppress(UnwritableError), guarded_streams():
        tell_problems(problems)
    sys.exit(UNUSABLE)
