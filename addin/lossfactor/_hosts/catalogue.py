"""What both hosts offer: the declared functions, and the one that explains their errors."""

import lossfactor.functions  # noqa: F401 (importing it fills DECLARATIONS)
from lossfactor.functions._declaration import DECLARATIONS, Argument

__all__ = ["CATEGORY", "DECLARATIONS", "ERROR_ARGUMENT", "ERROR_FUNCTION", "ERROR_HELP", "NO_CAUSE"]

CATEGORY = "Loss factors"

# Each host has its own, since only the host knows the cell's formula.
ERROR_FUNCTION = "LOSSFACTOR_ERROR"
ERROR_HELP = "Why a cell with a lossfactor formula shows an error. Empty text if it shows none."
ERROR_ARGUMENT = Argument("cell", "The cell that shows the error.", optional=False)
NO_CAUSE = (
    "No lossfactor function was found to fail here. Put each part of the formula in a cell of its "
    "own to see which part does."
)
