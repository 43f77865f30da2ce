"""The part of a study that the user asks for: a span of periods, each month, or one unit."""

from dataclasses import replace

import numpy as np

from lossfactor._audit.auditing import SolvedStudy, solve_study
from lossfactor._audit.methods import Choice, setting_place, whole
from lossfactor._audit.spans import Interval, Span, between, every
from lossfactor._model import Integers, LossFactorError, Study
from lossfactor._model.progress import Progress
from lossfactor._model.study import OVERRIDES
from lossfactor._model.wording import listed


def solve_span(
    study: Study, choice: Choice, first: str | None, last: str | None, progress: Progress
) -> tuple[SolvedStudy, Integers | None]:
    """The solved study, and the span's positions in it if a span is asked for."""
    if not (first or last):
        return solve_study(study, choice, progress), None
    if study.periods is None:
        raise LossFactorError("--from and --to need a Periods sheet. Add one.", whole(study))
    kept = between(study.periods, first, last)
    # A forecast or a stated factor may be for the whole study, so then all of it is needed.
    needs_all = study.settings.forecast_loss_mwh is not None or study.stated or len(kept) == 1
    is_forecast_for_span = setting_place(study, "forecast_loss_mwh").file == OVERRIDES
    if is_forecast_for_span or not needs_all:
        study, kept = replace(study, periods=study.periods.take(kept)), np.arange(len(kept))
    return solve_study(study, choice, progress), kept


def spans_of(solved: SolvedStudy, kept: Integers | None, interval: Interval | None) -> list[Span]:
    """A span has no label if it is the whole study."""
    periods = solved.operation.periods
    label = "" if kept is None else "Selected periods"
    kept = np.arange(len(periods)) if kept is None else kept
    if interval is None:
        return [Span(label, kept)]
    return [Span(span.label, kept[span.kept]) for span in every(periods.take(kept), interval)]


def unit_named(study: Study, asked: str) -> str:
    names = {unit.name.casefold(): unit.name for unit in study.units}
    if asked.strip().casefold() not in names:
        raise LossFactorError(
            f"No unit in service is called '{asked}'. Choose from "
            f"{listed(list(names.values()), 20)}.",
            whole(study),
        )
    return names[asked.strip().casefold()]
