"""Findings, and the errors that carry them. `catalogue.py` lists their codes."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

Severity: TypeAlias = Literal["info", "warning", "error"]


@dataclass(frozen=True)
class Place:
    """Where something stands in the input. `str()` gives `Units!C4`."""

    file: str = ""
    sheet: str = ""
    cells: str = ""

    def __str__(self) -> str:
        return "!".join(part for part in (self.sheet, self.cells) if part)

    def with_file(self) -> str:
        """`study.xlsx, Units!C4`."""
        return ", ".join(part for part in (self.file, str(self)) if part)


NOWHERE = Place()


@dataclass(frozen=True)
class Finding:
    """One thing to report. `code` is stable; `message` gives the evidence and the remedy."""

    code: str
    severity: Severity
    message: str
    where: Place = NOWHERE
    unit: str | None = None
    money_at_stake: float | None = None

    def __str__(self) -> str:
        place = self.where.with_file()
        return f"{place}: {self.message}" if place else self.message


class LossFactorError(ValueError):
    """The input cannot be used. `problems` holds every cause found, and `str()` a line for each."""

    default_code = "bad-input"

    def __init__(self, problems: str | Iterable[Finding], where: Place = NOWHERE) -> None:
        if isinstance(problems, str):
            problems = [Finding(self.default_code, "error", problems, where)]
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class NoSolutionError(LossFactorError):
    """The input is well formed, but the demand cannot be served or the power flow not solved."""

    default_code = "no-solution"


def refusal(code: str, message: str, where: Place = NOWHERE) -> LossFactorError:
    """The error for one problem with a code of its own."""
    return LossFactorError([Finding(code, "error", message, where)])


@contextmanager
def placed(where: Place) -> Iterator[None]:
    """Give a place to the errors of solvers, which know no file or cell."""
    try:
        yield
    except LossFactorError as error:
        raise type(error)(
            replace(problem, where=where) if problem.where == NOWHERE else problem
            for problem in error.problems
        ) from error


def in_order(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Each finding once: the gravest first, and among those the most money."""
    distinct: dict[Finding, Finding] = {}
    for finding in findings:
        distinct.setdefault(replace(finding, money_at_stake=None), finding)
    gravity = get_args(Severity).index
    return tuple(
        sorted(
            distinct.values(),
            key=lambda each: (-gravity(each.severity), -(each.money_at_stake or 0.0)),
        )
    )
