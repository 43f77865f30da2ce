"""The list of checks. Each is a function from a settled span of periods to its findings."""

from collections.abc import Callable, Iterable

from lossfactor._audit.checks import (
    limits,
    loss_model,
    metering,
    optimum,
    outliers,
    published,
    terms,
    timeline,
)
from lossfactor._audit.settlement import Settlement
from lossfactor._audit.unsolved import unsolved_findings
from lossfactor._model import Finding

CHECKS: tuple[Callable[[Settlement], Iterable[Finding]], ...] = (
    lambda settled: unsolved_findings(settled.span),
    lambda settled: timeline.timeline_findings(
        settled.span.periods, settled.study.settings.time_zone
    ),
    metering.unmetered_units,
    metering.unbalanced_outputs,
    metering.slack_meters,
    metering.stale_model,
    limits.outputs_outside_limits,
    limits.outputs_outside_service,
    limits.overloaded_branches,
    optimum.dearer_schedules,
    outliers.outlying_factors,
    outliers.distorted_factors,
    terms.forecast,
    terms.unused_settings,
    terms.prices,
    terms.zones,
    published.published_findings,
    lambda settled: loss_model.model_findings(settled.solved),
)
