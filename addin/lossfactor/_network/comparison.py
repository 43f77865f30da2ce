"""Every factor method side by side, with what dispatching on it costs."""

from dataclasses import dataclass, replace

from lossfactor._model import Floats, LossFactorError, Schedule
from lossfactor._network.assessment import EXACT
from lossfactor._network.dispatch.search import Search
from lossfactor._network.dispatch.single import cold_starts, dispatch_rules, finish
from lossfactor._network.factors import FACTOR_METHODS, FactorMethod
from lossfactor._network.flow import Flow
from lossfactor._network.reference import reference_weights
from lossfactor._network.wording import reason_of

# Past these sizes a comparison would take minutes. The methods still run when asked for by name.
_MOST_REMOVAL_WORK = 500_000
_MOST_DISPATCHED_UNITS = 300


@dataclass(frozen=True, eq=False)
class MethodResult:
    """`failure` tells why there are no factors, and `dispatch_failure` why there is no schedule.

    `excess_cost` is per hour, over the `exact` schedule. `reference` is None if the method has
    none. With no dispatch asked for, or no costs, there is neither a schedule nor a reason.
    """

    method: str
    reference: str | None
    incremental_loss: Floats | None = None
    schedule: Schedule | None = None
    excess_cost: float | None = None
    failure: str | None = None
    dispatch_failure: str | None = None


def compare_methods(
    flow: Flow, *, reference: str = "load", q_limits: bool = False, dispatch: bool = True
) -> tuple[MethodResult, ...]:
    """Each method's factors at the flow's outputs, and its dispatch of the flow's demand."""
    weights = reference_weights(flow.grid, reference)
    results = [_factors(flow, method, reference, weights) for method in FACTOR_METHODS.values()]
    if not dispatch or all(unit.cost is None for unit in flow.units):
        return tuple(results)
    grid, optimum, least_cost = flow.grid, None, None
    for position, result in enumerate(results):
        if FACTOR_METHODS[result.method].averaged:
            continue
        starts = [flow.output_mw, *cold_starts(grid, flow.scale)]
        search = Search(
            grid, flow.scale, [optimum.trial] if optimum else starts, lossless=False, near=optimum
        )
        results[position] = result = _dispatched(result, search, reference, q_limits)
        if result.schedule is not None and result.method == EXACT.name:
            optimum, least_cost = search, result.schedule.cost[0]
        if result.schedule is not None and least_cost is not None:
            excess = float(result.schedule.cost[0] - least_cost)
            results[position] = replace(result, excess_cost=excess)
    return tuple(results)


def _factors(flow: Flow, method: FactorMethod, reference: str, weights: Floats) -> MethodResult:
    result = MethodResult(method.name, reference if method.uses_reference else None)
    if method.averaged and len(flow.units) * flow.grid.size > _MOST_REMOVAL_WORK:
        reason = (
            f"Left out of the comparison, as it takes several power flows for each of "
            f"{len(flow.units):,} units. Ask for it with --method {method.name}."
        )
        return replace(result, failure=reason)
    try:
        return replace(result, incremental_loss=method.factors(flow, weights))
    except LossFactorError as error:
        return replace(result, failure=reason_of(error))


def _dispatched(
    result: MethodResult, search: Search, reference: str, q_limits: bool
) -> MethodResult:
    is_exact, count = result.method == EXACT.name, len(search.grid.units)
    if result.failure is not None:
        return replace(result, dispatch_failure=result.failure)
    if count > _MOST_DISPATCHED_UNITS and not is_exact:
        reason = (
            f"Left out of the comparison, as there are {count:,} units. Ask for it with "
            f"dispatch --method {result.method}."
        )
        return replace(result, dispatch_failure=reason)
    try:
        rules = dispatch_rules(search.grid, result.method, reference, q_limits)
        return replace(result, schedule=finish(search, rules, prove=is_exact))
    except LossFactorError as error:
        return replace(result, dispatch_failure=reason_of(error))
