"""Economic dispatch with a loss formula, in numpy alone. It knows no cell, file or host."""

from lossfactor._solver.dispatching import dispatch, servable_range
from lossfactor._solver.fleet import limits_at

__all__ = ["dispatch", "limits_at", "servable_range"]
