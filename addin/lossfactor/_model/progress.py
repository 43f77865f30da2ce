"""How long work tells how far it has come."""

from collections.abc import Callable
from typing import TypeAlias

# Told a task and its number of steps, it returns what to call with each count of steps done.
Progress: TypeAlias = Callable[[str, int], Callable[[int], None]]


def quietly(task: str, total: int) -> Callable[[int], None]:
    return lambda done: None
