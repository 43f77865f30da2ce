"""Points of a cost curve, or offer blocks: in the Costs table, or in columns beside each unit."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lossfactor._model import Floats, LossFactorError, PiecewiseCost, Place, PolynomialCost
from lossfactor._model.fitting import fit_polynomial
from lossfactor._model.names import Names
from lossfactor._reading.core.figures import Wanted
from lossfactor._reading.core.log import Log
from lossfactor._reading.tables.curves import Curve
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.tables.units import Draft
from lossfactor._reading.text.measures import rate_of


@dataclass(frozen=True, eq=False)
class _Figures:
    """One unit's MW, with a cost or a price for each. `starts` are NaN where not given."""

    draft: Draft
    where: Place
    mw: Floats
    values: Floats
    starts: Floats


def add_cost_points(table: TableReader, drafts: list[Draft], fit: bool) -> None:
    """Give each unit that the Costs table lists its curve, and its limits if it has none."""
    if "blockmw" in table and "blockprice" in table:
        _add_offer_rows(table, drafts)
        return
    field = next((name for name in ("cost", "heat", "price") if name in table), "cost")
    amount = "size" if "size" in table and "mw" not in table else "mw"
    if not table.require(**{"unit": "Unit", amount: "MW", field: "Cost"}):
        return
    before = len(table.log.problems)
    offered = field == "price" or rate_of(table.header(field).measure).degree == 1
    values = _values(table, field, offered, None)
    mw = table.numbers(amount, "MW", Wanted(amount, "power"))
    starts = table.optional("from", "the MW at which the block starts", "power", math.nan)
    found = [
        _Figures(drafts[at], table.place(rows[0], "unit"), mw[rows], values[rows], starts[rows])
        for at, rows in rows_by_unit(table, drafts).items()
    ]
    if len(table.log.problems) == before:
        sizes = offered and (amount == "size" or _are_sizes(table, amount, found))
        _add_curves(table, field, found, offered=offered, sizes=sizes, fit=fit)


def _add_offer_rows(table: TableReader, drafts: list[Draft]) -> None:
    """A Costs table with one row for each unit, and its blocks across."""
    before = len(table.log.problems)
    if table.require(unit="Unit"):
        table.names("unit", "unit")
        listed = [drafts[position] for position in rows_by_unit(table, drafts)]
        if len(table.log.problems) == before:
            add_offer_columns(table, listed)


def add_offer_columns(table: TableReader, drafts: list[Draft]) -> None:
    """Pairs of columns such as MW 1, Price 1, MW 2, Price 2 beside each of these units."""
    amounts, prices = table.fields["blockmw"], table.fields["blockprice"]
    before, header = len(table.log.problems), table.header(prices[0])
    offered = "cost" not in header.name or rate_of(header.measure).degree == 1
    mw = np.array(
        [table.numbers(at, "MW", Wanted("MW", "power", 1, math.nan, True)) for at in amounts]
    ).T
    values = np.array([_values(table, at, offered, math.nan) for at in prices]).T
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
    sizes = offered and _are_sizes(table, amounts[0], found)
    _add_curves(table, prices[0], found, offered=offered, sizes=sizes, fit=False)


def _values(table: TableReader, field: str | int, offered: bool, blank: float | None) -> Floats:
    meaning = "the block's price, per MWh" if offered else "the cost per hour at that output"
    wanted = Wanted("Cost", "c1" if offered else "c0", blank=blank, dashes=blank is not None)
    return table.numbers(field, meaning, wanted)


def rows_by_unit(table: TableReader, drafts: list[Draft]) -> dict[int, list[int]]:
    """A blank name carries on the one above."""
    names = Names(draft.name for draft in drafts)
    groups: dict[int, list[int]] = {}
    position = None
    for row, name in enumerate(table.texts("unit", "the unit's name")):
        if name or not row:
            position = names.find(name)
            if position is None:
                table.log.unknown_unit(name, names, table.place(row, "unit"))
        if position is not None:
            groups.setdefault(position, []).append(row)
    return groups


def _are_sizes(table: TableReader, field: str | int, found: list[_Figures]) -> bool:
    """Whether blocks headed just MW give each one's size, or the output at which it ends."""
    header = table.header(field)
    several = [
        (each.draft.values.get("pmax", math.nan), each.mw) for each in found if len(each.mw) > 1
    ]
    if "from" in table or not several or any(w in header.name for w in ("to", "cumul", "break")):
        return False
    if "size" in header.name or "width" in header.name:
        return True
    if any((np.diff(blocks) <= 0).any() for _, blocks in several):
        sizes = not all(math.isclose(pmax, blocks.max()) for pmax, blocks in several)
    else:
        sizes = all(math.isclose(pmax, blocks.sum()) for pmax, blocks in several)
        if not sizes and not all(blocks[-1] >= pmax for pmax, blocks in several):
            message = (
                "MW could be each block's size or the output at which it ends, and Pmax does "
                "not show which. Head the column Block size, or To MW."
            )
            table.log.problem("bad-cost-points", message, table.head(field))
    meaning = "each block's size" if sizes else "the output at which each block ends"
    table.log.note("offer-blocks", f"{header.text} is taken as {meaning}.", table.head(field))
    return sizes


def _add_curves(
    table: TableReader,
    field: str | int,
    found: list[_Figures],
    *,
    offered: bool,
    sizes: bool,
    fit: bool,
) -> None:
    log = table.log
    for each in found:
        mw, cost = _from_blocks(each, sizes, log) if offered else (each.mw, each.values)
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
