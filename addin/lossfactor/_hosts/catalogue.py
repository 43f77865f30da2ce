"""What both hosts offer: the declared functions, and the two that ask about another cell."""

from lossfactor.functions import LOSSFACTOR_WARNINGS
from lossfactor.functions._declaration import DECLARATIONS, Argument, Declaration

__all__ = [
    "CATEGORY",
    "CELL_FUNCTIONS",
    "DECLARATIONS",
    "ERROR_FUNCTION",
    "NOT_CHECKED",
    "NO_CAUSE",
    "WARNINGS_FUNCTION",
]

CATEGORY = "Loss factors"

ERROR_FUNCTION = "LOSSFACTOR_ERROR"
WARNINGS_FUNCTION = "LOSSFACTOR_WARNINGS"
# Each host has its own code for these, since only the host knows the cell's formula.
CELL_FUNCTIONS = (
    Declaration(
        ERROR_FUNCTION,
        "Why a cell with a lossfactor formula shows an error. Empty text if it shows none.",
        "In a nested formula it gives the cause in the innermost call that fails. It exists in\n"
        "cells only: in Python, read the `LossFactorError`.",
        (Argument("cell", "The cell that shows the error.", optional=False),),
        f"={ERROR_FUNCTION}(J1)",
        str,
    ),
    Declaration(
        WARNINGS_FUNCTION,
        "The warnings about the input of a cell's lossfactor formula. Empty text if there is none.",
        "It covers every call in a nested formula, but not the other cells that the formula\n"
        "refers to. For a cell that shows an error it gives the cause. In Python, pass a\n"
        "function's result as it was returned.",
        (
            Argument(
                "cell", "The cell with the formula, or any cell of its result.", optional=False
            ),
        ),
        f"={WARNINGS_FUNCTION}(J1)",
        LOSSFACTOR_WARNINGS,
    ),
)
NO_CAUSE = (
    "No lossfactor function was found to fail here. Put each part of the formula in a cell of its "
    "own to see which part does."
)
NOT_CHECKED = (
    "This formula could not be checked for warnings. Put its lossfactor function in a cell of its "
    "own, with plain ranges as arguments."
)
