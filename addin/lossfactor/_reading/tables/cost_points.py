"""Points of a cost curve, or offer blocks: in the Costs table, or in columns beside each unit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lossfactor._model import Floats, LossFactorError, PiecewiseCost, Place, PolynomialCost
from lossfactor._model.fitting import fit_polynomial
from lossfactor._reading.core.figures import Wanted
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.cost_points import PointsPlan
from lossfactor._reading.tables.curves import Curve
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.tables.units import Draft


@dataclass(frozen=True, eq=False)
class _Figures:
    """One unit's MW, with a cost or a price for each. `starts` are NaN where not given."""

    draft: Draft
    where: Place
    mw: Floats
    values: Floats
    starts: Floats


def add_cost_points(
    table: TableReader,
    plan: PointsPlan,
    rows_of: Mapping[int, list[int]],
    drafts: list[Draft],
    fit: bool,
) -> None:
    """Give each unit that the Costs table lists its curve, and its limits if it has none."""
    before = len(table.log.problems)
    if plan.is_across:
        table.names("unit", "unit")
        if len(table.log.problems) == before and len(rows_of) == len(table):
            add_offer_columns(table, plan, [drafts[position] for position in rows_of])
        return
    if not table.require(**{plan.amount: "MW", plan.value: "Cost"}):
        return
    values = _values(table, plan.value, plan.offered, None)
    mw = table.numbers(plan.amount, "MW", Wanted(plan.amount, "power"))
    starts = table.optional("from", "the MW at which the block starts", "power", math.nan)
    found = [
        _Figures(drafts[at], table.place(rows[0], "unit"), mw[rows], values[rows], starts[rows])
        for at, rows in rows_of.items()
    ]
    if len(table.log.problems) == before:
        _add_curves(table, plan, found, fit)


def add_offer_columns(table: TableReader, plan: PointsPlan, drafts: list[Draft]) -> None:
    """Pairs of columns such as MW 1, Price 1, MW 2, Price 2 beside each of these units."""
    amounts, prices = table.fields[plan.amount], table.fields[plan.value]
    before = len(table.log.problems)
    mw = np.array(
        [table.numbers(at, "MW", Wanted("MW", "power", 1, math.nan, True)) for at in amounts]
    ).T
    values = np.array([_values(table, at, plan.offered, math.nan) for at in prices]).T
    if len(table.log.problems) > before:
        return
    if mw.shape != values.shape or (np.isnan(values) != np.isnan(mw))[mw != 0].any():
        message = "Each block needs both its MW and its price. Fill in or clear both."
        table.log.problem("bad-cost-points", message, table.head(prices[0]))
        return
    found = [
        _Figures(draft, draft.where, mw[row, used], values[row, used], mw[row, used] * math.nan)
        for row, draft in enumerate(drafts)
        if (used := ~np.isnan(values[row])).any()
    ]
    _add_curves(table, plan, found, fit=False)


def _values(table: TableReader, field: str | int, offered: bool, blank: float | None) -> Floats:
    meaning = "the block's price, per MWh" if offered else "the cost per hour at that output"
    wanted = Wanted("Cost", "c1" if offered else "c0", blank=blank, dashes=blank is not None)
    return table.numbers(field, meaning, wanted)


def _add_curves(table: TableReader, plan: PointsPlan, found: list[_Figures], fit: bool) -> None:
    log, offered, field = table.log, plan.offered, plan.value
    for each in found:
        mw, cost = _from_blocks(each, plan.sizes, log) if offered else (each.mw, each.values)
        old: Curve | None = each.draft.values.get("curve")
        if offered and old and isinstance(old.curve, PolynomialCost) and not old.curve.c1:
            # A no-load cost goes with an offer.
            cost, old = cost + old.curve.c0, None
        if curve := _curve(each, mw, cost, fit and not offered, log):
            if old and old.curve != PolynomialCost():
                message = f"{each.draft.name} has another cost too. This one is used."
                log.warn("cost-replaced", message, each.where, each.draft.name)
            each.draft.values["curve"] = Curve(curve, table.header(field).measure, field == "heat")
            log.understood(each.where, f"{each.draft.name}'s cost", _described(curve))
            _limit(each, mw, isinstance(curve, PiecewiseCost), log)


def _from_blocks(blocks: _Figures, sizes: bool, log: Log) -> tuple[Floats, Floats]:
    """Blocks as points. The first block's price also holds from 0 MW to where it starts."""
    order = np.arange(len(blocks.mw)) if sizes else np.argsort(blocks.mw, kind="stable")
    mw, prices, starts = blocks.mw[order], blocks.values[order], blocks.starts[order]
    first = 0.0 if np.isnan(starts[0]) else starts[0]
    edges = np.concatenate(([first], first + np.cumsum(mw) if sizes else mw))
    widths = np.diff(edges)
    if (widths < 0).any() or (np.abs(starts - edges[:-1]) > 1e-6).any():
        message = (
            "These blocks do not follow on from each other. Start each where the last one ends, "
            "and give the first a From MW if it starts below 0."
        )
        log.problem("bad-cost-points", message, blocks.where)
    costs = first * prices[0] + np.concatenate(([0], np.cumsum(widths * prices)))
    kept = np.concatenate(([True], widths > 0))
    return edges[kept], costs[kept]


def _curve(
    given: _Figures, mw: Floats, cost: Floats, fit: bool, log: Log
) -> PolynomialCost | PiecewiseCost | None:
    name = given.draft.name
    outputs, costs = zip(*sorted(set(zip(mw.tolist(), cost.tolist(), strict=True))), strict=True)
    if fit:
        try:
            degree = 1 if len(set(outputs)) <= 2 else 2
            return PolynomialCost(*fit_polynomial(mw, cost, degree).tolist())
        except LossFactorError as error:
            message = f"{name}: {error}"
    elif len(outputs) < 2:
        message = f"{name} has one point, and a curve needs two. Add another."
    elif any(low == high for low, high in pairwise(outputs)):
        message = (
            f"{name} has two costs at one output. Remove one, or set cost_curve to fit if the "
            "points are measurements."
        )
    else:
        return PiecewiseCost(outputs, costs)
    log.problem("bad-cost-points", message, given.where, name)
    return None


def _described(curve: PolynomialCost | PiecewiseCost) -> str:
    if isinstance(curve, PiecewiseCost):
        return f"straight lines through {len(curve.points_mw)} points"
    return f"fitted by least squares: c0 = {curve.c0:.6g}, c1 = {curve.c1:.6g}, c2 = {curve.c2:.6g}"


def _limit(given: _Figures, mw: Floats, extends: bool, log: Log) -> None:
    draft, low, high = given.draft, float(mw.min()), float(mw.max())
    pmin, pmax = draft.values.setdefault("pmin", low), draft.values.setdefault("pmax", high)
    if extends and (pmin < low - 1e-6 or pmax > high + 1e-6):
        message = (
            f"{draft.name}'s cost is given from {low:g} to {high:g} MW, but its limits are "
            f"{pmin:g} and {pmax:g}. The end lines are carried on; add points to avoid that."
        )
        log.warn("cost-extended", message, given.where, draft.name)
