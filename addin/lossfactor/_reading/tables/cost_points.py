"""The Costs table: points of a curve, or offer blocks."""

import math
from itertools import pairwise

import numpy as np

from lossfactor._model import Floats, LossFactorError, PiecewiseCost, PolynomialCost
from lossfactor._model.fitting import fit_polynomial
from lossfactor._reading.figures import Wanted
from lossfactor._reading.measures import rate_of
from lossfactor._reading.names import Names
from lossfactor._reading.tables.curves import Curve
from lossfactor._reading.tables.drafts import Draft
from lossfactor._reading.tables.table import Table


def add_cost_points(table: Table, drafts: list[Draft], fit: bool) -> None:
    """Give each unit that the table lists its curve, and its limits if it has none."""
    field = next((name for name in ("cost", "heat", "price") if name in table), "cost")
    amount = "size" if "size" in table and "mw" not in table else "mw"
    if not table.require(**{"unit": "Unit", amount: "MW", field: "Cost"}):
        return
    before = len(table.log.problems)
    header = table.header(field)
    offered = field == "price" or rate_of(header.measure).degree == 1
    if offered:
        values = table.numbers(field, "the block's price, per MWh", Wanted(field, "c1"))
    else:
        values = table.numbers(field, "the cost per hour at that output", Wanted(field, "c0"))
    mw = table.numbers(amount, "MW", Wanted(amount, "power"))
    starts = table.optional("from", "the MW at which the block starts", "power", math.nan)
    groups = _rows_by_unit(table, drafts)
    if len(table.log.problems) > before:
        return
    sizes = offered and (amount == "size" or _are_sizes(table, mw, groups, drafts))
    for position, rows in groups.items():
        draft = drafts[position]
        if offered:
            points = _from_blocks(table, rows, mw[rows], values[rows], starts[rows], sizes)
        else:
            points = mw[rows], values[rows]
        if curve := _curve(table, rows[0], draft, *points, fit=fit and not offered):
            _replace_curve(table, rows[0], draft, Curve(curve, header.measure, field == "heat"))
            _limit(table, rows[0], draft, points[0], extends=isinstance(curve, PiecewiseCost))
    table.finish()


def _rows_by_unit(table: Table, drafts: list[Draft]) -> dict[int, list[int]]:
    """A blank name carries on the one above."""
    names = Names(draft.name for draft in drafts)
    groups: dict[int, list[int]] = {}
    position = None
    for row, name in enumerate(table.texts("unit", "the unit's name")):
        if name or not row:
            position = names.find(name)
            if position is None:
                table.log.unknown(name, "unit", names.choices(name), table.place(row, "unit"))
        if position is not None:
            groups.setdefault(position, []).append(row)
    return groups


def _are_sizes(table: Table, mw: Floats, groups: dict[int, list[int]], drafts: list[Draft]) -> bool:
    """Whether blocks headed just MW give each one's size, or the output at which it ends."""
    header = table.header("mw")
    if "from" in table or any(word in header.name for word in ("to", "cumul", "break")):
        return False
    several = {position: mw[rows] for position, rows in groups.items() if len(rows) > 1}
    if not several:
        return False
    limits = [(drafts[at].values.get("pmax", math.nan), blocks) for at, blocks in several.items()]
    if any((np.diff(blocks) <= 0).any() for blocks in several.values()):
        sizes = not all(math.isclose(pmax, blocks.max()) for pmax, blocks in limits)
    else:
        sizes = all(math.isclose(pmax, blocks.sum()) for pmax, blocks in limits)
        if not sizes and not all(blocks[-1] >= pmax for pmax, blocks in limits):
            message = (
                "MW could be each block's size or the output at which it ends, and Pmax does "
                "not show which. Head the column Block size, or To MW."
            )
            table.log.problem("bad-cost-points", message, table.head("mw"))
    meaning = "each block's size" if sizes else "the output at which each block ends"
    table.log.tell("offer-blocks", f"{header.text} is taken as {meaning}.", table.head("mw"))
    return sizes


def _from_blocks(
    table: Table, rows: list[int], mw: Floats, prices: Floats, starts: Floats, sizes: bool
) -> tuple[Floats, Floats]:
    """Blocks as points. The first block's price also holds from 0 MW to where it starts."""
    order = np.arange(len(mw)) if sizes else np.argsort(mw, kind="stable")
    mw, prices, starts = mw[order], prices[order], starts[order]
    first = 0.0 if np.isnan(starts[0]) else starts[0]
    edges = np.concatenate(([first], first + np.cumsum(mw) if sizes else mw))
    widths = np.diff(edges)
    if (widths < 0).any() or (np.abs(starts - edges[:-1]) > 1e-6).any():
        message = (
            "These blocks do not follow on from each other. Start each where the last one ends, "
            "and give the first a From MW if it starts below 0."
        )
        table.log.problem("bad-cost-points", message, table.place(rows[0], "unit"))
    costs = first * prices[0] + np.concatenate(([0], np.cumsum(widths * prices)))
    kept = np.concatenate(([True], widths > 0))
    return edges[kept], costs[kept]


def _curve(
    table: Table, row: int, draft: Draft, mw: Floats, cost: Floats, *, fit: bool
) -> PolynomialCost | PiecewiseCost | None:
    points = sorted(set(zip(mw.tolist(), cost.tolist(), strict=True)))
    outputs, costs = zip(*points, strict=True)
    if fit:
        try:
            return PolynomialCost(
                *fit_polynomial(mw, cost, min(2, max(1, len(set(outputs)) - 1))).tolist()
            )
        except LossFactorError as error:
            message = f"{draft.name}: {error}"
    elif len(points) < 2:
        message = f"{draft.name} has one point, and a curve needs two. Add another."
    elif any(low == high for low, high in pairwise(outputs)):
        message = (
            f"{draft.name} has two costs at one output. Remove one, or set cost_curve to fit "
            "if the points are measurements."
        )
    else:
        return PiecewiseCost(outputs, costs)
    table.log.problem("bad-cost-points", message, table.place(row, "unit"), draft.name)
    return None


def _replace_curve(table: Table, row: int, draft: Draft, curve: Curve) -> None:
    where = table.place(row, "unit")
    old: Curve | None = draft.values.get("curve")
    if old and old.curve != PolynomialCost():
        message = f"{draft.name} has a cost in {draft.where.sheet} too. This one is used."
        table.log.warn("cost-replaced", message, where, draft.name)
    draft.values["curve"] = curve
    if isinstance(curve.curve, PolynomialCost):
        c0, c1, c2 = curve.curve.c0, curve.curve.c1, curve.curve.c2
        taken_as = f"fitted by least squares: c0 = {c0:.6g}, c1 = {c1:.6g}, c2 = {c2:.6g}"
    else:
        taken_as = f"straight lines through {len(curve.curve.points_mw)} points"
    table.log.understood(where, f"{draft.name}'s cost", taken_as)


def _limit(table: Table, row: int, draft: Draft, mw: Floats, *, extends: bool) -> None:
    low, high = float(mw.min()), float(mw.max())
    pmin, pmax = draft.values.setdefault("pmin", low), draft.values.setdefault("pmax", high)
    if extends and (pmin < low - 1e-6 or pmax > high + 1e-6):
        message = (
            f"{draft.name}'s cost is given from {low:g} to {high:g} MW, but its limits are "
            f"{pmin:g} and {pmax:g}. The end lines are carried on; add points to avoid that."
        )
        table.log.warn("cost-extended", message, table.place(row, "unit"), draft.name)
