"""lightsim2grid's compiled core."""

from functools import cache
from importlib import import_module
from types import ModuleType


@cache
def lightsim() -> ModuleType:
    return import_module("lightsim2grid.lightsim2grid_cpp")
