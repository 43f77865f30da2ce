"""Tables, findings and progress on a terminal."""

import shutil
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from lossfactor import Result
from lossfactor._api.results import ReportWarning
from lossfactor._model import Finding
from lossfactor._model.progress import Progress, quietly
from lossfactor._model.wording import printable

# The exit status for input that cannot be used or has no solution.
UNUSABLE = 2


def print_result(result: Result, as_json: bool, *, with_findings: bool = True) -> None:
    if as_json:
        print(result.to_json(), end="")
        return
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    print(result.to_text(width), end="")
    if with_findings:
        print_findings(result.findings)


def print_findings(findings: Iterable[Finding], *, are_the_result: bool = False) -> None:
    for found in findings:
        money = "" if found.money_at_stake is None else f" At stake: {found.money_at_stake:,.2f}."
        line = printable(f"{found.severity} [{found.code}] {found}{money}")
        print(line, file=sys.stdout if are_the_result else sys.stderr)


def tell_problems(problems: Iterable[str]) -> None:
    for problem in problems:
        print(f"error: {printable(problem)}", file=sys.stderr)


@contextmanager
def printed_warnings() -> Iterator[None]:
    """The Python API's warnings as lines on standard error, even if it then fails."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ReportWarning)
        try:
            yield
        finally:
            for warning in caught:
                print(f"warning: {printable(str(warning.message))}", file=sys.stderr)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A bar on standard error for each task, if that is a terminal."""
    if not sys.stderr.isatty():
        yield quietly
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bars:

        def start(task: str, total: int) -> Callable[[int], None]:
            bar = bars.add_task(task, total=total)
            return lambda done: bars.advance(bar, done)

        yield start
