"""Other schedules beside the optimum: ignoring losses, the actual outputs, and each set of B."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from lossfactor._audit.cases import Case, dispatch_case
from lossfactor._audit.methods import LOSSLESS, Choice
from lossfactor._model import Floats, LossFactorError, LossFormula, NoSolutionError, Schedule, Study
from lossfactor._solver import check_schedule, dispatch, dispatch_fixed, dispatch_ignoring_losses

_MOST_ROUNDS = 100
_SETTLED_MW = 1e-7


@dataclass(frozen=True, eq=False)
class Alternative:
    """A schedule with its losses supplied and priced, or in `note` the reason why there is none.

    The costs are per hour, and `excess_cost` is above the optimum for the same demand.
    """

    name: str
    output_mw: Floats | None = None
    loss_mw: float = np.nan
    cost: float = np.nan
    excess_cost: float = np.nan
    note: str = ""


@dataclass(frozen=True, eq=False)
class SetResult:
    """One set's optimum, and by name the excess cost of its factors when another set is true."""

    name: str
    schedule: Schedule | None
    excess_cost: Mapping[str, float]
    failure: str = ""


def alternatives(
    study: Study, optimum: Case[Schedule], actual_mw: Floats | None
) -> Iterator[Alternative]:
    """The optimum comes first."""
    least = float(optimum.points.cost[0])
    yield _of_schedule("Losses coordinated", optimum.points, least)
    if study.has_loss_model:
        yield _attempt(
            "Losses ignored", lambda name: _of_schedule(name, _ignoring(study, optimum), least)
        )
    if actual_mw is not None:
        yield _attempt("Actual outputs", lambda name: _actual(name, study, optimum, actual_mw))


def cost_without_losses(study: Study, optimum: Case[Schedule]) -> float | None:
    """What the same demand would cost per hour if nothing were lost."""
    cost = dispatch(study.units, optimum.points.demand_mw, keep_going=True).cost[0]
    return float(cost) if np.isfinite(cost) else None


def compare_sets(study: Study, demand_mw: float) -> list[SetResult]:
    optima = {
        name: dispatch(study.units, demand_mw, losses, keep_going=True)
        for name, losses in study.loss_sets.items()
    }
    solved = {name: schedule for name, schedule in optima.items() if not schedule.failures}
    results = []
    for name, schedule in optima.items():
        if schedule.failures:
            results.append(SetResult(name, None, {}, schedule.failures[0]))
            continue
        excess = {
            true: _cost_on(study, schedule, study.loss_sets[true]) - float(best.cost[0])
            for true, best in solved.items()
            if true != name
        }
        results.append(SetResult(name, schedule, {name: 0.0, **excess}))
    return results


def _cost_on(study: Study, schedule: Schedule, true: LossFormula) -> float:
    """The cost of keeping a schedule's penalty factors while supplying the true losses."""
    loss_mw = float(true.loss(schedule.output_mw[0]))
    try:
        for _ in range(_MOST_ROUNDS):
            held = dispatch_fixed(
                study.units, schedule.demand_mw, schedule.penalty_factor[0], loss_mw
            )
            assumed_mw, loss_mw = loss_mw, float(true.loss(held.output_mw[0]))
            if abs(loss_mw - assumed_mw) < _SETTLED_MW:
                return float(held.cost[0])
    except LossFactorError:
        pass
    return np.nan


def _attempt(name: str, make: Callable[[str], Alternative]) -> Alternative:
    try:
        return make(name)
    except NoSolutionError as error:
        return Alternative(name, note=error.problems[0].message)


def _of_schedule(name: str, schedule: Schedule, least: float) -> Alternative:
    cost = float(schedule.cost[0])
    return Alternative(name, schedule.output_mw[0], float(schedule.loss_mw[0]), cost, cost - least)


def _ignoring(study: Study, optimum: Case[Schedule]) -> Schedule:
    if optimum.choice.on_network or study.losses is None:
        return dispatch_case(study, Choice(LOSSLESS, None)).points
    return dispatch_ignoring_losses(study.units, optimum.points.demand_mw, study.losses)


def _actual(name: str, study: Study, optimum: Case[Schedule], output_mw: Floats) -> Alternative:
    demand_mw, least = float(optimum.points.demand_mw[0]), float(optimum.points.cost[0])
    losses = None if optimum.choice.on_network else study.losses
    check = check_schedule(study.units, output_mw, demand_mw, losses)
    if optimum.choice.on_network:
        loss_mw = float(output_mw.sum()) - demand_mw
        return Alternative(name, output_mw, loss_mw, check.cost, check.cost - least)
    actual = Alternative(name, output_mw, check.loss_mw, check.cost, check.excess_cost)
    if abs(check.imbalance_mw) < 0.005:
        return actual
    served = f"They deliver {demand_mw + check.imbalance_mw:,.2f} MW"
    return replace(actual, note=f"{served}, and are compared with the optimum for that demand.")
