"""The optimum of metered periods: the best use of the units that ran, for the load served."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from lossfactor._audit.loss_model import FormulaModel, LossModel
from lossfactor._audit.solving import SolvedPeriods
from lossfactor._model import Floats, Integers, LossFactorError, Periods
from lossfactor._model.as_run import could_have_run, is_off, off_by_dates, output_range
from lossfactor._model.progress import quietly
from lossfactor._model.units import stopped
from lossfactor._solver import servable_range

_FIRST_KNOTS = 17
# Fewer periods than this are solved one by one, as following their path would save nothing.
_LEAST_ALONG_PATH = 200
# λ along a path is then good to about twice this, as a fraction.
_PATH_TOLERANCE = 5e-5


def optimum_of(solved: SolvedPeriods) -> tuple[Floats, Floats]:
    """λ and the least cost per hour for each period, NaN where there is no optimum."""
    model, units = solved.model.for_optimum(), solved.study.units
    periods = replace(solved.periods, demand_mw=solved.points.demand_mw, is_base_case=False)
    available_mw = could_have_run(units, solved.periods, solved.billed_mw)
    # Unit commitment is not modelled, so the optimum starts no unit, available or not.
    available_mw[is_off(units, periods, solved.billed_mw)] = 0.0
    try:
        if isinstance(model, FormulaModel):
            return _by_formula(FormulaModel(model.study, model.choice), periods, available_mw)
        return _on_network(model, periods, available_mw)
    except LossFactorError:
        return np.full(len(periods), np.nan), np.full(len(periods), np.nan)


def _alike(
    model: LossModel, periods: Periods, available_mw: Floats, among: Integers
) -> list[Integers]:
    """Groups of periods with the same B set, outages, units in service and availability."""
    groups, is_out = defaultdict(list), off_by_dates(model.study.units, periods)
    for period in among.tolist():
        named = (column and column[period] for column in (periods.loss_set, periods.outages))
        groups[*named, is_out[period].tobytes(), available_mw[period].tobytes()].append(period)
    return [np.array(group, dtype=np.intp) for group in groups.values()]


def _by_formula(
    model: FormulaModel, periods: Periods, available_mw: Floats
) -> tuple[Floats, Floats]:
    """Meters can run past the limits. The nearest optimum then gives λ, but no cost to compare."""
    schedule = model.dispatch(periods, available_mw)
    failed, demand_mw = np.flatnonzero(~schedule.is_solved), model.demand_in(periods).copy()
    for group in _alike(model, periods, available_mw, failed):
        most_mw = available_mw[group[0]]
        units = [
            replace(unit, pmin=low, pmax=high) if high else stopped(unit)
            for unit, low, high in zip(
                model.study.units, *output_range(model.study.units, most_mw), strict=True
            )
        ]
        (name,) = model.sets_in(periods.take(group))
        demand_mw[group] = demand_mw[group].clip(
            *servable_range(units, model.study.loss_sets[name])
        )
    system_lambda = schedule.system_lambda.copy()
    if failed.size:
        nearest = replace(periods, demand_mw=demand_mw).take(failed)
        system_lambda[failed] = model.dispatch(nearest, available_mw[failed]).system_lambda
    return system_lambda, schedule.cost


def _on_network(model: LossModel, periods: Periods, available_mw: Floats) -> tuple[Floats, Floats]:
    figures, left = np.full((2, len(periods)), np.nan), np.arange(len(periods))
    if periods.load_mw is None and periods.load_mvar is None and periods.link_mw is None:
        for group in _alike(model, periods, available_mw, left):
            if len(group) >= _LEAST_ALONG_PATH:
                figures[:, group] = _along_path(model, periods.take(group), available_mw[group])
                left = np.setdiff1d(left, group)
    if left.size:
        schedule = model.dispatch(periods.take(left), available_mw[left])
        figures[:, left] = schedule.system_lambda, schedule.cost
    return figures[0], figures[1]


def _along_path(model: LossModel, periods: Periods, available_mw: Floats) -> Floats:
    """λ and cost for periods that differ in their demand alone.

    Their optimum is a path in the demand, so it is solved at a few demands, and each stretch is
    halved until λ at its middle lies on the line between its ends. The cost is then a parabola
    through those three.
    """
    assert periods.demand_mw is not None
    demand_mw, first, place = np.unique(periods.demand_mw, return_index=True, return_inverse=True)
    figures, quiet = np.full((2, len(demand_mw)), np.nan), replace(model, progress=quietly)

    def solve(knots: Integers) -> None:
        schedule = quiet.dispatch(periods.take(first[knots]), available_mw[first[knots]])
        figures[:, knots] = schedule.system_lambda, schedule.cost

    knots = np.unique(np.linspace(0, len(demand_mw) - 1, _FIRST_KNOTS).round().astype(np.intp))
    solve(knots)
    stretches = list(zip(knots[:-1].tolist(), knots[1:].tolist(), strict=True))
    while stretches := [(low, high) for low, high in stretches if high - low > 1]:
        solve(np.array([(low + high) // 2 for low, high in stretches]))
        halves = []
        for low, high in stretches:
            three = [low, (low + high) // 2, high]
            mw, (lambdas, costs) = demand_mw[three] - demand_mw[low], figures[:, three]
            off_line = np.interp(mw[1], mw[::2], lambdas[::2]) - lambdas[1]
            if abs(off_line) <= _PATH_TOLERANCE * abs(lambdas[1]):
                inside = demand_mw[low:high] - demand_mw[low]
                figures[0, low:high] = np.interp(inside, mw, lambdas)
                slopes = np.diff(costs) / np.diff(mw)
                bend = (slopes[1] - slopes[0]) / mw[2]
                figures[1, low:high] = costs[0] + inside * (slopes[0] + bend * (inside - mw[1]))
            elif not np.isnan(lambdas).all():
                halves += [(low, three[1]), (three[1], high)]
        stretches = halves
    return figures[:, place]
