"""Transmission loss factors and economic dispatch, for spreadsheets, reports and scripts.

The names here and in `lossfactor.functions` are the public interface. Every module whose name
begins with an underscore may change.
"""

from lossfactor._api.dispatching import Dispatch, dispatch
from lossfactor._api.reading import read_study
from lossfactor._api.reports import write_report
from lossfactor._api.results import Result
from lossfactor._api.studies import (
    audit,
    check,
    compare,
    derive_b,
    dispatch_study,
    explain,
    loss_factors,
)
from lossfactor._model import (
    LossFactorError,
    LossFormula,
    NoSolutionError,
    PiecewiseCost,
    PolynomialCost,
    Study,
    Unit,
)
from lossfactor._version import VERSION

__version__ = VERSION
__all__ = [
    "Dispatch",
    "LossFactorError",
    "LossFormula",
    "NoSolutionError",
    "PiecewiseCost",
    "PolynomialCost",
    "Result",
    "Study",
    "Unit",
    "audit",
    "check",
    "compare",
    "derive_b",
    "dispatch",
    "dispatch_study",
    "explain",
    "loss_factors",
    "read_study",
    "write_report",
]
