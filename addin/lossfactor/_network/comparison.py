"""Every factor method side by side, with what dispatching on it costs."""

from dataclasses import dataclass, replace

import numpy as np

from lossfactor._model import Floats, LossFactorError, Schedule
from lossfactor._network.dispatch.periods import (
    EXACT,
    check_dispatchable,
    steering_rules,
    with_factors,
)
from lossfactor._network.dispatch.search import Points, Search
from lossfactor._network.factors import FACTOR_METHODS, FactorMethod, loss_factors
from lossfactor._network.flow import Flow
from lossfactor._network.reference import Reference
from lossfactor._network.rules import Rules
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
    Reference(flow.grid, reference)
    results = {name: _factors(flow, method, reference) for name, method in FACTOR_METHODS.items()}
    if dispatch and any(unit.cost is not None for unit in flow.units):
        results |= _dispatched(flow, results, Rules(EXACT, reference, q_limits))
    return tuple(results.values())


def _factors(flow: Flow, method: FactorMethod, reference: str) -> MethodResult:
    result = MethodResult(method.name, reference if method.uses_reference else None)
    if method.averaged and len(flow.units) * flow.grid.size > _MOST_REMOVAL_WORK:
        reason = (
            f"Left out of the comparison, as it takes several power flows for each of "
            f"{len(flow.units):,} units. Ask for it with --method {method.name}."
        )
        return replace(result, failure=reason)
    try:
        return replace(result, incremental_loss=loss_factors(flow, method.name, reference))
    except LossFactorError as error:
        return replace(result, failure=reason_of(error))


def _dispatched(
    flow: Flow, results: dict[str, MethodResult], rules: Rules
) -> dict[str, MethodResult]:
    """The marginal methods' results with their schedules, each started from the optimum."""
    grid, available = flow.grid, flow.grid.available_mw
    if available is None:
        available = np.where([unit.in_service for unit in flow.units], np.inf, 0.0)
    points = Points(grid, flow.conditions, available[None])
    marginal = {name: each for name, each in results.items() if not FACTOR_METHODS[name].averaged}
    try:
        check_dispatchable(grid, rules, points.available_mw)
    except LossFactorError as error:
        reason = reason_of(error)
        return {name: replace(each, dispatch_failure=reason) for name, each in marginal.items()}
    steering, starts = steering_rules(grid, rules), [flow.output_mw[None]]
    optimum = Search(points, steering, starts=starts)
    cheapest = optimum.run(prove=True)
    searched = {FACTOR_METHODS[EXACT].compute: (optimum, cheapest)}
    for name, result in marginal.items():
        if why_not := result.failure or _too_many(name, len(flow.units)):
            marginal[name] = replace(result, dispatch_failure=why_not)
            continue
        # A reference scales all penalty factors alike, so methods that differ only in that agree.
        compute = FACTOR_METHODS[name].compute
        search, schedule = searched.get(compute, (optimum, None))
        if name != EXACT and not (schedule and schedule.failures):
            search = Search(points, replace(steering, method=name), starts=starts, near=search)
            schedule = search.run()
        assert schedule is not None
        searched[compute] = search, schedule
        if steering.reference != rules.reference:
            schedule = with_factors(schedule, points, replace(rules, method=name))
        if schedule.failures:
            marginal[name] = replace(result, dispatch_failure=schedule.failures[0])
        else:
            excess = None if cheapest.failures else float(schedule.cost[0] - cheapest.cost[0])
            marginal[name] = replace(result, schedule=schedule, excess_cost=excess)
    return marginal


def _too_many(method: str, count: int) -> str | None:
    if count <= _MOST_DISPATCHED_UNITS or method == EXACT:
        return None
    return (
        f"Left out of the comparison, as there are {count:,} units. Ask for it with "
        f"dispatch --method {method}."
    )
