"""Tables, findings and progress on a terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from lossfactor._model import Finding
from lossfactor._model.progress import Progress, quietly
from lossfactor._report.document import Table, shown

# Into a file or a pipe, nothing is wrapped.
_UNWRAPPED = 10_000

# The exit status for input that cannot be used or has no solution.
UNUSABLE = 2


def print_table(table: Table) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    is_terminal = sys.stdout.isatty()
    grid = Grid(box=box.SIMPLE_HEAD if is_terminal else None, pad_edge=False, show_edge=False)
    rows = [
        [
            _printable(shown(cell, column.style))
            for cell, column in zip(row, table.columns, strict=True)
        ]
        for row in [*table.rows, *filter(None, [table.total])]
    ]
    for place, column in enumerate(table.columns):
        # A number that is cut short or folded would be misread.
        least = max((len(row[place]) for row in rows), default=0) if column.style else None
        grid.add_column(
            Text(_printable(column.heading)),
            justify="right" if column.style else "left",
            overflow="fold",
            min_width=least,
        )
    for row in rows:
        grid.add_row(*map(Text, row))
    console = Console(width=None if is_terminal else _UNWRAPPED, highlight=False)
    console.print(Text(_printable(table.title), style="bold"))
    console.print(grid, crop=False)
    if table.note:
        console.print(Text(_printable(table.note)))


def print_findings(findings: Iterable[Finding], *, are_the_result: bool = False) -> None:
    for found in findings:
        money = "" if found.money_at_stake is None else f" At stake: {found.money_at_stake:,.2f}."
        line = _printable(f"{found.severity} [{found.code}] {found}{money}")
        print(line, file=sys.stdout if are_the_result else sys.stderr)


def tell_problems(problems: Iterable[str]) -> None:
    for problem in problems:
        print(f"error: {_printable(problem)}", file=sys.stderr)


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


def _printable(text: str) -> str:
    """A cell's control characters must not steer the terminal."""
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    )
