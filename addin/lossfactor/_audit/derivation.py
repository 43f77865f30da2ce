"""B coefficients for a study, from its network or from its observed losses."""

from dataclasses import dataclass

import numpy as np

from lossfactor._audit.methods import derivation_methods, pick
from lossfactor._audit.service import with_service_dates
from lossfactor._audit.solving import base_flow
from lossfactor._model import Finding, LossFactorError, LossFormula, Outage, Study
from lossfactor._model.as_run import OFF_MW
from lossfactor._model.findings import placed
from lossfactor._model.wording import counted
from lossfactor._network import Flow
from lossfactor._network.derive import DERIVATIONS, Accuracy, Observations, accuracy, derive

DEFAULT = "taylor"
FIT = "fit"


@dataclass(frozen=True, eq=False)
class DerivedSet:
    """`accuracy` is against AC losses, and so None without a network."""

    method: str
    names: tuple[str, ...]
    losses: LossFormula
    accuracy: Accuracy | None
    findings: tuple[Finding, ...]


def derive_study(study: Study, asked: str | None = None) -> DerivedSet:
    method = pick(study, asked, derivation_methods(), "deriving B")
    method = method or (FIT if study.network is None else DEFAULT)
    if study.network is None and study.periods is None:
        raise LossFactorError(
            "Deriving B needs a network (Buses and Branches sheets), or for the method fit a "
            "Periods sheet with each unit's MW and a Losses column.",
            study.where,
        )
    with placed(study.where):
        return derive_at(study, None if study.network is None else base_flow(study), method)


def derive_at(study: Study, flow: Flow | None, method: str) -> DerivedSet:
    observations, findings = (
        _observations(study, flow) if DERIVATIONS[method].fitted else (None, [])
    )
    derived = derive(flow, method, observations=observations, q_limits=study.settings.q_limits)
    return DerivedSet(
        method,
        tuple(unit.name for unit in (study.units if flow is None else flow.units)),
        derived.losses,
        None if flow is None else accuracy(flow, derived.losses),
        (*study.findings, *(() if flow is None else flow.findings), *findings, *derived.findings),
    )


def _observations(study: Study, flow: Flow | None) -> tuple[Observations | None, list[Finding]]:
    """The metered periods in which no branch was out, and no unit ran that the base case lacks."""
    periods = with_service_dates(study).periods
    if periods is None or periods.output_mw is None:
        return None, []
    outages = periods.outages or [Outage()] * len(periods)
    has_place = np.array([flow is None or unit.in_service for unit in study.units])
    others_ran = (abs(periods.output_mw[:, ~has_place]) > OFF_MW).any(axis=1)
    kept = np.flatnonzero(np.array([not outage.branches for outage in outages]) & ~others_ran)
    usable, findings = periods.take(kept), []
    if len(usable) < len(periods):
        message = (
            f"The fit leaves out {counted(len(periods) - len(usable), 'period')} with a branch "
            "out, or with output from a unit that is out of service in the base case."
        )
        findings.append(Finding("observations-left-out", "info", message, periods.where))
    names = [study.units[position].name for position in np.flatnonzero(has_place)]
    observed = Observations(
        periods.output_mw[kept][:, has_place], usable.metered_loss_mw, usable.demand_mw, names
    )
    return observed, findings
