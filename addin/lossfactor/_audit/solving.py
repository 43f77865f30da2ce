"""A study's periods run through its loss model, at their meters or dispatched."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lossfactor._audit.base_case import at_set_demand, base_case, has_periods
from lossfactor._audit.loss_model import (
    DerivedFormulaModel,
    FormulaModel,
    LossModel,
    MetersAlone,
    NetworkModel,
)
from lossfactor._audit.methods import EXACT, FORMULA, LOAD, LOSSLESS, Choice
from lossfactor._audit.service import lacks_meter, with_service_dates
from lossfactor._model import (
    Finding,
    Floats,
    Integers,
    LossFactorError,
    OperatingPoints,
    Periods,
    Study,
)
from lossfactor._model.as_run import given_demand, on_outage
from lossfactor._model.findings import placed, refusal
from lossfactor._model.progress import Progress, quietly
from lossfactor._model.published import PUBLISHED
from lossfactor._model.wording import listed
from lossfactor._network import Flow

_LET_IT_CLOSE = " The slack unit needs no meter with --set balance=slack."


@dataclass(frozen=True, eq=False)
class SolvedPeriods:
    """`points` are as the loss model has them, and `billed_mw` is each meter where there is one.

    `system_lambda` is set where the periods were dispatched and not metered.
    """

    model: LossModel
    periods: Periods
    points: OperatingPoints
    billed_mw: Floats
    system_lambda: Floats | None = None

    @property
    def study(self) -> Study:
        return self.model.study

    @property
    def is_metered(self) -> bool:
        return self.system_lambda is None

    @property
    def loss_mwh(self) -> float:
        return float((self.periods.hours * self.points.loss_mw)[self.points.is_solved].sum())

    @cached_property
    def mismatch_mw(self) -> Floats:
        """The outputs that are billed, less the losses and the load: as given, else as served."""
        demand_mw = given_demand(self.study.network, self.periods)
        served_mw = self.points.demand_mw
        load_mw = (
            served_mw if demand_mw is None else np.where(np.isnan(demand_mw), served_mw, demand_mw)
        )
        return np.asarray(self.billed_mw.sum(axis=1) - self.points.loss_mw - load_mw)

    @cached_property
    def peak_flow(self) -> Flow:
        """The power flow of the period of greatest demand, all being solved on a network."""
        assert isinstance(self.model, NetworkModel)
        return self.model.flow(*self.one(int(self.points.demand_mw.argmax())))

    def take(self, kept: Integers) -> "SolvedPeriods":
        """The periods at these rising positions."""
        if len(kept) == len(self.periods):
            return self
        return SolvedPeriods(
            self.model,
            self.periods.take(kept),
            self.points.take(kept),
            self.billed_mw[kept],
            None if self.system_lambda is None else self.system_lambda[kept],
        )

    def one(self, period: int) -> tuple[Periods, Floats]:
        """One period by itself, and its outputs."""
        return self.periods.take(np.array([period])), self.billed_mw[period]


def choose_model(study: Study, choice: Choice, progress: Progress = quietly) -> LossModel:
    """The model of the study's periods, or of its base case if it has none."""
    if study.periods is None:
        study = base_case(study)
    elif study.periods.load_mw is None:
        study = at_set_demand(study)
    study = with_service_dates(_without_ramps(study))
    if choice.method == PUBLISHED:
        return MetersAlone(_for_meters_alone(study), choice, progress)
    if study.network is not None and (choice.on_network or choice.method == LOSSLESS):
        model = NetworkModel(study, choice, progress)
        return replace(model, balances_by_loads=_balances_by_loads(model))
    if study.network is not None and not study.loss_sets:
        return DerivedFormulaModel(_with_derived_b(study), choice, progress)
    return FormulaModel(study, choice, progress)


def solve(model: LossModel) -> SolvedPeriods:
    """Every period, so that none depends on which of them are looked at afterwards."""
    study, periods = model.study, model.study.periods
    assert periods is not None
    with placed(study.where):
        if periods.output_mw is None:
            _require_costs(study)
            # The methods' factors are compared at one point, so a base case is at the optimum.
            schedule = (model.for_optimum() if periods.is_base_case else model).dispatch(periods)
            points = _without_missing(model.at_schedule(periods, schedule), periods)
            return SolvedPeriods(model, periods, points, points.output_mw, schedule.system_lambda)
        metered_mw = _meters(model, periods, periods.output_mw)
        points = model.evaluate(periods, metered_mw)
    blank = np.isnan(metered_mw)
    billed_mw = (
        points.output_mw if periods.is_base_case else np.where(blank, points.output_mw, metered_mw)
    )
    blank[:, model.closing_units] = False
    failures = {
        period: "The meter is blank for "
        f"{listed([study.units[unit].name for unit in np.flatnonzero(blank[period])])}."
        + (
            _LET_IT_CLOSE
            if model.choice.on_network and blank[period, model.slack_units].any()
            else ""
        )
        for period in np.flatnonzero(blank.any(axis=1)).tolist()
    }
    points = replace(points, failures={**points.failures, **failures})
    return SolvedPeriods(model, periods, _without_missing(points, periods), billed_mw)


def base_flow(study: Study) -> Flow:
    """The base case's power flow: at the `MW` column's outputs, else at the optimum."""
    if study.network is None:
        raise LossFactorError(
            "This needs a network. Add Buses and Branches sheets, or give a MATPOWER case.",
            study.where,
        )
    model = choose_model(base_case(study), Choice(EXACT, LOAD))
    periods = model.study.periods
    assert isinstance(model, NetworkModel)
    assert periods is not None
    if periods.output_mw is not None:
        return model.flow(periods, _meters(model, periods, periods.output_mw)[0])
    _require_costs(study)
    return model.flow(periods, model.dispatch(periods).output_mw[0])


def _balances_by_loads(model: NetworkModel) -> bool:
    """By default, if the slack unit is metered too and no demand is given."""
    settings, periods = model.study.settings, model.study.periods
    if periods is None or periods.output_mw is None:
        return False
    if settings.balance is not None:
        return settings.balance == "loads"
    has_demand = periods.demand_mw is not None or (
        settings.demand is not None and periods.load_mw is None
    )
    is_metered = not lacks_meter(model.study.units, periods)[model.slack_units].any()
    return is_metered and not has_demand


def _without_ramps(study: Study) -> Study:
    """A ramp window about P0 holds for one dispatch, and not for a series of them."""
    ramped = [unit for unit in study.units if unit.window != (unit.pmin, unit.pmax)]
    if study.periods is None or len(study.periods) == 1 or not ramped:
        return study
    message = "The ramp windows about P0 hold for the base case alone, not for the periods."
    return replace(
        study,
        units=tuple(replace(unit, p0=None) for unit in study.units),
        findings=(*study.findings, Finding("ramps-not-applied", "info", message, ramped[0].where)),
    )


def _for_meters_alone(study: Study) -> Study:
    """With no loss model there is no optimum, so the costs give neither outputs nor a price."""
    if study.periods is None or study.periods.output_mw is None:
        message = (
            f"The scheme {PUBLISHED} bills metered energy, and this study has no meters. Give them "
            "with --with meters=FILE, in a column for each unit."
        )
        raise refusal("missing-output", message, study.where)
    return replace(study, units=tuple(replace(unit, cost=None) for unit in study.units))


def _with_derived_b(study: Study) -> Study:
    from lossfactor._network.derive import derive

    if absent := [unit for unit in study.units if not unit.in_service]:
        raise LossFactorError(
            f"B derived from the base case has no place for {listed([u.name for u in absent])}, "
            f"out of service there. Give B coefficients, or use the method {EXACT}.",
            absent[0].where,
        )
    derived = derive(base_flow(study), q_limits=study.settings.q_limits)
    message = f"No B is given, so {FORMULA} uses one derived from the network ({derived.method})."
    findings = (
        *study.findings,
        Finding("b-derived", "info", message, study.where),
        *derived.findings,
    )
    return replace(study, loss_sets={"B": derived.losses}, findings=findings)


def _require_costs(study: Study) -> None:
    if not any(unit.cost is not None for unit in study.units):
        outputs = "meter readings" if has_periods(study) else "an MW column to the units"
        message = (
            f"There are no outputs to work at. Add {outputs}, or the units' costs (c0, c1, c2) so "
            "that they can be dispatched."
        )
        raise refusal("missing-cost", message, study.units[0].where)


def held_mw(model: LossModel, periods: Periods) -> dict[int, float]:
    """By position, the units with no meter at all whose output can be only one thing."""
    if periods.output_mw is None or periods.is_base_case:
        return {}
    unmetered = lacks_meter(model.study.units, periods)
    return {
        position: unit.pmin if unit.pmin == unit.pmax else 0.0
        for position, unit in enumerate(model.study.units)
        if unmetered[position]
        and position not in model.closing_units
        and (unit.pmin == unit.pmax or (unit.mw == 0 and unit.in_service))
    }


def _meters(model: LossModel, periods: Periods, metered_mw: Floats) -> Floats:
    """The meters, with the blanks filled that can mean only one thing."""
    study, output_mw = model.study, metered_mw.copy()
    if periods.is_base_case and study.network is not None and not model.choice.on_network:
        return base_flow(study).output_mw[None, :]
    output_mw[np.isnan(output_mw) & on_outage(study.units, periods)] = 0.0
    for position, mw in held_mw(model, periods).items():
        most_mw = np.inf if periods.available_mw is None else periods.available_mw[:, position]
        is_blank = np.isnan(output_mw[:, position])
        output_mw[:, position] = np.where(is_blank, np.fmin(mw, most_mw), 0.0)
    lacking = lacks_meter(study.units, periods) & np.isnan(output_mw).any(axis=0)
    lacking[model.closing_units] = False
    if lacking.any():
        raise LossFactorError(_no_meters(model, periods, np.flatnonzero(lacking).tolist()))
    return output_mw


def _no_meters(model: LossModel, periods: Periods, lacking: list[int]) -> list[Finding]:
    units = [model.study.units[position] for position in lacking]
    if periods.is_base_case:
        message = "{} has no MW, though other units have. Give its output, or clear the column."
        return [
            Finding("missing-output", "error", message.format(unit.name), unit.where, unit.name)
            for unit in units
        ]
    if 2 * len(units) > len(model.study.units):
        other_way = "if the figures are what could have run, give them with --with available=FILE"
    elif set(lacking) <= set(model.slack_units) and model.choice.on_network:
        other_way = "let the slack unit close the balance with --set balance=slack"
    else:
        other_way = "leave a unit out, by its Status and by giving it no Available column"
    message = (
        f"There are no meter readings for {listed([unit.shown_name for unit in units])}, though "
        f"other units have them. Add a column of MW under each unit's name; or {other_way}."
    )
    name = units[0].name if len(units) == 1 else None
    return [Finding("missing-output", "error", message, periods.table_of("output"), name)]


def _without_missing(points: OperatingPoints, periods: Periods) -> OperatingPoints:
    """A period that a table misses has failed, whatever could be made of the rest of its data."""
    failures = {at: each.message for at, each in enumerate(periods.missing or ()) if each}
    if periods.demand_mw is not None:
        blank = np.flatnonzero(np.isnan(periods.demand_mw)).tolist()
        failures = {at: "Its Demand is blank." for at in blank if at in points.failures} | failures
    return replace(points, failures={**points.failures, **failures})
