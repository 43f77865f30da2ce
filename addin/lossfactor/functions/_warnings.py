"""Warnings about a call's input. They travel with its result, for LOSSFACTOR_WARNINGS to show."""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from functools import wraps
from typing import Any

from lossfactor._model import Finding

_NOTED: ContextVar[list[str]] = ContextVar("warnings of the call under way")


class _WarnedNumber(float):
    warnings: tuple[str, ...]


class _WarnedRows(list[Any]):
    warnings: tuple[str, ...]


def LOSSFACTOR_WARNINGS(cell: Any) -> str:
    """The warnings about the input of the call that returned `cell`, or empty text.

    Pass the result as it was returned: a copy, a part or a sum has no warnings.
    """
    return " ".join(warnings_of(cell))


def warnings_of(result: Any) -> tuple[str, ...]:
    return result.warnings if isinstance(result, _WarnedNumber | _WarnedRows) else ()


def warned(result: Any, warnings: Iterable[str]) -> Any:
    """The number or the rows, carrying the warnings if there are any."""
    if not (distinct := tuple(dict.fromkeys(warnings))):
        return result
    carrier = _WarnedRows(result) if isinstance(result, list) else _WarnedNumber(result)
    carrier.warnings = distinct
    return carrier


def note(findings: Iterable[Finding]) -> None:
    """Add the warnings among these to the result of the worksheet function that is running."""
    _NOTED.get().extend(str(found) for found in findings if found.severity != "info")


def warn(message: str) -> None:
    """Add a warning about an argument to the result of the worksheet function that is running."""
    _NOTED.get().append(message)


def carrying_warnings(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, with a result that carries what it notes and what its arguments carry."""

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        noted: list[str] = []
        token = _NOTED.set(noted)
        try:
            result = function(*arguments, **keywords)
        finally:
            _NOTED.reset(token)
        given = (
            each for argument in (*arguments, *keywords.values()) for each in warnings_of(argument)
        )
        return warned(result, (*given, *noted))

    return call
