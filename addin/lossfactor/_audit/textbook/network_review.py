"""Every method tried on a study's network, for the report."""

from dataclasses import dataclass
from functools import cached_property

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
    """`base_losses` is the B that the scenarios try: the study's own, else one derived."""

    study: Study
    flow: Flow
    methods: tuple[MethodResult, ...]
    base_losses: LossFormula | None
    scenarios: tuple[ScenarioResult, ...]
    findings: tuple[Finding, ...]

    @cached_property
    def derived(self) -> dict[str, DerivedSet | str]:
        """Each derivation's result, or the reason why there is none."""
        wanted = derivation_methods() if _is_small(self.flow) else []
        wanted = wanted or ([DEFAULT] if self.study.scenarios else [])
        return {method: _attempt(self.study, self.flow, method) for method in wanted}


def review_network(study: Study, choice: Choice) -> NetworkReview:
    flow = base_flow(study)
    reference, q_limits = choice.reference or LOAD, study.settings.q_limits
    is_small = _is_small(flow)
    with_dispatch = is_small and study.has_costs
    methods = compare_methods(flow, reference=reference, q_limits=q_limits, dispatch=with_dispatch)
    case = base_case(study)
    is_wanted = case.losses is None and (is_small or study.scenarios)
    default = _attempt(study, flow, DEFAULT) if is_wanted else None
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
    return NetworkReview(study, flow, tuple(methods), losses, tuple(scenarios), tuple(findings))


def _is_small(flow: Flow) -> bool:
    return len(flow.units) <= _MOST_UNITS and len(flow.voltage) <= _MOST_BUSES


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
