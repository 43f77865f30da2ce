"""A study's loss model: B coefficients, or an AC network with a method. It is chosen once."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from lossfactor._audit.methods import EXACT, LAMBDA_ITERATION, LOAD, LOSSLESS, Choice
from lossfactor._model import (
    Floats,
    Integers,
    LossFactorError,
    LossFormula,
    Network,
    NoSolutionError,
    OperatingPoints,
    Periods,
    Schedule,
    Study,
)
from lossfactor._model.as_run import could_have_run, given_demand
from lossfactor._model.findings import placed
from lossfactor._model.progress import Progress, quietly
from lossfactor._network import (
    Flow,
    Rules,
    closing_units,
    dispatch_periods,
    evaluate_periods,
    factor_parts,
    flow_at,
    loss_factors,
    total_demand,
)
from lossfactor._solver import dispatch, lambda_iteration

_MOST_ROUNDS = 100
_BALANCED_MW = 1e-6


@dataclass(frozen=True, eq=False)
class LossModel(ABC):
    """A period that cannot be solved is among the result's failures, but a base case raises."""

    study: Study
    choice: Choice
    progress: Progress = quietly
    balances_by_loads: bool = False

    @cached_property
    def slack_units(self) -> list[int]:
        """Positions of the base case's slack units, one for each island of the network."""
        network = self.study.network
        return [] if network is None else closing_units(network, self.study.units)

    @property
    def closing_units(self) -> list[int]:
        """Positions of the units whose output the model works out, so that they need no meter."""
        return []

    @abstractmethod
    def evaluate(self, periods: Periods, output_mw: Floats) -> OperatingPoints:
        """The losses and factors at given outputs, periods × units."""

    @abstractmethod
    def dispatch(self, periods: Periods, available_mw: Floats | None = None) -> Schedule:
        """Each period's cheapest schedule by the method's factors. See `could_have_run`."""

    @abstractmethod
    def parts(self, period: Periods, output_mw: Floats) -> Callable[[int], list[tuple[str, float]]]:
        """For one period, what splits a unit's incremental loss among its causes."""

    def at_schedule(self, periods: Periods, schedule: Schedule) -> OperatingPoints:
        """All that the model can say of periods that were dispatched."""
        return schedule

    def for_optimum(self) -> "LossModel":
        """The same model with the factors that lead to its true optimum."""
        return replace(self, choice=self.choice.for_optimum())


class MetersAlone(LossModel):
    """Stands in where a study is billed at published factors and has no loss model.

    Its losses and incremental losses are unknown, and so NaN.
    """

    def evaluate(self, periods: Periods, output_mw: Floats) -> OperatingPoints:
        unknown = np.broadcast_to(np.nan, output_mw.shape)
        return OperatingPoints(unknown[:, 0], output_mw, unknown[:, 0], unknown)

    def dispatch(self, periods: Periods, available_mw: Floats | None = None) -> Schedule:
        raise LossFactorError("The periods cannot be dispatched without a loss model.")

    def parts(self, period: Periods, output_mw: Floats) -> Callable[[int], list[tuple[str, float]]]:
        raise LossFactorError("A factor has no parts without a loss model.")


class FormulaModel(LossModel):
    """P_L = PᵀBP + B0ᵀP + B00, with each period's own set of coefficients."""

    def evaluate(self, periods: Periods, output_mw: Floats) -> OperatingPoints:
        incremental, loss_mw = np.empty_like(output_mw), np.empty(len(periods))
        for name, kept in self.sets_in(periods).items():
            incremental[kept] = self.study.loss_sets[name].incremental_loss(output_mw[kept])
            loss_mw[kept] = self.study.loss_sets[name].loss(output_mw[kept])
        generated = abs(output_mw).sum(axis=1)
        failures = {
            period: f"These losses are impossible: {loss_mw[period]:,.6g} MW of the "
            f"{output_mw[period].sum():,.6g} MW generated. If B is per unit, set base_mva (usually "
            "100); else check its scale and the outputs."
            for period in np.flatnonzero((loss_mw > generated) & (generated > 0)).tolist()
        }
        if failures and periods.is_base_case:
            raise LossFactorError(failures[0], self._losses_in(periods).where)
        delivered = output_mw.sum(axis=1) - loss_mw
        return OperatingPoints(delivered, output_mw, loss_mw, incremental, failures=failures)

    def dispatch(self, periods: Periods, available_mw: Floats | None = None) -> Schedule:
        return self._dispatch(periods, self.demand_in(periods), available_mw)

    def parts(self, period: Periods, output_mw: Floats) -> Callable[[int], list[tuple[str, float]]]:
        """s_i = Σ_j (B_ij + B_ji)·P_j + B0_i."""
        losses, names = self._losses_in(period), [unit.name for unit in self.study.units]
        return lambda unit: [
            *zip(names, (2 * losses.b[unit] * output_mw).tolist(), strict=True),
            ("B0", float(losses.b0[unit])),
        ]

    def sets_in(self, periods: Periods) -> dict[str, Integers]:
        """The periods of each set of B that is in use."""
        if periods.loss_set is None:
            return {next(iter(self.study.loss_sets), ""): np.arange(len(periods))}
        names = np.array(periods.loss_set)
        return {name: np.flatnonzero(names == name) for name in dict.fromkeys(periods.loss_set)}

    def demand_in(self, periods: Periods) -> Floats:
        """Each period's own, else the network's load, else the setting."""
        study = self.study
        if (demand_mw := given_demand(study.network, periods)) is not None:
            return demand_mw
        demand = study.settings.demand if study.network is None else total_demand(study.network)
        if demand is not None:
            return np.full(len(periods), demand)
        if periods.is_base_case:
            message = "No demand is given. Add a row 'demand' to Settings, or pass --set demand=MW."
        else:
            message = (
                "The periods have neither demands nor metered outputs. Add a Demand column, or a "
                "column of MW for each unit, headed by its name."
            )
        raise LossFactorError(message, periods.where)

    def _losses_in(self, period: Periods) -> LossFormula:
        (name,) = self.sets_in(period)
        return self.study.loss_sets[name]

    def _dispatch(self, periods: Periods, demand_mw: Floats, available: Floats | None) -> Schedule:
        study, method = self.study, self.choice.method
        if periods.is_base_case:
            losses = None if method == LOSSLESS else study.losses
            with placed(study.setting_place("demand")):
                if method == LAMBDA_ITERATION:
                    return lambda_iteration(study.units, float(demand_mw[0]), losses).schedule
                return dispatch(study.units, demand_mw, losses)
        most_mw = could_have_run(study.units, periods) if available is None else available
        return joined(
            len(periods),
            (
                (
                    kept,
                    dispatch(
                        study.units,
                        demand_mw[kept],
                        study.loss_sets[name],
                        available_mw=most_mw[kept],
                        keep_going=True,
                    ),
                )
                for name, kept in self.sets_in(periods).items()
            ),
        )


class DerivedFormulaModel(FormulaModel):
    """B derived from the study's network. A dispatch on it supplies the network's true losses."""

    def dispatch(self, periods: Periods, available_mw: Floats | None = None) -> Schedule:
        network, demand_mw = NetworkModel(self.study, Choice(EXACT, LOAD)), self.demand_in(periods)
        missed_mw, failures = np.zeros(len(periods)), dict[int, str]()
        for _ in range(_MOST_ROUNDS):
            schedule = self._dispatch(periods, demand_mw + missed_mw, available_mw)
            flows = network.evaluate(periods, schedule.output_mw)
            failures = {**flows.failures, **schedule.failures}
            closing_mw = np.nan_to_num(flows.output_mw - schedule.output_mw)
            missed_mw += closing_mw.sum(axis=1)
            if abs(closing_mw.sum(axis=1)).max() <= _BALANCED_MW:
                break
        reason = (
            "The dispatch on B derived from this network does not balance on it, as when it has "
            f"islands. Use the method {EXACT}."
        )
        unbalanced = np.flatnonzero(abs(closing_mw).max(axis=1) > 10 * _BALANCED_MW).tolist()
        if unbalanced and periods.is_base_case:
            raise NoSolutionError(reason, self.study.setting_place("demand"))
        return replace(
            schedule,
            demand_mw=demand_mw,
            loss_mw=schedule.output_mw.sum(axis=1) - demand_mw,
            proven=np.zeros(len(periods), dtype=np.bool_),
            failures=dict.fromkeys(unbalanced, reason) | failures,
        )


@dataclass(frozen=True, eq=False)
class NetworkModel(LossModel):
    """An AC power flow for each period. The detail by bus and by branch is kept on request."""

    with_buses: bool = False
    with_branches: bool = False

    @property
    def network(self) -> Network:
        assert self.study.network is not None
        return self.study.network

    @property
    def closing_units(self) -> list[int]:
        return [] if self.balances_by_loads else self.slack_units

    def evaluate(self, periods: Periods, output_mw: Floats) -> OperatingPoints:
        points = self.attempt(periods, output_mw)
        if points.failures and periods.is_base_case:
            # Solved alone, it raises the error with its own code and cell.
            flow = self.flow(periods, output_mw[0])
            loss_factors(flow, self._factor_method, self.choice.reference or LOAD)
            raise NoSolutionError(points.failures[0])
        return points

    def attempt(self, periods: Periods, output_mw: Floats) -> OperatingPoints:
        """`evaluate`, with even a base case's failure among the results."""
        return evaluate_periods(
            self.network,
            self.study.units,
            periods,
            output_mw,
            self._rules(self._factor_method),
            with_buses=self.with_buses,
            with_branches=self.with_branches,
            progress=self.progress("Power flows", len(periods)),
        )

    def dispatch(self, periods: Periods, available_mw: Floats | None = None) -> Schedule:
        # An average over a unit's whole output is no guide to its next MW.
        schedule = dispatch_periods(
            self.network,
            self.study.units,
            periods,
            self._rules(EXACT if self.choice.is_averaged else self._factor_method),
            available_mw=available_mw,
            lossless=self.choice.method == LOSSLESS,
            prove=periods.is_base_case and self.choice.method == EXACT,
            progress=self.progress("Dispatches", len(periods)),
        )
        if schedule.failures and periods.is_base_case:
            raise NoSolutionError(schedule.failures[0], self.study.units[0].where)
        return schedule

    def at_schedule(self, periods: Periods, schedule: Schedule) -> OperatingPoints:
        points = self.evaluate(periods, schedule.output_mw)
        # The schedule's own outputs, or a stopped slack unit would be left the flow's rounding.
        failures = {**points.failures, **schedule.failures}
        return replace(points, output_mw=schedule.output_mw, failures=failures)

    def parts(self, period: Periods, output_mw: Floats) -> Callable[[int], list[tuple[str, float]]]:
        flow = self.flow(period, output_mw)
        return lambda unit: factor_parts(flow, unit, self.choice.reference or LOAD)

    def flow(self, period: Periods, output_mw: Floats) -> Flow:
        """The power flow of one period."""
        return flow_at(self.network, self.study.units, period, output_mw, self._rules(EXACT))

    @property
    def _factor_method(self) -> str:
        """A dispatch that ignores the losses still reports the exact factors."""
        return EXACT if self.choice.method == LOSSLESS else self.choice.method

    def _rules(self, method: str) -> Rules:
        reference, q_limits = self.choice.reference or LOAD, self.study.settings.q_limits
        return Rules(method, reference, q_limits, "loads" if self.balances_by_loads else "slack")


def joined(count: int, parts: Iterator[tuple[Integers, Schedule]]) -> Schedule:
    """One schedule from several, each with the positions of its periods."""
    columns: dict[str, Floats] = {}
    failures: dict[int, str] = {}
    for kept, part in parts:
        if len(kept) == count:
            return part
        for name in (column.name for column in fields(Schedule) if not column.kw_only):
            values = getattr(part, name)
            blank = np.empty((count, *values.shape[1:]), dtype=values.dtype)
            columns.setdefault(name, blank)[kept] = values
        failures |= {int(kept[period]): reason for period, reason in part.failures.items()}
    return Schedule(**columns, failures=failures)  # type: ignore[arg-type]
