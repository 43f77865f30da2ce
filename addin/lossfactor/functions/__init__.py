"""The worksheet functions, callable from Python with what a spreadsheet hands over.

Arguments are scalars, None for blanks, lists of rows, or pandas' DataFrames and Series, whose
labels are matched by name. Results are scalars or lists of rows.
Bad input raises `LossFactorError`; where there is no solution it is a `NoSolutionError`.
"""

# The order of these imports is the order of the function reference.
# isort: off
from lossfactor._model import LossFactorError, NoSolutionError
from lossfactor.functions._losses import (
    PENALTY_FACTOR,
    INCREMENTAL_LOSS,
    TRANSMISSION_LOSS,
    B_CHECK,
)
from lossfactor.functions._dispatch import ED_DISPATCH, ED_LAMBDA, ED_COST, ED_FIXED_PF
from lossfactor.functions._dispatch_tables import ED_TABLE, ED_TRACE, ED_CURVE, ED_AUDIT
from lossfactor.functions._fits import COST_FIT, B_FIT, B_FROM_FACTORS
from lossfactor.functions._networks import (
    POWER_FLOW,
    LOSS_FACTOR,
    BUS_LOSS_FACTOR,
    B_FROM_NETWORK,
    PHASE_ANGLE_LOSS,
)
from lossfactor.functions._charges import LOSS_ALLOCATE
from lossfactor.functions._billing import LOSS_CHARGES
from lossfactor.functions._warnings import LOSSFACTOR_WARNINGS

# isort: on

__all__ = [
    "BUS_LOSS_FACTOR",
    "B_CHECK",
    "B_FIT",
    "B_FROM_FACTORS",
    "B_FROM_NETWORK",
    "COST_FIT",
    "ED_AUDIT",
    "ED_COST",
    "ED_CURVE",
    "ED_DISPATCH",
    "ED_FIXED_PF",
    "ED_LAMBDA",
    "ED_TABLE",
    "ED_TRACE",
    "INCREMENTAL_LOSS",
    "LOSSFACTOR_WARNINGS",
    "LOSS_ALLOCATE",
    "LOSS_CHARGES",
    "LOSS_FACTOR",
    "PENALTY_FACTOR",
    "PHASE_ANGLE_LOSS",
    "POWER_FLOW",
    "TRANSMISSION_LOSS",
    "LossFactorError",
    "NoSolutionError",
]
