"""Signs that the loss model does not hold where it was used."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from lossfactor._audit.loss_model import NetworkModel
from lossfactor._audit.methods import EXACT, LOAD, Choice
from lossfactor._audit.solving import SolvedPeriods
from lossfactor._model import Finding, LossFactorError, NetworkDetail
from lossfactor._model.as_run import off_by_dates
from lossfactor._model.wording import counted
from lossfactor._network import mvar_limit_findings, stale_loss_findings

_EXTREME, _TIMES_THE_USUAL = 0.5, 4


def model_findings(solved: SolvedPeriods) -> Iterator[Finding]:
    yield from _no_penalty_factor(solved)
    if not isinstance(solved.model, NetworkModel):
        yield from _about_the_formula(solved)
    if solved.periods.is_base_case:
        yield from _about_the_base_case(solved)
    elif solved.points.network is not None:
        yield from _about_the_flows(solved, solved.points.network)


def _no_penalty_factor(solved: SolvedPeriods) -> Iterator[Finding]:
    greatest = solved.points.incremental_loss.max(axis=0)
    for position in np.flatnonzero(greatest >= 1).tolist():
        unit = solved.study.units[position]
        message = (
            f"{unit.name} has an incremental loss of {greatest[position]:.4g}: one more MW would "
            "deliver nothing, so it has no penalty factor. Check its output and the loss model."
        )
        yield Finding("no-penalty-factor", "warning", message, unit.where, unit.name)


def _about_the_formula(solved: SolvedPeriods) -> Iterator[Finding]:
    periods, loss_mw, losses = solved.periods, solved.points.loss_mw, solved.study.losses
    if any(outage.branches for outage in periods.outages or ()):
        message = (
            "B coefficients do not see the branches that Outage names. Give those periods a B set "
            "of their own, or use a network method."
        )
        yield Finding("outage-not-modelled", "warning", message, periods.where)
    if losses is not None and (gaining := int((loss_mw < -1e-9).sum())):
        worst = int(loss_mw.argmin())
        when = f" in {counted(gaining, 'period')}, the least in {periods.labels[worst]}"
        message = (
            f"B gives losses of {loss_mw[worst]:,.4g} MW{'' if periods.is_base_case else when}, "
            "and no network gains power. Check the signs of B, B0 and B00, and the outputs that "
            "they were made for."
        )
        where = losses.where if periods.is_base_case else periods.place(worst)
        yield Finding("negative-losses", "warning", message, where)


def _about_the_base_case(solved: SolvedPeriods) -> Iterator[Finding]:
    """What its power flow shows, and whether the study's B still fits that."""
    study, model = solved.study, solved.model
    sets = list(study.loss_sets.items())
    if len(sets) > 1 and not isinstance(model, NetworkModel):
        message = f"Of the {len(sets)} sets of B, the base case uses the first: {sets[0][0]}."
        yield Finding("first-b-set", "info", message, sets[0][1].where)
    if isinstance(model, NetworkModel):
        flow = solved.peak_flow
        yield from flow.findings
    elif study.network is not None:
        try:
            flow, sets = NetworkModel(study, Choice(EXACT, LOAD)).flow(*solved.one(0)), sets[:1]
        except LossFactorError as error:
            message = f"B could not be compared with the network. {error.problems[0].message}"
            yield Finding("b-unchecked", "warning", message, sets[0][1].where)
            return
    else:
        return
    for name, losses in sets:
        yield from stale_loss_findings(flow, losses, name)


def _near_collapse(solved: SolvedPeriods) -> Iterator[Finding]:
    """Factors grow without bound as a flow nears collapse, before its voltages look abnormal."""
    size = abs(solved.points.incremental_loss)
    is_extreme = (size > _EXTREME) & (size > _TIMES_THE_USUAL * size.mean(axis=0))
    if (count := int(is_extreme.any(axis=1).sum())) > 0:
        period, unit = np.unravel_index((size * is_extreme).argmax(), size.shape)
        message = (
            f"Factors are far beyond their usual size in {counted(count, 'period')}, as when the "
            f"network is near voltage collapse. The worst is "
            f"{solved.points.incremental_loss[period, unit]:.3f} in "
            f"{solved.periods.labels[period]}. They count in the bill: check those periods' loads, "
            "meters and outages."
        )
        yield Finding("extreme-factors", "warning", message, solved.periods.place(int(period)))


def _about_the_flows(solved: SolvedPeriods, detail: NetworkDetail) -> Iterator[Finding]:
    count, units = len(solved.periods), solved.study.units
    for note, periods in detail.notes.items():
        if note.code == "set-points-differ" and not _set_points_meet(solved):
            continue
        when = "" if len(periods) == count else f"In {counted(len(periods), 'period')}: "
        yield replace(note, message=when + note.message)
    yield from _near_collapse(solved)
    beyond = detail.mvar_excesses
    if not beyond.period.size:
        return
    greatest = np.zeros(len(units))
    np.maximum.at(greatest, beyond.element, beyond.amount)
    when = f" in {len(np.unique(beyond.period)):,} of {count:,} periods"
    yield from mvar_limit_findings(units, greatest, solved.study.settings.q_limits, when)


def _set_points_meet(solved: SolvedPeriods) -> bool:
    """Whether units on one bus with different Vset are ever in service together.

    A unit and the one that replaces it never are, so neither's set-point is passed over.
    """
    units, on_bus = solved.study.units, defaultdict(list)
    is_serving = ~off_by_dates(units, solved.periods)
    for position, unit in enumerate(units):
        if unit.in_service and unit.vset is not None:
            on_bus[unit.bus].append(position)
    return any(
        units[first].vset != units[second].vset
        and (is_serving[:, first] & is_serving[:, second]).any()
        for positions in on_bus.values()
        for first, second in combinations(positions, 2)
    )
