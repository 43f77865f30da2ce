"""The base case by itself: its dispatch, and its loss factors."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from lossfactor._audit.assumptions import assumptions_of
from lossfactor._audit.base_case import base_case
from lossfactor._audit.checks.limits import overloads
from lossfactor._audit.checks.loss_model import model_findings
from lossfactor._audit.loss_model import NetworkModel
from lossfactor._audit.methods import FORMULA, LOAD, Choice
from lossfactor._audit.solving import SolvedPeriods, choose_model, solve
from lossfactor._model import (
    Finding,
    Floats,
    LossFactorError,
    LossFormula,
    OperatingPoints,
    Schedule,
    Study,
    Unit,
)
from lossfactor._model.findings import placed
from lossfactor._network import bus_factors, power_factor_findings

_Points = TypeVar("_Points", bound=OperatingPoints)


@dataclass(frozen=True, eq=False)
class Case(Generic[_Points]):
    """`points` has one period."""

    solved: SolvedPeriods
    points: _Points
    findings: tuple[Finding, ...]

    @property
    def choice(self) -> Choice:
        return self.solved.model.choice

    @property
    def units(self) -> tuple[Unit, ...]:
        return self.solved.study.units

    @property
    def at_optimum(self) -> bool:
        """False where the outputs are the `MW` column's."""
        return not self.solved.is_metered

    @property
    def assumptions(self) -> list[str]:
        return assumptions_of(self.solved)

    def by_bus(self) -> tuple[tuple[str, ...], Floats, Floats]:
        """The buses' names, and their ∂L/∂P and ∂L/∂Q for power that is injected."""
        model, choice = self.solved.model, self.choice
        if not isinstance(model, NetworkModel) or choice.is_averaged:
            remedy = "--method exact" if self.solved.study.network else "a study with a network"
            message = (
                f"The method {choice.method} has factors for units alone. For buses, use {remedy}."
            )
            raise LossFactorError(message, self.solved.study.where)
        flow = self.solved.peak_flow
        return model.network.buses.names, *bus_factors(
            flow, choice.method, choice.reference or LOAD
        )


def dispatch_case(study: Study, choice: Choice) -> Case[Schedule]:
    case = base_case(study)
    assert case.periods is not None
    told, periods = list(_periods_unused(study)), case.periods
    if study.network is None and periods.demand_mw is None and periods.output_mw is not None:
        losses = case.losses or LossFormula(np.zeros((len(case.units),) * 2))
        actual = choose_model(replace(case, loss_sets={"B": losses}), Choice(FORMULA, LOAD))
        delivered_mw = solve(actual).points.demand_mw
        periods = replace(periods, demand_mw=delivered_mw)
        message = (
            f"No demand is given, so it is what the MW column delivers: {delivered_mw[0]:,.3f} MW."
        )
        told.append(Finding("demand-from-outputs", "info", message, study.where))
    if not study.has_loss_model:
        message = "There are no B coefficients and no network, so the losses are taken as 0."
        told.append(Finding("no-loss-model", "info", message, study.where))
    periods = replace(periods, output_mw=None)
    model = choose_model(replace(case, periods=periods), choice)
    with placed(study.where):
        schedule = model.dispatch(periods)
        points = model.at_schedule(periods, schedule)
    solved = SolvedPeriods(model, periods, points, schedule.output_mw, schedule.system_lambda)
    return Case(solved, schedule, (*_findings(solved), *told))


def factors_case(study: Study, choice: Choice) -> Case[OperatingPoints]:
    """The factors at the `MW` column's outputs, else at the optimum."""
    solved = solve(choose_model(base_case(study), choice))
    findings = [*_findings(solved), *_demand_unused(solved), *_periods_unused(study)]
    if isinstance(solved.model, NetworkModel):
        flow = solved.peak_flow
        findings += power_factor_findings(flow, choice.reference or LOAD, method=choice.method)
    return Case(solved, solved.points, tuple(findings))


def _findings(solved: SolvedPeriods) -> list[Finding]:
    return [*solved.study.findings, *model_findings(solved), *overloads(solved)]


def _periods_unused(study: Study) -> Iterator[Finding]:
    if study.periods is not None and not study.periods.is_base_case:
        message = "This is the base case, which does not use the periods. For those, run audit."
        yield Finding("base-case-only", "info", message, study.periods.where)


def _demand_unused(solved: SolvedPeriods) -> Iterator[Finding]:
    demand_mw, delivered = solved.periods.demand_mw, float(solved.points.demand_mw[0])
    if demand_mw is not None and abs(demand_mw[0] - delivered) > 0.01 * abs(demand_mw[0]):
        message = (
            f"The factors are at the MW column's outputs, which deliver {delivered:,.2f} MW, and "
            f"not at the demand of {demand_mw[0]:g} MW. For that, see the dispatch."
        )
        yield Finding("factors-at-outputs", "info", message, solved.study.setting_place("demand"))
