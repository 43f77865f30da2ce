"""The xlwings module: what the add-in's VBA calls. The first formula waits for its imports."""

import inspect
from collections.abc import Callable

import xlwings

from lossfactor._hosts.calling import Failure, call
from lossfactor._hosts.catalogue import CATEGORY, DECLARATIONS
from lossfactor._hosts.excel.protocol import ERROR_NUMBERS, FAILURE_MARK, clipped
from lossfactor.functions._declaration import Cells, Declaration, Rows
from lossfactor.functions._warnings import warnings_of

_LATEST_WARNINGS: dict[str, str] = {}


def _exposed(declaration: Declaration) -> Callable[..., Rows | str]:
    def function(*arguments: Cells) -> Rows | str:
        result = call(declaration.name, arguments)
        _LATEST_WARNINGS[declaration.name] = "\n".join(warnings_of(result))
        if isinstance(result, Failure):
            return f"{FAILURE_MARK}{ERROR_NUMBERS[result.error]}{result.cause}"
        return [
            [clipped(cell) if isinstance(cell, str) else cell for cell in row] for row in result
        ]

    function.__name__, function.__doc__ = declaration.name, declaration.help
    # xlwings would take a type hint for the name of a converter.
    function.__annotations__ = {}
    vars(function)["__signature__"] = inspect.signature(declaration.call)
    for argument in declaration.arguments:
        # By default a row and a column look alike, and so do an error cell and a blank.
        xlwings.arg(argument.name, ndim=2, err_to_str=True, doc=argument.help)(function)
    xlwings.func(category=CATEGORY)(function)
    return function


globals().update({name: _exposed(declaration) for name, declaration in DECLARATIONS.items()})


@xlwings.func
def latest_warnings(name: str) -> str:
    """A line each, of that function's latest call. Installed add-ins expect its rows bare."""
    return _LATEST_WARNINGS.get(name, "")


@xlwings.func
def ribbon_action(action: str, first: str, second: str) -> str:
    from lossfactor._hosts.excel import ribbon

    return ribbon.act(action, first or "", second or "")
