"""lightsim2grid's compiled core."""

import sys
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import cast

_GRID2OP_BACKEND = "lightsim2grid.lightSimBackend"


@cache
def lightsim() -> ModuleType:
    """The package tries its Grid2Op backend on import, which loads all of pandas before it finds
    Grid2Op missing. Where it is missing, that attempt is made to fail at once."""
    is_blocked = _GRID2OP_BACKEND not in sys.modules and find_spec("grid2op") is None
    if is_blocked:
        sys.modules[_GRID2OP_BACKEND] = cast(ModuleType, None)
    try:
        return import_module("lightsim2grid.lightsim2grid_cpp")
    finally:
        if is_blocked:
            sys.modules.pop(_GRID2OP_BACKEND, None)
