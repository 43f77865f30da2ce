"""Economic dispatch with a loss formula, in numpy alone. It knows no cell, file or host."""

from lossfactor._solver.approximate import dispatch_fixed, dispatch_ignoring_losses
from lossfactor._solver.curve import Curve, lambda_curve
from lossfactor._solver.dispatching import Dispatcher, dispatch, servable_range
from lossfactor._solver.fleet import limits_at
from lossfactor._solver.iteration import Trace, lambda_iteration
from lossfactor._solver.review import ScheduleCheck, check_schedule

__all__ = [
    "Curve",
    "Dispatcher",
    "ScheduleCheck",
    "Trace",
    "check_schedule",
    "dispatch",
    "dispatch_fixed",
    "dispatch_ignoring_losses",
    "lambda_curve",
    "lambda_iteration",
    "limits_at",
    "servable_range",
]
