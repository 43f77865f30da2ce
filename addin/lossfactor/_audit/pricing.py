"""Each period's price, and what its metered schedule cost above the optimum."""

from dataclasses import replace

import numpy as np

from lossfactor._audit import base_case
from lossfactor._audit.conditions import Condition, groups, without_ramps
from lossfactor._audit.methods import whole
from lossfactor._audit.operation import Operation
from lossfactor._audit.optimum import optimum_at
from lossfactor._model import Finding, Floats, Integers, Outage, Study
from lossfactor._model.progress import Progress
from lossfactor._model.wording import counted

# A meter this near 0 means that the unit is off, which is no breach of its Pmin.
OFF_MW = 0.05
# Each combination of outages and stopped units needs AC optima of its own.
_MOST_NETWORK_CONDITIONS = 50
# How closely λ is followed on a network: as a price, and when only the least cost matters.
_PRICE_TOLERANCE, _YARDSTICK_TOLERANCE = 5e-5, 2e-3


def priced(study: Study, operation: Operation, progress: Progress) -> Operation:
    """The price is the period's, else the setting, else λ. Without any of them it stays None."""
    periods, solved = operation.periods, operation.is_solved
    price = np.full(len(periods), np.nan) if periods.price is None else periods.price.copy()
    if study.settings.price is not None:
        price[np.isnan(price)] = study.settings.price
    unpriced = np.isnan(price) & solved
    system_lambda, excess = operation.system_lambda, None
    if operation.is_metered and base_case.has_costs(study):
        system_lambda, excess = _optima(study, operation, bool(unpriced.any()), progress)
    findings, at_lambda = [], False
    if unpriced.any() and system_lambda is not None and np.isfinite(system_lambda).any():
        price[unpriced], at_lambda = _filled(system_lambda, operation.delivered_mw)[unpriced], True
        if borrowed := int(np.isnan(system_lambda[unpriced]).sum()):
            findings.append(_borrowed_lambda(study, borrowed))
    elif unpriced.any():
        findings.append(_no_price(study, operation, np.flatnonzero(unpriced)))
    return replace(
        operation,
        price=None if np.isnan(price[solved]).any() else price,
        excess_cost=excess,
        is_priced_at_lambda=at_lambda,
        findings=(*operation.findings, *findings),
    )


def _optima(
    study: Study, operation: Operation, for_prices: bool, progress: Progress
) -> tuple[Floats, Floats]:
    """λ and the excess cost, against the best use of the units that were running."""
    study, _ = without_ramps(study, operation.periods)
    conditions = sorted(_commitments(study, operation).items(), key=lambda item: -len(item[1]))
    if operation.choice.on_network and not for_prices:
        conditions = conditions[:_MOST_NETWORK_CONDITIONS]
    system_lambda, excess = np.full((2, len(operation.periods)), np.nan)
    delivered_mw = operation.delivered_mw
    tolerance = _PRICE_TOLERANCE if for_prices else _YARDSTICK_TOLERANCE
    advance = progress("Optima", sum(len(kept) for _, kept in conditions))
    for condition, kept in conditions:
        system_lambda[kept], least = optimum_at(
            study, operation.choice, condition, delivered_mw[kept], tolerance
        )
        actual = sum(
            unit.cost.cost(operation.output_mw[kept, position])
            for position, unit in enumerate(study.units)
            if unit.cost is not None and unit.name not in condition.outage.units
        )
        excess[kept] = actual - least
        advance(len(kept))
    return system_lambda, excess


def _commitments(study: Study, operation: Operation) -> dict[Condition, Integers]:
    """The solved periods by condition, counting a unit that is off below its Pmin as out."""
    can_stop = np.array([unit.pmin > OFF_MW for unit in study.units])
    is_off = (abs(operation.output_mw) <= OFF_MW) & can_stop
    solved = operation.is_solved
    found: dict[Condition, list[Integers]] = {}
    for (name, outage), every in groups(study, operation.periods).items():
        kept = every[solved[every]]
        patterns: dict[bytes, list[int]] = {}
        for period in kept.tolist():
            patterns.setdefault(is_off[period].tobytes(), []).append(period)
        for alike in patterns.values():
            off = {study.units[unit].name for unit in np.flatnonzero(is_off[alike[0]])}
            condition = Condition(name, Outage(outage.branches, outage.units | off))
            found.setdefault(condition, []).append(np.array(alike, dtype=np.intp))
    return {condition: np.concatenate(parts) for condition, parts in found.items()}


def _filled(system_lambda: Floats, demand_mw: Floats) -> Floats:
    """Where there is no optimum, the λ of the nearest demands that have one."""
    known = np.flatnonzero(np.isfinite(system_lambda))
    known = known[np.argsort(demand_mw[known])]
    nearby = np.interp(demand_mw, demand_mw[known], system_lambda[known])
    return np.where(np.isnan(system_lambda), nearby, system_lambda)


def _borrowed_lambda(study: Study, count: int) -> Finding:
    message = (
        f"The price is λ, but there is no optimum in {counted(count, 'period')}. There λ is taken "
        "from the nearest demands. Give a price to be sure of the charges."
    )
    return Finding("lambda-borrowed", "warning", message, whole(study))


def _no_price(study: Study, operation: Operation, unpriced: Integers) -> Finding:
    if len(unpriced) == operation.is_solved.sum():
        message = (
            "There is no price, and no optimum to take λ from, so the charges are left blank. Add "
            "a Price column to Periods, or a setting 'price'."
        )
        return Finding("no-price", "info", message, whole(study))
    message = (
        f"Price is blank in {counted(len(unpriced), 'period')}, so the charges are left blank. "
        "Fill it in, or add a setting 'price' for those periods."
    )
    return Finding("no-price", "warning", message, operation.periods.place(int(unpriced[0])))
