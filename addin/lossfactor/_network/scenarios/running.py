"""What a change to the network does to the base case's B, and to a dispatch that trusts it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lossfactor._model import (
    LossFactorError,
    LossFormula,
    NoSolutionError,
    Scenario,
    Unit,
    restricted,
)
from lossfactor._model.wording import listed
from lossfactor._network import Flow, dispatch_on_network, loss_factors, power_flow, price_schedule
from lossfactor._network.derive import true_factors
from lossfactor._network.scenarios.changes import changed_case, described
from lossfactor._network.wording import reason_of
from lossfactor._solver import dispatch

_FORMULA = "b-coefficients"
_METHODS = (_FORMULA, "admittance", "exact")
_BALANCE_MW, _MOST_ROUNDS = 1e-5, 30


@dataclass(frozen=True, eq=False)
class ScenarioResult:
    """The losses and factors are at the base case's outputs, with the slack closing the balance.

    `worst_factor_error` is the size of the largest gap between B's incremental losses and the
    true ones. `cost` is the true cost per hour of each method's dispatch. A figure that cannot be
    had is NaN or missing: `failure` says why if it is the power flow, and `notes` otherwise.
    """

    name: str
    description: str
    ac_loss_mw: float = np.nan
    formula_loss_mw: float = np.nan
    worst_factor_error: float = np.nan
    worst_unit: str = ""
    cost: Mapping[str, float] = field(default_factory=dict)
    failure: str | None = None
    notes: tuple[str, ...] = ()


def run_scenarios(
    flow: Flow,
    scenarios: Sequence[Scenario],
    losses: LossFormula,
    idle_units: Sequence[Unit] = (),
    *,
    reference: str = "load",
    q_limits: bool = False,
) -> tuple[ScenarioResult, ...]:
    """Make each scenario's changes to the base case. `losses` is over the flow's units."""
    results = []
    for scenario in scenarios:
        result = ScenarioResult(scenario.name, "; ".join(map(described, scenario.changes)))
        try:
            network, units, output_mw, notes = changed_case(flow, idle_units, scenario)
            changed = power_flow(network, units, output_mw, q_limits=q_limits or flow.q_limits)
            formula, lacking = _formula_for(flow, changed, losses)
            notes += [*_new_warnings(flow, changed), *lacking]
            result = replace(result, ac_loss_mw=changed.loss_mw, notes=tuple(notes))
            if formula:
                result = _with_errors(result, changed, formula, reference)
            results.append(_with_costs(result, changed, formula))
        except LossFactorError as error:
            results.append(replace(result, failure=reason_of(error)))
    return tuple(results)


def _new_warnings(base: Flow, changed: Flow) -> list[str]:
    known = {found.code for found in base.findings}
    notes = [f.message for f in changed.findings if f.severity != "info" and f.code not in known]
    if len(changed.grid.islands) > len(base.grid.islands):
        notes.append(f"The network splits into {len(changed.grid.islands)} islands.")
    return notes


def _formula_for(
    base: Flow, changed: Flow, losses: LossFormula
) -> tuple[LossFormula | None, list[str]]:
    """B over the units that now run, or why there is none."""
    position = {unit.name: place for place, unit in enumerate(base.units)}
    if new := [unit.name for unit in changed.units if unit.name not in position]:
        return None, [f"The base case's B has no coefficients for {listed(new)}."]
    return restricted(losses, [position[unit.name] for unit in changed.units]), []


def _with_errors(
    result: ScenarioResult, flow: Flow, losses: LossFormula, reference: str
) -> ScenarioResult:
    """B has the loads following. Another reference scales all delivery factors alike, B's too."""
    rescaled = (1 - loss_factors(flow, "exact", reference)) / (1 - loss_factors(flow))
    error = abs((losses.incremental_loss(flow.output_mw) - true_factors(flow)) * rescaled)
    return replace(
        result,
        formula_loss_mw=float(losses.loss(flow.output_mw)),
        worst_factor_error=float(error.max()),
        worst_unit=flow.units[int(error.argmax())].name,
    )


def _with_costs(result: ScenarioResult, flow: Flow, losses: LossFormula | None) -> ScenarioResult:
    if any(unit.cost is None for unit in flow.units):
        return result
    cost, notes = {}, list(result.notes)
    for method in _METHODS if losses else _METHODS[1:]:
        try:
            if losses and method == _FORMULA:
                cost[method] = _cost_on_formula(flow, losses)
            else:
                schedule = dispatch_on_network(
                    flow.network, flow.units, method=method, q_limits=flow.q_limits
                )
                cost[method] = float(schedule.cost[0])
        except LossFactorError as error:
            notes.append(f"The {method} dispatch fails. {reason_of(error)}")
    return replace(result, cost=cost, notes=tuple(notes))


def _cost_on_formula(flow: Flow, losses: LossFormula) -> float:
    """The true cost of the dispatch on B, with the slack unit making up for B's error.

    If that takes the slack unit past a limit, the schedule could look cheaper than the optimum.
    The MW that B misses are then dispatched as demand, as frequency control would ask for them.
    """
    if len(flow.grid.islands) > 1:
        raise NoSolutionError("A dispatch on B cannot keep each island in balance by itself.")
    slack, demand_mw = flow.grid.slack_units[0], flow.demand_mw
    for _ in range(_MOST_ROUNDS):
        output_mw = dispatch(flow.units, demand_mw, losses).output_mw[0]
        priced, cost = price_schedule(flow.network, flow.units, output_mw, q_limits=flow.q_limits)
        if _is_allowed(flow.units[slack], priced.output_mw[slack]):
            return cost
        demand_mw += priced.output_mw[slack] - output_mw[slack]
    raise NoSolutionError(f"{flow.units[slack].name} cannot close the balance within its limits.")


def _is_allowed(unit: Unit, mw: float) -> bool:
    is_in_zone = any(low + _BALANCE_MW < mw < high - _BALANCE_MW for low, high in unit.zones)
    return unit.window[0] - _BALANCE_MW <= mw <= unit.window[1] + _BALANCE_MW and not is_in_zone
