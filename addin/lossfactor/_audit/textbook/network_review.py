"""Every method tried on a study's network, for the report."""

from dataclasses import dataclass

from lossfactor._audit.base_case import base_case
from lossfactor._audit.derivation import DEFAULT, FIT, DerivedSet, derive_at
from lossfactor._audit.methods import LOAD, Choice, derivation_methods
from lossfactor._audit.solving import base_flow
from lossfactor._model import Finding, LossFactorError, LossFormula, Study
from lossfactor._network import Flow, MethodResult, compare_methods
from lossfactor._network.scenarios import ScenarioResult, run_scenarios

# Past these sizes a dispatch by every method, or a fit of n²/2 terms, takes minutes.
_MOST_UNITS = 60
_MOST_BUSES = 1_000
_MOST_UNITS_FITTED = 30


@dataclass(frozen=True, eq=False)
class NetworkReview:
    """`derived` holds each derivation's result, or the reason why there is none.

    `base_losses` is the B that the scenarios try: the study's own, else the default derivation's.
    """

    flow: Flow
    methods: tuple[MethodResult, ...]
    derived: dict[str, DerivedSet | str]
    base_losses: LossFormula | None
    scenarios: tuple[ScenarioResult, ...]
    findings: tuple[Finding, ...]


def review_network(study: Study, choice: Choice) -> NetworkReview:
    flow = base_flow(study)
    reference, q_limits = choice.reference or LOAD, study.settings.q_limits
    is_small = len(study.units) <= _MOST_UNITS and len(flow.voltage) <= _MOST_BUSES
    with_dispatch = is_small and study.has_costs
    methods = compare_methods(flow, reference=reference, q_limits=q_limits, dispatch=with_dispatch)
    wanted = derivation_methods() if is_small else [DEFAULT] if study.scenarios else []
    derived = {method: _attempt(study, flow, method) for method in wanted}
    default = derived.get(DEFAULT)
    case = base_case(study)
    losses = case.losses or (default.losses if isinstance(default, DerivedSet) else None)
    scenarios: tuple[ScenarioResult, ...] = ()
    findings = [] if is_small else [_too_large(study)]
    if study.scenarios and losses is None:
        message = f"The scenarios were not run, as no B could be derived for them. {default}"
        findings.append(Finding("scenarios-not-run", "warning", message, study.where))
    elif study.scenarios and losses is not None:
        scenarios = run_scenarios(
            flow, study.scenarios, losses, case.idle_units, reference=reference, q_limits=q_limits
        )
    return NetworkReview(flow, tuple(methods), derived, losses, tuple(scenarios), tuple(findings))


def _attempt(study: Study, flow: Flow, method: str) -> DerivedSet | str:
    if method == FIT and len(study.units) > _MOST_UNITS_FITTED:
        return (
            f"Slow above {_MOST_UNITS_FITTED} units, so left to lossfactor derive --method {FIT}."
        )
    try:
        return derive_at(study, flow, method)
    except LossFactorError as error:
        return f"Failed. {error.problems[0].message}"


def _too_large(study: Study) -> Finding:
    message = (
        f"Above {_MOST_UNITS} units or {_MOST_BUSES:,} buses the report compares the methods' "
        "factors only. For the rest, run dispatch and derive with --method."
    )
    return Finding("comparison-shortened", "info", message, study.where)
