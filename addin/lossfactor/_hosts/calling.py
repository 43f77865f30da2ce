"""One call of a worksheet function on a host's behalf. It never raises."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from lossfactor._hosts.catalogue import DECLARATIONS
from lossfactor._model import LossFactorError, NoSolutionError
from lossfactor._reading import read_text
from lossfactor.functions._declaration import Argument, Cells, Rows
from lossfactor.functions._warnings import warned, warnings_of


@dataclass(frozen=True)
class Failure:
    """The error value for the cell, and the cause that LOSSFACTOR_ERROR gives."""

    error: Literal["#VALUE!", "#NUM!"]
    cause: str


def call(name: str, arguments: Sequence[Cells]) -> Rows | Failure:
    """The result as rows of finite floats and text, which carry its warnings."""
    if name not in DECLARATIONS:
        return Failure("#VALUE!", f"There is no {name} here. Run: lossfactor addin install")
    try:
        function = DECLARATIONS[name]
        result = function.call(*map(_unwrapped, arguments, function.arguments))
        rows = [
            [cell if isinstance(cell, str) else float(cell) for cell in row]
            for row in (result if isinstance(result, list) else [[result]])
        ]
    except LossFactorError as error:
        cause = " ".join(str(error).splitlines())
        return Failure("#NUM!" if isinstance(error, NoSolutionError) else "#VALUE!", cause)
    except Exception as error:
        # Left to the host, it would reach the cell as text, or end the worker.
        return Failure("#VALUE!", f"{name} met a fault in lossfactor. Please report it: {error!r}")
    if not all(isinstance(cell, str) or math.isfinite(cell) for row in rows for cell in row):
        return Failure("#NUM!", f"{name} has no finite result for these inputs. Check their sizes.")
    answer: Rows = warned(rows, warnings_of(result))
    return answer


def _unwrapped(cells: Cells, argument: Argument) -> Cells:
    """A single cell as a scalar, so that a blank one is the same as an omitted argument."""
    if isinstance(cells, list) and len(cells) == 1 and len(cells[0]) == 1:
        cells = cells[0][0]
    if isinstance(cells, str | int):
        read_text(cells, argument.name)  # refuses an error, even in an argument that goes unused
    return None if cells == "" else cells
