"""The lines that say what a report is about."""

from lossfactor._audit.analysis import Analysis
from lossfactor._audit.auditing import Audit
from lossfactor._audit.spans import extent
from lossfactor._model import Study
from lossfactor._model.wording import counted


def title_of(study: Study) -> str:
    return study.settings.title or study.name


def subtitle_of(study: Study, audit: Audit | None, span: str = "") -> str:
    parts = [span or study.settings.period]
    if audit is not None and study.periods is not None:
        periods = audit.operation.periods
        parts.append(counted(len(periods), "period") if periods.start is None else extent(periods))
    parts.append(str(audit.operation.choice) if audit else "no losses")
    return " · ".join(filter(None, parts))


def point_of(analysis: Analysis) -> str:
    return "the base case" if analysis.peak is None else f"the peak period, {analysis.peak}"
