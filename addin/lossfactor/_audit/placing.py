"""Giving a place to the errors of solvers, which know no file or cell."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from lossfactor._model import NOWHERE, LossFactorError, Place


@contextmanager
def placed(where: Place) -> Iterator[None]:
    try:
        yield
    except LossFactorError as error:
        raise type(error)(
            replace(problem, where=where) if problem.where == NOWHERE else problem
            for problem in error.problems
        ) from error
