"""How a worksheet function is declared. Both hosts and the reference page are made from this."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar, cast

from lossfactor.functions._warnings import carrying_warnings

# What a spreadsheet hands over (a scalar, None or a list of rows), and what it gets back.
Cells: TypeAlias = Any
Rows: TypeAlias = list[list[Any]]

_Function = TypeVar("_Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Argument:
    name: str
    help: str
    optional: bool


@dataclass(frozen=True)
class Declaration:
    """`help` is the docstring's first paragraph, and `details` the rest."""

    name: str
    help: str
    details: str
    arguments: tuple[Argument, ...]
    example: str
    call: Callable[..., Any]


DECLARATIONS: dict[str, Declaration] = {}


def worksheet_function(*, example: str, **argument_help: str) -> Callable[[_Function], _Function]:
    """Declare a function, with a formula as an example and help for every argument."""

    def declare(function: _Function) -> _Function:
        summary, _, details = (inspect.getdoc(function) or "").partition("\n\n")
        arguments = tuple(
            Argument(name, argument_help[name], parameter.default is not parameter.empty)
            for name, parameter in inspect.signature(function).parameters.items()
        )
        call = carrying_warnings(function)
        DECLARATIONS[function.__name__] = Declaration(
            function.__name__, " ".join(summary.split()), details, arguments, example, call
        )
        return cast("_Function", call)

    return declare
