"""What the pairs of MW and money mean, in a Costs table or in columns beside each unit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lossfactor._model import Floats
from lossfactor._model.names import Names
from lossfactor._reading.core.figures import Wanted
from lossfactor._reading.plan.choices import Candidate
from lossfactor._reading.plan.reasons import Reasons
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import says_nothing, text_of
from lossfactor._reading.text.measures import rate_of

_MW = Wanted("MW", "power", blank=math.nan, dashes=True)


@dataclass(frozen=True)
class PointsPlan:
    """`amount` is the field of the MW, and `value` that of the money or heat.

    The values are prices of blocks if they are `offered`, and else costs per hour. The MW are
    the blocks' `sizes`, or else outputs. `reach` is the least and the most MW of each row or unit.
    """

    amount: str
    value: str
    offered: bool
    sizes: bool
    reach: Mapping[int, tuple[float, float]]

    @property
    def is_across(self) -> bool:
        """Whether each unit has one row, with its blocks side by side."""
        return self.amount == "blockmw"


def has_blocks_across(table: PlannedTable) -> bool:
    return "blockmw" in table and "blockprice" in table


def plan_blocks_across(
    table: PlannedTable, pmax: Mapping[int, float], reasons: Reasons
) -> PointsPlan:
    """Pairs of columns such as MW 1, Price 1, MW 2, Price 2. `pmax` and `reach` are by row."""
    amounts, prices = table.fields["blockmw"], table.fields["blockprice"]
    header = table.header("blockprice")
    offered = "cost" not in header.name or rate_of(header.measure).degree == 1
    mw = np.array([table.values(at, _MW) for at in amounts]).T
    priced = np.array([[not says_nothing(cell) for cell in table.listed(at)] for at in prices]).T
    is_paired = mw.shape == priced.shape and (priced | np.isnan(mw) | (mw == 0)).all()
    rows = np.flatnonzero(priced.any(axis=1)).tolist() if is_paired else []
    blocks = {row: mw[row, priced[row]] for row in rows}
    return _planned(table, ("blockmw", "blockprice"), offered, blocks, pmax, reasons)


def plan_points_down(
    table: PlannedTable, rows: Mapping[int, list[int]], pmax: Mapping[int, float], reasons: Reasons
) -> PointsPlan:
    """A row for each point or block. `rows`, `pmax` and `reach` are by the unit's position."""
    value = next((name for name in ("cost", "heat", "price") if name in table), "cost")
    amount = "size" if "size" in table and "mw" not in table else "mw"
    if value not in table or amount not in table:
        return PointsPlan(amount, value, offered=False, sizes=False, reach={})
    offered = value == "price" or rate_of(table.header(value).measure).degree == 1
    mw = table.values(amount, _MW)
    blocks = {unit: mw[own] for unit, own in rows.items()}
    return _planned(table, (amount, value), offered, blocks, pmax, reasons)


def rows_by_unit(table: PlannedTable, units: Names) -> dict[int, list[int]]:
    """Each known unit's rows, by its position. A blank name carries on the one above."""
    groups: dict[int, list[int]] = {}
    position = None
    for row, name in enumerate(map(text_of, table.listed("unit")) if "unit" in table else ()):
        position = units.find(name) if name else position
        if position is not None:
            groups.setdefault(position, []).append(row)
    return groups


def _planned(
    table: PlannedTable,
    fields: tuple[str, str],
    offered: bool,
    blocks: Mapping[int, Floats],
    pmax: Mapping[int, float],
    reasons: Reasons,
) -> PointsPlan:
    # A cell with no number is reported when it is read, and is evidence of nothing.
    is_sound = all(np.isfinite(mw).all() for mw in blocks.values())
    several = [(pmax.get(at, math.nan), mw) for at, mw in blocks.items() if len(mw) > 1]
    sizes = offered and is_sound and _are_sizes(table, fields[0], several, reasons)
    reach = {
        at: (0.0 if offered else float(mw.min()), float(mw.sum() if sizes else mw.max()))
        for at, mw in blocks.items()
    }
    return PointsPlan(*fields, offered, sizes, reach)


def _are_sizes(
    table: PlannedTable, field: str, several: Sequence[tuple[float, Floats]], reasons: Reasons
) -> bool:
    """Whether the MW give each block's size, or the output at which it ends.

    `several` has the Pmax and the MW of each unit with more than one block.
    """
    header, where = table.header(field), table.head(field)
    if field == "size":
        return True
    if "from" in table or not several or any(w in header.name for w in ("to", "cumul", "break")):
        return False
    if "size" in header.name or "width" in header.name:
        return True
    if any((np.diff(blocks) <= 0).any() for _, blocks in several):
        sizes = not all(math.isclose(pmax, blocks.max()) for pmax, blocks in several)
        evidence = "MW that do not rise" if sizes else "Pmax"
    else:
        sizes = all(math.isclose(pmax, blocks.sum()) for pmax, blocks in several)
        evidence = "Pmax"
        if not sizes and not all(blocks[-1] >= pmax for pmax, blocks in several):
            message = (
                "MW could be each block's size or the output at which it ends, and Pmax does "
                "not show which. Head the column Block size, or To MW."
            )
            reasons.refuse("bad-cost-points", message, where)
    readings = {"Block size": "each block's size", "To MW": "the output at which each block ends"}
    taken, other = readings if sizes else reversed(readings)
    if field == "mw":
        others = [Candidate(readings[other], reasons.remedy(table, (field, other)))]
    else:
        others = [Candidate(readings[other], f"give the blocks in Costs, under {other}")]
    reasons.choose(where, "The offers' MW", readings[taken], evidence, *others)
    reasons.note("offer-blocks", f"{header.text} is taken as {readings[taken]}.", where)
    return sizes
